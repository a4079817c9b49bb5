"""Warnings about a device's data that are valid, but look like a slip that flatters the result."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from rgraph.engine.system import System
from rgraph.engine.trials import Finding, figure_name, finding
from rgraph.errors import listing
from rgraph.model.events import EventData


def lacks_du(data: EventData) -> bool:
    safe = data.su is not None or data.sd is not None
    only_safe = safe and not data.wear and not np.any(data.rate)
    return data.du is None and (data.dd is not None or only_safe)


def _has_idle_repair(data: EventData) -> bool:
    """With a `repair_delay` beside it, the two have not been confused."""
    only_hidden = data.du is not None and data.dd is None and data.sd is None
    return only_hidden and data.repair is not None and not data.repair_delay


def _has_rare_partial_tests(data: EventData) -> bool:
    partial, proof = data.partial_test.interval, data.test.interval
    return bool(partial and proof and partial > proof * (1 + 1e-9))


_SLIPS: dict[str, tuple[Callable[[EventData], bool], str]] = {
    "no du": (
        lacks_du,
        "no 'du' is given for {}, so no dangerous failure stays hidden; if that is meant, write "
        "du = 0 FIT",
    ),
    "idle repair": (
        _has_idle_repair,
        "'repair' has no effect on {}, as there is no 'dd' or 'sd'; the time to mend what a test "
        "finds is 'repair_delay'",
    ),
    "rare partial tests": (
        _has_rare_partial_tests,
        "the partial tests of {} come less often than the proof tests; if 'test' and "
        "'partial_test' are swapped, the {figure} is too low",
    ),
}


def doubtful_data(system: System) -> Iterator[Finding]:
    events = system.model.values.events
    timed = {x: data for x in system.events if (data := events.get(x)) and data.probability is None}
    for kind, (applies, message) in _SLIPS.items():
        if names := [name for name, data in timed.items() if applies(data)]:
            text = message.format(listing(names), figure=figure_name(system))
            yield finding(system, kind, names[0], text)
