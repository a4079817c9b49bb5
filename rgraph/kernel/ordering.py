"""Candidate orders for the leaves of a module. No one heuristic suits every tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from rgraph.kernel.annealing import anneal
from rgraph.kernel.circuit import Circuit
from rgraph.kernel.modules import Module

_SWEEPS = 400
_MAX_ANNEALING_WORK = 1e6  # pins visited in one sweep


def candidate_orders(circuit: Circuit, module: Module) -> Iterator[list[int]]:
    """The cheapest to find come first."""
    leaves = set(module.leaves)
    nodes = depth_first(circuit, module, large_first=True)
    yield [node for node in nodes if node in leaves]
    yield [node for node in depth_first(circuit, module, large_first=False) if node in leaves]

    # A net joins a node to the gates that use it. A diagram is narrow where few nets cross.
    index = {node: position for position, node in enumerate(nodes)}
    nets = [[position] for position in range(len(nodes))]
    for gate in module.gates:
        for literal in circuit.inputs[gate]:
            nets[index[literal >> 1]].append(index[gate])
    if sum(len(net) ** 2 for net in nets) <= _MAX_ANNEALING_WORK:
        layout = anneal(nets, len(nodes), _SWEEPS)
        order = [nodes[position] for position in layout if nodes[position] in leaves]
        yield order
        yield order[::-1]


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
