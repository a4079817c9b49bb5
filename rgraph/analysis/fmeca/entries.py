"""What a worksheet takes from the model alone: each event's `info` and its failure rate."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rgraph.analysis.markov import markov
from rgraph.engine.event_laws import detected_name
from rgraph.engine.hazards import Hazard, Wear
from rgraph.engine.variants import Variants
from rgraph.errors import Location
from rgraph.kernel.limits import Budget
from rgraph.model import units
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.elements import Event, Switch
from rgraph.model.evaluate import Magnitude, Quantity, Value, Weibull, evaluate
from rgraph.model.events import CERTIFICATE_RATES, EventData
from rgraph.model.expressions import Expression, Number, Table, Text
from rgraph.model.model import Model

WORDS = ("item", "function", "mode", "cause", "effect", "detection", "action", "source")
# Those that give a row's rate or probability, and those that change only its importance.
HANDLED = frozenset(
    {"probability", "rate", "wear", "initial_probability", "test_damage", "rate_in_test"}
    | {"repair", "test", "first_test", "repair_delay", "test_coverage", "overhaul", "info"}
    | {"diagnostic_coverage", "repair_after_test", "test_duration", "available_in_test"}
    | {"test_detection", "repair_error", "partial_test", "partial_coverage", "bypass"}
    | {*CERTIFICATE_RATES, "type", "capability", "dormancy", "stages"}
)
_DANGEROUS = (
    "The rate of a device with certificate data is that of its dangerous failures; its safe "
    "failures, 'su' and 'sd', are not in this worksheet."
)
_RUNNING = "The rate of an event with 'dormancy' is that while it runs, and not while it waits."
_SYNONYMS = {
    "component": "item",
    "failure_mode": "mode",
    "failure_cause": "cause",
    "failure_effect": "effect",
    "data_source": "source",
}


@dataclass(slots=True)
class WorksheetEntry:
    """`info` has the keys of `WORDS` and "severity" in that spelling, and others as written."""

    name: str
    label: str
    group: str = ""
    info: dict[str, str] = field(default_factory=dict)
    severity_at: Location | None = None
    rate: float | None = None
    demand_probability: float | None = None


def event_entries(
    model: Model,
    names: Sequence[str],
    variants: Variants,
    seed: int,
    budget: Budget,
    apart: Container[str] = (),
) -> tuple[list[WorksheetEntry], list[str]]:
    """An entry for each event, switch or Markov model, and notes on how the rates were got.

    A device that is `apart` has two, as in the importance: for its hidden and its detected faults.
    """
    entries, notes = [], {}
    for name in names:
        element = model.elements[name]
        entry = WorksheetEntry(name, element.label, model.graph.nodes[name].get("group", ""))
        entries.append(entry)
        if isinstance(element, Switch):
            entry.label = "The change-over to a spare fails"
            chances = ((c.weights * np.ravel(c.values.chances[name])).sum() for c in variants.cases)
            entry.demand_probability = float(sum(chances))
            continue
        if not isinstance(element, Event):
            with budget.enclosing():
                mttf = markov(model, top=name, seed=seed, time_limit=budget.seconds).mttf
            entry.rate = 1 / mttf if mttf else math.inf
            notes["The rate of a Markov model is one over its MTTF."] = True
            continue
        _read_info(model, element, entry)
        if name in model.values.events:
            data = [case.values.events[name] for case in variants.cases]
            if any(getattr(data[0], rate) is not None for rate in CERTIFICATE_RATES):
                notes[_DANGEROUS] = True
            if any(each.waits_differently for each in data):
                notes[_RUNNING] = True
            if name in apart:
                label = entry.label and f"{entry.label} (detected)"
                info = {"detection": "diagnostics"} | entry.info
                entries.append(replace(entry, name=detected_name(name), label=label, info=info))
                found = [_part(d, d.detected_share) for d in data]
                _quantify(entries[-1], found, variants, model.mission)
                data = [_part(d, 1 - d.detected_share) for d in data]
            entry.info.setdefault("detection", _detection(data))
            notes[_quantify(entry, data, variants, model.mission)] = True
    return entries, [note for note in notes if note]


def _part(data: EventData, share: Magnitude) -> EventData:
    """A share of the hazard, with no diagnostics."""
    wear = data.wear
    if wear:
        with np.errstate(divide="ignore"):
            wear = replace(wear, scale=wear.scale / np.power(share, 1 / wear.shape))
    return replace(data, rate=data.rate * share, wear=wear, repair=None, diagnostic_coverage=None)


def _quantify(
    entry: WorksheetEntry, data: list[EventData], variants: Variants, end: float | None
) -> str:
    def mean(values: Sequence[Magnitude | None]) -> float | None:
        total = 0.0
        for case, value in zip(variants.cases, values, strict=True):
            if value is None:
                return None
            total += float((case.weights * np.ravel(value)).sum())
        return total

    if data[0].probability is not None:
        entry.demand_probability = mean([d.probability for d in data])
        return ""
    if data[0].stages:
        entry.rate = mean([d.rate / (d.stages or 1) for d in data])
        return "The rate of an event with 'stages' is one over its mean life."
    entry.demand_probability = mean([d.initial_probability for d in data])
    if any(np.any(d.test_damage) or d.rate_in_test is not None for d in data):
        entry.rate = mean([_rate_with_tests(d) for d in data])
        return "A rate includes the failures that tests cause, and those while they last."
    if not any(Hazard.of(d).wear or d.own_law == "shift" for d in data):
        entry.rate = mean([Hazard.of(d).rate for d in data])
        return ""
    if not end:
        return "An event that wears has no mean rate, as the model has no mission."
    entry.rate = mean([d.rate + _worn(d.wear, end) / end for d in data if d.wear])
    return "The rate of an event that wears is its mean hazard over the mission."


def _rate_with_tests(data: EventData) -> Magnitude:
    assert data.test.interval
    in_test = data.rate if data.rate_in_test is None else data.rate_in_test
    added = (in_test - data.rate) * data.test_duration + data.test_damage
    return data.rate + added / data.test.interval


def _worn(wear: Weibull, end: float) -> Magnitude:
    hazard = Hazard(0.0, (Wear(1.0, wear.shape, wear.scale),))
    return hazard.between(np.zeros(1), np.array([max(end - wear.shift, 0.0)]))


def _detection(data: list[EventData]) -> str:
    """What the failure data imply. The interval is named only if no RIF changes it."""
    first, ways = data[0], []
    if first.probability is not None:
        return ""
    # A certificate's `repair` may be there for its safe failures alone.
    if first.repair is not None and (first.du is None or any(np.any(d.dd) for d in data)):
        ways.append("at once" if first.diagnostic_coverage is None else "diagnostics")
    if first.partial_test.times:
        ways.append("partial test")
    if first.test.times:
        interval = first.test.interval
        fixed = interval and all(d.test.interval == interval for d in data)
        ways.append(f"test every {units.format_time(interval)}" if interval and fixed else "tests")
    if first.overhaul.times:
        ways.append("overhaul")
    return ", ".join(ways) or "never tested"


def _read_info(model: Model, event: Event, entry: WorksheetEntry) -> None:
    for attribute in event.attributes:
        if attribute.name != "info" or not isinstance(attribute.value, Table):
            continue
        written = {item.name for item in attribute.value.entries}
        for item in attribute.value.entries:
            key = re.sub(r"[\s-]+", "_", item.name.strip().casefold())
            key = _SYNONYMS.get(key, key)
            # A second spelling of one key keeps a column of its own, so that nothing is lost.
            taken = key != item.name and (key in written or key in entry.info)
            if taken or key not in (*WORDS, "severity"):
                key = item.name
            if text := _text(model, item.value).strip():
                entry.info[key] = text
                if key == "severity":
                    entry.severity_at = item.value.location or event.location


def _text(model: Model, expression: Expression) -> str:
    if isinstance(expression, Text):
        return expression.value
    if isinstance(expression, Number):
        return f"{expression.value:.15g} {expression.unit}".replace(" %", "%")
    if rifs := uncertain_inputs(model.graph, expressions=[expression]):
        return f"depends on {', '.join(rifs)}"
    return value_text(evaluate(expression, model.values.parameters))


def value_text(value: Value) -> str:
    """An evaluated value, in hours and per hour."""
    if isinstance(value, Quantity):
        known: dict[float, str] = {units.NUMBER: "", units.TIME: " h", units.RATE: " /h"}
        unit = known.get(value.dimension, f" h^{value.dimension:g}")
        return f"{float(np.max(value.magnitude)):.9g}{unit}".replace("e-0", "e-")
    if isinstance(value, tuple):
        return ", ".join(map(value_text, value))
    if isinstance(value, Weibull):
        shape, scale = Quantity(value.shape), Quantity(value.scale, units.TIME)
        shift = f", shift {value.shift:g} h" if value.shift else ""
        return f"Weibull, shape {value_text(shape)}, scale {value_text(scale)}{shift}"
    return str(value).lower() if isinstance(value, bool) else str(value)
