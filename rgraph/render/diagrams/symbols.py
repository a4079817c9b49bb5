"""The symbols of IEC 61025 and NUREG-0492. Each hangs from (0, 0), where its line joins it."""

from __future__ import annotations

from rgraph.render import svg
from rgraph.render.fonts import text_width
from rgraph.render.palette import ACCENT, INK, PAPER

GATE_HEIGHT = 36
EVENT_SIZE = 24
BADGE_HEIGHT = 13

# The tail from the arched base lets every gate's inputs join at the same height.
_OR = "M0 0Q18 9 18 36Q0 24 -18 36Q-18 9 0 0ZM0 30V36"
_GATES = {
    "and": "M-18 36V18A18 18 0 0 1 18 18V36Z",
    "or": _OR,
    "atleast": _OR,
    "xor": "M0 0Q18 8 18 31Q0 20 -18 31Q-18 8 0 0ZM-18 36Q0 25 18 36Q0 25 -18 36M0 30.5V36",
    "network": "M-18 0H18V36H-18Z",
    "not": "M0 0a4 4 0 0 1 0 8a4 4 0 0 1 0 -8M0 8L20 36H-20Z",
}
_CIRCLE = "M0 0a12 12 0 0 1 0 24a12 12 0 0 1 0 -24Z"
_TRIANGLE = "M0 0L14 24H-14Z"
# The outline, the baseline of its mark, and how far left of the axis it is at half height.
_EVENTS = {
    "basic": (_CIRCLE, 16, 12),
    "markov": (_CIRCLE, 16, 12),
    "undeveloped": ("M0 0L14 12L0 24L-14 12Z", 16, 14),
    "house": ("M0 0L12 9V24H-12V9Z", 19.5, 12),
    "transfer": (_TRIANGLE, 21.5, 7),
    "cut": (_TRIANGLE, 20, 7),
}


def gate(operator: str, vote: str = "") -> str:
    outline = svg.path(_GATES[operator], PAPER, stroke_width=1.4, stroke_linejoin="round")
    baseline = {"and": 26, "not": 33.5, "xor": 22, "network": 22}.get(operator, 24)
    size = 8.5 if operator in ("not", "xor") else 10
    return outline + _mark(vote or operator[:3].upper(), baseline, size, 26, INK, bold=bool(vote))


def event(shape: str, mark: str = "", fill: str = PAPER) -> str:
    outline, baseline, _ = _EVENTS[shape]
    ink = ACCENT if outline == _TRIANGLE else INK
    dashes = "3 2" if shape == "cut" else None
    drawn = svg.path(outline, fill, ink, stroke_width=1.4, stroke_dasharray=dashes)
    return drawn + _mark(mark, baseline, 11, 14, ink, bold=True)


def reach(shape: str) -> float:
    """Where a line from the side meets the symbol, from its axis."""
    return _EVENTS[shape][2]


def badge_width(mark: str) -> float:
    return text_width(mark, 9, bold=True) + 9


def badge(mark: str, solid: bool) -> str:
    width = badge_width(mark)
    fill, ink = (ACCENT, PAPER) if solid else (PAPER, INK)
    edge = ACCENT if solid else INK
    pill = svg.rect(-width / 2, 0, width, BADGE_HEIGHT, rx=6.5, fill=fill, stroke=edge)
    return pill + svg.text(mark, 0, 9.8, 9, anchor="middle", bold=True, fill=ink)


def _mark(mark: str, baseline: float, size: float, room: float, ink: str, bold: bool) -> str:
    if not mark:
        return ""
    size = min(size, room / text_width(mark, 1, bold))
    return svg.text(mark, 0, baseline, size, anchor="middle", bold=bold, fill=ink)
