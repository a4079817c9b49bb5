"""Failures from one cause, each drawn in turn, with the tests and repairs that end them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from rgraph.model.attributes import Schedule
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.events import EventData
from rgraph.simulation.causes import Cause, Hazard
from rgraph.simulation.lives import Dice, Indices, Lives
from rgraph.simulation.spells import Log, spells_of, throughout

_TICKS = 2.0**40  # in the time that is watched; tests that differ only by rounding share a tick
_PHASE = 0.3819660112501051  # where in the period the long run is cut: irrational, so at no test
_FORGOTTEN = 20.0  # the warm-up leaves a trace of exp(-20) of the start
_MAX_WARM_UP = 500  # test intervals


class Upkeep(NamedTuple):
    """When a hidden failure is found, and how much later it is mended."""

    schedule: Schedule
    delay: float

    def found(self, lives: Lives, times: Array) -> Array:
        """The first test after each time, or infinity."""
        listed, interval = self.schedule.times, self.schedule.interval
        # A failure just as a test ends must wait for the next one, whatever the rounding.
        times = times + 4 * np.maximum(np.abs(times), lives.end) / _TICKS
        tests: Array = np.array([*listed, np.inf])[np.searchsorted(listed, times, "right")]
        if interval is None:
            return tests
        last = listed[-1] - _PHASE * lives.end if lives.long_run else listed[-1]
        periodic: Array = last + (np.floor((times - last) / interval) + 1) * interval
        return periodic if lives.long_run else np.where(times < last, tests, periodic)

    def mended(self, lives: Lives, times: Array) -> Array:
        ticks = np.round((self.found(lives, times) + self.delay) / lives.end * _TICKS)
        return ticks / _TICKS * lives.end


def sample_cause(
    lives: Lives, cause: Cause, events: Mapping[str, EventData], logs: Mapping[str, Log]
) -> None:
    """Add the spells that the cause brings to each event that has a log."""
    hazard = cause.hazard
    watched = [name for name in cause.strikes if name in logs]
    if not watched or not (np.any(hazard.rate) or np.any(hazard.wear)):
        return
    dice = Dice(lives, cause.kind, cause.strikes)
    if cause.kind == "probability":
        who = lives.everyone()
        spells = iter([throughout(lives, who[dice.uniform(who) < lives.pick(hazard.rate, who)])])
    elif cause.kind == "diagnostics":
        repairs = [events[name].repair for name in cause.strikes]
        longest = reduce(np.maximum, (repair for repair in repairs if repair is not None))
        spells = (spells_of(lives, *each) for each in _revealed(lives, dice, hazard, longest))
    else:
        upkeeps = {name: _upkeep(events[name], cause.kind) for name in cause.strikes}
        if len(set(upkeeps.values())) > 1:
            _shocks(lives, dice, hazard, [(upkeeps[name], logs[name]) for name in watched])
            return
        upkeep = upkeeps[watched[0]]
        spells = (spells_of(lives, *each) for each in _hidden(lives, dice, hazard, upkeep))
    for some in spells:
        for name in watched:
            logs[name].add(some)


def _upkeep(data: EventData, kind: str) -> Upkeep:
    return Upkeep(data.test if kind == "test" else data.overhaul, data.repair_delay)


Rounds = Iterator[tuple[Indices, Array, Array]]  # who failed, when, and when they run again


def _revealed(lives: Lives, dice: Dice, hazard: Hazard, repair: Magnitude) -> Rounds:
    def mended(who: Indices, times: Array) -> Array:
        return times + dice.exponential(who) * lives.pick(repair, who)

    warm_up = _FORGOTTEN / (hazard.rate + 1 / repair) if lives.long_run else 0.0
    return _rounds(lives, dice, hazard, warm_up, mended)


def _hidden(lives: Lives, dice: Dice, hazard: Hazard, upkeep: Upkeep) -> Rounds:
    warm_up: Magnitude = 0.0
    if lives.long_run and (interval := upkeep.schedule.interval):
        # Two histories that differ at one test differ at the next only if a failure came during
        # the delay, and none after it. That bounds how long the start is remembered.
        during, after = hazard.rate * upkeep.delay, hazard.rate * max(interval - upkeep.delay, 0)
        intervals = _FORGOTTEN / np.abs(after - np.log(-np.expm1(-during)))
        if np.any(intervals > 2 * _MAX_WARM_UP):
            lives.caveats.add(
                f"The warm-up of {_MAX_WARM_UP} test intervals may be too short for the long run: "
                "an event nearly always fails again, and its repair waits until the next test."
            )
        warm_up = (np.minimum(intervals, _MAX_WARM_UP) + 3) * interval
    return _rounds(lives, dice, hazard, warm_up, lambda _, times: upkeep.mended(lives, times))


def _shocks(lives: Lives, dice: Dice, hazard: Hazard, members: list[tuple[Upkeep, Log]]) -> None:
    """Each shock keeps each member down until that member's own test and repair."""

    def next_test(_: Indices, times: Array) -> Array:
        """Until then, further shocks would change nothing, and need not be drawn."""
        return reduce(np.minimum, (upkeep.found(lives, times) for upkeep, _ in members))

    longest = max((upkeep.schedule.interval or 0.0) + upkeep.delay for upkeep, _ in members)
    for who, times, _ in _rounds(lives, dice, hazard, longest * lives.long_run, next_test):
        for upkeep, log in members:
            log.add(spells_of(lives, who, times, upkeep.mended(lives, times)))


def _rounds(
    lives: Lives,
    dice: Dice,
    hazard: Hazard,
    warm_up: Magnitude,
    resume: Callable[[Indices, Array], Array],
) -> Rounds:
    """The first failure of every life that has one, then the second, and so on."""
    who = lives.everyone()
    now = np.zeros(len(who)) - lives.pick(warm_up, who)
    while len(who):
        times = _next_failure(lives, dice, hazard, who, now)
        failed = np.flatnonzero(times < lives.end)
        if not len(failed):
            return
        who, times = who[failed], times[failed]
        now = resume(who, times)
        yield who, times, now
        running = now < lives.end
        who, now = who[running], now[running]


def _next_failure(lives: Lives, dice: Dice, hazard: Hazard, who: Indices, now: Array) -> Array:
    """The earlier of a random failure and one from wear, whose age is the time itself."""
    times = now + dice.exponential(who) / lives.pick(hazard.rate, who)
    if not np.any(hazard.wear):
        return times
    wear, shape, scale = (lives.pick(x, who) for x in (hazard.wear, hazard.shape, hazard.scale))
    # In logarithms, since a steep shape would overflow.
    worn = np.logaddexp(shape * np.log(now / scale), np.log(dice.exponential(who) / wear))
    earlier: Array = np.minimum(times, np.maximum(scale * np.exp(worn / shape), now))
    return earlier
