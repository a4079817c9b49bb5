"""The rate of spurious trips of a safety function or of a subsystem.

A trip reveals the failures that cause it, and the plant starts again once they are mended. So the
rate is the flow into the tripped state, given that there is no trip: w(t) / (1 - Q(t)).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rgraph.engine.common_cause import GroupLaws, Members, split_group
from rgraph.engine.event_laws import MechanismLaw, detected_name, event_laws, law_of
from rgraph.engine.failure_law import Law
from rgraph.engine.logic import Logic
from rgraph.engine.measures import Estimate, estimate, not_assessed
from rgraph.engine.mechanisms import Mechanism
from rgraph.engine.system import Batch, FailureModes, System
from rgraph.errors import listing
from rgraph.kernel.circuit import FALSE, TRUE, Circuit
from rgraph.model.dynamics import dynamic_text, is_dynamic
from rgraph.model.evaluate import Array
from rgraph.model.events import CERTIFICATE_RATES, EventData
from rgraph.model.groups import GroupData
from rgraph.model.operators import inputs_first

_OFTEN = 0.05  # failures of a channel in a test interval, at which the rate is some 3% high
_VOTES = ("or", "and", "atleast", "on_detected")  # the gates through which a trip signal passes


def _safe(data: EventData) -> EventData:
    """The safe failures, as if they were all that the device has. A proof test finds them all."""
    hidden, detected = (0.0 if rate is None else rate for rate in (data.su, data.sd))
    rate = hidden + detected
    return EventData(
        rate=rate,
        du=hidden,
        dd=detected,
        diagnostic_coverage=None if data.repair is None else detected / (rate + (rate == 0)),
        repair=data.repair,
        test=data.test,
        repair_delay=data.repair_delay,
    )


def _event_laws(name: str, data: EventData, apart: bool) -> dict[str, Law]:
    return (event_laws(name, data, apart) if apart else {}) | {name: law_of(_safe(data))}


def _group_laws(
    group: GroupData, events: Mapping[str, EventData], apart: Container[str]
) -> GroupLaws:
    safe = {member: _safe(events[member]) for member in group.members}
    own, common, _ = split_group(replace(group, splits_probability=False), safe)
    if detected := {detected_name(member) for member in group.members if member in apart}:
        dangerous = split_group(group, events, apart)
        own |= {name: dangerous.own[name] for name in sorted(detected)}
        parts: dict[Members, list[Mechanism]] = defaultdict(list)
        for members, law in dangerous.common.items():
            assert isinstance(law, MechanismLaw)
            if struck := tuple(member for member in members if member in detected):
                parts[struck] += law.mechanisms
        tested = any(data.test.interval for data in safe.values())
        common |= {struck: MechanismLaw(tuple(each), tested) for struck, each in parts.items()}
    return GroupLaws(own, common)


class TripLogic(Logic):
    """Each node stands for "it calls for a trip", and each device for its safe failures."""

    def _add_gates(self, circuit: Circuit, literal: dict[str, int]) -> None:
        fails = dict(literal)
        super()._add_gates(circuit, fails)
        for name in self._order:
            node = self._graph.nodes[name]
            # A house event switches a part out, but one subsystem does not silence the others.
            if fails[name] in (FALSE, TRUE) and node["kind"] != "sif":
                literal[name] = FALSE
            elif "channels" in node:
                literal[name] = _vote_trips(circuit, node, literal, fails)
            elif "operator" in node:
                inputs = [literal[source] for source in node["inputs"]]
                # Any device of a chain trips it, and so does any channel of a 1ooN vote.
                needed = len(inputs) - node["k"] + 1 if node["operator"] == "atleast" else 1
                literal[name] = circuit.at_least(needed, inputs)


def _vote_trips(
    circuit: Circuit, node: Mapping[str, Any], literal: Mapping[str, int], fails: Mapping[str, int]
) -> int:
    # A channel that is forced to have failed calls for no trip.
    chains = [() if any(fails[x] == TRUE for x in chain) else chain for chain in node["channels"]]
    safe = [circuit.any_of(literal[device] for device in chain) for chain in chains]
    detected = [circuit.any_of(literal.get(detected_name(x), FALSE) for x in c) for c in chains]
    needed = len(chains) - node["k"] + 1
    if node["on_detected"] == "shutdown":
        return circuit.any_of(
            [circuit.at_least(needed, safe), circuit.at_least(node["k"], detected)]
        )
    voted = circuit.at_least(needed, [circuit.any_of(x) for x in zip(safe, detected, strict=True)])
    # Each channel that is dropped lowers the vote, but never below one.
    return voted if node["on_detected"] == "trip" else circuit.all_of([voted, circuit.any_of(safe)])


SAFE_FAILURES = FailureModes(_event_laws, _group_laws, TripLogic)


def spurious_rates(system: System, names: Sequence[str]) -> list[Estimate]:
    """For each of these functions or subsystems under the system's top, in one pass."""
    known: dict[str, Estimate] = system.once("spurious rates", dict)
    if wanted := [name for name in names if name not in known]:
        known |= _solve(system.unfactored().over_mission, wanted)
    return [known[name] for name in names]


def _solve(system: System, names: Sequence[str]) -> dict[str, Estimate]:
    lacking = {name: _lacking(system, name) for name in names}
    found: dict[str, Estimate] = {}
    if assessed := [name for name in names if not lacking[name]]:
        trips = system.with_modes(SAFE_FAILURES)
        # This also finds the laws and the timeline, once for all the roots.
        if (obstacle := trips.obstacle()) and not system.without_data:
            note = f"The spurious trip rate is not assessed: for safe failures, {obstacle.message}."
            return dict.fromkeys(names, not_assessed([note]))
        each = [trips.with_roots([((name, True),)]) for name in assessed]

        def rates(batch: Batch) -> Array:
            return np.array([_given_no_trip(root, batch) for root in each])

        shared = trips.notes()
        for name, row in zip(assessed, trips.average(rates).columns, strict=True):
            notes = [*shared, *_left_out(system, name), *_counted_again(trips, name)]
            found[name] = estimate(trips.variants, row, notes, exact=trips.is_exact())
    for name, reasons in lacking.items():
        if reasons:
            note = f"The spurious trip rate is not assessed: {'; '.join(reasons)}."
            found[name] = not_assessed([note])
    return found


def _given_no_trip(trips: System, batch: Batch) -> Array:
    q, up = batch.unavailabilities, batch.complements
    slopes = trips.slopes(q, up)
    running = 1 - slopes[0] if slopes[0].max() < 0.999 else trips.survivals(q, up)[0]
    flow: Array = np.einsum("ij,ij->j", np.maximum(slopes[1:], 0.0), batch.intensities[1:])
    flow /= np.maximum(running, 1e-300)
    return flow


def _lacking(system: System, name: str) -> list[str]:
    """Why there can be no rate. A rate that a certificate leaves out is 0, but not all of them."""
    model, nodes = system.model, system.model.graph.nodes
    if nodes[name]["kind"] == "sif":
        found = (reason for part in nodes[name]["inputs"] for reason in _lacking(system, part))
        return list(dict.fromkeys(found))
    for part in inputs_first(model.graph, [name]):
        if (gate := nodes[part].get("operator", "or")) not in _VOTES and system.part(
            part
        ).devices():
            return [f"'{name}' has a '{gate}', through which no trip signal is defined"]
        for other in (x for x in nodes[part].get("coupled", ()) if is_dynamic(nodes[x])):
            return [
                f"'{part}' rests on {dynamic_text(model.graph, other)}, which trips do not follow"
            ]
    data = {device: model.values.events.get(device) for device in system.part(name).devices()}
    if bare := [device for device, each in data.items() if not _gives(each, CERTIFICATE_RATES)]:
        return [f"no 'su' or 'sd' for {listing(bare)}"]
    trips_itself = nodes[name]["on_detected"] in ("trip", "shutdown") and any(
        each and each.repair is not None and np.any(each.detected_share) for each in data.values()
    )
    if data and not trips_itself and not any(_gives(x, ("su", "sd")) for x in data.values()):
        return [f"no 'su' or 'sd' for {listing(data)}"]
    return []


def _gives(data: EventData | None, attributes: Sequence[str]) -> bool:
    return any(getattr(data, name, None) is not None for name in attributes)


def _counted_again(trips: System, name: str) -> list[str]:
    """Where a device is likely to fail again while a hidden safe failure waits for its test."""
    model, nodes = trips.model, trips.model.graph.nodes
    for node in map(nodes.get, inputs_first(model.graph, [name]) if trips.timeline else ()):
        parts = node.get("channels") or node.get("inputs", ())
        if node.get("k", len(parts)) == len(parts):  # one channel is enough to trip it
            continue
        devices = inputs_first(model.graph, node["inputs"])
        data = [each for each in map(model.values.events.get, devices) if each]
        total = sum(_safe(each).rate + each.rate * each.detected_share for each in data) / len(
            parts
        )
        end = trips.timeline.end if trips.timeline else 0.0
        if any(each.su and total * each.test.longest_gap(end) > _OFTEN for each in data):
            return [
                "Failures are frequent between tests, so the spurious trip rate is on the high "
                "side: a hidden safe failure counts in each trip until its test. See 'simulate'."
            ]
    return []


def _left_out(system: System, name: str) -> list[str]:
    events = system.model.values.events
    names = [x for x in system.part(name).devices() if not _gives(events[x], ("su", "sd"))]
    return [f"No 'su' or 'sd' is given for {listing(names)}: both are taken as 0."] * bool(names)
