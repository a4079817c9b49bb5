"""The first-order formulas of IEC 61508-6, annex B, from second-hand copies of the standard."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rgraph.engine.event_laws import detection_shares
from rgraph.engine.mechanisms import Revealed
from rgraph.engine.system import System
from rgraph.errors import ModelError, option
from rgraph.model.dynamics import dynamic_text, is_dynamic
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.groups import same_data
from rgraph.model.model import Model
from rgraph.model.safety_functions import Vote, vote_of
from rgraph.model.support import refuse_unhandled
from rgraph.model.values import Values

VOTES = ("1oo1", "2oo2", "1oo2", "2oo3", "1oo3")
# These are listed by hand, so that what is new to the model is refused until it has a formula.
_ATTRIBUTES = frozenset(
    {"rate", "du", "dd", "su", "sd", "type", "capability", "info", "repair", "diagnostic_coverage"}
    | {"test", "first_test", "repair_delay", "test_coverage", "overhaul", "bypass"}
    | {"partial_test", "partial_coverage", "members", "beta", "beta_d", "base"}
)


class _Channel(NamedTuple):
    """Sums over a channel's devices. Its down time t(k) is (`waiting` / k + `mending`) / `rate`."""

    rate: Magnitude = 0.0
    hidden: Magnitude = 0.0
    own_rate: Magnitude = 0.0  # without common cause
    own_hidden: Magnitude = 0.0
    waiting: Magnitude = 0.0
    mending: Magnitude = 0.0
    common_pfd: Magnitude = 0.0

    def down_time(self, k: int) -> Magnitude:
        return (self.waiting / k + self.mending) / (self.rate + (self.rate == 0))


def iec_figures(system: System, subsystem: str) -> Array:
    """The rows PFDavg and PFH of a subsystem, with a column for each variant."""
    vote = _checked_vote(system.model, subsystem)
    graph = system.model.graph
    for name in (x for x in system.model.logic_under([subsystem]) if is_dynamic(graph.nodes[x])):
        raise _refusal(system.model, subsystem, f"it rests on {dynamic_text(graph, name)}")
    columns = []
    for case in system.variants.cases:
        first, *others = (
            _channel(system.model, subsystem, vote, chain, case.values) for chain in vote.channels
        )
        for other in others:
            if not all(np.allclose(a, b, 1e-9, 0) for a, b in zip(first, other, strict=True)):
                raise _refusal(system.model, subsystem, "its channels are not alike")
        columns.append([np.ravel(x) * np.ones(len(case.weights)) for x in _formulas(vote, first)])
    return np.hstack(columns)


def _formulas(vote: Vote, channel: _Channel) -> tuple[Magnitude, Magnitude]:
    count, k = len(vote.channels), vote.defeating
    if k == 1:
        return count * channel.rate * channel.down_time(2), count * channel.hidden
    ways: Magnitude = math.perm(count, k)
    for order in range(2, k + 1):
        ways = ways * channel.own_rate * channel.down_time(order)
    pfd = ways * channel.own_rate * channel.down_time(k + 1) + channel.common_pfd
    return pfd, ways * channel.own_hidden + (channel.hidden - channel.own_hidden)


def _channel(
    model: Model, subsystem: str, vote: Vote, chain: Sequence[str], values: Values
) -> _Channel:
    terms = [_Channel()]
    for device in chain:
        data, group = (
            values.events[device],
            values.groups.get(model.graph.nodes[device].get("group")),
        )
        beta: Magnitude = 0.0
        beta_d: Magnitude = 0.0
        if group and all(set(group.members) & set(other) for other in vote.channels):
            beta, beta_d = group.common_share, group.for_detected().common_share
        for share, way in detection_shares(data):
            rate = data.rate * share
            if isinstance(way, Revealed):
                down = rate * way.repair
                terms.append(
                    _Channel(rate, 0.0, (1 - beta_d) * rate, 0.0, 0.0, down, beta_d * down)
                )
                continue
            # What no test finds has the mission as its interval.
            intervals = [
                tests.interval if tests.times else model.mission for tests, _ in way.timings
            ]
            if None in intervals and np.any(rate):
                raise _refusal(model, subsystem, f"'{device}' has no fixed interval between tests")
            waiting = (
                rate * min(interval or math.inf for interval in intervals) if np.any(rate) else 0.0
            )
            mending, own = rate * data.repair_delay, (1 - beta) * rate
            common = beta * (waiting / 2 + mending)
            terms.append(_Channel(rate, rate, own, own, waiting, mending, common))
    return _Channel(*(sum(column, 0.0) for column in zip(*terms, strict=True)))


def _checked_vote(model: Model, subsystem: str) -> Vote:
    vote = vote_of(model.graph, subsystem)
    if vote is None or str(vote) not in VOTES:
        shape = f"is {vote}" if vote else "is not one of channels in series"
        raise _refusal(model, subsystem, f"its vote {shape}, and they cover {', '.join(VOTES)}")
    devices = Counter(device for chain in vote.channels for device in chain)
    groups = dict.fromkeys(filter(None, (model.graph.nodes[x].get("group") for x in devices)))
    refuse_unhandled(model, [*devices, *groups], "the method 'iec'", _ATTRIBUTES)
    if fixed := [device for device in devices if device in model.values.houses]:
        raise _refusal(model, subsystem, f"'{fixed[0]}' is forced, or a house event")
    if shared := [device for device, count in devices.items() if count > 1]:
        raise _refusal(model, subsystem, f"its channels share '{shared[0]}'")
    for name in groups if vote.defeating > 1 else ():
        members = set(model.values.groups[name].members)
        counts = [len(members.intersection(chain)) for chain in vote.channels]
        if np.count_nonzero(counts) > 1 and set(counts) != {1}:
            raise _refusal(model, subsystem, f"'{name}' does not have one member in each channel")
    return vote


def _refusal(model: Model, subsystem: str, cause: str) -> ModelError:
    return ModelError.at(
        model.elements[subsystem].location,
        f"the formulas of IEC 61508-6 do not apply to '{subsystem}': {cause}; use "
        f"{option('method', 'exact')}",
    )


def left_out(system: System) -> Iterator[str]:
    """What the model says, and the formulas have no term for."""
    data = [system.model.values.events[name] for name in system.events]
    if any(each.bypass for each in data):
        yield "the time in 'bypass'"
    if any(each.test.interval and each.test.times[0] != each.test.interval for each in data):
        yield "'first_test'"
    events = system.model.values.events
    for name, group in system.groups.items():
        rates = [(events[x].rate, events[x].detected_share) for x in group.members if x in events]
        if group.base != "least" and not all(same_data(rates[0], each) for each in rates):
            yield f"the 'base' of '{name}'"
    parts = system.model.graph.nodes[system.top]["inputs"]
    devices = Counter(device for part in parts for device in system.part(part).devices())
    if max(devices.values(), default=0) > 1:
        yield "that subsystems share a device"
