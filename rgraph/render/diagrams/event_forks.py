"""The paths of an event tree as forks, and a column for each fork."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from rgraph.model.elements import Path


@dataclass(eq=False)
class Fork:
    """With a `barrier`, the branches are where it works and where it fails.

    With none, they are groups of paths that ask no one barrier in common. With no branches it
    ends the `path` of that position, or is a branch on which no path goes on.
    """

    barrier: str = ""
    branches: list[Fork] = field(default_factory=list, repr=False)
    path: int | None = None
    column: int = -1

    @property
    def is_gap(self) -> bool:
        return not self.branches and self.path is None


def forks_of(paths: Sequence[Path]) -> tuple[list[Fork], list[str]]:
    """The forks from the root, in reading order, and the barrier of each column."""
    asked = [{c.barrier.name: c.fails for c in path.conditions} for path in paths]
    forks = []
    pending = [(Fork(), list(range(len(paths))))]
    while pending:
        fork, members = pending.pop()
        forks.append(fork)
        if not members:
            continue
        first = asked[members[0]]
        common = next((b for b in first if all(b in asked[m] for m in members)), None)
        if common is not None:
            fork.barrier = common
            groups: list[list[int]] = [[], []]
            for member in members:
                groups[asked[member].pop(common)].append(member)
        elif len(members) == 1:
            fork.path, groups = members[0], []
        else:
            groups = _groups(members, asked)
        fork.branches = [Fork() for _ in groups]
        pending += reversed(list(zip(fork.branches, groups, strict=True)))
    return forks, _columns(forks)


def _groups(members: list[int], asked: Sequence[dict[str, bool]]) -> list[list[int]]:
    """Group the paths, each by that one of its barriers which most of them ask."""
    popular = Counter(barrier for member in members for barrier in asked[member])
    groups: dict[str | int, list[int]] = defaultdict(list)
    for member in members:
        groups[max(asked[member], key=popular.__getitem__) if asked[member] else member] += [member]
    return list(groups.values())


def _columns(forks: Sequence[Fork]) -> list[str]:
    """A barrier has a second column only if the paths ask in orders that contradict each other."""
    bits = {name: 1 << n for n, name in enumerate(dict.fromkeys(f.barrier for f in forks))}
    later: dict[Fork, int] = {}
    for fork in reversed(forks):
        later[fork] = 0
        for branch in fork.branches:
            later[fork] |= later[branch] | bits[branch.barrier]
    columns: list[str] = []
    waiting: dict[str, list[Fork]] = defaultdict(list)
    reached = [forks[0]]
    while True:
        for fork in reached:  # grows as it is read
            if fork.barrier:
                waiting[fork.barrier].append(fork)
            else:
                fork.column = len(columns) - 1
                reached += fork.branches
        if not waiting:
            return columns
        held = 0
        for fork in (fork for some in waiting.values() for fork in some):
            held |= later[fork]
        columns.append(min(waiting, key=lambda name: (bool(held & bits[name]), bits[name])))
        reached = []
        for fork in waiting.pop(columns[-1]):
            fork.column = len(columns) - 1
            reached += fork.branches
