"""Placing boxes from left to right: with Graphviz's `dot` if it works here, or else without.

`dot` sees only numbered, empty boxes. So users' text never reaches it, and it needs no font.
"""

from __future__ import annotations

import subprocess
from collections.abc import Sequence
from typing import NamedTuple

from graphviz import Digraph, ExecutableNotFound
from graphviz.backend import dot_command, execute

from rgraph.render.diagrams import layered

DOT_SECONDS = 3.0  # then it is stopped, and the built-in layout is used

_POINTS_PER_INCH = 72
_MOST_FOR_DOT = 1500  # boxes in one graph; its time grows much faster than their number


class WeightedEdge(NamedTuple):
    """An edge between boxes, by their positions. A heavier one is kept straighter."""

    tail: int
    head: int
    weight: int = 1


class BoxGraph(NamedTuple):
    """What is to be placed. `gap` is the least room between neighbours."""

    widths: tuple[float, ...]
    edges: tuple[WeightedEdge, ...]
    gap: float


def place_layers(graphs: Sequence[BoxGraph], levels: Sequence[Sequence[int]]) -> list[list[float]]:
    """For each graph, the x of each box's centre, with few crossings.

    Each edge goes down one level, and each connected part has a box on level 0.
    """
    placed = _place_by_dot(graphs, ordering="")
    return [
        placed.get(graph) or layered.place(graph.widths, own, graph.edges, graph.gap)
        for graph, own in zip(graphs, levels, strict=True)
    ]


def place_trees(trees: Sequence[BoxGraph]) -> list[list[float]]:
    """For each tree, the x of each box's centre. A tail has a lower position than its heads."""
    # Where every input of the root is a leaf, there is nothing for `dot` to improve on.
    nested = [tree for tree in trees if any(edge.tail for edge in tree.edges)]
    placed = _place_by_dot(nested, ordering="out")
    return [placed.get(tree) or _packed(tree) for tree in trees]


def _place_by_dot(graphs: Sequence[BoxGraph], ordering: str) -> dict[BoxGraph, list[float]]:
    """One run of `dot` for all the graphs. It gives none if `dot` is absent, fails or is slow."""
    graphs = [graph for graph in dict.fromkeys(graphs) if len(graph.widths) <= _MOST_FOR_DOT]
    if not graphs:
        return {}
    try:
        # `Digraph.pipe` makes this same call, but has no time limit.
        done = execute.run_check(
            dot_command.command("dot", "plain"),
            input="".join(_source(graph, ordering) for graph in graphs),
            encoding="ascii",
            capture_output=True,
            quiet=True,
            timeout=DOT_SECONDS,
        )
        outputs = done.stdout.split("stop\n")[:-1]
        return {g: _centres(g, output) for g, output in zip(graphs, outputs, strict=True)}
    except (ExecutableNotFound, OSError, subprocess.SubprocessError, ValueError, LookupError):
        return {}


def _source(graph: BoxGraph, ordering: str) -> str:
    boxes = Digraph(
        graph_attr={"ordering": ordering, "splines": "none", "nodesep": _inches(graph.gap)},
        node_attr={"shape": "box", "label": "", "fixedsize": "true", "height": _inches(1)},
    )
    for index, width in enumerate(graph.widths):
        boxes.node(str(index), width=_inches(width))
    for tail, head, weight in graph.edges:
        boxes.edge(str(tail), str(head), weight=None if weight == 1 else str(weight))
    return str(boxes.source)


def _centres(graph: BoxGraph, output: str) -> list[float]:
    """From the lines `node NAME X Y ...` of Graphviz's plain format, which are in inches."""
    nodes = (line.split() for line in output.splitlines() if line.startswith("node "))
    inches = {int(words[1]): float(words[2]) for words in nodes}
    return [round(inches[box] * _POINTS_PER_INCH, 1) for box in range(len(graph.widths))]


def _packed(tree: BoxGraph) -> list[float]:
    """Each branch stands as near to those on its left as their outlines allow."""
    heads: list[list[int]] = [[] for _ in tree.widths]
    for edge in tree.edges:
        heads[edge.tail].append(edge.head)
    x = [0.0] * len(heads)  # at first, from the box above
    outlines: dict[int, list[tuple[float, float]]] = {}  # a branch's two sides on each level
    for box in reversed(range(len(heads))):
        below: list[tuple[float, float]] = []
        for head in heads[box]:
            branch = outlines.pop(head)
            pairs = zip(below, branch, strict=False)
            x[head] = max((right + tree.gap - left for (_, right), (left, _) in pairs), default=0)
            below[: len(branch)] = [
                (below[level][0] if level < len(below) else x[head] + left, x[head] + right)
                for level, (left, right) in enumerate(branch)
            ]
        middle = x[heads[box][-1]] / 2 if below else 0
        for head in heads[box]:
            x[head] -= middle
        half = tree.widths[box] / 2
        outlines[box] = [(-half, half), *((left - middle, right - middle) for left, right in below)]
    for box, own in enumerate(heads):
        for head in own:
            x[head] += x[box]
    return x


def _inches(points: float) -> str:
    return f"{points / _POINTS_PER_INCH:.5f}"
