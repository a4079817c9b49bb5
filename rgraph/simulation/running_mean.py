"""The mean of a figure over many lives, and how far it can be trusted."""

from __future__ import annotations

import math

import numpy as np

from rgraph.model.evaluate import Array

_Z = 1.959963984540054  # the normal distribution has 2.5% beyond this
_TAIL = 0.025
_ENOUGH = 25  # effective lives, with which the standard error is itself good to about 10%


class RunningMean:
    """Keeps sums of powers about the first batch's median, so that few digits cancel."""

    def __init__(self) -> None:
        self.count = 0
        self._centre = 0.0
        self._sums = np.zeros(4)

    def add(self, values: Array) -> None:
        if not self.count:
            self._centre = float(np.median(values))
        self.count += len(values)
        offsets = values[values != self._centre] - self._centre
        self._sums += np.cumprod(np.broadcast_to(offsets, (4, len(offsets))), axis=0).sum(axis=1)

    @property
    def mean(self) -> float:
        return self._centre + float(self._sums[0]) / self.count

    def _central_moments(self) -> tuple[float, float]:
        """The second and the fourth."""
        m1, m2, m3, m4 = map(float, self._sums / self.count)
        return m2 - m1**2, m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4

    @property
    def standard_error(self) -> float | None:
        """None if all the lives were alike: that says nothing of the spread."""
        variance, _ = self._central_moments()
        return math.sqrt(variance / (self.count - 1)) if variance > 0 else None

    @property
    def trusted(self) -> bool:
        """Whether the standard error rests on enough lives.

        The effective number is count / kurtosis. For a rare yes-or-no outcome that is the number of
        failures; it stays small when a few long failures outweigh many short ones.
        """
        second, fourth = self._central_moments()
        return self.count * second**2 > _ENOUGH * fourth > 0

    def interval(self) -> tuple[float, float]:
        """A 95% interval for the mean of a figure that lies between 0 and 1."""
        mean, error = self.mean, self.standard_error
        if self.trusted and error:
            return max(mean - _Z * error, 0.0), min(mean + _Z * error, 1.0)
        return self._hoeffding(0.0), self._hoeffding(1.0)

    def _hoeffding(self, beyond: float) -> float:
        """The farthest true mean on one side that Hoeffding's relative-entropy bound allows.

        It holds for any distribution on [0, 1]. With no failure it is the exact binomial limit.
        """
        mean = within = self.mean
        while (middle := (within + beyond) / 2) not in (within, beyond):
            entropy = mean * (math.log(mean) - math.log(middle)) if mean > 0 else 0.0
            entropy += (1 - mean) * (math.log1p(-mean) - math.log1p(-middle)) if mean < 1 else 0.0
            if self.count * entropy > -math.log(_TAIL):
                beyond = middle
            else:
                within = middle
        return beyond
