"""The NetworkX graph of a model, built while its names and formulas are checked.

An edge runs from an input to what it feeds: event to gate, parameter to event, common-cause
group to member. Every node has `kind`, `label` and `location`. A gate also has `operator` (`and`,
`or`, `not`, `xor` or `atleast`), `inputs` in written order, and for `atleast` its vote `k`. A
formula nested in a gate is a gate of its own, which names the written gate as its `owner`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import networkx as nx

from rgraph.errors import Location, suggestion
from rgraph.model import units
from rgraph.model.elements import (
    CcfGroup,
    Element,
    Event,
    Gate,
    HouseEvent,
    Markov,
    Parameter,
    Requirement,
)
from rgraph.model.expressions import MAX_NESTING, Call, Expression, Name, Number, Truth, walk
from rgraph.model.groups import member_names
from rgraph.model.problems import Problems

LOGIC_KINDS = ("event", "gate", "house", "markov")  # what a gate may take as an input

_OPERATORS = ("and", "or", "not", "xor", "atleast")
_MAX_SUGGESTIONS = 50  # each one searches all the names


def index_elements(elements: Iterable[Element], problems: Problems) -> dict[str, Element]:
    index: dict[str, Element] = {}
    for element in elements:
        first = index.setdefault(element.name, element)
        if first.kind == "unreadable":
            index[element.name] = element
        elif first is not element and element.kind != "unreadable":
            place = f" at {first.location}" if first.location else ""
            problems.add(
                element.location,
                f"'{element.name}' is already defined, as the {first.noun}{place}; "
                "rename or remove one of the two",
            )
    return index


def nested_too_deeply(expression: Expression, problems: Problems) -> bool:
    if not expression.parts():
        return False
    for node, depth in walk(expression):
        if depth > MAX_NESTING:
            problems.add(node.location, f"the limit on nesting is {MAX_NESTING} levels")
            return True
    return False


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

    def __init__(self, elements: Mapping[str, Element], problems: Problems) -> None:
        self._elements = elements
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

    def parameters_in(self, expression: Expression) -> list[str]:
        found = []
        for node, _ in walk(expression) if expression.parts() else ((expression, 0),):
            if isinstance(node, Name) and self._resolve(node, ("param",), "parameter"):
                found.append(node.name)
            elif isinstance(node, Number) and node.tight:
                name = node.unit[1:]
                if isinstance(self._elements.get(name), Parameter):
                    self._problems.add(
                        node.location,
                        f"'{name}' is both a unit and a parameter; write '{node.value:g} /{name}' "
                        f"for the rate, or '{node.value:g} / {name}' for the division",
                    )
        return found

    def check_subject(self, requirement: Requirement) -> None:
        self._resolve(requirement.subject, LOGIC_KINDS, "gate")

    def _link(self, element: Element) -> None:
        name = element.name
        if isinstance(element, Gate):
            if not nested_too_deeply(element.formula, self._problems):
                self._formula(name, name, element.formula)
            return
        for expression in value_expressions(element):
            if nested_too_deeply(expression, self._problems):
                self.too_deep.add(name)
            self._edges += [(parameter, name) for parameter in self.parameters_in(expression)]
        if isinstance(element, CcfGroup):
            for member in member_names(element):
                self._join(name, member)

    def _join(self, group: str, member: Name) -> None:
        if not self._resolve(member, ("event",), "event"):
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
            elif self._resolve(argument, LOGIC_KINDS, "event"):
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

    def _resolve(self, name: Name, kinds: tuple[str, ...], wanted: str) -> bool:
        element = self._elements.get(name.name)
        if element is None:
            hint = self._hint(name.name, kinds)
            self._problems.add(name.location, f"unknown {wanted} '{name.name}'{hint}")
        elif element.kind not in kinds and element.kind != "unreadable":
            self._problems.add(
                name.location,
                f"'{name.name}' is {_a(element.noun)}, but {_a(wanted)} is needed here",
            )
        return element is not None and element.kind in kinds

    def _hint(self, name: str, kinds: tuple[str, ...]) -> str:
        if "param" in kinds and (unit := units.intended_unit(name)) and name != "a":
            return f"; a unit follows its number directly, as in '2 {unit}' or '2 /{unit}'"
        if len(self._problems.errors) > _MAX_SUGGESTIONS:
            return ""
        return suggestion(name, (e.name for e in self._elements.values() if e.kind in kinds))


def _a(noun: str) -> str:
    return f"an {noun}" if noun[0] in "aeiou" else f"a {noun}"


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
