"""An initiator cannot come while it is there, so one that stays is rarer than its rates."""

from __future__ import annotations

import math
from collections.abc import Iterator

import networkx as nx
import numpy as np

from rgraph.engine.schedule_warnings import hidden_shares
from rgraph.engine.system import System
from rgraph.engine.totals import parts_of
from rgraph.engine.trials import Finding, finding
from rgraph.errors import listing
from rgraph.model.chains import ChainData
from rgraph.model.events import EventData
from rgraph.model.values import Values


def unrestored_initiators(system: System) -> Iterator[Finding]:
    model = system.model
    for tree in system.trees or dict.fromkeys(x.tree for x in parts_of(model, system.top)):
        if not (top := model.values.trees[tree].initiator):
            continue
        cases = [case.values for case in system.variants.cases if tree in case.values.trees]
        end = (model.mission or math.inf) * (1 + 1e-9)
        once = [
            name
            for name in model.logic_under([top])
            if any(_stays(values, name, end) for values in cases or [model.values])
        ]
        if once:
            message = (
                f"some failures of {listing(once)} can come only once, as nothing restores them"
                f"{' within the mission' if model.mission else ''}. So '{top}', the initiator of "
                f"'{tree}', is rarer than its rates suggest, and so is each outcome; give a "
                "repair or a test that finds them"
            )
            yield finding(system, f"unrestored initiator of {tree}", once[0], message)


def _stays(values: Values, name: str, end: float) -> bool:
    if chain := values.chains.get(name):
        return _is_absorbed(chain)
    event = values.events.get(name)
    return event is not None and event.probability is None and _stays_failed(event, end)


def _stays_failed(event: EventData, end: float) -> bool:
    repairs = (x for x in (event.repair, event.repair_after_test) if x is not None)
    if any(np.max(repair) > end for repair in repairs) or not np.all(event.test_detection):
        return True
    return any(
        not tests.times or tests.times[0] + event.repair_delay > end
        for _, tests in hidden_shares(event)
    )


def _is_absorbed(chain: ChainData) -> bool:
    """Whether, in some variant, it ends among states that are all up or all down."""
    arcs = dict(chain.rates) | {(origin, target): 1.0 for origin, target, _ in chain.timed}
    rates = np.broadcast_arrays(*map(np.ravel, arcs.values()))
    for possible in np.unique(np.array(rates) > 0, axis=1).T:
        steps = nx.DiGraph([pair for pair, on in zip(arcs, possible, strict=True) if on])
        steps.add_node(chain.start)
        reached = nx.descendants(steps, chain.start) | {chain.start}
        if chain.down.isdisjoint(reached):
            continue
        for states in nx.attracting_components(steps.subgraph(reached)):
            if states <= chain.down or chain.down.isdisjoint(states):
                return True
    return False
