"""The failure law of a basic event, from its data."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rgraph.engine.failure_law import Constant, Law, TimeFeatures, Timing
from rgraph.engine.hazards import Hazard
from rgraph.engine.instants import Instants
from rgraph.engine.mechanisms import Hidden, Mechanism, PartlyMended, Revealed
from rgraph.engine.open_psa_laws import GlmLaw, PeriodicTestLaw, ShiftedWeibullLaw
from rgraph.model.attributes import NEVER, Schedule
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.events import EventData


@dataclass(frozen=True, slots=True)
class MechanismLaw(Law):
    """Down while any of its independent mechanisms is.

    `members_tested` is for a common event, or for a device's detected faults: whether any device
    that it belongs to has periodic tests.
    """

    mechanisms: tuple[Mechanism, ...]
    members_tested: bool = False

    def unavailability(self, when: Instants) -> Magnitude:
        return -np.expm1(-self._exposure(when))

    def availability(self, when: Instants) -> Magnitude:
        return np.exp(-self._exposure(when))

    def intensity(self, when: Instants) -> Magnitude:
        return self.intensity_bound(when) * self.availability(when)

    def plain(self) -> tuple[Schedule, Magnitude] | None:
        only, *more = self.mechanisms
        if more or not isinstance(only, Hidden) or only.delay or only.also or only.hazard.wear:
            return None
        return only.schedule, only.hazard.rate

    def intensity_given(self, when: Instants, up: Array) -> Magnitude:
        return self.intensity_bound(when) * up

    def bound(self, when: Instants) -> Magnitude:
        return sum((mechanism.bound(when) for mechanism in self.mechanisms), 0.0)

    def intensity_bound(self, when: Instants) -> Magnitude:
        return sum((mechanism.hazard_rate(when) for mechanism in self.mechanisms), 0.0)

    @property
    def has_mending(self) -> bool:
        return not self.passes_failures_on

    @property
    def passes_failures_on(self) -> bool:
        return any(isinstance(each, PartlyMended) for each in self.mechanisms)

    def mending(self, when: Instants) -> Magnitude:
        """A repair brings it up only if no other mechanism is down."""
        flow: Magnitude = 0.0
        for mechanism in self.mechanisms:
            if isinstance(mechanism, Revealed):
                rest = (each.exposure(when) for each in self.mechanisms if each is not mechanism)
                down = -np.expm1(-mechanism.exposure(when))
                flow = flow + down / mechanism.repair * np.exp(-sum(rest, np.zeros(1)))
        return flow

    def _exposure(self, when: Instants) -> Magnitude:
        total = self.mechanisms[0].exposure(when)
        for mechanism in self.mechanisms[1:]:
            total = total + mechanism.exposure(when)
        return total

    def features(self) -> TimeFeatures:
        timings: tuple[Timing, ...] = ()
        kinks: set[float] = set()
        settling = shape = np.inf
        for each in self.mechanisms:
            timings += each.timings
            if (repair := getattr(each, "repair", None)) is not None:
                settling = min(settling, float(np.min(repair)))
            for term in each.hazard.wear:
                shape = min(shape, float(np.min(term.shape)))
                kinks.update(term.window[1].ravel().tolist() if term.window else ())
        periodic, repaired = False, settling < np.inf
        for tests, _ in timings:
            periodic, repaired = periodic or bool(tests.interval), repaired or bool(tests.times)
        aperiodic = self._aperiodic(periodic)
        return TimeFeatures(timings, tuple(kinks), settling, shape, aperiodic, repaired)

    def _aperiodic(self, tested: bool) -> str | None:
        acts = untested = listed = False
        for mechanism in self.mechanisms:
            if mechanism.hazard.is_zero:
                continue
            if mechanism.hazard.wear:
                return "wears"
            acts = True
            for schedule, _ in mechanism.timings:
                untested, listed = (
                    untested or not schedule.times,
                    listed or schedule.interval is None,
                )
        if untested:
            return "has failures that no test ever finds"
        if listed:
            return "is tested at listed times"
        if acts and not (tested or self.members_tested):
            return "is repaired, but has no periodic test"
        return None


@dataclass(frozen=True, slots=True)
class BypassedLaw(Law):
    """Off line for a `duration` after each proof test, and otherwise down by its `failures`."""

    failures: Law
    tests: Schedule
    duration: float

    def features(self) -> TimeFeatures:
        found = self.failures.features()
        timings = (*found.timings, (self.tests, 0.0), (self.tests, self.duration))
        return found._replace(timings=timings, off_line=True, repaired=True)

    def _bypassed(self, when: Instants) -> Array:
        begun, ended = (when.last_test(self.tests, ago)[0] for ago in (0.0, self.duration))
        return np.where(begun != ended, 1.0, 0.0)

    def unavailability(self, when: Instants) -> Magnitude:
        return np.maximum(self.failures.unavailability(when), self._bypassed(when))

    def availability(self, when: Instants) -> Magnitude:
        return self.failures.availability(when) * (1 - self._bypassed(when))

    def intensity(self, when: Instants) -> Magnitude:
        """An item that is off line can fail too. Going off line is no failure."""
        return self.failures.intensity(when)

    def intensity_bound(self, when: Instants) -> Magnitude:
        return self.failures.intensity_bound(when)

    def bound(self, when: Instants) -> Magnitude:
        return np.maximum(self.failures.bound(when), self._bypassed(when))

    def off_line(self, when: Instants) -> Magnitude:
        return self.failures.availability(when) * self._bypassed(when)


class ErlangLaw(Law):
    """It fails on leaving the last of its `stages`."""

    def __init__(self, data: EventData) -> None:
        self.rate, self.stages = data.rate, data.stages or 1

    def features(self) -> TimeFeatures:
        return TimeFeatures(aperiodic="has failures that no test ever finds")

    def unavailability(self, when: Instants) -> Array:
        return self._tails(when)[0]

    def availability(self, when: Instants) -> Array:
        return self._tails(when)[1]

    def _tails(self, when: Instants) -> tuple[Array, Array]:
        from scipy.special import gammainc, gammaincc

        mean = self.rate * when.times
        return gammainc(self.stages, mean), gammaincc(self.stages, mean)

    def intensity(self, when: Instants) -> Array:
        from scipy.special import gammaln, xlogy

        mean = self.rate * when.times
        w: Array = self.rate * np.exp(xlogy(self.stages - 1, mean) - mean - gammaln(self.stages))
        return w

    has_mending = True

    def mending(self, when: Instants) -> float:
        return 0.0


def with_bypass(data: EventData, law: Law) -> Law:
    return BypassedLaw(law, data.test, data.bypass) if data.bypass else law


def detected_name(device: str) -> str:
    """The variable for a device's detected faults, where a vote treats them apart."""
    return f"{device}[detected]"


def _found_by(schedules: Iterable[Schedule], delay: float) -> Hidden:
    """By whichever of these tests comes first."""
    kept: list[Schedule] = []
    for tests in schedules:
        if tests.times and not any(other.includes(tests) for other in kept):
            kept = [*(other for other in kept if not tests.includes(other)), tests]
    if not kept:
        return Hidden(Hazard(0.0), NEVER)
    return Hidden(Hazard(0.0), kept[0], delay, tuple(kept[1:]))


def detection_shares(data: EventData) -> list[tuple[Magnitude, Hidden | Revealed]]:
    """Each way in which failures are found, the quickest first, and its share of the hazard.

    The mechanisms have no hazard yet.
    """
    none = Hazard(0.0)
    found: list[tuple[Magnitude, Hidden | Revealed]] = []
    hidden: Magnitude = 1.0
    if data.repair is not None:
        if data.diagnostic_coverage is None:
            return [(1.0, Revealed(none, data.repair))]
        found.append((data.diagnostic_coverage, Revealed(none, data.repair)))
        hidden = 1 - data.diagnostic_coverage
    if (partly := data.partial_coverage) is not None:
        tests = data.partial_test, data.test, data.overhaul
        wholly = 1.0 if data.test_coverage is None else data.test_coverage
        shares = [partly, np.maximum(wholly - partly, 0.0)]
        shares += [] if data.test_coverage is None else [1 - wholly]
        ways = (_found_by(tests[index:], data.repair_delay) for index in range(len(shares)))
        return found + [(hidden * share, way) for share, way in zip(shares, ways, strict=True)]
    tested = Hidden(none, data.test, data.repair_delay if data.test.times else 0.0)
    if data.test_coverage is None:
        return [*found, (hidden, tested)]
    missed = Hidden(none, data.overhaul, data.repair_delay if data.overhaul.times else 0.0)
    coverage = data.test_coverage
    return [*found, (hidden * coverage, tested), (hidden * (1 - coverage), missed)]


def is_all_tested(data: EventData) -> bool:
    """Whether all its failures wait for the same tests, as those of most events do."""
    return data.repair is None and data.test_coverage is None and data.partial_coverage is None


def mechanisms_of(data: EventData, hazard: Hazard) -> list[Mechanism]:
    if is_all_tested(data):
        return [Hidden(hazard, data.test, data.repair_delay if data.test.times else 0.0)]
    return [way.with_hazard(hazard.times(share)) for share, way in detection_shares(data)]


def device_laws(
    name: str, data: EventData, mechanisms: Sequence[Mechanism], apart: bool
) -> dict[str, Law]:
    """The law of a device's variable, and of a second one if its detected faults are `apart`."""
    if not apart:
        return {name: with_bypass(data, MechanismLaw(tuple(mechanisms)))}
    detected = tuple(each for each in mechanisms if isinstance(each, Revealed))
    hidden = tuple(each for each in mechanisms if not isinstance(each, Revealed))
    return {
        name: with_bypass(data, MechanismLaw(hidden or (Hidden(Hazard(0.0), NEVER),))),
        detected_name(name): MechanismLaw(detected, bool(data.test.interval)),
    }


def event_laws(name: str, data: EventData, apart: bool) -> dict[str, Law]:
    """As `device_laws`, for an event with no common cause."""
    if not apart:
        return {name: law_of(data)}
    return device_laws(name, data, mechanisms_of(data, Hazard.of(data)), apart)


_OWN_LAWS: dict[str, Callable[[EventData], Law]] = {
    "initial_probability": GlmLaw,
    "stages": ErlangLaw,
    "shift": ShiftedWeibullLaw,
    "repair_after_test": PeriodicTestLaw,
}


def law_of(data: EventData) -> Law:
    if data.probability is not None:
        return Constant(data.probability)
    if data.own_law:
        return _OWN_LAWS[data.own_law](data)
    return with_bypass(data, MechanismLaw(tuple(mechanisms_of(data, Hazard.of(data)))))
