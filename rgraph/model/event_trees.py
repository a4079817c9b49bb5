"""Event trees: their paths checked, followed into other trees, and turned into gates."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from rgraph.errors import ModelError, suggestion
from rgraph.model import evaluate, units
from rgraph.model.elements import Condition, Element, EndState, EventTree, Path, PathSequence
from rgraph.model.evaluate import Magnitude, Scope
from rgraph.model.expressions import Call, Expression, Name, Table, Truth
from rgraph.model.problems import Problems

MAX_PATHS = 5_000  # of one tree, with those of the trees that it leads into
MAX_LINKS = 50  # trees in a row

ATTRIBUTES = ("frequency", "consequences", "complete", "disjoint")


@dataclass(frozen=True)
class TreeData:
    """`consequences` are weights by end state, with those of the trees that this leads into."""

    frequency: Magnitude | None
    consequences: Mapping[str, Magnitude]


def promises(tree: EventTree, name: str) -> bool:
    """Whether the paths are said to be "complete" or "disjoint", which by default they are."""
    return all(a.value != Truth(False) for a in tree.attributes if a.name == name)


def linked_trees(tree: EventTree, elements: Mapping[str, Element]) -> list[EventTree]:
    """The tree itself, and all that it leads into, the nearest first."""
    found = {tree.name: tree}
    pending = [tree]
    for current in pending:
        for path in current.paths:
            target = elements.get(path.end.name)
            if isinstance(target, EventTree) and target.name not in found:
                found[target.name] = target
                pending.append(target)
    return pending


def parts_of(tree: EventTree, elements: Mapping[str, Element], problems: Problems) -> list[Element]:
    """A sequence `tree.1`, `tree.2`, ... for each path, and `tree.state` for each end state."""
    _check_paths(tree, problems)
    sequences = problems.attempt(lambda: list(_follow(tree, tree, elements, (), ()))) or []
    reaching: dict[str, list[Expression]] = defaultdict(list)
    for sequence in sequences:
        reaching[sequence.end].append(Name(sequence.name, location=sequence.location))
    states = [
        EndState(
            f"{tree.name}.{end}", Call("or", tuple(names)), tree.name, location=names[0].location
        )
        for end, names in reaching.items()
    ]
    return [*sequences, *states]


def _follow(
    root: EventTree,
    tree: EventTree,
    elements: Mapping[str, Element],
    before: tuple[Condition, ...],
    route: tuple[tuple[str, int], ...],
) -> Iterator[PathSequence]:
    count = 0
    for number, path in enumerate(tree.paths, 1):
        conditions, steps = before + path.conditions, (*route, (tree.name, number))
        target = elements.get(path.end.name)
        if not isinstance(target, EventTree):
            name = ".".join([root.name, *(str(step) for _, step in steps)])
            formula = Call("and", tuple(map(_formula, conditions)), location=path.location)
            count += 1
            yield PathSequence(
                name,
                formula,
                root.name,
                path.end.name,
                conditions,
                label=path.label,
                location=path.location,
            )
        elif target.name in dict(steps) or len(steps) >= MAX_LINKS:
            trees = " -> ".join([*dict(steps), target.name])
            cause = "cycle" if target.name in dict(steps) else f"over {MAX_LINKS} trees in a row"
            raise ModelError.at(path.end.location, f"{cause}: {trees}")
        else:
            for sequence in _follow(root, target, elements, conditions, steps):
                count += 1
                yield sequence
        if count > MAX_PATHS:
            raise ModelError.at(
                root.location, f"'{root.name}' is over the limit of {MAX_PATHS:,} paths"
            )


def _formula(condition: Condition) -> Expression:
    barrier = condition.barrier
    return barrier if condition.fails else Call("not", (barrier,), location=barrier.location)


def _check_paths(tree: EventTree, problems: Problems) -> None:
    before = len(problems.errors)
    cases: list[dict[str, bool]] = []
    for path in tree.paths:
        cases.append({})
        for condition in path.conditions:
            name = condition.barrier.name
            if name in cases[-1]:
                problems.add(condition.barrier.location, f"'{name}' is in this path twice")
            cases[-1][name] = condition.fails
    if not cases:
        problems.add(tree.location, f"event tree '{tree.name}' has no paths")
    if len(problems.errors) > before or len(cases) > MAX_PATHS or not promises(tree, "disjoint"):
        return
    _check_disjoint(tree.paths, cases, problems)
    if len(problems.errors) == before and promises(tree, "complete") and (gap := _missing(cases)):
        problems.add(
            tree.location,
            f"'{tree.name}' has no path for: {_words(gap)}; add one, or say complete = false",
        )


def _check_disjoint(
    paths: Sequence[Path], cases: list[dict[str, bool]], problems: Problems
) -> None:
    bit = {name: 1 << index for index, name in enumerate({n for case in cases for n in case})}
    masks = [
        (sum(bit[name] for name in case), sum(bit[name] for name in case if case[name]))
        for case in cases
    ]
    for later, (named, failed) in enumerate(masks):
        for earlier, (other_named, other_failed) in enumerate(masks[:later]):
            if not (failed ^ other_failed) & named & other_named:
                place = paths[earlier].location
                other = f"the one on line {place.line}" if place else f"path {earlier + 1}"
                both = _words(cases[earlier] | cases[later]) or "any case"
                problems.add(paths[later].location, f"this path and {other} both cover: {both}")
                break


def _missing(cases: list[dict[str, bool]]) -> dict[str, bool]:
    """A case that none of these disjoint ones covers. Each step takes a side that is not full."""

    def full(some: list[dict[str, bool]]) -> bool:
        return sum(Fraction(1, 2 ** len(case)) for case in some) == 1

    chosen: dict[str, bool] = {}
    while cases and not full(cases):
        ((barrier, _),) = Counter(name for case in cases for name in case).most_common(1)
        for fails in (False, True):
            side = [
                {name: state for name, state in case.items() if name != barrier}
                for case in cases
                if case.get(barrier, fails) == fails
            ]
            if not full(side):
                break
        chosen[barrier], cases = fails, side
    return chosen


def _words(case: Mapping[str, bool]) -> str:
    return ", ".join(f"{name} {'fails' if fails else 'works'}" for name, fails in case.items())


def read_tree(
    tree: EventTree, elements: Mapping[str, Element], scope: Scope, problems: Problems
) -> TreeData:
    given = problems.attributes(tree.attributes, ATTRIBUTES)
    for flag in ("complete", "disjoint"):
        if flag in given and not isinstance(given[flag].value, Truth):
            problems.add(given[flag].value.location, f"'{flag}' is true or false")
    frequency = None
    if "frequency" in given:
        frequency = problems.attempt(evaluate.rate, given["frequency"].value, scope, "'frequency'")
    consequences: dict[str, Magnitude] = {}
    for each in reversed(linked_trees(tree, elements)):
        for attribute in each.attributes:
            if attribute.name == "consequences":
                read = problems.attempt(_consequences, each, attribute.value, elements, scope)
                consequences |= read or {}
    return TreeData(frequency, consequences)


def _consequences(
    tree: EventTree, table: Expression, elements: Mapping[str, Element], scope: Scope
) -> dict[str, Magnitude]:
    if not isinstance(table, Table):
        raise ModelError.at(table.location, "write 'consequences' as { end_state: weight, ... }")
    trees = linked_trees(tree, elements)
    ends = {path.end.name for each in trees for path in each.paths} - {t.name for t in trees}
    for entry in table.entries:
        if entry.name not in ends:
            hint = suggestion(entry.name, ends)
            raise ModelError.at(entry.location, f"no path ends in '{entry.name}'{hint}")
    return {
        name: evaluate.magnitude(weight, scope, units.NUMBER, "a consequence's weight")
        for name, weight in evaluate.distinct(table.entries).items()
    }
