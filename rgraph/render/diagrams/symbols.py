"""The symbols of IEC 61025, NUREG-0492 and dynamic fault trees.

Each hangs from (0, 0), where its line joins it.
"""

from __future__ import annotations

from typing import NamedTuple

from rgraph.render import svg
from rgraph.render.fonts import text_width
from rgraph.render.palette import ACCENT, INK, PAPER

GATE_HEIGHT = 36
EVENT_SIZE = 24
BADGE_HEIGHT = 13
FIRST_PORT = -16


class GateSymbol(NamedTuple):
    """`mark` stands inside the `outline`, on the `baseline`."""

    outline: str
    mark: str
    baseline: float = 24
    size: float = 10
    passes_lone_input: bool = False  # if so, a gate of one input is drawn as a plain line
    first_port: bool = False  # if so, its first input joins it apart, at FIRST_PORT


class EventSymbol(NamedTuple):
    """`reach` is how far from its axis a line from the side meets the outline."""

    outline: str
    dot_shape: str
    meaning: str
    sample_mark: str = ""
    baseline: float = 16
    reach: float = 12


VOTE = "k/n"  # a mark that each gate replaces by its own numbers
SPARE = "SPARE"  # and one that it replaces by the kind of its spares

# The tail from the arched base lets every gate's inputs join at the same height.
_OR = "M0 0Q18 9 18 36Q0 24 -18 36Q-18 9 0 0ZM0 30V36"
_AND = "M-18 36V18A18 18 0 0 1 18 18V36Z"
_XOR = "M0 0Q18 8 18 31Q0 20 -18 31Q-18 8 0 0ZM-18 36Q0 25 18 36Q0 25 -18 36M0 30.5V36"
_NOT = "M0 0a4 4 0 0 1 0 8a4 4 0 0 1 0 -8M0 8L20 36H-20Z"
_BOX = "M-18 0H18V36H-18Z"
_PAND = f"{_AND}M-18 31H18"
_POR = (
    "M0 0Q18 9 18 36Q0 24 -18 36Q-18 9 0 0ZM0 30V36M-17.6 30.5Q0 19.5 17.6 30.5Q0 19.5 -17.6 30.5"
)
_WIDE_BOX = "M-24 0H20V36H-24Z"
_SPARE = f"{_WIDE_BOX}M-24 21H20M-8 21V36M6 21V36M13 21V36"
_FDEP = f"{_WIDE_BOX}M-22 36L-16 25L-10 36M-8 28H20M-8 28V36"
_CIRCLE = "M0 0a12 12 0 0 1 0 24a12 12 0 0 1 0 -24Z"
_DIAMOND = "M0 0L14 12L0 24L-14 12Z"
_HOUSE = "M0 0L12 9V24H-12V9Z"
_TRIANGLE = "M0 0L14 24H-14Z"

GATES = {
    "or": GateSymbol(_OR, "OR", passes_lone_input=True),
    "and": GateSymbol(_AND, "AND", 26, passes_lone_input=True),
    "atleast": GateSymbol(_OR, VOTE, passes_lone_input=True),
    "xor": GateSymbol(_XOR, "XOR", 22, 8.5, passes_lone_input=True),
    "not": GateSymbol(_NOT, "NOT", 33.5, 8.5),
    "spare": GateSymbol(_SPARE, SPARE, 14.5, first_port=True),
    "pand": GateSymbol(_PAND, "PAND", 24, 9.5),
    "por": GateSymbol(_POR, "POR", 21, 8.5),
    "fdep": GateSymbol(_FDEP, "FDEP", 17, first_port=True),
    "pdep": GateSymbol(_FDEP, "PDEP", 17, first_port=True),
    "seq": GateSymbol(f"{_BOX}M-11 27H11M6 24L11 27L6 30L11 27", "SEQ", 17),
    "mutex": GateSymbol(_BOX, "MUTEX", 22),
    "network": GateSymbol(_BOX, "NET", 22),
    "on_detected": GateSymbol(_BOX, VOTE, 22),
}
EVENTS = {
    "basic": EventSymbol(_CIRCLE, "circle", "Basic event"),
    "undeveloped": EventSymbol(_DIAMOND, "diamond", "Undeveloped event: no data", reach=14),
    "markov": EventSymbol(_CIRCLE, "circle", "Basic event from a Markov model", "M"),
    "house": EventSymbol(_HOUSE, "house", "House event: true (T) or false (F)", "T", 19.5),
    "transfer": EventSymbol(
        _TRIANGLE, "triangle", "Transfer: developed at the gate with the same number", "n", 21.5, 7
    ),
    "cut": EventSymbol(_TRIANGLE, "triangle", "Transfer: not drawn here", "", 20, 7),
}


def gate_symbol(operator: str) -> GateSymbol:
    """An operator with no symbol of its own is a box with its name."""
    return GATES.get(operator) or GateSymbol(_BOX, operator.upper(), 22)


def gate(operator: str, vote: str = "") -> str:
    symbol = gate_symbol(operator)
    outline = svg.path(symbol.outline, PAPER, stroke_width=1.4, stroke_linejoin="round")
    room = 32 if symbol.outline.startswith((_BOX, _WIDE_BOX)) else 28 if operator == "pand" else 26
    is_replaced = symbol.mark in (VOTE, SPARE)
    mark = (vote if is_replaced else f"{symbol.mark} {vote}".strip()) or symbol.mark
    return outline + _mark(mark, symbol.baseline, symbol.size, room, INK, symbol.mark == VOTE)


def event(shape: str, mark: str = "", fill: str = PAPER) -> str:
    symbol = EVENTS[shape]
    ink = ACCENT if symbol.outline == _TRIANGLE else INK
    dashes = "3 2" if shape == "cut" else None
    drawn = svg.path(symbol.outline, fill, ink, stroke_width=1.4, stroke_dasharray=dashes)
    return drawn + _mark(mark, symbol.baseline, 11, 14, ink, bold=True)


def badge_width(mark: str) -> float:
    return text_width(mark, 9, bold=True) + 9


def badge(mark: str, solid: bool) -> str:
    width = badge_width(mark)
    fill, ink = (ACCENT, PAPER) if solid else (PAPER, INK)
    edge = ACCENT if solid else INK
    pill = svg.rect(-width / 2, 0, width, BADGE_HEIGHT, rx=6.5, fill=fill, stroke=edge)
    return pill + svg.text(mark, 0, 9.8, 9, anchor="middle", bold=True, fill=ink)


def tag(mark: str, most: float = 44) -> str:
    """As a badge, but square: a mark of standby, a dependency, a restriction or a crew."""
    width = min(badge_width(mark), most)
    frame = svg.rect(
        -width / 2, 0, width, BADGE_HEIGHT, fill=PAPER, stroke=ACCENT, stroke_width=0.8
    )
    return frame + _mark(mark, 9.8, 9, width - 5, ACCENT, bold=True)


def _mark(mark: str, baseline: float, size: float, room: float, ink: str, bold: bool) -> str:
    if not mark:
        return ""
    size = min(size, room / text_width(mark, 1, bold))
    return svg.text(mark, 0, baseline, size, anchor="middle", bold=bold, fill=ink)
