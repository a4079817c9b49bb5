"""The cells of one column as text, numbers, quantities or flags."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from typing import NamedTuple, SupportsInt

import numpy as np
from numpy.typing import NDArray

from rgraph.errors import Diagnostic, Location
from rgraph.formats.tables import flags, numbers
from rgraph.formats.tables.grid import UNSAVED, Cell, FormattedNumber, as_text, quoted
from rgraph.formats.tables.heads import Head, Unit, has_multiple, read_unit
from rgraph.formats.tables.rows import TableRows
from rgraph.model import units

Floats = NDArray[np.float64]

_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_HOUR = Unit(1.0, units.TIME)
_EXAMPLES = {units.TIME: "h", units.RATE: "/h", units.NUMBER: "%"}


class Quantities(NamedTuple):
    """`values` are in hours or per hour if a unit was `stated`, and otherwise as written."""

    values: Floats
    stated: bool


@dataclass(frozen=True)
class Column:
    """A bad cell is recorded in the table, and reads as NaN or false until its `check` raises.

    An empty cell is bad unless `optional` is true. `index` is None for a column that is missing,
    whose cells are all empty and add no errors to that one.
    """

    table: TableRows
    index: int | None
    head: Head
    cells: Sequence[Cell]

    def location(self, record: int) -> Location | None:
        return self.table.location(record, self.index or 0)

    def reject(self, records: Iterable[SupportsInt], reason: str) -> None:
        """Record an error at each of these cells: its content, and then the reason."""
        for record in map(int, records):
            self._complain(record, f"{quoted(self.cells[record])} {reason}")

    def empty(self) -> NDArray[np.bool_]:
        return np.array([cell == "" for cell in self.cells], dtype=bool)

    def is_numeric(self) -> bool:
        """Whether most of the cells that are filled are numbers."""
        filled = [cell for cell in self.cells if cell != ""]
        return 2 * sum(map(numbers.looks_numeric, filled)) > len(filled)

    def texts(self, *, optional: bool = False) -> list[str]:
        self.demand_filled(not optional)
        return [as_text(cell) for cell in self.cells]

    def numbers(self, *, optional: bool = False) -> Floats:
        """Plain numbers, as written whatever the head says. A cell of 5% is 0.05."""
        values, suffixes = self._figures(optional)
        for record, cell in self._formatted():
            if cell.unit == "%":
                values[record], suffixes[record] = cell.shown, cell.unit
        for record, suffix in suffixes.items():
            values[record] /= 100 if suffix == "%" else math.nan
            if suffix != "%":
                self.reject([record], "is not a plain number")
        return values

    def fractions(self, *, optional: bool = False) -> Floats:
        """Plain numbers, which are per cent if the cell or the head says so."""
        return self._quantities(units.NUMBER, optional, need_unit=False).values

    def durations(self, *, optional: bool = False, need_unit: bool = True) -> Quantities:
        """Times, in the unit of the cell, or else of the head, or else of the options."""
        return self._quantities(units.TIME, optional, need_unit)

    def rates(self, *, optional: bool = False, need_unit: bool = True) -> Quantities:
        """Rates, in the unit of the cell, or else of the head, or else of the options."""
        return self._quantities(units.RATE, optional, need_unit)

    def flags(
        self, more: Mapping[str, bool] | None = None, *, advice: str = "", optional: bool = False
    ) -> NDArray[np.bool_]:
        """Yes or no. `more` adds words, in lower case; `advice` ends a message about others."""
        self.demand_filled(not optional)
        words = self.words()
        meanings = flags.meanings(set(words), more or {})
        unknown = (record for record, word in enumerate(words) if word and word not in meanings)
        self.reject(unknown, f"is not clearly a yes or a no{'; ' if advice else ''}{advice}")
        return np.array([meanings.get(word, False) for word in words], dtype=bool)

    def words(self) -> list[str]:
        """The cells as `flags` compares them."""
        return list(map(lru_cache(maxsize=None, typed=True)(flags.word), self.cells))

    def demand_filled(self, among: NDArray[np.bool_] | bool = True, advice: str = "") -> None:
        """Record an error at each empty cell of these records."""
        for record in np.flatnonzero(self.empty() & among).tolist():
            self._complain(record, f"the cell is empty{'; ' if advice else ''}{advice}")

    def refuse_merged(self) -> None:
        """Refuse merged cells: all but the first look filled, and would be read as empty."""
        for record in self.table.merged(self.index or 0):
            self._complain(record, "the cell is merged with another; give each its own value")

    def _complain(self, record: int, message: str) -> None:
        if self.index is not None:
            self.table.complain(record, self.index, message)

    def _quantities(self, dimension: int, optional: bool, need_unit: bool) -> Quantities:
        default = self._unit(dimension)
        values, suffixes = self._figures(optional, clock=default == _HOUR)
        for record, cell in self._formatted():
            if cell.divisor > 1 and has_multiple(cell.unit or self.head.text) != bool(cell.unit):
                values[record] = math.nan
                self._complain(
                    record,
                    f"the cell holds {cell:.12g}, but its number format shows {cell.shown:.12g}, "
                    "and the unit may be meant for either; remove the format's scaling comma",
                )
            elif cell.words and dimension != units.NUMBER:  # perhaps a unit: as if it were typed
                values[record], suffixes[record] = cell.shown, cell.words
            # A rate that is shown as 2% under "rate (/y)" is 0.02 /y, as it is stored.
            elif cell.unit and (dimension == units.NUMBER or cell.unit != "%"):
                values[record], suffixes[record] = cell.shown, cell.unit
        bare = ~np.isnan(values)
        stated = default is not None
        for record, suffix in suffixes.items():
            unit, bare[record] = read_unit(suffix), False
            # In "5 1000 h" the figures are not all part of one number.
            if unit and unit.dimension == dimension and not suffix[0].isdigit():
                values[record] = float(values[record]) * unit.factor  # NumPy would warn of inf
                stated = True
            else:
                values[record] = math.nan
                self.reject([record], f"is not {units.describe(dimension)}")
        if default:
            with np.errstate(over="ignore"):
                values[bare] *= default.factor
        elif dimension != units.NUMBER and bare.any() and (stated or need_unit):
            example = _EXAMPLES[dimension]
            self.reject(
                [int(bare.argmax())],
                f"has no unit; put one in the head, as in '{self.head.name} ({example})', "
                f"or give one, as in {self.table.options.advice('unit', example)}",
            )
        self.reject(np.flatnonzero(np.isinf(values)), "is too large")
        return Quantities(np.where(np.isinf(values), math.nan, values), stated)

    def _formatted(self) -> list[tuple[int, FormattedNumber]]:
        return [(i, cell) for i, cell in enumerate(self.cells) if isinstance(cell, FormattedNumber)]

    def _unit(self, dimension: int) -> Unit | None:
        options, own = self.table.options, self.head.unit
        given = read_unit(options.unit) if options.unit else None
        given = given if given and given.dimension == dimension else None
        if own and own.dimension != dimension:
            if self.head.marked and self.index is not None:
                kinds = units.describe(own.dimension), units.describe(dimension)
                message = "the head has the unit of {}, but {} is needed".format(*kinds)
                self.table.complain(None, self.index, message)
            own = None
        if own and given and not own.agrees(given) and self.index is not None:
            message = f"the head's unit is not that of {options.advice('unit', options.unit)}"
            self.table.complain(None, self.index, message)
        if given and not own and self.head.marked:
            message = (
                f"the brackets of '{self.head.text}' hold no known unit, so the numbers were "
                f"taken as they stand, in '{options.unit}'"
            )
            at = self.table.location(None, self.index or 0)
            self.table.warnings.append(Diagnostic(message, at, "warning"))
        return own or given

    def _figures(self, optional: bool, clock: bool = False) -> tuple[Floats, dict[int, str]]:
        """Each cell's number, and by record what follows it. `clock` lets 12:30 be 12.5 h."""
        self.demand_filled(not optional)
        values = np.full(len(self.cells), math.nan)
        written: dict[int, dict[str, float]] = {}
        suffixes: dict[int, str] = {}
        for record, cell in enumerate(self.cells):
            if isinstance(cell, timedelta):
                values[record], suffixes[record] = cell / timedelta(hours=1), "h"
            elif not isinstance(cell, str):
                if isinstance(cell, int | float) and numbers.looks_numeric(cell):
                    values[record] = cell
                else:
                    self.reject([record], "is not a number")
            elif ":" in cell and (time := _CLOCK.fullmatch(cell)) and (clock or time[3]):
                values[record] = float(time[1]) + int(time[2]) / 60 + float(time[3] or 0) / 3600
                suffixes[record] = "h"
            elif cell:
                written[record], suffix = numbers.readings(cell)
                if suffix and written[record]:
                    suffixes[record] = suffix
        self._settle(written, values)
        self.reject(np.flatnonzero(np.isinf(values)), "is too large")
        values[np.isinf(values)] = math.nan
        return values, {r: suffix for r, suffix in suffixes.items() if not math.isnan(values[r])}

    def _settle(self, written: Mapping[int, dict[str, float]], values: Floats) -> None:
        """Choose the decimal mark of each cell, by the options or by the other cells."""
        options = self.table.options
        mark = options.decimal or numbers.decimal_mark(written.values())
        asked = False
        for record, found in written.items():
            text = as_text(self.cells[record])
            if not found:
                self.reject([record], UNSAVED if text.startswith("=") else "is not a number")
            elif mark in found:
                values[record] = found[mark]
            elif mark:
                why = options.advice("decimal", mark) if options.decimal else "the other cells"
                self.reject([record], f"does not have the decimal {mark} of {why}")
            elif found["point"] == found["comma"] or (
                self.table.point_is_decimal and "," not in text
            ):
                values[record] = found["point"]
            elif not asked:
                asked = True
                choices = (f"{found[m]:.12g} with {options.advice('decimal', m)}" for m in found)
                self.reject([record], f"is ambiguous: it is {', or '.join(choices)}")
