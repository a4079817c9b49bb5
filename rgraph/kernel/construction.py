"""Building the BDDs of one module in one variable order, a slice of work at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from rgraph.kernel.circuit import FALSE, TRUE, Circuit
from rgraph.kernel.limits import Budget, OutOfNodesError
from rgraph.kernel.modules import Module
from rgraph.kernel.sifting import sift
from rgraph.kernel.store import Store

_FIRST_CEILING = 30_000
_SIFT_BELOW = 100_000  # nodes; above this, sifting costs more than it saves
_SIFT_STEPS_PER_NODE = 100


class Construction:
    """`literals` has each leaf's edge in the finished diagram: it may be constant, or negated."""

    def __init__(
        self,
        circuit: Circuit,
        module: Module,
        order: Sequence[int],
        literals: Sequence[int],
        budget: Budget,
        sifts: bool,
    ) -> None:
        self.order = order
        self.store = store = Store(len(order), budget)
        self._circuit, self._module = circuit, module
        self._edges = {0: FALSE}
        for variable, leaf in enumerate(order):
            literal = literals[leaf]
            is_constant = literal <= TRUE
            self._edges[leaf] = (
                literal if is_constant else store.branch(variable, 0, 1) ^ literal & 1
            )
        self._waiting = Counter(x >> 1 for gate in module.gates for x in circuit.inputs[gate])
        self._waiting.update(x >> 1 for x in module.outputs)
        self._done = 0  # gates
        self._operands: list[int] = []  # what is left of the current gate's inputs
        self._counts: list[int] = []  # so far in the current gate: at least 0, 1, ... are true
        self._sift_above = 0 if sifts else _SIFT_BELOW
        self._live = 0
        store.ceiling = store.size + _FIRST_CEILING

    @property
    def outputs(self) -> list[int]:
        return [self._edges[x >> 1] ^ x & 1 for x in self._module.outputs]

    @property
    def progress(self) -> tuple[int, int]:
        """Comparable between orders, as all take the gates in the same sequence."""
        return self._done, -len(self._operands)

    def advance(self, step_limit: int) -> bool:
        """Work until the store has taken this many steps in all. True once the BDDs are whole."""
        store, gates = self.store, self._module.gates
        store.step_limit = step_limit
        while self._done < len(gates):
            try:
                self._build(gates[self._done])
                self._done += 1
            except OutOfNodesError:
                if store.size >= store.ceiling:
                    self._make_room()
                if store.steps > step_limit:
                    return False
        return True

    def _build(self, gate: int) -> None:
        store, edges = self.store, self._edges
        inputs, vote = self._circuit.inputs[gate], self._circuit.votes[gate]
        if not self._counts:
            # Taken from the end, deepest first: each step then adds nodes only on top.
            self._operands = sorted([edges[x >> 1] ^ x & 1 for x in inputs], key=store.depth)
            self._counts = [TRUE] + [FALSE] * vote
        operands, counts, conjoin = self._operands, self._counts, store.conjoin
        while operands:
            x = operands[-1]
            if vote:
                least = max(1, vote - len(operands) + 1)  # fewer can no longer reach the vote
                counts[least:] = [
                    conjoin(counts[k] ^ 1, conjoin(x, counts[k - 1]) ^ 1) ^ 1
                    for k in range(least, vote + 1)
                ]
            else:
                counts[0] = conjoin(x, counts[0])
            operands.pop()
        edges[gate] = counts[-1]
        self._counts = []
        for x in inputs:
            self._waiting[x >> 1] -= 1
            if not self._waiting[x >> 1]:
                del edges[x >> 1]

    def _make_room(self) -> None:
        store, edges = self.store, self._edges
        roots = store.collect([*edges.values(), *self._operands, *self._counts])
        stalled = store.size == self._live  # one operation needs more than all the room
        if self._sift_above < store.size < _SIFT_BELOW:
            roots = sift(store, roots, _SIFT_STEPS_PER_NODE * store.size)
            self._sift_above = 2 * store.size
        self._live = store.size
        self._edges = dict(zip(edges, roots, strict=False))
        rest = roots[len(edges) :]
        self._operands, self._counts = rest[: len(self._operands)], rest[len(self._operands) :]
        store.ceiling = max(3 * store.size, store.ceiling * (2 if stalled else 1))
