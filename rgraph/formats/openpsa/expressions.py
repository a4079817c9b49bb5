"""Numerical expressions as written: the stochastic layer of the format.

What the model has no operator for is a call that is named after its tag, until `reduction`.
"""

from __future__ import annotations

import math

from rgraph.formats.openpsa.checks import XmlChecks
from rgraph.formats.openpsa.constants import TRUTH_TAGS, read_number, read_truth
from rgraph.formats.openpsa.definitions import Scope
from rgraph.formats.openpsa.document import XmlNode
from rgraph.formats.openpsa.names import NameResolver
from rgraph.model.elements import Parameter
from rgraph.model.expressions import MAX_NESTING, Call, Expression, Name, Number, Text

UNITS = ("bool", "int", "float", "hours", "hours-1", "years", "years-1", "fit", "demands")
MISSION = "system-mission-time"
TESTS = {"test-initiating-event": ("name",), "test-functional-event": ("name", "state")}

# The numbers of arguments that each may have; none listed means any from one.
LAWS = {"exponential": (2,), "GLM": (4,), "Weibull": (4,), "periodic-test": (4, 5, 11)}
DEVIATES = {
    **dict.fromkeys(("uniform-deviate", "normal-deviate", "gamma-deviate", "beta-deviate"), (2,)),
    "lognormal-deviate": (2, 3),
    "histogram": (),
}
_OPERATIONS: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(("add", "sub", "mul", "div", "min", "max", "mean", "and", "or", "switch"), ()),
    **dict.fromkeys(("neg", "abs", "exp", "log", "log10", "sqrt", "ceil", "floor", "not"), (1,)),
    **dict.fromkeys(("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"), (1,)),
    **dict.fromkeys(("pow", "mod", "eq", "df", "lt", "gt", "leq", "geq"), (2,)),
    "ite": (3,),
    "pi": (0,),
    **LAWS,
    **DEVIATES,
}
_SYMBOLS = {"add": "+", "sub": "-", "neg": "-", "mul": "*", "div": "/", "pow": "^", "ite": "switch"}
_PAIRS = {"switch": "case", "histogram": "bin"}  # beside their pairs, these have one plain argument


class ExpressionReader:
    """`hoisted` has a parameter for each deviate that stands inside something else."""

    def __init__(self, names: NameResolver, checks: XmlChecks) -> None:
        self._names = names
        self._checks = checks
        self.hoisted: list[Parameter] = []
        self.tests: list[Call] = []
        self.laws: list[Call] = []  # with each <exp>, which may be a law written out

    def read(self, node: XmlNode, scope: Scope, owner: str, depth: int = 0) -> Expression | None:
        """The expression; None once its errors are on the list."""
        value = self.whole(node, scope, owner, depth)
        if value is None or node.tag not in DEVIATES:
            return value
        name = self._names.unique(f"{owner}_param")
        self.hoisted.append(Parameter(name, value, location=node.location))
        return Name(name, location=node.location)

    def whole(self, node: XmlNode, scope: Scope, owner: str, depth: int = 0) -> Expression | None:
        """As `read`, for a parameter, which may itself be a deviate."""
        checks, tag = self._checks, node.tag
        if tag in ("float", "int"):
            return read_number(node, checks)
        if tag in TRUTH_TAGS:
            return read_truth(node, checks)
        if tag == "parameter":
            return self._parameter(node, scope)
        if tag in (MISSION, "mission-time"):
            checks.leaf(node, ("unit",))
            if checks.choice(node, "unit", ("hours",)) is None and "unit" in node.attributes:
                return None
            return Call(MISSION, (), location=node.location)
        if tag in TESTS:
            checks.leaf(node, TESTS[tag])
            words = tuple(Text(checks.required(node, name)) for name in TESTS[tag])
            self.tests.append(Call(tag, words, location=node.location))
            return self.tests[-1]
        if tag not in _OPERATIONS:
            checks.refuse(node, "a value", [*_OPERATIONS, "float", "int", "parameter", MISSION])
            return None
        if depth >= MAX_NESTING:
            message = f"the limit on nesting is {MAX_NESTING} levels"
            checks.error(node.location, "nesting", message, most=1)
            return None
        checks.shape(node)
        children = self._unpaired(node) if tag in _PAIRS else node.children
        parts = [self.read(child, scope, owner, depth + 1) for child in children]
        operands = tuple(part for part in parts if part is not None)
        if not checks.count(node, *_OPERATIONS[tag]) or len(operands) < len(parts):
            return None
        if tag in LAWS or tag == "exp":
            self.laws.append(Call(tag, operands, location=node.location))
        return _operation(node, operands) if operands or tag == "pi" else None

    def _unpaired(self, node: XmlNode) -> list[XmlNode]:
        """The arguments in a row: each case before the default, each bin after the first edge."""
        pair, children = _PAIRS[node.tag], node.children
        plain, pairs = (
            (children[:1], children[1:]) if pair == "bin" else (children[-1:], children[:-1])
        )
        misplaced = [x for x in plain if x.tag == pair] + [x for x in pairs if x.tag != pair]
        if misplaced or (pair == "bin" and len(children) == 1):
            order = (
                "a value and then each <bin>" if pair == "bin" else "each <case> and then a value"
            )
            self._checks.error(node.location, "pairs", f"<{node.tag}> takes {order}")
            return []
        for child in pairs:
            self._checks.shape(child)
            if not self._checks.count(child, 2):
                return []
        paired = [part for child in pairs for part in child.children]
        return plain + paired if pair == "bin" else paired + plain

    def _parameter(self, node: XmlNode, scope: Scope) -> Name | None:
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


def _operation(node: XmlNode, operands: tuple[Expression, ...]) -> Expression:
    def call(function: str, *arguments: Expression) -> Call:
        return Call(function, arguments, location=node.location)

    def number(value: float) -> Number:
        return Number(float(value), location=node.location)

    match node.tag:
        case "pi":
            return number(math.pi)
        case "sqrt":
            return call("^", *operands, number(0.5))
        case "abs":  # its argument is not doubled, as that would be at each level
            return call("^", call("^", *operands, number(2)), number(0.5))
        case "log10":
            return call("/", call("log", *operands), call("log", number(10)))
        case "mean":
            return call("/", call("+", *operands), number(len(operands)))
        case "add" | "sub" | "mul" | "div" if len(operands) == 1:
            return operands[0]
    return call(_SYMBOLS.get(node.tag, node.tag), *operands)
