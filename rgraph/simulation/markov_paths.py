"""Paths of a Markov model, drawn jump by jump."""

from __future__ import annotations

import numpy as np

from rgraph.model.chains import ChainData
from rgraph.model.evaluate import Array
from rgraph.simulation.lives import Indices, Lives, RandomStream
from rgraph.simulation.outages import OutageLog, Outages, outages_of
from rgraph.simulation.repairs import Inspection


class TimedTransitions:
    """Those made at set times, by the states' numbers. `start` is the state after any at time 0."""

    def __init__(self, chain: ChainData) -> None:
        number = chain.states.index
        self._moves = [(number(a), number(b), Inspection((at,), 0.0)) for a, b, at in chain.timed]
        at_once = (b for a, b, at in chain.timed if a == chain.start and 0.0 in at.times[:1])
        self.start = number(next(at_once, chain.start))

    def __bool__(self) -> bool:
        return bool(self._moves)

    def following(self, lives: Lives, states: Indices, now: Array) -> tuple[Array, Indices]:
        """When each life next makes one, if it stays in its state until then, and where to."""
        times, targets = np.full(len(states), np.inf), np.zeros(len(states), np.intp)
        for origin, target, schedule in self._moves:
            here = np.flatnonzero(states == origin)
            due = schedule.mended(lives, now[here])
            first = due < times[here]  # of two at one time, that which is written first
            times[here[first]], targets[here[first]] = due[first], target
        return times, targets


class MarkovPaths:
    """The transitions sorted by origin, with a running sum of the rates out of each state."""

    def __init__(self, name: str, chain: ChainData) -> None:
        number = {state: index for index, state in enumerate(chain.states)}
        # A first exit of rate 0 gives an absorbing state its place in the table.
        exits = {state: [(number[state], np.zeros(1))] for state in chain.states}
        for (origin, target), rate in chain.rates.items():
            exits[origin].append((number[target], exits[origin][-1][1] + np.ravel(rate)))
        targets, sums = zip(*(exit for row in exits.values() for exit in row), strict=True)
        sizes = np.array([len(row) for row in exits.values()])
        self._name, self._timed = name, TimedTransitions(chain)
        self._down = np.array([state in chain.down for state in chain.states])
        self._targets = np.array(targets)
        self._sums = np.column_stack(np.broadcast_arrays(*sums))  # a row for each variant
        self._last = np.cumsum(sizes) - 1
        self._first = self._last - sizes + 1
        self._steps = [2**n for n in reversed(range(int(sizes.max() - 2).bit_length()))]

    def sample(self, lives: Lives) -> Outages:
        stream, log = RandomStream(lives, "markov", self._name), OutageLog(lives)
        who = lives.everyone()
        # Where the row of each life starts in the table, which `take` reads as flat.
        row = lives.variants % len(self._sums) * self._sums.shape[1]
        state, now = np.full(len(who), self._timed.start), np.zeros(len(who))
        since = np.zeros(len(who))  # when each life was last up
        was_down = self._down.take(state)
        while len(who):
            last = self._last.take(state) + row
            total = self._sums.take(last)
            timed = self._timed.following(lives, state, now) if self._timed else None
            now += stream.exponential(who) / total
            chosen = stream.uniform(who) * total
            # A binary search for the last transition whose running sum is below the chosen one.
            below = self._first.take(state) + row
            for step in self._steps:
                below += step * (self._sums.take(np.minimum(below + step, last)) < chosen)
            state = self._targets.take(np.minimum(below + 1, last) - row)
            if timed:
                now, state = np.minimum(now, timed[0]), np.where(timed[0] < now, timed[1], state)
            down, going = self._down.take(state), now < lives.end
            ends = np.flatnonzero(was_down & ~(going & down))
            log.add(outages_of(lives, who.take(ends), since.take(ends), now.take(ends)))
            since, kept = np.where(was_down, since, now), np.flatnonzero(going)
            who, row, state = who.take(kept), row.take(kept), state.take(kept)
            now, since, was_down = now.take(kept), since.take(kept), down.take(kept)
        return log.close()
