"""A system up to its first failure, for its reliability R(t)."""

from __future__ import annotations

from dataclasses import replace

from rgraph.engine.frequency import is_monotone
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.system import Batch, Measure, System
from rgraph.engine.variants import Variants
from rgraph.errors import ModelError
from rgraph.model.chains import ChainData
from rgraph.model.evaluate import Array
from rgraph.model.values import Values


def unrepaired(system: System, ignore_repair: bool) -> System:
    """The system, made to stay down when it has gone down."""
    model = system.model
    for name in system.rules if system.apart else ():
        raise ModelError.at(
            model.elements[name].location,
            f"'{name}' has a rule 'on_detected', and R(t) is not supported for that; use 'pfd' "
            "for the frequency of failure",
        )
    system = exact_over_rifs(system.adjusted(_never_repaired) if ignore_repair else system)
    if not is_monotone(system):
        raise ModelError.at(
            system.location,
            f"{system.negations_text()}, so a failure can end it; R(t) is not supported for that",
        )
    if any(features.repaired for features in system.features):
        return system.unfactored().until_first_failure()
    return system


def _never_repaired(old: Variants) -> Variants:
    cases = tuple(replace(case, values=_without_repair(case.values)) for case in old.cases)
    return replace(old, cases=cases, notes=(*old.notes, "All tests and repairs are left out."))


def _without_repair(values: Values) -> Values:
    chains = {name: _without_tests(chain.unrepaired()) for name, chain in values.chains.items()}
    events = {name: data.unrepaired() for name, data in values.events.items()}
    return replace(values, events=events, chains=chains)


def _without_tests(chain: ChainData) -> ChainData:
    """Each transition with `every` is a test, unless it is a failure."""
    return replace(chain, timed=tuple(chain.timed_failures))


def survival(system: System) -> Measure:
    """The rows R(t) and 1 - R(t)."""

    def measure(batch: Batch) -> Array:
        if not system.to_first_failure:
            return system.diagram_at(batch).survivals(batch.unavailabilities, batch.complements)
        # What is repaired is in a chain, and its own law would count its tests up to any time.
        when = batch.when
        q = batch.matrix(lambda law: 0.0 if law.features().repaired else law.unavailability(when))
        up = batch.matrix(lambda law: 1.0 if law.features().repaired else law.availability(when))
        return system.diagram_at(batch).survivals(q, up)

    return measure
