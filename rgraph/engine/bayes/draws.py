"""Weighted combinations of RIF states, and the evidence that weighs them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rgraph.errors import Location, ModelError
from rgraph.model import evaluate
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.evaluate import Array
from rgraph.model.evidence import FailureCount
from rgraph.model.expressions import Expression, Name, walk
from rgraph.model.model import Model
from rgraph.model.values import Setting

States: TypeAlias = Mapping[str, NDArray[np.intp]]  # each RIF's state in each combination

Z95 = 1.959963984540054
_CHUNK = 2**14


@dataclass(frozen=True)
class Draws:
    """Either every combination that is possible, or a sample. The weights sum to 1."""

    states: States
    weights: Array
    sampled: bool = False

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def effective_size(self) -> float:
        return float(1 / (self.weights @ self.weights))

    def standard_error(self, values: Array) -> float | None:
        return standard_error(self.weights, values) if self.sampled else None

    def note(self) -> tuple[str, ...]:
        if self.sampled:
            return (
                f"The RIFs have too many states to sum: this is the mean of {len(self):,} weighted "
                f"samples of their posterior, worth {self.effective_size:,.0f} independent ones.",
            )
        if len(self) == 1:
            return ()
        return (f"Averaged over the posterior of the RIFs: {len(self):,} combinations of states.",)


def standard_error(weights: Array, values: Array) -> float:
    """Of a weighted mean of samples."""
    return float(np.linalg.norm(weights * (values - weights @ values)))


@dataclass(frozen=True)
class Likelihood:
    """Evidence on several RIFs. `logs` takes their states and the number of combinations."""

    rifs: tuple[str, ...]
    logs: Callable[[States, int], Array]
    location: Location | None
    what: str


def every_combination(choices: Mapping[str, Sequence[int]]) -> dict[str, NDArray[np.intp]]:
    """The first RIF's state changes slowest."""
    total = repeats = prod(map(len, choices.values()))
    states = {}
    for name, indices in choices.items():
        repeats //= len(indices)
        states[name] = np.resize(np.repeat(np.array(indices, dtype=np.intp), repeats), total)
    return states


def settings(states: States, count: int) -> Iterator[tuple[slice, Setting]]:
    """The combinations in batches that are small enough to evaluate at once."""
    for start in range(0, count, _CHUNK):
        rows = slice(start, min(start + _CHUNK, count))
        yield rows, Setting({name: index[rows, None] for name, index in states.items()})


def rate_in(model: Model, rate: Expression, states: States, count: int) -> Array:
    """The value of a rate in each combination."""
    used = [part.name for part, _ in walk(rate) if isinstance(part, Name)]
    used += uncertain_inputs(model.graph, expressions=[rate])
    values = np.empty(count)
    for rows, setting in settings(states, count):
        scope = model.values_for(used, setting).parameters
        values[rows] = np.ravel(evaluate.rate(rate, scope, "a rate"))
    return values


def poisson(model: Model, count: FailureCount) -> Likelihood:
    def logs(states: States, size: int) -> Array:
        expected = rate_in(model, count.rate, states, size) * count.exposure
        with np.errstate(divide="ignore"):
            return count.failures * np.log(expected) - expected if count.failures else -expected

    rifs = tuple(uncertain_inputs(model.graph, expressions=[count.rate]))
    return Likelihood(rifs, logs, count.location, f"the failures of '{count.subject}'")


def normalised(logs: Array) -> Array:
    """Weights from their logarithms, of which one at least is finite."""
    weights: Array = np.exp(logs - logs.max())
    return weights / float(weights.sum())


def impossible(what: str, location: Location | None) -> ModelError:
    return ModelError.at(
        location,
        f"impossible evidence: the model, with any other evidence, gives {what} a probability of 0",
    )
