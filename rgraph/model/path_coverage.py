"""Whether an event tree's paths overlap or leave a gap.

The barriers' names usually settle it. Where they do not, their logic does: a path on which
`A and B` fails cannot overlap one on which `A` works.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import networkx as nx

from rgraph.errors import Diagnostic, LimitError
from rgraph.kernel.circuit import FALSE, Circuit
from rgraph.kernel.limits import Budget
from rgraph.model.dynamics import is_dynamic
from rgraph.model.elements import Draft, Element, EventTree, HouseSetting, PathSequence
from rgraph.model.event_trees import MAX_PATHS, promises
from rgraph.model.expressions import Attribute, Truth
from rgraph.model.graph import LEAF_KINDS
from rgraph.model.house_settings import setting_within
from rgraph.model.operators import add_gates, inputs_first, ruled_devices
from rgraph.model.problems import Problems
from rgraph.model.values import Values

_SECONDS = 10.0  # after which the barriers are taken as free to fail in any combination
_Outcomes = Mapping[str, bool]  # whether each of some barriers fails


def check_paths(
    elements: dict[str, Element],
    draft: Draft,
    graph: nx.DiGraph | None,
    values: Values,
    problems: Problems,
) -> None:
    """Check each tree, under each setting of house events with which it is entered.

    `graph` is None if the model has other errors, so that its logic cannot be consulted. A tree
    that is only presumed disjoint, and is not, gets `disjoint = false` and a warning.
    """
    trees = [each for each in elements.values() if isinstance(each, EventTree)]
    sequences = (each for each in elements.values() if isinstance(each, PathSequence))
    asked = (c for sequence in sequences for c in sequence.conditions if c.copy)
    copies = {(c.barrier.name, c.houses): c.copy for c in asked}
    for tree, inherited in _entries(trees, graph is not None):
        if tree is not elements[tree.name] or (
            graph is None and tree.name in draft.presumed_disjoint
        ):
            continue
        outer, paths = setting_within(inherited, tree), []
        for path in tree.paths:
            houses = setting_within(outer, path)
            names = ((c.barrier.name, c.fails) for c in path.conditions)
            paths.append({copies.get((name, houses), name): fails for name, fails in names})
        faults = list(_faults(tree, paths, _BarrierLogic(graph, paths, values.houses)))
        if faults and tree.name in draft.presumed_disjoint:
            _allow_overlap(tree, faults[0], elements, draft)
        else:
            problems.errors += faults


def _entries(trees: Sequence[EventTree], follow: bool) -> list[tuple[EventTree, HouseSetting]]:
    """Each tree on its own, and with each setting that it inherits from a path into it."""
    named = {tree.name: tree for tree in trees}
    pending: list[tuple[str, HouseSetting]] = [(name, ()) for name in named]
    seen = set(pending)
    for name, inherited in pending if follow else ():  # grows as it is read
        for path in (path for path in named[name].paths if path.end.name in named):
            if (entry := (path.end.name, setting_within(inherited, named[name], path))) not in seen:
                seen.add(entry)
                pending.append(entry)
    return [(named[name], inherited) for name, inherited in pending]


def _faults(
    tree: EventTree, paths: Sequence[_Outcomes], logic: _BarrierLogic
) -> Iterator[Diagnostic]:
    doubled = any(len(p) < len(path.conditions) for p, path in zip(paths, tree.paths, strict=True))
    if doubled or not 0 < len(paths) <= MAX_PATHS or not promises(tree, {}, "disjoint"):
        return
    overlapping: set[int] = set()
    for earlier, later in _compatible_pairs(paths):
        if later not in overlapping and logic.overlap(paths[earlier], paths[later]):
            overlapping.add(later)
            place, own = tree.paths[earlier].location, tree.paths[later].location
            other = f"the one on line {place.line}" if place else f"path {earlier + 1}"
            if place and own and place.file != own.file:
                other += f" of '{place.file}'"
            both = _words({**paths[earlier], **paths[later]})
            yield Diagnostic(f"this path and {other} both cover: {both or 'any case'}", own)
    if not overlapping and promises(tree, {}, "complete") and (gap := logic.gap()) is not None:
        message = f"'{tree.name}' has no path for: {_words(gap)}; add one, or say complete = false"
        yield Diagnostic(message, tree.location)


def _allow_overlap(
    tree: EventTree, overlap: Diagnostic, elements: dict[str, Element], draft: Draft
) -> None:
    flag = Attribute("disjoint", Truth(False), tree.location)
    elements[tree.name] = changed = replace(tree, attributes=(*tree.attributes, flag))
    draft.elements[draft.elements.index(tree)] = changed
    message = (
        f"the sequences of '{tree.name}' overlap, so an end state is their union, which is less "
        f"than their sum; {overlap.message}"
    )
    draft.diagnostics.append(Diagnostic(message, overlap.location, "warning"))


def _compatible_pairs(paths: Sequence[_Outcomes]) -> Iterator[tuple[int, int]]:
    """The pairs of paths that do not differ on any barrier."""
    bit = {name: 1 << index for index, name in enumerate({n for path in paths for n in path})}
    masks = [
        (sum(bit[name] for name in path), sum(bit[name] for name in path if path[name]))
        for path in paths
    ]
    for later, (named, failed) in enumerate(masks):
        for earlier, (other_named, other_failed) in enumerate(masks[:later]):
            if not (failed ^ other_failed) & named & other_named:
                yield earlier, later


class _BarrierLogic:
    def __init__(
        self,
        graph: nx.DiGraph | None,
        paths: Sequence[_Outcomes],
        houses: Mapping[str, bool],
        budget: Budget | None = None,
    ) -> None:
        self._graph, self._paths, self._houses = graph, paths, houses
        self._barriers = [name for name, _ in Counter(n for p in paths for n in p).most_common()]
        self._budget = budget or Budget(_SECONDS)
        self._consulted = False
        self._partings: dict[frozenset[tuple[str, bool]], bool] = {}

    @cached_property
    def _circuit(self) -> tuple[Circuit, dict[str, int]]:
        graph = self._graph
        order = self._barriers if graph is None else inputs_first(graph, self._barriers)
        leaves = [n for n in order if graph is None or _is_free(graph.nodes[n])]
        devices = [] if graph is None else ruled_devices(graph, order)
        circuit = Circuit(len(leaves) + len(devices))
        literals = {name: int(state) for name, state in self._houses.items()}
        literals |= {name: 2 * variable for variable, name in enumerate(leaves, 1)}
        if graph is not None:
            faults = {
                name: (
                    circuit.all_of([literals[name], 2 * variable]),
                    circuit.all_of([literals[name], 2 * variable + 1]),
                )
                for variable, name in enumerate(devices, len(leaves) + 1)
            }
            add_gates(circuit, graph, order, literals, faults)
        return circuit, literals

    def overlap(self, one: _Outcomes, other: _Outcomes) -> bool:
        """Whether both paths can hold. Where they part is tried first, as many pairs share that."""
        pairs = zip(one.items(), other.items(), strict=False)
        parting = frozenset(next((pair for pair in pairs if pair[0] != pair[1]), ()))
        if parting not in self._partings:  # with a circuit of just those two barriers
            outcomes, self._consulted = dict(parting), True
            alone = _BarrierLogic(self._graph, [outcomes], self._houses, self._budget)
            self._partings[parting] = alone.possible(outcomes)
        return self._partings[parting] and self.possible({**one, **other})

    def possible(self, outcomes: _Outcomes, uncovered: bool = False) -> bool:
        """Whether the barriers can have these outcomes; if `uncovered`, while no path holds."""
        from rgraph.kernel.bdd import build_bdd

        self._consulted = True
        circuit, literals = self._circuit

        def holds(some: _Outcomes) -> int:
            return circuit.all_of(literals[name] ^ (not fails) for name, fails in some.items())

        excluded = [holds(path) ^ 1 for path in self._paths] if uncovered else []
        root = circuit.all_of([holds(outcomes), *excluded])
        try:
            self._budget.check()
            return root != FALSE and build_bdd(circuit, [root], self._budget).roots[0] != FALSE
        except LimitError:
            return True

    def gap(self) -> _Outcomes | None:
        """Outcomes that can happen, and that no path covers."""
        # Paths that all differ on some barrier are complete if their shares of the cases sum to 1.
        if not self._consulted and sum(Fraction(1, 2 ** len(p)) for p in self._paths) == 1:
            return None
        if not self.possible({}, uncovered=True):
            return None
        chosen: dict[str, bool] = {}
        paths = list(self._paths)
        while left := Counter(name for path in paths for name in path if name not in chosen):
            ((barrier, _),) = left.most_common(1)
            fails = chosen[barrier] = not self.possible({**chosen, barrier: False}, uncovered=True)
            paths = [path for path in paths if path.get(barrier, fails) == fails]
        return chosen


def _is_free(node: Mapping[str, Any]) -> bool:
    """The states of its inputs do not settle that of a dynamic gate."""
    return node["kind"] in LEAF_KINDS or is_dynamic(node)


def _words(outcomes: _Outcomes) -> str:
    return ", ".join(f"{name} {'fails' if fails else 'works'}" for name, fails in outcomes.items())
