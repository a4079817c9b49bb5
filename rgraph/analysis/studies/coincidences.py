"""The values of a parameter at which the tests of different schedules fall at the same time.

Redundant parts are worst when they are tested together, so the result peaks at such values. The
peaks are too narrow for a scan to find.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations

import numpy as np

from rgraph.kernel.limits import Budget
from rgraph.model.attributes import Schedule
from rgraph.model.dependencies import uncertain_inputs, with_inputs
from rgraph.model.elements import Event, Markov
from rgraph.model.evaluate import Array, Quantity
from rgraph.model.events import TIMING
from rgraph.model.model import Model
from rgraph.model.values import Setting
from rgraph.model.varied_inputs import number_of
from rgraph.result_base import record

# The m-th test of one schedule meets the n-th of another with m·n up to this. The peak's height
# falls as 1/(m·n).
HIGHEST_ORDER = 60


def coincidences(
    model: Model, source: str, parameter: str, grid: Sequence[float], budget: Budget
) -> Iterator[float]:
    """Those between the ends of a sorted grid of valid values, the simplest first."""
    schedules_at = _schedule_reader(model, source, parameter)

    @cache
    def series_at(value: float) -> list[Array]:
        budget.check()
        return [times for schedule in schedules_at(value) for times in _series(schedule)]

    distinct: dict[bytes, tuple[int, Array]] = {}
    for index, rows in enumerate(zip(*map(series_at, grid), strict=True)):
        table = np.array(rows)  # a row for each value of the grid
        distinct.setdefault(table.tobytes(), (index, table))
    brackets = []
    for (i, first), (j, second) in combinations(distinct.values(), 2):
        budget.check()
        if np.ptp(first, axis=0).any() or np.ptp(second, axis=0).any():
            brackets += [
                (order, step, i, m, j, n) for order, step, m, n in _meetings(first, second)
            ]

    found: list[float] = []
    for _, step, i, m, j, n in sorted(brackets):

        def gap(value: float, i: int = i, m: int = m, j: int = j, n: int = n) -> float:
            a, b = float(series_at(value)[i][m]), float(series_at(value)[j][n])
            return 0.0 if math.isclose(a, b, rel_tol=1e-15) else a - b

        low, high = grid[step], grid[step + 1]
        if any(low <= known <= high and not gap(known) for known in found):
            continue
        value = _root(gap, low, high)
        if not any(math.isclose(value, known, rel_tol=1e-11) for known in found):
            found.append(value)
            yield value


def _schedule_reader(
    model: Model, source: str, parameter: str
) -> Callable[[float], list[Schedule]]:
    """Gives the tests and overhauls at a value of the parameter, in each state of the RIFs."""
    used, dimension = with_inputs(model.graph, [source]), number_of(model, parameter).dimension
    by_timing = {
        tuple(a for a in event.attributes if a.name in TIMING): name
        for name, event in model.elements.items()
        if name in used and isinstance(event, Event) and name in model.values.events
    }
    names = [name for timing, name in by_timing.items() if timing]
    written = [a.value for timing in by_timing for a in timing]
    markovs = (x for name, x in model.elements.items() if name in used and isinstance(x, Markov))
    timed = [(x.name, each.rate) for x in markovs for each in x.transitions if each.periodic]
    chains = list(dict.fromkeys(name for name, _ in timed))
    written += [times for _, times in timed]
    rifs = uncertain_inputs(model.graph, expressions=written)
    sizes = {rif: len(model.values.rifs[rif].states) for rif in rifs}

    def schedules_at(value: float) -> list[Schedule]:
        found = []
        for index in range(max(sizes.values(), default=1)):
            states = {rif: min(index, size - 1) for rif, size in sizes.items()}
            setting = Setting(states, {parameter: Quantity(value, dimension)})
            values = model.values_for([*names, *chains], setting)
            fields = (x for name in names for x in record(values.events[name]).values())
            found += [x for x in fields if isinstance(x, Schedule)]
            found += [times for name in chains for *_, times in values.chains[name].timed]
        return found

    return schedules_at


def _series(schedule: Schedule) -> Iterator[Array]:
    """Each listed time alone; or the periodic tests, and the multiples of their interval."""
    if schedule.interval is None:
        yield from (np.array([time]) for time in schedule.times)
    else:
        steps = np.arange(1.0, HIGHEST_ORDER + 1)
        yield schedule.times[0] - schedule.interval + steps * schedule.interval
        yield steps * schedule.interval


def _meetings(first: Array, second: Array) -> Iterator[tuple[int, int, int, int]]:
    """The order, the step of the grid, and the two columns, wherever one time passes another."""
    orders = np.outer(np.arange(1, first.shape[1] + 1), np.arange(1, second.shape[1] + 1))
    m, n = np.nonzero(orders <= HIGHEST_ORDER)
    a, b = first[:, m], second[:, n]
    side = np.where(np.isclose(a, b, rtol=1e-13, atol=0), 0, np.sign(a - b))
    for step, pair in zip(*np.nonzero(side[1:] != side[:-1]), strict=True):
        yield int(orders[m[pair], n[pair]]), int(step), int(m[pair]), int(n[pair])


def _root(gap: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    if gap(low) * gap(high) >= 0:  # it is at an end, but for rounding
        return min(low, high, key=lambda value: abs(gap(value)))
    root: float = brentq(gap, low, high, xtol=1e-16 * (high - low), rtol=1e-15, disp=False)
    rounded = float(f"{root:.12g}")
    return rounded if math.isclose(rounded, root, rel_tol=1e-14) else root
