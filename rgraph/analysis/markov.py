"""The figures of a Markov model on its own."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rgraph.engine.instants import Instants
from rgraph.engine.markov.process import MOST_DENSE, Process
from rgraph.engine.markov_law import (
    DOWN,
    DUE_TO_FAIL,
    FAILING,
    STATES,
    UP,
    MarkovLaw,
    calendar_of,
    process_of,
)
from rgraph.engine.mean_life import mean_life
from rgraph.engine.notes import change_notes
from rgraph.engine.quadrature import Integrand, integrate
from rgraph.engine.timeline import Timeline
from rgraph.engine.variants import variants_of
from rgraph.errors import LimitError
from rgraph.kernel.limits import Budget
from rgraph.model.chains import ChainData
from rgraph.model.evaluate import Array
from rgraph.model.model import Model
from rgraph.model.units import format_time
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
    budget = Budget(time_limit)
    variants = variants_of(model, [name], budget, seed)
    figures, timed = np.zeros(STATES + len(data.states)), np.zeros((len(times), len(data.states)))
    mttf = 0.0
    with budget.enclosing():
        for case in variants.cases:
            chain = case.values.chains[name]
            curve = _curve(process_of(chain, by_state=True), case.weights)
            figures += _long_run(chain, curve)
            timed += curve(Instants.just_before(np.array(times)))[STATES:].T
            mttf += _first_failure(chain, case.weights)
    up, down, frequency = (float(figures[x]) for x in (UP, DOWN, FAILING))
    is_down = np.array([state in data.down for state in data.states])
    notes = [*change_notes(model), *variants.notes]
    if data.timed and (period := calendar_of(data).period):
        notes.append(
            f"The long run is the mean over the tests' period of {format_time(period)}. A time at "
            "a test is just before it."
        )
    return MarkovResult(
        name=name,
        method="markov",
        exact=not variants.sampled,
        notes=tuple(notes),
        availability=up,
        unavailability=down,
        failure_frequency=frequency,
        mean_up_time=up / frequency if frequency else None,
        mean_down_time=down / frequency if frequency else None,
        mttf=mttf,
        states=tuple(map(MarkovState, data.states, is_down.tolist(), figures[STATES:].tolist())),
        over_time=tuple(
            MarkovStatesAtTime(
                time, float(row[is_down].sum()), dict(zip(data.states, row.tolist(), strict=True))
            )
            for time, row in zip(times, timed, strict=True)
        ),
    )


def _curve(process: Process, weights: Array) -> Integrand:
    """The figures, summed over the variants by their weights."""

    def at(when: Instants) -> Array:
        found = process.read(when)
        return np.tensordot(weights if len(found) > 1 else weights.sum(keepdims=True), found, 1).T

    return at


_FOREVER = Instants.just_before(np.array([np.inf]))


def _long_run(chain: ChainData, curve: Integrand) -> Array:
    calendar = calendar_of(chain)
    if calendar.drifts:
        raise LimitError("the tests of the Markov model have no common period, and so no long run")
    if not calendar.period:
        return curve(_FOREVER)[:, 0]
    law = MarkovLaw(chain)
    timeline = Timeline(calendar.period, True, frozenset(law.features().timings))
    figures: Array = integrate(curve, timeline.panels([law], [law.features()])).parts.sum(axis=1)
    for _, _, tests in chain.timed_failures[:1]:
        times = tests.times[0] + np.arange(
            0.0, calendar.period * (1 - 1e-9), tests.interval or np.inf
        )
        due = curve(Instants(times, times - 1e-9 * calendar.period, True))[DUE_TO_FAIL]
        figures[FAILING] += due.sum() * bool(tests.interval)
    return figures / calendar.period


def _first_failure(chain: ChainData, weights: Array) -> float:
    """The MTTF: one over the failure frequency, if each failure led straight back to the start."""
    if chain.start in chain.down:
        return 0.0
    if chain.timed:
        curve = _curve(process_of(chain.unrepaired()), weights)
        tests = [(times, 0.0) for _, _, times in chain.timed]
        return mean_life(lambda when: curve(when)[[UP]], tests, len(chain.states) > MOST_DENSE)
    renewed = process_of(chain, lead_to=dict.fromkeys(chain.down, chain.start))
    frequency = renewed.read(_FOREVER)[:, 0, FAILING]
    times = np.full(len(frequency), math.inf)
    np.divide(1.0, frequency, out=times, where=frequency > 1e-300)
    return float((weights * times).sum())
