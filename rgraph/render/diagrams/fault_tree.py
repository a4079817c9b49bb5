"""The fault-tree diagram."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from rgraph.errors import Diagnostic
from rgraph.model.model import Model
from rgraph.render import svg
from rgraph.render.diagrams import legend, tree_legend
from rgraph.render.diagrams.sheet import sheet, shelves
from rgraph.render.diagrams.tree_dot import tree_dot
from rgraph.render.diagrams.tree_facts import Annotator, shows_probability
from rgraph.render.diagrams.tree_outline import outline, walk
from rgraph.render.diagrams.tree_pages import Pages, paginate
from rgraph.render.diagrams.tree_panel import panel
from rgraph.render.palette import IMPORTANCE
from rgraph.render.picture import Picture
from rgraph.render.svg import Block

_COLUMN_WIDTH = 170


def drawn_nodes(model: Model, top: str, depth: int | None = None) -> list[str]:
    """The graph nodes that `fault_tree` shows a probability for, nested gates among them."""
    items = walk(outline(model, top, depth).root)
    return list(dict.fromkeys(item.name for item in items if shows_probability(item)))


def fault_tree(
    model: Model,
    top: str,
    *,
    depth: int | None = None,
    probabilities: Mapping[str, float] | None = None,
    importance: Mapping[str, float] | None = None,
    probability_caption: str = "",
    importance_caption: str = "",
    notes: Iterable[str] = (),
) -> Picture:
    """Draw the tree under `top`, developing `depth` levels of named gates.

    With no depth, a tree too large to read is cut, and the picture and its warnings say so.
    `probabilities` is by node and `importance`, from 0 to 1, by event; either may have gaps.
    """
    tree = outline(model, top, depth)
    annotate = Annotator(model, tree, probabilities or {}, importance or {})
    items = list(walk(tree.root))
    facts = [annotate(item) for item in items]
    shaded = any(fact.importance is not None for fact in facts)
    numbered = any(f.value and shows_probability(i) for i, f in zip(items, facts, strict=True))

    title, subtitle = _titles(model, top, depth if any(i.shape == "cut" for i in items) else None)
    alerts = [f"{tree.warning[0].upper()}{tree.warning[1:]}."] if tree.warning else []
    numbers = [f"Numbers: {probability_caption or 'probability'}"] if numbered else []
    shading = f"Shading: {importance_caption or 'importance'}"
    notes = list(notes)

    caption = [title, subtitle, *alerts, *numbers]
    if shaded:
        caption.append(f"{shading}, light to dark: {', '.join(row[2] for row in IMPORTANCE)}")
    for name, mark in annotate.groups.items():
        caption.append(f"{mark}, common cause: {tree_legend.describe_group(model, name)}")
    dot = tree_dot(tree.root, annotate, [*caption, *notes])  # before the tree is taken apart

    pages = paginate(tree.root)
    drawing = _drawing(model, pages, annotate)
    width = drawing.width
    shapes = {item.shape for root, _ in pages.panels for item in walk(root)}
    symbols = tree_legend.symbol_entries(shapes, any(fact.repeats for fact in facts))
    groups = tree_legend.group_entries(model, annotate.groups)
    key = [
        legend.table("Symbols", symbols, width, 210),
        *(legend.heading(text, width) for text in numbers),
        *([legend.importance_scale(shading, width)] if shaded else []),
        legend.table("Common-cause groups", groups, width, 400),
        svg.column((legend.sentence(note, width) for note in notes), gap=2),
    ]
    warnings = (Diagnostic(tree.warning, severity="warning"),) if tree.warning else ()
    return Picture(sheet(title, subtitle, alerts, drawing, key), dot, warnings)


def _titles(model: Model, top: str, cut_depth: int | None) -> tuple[str, str]:
    subject = f"Fault tree of {top}" + (f", to depth {cut_depth}" if cut_depth else "")
    return (model.title, subject) if model.title.strip() else (subject, "")


def _drawing(model: Model, pages: Pages, annotate: Annotator) -> Block:
    panels = []
    for root, above in pages.panels:
        heading = ""
        if above:
            owner = model.graph.nodes[above].get("owner", above)
            heading = f"Transfer {pages.transfers[root.name]}, from {owner}"
        panels.append((heading, panel(root, pages, annotate)))
    return shelves(panels, pages.most_columns * _COLUMN_WIDTH)
