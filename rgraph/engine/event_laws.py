"""The failure law of a basic event, from its data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rgraph.engine.failure_law import Constant, Law, TimeFeatures
from rgraph.engine.hazards import Hazard
from rgraph.engine.instants import Instants
from rgraph.engine.mechanisms import Hidden, Mechanism, Revealed
from rgraph.engine.open_psa_laws import GlmLaw, PeriodicTestLaw, ShiftedWeibullLaw
from rgraph.model.evaluate import Magnitude
from rgraph.model.events import EventData


@dataclass(frozen=True, slots=True)
class MechanismLaw(Law):
    """Down while any of its independent mechanisms is.

    `members_tested` is for a common event: whether any member of its group has periodic tests.
    """

    mechanisms: tuple[Mechanism, ...]
    members_tested: bool = False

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

    def features(self) -> TimeFeatures:
        timings = tuple([timing for each in self.mechanisms for timing in each.timings])
        repairs = [getattr(each, "repair", None) for each in self.mechanisms]
        settling = min([float(np.min(x)) for x in repairs if x is not None], default=np.inf)
        wear = [term for each in self.mechanisms for term in each.hazard.wear]
        kinks = {time for term in wear if term.window for time in term.window[1].ravel().tolist()}
        return TimeFeatures(
            timings,
            tuple(kinks),
            settling,
            least_shape=min([float(np.min(term.shape)) for term in wear], default=np.inf),
            aperiodic=self._aperiodic(any(tests.interval for tests, _ in timings)),
            repaired=settling < np.inf or any(tests.times for tests, _ in timings),
        )

    def _aperiodic(self, tested: bool) -> str | None:
        acting = [mechanism for mechanism in self.mechanisms if not mechanism.hazard.is_zero]
        schedules = [schedule for mechanism in acting for schedule, _ in mechanism.timings]
        if any(mechanism.hazard.wear for mechanism in acting):
            return "wears"
        if any(not schedule.times for schedule in schedules):
            return "has failures that no test ever finds"
        if any(schedule.interval is None for schedule in schedules):
            return "is tested at listed times"
        if acting and not (tested or self.members_tested):
            return "is repaired, but has no periodic test"
        return None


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
    tested = Hidden(none, data.test, data.repair_delay if data.test.times else 0.0)
    if data.test_coverage is None:
        return [*found, (hidden, tested)]
    missed = Hidden(none, data.overhaul, data.repair_delay if data.overhaul.times else 0.0)
    coverage = data.test_coverage
    return [*found, (hidden * coverage, tested), (hidden * (1 - coverage), missed)]


def law_with_hazard(data: EventData, hazard: Hazard) -> MechanismLaw:
    shares = detection_shares(data)
    return MechanismLaw(tuple([way.with_hazard(hazard.times(share)) for share, way in shares]))


_OWN_LAWS: dict[str, Callable[[EventData], Law]] = {
    "initial_probability": GlmLaw,
    "shift": ShiftedWeibullLaw,
    "repair_after_test": PeriodicTestLaw,
}


def law_of(data: EventData) -> Law:
    if data.probability is not None:
        return Constant(data.probability)
    if data.own_law:
        return _OWN_LAWS[data.own_law](data)
    return law_with_hazard(data, Hazard.of(data))
