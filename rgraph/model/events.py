"""The failure data of a basic event: which attributes exist, and which go together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from rgraph.errors import ModelError
from rgraph.model import evaluate, units
from rgraph.model.elements import Event
from rgraph.model.evaluate import Magnitude, Scope, Weibull
from rgraph.model.expressions import Attribute, Expression, Items, Table
from rgraph.model.problems import Problems


@dataclass(frozen=True, slots=True)
class Schedule:
    """Test times: those listed, and then, if there is an interval, one every interval."""

    times: tuple[float, ...] = ()
    interval: float | None = None

    def shortest_gap(self) -> float:
        gaps = [later - earlier for earlier, later in pairwise(self.times)]
        return min([*gaps, self.interval or np.inf])


NEVER = Schedule()
# The attributes that set break points.
TIMING = ("test", "first_test", "repair_delay", "overhaul", "test_duration")


@dataclass(frozen=True, slots=True)
class EventData:
    """An event's attributes in hours. Times that shape the schedule never vary in a batch."""

    probability: Magnitude | None = None
    rate: Magnitude = 0.0
    wear: Weibull | None = None
    repair: Magnitude | None = None
    test: Schedule = NEVER
    repair_delay: float = 0.0
    test_coverage: Magnitude | None = None
    overhaul: Schedule = NEVER
    diagnostic_coverage: Magnitude | None = None
    initial_probability: Magnitude | None = None
    # Open-PSA's periodic test, in which repairs and tests take time.
    repair_after_test: Magnitude | None = None
    test_duration: float = 0.0
    available_in_test: bool = True
    rate_in_test: Magnitude | None = None
    test_damage: Magnitude = 0.0
    test_detection: Magnitude = 1.0
    repair_error: Magnitude = 0.0

    @property
    def own_law(self) -> str | None:
        """The attribute, if any, that makes this more than a hazard with its tests and repairs."""
        if self.initial_probability is not None:
            return "initial_probability"
        if self.repair_after_test is not None:
            return "repair_after_test"
        return "shift" if self.wear and self.wear.shift else None

    def unrepaired(self) -> EventData:
        """The same failures, with no test and no repair."""
        start = self.initial_probability
        return EventData(self.probability, self.rate, self.wear, initial_probability=start)


def read_event(event: Event, scope: Scope, problems: Problems) -> EventData | None:
    """The event's data; None if it has none, or if they are wrong."""
    before = len(problems.errors)
    given = problems.attributes(event.attributes, ATTRIBUTES)
    values = {
        name: problems.attempt(ATTRIBUTES[name], attribute.value, scope, f"'{name}'")
        for name, attribute in given.items()
    }
    values.pop("info", None)
    if len(given) == len(event.attributes):  # a misspelt name would look like a missing one
        _check_combination(given, problems)
    if len(problems.errors) > before or not values or any(v is None for v in values.values()):
        return None
    return problems.attempt(_assemble, values, given)


def _instant(expression: Expression, scope: Scope, what: str) -> float:
    return evaluate.fixed(evaluate.duration(expression, scope, what, zero=True), what, expression)


def _schedule(expression: Expression, scope: Scope, what: str) -> Schedule:
    value = evaluate.evaluate(expression, scope)
    if not isinstance(value, tuple):
        interval = evaluate.fixed(evaluate.duration(expression, scope, what), what, expression)
        return Schedule((interval,), interval)
    places = expression.items if isinstance(expression, Items) else (expression,) * len(value)
    times: list[float] = []
    for item, at in zip(value, places, strict=True):
        time = evaluate.fixed(evaluate.expect(item, units.TIME, f"each {what} time", at), what, at)
        evaluate.demand(time >= 0, time, f"each {what} time must be 0 or more", at, " h")
        if times and time <= times[-1]:
            raise ModelError.at(
                at.location,
                f"the {what} times are out of order: {time:g} h comes after {times[-1]:g} h",
            )
        times.append(time)
    return Schedule(tuple(times))


def _wear(expression: Expression, scope: Scope, what: str) -> Weibull:
    value = evaluate.evaluate(expression, scope)
    if not isinstance(value, Weibull):
        raise ModelError.at(
            expression.location,
            f"{what} must be weibull(shape = ..., scale = ...), not {evaluate.describe(value)}",
        )
    return value


def _truth(expression: Expression, scope: Scope, what: str) -> bool:
    value = evaluate.evaluate(expression, scope)
    if not isinstance(value, bool):
        raise ModelError.at(
            expression.location, f"{what} is true or false, not {evaluate.describe(value)}"
        )
    return value


def _info(expression: Expression, scope: Scope, what: str) -> Table:
    if not isinstance(expression, Table):
        raise ModelError.at(expression.location, f'write {what} as {{ key: "text", ... }}')
    for value in evaluate.distinct(expression.entries).values():
        evaluate.evaluate(value, scope)
    return expression


ATTRIBUTES: dict[str, Callable[[Expression, Scope, str], Any]] = {
    "probability": evaluate.fraction,
    "rate": evaluate.rate,
    "wear": _wear,
    "repair": evaluate.duration,
    "test": _schedule,
    "first_test": _instant,
    "repair_delay": _instant,
    "test_coverage": evaluate.fraction,
    "overhaul": _schedule,
    "diagnostic_coverage": evaluate.fraction,
    "initial_probability": evaluate.fraction,
    "repair_after_test": evaluate.duration,
    "test_duration": _instant,
    "available_in_test": _truth,
    "rate_in_test": evaluate.rate,
    "test_damage": evaluate.fraction,
    "test_detection": evaluate.fraction,
    "repair_error": evaluate.fraction,
    "info": _info,
}

# All that may go with each attribute that gives an event a law of its own.
_COMPANIONS = {
    "initial_probability": ("rate", "repair"),
    "shift": ("rate", "wear"),
    "repair_after_test": (
        *("rate", "test", "first_test", "test_duration", "available_in_test", "rate_in_test"),
        *("test_damage", "test_detection", "repair_error"),
    ),
}

_NEEDS = {
    "first_test": ("test", "it is the time of the first periodic test"),
    "repair_delay": ("test", "it is the wait after a test has found a failure"),
    "test_coverage": ("test", "it is the share of failures that a test finds"),
    "overhaul": ("test_coverage", "an overhaul finds the share that the tests miss"),
    "diagnostic_coverage": ("repair", "the failures that diagnostics reveal take time to mend"),
    "repair_after_test": ("test", "it is the mean time to mend what a test finds"),
    **dict.fromkeys(
        ("test_duration", "test_damage", "test_detection", "repair_error"),
        ("repair_after_test", "it is part of the law in which repairs take time"),
    ),
    **dict.fromkeys(
        ("available_in_test", "rate_in_test"), ("test_duration", "it holds while a test lasts")
    ),
}


def _check_combination(given: dict[str, Attribute], problems: Problems) -> None:
    others = [given[name] for name in given if name not in ("probability", "info")]
    if not others:
        return
    if "probability" in given:
        problems.add(
            others[0].location,
            f"'{others[0].name}' cannot go with 'probability', which is the same at all times",
        )
        return
    if "rate" not in given and "wear" not in given:
        problems.add(others[0].location, f"'{others[0].name}' needs a 'rate' or 'wear'")
    for name, (needed, reason) in _NEEDS.items():
        if name in given and needed not in given:
            problems.add(given[name].location, f"'{name}' needs '{needed}': {reason}")
    if "test" in given and "repair" in given and "diagnostic_coverage" not in given:
        problems.add(
            given["repair"].location,
            "'repair' means that failures are revealed at once, and 'test' that they are hidden; "
            "give the revealed share as 'diagnostic_coverage', or use 'repair_delay' for the "
            "time to mend what a test finds",
        )


def _check_own_law(data: EventData, law: str, given: dict[str, Attribute]) -> None:
    for name, attribute in given.items():
        if name not in (law, "info", *_COMPANIONS[law]):
            raise ModelError.at(attribute.location, f"'{name}' with '{law}' is not supported")
    if law != "repair_after_test":
        return
    if data.test.interval is None:
        raise ModelError.at(given["test"].location, f"'{law}' needs a test interval, not a list")
    if data.test_duration > data.test.interval:
        raise ModelError.at(
            given["test_duration"].location,
            f"a 'test_duration' of {data.test_duration:g} h is longer than the test interval",
        )


def _assemble(values: dict[str, Any], given: dict[str, Attribute]) -> EventData:
    if "first_test" in values:
        interval = values["test"].interval
        if interval is None:
            raise ModelError.at(
                given["first_test"].location,
                "'first_test' cannot go with a list of tests, which has its own first entry",
            )
        values["test"] = Schedule((values.pop("first_test"),), interval)
    data = EventData(**values)
    if data.own_law:
        _check_own_law(data, data.own_law, given)
    if data.repair_delay:
        for name, schedule in (("test", data.test), ("overhaul", data.overhaul)):
            if data.repair_delay > schedule.shortest_gap() * (1 + 1e-12):
                raise ModelError.at(
                    given["repair_delay"].location,
                    f"a 'repair_delay' ({data.repair_delay:g} h) longer than the gap to the next "
                    f"{name} ({schedule.shortest_gap():g} h) is not supported",
                )
    return data
