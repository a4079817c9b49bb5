"""A system that is never repaired, for its reliability R(t)."""

from __future__ import annotations

from dataclasses import replace

from rgraph.engine.frequency import has_frequency
from rgraph.engine.system import Batch, Measure, System
from rgraph.errors import ModelError, option
from rgraph.kernel.evaluation import probabilities
from rgraph.model.evaluate import Array
from rgraph.model.values import Values


def unrepaired(system: System, ignore_repair: bool) -> System:
    """The system, once it is sure to stay down when it has gone down."""
    model = system.model
    if ignore_repair:
        old = system.variants
        cases = tuple(replace(case, values=_without_repair(case.values)) for case in old.cases)
        new = replace(old, cases=cases, notes=(*old.notes, "All tests and repairs are left out."))
        system = type(system)(model, system.tops, system.budget, new, system.seed)
    for features, name in system.features.items():
        if features.repaired:
            raise ModelError.at(
                model.elements[name].location,
                f"'{name}' is tested or repaired, and R(t) is supported only without repair; use "
                f"{option('ignore_repair', True)} to leave that out, "
                "or 'pfd' for the frequency of failure",
            )
    if not has_frequency(system):
        raise ModelError.at(
            system.location,
            f"'{system.top}' has negations, so a failure can end it; R(t) is not supported for "
            "that",
        )
    return system


def _without_repair(values: Values) -> Values:
    chains = {
        name: replace(
            chain, rates={k: x * (k[0] not in chain.down) for k, x in chain.rates.items()}
        )
        for name, chain in values.chains.items()
    }
    events = {name: data.unrepaired() for name, data in values.events.items()}
    return replace(values, events=events, chains=chains)


def survival(system: System) -> Measure:
    """The rows R(t) and 1 - R(t)."""
    bdd = system.logic.bdd(system.budget)
    roots = [bdd.roots[0] ^ 1, bdd.roots[0]]

    def measure(batch: Batch) -> Array:
        q, up = batch.unavailabilities, batch.complements
        rows: Array = probabilities(bdd.diagram, roots, q, system.budget, up)
        return rows

    return measure
