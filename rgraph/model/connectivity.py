"""A network of blocks as a Boolean circuit, without listing its paths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from rgraph.kernel.circuit import FALSE, TRUE, Circuit

SOURCE, SINK = "in", "out"


def network_down(circuit: Circuit, inputs: Sequence[int], node: Mapping[str, Any]) -> int:
    """The literal "no way from in to out has only working blocks".

    Places are taken out one by one, and each way through one becomes a link with a condition.
    Sweeping from `in` keeps the links few, and the circuit has no negation.
    """
    down = dict(zip(node["inputs"], inputs, strict=True))
    works = {place: down[block] ^ 1 for place, block in node["places"].items()}
    network = nx.DiGraph()
    network.add_edges_from(node["links"], open=TRUE)
    for place in _sweep(network):
        arriving, leaving = dict(network.pred[place]), dict(network.succ[place])
        network.remove_node(place)
        for origin, first in arriving.items():
            for target, second in leaving.items():
                if origin != target:
                    through = circuit.all_of([first["open"], works[place], second["open"]])
                    already = network.get_edge_data(origin, target, {"open": FALSE})["open"]
                    network.add_edge(origin, target, open=circuit.any_of([already, through]))
    way: int = network.edges[SOURCE, SINK]["open"]
    return way ^ 1


def _sweep(network: nx.DiGraph) -> list[str]:
    """The order to take out the places: along the arrows, outward from `in` in a loop."""
    distance = nx.single_source_shortest_path_length(network, SOURCE)
    rank = {place: index for index, place in enumerate(distance)}
    loops = nx.condensation(network)
    members = {
        loop: sorted(data["members"], key=rank.__getitem__) for loop, data in loops.nodes.items()
    }
    order = nx.lexicographical_topological_sort(loops, key=lambda loop: rank[members[loop][0]])
    return [place for loop in order for place in members[loop] if place not in (SOURCE, SINK)]
