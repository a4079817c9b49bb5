"""The exact probability of a top event at one time."""

from __future__ import annotations

from dataclasses import dataclass

from rgraph.engine import bounding
from rgraph.engine.model_warnings import logic_warnings
from rgraph.engine.quadrature import Rule
from rgraph.engine.scenarios import interval
from rgraph.engine.system import System, system_of
from rgraph.model.model import Model
from rgraph.model.units import format_time
from rgraph.result_base import Result


@dataclass(frozen=True, kw_only=True)
class Probability(Result):
    """The true value lies from `lower` to `upper`. With the method "bounds", `probability` is
    the upper. If the RIFs were sampled, they are a 95% interval, and there is a `standard_error`.
    `time` is None if nothing varies with time."""

    probability: float
    lower: float
    upper: float
    standard_error: float | None
    time: float | None


def probability(
    model: Model,
    *,
    top: str | None = None,
    at: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Probability:
    """The probability of the top event at a time, by default at the end of the mission.

    At the time of a test, this is the value just before it.

    >>> import rgraph
    >>> model = rgraph.loads("event A, B { probability = 0.5 } \\n gate top = A or B")
    >>> probability(model).probability
    0.75
    """
    return system_probability(system_of(model, top, time_limit, seed), at)


def system_probability(system: System, at: str | None) -> Probability:
    rule, time, notes = instant(system, at)
    if bounds := bounding.bounds_if_needed(system, rule):
        lower, upper = bounds.of_top(system)
        value, error, notes = upper, None, [bounds.note, *notes]
    else:
        value = min(float(system.mean(system.probabilities, rule)[0]), 1.0)
        error = system.standard_error(system.probabilities, rule)
        lower, upper = interval(value, error)
    return Probability(
        name=system.top,
        method=bounding.METHOD if bounds else "bdd",
        exact=error is None and not bounds,
        notes=(*notes, *system.notes(averaged=False)),
        warnings=logic_warnings(system),
        probability=value,
        lower=lower,
        upper=upper,
        standard_error=error,
        time=time,
    )


def instant(system: System, at: str | None) -> tuple[Rule, float | None, list[str]]:
    """The rule for one time or for the end, that time in hours, and a note that names it."""
    if at is not None:
        time, long_run, where = system.model.time(at, "at"), False, ""
    elif timeline := system.timeline:
        time, long_run = timeline.end, timeline.long_run
        where = ", the end of the " + ("tests' period in the long run" if long_run else "mission")
    else:
        return Rule.single(0.0), None, []
    tested = any(schedule.times for law in system.varying_laws for schedule, _ in law.timings)
    before = ", before any test that is due then" if tested else ""
    return Rule.single(time, long_run), time, [f"At {format_time(time)}{where}{before}."]
