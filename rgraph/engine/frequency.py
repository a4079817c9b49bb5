"""The frequency of a top event's failures, from the decision diagram."""

from __future__ import annotations

import numpy as np

from rgraph.engine.law import Constant
from rgraph.engine.system import Average, Batch, System
from rgraph.kernel.evaluation import gradient, probabilities
from rgraph.model.evaluate import Array


def has_frequency(system: System) -> bool:
    """Whether only failures, and no repairs, can cause the top event."""
    negated = system.logic.negated()
    return all(isinstance(laws[v - 1], Constant) for laws in system.laws for v in negated)


def pfd_and_pfh(system: System) -> Average:
    """The means of Q(t), of w(t), and of Q(t) if no common event can happen."""
    bdd, budget = system.logic.bdd(system.budget), system.budget

    def probability(q: Array) -> Array:
        top: Array = probabilities(bdd.diagram, bdd.roots[:1], q, budget)[0]
        return top

    def measure(batch: Batch) -> Array:
        q = batch.unavailabilities
        slopes = gradient(bdd.diagram, bdd.roots[0], q, budget, batch.complements)
        independent = slopes[0]
        if system.logic.commons:
            q = q.copy()
            q[len(system.logic.events) + 1 :] = 0.0
            independent = probability(q)
        frequency = np.einsum("ij,ij->j", np.maximum(slopes[1:], 0.0), batch.intensities[1:])
        return np.array([slopes[0], frequency, independent])

    def caused_by_tests(batch: Batch) -> Array:
        """Items that are tested together may be damaged together, which is one failure."""
        q = batch.unavailabilities
        return np.maximum(probability(q) - probability(np.maximum(q - batch.damages, 0)), 0)[None]

    found = system.average(measure)
    if system.damage_rule:
        found.columns[1] += system.columns(caused_by_tests, system.damage_rule)[0]
    return found
