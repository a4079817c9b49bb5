"""What in a model depends on order, on standby or on a crew, and what that makes each node rest on.

A *spare module* is an input of a spare gate, with all that is joined to it by gates other than
spare gates (Junges, Guck, Katoen and Stoelinga, 2016). It runs or waits as a whole.

Dependencies may form cycles, and a spare rests on the gate above it. So what a node rests on in
these ways is no edge of the graph, but its attribute `coupled`.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from rgraph.errors import Diagnostic, listing
from rgraph.model.couplings import COUPLING_KINDS
from rgraph.model.elements import Constraint, Element, Event
from rgraph.model.operators import DYNAMIC_OPERATORS, inputs_first
from rgraph.model.problems import Problems


@dataclass
class Dynamics:
    """False for a static model.

    Attributes:
        gates: the nodes with the operator `spare`, `pand` or `por`.
        couplings: the dependencies, restrictions and crews.
        users: for each input of a spare gate, the spare gates that have it.
        module_of: for each event and spare gate in a module that can wait, the input that stands
            for the module. All others always run.
        dependencies_of: the dependencies that fail each dependent.
        crew_of: each event's crew.
        watched: the triggers and the members of restrictions.
    """

    gates: list[str] = field(default_factory=list)
    couplings: list[str] = field(default_factory=list)
    users: dict[str, list[str]] = field(default_factory=dict)
    module_of: dict[str, str] = field(default_factory=dict)
    dependencies_of: dict[str, list[str]] = field(default_factory=dict)
    crew_of: dict[str, str] = field(default_factory=dict)
    watched: set[str] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.gates or self.couplings)


def with_coupled(graph: nx.DiGraph, tops: Sequence[str]) -> list[str]:
    """As `inputs_first`, with all the logic, couplings and switches that these nodes rest on."""
    nodes, found, pending = graph.nodes, dict.fromkeys(tops), list(tops)
    for name in pending:  # grows as it is read
        for other in (*nodes[name].get("inputs", ()), *nodes[name].get("coupled", ())):
            if other not in found:
                found[other] = None
                pending.append(other)
    return inputs_first(graph, list(found))


def written_name(graph: nx.DiGraph, name: str) -> str:
    """The statement in which a node stands."""
    owner: str = graph.nodes[name].get("owner", name)
    return owner


def find_dynamics(
    graph: nx.DiGraph,
    elements: Mapping[str, Element],
    names: Sequence[str],
    tops: Sequence[str],
    problems: Problems,
) -> Dynamics:
    """Sets `coupled` on the graph's nodes.

    `names` are the dynamic gates and the couplings, and `tops` any top events that a file names.
    """
    nodes, found = graph.nodes, Dynamics()
    for name in names:
        node = nodes[name]
        (found.couplings if node["kind"] in COUPLING_KINDS else found.gates).append(name)
        for source in node["inputs"] if node.get("operator") == "spare" else ():
            found.users.setdefault(source, []).append(name)
        for member in node.get("members", ()):
            if node["kind"] == "dependency":
                found.dependencies_of.setdefault(member, []).append(name)
            elif node["kind"] == "crew":
                found.crew_of[member] = name
        found.watched.update(_watched_by(node))
    if found and not problems.errors:
        _check_inputs(graph, found, problems)
        if found.users and not problems.errors:
            _find_modules(graph, elements, found, tops, problems)
        _couple(graph, elements, found)
    return found


def _watched_by(node: Mapping[str, Any]) -> Sequence[str]:
    if node["kind"] == "restriction":
        return list(node["members"])
    return [node["trigger"]] if "trigger" in node else []


def _check_inputs(graph: nx.DiGraph, found: Dynamics, problems: Problems) -> None:
    nodes = graph.nodes
    for gate in found.gates:
        inputs = nodes[gate]["inputs"]
        if len(set(inputs)) < len(inputs):
            twice = next(x for index, x in enumerate(inputs) if x in inputs[:index])
            message = f"'{twice}' is twice an input of this '{nodes[gate]['operator']}' gate"
            problems.add(nodes[gate]["location"], message)
    for unit, gates in found.users.items() if not problems.errors else ():
        if len(gates) > 1 and (first := [g for g in gates if nodes[g]["inputs"][0] == unit]):
            other = next(gate for gate in reversed(gates) if gate != first[0])
            problems.add(
                nodes[other]["location"],
                f"'{unit}' is the primary of the spare gate in '{written_name(graph, first[0])}', "
                "and a primary cannot be shared; if the same gate is meant, define it once and "
                "use its name",
            )


def _find_modules(
    graph: nx.DiGraph,
    elements: Mapping[str, Element],
    found: Dynamics,
    tops: Sequence[str],
    problems: Problems,
) -> None:
    nodes, joined = graph.nodes, nx.utils.UnionFind()
    logic = [name for name, node in nodes.items() if "inputs" in node]
    for name in logic:
        is_rule = isinstance(elements.get(written_name(graph, name)), Constraint)  # it only looks
        if nodes[name]["operator"] != "spare" and not is_rule:
            joined.union(name, *(x for x in nodes[name]["inputs"] if nodes[x]["kind"] != "house"))
    used = {source for name in logic for source in nodes[name]["inputs"]}
    # What feeds only a dependency or a restriction is no top event.
    running = {joined[name] for name in logic if name not in used and name not in found.watched}
    running |= {joined[name] for name in tops if name in nodes}
    unit_of: dict[str, str] = {}
    for unit, gates in found.users.items():
        if (
            joined[unit] not in running
            and (first := unit_of.setdefault(joined[unit], unit)) != unit
        ):
            problems.add(nodes[gates[0]]["location"], _overlap(graph, first, unit))
    # A module that holds the very gate which would start it could never start.
    starts = nx.DiGraph((joined[g], joined[x]) for x, gates in found.users.items() for g in gates)
    for knot in list(nx.strongly_connected_components(starts.subgraph(unit_of))):
        if len(knot) > 1 or starts.has_edge(*[next(iter(knot))] * 2):
            unit_of = {key: unit for key, unit in unit_of.items() if key not in knot}
    for name in list(joined):
        if nodes[name]["kind"] == "event" or nodes[name].get("operator") == "spare":
            found.module_of |= {name: unit_of[joined[name]]} if joined[name] in unit_of else {}


def _overlap(graph: nx.DiGraph, one: str, other: str) -> str:
    under = set(inputs_first(graph, [one]))
    both = [x for x in inputs_first(graph, [other]) if x in under and "owner" not in graph.nodes[x]]
    cause = f"both have {listing(both[::-1])}" if both else "a gate joins them"
    names = dict.fromkeys(written_name(graph, name) for name in (one, other))
    return (
        f"the spare modules in {listing(names)} overlap, as {cause}, so that would both run and "
        "wait; take it out of the modules, and let a 'dependency' fail an event in each"
    )


def has_dormancy(element: Element | None) -> bool:
    return isinstance(element, Event) and any(a.name == "dormancy" for a in element.attributes)


def _couple(graph: nx.DiGraph, elements: Mapping[str, Element], found: Dynamics) -> None:
    nodes = graph.nodes
    coupled: dict[str, list[str]] = defaultdict(list)
    for gate in found.gates:
        coupled[gate] += [nodes[gate]["switch"]] if "switch" in nodes[gate] else []
    for gates in found.users.values():
        for gate, rival in zip(gates, [*gates[1:], gates[0]], strict=True):
            coupled[gate] += [rival] * (rival != gate)
    for name, unit in found.module_of.items():
        if nodes[name]["kind"] != "event" or has_dormancy(elements.get(name)):
            coupled[name] += found.users[unit]
    for name in found.couplings:
        node = nodes[name]
        coupled[name] += [node["trigger"]] if node["kind"] == "dependency" else node["members"]
        bound = node["members"]
        if node["kind"] == "restriction":
            bound = [
                x for x in inputs_first(graph, bound) if nodes[x]["kind"] in ("event", "markov")
            ]
        if node["kind"] != "dependency":  # it also bears on what their groups have in common
            groups = {nodes[member].get("group") for member in bound} - {None}
            bound = [*bound, *(member for group in sorted(groups) for member in graph.succ[group])]
        for member in bound:
            coupled[member].append(name)
    for name, others in coupled.items():
        if others:
            nodes[name]["coupled"] = tuple(dict.fromkeys(others))


def under_dynamics(graph: nx.DiGraph, found: Dynamics) -> set[str]:
    """The dynamic gates, the triggers and the restricted nodes, and all that lies under them."""
    return set(inputs_first(graph, [*found.gates, *sorted(found.watched)]))


def dormancy_warnings(
    graph: nx.DiGraph, events: Iterable[Element], found: Dynamics
) -> Iterator[Diagnostic]:
    events = list(events)
    dormant = {each.name for each in events}
    waiting = {found.module_of[x.name]: x for x in events if x.name in found.module_of}
    for gate in (x for x in found.gates if graph.nodes[x]["operator"] == "spare"):
        primary, *others = graph.nodes[gate]["inputs"]
        is_alone = others and gate not in found.module_of and primary in waiting
        if is_alone and dormant.isdisjoint(inputs_first(graph, others)):
            message = (
                f"only the primary has a 'dormancy' in '{written_name(graph, gate)}', so its "
                "spares are hot; if that is not meant, give it to them"
            )
            yield Diagnostic(message, waiting[primary].location, "warning")
    idle = [each for each in events if each.name not in found.module_of]
    gates = graph.nodes
    spares = [x for g in found.gates if gates[g]["operator"] == "spare" for x in gates[g]["inputs"]]
    within = set(inputs_first(graph, spares)) if idle else set()
    causes = (
        "it is under no spare gate",
        "gates also join it to a top event outside its spare gate, and so it always runs",
    )
    for is_within, cause in enumerate(causes):
        if some := [each for each in idle if (each.name in within) == is_within]:
            message = f"the 'dormancy' of {listing(x.name for x in some)} has no effect: {cause}"
            yield Diagnostic(message, some[0].location, "warning")


def needing_chains(
    graph: nx.DiGraph, elements: Mapping[str, Element], order: Sequence[str]
) -> list[str]:
    """Those of these nodes that make order matter. Dependencies and hot spares alone do not."""
    nodes = graph.nodes
    waits = any("coupled" in nodes[name] and has_dormancy(elements.get(name)) for name in order)
    spares = [name for name in order if nodes[name].get("operator") == "spare"]
    claims = Counter(unit for name in spares for unit in nodes[name]["inputs"])

    def matters(node: Mapping[str, Any]) -> bool:
        if node.get("operator") != "spare":
            return is_dynamic(node) and node["kind"] != "dependency"
        return waits or "switch" in node or any(claims[unit] > 1 for unit in node["inputs"])

    return [name for name in order if matters(nodes[name])]


def dynamic_text(graph: nx.DiGraph, name: str) -> str:
    node = graph.nodes[name]
    if node["kind"] in COUPLING_KINDS:
        return f"the {node['kind']} '{name}'"
    return f"the '{node['operator']}' gate in '{written_name(graph, name)}'"


def is_dynamic(node: Mapping[str, Any]) -> bool:
    return node["kind"] in COUPLING_KINDS or node.get("operator") in DYNAMIC_OPERATORS
