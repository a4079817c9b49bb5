"""An event tree by the min-cut upper bound, beside its exact figures."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from rgraph.analysis.cutsets import truncation_note
from rgraph.analysis.sequences import EndStateResult, PathResult, Sequences, SequencesRequest
from rgraph.engine.cut_sets.upper_bound import min_cut_upper_bound
from rgraph.engine.system import System
from rgraph.engine.totals import Part, consequence_rifs
from rgraph.errors import UsageError, listing, option
from rgraph.kernel.limits import Budget
from rgraph.model.model import Model
from rgraph.model.units import HOURS
from rgraph.result_base import record

_NOTE = (
    "Each path has the min-cut upper bound 1 - ∏(1 - p) of its cut sets, in which what must work "
    "counts as certain. An end state is the sum of its paths. The exact figures stand beside them."
)


@dataclass(frozen=True)
class BoundedPath(PathResult):
    """By "mcub", from so many `cut_sets`. `lower` and `upper` are still those of the true value."""

    exact_probability: float
    exact_frequency: float | None
    cut_sets: int


@dataclass(frozen=True)
class BoundedEndState(EndStateResult):
    """By "mcub": the sum of its paths, which can pass 1."""

    exact_probability: float
    exact_frequency: float | None
    cut_sets: int


def by_upper_bounds(
    model: Model, exact: Sequences, request: SequencesRequest, budget: Budget
) -> Sequences:
    for end in exact.end_states:
        # The mean weight times the bound would miss that both are high in the same states.
        if rifs := consequence_rifs(model, Part(f"{exact.name}.{end}", exact.name, weighted=True)):
            raise UsageError(
                f"the consequence of '{exact.name}.{end}' depends on {listing(rifs)}, so the "
                "method 'mcub' gives no bound on its loss; use 'exact', or fix the RIFs' states "
                f"with {option('set')}"
            )
    initiator, cutoff = exact.frequency, request.probability or 0.0
    if request.frequency:
        if initiator is None:
            raise UsageError(f"'{exact.name}' has no 'frequency', so its cutoff is a probability")
        cutoff = request.frequency / initiator if initiator else 2.0
    at = None if request.at is None else model.time(request.at, "at")

    def figures(outcome: PathResult | EndStateResult, bound: float, sets: int) -> dict[str, Any]:
        frequency = None if initiator is None else initiator * bound
        beside = {"exact_probability": outcome.probability, "exact_frequency": outcome.frequency}
        return (
            record(outcome)
            | beside
            | {"probability": bound, "frequency": frequency, "cut_sets": sets}
        )

    paths, reaching, left_out = [], defaultdict(list), 0
    for path in exact.sequences:
        system = System(model, [path.path], budget, seed=request.seed)
        bound, sets, whole = min_cut_upper_bound(system, cutoff, at)
        paths.append(replace(BoundedPath(**figures(path, bound, sets)), exact=False))
        reaching[path.name].append(paths[-1])
        left_out += whole - sets
    states, per_demand = {}, []
    for name, state in exact.end_states.items():
        bound = sum(path.probability for path in reaching[name])
        found = figures(state, bound, sum(path.cut_sets for path in reaching[name]))
        if state.weight is not None:
            per_demand.append(state.weight * bound)
            found["loss"] = None if initiator is None else initiator * per_demand[-1]
        states[name] = BoundedEndState(**found)
    notes = [_NOTE]
    if left_out:
        limit = f"{request.frequency * HOURS['y']:g} /y" if request.frequency else f"{cutoff:g}"
        truncated = truncation_note(left_out, limit).removesuffix(".")
        notes.append(f"{truncated}, so a figure can lie below the exact one.")
    loss = sum(per_demand) if per_demand else None
    return replace(
        exact,
        method="mcub",
        exact=False,
        notes=(*notes, *exact.notes),
        expected_loss=None if loss is None or initiator is None else initiator * loss,
        expected_loss_lower=None,
        loss_per_initiator=loss,
        sequences=tuple(paths),
        end_states=states,
    )
