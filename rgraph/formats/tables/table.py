"""A header and its records, and the errors found in them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from rgraph.errors import Diagnostic, Location, ModelError, listing, suggestion
from rgraph.formats.tables import dates
from rgraph.formats.tables.columns import Column, Floats
from rgraph.formats.tables.grid import UNSAVED, Cell, Grid, UnsavedFormula, as_text, letters, quoted
from rgraph.formats.tables.heads import Head, fold, read_head
from rgraph.formats.tables.numbers import looks_numeric
from rgraph.formats.tables.options import TableOptions

_MOST_ERRORS = 20  # in one column; the rest are counted
_REAL_YEARS = range(1901, 2200)  # databases write 1899-12-30 or 9999-12-31 for none


class Table:
    """Records count from 0, and messages give the row as the user sees it.

    Attributes:
        name: the file, and the sheet if the workbook has several.
        heads: one for each column; a column with no head has the text "".
        warnings: the rows that were not read, and doubts about the encoding.
    """

    def __init__(
        self,
        grid: Grid,
        header: int,
        heads: Sequence[Head],
        body: Sequence[int],
        options: TableOptions,
        warnings: Sequence[Diagnostic] = (),
    ) -> None:
        self.name = grid.name
        self.heads = tuple(heads)
        self.options = options
        self.warnings = list(warnings)
        self.point_is_decimal = grid.point_is_decimal
        self._grid, self._header, self._body = grid, header, body
        self._errors: list[Diagnostic] = []
        self._counts: Counter[int] = Counter()
        self._unlisted: dict[int, int | None] = {}
        self._unsaved: set[tuple[int, int]] = set()
        for column, cell in enumerate(grid.rows[header] if grid.rows else ()):
            if isinstance(cell, UnsavedFormula):
                message = f"row {header + 1}, column {letters(column)}: {quoted(cell)} {UNSAVED}"
                self._add(self.location(None, column), message)
        self.check()
        for record, row in enumerate(body):
            if len(cells := grid.rows[row]) > len(heads):
                self.complain(record, len(heads), self._surplus(cells))

    def __len__(self) -> int:
        return len(self._body)

    def has(self, name: str) -> bool:
        return any(head.answers(name) for head in self.heads)

    def column(self, name: str, advice: str = "") -> Column:
        """The column of this head, in any case and with or without its unit.

        If there is none, an error that ends in `advice` is recorded, and the cells are empty.
        """
        found = [i for i, head in enumerate(self.heads) if head.answers(name)]
        exact = [i for i in found if self.heads[i].text == name]
        whole = [i for i in found if fold(self.heads[i].text) == fold(name)]
        found = exact or whole or found
        if len(found) == 1:
            return self.column_at(found[0])
        if found:
            which = " and ".join(f"{letters(i)} ('{self.heads[i].text}')" for i in found)
            message = f"'{name}' may be any of the columns {which}; give a whole and unique head"
        else:
            texts = [head.text for head in self.heads if head.text]
            hint = suggestion(name, texts) or f"; it has {listing(texts, 12)}."
            message = f"there is no column '{name}' in this table{hint} {advice}".rstrip(". ")
        self._add(self.location(None, found[-1] if found else 0), message)
        return Column(self, None, read_head(name), [""] * len(self))

    def column_at(self, index: int) -> Column:
        rows = (self._grid.rows[row] for row in self._body)
        cells = [row[index] if index < len(row) else "" for row in rows]
        for record, cell in enumerate(cells):
            if isinstance(cell, UnsavedFormula):
                self.complain(record, index, f"{quoted(cell)} {UNSAVED}")
                self._unsaved.add((record, index))
        return Column(self, index, self.heads[index], cells)

    def dates(self, *columns: Column, optional: bool = False) -> list[Floats]:
        """Hours since 1970, with one order of day and month for all the columns."""
        found = [[_date_readings(cell) for cell in column.cells] for column in columns]
        given = self.options.date_order
        orders = [given] if given else dates.fitting_orders([r for cells in found for r in cells])
        values = [np.full(len(self), math.nan) for _ in columns]
        asked, zoned = False, None
        for column, cells, hours in zip(columns, found, values, strict=True):
            column.demand_filled(not optional)
            for record, readings in enumerate(cells):
                choices = {order: readings[order] for order in orders if order in readings}
                if len(set(choices.values())) == 1:
                    date = next(iter(choices.values()))
                    zoned = bool(date.tzinfo) if zoned is None else zoned
                    if date.year not in _REAL_YEARS:
                        column.reject([record], "looks like a stand-in for no date; leave it empty")
                    elif zoned == bool(date.tzinfo):
                        hours[record] = dates.hours_since_1970(date)
                    else:
                        column.reject([record], "and the first date do not both state a time zone")
                elif choices and not asked:
                    asked = True
                    column.reject([record], f"is ambiguous: it is {self._either(choices)}")
                elif not choices and column.cells[record] != "":
                    column.reject([record], self._no_date(column.cells[record], bool(readings)))
        return values

    def location(self, record: int | None, column: int = 0) -> Location | None:
        """The place of a cell. The record None is the header."""
        return self._grid.locate(self._header if record is None else self._body[record], column)

    def merged(self, column: int) -> list[int]:
        """The records whose cell in this column is hidden under a merged one that is filled."""
        spans = [rows for rows, columns in self._grid.merged if column in columns]
        rows = self._grid.rows
        hidden = {
            row
            for span in spans
            for row in span
            if not "".join(map(as_text, rows[row][column : column + 1]))
        }
        return [record for record, row in enumerate(self._body) if row in hidden]

    def row_name(self, record: int) -> str:
        return f"row {self._grid.row_name(self._body[record])}"

    def complain(self, record: int | None, column: int, message: str) -> None:
        """Record an error in a cell, unless it is already known to have no value."""
        if (record, column) in self._unsaved:
            return
        self._counts[column] += 1
        if self._counts[column] > _MOST_ERRORS:
            self._unlisted.setdefault(column, record)
            return
        row = "" if record is None else f"{self.row_name(record)}, "
        self._add(self.location(record, column), f"{row}{self.column_name(column)}: {message}")

    def check(self) -> None:
        """Raise a `ModelError` with every error so far, if there is any."""
        for column, record in self._unlisted.items():
            more = self._counts[column] - _MOST_ERRORS
            message = f"{self.column_name(column)} has {more:,} more errors, such as this cell"
            self._add(self.location(record, column), message)
        if self._errors:
            raise ModelError(self._errors)

    def _add(self, location: Location | None, message: str) -> None:
        self._errors.append(
            Diagnostic(message if location else f"{self.name}: {message}", location)
        )

    def column_name(self, column: int) -> str:
        text = self.heads[column].text if column < len(self.heads) else ""
        return f"column {letters(column)}" + (f" ({quoted(text)})" if text else "")

    def _no_date(self, cell: Cell, fits_another_order: bool) -> str:
        if given := fits_another_order and self.options.date_order:
            return f"is not in the order of {self.options.advice('date_order', given)}"
        if fits_another_order:
            return "is not in the order of the other dates"
        if looks_numeric(cell):
            return "is a number; if it is a spreadsheet's day number, format the column as dates"
        return "is not a date, such as 2021-03-31"

    def _either(self, choices: dict[str, datetime]) -> str:
        return ", or ".join(
            f"{date.date()} with {self.options.advice('date_order', order)}"
            for order, date in choices.items()
        )

    def _surplus(self, cells: Sequence[Cell]) -> str:
        cure = "give the column a head, or put quotation marks around any cell with a comma"
        if len(self.heads) == 1:
            cure += f", or give {self.options.advice('decimal', 'comma')}"
        return f"{quoted(cells[-1])} lies beyond the last head; {cure}"


def _date_readings(cell: Cell) -> dict[str, datetime]:
    return dates.readings(cell.isoformat() if isinstance(cell, datetime) else as_text(cell))
