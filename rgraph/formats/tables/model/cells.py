"""Cells as the language's values. A cell is only ever data: nothing in it is run."""

from __future__ import annotations

import math
import re
from collections.abc import Container
from dataclasses import fields, replace
from typing import Any

from rgraph.errors import Location, ModelError
from rgraph.formats.rg.reader import read_value
from rgraph.formats.rg.statements import plain_name
from rgraph.formats.tables import flags, numbers
from rgraph.formats.tables.columns import Column
from rgraph.formats.tables.grid import Cell, as_text
from rgraph.formats.tables.heads import Unit, read_unit
from rgraph.model import units
from rgraph.model.expressions import (
    MAX_NESTING,
    Attribute,
    By,
    Call,
    Expression,
    Items,
    Name,
    Number,
    Truth,
    walk,
)

_BASE = {units.NUMBER: "", units.TIME: "h", units.RATE: "/h"}
_SPELT = {
    text: Unit(*converted)
    for text in (*units.HOURS, *(f"/{u}" for u in units.HOURS), "/1e6h", "FIT", "%")
    if (converted := units.convert(1, text))
}
_NOTHING = re.compile(r"[-–—?]+|#?n/?a|n\.a\.|none|null|nan|tbd|never", re.IGNORECASE)


def place(column: Column, record: int) -> Location | None:
    """The cell's location with its row and column, so that the model's errors name them."""
    at, table = column.location(record), column.table
    context = f"{table.row_name(record)}, {table.column_name(column.index or 0)}"
    return at and at._replace(context=context)


def is_quantity(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    readings, suffix = numbers.readings(cell)
    return bool(readings) and (not suffix or read_unit(suffix) is not None)


def values(column: Column, dimension: int, known: Container[str]) -> list[Expression | None]:
    """Each cell as a number in its unit, or as a value that uses the `known` parameters.

    An empty cell gives None, and so does a bad one, which is recorded in the table.
    """
    found: list[Expression | None] = [None] * len(column.cells)
    figures = list(column.cells)
    for record, cell in enumerate(column.cells):
        if not isinstance(cell, str) or not cell or is_quantity(cell):
            continue
        if cell not in known and _NOTHING.fullmatch(cell):
            column.reject([record], "is no value; if there is none, leave the cell empty")
            figures[record] = ""
        elif formula := _formula(cell, known, column.head.unit == _SPELT["%"]):
            found[record], figures[record] = _moved(formula, place(column, record)), ""
    column = replace(column, cells=figures)
    if dimension == units.NUMBER:
        base = column.fractions(optional=True)
    else:
        read = column.durations if dimension == units.TIME else column.rates
        base = read(optional=True).values
    usual = column.head.unit or read_unit(column.table.options.unit or "")
    for record, value in enumerate(base.tolist()):
        if not math.isnan(value):
            unit = read_unit(numbers.readings(as_text(figures[record]))[1]) or usual
            found[record] = _number(value, unit, dimension, place(column, record))
    return found


def truths(column: Column, known: Container[str]) -> list[Expression | None]:
    words = replace(column, cells=["" if as_text(c) in known else c for c in column.cells])
    found: list[Expression | None] = []
    for record, (cell, flag) in enumerate(
        zip(column.cells, words.flags(optional=True), strict=True)
    ):
        at, text = place(column, record), as_text(cell)
        value = Name(text, location=at) if text in known else Truth(bool(flag), location=at)
        found.append(value if flags.word(cell) else None)
    return found


def _formula(text: str, known: Container[str], per_cent: bool) -> Expression | None:
    if plain_name(text) in known:
        return Name(plain_name(text))
    if re.search(r"\d,\d|#", text):  # a decimal comma would split a number, and "#" hide the rest
        return None
    try:
        formula = read_value("<cell>", text)
    except ModelError:
        return None
    parts = list(walk(formula))
    # Under a head in per cent, nothing says whether the figures in a formula are per cent too.
    if max(depth for _, depth in parts) > (0 if per_cent else MAX_NESTING):
        return None
    # Bare arithmetic is more likely a range or a date, such as 0.1-0.05.
    has_names = any(isinstance(part, Name | By) for part, _ in parts)
    is_law = isinstance(formula, Call) and formula.function == "weibull"
    return formula if has_names or is_law or isinstance(formula, Items) else None


def _moved(part: Any, at: Location | None) -> Any:
    if isinstance(part, tuple):
        return tuple(_moved(each, at) for each in part)
    if not isinstance(part, Expression | Attribute):
        return part
    inner = {f.name: _moved(getattr(part, f.name), at) for f in fields(part) if f.compare}
    return replace(part, **inner, location=at)


def _number(value: float, unit: Unit | None, dimension: int, at: Location | None) -> Number:
    """In the unit that it was written in, if the language has it, so that reports show that."""
    if unit and unit.dimension == dimension:
        for text, spelt in _SPELT.items():
            if unit.agrees(spelt):
                return Number(float(f"{value / unit.factor:.15g}"), text, location=at)
    return Number(value, _BASE[dimension], location=at)
