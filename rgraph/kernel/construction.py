"""Building the BDDs of one module in one variable order, a slice of work at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from inspect import GEN_CLOSED, getgeneratorstate

from rgraph.kernel.breadth import Conjunction
from rgraph.kernel.circuit import FALSE, TRUE, Circuit
from rgraph.kernel.limits import Budget, OutOfStepsError
from rgraph.kernel.modules import Module
from rgraph.kernel.store import Store

DEPTH_FIRST_STEPS = 1000  # an operation that needs more is done breadth first
FIRST_COLLECTION = 30_000  # nodes


def leaf_edges(store: Store, order: Sequence[int], literals: Sequence[int]) -> dict[int, int]:
    """`literals` has each leaf's edge in the finished diagram: it may be constant, or negated."""
    edges = {0: FALSE}
    for variable, leaf in enumerate(order):
        literal = literals[leaf]
        edges[leaf] = literal if literal <= TRUE else store.branch(variable, 0, 1) ^ literal & 1
    return edges


def readers(circuit: Circuit, module: Module) -> Counter[int]:
    """How often each node's diagram will be needed."""
    waiting = Counter(x >> 1 for gate in module.gates for x in circuit.inputs[gate])
    waiting.update(x >> 1 for x in module.outputs)
    return waiting


def depth_first(store: Store, f: int, g: int) -> int | None:
    """The conjunction, or None if it needs so many steps that it should go breadth first."""
    store.step_limit = store.steps + DEPTH_FIRST_STEPS
    try:
        return store.conjoin(f, g)
    except OutOfStepsError:
        return None


def open_counts(vote: int, left: int) -> range:
    """The counts of true inputs, highest first, that can reach the vote with so many left."""
    return range(vote, max(0, vote - left), -1)


def next_collection(store: Store) -> int:
    """The size at which to collect garbage again."""
    return max(3 * store.size, FIRST_COLLECTION)


class Construction:
    def __init__(
        self,
        circuit: Circuit,
        module: Module,
        order: list[int],
        literals: Sequence[int],
        budget: Budget,
    ) -> None:
        self.order = order
        self.store = Store(len(order), budget)
        self._circuit, self._module = circuit, module
        self._edges = leaf_edges(self.store, order, literals)
        self._waiting = readers(circuit, module)
        self.costs = [0]  # the steps so far, after each gate
        self._conjunction: Conjunction | None = None
        self._operands: list[int] = []  # what is left of the current gate's inputs
        self._counts: list[int] = []  # so far in the current gate: at least 0, 1, ... are true
        self._collect_above = self.store.size + FIRST_COLLECTION
        self._step_limit = 0
        self._work = self._gates()

    @property
    def outputs(self) -> list[int]:
        return [self._edges[x >> 1] ^ x & 1 for x in self._module.outputs]

    @property
    def memory(self) -> int:
        return self.store.memory + (self._conjunction.memory if self._conjunction else 0)

    @property
    def stopped(self) -> bool:
        return getgeneratorstate(self._work) == GEN_CLOSED

    def advance(self, step_limit: int) -> bool:
        """Work until the store has taken this many steps in all. True once the BDDs are whole."""
        self._step_limit = step_limit
        return next(self._work, True)

    def close(self) -> None:
        """Free the unfinished work now: it refers to this object, which refers to it."""
        self._work.close()

    def _gates(self) -> Generator[bool, None, None]:
        circuit, edges, waiting = self._circuit, self._edges, self._waiting
        for gate in self._module.gates:
            inputs, vote = circuit.inputs[gate], circuit.votes[gate]
            # Taken from the end, deepest first: each step then adds nodes only on top.
            self._operands = sorted([edges[x >> 1] ^ x & 1 for x in inputs], key=self.store.depth)
            self._counts = [TRUE] + [FALSE] * vote
            for x in inputs:
                waiting[x >> 1] -= 1
                if not waiting[x >> 1]:
                    del edges[x >> 1]
            yield from self._gate(vote)
            edges[gate] = self._counts[-1]
            self.costs.append(self.store.steps)

    def _gate(self, vote: int) -> Iterator[bool]:
        store, operands, counts = self.store, self._operands, self._counts
        while operands:
            if store.steps > self._step_limit:
                yield False
            if store.size > self._collect_above:
                self._make_room()
            x = operands[-1]
            if vote:
                for k in (still_open := open_counts(vote, len(operands))):
                    reached = yield from self._conjoin(x, counts[k - 1])
                    counts[k] = (yield from self._conjoin(counts[k] ^ 1, reached ^ 1)) ^ 1
                counts[: still_open.stop] = [FALSE] * still_open.stop
            else:
                counts[0] = yield from self._conjoin(x, counts[0])
            operands.pop()

    def _conjoin(self, f: int, g: int) -> Generator[bool, None, int]:
        if (quick := depth_first(self.store, f, g)) is not None:
            return quick
        self._conjunction = Conjunction(self.store, f, g)
        while (result := self._conjunction.advance(self._step_limit)) < 0:
            yield False
        self._conjunction = None
        return result

    def _make_room(self) -> None:
        store, edges = self.store, self._edges
        roots = store.collect([*edges.values(), *self._operands, *self._counts])
        rest = roots[len(edges) :]
        edges.update(zip(list(edges), roots, strict=False))
        self._operands[:], self._counts[:] = (
            rest[: len(self._operands)],
            rest[len(self._operands) :],
        )
        self._collect_above = next_collection(store)
