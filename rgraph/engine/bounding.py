"""Proven bounds on probabilities, for a system whose exact diagram is out of reach."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rgraph.engine.quadrature import Rule
from rgraph.engine.system import Batch, System
from rgraph.errors import LimitError
from rgraph.kernel.bounds import Bracket, brackets
from rgraph.kernel.evaluation import probability_bounds
from rgraph.kernel.gate_bounds import GateBounds
from rgraph.kernel.limits import Budget
from rgraph.model.evaluate import Array

METHOD = "bounds"

EXACT_SHARE = 0.5  # of the time that is left
_CLOSE_ENOUGH = 1e-4
_ELIMINATION_SECONDS = 45.0  # more than the default time limit ever leaves
_ROUNDING = 1e-7  # well above the error of the sums, and of the integral over time


class Bounds(NamedTuple):
    """A row for each top, and columns as in an `Average`."""

    lower: Array
    upper: Array
    note: str


def bounds_if_needed(system: System, rule: Rule | None = None) -> Bounds | None:
    """None if the exact diagram can be had. With no rule, the bounds are on the mean over time."""
    if rule is None:
        return system.once("bounds", lambda: _bounds(system, None))
    return _bounds(system, rule)


def _bounds(system: System, rule: Rule | None) -> Bounds | None:
    _ = system.laws, rule or system.timeline  # bad data are an error at once
    if system.dynamic:  # the bounds need independent events
        return None
    try:
        system.logic.bdd(system.budget.share(EXACT_SHARE))
    except LimitError as error:
        if system.variants.sampled:  # the mean of a sample has no proven bounds
            raise
        search = _Tightening(system, rule)
        if not search.by_elimination():
            search.run()
        if not np.any((search.lower > 0) | (search.upper < 1)):
            raise
        note = (
            f"The exact result is out of reach: {error.cause}. The true value is proven to lie "
            "between the bounds, and the upper one is given as the result."
        )
        return Bounds(search.lower, search.upper, note)
    return None


def excess_bound(whole: System, part: System, rule: Rule | None) -> float | None:
    """The most that P(the whole, and not the part) can be, where the part implies the whole.

    None if nothing is proven. With no rule, it is a bound on the mean over time.
    """
    variants = whole.variants
    if variants.sampled:
        return None
    upper = _Tightening(whole, rule).run().upper[0]
    if np.all(upper >= 1):
        return None
    excess = np.maximum(upper - _Tightening(part, rule).run().lower[0], 0.0)
    return float(excess[0] if len(excess) == 1 else variants.weights @ excess)


class _Tightening:
    def __init__(self, system: System, rule: Rule | None) -> None:
        self._system, self._rule = system, rule
        self._circuit = system.logic.circuit(expanded=True)
        self.lower, self.upper = np.zeros((1, 1)), np.ones((1, 1))

    def run(self) -> _Tightening:
        with suppress(LimitError):
            self.by_gates()
        with suppress(LimitError):
            self.by_diagrams()
        return self

    def by_elimination(self) -> bool:
        """It is exact but for rounding, or gives nothing. So it needs time to spare."""
        system, (circuit, roots) = self._system, self._circuit
        budget = system.budget.share(0.8 * system.bounds_share)
        one_time = len(self._rule.when) == 1 if self._rule else not system.timeline
        if budget.deadline - time.monotonic() < _ELIMINATION_SECONDS:
            return False
        if not (one_time and len(roots) == len(system.variants.weights) == 1):
            return False
        from rgraph.kernel.elimination import eliminated

        def both(q: Array, up: Array) -> Array:
            return np.full((2, 1), eliminated(circuit, roots[0], q[:, 0], up[:, 0], budget))

        try:
            self._narrow(both)
        except LimitError:
            return False
        return True

    def by_gates(self) -> None:
        budget = self._system.budget.share(0.5)
        gates = GateBounds(*self._circuit, budget)
        self._narrow(lambda q, up: gates.probabilities(q, up, budget))

    def by_diagrams(self) -> None:
        """A bracket holds whatever the data, so the points of one study share the tightest."""
        system, logic = self._system, self._system.logic
        if logic.bracket and logic.bracket[0] == (system.budget.analysis, system.budget.steps):
            self._by_bracket(logic.bracket[1], system.budget)
            return
        budget = system.budget.share(system.bounds_share)
        rule = self._rule or system.rule(lambda batch: batch.unavailabilities.sum(axis=0)[None])
        typical = system.mean(lambda batch: batch.unavailabilities, rule)
        for bracket in brackets(*self._circuit, typical, budget):
            self._by_bracket(bracket, budget)
            logic.bracket = (budget.analysis, budget.steps), bracket
            if np.all(self.upper - self.lower <= _CLOSE_ENOUGH * self.upper):
                return

    def _by_bracket(self, bracket: Bracket, budget: Budget) -> None:
        self._narrow(
            lambda q, up: probability_bounds(bracket.diagram, bracket.roots, q, up, budget)
        )

    def _narrow(self, bounds: Callable[[Array, Array], Array]) -> None:
        def measure(batch: Batch) -> Array:
            q, up = batch.unavailabilities, batch.complements
            return bounds(q, 1 - q if up is None else up)

        system, rule = self._system, self._rule
        rows = system.columns(measure, rule) if rule else system.average(measure).columns
        lower, upper = np.split(rows, 2)
        self.lower = np.maximum(self.lower, lower * (1 - _ROUNDING))
        self.upper = np.minimum(self.upper, upper * (1 + _ROUNDING))
