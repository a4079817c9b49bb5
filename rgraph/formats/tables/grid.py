"""The cells of a file, before anything is known about what they mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from rgraph.errors import Location

Cell = str | float | bool | datetime | timedelta  # an empty cell is ""

UNSAVED = "is a formula with no saved value; save the file from a spreadsheet"

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([-+]?\d[^']*)""")  # a spreadsheet's two ways


class FormattedNumber(float):
    """A stored number that its format shows as the figure `shown`, followed by `unit`.

    `divisor` is 1,000 for each comma by which the format scales it. `words` are what it shows
    in the place of a unit that rgraph knows.
    """

    shown: float
    unit: str
    divisor: int
    words: str

    def __new__(
        cls, stored: float, shown: float, unit: str, divisor: int = 1, words: str = ""
    ) -> Self:
        number = super().__new__(cls, stored)
        number.shown, number.unit, number.divisor = shown, unit, divisor
        number.words = words
        return number

    def __str__(self) -> str:
        if not self.unit:
            return repr(float(self))
        return as_text(self.shown) + ("" if self.unit == "%" else " ") + self.unit


class UnsavedFormula(str):
    """The text of a formula whose value is not in the workbook."""


@dataclass(frozen=True)
class Grid:
    """Rows of trimmed cells, with no empty cells at a row's end. Indices count from 0.

    Attributes:
        locate: the place of a row's cell in the file, if there is a file.
        row_name: a row as the user would count it.
        point_is_decimal: whether 1.351 can only be a little over one.
        merged: the rows and the columns of each merged cell that is filled.
    """

    name: str
    rows: Sequence[Sequence[Cell]]
    locate: Callable[[int, int], Location | None]
    row_name: Callable[[int], str] = lambda row: str(row + 1)
    point_is_decimal: bool = False
    merged: Sequence[tuple[range, range]] = ()


def trimmed(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    if text.startswith(("=", "'")) and (match := _KEPT_AS_TEXT.fullmatch(text)):
        return (match[1] or match[2] or "").strip()
    return text


def without_tail(row: list[Cell]) -> list[Cell]:
    while row and row[-1] == "":
        row.pop()
    return row


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell).removesuffix(".0")


def quoted(cell: Cell) -> str:
    text = as_text(cell)
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def letters(column: int) -> str:
    """
    >>> letters(0), letters(26)
    ('A', 'AA')
    """
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
