"""The time over which results are averaged, and the points at which q(t) breaks."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

import numpy as np

from rgraph.engine.instants import MAX_TESTS, Instants, times_of
from rgraph.engine.laws import Law
from rgraph.engine.mechanisms import Timing
from rgraph.engine.quadrature import Panels
from rgraph.errors import LimitError
from rgraph.model.evaluate import Array

_GRADING = 4.0  # from each panel's length to the next one's, after a fast transient
_FAST = 20.0  # time constants in a stretch, beyond which a rule could miss the transient


@dataclass(frozen=True)
class Timeline:
    """From 0 to `end`. In the `long_run` that is one common period of the tests."""

    end: float
    long_run: bool
    timings: frozenset[Timing]

    def tests(self) -> Array:
        """The start, each time at which something is tested, and the end."""
        schedules = {schedule for schedule, _ in self.timings}
        return self._edges(times_of(s, self.end, self.long_run) for s in schedules)

    def breaks(self) -> Array:
        """As `tests`, with the delayed repairs too."""
        repairs = (times_of(s, self.end, self.long_run) + d for s, d in self.timings if d)
        return self._edges(chain([self.tests()], repairs))

    def _edges(self, groups: Iterable[Array]) -> Array:
        """Merged as they come, so that far too many are refused before they fill the memory."""
        held, count = [np.zeros(0)], 0
        for group in groups:
            held.append(group)
            count += len(group)
            if count > 4 * MAX_TESTS:
                held, count = [self._distinct(held)], 0
        return np.concatenate([[0.0], self._distinct(held), [self.end]])

    def _distinct(self, groups: Sequence[Array]) -> Array:
        times = np.unique(np.concatenate(groups))
        times = times[(times > 1e-14 * self.end) & (times < self.end * (1 - 1e-12))]
        times = times[np.diff(times, prepend=0.0) > 1e-12 * times]  # equal but for rounding
        if len(times) > MAX_TESTS:
            raise LimitError(
                f"the tests and repairs are over the limit of {MAX_TESTS:,} different times",
                "try a shorter --mission",
            )
        return times

    def panels(self, laws: Sequence[Law]) -> Panels:
        """Stretches between break points, graded where something happens fast after one."""
        edges = self.breaks()
        extra = [edges]
        settling = min(law.settling_time for law in laws)
        if not self.long_run and settling < self.end:
            extra.append(_graded(settling, self.end))
        probe = Instants.just_before(np.array([self.end / 2, self.end]), self.long_run)
        hazard = sum(float(np.max(law.intensity_bound(probe))) for law in laws)
        for start, length in zip(edges, np.diff(edges).tolist(), strict=False):
            if hazard * length > _FAST:
                extra.append(start + _graded(max(1 / hazard, 1e-11 * self.end), length))
        panels = Panels.between(np.unique(np.concatenate(extra)), self.long_run)
        shape = min(law.least_shape for law in laws)
        if shape < 4:
            panels.power[0] = math.ceil(4 / shape)
        return panels


def _graded(first: float, limit: float) -> Array:
    steps = first * _GRADING ** np.arange(math.ceil(math.log(limit / first, _GRADING)))
    return steps[steps < 0.9 * limit]


def common_period(timings: Iterable[Timing]) -> float | None:
    """The least time after which all the periodic tests repeat, unless it holds too many.

    It is 0 if there are none.
    """
    intervals = sorted({schedule.interval for schedule, _ in timings if schedule.interval})
    if not intervals:
        return 0.0
    repeats = 1  # of the shortest interval
    for interval in intervals:
        ratio = Fraction(interval / intervals[0]).limit_denominator(MAX_TESTS)
        if not math.isclose(ratio, interval / intervals[0], rel_tol=1e-13):
            return None
        repeats = math.lcm(repeats, ratio.numerator)
    period = repeats * intervals[0]
    return period if sum(period / interval for interval in intervals) <= MAX_TESTS else None
