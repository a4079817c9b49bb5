"""For each variable, the exact probability that some minimal cut set which holds it is true.

The cut sets that hold a variable are, module by module, a product of families over disjoint
variables. So the probability is a product too, with one factor from each enclosing module.
"""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from rgraph.kernel.bdd import Bdd
from rgraph.kernel.diagram import Diagram
from rgraph.kernel.evaluation import probabilities
from rgraph.kernel.family import Solutions
from rgraph.kernel.limits import Budget, with_stack

_HEAD_START = 8  # this fraction of the steps may be spent before the first result


class Unions:
    """Each target is a set of variables in one module, and stands for "holds any of these".

    `also` makes a variable true whenever one of some further variables is. These must not occur
    in the BDD, and variables that share one must be in the same module. Raises `OutOfStepsError`
    as soon as the work so far shows that it will take more than `steps`.
    """

    def __init__(
        self,
        bdd: Bdd,
        targets: Sequence[Sequence[int]],
        also: Mapping[int, Sequence[int]],
        steps: int,
        budget: Budget,
    ) -> None:
        solutions = Solutions(bdd, budget, dict(also))
        self._steps = steps
        self._diagram = Diagram(bdd.diagram.variables)
        self._modules = len(bdd.modules)
        self._owners: list[int] = []  # for each module but the last, and then for each target
        self._roots = with_stack(
            solutions.depth, budget, partial(self._build, bdd, solutions, targets, also)
        )

    def _build(
        self,
        bdd: Bdd,
        solutions: Solutions,
        targets: Sequence[Sequence[int]],
        also: Mapping[int, Sequence[int]],
    ) -> list[int]:
        store, sets, variable_of = solutions.store, solutions.sets, solutions.variable_of
        images = array("i")
        for test in solutions.tests:
            works = 1
            for cause in (test, *also.get(test, ())):
                works = store.conjoin(works, store.branch(variable_of[cause], 1, 0))
            images.append(works ^ 1)
        owner = {test: index for index, (_, tests) in enumerate(bdd.modules) for test in tests}
        last = self._modules - 1
        start = store.steps
        store.step_limit = start + self._steps // _HEAD_START
        roots = sets.covers(solutions.families[:-1], images)

        def cover(family: int) -> None:
            roots.extend(sets.covers([family], images))
            done = (len(roots) - last) / (last + len(targets))
            store.step_limit = start + int(self._steps * (1 / _HEAD_START + done))

        for root, _ in bdd.modules[:-1]:
            index = owner.get(root >> 1)
            self._owners.append(last if index is None else index)
            family = 0 if index is None else solutions.families[index]
            cover(family and sets.quotient(family, variable_of[root >> 1]))
        for target in targets:
            present = [variable for variable in target if variable in owner]
            self._owners.append(owner[present[0]] if present else last)
            family = solutions.families[self._owners[-1]] if present else 0
            cover(family and sets.holding(family, [variable_of[v] for v in present]))
        return solutions.adopt(self._diagram, roots)[last:]

    def probabilities(self, inputs: NDArray[np.float64], budget: Budget) -> NDArray[np.float64]:
        """One row for each target, and one column for each point."""
        factors: NDArray[np.float64] = probabilities(self._diagram, self._roots, inputs, budget)
        last = self._modules - 1
        factors = np.insert(factors, last, 1.0, axis=0)
        for index in reversed(range(last)):
            factors[index] *= factors[self._owners[index]]
        return factors[last + 1 :] * factors[self._owners[last:]]
