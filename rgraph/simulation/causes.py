"""The outages of basic events, from their own causes of failure and from common ones."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from functools import reduce
from itertools import combinations

import numpy as np

from rgraph.model.evaluate import Magnitude
from rgraph.model.events import EventData
from rgraph.model.groups import GroupData
from rgraph.simulation.hazards import HazardRate, split_hazards
from rgraph.simulation.lives import Indices, Lives, RandomStream
from rgraph.simulation.outages import OutageLog, Outages, throughout
from rgraph.simulation.repairs import MemberOutages, hazard_outages
from rgraph.simulation.timed_tests import TimedTests


class EventSampler:
    """One event, or the members of one group. Only those that are `wanted` are recorded."""

    def __init__(
        self, lives: Lives, events: Mapping[str, EventData], wanted: Container[str]
    ) -> None:
        self._lives, self._events = lives, events
        self._logs = {name: OutageLog(lives) for name in events if name in wanted}
        self._off_line = {
            name: TimedTests(lives, events[name])
            for name in self._logs
            if not events[name].available_in_test
        }

    def sample(self, group: GroupData | None) -> dict[str, Outages]:
        if group is None:
            ((name, data),) = self._events.items()
            found = self._whole_process((name,), data, self._lives.everyone())
        elif group.splits_probability:
            found = self._split_process(group)
        elif self._events[group.members[0]].probability is not None:
            found = self._split_fixed_probability(group)
        else:
            found = self._split_hazard(group)
        for names, outages in found:
            for name in names:
                if name in self._logs:
                    self._logs[name].add(outages)
        histories = {name: log.close() for name, log in self._logs.items()}
        for name, tests in self._off_line.items():
            histories[name] = tests.with_off_line_time(histories[name])
        return histories

    def _whole_process(
        self, struck: tuple[str, ...], data: EventData, who: Indices
    ) -> MemberOutages:
        """In these lives, the events fail as one item with these data."""
        lives = self._lives
        if data.probability is not None:
            failed = RandomStream(lives, "probability", struck).happens(data.probability, who)
            yield struck, throughout(lives, who[failed])
        elif data.repair_after_test is not None:
            # Only the repair of a member's own failure keeps it from going off line.
            own = self._off_line.get(struck[0]) if len(struck) == 1 else None
            stream = RandomStream(lives, "timed tests", struck)
            for outages in (own or TimedTests(lives, data)).failures(who, stream):
                yield struck, outages
        else:
            yield from hazard_outages(lives, who, _hazard(data), dict.fromkeys(struck, data))

    def _split_process(self, group: GroupData) -> MemberOutages:
        """Each cause is a copy of a member, switched on in a life with the chance of its share."""
        everyone = self._lives.everyone()
        own = [((name,), 1 - group.common_share) for name in self._logs]
        for struck, share in [*own, *self._common_causes(group)]:
            who = everyone[RandomStream(self._lives, "share", struck).happens(share, everyone)]
            yield from self._whole_process(struck, self._events[struck[0]], who)

    def _split_fixed_probability(self, group: GroupData) -> MemberOutages:
        chances = {n: d.probability for n, d in self._events.items() if d.probability is not None}
        least = reduce(np.minimum, chances.values())
        own = [((name,), chances[name] - group.common_share * least) for name in self._logs]
        common = [(struck, share * least) for struck, share in self._common_causes(group)]
        for struck, chance in own + common:
            data = replace(self._events[struck[0]], probability=chance)
            yield from self._whole_process(struck, data, self._lives.everyone())

    def _split_hazard(self, group: GroupData) -> MemberOutages:
        lives, events = self._lives, self._events
        whole = [_hazard(data) for data in events.values()]
        least, remainders = split_hazards(lives, whole, group.common_share)
        own = [((n,), rest) for n, rest in zip(events, remainders, strict=True) if n in self._logs]
        common = [(struck, least.times(share)) for struck, share in self._common_causes(group)]
        for struck, hazard in own + common:
            members = {name: events[name] for name in struck}
            yield from hazard_outages(lives, lives.everyone(), hazard, members)

    def _common_causes(self, group: GroupData) -> Iterator[tuple[tuple[str, ...], Magnitude]]:
        """Each set of members that holds a wanted one, with its share."""
        for size, share in group.shares.items():
            for struck in combinations(group.members, size):
                if not self._logs.keys().isdisjoint(struck):
                    yield struck, share


def _hazard(data: EventData) -> HazardRate:
    return HazardRate(data.rate, data.wear, initial_probability=data.initial_probability)
