"""The NetworkX graph of a model, built while its names and formulas are checked.

An edge runs from an input to what it feeds: event to gate, parameter to event, common-cause
group to member. Every node has `kind`, `label` and `location`. A gate also has `operator` (`and`,
`or`, `not`, `xor` or `atleast`), `inputs` in written order, and for `atleast` its vote `k`. A
formula nested in a gate is a gate of its own, which names the written gate as its `owner`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

import networkx as nx

from rgraph.errors import Location, suggestion
from rgraph.model.elements import (
    CcfGroup,
    Element,
    Event,
    Gate,
    HouseEvent,
    Markov,
    Parameter,
)
from rgraph.model.expressions import Call, Expression, Name, Number, Truth
from rgraph.model.groups import member_names
from rgraph.model.names import Names
from rgraph.model.problems import Problems

LOGIC_KINDS = ("event", "gate", "house", "markov")  # what a gate may take as an input

_OPERATORS = ("and", "or", "not", "xor", "atleast")


def value_expressions(element: Element) -> Iterator[Expression]:
    """The parts of an element whose names are parameters."""
    match element:
        case Parameter(value=value, distribution=distribution):
            yield from (value, distribution) if distribution else (value,)
        case HouseEvent(value=value):
            yield value
        case Event(attributes=attributes):
            yield from (attribute.value for attribute in attributes)
        case CcfGroup(attributes=attributes):
            yield from (a.value for a in attributes if a.name in ("beta", "mgl", "alpha", "pds"))
        case Markov(transitions=transitions):
            yield from (transition.rate for transition in transitions)


class GraphBuilder:
    """Builds `graph`. `too_deep` has the elements that must not be evaluated."""

    def __init__(self, names: Names, problems: Problems) -> None:
        elements = names.elements
        self._names = names
        self._problems = problems
        self._nested: Counter[str] = Counter()
        self._group_of: dict[str, str] = {}
        self._edges: list[tuple[str, str]] = []
        self.too_deep: set[str] = set()
        self.graph = nx.DiGraph()
        self.graph.add_nodes_from(
            (name, {"kind": element.kind, "label": element.label, "location": element.location})
            for name, element in elements.items()
        )
        for element in elements.values():
            self._link(element)
        self.graph.add_edges_from(self._edges)

    def _link(self, element: Element) -> None:
        name = element.name
        if isinstance(element, Gate):
            if not self._names.too_deep(element.formula):
                self._formula(name, name, element.formula)
            return
        for expression in value_expressions(element):
            if self._names.too_deep(expression):
                self.too_deep.add(name)
            self._edges += [
                (parameter, name) for parameter in self._names.parameters_in(expression)
            ]
        if isinstance(element, CcfGroup):
            for member in member_names(element):
                self._join(name, member)

    def _join(self, group: str, member: Name) -> None:
        if not self._names.resolve(member, ("event",), "event"):
            return
        if member.name in self._group_of:
            self._problems.add(
                member.location,
                f"event '{member.name}' is already in group '{self._group_of[member.name]}'; "
                "an event can be in only one group, once",
            )
            return
        self._group_of[member.name] = group
        self.graph.nodes[member.name]["group"] = group
        self._edges.append((group, member.name))

    def _formula(self, node: str, owner: str, formula: Expression) -> None:
        data: dict[str, Any] = self.graph.nodes[node]
        arguments: tuple[Expression, ...] = ()
        if isinstance(formula, Truth):
            data["operator"] = "and" if formula.value else "or"  # of no inputs
        elif isinstance(formula, Name):
            data["operator"], arguments = "or", (formula,)
        elif isinstance(formula, Call) and formula.function in _OPERATORS and not formula.keywords:
            data["operator"], arguments = formula.function, formula.arguments
            if formula.function == "atleast":
                data["k"], arguments = self._vote(formula), arguments[1:]
        else:
            self._problems.add(formula.location, _not_a_formula(formula))
        inputs = []
        for argument in arguments:
            if not isinstance(argument, Name):
                inputs.append(self._nested_gate(owner, argument))
            elif self._names.resolve(argument, LOGIC_KINDS, "event"):
                inputs.append(argument.name)
        data["inputs"] = tuple(inputs)
        self._edges += [(source, node) for source in inputs]

    def _nested_gate(self, owner: str, formula: Expression) -> str:
        name = owner
        while name in self.graph:
            self._nested[owner] += 1
            name = f"{owner}#{self._nested[owner]}"
        self.graph.add_node(name, kind="gate", label="", location=formula.location, owner=owner)
        self._formula(name, owner, formula)
        return name

    def _vote(self, call: Call) -> int:
        vote = call.arguments[0] if call.arguments else call
        inputs = call.arguments[1:]
        seen: set[Expression] = set()
        for argument in inputs:
            if argument in seen and not isinstance(argument, Truth):
                what = f"'{argument.name}'" if isinstance(argument, Name) else "this input"
                self._problems.add(argument.location, f"{what} would count twice in the vote")
            seen.add(argument)
        if not isinstance(vote, Number) or vote.unit or vote.value % 1 or vote.value < 1:
            self._problems.add(
                vote.location, "the vote comes first, as a whole number from 1: atleast(2, A, B, C)"
            )
            return 1
        if vote.value > len(inputs):
            self._problems.add(
                vote.location,
                f"the vote of {vote.value:g} is larger than the number of inputs, {len(inputs)}",
            )
        return int(vote.value)


def _not_a_formula(formula: Expression) -> str:
    if isinstance(formula, Call) and formula.function == "koon":
        return "'koon' counts what must work; a gate counts failures, with atleast(k, ...)"
    if isinstance(formula, Call) and formula.function.isidentifier() and not formula.keywords:
        return f"unknown gate type '{formula.function}'{suggestion(formula.function, _OPERATORS)}"
    return "a gate joins events and gates with 'and', 'or', 'not', 'xor' and atleast(k, ...)"


def dependency_order(graph: nx.DiGraph, problems: Problems) -> list[str]:
    """The nodes, each after its inputs. Cycles are reported, and what they feed is left out."""
    order: list[str] = []
    try:
        order.extend(nx.topological_sort(graph))
    except nx.NetworkXUnfeasible:
        position = {node: index for index, node in enumerate(graph)}
        for knot in nx.strongly_connected_components(graph):
            first = min(knot, key=position.__getitem__)
            if len(knot) > 1 or graph.has_edge(first, first):
                problems.add(*_cycle_through(graph, first, knot))
    return order


def _cycle_through(graph: nx.DiGraph, first: str, knot: set[str]) -> tuple[Location | None, str]:
    user = next(node for node in graph.successors(first) if node in knot)
    path = [*reversed(nx.shortest_path(graph, user, first)), first]
    names = [node for node in path if "owner" not in graph.nodes[node]]
    if len(names) > 20:
        names[10:-9] = [f"({len(names) - 19:,} more)"]
    return graph.nodes[first]["location"], f"cycle: {' -> '.join(names)}"
