"""The model's requirements, and warnings about what cannot be quantified."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rgraph.analysis.subjects import named_subject, owner, subjects
from rgraph.engine.measures import downtime_warning, evaluate, penalised
from rgraph.engine.model_warnings import data_warnings, model_warnings
from rgraph.engine.notes import change_notes
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.sil import sil_of
from rgraph.engine.system import System
from rgraph.errors import Diagnostic, LimitError, listing
from rgraph.kernel.limits import Budget
from rgraph.model.elements import FrequencyTotal, Requirement
from rgraph.model.event_trees import promises
from rgraph.model.model import Model
from rgraph.model.requirements import read_limit
from rgraph.result_base import Result

INTERVAL_NOTE = "A value that is bounded or sampled passes only if its whole interval does."
_OWNERS = ("event_tree", "influence", "frequency_total")  # that are checked, though no top events
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True, slots=True)
class Verdict:
    """One requirement, checked. It passes only if every value from `lower` to `upper` does.

    `margin` is the distance from the worse of those to the limit, negative if it fails. A value
    that is not assessed, for lack of data, is NaN, and never passes.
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
    """The verdict on each requirement. `passed` is true if they all pass."""

    table = "requirements"

    passed: bool
    requirements: tuple[Verdict, ...]


class RequirementChecker:
    """Checks requirements one by one. Each subject is solved once, however many it has."""

    def __init__(self, model: Model, budget: Budget, seed: int) -> None:
        self._model, self._budget, self._seed = model, budget, seed
        self._systems: dict[str, System] = {}
        self.notes: list[str] = change_notes(model)
        self.warnings: list[Diagnostic] = []

    def system(self, name: str) -> System:
        if name not in self._systems:
            self._systems[name] = System(self._model, [name], self._budget, seed=self._seed)
        return self._systems[name]

    def verdict(self, requirement: Requirement) -> Verdict:
        measure, comparison = requirement.measure, requirement.comparison
        system = self.system(requirement.subject.name)
        found = evaluate(system, "pfd" if measure == "sil" else measure)
        self.notes += found.notes
        value, lower, upper = found.value, found.lower, found.upper
        if measure == "sil":
            value, lower, upper = sil_of(value), sil_of(upper), sil_of(lower)
        limit = float(np.max(read_limit(requirement, self._model.values.parameters)))
        worst = upper if "<" in comparison else lower
        if found.penalty > 1 and "<" in comparison:
            worst = penalised(worst, found.penalty)
            self.warnings.append(downtime_warning(system, found.penalty))
            if math.isfinite(worst):
                self.notes.append(f"The PFH of '{system.top}' is judged as {worst:.6g} /h.")
        if math.isclose(worst, limit, rel_tol=1e-12):  # equal but for rounding
            worst = limit
        return Verdict(
            measure,
            system.top,
            comparison,
            limit,
            value,
            lower,
            upper,
            margin=limit - worst if "<" in comparison else worst - limit,
            passed=_COMPARISONS[comparison](worst, limit),
            exact=found.exact,
        )

    def result(self, name: str, verdicts: Sequence[Verdict], decided: bool = True) -> Check:
        """The verdicts as a result. It fails unless every requirement could be `decided`."""
        exact = all(verdict.exact for verdict in verdicts)
        return Check(
            name=name,
            method="exact" if exact else "interval",
            exact=exact,
            notes=(*dict.fromkeys(self.notes), *([] if exact else [INTERVAL_NOTE])),
            warnings=tuple(dict.fromkeys(self.warnings)),
            passed=decided and all(verdict.passed for verdict in verdicts),
            requirements=tuple(verdicts),
        )

    def review(self, names: Iterable[str], obstacles: bool = True) -> Iterator[Diagnostic]:
        """Warnings about these subjects; with `obstacles`, also why one cannot be quantified."""
        model = self._model
        for name in names:
            if model.elements[name].kind == "event_tree":
                from rgraph.analysis.sequences import tree_system

                system = tree_system(model, name, self._budget, self._seed)
                yield from _tree_warnings(system)
            elif isinstance(total := model.elements[name], FrequencyTotal):
                if total.uncounted:
                    message = f"'{name}' leaves out {listing(total.uncounted)}, with no 'frequency'"
                    yield Diagnostic(message, total.location, "warning")
                continue  # its trees are reviewed in their own right
            elif model.is_logic(name):
                yield from model_warnings(system := exact_over_rifs(self.system(name)))
            else:  # a rate, which validation has checked in full
                continue
            if obstacles and (obstacle := system.obstacle()):
                yield replace(obstacle, severity="warning")


def _tree_warnings(system: System) -> Sequence[Diagnostic]:
    """Solves the paths only if validation has not proved that their probabilities sum to 1."""
    elements = system.model.elements
    tree = elements[system.trees[0]]
    proved = all(promises(tree, elements, flag) for flag in ("complete", "disjoint"))
    if proved or system.obstacle():
        return data_warnings(system)
    system.budget = system.budget.share(0.5)
    from rgraph.analysis.sequences import tree_sequences

    try:
        system.build_diagram()
        return tree_sequences(system).warnings
    except LimitError as error:
        message = f"the sum of the paths of '{tree.name}' was not checked: {error.cause}"
        return [Diagnostic(message, tree.location, "warning")]


def checked_names(model: Model) -> list[str]:
    return subjects(model, "top", "event_tree", "required")


def checked_tops(model: Model) -> list[str]:
    """`checked_names`, with each part of an event tree or influence diagram as its owner."""
    return list(dict.fromkeys(owner(model, name) for name in checked_names(model)))


def check(
    model: Model, *, top: str | None = None, seed: int = 0, time_limit: float | None = None
) -> Check:
    """Evaluate each `require`, of the whole model or of one top, by the exact method.

    Args:
        model: the model to analyse.
        top: check only the requirements on this; by default all.
        seed: of the random numbers, if the RIFs must be sampled.
        time_limit: in seconds; 60 by default.

    Returns:
        A `Check`, with a verdict on each requirement. One that fails raises nothing.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if data are missing, or the model asks for something unsupported.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> rgraph.check(rgraph.loads("event A \\n gate top = A \\n require order(top) >= 2")).passed
    False
    """
    budget = Budget(time_limit)
    names = checked_names(model)
    if top is not None:
        top = top if top in names else named_subject(model, top, *_OWNERS)
        names = [name for name in dict.fromkeys([top, *names]) if top in (name, owner(model, name))]
    if model.evidence:
        from rgraph.engine.bayes.posterior import Posterior

        Posterior(model, budget, seed).joint(())  # impossible evidence is an error
    checker = RequirementChecker(model, budget, seed)
    asked = [r for name in names for r in model.requirements if r.subject.name == name]
    # The pass that gives a PFH gives the PFDavg too, so it goes first.
    verdicts = {id(r): checker.verdict(r) for r in sorted(asked, key=lambda r: r.measure != "pfh")}
    checker.warnings += checker.review(names)
    return checker.result(top or model.title or "model", [verdicts[id(r)] for r in asked])
