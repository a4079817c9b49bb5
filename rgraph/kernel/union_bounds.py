"""For each variable, bounds on the probability of the root and a minimal cut set that holds it.

As in `unions`, that is a product with one factor from each enclosing module. Here no union is
built: each factor is bounded by a walk that leaves out the unlikely states.
"""

from __future__ import annotations

from array import array
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from rgraph.errors import LimitError
from rgraph.kernel.bdd import Bdd
from rgraph.kernel.circuit import TRUE
from rgraph.kernel.evaluation import probabilities
from rgraph.kernel.family import Solutions
from rgraph.kernel.limits import Budget, with_stack
from rgraph.kernel.zdd import UnionWalk

_FIRST_CUT = 1e-4  # of the upper bound
_CONVERGENCE = 0.6  # the gap shrinks as about this power of the cut
_ROUNDS = 12
_FIRST_COLLECTION = 2_000_000  # nodes


def union_bounds(
    bdd: Bdd, inputs: NDArray[np.float64], gap: float, budget: Budget
) -> NDArray[np.float64]:
    """A row of lower and one of upper bounds, at the one point in `inputs`.

    All modules but the last must be monotone. The bounds are tightened until each upper one is
    within the share `gap` of its lower, or the budget ends.
    """
    factors = _Factors(bdd, inputs, budget)
    with suppress(LimitError):
        with_stack(factors.depth, budget, lambda: factors.tighten(gap))
    return factors.products()[:, : len(inputs)]


class _Factors:
    """For each test: P(a cut set of its module that holds it); in the last, with the root."""

    def __init__(self, bdd: Bdd, inputs: NDArray[np.float64], budget: Budget) -> None:
        diagram, self._bdd = bdd.diagram, bdd
        self._solutions = solutions = Solutions(bdd, budget)
        self.depth = solutions.depth
        edges = list(range(2 * len(diagram)))
        self._chances = chances = probabilities(diagram, edges, inputs, budget).ravel()
        levels = np.full(len(diagram), len(solutions.tests), dtype=np.intc)
        levels[solutions.tests] = np.arange(len(solutions.tests))
        p = chances[2 * np.array(solutions.tests, dtype=int)]
        by_node = array("i", levels[diagram.test].tobytes())
        self._walk = UnionWalk(solutions.store, p, diagram, by_node, chances)
        self._module = {x: index for index, (_, tests) in enumerate(bdd.modules) for x in tests}
        self._ends = {test: (0.0, float(chances[2 * test])) for test in self._module}
        self._collect_above = solutions.store.size + _FIRST_COLLECTION

    def tighten(self, gap: float) -> None:
        """Round by round, so that all the bounds are of some use whenever the budget ends."""
        cuts = {test: _FIRST_CUT * self._bound(test, 1.0)[1] for test in self._module}
        for _ in range(_ROUNDS):
            for test, cut in list(cuts.items()):
                lower, upper = self._ends[test] = self._bound(test, cut)
                # The factors of small modules are cheap, and must leave the gap to the large.
                is_small = len(self._bdd.modules[self._module[test]][1]) <= 16
                wanted = (0.01 if is_small else 0.9) * gap * lower
                if upper - lower <= wanted:
                    del cuts[test]
                else:
                    cuts[test] *= max((0.85 * wanted / (upper - lower)) ** (1 / _CONVERGENCE), 1e-4)

    def _bound(self, test: int, cut: float) -> tuple[float, float]:
        solutions, module = self._solutions, self._module[test]
        if solutions.store.size > self._collect_above:
            solutions.families = self._walk.collect(solutions.families)
            self._collect_above = solutions.store.size + _FIRST_COLLECTION
        family = solutions.sets.holding(solutions.families[module], [solutions.variable_of[test]])
        with_root = module == len(solutions.families) - 1 and not self._bdd.monotone
        return self._walk.bounds(self._bdd.roots[0] if with_root else TRUE, family, cut)

    def products(self) -> NDArray[np.float64]:
        modules, found = self._bdd.modules, np.zeros((2, len(self._bdd.diagram)))
        for index, (root, tests) in reversed(list(enumerate(modules))):
            above = np.ones(2)
            if index < len(modules) - 1:  # the rest of a cut set, given this module
                above = found[:, root >> 1] / max(self._chances[root], 1e-300)
            for test in tests:
                found[:, test] = above * self._ends[test]
        return found
