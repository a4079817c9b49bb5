"""Conjunction of large BDDs, one level at a time. Compiled by Cython.

Depth first, nearly every step of a large operation waits for main memory. Breadth first, the
work on a level stays in the processor's cache: Ochi, Yasuoka and Yajima, "Breadth-first
manipulation of very large binary-decision diagrams", ICCAD 1993.
"""

from typing import Any

import numpy as np

from rgraph.errors import LimitError
from rgraph.kernel.store import zeros

try:
    import cython
except ImportError:
    from rgraph.kernel import cython_stand_in as cython

if cython.compiled:
    from cython.cimports.rgraph.kernel.store import Store, mix
else:
    from rgraph.kernel.store import Store, mix

_KEPT = cython.declare(cython.int, 256)
_CHUNK = cython.declare(cython.int, 256)  # ints: the next chunk, and then 85 arcs


def edge_chances(
    store: Store, weights: cython.double[::1], chance: cython.float[::1], start: cython.int
) -> None:
    """Fill in the probability of each edge to the nodes from `start` on."""
    chance[0], chance[1] = 0.0, 1.0
    edge: cython.int
    for edge in range(2 * max(start, 1), 2 * store.size):
        at: cython.int = 4 * (edge >> 1)
        p: cython.double = weights[store.nodes[at]]
        low: cython.double = chance[store.nodes[at + 1] ^ edge & 1]
        chance[edge] = p * chance[store.nodes[at + 2] ^ edge & 1] + (1.0 - p) * low


@cython.final
@cython.cclass
class Conjunction:
    """`f and g` in a store, which must not be collected until `advance` is done.

    A *request* is a pair of edges to conjoin. Request r has the slots 2r and 2r + 1 for its
    children, each an edge or the complement ~r of a later request. An *arc* is a pair that waits
    in its level's queue, with the slot that wants it. Request 0 only holds the result.
    """

    store: Store
    slots: cython.int[::1]
    requests: cython.int
    starts: cython.int[::1]  # each level's first request
    level: cython.int  # the next to expand
    chunks: cython.int[::1]
    chunks_used: cython.int
    free: cython.int
    tails: cython.int[::1]  # where each level's next arc goes
    queued: cython.int[::1]
    pairs: cython.int[::1]  # the requests of the current level
    seen: cython.int[::1]
    kept: cython.int[::1]  # the first requests, whose results go to the store's cache

    # Only with `prune`.
    pruning: cython.bint
    upper: cython.bint
    least: cython.double
    chance: cython.float[::1]
    weights: cython.double[::1]
    slot_mass: cython.float[::1]
    mass: cython.double[::1]

    def __init__(self, store: Store, f: cython.int, g: cython.int) -> None:
        self.store = store
        self.slots, self.requests = zeros(64), 1
        levels: cython.int = store.variables
        self.starts = zeros(levels + 1)
        self.tails, self.queued = zeros(levels + 1), zeros(levels + 1)
        self.chunks, self.chunks_used, self.free = zeros(8 * _CHUNK), _CHUNK, 0
        self.pairs, self.seen, self.kept = zeros(64), zeros(64), zeros(2 * _KEPT)
        self.level, self.pruning = 0, False
        self._ask(f, g, 0)

    @property
    def memory(self) -> int:
        """Bytes in use."""
        ints = int(self.requests) * (4 if self.pruning else 2) + self.chunks_used
        return 4 * (ints + len(self.pairs) + len(self.seen))

    def prune(self, weights: Any, chance: Any, least: float, upper: bool) -> None:
        """Give a function that the conjunction implies (`upper`), or else one that implies it.

        A request is cut short if that changes the probability by less than `least`, at most.
        `weights` has the probability of each variable, and `chance` that of each edge.
        """
        self.pruning, self.upper, self.least = True, upper, least
        self.weights, self.chance = weights, chance
        self.slot_mass = np.ones(len(self.slots), dtype=np.float32)

    def advance(self, step_limit: cython.longlong) -> cython.int:
        """The result's edge, or -1 if the store has passed this many steps first."""
        store: Store = self.store
        while self.level < store.variables:
            self.starts[self.level] = self.requests
            if self.queued[self.level]:
                if store.steps > step_limit:
                    return -1
                self._expand(self._merge())
            self.level += 1
        self.starts[self.level] = self.requests
        self.chunks = self.pairs = self.seen = zeros(1)
        store.reserve(self.requests)
        level: cython.int
        r: cython.int
        for level in range(store.variables - 1, -1, -1):
            count: cython.int = self.starts[level + 1] - self.starts[level]
            if count:
                self._check(count)
                store.make_room_at(level, 2 * count)
                # In a loop of their own, these loads do not wait for one another.
                for r in range(2 * self.starts[level], 2 * self.starts[level + 1]):
                    self.slots[r] = self._edge(r)
                for r in range(self.starts[level], self.starts[level + 1]):
                    self.slots[2 * r] = store.branch(
                        level, self.slots[2 * r], self.slots[2 * r + 1]
                    )
        # The next operation is often this one again, under one more variable.
        for r in range(1, 0 if self.pruning else min(self.requests, _KEPT)):
            store.remember(1, self.kept[2 * r], self.kept[2 * r + 1], self.slots[2 * r])
        return self._edge(0)

    @cython.cfunc
    def _check(self, work: cython.int) -> cython.int:
        if work > 1000 or not self.store.steps & 0x3F:
            self.store.budget.check()
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _edge(self, slot: cython.int) -> cython.int:
        found: cython.int = self.slots[slot]
        return found if found >= 0 else self.slots[2 * ~found]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _ask(self, f: cython.int, g: cython.int, slot: cython.int) -> cython.int:
        if f > g:
            f, g = g, f
        if f == 1 or f == g:
            self.slots[slot] = g
        elif f == 0 or f ^ 1 == g:
            self.slots[slot] = 0
        else:
            level: cython.int = min(self.store.nodes[4 * (f >> 1)], self.store.nodes[4 * (g >> 1)])
            at: cython.int = self.tails[level]
            if not at & _CHUNK - 1:
                at = self._new_chunk(at)
            self.chunks[at], self.chunks[at + 1], self.chunks[at + 2] = f, g, slot
            self.tails[level] = at + 3
            self.queued[level] += 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _new_chunk(self, previous_end: cython.int) -> cython.int:
        start: cython.int = self.free
        if start:
            self.free = self.chunks[start]
        else:
            start = self.chunks_used
            if start == len(self.chunks):
                self.chunks = self._grown(self.chunks, start, 2 * int(start))
            self.chunks_used += _CHUNK
        self.chunks[start] = previous_end
        return start + 1

    def _grown(self, old: cython.int[::1], used: cython.int, length: int) -> Any:
        if length > 2**30:
            raise LimitError("an operation on a decision diagram is too large")
        held = self.store.memory + self.memory
        self.store.budget.claim(held + 4.0 * length, "the decision diagram")
        new: cython.int[::1] = zeros(length)
        new[:used] = old[:used]
        return new

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _merge(self) -> cython.int:
        """Turn the level's arcs into distinct requests, and return how many there are."""
        arcs: cython.int = self.queued[self.level]
        self._check(arcs)
        size: cython.int = 4
        while size < arcs + arcs // 2:
            size *= 2
        if size > len(self.seen):
            self.seen = self._grown(self.seen, 0, size)
        if 2 * arcs > len(self.pairs):
            self.pairs = self._grown(self.pairs, 0, 4 * int(arcs))
        seen: cython.int[::1] = self.seen
        pairs: cython.int[::1] = self.pairs
        at: cython.int
        for at in range(size):
            seen[at] = -1
        if self.pruning:
            self.mass = np.zeros(arcs)
        count: cython.int = 0
        end: cython.int = self.tails[self.level]
        while end:
            start: cython.int = end - 1 & -_CHUNK
            for at in range(start + 1, end, 3):
                f: cython.int = self.chunks[at]
                g: cython.int = self.chunks[at + 1]
                probe: cython.int = mix(f, g) & size - 1
                r: cython.int = seen[probe]
                while r >= 0 and (pairs[2 * r] != f or pairs[2 * r + 1] != g):
                    probe = probe + 1 & size - 1
                    r = seen[probe]
                if r < 0:
                    r = seen[probe] = count
                    pairs[2 * r], pairs[2 * r + 1] = f, g
                    count += 1
                self.slots[self.chunks[at + 2]] = ~(self.requests + r)
                if self.pruning:
                    self.mass[r] += self.slot_mass[self.chunks[at + 2]]
            end = self.chunks[start]
            self.chunks[start], self.free = self.free, start
        return count

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _expand(self, count: cython.int) -> cython.int:
        first: cython.int = self.requests
        self.requests += count
        self.store.steps += count
        if 2 * self.requests > len(self.slots):
            self.slots = self._grown(self.slots, 2 * first, 4 * int(self.requests))
            if self.pruning:
                self.slot_mass = np.resize(self.slot_mass, len(self.slots))
        nodes: cython.int[::1] = self.store.nodes
        variable: cython.int = self.level
        r: cython.int
        for r in range(count):
            slot: cython.int = 2 * (first + r)
            f: cython.int = self.pairs[2 * r]
            g: cython.int = self.pairs[2 * r + 1]
            if first + r < _KEPT:
                self.kept[slot], self.kept[slot + 1] = f, g
            if self.pruning and self._cut_short(f, g, slot, self.mass[r], variable):
                continue
            f0: cython.int = f
            f1: cython.int = f
            g0: cython.int = g
            g1: cython.int = g
            at: cython.int = 4 * (f >> 1)
            if nodes[at] == variable:
                f0, f1 = nodes[at + 1] ^ f & 1, nodes[at + 2] ^ f & 1
            at = 4 * (g >> 1)
            if nodes[at] == variable:
                g0, g1 = nodes[at + 1] ^ g & 1, nodes[at + 2] ^ g & 1
            self._ask(f0, g0, slot)
            self._ask(f1, g1, slot + 1)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _cut_short(
        self,
        f: cython.int,
        g: cython.int,
        slot: cython.int,
        mass: cython.double,
        variable: cython.int,
    ) -> cython.bint:
        """False implies `f and g`, which implies f. Only the choice rests on probabilities."""
        if self.chance[g] < self.chance[f]:
            f, g = g, f
        loss: cython.double = self.chance[f]
        if self.upper:
            loss = min(loss, self.chance[g ^ 1])
        if mass * loss < self.least:
            self.slots[slot] = self.slots[slot + 1] = f if self.upper else 0
            return True
        self.slot_mass[slot] = mass * (1.0 - self.weights[variable])
        self.slot_mass[slot + 1] = mass * self.weights[variable]
        return False
