"""The title, legend and notes that fault trees and block diagrams share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from graphviz import Digraph

from rgraph.model.model import Model
from rgraph.render.diagrams import legend, subsystems, tree_legend
from rgraph.render.diagrams.sheet import alerts_of, sheet, titles, warnings_of
from rgraph.render.diagrams.tree_facts import Annotator, shows_probability
from rgraph.render.diagrams.tree_outline import TreeOutline
from rgraph.render.palette import IMPORTANCE
from rgraph.render.picture import Picture
from rgraph.render.svg import Fragment


class LogicSheet:
    """`repeats` is whether any event is marked as repeated."""

    def __init__(
        self,
        model: Model,
        outline: TreeOutline,
        annotate: Annotator,
        subject: str,
        probability_caption: str,
        importance_caption: str,
        notes: Iterable[str],
    ) -> None:
        facts = {item: annotate(item) for item in outline.items()}
        numbered = any(fact.value and shows_probability(item) for item, fact in facts.items())
        shaded = any(fact.importance is not None for fact in facts.values())
        self.repeats = any(fact.repeats for fact in facts.values())
        self._model, self._groups, self._warning = model, annotate.groups, outline.warning
        self._titles = titles(model.title, subject)
        self._numbers = [f"Numbers: {probability_caption or 'probability'}"] * numbered
        self._shading = [f"Shading: {importance_caption or 'importance'}"] * shaded
        self._notes = list(notes)
        # The notes of an analysis explain each rule but the default, and there may be none.
        nodes = {item.name: model.graph.nodes[item.name] for item in facts}
        self._notes[:0] = dict.fromkeys(
            subsystems.rule_note(data["on_detected"])
            for name, data in nodes.items()
            if data["kind"] == "subsystem" and not any(f"'{name}'" in x for x in self._notes)
        )
        self._notes[:0] = annotate.dynamic.notes(nodes)
        self._couplings = list(annotate.dynamic.meanings())

    def caption(self) -> list[str]:
        """The title, legend and notes as plain lines, for DOT."""
        classes = ", ".join(row[2] for row in IMPORTANCE)
        return [
            *self._titles,
            *alerts_of(self._warning),
            *self._numbers,
            *(f"{text}, light to dark: {classes}" for text in self._shading),
            *(
                f"{mark}, common cause: {tree_legend.describe_group(self._model, name)}"
                for name, mark in self._groups.items()
            ),
            *(f"{mark}, {meaning}" for mark, meaning in self._couplings),
            *self._notes,
        ]

    def picture(
        self, drawing: Fragment, symbols: Sequence[legend.LegendEntry], graph: Digraph
    ) -> Picture:
        width = drawing.width
        groups = tree_legend.group_entries(self._model, self._groups)
        key = [
            legend.table("Symbols", symbols, width, 210),
            *(legend.heading(text, width) for text in self._numbers),
            *(legend.importance_scale(text, width) for text in self._shading),
            legend.table("Common-cause groups", groups, width, 400),
            tree_legend.coupling_table(self._couplings, width),
            legend.notes(self._notes, width),
        ]
        page = sheet(*self._titles, alerts_of(self._warning), drawing, key)
        return Picture(page, (graph,), warnings_of(self._warning))
