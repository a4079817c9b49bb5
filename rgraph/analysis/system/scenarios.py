"""The sets of values over which a result is averaged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rgraph.model.evaluate import Array
from rgraph.model.model import Model
from rgraph.model.values import Values


@dataclass(frozen=True, eq=False)
class Case:
    """Scenarios with the same test times. Each number is a column, or the same in all."""

    values: Values
    weights: Array


@dataclass(frozen=True)
class Scenarios:
    """The weights of all the cases sum to 1."""

    cases: tuple[Case, ...]
    notes: tuple[str, ...] = ()
    sampled: bool = False

    @property
    def weights(self) -> Array:
        return np.concatenate([case.weights for case in self.cases])


def scenarios_of(model: Model) -> Scenarios:
    return Scenarios((Case(model.values, np.ones(1)),))
