"""Expressions in a normal form, free of layout, order of arguments and choice of unit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rgraph.errors import ModelError
from rgraph.model.evaluate import FUNCTIONS, AlreadyReportedError, Quantity, evaluate
from rgraph.model.expressions import Attribute, By, Call, Expression, Items, Number, Table
from rgraph.model.operators import OPERATORS, STRUCTURES

_LOGIC = OPERATORS | {name: OPERATORS[operator] for name, operator in STRUCTURES.items()}
_ASSOCIATIVE = (
    *(name for name, each in _LOGIC.items() if each.associative),
    "+",
    "*",
    "min",
    "max",
)
_COMMUTATIVE = tuple(name for name, each in _LOGIC.items() if each.commutative)
# Their other arguments may come in any order.
_FIRST_APART = (*(name for name in _COMMUTATIVE if _LOGIC[name].has_vote), "-", "/")
_ROUNDING = 1e-14  # of a conversion between units


class NormalForm(NamedTuple):
    """The numbers are kept apart from the rest, as only they are compared with a tolerance."""

    shape: str
    numbers: tuple[float, ...] = ()

    def means(self, other: NormalForm) -> bool:
        return self.shape == other.shape and all(
            math.isclose(a, b, rel_tol=_ROUNDING)
            for a, b in zip(self.numbers, other.numbers, strict=True)
        )


def in_order(head: str, forms: Iterable[NormalForm]) -> NormalForm:
    parts = list(forms)
    shape = f"{head}({','.join(part.shape for part in parts)})"
    return NormalForm(shape, tuple(number for part in parts for number in part.numbers))


def in_any_order(head: str, forms: Iterable[NormalForm]) -> NormalForm:
    def key(form: NormalForm) -> tuple[str, list[float]]:
        return form.shape, [float(f"{number:.11e}") for number in form.numbers]

    return in_order(head, sorted(forms, key=key))


def set_form(expression: Expression) -> NormalForm:
    """The normal form of a list whose order means nothing. A single name is a list of one."""
    items = expression.items if isinstance(expression, Items) else (expression,)
    return in_any_order("set", map(normal_form, dict.fromkeys(items)))


def normal_form(expression: Expression) -> NormalForm:
    """
    >>> normal_form(Number(1.0, "w")).means(normal_form(Number(168.0, "h")))
    True
    """
    if (value := _constant(expression)) is not None:
        return NormalForm(f"#{value.dimension + 0.0:g}", (float(value.magnitude),))
    match expression:
        case Items(items):
            return in_order("list", map(normal_form, items))
        case Table(entries):
            return _entries("table", entries)
        case By(rif, entries):
            return _entries(f"by {rif.name!r}", entries)
        case Call(function, _, ()) if function in _ASSOCIATIVE:
            operands = [normal_form(operand) for operand in _operands(expression, function)]
            return operands[0] if len(operands) == 1 else in_any_order(function, operands)
        case Call(function, (first, *others), ()) if function in _FIRST_APART:
            rest = in_any_order("", map(normal_form, others))
            return in_order(function, [normal_form(first), rest])
        case Call(function, arguments, ()) if function in _COMMUTATIVE:
            return in_any_order(function, map(normal_form, arguments))
        case Call(function, arguments, keywords):
            return in_order(function, [*map(normal_form, arguments), _entries("", keywords)])
    return NormalForm(repr(expression))


def _constant(expression: Expression) -> Quantity | None:
    is_arithmetic = isinstance(expression, Call) and expression.function in FUNCTIONS
    if not (is_arithmetic or isinstance(expression, Number)):
        return None
    try:
        value = evaluate(expression, {})
    except (AlreadyReportedError, ModelError):  # it holds a name
        return None
    return value if isinstance(value, Quantity) else None


def _operands(expression: Expression, function: str) -> Iterator[Expression]:
    if isinstance(expression, Call) and expression.function == function:
        for argument in expression.arguments:
            yield from _operands(argument, function)
    else:
        yield expression


def _entries(head: str, entries: Iterable[Attribute]) -> NormalForm:
    return in_any_order(head, (in_order(repr(e.name), [normal_form(e.value)]) for e in entries))
