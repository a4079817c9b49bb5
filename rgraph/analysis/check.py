"""The model's requirements, and what would keep it from being analysed."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rgraph.analysis.pfd import system_pfd
from rgraph.analysis.probability import system_probability
from rgraph.analysis.sequences import (
    EndStateResult,
    PathResult,
    initiated_trees,
    paths_of,
    sequences,
)
from rgraph.engine.bayes.draws import rate_in
from rgraph.engine.bayes.posterior import Posterior
from rgraph.engine.model_warnings import logic_warnings
from rgraph.engine.scenarios import interval
from rgraph.engine.sil import sil_of
from rgraph.engine.system import System, change_notes
from rgraph.errors import Diagnostic, ModelError
from rgraph.kernel.limits import Budget
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.elements import EndState, PathSequence, Requirement
from rgraph.model.evidence import RATE_KINDS
from rgraph.model.graph import LOGIC_KINDS
from rgraph.model.model import Model
from rgraph.model.requirements import read_limit
from rgraph.result_base import Result

INTERVAL_NOTE = "A value that is bounded or sampled passes only if its whole interval does."
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True, slots=True)
class Verdict:
    """The value lies from `lower` to `upper`, and passes only if all of that does.

    `margin` is how far the worse end is on the good side of the limit; negative on the bad.
    """

    measure: str
    subject: str
    comparison: str
    limit: float
    value: float
    lower: float
    upper: float
    margin: float
    passed: bool
    exact: bool


@dataclass(frozen=True, kw_only=True)
class Check(Result):
    table = "requirements"

    passed: bool
    requirements: tuple[Verdict, ...]


def checked_names(model: Model) -> list[str]:
    """The top events and event trees, and whatever else a requirement is about."""
    required = (requirement.subject.name for requirement in model.requirements)
    return list(dict.fromkeys([*model.tops, *initiated_trees(model), *required]))


def checked_tops(model: Model) -> list[str]:
    """The same, with the parts of an event tree or influence diagram under its name."""
    return list(dict.fromkeys(_owner(model, name) or name for name in checked_names(model)))


def _owner(model: Model, name: str) -> str | None:
    element = model.elements[name]
    if isinstance(element, EndState | PathSequence):
        return element.tree
    return name.rpartition(".")[0] if element.kind in ("mode", "total") else None


def check(
    model: Model, *, top: str | None = None, seed: int = 0, time_limit: float | None = None
) -> Check:
    """Evaluate each `require`, of the whole model or of one top, by the exact method.

    >>> import rgraph
    >>> check(rgraph.loads("event A \\n gate top = A \\n require order(top) >= 2")).passed
    False
    """
    budget = Budget(time_limit)
    names = checked_names(model)
    if top is not None:
        top = top if top in [*names, *model.names("event_tree", "influence")] else model.top(top)
        names = [
            name for name in dict.fromkeys([top, *names]) if top in (name, _owner(model, name))
        ]
    if model.evidence:
        Posterior(model, budget, seed).joint(())  # impossible evidence is an error
    verdicts: list[Verdict] = []
    warnings: list[Diagnostic] = []
    notes = change_notes(model)
    for name in names:
        kind = model.elements[name].kind
        if kind == "influence":
            continue
        tops = [p.name for p in paths_of(model, name)] if kind == "event_tree" else [name]
        system = System(model, tops, budget, seed=seed)
        asked = [r for r in model.requirements if r.subject.name == name]
        verdicts += [judge(system, requirement) for requirement in asked]
        notes += _notes(system, {requirement.measure for requirement in asked})
        if kind in LOGIC_KINDS:
            warnings += logic_warnings(system)
        if kind not in RATE_KINDS and (obstacle := system.obstacle()):
            warnings.append(replace(obstacle, severity="warning"))
    exact = all(verdict.exact for verdict in verdicts)
    return Check(
        name=top or model.title or "model",
        method="exact" if exact else "interval",
        exact=exact,
        notes=(*dict.fromkeys(notes), *([] if exact else [INTERVAL_NOTE])),
        warnings=tuple(warnings),
        passed=all(verdict.passed for verdict in verdicts),
        requirements=tuple(verdicts),
    )


def _notes(system: System, measures: set[str]) -> list[str]:
    notes = []
    if "order" in measures and system.logic.commons:
        notes.append("The order counts components: one common cause can fail several of them.")
    if measures & {"pfd", "sil", "pfh", "probability", "frequency"}:
        notes += system.notes(averaged=measures - {"order"} != {"probability"})
    return notes


def judge(system: System, requirement: Requirement) -> Verdict:
    limit = float(np.max(read_limit(requirement, system.model.values.parameters)))
    value, lower, upper = _MEASURES[requirement.measure](system, requirement)
    exact = lower == upper
    if requirement.measure == "sil":
        value, lower, upper = sil_of(value), sil_of(upper), sil_of(lower)
    comparison = requirement.comparison
    worst = upper if "<" in comparison else lower
    if math.isclose(worst, limit, rel_tol=1e-12):  # equal but for rounding
        worst = limit
    return Verdict(
        requirement.measure,
        system.top,
        comparison,
        limit,
        value,
        lower,
        upper,
        margin=limit - worst if "<" in comparison else worst - limit,
        passed=_COMPARISONS[comparison](worst, limit),
        exact=exact,
    )


_Range = tuple[float, float, float]  # a value, and the least and the most that it may be


def _order(system: System, requirement: Requirement) -> _Range:
    order = system.logic.family(system.budget).least_order
    return (math.inf if order is None else order,) * 3


def _probability(system: System, requirement: Requirement) -> _Range:
    result = system_probability(system, None)
    return result.probability, result.lower, result.upper


def _pfd(system: System, requirement: Requirement) -> _Range:
    result = system_pfd(system, "exact", 0)
    assert result.lower is not None
    assert result.upper is not None
    return result.pfd_avg, result.lower, result.upper


def _pfh(system: System, requirement: Requirement) -> _Range:
    system.logic.bdd(system.budget)  # a frequency has no bounds to fall back on
    result = system_pfd(system, "exact", 0)
    if result.pfh is None:
        raise ModelError.at(
            requirement.location,
            f"'{system.top}' has no PFH: that needs events with rates, and none under a negation",
        )
    return result.pfh, *interval(result.pfh, result.pfh_standard_error, math.inf)


def _frequency(system: System, requirement: Requirement) -> _Range:
    model, budget = system.model, system.budget
    element = model.elements[system.top]
    assert isinstance(element, EndState | PathSequence)
    result = sequences(model, top=element.tree, seed=system.seed, time_limit=budget.seconds)
    found: PathResult | EndStateResult
    if isinstance(element, EndState):
        found = result.end_states[element.name.removeprefix(f"{element.tree}.")]
    else:
        found = next(path for path in result.sequences if path.path == element.name)
    if found.frequency is None or found.frequency_lower is None or found.frequency_upper is None:
        raise ModelError.at(requirement.location, f"event tree '{element.tree}' has no 'frequency'")
    return found.frequency, found.frequency_lower, found.frequency_upper


def _rate(system: System, requirement: Requirement) -> _Range:
    model = system.model
    posterior = Posterior(model, system.budget, system.seed)
    draws = posterior.joint(uncertain_inputs(model.graph, system.tops))
    values = rate_in(model, requirement.subject, draws.states, len(draws))
    value = float(draws.weights @ values)
    return value, *interval(value, draws.standard_error(values), math.inf)


_MEASURES = {
    "order": _order,
    "probability": _probability,
    "pfd": _pfd,
    "sil": _pfd,
    "pfh": _pfh,
    "frequency": _frequency,
    "rate": _rate,
}
