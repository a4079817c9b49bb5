"""The figures of a Markov model on its own."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rgraph.engine.markov_law import Chain, MarkovLaw
from rgraph.engine.notes import change_notes
from rgraph.engine.variants import variants_of
from rgraph.kernel.limits import Budget
from rgraph.model.evaluate import Array
from rgraph.model.model import Model
from rgraph.result_base import Result


@dataclass(frozen=True, slots=True)
class MarkovState:
    name: str
    down: bool
    steady_state: float


@dataclass(frozen=True, slots=True)
class MarkovStatesAtTime:
    time: float
    unavailability: float
    states: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class MarkovResult(Result):
    """All in the steady state, but for `mttf`, the mean time from the start to the first failure.

    The mean up and down times are None if failures cease in the long run.
    """

    table = "states"

    availability: float
    unavailability: float
    failure_frequency: float
    mean_up_time: float | None
    mean_down_time: float | None
    mttf: float
    states: tuple[MarkovState, ...]
    over_time: tuple[MarkovStatesAtTime, ...]


def markov(
    model: Model,
    *,
    top: str | None = None,
    at: str | Sequence[str] = (),
    seed: int = 0,
    time_limit: float | None = None,
) -> MarkovResult:
    """The steady state of a Markov model, and its states at the times `at` or the mission's end.

    >>> import rgraph
    >>> model = rgraph.loads("markov m { start = a, down = b, a -> b at 1 /h, b -> a at 3 /h }")
    >>> round(markov(model).availability, 12)
    0.75
    """
    name = model.one_of("markov", top)
    times = model.times(at)
    data = model.values.chains[name]
    variants = variants_of(model, [name], Budget(time_limit), seed)
    steady, timed = np.zeros(len(data.states)), np.zeros((len(times), len(data.states)))
    frequency = mttf = 0.0
    for case in variants.cases:
        law = MarkovLaw(case.values.chains[name])
        weights = case.weights if len(law.failing) > 1 else case.weights.sum(keepdims=True)
        steady += weights @ law.chain.limit
        timed += np.tensordot(weights, law.chain.at(np.array(times)), 1)
        frequency += float(weights @ (law.chain.limit * law.failing).sum(axis=1))
        mttf += float(weights @ _first_failure(law))
    up, down = float(steady[~law.down].sum()), float(steady[law.down].sum())
    return MarkovResult(
        name=name,
        method="markov",
        exact=not variants.sampled,
        notes=(*change_notes(model), *variants.notes),
        availability=up,
        unavailability=down,
        failure_frequency=frequency,
        mean_up_time=up / frequency if frequency else None,
        mean_down_time=down / frequency if frequency else None,
        mttf=mttf,
        states=tuple(map(MarkovState, data.states, law.down.tolist(), steady.tolist())),
        over_time=tuple(
            MarkovStatesAtTime(
                time, float(row[law.down].sum()), dict(zip(data.states, row.tolist(), strict=True))
            )
            for time, row in zip(times, timed, strict=True)
        ),
    )


def _first_failure(law: MarkovLaw) -> Array:
    """Send each failure straight back to the start: the mean time is one over their frequency."""
    start, down = law.chain.start, law.down
    if down[start]:
        return np.zeros(len(law.failing))
    rates = law.chain.rates * ~down[:, None] * ~down
    rates[:, :, start] += law.failing
    rates[:, start, start] = 0.0
    frequency = (Chain(rates, start).limit * law.failing).sum(axis=1)
    times = np.full(len(frequency), math.inf)
    np.divide(1.0, frequency, out=times, where=frequency > 1e-300)
    return times
