"""The places where a model holds a number, and copies of it with other expressions there."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from rgraph.engine.system import diagrams_of
from rgraph.model import evaluate, units
from rgraph.model.elements import CcfGroup, Element, Event, EventTree, Influence, Markov, Parameter
from rgraph.model.events import ATTRIBUTES
from rgraph.model.expressions import Attribute, By, Call, Expression, Items, Number, Table
from rgraph.model.influence import MAX_SCORE, cause_name, keys_of
from rgraph.model.model import Model

_FRACTION, _RATE = (0.0, 1.0), (0.0, math.inf)
_UNITS: dict[float, str] = {units.NUMBER: "", units.TIME: "h", units.RATE: "/h"}
_TIMES = ("repair", "test", "first_test", "repair_delay", "overhaul", "repair_after_test")


@dataclass(frozen=True)
class InlineInput:
    """`owner` is the node of the graph that uses the number.

    `role` is the attribute's name, or "score", "weight", "bound", "known rate" or "part". `valid`
    is the range, in the `dimension`, if both its ends are valid themselves.
    """

    name: str
    label: str
    owner: str
    role: str
    dimension: float = units.NUMBER
    valid: tuple[float, float] | None = None


Rewrite = Callable[[InlineInput, Expression], Expression]
# Gets all the weights of one table, since they must keep their sum.
RewriteWeights = Callable[[list[tuple[InlineInput, Expression]]], list[Expression]]


def literal(value: float, dimension: float) -> Expression:
    """The expression of a value in base units."""
    if dimension in _UNITS:
        return Number(float(value), _UNITS[dimension])
    return Call("*", (Number(float(value)), Call("^", (Number(1.0, "h"), Number(dimension)))))


def _as_written(entries: list[tuple[InlineInput, Expression]]) -> list[Expression]:
    return [written for _, written in entries]


def rewritten(
    model: Model,
    rewrite: Rewrite,
    weights: RewriteWeights = _as_written,
    added: Iterable[Element] = (),
) -> Model:
    """A copy that shares the model's diagrams. `added` is read once all is rewritten."""
    draft = model.draft
    elements = [_element(element, rewrite, weights) for element in draft.elements]
    more = list(added)
    if not more and elements == draft.elements:
        return model
    draft.elements = [*elements, *more]
    return with_shared_diagrams(model, model.with_draft(draft))


def with_shared_diagrams(model: Model, copy: Model) -> Model:
    """The copy, which must have the same logic, with the model's diagrams."""
    diagrams_of(copy, diagrams_of(model))
    return copy


def _element(element: Element, rewrite: Rewrite, weights: RewriteWeights) -> Element:
    name = element.name
    if isinstance(element, Event | CcfGroup | EventTree):
        attributes = (replace(a, value=_attribute(name, a, rewrite)) for a in element.attributes)
        return replace(element, attributes=tuple(attributes))
    if isinstance(element, Parameter):
        return replace(element, value=_inside(name, name, element.value, rewrite))
    if isinstance(element, Markov):
        transitions = []
        for each in element.transitions:
            origin, target = each.origin.name, each.target.name
            label = f"rate of {name} from {origin} to {target}"
            place = InlineInput(f"{name}.{origin}.{target}", label, name, "rate", units.RATE, _RATE)
            transitions.append(replace(each, rate=rewrite(place, each.rate)))
        return replace(element, transitions=tuple(transitions))
    return _influence(element, rewrite, weights) if isinstance(element, Influence) else element


def _attribute(owner: str, attribute: Attribute, rewrite: Rewrite) -> Expression:
    key, value = attribute.name, attribute.value

    def at(dimension: float, valid: tuple[float, float] | None = None) -> InlineInput:
        label = f"{key.replace('_', ' ')} of {owner}"
        return InlineInput(f"{owner}.{key}", label, owner, key, dimension, valid)

    if key == "wear":
        return _inside(owner, owner, value, rewrite)
    if key in ("beta", "pds") or ATTRIBUTES.get(key) is evaluate.fraction:
        place = at(units.NUMBER, _FRACTION)
    elif key == "frequency" or ATTRIBUTES.get(key) is evaluate.rate:
        place = at(units.RATE, _RATE)
    elif key in _TIMES:
        place = at(units.TIME)
    else:
        return value
    return rewrite(place, _inside(owner, place.name, value, rewrite))


def _inside(owner: str, name: str, value: Expression, rewrite: Rewrite) -> Expression:
    """The arguments of a Weibull law, and the value for each state of a RIF."""

    def part(entry: Attribute, label: str) -> Attribute:
        place = InlineInput(f"{name}.{entry.name}", label, owner, "part")
        return replace(entry, value=rewrite(place, entry.value))

    if isinstance(value, Call) and value.function == "weibull":
        return replace(
            value, keywords=tuple(part(k, f"{k.name} of {name}") for k in value.keywords)
        )
    if isinstance(value, By):
        entries = (part(e, f"{name} if {value.rif.name} is {e.name}") for e in value.entries)
        return replace(value, entries=tuple(entries))
    return value


def _influence(diagram: Influence, rewrite: Rewrite, weights: RewriteWeights) -> Influence:
    def bounds(owner: str, short: str, pair: Expression) -> Expression:
        if not isinstance(pair, Items):
            return pair
        items = (
            rewrite(
                InlineInput(f"{owner}.{end}_bound", f"{end} bound of {short}", owner, "bound"), item
            )
            for end, item in zip(("lower", "upper"), pair.items, strict=True)
        )
        return replace(pair, items=tuple(items))

    def shares(owner: str, short: str, table: Expression) -> Table:
        assert isinstance(table, Table)
        places = [
            InlineInput(
                f"{owner}.weight.{e.name}", f"weight of {e.name} in {short}", owner, "weight"
            )
            for e in table.entries
        ]
        new = weights([(p, e.value) for p, e in zip(places, table.entries, strict=True)])
        entries = (replace(e, value=x) for e, x in zip(table.entries, new, strict=True))
        return replace(table, entries=tuple(entries))

    causes = []
    inherited = tuple(a for a in diagram.attributes if a.name == "new")
    for cause in diagram.causes:
        owner = cause_name(diagram.name, cause.name)
        given = {a.name: a for a in cause.attributes}
        new = {
            n.name for n in keys_of(replace(cause, attributes=cause.attributes + inherited), "new")
        }
        table = given["scores"].value
        assert isinstance(table, Table)
        scores = []
        for entry in table.entries:
            valid = 0.0 if entry.name in new else -float(MAX_SCORE), float(MAX_SCORE)
            label = f"score of {entry.name} on {cause.name}"
            place = InlineInput(f"{owner}.score.{entry.name}", label, owner, "score", valid=valid)
            scores.append(replace(entry, value=rewrite(place, entry.value)))
        given["scores"] = replace(given["scores"], value=replace(table, entries=tuple(scores)))
        equal = Table(tuple(replace(e, value=Number(1 / len(scores))) for e in table.entries))
        written = given.get("weights", Attribute("weights", equal, cause.location))
        if (changed := shares(owner, cause.name, written.value)) != written.value:
            given["weights"] = replace(written, value=changed)
        causes.append(replace(cause, attributes=tuple(given.values())))

    modes = []
    for mode in diagram.modes:
        owner, attributes = f"{diagram.name}.{mode.name}", []
        for a in mode.attributes:
            if a.name == "rate":
                label = f"known rate of {mode.name}"
                place = InlineInput(f"{owner}.rate", label, owner, "known rate", units.RATE, _RATE)
                value = rewrite(place, a.value)
            else:
                value = (bounds if a.name == "bounds" else shares)(owner, mode.name, a.value)
            attributes.append(replace(a, value=value))
        modes.append(replace(mode, attributes=tuple(attributes)))

    own = (
        replace(a, value=bounds(diagram.name, diagram.name, a.value)) if a.name == "bounds" else a
        for a in diagram.attributes
    )
    return replace(diagram, attributes=tuple(own), causes=tuple(causes), modes=tuple(modes))
