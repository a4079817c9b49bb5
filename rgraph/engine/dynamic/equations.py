"""Literals of a circuit that are defined by each other, as dependencies in a cycle are."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import networkx as nx

from rgraph.errors import ModelError
from rgraph.kernel.circuit import FALSE, Circuit
from rgraph.model.dynamics import written_name
from rgraph.model.operators import add_gates

_NEGATING = ("not", "xor", "on_detected")


def solve_in_turn(
    graph: nx.DiGraph,
    sources: Mapping[Any, Sequence[Hashable]],
    build: Callable[[Any], int],
    literals: dict[Any, int],
) -> None:
    """Put in `literals` what `build` gives for each key, after doing so for its `sources`.

    A cycle takes its least solution. Each round settles at least one of the keys that are read
    before they are written, so there are as many rounds as these, and one more.
    """
    place = {key: index for index, key in enumerate(sources)}
    if all(place.get(x, -1) < index for key, index in place.items() for x in sources[key]):
        for key in sources:
            literals[key] = build(key)
        return
    uses = nx.DiGraph((key, x) for key, each in sources.items() for x in each if x in place)
    uses.add_nodes_from(sources)
    for knot in nx.strongly_connected_components(uses):  # Tarjan's order has the sources first
        keys = sorted(knot, key=place.__getitem__)
        early = {x for key in keys for x in sources[key] if x in knot and place[x] >= place[key]}
        for key in keys if early else ():
            if key in graph and graph.nodes[key].get("operator") in _NEGATING:
                raise ModelError.at(
                    graph.nodes[key]["location"],
                    f"a cycle of dependencies runs through the negation in "
                    f"'{written_name(graph, key)}', and so has no one meaning",
                )
        literals |= dict.fromkeys(early, FALSE)
        for _ in range(len(early) + 1):
            for key in keys:
                literals[key] = build(key)


def static_gate(
    circuit: Circuit,
    graph: nx.DiGraph,
    name: str,
    literals: Mapping[Any, int],
    faults: Mapping[str, tuple[int, int]],
) -> int:
    node = graph.nodes[name]
    inputs = {x: literals[x] for x in gate_sources(node)}
    add_gates(circuit, graph, [name], inputs, faults)
    return inputs[name]


def gate_sources(node: Mapping[str, Any]) -> list[str]:
    return [*node["inputs"], *(x for chain in node.get("channels", ()) for x in chain)]
