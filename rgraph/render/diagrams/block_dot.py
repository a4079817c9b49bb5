"""A block diagram as standalone DOT: blocks and junctions, and a cluster for each named diagram."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count, pairwise
from typing import Any

import networkx as nx

from rgraph.model.networks import SINK, SOURCE
from rgraph.render.diagrams import dot
from rgraph.render.diagrams.block_network import links_of
from rgraph.render.diagrams.block_outline import structures_of
from rgraph.render.diagrams.tree_dot import label_lines
from rgraph.render.diagrams.tree_facts import Facts


def must_work(data: Mapping[str, Any]) -> int | None:
    """The vote of a koon. The graph has the number that must fail."""
    return len(data["inputs"]) - int(data["k"]) + 1 if "k" in data else None


def block_dot(
    graph: nx.DiGraph, diagrams: Sequence[str], facts: Mapping[str, Facts], caption: Iterable[str]
) -> str:
    lines = [*dot.preamble(caption, rankdir="LR", ranksep="0.3"), dot.statement("edge", dir="none")]
    numbers = count(1)
    for index, diagram in reversed(list(enumerate(diagrams))):  # `dot` stacks them upward
        label = " ".join(label_lines(facts[diagram]))
        body = _Cluster(graph, facts, numbers).statements(diagram)
        inside = "".join(f"        {s};\n" for s in [dot.statement("graph", label=label), *body])
        lines.append(f"subgraph cluster_{index} {{\n{inside}    }}")
    return dot.digraph("block_diagram", lines)


class _Cluster:
    def __init__(
        self, graph: nx.DiGraph, facts: Mapping[str, Facts], numbers: Iterator[int]
    ) -> None:
        self._graph, self._facts, self._numbers = graph, facts, numbers
        self._lines: list[str] = []

    def statements(self, diagram: str) -> list[str]:
        ends = {end: self._node(label=end, shape="plaintext") for end in (SOURCE, SINK)}
        data = self._graph.nodes[diagram]
        if "places" in data:
            nodes = ends | {key: self._block(name) for key, name in data["places"].items()}
            for tail, head, two_way in links_of(data["links"]):
                edge = f"{nodes[tail]} -> {nodes[head]}"
                self._lines.append(dot.statement(edge, dir="both" if two_way else "forward"))
        else:
            first, last = self._structures(diagram)
            self._lines += [f"{ends[SOURCE]} -> {first}", f"{last} -> {ends[SINK]}"]
        return self._lines

    def _structures(self, diagram: str) -> tuple[str, str]:
        """The node at which the wire enters, and that at which it leaves."""
        done: dict[str, tuple[str, str]] = {}
        for node in reversed(structures_of(self._graph, diagram)):
            data = self._graph.nodes[node]
            parts = [
                done.get(name) or (block := self._block(name), block) for name in data["inputs"]
            ]
            if data["structure"] == "series":
                self._lines += [f"{a[1]} -> {b[0]}" for a, b in pairwise(parts)]
                done[node] = parts[0][0], parts[-1][1]
                continue
            fork, needed = self._node(shape="point"), must_work(data)
            look = {"shape": "circle", "label": f"{needed}/{len(parts)}"}
            join = self._node(**look) if needed else self._node(shape="point")
            for first, last in parts:
                self._lines += [f"{fork} -> {first}", f"{last} -> {join}"]
            done[node] = fork, join
        return done[diagram]

    def _block(self, name: str) -> str:
        facts = self._facts[name]
        return self._node(label=list(label_lines(facts)), fillcolor=facts.fill)

    def _node(self, **look: dot.Attribute) -> str:
        node = f"n{next(self._numbers)}"
        self._lines.append(dot.statement(node, **look))
        return node
