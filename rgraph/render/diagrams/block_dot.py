"""A block diagram for Graphviz: blocks and junctions, and a cluster for each named diagram."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise

import networkx as nx
from graphviz import Digraph

from rgraph.model.connectivity import SINK, SOURCE
from rgraph.render.diagrams.block_network import links_of
from rgraph.render.diagrams.block_outline import (
    BlockOutline,
    arrangement,
    is_standby,
    structures_of,
    vote_mark,
)
from rgraph.render.diagrams.dot import FONT_SIZE, DotBuilder
from rgraph.render.diagrams.dynamic_marks import role_of
from rgraph.render.diagrams.subsystems import Heading
from rgraph.render.diagrams.tree_dot import label_lines
from rgraph.render.diagrams.tree_facts import NodeFacts
from rgraph.render.text import wrap


def block_dot(
    graph: nx.DiGraph,
    outline: BlockOutline,
    facts: Mapping[str, NodeFacts],
    headings: Mapping[str, Heading],
    chance: Callable[[str], str],
    caption: Iterable[str],
) -> Digraph:
    diagrams = outline.diagrams
    stages = {name for diagram in diagrams for name in outline.stages_of(graph, diagram)}
    builder = DotBuilder("block_diagram", diagrams[0], caption, rankdir="LR", ranksep="0.3")
    builder.graph.edge_attr["dir"] = "none"

    def block(name: str) -> str:
        return builder.node(list(label_lines(facts[name])), fillcolor=facts[name].fill)

    def title(name: str) -> list[str]:
        if heading := headings.get(name):
            return [*wrap(heading.title, 220, FONT_SIZE, most=8), *heading.lines]
        return [" ".join(label_lines(facts[name]))]

    def part(name: str) -> tuple[str, str]:
        if name not in stages:
            return (box := block(name)), box
        with builder.cluster(*title(name)):
            return _structures(builder, graph, name, part, chance)

    for diagram in reversed([n for n in diagrams if n not in stages]):  # `dot` stacks them upward
        data = graph.nodes[diagram]
        with builder.cluster(*title(diagram)):
            nodes = {end: builder.node([end], shape="plaintext") for end in (SOURCE, SINK)}
            if "places" in data:
                nodes |= {key: block(name) for key, name in data["places"].items()}
                for tail, head, two_way in links_of(data["links"]):
                    builder.edge(nodes[tail], nodes[head], dir="both" if two_way else "forward")
            else:
                first, last = _structures(builder, graph, diagram, part, chance)
                builder.edge(nodes[SOURCE], first)
                builder.edge(last, nodes[SINK])
    return builder.graph


def _structures(
    builder: DotBuilder,
    graph: nx.DiGraph,
    diagram: str,
    part: Callable[[str], tuple[str, str]],
    chance: Callable[[str], str],
) -> tuple[str, str]:
    """Add a diagram's blocks, and return the nodes at which its wire enters and leaves."""
    done: dict[str, tuple[str, str]] = {}
    for node in reversed(structures_of(graph, diagram)):
        parts = [done.get(name) or part(name) for name in graph.nodes[node]["inputs"]]
        if arrangement(graph, node)[0]:
            for (_, last), (first, _) in pairwise(parts):
                builder.edge(last, first)
            done[node] = parts[0][0], parts[-1][1]
            continue
        switched = is_standby(graph, node)
        words = ["switch", *filter(None, [chance(node)])]
        fork = builder.node(words, shape="diamond") if switched else builder.node(shape="point")
        mark = vote_mark(graph, diagram, node)
        join = builder.node([mark], shape="circle") if mark else builder.node(shape="point")
        for index, (first, last) in enumerate(parts):
            look = {"style": "dashed"} if switched and index else {}
            builder.edge(fork, first, role_of("spare", index, len(parts)) * switched, **look)
            builder.edge(last, join)
        done[node] = fork, join
    return done[diagram]
