"""The texts and the shading of each node of a fault tree, for both SVG and DOT."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import isnan

from rgraph.model.elements import EndState, PathSequence
from rgraph.model.model import Model
from rgraph.model.operators import OPERATORS
from rgraph.render.diagrams.dynamic_marks import DynamicMarks
from rgraph.render.diagrams.subsystems import box_label
from rgraph.render.diagrams.tree_outline import (
    COUPLING_SHAPES,
    TRUTH_WITH_NO_INPUTS,
    TreeItem,
    TreeOutline,
)
from rgraph.render.palette import PAPER, TINT, importance_colour
from rgraph.render.text import probability_text

EVENT_SHAPES = ("basic", "undeveloped", "markov", "house")
_NO_PROBABILITY = ("undeveloped", "house", "constant", "more", *COUPLING_SHAPES)


def shows_probability(item: TreeItem) -> bool:
    return item.shape not in _NO_PROBABILITY


def leaf_mark(item: TreeItem, facts: NodeFacts) -> str:
    """The letter inside an event's symbol, if any."""
    return {"markov": "M", "house": facts.value[:1].upper()}.get(item.symbol, "")


@dataclass(frozen=True, slots=True)
class NodeFacts:
    """`value` is a probability, or the state of a house event. What does not apply is "".

    `chance` is that of the `switch`'s failure or of a dependency's effect. `tags` mark the node's
    dormancy, and its dependencies, restrictions and crew.
    """

    name: str
    label: str
    value: str = ""
    vote: str = ""
    fill: str = PAPER
    importance: float | None = None
    repeats: str = ""
    group: str = ""
    group_mark: str = ""
    chance: str = ""
    switch: str = ""
    tags: tuple[str, ...] = ()


class Annotator:
    """Gives the `NodeFacts` of an item. `groups` has each common-cause group's mark, as CC1."""

    def __init__(
        self,
        model: Model,
        outline: TreeOutline,
        probabilities: Mapping[str, float],
        importance: Mapping[str, float],
    ) -> None:
        self._model = model
        self._uses = outline.uses
        self._probabilities = probabilities
        self._importance = importance
        shown = {model.graph.nodes[item.name].get("group") for item in outline.items()}
        groups = (name for name in model.values.groups if name in shown)
        self.groups = {name: f"CC{number}" for number, name in enumerate(groups, 1)}
        self.dynamic = DynamicMarks(model, outline.root.name)

    def __call__(self, item: TreeItem) -> NodeFacts:
        if item.shape == "more":
            return NodeFacts(
                "", f"{item.omitted:,} more input{'s' * (item.omitted > 1)}, not drawn"
            )
        data = self._model.graph.nodes[item.name]
        name, label, value = item.name, data["label"], self._value(item)
        if item.shape in EVENT_SHAPES:
            share = _known(self._importance, name)
            share = None if share is None else min(1.0, max(0.0, share))
            uses, group = self._uses[name], data.get("group", "")
            return NodeFacts(
                name,
                label,
                value,
                fill=PAPER if share is None else importance_colour(share),
                importance=share,
                repeats=f"×{uses}" if uses > 1 else "",
                group=group,
                group_mark=self.groups.get(group, ""),
                tags=self.dynamic.tags(name),
            )
        if "owner" in data:
            name, label = "", "Constant" if item.shape == "constant" else f"Part of {data['owner']}"
        elif isinstance(element := self._model.elements[name], PathSequence):
            label = label or f"Path to {element.end}"
        elif isinstance(element, EndState):
            label = "End state"
        elif data["kind"] == "subsystem":
            label = box_label(self._model.graph, name, {})
        is_vote = item.shape in OPERATORS and OPERATORS[item.shape].has_vote
        vote = f"{data['k']}/{len(data['inputs'])}" if is_vote else ""
        if item.shape == "on_detected":  # its inputs are as written, and need not be its channels
            count = len(data["inputs"])
            needed = {"series": 1, "parallel": count}.get(data["structure"], min(data["k"], count))
            vote = f"{needed}/{count}"
        elif item.shape == "spare":
            vote = self.dynamic.spare_mark(item.name)
        is_coupling = item.shape in COUPLING_SHAPES
        tags = (self.dynamic.marks[name],) if is_coupling else self.dynamic.tags(item.name)
        chance = self.dynamic.chance(item.name) if item.inputs else ""
        return NodeFacts(
            name, label, value, vote, TINT, chance=chance, switch=data.get("switch", ""), tags=tags
        )

    def _value(self, item: TreeItem) -> str:
        if item.shape == "house":
            return str(self._model.values.houses[item.name]).lower()
        if item.shape == "constant":
            return str(TRUTH_WITH_NO_INPUTS[self._model.graph.nodes[item.name]["operator"]]).lower()
        value = _known(self._probabilities, item.name) if shows_probability(item) else None
        return "" if value is None else probability_text(value)


def _known(values: Mapping[str, float], name: str) -> float | None:
    value = values.get(name)
    return None if value is None or isnan(value) else float(value)
