"""What a `require` may ask for."""

from __future__ import annotations

from rgraph.errors import ModelError, listing, suggestion
from rgraph.model import evaluate, units
from rgraph.model.elements import Requirement
from rgraph.model.evaluate import Magnitude, Scope

DIMENSIONS = {
    "pfd": units.NUMBER,
    "pfh": units.RATE,
    "probability": units.NUMBER,
    "sil": units.NUMBER,
    "order": units.NUMBER,
}


def read_limit(requirement: Requirement, scope: Scope) -> Magnitude:
    measure = requirement.measure
    if measure not in DIMENSIONS:
        hint = suggestion(measure, DIMENSIONS) or f"; the measures are {listing(DIMENSIONS)}"
        raise ModelError.at(requirement.location, f"unknown measure '{measure}'{hint}")
    what = f"the limit on '{measure}'"
    if measure in ("pfd", "probability"):
        return evaluate.fraction(requirement.limit, scope, what)
    return evaluate.magnitude(requirement.limit, scope, DIMENSIONS[measure], what)
