"""Holding drawn values to their valid ranges, at the place where they are used."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rgraph.analysis.studies.places import Place, literal, rewritten
from rgraph.analysis.studies.roles import names_in
from rgraph.model import evaluate
from rgraph.model.expressions import Call, Expression
from rgraph.model.model import Model


@dataclass(frozen=True)
class Guard:
    """`expression` is what was written at the place, before it was held to its range."""

    place: Place
    expression: Expression

    def broken(self, scope: Mapping[str, evaluate.Value]) -> NDArray[np.bool_]:
        value = evaluate.magnitude(self.expression, scope, self.place.dimension, "it")
        assert self.place.valid
        low, high = self.place.valid
        return np.ravel((value < low) | (value > high))


def guarded(model: Model, used: set[str], drawn: set[str]) -> tuple[Model, list[Guard]]:
    """A copy in which no probability, rate or score that rests on a draw can leave its range."""
    guards = []

    def hold(place: Place, written: Expression) -> Expression:
        if not place.valid or place.owner not in used or drawn.isdisjoint(names_in(written)):
            return written
        guards.append(Guard(place, written))
        for function, limit in zip(("max", "min"), place.valid, strict=True):
            if math.isfinite(limit):
                pair = written, literal(limit, place.dimension)
                written = Call(function, pair, location=written.location)
        return written

    return rewritten(model, hold), guards
