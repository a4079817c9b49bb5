"""An order in which to multiply tables over binary variables, two at a time. Compiled by Cython.

Simulated annealing of the tree of products, by rotations that each change one of them.
"""

from array import array

from rgraph.kernel.limits import Budget
from rgraph.kernel.store import zeros

try:
    import cython
except ImportError:
    from rgraph.kernel import cython_stand_in as cython

if cython.compiled:
    from cython.cimports.libc.math import ldexp, log
else:
    from math import ldexp, log

WIDEST = 64  # variables in one table
_WIDEST = cython.declare(cython.int, WIDEST)
_COPYING = cython.declare(cython.double, 16.0)  # an entry of a result, in multiplications


@cython.final
@cython.cclass
class ProductTree:
    """The first nodes are the tables, and each later one is the product of a pair.

    A node's *legs* are those of its variables that also occur outside it, each with how many of
    the tables under the node have it. `totals` has that number for the whole tree.
    """

    leaves: cython.int
    children: cython.int[::1]
    totals: cython.int[::1]
    legs: cython.int[::1]
    counts: cython.int[::1]
    sizes: cython.int[::1]
    costs: cython.double[::1]
    spare: cython.int  # this node and the next hold a rotation that is being tried
    seed: cython.ulonglong

    def __init__(
        self, scopes: list[list[int]], pairs: list[tuple[int, int]], totals: list[int], seed: int
    ) -> None:
        self.leaves, self.spare = len(scopes), len(scopes) + len(pairs)
        self.totals, self.seed = array("i", totals), 12345 + 7919 * seed
        self.children, self.sizes = zeros(2 * self.spare), zeros(self.spare + 2)
        self.legs, self.counts = (zeros(WIDEST * (self.spare + 2)) for _ in range(2))
        self.costs = array("d", [0.0]) * (self.spare + 2)
        node: cython.int
        at: cython.int
        for node, scope in enumerate(scopes):
            self.sizes[node] = len(scope)
            for at, variable in enumerate(sorted(scope), WIDEST * node):
                self.legs[at], self.counts[at] = variable, 1
        for node, (a, b) in enumerate(pairs, len(scopes)):
            self.children[2 * node], self.children[2 * node + 1] = a, b
            self._join(a, b, node)

    @property
    def cost(self) -> float:
        """In multiplications."""
        return sum([self.costs[node] for node in range(self.spare)])

    @property
    def width(self) -> int:
        return max([self.sizes[node] for node in range(self.spare)])

    def pair(self, node: cython.int) -> tuple[int, int]:
        return self.children[2 * node], self.children[2 * node + 1]

    def scope(self, node: cython.int) -> list[int]:
        return [self.legs[at] for at in range(_WIDEST * node, _WIDEST * node + self.sizes[node])]

    def anneal(self, sweeps: int, hottest: float, coldest: float, budget: Budget) -> None:
        node: cython.int
        for sweep in range(sweeps):
            budget.check()
            heat: cython.double = hottest * (coldest / hottest) ** (sweep / float(sweeps))
            for node in range(self.leaves, self.spare):
                self._rotate(node, heat)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _random(self) -> cython.double:
        self.seed = self.seed * 48271 % 2147483647
        return self.seed / 2147483647.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _join(self, a: cython.int, b: cython.int, node: cython.int) -> cython.void:
        """A node with too many legs keeps only some, and costs more than any other tree."""
        i: cython.int = _WIDEST * a
        j: cython.int = _WIDEST * b
        i_end: cython.int = i + self.sizes[a]
        j_end: cython.int = j + self.sizes[b]
        size: cython.int = 0
        involved: cython.int = 0
        while i < i_end or j < j_end:
            first: cython.bint = j == j_end or (i < i_end and self.legs[i] <= self.legs[j])
            variable: cython.int = self.legs[i] if first else self.legs[j]
            count: cython.int = 0
            if first:
                count += self.counts[i]
                i += 1
            if j < j_end and self.legs[j] == variable:
                count += self.counts[j]
                j += 1
            involved += 1
            if count < self.totals[variable]:
                if size == _WIDEST:
                    involved = 900
                    break
                self.legs[_WIDEST * node + size] = variable
                self.counts[_WIDEST * node + size] = count
                size += 1
        self.sizes[node] = size
        self.costs[node] = ldexp(1.0, involved) + ldexp(_COPYING, size)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _rotate(self, node: cython.int, heat: cython.double) -> cython.void:
        """(kept, moved), other  becomes  (kept, other), moved."""
        choice: cython.int = cython.cast(cython.int, 4 * self._random())
        side: cython.int = 2 * node + (choice & 1)
        if self.children[side] < self.leaves:
            side ^= 1
        inner: cython.int = self.children[side]
        if inner < self.leaves:
            return
        place: cython.int = 2 * inner + (choice >> 1)
        other: cython.int = self.children[side ^ 1]
        moved: cython.int = self.children[place]
        trial: cython.int = self.spare
        self._join(self.children[place ^ 1], other, trial)
        self._join(trial, moved, trial + 1)
        after: cython.double = self.costs[trial] + self.costs[trial + 1]
        if log(after / (self.costs[inner] + self.costs[node])) > -heat * log(self._random()):
            return
        self.children[place], self.children[side ^ 1] = other, moved
        self.sizes[inner] = self.sizes[trial]
        self.costs[inner], self.costs[node] = self.costs[trial], self.costs[trial + 1]
        k: cython.int
        for k in range(self.sizes[trial]):
            self.legs[_WIDEST * inner + k] = self.legs[_WIDEST * trial + k]
            self.counts[_WIDEST * inner + k] = self.counts[_WIDEST * trial + k]
