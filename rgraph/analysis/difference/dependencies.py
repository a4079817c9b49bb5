"""Which statements a result rests on, in either of two models."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import networkx as nx

from rgraph.analysis.difference.edits import MISSION, StatementKey, missions_of, subsystem_key
from rgraph.analysis.subjects import owner
from rgraph.model.dynamics import has_dormancy
from rgraph.model.elements import EventTree, Sif
from rgraph.model.expressions import By, Expression, Name, walk
from rgraph.model.model import Model
from rgraph.model.operators import inputs_first


def written_in(model: Model, node: str) -> str:
    """The written element that a node of the graph is, or is a part of."""
    return owner(model, model.graph.nodes[node].get("owner", node))


class StatementDependencies:
    """A graph from each statement to those that it depends on, in any of the models."""

    def __init__(self, models: Sequence[Model]) -> None:
        self._models = models
        self._graph = nx.DiGraph()
        for model in models:
            self._graph.add_edges_from(_needs(model))

    def of(self, names: Iterable[str]) -> set[StatementKey]:
        """The statements that define these names, and all that they depend on."""
        starts = {
            StatementKey("", written_in(model, name))
            for name in names
            for model in self._models
            if name in model.elements
        }
        known = [key for key in starts if key in self._graph]
        return starts.union(*(nx.descendants(self._graph, key) for key in known))


def _couplings(model: Model) -> Iterator[tuple[str, str]]:
    graph, found = model.graph, model.dynamics
    for node, coupled in graph.nodes(data="coupled", default=()):
        yield from ((node, other) for other in coupled)
    # A spare that never waits does so because of some gate above it.
    for name in inputs_first(graph, list(found.users)):
        if name not in found.module_of and has_dormancy(model.elements.get(name)):
            yield from ((name, gate) for gate in nx.descendants(graph, name))


def _needs(model: Model) -> Iterator[tuple[StatementKey, StatementKey]]:
    keys = {node: StatementKey("", written_in(model, node)) for node in model.graph}

    def used(expressions: Iterable[Expression]) -> Iterator[StatementKey]:
        for part in (part for expression in expressions for part, _ in walk(expression)):
            name = part.rif if isinstance(part, By) else part
            if isinstance(name, Name) and name.name in keys:
                yield keys[name.name]

    for source, user in model.graph.edges:
        yield keys[user], keys[source]
        if model.graph.nodes[source]["kind"] == "ccf":  # the least member sets the common part
            yield keys[source], keys[user]
    if model.dynamics:
        yield from ((keys[node], keys[other]) for node, other in _couplings(model))
    for name, element in model.elements.items():
        if model.is_logic(name):
            yield keys[name], MISSION
        if element.kind == "frequency_total":
            yield keys[name], MISSION
        if isinstance(element, Sif):
            yield from ((keys[name], subsystem_key(name, s.name)) for s in element.subsystems)
        if isinstance(element, EventTree):
            ends = (path.end.name for path in element.paths)
            yield from ((keys[name], keys[end]) for end in ends if end in model.values.trees)
    draft = model.draft
    yield from ((MISSION, key) for key in used(missions_of(draft)))
    # Evidence anywhere in the network may move any RIF that has states.
    evidence = StatementKey("evidence")
    yield from ((keys[rif], evidence) for rif in model.values.rifs)
    for update in model.updates.made:
        for name, count in product(update.parameters, update.counts):
            yield keys[name], StatementKey("observe", count.subject)
    for seen in draft.observations:
        key = StatementKey("observe", seen.subject.name)
        yield evidence, key
        yield from ((key, k) for k in used([seen.subject, *(a.value for a in seen.attributes)]))
