"""Reliability R(t) and the mean time to the first failure."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rgraph.engine.instants import Instants
from rgraph.engine.markov.process import MOST_DENSE
from rgraph.engine.mean_life import mean_life
from rgraph.engine.model_warnings import model_warnings
from rgraph.engine.quadrature import Rule
from rgraph.engine.survival import survival, unrepaired
from rgraph.engine.system import System, system_of
from rgraph.errors import LimitError
from rgraph.model.model import Model
from rgraph.result_base import Result

_FIRST_FAILURE = "Tests and repairs go on until the first failure of the top event."


@dataclass(frozen=True, slots=True)
class ReliabilityAtTime:
    """R(t) and 1 - R(t) at one time."""

    time: float
    reliability: float
    unreliability: float


@dataclass(frozen=True, kw_only=True)
class Reliability(Result):
    """`reliability` is that at `time`, the last of `over_time`. With no time, both are None.

    `mttf` is NaN if it is out of reach, which a note then says.
    """

    reliability: float | None
    standard_error: float | None
    time: float | None
    mttf: float
    over_time: tuple[ReliabilityAtTime, ...]

    def rows(self) -> list[dict[str, object]]:
        points = [{"time": p.time, "reliability": p.reliability} for p in self.over_time]
        return [self.figures() | point for point in points or [{}]]


def reliability(
    model: Model,
    *,
    top: str | None = None,
    at: str | Sequence[str] = (),
    ignore_repair: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
) -> Reliability:
    """The reliability R(t) and the MTTF, both up to the first failure of the top event.

    Method: see "Reliability" in the manual.

    Args:
        model: the model to analyse.
        top: the top event; by default the only one.
        at: one time such as "1 y", or several; by default the end of the mission.
        ignore_repair: take out the model's tests and repairs.
        seed: of the random numbers, if the RIFs must be sampled.
        time_limit: in seconds; 60 by default.

    Returns:
        A `Reliability`, with times in hours.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if data are missing, or the model asks for something unsupported.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> model = rgraph.loads("event A, B { rate = 1e-3 /h } \\n gate top = A and B")
    >>> round(rgraph.reliability(model).mttf, 6)
    1500.0
    """
    times = model.times(at)
    asked = system_of(model, top, time_limit, seed)
    system = unrepaired(asked, ignore_repair)
    curve = system.curve(survival(system))
    rows = curve(Instants.just_before(np.array(times))).tolist() if times else [[], []]
    points = tuple(map(ReliabilityAtTime, times, *rows))
    sampled = times and system.variants.sampled
    last = system.means(survival(system), Rule.single(times[-1]))[0] if sampled else np.zeros(0)
    notes = [_FIRST_FAILURE] * system.to_first_failure
    try:
        mttf = _mttf(system)
    except LimitError as error:
        if not times or not (system.dynamic or system.model.values.chains):
            raise
        mttf = math.nan
        notes.append(f"There is no MTTF: {error.cause}.")
    return Reliability(
        name=system.top,
        method=system.variants.method(),
        exact=not system.variants.sampled,
        notes=(*notes, *system.notes(averaged=False)),
        warnings=model_warnings(asked if system.to_first_failure else system, averaged=False),
        reliability=points[-1].reliability if points else None,
        standard_error=system.variants.standard_error(last) if len(last) else None,
        time=points[-1].time if points else None,
        mttf=mttf,
        over_time=points,
    )


def _mttf(system: System) -> float:
    # What is repaired is in a chain. A Markov model may have tests that mend no failure.
    tests = [x for each in system.features if not each.repaired for x in each.timings if x[0].times]
    is_costly = False
    if system.dynamic:
        chains = [x for case in system.variants.cases for x in system.solution(case).chains()]
        system = copy.copy(system)
        system.budget = system.budget.share(0.8)  # R(t) is worth having alone
        tests += dict.fromkeys(action for chain in chains for action in chain.actions)
        is_costly = any(chain.states > MOST_DENSE for chain in chains)
    measure = survival(system)
    return mean_life(system.curve(lambda batch: measure(batch)[:1]), tests, is_costly)
