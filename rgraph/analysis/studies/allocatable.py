"""The events whose failure rates an allocation may lower, and how far."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from rgraph.analysis.studies.quantity import Studied
from rgraph.analysis.updated_parameters import posterior_means
from rgraph.engine.bayes.draws import settings
from rgraph.engine.bayes.posterior import Posterior
from rgraph.errors import UsageError, listing, suggestion
from rgraph.kernel.limits import Budget
from rgraph.model import evaluate, units
from rgraph.model.dependencies import uncertain_inputs, with_inputs
from rgraph.model.elements import Element, Event, Parameter
from rgraph.model.events import CERTIFICATE_RATES
from rgraph.model.evidence import FailureCount
from rgraph.model.expressions import Call, Expression, Name, Number
from rgraph.model.inline_inputs import (
    InlineInput,
    literal,
    names_in,
    rewritten,
)
from rgraph.model.model import Model

_DANGEROUS, _SAFE = ("rate", "probability", "du", "dd"), ("su", "sd")


@dataclass(frozen=True)
class AllocatableEvent:
    """`present` is the `attribute`'s value, and `floor` the least multiplier that it may be given.

    `multiplier` is the parameter that scales it. Events that must have the same data share one.
    """

    name: str
    attribute: str
    written: Expression
    by_state: bool
    present: float
    floor: float
    multiplier: str


def part_name(event: str, attribute: str) -> str:
    """Each rate of a certificate is a part of its own."""
    return f"{event}.{attribute}" if attribute in CERTIFICATE_RATES else event


def dimension_of(attribute: str) -> int:
    return units.NUMBER if attribute == "probability" else units.RATE


def allocatable_events(
    model: Model,
    quantity: Studied,
    least: Mapping[str, object],
    keep: Collection[str],
    max_factor: float | None,
    seed: int,
    budget: Budget,
) -> tuple[list[AllocatableEvent], list[str]]:
    """The parts in written order, and notes on what is left as it is."""
    used = with_inputs(model.graph, [quantity.source])
    counted = {item.subject for item in model.evidence if isinstance(item, FailureCount)}
    events = [e for e in model.elements.values() if isinstance(e, Event) and e.name in used]
    lowered = _SAFE if quantity.measure == "spurious_rate" else _DANGEROUS
    parts = []
    for event in events:
        given = {a.name: a.value for a in event.attributes if a.name in lowered}
        if event.name in least and len(given) > 1:
            choices = " or ".join(f"'{part_name(event.name, each)}'" for each in given)
            raise UsageError(f"'{event.name}' has several rates; give the least for {choices}")
        for attribute, written in given.items():
            name, dimension = event.name, dimension_of(attribute)
            spellings = name, part_name(name, attribute)
            rifs = uncertain_inputs(model.graph, expressions=[written])
            if name in model.updates.means:
                states = Posterior(model, budget, seed).joint(rifs)
                present = float(states.weights @ posterior_means(model, name, states))
            else:
                present = _mean(model, written, dimension, rifs, seed, budget)
            floor = 1 / max_factor if max_factor else 0.0
            for key in least.keys() & spellings:
                limit, what = model.expression(least[key], key), f"the least for '{key}'"
                lowest = evaluate.magnitude(limit, model.values.parameters, dimension, what)
                evaluate.demand(lowest >= 0, lowest, f"{what} must be 0 or more", limit)
                floor = max(floor, min(float(lowest) / present, 1.0) if present else 1.0)
            if any(key in keep for key in spellings) or name in counted or not present:
                floor = 1.0
            group = model.graph.nodes[name].get("group")
            owner = group if group and model.values.groups[group].splits_probability else name
            multiplier = f"`{part_name(owner, attribute)}`"
            parts.append(
                AllocatableEvent(name, attribute, written, bool(rifs), present, floor, multiplier)
            )
    known = list(dict.fromkeys(x for p in parts for x in (p.name, part_name(p.name, p.attribute))))
    if not parts:
        wanted = "'su' or 'sd'" if lowered == _SAFE else "a 'rate' or a 'probability'"
        raise UsageError(f"'{quantity.name}' has no event with {wanted} to lower")
    for name in {*least, *keep}.difference(known):
        raise UsageError(
            f"'{quantity.name}' has no part '{name}' with a rate or a probability"
            f"{suggestion(name, known)}"
        )
    unchanged = {
        "Wear is left as it is, in": [e.name for e in events if _wears(e)],
        "Markov models are left as they are:": [n for n in model.names("markov") if n in used],
        "Switches and dependencies are left as they are:": [
            name for name in model.values.chances if name in used
        ],
        "A rate whose failures were counted is left as it is:": [n for n in known if n in counted],
    }
    return parts, [f"{text} {listing(names)}." for text, names in unchanged.items() if names]


def _wears(event: Event) -> bool:
    return any(attribute.name == "wear" for attribute in event.attributes)


def _mean(
    model: Model, written: Expression, dimension: int, rifs: list[str], seed: int, budget: Budget
) -> float:
    if not rifs:
        return float(evaluate.magnitude(written, model.values.parameters, dimension, "it"))
    draws, total = Posterior(model, budget, seed).joint(rifs), 0.0
    for rows, setting in settings(draws.states, len(draws)):
        scope = model.values_for(names_in(written), setting).parameters
        values = np.ravel(evaluate.magnitude(written, scope, dimension, "it"))
        total += float((draws.weights[rows] * values).sum())
    return total


def with_multipliers(model: Model, parts: list[AllocatableEvent]) -> Model:
    """A copy with the same results, in which each part is scaled by its multiplier."""
    multipliers = {(part.name, part.attribute): part.multiplier for part in parts}

    def scaled(place: InlineInput, written: Expression) -> Expression:
        multiplier = None if place.nested else multipliers.get((place.owner, place.role))
        return (
            Call("*", (written, Name(multiplier)), location=written.location)
            if multiplier
            else written
        )

    added = [
        Parameter(multiplier, Number(1.0)) for multiplier in dict.fromkeys(multipliers.values())
    ]
    return rewritten(model, scaled, added=added)


def with_allocation(model: Model, allocated: Iterable[tuple[AllocatableEvent, float]]) -> Model:
    """The user's model with the new values written in."""
    elements: dict[str, Element] = {}
    for part, value in allocated:
        event = elements.get(part.name) or model.elements[part.name]
        assert isinstance(event, Event)
        if value == part.present:
            continue
        new = literal(value, dimension_of(part.attribute))
        if part.by_state:
            new = Call("*", (part.written, Number(value / part.present)))
        attributes = (
            replace(a, value=new) if a.name == part.attribute else a for a in event.attributes
        )
        elements[part.name] = replace(event, attributes=tuple(attributes))
    if not elements:
        return model
    return model.with_elements([*elements.values()], {"allocation": "the rates are allocated"})
