"""The six importance measures."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from rgraph import arguments
from rgraph.analysis.event_sets import Sets, event_sets
from rgraph.analysis.totals.apart import Workers, is_frequency
from rgraph.engine.cut_sets import truncated
from rgraph.engine.cut_sets.valuation import Valuation
from rgraph.engine.event_laws import detected_name
from rgraph.engine.importance.exact import OTHERS_EXACT, exact_terms, importance_rule
from rgraph.engine.importance.from_cut_sets import cut_set_terms
from rgraph.engine.importance.terms import Term
from rgraph.engine.measures import APPROXIMATE, instant
from rgraph.engine.model_warnings import model_warnings
from rgraph.engine.notes import NON_COHERENT
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.quadrature import Rule
from rgraph.engine.system import System, substituted_system
from rgraph.errors import Diagnostic, LimitError, UsageError, listing
from rgraph.kernel.limits import Budget
from rgraph.model.findings import Findings
from rgraph.model.model import Model
from rgraph.result_base import Result, record

_MOST_LEFT_OUT = 0.25  # of the kept probability, without a warning
METHODS = ("exact", "conservative", "product")
MEASURES = ("fussell_vesely", "birnbaum", "criticality", "diagnostic", "raw", "rrw")

_Measures = TypeVar("_Measures", bound="ImportanceMeasures")


@dataclass(frozen=True, slots=True)
class ImportanceMeasures:
    """The six measures of one event or common-cause group.

    Q is the probability of the top event; Q1 and Q0 are Q with the event certain and impossible.
    A measure that would be 0/0 is None, as is one whose Q1 or Q0 contradicts a finding.

    Attributes:
        probability: the event's own.
        fussell_vesely: P(the top, and a minimal cut set that holds the event) / Q.
        birnbaum: Q1 - Q0.
        criticality: 1 - Q0/Q.
        diagnostic: P(event | top).
        raw: the risk achievement worth, Q1/Q.
        rrw: the risk reduction worth, Q/Q0.
    """

    name: str
    label: str
    probability: float
    fussell_vesely: float | None
    birnbaum: float | None
    criticality: float | None
    diagnostic: float | None
    raw: float | None
    rrw: float | None


@dataclass(frozen=True)
class SetImportance(ImportanceMeasures):
    """The six measures of a set of events. Q1 and Q0 are Q with all of them failed and perfect.

    `probability` and `diagnostic` are for "any of them has failed", and `fussell_vesely` for the
    cut sets that hold any of them.

    Attributes:
        events: those of the set that the top event rests on.
    """

    events: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Importance(Result):
    """Events, common-cause groups and sets, each by falling Fussell-Vesely. `probability` is Q.

    By the method "truncated", all is for the leading cut sets alone, and the others add at most
    `left_out_bound` to Q. Where each Fussell-Vesely is the middle of proven bounds,
    `fussell_vesely_gap` is the most by which an event's upper bound is above its lower, as a share.
    """

    table = "events"

    probability: float
    events: tuple[ImportanceMeasures, ...]
    groups: tuple[ImportanceMeasures, ...]
    sets: tuple[SetImportance, ...] = ()
    left_out_bound: float | None = None
    fussell_vesely_gap: float | None = None

    def rows(self) -> Iterable[dict[str, Any]]:
        for each in self.sets:  # first, as they were asked for
            yield {key: x for key, x in record(each).items() if key != "events"} | {"kind": "set"}
        for kind, items in (("event", self.events), ("group", self.groups)):
            yield from (record(item) | {"kind": kind} for item in items)


def importance(
    model: Model,
    *,
    top: str | None = None,
    method: str = "exact",
    at: str | None = None,
    sets: Sets | None = None,
    sets_by: str | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: Any = None,
    time_limit: float | None = None,
) -> Importance:
    """The importance of each event, each common-cause group, and any sets of events.

    Method: see "Importance" in the manual. Where the exact diagram is out of reach, the measures
    are those of the leading cut sets, and the result says so.

    Args:
        model: the model to analyse.
        top: the top event, by default the only one; or an end state, of one tree or of them all.
        method: "exact"; or "conservative" or "product", which work from the cut sets.
        at: a time such as "1 y". By default numerators and denominators are each averaged over the
            mission.
        sets: the events of each, such as {"blue pod": ["BPF", "MRBP"]}. A gate, a block diagram,
            a group or an instance stands for all its events, and a list of these for a set each.
        sets_by: a key of `info`, such as "supplier", for a set of the events with each value.
        seed: of the random numbers, if the RIFs must be sampled.
        jobs: for a total, the number of processes among which the trees are shared; -1 uses
            every core.
        scheduler: for a total, the address of a Dask cluster, or a client.
        time_limit: in seconds; 60 by default.

    Returns:
        An `Importance`: Fussell-Vesely, Birnbaum, criticality, diagnostic, RAW and RRW. For
        an end state it has the `frequency` too, and the share of each of the `initiators`.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if data are missing, or the model asks for something unsupported.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> model = rgraph.loads("event A, B { probability = 0.1 } \\n gate top = A and B")
    >>> rgraph.importance(model).events[0].rrw
    inf
    """
    arguments.choice(method, METHODS, "method")
    model, findings = model.split_findings()
    chosen, notes = event_sets(model, sets, sets_by)
    if chosen and method != "exact":
        raise UsageError(f"the method '{method}' gives no importance of a set; use 'exact'")
    name, budget, workers = model.top_or_total(top), Budget(time_limit), Workers(jobs, scheduler)
    if is_frequency(model, name, findings):
        from rgraph.analysis.totals.importance import frequency_importance

        solve = partial(importance_or_truncated, method=method, at=at)
        found: Importance = frequency_importance(model, name, solve, chosen, workers, budget, seed)
    else:
        found = importance_or_truncated(
            substituted_system(model, name, budget, seed),
            method,
            at,
            findings,
            chosen,
            patient=True,
        )
    return replace(found, notes=(*found.notes, *notes))


def importance_or_truncated(
    system: System,
    method: str,
    at: str | None = None,
    findings: Findings = (),
    sets: Mapping[str, Sequence[str]] | None = None,
    patient: bool = False,
) -> Importance:
    """For a caller that shows the result's method and notes."""
    if findings or not (leading := truncated.leading_if_needed(system, at, method == "exact")):
        return system_importance(system, method, at, findings, sets, patient=patient)
    return leading_importance(leading, method, at, sets)


def leading_importance(
    leading: truncated.Leading,
    method: str = "exact",
    at: str | None = None,
    sets: Mapping[str, Sequence[str]] | None = None,
) -> Importance:
    found = system_importance(leading.system, method, at, (), sets, leading.whole)
    bound, warnings = leading.left_out_bound, found.warnings
    if bound is None or bound > _MOST_LEFT_OUT * found.probability:
        message = (
            f"the ranking of the events of '{found.name}' may be far off: the cut sets that "
            f"truncation leaves out may add over {_MOST_LEFT_OUT:.0%} to the probability"
        )
        location = leading.whole.model.graph.nodes[found.name]["location"]
        warnings += (Diagnostic(message, location, "warning"),)
    return replace(
        found,
        method=truncated.METHOD,
        warnings=warnings,
        exact=False,
        notes=(*leading.notes, *(x.removesuffix(OTHERS_EXACT) for x in found.notes)),
        left_out_bound=bound,
    )


def system_importance(
    system: System,
    method: str,
    at: str | None = None,
    findings: Findings = (),
    sets: Mapping[str, Sequence[str]] | None = None,
    whole: System | None = None,
    patient: bool = False,
) -> Importance:
    """If the system has only some of the cut sets, the warnings are those of the `whole`."""
    if method != "exact":
        system.refuse_if_dynamic(f"the method '{method}'")
    system = exact_over_rifs(system) if method == "exact" and not whole else system.unfactored()
    asked = whole or system
    if findings:
        from rgraph.engine.diagnosis import Diagnosis, exact_only

        exact_only(method, findings)
        diagnosis = Diagnosis(system, findings)
        system = exact_over_rifs(diagnosis.whole)
    rule, time, notes = instant(system, at) if at is not None else (None, None, [])
    if not (coherent := not system.logic.negated()):
        notes.append(NON_COHERENT)
    coherent = coherent and not system.dynamic  # an early failure may prevent a later one
    if findings:
        terms, system = diagnosis.importance(rule)
        coherent = False  # one failure may explain a finding away, and so make the top less likely
    elif method == "exact":
        terms = exact_terms(system, rule := rule or importance_rule(system), patient)
    else:
        terms = cut_set_terms(Valuation(system, method, time))
        notes.append(f"Every probability is summed from the cut sets by the method '{method}'.")
    logic = system.logic
    found = [
        _measures(name, logic.label(name), terms.top, row, coherent)
        for name, row in zip([*logic.events, *logic.groups], terms.rows.tolist(), strict=True)
    ]
    of_sets = _of_sets(system, rule, sets, findings, coherent) if sets else _OfSets()
    rewritten = system.model.is_rewritten and method == "exact" and not system.variants.sampled
    return Importance(
        name=system.top,
        method=APPROXIMATE if rewritten else system.variants.method(method),
        exact=terms.exact and of_sets.exact and system.is_exact(averaged=at is None),
        notes=(
            *notes,
            *terms.notes,
            *of_sets.notes,
            *system.naming_notes(),
            *system.notes(averaged=at is None),
        ),
        warnings=model_warnings(asked, averaged=at is None),
        probability=min(terms.top, 1.0),
        events=ranked(found[: len(logic.events)]),
        groups=ranked(found[len(logic.events) :]),
        sets=ranked(of_sets.measures),
        fussell_vesely_gap=terms.union_gap,
    )


class _OfSets(NamedTuple):
    measures: Sequence[SetImportance] = ()
    exact: bool = True
    notes: Sequence[str] = ()


def _of_sets(
    system: System,
    rule: Rule | None,
    sets: Mapping[str, Sequence[str]],
    findings: Findings,
    coherent: bool,
) -> _OfSets:
    from rgraph.engine.importance.event_sets import set_terms

    variables = system.logic.variable
    events = {name: _events_of(given, variables) for name, given in sets.items()}
    if findings:
        system.refuse_if_dynamic("the importance of a set with a finding", "leave out either")
    try:
        fitted = rule or importance_rule(system.with_roots([*system.roots, findings]))
        terms = {
            name: set_terms(system, fitted, [variables[x] for x in each], findings)
            for name, each in events.items()
        }
    except LimitError:
        if not system.as_factored():
            raise
        system.budget.check()  # with time left, the RIFs can still be taken state by state
        plain = system.unfactored()
        found = _of_sets(plain, rule, sets, findings, coherent)
        if not plain.variants.sampled:
            return found
        note = f"The sets' measures are from {len(plain.variants.weights):,} samples of the RIFs."
        return _OfSets(found.measures, False, [*found.notes, note])
    notes = [
        "For a set, Q1 and Q0 are with all its events failed and perfect, and its probability is "
        "that any has failed." + " A device is in it with both kinds of fault." * bool(system.apart)
    ]
    notes += left_out_notes(system.top, sets, variables)
    if bounded := [name for name, (_, _, exact) in terms.items() if not exact]:
        notes.append(
            f"The exact union of the cut sets is too costly for {listing(bounded)}: there "
            "Fussell-Vesely is given as its upper bound, diagnostic."
        )
    measures = [
        SetImportance(**record(_measures(name, "", q, row.tolist(), coherent)), events=events[name])
        for name, (q, row, _) in terms.items()
    ]
    return _OfSets(measures, not bounded, notes)


def left_out_notes(top: str, sets: Mapping[str, Sequence[str]], known: Container[str]) -> list[str]:
    outside = dict.fromkeys(x for given in sets.values() for x in given if x not in known)
    note = f"Left out of the sets, as '{top}' does not rest on them: {listing(outside)}."
    return [note] if outside else []


def _events_of(given: Sequence[str], known: Container[str]) -> tuple[str, ...]:
    for event in given:
        device = event.rpartition("[")[0]
        if event == detected_name(device) and event not in known and device in known:
            raise UsageError(
                f"'{event}' is no event here: no rule 'on_detected' tells the detected faults of "
                f"'{device}' apart"
            )
    names = dict.fromkeys(x for event in given for x in (event, detected_name(event)))
    return tuple(name for name in names if name in known)


def _measures(
    name: str, label: str, top: float, terms: list[float], coherent: bool
) -> ImportanceMeasures:
    # Rounding must not take a probability out of its range, nor make a failure look helpful.
    for term in (Term.UNION, Term.JOINT, *([Term.REDUCTION] if coherent else [])):
        terms[term] = min(max(terms[term], 0.0), top)
    terms[Term.BIRNBAUM] = min(max(terms[Term.BIRNBAUM], 0.0 if coherent else -1.0), 1.0)
    if coherent:  # a conservative bound may count an event as more than certain already
        terms[Term.CERTAIN] = max(terms[Term.CERTAIN], top)
    return ImportanceMeasures(
        name,
        label,
        probability=min(terms[Term.OWN], 1.0),
        fussell_vesely=ratio(terms[Term.UNION], top),
        birnbaum=None if math.isnan(terms[Term.BIRNBAUM]) else terms[Term.BIRNBAUM],
        criticality=ratio(terms[Term.REDUCTION], top),
        diagnostic=ratio(terms[Term.JOINT], top),
        raw=ratio(terms[Term.CERTAIN], top),
        rrw=ratio(top, terms[Term.IMPOSSIBLE]),
    )


def ratio(numerator: float, denominator: float) -> float | None:
    if math.isnan(numerator + denominator):
        return None
    if denominator:
        return numerator / denominator
    return math.copysign(math.inf, numerator) if numerator else None


def ranked(items: Iterable[_Measures]) -> tuple[_Measures, ...]:
    # Rounded, so that equal events are ordered by name and not by rounding error.
    return tuple(sorted(items, key=lambda m: (-float(f"{m.fussell_vesely or 0:.9e}"), m.name)))
