"""The value of one parameter at which a target is just met."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rgraph.analysis.studies.axes import listed
from rgraph.analysis.studies.evaluator import Evaluator
from rgraph.analysis.studies.quantity import STUDIED, Target, read_target, studied
from rgraph.analysis.studies.runner import Progress, Runner, running
from rgraph.analysis.studies.threshold_search import (
    MOST_COINCIDENCES,
    NUDGE,
    Shortfall,
    ThresholdSearch,
    just_met,
)
from rgraph.errors import Diagnostic, LimitError, ModelError, UsageError, option, reason
from rgraph.kernel.limits import Budget
from rgraph.model import units
from rgraph.model.evaluate import Array
from rgraph.model.model import Model
from rgraph.model.varied_inputs import number_of, parameterised, value_for
from rgraph.result_base import Result

_STEPS = 8  # in a decade
_GIVEN_STEPS = 33  # of a range that the user gave
_SCALES: dict[float, float] = {units.TIME: units.HOURS["mo"], units.RATE: 1e-6}  # if it is 0


@dataclass(frozen=True, kw_only=True)
class Solution(Result):
    """`value` is None if the quantity does not cross the target from `low` to `high`.

    `nearest` is the value, or else that which comes nearest the target, and `achieved` the
    quantity there. `met_where` says where the target is met: "below" the value or "above" it, or
    "everywhere" or "nowhere" in the range. `dimension` is the power of time in the parameter.

    `exceptions` are the stretches in which the target is not met, though `met_where` includes
    them. `met_only_at` are values at which tests coincide and meet a target that is met "nowhere".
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
    exceptions: tuple[Shortfall, ...] = ()
    met_only_at: tuple[float, ...] = ()

    def figures(self) -> dict[str, Any]:
        return super().figures() | {"exception_count": len(self.exceptions)}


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

    The range is scanned, and the crossing is refined by Brent's method. If the parameter moves
    tests, the values at which they coincide are checked too.

    Args:
        model: the model to study.
        parameter: a parameter, an inline input such as "V1.test", or "mission".
        target: a number, a rate with its unit, or a level such as "SIL 2". That is the band of a
            PFDavg or a PFH, unless the measure is "claimed_sil".
        between: the ends of the range to search. By default the search widens from the written
            value: to a factor of 1000 each way for a time, and of a million for anything else.
        top: the gate, block diagram, end state or rate to study. By default the only one.
        measure: as in `sweep`, but not "importance".
        method: "exact", or for a PFD or PFH one of the approximations of `pfd`.
        at: the time, for a measure that is taken at one. By default the mission's end.
        ignore_repair: for reliability, leave out tests and repairs.
        seed: for all that is sampled.
        jobs: how many processes to use, or -1 for one on each core.
        scheduler: a Dask client, or the address of a scheduler.
        progress: called with the points done and the points wanted.
        time_limit: in seconds, for the whole study. By default 60.

    Returns:
        A `Solution`: the `value`, the side on which the target is met, and any `exceptions`.

    Raises:
        UsageError: the parameter is not one number, or the target does not suit the measure.
        ModelError: the model is invalid at a value that must be evaluated.
        LimitError: the time or memory limit is reached.

    >>> import rgraph
    >>> model = rgraph.loads(rgraph.example("hipps"))
    >>> f"{rgraph.solve(model, 'lambda_valve', 'SIL 2', top='hipps_1oo1').value:.5e}"
    '2.08862e-06'
    """
    budget = Budget(time_limit)
    quantity = studied(model, top, measure, method, at, ignore_repair)
    goal = read_target(model, quantity, target)
    exposed = parameterised(model, [parameter])
    written = number_of(exposed, parameter)
    start = float(written.magnitude)
    if between is None:
        grids = list(_widening(start, written.dimension))
    else:
        grids = [_given(exposed, parameter, between)]

    with running(Evaluator(exposed, quantity, seed), jobs, scheduler, progress, budget) as run:
        if parameter in run.evaluator.effects.levels:
            raise UsageError(
                f"'{parameter}' sets a capability, which is a whole level and has no threshold; "
                "'sweep' tries each level"
            )
        if parameter in run.evaluator.effects.stages:
            raise UsageError(
                f"'{parameter}' sets a number of stages, which is whole and has no threshold; "
                "'sweep' tries each number"
            )
        search = ThresholdSearch(run, parameter, goal)
        timing = parameter in run.evaluator.effects.timing
        # In the long run, the result jumps at each interval that keeps two tests in step.
        isolated = timing and exposed.mission is None
        for grid in grids:
            search.scan(_nudged(grid, between is not None) if isolated else grid)
            if not search.crossings():
                search.find_edges()
            if search.crossings():
                break
        if isolated and not search.found:
            search.scan(grid)
        if not search.found:
            raise next(iter(search.refused.values()))
        crossings = sorted(search.crossings(), key=lambda pair: _distance(pair, start))
        if crossings:
            low, high = crossings[0]
            nearest = just_met(search.shortfall, low, high)
            met = "below" if search.shortfall(low) <= 0 else "above"
        else:
            met = "everywhere" if search.shortfall(min(search.found)) <= 0 else "nowhere"
        search.scan([grid[0], grid[-1]] if between is not None else [])
        if not crossings:
            agreeing = [x for x in search.found if (search.shortfall(x) > 0) == (met == "nowhere")]
            nearest = min(agreeing, key=lambda x: (abs(search.shortfall(x)), abs(x - start)))
        outcome = run.at({parameter: np.array([nearest])})
        achieved = float(outcome.values[0])
        notes = list(_notes(run, search, parameter, len(crossings), achieved, goal))
        low = nearest if met == "above" else min(search.found)
        high = nearest if met == "below" else max(search.found)
        cautions = _check_range(search, low, high, met, timing, isolated, notes)
        if met == "everywhere":
            run.check_points({parameter: np.array([low, high])})
        heading = run.heading(model, notes)
    exceptions = () if met == "nowhere" else search.shortfalls(low, high)
    met_only_at = tuple(sorted(filter(search.meets, search.coinciding)) if met == "nowhere" else ())
    cautions += _cautions(parameter, written.dimension, quantity.measure, exceptions, met_only_at)
    place = exposed.elements[parameter].location
    heading["warnings"] += tuple(Diagnostic(text, place, "warning") for text in cautions)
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
        exceptions=exceptions,
        met_only_at=met_only_at,
    )


def _nudged(grid: Array, inward: bool) -> Array:
    moved = grid * (1 + NUDGE)
    if inward:
        moved[[0, -1]] = grid[[0, -1]] + np.abs(grid[[0, -1]]) * [NUDGE, -NUDGE]
    return moved


def _check_range(
    search: ThresholdSearch,
    low: float,
    high: float,
    met: str,
    timing: bool,
    isolated: bool,
    notes: list[str],
) -> list[str]:
    """Search the range that meets the target for values that miss it; warn if time runs out."""
    try:
        if timing:
            search.try_coincidences(low, high)
        if met != "nowhere":
            if search.coinciding and not isolated:
                search.climb_peaks(low, high)
            search.find_ends(low, high)
    except (LimitError, ModelError) as error:
        return [f"the search for exceptions within the range is incomplete: {reason(error)}"]
    if count := len(search.coinciding):
        which = (
            f"the {count} simplest values"
            if count >= MOST_COINCIDENCES
            else f"{count} value{'s' * (count > 1)}"
        )
        notes.append(f"The result was also checked at {which} at which tests coincide.")
    return []


def _cautions(
    name: str,
    dimension: float,
    measure: str,
    exceptions: Sequence[Shortfall],
    met_only_at: Sequence[float],
) -> Iterator[str]:
    def figure(value: float, unit: str = "") -> str:
        if measure == "frequency":
            return f"{value * units.HOURS['y']:.6g} /y"
        return f"{value:.6g}{unit}"

    def shown(value: float) -> str:
        if dimension == units.TIME:
            return units.format_time(value)
        return figure(value, " /h") if dimension == units.RATE else f"{value:.6g}"

    for each in exceptions:
        cause = ", where tests coincide" * each.tests_coincide
        stretch = f", nor from {shown(each.low)} to {shown(each.high)}" * (each.low < each.high)
        yield (
            f"the target is not met with '{name}' at {shown(each.at)}{cause} "
            f"({STUDIED[measure].caption} {figure(each.achieved)}){stretch}"
        )
    if met_only_at:
        values = ", ".join(map(shown, met_only_at))
        yield f"the target is met only where tests coincide, with '{name}' at {values}"


def _notes(
    run: Runner, search: ThresholdSearch, name: str, crossings: int, achieved: float, goal: Target
) -> Iterator[str]:
    if name not in run.evaluator.effects.inputs - run.evaluator.effects.idle:
        yield f"'{run.evaluator.quantity.name}' does not depend on '{name}'."
    if crossings > 1:
        yield (
            f"The target is crossed at least {crossings} times in the range. This crossing is "
            f"the nearest to the written value; choose another with {option('between')}."
        )
    if crossings and run.evaluator.quantity.is_level:
        yield "The claimed SIL moves in steps, and this value is the edge of one."
    elif crossings and not math.isclose(achieved, goal.value, rel_tol=1e-6):
        yield "The result jumps across the target at this value."
    edge = max(search.found)
    beyond = [value for value in search.refused if value > edge + 1e-3 * abs(edge)]
    if not crossings and beyond:
        yield f"The model is not valid above the range: {reason(search.refused[min(beyond)])}."


def _widening(start: float, dimension: float) -> Iterator[Array]:
    scale = abs(start) or _SCALES.get(dimension, 1.0)
    for decades in (1, 2, 3) if dimension == units.TIME else (1, 3, 6):
        steps = scale * 10 ** (np.arange(-decades * _STEPS, decades * _STEPS + 1) / _STEPS)
        signed = dimension not in _SCALES or start < 0
        yield np.concatenate([[0.0], steps, -steps if signed else []])


def _given(model: Model, name: str, between: object) -> Array:
    ends = sorted(value_for(model, name, value) for value in listed("between", between))
    if len(ends) != 2 or ends[0] == ends[1]:
        example = option("between", ["1 mo", "2 y"])
        raise UsageError(f"the range needs two different ends, as in {example}")
    return (np.geomspace if ends[0] > 0 else np.linspace)(ends[0], ends[1], _GIVEN_STEPS)


def _distance(pair: tuple[float, float], start: float) -> float:
    return max(pair[0] - start, start - pair[1], 0.0)
