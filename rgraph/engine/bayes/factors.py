"""The RIFs and their evidence as tables to be multiplied, and the summing out of one at a time.

This serves the analyses of trees, which cannot wait the seconds that pgmpy takes to import.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np

from rgraph.model.evaluate import Array

Scope: TypeAlias = tuple[str, ...]  # RIFs in alphabetical order


class Factor(NamedTuple):
    """`table` has an axis for each RIF of the scope."""

    scope: Scope
    table: Array

    @classmethod
    def of(cls, rifs: Sequence[str], table: Array) -> Factor:
        """From axes in any order. A RIF with a single state is dropped."""
        order = sorted(range(len(rifs)), key=rifs.__getitem__)
        scope = tuple(rifs[axis] for axis in order if table.shape[axis] > 1)
        return cls(scope, table.transpose(order).squeeze())

    def logs(self) -> Factor:
        with np.errstate(divide="ignore"):
            return Factor(self.scope, np.log(self.table))


def union(*scopes: Iterable[str]) -> Scope:
    return tuple(sorted(set().union(*scopes)))


def widened(table: Array, scope: Scope, wider: Scope, first: int = 0) -> Array:
    """With an axis of length 1 for each further RIF. The RIFs' axes begin at `first`."""
    sizes = dict(zip(scope, table.shape[first:], strict=False))
    rifs = (sizes.get(rif, 1) for rif in wider)
    return table.reshape((*table.shape[:first], *rifs, *table.shape[first + len(scope) :]))


def summed(table: Array, scope: Scope, kept: Collection[str], first: int = 0) -> Array:
    axes = tuple(axis for axis, rif in enumerate(scope, first) if rif not in kept)
    total: Array = table.sum(axis=axes)
    return total


def _log_product(factors: Sequence[Factor]) -> Factor:
    scope = union(*(factor.scope for factor in factors))
    tables = (widened(factor.table, factor.scope, scope) for factor in factors)
    return Factor(scope, sum(tables, np.zeros((1,) * len(scope))))


def _normalised(logs: Array, axis: int | None) -> tuple[Array, Array]:
    """Probabilities along an axis, all 0 where nothing is possible, and the log of their mass."""
    peak = np.max(logs, axis, keepdims=True)
    peak = np.where(np.isfinite(peak), peak, 0.0)
    table = np.exp(logs - peak)
    total = np.sum(table, axis, keepdims=True)
    with np.errstate(divide="ignore"):
        return table / np.where(total > 0, total, 1.0), np.log(total) + peak


class InteractionGraph:
    """Which RIFs share a table, as they are summed out. It gives the cost with no arithmetic."""

    def __init__(self, scopes: Iterable[Scope], sizes: Mapping[str, int]) -> None:
        self.sizes = sizes
        self.neighbours: dict[str, set[str]] = {}
        for scope in scopes:
            for rif in scope:
                self.neighbours.setdefault(rif, set()).update(set(scope) - {rif})

    def size(self, rifs: Iterable[str]) -> int:
        return prod(self.sizes[rif] for rif in rifs)

    def eliminate(self, rif: str) -> Scope:
        """Returns its neighbours, which now share a table."""
        others = self.neighbours.pop(rif)
        for other in others:
            self.neighbours[other] |= others - {other}
            self.neighbours[other].remove(rif)
        return union(others)

    def fill(self, rif: str) -> int:
        """The size of the links that summing it out would add."""
        pairs = combinations(self.neighbours[rif], 2)
        return sum(self.sizes[a] * self.sizes[b] for a, b in pairs if b not in self.neighbours[a])

    def order(self, kept: Collection[str] = ()) -> list[tuple[str, Scope]]:
        """Sum out all the others, by weighted min-fill. Returns each with its neighbours then."""

        def score(rif: str) -> tuple[int, int, str]:
            return self.fill(rif), self.size(self.neighbours[rif]), rif

        scores = {rif: score(rif) for rif in self.neighbours if rif not in kept}
        steps = []
        while scores:
            rif = min(scores.values())[-1]
            changes_links = scores.pop(rif)[0] > 0
            steps.append((rif, others := self.eliminate(rif)))
            near = (self.neighbours[other] for other in others if changes_links)
            scores |= {other: score(other) for other in union(others, *near) if other in scores}
        return steps


class FactorPool:
    """A product of factors, from which RIFs are summed out.

    The factors hold logarithms: one count of failures may make a state 1e-400 times as likely,
    and the next may undo that.
    """

    def __init__(self, factors: Iterable[Factor]) -> None:
        self._factors: dict[int, Factor] = {}
        self._holding: dict[str, list[int]] = defaultdict(list)
        self._count = 0
        for factor in factors:
            self._add(factor)

    def _add(self, factor: Factor) -> None:
        self._count += 1
        self._factors[self._count] = factor
        for rif in factor.scope:
            self._holding[rif].append(self._count)

    def eliminate(self, rif: str) -> Factor:
        """Returns the RIF's posterior, given all the RIFs that are left."""
        keys = (key for key in self._holding.pop(rif) if key in self._factors)
        scope, logs = _log_product([self._factors.pop(key) for key in keys])
        axis = scope.index(rif)
        table, mass = _normalised(logs, axis)
        self._add(Factor(scope[:axis] + scope[axis + 1 :], mass.squeeze(axis)))
        return Factor(scope, table)

    def rest(self) -> Factor:
        """The joint posterior of the RIFs that are left; all 0 if the evidence is impossible."""
        scope, logs = _log_product(list(self._factors.values()))
        return Factor(scope, _normalised(logs, None)[0])
