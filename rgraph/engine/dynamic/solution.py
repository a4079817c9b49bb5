"""The decision diagram of a dynamic system, which reads the joint distribution of each chain.

The diagram needs independent variables. So each pattern of a chain's outputs but the first gets a
*selector*, with the probability of that pattern given none of the earlier selectors. The first
selector that is true gives the pattern, and with none it is the first pattern.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rgraph.engine.dynamic.chains import Chain, chains_of
from rgraph.engine.dynamic.network import Network, Question
from rgraph.engine.markov.process import Process
from rgraph.errors import LimitError, command, option
from rgraph.kernel.bdd import Bdd, build_bdd
from rgraph.kernel.circuit import Circuit
from rgraph.kernel.evaluation import gradient, probabilities
from rgraph.model.evaluate import Array

if TYPE_CHECKING:
    from rgraph.engine.system import Batch, System

_CANCELLED = 1e-14  # a difference this far below its operands is only rounding


class Solution:
    """For one case of a system.

    Attributes:
        followed: the events, groups and chances whose rows of a batch the diagram may not read.
    """

    def __init__(self, system: System, case: int, question: Question | None) -> None:
        self._system = system
        network = Network(system, case, question or Question())
        partition, self._found = chains_of(network, system.budget)
        self._processes: dict[object, Process] = {}
        self._chains: dict[bool, list[Chain]] = {}
        self.plain = len(system.logic.names)  # the rows of a batch
        self.followed = set(network.followed).union(*(x.covers for x, _ in self._found.values()))
        self._first: dict[int, int] = {}
        rows = self.plain
        for chain, (_, generated) in self._found.items():
            self._first[chain], rows = rows, rows + len(generated.space.patterns) - 1
        self._circuit = Circuit(rows - 1)
        self._outputs: dict[tuple[int, int], int] = {}
        self.bdd = self._diagram(partition.roots_in(self._circuit, self._output))

    def _output(self, chain: int, bit: int) -> int:
        if (chain, bit) not in self._outputs:
            circuit, (first, *others) = self._circuit, self._found[chain][1].space.patterns
            literal = first >> bit & 1
            for variable, pattern in reversed(list(enumerate(others, self._first[chain]))):
                if pattern >> bit & 1:
                    literal = circuit.any_of([2 * variable, literal])
                else:
                    literal = circuit.all_of([2 * variable + 1, literal])
            self._outputs[chain, bit] = literal
        return self._outputs[chain, bit]

    def _diagram(self, roots: list[int]) -> Bdd:
        circuit, logic = self._circuit, self._system.logic
        key = "with chains", tuple(circuit.inputs), tuple(circuit.votes), tuple(roots)
        if key not in logic.alike:
            try:
                logic.alike[key] = build_bdd(circuit, roots, self._system.budget, None, logic.alike)
            except LimitError as error:
                limits = f"{option('time_limit')} or {option('memory_limit')}"
                advice = f"try a higher {limits}, or use {command('simulate')}"
                raise LimitError(error.cause, advice) from None
        bdd: Bdd = logic.alike[key]
        return bdd

    def chains(self, flows: bool = False) -> list[Chain]:
        if flows not in self._chains:
            found = self._found.values()
            self._chains[flows] = [Chain(*each, self._processes, flows) for each in found]
        return self._chains[flows]

    def at(self, batch: Batch, system: System, flows: bool = False) -> AtBatch:
        return AtBatch(self, batch, system, flows)


class AtBatch:
    """What a `System` can say of a batch's matrices, with the chains as they are in that batch."""

    def __init__(self, solution: Solution, batch: Batch, system: System, flows: bool) -> None:
        self._bdd, self._plain, self._budget = solution.bdd, solution.plain, system.budget
        shape = len(batch.case.weights), len(batch.when)
        self._read: list[tuple[Chain, Array]] = []
        selected, passed = (
            [np.zeros((0, shape[0] * shape[1]))],
            [np.zeros((0, shape[0] * shape[1]))],
        )
        for chain in solution.chains(flows):
            figures = chain.read(batch.when, system.budget)
            figures = np.broadcast_to(figures, (len(figures), *shape)).reshape(len(figures), -1)
            self._read.append((chain, figures))
            chances = np.roll(figures[: len(chain.patterns)], -1, axis=0)
            left = np.cumsum(chances[::-1], axis=0)[::-1]
            is_open = left[:-1] > 0
            whole = np.where(is_open, left[:-1], 1.0)
            selected.append(chances[:-1] / whole)
            passed.append(np.where(is_open, left[1:] / whole, 1.0))
        self._selected, self._passed = np.vstack(selected), np.vstack(passed)

    def inputs(self, q: Array, up: Array | None = None) -> tuple[Array, Array]:
        """A batch's matrix with the rows of the selectors, and its complement."""
        return np.vstack([q, self._selected]), np.vstack(
            [1 - q if up is None else up, self._passed]
        )

    def _of(self, roots: list[int], q: Array, up: Array) -> Array:
        rows: Array = probabilities(self._bdd.diagram, roots, q, self._budget, up)
        return rows

    def chances(self, q: Array, up: Array | None = None) -> Array:
        return self._of(self._bdd.roots, *self.inputs(q, up))

    def survivals(self, q: Array, up: Array | None = None) -> Array:
        return self._of([self._bdd.roots[0] ^ 1, self._bdd.roots[0]], *self.inputs(q, up))

    def chance_beside(self, q: Array, variable: int) -> Array:
        top: Array = self.chances(q)[0]
        return top

    def _gradient(self, q: Array, up: Array) -> Array:
        rows: Array = gradient(self._bdd.diagram, self._bdd.roots[0], q, self._budget, up)
        return rows

    def slopes(self, q: Array, up: Array | None = None) -> Array:
        """A variable that is in a chain has none."""
        return self._gradient(*self.inputs(q, up))[: self._plain]

    def flow_by_chains(self, q: Array, up: Array | None = None) -> Array:
        """The frequency at which a step of a chain causes a monotone first root."""
        q, up = self.inputs(q, up)
        slopes, flow, first = self._gradient(q, up), np.zeros(q.shape[1]), self._plain
        for chain, figures in self._read:
            count = len(chain.patterns)
            if count == 2:
                flow += np.maximum(slopes[first], 0.0) * figures[count:].sum(axis=0)
            elif count > 2:
                given = self._given_patterns(q, up, slice(first, first + count - 1))
                before, after = given[:, chain.rises[0]], given[:, chain.rises[1]]
                # The same difference, from whichever of the root and its negation is the smaller.
                side = np.where(after[0] > 0.5, [before[1], after[1]], [after[0], before[0]])
                rise = side[0] - side[1]
                flow += (figures[count:] * rise * (rise > _CANCELLED * side[0])).sum(axis=0)
            first += count - 1
        return flow

    def _given_patterns(self, q: Array, up: Array, selectors: slice) -> Array:
        """The root's probability and its complement, given each pattern of one chain."""
        q, up, root = q.copy(), up.copy(), self._bdd.roots[0]
        found = []
        for row in range(selectors.start - 1, selectors.stop):
            q[selectors] = (np.arange(selectors.start, selectors.stop) == row)[:, None]
            up[selectors] = 1 - q[selectors]
            found.append(self._of([root, root ^ 1], q, up))
        return np.stack(found, axis=1)
