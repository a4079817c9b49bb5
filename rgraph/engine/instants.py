"""Points in time, and where they fall among the tests."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rgraph.errors import LimitError
from rgraph.model.attributes import Schedule
from rgraph.model.evaluate import Array

MAX_TESTS = 200_000  # distinct test and repair times in one analysis


@dataclass(frozen=True, eq=False)
class Instants:
    """Each time belongs to the stretch between tests that holds its anchor.

    So a time at a test can mean just before it or just after it, whatever the rounding. In the
    `long_run`, periodic tests and repairs have gone on forever before time 0.
    """

    times: Array
    anchors: Array
    long_run: bool = False
    _tests: dict[tuple[Schedule, float], tuple[NDArray[np.int64], Array]] = field(
        default_factory=dict, init=False, repr=False
    )

    @classmethod
    def just_before(cls, times: Array, long_run: bool = False) -> Instants:
        return cls(times, times * (1 - 1e-12), long_run)

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, part: slice) -> Instants:
        return Instants(self.times[part], self.anchors[part], self.long_run)

    def last_test(self, schedule: Schedule, ago: float = 0.0) -> tuple[NDArray[np.int64], Array]:
        """The number and the time of the last test that is more than `ago` old. None is 0, at 0."""
        if (schedule, ago) not in self._tests:
            anchors = self.anchors - ago
            if schedule.interval is None:
                number = np.searchsorted(schedule.times, anchors).astype(np.int64)
                time = np.array([0.0, *schedule.times])[number]
            else:
                elapsed = np.ceil((anchors - schedule.times[0]) / schedule.interval)
                if not self.long_run:
                    elapsed = np.maximum(elapsed, 0.0)
                _check_count(float(np.abs(elapsed).max(initial=0.0)), 1e15)
                number = elapsed.astype(np.int64)
                time = schedule.times[0] + (number - 1) * schedule.interval
                if not self.long_run:
                    time = np.where(number > 0, time, 0.0)
            self._tests[schedule, ago] = number, time
        return self._tests[schedule, ago]


def times_of(schedule: Schedule, end: float, long_run: bool = False) -> Array:
    """The tests up to the end. In the long run they begin with the last before time 0."""
    if schedule.interval is None:
        times = np.array(schedule.times, dtype=float)
        return times[times <= end]
    first = schedule.times[0]
    if long_run:
        first = first % schedule.interval - schedule.interval
    count = np.floor((end - first) / schedule.interval + 1e-9) + 1
    _check_count(count, MAX_TESTS)
    return first + schedule.interval * np.arange(max(0.0, count))


def _check_count(count: float, most: float) -> None:
    if count > most:
        raise LimitError(
            f"an event has {count:,.0f} tests in this time, and the limit is {MAX_TESTS:,}"
        )
