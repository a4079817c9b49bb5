"""The quantity at each point of a chunk, averaged over the posterior of the RIFs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rgraph.analysis.importance import Importance, importance_or_truncated
from rgraph.analysis.studies.chunks import Change, Chunk, Outcome, changed_model
from rgraph.analysis.studies.claimed_levels import PointClaim
from rgraph.analysis.studies.clipping import Clip
from rgraph.analysis.studies.factored_points import FactoredPoints, cover_for
from rgraph.analysis.studies.input_effects import InputEffects, effects_of
from rgraph.analysis.studies.posterior_draws import (
    coordinates,
    drawn_value,
    factors_given,
    updated_rifs,
    weights_given,
)
from rgraph.analysis.studies.quantity import Studied
from rgraph.analysis.studies.variant_system import TooWideError, VariantSystem
from rgraph.analysis.totals.apart import Workers, is_frequency
from rgraph.engine.bayes.draws import Draws, standard_error
from rgraph.engine.bayes.posterior import Posterior
from rgraph.engine.cut_sets.truncated import METHOD as TRUNCATED
from rgraph.engine.logic_warnings import logic_warnings
from rgraph.engine.measures import (
    Estimate,
    downtime_penalty,
    downtime_warning,
    evaluate,
    not_assessed,
)
from rgraph.engine.model_warnings import point_warnings, warnings_by_kind
from rgraph.engine.notes import fixing_notes
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.rif_cover import Cover
from rgraph.engine.sif.claim import JUDGED_BY, claim_of
from rgraph.engine.sif.spurious import SAFE_FAILURES
from rgraph.engine.system import System, diagrams_of
from rgraph.engine.totals import parts_of
from rgraph.engine.variants import (
    SAMPLED,
    SAMPLES,
    Case,
    Variants,
    initiator_note,
    interval,
    variants_from,
)
from rgraph.errors import Diagnostic, LimitError, ModelError, RgraphError
from rgraph.kernel.limits import Budget
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.elements import Parameter
from rgraph.model.evaluate import Array, Magnitude, Quantity
from rgraph.model.inline_inputs import literal
from rgraph.model.model import Model
from rgraph.model.values import Setting
from rgraph.model.varied_inputs import number_of

Rows = NDArray[np.intp]

_WIDEST, _NARROWEST = 4096, 16  # variants in a case
_CASE_VALUES = 2**23  # variants times elements
_ROWS = 6  # of `_figures`, before the details
_WORST_STATE = (
    "The architecture is judged in the worst state of the RIFs, and the band by the mean."
)


class _InvalidError(Exception):
    """The model is not valid at one or more of some points."""

    def __init__(self, error: RgraphError) -> None:
        self.error = error


class Evaluator:
    def __init__(
        self, model: Model, quantity: Studied, seed: int, clips: Sequence[Clip] = ()
    ) -> None:
        self.model, self.quantity, self.seed, self.clips = model, quantity, seed, clips
        self._draws: Draws | None = None
        self._cover: Cover | None = None
        self._of_updates: Draws | None = None
        self._latest: tuple[tuple[Change, ...], Evaluator] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """The diagrams travel too, so that no worker builds them again."""
        parts = parts_of(self.model, self.quantity.name)
        wanted = {self.quantity.tops, *((part.top,) for part in parts)}
        known = {k: v for k, v in diagrams_of(self.model).items() if k[0] in wanted}
        return _received, (known, self.model, self.quantity, self.seed, self.clips)

    @cached_property
    def effects(self) -> InputEffects:
        return effects_of(self.model, self.quantity)

    @cached_property
    def width(self) -> int:
        """How many variants are evaluated together."""
        return min(max(_CASE_VALUES // len(self.effects.inputs), _NARROWEST), _WIDEST)

    def _system(self, budget: Budget) -> System:
        return System(self.model, self.quantity.tops, budget, seed=self.seed)

    def draws(self, budget: Budget) -> Draws:
        """The states in which each point is evaluated: the RIFs' posterior, or else a cover."""
        if self._draws is None:
            model = self.model
            if not model.values.rifs:
                self._draws = Draws({}, np.ones(1))
            elif cover := cover_for(self._system(budget), self.quantity):
                self._cover, self._draws = cover, cover.draws
            else:
                rifs = uncertain_inputs(model.graph, [self.quantity.source])
                system = self._system(budget)
                if self.quantity.measure == "spurious_rate":
                    system = system.with_modes(SAFE_FAILURES)
                posterior = Posterior(model, budget, self.seed, samples=SAMPLES)
                self._draws = posterior.joint(rifs, system.aim)
        return self._draws

    def changed(self, changes: tuple[Change, ...]) -> Evaluator:
        if not changes:
            return self
        latest = self._latest
        if latest is None or latest[0] != changes:
            latest = self._latest = changes, self._of(changed_model(self.model, changes))
        return latest[1]

    def evaluate(self, chunk: Chunk, budget: Budget) -> Outcome:
        if chunk.changes:
            return self.changed(chunk.changes).evaluate(replace(chunk, changes=()), budget)
        outcome, chances = Outcome.empty(chunk.size, chunk.details), self._chances(chunk, budget)
        # A search or a sample passes many points that are no answer.
        outcome.checked = not chunk.lenient and chunk.sample is None
        pending = [np.arange(chunk.size)]
        while pending:
            rows = pending.pop()
            budget.check()
            columns = {name: column[rows] for name, column in chunk.columns.items()}
            try:
                pending += self._attempt(
                    outcome, rows, columns, {n: u[rows] for n, u in chances.items()}, budget
                )
            except _InvalidError as invalid:
                if not chunk.lenient:
                    raise invalid.error from None
                if len(rows) == 1:
                    outcome.refused[int(rows[0])] = invalid.error.with_traceback(None)
                else:
                    pending += np.array_split(rows, 2)[::-1]
        return outcome

    def _of(self, copy: Model) -> Evaluator:
        return Evaluator(copy, self.quantity, self.seed, self.clips)

    def _chances(self, chunk: Chunk, budget: Budget) -> dict[str, Array]:
        if chunk.sample is None:
            return {}
        design, start = chunk.sample
        levels = {name: design.quantiles(name, start, chunk.size) for name in self.effects.drawn}
        states = self.draws(budget)
        if self._cover:
            if self._of_updates is None:
                posterior = Posterior(self.model, budget, self.seed, samples=SAMPLES)
                self._of_updates = posterior.joint(updated_rifs(self.model, levels))
            states = self._of_updates
        return coordinates(self.model, levels, states, budget)

    def _attempt(
        self,
        outcome: Outcome,
        rows: Rows,
        columns: dict[str, Array],
        chances: Mapping[str, Array],
        budget: Budget,
    ) -> list[Rows]:
        """Fill in these rows, or else give them back in groups that can each be one case."""
        effects, alone = self.effects, self.quantity.measure == "importance"
        copied = [n for n in columns if alone or effects.needs_copy(n)]
        early = [name for name in chances if name in effects.timing or name in effects.setup]
        copied += [name for name in early if name in effects.setup]
        try:
            if early:
                every = np.arange(len(rows))
                setting = self._setting(columns, chances, {}, every, every)
                scope = self.model.values_for(early, setting).parameters
                columns |= {name: np.ravel(_magnitude(scope[name])) for name in early}
            fixed = [name for name in columns if name in copied or name in effects.timing]
            if fixed and len(rows) > 1:
                table = np.stack([columns[name] for name in fixed])
                group = np.unique(table, axis=1, return_inverse=True)[1].ravel()
                if group.max():
                    return [rows[group == number] for number in range(group.max(), -1, -1)]
            outcome.notes.add(fixing_notes(self.model, [] if chances else copied))
            scalars = {name: float(columns.pop(name)[0]) for name in fixed}
            evaluator = self._with_values({name: scalars[name] for name in copied})
            evaluator.draws(budget)  # these values may make the evidence impossible
        except ModelError as error:
            raise _InvalidError(error) from None
        if alone:
            evaluator._rank(outcome, rows, budget)
        else:
            evaluator._fill(outcome, rows, columns, chances, scalars, budget)
        return []

    def _with_values(self, values: Mapping[str, float]) -> Evaluator:
        if not values:
            return self
        elements = []
        for name, value in values.items():
            old = self.model.elements[name]
            new = literal(value, number_of(self.model, name).dimension)
            new = replace(new, location=old.location)
            elements.append(Parameter(name, new, label=old.label, location=old.location))
        return self._of(self.model.with_elements(elements, {}))

    def _setting(
        self,
        columns: Mapping[str, Array],
        chances: Mapping[str, Array],
        scalars: Mapping[str, float],
        points: Rows,
        rows: Rows,
    ) -> Setting:
        """For some rows of a batch, whose every row stands for one of the `points`."""
        points = points[rows]
        given: dict[str, Magnitude] = {n: column[points, None] for n, column in columns.items()}
        given |= scalars
        values = {n: Quantity(x, number_of(self.model, n).dimension) for n, x in given.items()}
        if not chances:
            return Setting(parameters=values)
        return Setting(
            {}, values, lambda n, law: drawn_value(self.model, n, law, chances[n][points, None])
        )

    def _fill(
        self,
        outcome: Outcome,
        rows: Rows,
        columns: Mapping[str, Array],
        chances: Mapping[str, Array],
        scalars: Mapping[str, float],
        budget: Budget,
    ) -> None:
        draws = self.draws(budget)
        states, width, start = len(draws), self.width, 0
        out_of_range = np.zeros((len(self.clips), len(rows)), dtype=bool)
        while start < len(rows):
            some = np.arange(start, min(start + max(1, width // states), len(rows)))
            points = np.repeat(some, states)  # each point stands in every combination of states
            tiled = {rif: np.tile(index, len(some)) for rif, index in draws.states.items()}
            found = np.empty((_ROWS + len(outcome.details), len(points)))
            try:
                cases = variants_from(
                    self.model,
                    [self.quantity.source, *outcome.details.parameters],
                    Draws(tiled, np.tile(draws.weights, len(some)) / len(some)),
                    partial(self._setting, columns, chances, scalars, points),
                    width,
                ).cases
            except ModelError as error:
                raise _InvalidError(error) from None
            try:
                for system in self._systems(cases, chances, some, budget):
                    drawn = np.concatenate(
                        [np.asarray(case.rows) for case in system.variants.cases]
                    )
                    found[:, drawn] = self._figures(outcome, system)
                for case in cases:
                    for index, clip in enumerate(self.clips):
                        hit = np.broadcast_to(
                            clip.out_of_range(case.values.parameters), len(case.weights)
                        )
                        out_of_range[index, points[case.rows][hit]] = True
            except TooWideError as error:
                width = error.most
                continue
            except ModelError as error:
                if self.quantity.method == "dan-liu":  # it holds only for some values
                    raise _InvalidError(error) from None
                raise
            except LimitError as error:
                budget.check()
                if scalars:  # such as an interval so short that its tests cannot be counted
                    raise _InvalidError(error) from None
                raise
            weights = draws.weights[None]
            if not self._cover:
                weights = weights_given(self.model, draws, chances, some)
            self._average(outcome, rows[some], found.reshape(-1, len(some), states), weights, draws)
            start += len(some)
        outcome.exact &= not draws.sampled
        if draws.sampled and self.quantity.method == "exact":
            outcome.method = SAMPLED
        if (penalty := float(outcome.penalties.max())) > 1:
            outcome.warnings["downtime"] = downtime_warning(self._system(budget), penalty)
        outcome.notes.add(() if self._cover else draws.note())
        outcome.any_clipped += int(out_of_range.any(axis=0).sum())
        for clip, count in zip(self.clips, out_of_range.sum(axis=1).tolist(), strict=True):
            if count:
                outcome.clipped[clip.place.name] = outcome.clipped.get(clip.place.name, 0) + count

    def _average(
        self, outcome: Outcome, at: Rows, found: Array, weights: Array, draws: Draws
    ) -> None:
        """`found` has the rows of `_figures`, by point and state. Probabilities are per demand."""
        frequencies, parameters = found[4], _ROWS + len(outcome.details.parameters)
        demanded = weights * np.where(frequencies.any(axis=1, keepdims=True), frequencies, 1.0)
        demanded /= demanded.sum(axis=1, keepdims=True)
        own = (
            np.broadcast_to(weights, demanded.shape)
            if self.quantity.measure == "frequency"
            else demanded
        )
        means = (found[:4] * own).sum(axis=2)
        outcome.values[at], outcome.lowers[at] = means[:2]
        outcome.penalties[at] = downtime_penalty(means[2:])
        details = np.vstack([found[_ROWS:parameters] * weights, found[parameters:] * demanded])
        outcome.figures[at] = details.sum(axis=2).T
        if draws.sampled:
            outcome.errors[at] = list(map(standard_error, own, found[0]))
        if self.quantity.is_level:
            self._claim(outcome, at, found[5].min(axis=1))
            outcome.notes.add([_WORST_STATE] * (len(draws) > 1))

    def _claim(self, outcome: Outcome, at: Rows, ceilings: Array) -> None:
        """Turn each point's mean PFDavg or PFH into its level."""
        measure = JUDGED_BY[self.model.graph.nodes[self.quantity.name]["demand"]]
        for row, ceiling in zip(at.tolist(), ceilings.tolist(), strict=True):
            figure, penalty = float(outcome.values[row]), float(outcome.penalties[row])
            upper = interval(figure, outcome.error(row), np.inf)[1]
            outcome.claims[row] = claim = PointClaim(measure, figure, upper, penalty, ceiling)
            outcome.values[row] = claim.level
        outcome.errors[at] = outcome.lowers[at] = np.nan  # they were the figure's

    def _systems(
        self, cases: Sequence[Case], chances: Mapping[str, Array], points: Rows, budget: Budget
    ) -> Iterator[System]:
        if self._cover:
            seen = factors_given(self.model, self._cover.network, chances, points)
            yield FactoredPoints.at(self._system(budget), self._cover, cases, seen)
        else:
            for case in cases:
                yield VariantSystem(self.model, self.quantity.tops, budget, Variants((case,)))

    def _figures(self, outcome: Outcome, system: System) -> Array:
        """For each variant: its value, any lower bound, its downtime, a factor on weights, and the
        level that the devices allow."""
        quantity = self.quantity
        found = self._estimate(outcome, system)
        outcome.notes.add(found.notes)
        outcome.exact &= found.exact
        if found.method != quantity.method:
            outcome.method = found.method
        if outcome.checked and quantity.measure not in ("rate", "reliability", "spurious_rate"):
            checked = system if quantity.measure == "frequency" else system.over_mission
            outcome.warnings = point_warnings(checked, quantity.averaged) | outcome.warnings
        rows = np.zeros((_ROWS, len(system.variants.weights)))
        rows[0], rows[1] = found.values, np.nan if found.lowers is None else found.lowers
        rows[2:4] = 0.0 if found.downtime is None else found.downtime
        rows[5] = np.nan if found.ceilings is None else found.ceilings
        if system.varying_initiator:
            rows[4] = system.variants.initiator_frequencies(
                self.model, system.varying_initiator, system.budget
            )
            if quantity.measure != "frequency":
                outcome.notes.add([initiator_note(system.varying_initiator)])
        return np.vstack([rows, outcome.details.of(system)])

    def _estimate(self, outcome: Outcome, system: System) -> Estimate:
        quantity = self.quantity
        if not quantity.is_level:
            found = evaluate(system, quantity.measure, quantity.query)
            if quantity.measure == "spurious_rate" and np.isnan(found.value):
                outcome.missing = found.notes[0]
            return found
        # The claim's own level and notes would take all the points for states of one.
        claim = claim_of(system, quantity.query)
        found = replace(claim.figure or not_assessed(()), ceilings=claim.ceilings)
        if claim.missing:
            outcome.missing = claim.notes[0]
            found = replace(found, notes=(outcome.missing, *found.notes))
        return found

    def _rank(self, outcome: Outcome, rows: Rows, budget: Budget) -> None:
        quantity, model = self.quantity, self.model
        solve = partial(importance_or_truncated, method=quantity.method, at=quantity.at)
        if is_frequency(model, quantity.name):
            from rgraph.analysis.totals.importance import frequency_importance

            found: Importance
            found = frequency_importance(
                model, quantity.name, solve, {}, Workers(), budget, self.seed
            )
            outcome.values[rows] = (
                found.frequency if np.isnan(found.probability) else found.probability
            )
        else:
            found = solve(self._system(budget))
            outcome.values[rows] = found.probability
        outcome.importances |= dict.fromkeys(rows.tolist(), found)
        if found.method == TRUNCATED:
            outcome.method = found.method
        outcome.notes.add(found.notes)
        outcome.exact &= found.exact

    def warnings(self, budget: Budget) -> dict[str, Diagnostic]:
        """Those of the model as it stands, by their kinds."""
        quantity = self.quantity
        if quantity.measure == "rate":
            return {}
        if self.model.elements[quantity.name].kind == "frequency_total":
            found: dict[str, Diagnostic] = {}
            for part in parts_of(self.model, quantity.name):
                own = System(self.model, [part.top], budget, seed=self.seed)
                for kind, each in warnings_by_kind(own, quantity.averaged).items():
                    if each not in found.values():
                        found[f"{kind} in {part.top}" if kind in found else kind] = each
            return found
        system = exact_over_rifs(self._system(budget))
        system = system.over_mission if quantity.measure in ("pfd", "pfh") else system
        logic = () if quantity.measure == "frequency" else logic_warnings(system)
        return {each.message: each for each in logic} | warnings_by_kind(system, quantity.averaged)


def _magnitude(value: object) -> Array:
    assert isinstance(value, Quantity)
    return np.asarray(value.magnitude)


def _received(diagrams: dict[Any, Any], model: Model, *rest: Any) -> Evaluator:
    diagrams_of(model).update(diagrams)
    return Evaluator(model, *rest)
