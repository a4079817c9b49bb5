"""The terms of importance for a set of events, which fails or is perfect as a whole."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from rgraph.engine.importance.exact import UNION_STEPS
from rgraph.engine.importance.terms import Term
from rgraph.engine.logic import Logic
from rgraph.engine.quadrature import Rule
from rgraph.engine.system import System
from rgraph.kernel.bdd import build_bdd
from rgraph.kernel.circuit import FALSE, TRUE, Circuit
from rgraph.kernel.limits import OutOfStepsError
from rgraph.kernel.unions import Unions
from rgraph.model.evaluate import Array
from rgraph.model.findings import Findings

_CANCELLED = 1e-6  # a difference this far below its operands is computed afresh

# The literal of the plain root, with the set as it is (None), failed (TRUE) or perfect (FALSE).
_Root = Callable[[int | None], int]
# A function to evaluate, from a circuit, that root, and the literal "some member has failed".
_Question = Callable[[Circuit, _Root, int], int]


class _SetLogic(Logic):
    """A question on the first root of another logic, over the same variables."""

    def __init__(self, plain: Logic, members: Sequence[int], question: _Question) -> None:
        self.__dict__ = dict(plain.__dict__)
        self._forget_diagrams()
        self._members, self._question = frozenset(members), question

    def _translate(self, causes: Mapping[int, list[int]]) -> tuple[Circuit, list[int]]:
        circuit, members = Circuit(len(self.names) - 1), self._members
        plain = range(0, 2 * len(self.names), 2)

        def root(state: int | None) -> int:
            if state is None:
                return self.roots_in(circuit, plain, causes)[0]
            leaves = [state if index in members else leaf for index, leaf in enumerate(plain)]
            # The common events still strike the members of a group that are not in the set.
            others = {member: each for member, each in causes.items() if member not in members}
            return self.roots_in(circuit, leaves, others)[0]

        failures = (
            plain[v] for member in sorted(members) for v in (member, *causes.get(member, ()))
        )
        return circuit, [self._question(circuit, root, circuit.any_of(failures))]


def set_terms(
    system: System, rule: Rule, members: Sequence[int], findings: Findings
) -> tuple[float, Array, bool]:
    """Q, a row of `Terms`, and whether its union is exact. If not, that is its upper bound.

    The first root of the system is the top and the findings, by whose probability all is divided.
    """
    if system.dynamic:
        from rgraph.engine.importance import dynamic

        names = [system.logic.names[member] for member in members]
        return *dynamic.set_terms(system, rule, names), True
    chance = partial(_chance, system, rule, members)
    states = (None, TRUE, FALSE)
    tops = [chance(system.logic, _forced(state)) for state in states]
    evidence = system.with_roots([findings]).logic
    divisors = [1.0] * 3
    if findings:
        divisors = [chance(evidence, _forced(state)) for state in states]
    ratios = (x / y if y > 0 else math.nan for x, y in zip(tops, divisors, strict=True))
    q = dict(zip(states, ratios, strict=True))

    def increase(state: int | None) -> float:
        """From the set perfect."""
        change, size = q[state] - q[FALSE], max(q[state], q[FALSE])
        if not abs(change) < _CANCELLED * size:
            return change
        if findings:
            return change if abs(change) > 1e-12 * size else 0.0
        gain = chance(system.logic, lambda c, root, _: c.all_of([root(state), root(FALSE) ^ 1]))
        if not system.logic.negated():
            return gain
        return gain - chance(
            system.logic, lambda c, root, _: c.all_of([root(state) ^ 1, root(FALSE)])
        )

    def with_failure(circuit: Circuit, root: _Root, failed: int) -> int:
        return circuit.all_of([root(None), failed])

    row = np.zeros(len(Term))
    row[Term.OWN] = chance(evidence, with_failure) / divisors[0]
    row[Term.JOINT] = chance(system.logic, with_failure) / divisors[0]
    row[Term.CERTAIN], row[Term.IMPOSSIBLE] = np.minimum([q[TRUE], q[FALSE]], 1.0)
    row[Term.BIRNBAUM], row[Term.REDUCTION] = increase(TRUE), increase(None)
    union = _union(system, rule, members, findings) if members else 0.0
    row[Term.UNION] = row[Term.JOINT] if union is None else union / divisors[0]
    return q[None], row, union is not None


def _forced(state: int | None) -> _Question:
    return lambda _, root, __: root(state)


def _chance(
    system: System, rule: Rule, members: Sequence[int], plain: Logic, question: _Question
) -> float:
    asked = system.with_logic(_SetLogic(plain, members, question))
    return float(asked.mean(asked.probabilities, rule)[0])


def _union(system: System, rule: Rule, members: Sequence[int], findings: Findings) -> float | None:
    """P(the top, the findings, and a minimal cut set with a member); None if too costly."""
    if findings:
        both = system.roots[0]
        system = system.with_roots([both[: -len(findings)], both])
    logic, budget = system.logic, system.budget
    steps = UNION_STEPS + 200 * len(logic.names)
    try:
        if twin := system.as_factored():
            from rgraph.engine.importance.factored import factored_union

            return factored_union(twin, rule, list(members), steps)
        # The set must lie in one module, and so must each group.
        groups = [logic.members(group) for group in logic.groups]
        ties = {member: tie for tie, group in enumerate(groups, 1) for member in group}
        touched = {ties.get(member) for member in members}
        ties = {x: 0 if tie in touched else tie for x, tie in ties.items()}
        ties |= dict.fromkeys(members, 0)
        bdd = build_bdd(*logic.circuit(expanded=False), budget, ties)
        unions = Unions(bdd, [members], logic.causes, steps, budget)
    except OutOfStepsError:
        return None
    return float(system.mean(lambda x: unions.probabilities(x.unavailabilities, budget), rule)[0])
