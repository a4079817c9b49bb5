"""Faults in series that the same tests find, or that nothing mends, are one fault to a chain.

A train of twenty tested events is then two states, and not a million.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from rgraph.engine.dynamic.automata import Symbols
from rgraph.kernel.dynamic_tree import ATOM, NO_NODE, VOTE, ZERO, Node


def merge_series(nodes: list[Node], pinned: Collection[int], symbols: Symbols) -> set[int]:
    """Change the nodes in place, and return those that are no longer needed.

    The `pinned` are read from outside, as outputs and the atoms of a common cause are.
    """
    gone = _flatten(nodes, pinned)
    users = defaultdict(list)
    for index, node in enumerate(nodes):
        for source in node.inputs if index not in gone else ():
            users[source].append(index)
    series = defaultdict(list)
    for index, node in enumerate(nodes):
        if (
            index not in pinned
            and _only_fails(node)
            and all(_is_or(nodes[x]) for x in users[index])
        ):
            assert node.automaton
            series[frozenset(users[index]), node.automaton.timed].append(index)
    for (gates, _), atoms in series.items():
        modules = {nodes[atom].module for atom in atoms} - {NO_NODE}
        if len(atoms) > 1 and len(modules) < 2:
            merged = _summed([nodes[atom] for atom in atoms], symbols)
            nodes[atoms[0]] = merged._replace(module=max(modules, default=NO_NODE))
            gone.update(atoms[1:])
            for gate in gates:
                inputs = tuple(x for x in nodes[gate].inputs if x not in gone)
                nodes[gate] = nodes[gate]._replace(inputs=inputs)
    return gone


def _is_or(node: Node) -> bool:
    return node.kind == VOTE and node.number == 1


def _only_fails(node: Node) -> bool:
    """Whether it has two states, and comes back only by tests, if at all."""
    if node.kind != ATOM or not (each := node.automaton) or each.at_start != ZERO:
        return False
    return each.down == (False, True) and [move[:2] for move in each.moves] == [(0, 1)]


def _flatten(nodes: list[Node], pinned: Collection[int]) -> set[int]:
    """An OR takes the inputs of each OR that only it uses."""
    uses = Counter(source for node in nodes for source in node.inputs)
    inner = {
        source
        for node in filter(_is_or, nodes)
        for source in node.inputs
        if uses[source] == 1 and source not in pinned and _is_or(nodes[source])
    }
    for index, node in enumerate(nodes):
        if index not in inner and not inner.isdisjoint(node.inputs):
            inputs, pending = set(), list(node.inputs)
            while pending:
                if (source := pending.pop()) in inner:
                    pending += nodes[source].inputs
                else:
                    inputs.add(source)
            nodes[index] = node._replace(inputs=tuple(sorted(inputs)))
    return inner


def _summed(atoms: Sequence[Node], symbols: Symbols) -> Node:
    automata = [atom.automaton for atom in atoms if atom.automaton]
    running, waiting = (
        symbols.of_rate(
            sum(
                (symbols.values[x] for x in sorted(each.moves[0][column] for each in automata)), 0.0
            )
        )
        for column in (2, 3)
    )
    return atoms[0]._replace(automaton=automata[0]._replace(moves=((0, 1, running, waiting),)))
