"""The shape of PFD(t): its peak, its mean in each test interval, and its time in each SIL."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from rgraph.engine.quadrature import NODES, Integral
from rgraph.engine.sil import PFD_LIMITS, sil_of
from rgraph.model.evaluate import Array

_GRID = np.linspace(0.0, 1.0, 65)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * NODES - 1, len(NODES) - 1))
_CROSSING_WIDTH = 2.0**-18  # of a panel; a straight line over that is right to 1e-11
_FEW_CROSSINGS = 8
_ORDERS = np.arange(len(NODES))
_TO_GRID = chebyshev.chebvander(2 * _GRID - 1, len(NODES) - 1)


def _values(series: Array, fractions: Array) -> Array:
    """Each row's series at its row of fractions, in a few calls where `chebval` makes dozens."""
    angles = np.arccos(np.clip(2 * fractions - 1, -1.0, 1.0))
    values: Array = (np.cos(angles[..., None] * _ORDERS) @ series[..., None])[..., 0]
    return values


@dataclass(frozen=True, slots=True)
class Interval:
    """The time from one test, of any event, to the next."""

    start: float
    end: float
    pfd_avg: float
    sil: int


class Profile:
    """PFD(t) is the integral's first quantity. On each panel it is the polynomial through the
    nodes, which the integration has already shown to fit."""

    def __init__(self, integral: Integral) -> None:
        self._integral, self._panels = integral, integral.panels
        self._series = integral.values[0] @ _TO_SERIES.T
        self._samples = self._series @ _TO_GRID.T

    def intervals(self, edges: Array) -> tuple[Interval, ...]:
        middles = self._panels.start + self._panels.length / 2
        index = np.searchsorted(edges, middles) - 1
        sums = np.bincount(index, self._integral.parts[0], len(edges) - 1)
        means = np.minimum(sums / np.diff(edges), 1.0)
        rows = zip(edges.tolist(), edges[1:].tolist(), means.tolist(), strict=False)
        return tuple(Interval(start, end, mean, sil_of(mean)) for start, end, mean in rows)

    def highest(self) -> tuple[int, float]:
        """The panel of the peak, and how far into it the peak lies. The earliest of equals."""
        peaks = self._samples.max(axis=1)
        panel = int(np.argmax(peaks >= peaks.max() * (1 - 1e-9)))
        series = self._series[panel]
        if self._samples[panel].argmax() == len(_GRID) - 1 and series @ _ORDERS**2 > 0:
            return panel, 1.0  # still rising at its end, as a PFD before a test is
        grid = _GRID
        for _ in range(6):
            values = chebyshev.chebval(2 * grid - 1, series)
            best = len(grid) - 1 - int(np.argmax(values[::-1]))
            fraction = float(grid[best])
            grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 65)
        return panel, fraction

    def sil_shares(self) -> dict[int, float]:
        """The share of the time in which PFD(t) lies in each band."""
        times = self._panels.times(_GRID)
        whole = float((times[:, -1] - times[:, 0]).sum())
        below = [whole, *(self._time_below(limit, times) for limit in PFD_LIMITS), 0.0]
        shares = np.minimum(-np.diff(below) / whole, 1.0)
        return dict(enumerate(np.where(shares > 1e-14, shares, 0.0).tolist()))  # less is rounding

    def _time_below(self, limit: float, times: Array) -> float:
        limit *= 1 - 1e-12
        under = self._samples < limit
        total = float((np.diff(times) * (under[:, 1:] & under[:, :-1])).sum())
        panel, step = np.nonzero(under[:, 1:] != under[:, :-1])
        rising = under[panel, step]
        if not len(panel):
            return total
        low, width, series = _GRID[step], 1 / 64, self._series[panel]
        # A few crossings are cheapest with many trials at once, and many with few.
        parts = 64 if len(panel) <= _FEW_CROSSINGS else 2
        while width > _CROSSING_WIDTH:
            width /= parts
            trials = low[:, None] + width * np.arange(1, parts)
            before = (_values(series, trials) < limit) == rising[:, None]
            low = low + width * np.logical_and.accumulate(before, axis=1).sum(axis=1)
        first, last = _values(series, np.column_stack([low, low + width])).T
        share = np.clip((limit - first) / np.where(last == first, np.inf, last - first), 0.0, 1.0)
        crossing = self._panels.select(panel).times((low + width * share)[:, None])[:, 0]
        spans = np.where(rising, crossing - times[panel, step], times[panel, step + 1] - crossing)
        return total + float(spans.sum())
