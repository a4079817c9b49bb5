"""The inputs of a quantity, and how far each may go."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rgraph.analysis.studies.axes import listed
from rgraph.analysis.studies.inline_inputs import InlineInput
from rgraph.analysis.studies.input_effects import effects_of, names_in
from rgraph.analysis.studies.parameters import (
    inline_inputs_of,
    parameterised,
    value_for,
    with_parameters_for,
)
from rgraph.analysis.studies.quantity import Studied
from rgraph.analysis.studies.sampling import quantile
from rgraph.errors import UsageError, listing
from rgraph.model import evaluate
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.distributions import Distribution
from rgraph.model.elements import Parameter
from rgraph.model.evaluate import Quantity, Weibull
from rgraph.model.expressions import By, Name
from rgraph.model.model import Model

# Costeira's choices for the influence diagram.
_WEIGHTS = (0.1, 0.9)
_BOUND_STEP = 0.2
_RULES = {
    "percentiles": "A parameter with a distribution goes from its 5th to its 95th percentile.",
    "ends": "A uniform, triangular or histogram parameter goes from end to end.",
    "score": "A score goes from -3 to 3, or from 0 if its RIF is new.",
    "weight": "A weight goes from 0.1 to 0.9, and the others of its table share the rest.",
    "bound": "A bound moves by 0.2 each way.",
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


def default_ranges(model: Model, quantity: Studied, factor: float) -> Found:
    """Each number is varied where it is written: at its parameter, or else in its place."""
    used, scope = effects_of(model, quantity).inputs, model.values.parameters
    places = [(place, written) for place, written in inline_inputs_of(model) if _feeds(place, used)]
    uses: dict[str, list[InlineInput]] = {}
    for place, written in places:
        if isinstance(written, Name):
            uses.setdefault(written.name, []).append(place)

    found, lifted = [], set()
    rules: set[str] = set()
    skipped: dict[str, list[str]] = {"are 0": [], "go by a RIF": [], "are not one number": []}

    def add(name: str, label: str, value: float, at: list[InlineInput]) -> None:
        rule, low, high = _range(value, at, model.values.distributions.get(name), factor)
        if low == high:
            skipped["are 0"].append(name)
        else:
            rules.add(rule)
            found.append(InputRange(name, label, low, high))

    for name, element in model.elements.items():
        if name not in used or element.kind != "param":
            continue
        assert isinstance(element, Parameter)
        value, sources = scope[name], names_in(element.value)
        if isinstance(element.value, By) or isinstance(value, Weibull):
            continue  # its parts are places
        if not isinstance(value, Quantity):
            skipped["are not one number"].append(name)
        elif uncertain_inputs(model.graph, [name]):
            if element.distribution or "by" in model.graph.nodes[name]:
                skipped["go by a RIF"].append(name)
        elif element.distribution or not sources:
            add(name, element.label, float(value.magnitude), uses.get(name, []))

    tables: dict[str, list[str]] = {}
    for place, _ in places:
        if place.role == "weight":
            tables.setdefault(place.owner, []).append(place.name)
    mirrored = {names[1] for names in tables.values() if len(names) == 2}
    for place, written in places:
        by_state = any(model.elements[name].kind == "rif" for name in names_in(written))
        if place.name in mirrored or (place.role == "known rate" and quantity.measure == "rate"):
            continue
        if by_state and place.role != "score":
            skipped["go by a RIF"] += [] if isinstance(written, By) else [place.name]
        elif by_state or not names_in(written):
            lifted.add(place.name)
            number = evaluate.evaluate(written, scope)
            assert isinstance(number, Quantity)
            add(
                place.name,
                place.label,
                float(number.magnitude),
                [place, *uses.get(place.owner, [])],
            )
    if not found:
        raise UsageError(f"'{quantity.name}' has no input to vary; give extremes with --vary")
    other = "Any other input" if len(rules) > 1 else "Each input"
    scaled = f"{other} is divided and multiplied by {factor:g}, within its valid range."
    notes = [text for rule, text in (_RULES | {"factor": scaled}).items() if rule in rules]
    notes += [f"Not varied, as they {why}: {listing(x)}." for why, x in skipped.items() if x]
    return with_parameters_for(model, lifted), found, notes


def _feeds(place: InlineInput, used: frozenset[str]) -> bool:
    """A diagram's own bounds serve each of its modes."""
    inherited = place.role == "bound" and any(n.startswith(f"{place.owner}.") for n in used)
    return place.owner in used or inherited


def _range(
    value: float, places: list[InlineInput], spread: Distribution | None, factor: float
) -> tuple[str, float, float]:
    roles = {place.role for place in places}
    if spread:
        bounded = bool(spread.bins) or "low" in spread.arguments
        rule = "ends" if bounded else "percentiles"
        low, high = quantile(spread, np.array([0.0, 1.0] if bounded else [0.05, 0.95])).tolist()
    elif "score" in roles:
        rule, low, high = "score", -np.inf, np.inf
    elif "weight" in roles:
        rule, (low, high) = "weight", _WEIGHTS
    elif "bound" in roles:
        low, high = (round(max(value + step, 0.0), 12) for step in (-_BOUND_STEP, _BOUND_STEP))
        rule = "bound"
    else:
        rule, (low, high) = "factor", sorted((value / factor, value * factor))
    for least, most in (place.valid for place in places if place.valid):
        low, high = max(low, least), min(high, most)
    return rule, low, high
