"""The outages of a top event in a batch of lives, and what a model may hold to be simulated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rgraph.model.model import Model
from rgraph.model.support import refuse_unhandled
from rgraph.model.values import Values
from rgraph.simulation.causes import EventSampler
from rgraph.simulation.dynamic.parts import dynamic_parts
from rgraph.simulation.dynamic.stepper import Stepper
from rgraph.simulation.lives import Lives
from rgraph.simulation.markov_paths import MarkovPaths
from rgraph.simulation.outages import NONE, Outages, at_least, negation, network, parity, throughout
from rgraph.simulation.votes import Faults, vote_outages

# These are listed by hand, so that what is new to the model is refused until it is simulated.
EVENT_ATTRIBUTES = frozenset(
    {
        *("probability", "rate", "wear", "initial_probability", "info"),
        *("repair", "diagnostic_coverage"),
        *("test", "first_test", "repair_delay", "test_coverage", "overhaul"),
        *("repair_after_test", "test_duration", "available_in_test", "rate_in_test"),
        *("test_damage", "test_detection", "repair_error"),
        *("du", "dd", "su", "sd", "type", "capability"),
        *("partial_test", "partial_coverage", "bypass"),
        *("dormancy", "stages"),
    }
)
GROUP_ATTRIBUTES = frozenset(
    {"members", "split", "base", "beta", "beta_d", "mgl", "alpha", "alpha_staggered", "phi", "pds"}
)
# Each takes the lives, the gate's node, and the outages of its inputs.
GATES: dict[str, Callable[[Lives, Mapping[str, Any], list[Outages]], Outages]] = {
    "and": lambda lives, _, inputs: at_least(lives, len(inputs), inputs),
    "or": lambda lives, _, inputs: at_least(lives, 1, inputs),
    "atleast": lambda lives, node, inputs: at_least(lives, node["k"], inputs),
    "xor": lambda _, __, inputs: parity(inputs),
    "not": lambda lives, _, inputs: negation(lives, *inputs),
    "network": lambda lives, node, inputs: network(lives, node["links"], _places(node, inputs)),
}
STEPPED = ("spare", "pand", "por", "dependency", "restriction", "crew")


def _places(node: Mapping[str, Any], inputs: list[Outages]) -> dict[str, Outages]:
    blocks = dict(zip(node["inputs"], inputs, strict=True))
    return {place: blocks[block] for place, block in node["places"].items()}


def _size(faults: Mapping[str, Faults]) -> int:
    return sum(len(outages) for kinds in faults.values() for outages in kinds)


class TopEventSampler:
    """Raises ModelError for each thing that the top rests on and that cannot be simulated.

    The dynamic `parts` are followed step by step, and the static gates read their outages.
    """

    def __init__(self, model: Model, top: str) -> None:
        self._top = top
        nodes = {name: model.graph.nodes[name] for name in model.logic_under([top])}
        groups = {node.get("group") for node in nodes.values()} & model.values.groups.keys()
        members = {member for name in groups for member in model.values.groups[name].members}
        names = [*nodes, *sorted(groups | members)]
        operators = {*GATES, "on_detected", *STEPPED}
        refuse_unhandled(model, names, "'simulate'", EVENT_ATTRIBUTES | GROUP_ATTRIBUTES, operators)
        self.parts = dynamic_parts(model, list(nodes))
        stepped = {name for part in self.parts for name in part.nodes}
        self._nodes = {name: node for name, node in nodes.items() if name not in stepped}
        self._uses = Counter(s for node in self._nodes.values() for s in node.get("inputs", ()))
        chains = (chain for node in self._nodes.values() for chain in node.get("channels", ()))
        self._apart = {device for chain in chains for device in chain}
        self._leaves = {"house": self._house, "markov": self._markov}

    def sample(self, lives: Lives, values: Values) -> Outages:
        """When the top is down. Each history is dropped as soon as its last gate has read it."""
        usage, uses = lives.usage, self._uses.copy()
        histories: dict[str, Outages] = {}
        faults: dict[str, Faults] = {}  # of the devices whose votes tell the two kinds apart
        # A hazard of 0 gives an infinite wait, which is just what is meant.
        with np.errstate(divide="ignore", over="ignore", under="ignore", invalid="ignore"):
            for part in self.parts:
                outputs = [name for name in part.nodes if name in uses or name == self._top]
                apart = [name for name in part.nodes if name in self._apart]
                new, kinds = Stepper(lives, part, values, outputs, apart).run()
                histories |= new
                faults |= kinds
                usage.held += sum(map(len, new.values())) + _size(kinds)
            for name, node in self._nodes.items():
                if name in histories:
                    continue
                if "channels" in node:
                    new = {name: vote_outages(lives, node, faults)}
                elif node["kind"] == "event":
                    new = self._event(lives, values, name, faults)
                elif "operator" in node:
                    inputs = [histories[source] for source in node["inputs"]]
                    usage.check_room(sum(map(len, inputs)))
                    new = {name: GATES[node["operator"]](lives, node, inputs)}
                else:
                    new = self._leaves[node["kind"]](lives, values, name)
                    if name in self._apart:  # a house event, as a device that is forced is
                        faults[name] = Faults(new[name], NONE)
                        usage.held += len(new[name])
                histories |= new
                usage.held += sum(map(len, new.values()))
                for source in node.get("inputs", ()):
                    uses[source] -= 1
                    if not uses[source]:
                        usage.held -= len(histories[source])
                        histories[source] = NONE
                usage.check_room(0)
        usage.held -= len(histories[self._top]) + _size(faults)
        return histories[self._top]

    def _event(
        self, lives: Lives, values: Values, name: str, faults: dict[str, Faults]
    ) -> dict[str, Outages]:
        """The outages of an event, and of the others in its common-cause group. Adds `faults`."""
        group = values.groups.get(self._nodes[name].get("group"))
        events = {member: values.events[member] for member in (group.members if group else [name])}
        sampler = EventSampler(lives, events, self._nodes, self._apart)
        histories = sampler.sample(group)
        faults |= sampler.faults
        lives.usage.held += _size(sampler.faults)
        return histories

    def _house(self, lives: Lives, values: Values, name: str) -> dict[str, Outages]:
        return {name: throughout(lives, lives.everyone()) if values.houses[name] else NONE}

    def _markov(self, lives: Lives, values: Values, name: str) -> dict[str, Outages]:
        return {name: MarkovPaths(name, values.chains[name]).sample(lives)}
