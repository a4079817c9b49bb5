"""A hand-written Markov model as a process over time, and as the law of an event."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rgraph.engine.failure_law import Law, TimeFeatures
from rgraph.engine.instants import Instants
from rgraph.engine.markov.calendar import Calendar
from rgraph.engine.markov.process import Layout, Process
from rgraph.kernel.lumping import Steps
from rgraph.model.chains import ChainData
from rgraph.model.evaluate import Array, Magnitude

# The figures of a `process_of`. Those of the states follow, if they are asked for.
DOWN, UP, FAILING, MENDING, DUE_TO_FAIL = range(5)
STATES = 5


def _steps(rows: Iterable[Sequence[int]]) -> Steps:
    return Steps(*np.array(list(rows), dtype=np.intp).reshape(-1, 3).T.copy())


def calendar_of(data: ChainData) -> Calendar:
    return Calendar([(times, 0.0) for _, _, times in data.timed])


def process_of(
    data: ChainData, by_state: bool = False, lead_to: Mapping[str, str] | None = None
) -> Process:
    """With `lead_to`, a transition at a rate into one of its keys goes to that state instead."""
    index = {state: position for position, state in enumerate(data.states)}
    is_down = [state in data.down for state in data.states]
    moves, readout = [], [(x, DOWN if down else UP, 0) for x, down in enumerate(is_down)]
    for term, (origin, target) in enumerate(data.rates, 1):
        if is_down[index[origin]] != is_down[index[target]]:
            readout.append((index[origin], FAILING if target in data.down else MENDING, term))
        if origin != (target := (lead_to or {}).get(target, target)):
            moves.append((index[origin], index[target], term))
    readout += [(index[origin], DUE_TO_FAIL, 0) for origin, _, _ in data.timed_failures]
    readout += [(x, STATES + x, 0) for x in range(len(index) * by_state)]
    calendar, tests = calendar_of(data), {}
    for due in calendar.combinations():
        made = {data.timed[x][0]: data.timed[x][1] for x in sorted(due, reverse=True)}
        tests[due] = _steps((index[x], index[made.get(x, x)], 0) for x in data.states)
    start = _steps([(0, index[data.start], 0)])
    width = STATES + len(index) * by_state
    layout = Layout(len(index), start, _steps(moves), tests, _steps(readout), width)
    columns = np.broadcast_arrays(*map(np.ravel, [1.0, *data.rates.values()]))
    return Process(layout, np.stack(columns, axis=1), calendar)


class MarkovLaw(Law):
    """The event "the Markov model is in a down state"."""

    def __init__(self, data: ChainData) -> None:
        self.data, self._process = data, process_of(data)

    def features(self) -> TimeFeatures:
        data = self.data
        leaving: dict[str, Magnitude] = dict.fromkeys(data.states, 0.0)
        for (origin, _), rate in data.rates.items():
            leaving[origin] = leaving[origin] + rate
        arcs = [pair for pair, rate in data.rates.items() if np.any(rate)]
        arcs += [(origin, target) for origin, target, _ in data.timed]
        return TimeFeatures(
            timings=tuple(dict.fromkeys((times, 0.0) for _, _, times in data.timed)),
            settling_time=1 / (max(float(np.max(rate)) for rate in leaving.values()) or 1.0),
            aperiodic="is a Markov model",
            repaired=any(origin in data.down and to not in data.down for origin, to in arcs),
            damaging_tests=next((times for _, _, times in data.timed_failures), None),
            settles_again=bool(data.timed),
        )

    def unavailability(self, when: Instants) -> Array:
        return np.minimum(self._process.read(when)[..., DOWN], 1.0)

    def availability(self, when: Instants) -> Array:
        return self._process.read(when)[..., UP]

    def intensity(self, when: Instants) -> Array:
        return self._process.read(when)[..., FAILING]

    has_mending = True

    def mending(self, when: Instants) -> Array:
        return self._process.read(when)[..., MENDING]

    def damage(self, when: Instants) -> Magnitude:
        if not self.data.timed_failures:
            return 0.0
        number, time = when.last_test(self.data.timed_failures[0][2])
        just_now = (number > 0) & np.isclose(time, when.times, rtol=1e-11, atol=0)
        before = self._process.read(Instants.just_before(when.times))
        damage: Array = before[..., DUE_TO_FAIL] * just_now
        return damage
