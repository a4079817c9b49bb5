"""One model, fitted to all the records, to each group, and to each failure mode."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rgraph.errors import ModelError
from rgraph.field_data.lifetime import FAMILIES, life_fit
from rgraph.field_data.rates import constant_rate, oreda
from rgraph.field_data.records import Records, Settings, no_fit
from rgraph.field_data.regression import regression
from rgraph.field_data.repairable import power_law
from rgraph.field_data.results import Fit
from rgraph.field_data.survival import log_rank, survival_curve

CURVES = ("kaplan-meier", "nelson-aalen")
COUNTS = ("rate", "oreda")
MODELS = ("best", *FAMILIES, *CURVES, "cox", "power-law", *COUNTS)

_MODES = "Each mode is fitted with the others censored, which takes the modes to be independent."
_ROWS_ADD = "The total adds up all the rows, which is right only if no two cover the same service."


def study(records: Records, settings: Settings) -> Fit:
    """A group or mode that the model cannot fit gets a constant rate instead, and a note."""
    _refuse_unsupported(records, settings)
    whole = _with_parts(_estimate(records, settings), records, settings)
    notes = [*_incomplete_notes(records), *whole.notes]
    if whole.modes:
        notes.append(_MODES)
    if whole.groups and settings.model in COUNTS:
        notes.append(_ROWS_ADD)
    owners: dict[str, list[str]] = {}
    for part in whole.parts():
        for note in part.notes:
            if note not in notes:
                owners.setdefault(note, []).append(part.name)
    notes += [f"{'; '.join(names)}: {note}" for note, names in owners.items()]
    return replace(whole, notes=tuple(notes))


def _refuse_unsupported(records: Records, settings: Settings) -> None:
    if not (kinds := records.incompleteness()):
        return
    refused = {
        f"the model '{settings.model}'": settings.model not in ("best", *FAMILIES),
        "a regression on covariates": bool(records.covariates),
        "rank regression": settings.rank_regression,
    }
    for what in (what for what, is_asked in refused.items() if is_asked):
        raise no_fit(
            f"{what} does not take records with {kinds}; fit 'exponential', 'weibull' or "
            "'lognormal' by maximum likelihood, with no covariates"
        )
    if records.has_intervals and settings.prior:
        raise no_fit(
            "a prior does not go with interval or left censoring: the posterior is no gamma"
        )
    if records.has_intervals and records.modes:
        raise no_fit(
            "failure modes cannot be fitted apart under interval or left censoring, as the age at "
            "which one mode censors the others is not known; give each mode a table of its own"
        )


def _incomplete_notes(records: Records) -> Iterator[str]:
    if records.has_intervals:
        hidden = records.known_good() < records.times
        left = int((hidden & (records.known_good() == 0)).sum())
        yield (
            f"Of {records.count:,} failures, {int(hidden.sum()) - left:,} are interval-censored "
            f"and {left:,} left-censored. The time in service runs until each was found."
        )
    if records.has_late_entry:
        first = records.starts().min()
        yield (
            f"{np.count_nonzero(records.starts()):,} of {len(records.times):,} units entered late, "
            "and count only from their entry. The lives are those of a new unit"
            + ("; none was watched from new, so early life rests on the model." if first else ".")
        )
    if kinds := records.incompleteness():
        left_out = "gap to the Kaplan-Meier curve" + " and no log-rank test" * bool(records.groups)
        yield f"With {kinds}, no {left_out} is given."


def _estimate(records: Records, settings: Settings) -> Fit:
    model = settings.model
    if not records.count and model not in ("exponential", "rate"):
        raise no_fit(
            f"there are no failures in the {len(records.times):,} records; the model "
            f"'{'rate' if model in COUNTS else 'exponential'}' gives an upper limit of the rate"
        )
    if model in COUNTS:
        return (oreda if model == "oreda" else constant_rate)(records, settings)
    if model in CURVES:
        return survival_curve(records, settings)
    if model == "power-law":
        return power_law(records, settings)
    return (regression if records.covariates else life_fit)(records, settings)


def _with_parts(fit: Fit, records: Records, settings: Settings) -> Fit:
    if records.modes:
        modes = (
            _part(records.of_mode(code), settings, fit.group, name)
            for code, name in records.modes.present()
        )
        fit = replace(fit, modes=tuple(modes))
    if (labels := records.groups) is None:
        return fit
    groups = (
        _part(replace(records.select(labels.codes == code), groups=None), settings, name, None)
        for code, name in labels.present()
    )
    has_test = settings.model not in (*COUNTS, "power-law") and not records.incompleteness()
    return replace(fit, groups=tuple(groups), log_rank=log_rank(records) if has_test else None)


def _part(records: Records, settings: Settings, group: str | None, mode: str | None) -> Fit:
    name = ", ".join(filter(None, (group, mode)))
    settings = replace(settings, name=name)
    try:
        fit = _estimate(records, settings)
    except ModelError as error:
        if not records.exposure():
            raise no_fit(f"the time in service of '{name}' is 0") from None
        cause = error.diagnostics[0].message if records.count else "there are no failures"
        try:
            fit = constant_rate(records, settings)
        except ModelError as last:
            raise no_fit(f"in '{name}', {last.diagnostics[0].message}") from None
        note = f"A constant rate is given instead of the model '{settings.model}', as {cause}."
        fit = replace(fit, notes=(note, *fit.notes))
    return _with_parts(replace(fit, group=group, mode=mode), records, settings)
