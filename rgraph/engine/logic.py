"""The model's graph as Boolean circuits, and the diagrams that are built from them."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import networkx as nx

from rgraph.engine.event_laws import detected_name
from rgraph.errors import LimitError, option
from rgraph.kernel.bdd import Bdd, build_bdd
from rgraph.kernel.bounds import Bracket
from rgraph.kernel.circuit import TRUE, Circuit
from rgraph.kernel.family import Family, minimal_cut_sets
from rgraph.kernel.limits import Budget, StepLimitError
from rgraph.kernel.store import COMPILED
from rgraph.model.adjacency import node_data
from rgraph.model.dynamics import Dynamics
from rgraph.model.graph import LEAF_KINDS
from rgraph.model.operators import add_gates

_T = TypeVar("_T")
_SMALL_CIRCUIT = 200  # nodes

UNCOMPILED = (
    "rgraph's kernel is not compiled, so large models will be slow; "
    "reinstall it with a C compiler at hand"
)


def _limit_advice() -> str:
    return (
        f"this needs the exact diagram, so try a higher {option('time_limit')} or "
        f"{option('memory_limit')}, or a smaller {option('top')}"
    )


# Nodes, or variables by their numbers, each with whether it has failed.
Conjunction: TypeAlias = tuple[tuple[str | int, bool], ...]


class CommonEvent(NamedTuple):
    name: str
    group: str
    members: tuple[str, ...]


class KeptSets(NamedTuple):
    """Sets of variables. `under_top` asks for the first root beside one of them."""

    sets: Sequence[Sequence[int]]
    expanded: bool
    under_top: bool


class Logic:
    """Variables are the events in alphabetical order, from 1, and then the common events.

    There are two views. *By component*, a member of a group is one variable. *Expanded*, that
    variable is only its independent failure, and the member is that or any of its common events.

    A device that is `apart` counts as two events: one under its own name for its hidden faults,
    and one for its detected faults. The `chances` of switches and dependencies count as events.

    With `dynamics`, this is the logic with order left out.
    """

    kept: KeptSets | None = None  # the only cut sets, in a logic from `truncated_to`

    def __init__(
        self,
        graph: nx.DiGraph,
        roots: Sequence[Conjunction],
        order: Sequence[str],
        houses: Mapping[str, bool],
        commons: Sequence[CommonEvent],
        apart: Sequence[str] = (),
        dynamics: Dynamics | None = None,
        chances: Sequence[str] = (),
    ) -> None:
        if not COMPILED:
            warnings.warn(UNCOMPILED, RuntimeWarning, stacklevel=1)
        self._graph, self._roots, self._order, self._houses = graph, roots, order, houses
        self.detected = {detected_name(device): device for device in apart}
        nodes = node_data(graph)
        leaves = [name for name in order if nodes[name]["kind"] in LEAF_KINDS]
        self._dynamics, self._chances = dynamics, frozenset(chances)
        present, users = (set(order), dynamics.users) if dynamics else ((), {})
        self._shared_spares = {
            x: gates for x, gates in users.items() if gates[1:] and gates[0] in present
        }
        self.events = sorted([*leaves, *self.detected, *chances])
        self.commons = tuple(commons)
        self.names = ["", *self.events, *(common.name for common in commons)]
        self.variable = {name: index for index, name in enumerate(self.events, 1)}
        self.causes: dict[int, list[int]] = {}  # each member's common events
        self.groups: dict[str, dict[int, list[int]]] = {}  # each common event's members
        for index, common in enumerate(commons, len(self.events) + 1):
            members = [self.variable[m] for m in common.members if m in self.variable]
            self.groups.setdefault(common.group, {})[index] = members
            for member in members:
                self.causes.setdefault(member, []).append(index)
        self.copies: dict[int, int] = {}  # further variables, each with the data of another
        self.alike: dict[
            object, Any
        ] = {}  # small diagrams and large modules, for logic of the same shape
        self._forget_diagrams()

    def _forget_diagrams(self) -> None:
        self.derived: dict[object, Logic] = {}  # other functions of the same variables
        self._circuits: dict[bool, tuple[Circuit, list[int]]] = {}
        self._bdds: dict[tuple[bool, bool], Bdd] = {}
        # One analysis does not try twice, unless with more steps than these.
        self._failures: dict[object, tuple[str, float]] = {}
        self._families: dict[tuple[bool, bool], Family] = {}
        self.bracket: tuple[object, Bracket] | None = None  # an analysis, and its tightest

    def truncated_to(self, sets: Sequence[Sequence[int]], expanded: bool) -> Logic:
        """With one root: the first has occurred, and one of these cut sets has failed."""
        twin = copy.copy(self)
        twin._forget_diagrams()
        twin.kept = KeptSets(sets, expanded, bool(self.negated()))
        return twin

    def node_of(self, event: str) -> str:
        """The event's node in the model's graph."""
        return self.detected.get(event, event)

    def label(self, name: str) -> str:
        """Of an event or a group."""
        label: str = self._graph.nodes[self.node_of(name)]["label"]
        return f"{label} (detected)" if label and name in self.detected else label

    def failure_of(self, variable: int) -> str:
        """The name by which a root asks for one event, with its common causes."""
        name = self.names[variable]
        return _hidden_name(name) if detected_name(name) in self.detected else name

    def members(self, group: str) -> list[int]:
        return sorted({m for members in self.groups[group].values() for m in members})

    def circuit(self, expanded: bool) -> tuple[Circuit, list[int]]:
        expanded = expanded and bool(self.commons)
        if expanded not in self._circuits:
            self._circuits[expanded] = self._translate(self.causes if expanded else {})
        return self._circuits[expanded]

    def outline(self) -> tuple[Circuit, list[int]]:
        """The circuit by component, but with each shared spare lost to any rival that wants it.

        That has the same events and negations, and is always cheap.
        """
        if not self._shared_spares:
            return self.circuit(expanded=False)
        circuit = Circuit(len(self.names) - 1)
        claims = {(gate, x): TRUE for x, gates in self._shared_spares.items() for gate in gates}
        return circuit, self._roots_in(circuit, range(0, 2 * len(self.names), 2), {}, claims)

    def bdd(self, budget: Budget, expanded: bool = True) -> Bdd:
        """By component, each group's members share a module."""
        if expanded:
            return self._bdd(budget, True, {})
        groups = map(self.members, self.groups)
        return self._bdd(budget, False, {m: tie for tie, ms in enumerate(groups) for m in ms})

    def bdd_with_groups_whole(self, budget: Budget) -> Bdd:
        """The expanded diagram, in which each group's common events share a module."""
        groups = (commons for commons in self.groups.values() if len(commons) > 1)
        return self._bdd(budget, True, {c: tie for tie, cs in enumerate(groups) for c in cs})

    def plain_bdd(self, budget: Budget, expanded: bool) -> Bdd:
        """With no variables tied into one module. The cut sets come from this one."""
        return self._bdd(budget, expanded, {})

    def family(self, budget: Budget, expanded: bool = False, of_any_root: bool = False) -> Family:
        """The minimal cut sets of the first top, or of the union of all the tops."""
        key = expanded and bool(self.commons), of_any_root
        if key not in self._families:
            bdd = self.plain_bdd(budget, expanded)
            self._families[key] = self._shared(
                expanded,
                ("cut sets", of_any_root),
                lambda: minimal_cut_sets(bdd, budget, of_any_root),
            )
        return self._families[key]

    def devices(self) -> list[str]:
        """The events that the first root rests on, once the house events are set."""
        circuit, roots = self.outline()
        uses = circuit.uses(roots[:1])
        used = {self.node_of(name) for name, variable in self.variable.items() if uses[variable]}
        return [name for name in self._order if name in used and name not in self._chances]

    def negated(self) -> set[int]:
        """The events that occur under a negation."""
        circuit, roots = self.outline()
        return circuit.negated_variables(roots)

    def _bdd(self, budget: Budget, expanded: bool, ties: Mapping[int, int]) -> Bdd:
        key = expanded and bool(self.commons), bool(ties)
        if key not in self._bdds:
            cause, steps = self._failures.get((key, budget.analysis), ("", 0))
            if budget.steps > steps:
                try:
                    self._bdds[key] = self._shared(
                        expanded,
                        tuple(ties.items()),
                        lambda: build_bdd(*self.circuit(expanded), budget, ties, self.alike),
                    )
                    return self._bdds[key]
                except LimitError as error:
                    cause = error.cause
                    steps = budget.steps if isinstance(error, StepLimitError) else math.inf
                    self._failures[key, budget.analysis] = cause, steps
            raise StepLimitError if steps < math.inf else LimitError(cause, _limit_advice())
        return self._bdds[key]

    def _shared(self, expanded: bool, what: object, build: Callable[[], _T]) -> _T:
        circuit, roots = self.circuit(expanded)
        if len(circuit.inputs) > _SMALL_CIRCUIT:
            return build()
        key = what, tuple(circuit.inputs), tuple(circuit.votes), tuple(roots)
        if key not in self.alike:
            self.alike[key] = build()
        found: _T = self.alike[key]
        return found

    def _translate(self, causes: Mapping[int, list[int]]) -> tuple[Circuit, list[int]]:
        circuit = Circuit(len(self.names) - 1)
        return circuit, self.roots_in(circuit, range(0, 2 * len(self.names), 2), causes)

    def roots_in(
        self, circuit: Circuit, leaves: Sequence[int], causes: Mapping[int, list[int]]
    ) -> list[int]:
        """Add the roots to a circuit, in which each variable stands for its literal in `leaves`."""
        if not self._shared_spares:
            return self._roots_in(circuit, leaves, causes, {})
        from rgraph.engine.dynamic.orderless import copied, in_some_order

        claims: list[list[int]] = []
        holds: dict[tuple[str, str], int] = {}
        for unit, gates in self._shared_spares.items():
            claims.append([len(self.names) + len(holds) + n for n in range(len(gates))])
            holds |= {(gate, unit): 2 * x for gate, x in zip(gates, claims[-1], strict=True)}
        own = Circuit(len(self.names) - 1 + len(holds))
        roots = self._roots_in(own, range(0, 2 * len(self.names), 2), causes, holds)
        return copied(own, in_some_order(own, roots, claims), circuit, leaves)

    def _roots_in(
        self,
        circuit: Circuit,
        leaves: Sequence[int],
        causes: Mapping[int, list[int]],
        claims: Mapping[tuple[str, str], int],
    ) -> list[int]:
        literal: dict[Any, int] = {name: int(state) for name, state in self._houses.items()}
        literal.update(claims.items())
        for name, variable in self.variable.items():
            literal[name] = leaves[variable]
            if variable in causes:
                literal[name] = circuit.any_of([leaves[v] for v in (*causes[variable], variable)])
        if self.kept:
            own = leaves if self.kept.expanded else [0, *map(literal.__getitem__, self.events)]
            union = circuit.any_of(circuit.all_of(own[v] for v in each) for each in self.kept.sets)
            if not self.kept.under_top:
                return [union]
        self._add_gates(circuit, literal)

        def holds(node: str | int, failed: bool) -> int:
            return (literal[node] if isinstance(node, str) else leaves[node]) ^ (not failed)

        roots = [circuit.all_of(holds(*each) for each in root) for root in self._roots]
        return [circuit.all_of([roots[0], union])] if self.kept else roots

    def _add_gates(self, circuit: Circuit, literal: dict[str, int]) -> None:
        faults = {x: (literal[x], literal[name]) for name, x in self.detected.items()}
        for device, (hidden, detected) in faults.items():
            literal[_hidden_name(device)] = hidden
            literal[device] = circuit.any_of([hidden, detected])
        if self._dynamics:
            from rgraph.engine.dynamic.orderless import add_orderless_gates

            add_orderless_gates(circuit, self._graph, self._dynamics, self._order, literal, faults)
        else:
            add_gates(circuit, self._graph, self._order, literal, faults)


def _hidden_name(device: str) -> str:
    return f"{device}`hidden"  # no name of a model holds a backtick
