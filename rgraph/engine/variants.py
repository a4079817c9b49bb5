"""The sets of values over which a result is averaged: those of the RIFs' posterior."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rgraph.engine.bayes.draws import Z95, Draws, standard_error
from rgraph.errors import LimitError
from rgraph.kernel.limits import Budget
from rgraph.model.dependencies import uncertain_inputs, with_inputs
from rgraph.model.evaluate import Array, Magnitude, StateIndex
from rgraph.model.graph import timing_expressions
from rgraph.model.model import Model
from rgraph.model.values import Setting, Values

if TYPE_CHECKING:
    from rgraph.engine.bayes.sampling import Aim

SAMPLED = "sampled"  # what the exact method is called in a sample of the RIFs' states
SAMPLES = 2**15  # each is followed through the whole mission
_CASE_SIZE = 2048
_MAX_SCHEDULES = 2000
_ROUGH = 0.1  # a relative standard error that leaves the result to some hundred draws, or fewer
UNTRUSTED = (
    "Too few samples carry this result, so the true value may be far from it. The interval is "
    "left open on that side."
)


@dataclass(frozen=True, eq=False)
class Case:
    """Variants with the same test times. Each number is a column, or the same in all.

    `rows` says which of some draws these are.
    """

    values: Values
    weights: Array
    rows: NDArray[np.intp] | None = None


@dataclass(frozen=True)
class Variants:
    """The weights of all the cases sum to 1."""

    cases: tuple[Case, ...]
    notes: tuple[str, ...] = ()
    sampled: bool = False
    unconditioned: Variants | None = None  # if these are weighted by an initiator's frequency

    @property
    def weights(self) -> Array:
        return np.concatenate([case.weights for case in self.cases])

    def method(self, name: str = "exact") -> str:
        """What a result by this method calls it."""
        return SAMPLED if self.sampled and name == "exact" else name

    def column(self, value: Callable[[Values], Magnitude | None]) -> Array | None:
        """A number of the model in each variant, or None if it is not given."""
        columns = [
            np.ravel(found) * np.ones(len(case.weights))
            for case in self.cases
            if (found := value(case.values)) is not None
        ]
        return np.concatenate(columns) if columns else None

    def initiator_frequencies(
        self, model: Model, tree: str, budget: Budget | None = None
    ) -> Array | None:
        """A case lacks a tree whose frequency is the same in all."""
        if not (top := model.values.trees[tree].initiator):
            return self.column(lambda v: (v.trees.get(tree) or model.values.trees[tree]).frequency)
        if top not in self._initiators:
            from rgraph.engine.initiators import failure_frequencies

            own = tree in self.cases[0].values.trees
            variants = self if own else Variants((Case(model.values, np.ones(1)),))
            found = failure_frequencies(model, top, variants, budget or Budget())
            self._initiators[top] = found * np.ones(len(self.weights))
        return self._initiators[top]

    @cached_property
    def _initiators(self) -> dict[str, Array]:
        return {}

    def initiator_distribution(
        self, model: Model, tree: str, budget: Budget
    ) -> tuple[Array, Array] | None:
        """The frequencies that it may have, and their probabilities before any demand."""
        prior = self.unconditioned or self
        frequencies = prior.initiator_frequencies(model, tree, budget)
        return None if frequencies is None else (frequencies, prior.weights)

    def given_initiator(self, model: Model, tree: str, budget: Budget) -> Variants:
        """By Bayes' rule: a variant in which the initiator is frequent weighs more."""
        frequency = self.initiator_frequencies(model, tree, budget)
        if frequency is None or not (mean := self.weights @ frequency):
            return self
        ends = np.cumsum([len(case.weights) for case in self.cases])[:-1]
        parts = zip(self.cases, np.split(frequency / mean, ends), strict=True)
        cases = tuple(replace(case, weights=case.weights * factor) for case, factor in parts)
        return Variants(cases, (*self.notes, initiator_note(tree)), self.sampled, self)

    def in_drawn_order(self, values: Array) -> Array:
        """One value for each variant, from the order of the cases into that of their draws."""
        rows = [case.rows for case in self.cases if case.rows is not None]
        return values[np.argsort(np.concatenate(rows))] if rows else values

    def standard_error(self, values: Array) -> float | None:
        return standard_error(self.weights, values) if self.sampled else None


def initiator_note(tree: str) -> str:
    return (
        f"Probabilities are given the initiator of '{tree}', so the RIFs' states in which it is "
        "frequent weigh more."
    )


def interval(
    value: float, error: float | None, most: float = 1.0, signed: bool = False
) -> tuple[float, float]:
    """The 95% interval of a sampled mean. Only one that is `signed`, as a loss is, can be negative.

    Where a few draws carry the mean, or none, their spread says nothing of those that were not
    drawn. The interval then reaches to the far end of the range.
    """
    margin = Z95 * (error or 0.0)
    open_below, open_above = open_sides(value, error, most)
    least = -math.inf if signed else 0.0
    lower = least if open_below or (signed and open_above) else max(value - margin, least)
    return lower, most if open_above else min(value + margin, most)


def open_sides(value: float, error: float | None, most: float = 1.0) -> tuple[bool, bool]:
    """Whether a sample is too poor to limit the mean from below, and from above."""
    if error is None:
        return False, False
    rounding = 1e-12 * abs(value)  # all that is left of the error, if every draw is at the `most`
    return error > max(_ROUGH * (most - value), rounding), error >= _ROUGH * abs(value)


def variants_of(
    model: Model,
    names: Sequence[str],
    budget: Budget,
    seed: int = 0,
    timed: bool = True,
    aim: Aim | None = None,
) -> Variants:
    """The posterior of the RIFs that these elements depend on.

    Unless each is `timed`, and so followed through the mission, more samples are affordable. They
    are fitted to the `aim`.
    """
    model.updates.check(model.graph, names)
    if model.values.rifs:
        from rgraph.engine.bayes.posterior import Posterior

        rifs = uncertain_inputs(model.graph, names)
        draws = Posterior(model, budget, seed, samples=SAMPLES if timed else None).joint(rifs, aim)
        if rifs:
            return variants_from(model, names, draws)
    return Variants((Case(model.values, np.ones(1)),))


def variants_from(
    model: Model,
    names: Sequence[str],
    draws: Draws,
    setting_of: Callable[[NDArray[np.intp]], Setting] = lambda rows: Setting(),
    size: int = _CASE_SIZE,
) -> Variants:
    """`setting_of` gives what else is set in some rows of the draws. No case is above `size`."""
    timing = _timing_rifs(model, names)
    schedule = np.zeros(len(draws), dtype=np.intp)
    if timing:
        columns = np.stack([draws.states[rif] for rif in timing])
        schedule = np.unique(columns, axis=1, return_inverse=True)[1].ravel()
    if schedule.max() >= _MAX_SCHEDULES:
        raise LimitError(f"the RIFs give over {_MAX_SCHEDULES:,} different schedules of tests")
    cases = []
    for number in range(schedule.max() + 1):
        alike = np.flatnonzero(schedule == number)
        for start in range(0, len(alike), size):
            rows = alike[start : start + size]
            states: dict[str, StateIndex] = {
                rif: int(index[rows[0]]) if rif in timing else index[rows, None]
                for rif, index in draws.states.items()
            }
            values = model.values_for(names, replace(setting_of(rows), states=states))
            cases.append(Case(values, draws.weights[rows], rows))
    return Variants(tuple(cases), draws.note(), draws.sampled)


def _timing_rifs(model: Model, names: Iterable[str]) -> list[str]:
    elements = [model.elements[x] for x in with_inputs(model.graph, names) if x in model.elements]
    times = [x for element in elements for x in timing_expressions(element)]
    return uncertain_inputs(model.graph, expressions=times)
