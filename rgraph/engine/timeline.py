"""The time over which results are averaged, and the points at which q(t) breaks."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain

import numpy as np

from rgraph.engine.failure_law import Law, TimeFeatures, Timing
from rgraph.engine.instants import MAX_TESTS, Instants, times_of
from rgraph.engine.notes import Note
from rgraph.engine.quadrature import Panels
from rgraph.errors import LimitError, option
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.units import format_time

_GRADING = 4.0  # from each panel's length to the next one's, after a fast transient
_FAST = 20.0  # time constants in a stretch, beyond which a rule could miss the transient


_MOST_KINKS = 256  # with more, as in a large sample, the rule finds them by halving
_DRIFTING_TESTS = 4000  # that stand for the long run, where there is no short common period


@dataclass(frozen=True)
class Timeline:
    """From 0 to `end`. In the `long_run` that is one common period of the tests.

    If they have none it is `truncated`: a long time, after which they nearly repeat.
    """

    end: float
    long_run: bool
    timings: frozenset[Timing]
    truncated: bool = False

    def note(self) -> Note:
        text = "Averaged over the mission of {}."
        if self.truncated:
            text = (
                "No mission is given, and the tests have no short common period: the long-run "
                "mean is approximated by that over a time of {}."
            )
        elif self.long_run:
            text = "No mission is given: this is the long-run mean over the tests' period of {}."
        return Note.timed(text, format_time(self.end))

    def tests(self) -> Array:
        """The start, each time at which something is tested, and the end."""
        return self._tests

    @cached_property
    def _tests(self) -> Array:
        schedules = {schedule for schedule, _ in self.timings}
        return self._edges(times_of(s, self.end, self.long_run) for s in schedules)

    def breaks(self) -> Array:
        """As `tests`, with the delayed repairs too."""
        if not any(delay for _, delay in self.timings):
            return self.tests()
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
                f"try a shorter mission, with {option('mission')}",
            )
        return times

    def panels(self, laws: Sequence[Law], features: Sequence[TimeFeatures]) -> Panels:
        """Stretches between break points, graded where something happens fast after one."""
        edges = self.breaks()
        kinks = {time for each in features for time in each.kinks if 1e-9 < time / self.end < 1}
        extra = [edges, np.array(list(kinks) if len(kinks) <= _MOST_KINKS else [])]
        settling = min(each.settling_time for each in features)
        if not self.long_run and settling < self.end:
            extra.append(_graded(settling, self.end))
        probe = Instants.just_before(np.array([self.end / 2, self.end]), self.long_run)
        hazard = sum(_greatest(law.intensity_bound(probe)) for law in laws)
        hazard += sum({1 / each.settling_time for each in features if each.settles_again})
        lengths = np.diff(edges)
        for index in np.flatnonzero(hazard * lengths > _FAST):
            extra.append(edges[index] + _graded(max(1 / hazard, 1e-11 * self.end), lengths[index]))
        panels = Panels.between(np.unique(np.concatenate(extra)), self.long_run)
        shape = min(each.least_shape for each in features)
        if shape < 4:
            panels.power[0] = math.ceil(4 / shape)
        return panels


def _greatest(value: Magnitude) -> float:
    return value if isinstance(value, float) else float(np.max(value))  # NumPy is slow on one


def _graded(first: float, limit: float) -> Array:
    steps = first * _GRADING ** np.arange(math.ceil(math.log(limit / first, _GRADING)))
    return steps[steps < 0.9 * limit]


def long_run_timeline(timings: frozenset[Timing]) -> Timeline | None:
    """None if there are no periodic tests, or their intervals are too far apart to follow."""
    intervals = sorted({schedule.interval for schedule, _ in timings if schedule.interval})
    if not intervals:
        return None
    if period := common_period(intervals):
        return Timeline(period, True, timings)
    tests = intervals[-1] / np.array(intervals)  # of each schedule, in one longest interval
    most = int(min(max(_DRIFTING_TESTS / tests.sum(), 100), MAX_TESTS / 2 / tests.sum()))
    if not most:
        return None
    rounds = np.arange(most // 2 + 1, most + 1)
    misfit = np.abs((rounds[:, None] * tests + 0.5) % 1 - 0.5) / tests
    return Timeline(float(rounds[misfit.sum(axis=1).argmin()] * intervals[-1]), True, timings, True)


def common_period(intervals: Sequence[float]) -> float | None:
    """The least time after which all these tests repeat, unless it holds too many."""
    repeats = 1  # of the shortest interval
    for interval in intervals:
        ratio = Fraction(interval / intervals[0]).limit_denominator(MAX_TESTS)
        if not math.isclose(ratio, interval / intervals[0], rel_tol=1e-13):
            return None
        repeats = math.lcm(repeats, ratio.numerator)
    period = repeats * intervals[0]
    return period if sum(period / interval for interval in intervals) <= MAX_TESTS else None
