"""Importance from the decision diagram."""

from __future__ import annotations

import numpy as np

from rgraph.engine.importance.conditional import conditional_terms
from rgraph.engine.importance.terms import Term, Terms
from rgraph.engine.quadrature import Rule
from rgraph.engine.system import Batch, Measure, System
from rgraph.kernel.evaluation import family_sums
from rgraph.kernel.limits import OutOfStepsError
from rgraph.kernel.store import COMPILED
from rgraph.kernel.unions import Unions
from rgraph.model.evaluate import Array

UNION_STEPS = 3_000_000 if COMPILED else 300_000  # beyond this, Fussell-Vesely is approximated

_APPROXIMATED = (
    "The exact union of each event's cut sets is too costly here. Fussell-Vesely is their "
    "rare-event sum, held {}. The other measures are exact."
)


def importance_rule(system: System) -> Rule:
    """Fitted to the events as well as to the top, which a minor event barely shapes."""
    return system.rule(
        lambda batch: np.vstack([system.probabilities(batch), batch.unavailabilities.sum(axis=0)])
    )


def exact_terms(system: System, rule: Rule) -> Terms:
    logic = system.logic
    count = len(logic.events) + len(logic.groups)
    means = system.mean(conditional_terms(system), rule)
    rows = np.zeros((count, len(Term)))
    rows[:, : Term.UNION] = means[1:].reshape(count, Term.UNION)
    try:
        rows[:, Term.UNION] = system.mean(_unions(system), rule)
    except OutOfStepsError:
        sums = system.mean(_rare_event_sums(system), rule)
        if logic.negated():
            rows[:, Term.UNION] = np.minimum(sums, rows[:, Term.JOINT])
            limits = "below diagnostic; under negation both are upper bounds on the true value"
        else:
            rows[:, Term.UNION] = np.clip(sums, rows[:, Term.REDUCTION], rows[:, Term.JOINT])
            limits = "between criticality and diagnostic, which bound the true value"
        return Terms(float(means[0]), rows, False, (_APPROXIMATED.format(limits),))
    return Terms(float(means[0]), rows, True)


def _unions(system: System) -> Measure:
    logic, budget = system.logic, system.budget
    events = [[variable] for variable in range(1, len(logic.events) + 1)]
    steps = UNION_STEPS + 200 * len(logic.names)
    unions = [Unions(logic.bdd(budget, expanded=False), events, logic.causes, steps, budget)]
    if groups := [list(commons) for commons in logic.groups.values()]:
        unions.append(Unions(logic.bdd_with_groups_whole(budget), groups, {}, steps, budget))
    return lambda batch: np.vstack(
        [u.probabilities(batch.unavailabilities, budget) for u in unions]
    )


def _rare_event_sums(system: System) -> Measure:
    logic, budget = system.logic, system.budget
    family = logic.family(budget, expanded=True)

    def measure(batch: Batch) -> Array:
        q = batch.unavailabilities
        sums = q * family_sums(family.diagram, family.root, q, budget)
        groups = [sums[list(commons)].sum(axis=0) for commons in logic.groups.values()]
        for member, commons in logic.causes.items():
            sums[member] += sums[commons].sum(axis=0)
        return np.vstack([sums[1 : len(logic.events) + 1], *groups])

    return measure
