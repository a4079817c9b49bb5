"""Importance from the decision diagram."""

from __future__ import annotations

import math

import numpy as np

from rgraph.engine.by_paths import by_paths_if_large, cut_set_family
from rgraph.engine.importance.conditional import conditional_terms
from rgraph.engine.importance.terms import Term, Terms
from rgraph.engine.quadrature import Rule
from rgraph.engine.system import Batch, Measure, System
from rgraph.errors import LimitError, MemoryLimitError
from rgraph.kernel.bdd import build_bdd
from rgraph.kernel.evaluation import family_sums
from rgraph.kernel.limits import OutOfStepsError
from rgraph.kernel.store import COMPILED
from rgraph.kernel.unions import Unions
from rgraph.model.evaluate import Array

UNION_STEPS = 3_000_000 if COMPILED else 300_000  # beyond this, Fussell-Vesely is approximated
_COHERENT_STEPS = 10  # times as many: no union must then be conjoined with the top
_CLOSE_ENOUGH = 0.0099  # of bounds on a union, as a share of the lower
_WIDEST = 2.0  # the ratio of bounds that are still worth giving
_ROUNDING = 1e-9

OTHERS_EXACT = " The other measures are exact."
APPROXIMATED = "The exact union of each event's cut sets is too costly here. {}." + OTHERS_EXACT


def importance_rule(system: System) -> Rule:
    """Fitted to the events as well as to the top, which a minor event barely shapes."""
    solved = by_paths_if_large(system) or system
    return system.rule(
        lambda batch: np.vstack([solved.probabilities(batch), batch.unavailabilities.sum(axis=0)])
    )


def exact_terms(system: System, rule: Rule, patient: bool = False) -> Terms:
    """If `patient`, unions that are too costly get most of the time left for proven bounds."""
    tops, columns = terms_but_unions(system, rule)
    top, rows = float(tops[0]), columns[..., 0]
    if system.dynamic:
        from rgraph.engine.importance.dynamic import importance_notes

        return Terms(top, rows, False, importance_notes(system, rows))
    if (unions := None if by_paths_if_large(system) else union_terms(system, rule)) is not None:
        rows[:, Term.UNION] = unions[:, 0]
        return Terms(top, rows, True)
    if patient and (bounded := _bounded_unions(system, rule, top, rows)):
        return bounded
    negated, source = system.logic.negated(), "Fussell-Vesely is their rare-event sum"
    if system.as_factored():  # what is left to try goes state by state
        system = system.unfactored()
        if (unions := union_terms(system, rule)) is not None:
            if not system.variants.sampled:
                rows[:, Term.UNION] = unions[:, 0]
                return Terms(top, rows, True)
            source = "Fussell-Vesely is that union"
        source += (
            f" in {len(system.variants.weights):,} samples of the RIFs" * system.variants.sampled
        )
    unions = system.mean(_rare_event_sums(system), rule) if unions is None else unions[:, 0]
    if negated:
        rows[:, Term.UNION] = np.minimum(unions, rows[:, Term.JOINT])
        limits = "below diagnostic; under negation both are upper bounds on the true value"
        limits = "below diagnostic" if system.variants.sampled else limits
    else:
        rows[:, Term.UNION] = np.clip(unions, rows[:, Term.REDUCTION], rows[:, Term.JOINT])
        limits = "between criticality and diagnostic, which bound the true value"
    return Terms(top, rows, False, (APPROXIMATED.format(f"{source}, held {limits}"),))


def _bounded_unions(system: System, rule: Rule, top: float, rows: Array) -> Terms | None:
    """The bounds are for one set of independent probabilities."""
    logic, budget = system.logic, system.budget.share(0.75)
    if system.as_factored() or len(rule.when) * len(system.variants.weights) > 1:
        return None
    if logic.commons or by_paths_if_large(system):
        return None
    from rgraph.kernel.union_bounds import union_bounds

    try:
        if logic.negated():
            bdd = build_bdd(*logic.circuit(expanded=False), budget, monotone_modules=True)
        else:
            bdd = logic.bdd(budget)
        q = system.means(lambda batch: batch.unavailabilities, rule)
        lower, upper = union_bounds(bdd, np.ascontiguousarray(q), _CLOSE_ENOUGH, budget)[:, 1:]
    except LimitError:
        system.budget.check()
        return None
    events = rows[: len(logic.events)]
    upper = np.minimum(upper, events[:, Term.JOINT])
    if np.any(upper > _WIDEST * lower):
        return None
    gap = max(float((upper[lower > 0] / lower[lower > 0]).max(initial=1.0)) - 1, 0.0) + _ROUNDING
    events[:, Term.UNION] = (lower + upper) / 2
    shown = math.ceil(gap * 1e4) / 100
    how = f"Fussell-Vesely is the middle of proven bounds, which are at most {shown:g}% apart"
    return Terms(top, rows, False, (APPROXIMATED.format(how),), gap)


def terms_but_unions(system: System, rule: Rule) -> tuple[Array, Array]:
    """Q, and a row of terms for each event and group, in which the union is left at 0.

    The last axis of both is that of `System.points`.
    """
    if system.dynamic:
        from rgraph.engine.importance.dynamic import dynamic_terms

        return dynamic_terms(system, rule)
    if twin := system.as_factored():
        from rgraph.engine.importance.factored import factored_terms

        top, terms = factored_terms(twin, rule)
    else:
        paths = by_paths_if_large(system)
        means = system.points(conditional_terms(paths or system, bool(paths)), rule)
        top, terms = means[0], means[1:].reshape(-1, Term.UNION, means.shape[1])
    return top, np.pad(terms, ((0, 0), (0, 1), (0, 0)))


def union_terms(system: System, rule: Rule) -> Array | None:
    """A row for each event and group, with the columns of `System.points`; None if too costly."""
    if system.dynamic:
        return None
    logic, budget = system.logic, system.budget
    events = [[variable] for variable in range(1, len(logic.events) + 1)]
    groups = [list(commons) for commons in logic.groups.values()]
    steps = UNION_STEPS + 200 * len(logic.names)
    try:
        if twin := system.as_factored():
            from rgraph.engine.importance.factored import factored_unions

            return factored_unions(twin, rule, events, groups, steps)
        steps += 0 if logic.negated() else (_COHERENT_STEPS - 1) * UNION_STEPS
        unions = [Unions(logic.bdd(budget, expanded=False), events, logic.causes, steps, budget)]
        if groups:
            unions.append(Unions(logic.bdd_with_groups_whole(budget), groups, {}, steps, budget))
    except (OutOfStepsError, MemoryLimitError):
        return None
    return system.points(
        lambda batch: np.vstack([u.probabilities(batch.unavailabilities, budget) for u in unions]),
        rule,
    )


def _rare_event_sums(system: System) -> Measure:
    logic, budget = system.logic, system.budget
    family = cut_set_family(system, expanded=True)

    def measure(batch: Batch) -> Array:
        q = batch.unavailabilities
        sums = q * family_sums(family.diagram, family.root, q, budget)
        groups = [sums[list(commons)].sum(axis=0) for commons in logic.groups.values()]
        for member, commons in logic.causes.items():
            sums[member] += sums[commons].sum(axis=0)
        return np.vstack([sums[1 : len(logic.events) + 1], *groups])

    return measure
