"""The independent causes of failure of an event or a group, and the events that each strikes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations

import numpy as np

from rgraph.model.evaluate import Magnitude
from rgraph.model.events import EventData
from rgraph.model.groups import GroupData


@dataclass(frozen=True, slots=True)
class Hazard:
    """By the age t, the cumulative hazard is rate * t + wear * (t / scale)^shape."""

    rate: Magnitude
    wear: Magnitude = 0.0
    shape: Magnitude = 1.0
    scale: Magnitude = 1.0

    def times(self, share: Magnitude) -> Hazard:
        return replace(self, rate=self.rate * share, wear=self.wear * share)

    def wear_on(self, scale: Magnitude) -> Magnitude:
        """What `wear` would be with another scale."""
        return np.where(self.wear > 0, self.wear * np.power(scale / self.scale, self.shape), 0.0)

    def less(self, other: Hazard) -> Hazard:
        rate = np.maximum(self.rate - other.rate, 0.0)
        return replace(self, rate=rate, wear=np.maximum(self.wear - other.wear_on(self.scale), 0.0))


@dataclass(frozen=True, slots=True)
class Cause:
    """`kind` is what ends the failure: "diagnostics", "test", "overhaul"; or "probability".

    With a probability, that stands in the place of the hazard's rate, since it is shared alike.
    """

    kind: str
    hazard: Hazard
    strikes: tuple[str, ...]


def event_causes(name: str, data: EventData) -> Iterator[Cause]:
    return (Cause(kind, hazard, (name,)) for kind, hazard in _hazards(data).items())


def group_causes(group: GroupData, events: Mapping[str, EventData]) -> Iterator[Cause]:
    hazards = {member: _hazards(events[member]) for member in group.members}
    for kind in hazards[group.members[0]]:
        least = _least([hazards[member][kind] for member in group.members])
        shared = least.times(group.common_share)
        for member in group.members:
            yield Cause(kind, hazards[member][kind].less(shared), (member,))
        for size, share in group.shares.items():
            common = least.times(share)
            yield from (Cause(kind, common, struck) for struck in combinations(group.members, size))


def _hazards(data: EventData) -> dict[str, Hazard]:
    if data.probability is not None:
        return {"probability": Hazard(data.probability)}
    whole = Hazard(data.rate)
    if data.wear:
        whole = Hazard(data.rate, 1.0, data.wear.shape, data.wear.scale)
    revealed = data.diagnostic_coverage
    if revealed is None:
        revealed = 0.0 if data.repair is None else 1.0
    tested = 1.0 if data.test_coverage is None else data.test_coverage
    return {
        "diagnostics": whole.times(revealed),
        "test": whole.times((1 - revealed) * tested),
        "overhaul": whole.times((1 - revealed) * (1 - tested)),
    }


def _least(hazards: Sequence[Hazard]) -> Hazard:
    """Members that wear all have one shape."""
    scale = reduce(np.maximum, (hazard.scale for hazard in hazards))
    return Hazard(
        reduce(np.minimum, (hazard.rate for hazard in hazards)),
        reduce(np.minimum, (hazard.wear_on(scale) for hazard in hazards)),
        hazards[0].shape,
        scale,
    )
