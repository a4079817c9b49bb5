"""A lower and an upper BDD for each gate of a module whose own BDD is out of reach.

The lower function implies the gate, and the gate implies the upper, for every state of the
leaves. So their probabilities are bounds whatever the data; the data only guide what is cut.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rgraph.kernel.breadth import Conjunction, edge_chances
from rgraph.kernel.circuit import FALSE, TRUE, Circuit
from rgraph.kernel.construction import (
    FIRST_COLLECTION,
    depth_first,
    leaf_edges,
    next_collection,
    open_counts,
    readers,
)
from rgraph.kernel.limits import Budget
from rgraph.kernel.modules import Module
from rgraph.kernel.store import Store

Pair = tuple[int, int]  # the lower edge and the upper


def _signed(pair: Pair, negated: int) -> Pair:
    return (pair[1] ^ 1, pair[0] ^ 1) if negated else pair


class Bracketing:
    """`weights` has the probability of each leaf's test, in order. Parts of an operation that
    weigh less than `least` are cut short."""

    def __init__(
        self,
        circuit: Circuit,
        module: Module,
        order: list[int],
        literals: Sequence[int],
        weights: Sequence[float],
        least: float,
        budget: Budget,
    ) -> None:
        self.order = order
        self.store = Store(len(order), budget)
        self._weights, self._least = np.array(weights, dtype=float), least
        self._chances, self._known = np.zeros(0, dtype=np.float32), 0
        self._pairs = {n: (x, x) for n, x in leaf_edges(self.store, order, literals).items()}
        self._collect_above = self.store.size + FIRST_COLLECTION
        waiting = readers(circuit, module)
        for gate in module.gates:
            self._pairs[gate] = self._gate(circuit.inputs[gate], circuit.votes[gate])
            for x in circuit.inputs[gate]:
                waiting[x >> 1] -= 1
                if not waiting[x >> 1]:
                    del self._pairs[x >> 1]
        self.outputs = [self._pair(x) for x in module.outputs]

    @property
    def gap(self) -> float:
        """Roughly, the sum over the outputs of the upper probability less the lower."""
        self._weigh()
        chance = self._chances
        small = (_signed(pair, int(chance[pair[0]] > 0.5)) for pair in self.outputs)
        return sum(float(chance[upper] - chance[lower]) for lower, upper in small)

    @property
    def chance(self) -> float:
        """Roughly, the probability of the first output."""
        self._weigh()
        return float(self._chances[list(self.outputs[0])].mean())

    def _pair(self, literal: int) -> Pair:
        return _signed(self._pairs[literal >> 1], literal & 1)

    def _gate(self, inputs: Sequence[int], vote: int) -> Pair:
        inputs = sorted(inputs, key=lambda x: -self.store.depth(self._pair(x)[0]))
        counts = [(TRUE, TRUE)] + [(FALSE, FALSE)] * vote
        for left, literal in zip(range(len(inputs), 0, -1), inputs, strict=True):
            if self.store.size > self._collect_above:
                counts = self._collect(counts)
            x = self._pair(literal)
            if not vote:
                counts[0] = self._both(x, counts[0])
            for k in open_counts(vote, left):
                reached = self._both(x, counts[k - 1])
                counts[k] = _signed(self._both(_signed(counts[k], 1), _signed(reached, 1)), 1)
        return counts[-1]

    def _both(self, f: Pair, g: Pair) -> Pair:
        return self._conjoin(f[0], g[0], upper=False), self._conjoin(f[1], g[1], upper=True)

    def _conjoin(self, f: int, g: int, upper: bool) -> int:
        if (quick := depth_first(self.store, f, g)) is not None:
            return quick
        self._weigh()
        conjunction = Conjunction(self.store, f, g)
        conjunction.prune(self._weights, self._chances, self._least, upper)
        return conjunction.advance(2**62)

    def _weigh(self) -> None:
        size = self.store.size
        if 2 * size > len(self._chances):
            self.store.budget.claim(self.store.memory + 16.0 * size, "the decision diagram")
            old, self._chances = self._chances, np.empty(4 * size, dtype=np.float32)
            self._chances[: 2 * self._known] = old[: 2 * self._known]
        edge_chances(self.store, self._weights, self._chances, self._known)
        self._known = size

    def _collect(self, counts: list[Pair]) -> list[Pair]:
        edges = self.store.collect([x for pair in (*counts, *self._pairs.values()) for x in pair])
        pairs = list(zip(edges[::2], edges[1::2], strict=True))
        self._pairs = dict(zip(self._pairs, pairs[len(counts) :], strict=True))
        self._known = 0
        self._collect_above = next_collection(self.store)
        return pairs[: len(counts)]
