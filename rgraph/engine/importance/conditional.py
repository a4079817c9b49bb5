"""The top's probability given the state of each event and of each common-cause group."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rgraph.engine.importance.terms import Term
from rgraph.engine.system import Batch, Measure, System
from rgraph.kernel.diagram import Diagram
from rgraph.kernel.evaluation import gradient, probabilities
from rgraph.kernel.limits import Budget
from rgraph.kernel.parts import Parts
from rgraph.model.evaluate import Array

_CANCELLED = 1e-6  # a difference this far below its operands is computed afresh


class RootFunction(NamedTuple):
    """The union of roots that exclude each other."""

    diagram: Diagram
    roots: list[int]
    budget: Budget

    def given(self, q: Array, variables: Sequence[int], state: float) -> Array:
        own, q[list(variables)] = q[list(variables)], state
        found: Array = probabilities(self.diagram, self.roots, q, self.budget).sum(axis=0)
        q[list(variables)] = own
        return found

    def slopes(self, q: Array, modules: Sequence[int] = ()) -> Array:
        first, *others = self.roots
        found: Array = gradient(self.diagram, first, q, self.budget, None, modules, others)
        return found

    def terms(self, q: Array, members: list[int]) -> tuple[Array, Array]:
        slopes = self.slopes(q)
        return slopes[0], _independent_terms(self, q, members, slopes)


def conditional_terms(system: System, of_any_root: bool = False) -> Measure:
    """Q, and then all terms but the union for each event and each group.

    Q is for the first root, or for any of them if they exclude each other.
    """
    logic, budget = system.logic, system.budget
    bdd = logic.bdd(budget)
    whole = RootFunction(bdd.diagram, bdd.roots if of_any_root else bdd.roots[:1], budget)
    events = len(logic.events)
    loners = [variable for variable in range(1, events + 1) if variable not in logic.causes]
    # Under a negation, going from a module's terms to the top's could cancel their digits.
    parts = Parts(bdd) if logic.groups and bdd.monotone and not of_any_root else None
    homes = [parts and parts.holding([*c, *logic.members(g)]) for g, c in logic.groups.items()]
    modules = [home.node if home else 0 for home in homes]

    def measure(batch: Batch) -> Array:
        q = batch.unavailabilities
        terms = np.zeros((events + len(logic.groups), Term.UNION, q.shape[1]))
        slopes = whole.slopes(q, modules)
        top = slopes[0]
        terms[np.array(loners, dtype=int) - 1] = _independent_terms(whole, q, loners, slopes)
        for index, (group, commons) in enumerate(logic.groups.items()):
            members = logic.members(group)
            rows = [*(member - 1 for member in members), events + index]
            if not (home := homes[index]):
                terms[rows] = group_terms(whole.terms, q, members, commons)
                continue
            own, number = q[[0, *home.variables]], home.variables
            found = group_terms(
                RootFunction(home.diagram, [home.root], budget).terms,
                own,
                [number[member] for member in members],
                {number[c]: [number[m] for m in struck] for c, struck in commons.items()},
            )
            slope = slopes[len(q) + index]
            rest = top - slope * probabilities(home.diagram, [home.root], own, budget)[0]
            if rest.sum() < _CANCELLED * top.sum():
                rest = whole.given(q, list(number), 0.0)
            terms[rows] = through_module(found, slope, rest)
        return np.vstack([top, terms.reshape(-1, q.shape[1])])

    return measure


def through_module(terms: Array, slope: Array, rest: Array) -> Array:
    """From terms for a module to those for a top, which is `rest` plus `slope` times the module."""
    terms[:, Term.OWN + 1 :] *= slope
    terms[:, [Term.CERTAIN, Term.IMPOSSIBLE]] += rest
    terms[:, Term.JOINT] += terms[:, Term.OWN] * rest
    return terms


def group_terms(
    independent: Callable[[Array, list[int]], tuple[Array, Array]],
    q: Array,
    members: list[int],
    commons: dict[int, list[int]],
) -> Array:
    """The terms of each member, and last those of the group.

    `independent` gives Q and the members' terms, from a matrix in which no common event is left.
    """
    terms = np.zeros((len(members) + 1, Term.UNION, q.shape[1]))
    group, given = terms[-1], q.copy()
    given[list(commons)] = 0.0
    chances = _struck(commons, q)
    chances.setdefault(frozenset(members), np.zeros(q.shape[1]))
    # Given which members the common events have struck, the members are independent again.
    for struck, chance in chances.items():
        given[list(struck)] = 1.0
        then, own = independent(given, members)
        terms[:-1] += chance * own
        given[members] = q[members]
        if not struck:
            group[Term.IMPOSSIBLE] = then
            continue
        increase = then - group[Term.IMPOSSIBLE]
        group[Term.OWN] += chance
        group[Term.JOINT] += chance * then
        group[Term.REDUCTION] += chance * increase
        if len(struck) == len(members):
            group[Term.CERTAIN], group[Term.BIRNBAUM] = then, increase
    return terms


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


def _independent_terms(
    function: RootFunction, q: Array, variables: Sequence[int], slopes: Array
) -> Array:
    top, own, slope = slopes[0], q[list(variables)], slopes[list(variables)]
    certain, impossible = top + (1 - own) * slope, top - own * slope
    for state, values in ((0.0, impossible), (1.0, certain)):
        for index in np.flatnonzero(values.sum(axis=1) < _CANCELLED * top.sum()).tolist():
            values[index] = function.given(q, [variables[index]], state)
    return independent_terms(own, certain, impossible, slope)


def independent_terms(own: Array, certain: Array, impossible: Array, slope: Array) -> Array:
    """From matrices with a row for each event. The terms are along the second axis."""
    return np.stack([own, certain, impossible, slope, own * slope, own * certain], axis=1)
