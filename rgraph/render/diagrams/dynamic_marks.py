"""How standby, order and shared repair show in a fault tree or a block diagram."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from rgraph.errors import listing
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.dynamics import with_coupled, written_name
from rgraph.model.model import Model
from rgraph.model.operators import inputs_first
from rgraph.render.dynamic_text import chance_text, coupling_text
from rgraph.render.text import percent_text

_MOST_LISTED = 40  # in a legend


def couplings_of(model: Model, top: str) -> list[str]:
    """The dependencies, restrictions and crews that the top rests on, in written order."""
    found = set(with_coupled(model.graph, [top])) if model.dynamics.couplings else ()
    return [name for name in model.dynamics.couplings if name in found]


def coupling_shape(model: Model, name: str) -> str:
    """Its usual name in a dynamic fault tree."""
    node = model.graph.nodes[name]
    if node["kind"] == "dependency":
        return "pdep" if name in model.values.chances else "fdep"
    return {"sequence": "seq", "exclusive": "mutex"}.get(node.get("rule"), "crew")


def role_of(shape: str, index: int, count: int) -> str:
    """What an input is to its gate, where that goes by its place among `count`."""
    if shape == "spare":
        return "primary" if not index else "spare" if count == 2 else f"spare {index}"
    if shape in ("fdep", "pdep"):
        return "fails" if index else "trigger"
    if shape == "por":
        return "" if index else "first"
    return str(index + 1) if shape in ("pand", "seq") else ""


class DynamicMarks:
    """`marks` has that of each coupling, as FDEP1."""

    def __init__(self, model: Model, top: str) -> None:
        self._model, self._top = model, top
        self.marks: dict[str, str] = {}
        self._tags: dict[str, list[str]] = defaultdict(list)
        counts: Counter[str] = Counter()
        for name in couplings_of(model, top):
            node, shape = model.graph.nodes[name], coupling_shape(model, name)
            counts[shape] += 1
            self.marks[name] = mark = f"{shape.upper()}{counts[shape]}"
            for member in node["members"]:
                self._tags[member].append(mark)
            if "trigger" in node:
                self._tags[node["trigger"]].append(f"triggers {mark}")

    def tags(self, name: str) -> tuple[str, ...]:
        """What stands in a node's box, under its name."""
        tags, dormancy = self._tags.get(name, []), self._dormancy(name)
        if dormancy != 1:
            tags = [f"dormancy {'by RIF' if dormancy is None else percent_text(dormancy)}", *tags]
        return tuple(tags)

    def chance(self, name: str) -> str:
        """That of a spare gate's switch, or of a dependency; "" if it has none."""
        holder = self._model.graph.nodes[name].get("switch", name)
        return chance_text(self._model, holder) if holder in self._model.values.chances else ""

    def spare_mark(self, gate: str) -> str:
        """Cold, warm or hot, if all of its spares that have rates are alike in that."""
        graph, events = self._model.graph, self._model.values.events
        under = inputs_first(graph, graph.nodes[gate]["inputs"][1:])
        factors = {
            self._dormancy(x) for x in under if x in events and events[x].probability is None
        }
        marks = {"SPARE" if x is None else {0.0: "CSP", 1.0: "HSP"}.get(x, "WSP") for x in factors}
        return marks.pop() if len(marks) == 1 else "SPARE"

    def _dormancy(self, name: str) -> float | None:
        """As it takes effect; None if it goes by RIFs."""
        model = self._model
        if name not in model.dynamics.module_of or name not in model.values.events:
            return 1
        attributes = getattr(model.elements[name], "attributes", ())
        written = [attribute.value for attribute in attributes if attribute.name == "dormancy"]
        if written and uncertain_inputs(model.graph, expressions=written):
            return None
        return float(np.mean(model.values.events[name].dormancy))

    def meanings(self) -> Iterator[tuple[str, str]]:
        """Each mark with its words. All the members are named, as some may not be drawn."""
        for name, mark in list(self.marks.items())[:_MOST_LISTED]:
            label = self._model.elements[name].label or name
            yield mark, f"{label}: {coupling_text(self._model, name)}"

    def notes(self, drawn: Collection[str]) -> Iterator[str]:
        """On what bears on the picture from outside it."""
        model = self._model
        if others := list(self.marks)[_MOST_LISTED:]:
            yield f"Dependencies, restrictions and crews that are not listed: {listing(others)}."
        if not model.dynamics.users:
            return
        under = set(inputs_first(model.graph, [self._top]))
        for unit, gates in model.dynamics.users.items():
            rivals = [written_name(model.graph, gate) for gate in gates if gate not in under]
            if unit in drawn and rivals:
                verb = "also serves" if len(rivals) < len(gates) else "runs or waits as a unit of"
                yield f"'{unit}' {verb} {listing(rivals)}, outside this picture."
