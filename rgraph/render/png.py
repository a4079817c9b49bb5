"""SVG to PNG, with no system library or font."""

from __future__ import annotations

import re
from math import sqrt

from rgraph.errors import LimitError, UsageError
from rgraph.render import fonts

MAX_PIXELS = 40_000_000  # 160 MB while it is drawn
MAX_SIDE = 30_000  # browsers show nothing much longer

_ZOOM = 2.0
_LEAST_ZOOM = 0.6  # below this no text can be read
_PIXELS_IN = {"": 1.0, "px": 1.0, "pt": 96 / 72}


def to_png(svg: str) -> bytes:
    import resvg_py

    width, height = size_of(svg)
    zoom = min(_ZOOM, MAX_SIDE / max(width, height), sqrt(MAX_PIXELS / (width * height)))
    if zoom < _LEAST_ZOOM:
        raise LimitError(
            f"the picture is too large for a readable PNG ({width:,.0f} by {height:,.0f} pixels); "
            "save it as .svg, or draw less of it"
        )
    return resvg_py.svg_to_bytes(
        svg_string=svg,
        zoom=zoom,
        dpi=96,
        font_files=[str(fonts.font_file(bold)) for bold in (False, True)],
        font_family=fonts.NAME,
        sans_serif_family=fonts.NAME,
        # Where our font suffices, the bytes do not depend on what the machine has installed.
        skip_system_fonts=fonts.covers(svg),
    )


def size_of(svg: str) -> tuple[float, float]:
    return _side(svg, "width"), _side(svg, "height")


def _side(svg: str, name: str) -> float:
    found = re.search(rf'<svg\b[^>]*?\s{name}="([0-9.]+)(px|pt|)"', svg)
    if not found or not float(found[1]):
        raise UsageError(f"the picture has no {name}, so it cannot be made a PNG")
    return float(found[1]) * _PIXELS_IN[found[2]]
