"""A common-cause group as independent events: one for each member, and one for each combination."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from rgraph.engine.event_laws import MechanismLaw, detection_shares, law_of, law_with_hazard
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


class GroupLaws(NamedTuple):
    """What is left to each member alone, and the law of each common event."""

    own: dict[str, Law]
    common: dict[Members, Law]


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
    group: GroupData, events: Mapping[str, EventData], bases: Mapping[str, Magnitude] | None = None
) -> GroupLaws:
    """The common events take their shares of the least member's whole hazard or probability.

    So each member's total is unchanged. `bases` marks with a 1 another member to take the shares
    of; one that fails less than they sum to then keeps no failures of its own.
    """
    data = {member: events[member] for member in group.members}
    first = data[group.members[0]]
    if first.probability is not None:
        chances = {name: d.probability for name, d in data.items() if d.probability is not None}
        least = reduce(np.minimum, chances.values())
        if bases:
            least = sum((chances[member] * mark for member, mark in bases.items()), 0.0)
        taken = group.common_share * least
        return GroupLaws(
            {member: Constant(np.maximum(p - taken, 0.0)) for member, p in chances.items()},
            {members: Constant(share * least) for members, share in ccf_combinations(group)},
        )
    if group.splits_probability:
        own = ScaledLaw(law_of(first), np.maximum(1 - group.common_share, 0.0))
        failures = law_of(replace(first, available_in_test=True))
        return GroupLaws(
            dict.fromkeys(data, own),
            {members: ScaledLaw(failures, share) for members, share in ccf_combinations(group)},
        )
    hazards = {member: Hazard.of(d) for member, d in data.items()}
    hazard = least_hazard(list(hazards.values()))
    if bases:
        hazard = reduce(Hazard.plus, (hazards[member].times(x) for member, x in bases.items()))
    common: dict[Members, list[Mechanism]] = defaultdict(list)
    for members, share in ccf_combinations(group):
        repairs = [x for member in members if (x := data[member].repair) is not None]
        repair = reduce(np.maximum, repairs) if repairs else None
        for part, detections in _joint_detection({member: data[member] for member in members}):
            for present, mechanism in _by_presence(hazard.times(share * part), detections, repair):
                common[present].append(mechanism)
    shared = hazard.times(group.common_share)
    tested = any(d.test.interval for d in data.values())
    return GroupLaws(
        {member: law_with_hazard(d, hazards[member].minus(shared)) for member, d in data.items()},
        {members: MechanismLaw(tuple(parts), tested) for members, parts in common.items()},
    )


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
        member: alike.setdefault(_rounded(way.timings[0]), way.timings[0])
        for member, way in detections.items()
        if isinstance(way, Hidden)
    }
    timings = list(dict.fromkeys(timing_of.values()))
    revealed = len(timing_of) < len(members)
    if not timings:
        assert repair is not None
        yield members, Revealed(hazard, repair)
        return
    if len(timings) == 1 and not revealed:
        yield members, Hidden(hazard, *timings[0])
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
                m for m in members if (timing_of[m] in pending if m in timing_of else in_repair)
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
