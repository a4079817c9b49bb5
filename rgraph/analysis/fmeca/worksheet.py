"""The FMECA worksheet: each failure mode with its description, rate, importance and risk."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rgraph.analysis.fmeca import classes
from rgraph.analysis.fmeca.entries import HANDLED, WORDS, WorksheetEntry, event_entries
from rgraph.analysis.importance import Importance, ImportanceMeasures, importance_or_truncated
from rgraph.analysis.rates import rates
from rgraph.analysis.subjects import subjects
from rgraph.engine.cut_sets import truncated
from rgraph.engine.notes import change_notes
from rgraph.engine.system import System
from rgraph.engine.variants import SAMPLED, variants_of
from rgraph.errors import (
    Diagnostic,
    LimitError,
    Location,
    ModelError,
    UsageError,
    listing,
    option,
    reason,
)
from rgraph.kernel.limits import Budget
from rgraph.model.dynamics import with_coupled
from rgraph.model.elements import Influence
from rgraph.model.event_trees import paths_of
from rgraph.model.graph import LEAF_KINDS
from rgraph.model.model import Model
from rgraph.model.support import refuse_unhandled
from rgraph.model.units import HOURS
from rgraph.result_base import Result, record


@dataclass(frozen=True, slots=True)
class FailureMode:
    """One row of a worksheet. Missing text is "", and a number that is not known is None.

    Attributes:
        rate: the event's whole failure rate per hour, common cause included; of a device with
            certificate data, the dangerous rate.
        demand_probability: its fixed probability of failure on a demand.
        probability: its mean unavailability.
        single_failure: whether it causes the top event alone.
        info: its other free attributes.
    """

    name: str
    label: str
    item: str
    function: str
    mode: str
    cause: str
    effect: str
    detection: str
    rate: float | None
    demand_probability: float | None
    frequency_class: str | None
    severity: str | None
    risk: str | None
    probability: float | None
    fussell_vesely: float | None
    birnbaum: float | None
    criticality: float | None
    raw: float | None
    single_failure: bool | None
    common_cause_group: str
    action: str
    source: str
    info: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class Fmeca(Result):
    """The failure modes by falling risk and importance. `severities` has the mildest first."""

    table = "failure_modes"

    severities: tuple[str, ...]
    failure_modes: tuple[FailureMode, ...] = field(repr=False)
    matrix: tuple[classes.RiskMatrixCell, ...] = field(repr=False)

    def rows(self) -> Iterable[dict[str, Any]]:
        """Each other free attribute is a column, such as `info.tag`."""
        keys = dict.fromkeys(key for mode in self.failure_modes for key in mode.info)
        for mode in self.failure_modes:
            row = record(mode)
            del row["info"]
            yield row | {f"info.{key}": mode.info.get(key, "") for key in keys}


@dataclass(frozen=True)
class TopEventEffects:
    """What each event does to one top event. The notes say why a part is missing."""

    importance: Importance | None = None
    single_failures: frozenset[str] | None = None
    notes: tuple[str, ...] = ()


def worksheet_subjects(model: Model) -> list[str]:
    return subjects(model, "top", "event_tree", "influence")


def single_failures(system: System) -> frozenset[str]:
    system = system.counting_failures()
    variables = truncated.first_order_sets(system).ravel().tolist()
    return frozenset(system.logic.names[variable] for variable in variables if variable)


def worksheet(
    model: Model,
    top: str | None,
    scale: tuple[str, ...],
    budget: Budget,
    seed: int = 0,
    effects: TopEventEffects | None = None,
) -> Fmeca:
    """The worksheet of a top event, event tree or influence diagram; with no `top`, all events."""
    kind = model.elements[top].kind if top else None
    if top and kind == "influence":
        predicted = rates(model, top=top, seed=seed, time_limit=budget.seconds)
        entries, notes = _mode_entries(model, top, predicted.modes), list(predicted.notes)
        effects, exact = TopEventEffects(), predicted.exact
    else:
        names, notes = _events(model, top)
        refuse_unhandled(model, names, "the FMECA", attributes=HANDLED)
        variants = variants_of(model, names, budget, seed)
        apart: Sequence[str] = ()
        if top and kind != "event_tree":
            system = System(model, [top], budget, variants)
            apart, notes = system.apart, notes + system.naming_notes()
        entries, more = event_entries(model, names, variants, seed, budget, apart)
        notes += [*more, *change_notes(model), *variants.notes]
        effects, exact = effects or _effects(model, top, budget, seed), not variants.sampled

    ranking = effects.importance
    measures = {m.name: m for m in ranking.events} if ranking else {}
    spelling = {word.casefold(): word for word in scale}
    modes = [_row(e, spelling, measures.get(e.name), effects) for e in entries]
    modes.sort(key=_priority)
    placed = [(m.name, m.frequency_class or "", m.severity or "") for m in modes if m.risk]
    if any(mode.demand_probability is not None for mode in modes):
        notes.append("A probability on demand is classed as if there were one demand a year.")
    method = "exact" if exact and (ranking is None or ranking.method != SAMPLED) else SAMPLED
    if ranking:
        basis = "by the exact method"
        if ranking.method == truncated.METHOD:
            method, basis = ranking.method, "from its leading cut sets"
        notes += [f"Importance is for '{ranking.name}', {basis}.", *ranking.notes]
    notes += [*effects.notes, *_unplaced(modes, scale), *classes.class_notes(scale)]
    return Fmeca(
        name=top or model.title or "model",
        method=method,
        exact=exact and (ranking is None or ranking.exact),
        notes=tuple(dict.fromkeys(notes)),
        warnings=(*(ranking.warnings if ranking else ()), *_unknown_severities(entries, scale)),
        severities=scale,
        failure_modes=tuple(modes),
        matrix=classes.risk_matrix(placed, scale),
    )


def _events(model: Model, top: str | None) -> tuple[list[str], list[str]]:
    every = model.names(*LEAF_KINDS, "switch")
    if top is None:
        if not every:
            raise UsageError("the model has no events or failure modes for a worksheet")
        return every, []
    tree = model.elements[top].kind == "event_tree"
    under = set(
        with_coupled(
            model.graph, [p.name for p in paths_of(model.elements, top)] if tree else [top]
        )
    )
    others = [name for name in every if name not in under]
    where = f"Not under {'the barriers of ' * tree}'{top}'"
    notes = [f"{where}, and so not listed: {listing(others)}."] if others else []
    return [name for name in every if name in under], notes


def _effects(model: Model, top: str | None, budget: Budget, seed: int) -> TopEventEffects:
    if top is None:
        return TopEventEffects(notes=("There is no importance, as there is no top event.",))
    if model.elements[top].kind == "event_tree":
        state = f"{top}.{paths_of(model.elements, top)[-1].end}"
        return TopEventEffects(
            notes=(f"For importance, choose an end state, as in {option('top', state)}.",)
        )
    system, singles = System(model, [top], budget, seed=seed), None
    try:
        singles = single_failures(system)
        if obstacle := system.obstacle():
            return TopEventEffects(None, singles, (f"There is no importance: {obstacle.message}.",))
        return TopEventEffects(importance_or_truncated(system, "exact"), singles)
    except (LimitError, ModelError) as error:
        if isinstance(error, ModelError) and not system.dynamic:
            raise
        return TopEventEffects(None, singles, (f"There is no importance: {reason(error)}.",))


def _mode_entries(model: Model, name: str, predicted: Mapping[str, float]) -> list[WorksheetEntry]:
    influence = model.elements[name]
    assert isinstance(influence, Influence)
    causes = {cause.name: cause.label or cause.name for cause in influence.causes}
    entries = []
    for mode in influence.modes:
        full = f"{name}.{mode.name}"
        cause = ", ".join(causes[key] for key in model.values.modes[full].weights)
        info = {"item": influence.label, "cause": cause}
        entries.append(WorksheetEntry(full, mode.label, info=info, rate=predicted[mode.name]))
    return entries


def _row(
    entry: WorksheetEntry,
    scale: dict[str, str],
    found: ImportanceMeasures | None,
    effects: TopEventEffects,
) -> FailureMode:
    info = dict(entry.info)
    words: dict[str, Any] = {word: info.pop(word, "") for word in WORDS}
    written = info.pop("severity", "")
    severity = scale.get(written.casefold())
    frequency = risk = None
    if entry.rate is not None or entry.demand_probability is not None:
        per_year = (entry.rate or 0.0) * HOURS["y"] + (entry.demand_probability or 0.0)
        frequency = classes.frequency_class(per_year)
    if frequency and severity:
        risk = classes.risk_of(frequency, severity, list(scale.values()))
    singles = effects.single_failures
    return FailureMode(
        entry.name,
        entry.label,
        **words,
        rate=entry.rate,
        demand_probability=entry.demand_probability,
        frequency_class=frequency,
        severity=severity or written or None,
        risk=risk,
        probability=found.probability if found else None,
        fussell_vesely=found.fussell_vesely if found else None,
        birnbaum=found.birnbaum if found else None,
        criticality=found.criticality if found else None,
        raw=found.raw if found else None,
        single_failure=None if singles is None else entry.name in singles,
        common_cause_group=entry.group,
        info=info,
    )


def _priority(mode: FailureMode) -> tuple[int, float, float, str]:
    risk = classes.RISKS.index(mode.risk) if mode.risk else -1
    # Rounded, so that equal events are ordered by name and not by rounding error.
    return -risk, -float(f"{mode.fussell_vesely or 0:.9e}"), -(mode.rate or 0), mode.name


def _unplaced(modes: Sequence[FailureMode], scale: Sequence[str]) -> list[str]:
    lacking = {
        "a class of severity": [m.name for m in modes if m.severity not in scale],
        "a rate or probability": [m.name for m in modes if m.frequency_class is None],
    }
    return [
        f"Not in the risk matrix, for want of {what}: {len(names):,} of {len(modes):,} "
        f"({listing(names)})."
        for what, names in lacking.items()
        if names
    ]


def _unknown_severities(
    entries: Sequence[WorksheetEntry], scale: Sequence[str]
) -> list[Diagnostic]:
    """Warn of severities off the scale, numbers too: standards differ on whether 1 is worst."""
    known = {word.casefold() for word in scale}
    first: dict[str, Location | None] = {}
    for entry in entries:
        if (word := entry.info.get("severity")) and word.casefold() not in known:
            first.setdefault(word, entry.severity_at)
    advice = (
        f"is none of {listing(scale, 20)}; "
        f"name your own, mildest first, with {option('severities')}"
    )
    return [Diagnostic(f"the severity '{w}' {advice}", at, "warning") for w, at in first.items()]
