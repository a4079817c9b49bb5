"""What every kind of event supplies: q(t), w(t), a bound on q(t), and the times that matter.

Each function of time returns something that broadcasts to (scenarios, instants).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rgraph.engine.instants import Instants
from rgraph.engine.mechanisms import Hazard, Hidden, Mechanism, Revealed, Timing
from rgraph.engine.open_psa_laws import LateWear, StartsFailed, TimedTests
from rgraph.model.evaluate import Magnitude
from rgraph.model.events import EventData


class Law(Protocol):
    def unavailability(self, when: Instants) -> Magnitude: ...

    def availability(self, when: Instants) -> Magnitude:
        """1 - q(t), with all its digits."""

    def intensity(self, when: Instants) -> Magnitude:
        """The unconditional failure intensity w(t)."""

    def bound(self, when: Instants) -> Magnitude:
        """Either constant and at least q, or never below -ln(1 - q)."""

    def intensity_bound(self, when: Instants) -> Magnitude: ...

    @property
    def timings(self) -> tuple[Timing, ...]:
        """The tests and repairs at which q(t) jumps."""

    @property
    def settling_time(self) -> float:
        """The shortest time scale of the transient that follows time 0."""

    @property
    def least_shape(self) -> float:
        """Near time 0, q(t) may grow like t to this power."""

    @property
    def aperiodic(self) -> str | None:
        """Why the event needs a mission, if it does."""

    @property
    def repaired(self) -> bool: ...


@dataclass(frozen=True, slots=True)
class Constant:
    probability: Magnitude

    timings = ()
    settling_time = np.inf
    least_shape = np.inf
    aperiodic = None
    repaired = False

    def unavailability(self, when: Instants) -> Magnitude:
        return self.probability

    def availability(self, when: Instants) -> Magnitude:
        return 1 - self.probability

    def intensity(self, when: Instants) -> Magnitude:
        return 0.0

    bound = unavailability
    intensity_bound = intensity


@dataclass(frozen=True, slots=True)
class Series:
    """Down while any of its independent mechanisms is."""

    mechanisms: tuple[Mechanism, ...]

    def unavailability(self, when: Instants) -> Magnitude:
        return -np.expm1(-self._exposure(when))

    def availability(self, when: Instants) -> Magnitude:
        return np.exp(-self._exposure(when))

    def intensity(self, when: Instants) -> Magnitude:
        return self.intensity_bound(when) * self.availability(when)

    def bound(self, when: Instants) -> Magnitude:
        return sum((mechanism.bound(when) for mechanism in self.mechanisms), 0.0)

    def intensity_bound(self, when: Instants) -> Magnitude:
        return sum((mechanism.hazard_rate(when) for mechanism in self.mechanisms), 0.0)

    def _exposure(self, when: Instants) -> Magnitude:
        total = self.mechanisms[0].exposure(when)
        for mechanism in self.mechanisms[1:]:
            total = total + mechanism.exposure(when)
        return total

    @property
    def timings(self) -> tuple[Timing, ...]:
        return tuple(timing for mechanism in self.mechanisms for timing in mechanism.timings)

    @property
    def settling_time(self) -> float:
        repairs = [np.min(m.repair) for m in self.mechanisms if isinstance(m, Revealed)]
        return float(min(repairs, default=np.inf))

    @property
    def least_shape(self) -> float:
        shapes = [np.min(m.hazard.shape) for m in self.mechanisms if m.hazard.shape is not None]
        return float(min(shapes, default=np.inf))

    @property
    def aperiodic(self) -> str | None:
        acting = [mechanism for mechanism in self.mechanisms if not mechanism.hazard.is_zero]
        schedules = [schedule for mechanism in acting for schedule, _ in mechanism.timings]
        if any(mechanism.hazard.shape is not None for mechanism in acting):
            return "wears"
        if any(not schedule.times for schedule in schedules):
            return "has failures that no test ever finds"
        if any(schedule.interval is None for schedule in schedules):
            return "is tested at listed times"
        if acting and not any(schedule.interval for schedule, _ in self.timings):
            return "is repaired, but has no periodic test"
        return None

    @property
    def repaired(self) -> bool:
        return self.settling_time < np.inf or any(schedule.times for schedule, _ in self.timings)


@dataclass(frozen=True, slots=True)
class Portion:
    """A fixed share of another law's probability at each time: Open-PSA's common cause."""

    whole: Law
    share: Magnitude

    def unavailability(self, when: Instants) -> Magnitude:
        return self.share * self.whole.unavailability(when)

    def availability(self, when: Instants) -> Magnitude:
        return 1 - self.share + self.share * self.whole.availability(when)

    def intensity(self, when: Instants) -> Magnitude:
        return self.share * self.whole.intensity(when)

    def bound(self, when: Instants) -> Magnitude:
        """Since -ln(1 - q) is convex, a share of it is at least that of the share."""
        return self.share * self.whole.bound(when)

    def intensity_bound(self, when: Instants) -> Magnitude:
        return self.share * self.whole.intensity_bound(when)

    @property
    def timings(self) -> tuple[Timing, ...]:
        return self.whole.timings

    @property
    def settling_time(self) -> float:
        return self.whole.settling_time

    @property
    def least_shape(self) -> float:
        return self.whole.least_shape

    @property
    def aperiodic(self) -> str | None:
        return self.whole.aperiodic

    @property
    def repaired(self) -> bool:
        return self.whole.repaired


def mechanisms_of(data: EventData) -> dict[str, Hidden | Revealed]:
    """The shares of an event's hazard that diagnostics, tests and overhauls find."""
    wear = data.wear
    hazard = Hazard(data.rate, 1.0, wear.shape, wear.scale) if wear else Hazard(data.rate)
    found: dict[str, Hidden | Revealed] = {}
    if data.repair is not None:
        if data.diagnostic_coverage is None:
            return {"diagnostics": Revealed(hazard, data.repair)}
        found["diagnostics"] = Revealed(hazard.times(data.diagnostic_coverage), data.repair)
        hazard = hazard.times(1 - data.diagnostic_coverage)
    if data.test_coverage is not None:
        missed = hazard.times(1 - data.test_coverage)
        found["overhaul"] = Hidden(missed, data.overhaul, data.repair_delay)
        hazard = hazard.times(data.test_coverage)
    found["test"] = Hidden(hazard, data.test, data.repair_delay)
    return found


_OWN_LAWS: dict[str, Callable[[EventData], Law]] = {
    "initial_probability": StartsFailed,
    "shift": LateWear,
    "repair_after_test": TimedTests,
}


def law_of(data: EventData) -> Law:
    if data.probability is not None:
        return Constant(data.probability)
    if data.own_law:
        return _OWN_LAWS[data.own_law](data)
    return Series(tuple(mechanisms_of(data).values()))
