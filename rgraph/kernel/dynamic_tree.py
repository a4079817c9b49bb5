"""A dynamic fault tree over integers, from which one Markov chain is generated.

It holds no numbers. A *symbol* stands for a rate or a probability, and equal symbols for equal
values; that is what a symmetry may rely on. All its gates are monotone, so a failure brings no node
back up, and a repair takes none down.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import networkx as nx

ZERO, ONE = 0, 1  # the symbols of these values
NO_NODE = -1

ATOM = 0  # a small automaton: one way in which an event fails, or a hand-written Markov model
VOTE = 1  # `number` or more of its inputs are down
PAND = 2  # of two inputs; a longer one is the AND of its neighbouring pairs
POR = 3  # of two inputs; the second is the OR of all but the first
SPARE = 4  # its inputs are slots, and `number` is the symbol of its switch's failure
SLOT = 5  # a gate's claim on a unit; slots of one gate with the same `number` are interchangeable
UNIT = 6  # a spare module, which is free or taken
RUNNING = 7  # "down" while the module of its unit runs
DRAW = 8  # a trigger has occurred, and has had its effect with the probability `number`
LINK = 9  # a dependency has failed one dependent, which is a step after its input went down
LATCH = 10  # its input has been down
SEQUENCE = 11
EXCLUSIVE = 12


class Automaton(NamedTuple):
    """It starts in state 0, or with the probability `at_start` in state 1.

    Attributes:
        down: for each state.
        moves: from, to, the rate while it runs, and the rate while it waits.
        timed: an action such as a test, from, and to. Of those that are due, the first is made.
    """

    down: tuple[bool, ...]
    moves: tuple[tuple[int, int, int, int], ...] = ()
    timed: tuple[tuple[int, int, int], ...] = ()
    at_start: int = ZERO

    def arcs(self, struck: bool) -> list[tuple[int, int]]:
        """`struck` says whether a common cause can take it from state 0 to 1."""
        arcs = [(a, b) for a, b, running, waiting in self.moves if running or waiting]
        return arcs + [(a, b) for _, a, b in self.timed] + [(0, 1)] * struck


class Node(NamedTuple):
    """`module` is the RUNNING node of an atom or a spare gate. An atom's `number` is its crew."""

    kind: int
    inputs: tuple[int, ...] = ()
    number: int = 0
    module: int = NO_NODE
    automaton: Automaton | None = None


class DynamicTree(NamedTuple):
    """Equal trees have the same chain.

    Attributes:
        outputs: the nodes whose joint distribution is wanted.
        crews: the size of each, from crew 1. A crew's atoms have two states.
        shocks: the rate of each common cause, and the atoms that it strikes. It takes each from
            state 0 to 1, and from 2, in which a test has found the fault, to 3.
        tests: each set of timed actions that fall due together.
    """

    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]
    crews: tuple[int, ...] = ()
    shocks: tuple[tuple[int, tuple[int, ...]], ...] = ()
    tests: tuple[frozenset[int], ...] = ()


class UnsupportedError(Exception):
    """The tree has no chain, because of `node`."""

    def __init__(self, cause: str, node: int) -> None:
        super().__init__(cause, node)
        self.cause, self.node = cause, node


RACE, REPAIRED_CYCLE, REPAIRED_RESTRICTION = "race", "repaired cycle", "repaired restriction"
REPAIRED_NESTING = "repaired nesting"


class Structure:
    """What is known of a tree before any state is."""

    def __init__(self, tree: DynamicTree) -> None:
        self.tree, self.nodes = tree, tree.nodes
        self.users: list[list[int]] = [[] for _ in tree.nodes]
        self.of_kind: dict[int, list[int]] = defaultdict(list)
        for index, node in enumerate(tree.nodes):
            self.of_kind[node.kind].append(index)
            for source in node.inputs if node.kind != RUNNING else ():
                self.users[source].append(index)
        self.struck = {atom for _, atoms in tree.shocks for atom in atoms}

    def gates_of(self, unit: int) -> list[int]:
        return [self.users[slot][0] for slot in self.users[unit]]

    @cached_property
    def pools(self) -> dict[int, list[int]]:
        """For each spare gate, all that are joined to it by shared spares."""
        pools = {gate: [gate] for gate in self.of_kind[SPARE]}
        for unit in self.of_kind[UNIT]:
            joined = sorted({x for gate in self.gates_of(unit) for x in pools[gate]})
            pools |= dict.fromkeys(joined, joined)
        return pools

    def above(self, starts: Iterable[int], stop: int = -1) -> set[int]:
        """These nodes and all their users, but for nodes of the kind `stop`."""
        found = set(starts)
        pending = list(found)
        while pending:
            for user in self.users[pending.pop()]:
                if user not in found and self.nodes[user].kind != stop:
                    found.add(user)
                    pending.append(user)
        return found

    @cached_property
    def recovering(self) -> set[int]:
        """The nodes that may come back up. A spare gate may do so by its rival's repair."""
        found = {
            index
            for index, node in enumerate(self.nodes)
            if (x := node.automaton) and any(x.down[a] > x.down[b] for a, b in x.arcs(False))
        }
        while True:
            found = self.above(found, stop=LATCH)
            rivals = {x for gate, pool in self.pools.items() if gate in found for x in pool}
            if rivals <= found:
                return found
            found |= rivals

    def _links_in_cycles(self) -> set[int]:
        """A gate acts on its rivals, too."""
        if not self.of_kind[LINK]:
            return set()
        graph = nx.DiGraph((x, user) for x, users in enumerate(self.users) for user in users)
        for gate, pool in self.pools.items():
            graph.add_edges_from([(gate, pool[0]), (pool[0], gate)])
        knots = (knot for knot in nx.strongly_connected_components(graph) if len(knot) > 1)
        return {x for knot in knots for x in knot if self.nodes[x].kind == LINK}

    @cached_property
    def order(self) -> list[int]:
        """Each node after its inputs, but for a link in a cycle; then the modules, outer first."""
        cyclic = self._links_in_cycles()
        for link in sorted(cyclic & self.recovering):
            raise UnsupportedError(REPAIRED_CYCLE, link)
        # The inner gate would have to settle first, although the outer may have waited longer.
        for gate, pool in self.pools.items():
            if pool[1:] and gate in self.recovering and len(self.above([gate], LINK) & {*pool}) > 1:
                raise UnsupportedError(REPAIRED_NESTING, gate)
        sources = [() if x in cyclic else node.inputs for x, node in enumerate(self.nodes)]
        for module in self.of_kind[RUNNING]:
            outer = (self.nodes[gate].module for gate in self.gates_of(sources[module][0]))
            sources[module] = tuple(x for x in outer if x != NO_NODE)
        order = _inputs_first(sources)
        return sorted(order, key=lambda x: self.nodes[x].kind == RUNNING)

    @cached_property
    def needs(self) -> list[list[int]]:
        """What must be followed while a node can still change. A spare gate's is by its state."""
        needs = [list(node.inputs) for node in self.nodes]
        for index in self.of_kind[ATOM]:
            module = self.nodes[index].module
            needs[index] += [module] if module != NO_NODE else []
        for crew in self.crews.values():
            for atom, mate in zip(crew, [*crew[1:], crew[0]], strict=True):
                needs[atom].append(mate)
        restrictions = {*self.of_kind[SEQUENCE], *self.of_kind[EXCLUSIVE]}
        for index in [*self.of_kind[ATOM], *self.of_kind[LINK]] if restrictions else ():
            limiting = sorted(self.above([index], stop=LINK) & restrictions)
            # A repair could then release a waiting dependency, and so cause a failure.
            if self.nodes[index].kind == LINK and not self.recovering.isdisjoint(limiting):
                raise UnsupportedError(REPAIRED_RESTRICTION, index)
            needs[index] += limiting
        return needs

    @cached_property
    def crews(self) -> dict[int, list[int]]:
        found = defaultdict(list)
        for atom in self.of_kind[ATOM]:
            if crew := self.nodes[atom].number:
                found[crew].append(atom)
        return dict(found)

    @cached_property
    def conflicts(self) -> list[list[int]]:
        """The links, in classes such that the order of two from different classes never matters."""
        if not (links := self.of_kind[LINK]):
            return []
        cones = {link: self.above([link]) for link in links}
        ordered = (x for kind in (PAND, POR, SEQUENCE, EXCLUSIVE) for x in self.of_kind[kind])
        contests = [set(self.nodes[x].inputs) for x in ordered]
        for pool in dict.fromkeys(map(tuple, self.pools.values())):
            slots = (slot for gate in pool for slot in self.nodes[gate].inputs)
            contests.append({self.nodes[slot].inputs[0] for slot in slots})
        classes = nx.utils.UnionFind(links)
        for inputs in contests:
            reached = {link: inputs & cone for link, cone in cones.items() if inputs & cone}
            if len(set().union(*reached.values())) > 1:
                classes.union(*reached)
        return sorted(map(sorted, classes.to_sets()))

    def fates(self, atom: int) -> list[bool]:
        """For each state of an atom, whether it will stay up or stay down for ever."""
        automaton = self.nodes[atom].automaton
        assert automaton
        down, sources = automaton.down, defaultdict(list)
        pending = []
        for origin, target in automaton.arcs(atom in self.struck):
            sources[target].append(origin)
            pending += [origin] * (down[origin] != down[target])
        settled = [True] * len(down)
        while pending:
            if settled[state := pending.pop()]:
                settled[state] = False
                pending += sources[state]
        return settled


def _inputs_first(sources: list[tuple[int, ...]]) -> list[int]:
    order: list[int] = []
    seen = set()
    pending = [(index, False) for index in reversed(range(len(sources)))]
    while pending:
        index, ready = pending.pop()
        if ready:
            order.append(index)
        elif index not in seen:
            seen.add(index)
            pending.append((index, True))
            pending += [(source, False) for source in sources[index]]
    return order
