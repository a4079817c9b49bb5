"""A common-cause group as independent events: one for each member, and one for each combination."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from rgraph.engine.event_laws import (
    MechanismLaw,
    detected_name,
    detection_shares,
    device_laws,
    is_all_tested,
    law_of,
    mechanisms_of,
    with_bypass,
)
from rgraph.engine.failure_law import Constant, Law, TimeFeatures, Timing
from rgraph.engine.hazards import Hazard, least_hazard
from rgraph.engine.instants import Instants
from rgraph.engine.mechanisms import Hidden, Mechanism, PartlyMended, Revealed
from rgraph.engine.open_psa_laws import PeriodicTestLaw
from rgraph.errors import LimitError
from rgraph.model.evaluate import Magnitude
from rgraph.model.events import EventData
from rgraph.model.groups import MAX_SUBSET_MEMBERS, GroupData

Members = tuple[str, ...]
_Detections = Mapping[str, Hidden | Revealed]  # how each member finds one common failure
_Overlap = tuple[Magnitude, Magnitude, _Detections]


# A common cause's hazard, and each way in which it is found, with the variables that find it so.
Shock = tuple[Hazard, list[tuple[Hidden | Revealed, list[str]]]]


class GroupLaws(NamedTuple):
    """What is left to each member alone, and the law of each common event.

    The common events are independent at any one time, but not over time. A Markov chain therefore
    takes the `shocks`, which a group has if it shares a rate.
    """

    own: dict[str, Law]
    common: dict[Members, Law]
    shocks: Callable[[], Iterator[Shock]] | None = None


@dataclass(frozen=True, slots=True)
class ScaledLaw(Law):
    """A fixed share of another law's probability at each time: Open-PSA's common cause."""

    whole: Law
    share: Magnitude

    def features(self) -> TimeFeatures:
        return self.whole.features()

    def unavailability(self, when: Instants) -> Magnitude:
        return self.share * self.whole.unavailability(when) + (1 - self.share) * self._off(when)

    def availability(self, when: Instants) -> Magnitude:
        return self.share * self.whole.availability(when) + (1 - self.share) * (1 - self._off(when))

    def intensity(self, when: Instants) -> Magnitude:
        return self.share * self.whole.intensity(when)

    def bound(self, when: Instants) -> Magnitude:
        """Since -ln(1 - q) is convex, a share of it is at least that of the share."""
        return self.share * self.whole.bound(when) + (1 - self.share) * self._off(when)

    def intensity_bound(self, when: Instants) -> Magnitude:
        return self.share * self.whole.intensity_bound(when)

    def off_line(self, when: Instants) -> Magnitude:
        return self.share * self.whole.off_line(when) + (1 - self.share) * self._off(when)

    @property
    def has_mending(self) -> bool:
        return self.whole.has_mending

    def mending(self, when: Instants) -> Magnitude:
        return self.share * self.whole.mending(when)

    def damage(self, when: Instants) -> Magnitude:
        return self.share * self.whole.damage(when)

    def _off(self, when: Instants) -> Magnitude:
        """Being off line for a test is no failure, so a member keeps the whole of it."""
        law = self.whole
        if isinstance(law, PeriodicTestLaw) and law.goes_off_line:
            return 1.0 * law.in_test(when)
        return 0.0


def ccf_combinations(group: GroupData) -> Iterator[tuple[Members, Magnitude]]:
    """Each set of members that one cause can fail, and its share."""
    for size, share in group.shares.items():
        for members in combinations(group.members, size):
            yield members, share


def split_group(
    group: GroupData,
    events: Mapping[str, EventData],
    apart: Container[str] = (),
    bases: Mapping[str, Magnitude] | None = None,
) -> GroupLaws:
    """The common events take their shares of the group's base: by default the least member's.

    So each member's total is unchanged, unless it fails less than the shares sum to: it then keeps
    no failures of its own. The members that are `apart` have a second variable, for their detected
    faults. `bases` marks with a 1 another member to take the shares of.
    """
    data = {member: events[member] for member in group.members}
    first = data[group.members[0]]
    if first.probability is not None:
        chances = {name: d.probability for name, d in data.items() if d.probability is not None}
        base = _base_of(group, list(chances.values()))
        if bases:
            base = sum((chances[member] * mark for member, mark in bases.items()), 0.0)
        taken = group.common_share * base
        return GroupLaws(
            {member: Constant(np.maximum(p - taken, 0.0)) for member, p in chances.items()},
            {members: Constant(share * base) for members, share in ccf_combinations(group)},
        )
    if group.splits_probability:
        alone = np.maximum(1 - group.common_share, 0.0)
        own = with_bypass(first, ScaledLaw(law_of(replace(first, bypass=0.0)), alone))
        failures = law_of(replace(first, available_in_test=True, bypass=0.0))
        return GroupLaws(
            dict.fromkeys(data, own),
            {members: ScaledLaw(failures, share) for members, share in ccf_combinations(group)},
        )
    common: dict[Members, list[Mechanism]] = defaultdict(list)
    remaining: dict[str, list[Mechanism]] = defaultdict(list)
    causes: list[tuple[Hazard, dict[str, EventData]]] = []
    for mode in _modes(group, data):
        hazard = mode.base()
        if bases and mode.is_shared:
            hazard = reduce(Hazard.plus, (mode.hazards[m].times(x) for m, x in bases.items()))
        for members, share in ccf_combinations(mode.group) if mode.is_shared else ():
            struck = {member: mode.data[member] for member in members}
            causes.append((hazard.times(share), struck))
            for present, mechanism in _common_mechanisms(*causes[-1], apart):
                common[present].append(mechanism)
        shared = hazard.times(mode.group.common_share)
        for member, each in mode.data.items():
            remaining[member] += mechanisms_of(each, mode.hazards[member].minus(shared))
    tested = any(d.test.interval for d in data.values())
    laws = (device_laws(m, data[m], parts, m in apart) for m, parts in remaining.items())
    return GroupLaws(
        {name: law for each in laws for name, law in each.items()},
        {members: MechanismLaw(tuple(parts), tested) for members, parts in common.items()},
        partial(_shocks, causes, apart),
    )


def _shocks(
    causes: Sequence[tuple[Hazard, Mapping[str, EventData]]], apart: Container[str]
) -> Iterator[Shock]:
    for hazard, struck in causes:
        for part, detections in _joint_detection(struck):
            ways: dict[object, tuple[Hidden | Revealed, list[str]]] = {}
            for variable, way in _by_variable(detections, apart).items():
                if isinstance(way, Revealed):
                    way = replace(way, repair=_longest_repair(struck))
                ways.setdefault(tuple(map(_rounded, way.timings)), (way, []))[1].append(variable)
            yield hazard.times(part), list(ways.values())


def _by_variable(detections: _Detections, apart: Container[str]) -> _Detections:
    return {
        detected_name(member) if member in apart and isinstance(way, Revealed) else member: way
        for member, way in detections.items()
    }


def _longest_repair(struck: Mapping[str, EventData]) -> Any:
    repairs = [data.repair for data in struck.values() if data.repair is not None]
    return reduce(np.maximum, repairs) if repairs else None


class _Mode(NamedTuple):
    """The failures that share one base: all of them, or the hidden or the detected ones.

    `data` says how they are found, in each member that has any.
    """

    group: GroupData
    data: Mapping[str, EventData]
    hazards: Mapping[str, Hazard]

    @property
    def is_shared(self) -> bool:
        return len(self.data) == len(self.group.members)

    def base(self) -> Hazard:
        hazards = list(self.hazards.values())
        if not self.is_shared:
            return Hazard(0.0)
        if self.group.base == "least" or any(hazard.wear for hazard in hazards):
            return least_hazard(hazards)  # with wear and another base, they are all the same
        return Hazard(_base_of(self.group, [hazard.rate for hazard in hazards]))


def _modes(group: GroupData, data: Mapping[str, EventData]) -> list[_Mode]:
    hazards = {member: Hazard.of(d) for member, d in data.items()}
    if not group.shares_by_mode(data):
        return [_Mode(group, data, hazards)]
    hidden = {m: replace(d, repair=None, diagnostic_coverage=None) for m, d in data.items()}
    found = [_Mode(group, hidden, {m: hazards[m].times(1 - data[m].detected_share) for m in data})]
    if detected := {m: EventData(repair=d.repair) for m, d in data.items() if d.repair is not None}:
        parts = {m: hazards[m].times(data[m].detected_share) for m in detected}
        found.append(_Mode(group.for_detected(), detected, parts))
    return found


def _base_of(group: GroupData, sizes: Sequence[Magnitude]) -> Magnitude:
    if group.base == "geometric_mean":
        return reduce(np.multiply, [size ** (1 / len(sizes)) for size in sizes])
    return reduce(np.maximum if group.base == "greatest" else np.minimum, sizes)


def overdrawn_members(group: GroupData, events: Mapping[str, EventData]) -> list[str]:
    """Those whose own rate or probability is below the share that the group takes of its base."""
    data = {member: events[member] for member in group.members}
    chances = {name: d.probability for name, d in data.items() if d.probability is not None}
    modes = [_Mode(group, data, {m: Hazard(p) for m, p in chances.items()})]
    found = []
    for mode in modes if chances else _modes(group, data):
        taken = mode.base().rate * mode.group.common_share * (1 - 1e-12)
        found += [member for member, own in mode.hazards.items() if np.any(taken > own.rate)]
    return list(dict.fromkeys(found))


def _common_mechanisms(
    hazard: Hazard, struck: Mapping[str, EventData], apart: Container[str]
) -> Iterator[tuple[Members, Mechanism]]:
    """The mechanisms of the failures that strike these members, each with its variables."""
    first, *others = struck.values()
    timing = first.test, first.repair_delay
    if is_all_tested(first) and all(
        is_all_tested(d) and (d.test, d.repair_delay) == timing for d in others
    ):
        yield tuple(struck), mechanisms_of(first, hazard)[0]
        return
    repair = _longest_repair(struck)
    for part, detections in _joint_detection(struck):
        yield from _by_presence(hazard.times(part), _by_variable(detections, apart), repair)


def _joint_detection(data: Mapping[str, EventData]) -> list[tuple[Magnitude, _Detections]]:
    """Each combination of the ways in which the members find a common failure, and its share.

    Coverages are nested: what a member with a lower coverage finds, one with a higher finds too.
    So each way is a stretch of (0, 1), and a combination's share is where its stretches overlap.
    """
    overlaps: list[_Overlap] = [(0.0, 1.0, {})]
    for member, each in data.items():
        narrowed: list[_Overlap] = []
        start: Magnitude = 0.0
        for share, way in detection_shares(each):
            for low, high, detections in overlaps:
                low, high = np.maximum(low, start), np.minimum(high, start + share)
                if (high - low > 1e-15).any():  # and not only by rounding
                    narrowed.append((low, high, {**detections, member: way}))
            start = start + share
        overlaps = narrowed
    return [(np.maximum(high - low, 0.0), detections) for low, high, detections in overlaps]


def _by_presence(
    hazard: Hazard, detections: _Detections, repair: Magnitude | None
) -> Iterator[tuple[Members, Mechanism]]:
    """A common failure, split by the members in which it is still present."""
    members = tuple(detections)
    alike: dict[tuple[str, ...], Timing] = {}
    timing_of = {
        member: [alike.setdefault(_rounded(timing), timing) for timing in way.timings]
        for member, way in detections.items()
        if isinstance(way, Hidden)
    }
    timings = list(alike.values())
    revealed = len(timing_of) < len(members)
    if not timings:
        assert repair is not None
        yield members, Revealed(hazard, repair)
        return
    if not revealed and all(len(own) == len(timings) for own in timing_of.values()):
        yield members, detections[members[0]].with_hazard(hazard)
        return
    if len(timings) > MAX_SUBSET_MEMBERS:
        raise LimitError(
            f"the common-cause group of '{members[0]}' has {len(timings)} different test "
            f"schedules, and the limit is {MAX_SUBSET_MEMBERS}"
        )
    for pending in _subsets(timings):
        mended = tuple(timing for timing in timings if timing not in pending)
        for in_repair in (True, False) if revealed else (False,):
            present = tuple(
                member
                for member in members
                if (set(timing_of[member]) <= set(pending) if member in timing_of else in_repair)
            )
            if present:
                time = repair if revealed else None
                yield present, PartlyMended(hazard, pending, mended, time, in_repair)


def _rounded(timing: Timing) -> tuple[str, ...]:
    """The same time, written in days for one member and in hours for another, differs in a bit."""
    tests, delay = timing
    return tuple(f"{time:.12g}" for time in (delay, tests.interval or 0.0, *tests.times))


def _subsets(timings: Sequence[Timing]) -> Iterator[tuple[Timing, ...]]:
    for count in range(len(timings), -1, -1):
        yield from combinations(timings, count)
