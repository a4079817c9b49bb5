"""The value of one parameter at which a target is just met."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from rgraph.analysis.studies.axes import listed
from rgraph.analysis.studies.chunks import reason
from rgraph.analysis.studies.evaluator import Evaluator
from rgraph.analysis.studies.parameters import number_of, parameterised, value_for
from rgraph.analysis.studies.quantity import Target, read_target, studied
from rgraph.analysis.studies.runner import Progress, Runner, running
from rgraph.errors import ModelError, RgraphError, UsageError
from rgraph.model import units
from rgraph.model.evaluate import Array
from rgraph.model.model import Model
from rgraph.result_base import Result

_STEPS = 8  # in a decade
_GIVEN_STEPS = 33  # of a range that the user gave
_EDGE_HALVINGS = 40
_SCALES: dict[float, float] = {units.TIME: units.HOURS["mo"], units.RATE: 1e-6}  # if it is 0


@dataclass(frozen=True, kw_only=True)
class Solution(Result):
    """`value` is None if the quantity does not cross the target from `low` to `high`.

    `nearest` is the value, or else that which comes nearest the target, and `achieved` the
    quantity there. `met_where` says where the target is met: "below" the value or "above" it, or
    "everywhere" or "nowhere" in the range. `dimension` is the power of time in the parameter.
    """

    measure: str
    parameter: str
    dimension: float
    value: float | None
    met_where: str
    target: float
    target_sil: int | None
    nearest: float
    achieved: float
    standard_error: float | None
    low: float
    high: float


def solve(
    model: Model,
    parameter: str,
    target: str | float,
    *,
    between: str | Sequence[object] | None = None,
    top: str | None = None,
    measure: str | None = None,
    method: str = "exact",
    at: str | None = None,
    ignore_repair: bool = False,
    seed: int = 0,
    jobs: int = 1,
    scheduler: Any = None,
    progress: Progress | None = None,
    time_limit: float | None = None,
) -> Solution:
    """The value of a parameter at which the quantity just meets a target.

    Args:
        target: a number, a rate with its unit, or a level such as "SIL 2".
        between: the ends of the range to search. By default the search widens from the written
            value: to a factor of 1000 each way for a time, and of a million for anything else.
            The other arguments are those of `sweep`.

    >>> import rgraph
    >>> model = rgraph.loads(rgraph.example("hipps"))
    >>> f"{solve(model, 'lambda_valve', 'SIL 2', top='hipps_1oo1').value:.5e}"
    '2.08862e-06'
    """
    quantity = studied(model, top, measure, method, at, ignore_repair)
    goal = read_target(model, quantity, target)
    exposed = parameterised(model, [parameter])
    written = number_of(exposed, parameter)
    start = float(written.magnitude)
    if between is None:
        grids = list(_widening(start, written.dimension))
    else:
        grids = [_given(exposed, parameter, between)]

    with running(Evaluator(exposed, quantity, seed), jobs, scheduler, progress, time_limit) as run:
        search = _ThresholdSearch(run, parameter, goal)
        for grid in grids:
            search.scan(grid)
            if not search.crossings():
                search.find_edges()
            if search.crossings():
                break
        if not search.found:
            raise next(iter(search.refused.values()))
        crossings = sorted(search.crossings(), key=lambda pair: _distance(pair, start))
        if crossings:
            low, high = crossings[0]
            nearest = just_met(search.shortfall, low, high)
            met = "below" if search.shortfall(low) <= 0 else "above"
        else:
            nearest = min(search.found, key=lambda x: (abs(search.shortfall(x)), abs(x - start)))
            met = "everywhere" if search.shortfall(nearest) <= 0 else "nowhere"
        outcome = run.at({parameter: np.array([nearest])})
        achieved = float(outcome.values[0])
        heading = run.heading(model, list(search.notes(len(crossings), achieved)))
    return Solution(
        **heading,
        parameter=parameter,
        dimension=written.dimension,
        value=nearest if crossings else None,
        met_where=met,
        target=goal.value,
        target_sil=goal.sil,
        nearest=nearest,
        achieved=achieved,
        standard_error=outcome.error(0),
        low=min(search.found),
        high=max(search.found),
    )


def just_met(shortfall: Callable[[float], float], low: float, high: float) -> float:
    """The root between two values, from the side on which the shortfall is not above 0."""
    from scipy.optimize import brentq

    good = []

    def noted(value: float) -> float:
        if (miss := shortfall(value)) <= 0:
            good.append(value)
        return miss

    least = 1e-15 * (high - low)
    root = brentq(noted, low, high, xtol=least, rtol=1e-12, maxiter=200, disp=False)
    return min(good, key=lambda value: abs(value - root))


class _ThresholdSearch:
    def __init__(self, run: Runner, parameter: str, goal: Target) -> None:
        self._run, self._parameter, self._goal = run, parameter, goal
        self.found: dict[float, float] = {}
        self.refused: dict[float, RgraphError] = {}

    def scan(self, values: Array, lenient: bool = True) -> None:
        new = [x for x in values.tolist() if x not in self.found and x not in self.refused]
        if new:
            outcome = self._run.at({self._parameter: np.array(new)}, lenient, noted=False)
            for row, value in enumerate(new):
                if row in outcome.refused:
                    self.refused[value] = outcome.refused[row]
                else:
                    self.found[value] = float(outcome.values[row])

    def shortfall(self, value: float) -> float:
        self.scan(np.array([value]), lenient=False)
        if value in self.refused:
            raise self.refused[value]
        return self._goal.shortfall(self.found[value])

    def crossings(self) -> list[tuple[float, float]]:
        return [
            (low, high)
            for low, high in pairwise(sorted(self.found))
            if (self.shortfall(low) > 0) != (self.shortfall(high) > 0)
        ]

    def find_edges(self) -> None:
        """The target may be met just short of where the model stops being valid."""
        for pair in list(pairwise(sorted([*self.found, *self.refused]))):
            bad, good = sorted(pair, key=lambda value: value in self.found)
            if good not in self.found or not isinstance(self.refused.get(bad), ModelError):
                continue
            # Toward a time of 0 there is no edge, only ever more tests.
            for _ in range(_EDGE_HALVINGS if bad else 0):
                if math.isclose(good, bad, rel_tol=1e-11):
                    break
                middle = (good + bad) / 2
                self.scan(np.array([middle]))
                good, bad = (middle, bad) if middle in self.found else (good, middle)

    def notes(self, crossings: int, achieved: float) -> Iterator[str]:
        run, name = self._run, self._parameter
        if name not in run.evaluator.effects.inputs:
            yield f"'{run.evaluator.quantity.name}' does not depend on '{name}'."
        if crossings > 1:
            yield (
                f"The target is crossed at least {crossings} times in the range. This crossing is "
                "the nearest to the written value; choose another with --between."
            )
        if crossings and not math.isclose(achieved, self._goal.value, rel_tol=1e-6):
            yield "The result jumps across the target at this value."
        edge = max(self.found)
        beyond = [value for value in self.refused if value > edge + 1e-3 * abs(edge)]
        if not crossings and beyond:
            yield f"The model is not valid above the range: {reason(self.refused[min(beyond)])}."


def _widening(start: float, dimension: float) -> Iterator[Array]:
    scale = abs(start) or _SCALES.get(dimension, 1.0)
    for decades in (1, 2, 3) if dimension == units.TIME else (1, 3, 6):
        steps = scale * 10 ** (np.arange(-decades * _STEPS, decades * _STEPS + 1) / _STEPS)
        signed = dimension not in _SCALES or start < 0
        yield np.concatenate([[0.0], steps, -steps if signed else []])


def _given(model: Model, name: str, between: object) -> Array:
    ends = sorted(value_for(model, name, value) for value in listed("between", between))
    if len(ends) != 2 or ends[0] == ends[1]:
        raise UsageError('the range needs two different ends, as in --between "1 mo,2 y"')
    return (np.geomspace if ends[0] > 0 else np.linspace)(ends[0], ends[1], _GIVEN_STEPS)


def _distance(pair: tuple[float, float], start: float) -> float:
    return max(pair[0] - start, start - pair[1], 0.0)
