"""The outages of basic events, from their own causes of failure and from common ones."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from rgraph.model.evaluate import Magnitude
from rgraph.model.events import EventData
from rgraph.model.groups import GroupData
from rgraph.simulation.hazards import HazardRate, base_of, split_hazards
from rgraph.simulation.lives import Indices, Lives, RandomStream
from rgraph.simulation.off_line import with_bypass
from rgraph.simulation.outages import NONE, OutageLog, Outages, outages_of, throughout
from rgraph.simulation.repairs import MemberOutages, hazard_outages, revealed_share
from rgraph.simulation.timed_tests import TimedTests
from rgraph.simulation.votes import Faults

Causes = Iterator[tuple[HazardRate, dict[str, EventData]]]  # a hazard, and all that it strikes


class EventSampler:
    """One event, or the members of one group. Only those that are `wanted` are recorded.

    After `sample`, `faults` holds the hidden and the detected outages of those that are `apart`.
    """

    def __init__(
        self,
        lives: Lives,
        events: Mapping[str, EventData],
        wanted: Container[str],
        apart: Container[str] = (),
    ) -> None:
        self._lives, self._events = lives, events
        self._logs = {name: OutageLog(lives) for name in events if name in wanted}
        self._kinds = {x: (OutageLog(lives), OutageLog(lives)) for x in self._logs if x in apart}
        self.faults: dict[str, Faults] = {}
        self._off_line = {
            name: TimedTests(lives, events[name])
            for name in self._logs
            if not events[name].available_in_test
        }

    def sample(self, group: GroupData | None) -> dict[str, Outages]:
        self._draw(group)
        for name, (unseen, seen) in self._kinds.items():
            self.faults[name] = Faults(self._with_tests(name, unseen.close()), seen.close())
        return {name: self._with_tests(name, log.close()) for name, log in self._logs.items()}

    def failures(self, group: GroupData | None) -> dict[str, Faults]:
        """In place of `sample`: the faults of those that are `apart`, with no time off line."""
        self._draw(group)
        for log in self._logs.values():
            log.discard()
        return {
            x: Faults(unseen.close(), seen.close()) for x, (unseen, seen) in self._kinds.items()
        }

    def off_line(self, name: str) -> Outages:
        """Only the time off line. Ask after `failures`, as an item in repair skips its test."""
        return self._with_tests(name, NONE)

    def _draw(self, group: GroupData | None) -> None:
        if group is None:
            ((name, data),) = self._events.items()
            found = self._whole_process((name,), data, self._lives.everyone())
        elif group.splits_probability:
            found = self._split_process(group)
        elif self._events[group.members[0]].probability is not None:
            found = self._split_fixed_probability(group)
        else:
            found = self._split_hazard(group)
        for names, outages, detected in found:
            for name in names:
                if name in self._logs:
                    self._logs[name].add(outages)
                if name in self._kinds:
                    self._kinds[name][detected].add(outages)

    def _with_tests(self, name: str, failed: Outages) -> Outages:
        if name in self._off_line:
            return self._off_line[name].with_off_line_time(failed)
        data = self._events[name]
        return with_bypass(self._lives, data, failed) if data.bypass else failed

    def _whole_process(
        self, struck: tuple[str, ...], data: EventData, who: Indices
    ) -> MemberOutages:
        """In these lives, the events fail as one item with these data."""
        lives = self._lives
        if data.probability is not None:
            failed = RandomStream(lives, "probability", struck).happens(data.probability, who)
            yield struck, throughout(lives, who[failed]), False
        elif data.repair_after_test is not None:
            # Only the repair of a member's own failure keeps it from going off line.
            own = self._off_line.get(struck[0]) if len(struck) == 1 else None
            stream = RandomStream(lives, "timed tests", struck)
            for outages in (own or TimedTests(lives, data)).failures(who, stream):
                yield struck, outages, False
        elif data.stages:
            stream = RandomStream(lives, "stages", struck)
            life = sum((stream.exponential(who) for _ in range(data.stages)), np.zeros(len(who)))
            yield struck, outages_of(lives, who, life / lives.pick(data.rate, who), np.inf), False
        else:
            yield from hazard_outages(lives, who, _hazard(lives, data), dict.fromkeys(struck, data))

    def _split_process(self, group: GroupData) -> MemberOutages:
        for struck, present in _copies(self._lives, group, self._logs):
            yield from self._whole_process(struck, self._events[struck[0]], np.flatnonzero(present))

    def _split_fixed_probability(self, group: GroupData) -> MemberOutages:
        chances = {n: d.probability for n, d in self._events.items() if d.probability is not None}
        base = base_of(group.base, list(chances.values()))
        own = [((name,), chances[name] - group.common_share * base) for name in self._logs]
        common = [(struck, share * base) for struck, share in _common_causes(group, self._logs)]
        for struck, chance in own + common:
            data = replace(self._events[struck[0]], probability=chance)
            yield from self._whole_process(struck, data, self._lives.everyone())

    def _split_hazard(self, group: GroupData) -> MemberOutages:
        for hazard, struck in hazard_causes(self._lives, self._events, group, self._logs):
            yield from hazard_outages(self._lives, self._lives.everyone(), hazard, struck)


def _copies(
    lives: Lives, group: GroupData, wanted: Container[str]
) -> Iterator[tuple[tuple[str, ...], NDArray[np.bool_]]]:
    """Each cause is a copy of a member, switched on in a life with the chance of its share."""
    own = [((name,), 1 - group.common_share) for name in group.members if name in wanted]
    for struck, share in [*own, *_common_causes(group, wanted)]:
        yield struck, RandomStream(lives, "share", struck).happens(share, lives.everyone())


def all_causes(
    lives: Lives, events: Mapping[str, EventData], group: GroupData | None, wanted: Container[str]
) -> Iterator[tuple[HazardRate, dict[str, EventData], NDArray[np.bool_] | None]]:
    """Of one event or group with hazards: each cause, and the lives that have it unless all do."""
    if group is None:
        yield from ((_hazard(lives, data), {name: data}, None) for name, data in events.items())
    elif group.splits_probability:
        for struck, present in _copies(lives, group, wanted):
            yield _hazard(lives, events[struck[0]]), {x: events[x] for x in struck}, present
    else:
        yield from ((*cause, None) for cause in hazard_causes(lives, events, group, wanted))


def hazard_causes(
    lives: Lives, events: Mapping[str, EventData], group: GroupData | None, wanted: Container[str]
) -> Causes:
    """The causes of failure of those that are wanted, where a group shares their rates."""
    if group and not group.shares_by_mode(events):
        whole = {name: (_hazard(lives, data), data) for name, data in events.items()}
        yield from _shared(lives, whole, group, wanted)
        return
    hidden, detected = {}, {}
    for name, data in events.items():
        unseen, seen = _hidden_and_detected(lives, data)
        hidden[name] = unseen, replace(data, repair=None, diagnostic_coverage=None)
        if data.repair is not None:
            detected[name] = seen, EventData(repair=data.repair)
    yield from _shared(lives, hidden, group, wanted)
    sharing = group.for_detected() if group and len(detected) == len(events) else None
    yield from _shared(lives, detected, sharing, wanted)


def _hidden_and_detected(lives: Lives, data: EventData) -> tuple[HazardRate, HazardRate]:
    if data.has_certificate and not data.wear:
        du, dd = (HazardRate(0.0 if rate is None else rate) for rate in (data.du, data.dd))
        return du, dd
    whole, share = _hazard(lives, data), revealed_share(data)
    return whole.times(1 - share), whole.times(share)


def _shared(
    lives: Lives,
    members: Mapping[str, tuple[HazardRate, EventData]],
    group: GroupData | None,
    wanted: Container[str],
) -> Causes:
    """What is left to each member of its hazard, and then the common causes."""
    own, common = [hazard for hazard, _ in members.values()], []
    if group:
        base, own = split_hazards(lives, own, group.common_share, group.base)
        common = [(struck, base.times(share)) for struck, share in _common_causes(group, wanted)]
    for (name, (_, data)), hazard in zip(members.items(), own, strict=True):
        if name in wanted:
            yield hazard, {name: data}
    for struck, hazard in common:
        yield hazard, {name: members[name][1] for name in struck}


def _common_causes(
    group: GroupData, wanted: Container[str]
) -> Iterator[tuple[tuple[str, ...], Magnitude]]:
    """Each set of members that holds a wanted one, with its share."""
    for size, share in group.shares.items():
        for struck in combinations(group.members, size):
            if any(name in wanted for name in struck):
                yield struck, share


def _hazard(lives: Lives, data: EventData) -> HazardRate:
    if lives.long_run and data.wear and np.all(data.wear.shape == 1):
        # It is a constant rate. As wear, it would have no age during the warm-up, and never fail.
        return HazardRate(data.rate + 1 / data.wear.scale)
    return HazardRate(data.rate, data.wear, initial_probability=data.initial_probability)
