"""From the format's expressions to the model's arithmetic.

The model has no conditions, rounding or trigonometry, and no time within an expression. So the
first three are worked out here, and a parameter that rests on the mission time or on a path of an
event tree is written out wherever it is used.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce

from rgraph.errors import Location, ModelError
from rgraph.formats.openpsa import laws
from rgraph.formats.openpsa.dimensions import Dimensioned
from rgraph.formats.openpsa.expressions import LAWS, MISSION, TESTS
from rgraph.model import units
from rgraph.model.evaluate import AlreadyReportedError
from rgraph.model.expressions import (
    MAX_NESTING,
    Attribute,
    Call,
    Expression,
    Name,
    Number,
    Text,
    Truth,
    walk,
)

MAX_WRITTEN_OUT = 10_000  # parts of one expression

_ARITHMETIC: dict[str, Callable[..., float]] = {
    "+": lambda *x: sum(x),
    "-": lambda *x: reduce(operator.sub, x) if len(x) > 1 else -x[0],
    "*": lambda *x: math.prod(x),
    "/": lambda *x: reduce(operator.truediv, x),
    "^": math.pow,
    "exp": math.exp,
    "expm1": math.expm1,
    "log": math.log,
    "min": lambda *x: min(x),
    "max": lambda *x: max(x),
}
_WORKED_OUT: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{name: getattr(math, name) for name in ("sinh", "cosh", "tanh", "ceil", "floor")},
    "mod": lambda a, b: math.fmod(int(a), int(b)),
    "and": lambda *x: all(x),
    "or": lambda *x: any(x),
    "not": operator.not_,
    "eq": operator.eq,
    "df": operator.ne,
    "lt": operator.lt,
    "gt": operator.gt,
    "leq": operator.le,
    "geq": operator.ge,
}


@dataclass(frozen=True, slots=True)
class Context:
    """The initiating event and the branches taken so far, on a path of an event tree."""

    initiator: str
    states: Mapping[str, str]  # of the functional events so far


class Reducer:
    def __init__(self, mission_name: str) -> None:
        self._mission_name = mission_name
        self._written_out: dict[str, Expression] = {}
        self.values: dict[str, float] = {}  # of the parameters, with times in hours
        self.truths: set[str] = set()  # the parameters that are true or false
        self.broken: set[str] = set()  # those whose errors are on the list
        self.decided: dict[str, Location | None] = {}  # those evaluated once, on reading
        self.first_law: Location | None = None  # on the mission time
        self.first_fixed_time: Location | None = None  # any other use of the mission time

    def write_out(self, name: str, expression: Expression) -> bool:
        """Whether this parameter varies, in which case it is kept for where it is used."""
        expression = self._expand(expression)
        calls = (part.function for part, _ in walk(expression) if isinstance(part, Call))
        if any(function == MISSION or function in TESTS for function in calls):
            self._written_out[name] = expression
        return name in self._written_out

    def tests_initiator(self, expression: Expression) -> bool:
        named = (self._written_out.get(name.name, name) for name in _names(expression))
        parts = (part for each in (expression, *named) for part, _ in walk(each))
        return any(getattr(part, "function", None) == "test-initiating-event" for part in parts)

    def reduced(self, expression: Expression, context: Context | None = None) -> Expression:
        """The expression with only arithmetic, laws and the mission time left in it."""
        return self._reduce(self._expand(expression), context)

    def number(self, expression: Expression, context: Context | None = None) -> Expression:
        """The expression as plain arithmetic, with each law as its formula."""
        return self._at_fixed_time(self.reduced(expression, context))

    def event_data(self, expression: Expression, context: Context | None = None) -> list[Attribute]:
        """A law on the mission time, or else a probability."""
        if not isinstance(expression, Number):
            expression = self.reduced(expression, context)
            if found := laws.over_time(expression):
                law, speed = found
                if self._is_zero(speed):  # the law's time stands still
                    still = replace(law, arguments=(*law.arguments[:-1], Number(0.0)))
                    return self.event_data(still)
                self.first_law = self.first_law or expression.location
                given = (*map(self._at_fixed_time, law.arguments[:-1]), law.arguments[-1])
                law, speed = replace(law, arguments=given), self._at_fixed_time(speed)
                return laws.law_attributes(law, speed, self._is_zero, self.decide)
            expression = self._at_fixed_time(expression)
        return [Attribute("probability", expression, expression.location)]

    def holds(self, condition: Expression, context: Context) -> bool:
        return bool(self.decide(self.reduced(condition, context)))

    def decide(self, expression: Expression) -> float:
        """Evaluate a reduced expression now, and note the parameters that --set cannot move."""
        if laws.is_timed(expression) or Name(self._mission_name) in _names(expression):
            raise ModelError.at(
                expression.location,
                "the mission time is not supported in a condition, in a rounding or trigonometric "
                "function, or in a <periodic-test> that is part of a larger expression",
            )
        expression = self._at_fixed_time(expression)
        names = _names(expression)
        value = self.value(expression)
        if value is None and any(name.name in self.broken for name in names):
            raise AlreadyReportedError
        if value is None:
            message = "this is needed as the file is read, but has no fixed and finite value"
            raise ModelError.at(expression.location, message)
        for name in names:
            self.decided.setdefault(name.name, name.location)
        return value

    def value(self, expression: Expression) -> float | None:
        """The value of plain arithmetic, if it has one."""
        match expression:
            case Number(number, unit):
                return (units.convert(number, unit) or (None,))[0]
            case Truth(state):
                return float(state)
            case Name(name):
                return self.values.get(name)
            case Dimensioned(inner):
                return self.value(inner)
            case Call(function, arguments) if function in _ARITHMETIC:
                return _apply(_ARITHMETIC[function], [self.value(x) for x in arguments])
        return None

    def _is_zero(self, expression: Expression) -> bool:
        return self.value(expression) == 0 and not self.decide(expression)

    def _expand(self, expression: Expression) -> Expression:
        if not any(name.name in self._written_out for name in _names(expression)):
            return expression
        what = "the parameters that rest on the mission time or on a path"
        return _within_limits(self._substitute(expression), what, expression.location)

    def _substitute(self, expression: Expression) -> Expression:
        if isinstance(expression, Call):
            return replace(expression, arguments=tuple(map(self._substitute, expression.arguments)))
        if isinstance(expression, Name):
            return self._written_out.get(expression.name, expression)
        return expression

    def _reduce(self, expression: Expression, context: Context | None) -> Expression:
        at = expression.location
        if isinstance(expression, Truth) or getattr(expression, "name", None) in self.truths:
            return Number(self.decide(expression), location=at)
        if not isinstance(expression, Call):
            return expression
        function, arguments = expression.function, expression.arguments
        if function in TESTS:
            return Number(float(self._test(expression, context)), location=at)
        if function == "switch":
            for condition, choice in zip(arguments[::2], arguments[1::2], strict=False):
                if self.decide(self._reduce(condition, context)):
                    return self._reduce(choice, context)
            return self._reduce(arguments[-1], context)
        reduced = tuple([self._reduce(argument, context) for argument in arguments])
        if function not in _WORKED_OUT:
            return replace(expression, arguments=reduced)
        value = _apply(_WORKED_OUT[function], [self.decide(argument) for argument in reduced])
        if value is None:
            raise ModelError.at(at, f"this <{function}> has no finite value")
        return Number(value, location=at)

    def _test(self, test: Call, context: Context | None) -> bool:
        if context is None:
            raise ModelError.at(
                test.location,
                f"<{test.function}> is supported in the instructions of an event tree, but not in "
                "the value of an event or a group; choose between events with a house event",
            )
        name, *state = (word.value for word in test.arguments if isinstance(word, Text))
        if state:
            return context.states.get(name) == state[0]
        return context.initiator == name

    def _at_fixed_time(self, expression: Expression) -> Expression:
        if not isinstance(expression, Call):
            return expression
        if expression.function == MISSION:
            self.first_fixed_time = self.first_fixed_time or expression.location
            return Name(self._mission_name, location=expression.location)
        arguments = tuple([self._at_fixed_time(argument) for argument in expression.arguments])
        expression = replace(expression, arguments=arguments)
        if expression.function in LAWS:
            at = expression.location
            formula = replace(laws.closed_form(expression, self.decide, self.value), location=at)
            return _within_limits(formula, "the formulas of its laws", at)
        return replace(laws.without_cancellation(expression), location=expression.location)


def _within_limits(expression: Expression, what: str, at: Location | None) -> Expression:
    """Refuse an expression that has grown too large: substitution can double it at each level."""
    for count, (_, depth) in enumerate(walk(expression)):
        if count > MAX_WRITTEN_OUT or depth > MAX_NESTING:
            raise ModelError.at(
                at,
                f"with {what} written out, this is over the limit of {MAX_WRITTEN_OUT:,} parts or "
                f"{MAX_NESTING} levels",
            )
    return expression


def _names(expression: Expression) -> list[Name]:
    return [part for part, _ in walk(expression) if isinstance(part, Name)]


def _apply(function: Callable[..., float], arguments: list[float | None]) -> float | None:
    try:
        value = float(function(*arguments))
    except (ArithmeticError, TypeError, ValueError):  # which None or a wrong count also give
        return None
    return value if None not in arguments and math.isfinite(value) else None
