"""Importance from the decision diagram."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rgraph.analysis.importance.terms import Term, Terms
from rgraph.analysis.system.quadrature import Rule
from rgraph.analysis.system.system import Batch, Measure, System
from rgraph.kernel.evaluation import family_sums, gradient, probabilities
from rgraph.kernel.limits import OutOfStepsError
from rgraph.kernel.store import COMPILED
from rgraph.kernel.unions import Unions
from rgraph.model.evaluate import Array

UNION_STEPS = 3_000_000 if COMPILED else 300_000  # beyond this, Fussell-Vesely is approximated
_CANCELLED = 1e-6  # a difference this far below its operands is computed afresh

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
    means = system.mean(lambda batch: _conditional_terms(system, batch), rule)
    rows = np.zeros((count, len(Term)))
    rows[:, : Term.UNION] = means[1:].reshape(count, Term.UNION)
    try:
        rows[:, Term.UNION] = system.mean(_unions(system), rule)
    except OutOfStepsError:
        sums = system.mean(_rare_event_sums(system), rule)
        if logic.negated():
            rows[:, Term.UNION] = np.minimum(sums, rows[:, Term.OWN])
            limits = "below the event's own probability"
        else:
            rows[:, Term.UNION] = np.clip(sums, rows[:, Term.REDUCTION], rows[:, Term.JOINT])
            limits = "between criticality and diagnostic, which bound the true value"
        return Terms(float(means[0]), rows, False, (_APPROXIMATED.format(limits),))
    return Terms(float(means[0]), rows, True)


def _conditional_terms(system: System, batch: Batch) -> Array:
    """Q, and then all terms but the union for each event and each group."""
    logic, q = system.logic, batch.unavailabilities
    events = len(logic.events)
    terms = np.zeros((events + len(logic.groups), Term.UNION, q.shape[1]))
    loners = [variable for variable in range(1, events + 1) if variable not in logic.causes]
    top, terms[np.array(loners, dtype=int) - 1] = _independent_terms(system, q, loners)

    # Given which members the common events have struck, the members are independent again.
    given = q.copy()
    for row, (group, commons) in enumerate(logic.groups.items(), events):
        members = logic.members(group)
        given[list(commons)] = 0.0
        chances = _struck(commons, q)
        chances.setdefault(frozenset(members), np.zeros(q.shape[1]))
        for struck, chance in chances.items():
            given[list(struck)] = 1.0
            then, member_terms = _independent_terms(system, given, members)
            given[members] = q[members]
            terms[np.array(members) - 1] += chance * member_terms
            if not struck:
                terms[row, Term.IMPOSSIBLE] = then
                continue
            increase = then - terms[row, Term.IMPOSSIBLE]
            terms[row, Term.OWN] += chance
            terms[row, Term.JOINT] += chance * then
            terms[row, Term.REDUCTION] += chance * increase
            if len(struck) == len(members):
                terms[row, Term.CERTAIN], terms[row, Term.BIRNBAUM] = then, increase
        given[list(commons)] = q[list(commons)]
    return np.vstack([top, terms.reshape(-1, q.shape[1])])


def _struck(commons: dict[int, list[int]], q: Array) -> dict[frozenset[int], Array]:
    """The probability of each set of members that is down by common cause, the empty one first."""
    chances = {frozenset[int](): np.ones(q.shape[1])}
    for common, members in commons.items():
        after: dict[frozenset[int], Array] = defaultdict(lambda: np.zeros(q.shape[1]))
        for struck, chance in chances.items():
            after[struck] += chance * (1 - q[common])
            after[struck.union(members)] += chance * q[common]
        chances = after
    return dict(chances)


def _independent_terms(system: System, q: Array, variables: Sequence[int]) -> tuple[Array, Array]:
    bdd, budget = system.logic.bdd(system.budget), system.budget
    slopes = gradient(bdd.diagram, bdd.roots[0], q, budget)
    top, own, slope = slopes[0], q[list(variables)], slopes[list(variables)]
    certain, impossible = top + (1 - own) * slope, top - own * slope
    for state, values in ((0.0, impossible), (1.0, certain)):
        for index in np.flatnonzero(values.sum(axis=1) < _CANCELLED * top.sum()).tolist():
            q[variables[index]] = state
            values[index] = probabilities(bdd.diagram, bdd.roots[:1], q, budget)[0]
            q[variables[index]] = own[index]
    return top, np.stack([own, certain, impossible, slope, own * slope, own * certain], axis=1)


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
