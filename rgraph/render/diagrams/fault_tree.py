"""The fault-tree diagram."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from rgraph.model.model import Model
from rgraph.render.diagrams import tree_legend
from rgraph.render.diagrams.logic_sheet import LogicSheet
from rgraph.render.diagrams.sheet import shelves
from rgraph.render.diagrams.tree_dot import tree_dot
from rgraph.render.diagrams.tree_facts import Annotator, shows_probability
from rgraph.render.diagrams.tree_outline import COUPLING_SHAPES, outline, walk
from rgraph.render.diagrams.tree_pages import Pages, paginate
from rgraph.render.diagrams.tree_panel import draw_panels
from rgraph.render.picture import Picture
from rgraph.render.svg import Fragment

_COLUMN_WIDTH = 170


def drawn_nodes(model: Model, top: str, depth: int | None = None) -> list[str]:
    """The graph nodes that `fault_tree` shows a probability for, nested gates among them."""
    items = outline(model, top, depth).items()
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
    is_cut = depth and any(item.shape == "cut" for item in walk(tree.root))
    subject = f"Fault tree of {top}" + (f", to depth {depth}" if is_cut else "")
    page = LogicSheet(
        model, tree, annotate, subject, probability_caption, importance_caption, notes
    )
    graph = tree_dot(tree, annotate, page.caption())  # before the tree is taken apart

    pages = paginate(tree.root, tree.couplings)
    items = [item for root, _ in pages.panels for item in walk(root)]
    symbols = tree_legend.symbol_entries(items, page.repeats)
    return page.picture(_drawing(model, pages, annotate), symbols, graph)


def _drawing(model: Model, pages: Pages, annotate: Annotator) -> Fragment:
    panels = []
    for (root, above), panel in zip(pages.panels, draw_panels(pages, annotate), strict=True):
        heading = model.graph.nodes[root.name]["kind"].capitalize() * (
            root.shape in COUPLING_SHAPES
        )
        if above:
            owner = model.graph.nodes[above].get("owner", above)
            heading = f"Transfer {pages.transfers[root.name]}, from {owner}"
        panels.append((heading, panel))
    return shelves(panels, pages.most_columns * _COLUMN_WIDTH)
