"""One model, fitted to all the records, to each group, and to each failure mode."""

from __future__ import annotations

from dataclasses import replace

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
    whole = _with_parts(_estimate(records, settings), records, settings)
    notes = [*whole.notes]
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
    are_lives = settings.model not in (*COUNTS, "power-law")
    return replace(fit, groups=tuple(groups), log_rank=log_rank(records) if are_lives else None)


def _part(records: Records, settings: Settings, group: str | None, mode: str | None) -> Fit:
    name = ", ".join(filter(None, (group, mode)))
    settings = replace(settings, name=name)
    try:
        fit = _estimate(records, settings)
    except ModelError as error:
        if not records.exposure():
            raise no_fit(f"the time in service of '{name}' is 0") from None
        cause = error.diagnostics[0].message if records.count else "there are no failures"
        fit = constant_rate(records, settings)
        note = f"A constant rate is given instead of the model '{settings.model}', as {cause}."
        fit = replace(fit, notes=(note, *fit.notes))
    return _with_parts(replace(fit, group=group, mode=mode), records, settings)
