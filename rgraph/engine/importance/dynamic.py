"""Importance with Markov chains. For an event in one, it is solved again with the event forced."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from rgraph.engine.dynamic.modules import dynamic_modules
from rgraph.engine.dynamic.network import Question
from rgraph.engine.dynamic.solution import Solution
from rgraph.engine.importance.conditional import RootFunction, group_terms, through_module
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
    means = system.points(_Terms(system, _counting_triggers(system)).flat, rule)
    terms = np.pad(means[1:].reshape(-1, Term.UNION, means.shape[1]), ((0, 0), (0, 1), (0, 0)))
    terms[:, Term.UNION] = np.maximum(terms[:, Term.REDUCTION], 0.0)
    return means[0], terms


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


def set_terms(system: System, rule: Rule, names: Sequence[str]) -> tuple[float, Array]:
    """Q, and the terms of some events that fail or are perfect together."""
    asked = _Asked(system, names, _counting_triggers(system))

    def measure(batch: Batch) -> Array:
        top = system.probabilities(batch)[0]
        return np.vstack([top, asked.terms(batch, top)])

    top, *row = system.mean(measure, rule).tolist()
    return top, np.array([*row, max(row[Term.REDUCTION], 0.0)])


class _Terms:
    """All terms but the union, for each event and group. Each of several modules is solved alone,
    and the rest of the system reads it as one variable, or the work would be quadratic."""

    def __init__(self, system: System, counting: dict[str, None]) -> None:
        logic = system.logic
        self._system, self.names = system, [*logic.events, *logic.groups]
        self._row = {name: row for row, name in enumerate(self.names)}
        modules = dynamic_modules(system)
        self._modules = [
            _Terms(System(system.model, [name], system.budget, system.variants), counting)
            for name in modules * (len(modules) > 1)
        ]
        self._cut = {x._system.top: self._row[x.names[0]] + 1 for x in self._modules}
        self._solutions = {
            case: Solution(system, index, Question(cut=self._cut))
            if self._cut
            else system.solution(case)
            for index, case in enumerate(system.variants.cases)
        }
        within = {name for module in self._modules for name in module.names}
        followed = set().union(*(solution.followed for solution in self._solutions.values()))
        for group in logic.groups:
            whole = [group, *(logic.node_of(logic.names[x]) for x in logic.members(group))]
            followed.update(whole if not followed.isdisjoint(whole) else ())
        own = [name for name in self.names if name not in within]
        self._asked = {
            x: _Asked(system, [x], counting) for x in own if logic.node_of(x) in followed
        }
        self._plain = [name for name in own if name not in self._asked]

    def flat(self, batch: Batch) -> Array:
        top, terms = self.at(batch)
        return np.vstack([top, terms.reshape(-1, len(top))])

    def at(self, batch: Batch) -> tuple[Array, Array]:
        system, logic, solution = self._system, self._system.logic, self._solutions[batch.case]
        case = system.variants.cases.index(batch.case)
        q, _ = solution.at(batch, system).inputs(batch.unavailabilities)
        inner = [x.at(replace(batch, laws=x._system.laws[case])) for x in self._modules]
        for variable, (chance, _) in zip(self._cut.values(), inner, strict=True):
            q[variable] = chance
        whole = RootFunction(solution.bdd.diagram, solution.bdd.roots[:1], system.budget)
        terms = np.zeros((len(self.names), Term.UNION, q.shape[1]))
        plain = (logic.variable[name] for name in self._plain if name in logic.variable)
        variables = [*(x for x in plain if x not in logic.causes), *self._cut.values()]
        top, terms[np.array(variables, dtype=int) - 1] = whole.terms(q, variables)
        for group in filter(logic.groups.__contains__, self._plain):
            members = logic.members(group)
            rows = [*(member - 1 for member in members), self._row[group]]
            terms[rows] = group_terms(whole.terms, q, members, logic.groups[group])
        for module, variable, (_, found) in zip(
            self._modules, self._cut.values(), inner, strict=True
        ):
            slope, rest = terms[variable - 1, [Term.BIRNBAUM, Term.IMPOSSIBLE]]
            terms[[self._row[name] for name in module.names]] = through_module(found, slope, rest)
        for name, asked in self._asked.items():
            terms[self._row[name]] = asked.terms(batch, top)
        return top, terms


class _Asked:
    """The terms of some events, or of one group, from the system with them forced each way."""

    def __init__(self, system: System, names: Sequence[str], counting: dict[str, None]) -> None:
        self._system, self._names, self._counting = system, names, counting
        logic = system.logic
        self._certain, self._impossible = (Question(dict.fromkeys(names, x)) for x in (True, False))
        if names and names[0] in logic.groups:
            members = (logic.names[x] for x in logic.members(names[0]))
            self._certain = Question(dict.fromkeys(members, True))
            self._impossible = Question(groups={names[0]: None})

    def _answer(self, question: Question, batch: Batch) -> Array:
        """A race or the size of a chain may stand in the way of one figure, and not of Q."""
        try:
            return self._system.answer(question, batch)
        except (ModelError, LimitError):
            self._system.budget.check()
            return np.full((1, batch.unavailabilities.shape[1]), np.nan)

    def terms(self, batch: Batch, top: Array) -> Array:
        system, names = self._system, self._names
        row = np.zeros((Term.UNION, len(top)))
        row[Term.CERTAIN] = self._answer(self._certain, batch)[0]
        row[Term.IMPOSSIBLE] = self._answer(self._impossible, batch)[0]
        if len(names) == 1 and names[0] in system.model.values.chances:
            # A switch or a draw is tried anew each time, and is never "down".
            row[Term.OWN] = batch.unavailabilities[system.logic.variable[names[0]]]
            row[Term.JOINT] = np.nan
        elif names:
            row[[Term.OWN, Term.JOINT]] = self._answer(Question(watched=names), batch)
            # Whether a spare that a trigger holds down fails of itself as well may be a race.
            if (
                np.isnan(row[Term.OWN]).any()
                and system.model.dynamics.dependencies_of.keys() & names
            ):
                question = Question(watched=names, by_triggers=True)
                row[[Term.OWN, Term.JOINT]] = self._answer(question, batch)
                self._counting.update(dict.fromkeys(names))
        for term, value in ((Term.BIRNBAUM, row[Term.CERTAIN]), (Term.REDUCTION, top)):
            change = value - row[Term.IMPOSSIBLE]
            row[term] = np.where(np.abs(change) <= _ROUNDING * value, 0.0, change)
        return row
