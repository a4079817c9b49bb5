"""Proven bounds on probabilities, for a system whose exact diagram is out of reach."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from rgraph.engine.quadrature import Rule
from rgraph.engine.system import Batch, System
from rgraph.errors import LimitError
from rgraph.kernel.bounds import Bracket, brackets
from rgraph.kernel.evaluation import probability_bounds
from rgraph.kernel.limits import Budget
from rgraph.model.evaluate import Array
from rgraph.result_base import Result

METHOD = "bounds"
_EXACT_SHARE = 0.5  # of the time that is left
_BOUNDS_SHARE = 0.85
_CLOSE_ENOUGH = 1e-4
_ROUNDING = 1e-7  # well above the error of the sums, and of the integral over time

_R = TypeVar("_R", bound=Result)


@dataclass(frozen=True)
class Bounds:
    """A row for each top, and a column for each scenario."""

    lower: Array
    upper: Array
    note: str

    def of_top(self, system: System) -> tuple[float, float]:
        weights = system.scenarios.weights
        return float(self.lower[0] @ weights), min(float(self.upper[0] @ weights), 1.0)


_means: WeakKeyDictionary[System, Bounds] = WeakKeyDictionary()


def bounds_if_needed(system: System, rule: Rule | None = None) -> Bounds | None:
    """None if the exact diagram can be had. With no rule, the bounds are on the mean over time."""
    if rule is None and system in _means:
        return _means[system]
    _ = system.laws, rule or system.timeline  # bad data are an error at once
    try:
        system.logic.bdd(system.budget.share(_EXACT_SHARE))
    except LimitError as error:
        # The mean of a sample has no proven bounds.
        found = None if system.scenarios.sampled else _tighten(system, rule)
        if found is None:
            raise
        note = (
            f"The exact result is out of reach: {error.cause}. The true value is proven to lie "
            "between the bounds, and the upper one is given as the result."
        )
        bounds = Bounds(*found, note)
        if rule is None:
            _means[system] = bounds
        return bounds
    return None


def unbounded(result: _R) -> _R:
    """For a caller that would take an upper bound for the value itself."""
    if result.method == METHOD:
        raise LimitError(
            f"'{result.name}' has only bounds within the limits",
            "try a higher --time-limit or --memory-limit",
        )
    return result


def _tighten(system: System, rule: Rule | None) -> tuple[Array, Array] | None:
    budget = system.budget.share(_BOUNDS_SHARE)
    found = None
    try:
        typical = system.mean(
            lambda batch: batch.unavailabilities,
            rule or system.rule(lambda batch: batch.unavailabilities.sum(axis=0, keepdims=True)),
        )
        for bracket in brackets(*system.logic.circuit(expanded=True), typical, budget):
            measure = partial(_measure, bracket, budget)
            lower, upper = np.split(system.means(measure, rule or system.rule(measure)), 2)
            lower, upper = lower * (1 - _ROUNDING), np.minimum(upper * (1 + _ROUNDING), 1.0)
            if found:
                lower, upper = np.maximum(lower, found[0]), np.minimum(upper, found[1])
            found = lower, upper
            if np.all(upper - lower <= _CLOSE_ENOUGH * upper):
                break
            del bracket, measure
    except LimitError:
        pass
    return found


def _measure(bracket: Bracket, budget: Budget, batch: Batch) -> Array:
    q, up = batch.unavailabilities, batch.complements
    rows: Array = probability_bounds(
        bracket.diagram, bracket.roots, q, 1 - q if up is None else up, budget
    )
    return rows
