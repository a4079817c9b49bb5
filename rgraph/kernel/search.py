"""The heaviest sets of a family, found by branch and bound. Compiled by Cython."""

from functools import partial
from typing import Any

import numpy as np

from rgraph.kernel.diagram import Diagram
from rgraph.kernel.limits import Budget, with_stack
from rgraph.kernel.store import zeros

try:
    import cython
except ImportError:
    from rgraph.kernel import cython_stand_in as cython

_TIE = cython.declare(cython.double, 1e-9)  # scores this close count as equal


def heaviest_sets(
    diagram: Diagram, root: int, weights: Any, most: int, budget: Budget, floor: float = 0.0
) -> tuple[Any, float]:
    """Up to `most` sets with the greatest products of `weights`, none below `floor`.

    Returns the sets, one a row and padded with zeros, in no order; and a product that no set left
    out exceeds, which is -1 if none at or above the floor was left out.
    """
    search = _Search(diagram, weights, budget)
    return with_stack(2 * diagram.variables, budget, partial(search.run, root, most, floor))


@cython.final
@cython.cclass
class _Search:
    """Scores are logarithms. One walk finds the least score that qualifies, and a second lists."""

    budget: Budget
    variables: cython.int
    test: cython.int[::1]
    low: cython.int[::1]
    high: cython.int[::1]
    best: cython.double[::1]  # by edge: the score of its heaviest set
    chosen: cython.int[::1]
    waiting: cython.int[::1]  # edges that remain to be walked, as linked stacks
    below: cython.int[::1]
    bar: cython.double  # a set must score this to be of interest
    heap: cython.double[::1]
    found: cython.Py_ssize_t
    wanted: cython.Py_ssize_t
    widest: cython.int
    listing: cython.bint
    clear: cython.double  # a set that scores more is sure of its place
    ties: cython.Py_ssize_t  # places left for the others
    rows: cython.int[:, ::1]
    calls: cython.longlong

    def __init__(self, diagram: Diagram, weights: Any, budget: Budget) -> None:
        self.budget, self.variables = budget, diagram.variables
        self.test, self.low, self.high = diagram.test, diagram.low, diagram.high
        best = np.zeros(2 * len(diagram))
        # A weight of zero still leaves its sets in the family, behind all others.
        best[: 2 * self.variables + 2 : 2] = np.log(np.maximum(weights, 1e-300))
        best[0] = -np.inf
        self.best = best
        n: cython.int
        for n in range(self.variables + 1, len(diagram)):
            joined: cython.double = self.best[2 * self.test[n]] + self.best[self.high[n]]
            self.best[2 * n] = max(self.best[self.low[n]], joined)
        self.chosen = zeros(self.variables + 1)
        self.waiting, self.below = zeros(len(diagram)), zeros(len(diagram))
        self.calls = 0

    def run(self, root: cython.int, most: int, floor: float) -> tuple[Any, float]:
        lowest = float(np.log(floor)) - _TIE if floor > 0 else -1e300
        self.bar, self.wanted = lowest, most + 1  # one more shows what is left out
        self.heap = np.empty(min(self.wanted, 1024))
        self.found, self.widest, self.listing = 0, 1, False
        self._walk(root, -1, 0, 0, self.best[root])
        count, left_out = self.found, -1.0
        self.bar, self.clear, self.ties = lowest, -np.inf, 0
        if count > most:
            count, left_out = most, float(np.exp(self.heap[0]))
            self.bar, self.clear = max(lowest, self.heap[0] - _TIE), self.heap[0] + _TIE
            self.ties = most - np.count_nonzero(np.asarray(self.heap) > self.clear)
        self.listing, self.found, self.wanted = True, 0, count
        self._allocate(self.widest)
        if count:
            self._walk(root, -1, 0, 0, self.best[root])
        return np.asarray(self.rows)[: self.found], left_out

    def _allocate(self, width: int) -> None:
        self.budget.claim(12.0 * self.wanted * width, "the list of cut sets")
        rows = np.zeros((self.wanted, width), dtype=np.intc)
        if self.found:
            rows[:, : self.widest] = self.rows
        self.rows, self.widest = rows, width

    @cython.cfunc
    def _walk(
        self,
        edge: cython.int,
        stack: cython.int,
        free: cython.int,
        size: cython.int,
        score: cython.double,
    ) -> cython.int:
        """`score` is that of the heaviest set which this walk can still complete."""
        self.calls += 1
        if not self.calls & 0xFFFF:
            self.budget.check()
        while score >= self.bar:
            n: cython.int = edge >> 1
            if n <= self.variables:
                if n:
                    self.chosen[size] = n
                    size += 1
                if stack < 0:
                    return self._list(size, score) if self.listing else self._rank(size, score)
                edge, stack = self.waiting[stack], self.below[stack]
                continue
            base: cython.double = score - self.best[edge]
            skip: cython.double = base + self.best[self.low[n]]
            take: cython.double = base + self.best[2 * self.test[n]] + self.best[self.high[n]]
            if skip > take:
                self._walk(self.low[n], stack, free, size, skip)
                self.waiting[free], self.below[free] = self.high[n], stack
                edge, stack, free, score = 2 * self.test[n], free, free + 1, take
            else:
                self.waiting[free], self.below[free] = self.high[n], stack
                self._walk(2 * self.test[n], free, free + 1, size, take)
                edge, score = self.low[n], skip
        return 0

    @cython.cfunc
    def _rank(self, size: cython.int, score: cython.double) -> cython.int:
        """Keep the greatest scores. Once there are enough, they form a heap, least first."""
        self.widest = max(self.widest, size)
        if self.found < self.wanted:
            if self.found == self.heap.shape[0]:
                self.budget.claim(24.0 * self.found, "the list of cut sets")
                self.heap = np.resize(self.heap, min(self.wanted, 2 * self.found))
            self.heap[self.found] = score
            self.found += 1
            if self.found < self.wanted:
                return 0
            np.asarray(self.heap).sort()
        else:
            at: cython.Py_ssize_t = 0
            while 2 * at + 1 < self.found:
                child: cython.Py_ssize_t = 2 * at + 1
                if child + 1 < self.found and self.heap[child + 1] < self.heap[child]:
                    child += 1
                if self.heap[child] >= score:
                    break
                self.heap[at] = self.heap[child]
                at = child
            self.heap[at] = score
        self.bar = self.heap[0] + _TIE
        return 0

    @cython.cfunc
    def _list(self, size: cython.int, score: cython.double) -> cython.int:
        if score <= self.clear:
            if not self.ties:
                return 0
            self.ties -= 1
        if size > self.widest:
            self._allocate(size)
        i: cython.int
        for i in range(size):
            self.rows[self.found, i] = self.chosen[i]
        self.found += 1
        if self.found == self.wanted:
            self.bar = np.inf
        elif not self.ties:
            self.bar = max(self.bar, self.clear)
        return 0
