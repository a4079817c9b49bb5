"""A system whose mean over the RIFs is exact at any size, with no sum over their combinations.

Its variants are no distribution. They are a `Cover`: a few combinations of states, chosen so that
each event meets each combination of its own RIFs in one of them. The methods that read the diagram
pick those out, and put the true mean in every column. So only measures that are built on these
methods may be taken.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from rgraph.engine.bayes.diagram_pass import DiagramPass, Inputs, spread_beliefs
from rgraph.engine.bayes.diagram_plan import DiagramPlan, Rows
from rgraph.engine.bayes.factors import Factor, Scope
from rgraph.engine.bayes.network import Beliefs
from rgraph.engine.failure_law import Law
from rgraph.engine.instants import Instants
from rgraph.engine.quadrature import Rule
from rgraph.engine.rif_cover import Cover, Summation
from rgraph.engine.system import OF_VALUES, Batch, Measure, System
from rgraph.engine.variants import Case, Variants, variants_from
from rgraph.errors import LimitError, ModelError
from rgraph.kernel.limits import Budget
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.model import Model

BLOCK = 2**22  # values that one pass keeps, unless a single instant needs more

_Factored = TypeVar("_Factored", bound="FactoredSystem")


@dataclass(frozen=True)
class CoveringVariants(Variants):
    """An initiator's frequency that depends on RIFs: its distribution, and each column's mean."""

    initiator: tuple[Array, Array] | None = None
    frequencies: Array | None = None

    def initiator_frequencies(
        self, model: Model, tree: str, budget: Budget | None = None
    ) -> Array | None:
        if self.frequencies is None:
            return super().initiator_frequencies(model, tree, budget)
        return self.frequencies

    def initiator_distribution(
        self, model: Model, tree: str, budget: Budget
    ) -> tuple[Array, Array] | None:
        return self.initiator or super().initiator_distribution(model, tree, budget)


@dataclass(frozen=True, eq=False)
class _JoinedBatch(Batch):
    """All the cases side by side, as an event may need one and its neighbour another."""

    joined: Sequence[Batch] = ()

    @property
    def parts(self) -> Sequence[Batch]:
        return self.joined

    def matrix(self, value: Callable[[Law], Magnitude]) -> Array:
        parts = [part.matrix(value) for part in self.joined]
        return np.hstack(parts) if len(parts) > 1 else parts[0]


class FactoredSystem(System):
    """Made by `exact_over_rifs`. In a study it has the cover once for each of many points."""

    cover: Cover
    _columns: Rows  # for each draw of the cover (rows) and each point, its variant
    _points: Rows  # of each variant

    @classmethod
    def of(cls: type[_Factored], plain: System, cover: Cover, cases: Sequence[Case]) -> _Factored:
        """The cases are of the cover's draws, repeated for each point."""
        drawn = np.concatenate([case.rows for case in cases if case.rows is not None])
        variants = CoveringVariants(tuple(cases), cover.notes())
        if initiator := cover.initiator:
            means = np.full(len(drawn), np.dot(*initiator))
            variants = replace(variants, initiator=initiator, frequencies=means)
        twin = plain.with_variants(cls, variants)
        twin.cover = cover
        twin._columns = np.argsort(drawn).reshape(-1, len(cover.draws)).T
        twin._points = drawn // len(cover.draws)
        return twin

    def as_factored(self) -> FactoredSystem:
        return self

    def unfactored(self) -> System:
        by_variant = bool(self._also_evaluated)
        return self._copy(System, OF_VALUES, given_variants=None, _by_variant=by_variant)

    @cached_property
    def summation(self) -> Summation:
        return self.cover.summation(self)

    @property
    def point_count(self) -> int:
        return int(self._columns.shape[1])

    def summed_by(self, plan: DiagramPlan) -> Summation:
        return self.cover.summed_by(plan)

    def joint(self, scope: Scope) -> Array:
        """The posterior of a few RIFs; the last axis is the point."""
        return self.cover.joints.of(scope)[..., None]

    def as_points(self, figures: Array) -> Array:
        """From a last axis of the points to that of `System.points`."""
        return figures

    def columns_of(self, scope: Scope) -> Rows:
        """The variants with each combination of an event's RIFs; the last axis is the point."""
        return self._columns[self.cover.rows(scope)]

    def batches(
        self, when: Instants, case: Case | None = None, narrow: bool = False
    ) -> Iterator[Batch]:
        assert case is None
        whole = Case(self.variants.cases[0].values, self.variants.weights)
        for span in self.spans(len(when), len(whole.weights)):
            cases = zip(self.variants.cases, self.laws, strict=True)
            parts = [Batch(each, laws, when[span], span, self.budget) for each, laws in cases]
            yield _JoinedBatch(whole, self.laws[0], when[span], span, self.budget, parts)

    def mean(self, measure: Measure, rule: Rule) -> Array:
        return self.means(measure, rule) @ self.variants.weights

    def means(self, measure: Measure, rule: Rule) -> Array:
        batches = self.batches(rule.when)
        parts = (b.by_variant(measure(b)) @ rule.weights[b.span] for b in batches)
        return sum(parts, np.zeros((1, 1)))

    def inputs(self, q: Array, up: Array | None, cost: int) -> Iterator[tuple[slice, Inputs]]:
        """For passes of some cost, over runs of the instants. The last axis is point by instant."""
        q = q.reshape(len(q), len(self._points), -1)
        up = None if up is None else up.reshape(q.shape)
        size = max(BLOCK // (cost * self.point_count + 1), 1)
        scopes = self.cover.scopes(self.logic)
        for start in range(0, q.shape[-1], size):
            span, inputs = slice(start, start + size), {}
            for variable, scope in scopes.items():
                columns = self.columns_of(scope)
                down = q[variable, columns, span]
                both = np.stack([down, 1 - down if up is None else up[variable, columns, span]])
                inputs[variable] = both.reshape(2, *columns.shape[:-1], -1)
            yield span, inputs

    def _passes(self, q: Array, up: Array | None) -> Iterator[tuple[slice, DiagramPass]]:
        for span, inputs in self.inputs(q, up, self.summation.plan.cost):
            yield span, DiagramPass(*self.summation, inputs, self.budget)

    def passes(
        self, rule: Rule, summation: Summation | None = None
    ) -> Iterator[tuple[DiagramPass, Inputs, Array]]:
        """Each pass, its inputs, and the weights of its instants."""
        plan, given = summation or self.summation
        for batch in self.batches(rule.when):
            for span, inputs in self.inputs(batch.unavailabilities, batch.complements, plan.cost):
                found = DiagramPass(plan, given, inputs, self.budget)
                yield found, inputs, rule.weights[batch.span][span]

    def _in_every_column(self, parts: Iterable[Array]) -> Array:
        points = self.point_count
        rows = np.concatenate([part.reshape(len(part), points, -1) for part in parts], axis=2)
        return rows[:, self._points].reshape(len(rows), -1)

    def _place(self, row: Array, variable: int, span: slice, masses: Array) -> None:
        """Scaled so that the row's mean, or that of a product with the variable's law, is exact."""
        columns = self.columns_of(self.summation.plan.scopes[variable])
        row[columns, span] = len(self._columns) * masses.reshape(*columns.shape, -1)

    def chances(self, q: Array, up: Array | None = None) -> Array:
        return self._in_every_column(found.tops for _, found in self._passes(q, up))

    def survivals(self, q: Array, up: Array | None = None) -> Array:
        pairs = (np.array([found.complement, found.tops[0]]) for _, found in self._passes(q, up))
        return np.minimum(self._in_every_column(pairs), 1.0)

    def chance_beside(self, q: Array, variable: int) -> Array:
        row = np.zeros_like(q[0]).reshape(len(self._points), -1)
        for span, inputs in self.inputs(q, None, self.summation.plan.cost):
            forced = DiagramPass(*self.summation, inputs, self.budget).forced()[variable]
            self._place(row, variable, span, (inputs[variable] * forced).sum(axis=0))
        return np.ravel(row)

    def slopes(self, q: Array, up: Array | None = None) -> Array:
        slopes = np.zeros((len(q), len(self._points), q.shape[1] // len(self._points)))
        for span, found in self._passes(q, up):
            slopes[0, :, span] = found.tops[0].reshape(self.point_count, -1)[self._points]
            for variable, slope in found.slopes().items():
                self._place(slopes[variable], variable, span, slope)
        return slopes.reshape(q.shape)

    def weighted_by(self, scope: Scope, weights: Array) -> tuple[float, Self]:
        """The mean of a weight in each variant, and a copy whose states count by that weight."""
        table = weights[self.columns_of(scope)[..., 0]]
        mean, twin = float((self.cover.joints.of(scope) * table).sum()), self.with_roots(self.roots)
        if mean:
            twin.summation = self.cover.summed_by(
                self.summation.plan, [Factor(scope, table).logs()]
            )
        return mean, twin

    def posterior(self) -> Beliefs:
        given = self.summation.given
        return Beliefs(self.cover.network, spread_beliefs(given, {}), list(given), 1.0)

    def with_top(self) -> Beliefs:
        """The mean over time of the probability of the first top and of the RIFs' states."""
        total = 0.0
        tables: dict[str, Factor] = {}
        for found, _, weights in self.passes(self.probability_rule):
            total += float(found.tops[0] @ weights)
            for rif, (scope, table) in found.beliefs(weights).items():
                tables[rif] = Factor(scope, table + (tables[rif].table if rif in tables else 0))
        return Beliefs(self.cover.network, tables, list(self.summation.given), total)


def factored(system: System, asked: Sequence[Sequence[str]] = ()) -> FactoredSystem | None:
    """None if another way is cheaper, or the only one. `asked` is as for a `Cover`."""
    if not system.events or system.without_data or system.model.dynamics:
        return None
    try:
        if not (cover := Cover(system, asked)).is_worthwhile:
            return None
        cases = variants_from(system.model, system.evaluated, cover.draws).cases
        twin = FactoredSystem.of(system, cover, cases)
        _ = twin.summation
    except (LimitError, ModelError):  # the other ways meet the same fault, and say where it is
        system.budget.check()
        return None
    return twin
