"""Placing boxes with the Graphviz library that pygraphviz bundles.

Graphviz sees only numbered, empty boxes. So users' text never reaches it, and it needs no font.
The Linux wheel does need the system's GLib and X11 libraries, which slim containers lack.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from rgraph.render.diagrams import layered

_POINTS_PER_INCH = 72
_MOST_FOR_GRAPHVIZ = 1500  # boxes; its time grows fast, and it cannot be interrupted


class Link(NamedTuple):
    """An edge between boxes, by position. A heavier one is kept straighter."""

    tail: int
    head: int
    weight: int = 1


def place_layers(
    widths: Sequence[float], levels: Sequence[int], links: Sequence[Link], gap: float
) -> list[float]:
    """The x of each box's centre, with few crossings, on any machine.

    Each link goes down one level, and each connected part has a box on level 0.
    """
    if len(widths) <= _MOST_FOR_GRAPHVIZ:
        with suppress(ImportError):
            return _graphviz(widths, links, gap, ordering="")
    return layered.place(widths, levels, links, gap)


def _graphviz(
    widths: Sequence[float], links: Iterable[Link], gap: float, ordering: str
) -> list[float]:
    """Raises ImportError where Graphviz cannot be loaded."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # from its SWIG wrapper
        from pygraphviz import AGraph

    graph = AGraph(directed=True, ordering=ordering, splines="none", nodesep=_inches(gap))
    try:
        graph.node_attr.update(shape="box", label="", fixedsize="true")
        for index, width in enumerate(widths):
            graph.add_node(index, width=_inches(width), height=_inches(1))
        graph.edge_attr["weight"] = "1"
        for link in links:
            graph.add_edge(link.tail, link.head, weight=link.weight)
        graph.layout("dot")
        centres = (graph.get_node(index).attr["pos"].split(",") for index in range(len(widths)))
        return [float(x) for x, _ in centres]
    finally:
        graph.close()


def place_tree(widths: Sequence[float], links: Sequence[Link], gap: float) -> list[float]:
    """The x of each box's centre, on any machine. Each tail has a lower position than its heads."""
    try:
        return _graphviz(widths, links, gap, ordering="out")
    except ImportError:
        return _side_by_side(widths, links, gap)


def _side_by_side(widths: Sequence[float], links: Sequence[Link], gap: float) -> list[float]:
    """Each branch has a strip to itself, which is a little wider than Graphviz would make it."""
    heads: list[list[int]] = [[] for _ in widths]
    for link in links:
        heads[link.tail].append(link.head)
    strips, below = list(widths), [0.0] * len(widths)
    for box in reversed(range(len(widths))):
        below[box] = sum(strips[head] + gap for head in heads[box]) - gap
        strips[box] = max(widths[box], below[box])
    centres = [strip / 2 for strip in strips]
    for box in range(len(widths)):
        left = centres[box] - below[box] / 2
        for head in heads[box]:
            centres[head] = left + strips[head] / 2
            left += strips[head] + gap
    return centres


def _inches(points: float) -> str:
    return f"{points / _POINTS_PER_INCH:.5f}"
