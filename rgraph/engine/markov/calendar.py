"""When the timed actions of a chain fall due: tests, and the repairs that follow them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rgraph.engine.failure_law import Timing
from rgraph.engine.instants import times_of
from rgraph.engine.timeline import common_period
from rgraph.model.evaluate import Array

_FORESEEN = 4000  # rounds of the most frequent test, where the tests do not soon repeat together


class Stretches(NamedTuple):
    """From time 0: the end of each, and the actions that are due then. The last may have none."""

    ends: Array
    due: list[frozenset[int]]


class Calendar:
    """After the time `lead`, all repeats with the `period`. That is None if it never does."""

    def __init__(self, actions: Sequence[Timing]) -> None:
        self._actions = actions
        self._intervals = sorted({tests.interval for tests, _ in actions if tests.interval})
        self.period = common_period(self._intervals) if self._intervals else None
        if self.period and self.period / self._intervals[0] > _FORESEEN:
            self.period = None  # too long to be of use
        lasts = (x.times[-1] + delay - (x.interval or 0.0) for x, delay in actions)
        self.lead = max([0.0, *lasts])
        # An anchor says on which side of a test a time lies, so a period must begin at a test.
        if self.period:
            starts = ((x.times[0] + delay, x.interval) for x, delay in actions if x.interval)
            self.lead = min(t + max(math.ceil((self.lead - t) / gap), 0) * gap for t, gap in starts)

    @property
    def drifts(self) -> bool:
        return bool(self._intervals) and self.period is None

    def between(self, start: float | None, end: float) -> Stretches:
        """What is due after the start and up to the end, in time from the start.

        With None, it is from time 0, and with what is due at that time.
        """
        found = [
            (time + delay, action)
            for action, (tests, delay) in enumerate(self._actions)
            for time in times_of(tests, end).tolist()
        ]
        slack = 1e-12 * end  # times that are equal but for rounding are one
        ends: list[float] = []
        due: list[frozenset[int]] = []
        for time, action in sorted(found):
            if time <= end + slack and (start is None or time > start + slack):
                if ends and time - ends[-1] <= 1e-12 * time:
                    due[-1] |= {action}
                else:
                    ends.append(time)
                    due.append(frozenset([action]))
        if not ends or ends[-1] < end - slack:
            ends.append(end)
            due.append(frozenset())
        return Stretches(np.array(ends) - (start or 0.0), due)

    def combinations(self) -> tuple[frozenset[int], ...]:
        """The sets of actions that fall due together."""
        span = _FORESEEN * self._intervals[0] if self.drifts else self.period or 0.0
        due = self.between(None, self.lead + span).due if self._actions else []
        alone = [frozenset([action]) for action in range(len(self._actions) * self.drifts)]
        return tuple(each for each in dict.fromkeys([*due, *alone]) if each)
