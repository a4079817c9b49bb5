"""A sheet of an xlsx workbook."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import cache
from itertools import islice
from typing import Any

from rgraph.errors import Location, ModelError, RgraphError, Source, listing, suggestion
from rgraph.formats.decoding import MAX_FILE_BYTES
from rgraph.formats.tables.grid import Cell, Grid, as_text, trimmed, without_tail
from rgraph.formats.tables.layout import SEARCHED_ROWS, best_header
from rgraph.formats.tables.options import TableOptions

_BETWEEN = " | "
_LAST_ROW = 2**20
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def workbook_grid(name: str, data: bytes, options: TableOptions, expect: Sequence[str]) -> Grid:
    with _opened(name, data, values=False) as book:
        title = _choose(name, book, options, expect)
        several = len(book.worksheets) > 1
        formulas: list[tuple[int, int]] = []
        rows = list(_rows(book[title], formulas))
        merged = list(_merged(book[title], rows))
    if formulas:
        # Read apart, since a formula that was never worked out would look like an empty cell.
        with _opened(name, data, values=True) as book:
            saved = list(_raw_rows(book[title]))
        for row, column in formulas:
            found = saved[row][column]
            if found.value is not None or found.data_type in ("s", "str"):
                rows[row][column] = native_cell(found.value)
    rows = [without_tail(row) for row in rows]
    name = f"{name}[{title}]" if several else name

    @cache
    def source() -> Source:
        return Source(name, "\n".join(map(_line, rows)))

    def locate(row: int, column: int) -> Location:
        before = _line(rows[row][:column]) + _BETWEEN * bool(column)
        return Location(source(), row + 1, len(before) + 1)

    return Grid(name, rows, locate, merged=merged)


def native_cell(value: Any) -> Cell:
    """The cell for a Python value."""
    if value is None:
        return ""
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, int | float | datetime | timedelta):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, time):
        return datetime.combine(date.min, value, None) - datetime.min
    return str(value)


def _line(row: Sequence[Cell]) -> str:
    return _BETWEEN.join(as_text(cell).replace("\n", " ") for cell in row)


@contextmanager
def _opened(name: str, data: bytes, *, values: bool) -> Iterator[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
                limit = f"{MAX_FILE_BYTES >> 20} MiB"
                raise ModelError.at(None, f"'{name}' unpacks to over the limit of {limit}")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
            try:
                yield book
            finally:
                book.close()
    except (RgraphError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no exception tree: damage shows as any kind
        message = f"'{name}' cannot be read as an xlsx workbook ({error}); save it as xlsx or CSV"
        raise ModelError.at(None, message) from None


def _merged(sheet: Any, rows: Sequence[Sequence[Cell]]) -> Iterator[tuple[range, range]]:
    from openpyxl.worksheet.cell_range import CellRange

    with sheet._get_source() as stream:  # in its quick mode, openpyxl itself skips them
        spans = [CellRange(found.decode()).bounds for found in _MERGED.findall(stream.read())]
    for left, top, right, bottom in spans:
        if top <= len(rows) and left <= len(rows[top - 1]) and rows[top - 1][left - 1] != "":
            yield range(top - 1, min(bottom, len(rows))), range(left - 1, right)


def _raw_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record too small a range, which would lose rows
    return islice(sheet.iter_rows(), _LAST_ROW)


def _rows(sheet: Any, formulas: list[tuple[int, int]]) -> Iterator[list[Cell]]:
    for index, row in enumerate(_raw_rows(sheet)):
        cells: list[Cell] = []
        for column, cell in enumerate(row):
            if cell.data_type == "f":
                formulas.append((index, column))
                cells.append(cell.value if isinstance(cell.value, str) else "=")
            else:
                cells.append(native_cell(cell.value))
        yield without_tail(cells)


def _choose(name: str, book: Any, options: TableOptions, expect: Sequence[str]) -> str:
    """The sheet that was asked for, or else the only one that can be meant."""
    titles: list[str] = [sheet.title for sheet in book.worksheets]
    if options.sheet is not None:
        for title in titles:
            if title.strip().casefold() == options.sheet.strip().casefold():
                return title
        hint = suggestion(options.sheet, titles) or f"; it has {listing(titles, 12)}"
        raise ModelError.at(None, f"'{name}' has no sheet '{options.sheet}'{hint}")
    if len(titles) == 1:
        return titles[0]
    merits = {}
    for title in titles:
        if rows := list(islice(filter(None, _rows(book[title], [])), SEARCHED_ROWS)):
            merits[title] = best_header(rows, expect)[1]
    best = [title for title in merits if merits[title] == max(merits.values())]
    if len(best) > 1:
        raise ModelError.at(
            None,
            f"'{name}' has the sheets {listing(best, 12)}; "
            f"choose one, as in {options.advice('sheet', best[0])}",
        )
    return (best or titles)[0]
