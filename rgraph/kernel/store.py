"""The node store that BDDs and ZDDs share, and conjunction of BDDs. Compiled by Cython."""

from array import array
from typing import Any

import numpy as np

from rgraph.errors import LimitError
from rgraph.kernel.limits import Budget, OutOfStepsError

try:
    import cython
except ImportError:
    from rgraph.kernel import cython_stand_in as cython

COMPILED = cython.compiled

_MAX_NODES = 2**28  # so that four ints a node can be indexed by an int
_FIRST_CACHE = 64


def zeros(count: int) -> Any:
    """Large blocks come from NumPy, which leaves pages unmapped until they are used.

    Uncompiled they do not, as its integers would overflow where Python's do not.
    """
    return (
        np.zeros(count, dtype=np.intc) if COMPILED and count >= 2**16 else array("i", [0]) * count
    )


def mix(a: cython.ulonglong, b: cython.ulonglong) -> cython.uint:
    # The factors fit 31 bits: Cython would turn wider literals into Python integers.
    mixed: cython.ulonglong = a * 1540483477 + b * 2027808485
    return (mixed ^ mixed >> 17) & 0x7FFFFFFF


class Store:
    """Node n is `nodes[4n : 4n + 4]`: its variable, low edge, high edge and next in its bucket.

    Variables count from 0 at the top. The constant's variable lies below all.
    A BDD's low edge is never negated, so a plain edge is a function that is false when all its
    variables are. Every node comes after its children. A step past `step_limit` raises
    `OutOfStepsError`, and leaves every edge valid.

    Each variable has a hash table of its own, so that work on one level stays in the processor's
    cache. `tables[3v : 3v + 3]` is its first bucket, its mask and its number of nodes.
    """

    def __init__(self, variables: int, budget: Budget) -> None:
        self.budget = budget
        self.variables = variables
        self.nodes, self.capacity, self.size = zeros(4 * 64), 64, 1
        self.nodes[0] = variables
        self.cache, self.cache_mask = zeros(4 * _FIRST_CACHE), _FIRST_CACHE - 1
        self.steps = self.misses = 0
        self.step_limit = 2**62
        self.rehash()

    @property
    def memory(self) -> int:
        """Bytes in use."""
        return 16 * int(self.size) + 4 * int(self.buckets_used) + 16 * int(self.cache_mask)

    def reserve(self, count: cython.longlong) -> cython.int:
        """Make room for this many more nodes."""
        if self.size + count > self.capacity:
            if self.size + count > _MAX_NODES:
                raise LimitError(f"a decision diagram can have at most {_MAX_NODES:,} nodes")
            capacity = min(max(self.size + count, 2 * self.capacity), _MAX_NODES)
            self.budget.claim(self.memory + 16.0 * capacity, "the decision diagram")
            nodes: cython.int[::1] = zeros(4 * capacity)
            nodes[: 4 * self.size] = self.nodes[: 4 * self.size]
            self.nodes, self.capacity = nodes, capacity
        return 0

    def rehash(self) -> cython.int:
        """Make the hash tables anew from the nodes."""
        self.tables = zeros(3 * self.variables + 3)
        n: cython.int
        for n in range(1, self.size):
            self.tables[3 * self.nodes[4 * n] + 2] += 1
        self.buckets_used = 0
        for n in range(self.variables):
            count: cython.int = 2
            while count < self.tables[3 * n + 2]:
                count *= 2
            self.tables[3 * n], self.tables[3 * n + 1] = self.buckets_used, count - 1
            self.tables[3 * n + 2] = 0
            self.buckets_used += count
        self.buckets = zeros(4 * self.buckets_used + 64)
        for n in range(1, self.size):
            self.link(n)
        return 0

    def make_room_at(self, variable: cython.int, count: cython.int) -> cython.int:
        """Let the variable's table take this many more nodes. An old table is left unused."""
        old: cython.int = self.tables[3 * variable]
        length: cython.int = self.tables[3 * variable + 1] + 1
        wanted: cython.int = length
        while wanted < self.tables[3 * variable + 2] + count:
            wanted *= 2
        if wanted == length:
            return 0
        if self.buckets_used + wanted > len(self.buckets):
            buckets: cython.int[::1] = zeros(min(2 * (int(self.buckets_used) + wanted), 2**31))
            buckets[: self.buckets_used] = self.buckets[: self.buckets_used]
            self.buckets = buckets
        self.tables[3 * variable], self.tables[3 * variable + 1] = self.buckets_used, wanted - 1
        self.buckets_used += wanted
        bucket: cython.int
        for bucket in range(old, old + length):
            n: cython.int = self.buckets[bucket]
            while n:
                after: cython.int = self.nodes[4 * n + 3]
                slot: cython.int = self._bucket(
                    variable, self.nodes[4 * n + 1], self.nodes[4 * n + 2]
                )
                self.nodes[4 * n + 3], self.buckets[slot] = self.buckets[slot], n
                n = after
        return 0

    def _bucket(self, variable: cython.int, low: cython.int, high: cython.int) -> cython.int:
        return self.tables[3 * variable] + (mix(low, high) & self.tables[3 * variable + 1])

    def find(self, variable: cython.int, low: cython.int, high: cython.int) -> cython.int:
        """The number of the node with these fields, or 0."""
        n: cython.int = self.buckets[self._bucket(variable, low, high)]
        while n and (self.nodes[4 * n + 1] != low or self.nodes[4 * n + 2] != high):
            n = self.nodes[4 * n + 3]
        return n

    def link(self, n: cython.int) -> cython.int:
        variable: cython.int = self.nodes[4 * n]
        if self.tables[3 * variable + 2] > self.tables[3 * variable + 1]:
            self.make_room_at(variable, 1)
        self.tables[3 * variable + 2] += 1
        slot: cython.int = self._bucket(variable, self.nodes[4 * n + 1], self.nodes[4 * n + 2])
        self.nodes[4 * n + 3], self.buckets[slot] = self.buckets[slot], n
        return 0

    def node(self, variable: cython.int, low: cython.int, high: cython.int) -> cython.int:
        """The one node with these fields, with no reduction rule applied."""
        n: cython.int = self.find(variable, low, high)
        if not n:
            n = self.size
            if n == self.capacity:
                self.reserve(1)
            self.nodes[4 * n] = variable
            self.nodes[4 * n + 1] = low
            self.nodes[4 * n + 2] = high
            self.link(n)
            self.size = n + 1
        return 2 * n

    def branch(self, variable: cython.int, low: cython.int, high: cython.int) -> cython.int:
        """The BDD "high if variable else low". The variable lies above those of both."""
        if low == high:
            return low
        sign: cython.int = low & 1
        return self.node(variable, low ^ sign, high ^ sign) | sign

    def depth(self, edge: cython.int) -> cython.int:
        return self.nodes[4 * (edge >> 1)]

    def recall(self, operation: cython.int, f: cython.int, g: cython.int) -> cython.int:
        """A cached result, or -1. Operations count from 1. Each miss is one step of work."""
        at: cython.int = 4 * (mix(f, g) + operation & self.cache_mask)
        if self.cache[at] == f and self.cache[at + 1] == g and self.cache[at + 2] == operation:
            return self.cache[at + 3]
        self.steps += 1
        self.misses += 1
        if not self.misses & 0xFF:
            self._pause()
        return -1

    def _pause(self) -> cython.int:
        if self.steps > self.step_limit:
            raise OutOfStepsError
        if not self.misses & 0xFFF:
            self.budget.check()
        entries: cython.int = self.cache_mask + 1
        if self.misses > 2 * entries and entries < max(self.size, 0x8000) and entries < 0x4000000:
            self.budget.claim(self.memory + 32.0 * entries, "the decision diagram")
            old: cython.int[::1] = self.cache
            self.cache, self.cache_mask = zeros(8 * entries), 2 * entries - 1
            at: cython.int
            for at in range(0, 4 * entries, 4):
                if old[at + 2]:
                    self.remember(old[at + 2], old[at], old[at + 1], old[at + 3])
        return 0

    def remember(
        self, operation: cython.int, f: cython.int, g: cython.int, result: cython.int
    ) -> cython.int:
        at: cython.int = 4 * (mix(f, g) + operation & self.cache_mask)
        self.cache[at] = f
        self.cache[at + 1] = g
        self.cache[at + 2] = operation
        self.cache[at + 3] = result
        return result

    def conjoin(self, f: cython.int, g: cython.int) -> cython.int:
        """Depth first, which is quickest while the diagrams are small."""
        if f > g:
            f, g = g, f
        if f == 1 or f == g:
            return g
        if f == 0 or f ^ 1 == g:
            return 0
        result: cython.int = self.recall(1, f, g)
        if result >= 0:
            return result
        f_at: cython.int = 4 * (f >> 1)
        g_at: cython.int = 4 * (g >> 1)
        variable: cython.int = min(self.nodes[f_at], self.nodes[g_at])
        f0: cython.int = f
        f1: cython.int = f
        g0: cython.int = g
        g1: cython.int = g
        if self.nodes[f_at] == variable:
            f0, f1 = self.nodes[f_at + 1] ^ (f & 1), self.nodes[f_at + 2] ^ (f & 1)
        if self.nodes[g_at] == variable:
            g0, g1 = self.nodes[g_at + 1] ^ (g & 1), self.nodes[g_at + 2] ^ (g & 1)
        low: cython.int = self.conjoin(f0, g0)
        high: cython.int = self.conjoin(f1, g1)
        return self.remember(1, f, g, self.branch(variable, low, high))

    def collect(self, roots: list[int], last: cython.bint = False) -> list[int]:
        """Drop what the roots do not reach, and return their new edges. All others are void.

        After the `last` collection the nodes can be read, but no more can be made.
        """
        self.buckets = zeros(1)
        nodes: cython.int[::1] = self.nodes
        moved: cython.int[::1] = zeros(self.size)  # a mark, and then the node's new edge
        n: cython.int
        for n in roots:
            moved[n >> 1] = 1
        for n in range(self.size - 1, 0, -1):
            if moved[n]:
                moved[nodes[4 * n + 1] >> 1] = moved[nodes[4 * n + 2] >> 1] = 1
        moved[0] = 0
        kept: cython.int = 1
        for n in range(1, self.size):
            if moved[n]:
                low: cython.int = nodes[4 * n + 1]
                high: cython.int = nodes[4 * n + 2]
                nodes[4 * kept] = nodes[4 * n]
                nodes[4 * kept + 1] = moved[low >> 1] | low & 1
                nodes[4 * kept + 2] = moved[high >> 1] | high & 1
                moved[n] = 2 * kept
                kept += 1
        self.size = kept
        if not last:
            self.cache = zeros(4 * (self.cache_mask + 1))
            self.rehash()
        return [moved[n >> 1] | n & 1 for n in roots]

    def table(self) -> Any:
        """The nodes, four ints each, as a buffer that is good until the next operation."""
        return self.nodes[: 4 * self.size]
