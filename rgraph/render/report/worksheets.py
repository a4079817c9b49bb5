"""The FMECA section."""

from __future__ import annotations

from collections.abc import Iterator

from rgraph.analysis.fmeca.classes import FREQUENCIES, RISKS, RiskMatrixCell
from rgraph.analysis.fmeca.worksheet import FailureMode, Fmeca
from rgraph.render.blocks import filled, first_few, number
from rgraph.render.report.contents import Contents, Missing
from rgraph.render.report.markup import bullets, missing, say, table, tag
from rgraph.render.views.fmeca import how_often, matrix_rows, yes_or_no

_NAMES_IN_CELL = 6
_COLUMNS = [
    *("Name", "Item", "Function", "Failure mode", "Cause", "Effect", "Detection", "Rate /h"),
    *("On demand", "Frequency", "Severity", "Risk", "Fussell-Vesely", "Single failure"),
    *("Action", "Source", "Other"),
]
_ALIGN = "<<<<<<<>><<<><<<<"


def worksheets(contents: Contents) -> Iterator[str]:
    if not contents.worksheets:
        yield say("p", "The model has no events or failure modes.", class_="aside")
    for name, sheet in contents.worksheets.items():
        yield say("h3", ": ".join(filter(None, [name, contents.label(name)])))
        if isinstance(sheet, Missing):
            yield missing(sheet)
            continue
        if any(cell.names for cell in sheet.matrix):
            yield _matrix(sheet)
        elif not any(mode.severity for mode in sheet.failure_modes):
            reason = "there is no risk matrix, as no failure mode has a severity"
            yield missing(Missing(reason, gap=False))
        else:
            reason = "no failure mode has both a known severity and a rate"
            yield missing(Missing(reason), "Risk matrix")
        if sheet.failure_modes:
            shown = filled("", _COLUMNS, _ALIGN, list(map(_row, sheet.failure_modes)))
            tone = shown.columns.index("Risk") if "Risk" in shown.columns else None
            orders = {"Frequency": FREQUENCIES, "Severity": sheet.severities, "Risk": RISKS}
            yield table(shown, tone=tone, orders=orders, class_="worksheet")
        yield bullets(sheet.notes)


def _row(mode: FailureMode) -> list[str]:
    # The label stands in for whichever of these two is not given.
    item, what = mode.item or (mode.label if mode.mode else ""), mode.mode or mode.label
    return [
        *(mode.name, item, mode.function, what, mode.cause, mode.effect, mode.detection),
        *how_often(mode),
        *(text or "-" for text in (mode.frequency_class, mode.severity, mode.risk)),
        number(mode.fussell_vesely),
        yes_or_no(mode.single_failure),
        mode.action,
        mode.source,
        "; ".join(f"{key}: {value}" for key, value in mode.info.items()),
    ]


def _matrix(sheet: Fmeca) -> str:
    heads = (say("th", text, scope="col") for text in ("Frequency", *sheet.severities))
    rows = (
        tag("tr", [say("th", caption, scope="row"), *map(_cell, cells)])
        for caption, cells in matrix_rows(sheet)
    )
    parts = [say("caption", "Risk matrix"), tag("thead", tag("tr", heads)), tag("tbody", rows)]
    return tag("div", tag("table", parts, class_="matrix"), class_="scroll")


def _cell(cell: RiskMatrixCell) -> str:
    text = first_few(cell.names, _NAMES_IN_CELL)
    return tag("td", say("small", cell.risk) + say("b", text), data_tone=cell.risk)
