"""A fault tree for Graphviz, which has no gate shapes, so gates are named in words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from graphviz import Digraph

from rgraph.render.diagrams import dot, symbols
from rgraph.render.diagrams.dynamic_marks import role_of
from rgraph.render.diagrams.tree_facts import Annotator, NodeFacts, leaf_mark
from rgraph.render.diagrams.tree_outline import TreeItem, TreeOutline
from rgraph.render.text import wrap


def tree_dot(tree: TreeOutline, annotate: Annotator, caption: Iterable[str]) -> Digraph:
    """Each item is a box above a symbol; a nested formula has only the symbol."""
    layout = {"ordering": "out", "splines": "line", "nodesep": "0.15", "ranksep": "0.35"}
    builder = dot.DotBuilder("fault_tree", tree.root.name, caption, **layout)
    builder.graph.edge_attr.update(dir="none", headport="n")
    nodes: dict[TreeItem, list[str]] = {}
    for item in tree.items():
        facts, has_symbol = annotate(item), item.shape not in ("alias", "more")
        nodes[item] = own = []
        if facts.name or not has_symbol:
            own.append(builder.node(list(label_lines(facts)), fillcolor=facts.fill))
        if has_symbol:
            own.append(_symbol(builder, item, facts))
        if len(own) == 2:
            builder.edge(own[0], own[1], weight="10")
    for item, own in nodes.items():
        for index, below in enumerate(item.inputs):
            builder.edge(own[-1], nodes[below][0], role_of(item.shape, index, len(item.inputs)))
    return builder.graph


def label_lines(facts: NodeFacts) -> Iterator[str]:
    marks = " ".join(filter(None, (facts.group_mark, facts.repeats)))
    for text in (facts.label, facts.name, facts.value, marks, ", ".join(facts.tags)):
        yield from wrap(text, 130, dot.FONT_SIZE, most=8)


def _symbol(builder: dot.DotBuilder, item: TreeItem, facts: NodeFacts) -> str:
    if item.inputs:
        label = [facts.vote or item.shape.upper()]
        if facts.chance:
            label.append(f"{'switch' if item.shape == 'spare' else 'chance'} {facts.chance}")
        if facts.value and not facts.name:
            label.append(facts.value)
        return builder.node(label, style="rounded,bold", width="0.5", height="0.3")
    return builder.node(
        [leaf_mark(item, facts)],
        shape=symbols.EVENTS[item.symbol].dot_shape,
        style="dashed" if item.shape == "cut" else "solid",
        fixedsize="true",
        width="0.35",
        height="0.35",
    )
