"""From a circuit to its binary decision diagram, module by module."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass

from rgraph.kernel.circuit import FALSE, TRUE, Circuit
from rgraph.kernel.construction import Construction
from rgraph.kernel.diagram import Diagram
from rgraph.kernel.limits import Budget, with_stack
from rgraph.kernel.modules import Module, split
from rgraph.kernel.monotony import with_monotone_modules
from rgraph.kernel.race import Race
from rgraph.kernel.simplify import simplify
from rgraph.kernel.solved_modules import LEAST_GATES, SolvedModule, shape_of


@dataclass(frozen=True)
class Bdd:
    """`modules` has each module's root edge and its tests in order, inner modules first.

    The root of a module is never negated: each is false when all its variables are. The last
    entry is for the roots themselves, and has the first of them as its edge.
    """

    diagram: Diagram
    roots: list[int]
    modules: list[tuple[int, list[int]]]
    monotone: bool


def build_bdd(
    circuit: Circuit,
    roots: list[int],
    budget: Budget,
    ties: Mapping[int, int] | None = None,
    known: dict[object, SolvedModule] | None = None,
    monotone_modules: bool = False,
) -> Bdd:
    """One diagram for all the roots. Variables with equal `ties` stay in one module.

    Large modules are looked for among the `known`, and added to them. With `monotone_modules`,
    which takes no ties, all but the last are monotone.
    """
    monotone = not circuit.negated_variables(roots)
    circuit, modules = split(*simplify(circuit, roots, budget), ties or {})
    if monotone_modules and not monotone:
        circuit, modules = with_monotone_modules(circuit, modules)
    diagram = Diagram(circuit.variables)
    literals = list(range(0, 2 * len(circuit.inputs), 2))  # each node's edge in the diagram
    solved = []
    for module in modules:
        if is_plain(circuit, module):
            edges, tests = chain(circuit, module, literals, diagram)
        elif known is None or len(module.gates) < LEAST_GATES:
            edges, tests = _solve(circuit, module, literals, diagram, budget)
        else:
            leaves = [literals[leaf] >> 1 for leaf in module.leaves]
            if before := known.get(shape := shape_of(circuit, module, literals)):
                edges, tests = before.copy_into(diagram, leaves)
            else:
                start = len(diagram)
                edges, tests = _solve(circuit, module, literals, diagram, budget)
                known[shape] = SolvedModule(
                    diagram, slice(start, len(diagram)), edges, leaves, tests
                )
        if module is modules[-1]:
            solved.append((edges[0], tests))
        else:
            literals[module.outputs[0] >> 1] = edges[0]
            solved.append((edges[0] & ~1, tests))
    return Bdd(diagram, edges, solved, monotone)


def bdd_in_order(
    circuit: Circuit, roots: list[int], order: list[int], steps: int, budget: Budget
) -> Bdd | None:
    """One module with all the variables in this order, or None if it needs more steps."""
    monotone = not circuit.negated_variables(roots)
    circuit, roots = simplify(circuit, roots, budget)
    module = Module(roots, list(circuit.gates(circuit.uses(roots))), order)
    literals = list(range(0, 2 * len(circuit.inputs), 2))

    def build() -> Bdd | None:
        with closing(Construction(circuit, module, order, literals, budget)) as built:
            if not built.advance(steps):
                return None
            diagram = Diagram(circuit.variables)
            edges = diagram.adopt(built.store, built.outputs, order)
        return Bdd(diagram, edges, [(edges[0], order)], monotone)

    return with_stack(len(order), budget, build)


def is_plain(circuit: Circuit, module: Module) -> bool:
    one_gate = len(module.gates) == len(module.outputs) == 1
    return one_gate and not circuit.votes[module.gates[0]]


def chain(
    circuit: Circuit, module: Module, literals: list[int], diagram: Diagram
) -> tuple[list[int], list[int]]:
    """A lone AND gate needs no store."""
    inputs = [literals[x >> 1] ^ x & 1 for x in circuit.inputs[module.gates[0]]]
    edge = FALSE if FALSE in inputs else TRUE
    inputs = [x for x in inputs if x > TRUE and edge]
    for x in reversed(inputs):
        if x & 1:
            sign = edge & 1
            edge = diagram.add(x >> 1, edge ^ sign, sign) | sign
        else:
            edge = diagram.add(x >> 1, FALSE, edge)
    return [edge ^ module.outputs[0] & 1], [x >> 1 for x in inputs]


def _solve(
    circuit: Circuit, module: Module, literals: list[int], diagram: Diagram, budget: Budget
) -> tuple[list[int], list[int]]:
    def solve() -> tuple[list[int], list[int]]:
        winner = Race(circuit, module, literals, budget).run()
        tests = [literals[leaf] >> 1 for leaf in winner.order]
        edges = diagram.adopt(winner.store, winner.outputs, tests)
        return edges, [test for test in tests if test]

    return with_stack(len(module.leaves), budget, solve)
