"""The history of a top event in a batch of lives."""

from __future__ import annotations

from collections import Counter

import networkx as nx
import numpy as np

from rgraph.model.operators import inputs_first
from rgraph.model.values import Values
from rgraph.simulation.causes import event_causes, group_causes
from rgraph.simulation.failures import sample_cause
from rgraph.simulation.jumps import Jumps
from rgraph.simulation.lives import Lives
from rgraph.simulation.spells import NONE, Log, Spells, gate, network, throughout


class Tree:
    def __init__(self, graph: nx.DiGraph, top: str) -> None:
        self._top = top
        self._nodes = {name: graph.nodes[name] for name in inputs_first(graph, [top])}
        self._uses = Counter(s for node in self._nodes.values() for s in node.get("inputs", ()))

    def sample(self, lives: Lives, values: Values) -> Spells:
        """When the top is down. Each history is dropped as soon as its last gate has read it."""
        meter, uses = lives.meter, self._uses.copy()
        histories: dict[str, Spells] = {}
        # A hazard of 0 gives an infinite wait, which is just what is meant.
        with np.errstate(divide="ignore", over="ignore", under="ignore", invalid="ignore"):
            for name, node in self._nodes.items():
                if name in histories:
                    continue
                if node.get("operator") == "network":
                    places = {key: histories[block] for key, block in node["places"].items()}
                    new = {name: network(lives, node["links"], places)}
                elif "operator" in node:
                    inputs = [histories[source] for source in node["inputs"]]
                    new = {name: gate(lives, node["operator"], node.get("k", 0), inputs)}
                else:
                    new = self._leaves(lives, values, name)
                histories |= new
                meter.held += sum(map(len, new.values()))
                for source in node.get("inputs", ()):
                    uses[source] -= 1
                    if not uses[source]:
                        meter.held -= len(histories[source])
                        histories[source] = NONE
                meter.need(0)
        meter.held -= len(histories[self._top])
        return histories[self._top]

    def _leaves(self, lives: Lives, values: Values, name: str) -> dict[str, Spells]:
        """The history of a leaf, and of the others in its common-cause group."""
        if name in values.houses:
            return {name: throughout(lives, lives.everyone()) if values.houses[name] else NONE}
        if name in values.chains:
            return {name: Jumps(name, values.chains[name]).sample(lives)}
        if group := values.groups.get(self._nodes[name].get("group")):
            members, causes = group.members, group_causes(group, values.events)
        else:
            members, causes = (name,), event_causes(name, values.events[name])
        logs = {member: Log(lives) for member in members if member in self._nodes}
        for cause in causes:
            sample_cause(lives, cause, values.events, logs)
        return {member: log.close() for member, log in logs.items()}
