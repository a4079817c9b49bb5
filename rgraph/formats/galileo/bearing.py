"""What in a Galileo file bears on its top event, and which of its events can wait as spares.

A file may have several roots. In a model each would be a top event, and would make the spare
modules under it run. So the roots that bear on nothing are left out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping

import networkx as nx

from rgraph.formats.faults import Faults
from rgraph.formats.galileo.tree import Node


def reached(start: Iterable[str], step: Callable[[str], Iterable[str]]) -> set[str]:
    found = set(start)
    pending = list(found)
    while pending:
        for other in step(pending.pop()):
            if other not in found:
                found.add(other)
                pending.append(other)
    return found


class Bearing:
    """`inputs` has those of each node, but for the couplings that are listed under a gate.

    `wanted` are the names that other files use.
    """

    def __init__(self, nodes: Mapping[str, Node], top: str, wanted: Iterable[str]) -> None:
        self._nodes, self._top = nodes, top
        self.inputs = {
            name: [x.text for x in node.inputs if not nodes[x.text].is_coupling]
            for name, node in nodes.items()
        }
        self._users: dict[str, list[str]] = defaultdict(list)
        for name, inputs in self.inputs.items():
            for source in dict.fromkeys(inputs[nodes[name].kind == "dependency" :]):
                self._users[source].append(name)
        self._module = self._modules(nodes)
        self._members: dict[str, list[str]] = defaultdict(list)
        for name in nodes:
            self._members[self._module[name]].append(name)
        roots = [top, *(name for name in wanted if name in nodes)]
        self.kept = self._bearing_on(roots)
        # A root that joins a spare to the top does bear on it: that spare always runs.
        if self._module[top] in (self._module[spare] for spare in self._cut_off()):
            self.kept = self._bearing_on([*roots, *self._members[self._module[top]]])

    def spares_of(self, *types: str) -> list[str]:
        """The inputs after the primary, of the spare gates of these types or of all."""
        gates = (x for x, node in self._nodes.items() if node.kind == "spare" and x in self.kept)
        chosen = (x for x in gates if not types or self._nodes[x].type in types)
        return [spare for gate in chosen for spare in self.inputs[gate][1:]]

    def waiting(self) -> set[str]:
        """All that lies under a spare, or in the module of one."""
        members = dict(self._members)
        del members[self._module[self._top]]
        return reached(
            self.spares_of(), lambda x: [*self.inputs[x], *members.pop(self._module[x], ())]
        )

    def self_starting(self) -> list[str]:
        """The units whose module holds the gate that would start it, also by way of others."""
        module, top = self._module, self._module[self._top]
        gates = (x for x, node in self._nodes.items() if node.kind == "spare" and x in self.kept)
        claims = [(module[gate], unit) for gate in gates for unit in self.inputs[gate]]
        starts = nx.DiGraph((own, module[x]) for own, x in claims if top not in (own, module[x]))
        knots = enumerate(nx.strongly_connected_components(starts))
        knot_of = {key: index for index, knot in knots for key in knot}
        return [x for own, x in claims if knot_of.get(own, -1) == knot_of.get(module[x])]

    def check(self, faults: Faults) -> None:
        """Refuse a gate that makes more a part of a spare module, and is of no other use."""
        modules = {self._module[spare]: spare for spare in self._cut_off()}
        for name, node in self._nodes.items():
            if node.is_gate and name not in self.kept and self._module[name] in modules:
                message = (
                    f"the top event does not use '{name}', but it joins other events to the spare "
                    f"module '{modules.pop(self._module[name])}', which is not supported; remove it"
                )
                faults.add("a gate that joins modules", node.name.location, message)

    def _modules(self, names: Iterable[str]) -> nx.utils.UnionFind:
        joined = nx.utils.UnionFind()
        for name in names:
            if self._nodes[name].is_gate and self._nodes[name].kind != "spare":
                joined.union(name, *self.inputs[name])
        return joined

    def _cut_off(self) -> list[str]:
        """The waiting units whose modules fall apart without the gates that are left out."""
        if len(self.kept) == len(self._nodes):
            return []
        joined, parts = self._modules(self.kept), defaultdict(set)
        for name in self.kept:
            parts[self._module[name]].add(joined[name])
        waiting = self.waiting() & self.kept
        nested = (x for x, node in self._nodes.items() if node.kind == "spare" and x in waiting)
        units = [*self.spares_of(), *(unit for gate in nested for unit in self.inputs[gate][:1])]
        return [
            unit
            for unit in units
            if len(parts[self._module[unit]]) > 1 and joined[unit] != joined[self._top]
        ]

    def _bearing_on(self, roots: Iterable[str]) -> set[str]:
        nodes, users = self._nodes, self._users
        unseen = dict(self._members)
        del unseen[self._module[self._top]]
        climbed: set[str] = set()
        contested: set[str] = set()

        def users_of(name: str, *kinds: str) -> list[str]:
            return [user for user in users[name] if nodes[user].kind in kinds]

        def acting_on(name: str) -> Iterator[str]:
            yield from self.inputs[name]
            yield from users_of(name, "dependency")
            for member in unseen.pop(self._module[name], ()):  # they start its module
                yield from users_of(member, "spare")
            for unit in self.inputs[name] if nodes[name].kind == "spare" else ():
                if unit not in contested:
                    contested.add(unit)
                    yield from users_of(unit, "spare")
            pending = [name]  # a restriction holds back all that lies under its members
            while pending:
                if (above := pending.pop()) not in climbed:
                    climbed.add(above)
                    pending += [user for user in users[above] if nodes[user].is_gate]
                    yield from users_of(above, "sequence", "exclusive")

        return reached(roots, acting_on)
