"""Results given that some events or gates were found failed or working, on the same demand.

The findings are one more formula e, and each figure is P(it and e) / P(e). Both are averaged over
time and over the RIFs before they are divided, as the findings say something of those too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rgraph.engine import bounding
from rgraph.engine.bayes.draws import impossible
from rgraph.engine.cut_sets.ranking import in_falling_order
from rgraph.engine.cut_sets.valuation import Valuation
from rgraph.engine.cut_sets.virtual import Sets
from rgraph.engine.factored_system import FactoredSystem
from rgraph.engine.importance.exact import (
    APPROXIMATED,
    importance_rule,
    terms_but_unions,
    union_terms,
)
from rgraph.engine.importance.terms import Term, Terms
from rgraph.engine.logic import Conjunction
from rgraph.engine.measures import Estimate, top_probabilities
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.quadrature import Rule
from rgraph.engine.system import System
from rgraph.engine.variants import interval
from rgraph.errors import LimitError, UsageError, option
from rgraph.kernel.family import Family
from rgraph.kernel.search import heaviest_sets
from rgraph.model.evaluate import Array
from rgraph.model.findings import Findings, findings_text
from rgraph.model.initiators import refuse_findings_on_initiators

MOST_CUT_SETS = 1000  # that one search offers as candidates


def exact_only(method: str, found: Findings) -> None:
    """A ratio of two bounds is no bound."""
    if method != "exact":
        raise UsageError(
            f"the method '{method}' gives no result given {findings_text(found)}; use 'exact'"
        )


class Diagnosis:
    """Of a system's tops.

    Attributes:
        whole: has the events under the tops and under the findings; its roots are the tops.
        latest: the system that gave the latest probabilities, whose variants they belong to.
    """

    def __init__(self, system: System, found: Findings) -> None:
        self._tops, self._found = system.roots, found
        self.whole = self.latest = system.with_nodes([name for name, _ in found])
        refuse_findings_on_initiators(system.model, self.whole.trees, found)

    @property
    def note(self) -> str:
        return (
            f"Given {findings_text(self._found)} on the same demand. That is evidence, which also "
            "bears on common cause, the RIFs and the time since the last test. To force a state, "
            f"and infer nothing from it, use {option('set')}."
        )

    def probabilities(self, at: str | None, averaged: bool = True) -> list[Estimate]:
        """Of each top, as `top_probabilities` gives them."""
        return self._given([(*top, *self._found) for top in self._tops], at, averaged)[0]

    def _given(
        self, roots: Sequence[Conjunction], at: str | None, averaged: bool = True
    ) -> tuple[list[Estimate], Estimate]:
        """The roots' probabilities over that of the findings, and that itself."""
        system = self.latest = exact_over_rifs(self.whole.with_roots([self._found, *roots]))
        evidence, *joint = top_probabilities(system, at, averaged)
        self._check(system, evidence.value)
        return [self._ratio(system, each, evidence) for each in joint], evidence

    def _check(self, system: System, chance: float) -> None:
        if chance > 0:
            return
        if system.variants.sampled:
            raise LimitError(
                f"no sample of the RIFs allows {findings_text(self._found)}: that is impossible, "
                f"or too unlikely to be sampled; fix some RIFs with {option('given')}"
            )
        raise impossible(findings_text(self._found), None)

    def _ratio(self, system: System, joint: Estimate, evidence: Estimate) -> Estimate:
        value = min(joint.value / evidence.value, 1.0)
        values, lowers = np.array([value]), None
        if system.variants.sampled:  # by the delta method: these have the ratio's mean and error
            values = value + (joint.values - value * evidence.values) / evidence.value
        error = system.variants.standard_error(values)
        lower, upper = interval(value, error)
        if joint.method == bounding.METHOD:
            value = upper = min(joint.upper / evidence.lower, 1.0) if evidence.lower else 1.0
            lower = joint.lower / evidence.upper
            values, lowers = np.array([value]), np.array([lower])
        notes = (self.note, *joint.notes)
        return Estimate(
            value, lower, upper, error, joint.method, joint.exact, notes, values, lowers
        )

    def cut_sets(
        self, family: Family, expanded: bool, at: str | None
    ) -> tuple[Sets, Array, float, Estimate]:
        """The top's cut sets by the probability that each has failed, and the most that one which
        is left out may have. The estimate is of the findings, and says how all were computed."""
        self.whole.refuse_if_dynamic(
            "'cutsets' with a finding", "use 'importance' or 'probability'"
        )
        system = exact_over_rifs(self.whole)
        logic, found = system.logic, self._found
        sets, left_out = self._candidates(system, family, expanded, at)
        if not logic.negated():  # a failed cut set implies the top, whose diagram may be large
            found = tuple(each for each in found if each not in self._tops[0])
        roots = [
            (*((v if expanded else logic.failure_of(v), True) for v in row if v), *found)
            for row in sets.tolist()
        ]
        given, evidence = self._given(roots, at)
        sets, values = in_falling_order(sets, np.array([each.value for each in given]))
        most = min(left_out / evidence.lower, 1.0) if evidence.lower else 1.0
        return sets, values, max(most, 0.0), replace(evidence, notes=(self.note, *evidence.notes))

    def _candidates(
        self, system: System, family: Family, expanded: bool, at: str | None
    ) -> tuple[Sets, float]:
        """The likeliest beforehand, and the likeliest if the found events are certain."""
        ceilings = np.ones(len(system.logic.names))
        if family.count > MOST_CUT_SETS:
            time = None if at is None else system.model.time(at, "at")
            ceilings = Valuation(system, "conservative", time).ceilings(expanded)
        wanted = min(family.count, MOST_CUT_SETS)
        sets, left_out = heaviest_sets(family.diagram, family.root, ceilings, wanted, system.budget)
        if family.count <= MOST_CUT_SETS:
            return sets, 0.0
        for name, failed in self._found:
            if variable := system.logic.variable.get(name):
                ceilings[variable] = 1.0 if failed else 1e-300
        more, _ = heaviest_sets(family.diagram, family.root, ceilings, wanted, system.budget)
        width = max(sets.shape[1], more.shape[1])
        both = np.vstack([np.pad(x, ((0, 0), (0, width - x.shape[1]))) for x in (sets, more)])
        return np.unique(np.sort(both, axis=1), axis=0), left_out

    def importance(self, rule: Rule | None) -> tuple[Terms, System]:
        """Q1 and Q0 are Q given the same findings, with the event certain and impossible.

        They are NaN where that contradicts the findings. The system says how they were computed.
        """
        both = (*self._tops[0], *self._found)
        roots: list[list[Conjunction]] = [[both], [self._found], [self._tops[0], both]]
        systems = [exact_over_rifs(self.whole.with_roots(each)) for each in roots]
        if any(each.variants.sampled for each in systems):  # a ratio needs one and the same sample
            systems = [each.unfactored() for each in systems]
        rule = rule or importance_rule(exact_over_rifs(self.whole.with_roots([both, self._found])))
        ((top,), above), ((chance,), below) = (terms_but_unions(x, rule) for x in systems[:2])
        self._check(systems[1], chance)
        rows = _ratios(above[..., 0].T, chance, below[..., 0].T).T
        unions, notes = union_terms(systems[2], rule), [self.note]
        if self.whole.dynamic:
            from rgraph.engine.importance.dynamic import importance_notes

            rows[:, Term.UNION] = np.maximum(rows[:, Term.REDUCTION], 0.0)
            return Terms(
                float(top / chance),
                rows,
                False,
                (*notes, *importance_notes(systems[0], above[..., 0])),
            ), systems[0]
        if unions is None and isinstance(systems[2], FactoredSystem):
            plain = systems[2].unfactored()
            unions = None if plain.variants.sampled else union_terms(plain, rule)
        if unions is None:
            notes.append(
                APPROXIMATED.format("Fussell-Vesely is given as its upper bound, diagnostic")
            )
        rows[:, Term.UNION] = rows[:, Term.JOINT] if unions is None else unions[:, 0] / chance
        return Terms(float(top / chance), rows, unions is not None, tuple(notes)), systems[0]


def _ratios(above: Array, chance: float, below: Array) -> Array:
    """From the terms of "the top and the findings", and those of the findings alone."""
    rows = np.zeros_like(above)
    rows[Term.OWN], rows[Term.JOINT] = below[Term.JOINT] / chance, above[Term.JOINT] / chance
    ends = below[[Term.CERTAIN, Term.IMPOSSIBLE]]
    certain, impossible = np.where(ends > 0, ends, np.nan)
    rows[Term.CERTAIN] = np.minimum(above[Term.CERTAIN] / certain, 1.0)
    rows[Term.IMPOSSIBLE] = np.minimum(above[Term.IMPOSSIBLE] / impossible, 1.0)
    for term, divisor in ((Term.BIRNBAUM, certain), (Term.REDUCTION, chance)):
        # From the differences, which keep their digits if the findings do not depend on the event.
        gain, loss = above[term], rows[Term.IMPOSSIBLE] * below[term]
        rows[term] = np.where(abs(gain - loss) <= 1e-12 * abs(gain), 0.0, gain - loss) / divisor
    return rows
