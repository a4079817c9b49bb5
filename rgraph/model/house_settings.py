"""House events that are set for one event tree or one path, with `houses = { H: true }`.

A barrier under a setting is a copy of its gates, in which the house event is a constant. So all
that reads the graph is right without knowing of settings. A gate is copied only if something that
is set lies under it, and once for each way in which those are set. Basic events are never copied,
so the trees still share them.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import networkx as nx

from rgraph.errors import Location, ModelError
from rgraph.model.elements import (
    Condition,
    Element,
    EventTree,
    GateCopy,
    HouseSetting,
    Path,
    PathSequence,
)
from rgraph.model.expressions import Attribute, Name, Table, Truth
from rgraph.model.names import Names
from rgraph.model.problems import Problems

MAX_COPIES = 200_000

_COPIED_KINDS = ("gate", "rbd")
_LOGIC_KEYS = ("operator", "k", "links")


def entries_of(holder: EventTree | Path) -> Iterator[Attribute]:
    """What a tree or a path itself sets, as it is written."""
    for attribute in holder.attributes:
        if attribute.name == "houses" and isinstance(attribute.value, Table):
            yield from attribute.value.entries


def all_entries(tree: EventTree) -> list[Attribute]:
    return [*entries_of(tree), *(entry for path in tree.paths for entry in entries_of(path))]


def setting_within(outer: HouseSetting, *holders: EventTree | Path) -> HouseSetting:
    """The setting in force. Of two values for one name, the later holds."""
    own = {x.name: x.value == Truth(True) for holder in holders for x in entries_of(holder)}
    return tuple(sorted((dict(outer) | own).items())) if own else outer


def setting_text(setting: Iterable[tuple[str, bool]]) -> str:
    """Such as "LOOP, not SBO"."""
    return ", ".join(name if state else f"not {name}" for name, state in setting)


def setting_notes(trees: Iterable[EventTree]) -> Iterator[str]:
    """A sentence for what each tree sets, and one for each setting that some of its paths add."""
    for tree in trees:
        if own := setting_within((), tree):
            yield f"House events set for {tree.name}: {setting_text(own)}."
        numbers: dict[HouseSetting, list[int]] = {}
        for number, path in enumerate(tree.paths, 1):
            if own := setting_within((), path):
                numbers.setdefault(own, []).append(number)
        for own, some in numbers.items():
            paths = f"path{'s' * (len(some) > 1)} {_ranges(some)} of {tree.name}"
            yield f"House events set for {paths}: {setting_text(own)}."


def _ranges(numbers: Sequence[int]) -> str:
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0]))
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)


def apply_settings(
    graph: nx.DiGraph,
    elements: dict[str, Element],
    order: Sequence[str],
    dynamic: Container[str],
    problems: Problems,
) -> None:
    """Check the settings, and join each sequence to its barriers as they are under them.

    The copies are added to `graph` and `elements`. `order` has each node after its inputs.
    What is `dynamic` cannot be set: a copy of a spare gate would compete for the same spares.
    """
    trees = [each for each in elements.values() if isinstance(each, EventTree)]
    names = Names(elements, problems)
    for tree in trees:
        _check(tree, graph, names, problems)
    entries = {tree.name: all_entries(tree) for tree in trees}
    for entry in (x for own in entries.values() for x in own):
        node = graph.nodes.get(entry.name, {})
        if entry.name in dynamic or node.get("coupled"):
            problems.add(
                entry.location,
                f"'houses' is not supported for '{entry.name}', on which a dynamic gate, a "
                "dependency, a restriction or a crew bears",
            )
    if problems.errors or not any(entries.values()):
        return
    copies = _Copies(graph, elements, order, {x.name for own in entries.values() for x in own})
    for sequence in [each for each in elements.values() if isinstance(each, PathSequence)]:
        if any(condition.houses for condition in sequence.conditions):
            elements[sequence.name] = problems.attempt(copies.rejoined, sequence) or sequence
            if problems.errors:
                return
    graph.add_edges_from((x.name, tree) for tree, own in entries.items() for x in own)


def _check(tree: EventTree, graph: nx.DiGraph, names: Names, problems: Problems) -> None:
    for path in tree.paths:
        problems.attributes(path.attributes, ("houses",))
    holders: list[EventTree | Path] = [tree, *tree.paths]
    for table in (a.value for each in holders for a in each.attributes if a.name == "houses"):
        if not isinstance(table, Table):
            problems.add(table.location, "write 'houses' as { house_event: true, ... }")
            continue
        known = [entry.name for entry in table.entries]
        for name, entry in problems.attributes(table.entries, known).items():
            if not isinstance(entry.value, Truth):
                problems.add(entry.value.location, f"'{name}' is set to true or false")
            if names.resolve(
                Name(name, location=entry.location), ("house", "event"), "house event"
            ):
                _refuse_use_in_values(entry, graph, names.elements, problems)


def _refuse_use_in_values(
    entry: Attribute, graph: nx.DiGraph, elements: Mapping[str, Element], problems: Problems
) -> None:
    """An event has one probability in all the trees, so no number can follow a setting."""
    for user in graph.succ[entry.name]:
        if user in elements and "inputs" not in graph.nodes[user]:
            problems.add(
                entry.location,
                f"'{entry.name}' cannot be set for one tree or path, as the value of the "
                f"{elements[user].noun} '{user}' rests on it; 'houses' changes only the logic",
            )
            return


class _Copies:
    """Sets of names are masks, with a bit for each name that is set anywhere."""

    def __init__(
        self,
        graph: nx.DiGraph,
        elements: dict[str, Element],
        order: Sequence[str],
        settable: Iterable[str],
    ) -> None:
        self._graph, self._elements = graph, elements
        self._nodes: dict[str, Any] = dict(graph.nodes.items())
        self._bit = {name: 1 << index for index, name in enumerate(sorted(settable))}
        self._under: dict[str, int] = {}
        for name in order:
            mask = self._bit.get(name, 0)
            for source in self._nodes[name].get("inputs", ()):
                mask |= self._under[source]
            self._under[name] = mask
        self._masks: dict[HouseSetting, tuple[int, int]] = {}
        self._words: dict[tuple[int, int], str] = {}
        self._made: dict[tuple[str, int, int], str] = {}

    def rejoined(self, sequence: PathSequence) -> PathSequence:
        graph, conditions = self._graph, []
        inputs = list(self._nodes[sequence.name]["inputs"])
        for index, each in enumerate(sequence.conditions):
            barrier = each.barrier.name
            copy = self._barrier(barrier, each.houses, each.barrier.location)
            if copy == barrier:
                conditions.append(each)
                continue
            conditions.append(Condition(each.barrier, each.fails, each.houses, copy))
            if each.fails:
                user, inputs[index] = sequence.name, copy
            else:
                user = inputs[index]
                self._nodes[user]["inputs"] = (copy,)
            if barrier not in inputs or user != sequence.name:
                graph.remove_edge(barrier, user)
            graph.add_edge(copy, user)
            graph.add_edge(barrier, sequence.tree)  # or it would count as a top event
        self._nodes[sequence.name]["inputs"] = tuple(inputs)
        return replace(sequence, conditions=tuple(conditions))

    def _barrier(self, barrier: str, setting: HouseSetting, at: Location | None) -> str:
        if setting not in self._masks:
            bits = [(self._bit[name], state) for name, state in setting]
            self._masks[setting] = sum(b for b, _ in bits), sum(b for b, state in bits if state)
        named, true = self._masks[setting]
        pending: list[tuple[str, str]] = []

        def copy_of(name: str) -> str:
            if not (own := named & self._under[name]):
                return name
            if (key := (name, own, true & own)) not in self._made:
                self._made[key] = copy = self._new_node(*key)
                pending.append((name, copy))
            return self._made[key]

        top = copy_of(barrier)
        for name, copy in pending:  # grows as it is read
            old, new = self._nodes[name], self._nodes[copy]
            if name in self._bit:
                new.update(operator="and" if true & self._bit[name] else "or", inputs=())
                continue
            if old["kind"] not in _COPIED_KINDS:
                holder = self._elements[old.get("owner", name)]
                message = f"'houses' is not supported within the {holder.noun} '{holder.name}'"
                raise ModelError.at(at, message)
            if len(self._made) > MAX_COPIES:
                raise ModelError.at(at, f"the limit is {MAX_COPIES:,} copies of gates for 'houses'")
            new.update({key: old[key] for key in _LOGIC_KEYS if key in old})
            new["inputs"] = inputs = tuple(map(copy_of, old["inputs"]))
            if "places" in old:
                new["places"] = {key: copy_of(block) for key, block in old["places"].items()}
            if "structure" in old:
                new["structure"] = old["structure"]
            if "owner" in old:
                new["owner"] = copy_of(old["owner"])
            self._graph.add_edges_from([(source, copy) for source in inputs])
        return top

    def _new_node(self, name: str, named: int, true: int) -> str:
        old = self._nodes[name]
        if (named, true) not in self._words:
            setting = ((x, bool(true & bit)) for x, bit in self._bit.items() if named & bit)
            self._words[named, true] = setting_text(setting)
        words = str(bool(true)).lower() if name in self._bit else self._words[named, true]
        copy = f"{name}[{words}]"
        while copy in self._nodes:
            copy += "'"
        label, at = old["label"], old["location"]
        kind = "rbd" if old["kind"] == "rbd" else "gate"
        self._graph.add_node(copy, kind=kind, label=label, location=at)
        self._nodes[copy] = self._graph.nodes[copy]
        if "owner" not in old:
            self._elements[copy] = GateCopy(copy, name, label=label, location=at)
        return copy
