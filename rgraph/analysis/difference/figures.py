"""The figures of one subject in one model, and how they differ between two."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rgraph.analysis.infer import infer
from rgraph.analysis.rates import rates
from rgraph.analysis.sequences import Sequences, tree_sequences, tree_system
from rgraph.engine.bayes.draws import Z95
from rgraph.engine.bounding import METHOD, bounds_if_needed
from rgraph.engine.measures import Estimate, evaluate, why_no_pfh
from rgraph.engine.outcomes import is_outcome
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.sil import sil_of
from rgraph.engine.system import System
from rgraph.errors import LimitError, ModelError, reason
from rgraph.kernel.limits import Budget
from rgraph.model.model import Model
from rgraph.model.totals import LOSS
from rgraph.result_base import Result

TOLERANCE = 1e-9  # relative; what differs by less is the same but for rounding
LEVELS = ("sil", "claimed_sil")  # the measures that have no ratio
_OF_FUNCTIONS = {"sif": ("claimed_sil", "spurious_rate"), "subsystem": ("spurious_rate",)}


class FigureKey(NamedTuple):
    """`of` is an end state, a failure mode or a state; or "" for the subject as a whole."""

    measure: str
    of: str = ""


@dataclass(frozen=True, slots=True)
class FigureChange:
    """One number before and after; None on a side that does not have it.

    Attributes:
        measure: "pfd_avg", "sil", "pfh", "frequency", "probability", "expected_loss" or "rate";
            and for a safety function "claimed_sil" and "spurious_rate", which are None on a side
            where they are not assessed.
        of: the end state, failure mode or state of a RIF; "" for the subject as a whole.
        standard_error: of the difference, if either side was sampled.
        change_lower, change_upper: proven bounds on new - old, if a side has only bounds. Where
            zero lies between them there is no `ratio`, and the figure does not count as `changed`.
    """

    measure: str
    of: str
    old: float | None
    new: float | None
    ratio: float | None
    changed: bool
    standard_error: float | None
    change_lower: float | None = None
    change_upper: float | None = None


@dataclass(frozen=True)
class SubjectFigures:
    """The figures of one subject in one model.

    `source` is the analysis that gave them. A change in those that are `explained` is attributed to
    the edits. Those that are only known to lie between `bounds` have them there.
    """

    source: Result | Estimate | None = None
    values: Mapping[FigureKey, float | None] = field(default_factory=dict)
    errors: Mapping[FigureKey, float | None] = field(default_factory=dict)
    explained: tuple[FigureKey, ...] = ()
    bounds: Mapping[FigureKey, tuple[float, float]] = field(default_factory=dict)


def _bounds(found: Mapping[FigureKey, Estimate | None]) -> dict[FigureKey, tuple[float, float]]:
    return {key: (x.lower, x.upper) for key, x in found.items() if x and x.method == METHOD}


def differ(old: float | None, new: float | None) -> bool:
    if old is None or new is None:
        return old is not new
    return not math.isclose(old, new, rel_tol=TOLERANCE)


def figures_of(
    model: Model, name: str, budget: Budget, seed: int, system: System | None = None
) -> SubjectFigures:
    """Analyse one subject, with its `system` if that is built already. May raise `ModelError`."""
    kind = model.elements[name].kind
    values: Mapping[FigureKey, float | None]
    if model.is_logic(name):
        system = system or System(model, [name], budget, seed=seed)
        top = _top_event(system)
        if is_outcome(system):
            return _outcome(system, top)
        return _safety_function(system, top) if kind in _OF_FUNCTIONS else top
    if kind == "frequency_total":
        frequency, key = (
            evaluate(System(model, [name], budget, seed=seed), "frequency"),
            FigureKey("expected_loss" if name == LOSS else "frequency"),
        )
        errors = {key: frequency.standard_error}
        return SubjectFigures(
            frequency, {key: frequency.value}, errors, (key,), _bounds({key: frequency})
        )
    if kind == "event_tree":
        return _tree(tree_sequences(tree_system(model, name, budget, seed)))
    budget.check()
    seconds = max(budget.deadline - time.monotonic(), 1e-3)
    if kind == "influence":
        found, total = rates(model, top=name, seed=seed, time_limit=seconds), FigureKey("rate")
        modes = {FigureKey("rate", mode.name): mode for mode in found.working}
        values = {total: found.total} | {key: mode.rate for key, mode in modes.items()}
        errors = {total: found.standard_error} | {k: m.standard_error for k, m in modes.items()}
        return SubjectFigures(found, values, errors, (total,))
    if kind == "rif":
        posterior = infer(model, top=name, seed=seed, time_limit=seconds)
        values = {FigureKey("probability", state): p for state, p in posterior.states.items()}
        return SubjectFigures(posterior, values, {}, tuple(values))
    raise ModelError.at(None, f"'diff' cannot quantify the {model.elements[name].noun} '{name}'")


def _top_event(system: System) -> SubjectFigures:
    system = exact_over_rifs(system).over_mission
    has_pfh = not bounds_if_needed(system) and not why_no_pfh(system)
    pfh = evaluate(system, "pfh") if has_pfh else None
    pfd = evaluate(system, "pfd")
    found = {FigureKey("pfd_avg"): pfd, FigureKey("pfh"): pfh}
    values = {FigureKey("pfd_avg"): pfd.value, FigureKey("sil"): sil_of(pfd.value)}
    if bounds := _bounds(found):
        bounds[FigureKey("sil")] = sil_of(pfd.upper), sil_of(pfd.lower)
    return SubjectFigures(
        replace(pfd, notes=pfh.notes) if pfh else pfd,
        {**values, FigureKey("pfh"): pfh.value if pfh else None},
        {key: each.standard_error for key, each in found.items() if each},
        (FigureKey("pfd_avg"),),
        bounds,
    )


def _outcome(system: System, top: SubjectFigures) -> SubjectFigures:
    """It keeps the figures of a top event, which programs may read."""
    found, key = evaluate(exact_over_rifs(system), "frequency"), FigureKey("frequency")
    return SubjectFigures(
        found,
        {**top.values, key: found.value},
        {**top.errors, key: found.standard_error},
        (*top.explained, key),
        {**top.bounds, **_bounds({key: found})},
    )


def _safety_function(system: System, top: SubjectFigures) -> SubjectFigures:
    kind = system.model.elements[system.top].kind
    assert isinstance(top.source, Estimate)
    try:
        found = {FigureKey(measure): evaluate(system, measure) for measure in _OF_FUNCTIONS[kind]}
    except LimitError as error:
        if not top.bounds:
            raise
        note = f"The claimed SIL and the spurious trips are not compared: {reason(error)}."
        return replace(top, source=replace(top.source, notes=(*top.source.notes, note)))
    notes = dict.fromkeys(note for each in (top.source, *found.values()) for note in each.notes)
    # The spurious trips may be sampled where the PFD is exact.
    rough = next((each for each in (top.source, *found.values()) if not each.exact), top.source)
    high = system.model.graph.nodes[system.top].get("demand") == "high"
    return SubjectFigures(
        replace(top.source, notes=tuple(notes), method=rough.method, exact=rough.exact),
        {**top.values}
        | {key: None if math.isnan(x.value) else x.value for key, x in found.items()},
        {**top.errors} | {key: each.standard_error for key, each in found.items()},
        (*top.explained, *[FigureKey("pfh")] * high, *found),
        {**top.bounds, **_bounds(found)},
    )


def _tree(result: Sequences) -> SubjectFigures:
    values: dict[FigureKey, float | None] = {FigureKey("frequency"): result.frequency}
    errors: dict[FigureKey, float | None] = {}
    explained, bounds = [], {}
    for end, state in result.end_states.items():
        for measure, value, lower, upper in (
            ("frequency", state.frequency, state.frequency_lower, state.frequency_upper),
            ("probability", state.probability, state.lower, state.upper),
        ):
            key = FigureKey(measure, end)
            values[key] = value
            if value is None or lower is None or upper is None:
                continue
            if result.method == METHOD:
                bounds[key] = lower, upper
            elif upper > value:  # it is sampled
                errors[key] = (upper - value) / Z95
        explained.append(FigureKey("probability" if state.frequency is None else "frequency", end))
    loss = FigureKey("expected_loss")
    values[loss] = result.expected_loss
    if result.expected_loss is not None and result.expected_loss_lower is not None:
        bounds[loss] = result.expected_loss_lower, result.expected_loss
    return SubjectFigures(result, values, errors, (*explained, loss), bounds)


def figure_changes(
    old: SubjectFigures, new: SubjectFigures, edited: bool
) -> tuple[FigureChange, ...]:
    """Each figure before and after. If nothing was `edited`, sampling noise is no change."""
    figures = []
    sampled = any(side.source and not side.source.exact for side in (old, new))
    for quantity in {**new.values, **old.values}:
        before, after = old.values.get(quantity), new.values.get(quantity)
        if before is None and after is None and quantity.measure not in _OF_FUNCTIONS["sif"]:
            continue
        errors = [e for side in (old, new) if (e := side.errors.get(quantity)) is not None]
        ratio = None
        if before and after is not None and quantity.measure not in LEVELS:
            ratio = after / before
        changed = differ(before, after) and (edited or not sampled)
        error = math.hypot(*errors) if errors else None
        least = most = None
        bounded = quantity in old.bounds or quantity in new.bounds
        if bounded and before is not None and after is not None:
            was = old.bounds.get(quantity, (before, before))
            now = new.bounds.get(quantity, (after, after))
            least, most = (now[0] - was[1], now[1] - was[0]) if edited else (0.0, 0.0)
            if least <= 0 <= most:  # the upper bound may rise while the true value falls
                ratio, changed = None, False
        figures.append(FigureChange(*quantity, before, after, ratio, changed, error, least, most))
    return tuple(figures)
