"""Paths of a Markov model, drawn jump by jump."""

from __future__ import annotations

import numpy as np

from rgraph.model.chains import ChainData
from rgraph.simulation.lives import Lives, RandomStream
from rgraph.simulation.outages import OutageLog, Outages, outages_of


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
        self._name, self._start = name, number[chain.start]
        self._down = np.array([state in chain.down for state in chain.states])
        self._targets = np.array(targets)
        self._sums = np.array(np.broadcast_arrays(*sums))  # a column for each variant
        self._last = np.cumsum(sizes) - 1
        self._first = self._last - sizes + 1
        self._halvings = int(sizes.max() - 2).bit_length()

    def sample(self, lives: Lives) -> Outages:
        stream, log = RandomStream(lives, "markov", self._name), OutageLog(lives)
        who = lives.everyone()
        column = lives.variants % self._sums.shape[1]
        state, now = np.full(len(who), self._start), np.zeros(len(who))
        since = np.zeros(len(who))  # when each life was last up
        while len(who):
            low, high = self._first[state], self._last[state]
            total = self._sums[high, column]
            now = now + stream.exponential(who) / total
            chosen = stream.uniform(who) * total
            for _ in range(self._halvings):  # a binary search for the chosen transition
                middle = (low + high + 1) // 2
                reached = self._sums[middle, column] >= chosen
                low, high = np.where(reached, low, middle), np.where(reached, middle, high)
            was_down, state, going = self._down[state], self._targets[high], now < lives.end
            ends = was_down & ~(going & self._down[state])
            log.add(outages_of(lives, who[ends], since[ends], now[ends]))
            since = np.where(was_down, since, now)
            who, column, state, now, since = (x[going] for x in (who, column, state, now, since))
        return log.close()
