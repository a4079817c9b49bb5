"""The frequency of a top event's failures, from the decision diagram."""

from __future__ import annotations

import numpy as np

from rgraph.engine.failure_law import Constant
from rgraph.engine.system import Average, Batch, Measure, System
from rgraph.model.evaluate import Array


def is_monotone(system: System) -> bool:
    """Whether only failures, and no repairs, can cause the top event."""
    negated = system.logic.negated()
    return all(isinstance(laws[v - 1], Constant) for laws in system.laws for v in negated)


def off_line_commons(system: System) -> dict[int, list[int]]:
    """The common events whose members go off line for their tests, each with those members."""
    return {
        common: members
        for name, commons in system.logic.groups.items()
        if any(
            case.values.events[member].off_line_in_test
            for case in system.variants.cases
            for member in system.groups[name].members
        )
        for common, members in commons.items()
    }


def behind_tests(
    system: System, hidden: dict[int, list[int]], batch: Batch, q: Array, failures: Array
) -> Array:
    """A common failure counts although the members that it strikes are off line already."""
    total = np.zeros(q.shape[1])
    for common, members in hidden.items():
        spared = q.copy()
        spared[common] = 0.0
        off_line = system.diagram_at(batch).chance_beside(spared, common)
        spared[members] -= batch.off_line[members]
        on_line = system.diagram_at(batch).chance_beside(np.maximum(spared, 0.0), common)
        total += failures[common] * (off_line - on_line)
    return np.maximum(total, 0.0)


def failures_by_tests(system: System) -> Array | float:
    """The frequency of the failures that tests cause, with the columns of an `Average`."""
    hidden = off_line_commons(system)

    def measure(batch: Batch) -> Array:
        """Items that are tested together may be damaged together, which is one failure."""
        before = np.maximum(batch.unavailabilities - batch.damages, 0.0)
        now = system.diagram_at(batch)
        rise = now.chances(batch.unavailabilities)[0] - now.chances(before)[0]
        behind = behind_tests(system, hidden, batch, before, batch.damages)
        return np.array([np.maximum(rise, 0.0) + behind])

    rule = system.damage_rule
    return system.columns(measure, rule)[0] if rule else 0.0


def pfd_and_pfh(system: System) -> Average:
    """The means of Q(t), of w(t) if the system `is_monotone`, and of Q(t) with no common event."""
    found = system.average(pfd_and_pfh_curves(system))
    found.columns[1] += failures_by_tests(system)
    return found


def pfd_and_pfh_curves(system: System, common_share: bool = True) -> Measure:
    """The rows of `pfd_and_pfh`; without the `common_share`, the third repeats the first."""
    hidden, no_groups = off_line_commons(system), None
    if system.dynamic:
        from rgraph.engine.dynamic.network import Question

        no_groups = Question(groups=dict.fromkeys(system.groups))

    def measure(batch: Batch) -> Array:
        q, now = batch.unavailabilities, system.diagram_at(batch, flows=True)
        slopes = now.slopes(q, batch.complements)
        independent = slopes[0]
        if system.logic.commons and common_share:
            q = q.copy()
            q[len(system.logic.events) + 1 :] = 0.0
            independent = (system.answer(no_groups, batch, q) if no_groups else system.chances(q))[
                0
            ]
        frequency = np.einsum("ij,ij->j", np.maximum(slopes[1:], 0.0), batch.intensities[1:])
        frequency += behind_tests(system, hidden, batch, batch.unavailabilities, batch.intensities)
        if not isinstance(now, System):
            frequency += now.flow_by_chains(batch.unavailabilities, batch.complements)
        return np.array([slopes[0], frequency, independent])

    return measure
