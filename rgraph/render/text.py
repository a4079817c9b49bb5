"""Text in pictures: made safe, wrapped to a width, and numbers written short."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from itertools import islice
from math import isfinite

from rgraph.errors import printable
from rgraph.render.fonts import text_width

_NOT_IN_XML = {0xFFFE: "\ufffd", 0xFFFF: "\ufffd"}
_BREAK_AFTER = "_-./"


def clean(text: str) -> str:
    """Users' text on one line, with only characters that XML allows."""
    return printable(text).translate(_NOT_IN_XML)


def escaped(text: str) -> str:
    """Users' text for SVG or HTML."""
    return escape(clean(text))


def wrap(
    text: str, width: float, size: float, *, bold: bool = False, most: int | None = None
) -> list[str]:
    """Clean lines that fit the width. If there are over `most`, the last ends in an ellipsis."""
    lines = list(islice(_lines(clean(text), width, size, bold), most + 1 if most else None))
    if most and len(lines) > most:
        last = lines[most - 1]
        while last and text_width(f"{last}…", size, bold) > width:
            last = last[:-1]
        lines[most - 1 :] = [f"{last}…"]
    return lines


def _lines(text: str, width: float, size: float, bold: bool) -> Iterator[str]:
    text = " ".join(text.split())
    start = 0
    while start < len(text):
        end, used = start, 0.0
        while end < len(text):
            used += text_width(text[end], size, bold)
            if used > width and end > start:
                end = _break_before(text, start, end)
                break
            end += 1
        yield text[start:end]
        start = end + text.startswith(" ", end)


def _break_before(text: str, start: int, end: int) -> int:
    space = text.rfind(" ", start, end + 1)
    if space > start:
        return space
    joint = max(text.rfind(mark, start, end) for mark in _BREAK_AFTER)
    return joint + 1 if joint > start else end


def probability_text(value: float) -> str:
    """Three digits, but never a rounded 0 or 1 that would read as certain."""
    if value in (0, 1):
        return f"{value:.0f}"
    if 0.9995 <= value < 1:
        return ">0.999"
    if value >= 0.09995:
        return f"{value:.3f}"
    return f"{value:.2e}".replace("e-0", "e-")


def short_number(value: float, digits: int = 4, plain_from: float = 0.01) -> str:
    """At most so many digits, with a power of ten only for what is very small or large."""
    if value == 0 or not isfinite(value) or plain_from <= abs(value) < 1e4:
        return f"{float(f'{value:.{digits}g}'):g}"
    figures, power = f"{value:.{digits - 1}e}".split("e")
    return f"{figures.rstrip('0').rstrip('.')}e{int(power)}"


def percent_text(share: float) -> str:
    return f"{100 * share:.4g}%"
