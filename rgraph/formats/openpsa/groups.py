"""Common-cause groups. A group defines its members, and gives them all one distribution."""

from __future__ import annotations

from dataclasses import dataclass

from rgraph.errors import ModelError
from rgraph.formats.openpsa.checks import XmlChecks
from rgraph.formats.openpsa.constants import read_count
from rgraph.formats.openpsa.definitions import Definition
from rgraph.formats.openpsa.document import XmlNode
from rgraph.formats.openpsa.expressions import ExpressionReader
from rgraph.formats.openpsa.reduction import Reducer
from rgraph.formats.openpsa.vocabulary import OFF_LINE_SPLIT
from rgraph.model.elements import CcfGroup
from rgraph.model.expressions import Attribute, Call, Expression, Items, Name, Number, Text

# The attribute that holds each model's factors, and the level of the first.
MODELS = {
    "beta-factor": ("beta", 2),
    "MGL": ("mgl", 2),
    "alpha-factor": ("alpha", 1),
    "phi-factor": ("phi", 1),
}
_PARTS = ("members", "distribution", "factors", "factor")


@dataclass(frozen=True, slots=True)
class WrittenGroup:
    definition: Definition
    model: str
    distribution: Expression
    factors: tuple[Expression, ...]  # one for each level


def read_group(
    definition: Definition, values: ExpressionReader, checks: XmlChecks
) -> WrittenGroup | None:
    node = definition.node
    model = checks.choice(node, "model", MODELS) if checks.required(node, "model") else None

    def value(holder: XmlNode) -> Expression | None:
        if not checks.count(holder, 1):
            return None
        return values.read(holder.children[0], definition.scope, definition.name)

    distributions, factors = [], []
    for child in definition.body:
        if child.tag not in _PARTS:
            checks.refuse(child, "a common-cause group", _PARTS)
        elif child.tag == "distribution":
            checks.shape(child)
            distributions.append(value(child))
        elif child.tag == "factors":
            checks.shape(child)
            factors += checks.only(child, "factor")
        elif child.tag == "factor":
            factors.append(child)
    if len(distributions) != 1 or not factors:
        message = f"group '{definition.name}' needs one <distribution>, and its factors"
        checks.error(node.location, "group", message)
        return None
    if model is None:
        return None
    attribute, level = MODELS[model]
    size = len(definition.members)
    by_level: dict[int, Expression | None] = {}
    first = level
    for factor in factors:
        checks.shape(factor, ("level",))
        if "level" in factor.attributes:
            level = read_count(factor, "level", checks) or 0
        # The one factor of the beta model is written with either level.
        level = first if attribute == "beta" and level == size else level
        last = first if attribute == "beta" else max(size, first)
        if level in by_level or not first <= level <= last:
            levels = f"one factor for each level from {first} to {last}"
            wanted = "one factor, for all its members" if attribute == "beta" else levels
            checks.error(factor.location, "level", f"this {model} group takes {wanted}")
            return None
        by_level[level] = value(factor)
        level += 1
    if gaps := [k for k in range(first, max(by_level)) if k not in by_level]:
        message = f"group '{definition.name}' has no factor for level {gaps[0]}"
        checks.error(node.location, "level", message)
        return None
    zero = Number(0.0, location=node.location)
    listed = [x for k in range(first, last + 1) if (x := by_level.get(k, zero)) is not None]
    if distributions[0] is None or None in by_level.values():
        return None
    return WrittenGroup(definition, attribute, distributions[0], tuple(listed))


def group_and_data(
    group: WrittenGroup, reducer: Reducer, checks: XmlChecks
) -> tuple[CcfGroup, list[Attribute]]:
    """The group, and the data of each of its members."""
    definition, at = group.definition, group.definition.node.location
    data = reducer.event_data(group.distribution)
    factors = [reducer.number(factor) for factor in group.factors]
    if group.model == "phi":
        factors = [Number(reducer.decide(x), location=x.location) for x in factors]
    total = reducer.value(Call("+", tuple(factors)))
    if group.model == "alpha" and total and abs(total - 1) > 1e-3:
        checks.warn(at, f"the alpha factors sum to {total:.6g}; only their ratios count")
        factors = [Call("/", (x, Number(total)), location=x.location) for x in factors]
    if len(definition.members) < 2:
        raise ModelError.at(at, f"group '{definition.name}' needs two or more members")
    members = (Name(member.name, location=member.node.location) for member in definition.members)
    given = factors[0] if group.model == "beta" else Items(tuple(factors), location=at)
    attributes = [
        Attribute("members", Items(tuple(members), location=at), at),
        Attribute(group.model, given, at),
    ]
    if data[0].name != "probability":
        attributes.append(Attribute("split", Text("probability", location=at), at))
    if any(attribute.name == "available_in_test" for attribute in data):
        checks.warn(at, f"{OFF_LINE_SPLIT}: '{definition.name}'")
    return CcfGroup(definition.name, tuple(attributes), label=definition.label, location=at), data
