"""The inputs of a tornado chart, and the low and high value of each."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rgraph.analysis.studies.axes import listed
from rgraph.analysis.studies.input_effects import InputEffects, effects_of, unread_attributes
from rgraph.analysis.studies.posterior_draws import posterior_percentiles
from rgraph.analysis.studies.quantity import Studied
from rgraph.engine.bayes.posterior import Posterior
from rgraph.engine.totals import parts_of
from rgraph.errors import UsageError, listing, option
from rgraph.kernel.limits import Budget
from rgraph.model import evaluate, units
from rgraph.model.attributes import MAX_STAGES
from rgraph.model.dependencies import uncertain_inputs, with_inputs
from rgraph.model.distributions import Distribution, quantile
from rgraph.model.elements import Parameter
from rgraph.model.evaluate import Array, Quantity
from rgraph.model.evidence import COUNT_ATTRIBUTES, FailureCount
from rgraph.model.expressions import Name
from rgraph.model.inline_inputs import InlineInput, names_in, other_coverage
from rgraph.model.model import Model
from rgraph.model.totals import LOSS
from rgraph.model.varied_inputs import (
    inline_inputs_of,
    parameterised,
    value_for,
    with_parameters_for,
)

# Costeira's choices for the influence diagram.
_WEIGHTS = (0.1, 0.9)
_BOUND_STEP = 0.2
_RULES = {
    "percentiles": "A parameter with a distribution goes from its 5th to its 95th percentile.",
    "posterior": "An updated parameter goes from the 5th to the 95th percentile of its posterior.",
    "ends": "A uniform, triangular or histogram parameter goes from end to end.",
    "score": "A score goes from -3 to 3, or from 0 if its RIF is new.",
    "weight": "A weight goes from 0.1 to 0.9, and the others of its table share the rest.",
    "listed": "A listed time is scaled like any other input, but at most halfway to its neighbour.",
    "bound": "A bound moves by 0.2 each way.",
    "level": "A capability moves by one level each way.",
}


class InputRange(NamedTuple):
    name: str
    label: str
    low: float
    high: float


Found = tuple[Model, list[InputRange], list[str]]  # a model in which each input is a parameter


def given_ranges(model: Model, vary: Mapping[str, object]) -> Found:
    if not isinstance(vary, Mapping):
        raise UsageError('give the extremes by name, as in {"tau": ["6 mo", "2 y"]}')
    exposed = parameterised(model, list(vary))
    found = []
    for name, given in vary.items():
        if len(pair := listed(name, given)) != 2:
            raise UsageError(f"'{name}' needs two values, its extremes, and has {len(pair)}")
        low, high = sorted(value_for(exposed, name, value) for value in pair)
        found.append(InputRange(name, exposed.elements[name].label, low, high))
    return exposed, found, []


def default_ranges(
    model: Model, quantity: Studied, factor: float, seed: int, budget: Budget
) -> Found:
    """Each number is varied where it is written: in its parameter, or inline."""
    effects, unread = effects_of(model, quantity), unread_attributes(quantity)
    used, scope = _relevant(model, quantity, effects), model.values.parameters
    places = [(place, x) for place, x in inline_inputs_of(model) if _feeds(place, used)]
    uses: dict[str, list[InlineInput]] = defaultdict(list)
    for place, written in places:
        if isinstance(written, Name):
            uses[written.name].append(place)

    posteriors: dict[str, Array] = {}
    for update in model.updates.made:
        if not used.isdisjoint(update.parameters):
            states = Posterior(model, budget, seed).joint(update.rif_names)
            posteriors |= posterior_percentiles(model, update, states, [0.05, 0.95], budget)
    found, whole, lifted = [], set(), set()
    rules: set[str] = set()
    skipped: dict[str, list[str]] = defaultdict(list)

    def add(name: str, label: str, value: float, at: list[InlineInput]) -> None:
        at = [_between_coverages(model, place, name) for place in at]
        rule, low, high = _range(value, at, model.values.distributions.get(name), factor)
        if name in effects.idle or (name not in model.elements and at[0].role in unread):
            skipped[f"cannot move the measure '{quantity.measure}'"].append(name)
        elif low == high:
            skipped["have no room in their valid range" if value else "are 0"].append(name)
        else:
            rules.add(rule)
            found.append(InputRange(name, label, low, high))

    for name, element in model.elements.items():
        if name not in used:
            continue
        if element.kind != "param" or not isinstance(value := scope[name], Quantity):
            continue
        assert isinstance(element, Parameter)
        independent = element.distribution or not names_in(element.value)
        if name in model.updates.parameters and name not in model.updates.by_state:
            whole.add(name)
            rules.add("posterior")
            found.append(InputRange(name, element.label, *posteriors[name].tolist()))
        elif independent and not uncertain_inputs(model.graph, [name]):
            whole.add(name)
            add(name, element.label, float(value.magnitude), uses[name])

    tables: dict[str, list[str]] = defaultdict(list)
    for place, _ in places:
        if place.role == "weight" and not place.obstacle:
            tables[place.owner].append(place.name)
    mirrored = {names[1] for names in tables.values() if len(names) == 2}
    for place, written in places:
        sources = names_in(written)
        if place.name in mirrored or (place.owner in whole and place.role not in COUNT_ATTRIBUTES):
            continue
        if place.obstacle:
            skipped[place.obstacle].append(place.name)
        elif place.role == "known rate" and quantity.measure == "rate":
            if not isinstance(written, Name):
                skipped["are the known rates that the prediction starts from"].append(place.name)
        elif not sources or (
            place.role == "score" and any(model.elements[n].kind == "rif" for n in sources)
        ):
            lifted.add(place.name)
            number = evaluate.evaluate(written, scope)
            assert isinstance(number, Quantity)
            inherited = uses[place.owner] if place.role == "value" else []
            add(place.name, place.label, float(number.magnitude), [place, *inherited])
    if not found:
        raise UsageError(
            f"'{quantity.name}' has no input to vary; give extremes with {option('vary')}"
        )
    for node, data in model.graph.nodes.items():
        if "k" in data and node in used and len(data.get("channels", data["inputs"])) > 1:
            skipped["are the k of a k-out-of-n vote"].append(data.get("owner", node))
    if quantity.name == LOSS and not model.is_logic(LOSS):
        skipped["are consequences, which vary only as parameters"] += sorted(
            {part.tree for part in parts_of(model, LOSS)}
        )
    other = "Any other input" if len(rules) > 1 else "Each input"
    scaled = f"{other} is divided and multiplied by {factor:g}, within its valid range."
    notes = [text for rule, text in (_RULES | {"factor": scaled}).items() if rule in rules]
    notes += [f"Not varied, as they {why}: {listing(x, len(x))}." for why, x in skipped.items()]
    return with_parameters_for(model, lifted), found, notes


def _between_coverages(model: Model, place: InlineInput, name: str) -> InlineInput:
    """A partial test finds no more than the proof test. `name` is the input that moves."""
    other = other_coverage(model, place)
    if other is None or name in with_inputs(model.graph, names_in(other)):
        return place
    if uncertain_inputs(model.graph, expressions=[other]):  # an invalid end is narrowed later
        return place
    limit = float(evaluate.fraction(other, model.values.parameters, "it"))
    return replace(place, valid=(0.0, limit) if place.role == "partial_coverage" else (limit, 1.0))


def _relevant(model: Model, quantity: Studied, effects: InputEffects) -> set[str]:
    """The owners whose numbers can move the quantity. Evidence reaches it through the RIFs."""
    used = set(effects.inputs)
    if uncertain_inputs(model.graph, [quantity.source]):
        observed = (x.subject if isinstance(x, FailureCount) else x.rif for x in model.evidence)
        used |= with_inputs(model.graph, observed)
    for update in model.updates.made:
        if not used.isdisjoint(update.parameters):
            used.update(count.subject for count in update.counts)
    if quantity.measure != "rate" and quantity.at is None:
        used.add("")  # the mission
    return used


def _feeds(place: InlineInput, used: set[str]) -> bool:
    """An influence diagram's own bounds serve each of its modes."""
    if place.owner in used:
        return True
    return "bound" in place.name and any(name.startswith(f"{place.owner}.") for name in used)


def _range(
    value: float, places: list[InlineInput], spread: Distribution | None, factor: float
) -> tuple[str, float, float]:
    roles = {place.role for place in places}
    if spread:
        bounded = bool(spread.bins) or "low" in spread.arguments
        rule = "ends" if bounded else "percentiles"
        low, high = quantile(spread, np.array([0.0, 1.0] if bounded else [0.05, 0.95])).tolist()
    elif "capability" in roles:
        rule, low, high = "level", max(value - 1, 1), min(value + 1, 4)
    elif "score" in roles:
        rule, low, high = "score", -np.inf, np.inf
    elif "weight" in roles:
        rule, (low, high) = "weight", _WEIGHTS
    elif "bound" in roles:
        low, high = (round(max(value + step, 0.0), 12) for step in (-_BOUND_STEP, _BOUND_STEP))
        rule = "bound"
    elif roles & {"failures", "demands", "stages"}:  # a count stays whole
        low, high = (
            max(math.floor(value / factor), "failures" not in roles),
            max(math.ceil(value * factor), 1),
        )
        high = min(high, MAX_STAGES) if "stages" in roles else high
        rule = "factor"
    else:
        listed_time = any(x.role == "entry" and x.dimension == units.TIME for x in places)
        rule = "listed" if listed_time else "factor"
        low, high = sorted((value / factor, value * factor))
    for least, most in (place.valid for place in places if place.valid):
        low, high = max(low, least), min(high, most)
    return rule, float(low), float(high)
