"""Cut sets with their initiators and frequencies, of one event tree or of a total over them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from rgraph.analysis.cutsets import CutSets, listing_note, truncation_note
from rgraph.analysis.totals.apart import Workers
from rgraph.analysis.totals.shares import counted_parts, weight_of
from rgraph.engine.cut_sets.ranking import CutSet
from rgraph.engine.cut_sets.truncated import METHOD as TRUNCATED
from rgraph.engine.system import System, substituted_system
from rgraph.engine.totals import Part, initiator_frequency, total_notes
from rgraph.kernel.limits import Budget
from rgraph.model.model import Model
from rgraph.model.units import HOURS
from rgraph.result_base import record

# Takes a part's system and a cutoff on the probability; gives the sets, and the count before it.
Solve = Callable[[System, float | None], tuple[CutSets, int]]


@dataclass(frozen=True)
class InitiatedCutSet(CutSet):
    """`probability` is given the `initiator`, which is named by its event tree.

    `frequency` is per hour. In the expected loss it is times the consequence, and `end_state` says
    whose; elsewhere that is None.
    """

    initiator: str
    frequency: float | None
    end_state: str | None = None


@dataclass(frozen=True, kw_only=True)
class FrequencyCutSets(CutSets):
    """`cutoff_frequency` is per hour, if the cutoff was given as a frequency."""

    cut_sets: Sequence[InitiatedCutSet]
    cutoff_frequency: float | None


def frequency_cutsets(
    model: Model,
    name: str,
    solve: Solve,
    cutoffs: tuple[float | None, float | None],
    limit: int | None,
    workers: Workers,
    budget: Budget,
    seed: int,
) -> FrequencyCutSets:
    """The cutoff is a probability or a frequency. A `limit` of None lists none, and 0 all."""
    counted = counted_parts(model, name)
    solved = workers.each(model, partial(_solved, solve, cutoffs, seed), counted, budget)
    results = [found for found, _, _ in solved]
    listed = [
        InitiatedCutSet(
            **record(cut),
            initiator=part.tree,
            frequency=None if cut.probability is None else cut.probability * factor,
            end_state=part.end if part.weighted else None,
        )
        for part, (found, _, factor) in zip(counted, solved, strict=True)
        for cut in found.cut_sets
    ]
    if len(counted) > 1:
        listed.sort(key=lambda cut: (-float(f"{cut.frequency or 0:.10e}"), cut.order))
    listed = listed[: limit or None]
    count, whole = sum(each.count for each in results), sum(before for _, before, _ in solved)
    notes = list(total_notes(model, name))
    if count < whole:
        probability, frequency = cutoffs
        cutoff = f"{probability:g}" if frequency is None else f"{frequency * HOURS['y']:g} /y"
        notes.append(truncation_note(whole - count, cutoff))
    notes += [listing_note(len(listed))] * (limit is not None and len(listed) < count)
    orders = sum((Counter(each.count_by_order) for each in results), Counter[int]())
    return FrequencyCutSets(
        name=name,
        method=TRUNCATED if any(x.method == TRUNCATED for x in results) else results[0].method,
        exact=all(each.exact for each in results),
        notes=tuple(dict.fromkeys([*notes, *(note for each in results for note in each.notes)])),
        warnings=tuple(dict.fromkeys(warning for each in results for warning in each.warnings)),
        count=count,
        count_by_order=dict(sorted(orders.items())),
        coherent=all(each.coherent for each in results),
        truncated=any(each.truncated for each in results),
        max_order=results[0].max_order,
        cutoff=cutoffs[0],
        left_out_bound=results[0].left_out_bound if counted[0].top == name else None,
        cutoff_frequency=cutoffs[1],
        cut_sets=tuple(listed),
    )


def _solved(
    solve: Solve,
    cutoffs: tuple[float | None, float | None],
    seed: int,
    model: Model,
    part: Part,
    budget: Budget,
) -> tuple[CutSets, int, float]:
    system = substituted_system(model, part.top, budget, seed)
    factor = initiator_frequency(system, part) * weight_of(model, part)
    probability, frequency = cutoffs
    if frequency:  # no cut set passes a cutoff above 1
        probability = min(frequency / factor, 2.0) if factor else 2.0
    return *solve(system, probability), factor
