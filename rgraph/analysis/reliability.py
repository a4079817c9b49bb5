"""Reliability R(t) and the mean time to failure, of a system that is not repaired."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rgraph.analysis.pfd import has_frequency
from rgraph.engine.instants import Instants
from rgraph.engine.model_warnings import logic_warnings
from rgraph.engine.quadrature import Panels, Rule, integrate
from rgraph.engine.scenarios import Scenarios, scenarios_of
from rgraph.engine.system import Batch, Measure, System
from rgraph.errors import ModelError
from rgraph.kernel.evaluation import probabilities
from rgraph.kernel.limits import Budget
from rgraph.model.evaluate import Array
from rgraph.model.model import Model
from rgraph.model.values import Values
from rgraph.result_base import Result

_PROBES = np.exp2(
    np.arange(-60.0, 202.0, 2.0)
)  # hours; the tail of any life that ends lies among these


@dataclass(frozen=True, slots=True)
class Survival:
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
    over_time: tuple[Survival, ...]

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
    """R(t) at the times `at` or the mission's end, and the MTTF.

    A system with tests or repairs is refused, unless `ignore_repair` takes them out.

    >>> import rgraph
    >>> model = rgraph.loads("event A, B { rate = 1e-3 /h } \\n gate top = A and B")
    >>> round(reliability(model).mttf, 6)
    1500.0
    """
    times = model.times(at)
    name, budget = model.top(top), Budget(time_limit)
    system = unrepaired(
        model, name, budget, ignore_repair, scenarios_of(model, [name], budget, seed)
    )
    curve = system.curve(survival(system))
    rows = curve(Instants.just_before(np.array(times))).tolist() if times else [[], []]
    points = tuple(map(Survival, times, *rows))
    return Reliability(
        name=system.top,
        method="exact",
        exact=not system.scenarios.sampled,
        notes=tuple(system.notes(averaged=False)),
        warnings=logic_warnings(system),
        reliability=points[-1].reliability if points else None,
        standard_error=system.standard_error(survival(system), Rule.single(times[-1]))
        if times
        else None,
        time=points[-1].time if points else None,
        mttf=_mttf(system),
        over_time=points,
    )


def unrepaired(
    model: Model, top: str, budget: Budget, ignore_repair: bool, scenarios: Scenarios
) -> System:
    """The system, once it is sure to stay down when it has gone down."""
    if ignore_repair:
        cases = tuple(
            replace(case, values=_without_repair(case.values)) for case in scenarios.cases
        )
        notes = (*scenarios.notes, "All tests and repairs are left out.")
        scenarios = replace(scenarios, cases=cases, notes=notes)
    system = System(model, [top], budget, scenarios)
    for name, law in system.named_laws():
        if law.repaired:
            raise ModelError.at(
                model.elements[name].location,
                f"'{name}' is tested or repaired, and R(t) is supported only without repair; use "
                "--ignore-repair to leave that out, or 'pfd' for the frequency of failure",
            )
    if not has_frequency(system):
        raise ModelError.at(
            model.graph.nodes[top]["location"],
            f"'{top}' has negations, so a failure can end it; R(t) is not supported for that",
        )
    return system


def _without_repair(values: Values) -> Values:
    return replace(
        values,
        events={name: data.unrepaired() for name, data in values.events.items()},
        chains={
            name: replace(
                chain,
                rates={
                    pair: rate * (pair[0] not in chain.down) for pair, rate in chain.rates.items()
                },
            )
            for name, chain in values.chains.items()
        },
    )


def survival(system: System) -> Measure:
    """The rows R(t) and 1 - R(t)."""
    bdd = system.logic.bdd(system.budget)
    roots = [bdd.roots[0] ^ 1, bdd.roots[0]]

    def measure(batch: Batch) -> Array:
        q, up = batch.unavailabilities, batch.complements
        rows: Array = probabilities(bdd.diagram, roots, q, system.budget, up)
        return rows

    return measure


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
