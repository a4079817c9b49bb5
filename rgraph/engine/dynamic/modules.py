"""Gates that hold some dynamic part, and share nothing with the rest of a system."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from rgraph.engine.dynamic.equations import gate_sources
from rgraph.model.graph import LEAF_KINDS
from rgraph.model.operators import inputs_first

if TYPE_CHECKING:
    from rgraph.engine.system import System

_MOST_STEPS = 4  # up from a dynamic gate or a member


def dynamic_modules(system: System) -> list[str]:
    """None of them holds another, or lies under a dynamic gate, a trigger or a restriction."""
    model, nodes, present = system.model, system.model.graph.nodes, set(system.order)
    users: dict[str, list[str]] = defaultdict(list)  # each node's, and each group's members
    bound: dict[str, list[str]] = defaultdict(list)
    for name in system.order:
        node = nodes[name]
        for source in dict.fromkeys(gate_sources(node) if "inputs" in node else ()):
            users[source].append(name)
        for other in (*node.get("coupled", ()), *filter(None, [node.get("group")])):
            bound[other].append(name)
    below = [x for gate in model.dynamics.gates if gate in present for x in nodes[gate]["inputs"]]
    timed = set(inputs_first(model.graph, [*below, *(present & model.dynamics.watched)]))
    asked = {name for root in system.roots for name, _ in root}

    def closed(gate: str) -> set[str] | None:
        within = set(model.logic_under([gate]))
        groups = {nodes[name].get("group") for name in within} - {None}
        inner = (x for x in within if x != gate and nodes[x]["kind"] != "house")
        others = [
            *(y for x in inner for y in users[x]),
            *(y for x in within | groups for y in bound[x]),
        ]
        is_closed = within.issuperset(others) and within.isdisjoint([*users[gate], *asked])
        return within if is_closed else None

    found: dict[str, bool] = {}  # false for one with no event, or within another
    covered: set[str] = set()
    for name in (x for x in reversed(system.dynamic) if x not in covered):
        name = next((x for x in nodes[name].get("members", ()) if x in present), name)
        for _ in range(_MOST_STEPS):
            if "inputs" in nodes[name] and name not in timed and (within := closed(name)):
                if name not in covered:
                    found.update(dict.fromkeys(within & found.keys(), False))
                    found[name] = any(nodes[x]["kind"] in LEAF_KINDS for x in within)
                    covered |= within
                break
            if len(users[name]) != 1:
                break
            (name,) = users[name]
    return [name for name, is_kept in found.items() if is_kept]
