"""The approximation of E. Dan and Y. Liu, Front. Energy Res. 12:1430894, 2024.

It covers one ageing item, or two identical ones in parallel, with a delay before repair.
"""

from __future__ import annotations

import numpy as np

from rgraph.engine.event_laws import MechanismLaw
from rgraph.engine.failure_law import Law
from rgraph.engine.mechanisms import Hidden
from rgraph.engine.system import Batch, Measure, System
from rgraph.errors import ModelError
from rgraph.model.evaluate import Array
from rgraph.model.groups import same_data


def dan_liu(system: System) -> Measure:
    """The paper's unavailability, or an error that says why the system is not one of its two."""
    system.refuse_if_dynamic("the method 'dan-liu'")
    items = len(system.logic.events)
    if reason := _unfit(system):
        raise ModelError.at(
            system.model.graph.nodes[system.top]["location"],
            f"the method 'dan-liu' is for one tested item, or two identical ones in parallel, but "
            f"{reason}; use the method 'exact'",
        )

    def unavailability(batch: Batch) -> Array:
        item, when = _hidden(batch.laws[0]), batch.when
        assert item

        def failed(t: Array) -> Array:
            return item.hazard.between(np.zeros(1), t) ** items

        number, tested = when.last_test(item.schedule)
        mended, earlier = when.last_test(item.schedule, item.delay)
        restart = failed(np.where(mended > 0, earlier + item.delay, 0.0))
        if np.any(failed(when.times) >= 1):
            raise ModelError.at(
                system.model.elements[system.logic.events[0]].location,
                "the method 'dan-liu' takes the cumulative hazard as a probability, but here it "
                "passes 1; use the method 'exact'",
            )
        waiting = failed(tested) + failed(when.times) - 2 * restart
        running = (failed(when.times) - restart) / (1 - restart if items == 2 else 1.0)
        q = np.minimum(np.where(mended < number, waiting, running), 1.0)
        return np.broadcast_to(q, (len(batch.case.weights), len(when))).reshape(1, -1)

    return unavailability


def _hidden(law: Law) -> Hidden | None:
    ways = law.mechanisms if isinstance(law, MechanismLaw) else ()
    acting = [way for way in ways if not way.hazard.is_zero] or ways[:1]
    if len(acting) == 1 and isinstance(item := acting[0], Hidden) and item.schedule.times:
        return None if item.also else item
    return None


def _unfit(system: System) -> str | None:
    logic = system.logic
    if logic.detected:
        return "a vote has a rule 'on_detected'"
    if not 1 <= len(logic.events) <= 2:
        return f"'{system.top}' has {len(logic.events)} events"
    if logic.commons:
        return "there is common cause"
    if logic.negated() or logic.family(system.budget).least_order != len(logic.events):
        return f"'{system.top}' is not the failure of all its events"
    for laws in system.laws:
        items = [_hidden(law) for law in laws]
        first, last = items[0], items[-1]
        if first is None or last is None:
            return "an item has no 'test', or has 'probability', 'repair', 'bypass' or a coverage"
        if not same_data(first.hazard, last.hazard) or first.timings != last.timings:
            return "the two items differ"
    if system.timeline and system.timeline.long_run:
        return "it starts with new items, and so needs a mission"
    return None
