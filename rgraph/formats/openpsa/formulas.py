"""Boolean formulas, in terms of the model's `and`, `or`, `not`, `xor` and `atleast`."""

from __future__ import annotations

from rgraph.formats.openpsa.checks import XmlChecks
from rgraph.formats.openpsa.constants import TRUTH_TAGS, read_count, read_truth
from rgraph.formats.openpsa.definitions import Scope
from rgraph.formats.openpsa.document import XmlNode
from rgraph.formats.openpsa.names import NameResolver
from rgraph.model.expressions import MAX_NESTING, Call, Expression, Name, Number, Truth

_TYPES = {"gate": "gate", "basic-event": "event", "house-event": "house"}
# The number of arguments, where it is fixed.
_CONNECTIVES: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(("and", "or", "xor", "iff", "nand", "nor", "atleast", "cardinality"), ()),
    "not": (1,),
    "imply": (2,),
}
_BOUNDS = {"atleast": ("min",), "cardinality": ("min", "max")}
_MAX_NESTED_CARDINALITIES = 6  # each level doubles the formula

# Stands for a part whose error is on the list, so that the rest of the gate is still checked.
BROKEN = Truth(False)


class Formulas:
    def __init__(self, names: NameResolver, checks: XmlChecks) -> None:
        self._names = names
        self._checks = checks

    def read(
        self, node: XmlNode, scope: Scope, depth: int = 0, cardinalities: int = 0
    ) -> Expression:
        checks, tag = self._checks, node.tag
        if tag in _TYPES:
            checks.leaf(node, ("name",))
            return self._reference(node, _TYPES[tag], scope)
        if tag == "event":
            checks.leaf(node, ("name", "type"))
            return self._reference(
                node, _TYPES.get(checks.choice(node, "type", _TYPES) or ""), scope
            )
        if tag in TRUTH_TAGS:
            return read_truth(node, checks) or BROKEN
        if tag not in _CONNECTIVES:
            checks.refuse(node, "a formula", [*_CONNECTIVES, *_TYPES, "event", "constant"])
            return BROKEN
        cardinalities += tag == "cardinality"
        if depth >= MAX_NESTING or cardinalities > _MAX_NESTED_CARDINALITIES:
            limit = (
                f"nesting is {MAX_NESTING}"
                if depth >= MAX_NESTING
                else f"nesting <cardinality> is {_MAX_NESTED_CARDINALITIES}"
            )
            checks.error(node.location, "nesting", f"the limit on {limit} levels", most=1)
            return BROKEN
        checks.shape(node, _BOUNDS.get(tag, ()))
        inputs = [self.read(child, scope, depth + 1, cardinalities) for child in node.children]
        if not checks.count(node, *_CONNECTIVES[tag]):
            return BROKEN
        return self._vote(node, inputs) if tag in _BOUNDS else _connect(node, inputs)

    def _reference(self, node: XmlNode, kind: str | None, scope: Scope) -> Expression:
        symbol = self._names.event(node, kind, scope)
        return BROKEN if symbol is None else Name(symbol.name, location=node.location)

    def _vote(self, node: XmlNode, inputs: list[Expression]) -> Expression:
        at = node.location
        least = read_count(node, "min", self._checks)
        most = read_count(node, "max", self._checks) if node.tag == "cardinality" else len(inputs)
        if least is None or most is None:
            return BROKEN
        if node.tag == "cardinality" and least > most:
            message = f"the 'min' of <cardinality>, {least}, is above its 'max', {most}"
            self._checks.error(at, "bounds", message)
            return BROKEN

        def at_least(count: int) -> Call:
            return Call("atleast", (Number(float(count), location=at), *inputs), location=at)

        conditions = [at_least(least)] if least else []
        if most < len(inputs):
            conditions.append(_negation(at_least(most + 1), node))
        if not conditions:  # always true; the inputs stay, or they would become top events
            return Call("or", (Truth(True, location=at), *inputs), location=at)
        return conditions[0] if len(conditions) == 1 else Call("and", (*conditions,), location=at)


def _connect(node: XmlNode, inputs: list[Expression]) -> Expression:
    tag, at = node.tag, node.location
    if tag == "not":
        return _negation(inputs[0], node)
    if tag == "imply":
        return Call("or", (_negation(inputs[0], node), inputs[1]), location=at)
    if tag in ("xor", "iff"):
        # Both are associative, and each `iff` in a chain is a negated `xor`.
        parity = Call("xor", tuple(inputs), location=at)
        return _negation(parity, node) if tag == "iff" and len(inputs) % 2 == 0 else parity
    distinct: dict[object, Expression] = {}
    for item in inputs:
        distinct.setdefault(item.name if isinstance(item, Name) else id(item), item)
    joined = Call(tag.removeprefix("n"), tuple(distinct.values()), location=at)
    return _negation(joined, node) if tag in ("nand", "nor") else joined


def _negation(formula: Expression, node: XmlNode) -> Call:
    return Call("not", (formula,), location=node.location)
