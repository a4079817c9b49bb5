"""Importance with Markov chains. For an event in one, it is solved again with the event forced."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from rgraph.engine.dynamic.network import Question
from rgraph.engine.importance.conditional import RootFunction, group_terms
from rgraph.engine.importance.terms import Term
from rgraph.engine.quadrature import Rule
from rgraph.engine.system import Batch, System
from rgraph.errors import LimitError, ModelError, listing
from rgraph.model.evaluate import Array

_AS_CRITICALITY = (
    "Where order matters, a failed cut set does not settle the top event. So Fussell-Vesely is "
    "given as criticality, 1 - Q0/Q. Q1 is with the event failed from the start and for good, "
    "so that it takes no time of a crew."
)
_ROUNDING = 1e-11  # relative, between two solutions of different chains


def dynamic_terms(system: System, rule: Rule) -> tuple[Array, Array]:
    """As `terms_but_unions`, but with the union's term, which is that of criticality."""
    logic = system.logic
    names = [*logic.events, *logic.groups]
    followed = set().union(*(system.solution(case).followed for case in system.variants.cases))
    groups = {name: [logic.names[x] for x in logic.members(name)] for name in logic.groups}
    for name, members in groups.items():
        if not followed.isdisjoint([name, *map(logic.node_of, members)]):
            followed.update([name, *map(logic.node_of, members)])
    plain = [x for name, x in logic.variable.items() if logic.node_of(name) not in followed]
    loners = [variable for variable in plain if variable not in logic.causes]

    def measure(batch: Batch) -> Array:
        solution = system.solution(batch.case)
        q, _ = solution.at(batch, system).inputs(batch.unavailabilities)
        whole = RootFunction(solution.bdd.diagram, solution.bdd.roots[:1], system.budget)
        terms = np.zeros((len(names), Term.UNION, q.shape[1]))
        top, terms[np.array(loners, dtype=int) - 1] = whole.terms(q, loners)
        for index, (group, commons) in enumerate(logic.groups.items(), len(logic.events)):
            if group not in followed:
                members = logic.members(group)
                rows = [*(member - 1 for member in members), index]
                terms[rows] = group_terms(whole.terms, q, members, commons)
        return np.vstack([top, terms.reshape(-1, q.shape[1])])

    means = system.points(measure, rule)
    top, terms = means[0], means[1:].reshape(-1, Term.UNION, means.shape[1])
    terms = np.pad(terms, ((0, 0), (0, 1), (0, 0)))
    for index, name in enumerate(names):
        if name in groups and name in followed:
            failed = Question(dict.fromkeys(groups[name], True))
            terms[index] = _terms(system, rule, top, failed, Question(groups={name: None}), [name])
        elif logic.node_of(name) in followed:
            terms[index] = set_terms(system, rule, top, [name])
    terms[:, Term.UNION] = np.maximum(terms[:, Term.REDUCTION], 0.0)
    return top, terms


def importance_notes(system: System, rows: Array) -> tuple[str, ...]:
    """For a row of terms for each event and group."""
    lacking = np.isnan(rows[:, Term.OWN] + rows[:, Term.CERTAIN] + rows[:, Term.IMPOSSIBLE])
    names = list(compress([*system.logic.events, *system.logic.groups], lacking))
    missing = (
        f"Some measures of {listing(names)} are missing: to force or to follow that event lets a "
        "race matter, or makes a chain too large."
    )
    held = (
        f"The probability and the diagnostic measure of {listing(_counting_triggers(system))} "
        "count the failures by a dependency too."
    )
    return _AS_CRITICALITY, *[missing] * bool(names), *[held] * bool(_counting_triggers(system))


def _counting_triggers(system: System) -> dict[str, None]:
    return system.once("counting triggers", dict)


def set_terms(system: System, rule: Rule, top: Array, names: Sequence[str]) -> Array:
    """Of some events that fail or are perfect together. `top` is Q."""
    certain, impossible = (Question(dict.fromkeys(names, state)) for state in (True, False))
    return _terms(system, rule, top, certain, impossible, names)


def _terms(
    system: System,
    rule: Rule,
    top: Array,
    certain: Question,
    impossible: Question,
    watched: Sequence[str],
) -> Array:
    def asked(question: Question) -> Array:
        """A race or the size of a chain may stand in the way of one figure, and not of Q."""
        try:
            return system.points(lambda batch: system.answer(question, batch), rule)
        except (ModelError, LimitError):
            system.budget.check()
            return np.full((1, len(top)), np.nan)

    row = np.zeros((len(Term), len(top)))
    row[Term.CERTAIN], row[Term.IMPOSSIBLE] = asked(certain)[0], asked(impossible)[0]
    chances: Mapping[str, object] = system.model.values.chances
    if (
        len(watched) == 1 and watched[0] in chances
    ):  # a switch or a draw is tried anew each time, and is never "down"
        variable = system.logic.variable[watched[0]]
        row[Term.OWN] = system.points(lambda batch: batch.unavailabilities[[variable]], rule)[0]
        row[Term.JOINT] = np.nan
    elif watched:
        row[[Term.OWN, Term.JOINT]] = asked(Question(watched=watched))
        # Whether a spare that a trigger holds down fails of itself as well may be a race.
        if np.isnan(row[Term.OWN]).any() and system.model.dynamics.dependencies_of.keys() & watched:
            row[[Term.OWN, Term.JOINT]] = asked(Question(watched=watched, by_triggers=True))
            _counting_triggers(system).update(dict.fromkeys(watched))
    for term, value in ((Term.BIRNBAUM, row[Term.CERTAIN]), (Term.REDUCTION, top)):
        change = value - row[Term.IMPOSSIBLE]
        row[term] = np.where(np.abs(change) <= _ROUNDING * value, 0.0, change)
    row[Term.UNION] = np.maximum(row[Term.REDUCTION], 0.0)
    return row
