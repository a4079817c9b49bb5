"""Reliability R(t) and the mean time to failure, of a system that is not repaired."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rgraph.engine.instants import Instants
from rgraph.engine.model_warnings import model_warnings
from rgraph.engine.quadrature import Panels, Rule, integrate
from rgraph.engine.survival import survival, unrepaired
from rgraph.engine.system import System, system_of
from rgraph.model.model import Model
from rgraph.result_base import Result

# In hours. Any finite life has its tail within this range.
_PROBES = np.exp2(np.arange(-60.0, 202.0, 2.0))


@dataclass(frozen=True, slots=True)
class ReliabilityAtTime:
    """R(t) and 1 - R(t) at one time."""

    time: float
    reliability: float
    unreliability: float


@dataclass(frozen=True, kw_only=True)
class Reliability(Result):
    """`reliability` is that at `time`, the last of `over_time`. With no time, both are None."""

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
    """The reliability R(t) and the MTTF of a system that is not repaired.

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
        ModelError: if data are missing, or there are tests or repairs that are not ignored.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> model = rgraph.loads("event A, B { rate = 1e-3 /h } \\n gate top = A and B")
    >>> round(rgraph.reliability(model).mttf, 6)
    1500.0
    """
    times = model.times(at)
    system = unrepaired(system_of(model, top, time_limit, seed), ignore_repair)
    curve = system.curve(survival(system))
    rows = curve(Instants.just_before(np.array(times))).tolist() if times else [[], []]
    points = tuple(map(ReliabilityAtTime, times, *rows))
    sampled = times and system.variants.sampled
    last = system.means(survival(system), Rule.single(times[-1]))[0] if sampled else np.zeros(0)
    return Reliability(
        name=system.top,
        method=system.variants.method(),
        exact=not system.variants.sampled,
        notes=tuple(system.notes(averaged=False)),
        warnings=model_warnings(system, averaged=False),
        reliability=points[-1].reliability if points else None,
        standard_error=system.variants.standard_error(last) if len(last) else None,
        time=points[-1].time if points else None,
        mttf=_mttf(system),
        over_time=points,
    )


def _mttf(system: System) -> float:
    measure = survival(system)
    curve = system.curve(lambda batch: measure(batch)[:1])
    mass = _PROBES * curve(Instants.just_before(_PROBES))[0]  # about the integral near each probe
    if not mass.any():
        return 0.0
    matters = np.flatnonzero(mass > 1e-15 * mass.max())
    if matters[-1] == len(_PROBES) - 1:
        return math.inf
    edges = np.concatenate([[0.0], _PROBES[matters[0] : matters[-1] + 2]])
    return float(integrate(curve, Panels.between(edges)).parts.sum())
