# cython: annotation_typing=False, boundscheck=True, wraparound=True, cdivision=False
"""Splitting a circuit into modules: parts that share no variable with the rest.

Dutuit and Rauzy, "A linear-time algorithm to find modules of fault trees", IEEE Transactions on
Reliability 45(3), 1996.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from rgraph.kernel.circuit import Circuit, Copy

_FAN_IN = 8  # wide gates become trees, so that work for each variable stays near constant


class Module(NamedTuple):
    """Gates, inputs first, over leaves: variables and the gates of earlier modules."""

    outputs: list[int]
    gates: list[int]
    leaves: list[int]


def split(old: Circuit, roots: list[int], ties: Mapping[int, int]) -> tuple[Circuit, list[Module]]:
    """The modules, inner ones first. The last has the roots as its outputs.

    Variables with the same value in `ties` end up as leaves of the same module.
    """
    new, roots, heads = _regrouped(old, roots, ties)
    modules = [_module(new, [2 * head], heads, head) for head in sorted(heads)]
    return new, [*modules, _module(new, roots, heads, None)]


def _regrouped(
    old: Circuit, roots: list[int], ties: Mapping[int, int]
) -> tuple[Circuit, list[int], set[int]]:
    """With a gate for each module; its roots; and those gates."""
    uses = old.uses(roots)
    entered, left, earliest, latest = _visit(old, roots, ties)
    copy = Copy(old)
    new = copy.circuit
    closed = [node <= old.variables and node not in ties for node in range(len(old.inputs))]
    heads: set[int] = set()

    def enclose(literals: list[int]) -> int:
        literal = new.all_of(literals)
        heads.add(literal >> 1)
        return literal

    for node in old.gates(uses):
        inputs = old.inputs[node]
        low = min([earliest[x >> 1] for x in inputs])
        high = max([latest[x >> 1] for x in inputs])
        closed[node] = entered[node] < low and high < left[node]
        earliest[node], latest[node] = min(low, earliest[node]), max(high, latest[node])
        if old.votes[node]:
            literal = new.at_least(old.votes[node], copy.of(inputs))
        else:
            free = copy.of(x for x in inputs if closed[x >> 1] and uses[x >> 1] == 1)
            bound = [x for x in inputs if not closed[x >> 1] or uses[x >> 1] > 1]
            shared: list[int] = []
            spans = []
            for x in bound:
                n = x >> 1
                inside = entered[node] < earliest[n] and latest[n] < left[node]
                # An input that reaches outside can be tied to others only through its own walk.
                span = (earliest[n], latest[n]) if inside else (entered[n], left[n] or entered[n])
                spans.append((*span, inside, x))
            for inside, cluster in _overlapping(spans):
                if inside and len(cluster) < len(inputs):
                    free.append(enclose(copy.of(cluster)))
                else:
                    shared += cluster
            while len(free) > (1 if shared else _FAN_IN):
                free = [enclose(free[i : i + _FAN_IN]) for i in range(0, len(free), _FAN_IN)]
            outward = set(shared)
            literal = new.all_of(copy.of(x for x in bound if x in outward) + free)
        copy.image[node] = literal
        if closed[node]:
            heads.add(literal >> 1)
    heads.difference_update(range(new.variables + 1))
    new.compact()
    return new, copy.of(roots), heads


def _visit(
    circuit: Circuit, roots: list[int], ties: Mapping[int, int]
) -> tuple[list[int], list[int], list[int], list[int]]:
    """Time stamps of a depth-first walk: when each node is entered, left, first and last met."""
    entered, left, latest = ([0] * len(circuit.inputs) for _ in range(3))
    pending = [root >> 1 for root in reversed(roots)]
    date = 0
    while pending:
        node = pending.pop()
        date += 1
        if node < 0:
            left[-node] = latest[-node] = date
            continue
        latest[node] = date
        if not entered[node]:
            entered[node] = date
            if inputs := circuit.inputs[node]:
                pending.append(-node)
                pending += [literal >> 1 for literal in reversed(inputs)]
    earliest = entered[:]
    spans: dict[int, tuple[int, int]] = {}
    tied = [(node, tie) for node, tie in ties.items() if entered[node]]
    for node, tie in tied:
        low, high = spans.get(tie, (date, 0))
        spans[tie] = min(low, entered[node]), max(high, latest[node])
    for node, tie in tied:
        earliest[node], latest[node] = spans[tie]
    return entered, left, earliest, latest


def _overlapping(spans: list[tuple[int, int, bool, int]]) -> list[tuple[bool, list[int]]]:
    """The literals, clustered by overlapping time stamps, and whether each cluster is inside."""
    clusters: list[tuple[bool, list[int]]] = []
    end = -1
    for low, high, inside, literal in sorted(spans):
        if low <= end:
            clusters[-1][1].append(literal)
            clusters[-1] = inside and clusters[-1][0], clusters[-1][1]
        else:
            clusters.append((inside, [literal]))
        end = max(end, high)
    return clusters


def _module(circuit: Circuit, outputs: list[int], heads: set[int], head: int | None) -> Module:
    gates, leaves = [], []
    seen = {0}
    pending = outputs[::-1]
    while pending:
        node = pending.pop() >> 1
        if node in seen:
            continue
        seen.add(node)
        if node <= circuit.variables or (node in heads and node != head):
            leaves.append(node)
        else:
            gates.append(node)
            pending += reversed(circuit.inputs[node])
    return Module(outputs, sorted(gates), leaves)
