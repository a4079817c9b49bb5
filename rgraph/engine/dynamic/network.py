"""A dynamic model as a circuit, in which all that depends on order is a further variable.

The variables of the system's `Logic` keep their numbers. Each further one has a `Definition`, and
so has an event whose failures or repairs depend on other things.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rgraph.engine.common_cause import GroupLaws
from rgraph.engine.dynamic.equations import gate_sources, solve_in_turn, static_gate
from rgraph.engine.event_laws import MechanismLaw, detected_name
from rgraph.engine.failure_law import Constant, Law
from rgraph.engine.logic import Conjunction
from rgraph.engine.mechanisms import Revealed
from rgraph.errors import ModelError
from rgraph.kernel.circuit import TRUE, Circuit
from rgraph.model.dynamics import written_name
from rgraph.model.evaluate import Magnitude
from rgraph.model.operators import inputs_first
from rgraph.model.values import Values

if TYPE_CHECKING:
    from rgraph.engine.system import System


class Question(NamedTuple):
    """How the system is changed, and what is asked of it.

    Attributes:
        forced: events that have failed from the start and for good, or that never fail.
        groups: other laws for some groups, or None for no common failures at all.
        watched: events and groups. If there are any, the roots are "one of these has failed", and
            that together with the first root.
        by_triggers: whether a watched dependent has failed also when its trigger holds it down.
        cut: modules, each with the variable that stands for it. The caller gives its probability.
    """

    forced: Mapping[str, bool] = {}
    groups: Mapping[str, Callable[[Values], GroupLaws] | None] = {}
    watched: Collection[str] = ()
    by_triggers: bool = False
    cut: Mapping[str, int] = {}


@dataclass
class Definition:
    """Of a variable that belongs in a chain.

    Attributes:
        kind: "fault", the operator of a gate, "link", "draw", "latch", or a restriction's rule.
        name: the node of the model that it stands for.
        inputs: literals.
        tied: further variables that must be in the same chain.
        law: of a fault. `chance` is that of a switch or a draw.
        shock: for a fault, a number that all have which one common cause strikes at once.
    """

    kind: str
    name: str
    inputs: list[int] = field(default_factory=list)
    tied: list[int] = field(default_factory=list)
    law: Law | None = None
    chance: Magnitude = 0.0
    dormancy: Magnitude = 1.0
    module: str | None = None
    crew: str | None = None
    shock: int = 0


class Network:
    """Attributes:
    laws: of each variable of the logic, from 1.
    followed: the events, groups and chances that the circuit may not have as plain variables.
    """

    def __init__(self, system: System, case: int, question: Question) -> None:
        self.system, self._question = system, question
        self.values = system.variants.cases[case].values
        self.graph, self.dynamics = system.model.graph, system.model.dynamics
        self._nodes, self._logic = self.graph.nodes, system.logic
        self._groups = dict(system.splits[case])
        self.laws: list[Law | None] = [Constant(0.0), *system.laws[case]]
        self.definitions: dict[int, Definition] = {}
        self._free = len(self._logic.names)
        self._change_groups()
        self._find_order_sensitive()
        self.followed = set(self._sensitive)
        self._own = self._own_failures()
        self.circuit = Circuit(self._free + self._room() - 1)
        self._literals: dict[Any, int] = {x: int(state) for x, state in system.houses.items()}
        self._faults: dict[str, tuple[int, int]] = {}
        self._variable_of: dict[Any, int] = {}
        self._add_logic()
        for variable in question.cut.values():
            self.definitions.pop(variable, None)
            self.laws[variable] = None
        self.roots = self._roots(system.roots)
        if system.to_first_failure:
            self.roots = [self._latched(self.roots[0])]

    def _define(self, definition: Definition) -> int:
        self.definitions[self._free] = definition
        self._free += 1
        return self._free - 1

    def _room(self) -> int:
        """Enough for the variables that are still to come. A latch is for an input of an OR."""
        nodes = [self._nodes[name] for name in self.system.order]
        if self.system.to_first_failure:
            return self._free + 2 * sum(
                len(x.get("inputs", x.get("members", ()))) + 1 for x in nodes
            )
        dynamic = {*self.dynamics.gates, *self.dynamics.couplings}.intersection(self.system.order)
        return sum(len(self._nodes[name].get("members", ())) + 1 for name in dynamic)

    def _change_groups(self) -> None:
        for name, other in self._question.groups.items():
            laws = other(self.values) if other else GroupLaws(self._groups[name].own, {})
            self._groups[name] = laws
            for member in laws.own.keys() & self._logic.variable.keys():
                self.laws[self._logic.variable[member]] = laws.own[member]
        first = len(self._logic.events) + 1
        for variable, common in enumerate(self._logic.commons, first):
            if common.group in self._question.groups:
                self.laws[variable] = self._groups[common.group].common.get(
                    common.members, Constant(0.0)
                )

    def _find_order_sensitive(self) -> None:
        """The gates that need a chain, and all whose time of failure matters to one."""
        nodes, dynamics, order = self._nodes, self.dynamics, self.system.order
        events = self.values.events
        self._dormant = {
            name
            for name in self.system.events
            if name in dynamics.module_of and events[name].waits_differently
        }
        self.waiting: set[str] = set()  # the modules for which it matters whether they run
        pending = [dynamics.module_of[name] for name in self._dormant]
        while pending:
            if (unit := pending.pop()) not in self.waiting:
                self.waiting.add(unit)
                pending += filter(None, map(dynamics.module_of.get, dynamics.users[unit]))
        present = set(order)
        self._gates = {x for x in dynamics.gates if x in present and not self._is_hot(x)}
        self._couplings = [name for name in dynamics.couplings if name in present]
        pending = list(self._gates)
        for name in self._couplings:
            is_drawn = self.system.to_first_failure and name in self.values.chances
            if is_drawn or nodes[name]["kind"] == "restriction":
                pending += (x for x in nodes[name]["members"] if x in present)
        self._sensitive: set[str] = set()
        while pending:
            found = set(inputs_first(self.graph, pending)) - self._sensitive
            self._sensitive |= found
            pending = [
                nodes[x]["trigger"]
                for name in found
                for x in dynamics.dependencies_of.get(name, ())
            ]

    def _is_hot(self, gate: str) -> bool:
        """Whether it is a spare gate that is no more than an AND."""
        node = self._nodes[gate]
        if node["operator"] != "spare" or np.any(self.chance_of(node.get("switch"))):
            return False
        return not any(x in self.waiting or self.dynamics.users[x][1:] for x in node["inputs"])

    def chance_of(self, name: str | None) -> Magnitude:
        if name and name in self._question.forced:
            return float(self._question.forced[name])
        return self.values.chances[name] if name else 0.0

    def _crew_of(self, members: Iterable[str]) -> str | None:
        """None also if nothing can ever wait for it."""
        crew = next(filter(None, map(self.dynamics.crew_of.get, members)), None)
        if crew is None:
            return None
        node = self._nodes[crew]
        is_enough = node["size"] >= len(node["members"])
        return (
            None
            if is_enough and not any("group" in self._nodes[x] for x in node["members"])
            else crew
        )

    def _own_failures(self) -> dict[str, list[int]]:
        """For each event of the logic, the literals of its failures, common ones too."""
        logic, forced = self._logic, self._question.forced
        own = {name: [2 * variable] for name, variable in logic.variable.items()}
        for name, variable in logic.variable.items():
            device, law = logic.node_of(name), self.laws[variable]
            if self._nodes[device]["kind"] not in ("event", "markov") or name in forced or not law:
                continue
            crew = self._crew_of([device]) if law.features().settling_time < np.inf else None
            if crew or device in self._dormant or device in self._sensitive:
                self.followed.add(device)
                if _never_fails(law):
                    own[name] = []
                elif crew or device in self._dormant:
                    self.definitions[variable] = fault = Definition(
                        "fault", device, law=law, crew=crew
                    )
                    if device in self._dormant:
                        fault.module = self.dynamics.module_of[device]
                        fault.dormancy = self.values.events[device].dormancy
        self._commons = {name: self._add_common(name, own) for name in self.system.groups}
        return own | {name: [int(state)] for name, state in forced.items() if name in own}

    def _add_common(self, name: str, own: dict[str, list[int]]) -> list[int]:
        """In a chain a common failure is a shock, which each member then finds in its own way."""
        logic, laws, members = self._logic, self._groups[name], self.system.groups[name].members
        forced = self._question.forced
        crew = self._crew_of(member for member in members if member not in forced)
        is_followed = (
            crew or self.system.to_first_failure or not self._sensitive.isdisjoint(members)
        )
        struck: dict[int, list[str]] = {}
        if is_followed and laws.shocks:
            self.followed.update([name, *members])
            for hazard, all_ways in laws.shocks():
                shock = self._free  # where all find it alike, it is a fault like any other
                ways = [(way, those) for way, those in all_ways if not forced.keys() >= set(those)]
                for way, those in ways if not hazard.is_zero else ():
                    law = MechanismLaw((way.with_hazard(hazard),))
                    fault = Definition(
                        "fault", name, tied=[shock], law=law, shock=shock * (len(all_ways) > 1)
                    )
                    fault.crew = crew if isinstance(way, Revealed) else None
                    struck[self._define(fault)] = those
                    self.definitions[shock].tied.append(self._free - 1)
        elif name not in self._question.groups or self._question.groups[name]:
            struck = {x: [logic.names[m] for m in each] for x, each in logic.groups[name].items()}
        for variable, those in struck.items():
            for member in own.keys() & those:
                own[member].append(2 * variable)
        return [2 * variable for variable in struck]

    def _add_logic(self) -> None:
        nodes, dynamics, literals = self._nodes, self.dynamics, self._literals
        sources: dict[str, Sequence[str]] = {}
        for name in self.system.order:
            if name in self._gates:
                node = nodes[name]
                gate = Definition(node["operator"], name, chance=self.chance_of(node.get("switch")))
                self._variable_of[name] = self._define(gate)
                literals[name] = 2 * self._variable_of[name]
                self.followed.update(filter(None, [node.get("switch")]))
            elif "operator" in nodes[name]:
                sources[name] = gate_sources(nodes[name])
            elif nodes[name]["kind"] in ("event", "markov"):
                causes = dynamics.dependencies_of.get(name, [])
                sources[name] = [] if name in self._sensitive else causes
                for cause in causes if name in self._sensitive else ():
                    self._variable_of[cause, name] = self._define(Definition("link", cause))
            elif nodes[name]["kind"] == "dependency":
                sources[name] = [nodes[name]["trigger"]]
                if name in self.values.chances and self._sensitive.intersection(
                    nodes[name]["members"]
                ):
                    draw = Definition("draw", name, chance=self.chance_of(name))
                    self._variable_of[name], sources[name] = self._define(draw), []
                    self.followed.add(name)
            elif nodes[name]["kind"] == "restriction":
                self._variable_of[name] = self._define(Definition(nodes[name]["rule"], name))
            elif nodes[name]["kind"] == "switch":
                self.followed.add(name)
        for name, variable in self._question.cut.items():
            sources.pop(name, None)
            literals[name] = 2 * variable
        solve_in_turn(self.graph, sources, self._literal, literals)
        self._connect()

    def _literal(self, name: str) -> int:
        circuit, node, literals = self.circuit, self._nodes[name], self._literals
        if "operator" in node:
            return static_gate(circuit, self.graph, name, literals, self._faults)
        if node["kind"] == "dependency":
            if name in self._variable_of:
                return 2 * self._variable_of[name]
            return circuit.all_of([literals[node["trigger"]], *self._own.get(name, ())])
        fired = [
            2 * self._variable_of[cause, name] if name in self._sensitive else literals[cause]
            for cause in self.dynamics.dependencies_of.get(name, ())
        ]
        down = circuit.any_of([*self._own[name], *fired])
        if detected_name(name) in self._logic.detected:
            self._faults[name] = down, circuit.any_of(self._own[detected_name(name)])
            return circuit.any_of(self._faults[name])
        return down

    def _connect(self) -> None:
        """Give the definitions their inputs, and tie together what acts on each other."""
        nodes, dynamics, literals = self._nodes, self.dynamics, self._literals
        crews: dict[str, list[int]] = {}
        for variable, each in self.definitions.items():
            node = nodes[each.name]
            if each.kind == "link":
                each.inputs = [literals[each.name]]
            elif each.kind == "draw":
                each.inputs = [literals[node["trigger"]]]
            elif each.kind != "fault":
                each.inputs = [literals[x] for x in node.get("members") or node["inputs"]]
            if each.kind == "spare":
                each.tied += [
                    self._variable_of[g] for x in node["inputs"] for g in dynamics.users[x]
                ]
                if dynamics.module_of.get(each.name) in self.waiting:
                    each.module = dynamics.module_of[each.name]
            if each.module:
                each.tied += [self._variable_of[gate] for gate in dynamics.users[each.module]]
            if each.crew:
                crews.setdefault(each.crew, []).append(variable)
        for mates in crews.values():
            for variable, mate in zip(mates, [*mates[1:], mates[0]], strict=True):
                self.definitions[variable].tied.append(mate)
        for name in self._couplings:
            if nodes[name]["kind"] == "restriction":
                self._restrict(name)

    def _restrict(self, name: str) -> None:
        nodes, restriction = self._nodes, self._variable_of[name]
        for under in inputs_first(self.graph, nodes[name]["members"]):
            if cause := self._unrestrictable(under):
                raise ModelError.at(
                    nodes[name]["location"],
                    f"the restriction '{name}' cannot apply to "
                    f"'{written_name(self.graph, under)}', which {cause}: to forbid that would "
                    "drop some of its failures for good",
                )
            causes = self.dynamics.dependencies_of.get(under, ())
            variables = [self._variable_of[cause, under] for cause in causes]
            owners = (x for x in (under, detected_name(under)) if x in self._own)
            variables += [x >> 1 for owner in owners for x in self._own[owner] if x > TRUE]
            for variable in variables:
                if variable not in self.definitions:
                    self.definitions[variable] = Definition("fault", under, law=self.laws[variable])
                self.definitions[variable].tied.append(restriction)

    def _unrestrictable(self, name: str) -> str | None:
        node, data = self._nodes[name], self.values.events.get(name)
        if "switch" in node:
            return "has a 'switch_failure'"
        if "group" in node:
            return "has a common cause"
        if data and data.probability is not None and np.any((data.probability % 1) > 0):
            return "has a 'probability'"
        return None

    def _roots(self, roots: Sequence[Conjunction]) -> list[int]:
        circuit = self.circuit

        def holds(node: str | int, failed: bool) -> int:
            assert isinstance(node, str)
            return self._literals[node] ^ (not failed)

        found = [circuit.all_of(holds(*each) for each in root) for root in roots]
        if not (watched := self._question.watched):
            return found
        failures = (self._commons[x] if x in self._commons else self._own[x] for x in watched)
        held = (self._literals[x] for x in watched if x in self.dynamics.dependencies_of)
        failed = circuit.any_of([*chain(*failures), *(held if self._question.by_triggers else ())])
        return [failed, circuit.all_of([failed, found[0]])]

    def sources(self, node: int) -> list[int]:
        """The nodes of the circuit that one rests on."""
        if each := self.definitions.get(node):
            return [*(literal >> 1 for literal in each.inputs if literal > TRUE), *each.tied]
        return [literal >> 1 for literal in self.circuit.inputs[node]]

    def law_of(self, variable: int) -> Law | None:
        each = self.definitions.get(variable)
        return each.law if each else self.laws[variable] if variable < len(self.laws) else None

    def _latched(self, root: int) -> int:
        """The root has occurred if any input of its OR has. Only what is repaired needs a latch."""
        circuit = self.circuit
        users: dict[int, list[int]] = {}
        for node in range(1, len(circuit.inputs)):
            for source in self.sources(node):
                users.setdefault(source, []).append(node)
        laws = ((x, self.law_of(x)) for x in range(1, self._free))
        pending = [x for x, law in laws if law and law.features().repaired]
        repaired = set(pending)
        while pending:
            more = set(users.get(pending.pop(), ())) - repaired
            repaired |= more
            pending += more
        parts: dict[int, None] = {}
        pending = [root]
        while pending:
            node, negated = divmod(literal := pending.pop(), 2)
            if node in repaired and negated and circuit.inputs[node] and not circuit.votes[node]:
                pending += [x ^ 1 for x in circuit.inputs[node]]
            else:
                parts[literal] = None
        fits = self._free + len(parts) <= circuit.variables + 1
        return circuit.any_of(
            2 * self._define(Definition("latch", self.system.top, [x])) if x >> 1 in repaired else x
            for x in (parts if fits else [root])
        )


def _never_fails(law: Law) -> bool:
    if isinstance(law, Constant):
        return not np.any(law.probability)
    return isinstance(law, MechanismLaw) and all(x.hazard.is_zero for x in law.mechanisms)
