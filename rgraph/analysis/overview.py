"""The one-screen answer for a top event."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rgraph.analysis.cutsets import cutsets
from rgraph.analysis.importance import Importance, importance, leading_importance, system_importance
from rgraph.analysis.pfd import Pfd, pfd, system_pfd
from rgraph.engine.bounding import bounds_if_needed
from rgraph.engine.cut_sets import truncated
from rgraph.engine.cut_sets.ranking import CutSet, CutSetList, by_order
from rgraph.engine.cut_sets.summation import is_summable
from rgraph.engine.measures import METHOD_NOTES
from rgraph.engine.model_warnings import model_warnings
from rgraph.engine.notes import NON_COHERENT, change_notes
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.system import System
from rgraph.engine.variants import SAMPLED
from rgraph.errors import LimitError
from rgraph.kernel.limits import Budget
from rgraph.model.model import Model
from rgraph.result_base import Result

_NO_CONSERVATIVE = "There is no conservative PFD, as cut sets do not bound a Markov chain."
LEADING = 5
_BOUNDS_SHARE = 0.6  # of the time that is left: the leading cut sets come after the bounds


@dataclass(frozen=True, kw_only=True)
class Overview(Result):
    """The summary of a top event, with the exact PFDavg. What could not be computed is None."""

    label: str
    count: int | None
    cut_sets: Sequence[CutSet]
    pfd_avg: float | None = None
    sil: int | None = None
    exact_pfd: Pfd | None = None
    conservative_pfd: Pfd | None = None
    importance: Importance | None = None

    def rows(self) -> Iterable[dict[str, Any]]:
        parts = (self.exact_pfd, self.conservative_pfd)
        return [part.figures() for part in parts if part] or [self.figures()]


def diagnosed_overview(
    model: Model, top: str | None, seed: int, time_limit: float | None
) -> Overview:
    """Given the model's findings. There is no conservative PFD then."""
    with Budget(time_limit).enclosing():
        exact = pfd(model, top=top, seed=seed, time_limit=time_limit)
        sets = cutsets(model, top=top, limit=LEADING, seed=seed, time_limit=time_limit)
        ranking = importance(model, top=top, seed=seed, time_limit=time_limit)
    return Overview(
        name=exact.name,
        method=exact.method,
        exact=exact.exact and sets.exact and ranking.exact,
        notes=tuple(dict.fromkeys([*exact.notes, *sets.notes, *ranking.notes])),
        warnings=exact.warnings,
        label=model.graph.nodes[exact.name]["label"],
        count=sets.count,
        cut_sets=sets.cut_sets,
        pfd_avg=exact.pfd_avg,
        sil=exact.sil,
        exact_pfd=exact,
        importance=ranking,
    )


def _bounded(system: System, label: str) -> Overview:
    bounded = system_pfd(system, "exact", 0)
    result = Overview(
        name=system.top,
        method=bounded.method,
        exact=False,
        notes=bounded.notes,
        warnings=bounded.warnings,
        label=label,
        count=None,
        cut_sets=(),
        pfd_avg=bounded.pfd_avg,
        sil=bounded.sil,
        exact_pfd=bounded,
    )
    notes = []
    try:
        if kept := truncated.if_needed(system, wanted=LEADING):
            first = kept.likeliest(LEADING)
            result = replace(
                result, cut_sets=CutSetList(system.logic.names, first.sets, first.values)
            )
            notes += [NON_COHERENT] * bool(system.logic.negated())
            notes.append("The cut sets are not counted. Each probability is a conservative one.")
        if leading := truncated.leading_if_needed(system, None):
            ranking = leading_importance(leading)
            warnings = tuple(dict.fromkeys([*result.warnings, *ranking.warnings]))
            result = replace(result, importance=ranking, warnings=warnings)
            notes += ranking.notes
    except LimitError as error:
        lacking = "is no importance" if result.cut_sets else "are no cut sets and no importance"
        notes.append(f"There {lacking}: {error.cause}.")
    return replace(result, notes=tuple(dict.fromkeys([*result.notes, *notes])))


def _unvalued(kept: truncated.Kept, label: str) -> Overview:
    system = kept.system
    obstacles = [replace(x, severity="warning") for x in filter(None, [system.obstacle()])]
    return Overview(
        name=system.top,
        method="bdd" if kept.whole else truncated.METHOD,
        exact=kept.whole,
        notes=(
            *[NON_COHERENT] * bool(system.logic.negated()),
            *([] if kept.whole else kept.notes(None)),
            *change_notes(system.model),
        ),
        warnings=(*model_warnings(system), *obstacles),
        label=label,
        count=kept.family.count if kept.whole else None,
        cut_sets=CutSetList(system.logic.names, by_order(system, kept.family, LEADING).sets, None),
    )


def overview(system: System) -> Overview:
    system = system.over_mission
    label = system.model.graph.nodes[system.top]["label"]
    system.bounds_share = _BOUNDS_SHARE
    if not system.without_data and bounds_if_needed(exact_over_rifs(system)):
        return _bounded(system, label)
    if system.without_data and (kept := truncated.if_needed(system, wanted=LEADING)):
        return _unvalued(kept, label)
    twin = exact_over_rifs(system)  # its logic needs no sample of the RIFs
    family = twin.logic.family(system.budget)
    result = Overview(
        name=system.top,
        method="bdd",
        exact=True,
        label=label,
        count=family.count,
        cut_sets=CutSetList(twin.logic.names, by_order(twin, family, LEADING).sets, None),
    )
    if system.without_data and (obstacle := system.obstacle()):
        notes = [NON_COHERENT] * bool(system.logic.negated()) + system.orderless().order_notes()
        return replace(
            result,
            notes=(*notes, *change_notes(system.model)),
            warnings=(*model_warnings(system), replace(obstacle, severity="warning")),
        )

    exact = system_pfd(system, "exact", 0)
    notes, conservative = list(exact.notes), None
    try:
        if system.dynamic:
            notes += [_NO_CONSERVATIVE, *system.orderless().order_notes()]
        else:
            conservative = system_pfd(system, "conservative", LEADING, listing_note=False)
            notes += [note for note in conservative.notes if note not in METHOD_NOTES.values()]
            result = replace(result, cut_sets=conservative.cut_sets)
    except LimitError as error:
        system.budget.check()
        notes.append(f"There is no conservative PFD: {error.cause}.")
    # Where the cut sets' sum is a fair PFD, importance follows it, and so agrees with the shares.
    by_cut_sets = conservative and is_summable(family) and not twin.logic.negated()
    if by_cut_sets and twin is not system:
        from rgraph.engine.rif_cover import needs_sampling

        by_cut_sets = not needs_sampling(system)  # as the cut sets then would
    ranking = system_importance(system, "conservative" if by_cut_sets else "exact")
    sampled = bool(conservative and conservative.standard_error is not None)
    if sampled and exact.exact:
        notes.append("The cut sets and the conservative PFD are sampled; the exact PFD is not.")
    if not by_cut_sets:
        notes += ranking.notes
    return replace(
        result,
        method=SAMPLED if sampled and exact.method == "exact" else exact.method,
        exact=exact.exact and not sampled,
        warnings=exact.warnings,
        notes=tuple(dict.fromkeys(notes)),
        pfd_avg=exact.pfd_avg,
        sil=exact.sil,
        exact_pfd=exact,
        conservative_pfd=conservative,
        importance=ranking,
    )
