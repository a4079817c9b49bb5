"""Reordering the variables of a store's BDDs by sifting. Compiled by Cython.

Rudell, "Dynamic variable ordering for ordered binary decision diagrams", ICCAD 1993.
"""

import cython

from rgraph.kernel.store import zeros

if cython.compiled:
    from cython.cimports.rgraph.kernel.store import Store
else:
    from rgraph.kernel.store import Store


def sift(store: Store, roots: list[int], steps: int, growth: float = 1.1) -> list[int]:
    """Move each variable to its best level, for about `steps` at most. Returns the new roots."""
    roots = store.collect(roots)
    _Sifter(store, roots).run(store.steps + steps, growth)
    return store.collect(roots)


@cython.final
@cython.cclass
class _Sifter:
    """Swaps levels in place, so that every edge keeps its meaning."""

    store: Store
    references: cython.int[::1]
    first: cython.int[::1]  # of the list of each variable's nodes
    following: cython.int[::1]  # in that list, or in the list of free nodes
    population: cython.int[::1]
    variable_at: cython.int[::1]
    free: cython.int
    live: cython.int

    def __init__(self, store: Store, roots: list[int]) -> None:
        self.store = store
        store.resize(2 * store.capacity)
        self.references, self.following = zeros(store.capacity), zeros(store.capacity)
        self.first, self.population = zeros(store.variables), zeros(store.variables)
        self.variable_at = zeros(store.variables)
        self.free, self.live = 0, store.size
        n: cython.int
        for n in range(store.variables):
            self.variable_at[store.level[n]] = n
        for n in range(1, store.size):
            self.references[store.nodes[4 * n + 1] >> 1] += 1
            self.references[store.nodes[4 * n + 2] >> 1] += 1
            self._enlist(n, store.nodes[4 * n])
        for n in roots:
            self.references[n >> 1] += 1

    def run(self, step_limit: cython.longlong, growth: cython.double) -> None:
        bottom: cython.int = self.store.variables - 1
        crowded = sorted([(-self.population[v], v) for v in range(bottom + 1)])
        variable: cython.int
        for _, variable in crowded:
            if self.store.steps > step_limit or self.population[variable] <= 1:
                break
            self.store.budget.check()
            best: cython.int = self.store.level[variable]
            fewest: cython.int = self.live
            start: cython.int = best
            nearer: cython.int = 0 if 2 * start < bottom else bottom
            goal: cython.int
            for goal in (nearer, bottom - nearer):
                while self.store.level[variable] != start and self._step(variable, start):
                    pass
                while self.store.level[variable] != goal and self.live <= fewest * growth:
                    if not self._step(variable, goal):
                        return
                    if self.live < fewest:
                        best, fewest = self.store.level[variable], self.live
            while self.store.level[variable] != best and self._step(variable, best):
                pass

    @cython.cfunc
    @cython.exceptval(check=False)
    def _step(self, variable: cython.int, goal: cython.int) -> cython.bint:
        """Move one level toward the goal, unless the store might run out of room."""
        level: cython.int = self.store.level[variable]
        upper: cython.int = level if goal > level else level - 1
        if self.live + 2 * self.population[self.variable_at[upper]] >= self.store.capacity:
            return False
        self._swap(upper)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _swap(self, level: cython.int) -> cython.void:
        x: cython.int = self.variable_at[level]
        y: cython.int = self.variable_at[level + 1]
        self.variable_at[level], self.variable_at[level + 1] = y, x
        self.store.level[y], self.store.level[x] = level, level + 1
        self.store.steps += 1 + (self.population[x] >> 2)
        n: cython.int = self.first[x]
        self.first[x] = self.population[x] = 0
        while n:
            after: cython.int = self.following[n]
            low: cython.int = self.store.nodes[4 * n + 1]
            high: cython.int = self.store.nodes[4 * n + 2]
            if self.store.nodes[4 * (low >> 1)] == y or self.store.nodes[4 * (high >> 1)] == y:
                self._rewrite(n, x, y)
            else:
                self._enlist(n, x)
            n = after
        n = self.first[y]
        self.first[y] = self.population[y] = 0
        while n:
            after = self.following[n]
            if self.references[n]:
                self._enlist(n, y)
            else:
                # Its children live on, under the nodes that took its place.
                self._unhash(n)
                self.references[self.store.nodes[4 * n + 1] >> 1] -= 1
                self.references[self.store.nodes[4 * n + 2] >> 1] -= 1
                self.following[n], self.free = self.free, n
                self.live -= 1
            n = after

    @cython.cfunc
    @cython.exceptval(check=False)
    def _rewrite(self, n: cython.int, x: cython.int, y: cython.int) -> cython.void:
        """Turn a node on x, over nodes on y, into a node on y over nodes on x."""
        self.store.steps += 1
        low: cython.int = self.store.nodes[4 * n + 1]
        high: cython.int = self.store.nodes[4 * n + 2]
        new_low: cython.int = self._branch(x, self._child(low, y, 1), self._child(high, y, 1))
        new_high: cython.int = self._branch(x, self._child(low, y, 2), self._child(high, y, 2))
        self._unhash(n)
        self.references[low >> 1] -= 1
        self.references[high >> 1] -= 1
        self._place(n, y, new_low, new_high)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _child(self, edge: cython.int, variable: cython.int, side: cython.int) -> cython.int:
        at: cython.int = 4 * (edge >> 1)
        return (
            self.store.nodes[at + side] ^ (edge & 1) if self.store.nodes[at] == variable else edge
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def _branch(self, variable: cython.int, low: cython.int, high: cython.int) -> cython.int:
        if low == high:
            return low
        sign: cython.int = low & 1
        low, high = low ^ sign, high ^ sign
        n: cython.int = self.store.buckets[self.store.bucket(variable, low, high)]
        while n:
            at: cython.int = 4 * n
            if self.store.nodes[at + 1] == low and self.store.nodes[at + 2] == high:  # noqa: SIM102
                if self.store.nodes[at] == variable:
                    return 2 * n | sign
            n = self.store.nodes[at + 3]
        if self.free:
            n, self.free = self.free, self.following[self.free]
        else:
            n = self.store.size
            self.store.size += 1
        self.live += 1
        self._place(n, variable, low, high)
        return 2 * n | sign

    @cython.cfunc
    @cython.exceptval(check=False)
    def _place(
        self, n: cython.int, variable: cython.int, low: cython.int, high: cython.int
    ) -> cython.void:
        slot: cython.int = self.store.bucket(variable, low, high)
        self.store.nodes[4 * n] = variable
        self.store.nodes[4 * n + 1] = low
        self.store.nodes[4 * n + 2] = high
        self.store.nodes[4 * n + 3] = self.store.buckets[slot]
        self.store.buckets[slot] = n
        self.references[low >> 1] += 1
        self.references[high >> 1] += 1
        self._enlist(n, variable)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _enlist(self, n: cython.int, variable: cython.int) -> cython.void:
        self.following[n], self.first[variable] = self.first[variable], n
        self.population[variable] += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _unhash(self, n: cython.int) -> cython.void:
        at: cython.int = 4 * n
        slot: cython.int = self.store.bucket(
            self.store.nodes[at], self.store.nodes[at + 1], self.store.nodes[at + 2]
        )
        previous: cython.int = self.store.buckets[slot]
        if previous == n:
            self.store.buckets[slot] = self.store.nodes[at + 3]
        else:
            while self.store.nodes[4 * previous + 3] != n:
                previous = self.store.nodes[4 * previous + 3]
            self.store.nodes[4 * previous + 3] = self.store.nodes[at + 3]
