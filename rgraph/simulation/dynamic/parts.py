"""Which nodes must be followed step by step, in parts that have no bearing on each other."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import networkx as nx

from rgraph.errors import ModelError
from rgraph.model.dynamics import has_dormancy, is_dynamic, with_coupled, written_name
from rgraph.model.model import Model
from rgraph.model.operators import inputs_first

_NEGATIONS = ("not", "xor")


def _restrictions(graph: nx.DiGraph, name: str) -> list[str]:
    coupled = graph.nodes[name].get("coupled", ())
    return [other for other in coupled if graph.nodes[other]["kind"] == "restriction"]


def dynamic_parts(model: Model, names: Sequence[str]) -> list[Part]:
    """Of all that a top rests on. What is in no part is static, and reads the parts' outages."""
    if not model.dynamics:
        return []
    nodes, joined = model.graph.nodes, nx.utils.UnionFind()
    seeds = [name for name in names if is_dynamic(nodes[name]) or nodes[name].get("coupled")]
    stepped = set(with_coupled(model.graph, seeds))
    groups = {nodes[name].get("group") for name in stepped} - {None}
    members = [x for x in names if x in stepped or nodes[x].get("group") in groups]
    for name in members:
        node = nodes[name]
        group = [node["group"]] if "group" in node else []
        joined.union(name, *node.get("inputs", ()), *node.get("coupled", ()), *group)
    parts: dict[str, list[str]] = {}
    for name in members:
        parts.setdefault(joined[name], []).append(name)
    return [Part(model, each) for each in parts.values()]


class Part:
    """The structure of one part. Raises ModelError for what has no meaning here.

    Attributes:
        nodes: each after its inputs.
        order: the nodes that are up or down, as they are updated. Spare gates that share spares
            come together, unless one of them lies under another.
        stacked: the pairs of gates that share a spare and do not come together, the earlier first.
        cyclic: the dependencies whose trigger rests on their own dependents.
    """

    def __init__(self, model: Model, names: Sequence[str]) -> None:
        self._model, self.dynamics = model, model.dynamics
        self.nodes: dict[str, Mapping[str, Any]] = {x: model.graph.nodes[x] for x in names}
        self._logic = nx.DiGraph()
        self._logic.add_nodes_from(self.of_kind("event", "markov", "house"))
        self._logic.add_nodes_from(x for x, node in self.nodes.items() if "operator" in node)
        self._logic.add_edges_from((y, x) for x in names for y in self.nodes[x].get("inputs", ()))
        self._rivals = nx.Graph()
        for name in names:
            self._rivals.add_edges_from(combinations(self.users(name), 2))
        self.order = list(self._update_order())
        turn = {name: index for index, names in enumerate(self.order) for name in names}
        self.stacked = [(a, b) for a, b in self._rivals.to_directed().edges if turn[a] < turn[b]]
        self.cyclic = self._cyclic_dependencies()
        self._check_restricted_events()

    def of_kind(self, *kinds: str) -> list[str]:
        return [name for name, node in self.nodes.items() if node["kind"] in kinds]

    def members(self, coupling: str) -> list[str]:
        return [name for name in self.nodes[coupling]["members"] if name in self.nodes]

    def users(self, unit: str) -> list[str]:
        return [gate for gate in self.dynamics.users.get(unit, ()) if gate in self.nodes]

    def written_name(self, name: str) -> str:
        return written_name(self._model.graph, name)

    def is_restricted(self, name: str) -> bool:
        return bool(_restrictions(self._model.graph, name))

    def module_that_slows(self, event: str) -> str | None:
        """The module with which it waits, if that changes its rates."""
        slowed = has_dormancy(self._model.elements.get(event))
        return self.dynamics.module_of.get(event) if slowed else None

    def is_bound(self, event: str) -> bool:
        """Whether its own failures or repairs depend on the rest of the part."""
        in_crew = event in self.dynamics.crew_of
        return bool(in_crew or self.is_restricted(event) or self.module_that_slows(event))

    @cached_property
    def modules(self) -> list[str]:
        """The inputs of spare gates that can wait, each after the modules that hold its gates."""
        module_of, starts = self.dynamics.module_of, nx.DiGraph()
        starts.add_nodes_from(
            module_of[x] for x in self.nodes if x in module_of and self.users(module_of[x])
        )
        for unit in list(starts):
            starts.add_edges_from((module_of[g], unit) for g in self.users(unit) if g in module_of)
        return list(nx.topological_sort(starts))

    @cached_property
    def never_repaired(self) -> set[str]:
        """The modules in which nothing is repaired or tested, nor any trigger of their events."""
        nodes, dynamics = self._model.graph.nodes, self.dynamics
        within = {unit: [unit] for unit in self.modules}
        for name, unit in dynamics.module_of.items():
            within.get(unit, []).append(name)
        for names in within.values():
            seen = set(names)
            for name in names:  # grows as it is read
                triggers = (nodes[x]["trigger"] for x in dynamics.dependencies_of.get(name, ()))
                names += (more := {*nodes[name].get("inputs", ()), *triggers} - seen)
                seen |= more
        return {unit for unit, names in within.items() if not any(map(self._is_repaired, names))}

    def _is_repaired(self, name: str) -> bool:
        if chain := self._model.values.chains.get(name):
            moves = (*chain.rates, *(move[:2] for move in chain.timed))
            return any(a in chain.down and b not in chain.down for a, b in moves)
        data = self._model.values.events.get(name)
        return bool(data and (data.repair is not None or data.test.times))

    @cached_property
    def order_sensitive(self) -> set[str]:
        """The nodes for which it may matter whether they fail before or after another."""
        tops = [x for x, node in self.nodes.items() if "operator" in node and is_dynamic(node)]
        tops += [x for name in self.of_kind("restriction") for x in self.members(name)]
        return set(inputs_first(self._model.graph, [*tops, *filter(self._negates, self.nodes)]))

    def _negates(self, name: str) -> bool:
        node = self.nodes[name]
        shuts_down = "channels" in node and node["on_detected"] == "shutdown"
        return shuts_down or node.get("operator") in _NEGATIONS

    def _with_rivalry(self) -> nx.DiGraph:
        graph = self._logic.copy()
        graph.add_edges_from(self._rivals.to_directed().edges)
        return graph

    def _update_order(self) -> Iterator[list[str]]:
        place = {name: index for index, name in enumerate(self.nodes)}
        knots = nx.condensation(self._with_rivalry())
        first = {key: min(map(place.__getitem__, knots.nodes[key]["members"])) for key in knots}
        for key in nx.lexicographical_topological_sort(knots, first.__getitem__):
            for level in nx.topological_generations(
                self._logic.subgraph(knots.nodes[key]["members"])
            ):
                names = sorted(level, key=place.__getitem__)
                yield from ([name] for name in names if name not in self._rivals)
                if rivals := [name for name in names if name in self._rivals]:
                    yield rivals

    def is_above(self, gate: str, other: str) -> bool:
        return bool(nx.has_path(self._logic, other, gate))

    def _cyclic_dependencies(self) -> set[str]:
        effects, dependencies = self._with_rivalry(), self.of_kind("dependency")
        for name in dependencies:
            effects.add_edge(self.nodes[name]["trigger"], name)
            effects.add_edges_from((name, member) for member in self.members(name))
        knots = (knot for knot in nx.strongly_connected_components(effects) if len(knot) > 1)
        cyclic = set(dependencies) & set().union(*knots)
        for negation in filter(self._negates, self.nodes if cyclic else ()):
            fed = cyclic & nx.descendants(effects, negation)
            if fed and not nx.ancestors(effects, negation).isdisjoint(dependencies):
                raise ModelError.at(
                    self.nodes[min(fed)]["location"],
                    f"'simulate' does not support the dependency '{min(fed)}': it lies on a cycle, "
                    "and its trigger rests on a dependent through the negation in "
                    f"'{self.written_name(negation)}'",
                )
        return cyclic

    def _check_restricted_events(self) -> None:
        for name in self.of_kind("event"):
            data, by = self._model.values.events.get(name), _restrictions(self._model.graph, name)
            if by and data and data.repair_after_test is not None:
                raise ModelError.at(
                    self.nodes[name]["location"],
                    f"'simulate' does not support 'repair_after_test', which '{name}' has, under "
                    f"the restriction '{by[0]}'",
                )
