"""How an attribute is declared: the type of its value, and what it needs beside it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import lru_cache
from itertools import pairwise
from typing import Any

from rgraph.errors import ModelError
from rgraph.model import evaluate, units
from rgraph.model.evaluate import Magnitude, Scope, Weibull
from rgraph.model.expressions import Expression, Items, Table


@dataclass(frozen=True, slots=True)
class Schedule:
    """Test times: those listed, and then, if there is an interval, one every interval."""

    times: tuple[float, ...] = ()
    interval: float | None = None

    def shortest_gap(self) -> float:
        gaps = [later - earlier for earlier, later in pairwise(self.times)]
        return min([*gaps, self.interval or math.inf])

    def longest_gap(self, end: float) -> float:
        """The longest time without a test, from 0 to `end`."""
        if self.interval:
            return min(max(self.times[0], self.interval), end)
        edges = [0.0, *(time for time in self.times if time < end), end]
        return max(later - earlier for earlier, later in pairwise(edges))

    def includes(self, other: Schedule) -> bool:
        """Whether each of the other's tests is one of these too, but for rounding."""
        if self.interval is None:
            return self == other or not other.times
        steps = [(time - self.times[0]) / self.interval for time in other.times]
        steps += [other.interval / self.interval] if other.interval else []
        return all(step > -1e-9 and abs(step - round(step)) <= 1e-13 * (1 + step) for step in steps)


NEVER = Schedule()
MAX_STAGES = 1000
DEVICE_TYPES = ("A", "B")  # simple and complex, in IEC 61508-2


@dataclass(frozen=True)
class ValueType:
    """`read` evaluates and checks a value; its last argument names the value in errors.

    `dimension` is that of its numbers. `valid` is their range, if both its ends are valid.
    """

    read: Callable[[Expression, Scope, str], Any]
    dimension: int | None = None
    valid: tuple[float, float] | None = None


@dataclass(frozen=True)
class AttributeRecord:
    """All that validation, tables, studies and the editor know of an attribute.

    Attributes:
        needs: another attribute without which this one is an error, and the reason.
        heads: other heads that its column may have in a table.
        moves_tests: whether it sets the times of tests or repairs, and so cannot be vectorised.
        only_with: if it selects a failure law of its own, all that may stand beside it.
    """

    type: ValueType
    needs: tuple[str, str] | None = None
    heads: tuple[str, ...] = ()
    moves_tests: bool = False
    only_with: tuple[str, ...] | None = None


def declare(value_type: ValueType, default: Any = None, **record: Any) -> Any:
    """A dataclass field that is also an attribute of the language."""
    return field(default=default, metadata={"record": AttributeRecord(value_type, **record)})


def records_of(data: type) -> dict[str, AttributeRecord]:
    return {part.name: part.metadata["record"] for part in fields(data)}


def _fixed_time(expression: Expression, scope: Scope, what: str) -> float:
    return evaluate.fixed(evaluate.duration(expression, scope, what, zero=True), what, expression)


@lru_cache(maxsize=1024, typed=True)
def _every(interval: float) -> Schedule:
    """The events of a plant share a few intervals."""
    return Schedule((interval,), interval)


def _schedule(expression: Expression, scope: Scope, what: str) -> Schedule:
    value = evaluate.evaluate(expression, scope)
    if not isinstance(value, tuple):
        return _every(evaluate.fixed(evaluate.duration(expression, scope, what), what, expression))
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


def _instance_of(wanted: type, rule: str) -> ValueType:
    def read(expression: Expression, scope: Scope, what: str) -> Any:
        value = evaluate.evaluate(expression, scope)
        if not isinstance(value, wanted):
            message = f"{what} {rule}, not {evaluate.describe(value)}"
            raise ModelError.at(expression.location, message)
        return value

    return ValueType(read)


def _device_type(expression: Expression, scope: Scope, what: str) -> str:
    value = evaluate.evaluate(expression, scope)
    if not isinstance(value, str) or value not in DEVICE_TYPES:
        given = f'"{value}"' if isinstance(value, str) else evaluate.describe(value)
        raise ModelError.at(expression.location, f'{what} is "A" or "B", not {given}')
    return value


def _level(expression: Expression, scope: Scope, what: str) -> int:
    level = evaluate.magnitude(expression, scope, units.NUMBER, what)
    level = evaluate.fixed(level, what, expression)
    evaluate.demand(level in (1, 2, 3, 4), level, f"{what} is a SIL: 1, 2, 3 or 4", expression)
    return int(level)


def _factor(expression: Expression, scope: Scope, what: str) -> Magnitude:
    factor = evaluate.magnitude(expression, scope, units.NUMBER, what)
    evaluate.demand(factor >= 0, factor, f"{what} must be 0 or more", expression)
    return factor


def _stages(expression: Expression, scope: Scope, what: str) -> int:
    count = evaluate.magnitude(expression, scope, units.NUMBER, what)
    count = evaluate.fixed(count, what, expression)
    rule = f"{what} is a whole number from 1 to {MAX_STAGES:,}"
    evaluate.demand(1 <= count <= MAX_STAGES and not count % 1, count, rule, expression)
    return int(count)


def _free_table(expression: Expression, scope: Scope, what: str) -> Table:
    if not isinstance(expression, Table):
        raise ModelError.at(expression.location, f'write {what} as {{ key: "text", ... }}')
    for value in evaluate.distinct(expression.entries).values():
        evaluate.evaluate(value, scope)
    return expression


FRACTION = ValueType(evaluate.fraction, units.NUMBER, (0.0, 1.0))
RATE = ValueType(evaluate.rate, units.RATE, (0.0, math.inf))
FACTOR = ValueType(_factor, units.NUMBER, (0.0, math.inf))
STAGES = ValueType(_stages)
MEAN_TIME = ValueType(evaluate.duration, units.TIME)
FIXED_TIME = ValueType(_fixed_time, units.TIME)
SCHEDULE = ValueType(_schedule, units.TIME)
WEIBULL = _instance_of(Weibull, "must be weibull(shape = ..., scale = ...)")
TRUTH = _instance_of(bool, "is true or false")
DEVICE_TYPE = ValueType(_device_type)
SIL_LEVEL = ValueType(_level)
FREE_TABLE = ValueType(_free_table)
