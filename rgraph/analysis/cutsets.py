"""Minimal cut sets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rgraph import arguments
from rgraph.analysis.totals.apart import Workers, is_frequency, read_cutoff
from rgraph.engine.by_paths import cut_set_family
from rgraph.engine.cut_sets import truncated
from rgraph.engine.cut_sets.ranking import (
    CutSet,
    CutSetList,
    Ranking,
    above,
    by_order,
    candidates_note,
    likeliest,
)
from rgraph.engine.cut_sets.virtual import Sets
from rgraph.engine.logic_warnings import logic_warnings
from rgraph.engine.model_warnings import model_warnings
from rgraph.engine.notes import NON_COHERENT, change_notes
from rgraph.engine.over_rifs import exact_over_rifs, valuation_of
from rgraph.engine.system import System, substituted_system
from rgraph.errors import LimitError, UsageError, option
from rgraph.kernel.family import Family
from rgraph.kernel.limits import Budget
from rgraph.kernel.mocus import mocus
from rgraph.model.evaluate import Array
from rgraph.model.findings import Findings, findings_text
from rgraph.model.model import Model
from rgraph.model.units import format_time
from rgraph.result_base import Result

ALGORITHMS = ("bdd", "mocus")
_COUNTED_ORDERS = 30


@dataclass(frozen=True, kw_only=True)
class CutSets(Result):
    """The likeliest minimal cut sets, and the `count` of all within `max_order` and `cutoff`.

    `truncated` says that those limits may have left some out. By the method "truncated" they were
    never built. `left_out_bound` is then proven to be no less than the probability that the top
    event occurs while none of the counted sets has failed; it is None if nothing is proven.
    """

    table = "cut_sets"

    count: int
    count_by_order: Mapping[int, int]
    coherent: bool
    truncated: bool
    max_order: int | None
    cutoff: float | None
    cut_sets: Sequence[CutSet]
    left_out_bound: float | None = None


def cutsets(
    model: Model,
    *,
    top: str | None = None,
    algorithm: str = "bdd",
    max_order: int | None = None,
    cutoff: object = None,
    limit: int = arguments.DEFAULT_LIMIT,
    count: bool = False,
    expand_ccf: bool = False,
    at: str | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: Any = None,
    time_limit: float | None = None,
) -> CutSets:
    """The minimal cut sets, likeliest first, each with its conservative PFD.

    Method: a binary decision diagram, or MOCUS (Fussell and Vesely, 1972); see "Cut sets" in
    the manual. Where the diagram is costly, the sets are truncated while they are built.

    Args:
        model: the model to analyse.
        top: the top event, by default the only one; or an end state, of one tree or of them all.
        algorithm: "bdd" or "mocus", which give the same sets.
        max_order: leave out sets of more events than this.
        cutoff: leave out sets that are less likely than this; for an end state, also a frequency
            such as "1e-12 /y".
        limit: list at most so many, or all if 0. The count is not affected.
        count: only count them.
        expand_ccf: spell out the common events, in place of listing by component.
        at: value the sets at this time, such as "1 y", and not over the mission.
        seed: of the random numbers, if the RIFs must be sampled.
        jobs: for a total, the number of processes among which the trees are shared; -1 uses
            every core.
        scheduler: for a total, the address of a Dask cluster, or a client.
        time_limit: in seconds; 60 by default.

    Returns:
        `CutSets`, with their count and the likeliest of them. For an end state, each has its
        `initiator` and its `frequency`.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if data are missing, or the model asks for something unsupported.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> model = rgraph.loads("event A, B, C \\n gate top = A or B and C")
    >>> [cut.events for cut in rgraph.cutsets(model).cut_sets]
    [('A',), ('B', 'C')]
    """
    arguments.choice(algorithm, ALGORITHMS, "algorithm")
    limit = arguments.at_least(limit, 0, "the limit")
    if max_order is not None:
        max_order = arguments.at_least(max_order, 1, "the highest order")
    model, findings = model.split_findings()
    name, budget, workers = model.top_or_total(top), Budget(time_limit), Workers(jobs, scheduler)
    probability, frequency = cutoffs = read_cutoff(model, cutoff)
    request = _Request(algorithm, max_order, None if count else limit, expand_ccf, at, findings)
    if is_frequency(model, name, findings):
        if probability and not model.is_logic(name):
            raise UsageError(
                f"the cutoff of a total is a frequency, as in {option('cutoff', '1e-12 /y')}"
            )
        from rgraph.analysis.totals.cut_sets import frequency_cutsets

        solve = partial(_of_system, request)
        return frequency_cutsets(model, name, solve, cutoffs, request.limit, workers, budget, seed)
    if frequency is not None:
        raise UsageError(f"'{name}' has no frequency here, so its cutoff is a probability")
    found, whole = _of_system(request, substituted_system(model, name, budget, seed), probability)
    notes = (
        [truncation_note(whole - found.count, f"{probability:g}")] if found.count < whole else []
    )
    notes += [listing_note(len(found.cut_sets))] * (not count and len(found.cut_sets) < found.count)
    first = int(not found.coherent)
    return replace(found, notes=(*found.notes[:first], *notes, *found.notes[first:]))


class _Request(NamedTuple):
    """A `limit` of None only counts."""

    algorithm: str
    max_order: int | None
    limit: int | None
    expand_ccf: bool
    at: str | None
    findings: Findings


def truncation_note(left_out: int, cutoff: str) -> str:
    if left_out == 1:
        return f"Truncated: 1 cut set below {cutoff} is left out."
    return f"Truncated: {left_out:,} cut sets below {cutoff} are left out."


def listing_note(listed: int) -> str:
    return f"Only the first {listed:,} are listed; {option('limit', 0)} lists all."


def _of_system(request: _Request, system: System, cutoff: float | None) -> tuple[CutSets, int]:
    """With no note on the cutoff or the limit; and the number of sets before the cutoff."""
    algorithm, max_order, wanted, expand_ccf, at, findings = request
    model, count, limit = system.model, wanted is None, wanted or 0
    kept = None
    if algorithm == "bdd" and not findings:
        kept = truncated.if_needed(system, expand_ccf, max_order, cutoff, at, limit)
    if kept:
        system, max_order, cutoff = kept.system, kept.max_order, kept.cutoff
    values = (
        _Diagnosed(system, findings, at, expand_ccf)
        if findings
        else _Valued(system, at, expand_ccf)
    )
    order_notes, system = system.orderless().order_notes(), values.system
    notes: list[str]
    if kept:
        family, is_cut, notes = kept.family, not kept.whole, []
    else:
        family, is_cut, notes = _family(system, algorithm, expand_ccf, max_order)

    valued = True
    if cutoff:
        ranking = values.above(family, cutoff)
        total = len(ranking.sets)
        by_orders = np.bincount(np.count_nonzero(ranking.sets, axis=1)).tolist()
        is_cut |= total < family.count
    else:
        total, by_orders = family.count, family.count_by_order(_COUNTED_ORDERS)
        if sum(by_orders) < total:
            notes.append(f"The count by order stops at order {_COUNTED_ORDERS}.")
        if count:
            ranking, valued = Ranking(np.zeros((0, 1), dtype=np.intc), None), False
        elif at is None and not findings and (obstacle := system.obstacle()):
            ranking, valued = by_order(system, family, limit), False
            notes.append(f"Listed by order, with no probabilities: {obstacle.message}.")
        else:
            ranking = values.likeliest(family, limit)
    bound = None
    if kept and is_cut:
        bound = kept.left_out_bound(ranking.sets if cutoff else None)
        notes[:0] = kept.notes(bound)
    listed = CutSetList(system.logic.names, ranking.sets, ranking.values)
    listed = listed[: 0 if count else limit or None]
    notes += values.notes() if valued else [*change_notes(model), *order_notes]
    if findings and not valued:
        notes.append(
            f"The count is of all the cut sets, with or without {findings_text(findings)}."
        )
    approximate = valued and not values.is_exact()
    notes += system.naming_notes()
    coherent = not system.logic.negated()
    result = CutSets(
        name=system.top,
        method=truncated.METHOD if kept and is_cut else algorithm,
        exact=not (is_cut or ranking.notes or approximate),
        notes=(*([] if coherent else [NON_COHERENT]), *notes, *ranking.notes),
        warnings=model_warnings(values.asked, at is None)
        if valued
        else logic_warnings(values.asked),
        count=total,
        count_by_order={order: number for order, number in enumerate(by_orders) if number},
        coherent=coherent,
        truncated=is_cut,
        max_order=max_order,
        cutoff=cutoff,
        cut_sets=listed,
        left_out_bound=bound,
    )
    return result, total if kept else family.count


def _family(
    system: System, algorithm: str, expanded: bool, max_order: int | None
) -> tuple[Family, bool, list[str]]:
    budget = system.budget
    if algorithm == "mocus":
        circuit, (root,) = system.logic.circuit(expanded)
        try:
            whole = mocus(circuit, root, budget, max_order)
        except LimitError as error:
            advice = f"{error.advice}, or {option('algorithm', 'bdd')}, which is mostly far faster"
            raise LimitError(error.cause, advice.removeprefix(", or ")) from None
    else:
        whole = cut_set_family(system, expanded)
    if max_order is None:
        return whole, False, []
    family = whole.up_to_order(max_order, budget)
    if algorithm == "mocus":
        # MOCUS drops rows above the order as it goes, so it cannot count what is left out.
        return family, True, [f"Truncated: any cut sets above order {max_order} are left out."]
    if family.count == whole.count:
        return family, False, []
    dropped = whole.count - family.count
    return family, True, [f"Truncated: {dropped:,} cut sets above order {max_order} are left out."]


class _Valued:
    """Cut sets by their conservative PFD. `asked` is the system whose warnings go with them."""

    def __init__(self, system: System, at: str | None, expanded: bool) -> None:
        hours = None if at is None else system.model.time(at, "at")
        self._valuation = valuation_of(system.orderless(), "conservative", hours, expanded)
        self.system = self._valuation.system
        self.asked = system if system.dynamic else self.system
        self._at, self._expanded = at, expanded

    def above(self, family: Family, cutoff: float) -> Ranking:
        return above(self._valuation, family, self._expanded, cutoff)

    def likeliest(self, family: Family, limit: int) -> Ranking:
        return likeliest(self._valuation, family, self._expanded, limit)

    def is_exact(self) -> bool:
        return self.system.is_exact(averaged=self._at is None)

    def notes(self) -> list[str]:
        system, time, notes = self.system, self._valuation.at, []
        if time is not None:
            notes.append(f"Each probability is that at {format_time(time)}.")
        elif system.timeline and self.asked.dynamic:  # it is no conservative PFD of this system
            notes.append(
                "Each probability is the mean product of its events' linear bounds, such as rate "
                "times time, and is too high where these are not small."
            )
        elif system.timeline:
            mean = "mean over time" if system.trees else "PFD"
            notes.append(f"Each probability is the cut set's conservative {mean}.")
        if system.logic.commons and not self._expanded:
            notes.append("Listed by component, with common cause included in each probability.")
        return notes + system.notes(averaged=time is None)


class _Diagnosed:
    """Cut sets by the probability that each has failed, given the findings."""

    def __init__(self, system: System, findings: Findings, at: str | None, expanded: bool) -> None:
        from rgraph.engine.diagnosis import Diagnosis

        self._diagnosis, self._at, self._expanded = Diagnosis(system, findings), at, expanded
        self.system, self.asked = exact_over_rifs(self._diagnosis.whole), exact_over_rifs(system)

    def above(self, family: Family, cutoff: float) -> Ranking:
        sets, values, most = self._ranked(family)
        if most >= cutoff:
            raise LimitError(
                f"given a finding, only the leading {len(sets):,} cut sets are valued, and another "
                f"may be as likely as {most:.3g}; raise {option('cutoff')}, or lower "
                f"{option('max_order')}"
            )
        kept = values >= cutoff * (1 - 1e-12)
        return Ranking(sets[kept], values[kept])

    def likeliest(self, family: Family, limit: int) -> Ranking:
        sets, values, most = self._ranked(family)
        wanted = min(limit or family.count, family.count)
        is_sure = wanted <= len(sets) and most <= values[:wanted].min(initial=1.0) * (1 + 1e-8)
        return Ranking(sets, values, () if is_sure else (candidates_note(len(sets), most),))

    def _ranked(self, family: Family) -> tuple[Sets, Array, float]:
        sets, values, most, self._evidence = self._diagnosis.cut_sets(
            family, self._expanded, self._at
        )
        return sets, values, most

    def is_exact(self) -> bool:
        return self._evidence.exact

    def notes(self) -> list[str]:
        meaning = "Each probability is that all the events of the cut set have failed."
        return [meaning, *self._evidence.notes]
