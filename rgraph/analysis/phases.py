"""A measure in each phase of an alignment, and its mean over the phases."""

from __future__ import annotations

import math
from dataclasses import dataclass

from rgraph import arguments
from rgraph.analysis.subjects import subjects
from rgraph.engine.measures import evaluate
from rgraph.engine.model_warnings import model_warnings
from rgraph.engine.notes import change_notes
from rgraph.engine.system import substituted_system
from rgraph.engine.totals import parts_of
from rgraph.errors import Diagnostic, UsageError, listing, option
from rgraph.kernel.limits import Budget
from rgraph.model.alignments import fraction_of, overridden, scales_mission
from rgraph.model.elements import Alignment, EndState
from rgraph.model.findings import refuse_findings
from rgraph.model.model import Model
from rgraph.result_base import Result

PHASE_MEASURES = ("pfd", "pfh", "probability", "frequency")


@dataclass(frozen=True)
class PhaseResult:
    """`share` is the phase's part of the mean, and `mission` the one that it was analysed over."""

    name: str
    label: str
    fraction: float
    mission: float | None
    value: float
    lower: float
    upper: float
    share: float | None


@dataclass(frozen=True, kw_only=True)
class Phases(Result):
    """`value`, `lower` and `upper` are the means of the phases', weighted by their fractions."""

    table = "phases"

    alignment: str
    measure: str
    value: float
    lower: float
    upper: float
    phases: tuple[PhaseResult, ...]


def phase_subjects(model: Model) -> list[str]:
    """The top events, and the end states of the trees that have an initiator, and their totals."""
    trees, unreached = subjects(model, "event_tree"), set(model.draft.unreached)
    ends = [e.name for e in model.elements.values() if isinstance(e, EndState) and e.tree in trees]
    tops = [name for name in model.tops if name not in unreached]
    return [*tops, *ends, *subjects(model, "frequency_total")]


def phases(
    model: Model,
    *,
    top: str | None = None,
    alignment: str | None = None,
    measure: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Phases:
    """A measure in each phase of an alignment, and the mean weighted by the phases' fractions.

    Method: the law of total probability over the phases, each of which is solved as by
    `Model.with_phase`; see "Alignments" in the manual.

    Args:
        model: the model to analyse.
        top: a top event, an end state or a total; by default the only top event.
        alignment: by default the only one.
        measure: "pfd", "pfh", "probability" or "frequency". By default "pfd", or for an end state
            the figure of `sequences`.
        seed: of the random numbers, if the RIFs must be sampled.
        time_limit: in seconds; 60 by default.

    Returns:
        `Phases`, with the value in each phase and their mean.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if data are missing, or the model asks for something unsupported.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> model = rgraph.loads('''event A, B { probability = 0.5 } \\n house out = false
    ...     gate top = A and (B or out)
    ...     alignment year {
    ...         phase normal { fraction = 0.75 }
    ...         phase overhaul { fraction = 0.25, houses = { out: true } }
    ...     }''')
    >>> rgraph.phases(model).value
    0.3125
    """
    refuse_findings(model.findings)
    if alignment is None and len(names := model.names("alignment")) > 1:
        raise UsageError(f"choose one with {option('alignment')}: {listing(names, 10)}")
    chosen = model.elements[model.one_of("alignment", alignment)]
    assert isinstance(chosen, Alignment)
    name, budget = model.top_or_total(top), Budget(time_limit)
    measure = _measure(model, name, measure)
    found, remarks, missions = [], [], []
    warnings: dict[Diagnostic, list[str]] = {}
    for phase in chosen.phases:
        changed = model.with_phase(f"{chosen.name}.{phase.name}")
        system = substituted_system(changed, name, budget, seed)
        found.append(evaluate(system, measure))
        missions.append(changed.mission)
        own = change_notes(changed)
        remarks.append([note for note in found[-1].notes if note not in own])
        averaged = measure != "probability"
        parts = (substituted_system(changed, x.top, budget, seed) for x in parts_of(model, name))
        checked = [system] if model.is_logic(name) else parts
        for warning in dict.fromkeys(x for each in checked for x in model_warnings(each, averaged)):
            warnings.setdefault(warning, []).append(phase.name)
    fractions = [fraction_of(phase, model.values.parameters) for phase in chosen.phases]
    value, lower, upper = (
        math.fsum(f * getattr(x, key) for f, x in zip(fractions, found, strict=True))
        for key in ("value", "lower", "upper")
    )
    return Phases(
        name=name,
        method=next((each.method for each in found if not each.exact), "exact"),
        exact=all(each.exact for each in found),
        notes=(*change_notes(model), *_notes(model, chosen, remarks)),
        warnings=tuple(
            Diagnostic(f"in phase {listing(where)}, {each.message}", each.location, "warning")
            for each, where in warnings.items()
        ),
        alignment=chosen.name,
        measure=measure,
        value=value,
        lower=lower,
        upper=upper,
        phases=tuple(
            PhaseResult(
                p.name,
                p.label,
                f,
                time,
                x.value,
                x.lower,
                x.upper,
                f * x.value / value if value else None,
            )
            for p, f, time, x in zip(chosen.phases, fractions, missions, found, strict=True)
        ),
    )


def _measure(model: Model, name: str, asked: str | None) -> str:
    if not model.is_logic(name):
        if asked not in (None, "frequency"):
            raise UsageError(f"the total '{name}' has only the measure 'frequency'")
        return "frequency"
    tree = getattr(model.elements[name], "tree", None)
    data = model.values.trees[tree] if tree else None
    if asked is not None:
        arguments.choice(asked, PHASE_MEASURES, "measure")
        if asked == "frequency" and data is None:
            raise UsageError(f"only an end state has a frequency, and '{name}' is none")
        return asked
    if data and data.frequency is not None:
        return "frequency"
    return "probability" if data and (data.at_mission_end or not model.mission) else "pfd"


def _notes(model: Model, alignment: Alignment, remarks: list[list[str]]) -> list[str]:
    notes = ["The whole is the mean of the phases, each weighted by its fraction of the time."]
    if scales_mission(alignment) and model.mission:
        notes.append(
            "Each phase starts with all as new and lasts its fraction of the mission, as in SCRAM. "
            "Failures from earlier phases are left out."
        )
    elif model.mission:
        notes.append("A phase may come at any time, whatever has failed.")
    if others := [name for name in model.names("alignment") if name != alignment.name]:
        notes.append(f"No phase of {listing(others)} is applied.")
    for phase in alignment.phases:
        if names := overridden(phase, model.names_set):
            notes.append(f"Phase '{phase.name}' sets {listing(names)}, in place of what was given.")
    shared = [note for note in remarks[0] if all(note in each for each in remarks)]
    for phase, own in zip(alignment.phases, remarks, strict=True):
        notes += [f"Phase '{phase.name}': {note}" for note in own if note not in shared]
    return notes + shared
