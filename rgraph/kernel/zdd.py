"""Families of sets as zero-suppressed decision diagrams, in a store. Compiled by Cython.

Minato, "Zero-suppressed BDDs for set manipulation in combinatorial problems", DAC 1993. Rauzy,
"New algorithms for fault trees analysis", Reliability Engineering and System Safety 40, 1993.
"""

from array import array
from typing import Any

import numpy as np

from rgraph.kernel.diagram import Diagram
from rgraph.kernel.store import zeros

try:
    import cython
except ImportError:
    from rgraph.kernel import cython_stand_in as cython

if cython.compiled:
    from cython.cimports.libc.math import log
    from cython.cimports.rgraph.kernel.store import Store
else:
    from math import log

    from rgraph.kernel.store import Store

# Keys in the store's cache. Conjunction is 1.
_UNION = cython.declare(cython.int, 2)
_PRODUCT = cython.declare(cython.int, 3)
_WITHOUT = cython.declare(cython.int, 4)
_DIFFERENCE = cython.declare(cython.int, 5)
_MINIMAL = cython.declare(cython.int, 6)
_COVER = cython.declare(cython.int, 7)
_HOLDING = cython.declare(cython.int, 8)
_QUOTIENT = cython.declare(cython.int, 9)
_ADMISSIBLE = cython.declare(cython.int, 10)
_POSITIVE = cython.declare(cython.int, 11)
_WITHIN = cython.declare(cython.int, 12)
_EITHER = cython.declare(cython.int, 13)
_BOTH = cython.declare(cython.int, 14)  # and all above, one for each limit

MOST_COST = 127
_GRAIN = cython.declare(cython.int, 4)  # of the costs at which a walk trims; few, for the cache
_MOST_COST = cython.declare(cython.int, MOST_COST)


@cython.final
@cython.cclass
class Sets:
    """Operations on families."""

    store: Store
    _marks: cython.int[::1]
    _mark: cython.int
    _images: cython.int[::1]

    def __init__(self, store: Store) -> None:
        self.store = store
        self._marks, self._mark = zeros(store.variables + 1), 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _top(self, f: cython.int) -> cython.int:
        return self.store.nodes[4 * (f >> 1)]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _low(self, f: cython.int, variable: cython.int) -> cython.int:
        return self.store.nodes[2 * f + 1] if self._top(f) == variable else f

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _high(self, f: cython.int, variable: cython.int) -> cython.int:
        return self.store.nodes[2 * f + 2] if self._top(f) == variable else 0

    @cython.ccall
    def parts(self, f: cython.int) -> tuple[int, int, int]:
        """The top variable, the sets that lack it, and the others with it taken out."""
        x: cython.int = self._top(f)
        if f <= 1:
            return x, f, 0
        return x, self._low(f, x), self._high(f, x)

    @cython.ccall
    def node(self, variable: cython.int, low: cython.int, high: cython.int) -> cython.int:
        return self.store.node(variable, low, high) if high else low

    @cython.ccall
    def union(self, f: cython.int, g: cython.int) -> cython.int:
        if f > g:
            f, g = g, f
        if f == 0 or f == g:
            return g
        result: cython.int = self.store.recall(_UNION, f, g)
        if result >= 0:
            return result
        x: cython.int = min(self._top(f), self._top(g))
        low: cython.int = self.union(self._low(f, x), self._low(g, x))
        high: cython.int = self.union(self._high(f, x), self._high(g, x))
        return self.store.remember(_UNION, f, g, self.node(x, low, high))

    @cython.ccall
    def product(self, f: cython.int, g: cython.int) -> cython.int:
        """Each set of one joined with each set of the other."""
        if f > g:
            f, g = g, f
        if f <= 1:
            return g if f else 0
        result: cython.int = self.store.recall(_PRODUCT, f, g)
        if result >= 0:
            return result
        x: cython.int = min(self._top(f), self._top(g))
        low: cython.int = self.product(self._low(f, x), self._low(g, x))
        either: cython.int = self.union(self._low(g, x), self._high(g, x))
        high: cython.int = self.product(self._high(f, x), either)
        high = self.union(high, self.product(self._low(f, x), self._high(g, x)))
        return self.store.remember(_PRODUCT, f, g, self.node(x, low, high))

    @cython.ccall
    def without(self, f: cython.int, g: cython.int) -> cython.int:
        """The sets of f that include no set of g."""
        if f == 0 or f == g:
            return 0
        x: cython.int = self._top(f)
        while self._top(g) < x:
            g = self.store.nodes[2 * g + 1]
        if g <= 1:
            return 0 if g else f
        result: cython.int = self.store.recall(_WITHOUT, f, g)
        if result >= 0:
            return result
        low: cython.int = self.without(self._low(f, x), self._low(g, x))
        high: cython.int = self.without(self._high(f, x), self._high(g, x))
        high = self.without(high, self._low(g, x))
        return self.store.remember(_WITHOUT, f, g, self.node(x, low, high))

    @cython.ccall
    def difference(self, f: cython.int, g: cython.int) -> cython.int:
        x: cython.int = self._top(f)
        while f and self._top(g) < x:
            g = self.store.nodes[2 * g + 1]
        if f == 0 or f == g:
            return 0
        if g == 0:
            return f
        result: cython.int = self.store.recall(_DIFFERENCE, f, g)
        if result >= 0:
            return result
        low: cython.int = self.difference(self._low(f, x), self._low(g, x))
        high: cython.int = self.difference(self._high(f, x), self._high(g, x))
        return self.store.remember(_DIFFERENCE, f, g, self.node(x, low, high))

    @cython.ccall
    def minimal(self, f: cython.int) -> cython.int:
        if f <= 1:
            return f
        result: cython.int = self.store.recall(_MINIMAL, f, 0)
        if result >= 0:
            return result
        x: cython.int = self._top(f)
        low: cython.int = self.minimal(self._low(f, x))
        high: cython.int = self.without(self.minimal(self._high(f, x)), low)
        return self.store.remember(_MINIMAL, f, 0, self.node(x, low, high))

    def admissible(self, f: cython.int, first: cython.int, most: int | None) -> int:
        """The sets that hold no literal with its negation, and at most `most` plain literals.

        From the even variable `first` on, the same in every call, variables are literals: each
        even one is plain, and the next is its negation.
        """
        return self._admissible(f, first, -1 if most is None else min(most, self.store.variables))

    @cython.cfunc
    def _admissible(self, f: cython.int, first: cython.int, most: cython.int) -> cython.int:
        if f <= 1:
            return f
        result: cython.int = self.store.recall(_ADMISSIBLE, f, most + 1)
        if result >= 0:
            return result
        x: cython.int = self._top(f)
        high: cython.int = self._high(f, x)
        left: cython.int = most
        if x >= first and not x & 1:
            high = self._low(high, x + 1) if most else 0
            left = max(most - 1, -1)
        high = self._admissible(high, first, left)
        result = self.node(x, self._admissible(self._low(f, x), first, most), high)
        return self.store.remember(_ADMISSIBLE, f, most + 1, result)

    @cython.ccall
    def positive(self, f: cython.int) -> cython.int:
        """The sets with their odd variables, the negated literals, struck out."""
        if f <= 1:
            return f
        result: cython.int = self.store.recall(_POSITIVE, f, 0)
        if result >= 0:
            return result
        x: cython.int = self._top(f)
        low: cython.int = self.positive(self._low(f, x))
        high: cython.int = self.positive(self._high(f, x))
        result = self.union(low, high) if x & 1 else self.node(x, low, high)
        return self.store.remember(_POSITIVE, f, 0, result)

    def minimal_solutions(
        self, bdd: Diagram, roots: list[int], variable_of: Any, monotone: cython.bint
    ) -> list[int]:
        """For each root, the minimal sets of tests that make it true with all others false."""
        test: cython.int[::1] = bdd.test
        lows: cython.int[::1] = bdd.low
        highs: cython.int[::1] = bdd.high
        variable: cython.int[::1] = variable_of
        found: cython.int[::1] = zeros(2 * len(bdd))
        edge: cython.int
        for edge in roots:
            found[edge] = 1
        # A negated edge is true with all tests false: its one solution is the empty set.
        for edge in range(2 * len(bdd) - 2, 1, -2):
            if found[edge]:
                found[lows[edge >> 1]] = found[highs[edge >> 1]] = 1
        found[0], found[1] = 0, 1
        for edge in range(2, 2 * len(bdd), 2):
            if found[edge]:
                low: cython.int = found[lows[edge >> 1]]
                high: cython.int = found[highs[edge >> 1]]
                # If monotone, a set of high that includes a set of low is that very set.
                high = self.difference(high, low) if monotone else self.without(high, low)
                found[edge] = self.node(variable[test[edge >> 1]], low, high)
        return [found[edge] for edge in roots]

    def holding(self, f: cython.int, variables: list[int]) -> int:
        """The sets that hold any of the variables."""
        self._mark += 1
        variable: cython.int
        for variable in variables:
            self._marks[variable] = self._mark
        return self._holding(f, max(variables))

    @cython.cfunc
    def _holding(self, f: cython.int, last: cython.int) -> cython.int:
        x: cython.int = self._top(f)
        if x > last:
            return 0
        result: cython.int = self.store.recall(_HOLDING, f, self._mark)
        if result >= 0:
            return result
        high: cython.int = self._high(f, x)
        if self._marks[x] != self._mark:
            high = self._holding(high, last)
        result = self.node(x, self._holding(self._low(f, x), last), high)
        return self.store.remember(_HOLDING, f, self._mark, result)

    @cython.ccall
    def quotient(self, f: cython.int, variable: cython.int) -> cython.int:
        """The sets that hold the variable, with it taken out."""
        x: cython.int = self._top(f)
        if x >= variable:
            return self._high(f, variable)
        result: cython.int = self.store.recall(_QUOTIENT, f, variable)
        if result >= 0:
            return result
        low: cython.int = self.quotient(self._low(f, x), variable)
        high: cython.int = self.quotient(self._high(f, x), variable)
        return self.store.remember(_QUOTIENT, f, variable, self.node(x, low, high))

    def covers(self, families: list[int], images: Any) -> list[int]:
        """For each family, the BDD of "all of some set are true".

        Each variable stands for the BDD that `images` has for it, the same in every call.
        """
        self._images = images
        return [self._cover(family) for family in families]

    @cython.cfunc
    def _cover(self, f: cython.int) -> cython.int:
        if f <= 1:
            return f
        result: cython.int = self.store.recall(_COVER, f, 0)
        if result >= 0:
            return result
        x: cython.int = self._top(f)
        low: cython.int = self._cover(self._low(f, x))
        high: cython.int = self.store.conjoin(self._images[x], self._cover(self._high(f, x)))
        return self.store.remember(_COVER, f, 0, self.store.conjoin(low ^ 1, high ^ 1) ^ 1)


@cython.final
@cython.cclass
class LimitedSets:
    """Operations on minimal families that keep only the sets within a limit.

    Each variable has an order and a cost, both whole numbers from 0, and a set has their sums.
    A limit is the most of each, and that on cost is at most `MOST_COST`. `dropped` says whether
    any set has been left out.
    """

    store: Store
    sets: Sets
    _dropped: cython.bint
    _orders: cython.int[::1]
    _costs: cython.int[::1]
    _ranges: cython.int[::1]  # of each node: its least order and cost, and then its greatest
    _known: cython.int

    def __init__(self, store: Store, orders: Any, costs: Any) -> None:
        self.store, self.sets, self._dropped = store, Sets(store), False
        self._orders, self._costs = orders, costs
        self._ranges, self._known = zeros(4 * 64), 1

    @property
    def dropped(self) -> bool:
        return self._dropped

    def collect(self, roots: list[int]) -> list[int]:
        self._known = 1
        return self.store.collect(roots)

    def least(self, f: cython.int) -> tuple[int, int]:
        """The least order and the least cost among the sets of a family that has some."""
        self._measure()
        return self._ranges[4 * (f >> 1)], self._ranges[4 * (f >> 1) + 1]

    @cython.cfunc
    def _measure(self) -> cython.int:
        size: cython.int = self.store.size
        if 4 * size > len(self._ranges):
            self.store.budget.claim(self.store.memory + 48.0 * size, "the cut sets")
            ranges: cython.int[::1] = zeros(8 * size)
            ranges[: 4 * self._known] = self._ranges[: 4 * self._known]
            self._ranges = ranges
        n: cython.int
        side: cython.int
        for n in range(self._known, size):
            x: cython.int = self.store.nodes[4 * n]
            low: cython.int = self.store.nodes[4 * n + 1]
            high: cython.int = self.store.nodes[4 * n + 2]
            for side in range(4):
                own: cython.int = self._costs[x] if side & 1 else self._orders[x]
                own += self._ranges[4 * (high >> 1) + side]
                if low:
                    other: cython.int = self._ranges[4 * (low >> 1) + side]
                    own = max(own, other) if side & 2 else min(own, other)
                self._ranges[4 * n + side] = own
        self._known = size
        return 0

    @cython.ccall
    def within(self, f: cython.int, order: cython.int, cost: cython.int) -> cython.int:
        if f == 0:
            return 0
        if f >> 1 >= self._known:
            self._measure()
        at: cython.int = 4 * (f >> 1)
        if self._ranges[at] > order or self._ranges[at + 1] > cost:
            self._dropped = True
            return 0
        if self._ranges[at + 2] <= order and self._ranges[at + 3] <= cost:
            return f
        order, cost = min(order, self._ranges[at + 2]), min(cost, self._ranges[at + 3])
        limit: cython.int = order * (_MOST_COST + 1) + cost
        result: cython.int = self.store.recall(_WITHIN, f, limit)
        if result >= 0:
            return result
        x: cython.int = self.sets._top(f)
        low: cython.int = self.within(self.sets._low(f, x), order, cost)
        high: cython.int = self.sets._high(f, x)
        high = self.within(high, order - self._orders[x], cost - self._costs[x])
        return self.store.remember(_WITHIN, f, limit, self.sets.node(x, low, high))

    def without(self, f: cython.int, g: cython.int) -> int:
        return self.sets.without(f, g)

    @cython.ccall
    def either(self, f: cython.int, g: cython.int) -> cython.int:
        """The minimal sets of the union."""
        if f > g:
            f, g = g, f
        if f == 0 or f == g:
            return g
        if f == 1:
            return 1
        result: cython.int = self.store.recall(_EITHER, f, g)
        if result >= 0:
            return result
        sets: Sets = self.sets
        x: cython.int = min(sets._top(f), sets._top(g))
        f0: cython.int = sets._low(f, x)
        g0: cython.int = sets._low(g, x)
        low: cython.int = self.either(f0, g0)
        f1: cython.int = sets.without(sets._high(f, x), g0)
        g1: cython.int = sets.without(sets._high(g, x), f0)
        return self.store.remember(_EITHER, f, g, sets.node(x, low, self.either(f1, g1)))

    @cython.ccall
    def both(self, f: cython.int, g: cython.int, order: cython.int, cost: cython.int) -> cython.int:
        """The minimal sets of the product."""
        if f == 0 or g == 0:
            return 0
        f = self.within(f, order, cost)
        g = self.within(g, order, cost) if f else 0
        if f > g:
            f, g = g, f
        if f <= 1 or f == g:
            return g if f else 0
        if g >> 1 >= self._known:
            self._measure()
        order = min(order, self._ranges[2 * f + 2] + self._ranges[2 * g + 2])
        cost = min(cost, self._ranges[2 * f + 3] + self._ranges[2 * g + 3])
        key: cython.int = _BOTH + order * (_MOST_COST + 1) + cost
        result: cython.int = self.store.recall(key, f, g)
        if result >= 0:
            return result
        sets: Sets = self.sets
        x: cython.int = min(sets._top(f), sets._top(g))
        f0: cython.int = sets._low(f, x)
        g0: cython.int = sets._low(g, x)
        f1: cython.int = sets._high(f, x)
        g1: cython.int = sets._high(g, x)
        low: cython.int = self.both(f0, g0, order, cost)
        order -= self._orders[x]
        cost -= self._costs[x]
        high: cython.int = self.both(f1, g1, order, cost)
        high = self.either(high, self.both(f1, g0, order, cost))
        high = self.either(high, self.both(f0, g1, order, cost))
        return self.store.remember(key, f, g, sets.node(x, low, sets.without(high, low)))


@cython.final
@cython.cclass
class UnionWalk:
    """Bounds on the probability that a BDD is true together with all of some set of a family.

    It follows both from the top down, a level at a time, as if to build their conjunction. A pair
    that can add too little is not followed, and what it could add is the gap between the bounds.
    """

    store: Store
    sets: LimitedSets
    _p: cython.double[::1]  # of each variable
    _level: cython.int[::1]  # of each node of the BDD
    _lows: cython.int[::1]
    _highs: cython.int[::1]
    _chances: cython.double[::1]  # of each edge of the BDD
    _ends: cython.double[::1]  # of each node of the store: bounds on the chance of its union
    _sums: cython.double[::1]  # by edge of the store: of the probabilities of its sets
    _known: cython.int
    _pairs: Store  # a node for each pair of a BDD and a family
    _mass: cython.double[::1]  # of each pair: the probability of the paths to it
    _next: cython.int[::1]  # the next pair on its level
    _first: cython.int[::1]
    _lower: cython.double
    _gap: cython.double

    def __init__(self, store: Store, p: Any, bdd: Diagram, level: Any, chances: Any) -> None:
        self.store = store
        costs = np.minimum(np.round(-np.log(np.maximum(p, 1e-300))), MOST_COST).astype(int)
        self.sets = LimitedSets(store, zeros(store.variables), array("i", costs.tolist()))
        self._p, self._level, self._chances = p, level, chances
        self._lows, self._highs = bdd.low, bdd.high
        self._ends, self._sums, self._known = np.zeros(64), np.zeros(64), 1
        self._sums[1] = 1.0

    def collect(self, roots: list[int]) -> list[int]:
        self._known = 1
        return self.sets.collect(roots)

    def bounds(
        self, root: cython.int, family: cython.int, least: cython.double
    ) -> tuple[float, float]:
        """A pair is followed if its gap would be above `least`."""
        store: Store = self.store
        self._pairs = Store(store.variables, store.budget)
        self._first, self._next, self._mass = zeros(store.variables), zeros(64), np.zeros(64)
        self._lower = self._gap = 0.0
        self._reach(root, family, 1.0)
        level: cython.int
        for level in range(store.variables):
            store.budget.check()
            p: cython.double = self._p[level]
            pair: cython.int = self._first[level]
            while pair:
                edge: cython.int = self._pairs.nodes[4 * pair + 1]
                f: cython.int = self._pairs.nodes[4 * pair + 2]
                mass: cython.double = self._mass[pair]
                pair = self._next[pair]
                if f >> 1 >= self._known:
                    self._measure()
                most: cython.double = min(self._chances[edge], self._ends[f + 1])
                fewest: cython.double = min(max(self._ends[f] - self._chances[edge ^ 1], 0.0), most)
                if mass * (most - fewest) <= least:
                    self._lower += mass * fewest
                    self._gap += mass * (most - fewest)
                    continue
                f = self._trimmed(f, mass, least)
                low: cython.int = edge
                high: cython.int = edge
                if self._level[edge >> 1] == level:
                    low, high = self._lows[edge >> 1] ^ edge & 1, self._highs[edge >> 1] ^ edge & 1
                f0: cython.int = self.sets.sets._low(f, level)
                self._reach(low, f0, mass * (1.0 - p))
                if high:
                    self._reach(
                        high, self.sets.either(f0, self.sets.sets._high(f, level)), mass * p
                    )
        return self._lower, self._lower + self._gap

    @cython.cfunc
    def _trimmed(self, f: cython.int, mass: cython.double, least: cython.double) -> cython.int:
        """Without its very unlikely sets, which are the most costly to follow."""
        if least <= 0.0:
            return f
        cost: cython.double = min(log(mass / least), _MOST_COST)
        while cost < _MOST_COST:
            kept: cython.int = self.sets.within(
                f, 0, cython.cast(cython.int, cost / _GRAIN) * _GRAIN
            )
            if kept >> 1 >= self._known:
                self._measure()
            lost: cython.double = mass * max(self._sums[f] - self._sums[kept], 0.0)
            if lost <= least:
                self._gap += lost
                return kept
            cost += _GRAIN
        return f

    @cython.cfunc
    def _reach(self, edge: cython.int, f: cython.int, mass: cython.double) -> cython.int:
        if edge == 0 or f <= 1:
            self._lower += mass * self._chances[edge] * (f == 1)
            return 0
        level: cython.int = min(self._level[edge >> 1], self.store.depth(f))
        fresh: cython.int = self._pairs.size
        pair: cython.int = self._pairs.node(level, edge, f) >> 1
        if pair == fresh:
            if pair == len(self._next):
                longer: cython.int[::1] = zeros(2 * pair)
                longer[:pair] = self._next
                self._next = longer
                self._mass = np.resize(self._mass, 2 * pair)
            self._next[pair], self._mass[pair] = self._first[level], 0.0
            self._first[level] = pair
        self._mass[pair] += mass
        return 0

    @cython.cfunc
    def _measure(self) -> cython.int:
        size: cython.int = self.store.size
        if 2 * size > self._ends.shape[0]:
            self.store.budget.claim(self.store.memory + 128.0 * size, "the cut sets")
            self._ends, self._sums = (
                np.resize(self._ends, 4 * size),
                np.resize(self._sums, 4 * size),
            )
        # By Harris's inequality, the high part is no likelier for the low one's being false.
        ends: cython.double[::1] = self._ends
        n: cython.int
        for n in range(self._known, size):
            p: cython.double = self._p[self.store.nodes[4 * n]]
            low: cython.int = self.store.nodes[4 * n + 1]
            high: cython.int = self.store.nodes[4 * n + 2]
            self._sums[2 * n] = self._sums[low] + p * self._sums[high]
            a: cython.double = ends[low] if low > 1 else low
            b: cython.double = ends[high] if high > 1 else high
            ends[2 * n] = a + p * max(b - a, 0.0)
            a = ends[low + 1] if low > 1 else low
            b = ends[high + 1] if high > 1 else high
            ends[2 * n + 1] = a + p * b * (1.0 - a)
        self._known = size
        return 0
