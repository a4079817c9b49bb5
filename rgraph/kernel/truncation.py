"""The minimal cut sets within limits on order and weight, from the events upwards, with no BDD.

Each gate's family is a ZDD that is cut to its limits while it is built. A subset of a set within
the limits is within them too. So no set that would absorb a kept one is lost, and each set that is
found is a minimal cut set of the whole tree.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rgraph.kernel.circuit import TRUE, Circuit
from rgraph.kernel.construction import FIRST_COLLECTION, next_collection, open_counts
from rgraph.kernel.diagram import Diagram
from rgraph.kernel.family import Family
from rgraph.kernel.limits import Budget, OutOfStepsError, StepLimitError, with_stack
from rgraph.kernel.modules import Module, split
from rgraph.kernel.monotony import FALLS, RISES, moves_in, resting_states
from rgraph.kernel.ordering import depth_first_order
from rgraph.kernel.simplify import flatten, simplify
from rgraph.kernel.store import Store
from rgraph.kernel.zdd import MOST_COST, LimitedSets

Size = tuple[int, int]  # an order and a cost: of a set, or the most that one may have

_WIDEST = 50  # inputs of an AND, each of which is compared with all the others


class NegationError(Exception):
    """A gate's minimal sets do not follow from those of its inputs."""


class Truncated(NamedTuple):
    """All the sets within the limits, and perhaps some beyond. If `whole`, there are no others."""

    family: Family
    whole: bool


class _Gate(NamedTuple):
    """At least `vote` of the inputs hold, and none of the `barred`."""

    vote: int
    inputs: list[int]
    barred: list[int]


class Truncation:
    """Prepared once for any limits. Raises `NegationError` for a circuit that it cannot take.

    A negated part can only strike sets out. So an AND may have any number of inputs that fall,
    beside either inputs that rise or a single one that does both. An OR may have any inputs.
    """

    def __init__(self, circuit: Circuit, root: int, budget: Budget) -> None:
        try:
            self._prepare(*simplify(circuit, [root], budget))
        except NegationError:  # factoring takes the paths of an event tree apart
            self._prepare(*flatten(circuit, [root]))

    def _prepare(self, circuit: Circuit, roots: list[int]) -> None:
        circuit, modules = self._circuit, self._modules = split(circuit, roots, {})
        self._root = modules[-1].outputs[0]
        # A module takes part in the state that it is not in while all its events work.
        self._resting = resting = resting_states(circuit)
        self._tops = [x | resting[x >> 1] for x in (each.outputs[0] for each in modules[:-1])]
        self._tops.append(self._root)
        self._plans = list(map(self._plan, modules, self._tops))
        self._orders = [depth_first_order(circuit, module) for module in modules]

    def _plan(self, module: Module, top: int) -> dict[int, _Gate]:
        """The literals of gates whose families are needed, inputs first."""
        circuit, gates = self._circuit, set(module.gates)
        moves = moves_in(circuit, module, self._resting)

        def conjuncts(literal: int) -> list[int]:
            """An inner AND with negations is opened, so that they strike sets out of the whole."""
            found, pending, seen = [], [literal], {literal}
            while pending:
                x = pending.pop()
                is_and = not x & 1 and x >> 1 in gates and not circuit.votes[x >> 1]
                if is_and and (x == literal or moves[x] == RISES | FALLS):
                    pending += [y for y in circuit.inputs[x >> 1] if y not in seen]
                    seen.update(circuit.inputs[x >> 1])
                else:
                    found.append(x)
            return found

        plan, needed = {}, {top}
        for literal in (2 * gate + sign for gate in reversed(module.gates) for sign in (0, 1)):
            if literal not in needed or self._resting[literal >> 1] ^ literal & 1:
                continue
            inputs, vote, barred = (
                list(circuit.inputs[literal >> 1]),
                circuit.votes[literal >> 1],
                [],
            )
            if literal & 1:
                inputs, vote = [x ^ 1 for x in inputs], len(inputs) - (vote or len(inputs)) + 1
            elif not vote:
                every = conjuncts(literal)
                inputs = [x for x in every if moves[x] != FALLS]
                vote, barred = len(inputs), [x ^ 1 for x in every if moves[x] == FALLS]
            if vote > 1 and any(moves[x] != RISES for x in inputs):
                raise NegationError
            plan[literal] = _Gate(vote, inputs, barred)
            needed.update(inputs, barred)
        return dict(reversed(plan.items()))

    def sets(
        self,
        budget: Budget,
        max_order: int | None = None,
        weights: NDArray[np.float64] | None = None,
        floor: float = 0.0,
    ) -> Truncated:
        """Those of at most `max_order` variables, whose `weights` multiply to `floor` or more."""
        circuit = self._circuit
        order = min(circuit.variables, max_order or circuit.variables)
        costs = _costs(weights, floor, order) if weights is not None else None
        own = int(max_order is not None)
        sizes = {2 * v: (own, costs[v] if costs else 0) for v in range(1, circuit.variables + 1)}
        limits = self._limits(dict(sizes), (order, MOST_COST), budget)
        diagram, whole = Diagram(circuit.variables), True
        edges = {x: x for x in sizes}
        for plan, leaves, top in zip(self._plans, self._orders, self._tops, strict=True):
            if top not in limits:
                edges[top] = 0
                continue
            failed = [x for leaf in leaves if edges[x := 2 * leaf ^ self._resting[leaf]]]
            store = Store(len(failed), budget)
            store.step_limit = budget.steps
            sets = LimitedSets(store, *(array("i", [sizes[x][k] for x in failed]) for k in (0, 1)))
            work = partial(self._solve, store, sets, plan, failed, top, limits)
            try:
                family = with_stack(4 * len(failed), budget, work)
            except OutOfStepsError:
                raise StepLimitError from None
            whole, sizes[top] = whole and not sets.dropped, sets.least(family)
            (edges[top],) = diagram.adopt(store, [family], [edges[x] >> 1 for x in failed])
        return Truncated(Family(diagram, edges[self._root]), whole)

    def _limits(self, least: dict[int, Size], limit: Size, budget: Budget) -> dict[int, Size]:
        """For each literal, the most that its variables can take of a cut set within the limit.

        An input of an AND must leave room for those of the others that share nothing with it.
        `least` starts with the variables, and gains a lower bound for each gate.
        """
        rooms: dict[int, dict[int, Size]] = {}
        for module, plan in zip(self._modules, self._plans, strict=True):
            budget.check()
            budget.claim(
                len(module.leaves) * (len(module.leaves) + len(module.gates)) / 8, "the cut sets"
            )
            under = {leaf: 1 << index for index, leaf in enumerate(module.leaves)}
            for gate in module.gates:
                under[gate] = _joined(under[x >> 1] for x in self._circuit.inputs[gate])
            for literal, (vote, inputs, _) in plan.items():
                parts = [(least.get(x, (0, 0)), under[x >> 1]) for x in inputs]
                if vote < len(inputs):
                    orders, costs = map(sorted, zip(*(size for size, _ in parts), strict=True))
                    least[literal] = orders[vote - 1], costs[vote - 1]
                    continue
                least[literal] = _apart(parts, 0)
                if len(inputs) <= _WIDEST:
                    rooms[literal] = {x: _apart(parts, under[x >> 1]) for x in inputs}
        limits = {self._root: limit}
        for plan in reversed(self._plans):
            for literal, (_, inputs, barred) in reversed(plan.items()):
                if literal not in limits:
                    continue
                order, cost = limits[literal]
                for x in (*inputs, *barred):
                    room = rooms.get(literal, {}).get(x, (0, 0))
                    before = limits.get(x, (-1, -1))
                    limits[x] = max(before[0], order - room[0]), max(before[1], cost - room[1])
        return limits

    def _solve(
        self,
        store: Store,
        sets: LimitedSets,
        plan: dict[int, _Gate],
        failed: list[int],
        top: int,
        limits: dict[int, Size],
    ) -> int:
        families = {x: store.node(variable, 0, 1) for variable, x in enumerate(failed)}
        last_use = {x: literal for literal, gate in plan.items() for x in gate.inputs + gate.barred}

        def family(x: int) -> int:
            """What holds at rest has the empty set. A leaf may have no set within its limit."""
            return families.get(x, self._resting[x >> 1] ^ x & 1)

        ceiling = store.size + FIRST_COLLECTION
        for literal, (vote, inputs, barred) in plan.items():
            limit = limits[literal]
            parts = sorted((sets.within(family(x), *limit) for x in inputs), key=store.depth)
            counts = [TRUE] + [0] * vote  # the sets that make at least 0, 1, ... inputs true
            while parts:
                for k in open_counts(vote, len(parts)):
                    counts[k] = sets.either(counts[k], sets.both(parts[-1], counts[k - 1], *limit))
                parts.pop()
            for x in barred:
                counts[vote] = sets.without(counts[vote], family(x))
            families[literal] = counts[vote]
            for x in inputs + barred:
                if last_use[x] == literal:
                    families.pop(x, None)
            if store.size > ceiling:
                families = dict(zip(families, sets.collect([*families.values()]), strict=True))
                ceiling = next_collection(store)
        return family(top)


def _joined(masks: Iterable[int]) -> int:
    joined = 0
    for mask in masks:
        joined |= mask
    return joined


def _apart(parts: list[tuple[Size, int]], taken: int) -> Size:
    """The least that all the parts need outside the leaves `taken`. Each comes with its leaves."""
    sums = [0, 0]
    for k in (0, 1):
        used = taken
        for size, leaves in sorted(parts, key=lambda part: -part[0][k]):
            if not leaves & used:
                sums[k] += size[k]
                used |= leaves
    return sums[0], sums[1]


def _costs(weights: NDArray[np.float64], floor: float, order: int) -> list[int] | None:
    """Whole numbers, rounded down, whose sum is within `MOST_COST` for any set that is wanted.

    A weight above 1 costs nothing, so the floor is lowered by all that such weights can add.
    """
    if floor <= 0:
        return None
    logs = np.log(np.maximum(weights, 1e-300))
    allowed = np.sort(logs[logs > 0])[::-1][:order].sum() - math.log(floor) + 1e-6
    scaled = np.maximum(-logs, 0.0) * (MOST_COST + 0.999) / max(allowed, 1e-6)
    costs: list[int] = np.minimum(scaled, MOST_COST + 1).astype(int).tolist()
    return costs
