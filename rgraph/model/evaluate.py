"""Evaluation of expressions on NumPy arrays, with their dimensions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rgraph.errors import ModelError, listing, suggestion
from rgraph.model import units
from rgraph.model.expressions import (
    Attribute,
    By,
    Call,
    Expression,
    Items,
    Name,
    Number,
    Table,
    Text,
    Truth,
)
from rgraph.model.operators import GATE_OPERATORS

Array: TypeAlias = NDArray[np.float64]
# One number, or a column with one row for each variant of a batch.
Magnitude: TypeAlias = float | Array

MIN_SHAPE = 0.05  # below this, t^shape cannot be integrated from 0 in double precision
# Of a rate per hour and of a time in hours, so that their products and ratios never overflow.
MAX_MAGNITUDE = 1e30
_AT_MOST = f"must be within the limit of {MAX_MAGNITUDE:g}"
_WITHIN = f"must be within the limits of {1 / MAX_MAGNITUDE:g} h and {MAX_MAGNITUDE:g}"


# Never changed, but not `frozen`: that would double the time to make each.
@dataclass(unsafe_hash=True, slots=True)
class Quantity:
    magnitude: Magnitude
    dimension: float = units.NUMBER


@dataclass(frozen=True, slots=True)
class Weibull:
    shape: Magnitude
    scale: Magnitude
    shift: float = 0.0  # the time at which the wear begins


StateIndex: TypeAlias = int | NDArray[np.integer[Any]]


@dataclass(frozen=True, slots=True)
class RifState:
    states: tuple[str, ...]
    index: StateIndex


Value: TypeAlias = Quantity | Weibull | RifState | bool | str | tuple[Quantity, ...]
Scope: TypeAlias = Mapping[str, Value]


class AlreadyReportedError(Exception):
    """The expression uses a name whose own error has been reported already."""


def evaluate(expression: Expression, scope: Scope) -> Value:
    if isinstance(expression, Number):
        return _number(expression)
    match expression:
        case Name(name):
            if name not in scope or isinstance(scope[name], RifState):
                raise AlreadyReportedError
            return scope[name]
        case Truth(value) | Text(value):
            return value
        case Items(items):
            return tuple(quantity(item, scope) for item in items)
        case By():
            return _by(expression, scope)
        case Call("weibull"):
            return _weibull(expression, scope)
        case Call():
            return _arithmetic(expression, scope)
    raise ModelError.at(expression.location, "a table cannot stand here")


def describe(value: Value) -> str:
    if isinstance(value, Quantity):
        return units.describe(value.dimension)
    names: dict[type, str] = {
        Weibull: "a Weibull law",
        bool: "true or false",
        str: "text",
        tuple: "a list",
    }
    return names[type(value)]


def magnitude(expression: Expression, scope: Scope, dimension: float, what: str) -> Magnitude:
    """The value in base units, which must have the given dimension."""
    return expect(evaluate(expression, scope), dimension, what, expression)


def expect(value: Value, dimension: float, what: str, at: Expression) -> Magnitude:
    if isinstance(value, Quantity) and value.dimension == dimension:
        return value.magnitude
    wanted = units.describe(dimension)
    if isinstance(value, Quantity) and value.dimension == units.NUMBER:
        examples = "h, d, mo or y" if dimension == units.TIME else "/h, /y, /1e6h or FIT"
        raise ModelError.at(at.location, f"{what} is {wanted} and needs a unit, such as {examples}")
    raise ModelError.at(at.location, f"{what} must be {wanted}, not {describe(value)}")


_CHECKS: ContextVar[list[Any] | None] = ContextVar("checks", default=None)


@contextmanager
def collecting_checks() -> Iterator[list[Any]]:
    """Within it, an invalid value is no error: the list gets the variants that pass each check."""
    checks: list[Any] = []
    token = _CHECKS.set(checks)
    try:
        yield checks
    finally:
        _CHECKS.reset(token)


def _fails(holds: Any) -> bool:
    if holds is True or np.asarray(holds).all():
        return False
    if (checks := _CHECKS.get()) is not None:
        checks.append(holds)
    return checks is None


def demand(holds: Any, value: Magnitude, rule: str, at: Expression, unit: str = "") -> None:
    """Raise "`rule`, not `value`" unless the condition holds in every variant."""
    if holds is not True and _fails(holds):
        offender = np.broadcast_to(value, np.shape(holds))[~np.asarray(holds)].flat[0]
        raise ModelError.at(at.location, f"{rule}, not {offender:.10g}{unit}")


def fraction(expression: Expression, scope: Scope, what: str) -> Magnitude:
    value = magnitude(expression, scope, units.NUMBER, what)
    demand((value >= 0) & (value <= 1), value, f"{what} must be from 0 to 1", expression)
    return value


def rate(expression: Expression, scope: Scope, what: str) -> Magnitude:
    value = magnitude(expression, scope, units.RATE, what)
    demand(value >= 0, value, f"{what} cannot be negative: it must be 0 or more", expression, " /h")
    demand(value <= MAX_MAGNITUDE, value, f"{what} {_AT_MOST} /h", expression, " /h")
    return value


def duration(expression: Expression, scope: Scope, what: str, *, zero: bool = False) -> Magnitude:
    value = magnitude(expression, scope, units.TIME, what)
    if zero:
        demand(value >= 0, value, f"{what} must be 0 or more", expression, " h")
    else:
        demand(value > 0, value, f"{what} must be above 0", expression, " h")
    within = (value == 0) | ((value >= 1 / MAX_MAGNITUDE) & (value <= MAX_MAGNITUDE))
    demand(within, value, f"{what} {_WITHIN} h", expression, " h")
    return value


def fixed(value: Magnitude, what: str, at: Expression) -> float:
    if isinstance(value, float):
        return value
    if np.ptp(value) > 0:
        raise ModelError.at(at.location, f"{what} cannot vary within one batch")
    return float(np.max(value))


def named_arguments(call: Call, names: Sequence[str]) -> dict[str, Expression]:
    """The arguments of a call that takes exactly these, each by name."""
    given = {keyword.name: keyword.value for keyword in call.keywords}
    if call.arguments or len(call.keywords) != len(names) or set(given) != set(names):
        form = ", ".join(f"{name} = ..." for name in names)
        raise ModelError.at(call.location, f"write {call.function}({form})")
    return given


def distinct(entries: Iterable[Attribute]) -> dict[str, Expression]:
    found: dict[str, Expression] = {}
    for entry in entries:
        if entry.name in found:
            raise ModelError.at(entry.location, f"'{entry.name}' is given twice")
        found[entry.name] = entry.value
    return found


def rif_state(rif: Name, scope: Scope) -> RifState:
    value = scope.get(rif.name)
    if not isinstance(value, RifState):
        raise AlreadyReportedError
    if not value.states:
        raise ModelError.at(rif.location, f"RIF '{rif.name}' has no states; give it a 'prior'")
    return value


def by_state(
    table: Table | By, rif: str, states: Sequence[str], complete: bool = True
) -> dict[str, Expression]:
    """A table's values, which must be for the RIF's states: each once, and by default all."""
    for entry in table.entries:
        if entry.name not in states:
            hint = suggestion(entry.name, states) or f"; its states are {listing(states)}"
            raise ModelError.at(entry.location, f"'{rif}' has no state '{entry.name}'{hint}")
    entries = distinct(table.entries)
    if complete and (lacking := [state for state in states if state not in entries]):
        raise ModelError.at(table.location, f"no value for the state {listing(lacking)} of '{rif}'")
    return entries


def _by(expression: By, scope: Scope) -> Value:
    rif = rif_state(expression.rif, scope)
    entries = by_state(expression, expression.rif.name, rif.states)
    values = [evaluate(entries[state], scope) for state in rif.states]
    for state, value in zip(rif.states, values, strict=True):
        if describe(value) != describe(values[0]):
            raise ModelError.at(
                entries[state].location,
                f"this is {describe(value)}, but for '{rif.states[0]}' it is {describe(values[0])}",
            )
    return (
        values[rif.index] if isinstance(rif.index, int) else _choose(values, rif.index, expression)
    )


def _choose(values: list[Any], index: StateIndex, at: By) -> Any:
    """For each variant, its own state's value."""
    first = values[0]
    if isinstance(first, Quantity):
        return Quantity(_choose([value.magnitude for value in values], index, at), first.dimension)
    if isinstance(first, Weibull):
        if any(value.shift != first.shift for value in values):
            raise ModelError.at(at.location, "a 'shift' cannot vary by state here")
        shapes, scales = [value.shape for value in values], [value.scale for value in values]
        return Weibull(_choose(shapes, index, at), _choose(scales, index, at), first.shift)
    if isinstance(first, tuple) and len(set(map(len, values))) == 1:
        return tuple(_choose(list(items), index, at) for items in zip(*values, strict=True))
    if isinstance(first, tuple | str | bool):
        raise ModelError.at(at.location, f"{describe(first)} like this cannot vary by state here")
    if all(np.ndim(value) == 0 for value in values):
        return np.array(values, dtype=float)[index]
    return np.select([index == state for state in range(len(values))], values)


def _number(number: Number) -> Quantity:
    converted = units.convert(number.value, number.unit)
    if converted is None:
        word = number.unit.removeprefix("/")
        meant = units.intended_unit(word)
        hint = (
            f"did you mean '{number.unit.replace(word, meant)}'?"
            if meant
            else f"times are in {listing(units.HOURS, 6)}, and rates in '/h', '/1e6h' or 'FIT'"
        )
        raise ModelError.at(number.location, f"unknown unit '{number.unit}'; {hint}")
    if not math.isfinite(converted[0]):
        raise ModelError.at(number.location, "this number is too large, or is not a number")
    return Quantity(*converted)


def quantity(expression: Expression, scope: Scope) -> Quantity:
    value = evaluate(expression, scope)
    if not isinstance(value, Quantity):
        raise ModelError.at(expression.location, f"expected a number, not {describe(value)}")
    return value


def _weibull(call: Call, scope: Scope) -> Weibull:
    shifted = any(keyword.name == "shift" for keyword in call.keywords)
    given = named_arguments(call, ("shape", "scale", "shift") if shifted else ("shape", "scale"))
    shape = magnitude(given["shape"], scope, units.NUMBER, "'shape'")
    demand(shape >= MIN_SHAPE, shape, f"'shape' must be at least {MIN_SHAPE}", given["shape"])
    shift = duration(given["shift"], scope, "'shift'", zero=True) if shifted else 0.0
    return Weibull(shape, duration(given["scale"], scope, "'scale'"), fixed(shift, "'shift'", call))


def _same_dimension(call: Call, operands: list[Quantity]) -> float:
    first = operands[0].dimension
    for operand, argument in zip(operands, call.arguments, strict=True):
        if operand.dimension != first:
            raise ModelError.at(
                argument.location,
                f"'{call.function}' needs like units, but here has {units.describe(first)} "
                f"and {units.describe(operand.dimension)}",
            )
    return first


def _product_dimension(call: Call, operands: list[Quantity]) -> float:
    sign = 1 if call.function == "*" else -1
    return round(operands[0].dimension + sign * sum(x.dimension for x in operands[1:]), 9)


def _power_dimension(call: Call, operands: list[Quantity]) -> float:
    base, exponent = operands
    power = expect(exponent, units.NUMBER, "an exponent", call.arguments[1])
    if base.dimension == units.NUMBER:
        return units.NUMBER
    if np.ptp(power) > 0:
        raise ModelError.at(call.location, "the exponent of a number with a unit cannot vary")
    return round(base.dimension * float(np.max(power)), 9)


def _no_dimension(call: Call, operands: list[Quantity]) -> float:
    expect(operands[0], units.NUMBER, f"the argument of '{call.function}'", call.arguments[0])
    return units.NUMBER


# The NumPy function, the rule for its dimension, and its number of arguments if that is fixed.
FUNCTIONS: dict[str, tuple[np.ufunc, Callable[[Call, list[Quantity]], float], int | None]] = {
    "+": (np.add, _same_dimension, None),
    "-": (np.subtract, _same_dimension, None),
    "*": (np.multiply, _product_dimension, None),
    "/": (np.divide, _product_dimension, None),
    "^": (np.power, _power_dimension, 2),
    "exp": (np.exp, _no_dimension, 1),
    "expm1": (np.expm1, _no_dimension, 1),
    "log": (np.log, _no_dimension, 1),
    "min": (np.minimum, _same_dimension, None),
    "max": (np.maximum, _same_dimension, None),
}


def _arithmetic(call: Call, scope: Scope) -> Quantity:
    name = call.function
    if name in GATE_OPERATORS:
        raise ModelError.at(call.location, f"'{name}' belongs in a gate, not in a value")
    if name not in FUNCTIONS:
        hint = suggestion(name, [*FUNCTIONS, "weibull"])
        raise ModelError.at(call.location, f"unknown function '{name}'{hint}")
    function, dimension_of, count = FUNCTIONS[name]
    if call.keywords or not call.arguments or count not in (None, len(call.arguments)):
        wanted = "one argument, without a name" if count == 1 else "arguments without names"
        raise ModelError.at(call.location, f"'{name}' takes {wanted}")
    match call:
        case Call("-", (Number(1.0, ""), Call("exp", exponent, ()) as power)):
            # 1 - exp(-λt) would lose all the digits of a small probability.
            less_one = _arithmetic(replace(power, function="expm1", arguments=exponent), scope)
            return Quantity(0.0 - less_one.magnitude)
    operands = [quantity(argument, scope) for argument in call.arguments]
    dimension = dimension_of(call, operands)
    values = [operand.magnitude for operand in operands]
    if name == "-" and len(values) == 1:
        values.insert(0, 0.0)
    with np.errstate(all="ignore"):
        result = function(values[0]) if count == 1 else reduce(function, values)
    if _fails(np.isfinite(result)):
        cause = "a division by zero" if name == "/" else f"'{name}' with no finite value"
        raise ModelError.at(call.location, f"this is {cause}")
    return Quantity(result if np.ndim(result) else float(result), dimension)
