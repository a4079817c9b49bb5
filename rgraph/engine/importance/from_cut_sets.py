"""Importance by the conservative or the product method: each Q is a sum over the cut sets."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from rgraph.engine.cut_sets.ranking import all_sets
from rgraph.engine.cut_sets.summation import MAX_SUMMED, is_summable
from rgraph.engine.cut_sets.valuation import Valuation
from rgraph.engine.cut_sets.virtual import Sets, VirtualCuts
from rgraph.engine.importance.terms import Term, Terms
from rgraph.engine.variants import Case
from rgraph.errors import LimitError
from rgraph.model.evaluate import Array


def cut_set_terms(valuation: Valuation) -> Terms:
    system = valuation.system
    family = system.logic.family(system.budget)
    if not is_summable(family):
        raise LimitError(
            f"importance by the method '{valuation.method}' values each cut set, and its limit is "
            f"{MAX_SUMMED:,} of them, or fewer if they are very long; "
            "the method 'exact' needs no list"
        )
    sets = all_sets(system, family)
    top, rows = 0.0, np.zeros((len(system.logic.events) + len(system.logic.groups), len(Term)))
    for case in system.variants.cases:
        sums = _Sums(valuation, sets, case)
        top += float(valuation.combination.probability(sums.whole) @ case.weights)
        rows += np.vstack([sums.events(), sums.groups()]) @ case.weights
    return Terms(top, rows, exact=False)


class _Sums:
    """Works in the terms in which cut sets add. The last axis is always the variant."""

    def __init__(self, valuation: Valuation, sets: Sets, case: Case) -> None:
        self._valuation, self._sets, self._case = valuation, sets, case
        self._logic = valuation.system.logic
        self._cuts = VirtualCuts(self._logic, sets, False, valuation.system.budget)
        self._virtual = valuation.combination.terms(valuation.virtual(self._cuts, case))
        self._set_terms = self._by_set(self._cuts, self._virtual)
        self.whole = self._set_terms.sum(axis=0)
        self._means = np.zeros((len(self._logic.names), len(case.weights)))
        for values, _, weights in valuation.inputs(case):
            self._means += values.reshape(len(values), len(case.weights), -1) @ weights

    @staticmethod
    def _by_set(cuts: VirtualCuts, terms: Array) -> Array:
        return np.add.reduceat(terms, cuts.starts, axis=0) if len(terms) else terms

    def _terms_of(self, sets: Sets) -> Array:
        cuts = VirtualCuts(self._logic, sets, False, self._valuation.system.budget)
        values = self._valuation.virtual(cuts, self._case)
        return self._by_set(cuts, self._valuation.combination.terms(values))

    def events(self) -> Array:
        sets = self._sets
        holding, given = np.zeros_like(self._means), np.zeros_like(self._means)
        for column in range(sets.shape[1]):
            used = sets[:, column] > 0
            rests = sets[used]
            rests[:, column] = 0
            np.add.at(holding, sets[used, column], self._set_terms[used])
            np.add.at(given, sets[used, column], self._terms_of(rests))
        others = self.whole - holding
        for variable in np.flatnonzero((others < 1e-6 * self.whole).any(axis=1)):
            others[variable] = self._set_terms[(sets != variable).all(axis=1)].sum(axis=0)
        own = self._means.copy()
        for member, commons in self._logic.causes.items():
            own[member] += self._means[commons].sum(axis=0)
        events = slice(1, len(self._logic.events) + 1)
        return self._terms(
            own[events], others[events], given[events], holding[events], holding[events]
        )

    def groups(self) -> Array:
        """All at once, a column of the cut sets at a time, as each pass over time is costly."""
        logic, cuts, valuation = self._logic, self._cuts, self._valuation
        shape = len(logic.groups), self._means.shape[1]
        holding, struck, without, own, union = np.zeros((5, *shape))
        if not logic.groups:
            return self._terms(own, own, own, own, own)
        group_of, own_cause = cuts.origins()
        for rows, groups, is_member in _by_group(self._sets, group_of):
            np.add.at(holding, groups, self._set_terms[rows])
            np.add.at(struck, groups, self._terms_of(np.where(is_member, 0, self._sets[rows])))
        for rows, groups, is_member in _by_group(cuts.rows, group_of):
            alone = np.where(is_member, own_cause[cuts.rows[rows]], cuts.rows[rows])
            possible = (alone >= 0).all(axis=1)
            values = valuation.virtual(cuts.with_rows(alone[possible]), self._case)
            np.add.at(without, groups[possible], valuation.combination.terms(values))
        others = self.whole - holding
        for group in np.flatnonzero((others < 1e-6 * self.whole).any(axis=1)).tolist():
            others[group] = self._set_terms[(group_of[self._sets] != group).all(axis=1)].sum(axis=0)
        for group, (name, commons) in enumerate(logic.groups.items()):
            own[group] = self._means[list(commons)].sum(axis=0)
            union[group] = self._virtual[cuts.common[name]].sum(axis=0)
        return self._terms(own, others + without, struck - without, holding - without, union)

    def _terms(self, own: Array, others: Array, given: Array, now: Array, union: Array) -> Array:
        """`others` is Q0; `given` and `now` are what the event adds if certain, and as it is."""
        combination = self._valuation.combination
        own, probability = np.minimum(own, 1.0), combination.probability
        caused = probability(np.maximum(now, union))
        rows = [
            own,
            probability(others + given),
            probability(others),
            combination.increase(others, given),
            combination.increase(others, now),
            caused + own * (probability(self.whole) - caused),
            probability(union),
        ]
        return np.stack(rows, axis=1)


def _by_group(sets: Sets, group_of: Sets) -> Iterator[tuple[Any, Sets, Any]]:
    """Each set once for each group that it touches: rows, their groups, and the members' places."""
    groups = group_of[sets]
    for column in range(sets.shape[1]):
        here = groups[:, [column]]
        rows = np.flatnonzero((here[:, 0] >= 0) & (groups[:, :column] != here).all(axis=1))
        if len(rows):
            yield rows, groups[rows, column], groups[rows] == here[rows]
