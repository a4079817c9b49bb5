"""The model's requirements, and what would keep it from being analysed."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rgraph.analysis.pfd import Pfd, system_pfd
from rgraph.analysis.probability import system_probability
from rgraph.analysis.result import Result
from rgraph.analysis.structure import logic_warnings
from rgraph.analysis.system.system import System, change_notes
from rgraph.errors import Diagnostic, ModelError
from rgraph.kernel.limits import Budget
from rgraph.model.elements import Requirement
from rgraph.model.model import Model
from rgraph.model.requirements import read_limit

_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True, slots=True)
class Verdict:
    """`margin` is how far the value is on the good side of the limit; negative on the bad."""

    measure: str
    subject: str
    comparison: str
    limit: float
    value: float
    margin: float
    passed: bool


@dataclass(frozen=True, kw_only=True)
class Check(Result):
    table = "requirements"

    passed: bool
    requirements: tuple[Verdict, ...]


def checked_names(model: Model) -> list[str]:
    """The top events, and whatever else a requirement is about."""
    return list(dict.fromkeys([*model.tops, *(r.subject.name for r in model.requirements)]))


def check(model: Model, *, top: str | None = None, time_limit: float | None = None) -> Check:
    """Evaluate each `require`, of the whole model or of one top, by the exact method.

    >>> import rgraph
    >>> check(rgraph.loads("event A \\n gate top = A \\n require order(top) >= 2")).passed
    False
    """
    budget = Budget(time_limit)
    verdicts: list[Verdict] = []
    warnings: list[Diagnostic] = []
    for name in checked_names(model) if top is None else [model.top(top)]:
        system = System(model, [name], budget)
        warnings += logic_warnings(system)
        verdicts += [_judge(system, r) for r in model.requirements if r.subject.name == name]
        if obstacle := system.obstacle():
            warnings.append(replace(obstacle, severity="warning"))
    return Check(
        name=top or model.title,
        method="exact",
        exact=True,
        notes=tuple(change_notes(model)),
        warnings=tuple(warnings),
        passed=all(verdict.passed for verdict in verdicts),
        requirements=tuple(verdicts),
    )


def _judge(system: System, requirement: Requirement) -> Verdict:
    limit = float(np.max(read_limit(requirement, system.model.values.parameters)))
    value = _value(system, requirement)
    comparison = requirement.comparison
    compared = limit if math.isclose(value, limit, rel_tol=1e-12) else value  # but for rounding
    return Verdict(
        requirement.measure,
        system.top,
        comparison,
        limit,
        value,
        margin=limit - compared if "<" in comparison else compared - limit,
        passed=_COMPARISONS[comparison](compared, limit),
    )


def _value(system: System, requirement: Requirement) -> float:
    if requirement.measure == "order":
        order = system.logic.family(system.budget).least_order
        return math.inf if order is None else order
    if requirement.measure == "probability":
        return system_probability(system, None).probability
    result: Pfd = system_pfd(system, "exact", 0)
    if requirement.measure != "pfh":
        return result.sil if requirement.measure == "sil" else result.pfd_avg
    if result.pfh is None:
        raise ModelError.at(
            requirement.location,
            f"'{system.top}' has no PFH: that needs events with rates, and none under a negation",
        )
    return result.pfh
