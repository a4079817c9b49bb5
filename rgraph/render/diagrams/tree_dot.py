"""A fault tree as standalone DOT. Graphviz has no gate shapes, so gates are named in words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from rgraph.render.diagrams import dot
from rgraph.render.diagrams.tree_facts import Annotator, Facts
from rgraph.render.diagrams.tree_outline import Item, walk
from rgraph.render.text import wrap

_SYMBOLS = {
    "basic": "circle",
    "markov": "circle",
    "undeveloped": "diamond",
    "house": "house",
    "constant": "house",
    "transfer": "triangle",
    "cut": "triangle",
}


def tree_dot(root: Item, annotate: Annotator, caption: Iterable[str]) -> str:
    """Each item is a box `nN` above a symbol `sN`; a nested formula has only the symbol."""
    numbers = {item: number for number, item in enumerate(walk(root), 1)}
    facts = {item: annotate(item) for item in numbers}
    lines = [
        *dot.preamble(caption, ordering="out", splines="line", nodesep="0.15", ranksep="0.35"),
        dot.statement("edge", dir="none", headport="n"),
    ]

    def boxed(item: Item) -> bool:
        return bool(facts[item].name) or item.shape in ("alias", "more")

    for item, number in numbers.items():
        box, symbol = f"n{number}", f"s{number}"
        has_symbol = item.shape not in ("alias", "more")
        if boxed(item):
            label = list(label_lines(facts[item]))
            lines.append(dot.statement(box, label=label, fillcolor=facts[item].fill))
        if has_symbol:
            lines.append(_symbol(symbol, item, facts[item]))
        if boxed(item) and has_symbol:
            lines.append(dot.statement(f"{box} -> {symbol}", weight="10"))
        lines += [
            f"{symbol if has_symbol else box} -> {'n' if boxed(below) else 's'}{numbers[below]}"
            for below in item.inputs
        ]
    return dot.digraph("fault_tree", lines)


def label_lines(facts: Facts) -> Iterator[str]:
    marks = " ".join(filter(None, (facts.group_mark, facts.repeats)))
    for text in (facts.label, facts.name, facts.value, marks):
        yield from wrap(text, 130, dot.FONT_SIZE, most=8)


def _symbol(node: str, item: Item, facts: Facts) -> str:
    if item.inputs:
        label = [facts.vote or item.shape.upper()]
        if facts.value and not facts.name:
            label.append(facts.value)
        return dot.statement(node, label=label, style="rounded,bold", width="0.5", height="0.3")
    marks = {"markov": "M", "house": facts.value[:1], "constant": facts.value[:1]}
    return dot.statement(
        node,
        shape=_SYMBOLS[item.shape],
        label=marks.get(item.shape, "").upper(),
        style="dashed" if item.shape == "cut" else "solid",
        fixedsize="true",
        width="0.35",
        height="0.35",
    )
