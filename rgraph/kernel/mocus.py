"""MOCUS: minimal cut sets by replacing gates with their inputs, from the top down.

Fussell and Vesely, "A new methodology for obtaining cut sets for fault trees", Transactions of
the American Nuclear Society 15, 1972. No BDD is built. The table of rows is held as a family of
sets, so that rows which share a part store it once.
"""

from __future__ import annotations

from functools import partial

from rgraph.kernel.circuit import TRUE, Circuit
from rgraph.kernel.diagram import Diagram
from rgraph.kernel.family import Family
from rgraph.kernel.limits import Budget, with_stack
from rgraph.kernel.modules import Module, split
from rgraph.kernel.monotony import resting_states
from rgraph.kernel.ordering import depth_first
from rgraph.kernel.simplify import simplify
from rgraph.kernel.store import Store
from rgraph.kernel.zdd import Sets

_FIRST_CEILING = 200_000


def mocus(circuit: Circuit, root: int, budget: Budget, max_order: int | None = None) -> Family:
    """The minimal cut sets. With `max_order`, all up to it, and perhaps some beyond."""
    circuit, modules = split(*simplify(circuit, [root], budget), {})
    # A module takes part in the state that it is not in while all its events work.
    resting = resting_states(circuit)
    diagram = Diagram(circuit.variables)
    families = list(range(0, 2 * len(circuit.inputs), 2))
    for module in modules:
        top = module.outputs[0]
        if module is not modules[-1]:
            top |= resting[top >> 1]
        table = _Table(circuit, module, resting, families, budget)
        work = partial(table.solve, top, max_order, diagram)
        families[top >> 1] = with_stack(8 * table.store.variables, budget, work)
    return Family(diagram, families[top >> 1])


class _Table:
    """Rows are sets of literals. Gates lie above leaves, each above its own inputs."""

    def __init__(
        self,
        circuit: Circuit,
        module: Module,
        resting: list[bool],
        families: list[int],
        budget: Budget,
    ) -> None:
        self._circuit, self._families = circuit, families
        inner = set(module.gates)
        nodes = depth_first(circuit, module, large_first=False)
        gates = [2 * gate + sign for gate in reversed(nodes) if gate in inner for sign in (0, 1)]
        # Each leaf has two variables: first for "it has failed", then for "it works".
        leaves = [2 * n + (resting[n] ^ works) for n in nodes if n not in inner for works in (0, 1)]
        self._literals = gates + leaves
        self._first_leaf = len(gates)
        self._variable = {literal: index for index, literal in enumerate(self._literals)}
        self.store = Store(len(self._literals), budget)
        self._sets = Sets(self.store)

    def solve(self, top: int, max_order: int | None, diagram: Diagram) -> int:
        sets, store = self._sets, self.store
        rows = self._row(top)
        ceiling = _FIRST_CEILING
        while True:
            variable, others, rest = sets.parts(rows)
            if variable >= self._first_leaf:
                break
            expanded = sets.product(rest, self._definition(self._literals[variable]))
            expanded = sets.admissible(expanded, self._first_leaf, max_order)
            rows = sets.minimal(sets.union(others, expanded))
            if store.size > ceiling:
                (rows,) = store.collect([rows])
                ceiling = max(ceiling, 3 * store.size)
        rows = sets.minimal(sets.positive(rows))
        tests = [self._families[literal >> 1] >> 1 for literal in self._literals]
        return diagram.adopt(store, [rows], tests)[0]

    def _row(self, literal: int) -> int:
        if literal <= TRUE:
            return literal
        variable = self._variable[literal]
        if variable >= self._first_leaf and not self._families[literal >> 1]:
            return variable & 1  # a module that cannot fail
        return self._sets.node(variable, 0, 1)

    def _definition(self, literal: int) -> int:
        """The rows that take a gate's place: one for an AND, one for each input of an OR."""
        sets, gate = self._sets, literal >> 1
        inputs = [x ^ literal & 1 for x in self._circuit.inputs[gate]]
        vote = self._circuit.votes[gate] or len(inputs)
        if literal & 1:
            vote = len(inputs) - vote + 1
        chosen = [1] + [0] * vote  # the ways to choose 0, 1, ... of the inputs so far
        inputs.sort(key=self._variable.__getitem__, reverse=True)
        for taken, x in enumerate(inputs, 1):
            for k in range(min(vote, taken), max(0, vote - len(inputs) + taken - 1), -1):
                chosen[k] = sets.union(chosen[k], sets.product(self._row(x), chosen[k - 1]))
        return chosen[vote]
