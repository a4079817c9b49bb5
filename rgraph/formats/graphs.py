"""A fault tree from a NetworkX graph: the inverse of `Model.graph`."""

from __future__ import annotations

import numbers
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx

from rgraph.errors import Diagnostic, listing, suggestion
from rgraph.formats.calls import ScriptCall
from rgraph.formats.loading import Loader, collector_paused
from rgraph.model import elements, events, groups
from rgraph.model.couplings import ATTRIBUTES, COUPLING_KINDS, SWITCH_FAILURE
from rgraph.model.elements import Draft, Element, Observation, Requirement
from rgraph.model.expressions import (
    MAX_NESTING,
    Attribute,
    Call,
    Expression,
    Items,
    Name,
    Number,
    Text,
    Truth,
    walk,
)
from rgraph.model.model import Model
from rgraph.model.operators import DYNAMIC_OPERATORS, GATE_OPERATORS, OPERATORS
from rgraph.model.problems import Problems
from rgraph.model.removal import lone_member

_ANY_NODE = ("kind", "label", "location", "origin", "by", "coupled")
# The attributes of each kind of node, and the kinds that it may have an edge from.
_KEYS = {
    "gate": ("operator", "inputs", "k", "owner", "switch", SWITCH_FAILURE),
    "event": (*events.ATTRIBUTES, "group"),
    "house": ("state",),
    "param": ("value", "distribution"),
    "ccf": tuple(name for name in groups.ATTRIBUTES if name != "members"),
    "scenario": ("values",),
    "switch": (SWITCH_FAILURE,),
    "dependency": ("trigger", "members", "probability"),
    "restriction": ("rule", "members"),
    "crew": ("members", "size"),
}
_VALUES = ("param", "house")
_INPUTS = ("gate", "event", "house")
_FED_BY = {
    "gate": (*_INPUTS, "switch", "restriction"),
    "event": (*_VALUES, "ccf", *COUPLING_KINDS),
    "house": (*_VALUES, "restriction"),
    "scenario": (),
}
_ROWS = {
    "requirements": '("pfd", "top", "<", 1e-3)',
    "observations": '("A", {"failures": 2, "demands": 400})',
}
_DIRECTION = "an edge runs from an input to what it feeds: event to gate, and group to member"


def from_networkx(graph: nx.DiGraph) -> Model:
    """A fault tree from a directed graph, laid out as `Model.graph` is.

    Args:
        graph: with an edge from each input to its gate. A gate has an `operator`, and an event
            its data, written as for a `ModelBuilder`. See "The graph" in the manual.

    Returns:
        The validated model. Its `warnings` name any attribute of the graph that was not read.

    Raises:
        UsageError: if this is no directed graph.
        ModelError: for a cycle, an edge the wrong way, `inputs` that disagree with the edges,
            wrong data, or a node that is no part of a fault tree.

    >>> import networkx, rgraph
    >>> graph = networkx.DiGraph([("A", "top"), ("B", "top")])
    >>> graph.add_node("top", operator="and")
    >>> graph.add_nodes_from("AB", probability=0.5)
    >>> rgraph.probability(rgraph.from_networkx(graph)).probability
    0.25
    """
    call = ScriptCall("from_networkx")
    if not isinstance(graph, nx.DiGraph) or graph.is_multigraph():
        raise call.misuse(f"a fault tree is a networkx.DiGraph, not a {type(graph).__name__}")
    with collector_paused():
        return Loader(draft=_GraphReader(graph, call).draft()).assemble([])


class _GraphReader:
    def __init__(self, graph: nx.DiGraph, call: ScriptCall) -> None:
        self._graph, self._call, self._problems = graph, call, Problems()
        self._nodes: dict[Hashable, dict[str, Any]] = {n: dict(x) for n, x in graph.nodes.items()}
        self._kinds = {node: self._kind(node) for node in graph}
        self._draft = Draft()
        # A node of a model's graph knows its first name, by which the others still call it.
        heirs = defaultdict(list)
        for node, data in self._nodes.items():
            heirs[data.get("origin")].append(node)
        self._renamed = {old: new[0] for old, new in heirs.items() if old and len(new) == 1}
        self._renamed |= {old: old for old, new in heirs.items() if new[1:] and old in new}
        self._known = set(self._renamed.values())
        self._nested: dict[Hashable, tuple[Expression, int]] = {}

    def draft(self) -> Draft:
        self._check_nodes()
        self._problems.raise_any()
        self._check_edges()
        self._problems.raise_any()
        order = nx.topological_sort(self._graph)
        made = {node: self._problems.attempt(self._element, node) for node in order}
        self._problems.attempt(self._statements)
        self._problems.raise_any()
        self._draft.elements = list(filter(None, map(made.get, self._graph)))
        return self._draft

    def _kind(self, node: Hashable) -> str:
        data = self._nodes[node]
        return str(data.get("kind") or ("gate" if "operator" in data else "event"))

    def _fail(self, message: str) -> None:
        self._problems.add(self._call.location, message)

    def _warn(self, message: str) -> None:
        self._draft.diagnostics.append(Diagnostic(message, self._call.location, "warning"))

    def _check_nodes(self) -> None:
        others, unread = defaultdict(list), defaultdict(list)
        for node, kind in self._kinds.items():
            self._call.check_name(str(node))
            if kind not in _KEYS:
                others[kind].append(str(node))
                continue
            for key in self._nodes[node].keys() - {*_ANY_NODE, *_KEYS[kind]}:
                unread[kind, str(key)].append(str(node))
        for kind, names in others.items():
            self._fail(
                f"the kind '{kind}' of {listing(names)} is no part of a fault tree, whose kinds "
                f"are {listing(_KEYS, len(_KEYS))}; for any other model, use model.edit()"
            )
        for (kind, key), names in sorted(unread.items()):
            hint = suggestion(key, _KEYS[kind])
            message = f"'{key}' of {listing(names)} is no attribute of the kind '{kind}'"
            if hint or any(key in keys for keys in _KEYS.values()):
                self._fail(message + hint)
            else:  # such as a position or a colour
                self._warn(f"{message}, and was not read")
        if "gate" not in self._kinds.values() and not others:
            self._fail("the graph has no gate: give each one an 'operator', such as \"or\"")

    def _check_edges(self) -> None:
        if keys := sorted({str(key) for *_, data in self._graph.edges(data=True) for key in data}):
            self._warn(f"an edge has no attributes, so {listing(keys)} was not read")
        for source, target in self._graph.edges:
            kinds = self._kinds[source], self._kinds[target]
            if kinds[0] not in _FED_BY.get(kinds[1], _VALUES):
                advice = _DIRECTION
                if kinds[1] == "event" and "kind" not in self._nodes[target]:
                    advice += f"; if '{target}' is a gate, give it an 'operator'"
                elif kinds[0] == "gate":
                    advice += "; graph.reverse() turns them all"
                edge = f"from the {kinds[0]} '{source}' to the {kinds[1]} '{target}'"
                self._fail(f"there can be no edge {edge}: {advice}")
        if not self._problems.errors and not nx.is_directed_acyclic_graph(self._graph):
            cycle = [str(source) for source, _ in nx.find_cycle(self._graph)]
            self._fail(f"cycle: {' -> '.join([*cycle, cycle[0]])}")

    def _now(self, name: Any) -> Any:
        return self._renamed.get(name, name)

    def _name(self, node: Hashable) -> Name:
        return Name(str(node), location=self._call.location)

    def _relabelled(self, value: Expression) -> Any:
        if isinstance(value, Name):
            return replace(value, name=str(self._now(value.name)))
        if not value.parts() or any(depth > MAX_NESTING for _, depth in walk(value)):
            return value
        if isinstance(value, Call):
            arguments = tuple(map(self._relabelled, value.arguments))
            return replace(value, arguments=arguments, keywords=self._all(value.keywords))
        if isinstance(value, Items):
            return replace(value, items=tuple(map(self._relabelled, value.items)))
        return value

    def _all(self, attributes: tuple[Attribute, ...]) -> tuple[Attribute, ...]:
        return tuple(replace(a, value=self._relabelled(a.value)) for a in attributes)

    def _value(self, origin: str, value: object) -> Any:
        return self._relabelled(self._call.value(origin, value))

    def _attributes(self, name: str, values: Mapping[str, object]) -> tuple[Attribute, ...]:
        given = {key: value for key, value in values.items() if value is not None}
        return self._all(self._call.attributes(name, given))

    def _needed(self, node: Hashable, key: str) -> Any:
        if (value := self._nodes[node].get(key)) is None:
            raise self._call.error(f"the {self._kinds[node]} '{node}' needs its '{key}'")
        return value

    def _element(self, node: Hashable) -> Element | None:
        name, kind, data = str(node), self._kinds[node], self._nodes[node]
        head: dict[str, Any] = {"label": str(data.get("label") or "")}
        head["location"] = self._call.location
        own = {key: data[key] for key in data if key in _KEYS[kind]}
        if kind == "gate":
            formula, depth = self._formula(node)
            feeds = list(self._graph.succ[node])
            is_nested = data.get("owner") and len(feeds) == 1 and not head["label"]
            if is_nested and "#" in name and depth < MAX_NESTING:
                self._nested[node] = formula, depth
                return None
            return elements.Gate(name, formula, **head)
        if kind == "switch":
            if len(self._graph.succ[node]) != 1 and "origin" not in data:
                raise self._call.error(f"the switch '{name}' needs an edge to one spare gate")
            return None
        if kind in COUPLING_KINDS:
            return self._coupling(node, head)
        if kind == "house":
            return elements.HouseEvent(name, self._value(name, self._needed(node, "state")), **head)
        if kind == "param":
            spread = data.get("distribution") and self._value(name, data["distribution"])
            if spread and not isinstance(spread, Call):
                raise self._call.error(
                    f"write the distribution of '{name}' like 'gamma(shape = 2)'"
                )
            value = self._value(name, self._needed(node, "value"))
            return elements.Parameter(name, value, spread or None, **head)
        if kind == "scenario":
            return elements.Scenario(name, self._scenario(node), **head)
        if kind == "ccf":
            members = tuple(map(self._name, self._graph.succ[node]))
            if len(members) < 2 and "origin" in data:
                for member in members:
                    self._warn(lone_member(name, member.name))
                return None
            listed = Attribute("members", Items(members, location=head["location"]))
            return elements.CcfGroup(name, (listed, *self._attributes(name, own)), **head)
        self._check_group(node, own.pop("group", None))
        if not isinstance(info := own.pop("info", None) or {}, Mapping):
            raise self._call.error(f"the 'info' of '{name}' is a dictionary of texts")
        return elements.Event(name, self._attributes(name, own) + self._call.info(info), **head)

    def _coupling(self, node: Hashable, head: Mapping[str, Any]) -> Element | None:
        name, kind, data, at = str(node), self._kinds[node], self._nodes[node], head["location"]
        key = {"dependency": "fails", "crew": "members"}.get(kind) or self._needed(node, "rule")
        if key not in ATTRIBUTES[kind]:
            raise self._call.error(f"the 'rule' of '{name}' is 'sequence' or 'exclusive'")
        if key == "sequence":
            self._needed(node, "members")  # edges have no order
        members = self._in_order(node, "members", list(self._graph.succ[node]))
        given = [self._call.names(key, map(str, members))]
        is_void = len(members) < (2 if kind == "restriction" else 1)
        if kind == "dependency":
            trigger = self._needed(node, "trigger")
            trigger = self._now(trigger) if "origin" in data else trigger
            given.insert(0, Attribute("trigger", self._name(trigger), at))
            is_void |= trigger not in self._graph
        if is_void and "origin" in data:
            self._warn(f"the {kind} '{name}' is left out, as nodes that it needs are gone")
            return None
        given += self._attributes(name, {x: data.get(x) for x in ("probability", "size")})
        classes = {x.kind: x for x in (elements.Dependency, elements.Restriction, elements.Crew)}
        return classes[kind](name, tuple(given), **head)

    def _switch(self, gate: Hashable) -> tuple[Attribute, ...]:
        """A model's graph has a node for it. One made by hand may have it on the gate."""
        nodes = (node for node in self._graph.pred[gate] if self._kinds[node] == "switch")
        values = [self._needed(node, SWITCH_FAILURE) for node in nodes]
        values += [x for x in [self._nodes[gate].get(SWITCH_FAILURE)] if x is not None]
        if values and self._nodes[gate]["operator"] != "spare":
            raise self._call.error(f"'{gate}' has a switch, which only a spare gate can have")
        if values[1:]:
            raise self._call.error(f"'{gate}' has '{SWITCH_FAILURE}' twice; set that of its switch")
        return self._attributes(str(gate), {SWITCH_FAILURE: values[0]}) if values else ()

    def _check_group(self, node: Hashable, group: Hashable | None) -> None:
        from_model = "origin" in self._nodes[node]
        group = self._now(group) if from_model else group
        was_removed = from_model and group not in self._graph
        if group is not None and not was_removed and not self._graph.has_edge(group, node):
            self._fail(
                f"'{node}' has the 'group' '{group}', but no edge from it; add the edge, or "
                "delete the attribute"
            )

    def _inputs(self, gate: Hashable) -> list[Hashable]:
        data = self._nodes[gate]
        edges = [node for node in self._graph.pred[gate] if self._kinds[node] in _INPUTS]
        inputs = self._in_order(gate, "inputs", edges)
        if data["operator"] in DYNAMIC_OPERATORS and inputs:
            if data.get("inputs") is None:
                raise self._call.error(
                    f"'{gate}' needs its 'inputs', as their order matters to '{data['operator']}'"
                )
            if inputs not in (list(data["inputs"]), list(map(self._now, data["inputs"]))):
                order = listing(map(str, inputs), len(inputs))
                self._warn(f"the inputs of '{gate}', whose order matters, are now {order}")
        return inputs

    def _in_order(self, owner: Hashable, key: str, joined: list[Hashable]) -> list[Hashable]:
        """The edges say which the inputs or the members are, and the attribute their order."""
        data, edges = self._nodes[owner], dict.fromkeys(joined)
        if data.get(key) is None:
            return joined
        if not isinstance(data[key], Iterable):
            raise self._call.error(f"the '{key}' of '{owner}' are a list of nodes")
        listed, added, way = list(data[key]), [], "from" if key == "inputs" else "to"
        if "origin" in data:  # nodes may have been renamed, removed or added since
            renamed = listed if set(listed) == set(edges) else map(self._now, listed)
            listed = [node for node in renamed if node in self._graph]
            added = [node for node in edges if node not in self._known and node not in listed]
        for wrong, fault in (
            ([x for x in listed if x not in edges], "list {}, {} which it has no edge"),
            (set(edges) - {*listed, *added}, "lack {}, {} which it has an edge"),
        ):
            if wrong:
                names = listing(sorted(map(str, wrong)))
                raise self._call.error(
                    f"the '{key}' of '{owner}' {fault.format(names, way)}; "
                    f"make them agree, or delete '{key}' to go by the edges"
                )
        return listed + added

    def _formula(self, gate: Hashable) -> tuple[Expression, int]:
        """With its depth."""
        data, at, error = self._nodes[gate], self._call.location, self._call.error
        operator, inputs = self._needed(gate, "operator"), self._inputs(gate)
        if operator not in GATE_OPERATORS:
            choices = listing(GATE_OPERATORS, 9)
            raise error(f"the operator of '{gate}' is one of {choices}, not {operator!r}")
        if not inputs:
            if operator in ("and", "or") and data.get("inputs") == () and "origin" in data:
                return Truth(operator == "and", location=at), 0
            raise error(f"the gate '{gate}' has no input; {_DIRECTION}")
        if operator == "not" and inputs[1:]:
            raise error(f"'{gate}' is a 'not', which has one input, not {len(inputs)}")
        parts = [self._nested.get(node) or (self._name(node), 0) for node in inputs]
        arguments, depth = tuple(part for part, _ in parts), 1 + max(each for _, each in parts)
        keywords = self._switch(gate)
        if OPERATORS[operator].has_vote:
            k = self._needed(gate, "k")
            if not isinstance(k, numbers.Real) or k not in range(1, len(inputs) + 1):
                raise error(f"the 'k' of '{gate}' is from 1 to {len(inputs)}, not {k!r}")
            arguments = (Number(float(k), location=at), *arguments)
        elif data.get("k") is not None:
            raise error(f"'{gate}' has a 'k', but its operator '{operator}' is no vote")
        elif OPERATORS[operator].associative and isinstance(arguments[0], Name) and not inputs[1:]:
            return arguments[0], 0
        return Call(operator, arguments, keywords, location=at), depth

    def _scenario(self, node: Hashable) -> tuple[Attribute, ...]:
        values, given = {}, self._nodes[node].get("values") or {}
        if not isinstance(given, Mapping):
            raise self._call.error(f"the 'values' of '{node}' are a dictionary, by name")
        for key, value in given.items():
            owner = key
            while owner and self._now(owner) not in self._graph:
                owner = owner.rpartition(".")[0]
            if owner or key == "mission":
                values[f"{self._now(owner)}{key.removeprefix(owner)}"] = value
            else:
                self._warn(f"the scenario '{node}' no longer sets '{key}', which is no node")
        return self._attributes(str(node), values)

    def _statements(self) -> None:
        data, draft = dict(self._graph.graph), self._draft
        if title := data.pop("title", None) or data.pop("name", None):
            draft.titles.append(Text(str(title)))
        if (mission := data.pop("mission", None)) is not None:
            draft.missions.append(self._value("mission", mission))
        for measure, subject, comparison, limit in self._rows(
            data, "requirements", str, str, str, object
        ):
            if comparison not in ("<", "<=", ">", ">="):
                self._fail(f"a requirement compares by <, <=, > or >=, not by {comparison!r}")
            if name := self._subject(subject, f"the requirement on {measure}({subject})"):
                limit = self._value("limit", limit)
                draft.requirements.append(
                    Requirement(measure, name, comparison, limit, name.location)
                )
        for subject, values in self._rows(data, "observations", str, Mapping):
            if name := self._subject(subject, f"what was observed of '{subject}'"):
                draft.observations.append(Observation(name, self._attributes(name.name, values)))
        if data:
            self._warn(f"{listing(map(str, data))} of the graph itself was not read")

    def _rows(self, data: dict[str, Any], key: str, *kinds: type) -> list[Any]:
        rows = data.pop(key, ())
        for row in rows if isinstance(rows, list | tuple) else [None]:
            fits = isinstance(row, list | tuple) and len(row) == len(kinds)
            if not (fits and all(map(isinstance, row or (), kinds))):
                raise self._call.error(f"the graph's '{key}' are a list, each as {_ROWS[key]}")
        return list(rows)

    def _subject(self, name: str, what: str) -> Name | None:
        if self._now(name) in self._graph:
            return self._name(self._now(name))
        self._warn(f"{what} is left out, as '{name}' is no node")
        return None
