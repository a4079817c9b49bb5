"""The format's laws: on the mission time as an event's data, and at a fixed time as arithmetic."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from rgraph.errors import ModelError
from rgraph.formats.openpsa.dimensions import as_rate, as_time
from rgraph.formats.openpsa.expressions import LAWS, MISSION
from rgraph.model.elements import Element, Event, Markov
from rgraph.model.expressions import Attribute, Call, Expression, Number, Truth, walk

# The value of an expression, for a choice that is made as the file is read.
Decide = Callable[[Expression], float]

_ZERO, _ONE = Number(0.0), Number(1.0)


class LawArgument(NamedTuple):
    """An argument of a law, and the values that it may have."""

    noun: str
    has_unit: bool = True
    rule: str = "0 or more"
    holds: Callable[[float], bool] = lambda x: x >= 0


def _positive(noun: str, has_unit: bool = True) -> LawArgument:
    return LawArgument(noun, has_unit, "above 0", lambda x: x > 0)


def _probability(noun: str) -> LawArgument:
    return LawArgument(noun, False, "from 0 to 1", lambda x: 0 <= x <= 1)


_RATE, _REPAIR, _TIME = LawArgument("failure rate"), LawArgument("repair rate"), LawArgument("time")
_TESTS = _positive("test interval"), LawArgument("time of the first test")
# By the law and its number of arguments.
ARGUMENTS = {
    ("exponential", 2): (_RATE, _TIME),
    ("GLM", 4): (_probability("initial probability"), _RATE, _REPAIR, _TIME),
    ("Weibull", 4): (_positive("scale"), _positive("shape", False), LawArgument("shift"), _TIME),
    ("periodic-test", 4): (_RATE, *_TESTS, _TIME),
    ("periodic-test", 5): (_RATE, _REPAIR, *_TESTS, _TIME),
    ("periodic-test", 11): (
        *(
            _RATE,
            LawArgument("failure rate in a test"),
            _REPAIR,
            *_TESTS,
            _probability("test damage"),
        ),
        *(LawArgument("test duration"), LawArgument("availability in a test", False)),
        *(_probability("test detection"), _probability("repair error"), _TIME),
    ),
}


def is_timed(expression: Expression) -> bool:
    return any(isinstance(x, Call) and x.function == MISSION for x, _ in walk(expression))


def varies_with_time(element: Element) -> bool:
    """Whether this is an event or a Markov model whose probability is not a constant."""
    if isinstance(element, Event):
        return any(
            attribute.name not in ("probability", "info") for attribute in element.attributes
        )
    return isinstance(element, Markov)


def call(function: str, *arguments: Expression) -> Call:
    at = next((argument.location for argument in arguments if argument.location), None)
    return Call(function, arguments, location=at)


def over_time(expression: Expression) -> tuple[Call, Expression] | None:
    """If it is a law whose time is a multiple of the mission's: the law, and that multiple."""
    match expression:
        case Call("-", (Number(1.0), Call("exp", (exponent,)))) if slope := _slope(exponent):
            return call("exponential", _negative(slope), call(MISSION)), _ONE
        case Call(function, (*given, time)) if function in LAWS and (slope := _slope(time)):
            return None if any(map(is_timed, given)) else (expression, slope)
    return None


def _slope(expression: Expression) -> Expression | None:
    if not isinstance(expression, Call):
        return None
    if expression.function == MISSION:
        return _ONE
    parts = expression.arguments
    timed = [index for index, part in enumerate(parts) if is_timed(part)]
    if len(timed) != 1 or not (slope := _slope(parts[timed[0]])):
        return None
    if expression.function == "*":
        return _product(*parts[: timed[0]], slope, *parts[timed[0] + 1 :])
    if expression.function == "/" and timed == [0]:
        return call("/", slope, *parts[1:])
    return _negative(slope) if expression.function == "-" and len(parts) == 1 else None


def _product(*factors: Expression) -> Expression:
    kept = [factor for factor in factors if factor != _ONE] or [_ONE]
    return call("*", *kept) if len(kept) > 1 else kept[0]


def _negative(expression: Expression) -> Expression:
    match expression:
        case Number(value):
            return Number(-value, location=expression.location)
        case Call("-", (inner,)):
            return inner
        case Call("*" | "/" as function, parts):
            for index, part in enumerate(parts):
                if _has_sign(part):
                    changed = (*parts[:index], _negative(part), *parts[index + 1 :])
                    return _product(*changed) if function == "*" else call("/", *changed)
    return call("-", expression)


def _has_sign(expression: Expression) -> bool:
    if isinstance(expression, Call):
        return expression.function == "-" and len(expression.arguments) == 1
    return isinstance(expression, Number) and expression.value < 0


def _inverse(expression: Expression) -> Expression:
    match expression:
        case Call("/", (Number(1.0), inner)):
            return inner
        case Number(value) if value and float(f"{1 / value:.6g}") == 1 / value:
            return Number(1 / value, location=expression.location)
    return call("/", _ONE, as_rate(expression))


def law_attributes(
    law: Call, speed: Expression, is_zero: Callable[[Expression], bool], decide: Decide
) -> list[Attribute]:
    """An event's data, for a law whose time runs `speed` times as fast as the mission's."""

    def rate(expression: Expression) -> Expression:
        return as_rate(_product(speed, expression))

    def time(expression: Expression) -> Expression:
        return as_time(expression if speed == _ONE else call("/", expression, speed))

    def tests(interval: Expression, first: Expression) -> dict[str, Expression]:
        later = {} if first == interval else {"first_test": time(first)}
        return {"test": time(interval), **later}

    data: dict[str, Expression]
    match law.function, law.arguments[:-1]:
        case "exponential", (failure_rate,):
            data = {"rate": rate(failure_rate)}
        case "GLM", (start, failure_rate, repair_rate):
            data = {"rate": rate(failure_rate)}
            data |= {} if is_zero(repair_rate) else {"repair": time(_inverse(repair_rate))}
            data |= {} if start == _ZERO else {"initial_probability": start}
        case "Weibull", (scale, shape, shift):
            keywords = [Attribute("shape", shape), Attribute("scale", time(scale))]
            keywords += [] if shift == _ZERO else [Attribute("shift", time(shift))]
            data = {"wear": Call("weibull", (), tuple(keywords), location=law.location)}
        case _, (failure_rate, interval, first):
            # A test at time 0 finds nothing.
            data = {
                "rate": rate(failure_rate),
                **tests(interval, interval if first == _ZERO else first),
            }
        case _, (failure_rate, repair_rate, interval, first):
            data = {"rate": rate(failure_rate)}
            if not is_zero(repair_rate):
                data |= {**tests(interval, first), "repair_after_test": time(_inverse(repair_rate))}
        case _, given:
            failure_rate, in_test, repair_rate, interval, first, damage, duration, available = (
                given[:8]
            )
            if is_zero(repair_rate):
                message = "a <periodic-test> of 11 arguments with no repair is not supported"
                raise ModelError.at(law.location, message)
            data = {"rate": rate(failure_rate), **tests(interval, first)}
            data |= {
                "repair_after_test": time(_inverse(repair_rate)),
                "test_duration": time(duration),
            }
            data |= {} if decide(available) else {"available_in_test": Truth(False)}
            data |= {} if in_test == failure_rate else {"rate_in_test": rate(in_test)}
            data |= {} if damage == _ZERO else {"test_damage": damage}
            data |= {} if given[8] == _ONE else {"test_detection": given[8]}
            data |= {} if given[9] == _ZERO else {"repair_error": given[9]}
    return [Attribute(name, value, law.location) for name, value in data.items()]


def without_cancellation(expression: Call) -> Call:
    """1 - exp(x) and exp(x) - 1 through `expm1`, since the subtraction loses a small result."""
    match expression:
        case (
            Call("-", (Number(1.0), Call("exp", exponent), *rest))
            | Call("+", (Number(1.0), Call("-", (Call("exp", exponent),)), *rest))
            | Call("+", (Call("-", (Call("exp", exponent),)), Number(1.0), *rest))
        ):
            first = call("-", call("expm1", *exponent))
        case Call("-", (Call("exp", exponent), Number(1.0), *rest)):
            first = call("expm1", *exponent)
        case _:
            return expression
    return call(expression.function, first, *rest) if rest else first


def closed_form(
    law: Call, decide: Decide, value: Callable[[Expression], float | None]
) -> Expression:
    """The probability at a fixed time. `value` gives what is known, without making it a choice."""
    roles = ARGUMENTS[law.function, len(law.arguments)]
    for role, argument in zip(roles, law.arguments, strict=True):
        if (number := value(argument)) is not None and not role.holds(number):
            message = f"the {role.noun} must be {role.rule}, not {number:g}"
            raise ModelError.at(argument.location or law.location, message)

    def failed_by(hazard: Expression) -> Expression:
        return call("-", call("expm1", call("-", hazard)))

    def failed(rate: Expression, time: Expression) -> Expression:
        return failed_by(call("*", as_rate(rate), as_time(time)))

    match law.function, law.arguments:
        case "exponential", (rate, time):
            return failed(rate, time)
        case "GLM", (start, rate, repair_rate, time):
            speed = call("+", rate, repair_rate)
            # With both rates 0 nothing changes, and a parameter may be set to 0 later.
            safe = any(isinstance(x, Number) and x.value for x in (rate, repair_rate))
            divisor = speed if safe else call("max", speed, Number(1e-300))
            settled = call("*", call("/", as_rate(rate), as_rate(divisor)), failed(speed, time))
            decay = call("exp", call("-", call("*", as_rate(speed), as_time(time))))
            left = call("*", start, decay)
            return settled if start == _ZERO else call("+", settled, left)
        case "Weibull", (scale, shape, shift, time):
            age = time if shift == _ZERO else call("max", call("-", time, shift), _ZERO)
            ratio = call("/", as_time(age), as_time(scale))
            if value(call("^", ratio, shape)) is None and value(ratio) and value(shape):
                # The hazard overflows. Long before that, the probability is 1 to the last digit.
                ratio = call("min", ratio, call("^", Number(1000.0), call("/", _ONE, shape)))
            return failed_by(call("^", ratio, shape))
        case _, (rate, interval, first, time):
            gap, since_first = decide(interval), decide(time) - decide(first)
            if since_first > 0:
                time = Number(math.fmod(since_first, gap) or gap, location=time.location)
            return failed(rate, time)
    raise ModelError.at(
        law.location,
        f"a <periodic-test> of {len(law.arguments)} arguments is supported only on the mission "
        "time, and as the whole value of a basic event",
    )
