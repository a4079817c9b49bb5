"""The mean time to the first failure: the integral of R(t) to infinity."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from rgraph.engine.failure_law import Timing
from rgraph.engine.instants import Instants
from rgraph.engine.markov.calendar import Calendar
from rgraph.engine.quadrature import Integrand, Panels, integrate
from rgraph.errors import LimitError
from rgraph.model.evaluate import Array

# In hours. Any finite life has its tail within this range.
_PROBES = np.exp2(np.arange(-60.0, 202.0, 2.0))
_FIRST_PROBES = 31  # these reach 1 h
_NEGLIGIBLE = 1e-15
_SUMMED, _NODES = 128, 14  # the first periods, each by itself; and those that stand for a later run
_MOST_TESTS = 500  # in one period
_MOST_PERIODS = 2.0**46  # beyond this, a double cannot place a time within its period


def mean_life(curve: Integrand, tests: Sequence[Timing] = (), is_costly: bool = False) -> float:
    """`curve` has the one row R(t), which has kinks at the `tests`.

    If it `is_costly` at late times, it is followed only until it no longer matters.
    """
    calendar = Calendar(tests)
    rounds = sum((calendar.period or 0.0) / x for x in {each.interval for each, _ in tests} if x)
    if calendar.drifts or rounds > _MOST_TESTS:
        raise LimitError("the tests have no short common period")
    mass = _masses(curve, is_costly)  # about the integral near each probe
    if not mass.any():
        return 0.0
    matters = np.flatnonzero(mass > _NEGLIGIBLE * mass.max())
    if matters[-1] == len(_PROBES) - 1:
        return math.inf
    edges = np.concatenate([[0.0], _PROBES[matters[0] : matters[-1] + 2]])
    lead_in = calendar.between(None, calendar.lead).ends
    if not calendar.period:
        return _integral(curve, np.union1d(edges, lead_in))
    if edges[-1] > _MOST_PERIODS * calendar.period:
        raise LimitError(f"the mean life is over {_MOST_PERIODS / 1000:.0e} periods of the tests")
    first = _integral(curve, np.union1d(edges[edges < calendar.lead], [0.0, *lead_in]))
    return first + _over_periods(curve, calendar, edges[-1], edges[1])


def _masses(curve: Integrand, is_costly: bool) -> Array:
    mass = np.zeros(len(_PROBES))
    ends = [*range(_FIRST_PROBES, len(mass))] * is_costly
    for first, end in zip([0, *ends], [*ends, len(mass)], strict=True):
        mass[first:end] = _PROBES[first:end] * curve(Instants.just_before(_PROBES[first:end]))[0]
        if mass[end - 1] <= _NEGLIGIBLE * mass.max():
            break
    return mass


def _integral(curve: Integrand, edges: Array) -> float:
    return float(integrate(curve, Panels.between(edges)).parts.sum()) if len(edges) > 1 else 0.0


def _over_periods(curve: Integrand, calendar: Calendar, end: float, finest: float) -> float:
    """At one time within the period, R is smooth from period to period. So a few periods
    give the sum over all, which is then integrated over one period."""
    period, lead = calendar.period, calendar.lead
    assert period
    rounds, weights = _summation_rule(max(end - lead, period) / period)
    starts = lead + rounds[:, None] * period

    def summed(when: Instants) -> Array:
        times, anchors = (starts + when.times).ravel(), (starts + when.anchors).ravel()
        total: Array = weights @ curve(Instants(times, anchors))[0].reshape(len(rounds), -1)
        return total[None]

    stretches = calendar.between(lead, lead + period)
    graded = (
        _PROBES[(finest <= _PROBES) & (stretches.ends[0] > _PROBES)] if end < 64 * period else []
    )
    return _integral(summed, np.union1d([0.0, *graded], stretches.ends))


def _summation_rule(count: float) -> tuple[Array, Array]:
    """Whole numbers and weights, for the sum of a smooth function over 0, 1, ... the count."""
    from numpy.polynomial import legendre

    first = min(math.ceil(count), _SUMMED)
    rounds, weights = [np.arange(float(first))], [np.ones(first)]
    while first < count:
        length = first // 2 * 2
        nodes = np.round((legendre.leggauss(_NODES)[0] + 1) / 2 * (length - 1))
        # The mean of each Legendre polynomial over the run, by the Euler-Maclaurin formula.
        basis, step = np.eye(_NODES), 2 / length
        means = basis[0].copy()
        for order, factor in ((1, -1 / 24), (3, 7 / 5760), (5, -31 / 967680), (7, 127 / 154828800)):
            slopes = legendre.legval(np.array([-1.0, 1.0]), legendre.legder(basis, order))
            means += factor * step ** (order + 1) * (slopes[:, 1] - slopes[:, 0]) / 2
        values = legendre.legvander((nodes + 0.5) * step - 1, _NODES - 1)
        rounds.append(first + nodes)
        weights.append(length * np.linalg.solve(values.T, means))
        first += length
    return np.concatenate(rounds), np.concatenate(weights)
