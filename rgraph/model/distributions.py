"""The uncertainty written after a parameter's `~`. The parameter's value is its mean."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rgraph.errors import ModelError, listing, suggestion
from rgraph.model import evaluate, units
from rgraph.model.evaluate import Quantity, Scope, Value
from rgraph.model.expressions import Call

# Each family's one argument, and the value that it must exceed.
_FAMILIES = {"lognormal": ("error_factor", 1.0), "gamma": ("shape", 0.0)}


@dataclass(frozen=True, slots=True)
class Distribution:
    family: str
    spread: float


def read_distribution(call: Call, mean: Value, scope: Scope) -> Distribution:
    family = call.function
    if family not in _FAMILIES:
        hint = suggestion(family, _FAMILIES) or f"; the supported ones are {listing(_FAMILIES)}"
        raise ModelError.at(call.location, f"unsupported distribution '{family}'{hint}")
    if not isinstance(mean, Quantity):
        raise ModelError.at(call.location, f"{evaluate.describe(mean)} has no distribution")
    name, floor = _FAMILIES[family]
    argument = evaluate.named_arguments(call, (name,))[name]
    spread = evaluate.magnitude(argument, scope, units.NUMBER, f"'{name}'")
    evaluate.demand(spread > floor, spread, f"'{name}' must be above {floor:g}", argument)
    return Distribution(family, float(np.max(spread)))
