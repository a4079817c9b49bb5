"""The value of a cut set under each method."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from rgraph.engine.cut_sets.virtual import Sets, VirtualCuts
from rgraph.engine.quadrature import Rule
from rgraph.engine.system import Batch, System
from rgraph.engine.variants import Case
from rgraph.kernel.evaluation import mean_products
from rgraph.model.evaluate import Array

# A rule that is fitted to this power of the summed bounds also serves their products.
_DEGREE = 6
_KEPT_VALUES = 2**22  # the inputs are kept for reuse if they are no more than this
_FEW_POINTS = 160  # with these, more are kept: calling each law of a large model again is slow

# The events' values, their intensities, and the weights of the instants.
_Inputs = tuple[Array, Callable[[], Array], Array]


class MinCutUpperBound:
    """Combines cut sets as 1 - ∏(1 - p), by way of terms that add: here -ln(1 - p)."""

    def terms(self, values: Array) -> Array:
        """They stay finite at p = 1, so that sums can be taken apart again."""
        with np.errstate(divide="ignore"):
            return np.minimum(-np.log1p(-np.minimum(values, 1.0)), 100.0)

    def probability(self, summed: Array) -> Array:
        return 0.0 - np.expm1(-np.maximum(summed, 0.0))

    def increase(self, summed: Array, more: Array) -> Array:
        """What more terms add to the probability, with all its digits."""
        added: Array = np.exp(-summed) * self.probability(more)
        return added

    def union(self, values: Array) -> Array:
        """Down the first axis."""
        return self.probability(self.terms(values).sum(axis=0))


class RareEventSum(MinCutUpperBound):
    """Combines cut sets as their sum, which is a bound even if they exclude one another."""

    def terms(self, values: Array) -> Array:
        return np.minimum(values, 1.0)

    def probability(self, summed: Array) -> Array:
        return np.clip(summed, 0.0, 1.0)

    def increase(self, summed: Array, more: Array) -> Array:
        return np.clip(more, 0.0, 1 - self.probability(summed))


class Valuation:
    """`conservative` averages the product of the events' bounds over time. `product` multiplies
    their averages. Given a time `at`, either takes the product of the unavailabilities then."""

    def __init__(self, system: System, method: str, at: float | None = None) -> None:
        system.refuse_if_dynamic("a sum over the cut sets")
        self.system, self.method, self._at = system, method, at
        self._kept: dict[Case, list[_Inputs]] = {}

    @property
    def at(self) -> float | None:
        return self.system.demand_time if self._at is None else self._at

    @cached_property
    def combination(self) -> MinCutUpperBound:
        """Tests that take items off line in turn make their cut sets exclude one another."""
        off_line = any(each.off_line for each in self.system.features)
        return RareEventSum() if off_line else MinCutUpperBound()

    @cached_property
    def rule(self) -> Rule:
        if self.at is not None:
            return Rule.single(self.at)

        def stand_ins(batch: Batch) -> Array:
            total = batch.bounds.sum(axis=0)
            power = np.minimum(total, 1e40) ** _DEGREE  # far past certain failure, yet finite
            return np.array([total, power, batch.intensity_bounds.sum(axis=0)])

        return self.system.rule(stand_ins)

    def inputs(self, case: Case) -> Iterator[_Inputs]:
        if case in self._kept:
            yield from self._kept[case]
            return
        points = len(self.rule.when) * sum(len(c.weights) for c in self.system.variants.cases)
        values = points * len(self.system.logic.names)
        if self.method == "product" or values <= _KEPT_VALUES * (4 if points <= _FEW_POINTS else 1):
            self._kept[case] = list(self._fresh_inputs(case))
            yield from self._kept[case]
        else:
            yield from self._fresh_inputs(case)

    def _fresh_inputs(self, case: Case) -> Iterator[_Inputs]:
        system, rule = self.system, self.rule
        if self.method == "product" and self.at is None:
            means = system.case_means(lambda batch: batch.bounds, rule, case)
            rates = system.case_means(lambda batch: batch.intensity_bounds, rule, case)
            if system.damage_rule:
                rates += system.case_means(lambda batch: batch.damages, system.damage_rule, case)
            yield means, lambda: rates, np.ones(1)
            return
        for batch in system.batches(rule.when, case):
            values = batch.bounds if self.at is None else batch.unavailabilities
            yield values, partial(getattr, batch, "intensity_bounds"), rule.weights[batch.span]

    def frequency_inputs(self, case: Case) -> Iterator[_Inputs]:
        """`inputs`, and then the failures that tests cause at a stroke."""
        yield from self.inputs(case)
        if self.method != "product" and (rule := self.system.damage_rule):
            for batch in self.system.batches(rule.when, case):
                yield batch.bounds, partial(getattr, batch, "damages"), rule.weights[batch.span]

    def virtual(self, cuts: VirtualCuts, case: Case) -> Array:
        """The value of each virtual cut (rows) in each variant."""
        total = np.zeros((len(cuts.rows), len(case.weights)))
        for values, _, weights in self.inputs(case):
            total += mean_products(*cuts.factors(values), weights, self.system.budget)
        return total

    def frequency(self, cuts: VirtualCuts, case: Case) -> Array:
        """In each variant, the sum over the cuts of each factor's intensity times the others."""
        total = np.zeros(len(case.weights))
        for values, intensities, weights in self.frequency_inputs(case):
            table = cuts.table(values)
            both = np.vstack([table, cuts.table(intensities())])
            for column in range(cuts.rows.shape[1]):
                rows = cuts.rows[cuts.rows[:, column] > 0]
                rows[:, column] += len(table)
                total += mean_products(rows, both, weights, self.system.budget).sum(axis=0)
        return total

    def of_sets(self, sets: Sets, expanded: bool) -> Array:
        """The value of each cut set, averaged over the variants."""
        cuts = VirtualCuts(self.system.logic, sets, expanded, self.system.budget)
        total = np.zeros(len(sets))
        for case in self.system.variants.cases:
            total += self.by_set(self.virtual(cuts, case), cuts.starts) @ case.weights
        return total

    def by_set(self, values: Array, starts: ArrayLike) -> Array:
        """The cut sets' values, from those of their virtual cuts, which begin at the `starts`."""
        if np.size(starts) < len(values):
            terms = np.add.reduceat(self.combination.terms(values), np.asarray(starts), axis=0)
            values = self.combination.probability(terms)
        return np.minimum(values, 1.0)

    def total(
        self, sets: Sets, cuts: VirtualCuts, common: list[int]
    ) -> tuple[Array, tuple[str, ...]]:
        """The PFD, the frequency, and the part of the PFD in the `common` cuts; and notes."""
        parts, union = [], self.combination.union
        for case in self.system.variants.cases:
            values = self.virtual(cuts, case)
            parts.append([union(values), self.frequency(cuts, case), union(values[common])])
        return np.hstack(parts), ()

    def peaks(self) -> Array:
        """The highest value of each variable."""
        peaks = np.zeros(len(self.system.logic.names))
        for case in self.system.variants.cases:
            for values, _, _ in self.inputs(case):
                peaks = np.maximum(peaks, values.max(axis=1))
        return peaks

    def ceilings(self, expanded: bool) -> Array:
        """A number for each variable, such that no cut set's value exceeds its product."""
        logic, peaks = self.system.logic, self.peaks()
        if not expanded:
            for commons in logic.groups.values():
                for common, members in commons.items():
                    peaks[members] += max(peaks[common], peaks[common] ** (1 / len(members)))
        return peaks
