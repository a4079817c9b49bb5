"""A common-cause group as independent causes: one for each member, and others that strike sets."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations

import numpy as np

from rgraph.engine.laws import Constant, Law, Portion, Series, law_of, mechanisms_of
from rgraph.engine.mechanisms import Hazard, Hidden, Lingering, Mechanism, Revealed, Timing
from rgraph.errors import LimitError
from rgraph.model.evaluate import Magnitude
from rgraph.model.events import EventData
from rgraph.model.groups import MAX_SUBSET_MEMBERS, GroupData

Members = tuple[str, ...]


def struck_sets(group: GroupData) -> Iterator[tuple[Members, Magnitude]]:
    """Each set of members that one cause can strike, and its share."""
    for size, share in group.shares.items():
        for members in combinations(group.members, size):
            yield members, share


def split_group(
    group: GroupData, events: Mapping[str, EventData]
) -> tuple[dict[str, Law], dict[Members, Law]]:
    """What is left to each member alone, and the law of each common event.

    The common events take their shares of the least member's hazard, so that every member's
    total is unchanged.
    """
    data = [events[member] for member in group.members]
    probabilities = [d.probability for d in data if d.probability is not None]
    if probabilities:
        least = reduce(np.minimum, probabilities)
        taken = group.common_share * least
        return (
            {
                member: Constant(np.maximum(probability - taken, 0.0))
                for member, probability in zip(group.members, probabilities, strict=True)
            },
            {members: Constant(share * least) for members, share in struck_sets(group)},
        )
    if group.splits_probability:
        whole = law_of(data[0])
        return (
            dict.fromkeys(group.members, Portion(whole, np.maximum(1 - group.common_share, 0.0))),
            {members: Portion(whole, share) for members, share in struck_sets(group)},
        )

    mechanisms = {member: mechanisms_of(events[member]) for member in group.members}
    own: dict[str, list[Mechanism]] = defaultdict(list)
    common: dict[Members, list[Mechanism]] = defaultdict(list)
    for kind in mechanisms[group.members[0]]:
        alike = {member: found[kind] for member, found in mechanisms.items()}
        hazard = _least([mechanism.hazard for mechanism in alike.values()])
        for member, mechanism in alike.items():
            rest = _less(mechanism.hazard, hazard.times(group.common_share))
            own[member].append(replace(mechanism, hazard=rest))
        for members, share in struck_sets(group):
            struck = {member: alike[member] for member in members}
            for present, part in _common(hazard.times(share), struck):
                common[present].append(part)
    return (
        {member: Series(tuple(parts)) for member, parts in own.items()},
        {members: Series(tuple(parts)) for members, parts in common.items()},
    )


def _least(hazards: Sequence[Hazard]) -> Hazard:
    rate = reduce(np.minimum, [hazard.rate for hazard in hazards])
    if any(hazard.shape is None for hazard in hazards):
        return Hazard(rate)
    first = hazards[0]
    share = reduce(np.minimum, [_wear_on_scale_of(hazard, first) for hazard in hazards])
    return Hazard(rate, share, first.shape, first.scale)


def _less(hazard: Hazard, part: Hazard) -> Hazard:
    share = np.maximum(hazard.share - _wear_on_scale_of(part, hazard), 0.0)
    return replace(hazard, rate=np.maximum(hazard.rate - part.rate, 0.0), share=share)


def _wear_on_scale_of(hazard: Hazard, other: Hazard) -> Magnitude:
    if hazard.shape is None:
        return 0.0
    return hazard.share * np.power(other.scale / hazard.scale, hazard.shape)


def _common(
    hazard: Hazard, struck: Mapping[str, Hidden | Revealed]
) -> Iterator[tuple[Members, Mechanism]]:
    """A common failure, by the members in which it is present."""
    members = tuple(struck)
    repairs = [m.repair for m in struck.values() if isinstance(m, Revealed)]
    if repairs:
        yield members, Revealed(hazard, reduce(np.maximum, repairs))
        return
    timing_of: dict[str, Timing] = {member: struck[member].timings[0] for member in members}
    timings = list(dict.fromkeys(timing_of.values()))
    if len(timings) == 1:
        yield members, Hidden(hazard, *timings[0])
        return
    if len(timings) > MAX_SUBSET_MEMBERS:
        raise LimitError(
            f"the common-cause group of '{members[0]}' has {len(timings)} different test "
            f"schedules, and the limit is {MAX_SUBSET_MEMBERS}"
        )
    for count in range(len(timings), 0, -1):
        for left in combinations(timings, count):
            cleared = tuple(timing for timing in timings if timing not in left)
            present = tuple(member for member in members if timing_of[member] in left)
            yield present, Lingering(hazard, left, cleared)
