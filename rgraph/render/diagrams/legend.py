"""The parts of a legend: symbols with their meanings, and the importance scale."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import ceil
from typing import NamedTuple

from rgraph.errors import option
from rgraph.render import svg
from rgraph.render.palette import IMPORTANCE, INK, MUTED
from rgraph.render.svg import Fragment
from rgraph.render.text import wrap

_SIZE = 11.5
_SYMBOL_WIDTH = 50
_SWATCH_WIDTH = 66


class LegendEntry(NamedTuple):
    """`symbol` is markup that hangs from (0, 0) and is `height` tall."""

    symbol: str
    height: float
    meaning: str


def how_to_see(hidden: bool) -> str:
    """The end of a symbol's meaning, if it stands for something that the picture leaves out."""
    return f"; see it with {option('top', 'NAME')}" if hidden else ""


def sentence(text: str, width: float, fill: str = INK) -> Fragment:
    return svg.paragraph(wrap(text, width, _SIZE), width, _SIZE, fill=fill)


def notes(texts: Iterable[str], width: float) -> Fragment:
    return svg.column((sentence(text, width) for text in texts), gap=2)


def heading(text: str, width: float) -> Fragment:
    return svg.paragraph(wrap(text, width, _SIZE, bold=True), width, _SIZE, bold=True, fill=MUTED)


def table(
    title: str, entries: Sequence[LegendEntry], width: float, least_column: float
) -> Fragment:
    """The entries in as many columns as fit, read across. Empty if there are none."""
    if not entries:
        return Fragment("", 0, 0)
    columns = max(1, int(width // least_column))
    pitch = min(width / min(columns, len(entries)), max(width / columns, 1.5 * least_column))
    rows = (entries[row * columns :][:columns] for row in range(ceil(len(entries) / columns)))
    return svg.column([heading(title, width), *(_row(row, pitch) for row in rows)], gap=6)


def _row(entries: Sequence[LegendEntry], pitch: float) -> Fragment:
    texts = [sentence(entry.meaning, pitch - _SYMBOL_WIDTH - 10) for entry in entries]
    height = max(max(e.height, text.height) for e, text in zip(entries, texts, strict=True))
    parts = []
    for index, (entry, text) in enumerate(zip(entries, texts, strict=True)):
        left = index * pitch
        parts.append(svg.group([entry.symbol], left + 21, (height - entry.height) / 2))
        parts.append(svg.group([text.markup], left + _SYMBOL_WIDTH, (height - text.height) / 2))
    return Fragment("".join(parts), pitch * len(entries), height)


def importance_scale(title: str, width: float) -> Fragment:
    parts = []
    for index, (_, colour, caption) in enumerate(IMPORTANCE):
        left = index * _SWATCH_WIDTH
        parts.append(svg.rect(left, 0, _SWATCH_WIDTH, 20, fill=colour, stroke=MUTED))
        parts.append(svg.text(caption, left + _SWATCH_WIDTH / 2, 14, _SIZE, anchor="middle"))
    scale = Fragment("".join(parts), _SWATCH_WIDTH * len(IMPORTANCE), 20)
    return svg.column([heading(title, width), scale], gap=6)
