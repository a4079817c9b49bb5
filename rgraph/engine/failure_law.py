"""What every kind of event supplies: q(t), w(t), a bound on q(t), and the times that matter.

Each function of time returns something that broadcasts to (variants, instants).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rgraph.engine.instants import Instants
from rgraph.model.attributes import Schedule
from rgraph.model.evaluate import Array, Magnitude

Timing = tuple[Schedule, float]  # the tests, and the delay from a test to its repair

CERTAIN = 40.0  # the exposure, -ln(1 - q), at which 1 - q rounds to 0


class TimeFeatures(NamedTuple):
    """What integration over time must know of a law.

    Attributes:
        timings: the tests and repairs at which q(t) jumps, or soon after which it moves fast.
        kinks: other times at which it is not smooth.
        settling_time: the shortest time scale of the transient that follows time 0.
        least_shape: near time 0, q(t) may grow like t to this power.
        aperiodic: why the event needs a mission, if it does.
        repaired: whether it can come back up.
        damaging_tests: tests that can themselves cause a failure.
        off_line: whether tests take it off line. Its `bound` is then q(t) itself.
        settles_again: whether each test starts a new transient.
    """

    timings: tuple[Timing, ...] = ()
    kinks: tuple[float, ...] = ()
    settling_time: float = np.inf
    least_shape: float = np.inf
    aperiodic: str | None = None
    repaired: bool = False
    damaging_tests: Schedule | None = None
    off_line: bool = False
    settles_again: bool = False


class Law(ABC):
    __slots__ = ()

    @abstractmethod
    def features(self) -> TimeFeatures: ...

    @abstractmethod
    def unavailability(self, when: Instants) -> Magnitude: ...

    @abstractmethod
    def availability(self, when: Instants) -> Magnitude:
        """1 - q(t), with all its digits."""

    @abstractmethod
    def intensity(self, when: Instants) -> Magnitude:
        """The unconditional failure intensity w(t)."""

    def plain(self) -> tuple[Schedule, Magnitude] | None:
        """Its tests and its rate, if it is no more than a constant rate that each test renews."""
        return None

    def intensity_given(self, when: Instants, up: Array) -> Magnitude:
        """The same, which some laws get sooner from their known availability."""
        return self.intensity(when)

    def intensity_bound(self, when: Instants) -> Magnitude:
        """An upper bound on w(t) for the conservative method, such as λ."""
        return self.intensity(when)

    def bound(self, when: Instants) -> Magnitude:
        """An upper bound on q(t) for the conservative method, such as λt.

        If it varies with time it is at least -ln(1 - q), or 1 - ∏(1 - PFDj) would be no bound.
        """
        q, up = self.unavailability(when), self.availability(when)
        with np.errstate(divide="ignore"):
            return np.minimum(np.where(q < 0.5, exposure_of(q), -np.log(up)), CERTAIN)

    def mending(self, when: Instants) -> Magnitude:
        """The flow from down to up between tests. Only a law that `has_mending` gives it."""
        raise NotImplementedError

    @property
    def has_mending(self) -> bool:
        """Whether `mending`, and the falls of q(t) at tests, are all the ways of coming back up."""
        return False

    @property
    def passes_failures_on(self) -> bool:
        """Whether a repair can move a common failure to the common event of fewer members."""
        return False

    def off_line(self, when: Instants) -> Magnitude:
        """The part of q(t) that is no failure, but only a test."""
        return 0.0

    def damage(self, when: Instants) -> Magnitude:
        """The chance that a test which began at just this instant has failed the item."""
        return 0.0


@dataclass(frozen=True, slots=True)
class Constant(Law):
    probability: Magnitude

    def features(self) -> TimeFeatures:
        return TimeFeatures()

    def unavailability(self, when: Instants) -> Magnitude:
        return self.probability

    def availability(self, when: Instants) -> Magnitude:
        return 1 - self.probability

    def intensity(self, when: Instants) -> Magnitude:
        return 0.0

    bound = unavailability
    mending = intensity
    has_mending = True


def exposure_of(q: Magnitude) -> Array:
    """-ln(1 - q)."""
    with np.errstate(divide="ignore"):
        exposure: Array = -np.log1p(-np.minimum(q, 1.0))
    return exposure


def transient_delays(mean_time: Magnitude, gap: float) -> list[float]:
    """Break points after a test, for a repair that is over so soon that a rule could miss it."""
    delays, delay = [], float(np.min(mean_time))
    while delay < min(gap, 2 * CERTAIN * float(np.max(mean_time))):
        delays.append(delay)
        delay *= 4
    return delays
