"""The minimal cut sets that a change gains and loses, counted exactly without being listed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rgraph.engine.cut_sets.ranking import MAX_LISTED
from rgraph.engine.cut_sets.truncated import CHEAP_STEPS, DEEPENING_STEPS
from rgraph.engine.notes import NON_COHERENT
from rgraph.engine.over_rifs import exact_over_rifs, valuation_of
from rgraph.engine.system import System
from rgraph.engine.totals import initiator_frequency, parts_of
from rgraph.errors import LimitError, option
from rgraph.kernel.bdd import build_bdd
from rgraph.kernel.circuit import FALSE, Circuit
from rgraph.kernel.diagram import Diagram
from rgraph.kernel.family import Family, Solutions, family_of
from rgraph.kernel.limits import Budget, with_stack
from rgraph.kernel.search import heaviest_sets

_COUNTED_ORDERS = 30
_CANDIDATES = 5_000  # are valued and sorted, however few are listed
_MOST_COMPARED = 50_000  # cut sets of one side, where there is no exact diagram
_EXACT_SHARE = 0.8  # of the time that is left

Names = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class CutSetTally:
    """Totals of the cut sets gained, or of those lost. `probabilities` go with those listed.

    For an outcome of a tree with an initiator, so do `frequencies`, which are per hour.
    """

    count: int
    count_by_order: Mapping[int, int]
    probabilities: tuple[float, ...] | None
    frequencies: tuple[float, ...] | None = None


NO_SETS = CutSetTally(0, {}, ())


@dataclass(frozen=True, kw_only=True)
class CutSetChanges:
    """The cut sets gained and lost: the smallest first, and within an order the likeliest.

    Everything is None if a limit kept the cut sets from being compared. With `compared_to_order`,
    the exact diagram was out of reach, and longer sets were not compared.
    """

    new_single_failures: Names | None = ()
    added_cut_sets: tuple[Names, ...] | None = ()
    removed_cut_sets: tuple[Names, ...] | None = ()
    added: CutSetTally | None = NO_SETS
    removed: CutSetTally | None = NO_SETS
    compared_to_order: int | None = None


UNKNOWN = CutSetChanges(
    new_single_failures=None, added_cut_sets=None, removed_cut_sets=None, added=None, removed=None
)


def cut_set_changes(
    old: System | None,
    new: System | None,
    budget: Budget,
    limit: int,
    notes: list[str],
    bounded: bool = False,
) -> CutSetChanges:
    """The cut sets gained and lost. None has no sets. `limit` never cuts those of order 1.

    `bounded` says that a side's exact diagram is known to be out of reach.
    """
    systems = [system for system in (old, new) if system]
    names = ["", *sorted({event for system in systems for event in system.logic.events})]
    variable = {name: index for index, name in enumerate(names)}
    circuit = Circuit(len(names) - 1)
    roots = [_copy(system, circuit, variable) if system else FALSE for system in (old, new)]
    if roots[0] == roots[1]:
        return CutSetChanges()
    order = None
    try:
        trial = budget.within_steps(CHEAP_STEPS) if bounded else budget
        lost, gained = _differences(circuit, roots, trial.share(_EXACT_SHARE))
    except LimitError:
        if any(x.dynamic for x in systems) or not (short := _short(circuit, roots, budget)):
            raise
        order, lost, gained = short
        old, new = (x and x.with_budget(budget.within_steps(CHEAP_STEPS)) for x in (old, new))
        notes.append(
            f"The exact diagram is out of reach, so only the cut sets up to order {order} were "
            "compared."
        )
    added_sets, added = _listed(gained, new, names, limit, "gained", notes)
    removed_sets, removed = _listed(lost, old, names, limit, "lost", notes)
    if (added.count or removed.count) and any(system.logic.negated() for system in systems):
        notes.append(NON_COHERENT)
    if added.count or removed.count:
        notes += [note for system in systems for note in system.orderless().order_notes()][-1:]
    return CutSetChanges(
        new_single_failures=tuple(events[0] for events in added_sets if len(events) == 1),
        added_cut_sets=added_sets,
        removed_cut_sets=removed_sets,
        added=added,
        removed=removed,
        compared_to_order=order,
    )


def _copy(system: System, into: Circuit, variable: Mapping[str, int]) -> int:
    """Gates that both models have become one node, so the diagram holds them once."""
    circuit, (root, *_) = system.logic.circuit(expanded=False)
    image = [FALSE] * len(circuit.inputs)
    for name, own in system.logic.variable.items():
        image[own] = 2 * variable[name]
    for node in circuit.gates(circuit.uses([root])):
        inputs = [image[literal >> 1] ^ literal & 1 for literal in circuit.inputs[node]]
        image[node] = into.like(circuit.votes[node], inputs)
    return image[root >> 1] ^ root & 1


def _differences(circuit: Circuit, roots: list[int], budget: Budget) -> tuple[Family, Family]:
    """The minimal cut sets that only the first root has, and those that only the second has.

    One diagram for both roots gives them the same modules and the same order of variables. No
    two modules share an event, so sets of modules differ just where the sets of events do.
    """
    bdd = build_bdd(circuit, roots, budget)
    *inner, (_, tests) = bdd.modules
    solutions = Solutions(replace(bdd, modules=[*inner, *((r, tests) for r in bdd.roots)]), budget)
    *modules, first, second = solutions.families
    diagram = Diagram(circuit.variables)

    def subtract() -> list[int]:
        difference = solutions.sets.difference
        return solutions.adopt(
            diagram, [*modules, difference(first, second), difference(second, first)]
        )

    *_, lost, gained = with_stack(solutions.depth, budget, subtract)
    return Family(diagram, lost), Family(diagram, gained)


def _short(circuit: Circuit, roots: list[int], budget: Budget) -> tuple[int, Family, Family] | None:
    """The highest order up to which the sets can be listed cheaply, and those lost and gained."""
    from rgraph.kernel.truncation import NegationError, Truncation

    trial, found = budget.share(0.5).within_steps(DEEPENING_STEPS), None
    ones = np.ones(circuit.variables + 1)
    with suppress(LimitError, NegationError):
        sides = [Truncation(circuit, root, trial) for root in roots]
        for order in range(1, _COUNTED_ORDERS + 1):
            families = [side.sets(trial, order).family.up_to_order(order, trial) for side in sides]
            if max(family.count for family in families) > _MOST_COMPARED:
                break
            rows = (heaviest_sets(x.diagram, x.root, ones, x.count, trial)[0] for x in families)
            old, new = ({frozenset(row) - {0} for row in each.tolist()} for each in rows)
            found = order, old - new, new - old
    if not found:
        return None
    lost, gained = (family_of(sets, circuit.variables, budget) for sets in found[1:])
    return found[0], lost, gained


def _listed(
    family: Family,
    system: System | None,
    names: Sequence[str],
    limit: int,
    word: str,
    notes: list[str],
) -> tuple[tuple[Names, ...], CutSetTally]:
    if not family.count or system is None:
        return (), NO_SETS
    by_order = family.count_by_order(_COUNTED_ORDERS)
    if sum(by_order) < family.count:
        notes.append(f"The count by order stops at order {_COUNTED_ORDERS}.")
    shown = min(max(limit, by_order[1]), family.count) if limit else family.count
    if shown > MAX_LISTED // 10:
        raise LimitError(
            f"the limit on listing is {MAX_LISTED // 10:,} cut sets; use {option('limit')}"
        )
    own = np.array([system.logic.variable.get(name, 0) for name in names], dtype=np.intc)
    system = system.orderless()
    valuation = None if exact_over_rifs(system).obstacle() else valuation_of(system, "conservative")
    # The tiny power makes the order of a set count first, and its events' values only then.
    peaks = np.clip(valuation.ceilings(False)[own], 1e-30, 1.0) if valuation else np.ones(len(own))
    wanted = min(max(shown, _CANDIDATES), family.count)
    rows, _ = heaviest_sets(family.diagram, family.root, 0.5 * peaks**1e-4, wanted, system.budget)
    values = valuation.of_sets(own[rows], False) if valuation else np.zeros(len(rows))
    sets = [tuple(sorted(names[v] for v in row if v)) for row in rows.tolist()]
    ranked = sorted(
        zip(sets, values.tolist(), strict=True),
        key=lambda item: (len(item[0]), -float(f"{item[1]:.9e}"), item[0]),
    )[:shown]
    if shown < family.count:
        notes.append(
            f"Only the first {shown:,} of the cut sets {word} are listed; "
            f"{option('limit', 0)} lists all."
        )
    last = len(ranked[-1][0])
    if valuation and wanted < family.count and sum(by_order[: last + 1]) > wanted:
        notes.append(
            f"The cut sets {word} of order {last} are the likeliest among {wanted:,} candidates, "
            "which were chosen by their events' peak values."
        )
    frequencies = None
    if valuation:
        what = "mean over time" if valuation.system.trees else "PFD"
        notes.append(
            f"A cut set's probability is its conservative {what}, with common cause included."
        )
        for part in parts_of(system.model, system.top):
            initiator = initiator_frequency(system, part)
            frequencies = tuple(initiator * value for _, value in ranked)
            notes.append("A cut set's frequency is that times the initiator's, in its own model.")
    tally = CutSetTally(
        family.count,
        {order: number for order, number in enumerate(by_order) if number},
        tuple(value for _, value in ranked) if valuation else None,
        frequencies,
    )
    return tuple(events for events, _ in ranked), tally
