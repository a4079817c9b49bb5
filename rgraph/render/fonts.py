"""The font of every picture: DejaVu Sans, from matplotlib's wheel, so no system font is needed."""

from __future__ import annotations

import importlib.util
import unicodedata
from functools import cache
from pathlib import Path

from rgraph.errors import UsageError

NAME = "DejaVu Sans"
# The others are narrower, so text that is measured in DejaVu Sans fits in any viewer.
FAMILY = f"{NAME}, Arial, Helvetica, sans-serif"


def font_file(bold: bool = False) -> Path:
    spec = importlib.util.find_spec("matplotlib")  # importing it would take over a second
    if spec and spec.origin:
        name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
        path = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name
        if path.is_file():
            return path
    raise UsageError("pictures need the font that comes with matplotlib: pip install matplotlib")


def text_width(text: str, size: float, bold: bool = False) -> float:
    widths = _widths(bold)
    return size * sum(widths[c] if c in widths else _guess(c) for c in text)


def covers(text: str) -> bool:
    """Whether the font has every visible character of the text."""
    return all(c.isspace() or (c in _widths(False) and c in _widths(True)) for c in set(text))


@cache
def _widths(bold: bool) -> dict[str, float]:
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped, unused-ignore]

    with TTFont(font_file(bold), lazy=True) as font:
        em, metrics = font["head"].unitsPerEm, font["hmtx"]
        return {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def _guess(character: str) -> float:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0.0
    return 1.05 if unicodedata.east_asian_width(character) in "WF" else 0.8
