"""Block diagrams that are networks: places joined by arrows, from `in` to `out`."""

from __future__ import annotations

import networkx as nx

from rgraph.model.connectivity import SINK, SOURCE
from rgraph.model.elements import BlockDiagram, Place
from rgraph.model.problems import Problems


def read_network(diagram: BlockDiagram, problems: Problems) -> dict[str, Place]:
    """The places other than `in` and `out`, by key. Each must lie on a path between those two."""
    places: dict[str, Place] = {}
    network = nx.DiGraph()
    network.add_nodes_from((SOURCE, SINK))
    before = len(problems.errors)
    for origin, target in diagram.links:
        places.setdefault(origin.key, origin)
        places.setdefault(target.key, target)
        network.add_edge(origin.key, target.key)
        if target.key == SOURCE:
            problems.add(target.block.location, "no arrow can lead into 'in'")
        elif origin.key == SINK:
            problems.add(origin.block.location, "no arrow can lead on from 'out'")
        elif origin.key == target.key:
            problems.add(target.block.location, f"'{target.key}' cannot lead to itself")
    blocks = {key: place for key, place in places.items() if key not in (SOURCE, SINK)}
    if len(problems.errors) > before:
        return blocks
    reached, leading = nx.descendants(network, SOURCE), nx.ancestors(network, SINK)
    if SINK not in reached:
        problems.add(diagram.location, f"'{diagram.name}' has no way from 'in' to 'out'")
        return blocks
    for key, place in blocks.items():
        if key not in reached:
            problems.add(place.block.location, f"'{key}' cannot be reached from 'in'")
        elif key not in leading:
            problems.add(place.block.location, f"'{key}' does not lead to 'out'")
    return blocks
