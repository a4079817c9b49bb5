"""A constant rate from counts of failures and times in service."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rgraph.field_data.records import Records, Settings, no_fit
from rgraph.field_data.results import Fit, common


@dataclass(frozen=True, kw_only=True)
class RateFit(Fit):
    """`rate` is None if there are no failures and no prior; its upper limit is still given.

    `gamma_shape` is the shape of the gamma distribution that describes the rate's uncertainty.
    `between_installations` is OREDA's standard deviation of the rate.
    """

    rate: float | None
    mttf: float | None
    gamma_shape: float | None
    between_installations: float | None = None


def constant_rate(records: Records, settings: Settings) -> RateFit:
    """n/T with chi-square limits, or the posterior of a gamma prior.

    >>> found = constant_rate(Records(np.array([5e5]), np.array([6])), Settings(model="rate"))
    >>> [f"{limit:.5e}" for limit in found.limits["rate"]]
    ['5.22603e-06', '2.36848e-05']
    """
    if records.has_intervals:
        return _rate_from_intervals(records, settings)
    shape: float = records.count
    exposure, prior = records.exposure(), settings.prior
    if exposure == 0:
        raise no_fit("the time in service is 0")
    if prior:
        shape, exposure = shape + prior.failures, exposure + prior.exposure
        worth = f"{prior.failures:.6g} failures in {prior.exposure:.6g} h"
        note = (
            f"The rate is the posterior mean, from a gamma prior that is worth {worth}. "
            "Its limits are percentiles of the posterior."
            if prior.exposure
            else "The rate is the posterior mean, from Jeffreys' prior. "
            "Its limits are percentiles of the posterior."
        )
    elif shape:
        note = "The rate is taken as constant. Its limits are from the chi-square distribution."
    else:
        note = (
            "With no failures the rate has no estimate, only an upper limit, which holds with "
            f"{100 * settings.tails[1]:g}% confidence. A prior would give an estimate."
        )
    limits = _gamma_limits(shape, shape + (not prior), exposure, settings)
    method = "gamma-posterior" if prior else "maximum-likelihood"
    return _rate_fit(records, settings, "rate", method, shape / exposure, shape, limits, note)


def interval_rate(records: Records) -> tuple[float, float, float]:
    """The likeliest rate, the observed information of its logarithm, and the log-likelihood."""
    from scipy.optimize import brentq
    from scipy.special import exprel

    good = records.known_good()
    working, widths = float((good - records.starts()).sum()), (records.times - good)[records.failed]
    if working == 0:
        raise no_fit("no unit is known to have worked for any time, so the rate has no upper bound")

    def slope(log_rate: float) -> float:
        rate = math.exp(log_rate)
        return float((1 / exprel(rate * widths)).sum()) - rate * working

    # The rate lies between those with every failure at the end and at the start of its interval.
    low, high = (math.log(records.count / time) for time in (records.exposure(), working))
    rate = math.exp(brentq(slope, low - 1, high + 1, xtol=1e-14))
    x = rate * widths[widths > 0]
    exact = records.count - len(x)
    information = exact + float((np.exp(-x) / exprel(-x) ** 2).sum())
    likelihood = exact * math.log(rate) + float(np.log(-np.expm1(-x)).sum()) - rate * working
    return rate, information, likelihood


def _rate_from_intervals(records: Records, settings: Settings) -> RateFit:
    rate, information, _ = interval_rate(records)
    limits = settings.log_limits(math.log(rate), 1 / information)
    note = (
        "The rate is taken as constant. Its limits are from the observed information, on a "
        "logarithmic scale, and are rough with under 10 failures."
    )
    method = "maximum-likelihood"
    return _rate_fit(records, settings, "rate", method, rate, information, limits, note)


def oreda(records: Records, settings: Settings) -> RateFit:
    """OREDA's multi-sample estimator. Each record is an installation."""
    n, t = records.failures.astype(float), records.times
    if len(n) < 2:
        raise no_fit("OREDA's estimator needs two installations or more, each in a row of its own")
    total = t.sum()
    pooled = n.sum() / total
    scatter = (n**2 / t).sum() - pooled**2 * total
    variance = float((scatter - (len(n) - 1) * pooled) * total / (t * (total - t)).sum())
    if variance <= 0:
        same = constant_rate(records, settings)
        note = (
            "The installations differ no more than chance explains, so their records are pooled, "
            "and the limits are the chi-square ones of the pooled rate."
        )
        figures = pooled, n.sum(), same.limits["rate"]
        return _rate_fit(records, settings, "oreda", "oreda", *figures, note, 0.0)
    mean = float(np.average(n / t, weights=1 / (pooled / t + variance)))
    shape = mean**2 / variance
    note = (
        "The limits hold the rate of a single installation: they are percentiles of a gamma "
        "distribution with this mean and deviation, and not confidence limits of the mean."
    )
    limits = _gamma_limits(shape, shape, shape / mean, settings)
    spread = math.sqrt(variance)
    return _rate_fit(records, settings, "oreda", "oreda", mean, shape, limits, note, spread)


def _gamma_limits(
    lower: float, upper: float, exposure: float, settings: Settings
) -> tuple[float, float]:
    """Percentiles of gamma distributions of these shapes; that of shape n is χ²(2n)/2."""
    from scipy.special import gammaincinv

    low, high = settings.tails
    bottom = float(gammaincinv(lower, low)) if lower else 0.0
    return bottom / exposure, float(gammaincinv(upper, high)) / exposure


def _rate_fit(
    records: Records,
    settings: Settings,
    model: str,
    method: str,
    rate: float,
    shape: float,
    limits: tuple[float, float],
    note: str,
    spread: float | None = None,
) -> RateFit:
    longest, shortest = (1 / limit if limit else math.inf for limit in limits)
    return RateFit(
        **common(records, settings),
        model=model,
        method=method,
        notes=(note,),
        rate=float(rate) or None,
        mttf=1 / float(rate) if rate else None,
        gamma_shape=float(shape) or None,
        between_installations=spread,
        limits={"rate": limits, "mttf": (shortest, longest)},
    )
