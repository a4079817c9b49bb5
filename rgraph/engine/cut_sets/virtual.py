"""Cut sets split into virtual cuts: the distinct ways in which independent causes fail them.

Lundteigen and Rausand's method (2009), as applied by Ø. K. Sætre, NTNU, 2015.
"""

from __future__ import annotations

import copy
from collections import defaultdict
from functools import cached_property, lru_cache
from itertools import chain, product
from math import prod

import numpy as np
from numpy.typing import NDArray

from rgraph.engine.logic import Logic
from rgraph.errors import LimitError
from rgraph.kernel.bdd import build_bdd
from rgraph.kernel.circuit import Circuit
from rgraph.kernel.family import minimal_cut_sets
from rgraph.kernel.limits import Budget
from rgraph.kernel.search import heaviest_sets
from rgraph.model.evaluate import Array

Sets = NDArray[np.intc]  # a set of variables in each row, padded with zeros

MAX_VIRTUAL_CUTS = 200_000  # for one cut set

# One way for some members of a group to fail: its factors, and whether one strikes several.
_Way = tuple[tuple[int, ...], bool]


class VirtualCuts:
    """`rows` holds the factors of each virtual cut, and `starts` where each cut set's begin.

    A factor is a row of `table`: a sum of the causes that strike the same members of the cut set.
    If the sets are `expanded`, each is its own only virtual cut.
    """

    def __init__(self, logic: Logic, sets: Sets, expanded: bool, budget: Budget) -> None:
        self._logic = logic
        self._sums: dict[tuple[int, ...], int] = {}
        self._known: dict[tuple[int, ...], list[_Way]] = {}
        self.rows, self.starts = sets, np.arange(len(sets))
        self.common: dict[str, list[int]] = defaultdict(list)  # the rows with each group's event
        if not expanded and logic.commons:
            self._split(sets, budget)

    def table(self, causes: Array) -> Array:
        """The factors' values, from those of the variables."""
        if not self._sums:
            return causes
        return np.concatenate([causes, [causes[list(parts)].sum(axis=0) for parts in self._sums]])

    def factors(self, causes: Array) -> tuple[Sets, Array]:
        """`rows` and their table.

        A few cuts of a large model get a table of their own, not a copy of the whole.
        """
        if 16 * self.rows.size > len(causes):
            return self.rows, self.table(causes)
        used = np.union1d(self.rows, [0])
        sums = list(self._sums)
        parts = ((f,) if f < len(causes) else sums[f - len(causes)] for f in used.tolist())
        table = [causes[list(part)].sum(axis=0) for part in parts]
        return np.searchsorted(used, self.rows).astype(np.intc), np.array(table)

    def with_rows(self, rows: Sets) -> VirtualCuts:
        """Other products of the same factors, only to be valued."""
        twin = copy.copy(self)
        twin.rows = rows
        return twin

    def origins(self) -> tuple[Sets, Sets]:
        """For each factor, the number of its group, and the member's own failure among its causes.

        Either is -1 if there is none.
        """
        logic = self._logic
        groups = np.full(len(logic.names), -1, dtype=np.intc)
        for index, (name, commons) in enumerate(logic.groups.items()):
            groups[[*commons, *logic.members(name)]] = index
        first = np.array([*range(len(logic.names)), *map(min, self._sums)], dtype=np.intc)
        return groups[first], np.where(first <= len(logic.events), first, -1).astype(np.intc)

    @cached_property
    def widest_causes(self) -> NDArray[np.intc]:
        """For each factor, the one of its causes that strikes the most members."""
        reach = {c: len(ms) for commons in self._logic.groups.values() for c, ms in commons.items()}
        widest = [max(parts, key=lambda cause: reach.get(cause, 0)) for parts in self._sums]
        return np.array([*range(len(self._logic.names)), *widest], dtype=np.intc)

    def _factor(self, causes: tuple[int, ...]) -> int:
        if len(causes) == 1:
            return causes[0]
        return self._sums.setdefault(causes, len(self._logic.names) + len(self._sums))

    def _split(self, sets: Sets, budget: Budget) -> None:
        logic = self._logic
        names = list(logic.groups)
        group_of = np.full(len(logic.names), -1)
        whole = np.arange(len(logic.names), dtype=np.intc)  # a lone member keeps its total rate
        for index, name in enumerate(names):
            for member in logic.members(name):
                group_of[member] = index
                whole[member] = self._factor((member, *logic.causes[member]))
        groups = np.sort(group_of[sets], axis=1)
        shared = ((groups[:, 1:] == groups[:, :-1]) & (groups[:, 1:] >= 0)).any(axis=1)

        counts = np.ones(len(sets), dtype=np.intp)
        cuts: list[list[int]] = []
        owners: list[tuple[str, int]] = []
        groups_list, whole_list = group_of.tolist(), whole.tolist()
        for index in np.flatnonzero(shared).tolist():
            budget.check()
            by_group: dict[int, list[int]] = defaultdict(list)
            for variable in sorted(filter(None, sets[index].tolist())):
                by_group[groups_list[variable]].append(variable)
            split = {g: ms for g, ms in by_group.items() if g >= 0 and len(ms) > 1}
            rest = [whole_list[v] for g, ms in by_group.items() if g not in split for v in ms]
            ways = [self._ways(tuple(members)) for members in split.values()]
            counts[index] = _checked(prod(map(len, ways)))
            for choice in product(*ways):
                owners += [
                    (names[g], len(cuts)) for g, way in zip(split, choice, strict=True) if way[1]
                ]
                cut = [*rest, *chain.from_iterable(way[0] for way in choice)]
                cuts.append(cut + [0] * (sets.shape[1] - len(cut)))
            budget.claim(50.0 * len(cuts) * sets.shape[1], "the virtual cuts")
        self.starts = np.cumsum(counts) - counts
        self.rows = np.repeat(whole[sets], counts, axis=0)
        places = np.flatnonzero(np.repeat(shared, counts))
        if cuts:
            self.rows[places] = cuts
        for name, cut_index in owners:
            self.common[name].append(int(places[cut_index]))

    def _ways(self, members: tuple[int, ...]) -> list[_Way]:
        if members not in self._known:
            strikes: dict[int, int] = defaultdict(int)  # each cause's members, as bits
            for bit, member in enumerate(members):
                for cause in (member, *self._logic.causes[member]):
                    strikes[cause] |= 1 << bit
            alike: dict[int, list[int]] = defaultdict(list)
            for cause, struck in strikes.items():
                alike[struck].append(cause)
            self._known[members] = [
                (
                    tuple(self._factor(tuple(alike[struck])) for struck in cover),
                    any(struck.bit_count() > 1 for struck in cover),
                )
                for cover in _minimal_covers(len(members), tuple(sorted(alike)))
            ]
        return self._known[members]


@lru_cache(maxsize=256)
def _minimal_covers(size: int, subsets: tuple[int, ...]) -> list[tuple[int, ...]]:
    """They are the minimal cut sets of "every member is struck by some subset"."""
    circuit, budget = Circuit(len(subsets)), Budget()
    struck = [
        circuit.any_of(2 * v for v, subset in enumerate(subsets, 1) if subset >> bit & 1)
        for bit in range(size)
    ]
    family = minimal_cut_sets(build_bdd(circuit, [circuit.all_of(struck)], budget), budget)
    weights = np.ones(len(subsets) + 1)
    covers, _ = heaviest_sets(family.diagram, family.root, weights, _checked(family.count), budget)
    return [tuple(subsets[v - 1] for v in cover if v) for cover in covers.tolist()]


def _checked(count: int) -> int:
    if count > MAX_VIRTUAL_CUTS:
        raise LimitError(
            f"a cut set splits into {count:,} virtual cuts, and the limit is {MAX_VIRTUAL_CUTS:,}; "
            "the exact method, and cut sets with their common events spelled out, need none"
        )
    return count
