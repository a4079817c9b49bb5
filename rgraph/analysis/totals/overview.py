"""The one-screen answer for a frequency: its initiators, cut sets and contributors."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from rgraph.analysis.cutsets import cutsets
from rgraph.analysis.importance import importance
from rgraph.analysis.overview import LEADING, Overview, overview
from rgraph.analysis.totals.shares import InitiatorShare, initiator_shares
from rgraph.engine.cut_sets.truncated import METHOD as TRUNCATED
from rgraph.engine.system import System, substituted_system
from rgraph.engine.totals import initiator_frequency, part_frequency, parts_of, summed, total_notes
from rgraph.errors import LimitError, UsageError
from rgraph.result_base import record


@dataclass(frozen=True, kw_only=True)
class FrequencyOverview(Overview):
    """`frequency` is per hour, and the true one lies from `lower` to `upper`."""

    frequency: float
    lower: float
    upper: float
    initiators: tuple[InitiatorShare, ...]

    def rows(self) -> Iterable[dict[str, Any]]:
        rows = super().rows() if self.exact_pfd else [self.figures()]
        return [row | {"frequency": self.frequency} for row in rows]


def frequency_overview(system: System) -> Overview:
    """Of the total, end state or sequence that is the system's top."""
    model, name, budget = system.model, system.top, system.budget
    parts = parts_of(model, name)
    # One outcome keeps the figures of a top event too, which programs may read.
    plain = overview(system) if parts[0].top == name else None
    if plain and system.without_data:
        return plain
    result = total_split(system, plain)
    notes = list(result.notes)
    flags: dict[str, Any] = {"top": name, "seed": system.seed, "time_limit": budget.seconds}
    with budget.enclosing():
        try:
            sets = cutsets(model, limit=LEADING, **flags)
            result = replace(result, count=sets.count, cut_sets=sets.cut_sets)
            result = replace(result, warnings=sets.warnings)
            if sets.truncated:
                result = replace(result, count=None, exact=False)
                notes += sets.notes
        except (LimitError, UsageError) as error:  # the frequency is worth having alone
            what = "The frequencies of the cut sets" if result.cut_sets else "The cut sets"
            notes.append(_left_out(f"{what} are", "cutsets", error))
        try:
            ranking = result.importance if plain else importance(model, **flags)
            is_cut = bool(ranking and ranking.method == TRUNCATED)
            result = replace(result, importance=ranking, exact=result.exact and not is_cut)
            if ranking:
                notes += ranking.notes
                warnings = dict.fromkeys([*result.warnings, *ranking.warnings * is_cut])
                result = replace(result, warnings=tuple(warnings))
        except (LimitError, UsageError) as error:
            notes.append(_left_out("The importance is", "importance", error))
    return replace(result, notes=tuple(dict.fromkeys(notes)))


def _left_out(what: str, command: str, error: Exception) -> str:
    if isinstance(error, LimitError):  # its own advice names options that 'analyze' lacks
        return f"{what} left out: {error.cause}; try '{command}' alone."
    return f"{what} left out: {error}."


def total_split(system: System, plain: Overview | None = None) -> FrequencyOverview:
    """The frequency and its initiators alone, added to the `plain` overview if there is one."""
    model, name, budget = system.model, system.top, system.budget
    parts = parts_of(model, name)
    found = [part_frequency(system, part, None) for part in parts]
    total = summed(found, list(total_notes(model, name)))
    initiators = [
        initiator_frequency(substituted_system(model, part.top, budget, system.seed), part)
        for part in parts
    ]
    rows = zip(parts, initiators, found, strict=True)
    result = plain or Overview(name=name, method="", exact=True, label="", count=None, cut_sets=())
    result = replace(result, method=total.method, exact=total.exact, notes=total.notes)
    return FrequencyOverview(
        **record(result),
        frequency=total.value,
        lower=total.lower,
        upper=total.upper,
        initiators=initiator_shares(model, [(p.tree, f, each.value) for p, f, each in rows]),
    )
