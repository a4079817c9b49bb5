"""A table whose columns are found by their heads."""

from __future__ import annotations

import math
from datetime import datetime

import numpy as np

from rgraph.errors import listing, suggestion
from rgraph.formats.tables import dates
from rgraph.formats.tables.columns import Column, Floats
from rgraph.formats.tables.grid import Cell, as_text, letters
from rgraph.formats.tables.heads import fold, read_head
from rgraph.formats.tables.numbers import looks_numeric
from rgraph.formats.tables.rows import TableRows

_REAL_YEARS = range(1901, 2200)  # databases write 1899-12-30 or 9999-12-31 for none


class DataTable(TableRows):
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
        self.add_error(self.location(None, found[-1] if found else 0), message)
        return Column(self, None, read_head(name), [""] * len(self))

    def column_at(self, index: int) -> Column:
        return Column(self, index, self.heads[index], self.cells(index))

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


def _date_readings(cell: Cell) -> dict[str, datetime]:
    return dates.readings(cell.isoformat() if isinstance(cell, datetime) else as_text(cell))
