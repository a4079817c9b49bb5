"""Orders for the leaves of a module. No one heuristic suits every tree."""

from __future__ import annotations

from collections import Counter

from rgraph.kernel.annealing import Term, anneal
from rgraph.kernel.circuit import Circuit
from rgraph.kernel.limits import Budget
from rgraph.kernel.modules import Module


def depth_first_order(circuit: Circuit, module: Module, large_first: bool = True) -> list[int]:
    return _leaves(module, depth_first(circuit, module, large_first))


class Annealer:
    """Finds orders in which few gates are part-way evaluated, or waited for, at any level."""

    def __init__(self, circuit: Circuit, module: Module) -> None:
        self._module = module
        self._nodes = depth_first(circuit, module, large_first=True)
        index = {node: position for position, node in enumerate(self._nodes)}
        inputs: list[list[int]] = [[] for _ in index]
        users: list[list[int]] = [[] for _ in index]
        for gate in module.gates:
            for node in dict.fromkeys(x >> 1 for x in circuit.inputs[gate]):
                inputs[index[gate]].append(index[node])
                users[index[node]].append(index[gate])
        self._terms: list[Term] = []
        for v, node in enumerate(self._nodes):
            weight = 3 if circuit.votes[node] else 2
            # A shared gate that is used before its value is known costs more than one bit.
            early = 1 if inputs[v] and len(users[v]) > 1 else 0
            self._terms += [(-weight - early, [v]), (weight, [v, *inputs[v], *users[v]])]
            if early:
                self._terms.append((early, [v, *inputs[v]]))
        # Of one sweep, counted as the steps of a diagram that take as long.
        self.sweep_cost = len(index) + sum(len(pins) ** 2 for _, pins in self._terms) // 100

    def order(self, sweeps: int, seed: int, budget: Budget) -> list[int]:
        layout = anneal(self._terms, len(self._nodes), sweeps, seed, budget)
        return _leaves(self._module, [self._nodes[position] for position in layout])


def _leaves(module: Module, nodes: list[int]) -> list[int]:
    leaves = set(module.leaves)
    return [node for node in nodes if node in leaves]


def depth_first(circuit: Circuit, module: Module, large_first: bool) -> list[int]:
    """Leaves and gates, each after its inputs."""
    uses = Counter(x >> 1 for gate in module.gates for x in circuit.inputs[gate])
    weight = dict.fromkeys(module.leaves, 1.0)
    for gate in module.gates:
        weight[gate] = 1 + sum([weight[x >> 1] / uses[x >> 1] ** 0.5 for x in circuit.inputs[gate]])
    sign = 1 if large_first else -1
    gates = set(module.gates)
    order: list[int] = []
    seen = {0}
    pending = [x >> 1 for x in reversed(module.outputs)]
    while pending:
        node = pending.pop()
        if node < 0:
            order.append(-node)
        elif node not in seen:
            seen.add(node)
            pending.append(-node)
            if node in gates:
                inputs = [x >> 1 for x in reversed(circuit.inputs[node])]
                pending += sorted(inputs, key=lambda n: (sign * weight[n], uses[n]))
    return order
