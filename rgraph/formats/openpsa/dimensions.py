"""Units for numbers that have none. Times are in hours, so a unit never changes a value.

A law says which of its arguments are times and rates. A parameter takes the dimension that all its
uses agree on. Where that is not the one that is needed, it is multiplied by a unit.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from rgraph.model import units
from rgraph.model.expressions import Call, Expression, Items, Name, Number

_ALIKE = ("+", "-", "min", "max")  # their arguments have the dimension of their result
_BASE_UNITS = {units.NUMBER: "", units.TIME: "h", units.RATE: "/h"}


@dataclass(unsafe_hash=True, slots=True)
class Dimensioned(Expression):
    """An expression that stands where a time or a rate is needed."""

    inner: Expression
    dimension: float

    def parts(self) -> tuple[Expression, ...]:
        return (self.inner,)


def as_time(expression: Expression) -> Dimensioned:
    return Dimensioned(expression, units.TIME, location=expression.location)


def as_rate(expression: Expression) -> Dimensioned:
    return Dimensioned(expression, units.RATE, location=expression.location)


class Dimensions:
    """`of` has the dimension of each parameter, once that is settled."""

    def __init__(self, value: Callable[[Expression], float | None]) -> None:
        self.of: dict[str, float] = {}
        self._value = value
        self._votes: dict[str, set[float]] = defaultdict(set)

    def natural(self, expression: Expression) -> float | None:
        """The dimension that it has by its units and parameters; None if it could have any."""
        match expression:
            case Dimensioned(dimension=dimension):
                return dimension
            case Name(name):
                return self.of.get(name)
            case Number(unit=unit):
                return (units.convert(1.0, unit) or (1.0, None))[1] if unit else None
            case Call(function, arguments) if function in (*_ALIKE, "*", "/"):
                found = [self.natural(argument) for argument in arguments]
                known = [dimension for dimension in found if dimension is not None]
                if not known or function in _ALIKE:
                    return known[0] if known else None
                return sum(s * (d or 0) for s, d in zip(_signs(expression), found, strict=True))
        return units.NUMBER

    def demand(self, expression: Expression, wanted: float = units.NUMBER) -> None:
        """Record the dimension that this use of the expression needs of each parameter."""
        if isinstance(expression, Name):
            self._votes[expression.name].add(wanted)
        for part, dimension in zip(
            expression.parts(), self._shares(expression, wanted), strict=True
        ):
            self.demand(part, dimension)

    def settle(self, name: str, expression: Expression) -> float:
        """Fix a parameter's dimension, once all its uses have been recorded."""
        if name not in self.of:
            votes = self._votes[name] or {self.natural(expression) or units.NUMBER}
            agreed = len(votes) == 1 and min(votes) in _BASE_UNITS
            self.of[name] = min(votes) if agreed else units.NUMBER
        return self.of[name]

    def with_units(
        self, expression: Expression, wanted: float | None, preferred: Mapping[float, str]
    ) -> Expression:
        """The expression in that dimension, or else in its own, in the preferred units."""
        at = expression.location
        if wanted is None:
            wanted = expression.dimension if isinstance(expression, Dimensioned) else units.NUMBER
        if isinstance(expression, Number) and not expression.unit and wanted in _BASE_UNITS:
            return _in_unit(expression, preferred.get(wanted, _BASE_UNITS[int(wanted)]))
        shares = self._shares(expression, wanted)
        if isinstance(expression, Items):
            items = tuple(self.with_units(x, wanted, preferred) for x in expression.items)
            return replace(expression, items=items)
        if isinstance(expression, Call) and expression.function == "weibull":
            keywords = (
                replace(k, value=self.with_units(k.value, None, preferred))
                for k in expression.keywords
            )
            return replace(expression, keywords=tuple(keywords))
        preferred = {dimension: unit for dimension, unit in preferred.items() if dimension}
        parts = [
            self.with_units(part, dimension, preferred)
            for part, dimension in zip(expression.parts(), shares, strict=False)
        ]
        has: float | None = units.NUMBER
        match expression:
            case Dimensioned(dimension=has):
                (expression,) = parts
            case Call(function):
                if function in _ALIKE:
                    has = wanted
                elif function in ("*", "/"):
                    has = sum(s * d for s, d in zip(_signs(expression), shares, strict=True))
                expression = replace(expression, arguments=tuple(parts))
            case Name():
                has = self.natural(expression)  # the model checks one that is not known here
            case Number():
                has = self.natural(expression) or units.NUMBER
            case _:
                return expression
        if has is None or has == wanted:
            return expression
        unit: Expression = Number(1.0, "h" if wanted > has else "/h", location=at)
        if abs(wanted - has) != 1:
            unit = Call("^", (unit, Number(float(abs(wanted - has)))), location=at)
        return Call("*", (expression, unit), location=at)

    def _shares(self, expression: Expression, wanted: float) -> list[float]:
        """The dimension for each part."""
        parts = expression.parts()
        if isinstance(expression, Dimensioned):
            return [expression.dimension]
        function = expression.function if isinstance(expression, Call) else None
        if function in _ALIKE or isinstance(expression, Items):
            return [wanted] * len(parts)
        if not isinstance(expression, Call) or function not in ("*", "/"):
            return [units.NUMBER] * len(parts)
        found, signs = [self.natural(part) for part in parts], _signs(expression)
        shares = [dimension or 0.0 for dimension in found]
        lacking = wanted - sum(sign * share for sign, share in zip(signs, shares, strict=True))
        free = [index for index, dimension in enumerate(found) if dimension is None]
        if free and abs(lacking) == 1:
            # Any factor would do. The smallest reads best as a rate, and the largest as a time.
            def fitness(index: int) -> float:
                return lacking * signs[index] * math.log(abs(self._value(parts[index]) or 1.0))

            best = max(free, key=fitness)
            shares[best] = lacking * signs[best]
        return shares


def _signs(call: Call) -> list[int]:
    return [1] + [1 if call.function == "*" else -1] * (len(call.arguments) - 1)


def _in_unit(number: Number, unit: str) -> Number:
    """In that unit if it gives just the same value, and else in the base unit."""
    if not unit:
        return number
    factor, dimension = units.convert(1.0, unit) or (1.0, units.NUMBER)
    count = float(f"{number.value / factor:.15g}")
    if units.convert(count, unit) == (number.value, dimension):
        return replace(number, value=count, unit=unit)
    return replace(number, unit=_BASE_UNITS[dimension])
