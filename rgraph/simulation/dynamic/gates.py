"""One upward update of a part's events and gates. All that fails in it is simultaneous."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from rgraph.model.values import Values
from rgraph.simulation.dynamic.parts import Part
from rgraph.simulation.dynamic.spares import Spares
from rgraph.simulation.dynamic.state import Layout, LifeStream, State, Truths
from rgraph.simulation.lives import Lives
from rgraph.simulation.votes import DOWN_WHEN, size_of_vote

# Whether a gate is down, from its node and a row for each input.
_STATIC: dict[str, Callable[[Mapping[str, Any], Truths], Any]] = {
    "and": lambda _, inputs: inputs.all(axis=0),
    "or": lambda _, inputs: inputs.any(axis=0),
    "atleast": lambda node, inputs: inputs.sum(axis=0) >= node["k"],
    "xor": lambda _, inputs: np.logical_xor.reduce(inputs, axis=0),
    "not": lambda _, inputs: ~inputs[0],
}


class Reasons(NamedTuple):
    """The flags for which an event, a house event or a Markov model is down.

    A vote that treats detected faults apart counts `off_line` and `forced` as hidden ones.
    """

    hidden: list[int]
    detected: list[int]
    off_line: list[int]
    off_line_in_vote: list[int]  # the same times; only a hidden failure is seen through these
    forced: list[int]


class Gates:
    """`down` has the flag of each node. Those who own the `reasons` add their flags to them."""

    def __init__(self, lives: Lives, part: Part, values: Values, layout: Layout) -> None:
        self._part = part
        self.down = {name: layout.flag() for names in part.order for name in names}
        leaves = part.of_kind("event", "markov", "house")
        self.reasons = {name: Reasons([], [], [], [], []) for name in leaves}
        self.spares = Spares(lives, part, layout, self.down, values.chances)
        self._rules = {
            name: self._rule(name, node, layout)
            for name, node in part.nodes.items()
            if name in self.down and node.get("operator") != "spare"
        }

    def update(self, state: State, dice: LifeStream | None) -> None:
        """Without `dice` it is a trial, in which nothing is drawn."""
        for first_pass in (True, False) if self._part.stacked else (True,):
            was = state.flags.copy()
            state.step[:] += 1
            for names in self._part.order:
                if rule := self._rules.get(names[0]):
                    state.flags[self.down[names[0]]] = rule(state, was)
                else:
                    self.spares.update(names, state, was, dice, first_pass)
        if dice:
            self.spares.refuse_races_out_of_turn(state)
        self.spares.start_and_stop(state)

    def has_hidden_fault(self, name: str, state: State) -> Truths:
        reasons = self.reasons[name]
        return state.any_of(reasons.hidden + reasons.off_line_in_vote + reasons.forced)

    def has_detected_fault(self, name: str, state: State) -> Truths:
        return state.any_of(self.reasons[name].detected)

    def _rule(
        self, name: str, node: Mapping[str, Any], layout: Layout
    ) -> Callable[[State, Truths], Truths]:
        """It takes the state, and the flags as they were before this update."""
        if each := self.reasons.get(name):
            return lambda now, _: now.any_of(
                each.hidden + each.detected + each.off_line + each.forced
            )
        inputs, operator = [self.down[x] for x in node["inputs"]], node["operator"]
        if operator == "pand":
            return partial(_pand, inputs, [layout.flag() for _ in inputs[1:]])
        if operator == "por":
            return partial(_por, inputs, self.down[name])
        if operator == "network":
            places = {place: self.down[block] for place, block in node["places"].items()}
            return partial(_network, list(nx.edge_bfs(nx.DiGraph(node["links"]), "in")), places)
        if "channels" in node:
            return partial(self._vote, node)
        return lambda state, _: _STATIC[operator](node, state.flags[inputs])

    def _vote(self, node: Mapping[str, Any], state: State, _: Truths) -> Truths:
        hidden, detected = (
            np.array([np.any([has(x, state) for x in chain], axis=0) for chain in node["channels"]])
            for has in (self.has_hidden_fault, self.has_detected_fault)
        )
        counts = hidden.sum(axis=0), (detected & ~hidden).sum(axis=0)
        return DOWN_WHEN[node["on_detected"]](*size_of_vote(node), *counts)


def _pand(inputs: list[int], overtaken: list[int], state: State, was: Truths) -> Truths:
    """Each of `overtaken` says that an input's outage began after that of the next input."""
    flags = state.flags
    for (left, right), row in zip(pairwise(inputs), overtaken, strict=True):
        flags[row] = flags[left] & flags[right] & (flags[row] | (was[right] & ~was[left]))
    down: Truths = flags[inputs].all(axis=0) & ~state.any_of(overtaken)
    return down


def _por(inputs: list[int], own: int, state: State, was: Truths) -> Truths:
    first, *others = inputs
    blocked = (was[others] & state.flags[others]).any(axis=0)
    down: Truths = state.flags[first] & (was[own] | ~(was[first] | blocked))
    return down


def _network(
    links: list[tuple[str, str]], places: Mapping[str, int], state: State, _: Truths
) -> Truths:
    reached = {head: np.zeros(len(state), np.bool_) for _, head in links}
    reached["in"], grows = np.ones(len(state), np.bool_), True
    while grows:
        grows = False
        for tail, head in links:
            new = reached[tail] & ~reached[head]
            if head in places:
                new &= ~state.flags[places[head]]
            reached[head] |= new
            grows |= bool(new.any())
    return ~reached["out"]
