"""Outages that nothing in the part can change. They are drawn beforehand, and played back."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from rgraph.model.evaluate import Array
from rgraph.simulation.dynamic.state import NEVER_SET, Layout, State, where
from rgraph.simulation.lives import Indices, Lives
from rgraph.simulation.outages import Outages


class Script:
    """The starts and stops of the `outages` of some flags, by life and then by time."""

    def __init__(self, lives: Lives, layout: Layout, outages: Mapping[int, Outages]) -> None:
        lives.usage.check_room(sum(map(len, outages.values())))
        ends = lives.everyone() + 1j * lives.end  # so that each life has a last entry
        moments = np.concatenate([*(each.ravel() for each in outages.values()), ends])
        sizes = [*(each.size for each in outages.values()), len(ends)]
        order = np.argsort(moments, kind="stable")
        self._rows = np.repeat([*outages, NEVER_SET], sizes)[order]
        self._starts = order % 2 == 0
        self._times = np.asarray(moments.imag[order], np.float64)
        self._first = np.searchsorted(moments.real[order], lives.everyone())
        self._played = layout.number()

    def _places(self, state: State) -> Indices:
        places: Indices = self._first[state.who] + state.numbers[self._played].astype(np.intp)
        return places

    def next_time(self, state: State) -> Array:
        return self._times.take(self._places(state))

    def play(self, state: State) -> None:
        """All that is due now, which must be before the end."""
        places = self._places(state)
        columns = where(self._times[places] <= state.now)
        while len(columns):
            due = places[columns]
            state.flags[self._rows[due], columns] = self._starts[due]
            state.numbers[self._played, columns] += 1
            places[columns] += 1
            columns = columns[self._times[due + 1] <= state.now[columns]]
