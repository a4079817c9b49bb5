"""Numbers in text, whichever marks set off their decimals and thousands."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable

from rgraph.formats.tables.grid import Cell

_SIGNS = str.maketrans("−–‐＋－，．’\u00a0\u202f\u2009", "---+-,.'   ")
_FIGURES = re.compile(
    r"([+-]?[.,]?\d(?:[\d.,' ]*[\d.,])?)(?: ?[eE]([+-]?\d+)| ?[x×*·] ?10\^([+-]?\d+))?\s*(.*)", re.S
)


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands}' ])\d{{3}}(?:(?P=mark)\d{{3}})*"
    indian = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"[+-]?(?:\d*|{grouped}|{indian})(?:[{decimal}]\d*)?")


_GRAMMARS = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_PLAIN = {"point": str.maketrans("", "", ",' "), "comma": str.maketrans(",", ".", ".' ")}


def readings(text: str) -> tuple[dict[str, float], str]:
    """The value with each decimal mark that fits, and what follows the figures.

    >>> readings("1,351 h"), readings("0,5")
    (({'point': 1351.0, 'comma': 1.351}, 'h'), ({'comma': 0.5}, ''))
    """
    if text.isdecimal():
        return dict.fromkeys(_GRAMMARS, float(text)), ""
    match = _FIGURES.fullmatch(text if text.isascii() else text.translate(_SIGNS))
    if not match:
        return {}, text
    figures, power = match[1], match[2] or match[3]
    values = {
        mark: float(f"{figures.translate(_PLAIN[mark])}e{power or 0}")
        for mark, grammar in _GRAMMARS.items()
        # Nobody groups the thousands before an exponent.
        if (fitted := grammar.fullmatch(figures)) and not (power and fitted["mark"])
    }
    return values, match[4]


def looks_numeric(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool) and not math.isnan(cell)
    values, rest = readings(cell)
    return bool(values) and rest in ("", "%")


def decimal_mark(column: Iterable[dict[str, float]]) -> str | None:
    """The mark of most of the numbers that fit only one, if there are any."""
    votes = Counter(next(iter(values)) for values in column if len(values) == 1)
    return votes.most_common(1)[0][0] if votes else None
