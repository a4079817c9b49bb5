"""A block diagram for Graphviz: blocks and junctions, and a cluster for each named diagram."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise

import networkx as nx
from graphviz import Digraph

from rgraph.model.connectivity import SINK, SOURCE
from rgraph.render.diagrams.block_network import links_of
from rgraph.render.diagrams.block_outline import arrangement, structures_of
from rgraph.render.diagrams.dot import DotBuilder
from rgraph.render.diagrams.tree_dot import label_lines
from rgraph.render.diagrams.tree_facts import NodeFacts


def block_dot(
    graph: nx.DiGraph,
    diagrams: Sequence[str],
    facts: Mapping[str, NodeFacts],
    caption: Iterable[str],
) -> Digraph:
    builder = DotBuilder("block_diagram", diagrams[0], caption, rankdir="LR", ranksep="0.3")
    builder.graph.edge_attr["dir"] = "none"

    def block(name: str) -> str:
        return builder.node(list(label_lines(facts[name])), fillcolor=facts[name].fill)

    for diagram in reversed(diagrams):  # `dot` stacks them upward
        data = graph.nodes[diagram]
        with builder.cluster(" ".join(label_lines(facts[diagram]))):
            nodes = {end: builder.node([end], shape="plaintext") for end in (SOURCE, SINK)}
            if "places" in data:
                nodes |= {key: block(name) for key, name in data["places"].items()}
                for tail, head, two_way in links_of(data["links"]):
                    builder.edge(nodes[tail], nodes[head], dir="both" if two_way else "forward")
            else:
                first, last = _structures(builder, graph, diagram, block)
                builder.edge(nodes[SOURCE], first)
                builder.edge(last, nodes[SINK])
    return builder.graph


def _structures(
    builder: DotBuilder, graph: nx.DiGraph, diagram: str, block: Callable[[str], str]
) -> tuple[str, str]:
    """Add a diagram's blocks, and return the nodes at which its wire enters and leaves."""
    done: dict[str, tuple[str, str]] = {}
    for node in reversed(structures_of(graph, diagram)):
        parts = [
            done.get(name) or (box := block(name), box) for name in graph.nodes[node]["inputs"]
        ]
        in_series, needed = arrangement(graph, node)
        if in_series:
            for (_, last), (first, _) in pairwise(parts):
                builder.edge(last, first)
            done[node] = parts[0][0], parts[-1][1]
            continue
        fork = builder.node(shape="point")
        join = (
            builder.node([f"{needed}/{len(parts)}"], shape="circle")
            if needed
            else builder.node(shape="point")
        )
        for first, last in parts:
            builder.edge(fork, first)
            builder.edge(last, join)
        done[node] = fork, join
    return done[diagram]
