"""Importance in a frequency: of one outcome of an event tree, or of a total over the trees."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from rgraph.analysis.importance import (
    Importance,
    ImportanceMeasures,
    left_out_notes,
    ranked,
    ratio,
)
from rgraph.analysis.totals.apart import Workers
from rgraph.analysis.totals.shares import InitiatorShare, counted_parts, initiator_shares, weight_of
from rgraph.engine.cut_sets.truncated import METHOD as TRUNCATED
from rgraph.engine.event_laws import detected_name
from rgraph.engine.system import System, substituted_system
from rgraph.engine.totals import Part, initiator_frequency, total_notes
from rgraph.errors import listing
from rgraph.kernel.limits import Budget
from rgraph.model.initiators import events_under
from rgraph.model.model import Model
from rgraph.model.operators import inputs_first
from rgraph.result_base import record

_Measures = TypeVar("_Measures", bound=ImportanceMeasures)
_Sets = Mapping[str, Sequence[str]]
_DIAGNOSTIC_NOTE = (
    "In a tree that does not hold it, an event is taken as independent of the outcome. With common "
    "cause, RIFs or tests that is not quite so, which affects only the diagnostic importance."
)


@dataclass(frozen=True, kw_only=True)
class FrequencyImportance(Importance):
    """`frequency` is per hour. `initiators` has each one's share of it, the greatest first.

    For a total over trees, Q, Q1 and Q0 are frequencies. So is then each `birnbaum`, and there is
    no `probability`.
    """

    frequency: float
    initiators: tuple[InitiatorShare, ...]

    def rows(self) -> Iterable[dict[str, Any]]:
        rows = list(super().rows())
        yield from rows
        keys = dict.fromkeys(rows[0] if rows else ())
        for each in self.initiators if math.isnan(self.probability) else ():
            shares = dict.fromkeys(("fussell_vesely", "criticality"), each.share)
            yield keys | shares | {"name": each.name, "label": each.label, "kind": "initiator"}


class _Solved(NamedTuple):
    """`factor` is the initiator's frequency, times any consequence."""

    found: Importance
    initiator: float
    factor: float
    independent: bool


def frequency_importance(
    model: Model,
    name: str,
    solve: Callable[..., Importance],
    sets: _Sets,
    workers: Workers,
    budget: Budget,
    seed: int,
) -> FrequencyImportance:
    """`solve` gives the importance in the probability of one part, from its system and `sets`."""
    counted = counted_parts(model, name)
    left_out: list[str] = []
    shared: list[str] = []
    if sets and counted[0].top != name:
        # Whether any of a set has failed is asked of the whole set, in each tree.
        under = inputs_first(model.graph, [part.top for part in counted])
        nodes = {event: node for node in under for event in (node, detected_name(node))}
        left_out = left_out_notes(name, sets, nodes)
        sets = {key: [x for x in given if x in nodes] for key, given in sets.items()}
        shared = list(dict.fromkeys(nodes[x] for given in sets.values() for x in given))
    solve_part = partial(_solved, partial(solve, sets=sets), shared, seed)
    solved = workers.each(model, solve_part, counted, budget)
    frequencies = [each.factor * each.found.probability for each in solved]
    rows = zip(counted, solved, frequencies, strict=True)
    initiators = initiator_shares(model, [(p.tree, each.initiator, x) for p, each, x in rows])
    if counted[0].top == name:
        return FrequencyImportance(
            **record(solved[0].found), frequency=frequencies[0], initiators=initiators
        )
    results = [each.found for each in solved]
    notes = [*total_notes(model, name), *(note for each in results for note in each.notes)]
    notes += left_out
    independent = all(each.independent for each in solved)
    notes += [] if independent else [_DIAGNOSTIC_NOTE]
    tops = filter(None, (model.values.trees[part.tree].initiator for part in counted))
    ranked_events = {event.name for each in results for event in each.events}
    if twice := [x for x in events_under(model.graph, tops) if x in ranked_events]:
        notes.append(
            f"The measures of {listing(twice)} are as barriers alone, and leave out their part in "
            "an initiator's fault tree."
        )
    return FrequencyImportance(
        name=name,
        method=min((r.method for r in results), key=lambda x: (x != TRUNCATED, x == "exact")),
        exact=independent and not twice and all(each.exact for each in results),
        notes=tuple(dict.fromkeys(notes)),
        warnings=tuple(dict.fromkeys(warning for each in results for warning in each.warnings)),
        probability=math.nan,
        frequency=sum(frequencies),
        initiators=initiators,
        events=_added(solved, "events"),
        groups=_added(solved, "groups"),
        sets=_added(solved, "sets"),
    )


def _solved(
    solve: Callable[[System], Importance],
    shared: Sequence[str],
    seed: int,
    model: Model,
    part: Part,
    budget: Budget,
) -> _Solved:
    system = substituted_system(model, part.top, budget, seed)
    if absent := sorted(set(shared).difference(system.events)):
        system = system.with_nodes(absent)
    found, initiator = solve(system), initiator_frequency(system, part)
    timed = any(
        getattr(model.values.events.get(x), "probability", None) is None for x in system.events
    )
    independent = not (timed or system.dynamic or system.groups or model.values.rifs)
    return _Solved(found, initiator, initiator * weight_of(model, part), independent)


def _added(solved: Sequence[_Solved], key: str) -> tuple[Any, ...]:
    by_name: dict[str, dict[int, Any]] = {}
    for index, each in enumerate(solved):
        for measures in getattr(each.found, key):
            if getattr(measures, "events", True):  # the total may rest on none of a set
                by_name.setdefault(measures.name, {})[index] = measures
    parts = [each.factor * each.found.probability for each in solved]
    return ranked([_in_the_total(solved, parts, own) for own in by_name.values()])


def _or_nan(measure: float | None) -> float:
    """One that a tree lacks is lacking in the total too."""
    return math.nan if measure is None else measure


def _in_the_total(
    solved: Sequence[_Solved], parts: Sequence[float], own: dict[int, _Measures]
) -> _Measures:
    """Each measure is a ratio to Q, whose numerator adds over the trees."""
    first = max(own.values(), key=lambda each: each.probability)
    total, elsewhere = sum(parts), sum(x for index, x in enumerate(parts) if index not in own)

    def added(share: Callable[[_Measures], float | None]) -> float:
        return sum(parts[index] * _or_nan(share(x)) for index, x in own.items() if parts[index])

    birnbaum = sum(solved[index].factor * _or_nan(each.birnbaum) for index, each in own.items())
    without = elsewhere + added(lambda each: each.rrw and 1 / each.rrw)
    without += sum(  # where a tree has this outcome only while the event works
        solved[index].factor * max(-(each.birnbaum or 0.0), 0.0)
        for index, each in own.items()
        if not parts[index]
    )
    more: dict[str, Any] = {}
    if hasattr(first, "events"):
        more["events"] = tuple(
            dict.fromkeys(x for e in own.values() for x in getattr(e, "events", ()))
        )
    return replace(
        first,
        fussell_vesely=ratio(added(lambda each: each.fussell_vesely), total),
        birnbaum=None if math.isnan(birnbaum) else birnbaum,
        criticality=ratio(added(lambda each: each.criticality), total),
        diagnostic=ratio(added(lambda x: x.diagnostic) + first.probability * elsewhere, total),
        raw=ratio(max(without + birnbaum, 0.0), total),
        rrw=ratio(total, without),
        **more,
    )
