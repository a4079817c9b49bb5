"""The logic of a dynamic model with order left out: what has failed, in some order, if it occurs.

This gives the cut sets. It is also exact for a model whose only dynamics are dependencies and hot
spares.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from rgraph.engine.dynamic.equations import gate_sources, solve_in_turn, static_gate
from rgraph.errors import LimitError
from rgraph.kernel.circuit import FALSE, TRUE, Circuit, Copy
from rgraph.model.dynamics import Dynamics

_MOST_NODES = 50_000


def add_orderless_gates(
    circuit: Circuit,
    graph: nx.DiGraph,
    dynamics: Dynamics,
    order: Sequence[str],
    literals: dict[Any, int],
    faults: Mapping[str, tuple[int, int]],
) -> None:
    """As `add_gates`. `literals` has, for each gate and shared spare, "it came first to that"."""
    nodes, own, faults = graph.nodes, dict(literals), dict(faults)
    hidden = {device: pair[0] for device, pair in faults.items()}
    sources: dict[Any, list[Any]] = {}
    for name in order:
        node = nodes[name]
        if node.get("operator") == "spare":
            # The key (gate, i) is for "the gate can use none of its first i + 1 inputs".
            for place, unit in enumerate(node["inputs"]):
                rivals = [_asking(graph, x, unit) for x in dynamics.users[unit] if x != name]
                sources[name, place] = [unit, (name, place - 1), *rivals]
            sources[name] = [(name, len(node["inputs"]) - 1)]
        elif "operator" in node:
            sources[name] = gate_sources(node)
        elif name in dynamics.dependencies_of:
            sources[name] = [nodes[x]["trigger"] for x in dynamics.dependencies_of[name]]

    def build(key: Any) -> int:
        if isinstance(key, tuple):
            unit, earlier, *rivals = sources[key]
            taken = (circuit.all_of([literals[x], literals[x[0], unit]]) for x in rivals)
            lost = circuit.any_of([literals[unit], *taken])
            return circuit.all_of([literals.get(earlier, TRUE), lost])
        node = nodes[key]
        if node.get("operator") == "spare":
            switch = literals[node["switch"]] if "switch" in node and node["inputs"][1:] else FALSE
            stuck = circuit.all_of([literals[node["inputs"][0]], switch])
            return circuit.any_of([literals[sources[key][0]], stuck])
        if "operator" in node:
            return static_gate(circuit, graph, key, literals, faults)
        pairs = zip(dynamics.dependencies_of[key], sources[key], strict=True)
        fired = circuit.any_of(circuit.all_of([literals[by], own.get(x, TRUE)]) for x, by in pairs)
        if key in faults:
            faults[key] = circuit.any_of([hidden[key], fired]), faults[key][1]
        return circuit.any_of([own[key], fired])

    solve_in_turn(graph, sources, build, literals)


def _asking(graph: nx.DiGraph, gate: str, unit: str) -> tuple[str, int]:
    return gate, graph.nodes[gate]["inputs"].index(unit) - 1


def in_some_order(circuit: Circuit, roots: list[int], claims: Sequence[Sequence[int]]) -> list[int]:
    """The roots, if of each list of `claims` that one is true which lets a gate occur.

    The choice is made at the lowest gate that has all its effects, so only that gate is copied.
    """
    for variables in claims:
        roots = [_chosen(circuit, root, variables) for root in roots]
    return roots


def _chosen(circuit: Circuit, root: int, variables: Sequence[int]) -> int:
    affected = circuit.affected_by(variables, [root])
    path = [root]
    while len(below := [x for x in circuit.inputs[path[-1] >> 1] if x >> 1 in affected]) == 1:
        path.append(below[0])
    if root >> 1 not in affected:
        return root
    lowest, gates = path[-1] >> 1, sorted(affected.difference(variables))
    if len(gates) * len(variables) > _MOST_NODES:
        raise LimitError(
            "too many gates share spares for the cut sets to be found",
            "'pfd', 'probability', 'reliability' and 'importance' need none",
        )
    cases = []
    for chosen in variables:
        image = {x: TRUE if x == chosen else FALSE for x in variables}
        for node in gates[: gates.index(lowest) + 1] if lowest in gates else ():
            inputs = [image.get(x >> 1, x & ~1) ^ x & 1 for x in circuit.inputs[node]]
            image[node] = circuit.like(circuit.votes[node], inputs)
        cases.append(image[lowest])
    # An OR is a negated AND, so the sign says which way the gate is "down".
    sign = int(not circuit.outcomes(2 * lowest, [1] * circuit.variables, 1))
    made = circuit.any_of([case ^ sign for case in cases]) ^ sign
    for above, literal in zip(path[-2::-1], path[:0:-1], strict=True):
        inputs = [made ^ x & 1 if x == literal else x for x in circuit.inputs[above >> 1]]
        made = circuit.like(circuit.votes[above >> 1], inputs)
    return made ^ root & 1


def copied(old: Circuit, roots: list[int], into: Circuit, leaves: Sequence[int]) -> list[int]:
    """The roots in another circuit, in which each variable stands for its literal in `leaves`."""
    copy = Copy(old)
    copy.circuit, copy.image[: len(leaves)] = into, leaves
    for node in old.gates(old.uses(roots)):
        copy.image[node] = into.like(old.votes[node], copy.of(old.inputs[node]))
    return copy.of(roots)
