"""Kaplan-Meier, Nelson-Aalen and the log-rank test.

All three are sums over the same risk sets, which the result lists. SciPy's `ecdf` does not give
those, it has no Nelson-Aalen, and its `logrank` takes only two groups.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from rgraph.field_data.empirical import at_risk, risk_sets
from rgraph.field_data.records import Floats, Records, Settings
from rgraph.field_data.results import Fit, FittedPoint, Significance, common

_NOTES = {
    "kaplan-meier": "The limits are from Greenwood's variance, on the scale of ln(−ln R).",
    "nelson-aalen": "R is exp(−H). The limits are from Aalen's variance, on the scale of ln H.",
}


@dataclass(frozen=True)
class SurvivalStep:
    """From `time` to the next step. Where the reliability is 0, its limits are undefined."""

    time: float
    at_risk: int
    failures: int
    reliability: float
    lower: float
    upper: float
    standard_error: float
    cumulative_hazard: float


@dataclass(frozen=True, kw_only=True)
class SurvivalCurve(Fit):
    """`median` is None if the curve stays above a half."""

    table: ClassVar[str] = "steps"

    median: float | None
    over_time: tuple[FittedPoint, ...]
    steps: tuple[SurvivalStep, ...] = field(repr=False)


def curve(records: Records, settings: Settings, model: str = "kaplan-meier") -> list[Floats]:
    """The columns of `SurvivalStep`."""
    times, n, d = risk_sets(records)
    with np.errstate(all="ignore"):
        if model == "kaplan-meier":
            hazard, variance = -np.cumsum(np.log1p(-d / n)), np.cumsum(d / n / (n - d))
        else:
            hazard, variance = np.cumsum(d / n), np.cumsum(d / n / n)
        reach = np.exp(settings.z * np.sqrt(variance) / hazard)
        reliability, lower, upper = np.exp([-hazard, -hazard * reach, -hazard / reach])
        error = reliability * np.sqrt(variance)
    return [times, n, d, reliability, lower, upper, error, hazard]  # type: ignore[list-item]


def survival_curve(records: Records, settings: Settings) -> SurvivalCurve:
    columns = curve(records, settings, settings.model)
    steps = tuple(map(SurvivalStep, *(column.tolist() for column in columns)))
    notes = [_NOTES[settings.model]]
    if max(settings.at, default=0) > records.times.max():
        notes.append("The curve says nothing of times beyond the longest record.")

    def point(time: float) -> FittedPoint:
        passed = int(np.searchsorted(columns[0], time, side="right"))
        step = steps[passed - 1] if passed else None
        if time > records.times.max() and not (step and step.reliability == 0):
            return FittedPoint(time, None, None, None)
        if step is None:
            return FittedPoint(time, 1.0, None, None)
        return FittedPoint(time, step.reliability, step.lower, step.upper)

    return SurvivalCurve(
        **common(records, settings),
        model=settings.model,
        method=settings.model,
        notes=tuple(notes),
        median=next((step.time for step in steps if step.reliability <= 0.5 + 1e-12), None),
        over_time=tuple(map(point, settings.at)),
        steps=steps,
    )


def log_rank(records: Records) -> Significance | None:
    """Whether the groups have the same hazard; None if no failure can tell them apart."""
    from scipy.special import chdtrc

    assert records.groups is not None
    times, n, d = risk_sets(records)
    members = [records.select(records.groups.codes == code) for code, _ in records.groups.present()]
    shares = np.array([at_risk(group, times) / n for group in members])
    surplus = np.array([group.count for group in members]) - shares @ d
    weighted = shares * (d * (n - d) / np.maximum(n - 1, 1))
    covariance = np.diag(weighted.sum(axis=1)) - weighted @ shares.T
    values, vectors = np.linalg.eigh(covariance)
    used = values > 1e-10 * max(values.max(), 1)
    if not used.any():
        return None
    statistic = float(((surplus @ vectors[:, used]) ** 2 / values[used]).sum())
    return Significance(statistic, int(used.sum()), float(chdtrc(used.sum(), statistic)))
