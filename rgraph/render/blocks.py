"""What a result looks like, apart from the medium: facts and tables of finished text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from rgraph.model.units import HOURS

ONLY_A_BAND = "Each SIL here is only a band of the figure, and no claim."

_PLAIN_NAME = re.compile(r"[^\W\d]\w*(\.\w+)*(\[.*\])?")


@dataclass(frozen=True)
class Facts:
    """Pairs of a caption and a value."""

    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class TextTable:
    """`align` has "<" or ">" for each column. The rows may be a stream, to be read once."""

    title: str
    columns: Sequence[str]
    align: str
    rows: Iterable[Sequence[str]]


Block = Facts | TextTable


def filled(title: str, columns: list[str], align: str, rows: list[list[str]]) -> TextTable:
    """A table without the columns that have nothing in them."""
    kept = [i for i in range(len(columns)) if any(row[i] not in ("", "-") for row in rows)]
    cells = [[row[i] for i in kept] for row in rows]
    return TextTable(title, [columns[i] for i in kept], "".join(align[i] for i in kept), cells)


def scientific(value: float | None, digits: int = 6) -> str:
    """As engineers write it: 7.27732e-4."""
    if value is None or not math.isfinite(value) or value == 0:
        return number(value)
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}" if int(exponent) else mantissa


def outward(lower: float, upper: float, digits: int = 6) -> str:
    """A range, rounded so that what is shown still holds it."""
    ends = (
        float(Context(prec=digits, rounding=way).create_decimal(f"{end:.14e}"))
        for end, way in ((lower, ROUND_FLOOR), (upper, ROUND_CEILING))
    )
    return " to ".join(scientific(end, digits) for end in ends)


def number(value: float | None, digits: int = 3) -> str:
    """Plain where that is short, and otherwise scientific. What is undefined is a dash."""
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value) or value == 0:
        return f"{value + 0:g}"
    if not 1e-3 <= abs(value) < 1e7:
        return scientific(value, digits)
    magnitude = int(f"{value:.{digits - 1}e}".split("e")[1])
    return f"{value:,.{max(0, digits - 1 - magnitude)}f}"


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def per_hour(rate: float | None) -> str:
    return "-" if rate is None else f"{scientific(rate)} /h"


def hours(time: float | None) -> str:
    """A time in hours, and in years too if it is long."""
    if time is None or math.isinf(time):
        return number(time)
    years = f" ({number(time / HOURS['y'])} y)" if time >= HOURS["y"] else ""
    return f"{time:,.6g} h{years}" if time < 1e6 else f"{number(time, 6)} h{years}"


def count(value: int) -> str:
    return f"{value:,}" if value < 10**24 else f"about 10^{math.log10(value):.1f}"


def sil(level: int | None) -> str:
    return "-" if level is None else f"SIL {level}" if level else "no SIL"


def sil_band(level: int | None) -> str:
    """A level that rests on a PFD or a PFH alone, and so is no claim."""
    return sil(level) + " (band only)" * bool(level)


def per_year(rate: float | None, unit: str = " /y") -> str:
    """From a rate per hour."""
    return "-" if rate is None else scientific(rate * HOURS["y"]) + unit


def first_few(items: Sequence[str], most: int) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def names(items: Iterable[str]) -> str:
    """Names side by side. One that could be taken for several goes in backticks."""
    return " ".join(name if _PLAIN_NAME.fullmatch(name) else f"`{name}`" for name in items)
