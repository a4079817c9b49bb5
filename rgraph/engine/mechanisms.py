"""The ways in which a failure comes, stays and goes. An event is down while any of its own is.

Each mechanism gives its `exposure`, -ln(1 - q). Exposures of independent mechanisms add, and keep
the digits of a small q. Each also gives a `bound` that is never below its exposure, which is what
makes the conservative method a true bound even when tests are staggered.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rgraph.engine.instants import Instants, times_of
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.events import Schedule

Timing = tuple[Schedule, float]  # the tests, and the delay from a test to its repair
# Steep wear is held here: long past certain failure, and far from overflow in sums and products.
_WORN_OUT = 1e250


@dataclass(frozen=True, slots=True)
class Hazard:
    """A constant rate, plus `share` times the hazard of Weibull wear if there is a `shape`."""

    rate: Magnitude
    share: Magnitude = 0.0
    shape: Magnitude | None = None
    scale: Magnitude = 1.0

    @property
    def is_zero(self) -> bool:
        """In every scenario."""
        return not np.any(self.rate) and (self.shape is None or not np.any(self.share))

    def at(self, t: Array) -> Magnitude:
        if self.shape is None:
            return self.rate
        # With a shape below 1 the hazard is infinite at 0, where no integral ever samples it.
        age = np.maximum(t / self.scale, 1e-300)
        with np.errstate(over="ignore"):
            growth = np.minimum(self.shape * age ** (self.shape - 1), _WORN_OUT)
        return self.rate + self.share / self.scale * growth

    def between(self, start: Array, end: Array) -> Array:
        """The cumulative hazard."""
        span = np.maximum(end - start, 0.0)
        steady = self.rate * span
        if self.shape is None:
            return steady
        return steady + self.worn(end, span / np.maximum(end, 1e-300))

    def worn(self, t: Array, fraction: Array) -> Array:
        """The cumulative hazard of wear in the last fraction of the time up to t."""
        assert self.shape is not None
        with np.errstate(divide="ignore", over="ignore"):
            part = -np.expm1(self.shape * np.log1p(-np.minimum(fraction, 1.0)))
            worn: Array = self.share * np.minimum((t / self.scale) ** self.shape, _WORN_OUT) * part
        return worn

    def times(self, factor: Magnitude) -> Hazard:
        return Hazard(self.rate * factor, self.share * factor, self.shape, self.scale)


@dataclass(frozen=True, slots=True)
class Hidden:
    """Unseen until a test. What a test finds is mended `delay` later; the rest runs on."""

    hazard: Hazard
    schedule: Schedule
    delay: float = 0.0

    @property
    def timings(self) -> tuple[Timing, ...]:
        return ((self.schedule, self.delay),)

    def exposure(self, when: Instants) -> Array:
        number, tested = when.last_test(self.schedule)
        since_test = self.hazard.between(tested, when.times)
        if not self.delay or not self.schedule.times:
            return since_test
        if when.long_run and self.schedule.interval:  # with listed tests, the hazard is 0
            gap = np.array([self.schedule.interval])
            offset, slope = self._step(np.zeros(1), gap)
            found = offset / (1 - slope)
        else:
            found = self._found(float(when.anchors.max()))[..., number]
        mended = when.last_test(self.schedule, self.delay)[0] == number
        again = -np.expm1(-self.hazard.between(tested + self.delay, when.times))
        q = (1 - found) * -np.expm1(-since_test) + found * np.where(mended, again, 1.0)
        return _exposure(q)

    def bound(self, when: Instants) -> Array:
        return self.hazard.between(when.last_test(self.schedule, self.delay)[1], when.times)

    def hazard_rate(self, when: Instants) -> Magnitude:
        return self.hazard.at(when.times)

    def _step(self, start: Array, end: Array) -> tuple[Array, Array]:
        """The chance of a failure at the next test is offset + slope * that at the last."""
        offset = -np.expm1(-self.hazard.between(start, end))
        return offset, -np.expm1(-self.hazard.between(start + self.delay, end)) - offset

    def _found(self, end: float) -> Array:
        """The chance that test 0 (the start), 1, 2, ... finds a failure."""
        times = np.concatenate([[0.0, 0.0], times_of(self.schedule, end)])
        found, slope = self._step(times[:-1], times[1:])
        reach = 1
        while reach < found.shape[-1]:  # the recurrence by doubling, in log n array steps
            found[..., reach:] += slope[..., reach:] * found[..., :-reach]
            slope[..., reach:] = slope[..., reach:] * slope[..., :-reach]
            reach *= 2
        return found


# The tanh-sinh rule on (0, 1), which is at ease with a singular end.
_STEPS = np.arange(-51, 52) / 16
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = np.pi / 16 * np.cosh(_STEPS) * _NODES * _NODES[::-1]
_FORGOTTEN = 40  # mean repair times, after which a failure has left no trace


@dataclass(frozen=True, slots=True)
class Revealed:
    """Seen at once, and mended in an exponential time of mean `repair`."""

    hazard: Hazard
    repair: Magnitude

    @property
    def timings(self) -> tuple[Timing, ...]:
        return ()

    def exposure(self, when: Instants) -> Array:
        if self.hazard.shape is not None:
            return _exposure(self._worn(when.times, exact=True))
        speed = self.hazard.rate + 1 / self.repair
        settled = np.ones(len(when)) if when.long_run else -np.expm1(-speed * when.times)
        return _exposure(self.hazard.rate / speed * settled)

    def bound(self, when: Instants) -> Array:
        if self.hazard.shape is not None:
            return self._worn(when.times, exact=False)
        return self.hazard.rate * self.repair * np.ones(len(when))

    def hazard_rate(self, when: Instants) -> Magnitude:
        return self.hazard.at(when.times)

    def _worn(self, t: Array, exact: bool) -> Array:
        """Repairs are the ticks of a Poisson clock: it is down if it failed since the last."""

        def failed_within(x: Array) -> Array:
            total = self.hazard.rate * x + self.hazard.worn(t, x / np.maximum(t, 1e-300))
            return -np.expm1(-total) if exact else total

        reach = np.minimum(t, _FORGOTTEN * self.repair)
        q: Array = np.exp(-t / self.repair) * failed_within(t)
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            x = reach * node
            q = q + weight * reach / self.repair * np.exp(-x / self.repair) * failed_within(x)
        return q


@dataclass(frozen=True, slots=True)
class Lingering:
    """A common failure of members with unlike tests, each mended only after its own test.

    This is the part that is still present under the timings `left`, and gone under `cleared`.
    """

    hazard: Hazard
    left: tuple[Timing, ...]
    cleared: tuple[Timing, ...]

    @property
    def timings(self) -> tuple[Timing, ...]:
        return self.left + self.cleared

    def exposure(self, when: Instants) -> Array:
        def renewed(timing: Timing) -> Array:
            return when.last_test(*timing)[1]

        start = np.max([renewed(timing) for timing in self.left], axis=0)
        end = np.min([when.times, *map(renewed, self.cleared)], axis=0)
        return self.hazard.between(start, end)

    bound = exposure

    def hazard_rate(self, when: Instants) -> Magnitude:
        return 0.0 if self.cleared else self.hazard.at(when.times)


Mechanism = Hidden | Revealed | Lingering


def _exposure(q: Array) -> Array:
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.minimum(q, 1.0))
