"""Importance by the conservative or the product method: each Q is a sum over the cut sets."""

from __future__ import annotations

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
        rows += np.vstack([sums.events(), *map(sums.group, system.logic.groups)]) @ case.weights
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

    def _terms_of(self, sets: Sets, zeroed: tuple[int, ...] = ()) -> Array:
        cuts = VirtualCuts(self._logic, sets, False, self._valuation.system.budget)
        values = self._valuation.virtual(cuts, self._case, zeroed)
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

    def group(self, name: str) -> Array:
        commons = tuple(self._logic.groups[name])
        is_member = np.isin(self._sets, self._logic.members(name))
        touched = is_member.any(axis=1)
        without = self._terms_of(self._sets[touched], commons).sum(axis=0)
        struck = self._terms_of(np.where(is_member, 0, self._sets)[touched]).sum(axis=0)
        parts = (
            self._means[list(commons)].sum(axis=0),
            self._set_terms[~touched].sum(axis=0) + without,
            struck - without,
            self._set_terms[touched].sum(axis=0) - without,
            self._virtual[self._cuts.common[name]].sum(axis=0),
        )
        return self._terms(*(part[None] for part in parts))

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
