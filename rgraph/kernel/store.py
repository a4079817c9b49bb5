"""The node store that BDDs and ZDDs share, and conjunction of BDDs. Compiled by Cython."""

from array import array
from typing import Any

import cython

from rgraph.kernel.limits import Budget, OutOfNodesError

COMPILED = cython.compiled

BYTES_PER_NODE = 52  # the node, its bucket and its share of the cache, and a copy while collecting
_MAX_NODES = 2**28  # so that four ints a node can be indexed by an int


def zeros(count: int) -> Any:
    return array("i", [0]) * count


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _hash(a: cython.ulonglong, b: cython.ulonglong, c: cython.ulonglong) -> cython.uint:
    # The factors fit 31 bits: Cython would turn wider literals into Python integers.
    mixed: cython.ulonglong = (a * 1540483477 + b * 2027808485 + c * 1103515245) & 0x7FFFFFFF
    return (mixed ^ (mixed >> 15) ^ ((b * 1664525 + c * 22695477) >> 20)) & 0x7FFFFFFF


class Store:
    """Node n is `nodes[4n : 4n + 4]`: its variable, low edge, high edge and next in its bucket.

    Variables count from 0, and `level` is their order. The constant's variable lies below all.
    A BDD's low edge is never negated, so a plain edge is a function that is false when all its
    variables are. Making a node past `ceiling`, or a step past `step_limit`, raises
    `OutOfNodesError` and leaves every edge valid.
    """

    def __init__(self, variables: int, budget: Budget) -> None:
        self.budget = budget
        self.variables = variables
        self.level = array("i", range(variables + 1))
        self.nodes = array("i", [variables, 0, 0, 0])
        self.size = 1
        self.ceiling = _MAX_NODES
        self.steps = 0
        self.step_limit = 2**62
        self.resize(64)

    def resize(self, capacity: cython.int) -> cython.int:
        """Set the room for nodes, a power of two. The tables are made anew."""
        self.budget.claim(float(capacity) * BYTES_PER_NODE, "the decision diagram")
        nodes: cython.int[::1] = zeros(4 * capacity)
        nodes[: 4 * self.size] = self.nodes[: 4 * self.size]
        self.nodes, self.capacity = nodes, capacity
        self.buckets, self.mask = zeros(capacity), capacity - 1
        self.cache, self.cache_mask = zeros(4 * capacity), capacity - 1
        n: cython.int
        for n in range(1, self.size):
            slot: cython.int = self.bucket(nodes[4 * n], nodes[4 * n + 1], nodes[4 * n + 2])
            nodes[4 * n + 3] = self.buckets[slot]
            self.buckets[slot] = n
        return 0

    def bucket(self, variable: cython.int, low: cython.int, high: cython.int) -> cython.int:
        return _hash(variable, low, high) & self.mask

    def node(self, variable: cython.int, low: cython.int, high: cython.int) -> cython.int:
        """The one node with these fields, with no reduction rule applied."""
        slot: cython.int = self.bucket(variable, low, high)
        n: cython.int = self.buckets[slot]
        while n:
            at: cython.int = 4 * n
            if self.nodes[at + 1] == low and self.nodes[at + 2] == high:  # noqa: SIM102
                if self.nodes[at] == variable:
                    return 2 * n
            n = self.nodes[at + 3]
        n = self.size
        if n >= self.ceiling:
            raise OutOfNodesError
        if n == self.capacity:
            self.resize(2 * n)
            slot = self.bucket(variable, low, high)
        self.nodes[4 * n] = variable
        self.nodes[4 * n + 1] = low
        self.nodes[4 * n + 2] = high
        self.nodes[4 * n + 3] = self.buckets[slot]
        self.buckets[slot] = n
        self.size = n + 1
        return 2 * n

    def branch(self, variable: cython.int, low: cython.int, high: cython.int) -> cython.int:
        """The BDD "high if variable else low". The variable lies above those of both."""
        if low == high:
            return low
        sign: cython.int = low & 1
        return self.node(variable, low ^ sign, high ^ sign) | sign

    def depth(self, edge: cython.int) -> cython.int:
        return self.level[self.nodes[4 * (edge >> 1)]]

    def recall(self, operation: cython.int, f: cython.int, g: cython.int) -> cython.int:
        """A cached result, or -1. Operations count from 1. Each miss is one step of work."""
        at: cython.int = 4 * (_hash(operation, f, g) & self.cache_mask)
        if self.cache[at] == f and self.cache[at + 1] == g and self.cache[at + 2] == operation:
            return self.cache[at + 3]
        self.steps += 1
        if not self.steps & 0xFFF:
            self.budget.check()
            if self.steps > self.step_limit:
                raise OutOfNodesError
        return -1

    def remember(
        self, operation: cython.int, f: cython.int, g: cython.int, result: cython.int
    ) -> cython.int:
        at: cython.int = 4 * (_hash(operation, f, g) & self.cache_mask)
        self.cache[at] = f
        self.cache[at + 1] = g
        self.cache[at + 2] = operation
        self.cache[at + 3] = result
        return result

    def conjoin(self, f: cython.int, g: cython.int) -> cython.int:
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
        f_level: cython.int = self.level[self.nodes[f_at]]
        g_level: cython.int = self.level[self.nodes[g_at]]
        variable: cython.int = self.nodes[f_at if f_level <= g_level else g_at]
        f0: cython.int = f
        f1: cython.int = f
        g0: cython.int = g
        g1: cython.int = g
        if f_level <= g_level:
            f0, f1 = self.nodes[f_at + 1] ^ (f & 1), self.nodes[f_at + 2] ^ (f & 1)
        if g_level <= f_level:
            g0, g1 = self.nodes[g_at + 1] ^ (g & 1), self.nodes[g_at + 2] ^ (g & 1)
        low: cython.int = self.conjoin(f0, g0)
        high: cython.int = self.conjoin(f1, g1)
        return self.remember(1, f, g, self.branch(variable, low, high))

    def collect(self, roots: list[int]) -> list[int]:
        """Drop what the roots do not reach, and return their new edges. All others are void.

        Afterwards every node comes after its children.
        """
        target: cython.int[::1] = zeros(4 * self.size)
        target[0] = self.variables
        n: cython.int
        for n in range(self.size):
            self.nodes[4 * n + 3] = 0  # from here on, the node's new number
        self.size = 1
        moved = [self._copy(root, target) for root in roots]
        self.nodes = target
        capacity: cython.int = 64
        while capacity < 2 * self.size and capacity < self.capacity:
            capacity *= 2
        self.resize(capacity)
        return moved

    def _copy(self, edge: cython.int, target: cython.int[::1]) -> cython.int:
        if edge < 2:
            return edge
        at: cython.int = 4 * (edge >> 1)
        if not self.nodes[at + 3]:
            low: cython.int = self._copy(self.nodes[at + 1], target)
            high: cython.int = self._copy(self.nodes[at + 2], target)
            target[4 * self.size] = self.nodes[at]
            target[4 * self.size + 1] = low
            target[4 * self.size + 2] = high
            self.nodes[at + 3] = self.size
            self.size += 1
        return 2 * self.nodes[at + 3] | edge & 1

    def table(self) -> Any:
        """The nodes, four ints each, as a buffer that is good until the next operation."""
        return self.nodes[: 4 * self.size]
