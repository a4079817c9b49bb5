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
    """One state, with its long-run probability."""

    name: str
    down: bool
    steady_state: float


@dataclass(frozen=True, slots=True)
class MarkovStatesAtTime:
    """The probability of each state at one time, and of being in any down state."""

    time: float
    unavailability: float
    states: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class MarkovResult(Result):
    """The long-run figures of a Markov model. `mttf` is from the start to the first failure.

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
    """The steady state of a Markov model, and the probability of its states over time.

    Method: uniformisation; see "Markov models" in the manual.

    Args:
        model: the model to analyse.
        top: the Markov model; by default the only one.
        at: one time such as "1 y", or several; by default the end of the mission.
        seed: of the random numbers, if the RIFs must be sampled.
        time_limit: in seconds; 60 by default.

    Returns:
        A `MarkovResult`, with the availability, the failure frequency and the mean times.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if data are missing, or the model asks for something unsupported.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> model = rgraph.loads("markov m { start = a, down = b, a -> b at 1 /h, b -> a at 3 /h }")
    >>> round(rgraph.markov(model).availability, 12)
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
    """The MTTF: one over the failure frequency, if each failure led straight back to the start."""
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
