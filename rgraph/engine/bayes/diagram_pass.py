"""The mean of a BDD's probability over the posterior of the RIFs, by a `DiagramPlan`.

The input of each variable is an array with the rows "true" and "false", then an axis for each RIF
of its scope, and last the instants. All sums are of terms of one sign, so no digits are lost.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from rgraph.engine.bayes.diagram_plan import DiagramPlan, Level, Rows, Step
from rgraph.engine.bayes.factors import Factor, FactorPool, summed, widened
from rgraph.errors import LimitError
from rgraph.kernel.limits import Budget
from rgraph.model.evaluate import Array

Inputs: TypeAlias = Mapping[int, Array]


def conditionals(plan: DiagramPlan, factors: Iterable[Factor]) -> dict[str, Factor]:
    """Each RIF's posterior, given those that are summed out after it."""
    pool = FactorPool(factors)
    found = {rif: pool.eliminate(rif) for rif in plan.order}
    if not pool.rest().table > 0:
        raise LimitError("the evidence is impossible")
    return found


def spread_beliefs(
    given: Mapping[str, Factor], known: Mapping[str, Factor], total: float = 1.0
) -> dict[str, Factor]:
    """A table for each RIF and its neighbours. With none `known`, these are the posterior."""
    beliefs, turn = dict(known), {rif: index for index, rif in enumerate(given)}
    for rif, (scope, table) in reversed(list(given.items())):
        if rif not in beliefs:  # the top says nothing of it that its neighbours do not
            others = tuple(other for other in scope if other != rif)
            mass = np.array(total)
            if others:
                wider, belief = beliefs[min(others, key=turn.__getitem__)]
                mass = summed(belief, wider, others)
            beliefs[rif] = Factor(scope, table * widened(mass, others, scope))
    return beliefs


class DiagramPass:
    """One pass up the diagram for some instants. `tops` has the probability of each root."""

    def __init__(
        self, plan: DiagramPlan, given: Mapping[str, Factor], inputs: Inputs, budget: Budget
    ) -> None:
        self._plan, self._given, self._budget = plan, given, budget
        self._values = dict(inputs)
        self._frontiers: list[Array] = []  # before each step, over its scope
        instants = next(iter(inputs.values())).shape[-1]
        for module, steps in plan.modules:
            frontier = np.repeat([[0.0], [1.0]], instants, axis=1)
            for step in steps:
                budget.check()
                self._frontiers.append(widened(frontier, step.before, step.scope, 1))
                frontier = self._forward(step, self._frontiers[-1])
            self._values[module.node] = frontier[module.outputs]
        self.tops: Array = np.minimum(self._values[0], 1.0)

    def _test(self, step: Step, level: Level) -> Array:
        return widened(self._values[level.test], self._plan.scopes[level.test], step.scope, 1)

    def _chances(self, step: Step, rif: str) -> Array:
        scope, table = self._given[rif]
        return widened(table, scope, step.scope)[..., None]

    def _forward(self, step: Step, old: Array) -> Array:
        if isinstance(level := step.action, str):
            mean: Array = (old * self._chances(step, level)).sum(1 + step.scope.index(level))
            return mean
        yes, no = self._test(step, level)
        new = yes * old[level.high] + no * old[level.low]
        kept = np.broadcast_to(old[level.kept], (len(level.kept), *new.shape[1:]))
        return np.concatenate([kept, new])

    def slopes(self) -> dict[int, Array]:
        """The derivative of the first top by each variable's probability, in each of its states."""
        return {test: pair[0] for test, pair in self._backward(None)[0].items()}

    def beliefs(self, weights: Array) -> dict[str, Factor]:
        """For each RIF, P(the first top, its state and those of its neighbours), summed over the
        weighted instants."""
        known = self._backward(weights)[1]
        return spread_beliefs(self._given, known, float(self.tops[0] @ weights))

    def _backward(self, weights: Array | None) -> tuple[dict[int, Array], dict[str, Factor]]:
        """The derivatives by each test's two rows, and the top's mass at each summing out.

        With `weights`, "true" and "false" count as two free inputs, and a node that skips a level
        as multiplied by their sum. Every table then holds the whole of the top's probability.
        """
        seed = np.zeros_like(self.tops)
        seed[0] = 1.0 if weights is None else weights
        derivatives, beliefs, frontiers = {0: seed}, {}, reversed(self._frontiers)
        for module, steps in reversed(self._plan.modules):
            rows, above = module.outputs, derivatives.pop(module.node)
            last = next((s.action for s in reversed(steps) if isinstance(s.action, Level)), None)
            above = _gathered(above, rows, len(last.kept) + len(last.high) if last else 2)
            for step, old in zip(reversed(steps), frontiers, strict=False):
                self._budget.check()
                if isinstance(action := step.action, str):
                    above = np.expand_dims(above, 1 + step.scope.index(action))
                    below = above * self._chances(step, action)
                    if weights is not None:
                        beliefs[action] = Factor(step.scope, (below * old).sum(axis=(0, -1)))
                else:
                    pair = _by_test(action, above, old, weights is not None)
                    scope = self._plan.scopes[action.test]
                    derivatives[action.test] = summed(pair, step.scope, scope, 1)
                    (yes, no), kept = self._test(step, action), len(action.kept)
                    parts = np.concatenate([above[:kept], yes * above[kept:], no * above[kept:]])
                    below = _gathered(parts, np.concatenate(action[1:]), len(old))
                above = summed(below, step.scope, step.before, 1)
        return derivatives, beliefs


def _by_test(level: Level, above: Array, old: Array, free: bool) -> Array:
    through, high, low = above[len(level.kept) :], old[level.high], old[level.low]
    if free:
        skipping = (above[: len(level.kept)] * old[level.kept]).sum(axis=0)
        return np.array([(through * side).sum(axis=0) + skipping for side in (high, low)])
    # The same difference from the smaller pair, which has more of its digits.
    rise = np.where(high + low > 1, old[level.low ^ 1] - old[level.high ^ 1], high - low)
    slope = (through * rise).sum(axis=0)
    return np.array([slope, np.zeros_like(slope)])


def _gathered(parts: Array, rows: Rows, count: int) -> Array:
    """The sum of the parts that belong to each row."""
    order = np.argsort(rows, kind="stable")
    distinct, starts = np.unique(rows[order], return_index=True)
    total = np.zeros((count, *parts.shape[1:]))
    total[distinct] = np.add.reduceat(parts[order], starts)
    return total
