"""Event trees as elements of the model: their names, frequencies, paths and flags."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from rgraph.errors import listing, option
from rgraph.formats.openpsa.barriers import Barriers
from rgraph.formats.openpsa.checks import XmlChecks
from rgraph.formats.openpsa.declared_units import Frequencies
from rgraph.formats.openpsa.definitions import Definition
from rgraph.formats.openpsa.gate_copies import GateCopies, inputs_of
from rgraph.formats.openpsa.names import NameResolver
from rgraph.formats.openpsa.reduction import Reducer
from rgraph.formats.openpsa.tree_syntax import Initiator, TreePart, TreeSyntax, WrittenTree
from rgraph.formats.openpsa.tree_walk import TreeWalk, WalkedPath
from rgraph.model.elements import Element, EventTree, Gate, Path, Unreadable
from rgraph.model.expressions import Attribute, Name, Truth


class EventTrees:
    """A tree takes the frequency of its initiating event. If it has several, each of them is a
    tree of its own name, which leads into that tree or is a copy of it."""

    def __init__(
        self,
        syntax: TreeSyntax,
        elements: list[Element],
        frequencies: Frequencies,
        names: NameResolver,
        reducer: Reducer,
        checks: XmlChecks,
    ) -> None:
        self._syntax, self._elements, self._frequencies = syntax, elements, frequencies
        self._names, self._reducer, self._checks = names, reducer, checks
        self._barriers, self._gate_copies = Barriers(names), GateCopies(elements, names)
        self._trees = [tree for tree in syntax.trees.values() if not tree.definition.stands_in]
        parts = (item for tree in syntax.trees.values() for item in tree.parts.items())
        self._sequences = [part for (tag, _), part in parts if tag == "sequence"]
        self.unreached: set[str] = set()

    def read(self) -> list[Element]:
        """The trees, and the events and gates that were made for them."""
        if not self._syntax.sound:
            return [Unreadable(tree.definition.name) for tree in self._trees]
        if not self._trees:
            return []
        self._give_names()
        walk = TreeWalk(self._syntax, self._reducer, self._barriers, self._gate_copies)
        made: list[Element] = []
        for tree in self._trees:
            several, asks = len(tree.initiators) > 1, walk.asks_for_initiator(tree)
            starts: list[Initiator | None] = [*tree.initiators]
            if not starts or (several and not asks):
                starts.append(None)
            for start in starts:
                named = start.definition if start and several else tree.definition
                found = self._checks.attempt(self._tree, walk, tree, start, named)
                made.append(found or Unreadable(named.name))
        made += self._gate_copies.made + self._barriers.in_use(made)
        if not self._checks.errors:
            self._warn_of_unreached(made)
        return made

    def labelled(self, elements: list[Element]) -> list[Element]:
        """A gate with no label takes that of the functional event that it stands for."""
        labels = self._barriers.labels()
        return [
            replace(e, label=e.label or labels[e.name])
            if isinstance(e, Gate) and e.name in labels
            else e
            for e in elements
        ]

    def _give_names(self) -> None:
        """A tree's end states and paths are named after it, so those names must be free too."""
        names = self._names
        named = [tree.definition for tree in self._trees]
        named += [i.definition for t in self._trees if len(t.initiators) > 1 for i in t.initiators]
        ends = {part.name for part in self._sequences}
        owners = {
            owner
            for owner, _, last in (name.rpartition(".") for name in names.taken)
            if last in ends or last.isdigit()
        }
        for definition in named:
            while definition.name in names.taken or definition.name in owners:
                definition.name += "_tree"
            names.taken.add(definition.name)
        trees = {definition.name for definition in named}
        for part in self._sequences:
            if part.name in trees or part.name.isdigit():
                while part.name in trees or part.name in ends:
                    part.name += "_sequence"
            names.taken.update(f"{tree}.{part.name}" for tree in trees)

    def _tree(
        self, walk: TreeWalk, tree: WrittenTree, start: Initiator | None, named: Definition
    ) -> EventTree:
        at = named.node.location
        if named is tree.definition or walk.asks_for_initiator(tree):
            walked = walk.paths(tree, start.definition.written if start else "")
            paths = self._added_up(tuple(map(_path, walked)), named)
        else:
            paths = (Path((), Name(tree.definition.name, location=at), location=at),)
        attributes = []
        if start and start.frequency:
            frequency = self._frequencies.rate(start.frequency, named.name)
            attributes.append(Attribute("frequency", frequency, at))
        # These have no location, which tells the engine that the user did not promise them.
        if not _cover_all([{c.barrier.name: c.fails for c in p.conditions} for p in paths]):
            attributes.append(Attribute("complete", Truth(False)))
        if _overlap(paths):
            attributes.append(Attribute("disjoint", Truth(False)))
        label = named.label or (start.definition.label if start else "")
        return EventTree(named.name, tuple(attributes), paths, label=label, location=at)

    def _added_up(self, paths: tuple[Path, ...], tree: Definition) -> tuple[Path, ...]:
        """Open-PSA adds up the paths to a sequence that collect expressions, where the model takes
        their union. The two agree once the paths to each end state exclude one another."""
        trees = {each.definition.name for each in self._trees}
        linked = any(path.end.name in trees for path in paths)  # then any two may share an end
        groups: dict[str, list[int]] = defaultdict(list)
        for index, path in enumerate(paths):
            if self._barriers.are_expressions(path.conditions):
                groups["" if linked else path.end.name].append(index)
        found = list(paths)
        for end, indices in groups.items():
            if not _overlap([paths[index] for index in indices]):
                continue
            cases = {f"{tree.name}.path{i + 1}": paths[i].conditions for i in indices}
            if exclusive := self._barriers.exclusive(cases, self._reducer.value):
                for index, conditions in zip(indices, exclusive, strict=True):
                    found[index] = replace(paths[index], conditions=conditions)
            else:
                self._checks.warn(
                    tree.node.location,
                    f"the paths of '{tree.name}'{end and f' to {end!r}'} collect expressions that "
                    "cannot be read as exclusive cases, so an end state is their union, where "
                    "SCRAM gives their sum",
                )
        return tuple(found)

    def _warn_of_unreached(self, made: list[Element]) -> None:
        elements = {element.name: element for element in (*self._elements, *made)}
        trees = (element for element in elements.values() if isinstance(element, EventTree))
        pending = [c.barrier.name for tree in trees for p in tree.paths for c in p.conditions]
        pending += self._gate_copies.originals
        reached = set()
        while pending:
            name = pending.pop()
            if name not in reached and name in elements:
                reached.add(name)
                pending += inputs_of(elements[name])
        idle = [e for e in elements.values() if isinstance(e, Gate) and e.name not in reached]
        self.unreached = {gate.name for gate in idle}
        if idle and (at := idle[0].location):
            count = f"{len(idle):,} gates" if len(idle) > 1 else "one gate"
            advice = f"'analyze' shows such a gate only with {option('top')}"
            self._checks.warn(at, f"no event tree reaches {count}: {_sample(idle)}; {advice}")


def _sample(elements: Iterable[Element]) -> str:
    return listing((element.name for element in elements), 3)


def _path(walked: WalkedPath) -> Path:
    at, end = walked.last.location, walked.end
    if isinstance(end, TreePart):
        return Path(walked.conditions, Name(end.name, location=at), end.label, at)
    return Path(walked.conditions, Name(end.definition.name, location=at), location=at)


def _overlap(paths: Sequence[Path]) -> bool:
    """Whether any two paths have no barrier that works in one and fails in the other."""
    bits: dict[str, int] = {}
    masks = []
    for path in paths:
        sides = [0, 0]
        for condition in path.conditions:
            sides[condition.fails] |= bits.setdefault(condition.barrier.name, 1 << len(bits))
        masks.append(sides)
    return any(not (a[0] & b[1] or a[1] & b[0]) for a, b in combinations(masks, 2))


def _cover_all(cases: list[dict[str, bool]]) -> bool:
    """Whether every state of the barriers is in one of these cases, which may overlap."""
    pending = [cases]
    while pending:
        cases = pending.pop()
        if not all(cases):
            continue
        counts = Counter(item for case in cases for item in case.items())
        # A barrier that is asked for in one state only is of no help in the other.
        kept = [case for case in cases if all((n, not s) in counts for n, s in case.items())]
        if not kept:
            return False
        if len(kept) < len(cases):
            pending.append(kept)
            continue
        (((barrier, _), _),) = counts.most_common(1)
        for state in (False, True):
            side = (case for case in cases if case.get(barrier, state) == state)
            pending.append([{n: s for n, s in case.items() if n != barrier} for case in side])
    return True
