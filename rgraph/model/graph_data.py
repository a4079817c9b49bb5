"""The data that the graph carries for users: values as they are written, spelt when first read.

No analysis reads them, so a large model does not pay for them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import networkx as nx

from rgraph.model.adjacency import node_data, predecessors, successors
from rgraph.model.couplings import SWITCH_FAILURE, probability_of
from rgraph.model.elements import (
    CcfGroup,
    Dependency,
    Draft,
    Element,
    Event,
    HouseEvent,
    Parameter,
    Scenario,
    Switch,
)
from rgraph.model.expressions import Attribute, Expression, Number, Table, Text, Truth

# What `GraphBuilder` and validation put on nodes.
STRUCTURE_KEYS = frozenset(
    "kind label location operator inputs k owner group by structure links places demand route "  # noqa: SIM905
    "on_detected channels switch trigger members rule size coupled".split()
)
CHOICES = ("type", "base", "split")  # their values are words, which need no quotes in Python


class _Written(NamedTuple):
    draft: Draft
    elements: Mapping[str, Element]
    spell: Callable[[Expression], str]

    def value(self, expression: Expression) -> Any:
        """As a `ModelBuilder` takes it."""
        if isinstance(expression, Truth):
            return expression.value
        if isinstance(expression, Number) and expression.unit in ("", "%"):
            return expression.value / (100 if expression.unit else 1)
        return self.spell(expression)

    def attribute(self, attribute: Attribute) -> Any:
        value = attribute.value
        if attribute.name == "info" and isinstance(value, Table):
            return {
                x.name: x.value.value if isinstance(x.value, Text) else self.value(x.value)
                for x in value.entries
            }
        is_word = attribute.name in CHOICES and isinstance(value, Text)
        return value.value if is_word and isinstance(value, Text) else self.value(value)

    def of_node(self, name: str) -> dict[str, Any]:
        data: dict[str, Any] = {"origin": name}
        match self.elements.get(name):
            case Event(attributes=attributes) | CcfGroup(attributes=attributes):
                data |= {a.name: self.attribute(a) for a in attributes if a.name != "members"}
            case Dependency() as dependency if chance := probability_of(dependency):
                data["probability"] = self.value(chance)
            case Switch(value=value):
                data[SWITCH_FAILURE] = self.value(value)
            case Parameter(value=value, distribution=spread):
                data["value"] = self.value(value)
                data |= {"distribution": self.spell(spread)} if spread else {}
            case HouseEvent(value=value):
                data["state"] = self.value(value)
            case Scenario(attributes=attributes):
                data["values"] = {a.name: self.value(a.value) for a in attributes}
        return data

    def of_graph(self) -> dict[str, Any]:
        draft = self.draft
        missions = draft.missions or draft.default_missions
        return {
            "title": draft.titles[0].value if draft.titles else "",
            "mission": self.spell(missions[0]) if missions else None,
            "requirements": tuple(
                (r.measure, r.subject.name, r.comparison, self.value(r.limit))
                for r in draft.requirements
            ),
            "observations": tuple(
                (o.subject.name, {a.name: self.value(a.value) for a in o.attributes})
                for o in draft.observations
            ),
        }


def _filled_first(method: Callable[..., Any]) -> Any:
    def filled(self: LazyData, *others: Any) -> Any:
        for each in (self, *others):
            if isinstance(each, LazyData):
                each.fill()
        return method(self, *others)

    return filled


class LazyData(dict[str, Any]):
    """The attributes of the node `name`, or of the graph if that is None."""

    __slots__ = ("filled", "name", "written")
    filled: frozenset[str]  # the keys that `fill` has added
    name: str | None
    written: _Written | None

    def fill(self) -> None:
        if written := getattr(self, "written", None):
            data = written.of_graph() if self.name is None else written.of_node(self.name)
            self.filled = frozenset(data)
            self.update(data)
            self.written = None

    def unfilled(self) -> LazyData:
        copy = LazyData(dict.items(self))
        for key in getattr(self, "filled", None) or ():
            dict.pop(copy, key, None)
        return copy

    def __missing__(self, key: str) -> Any:
        if key not in self:
            raise KeyError(key)
        return self[key]

    def __contains__(self, key: object) -> bool:
        if key not in STRUCTURE_KEYS:
            self.fill()
        return dict.__contains__(self, key)

    def get(self, key: str, default: Any = None) -> Any:
        if key not in STRUCTURE_KEYS:
            self.fill()
        return dict.get(self, key, default)

    def __reduce__(self) -> tuple[Any, ...]:
        """So that a model goes to a worker with nothing filled."""
        slots = {slot: getattr(self, slot, None) for slot in self.__slots__}
        return LazyData, (dict(dict.items(self)),), (None, slots)

    # With an `__iter__` of its own, `dict(data)` and `update(data)` go through `keys` too.
    __iter__, __reversed__ = _filled_first(dict.__iter__), _filled_first(dict.__reversed__)
    __len__, __repr__ = _filled_first(dict.__len__), _filled_first(dict.__repr__)
    __eq__, __ne__ = _filled_first(dict.__eq__), _filled_first(dict.__ne__)
    __or__, __ror__ = _filled_first(dict.__or__), _filled_first(dict.__ror__)
    keys, values = _filled_first(dict.keys), _filled_first(dict.values)
    items, copy = _filled_first(dict.items), _filled_first(dict.copy)
    pop, setdefault = _filled_first(dict.pop), _filled_first(dict.setdefault)


def graph_of(elements: Mapping[str, Element]) -> nx.DiGraph:
    """A node for each element. `add_nodes_from` would raise and catch an exception for each."""
    graph = nx.DiGraph()
    graph.node_attr_dict_factory = LazyData
    nodes, feeds, inputs = node_data(graph), successors(graph), predecessors(graph)
    for name, element in elements.items():
        nodes[name] = LazyData(kind=element.kind, label=element.label, location=element.location)
        feeds[name], inputs[name] = {}, {}
    return graph


def add_edges(graph: nx.DiGraph, edges: Iterable[tuple[str, str]]) -> None:
    """As `add_edges_from`, in half the time where the nodes are there already."""
    feeds, inputs = successors(graph), predecessors(graph)
    for source, target in edges:
        try:
            feeds[source][target] = inputs[target][source] = {}
        except KeyError:
            graph.add_edge(source, target)


def with_own_data(graph: nx.DiGraph) -> nx.DiGraph:
    """For a model with other values: a view of the same edges, as NetworkX makes its own views."""
    view = nx.DiGraph()
    view._adj, view._pred = graph._adj, graph._pred
    view._node = {name: data.unfilled() for name, data in graph._node.items()}
    return nx.freeze(view)


def attach_data(
    graph: nx.DiGraph,
    draft: Draft,
    elements: Mapping[str, Element],
    spell: Callable[[Expression], str],
) -> None:
    """The graph's nodes must have been made as `LazyData`."""
    written = _Written(draft, elements, spell)
    graph.graph = LazyData()
    graph.graph.name, graph.graph.written = None, written
    for name, data in graph._node.items():
        data.name, data.written = name, written
