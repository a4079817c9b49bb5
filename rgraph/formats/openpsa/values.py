"""Numerical expressions: the stochastic layer of the format."""

from __future__ import annotations

import math

from rgraph.formats.openpsa.checks import Checks
from rgraph.formats.openpsa.constants import TRUTH_TAGS, read_number, read_truth
from rgraph.formats.openpsa.definitions import Scope
from rgraph.formats.openpsa.document import Node
from rgraph.formats.openpsa.names import Names
from rgraph.model.expressions import MAX_NESTING, Call, Expression, Name, Number

UNITS = ("bool", "int", "float", "hours", "hours-1", "years", "years-1", "fit", "demands")

# The number of arguments, where it is fixed.
_OPERATIONS = {
    **dict.fromkeys(("add", "sub", "mul", "div", "min", "max", "mean")),
    **dict.fromkeys(("neg", "exp", "log", "log10", "sqrt"), 1),
    "pow": 2,
    "pi": 0,
}
_SYMBOLS = {"add": "+", "sub": "-", "neg": "-", "mul": "*", "div": "/", "pow": "^"}


class Values:
    def __init__(self, names: Names, checks: Checks) -> None:
        self._names = names
        self._checks = checks

    def read(self, node: Node, scope: Scope, depth: int = 0) -> Expression | None:
        """The expression; None once its errors are on the list."""
        checks, tag = self._checks, node.tag
        if tag in ("float", "int"):
            return read_number(node, checks)
        if tag in TRUTH_TAGS:
            return read_truth(node, checks)
        if tag == "parameter":
            return self._parameter(node, scope)
        if tag not in _OPERATIONS:
            checks.refuse(node, "a value", [*_OPERATIONS, "float", "int", "parameter"])
            return None
        if depth >= MAX_NESTING:
            message = f"the limit on nesting is {MAX_NESTING} levels"
            checks.error(node.location, "nesting", message, most=1)
            return None
        checks.shape(node)
        parts = [self.read(child, scope, depth + 1) for child in node.children]
        operands = tuple(part for part in parts if part is not None)
        if not checks.count(node, _OPERATIONS[tag]) or len(operands) < len(parts):
            return None
        return _operation(node, operands)

    def _parameter(self, node: Node, scope: Scope) -> Name | None:
        self._checks.leaf(node, ("name", "unit"))
        unit = self._checks.choice(node, "unit", UNITS)
        symbol = self._names.parameter(node, scope)
        if symbol is None:
            return None
        if unit and unit != symbol.unit and symbol.kind != "unreadable":
            defined = f"in '{symbol.unit}'" if symbol.unit else "with no unit"
            message = f"'{symbol.name}' is defined {defined}, and is not converted to '{unit}'"
            self._checks.error(node.location, "unit", message)
        return Name(symbol.name, location=node.location)


def _operation(node: Node, operands: tuple[Expression, ...]) -> Expression:
    def call(function: str, *arguments: Expression) -> Call:
        return Call(function, arguments, location=node.location)

    def number(value: float) -> Number:
        return Number(float(value), location=node.location)

    match node.tag:
        case "pi":
            return number(math.pi)
        case "sqrt":
            return call("^", *operands, number(0.5))
        case "log10":
            return call("/", call("log", *operands), call("log", number(10)))
        case "mean":
            return call("/", call("+", *operands), number(len(operands)))
        case "sub" if len(operands) == 1:  # the model would take it for a negation
            return operands[0]
    return call(_SYMBOLS.get(node.tag, node.tag), *operands)
