"""FMECA worksheets as an xlsx workbook. Text stays text, and no date is written."""

from __future__ import annotations

import io
import math
import re
import shutil
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import chain
from typing import Any, BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, NamedStyle, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from rgraph.analysis.fmeca.worksheet import Fmeca
from rgraph.engine.cut_sets.truncated import METHOD as TRUNCATED
from rgraph.errors import LimitError
from rgraph.render.palette import RISK, TINT
from rgraph.render.text import clean
from rgraph.render.views.fmeca import matrix_rows
from rgraph.version import __version__

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS, _LONGEST_TITLE = 1_048_576, 16_384, 32_767, 31
_LINE_HEIGHT, _MOST_HEIGHT = 15, 409  # in points
_FILLED = 0.8  # of a line, as words wrap
_CUT = " [cut: a cell holds no more]"
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # Excel would read _x0041_ as "A"
_A3 = 8
_EPOCH = datetime(1980, 1, 1)  # the earliest that a zip file can hold
_HEADS = {"rate": "Rate per hour", "fussell_vesely": "Fussell-Vesely", "raw": "RAW"}
_IMPORTANCE = ("fussell_vesely", "birnbaum", "criticality", "raw")
_WIDE = ("label", "item", "function", "mode", "cause", "effect", "detection", "action", "source")


def write_workbook(results: Sequence[Fmeca], stream: BinaryIO) -> None:
    """For each result, a sheet of failure modes, and one with the risk matrix and the notes."""
    for result in results:
        columns = len(next(iter(result.rows()), ()))
        if len(result.failure_modes) >= _MOST_ROWS or columns > _MOST_COLUMNS:
            raise LimitError(f"the worksheet of '{result.name}' is too large for xlsx; use CSV")
    book = Workbook(write_only=True)
    book.properties.creator = f"rgraph {__version__}"
    book.properties.created = book.properties.modified = _EPOCH
    _add_styles(book)
    for index, result in enumerate(results, 1):
        number = f" {index}" if len(results) > 1 else ""
        name = re.sub(r"[\\/*?:\[\]']", "_", clean(result.name))
        _modes(_sheet(book, f"FMECA{number} {name}"), result)
        _matrix(_sheet(book, f"Matrix{number} {name}"), result)
    draft = io.BytesIO()
    ExcelWriter(book, ZipFile(draft, "w")).save()
    with ZipFile(draft) as dated, ZipFile(stream, "w") as archive:
        for part in dated.infolist():
            undated = ZipInfo(part.filename)
            undated.compress_type, undated.file_size = ZIP_DEFLATED, part.file_size
            with dated.open(part) as source, archive.open(undated, "w") as target:
                shutil.copyfileobj(source, target)


def _add_styles(book: Workbook) -> None:
    top, font = Alignment(vertical="top", wrap_text=True), Font(name="Calibri", size=11)
    book.add_named_style(NamedStyle("text", font, alignment=top, number_format="@"))
    book.add_named_style(NamedStyle("figure", font, alignment=top, number_format="0.00E+00"))
    for name, colour in {"head": TINT, **RISK}.items():
        fill = PatternFill("solid", fgColor=colour[1:])
        bold = Font(name="Calibri", size=11, bold=name == "head")
        book.add_named_style(NamedStyle(name, bold, fill, alignment=top, number_format="@"))


def _sheet(book: Workbook, title: str) -> Any:
    sheet = book.create_sheet(title[:_LONGEST_TITLE].strip())
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_setup.paperSize = _A3
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return sheet


def _cell(sheet: Any, value: object, style: str = "text") -> Any:
    if value is None or value == "":
        return None
    if isinstance(value, float) and math.isfinite(value):
        cell, style = WriteOnlyCell(sheet, value), "figure"
    else:
        text = ("yes" if value else "no") if isinstance(value, bool) else clean(str(value))
        text = _ESCAPE.sub("_x005F_", text)
        if len(text) > _MOST_CHARACTERS:
            text = text[: _MOST_CHARACTERS - len(_CUT)] + _CUT
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = "s"  # openpyxl takes "=..." for a formula, and "#N/A" for an error
    cell.style = style
    return cell


def _fill(sheet: Any, widths: Sequence[int], rows: Iterable[list[Any]]) -> None:
    """Each row is made high enough for its wrapped text, which not every program does itself."""
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    for number, cells in enumerate(rows, 1):
        texts = (
            (c.value, w) for c, w in zip(cells, widths, strict=False) if c and c.data_type == "s"
        )
        lines = max((math.ceil(len(text) / (_FILLED * width)) for text, width in texts), default=1)
        if lines > 1:
            sheet.row_dimensions[number].height = min(lines * _LINE_HEIGHT, _MOST_HEIGHT)
        sheet.append(cells)


def _modes(sheet: Any, result: Fmeca) -> None:
    keys = list(next(iter(result.rows()), {"name": ""}))
    used = {key for row in result.rows() for key in _WIDE if row[key]}
    sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(keys))}{len(result.failure_modes) + 1}"
    # The notes are on another sheet, and this one may be printed alone.
    marked = _IMPORTANCE if result.method == TRUNCATED else ()
    heads = [_cell(sheet, _head(key) + " (truncated)" * (key in marked), "head") for key in keys]
    rows = (
        [_cell(sheet, value, value if key == "risk" else "text") for key, value in row.items()]
        for row in result.rows()
    )
    _fill(sheet, [26 if key in used else 14 for key in keys], chain([heads], rows))


def _head(key: str) -> str:
    return key if key.startswith("info.") else _HEADS.get(key, key.replace("_", " ").capitalize())


def _matrix(sheet: Any, result: Fmeca) -> None:
    corner = f"Failure modes of {result.name}, by frequency and severity"
    rows = [[_cell(sheet, text, "head") for text in (corner, *result.severities)]]
    for caption, cells in matrix_rows(result):
        counts = (_cell(sheet, f"{c.risk}: {len(c.names):,}", c.risk) for c in cells)
        rows.append([_cell(sheet, caption, "head"), *counts])
    notes = ("", *result.notes, *(warning.message for warning in result.warnings))
    rows += ([_cell(sheet, note)] for note in notes)
    _fill(sheet, [70, *(16 for _ in result.severities)], rows)
