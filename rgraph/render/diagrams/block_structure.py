"""Blocks in series, in parallel, in a vote and in standby, from left to right."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from rgraph.render import svg
from rgraph.render.fonts import text_width
from rgraph.render.palette import ACCENT, INK, MUTED, PAPER
from rgraph.render.svg import Fragment, number
from rgraph.render.text import wrap

PAGE_WIDTH = 1080
TERMINAL = 26  # the width of `in` or `out`

_LEAD = 14  # of wire on each side of a block
_ROW_GAP = 16  # clears the badges on a block
_VOTE = 16  # the radius of a vote
_BLADE, _THROW = 26, 9  # of a switch: its length, and how far each contact is from its axis


class Piece(NamedTuple):
    """Markup whose wire enters the left edge at the height `enter`, and leaves at `leave`."""

    markup: str
    width: float
    height: float
    enter: float
    leave: float


def series(pieces: Sequence[Piece]) -> Piece:
    """A row that would be wider than the page goes on underneath."""
    total = sum(piece.width + _LEAD for piece in pieces)
    widest = max(piece.width for piece in pieces)
    room = max(PAGE_WIDTH, widest + _LEAD)
    if total > room:  # rows of about the same length
        room = min(room, total / -(-total // room) + widest)
    rows: list[list[Piece]] = [[]]
    used = 0.0
    for piece in pieces:
        used += piece.width + _LEAD
        if used > room and rows[-1]:
            rows.append([])
            used = piece.width + _LEAD
        rows[-1].append(piece)
    return _row(pieces) if len(rows) == 1 else _folded([_row(row) for row in rows])


def _row(pieces: Sequence[Piece]) -> Piece:
    tops, level = [], 0.0
    for piece in pieces:
        tops.append(level - piece.enter)
        level = tops[-1] + piece.leave
    lift = min(tops)
    parts, lines, x = [], "", 0.0
    for piece, top in zip(pieces, tops, strict=True):
        if x:
            lines += f"M{number(x)} {number(top - lift + piece.enter)}h{-_LEAD}"
        parts.append(svg.group([piece.markup], x, top - lift))
        x += piece.width + _LEAD
    height = max(top + piece.height for piece, top in zip(pieces, tops, strict=True)) - lift
    return Piece(wires(lines) + "".join(parts), x - _LEAD, height, -lift, level - lift)


def _folded(rows: Sequence[Piece]) -> Piece:
    left = 2 * _LEAD
    width = left + max(row.width for row in rows) + 2 * _LEAD
    parts, lines, y = [], f"M0 {number(rows[0].enter)}", 0.0
    for index, row in enumerate(rows):
        if index:
            turn, middle = y - _ROW_GAP - 2, width / 2
            lines += f"H{number(width - _LEAD)}V{number(turn)}H{_LEAD}V{number(y + row.enter)}"
            parts.append(svg.path(f"M{number(middle)} {number(turn)}l8 -3.2v6.4z", INK, "none"))
        lines += f"H{left}M{number(left + row.width)} {number(y + row.leave)}"
        parts.append(svg.group([row.markup], left, y))
        y += row.height + 2 * _ROW_GAP
    height = y - 2 * _ROW_GAP
    leave = height - rows[-1].height + rows[-1].leave
    markup = wires(f"{lines}H{number(width)}") + "".join(parts)
    return Piece(markup, width, height, rows[0].enter, leave)


def parallel(pieces: Sequence[Piece], mark: str = "", switched: bool = False) -> Piece:
    """With a `mark`, the branches meet in a vote. If `switched`, they do not meet on the left."""
    width = max(piece.width for piece in pieces) + 2 * _LEAD
    inner, width = width, width + (_VOTE if mark else 0)
    parts, enters, leaves, lines, y = [], [], [], "", 0.0
    for piece in pieces:
        x = (inner - piece.width) / 2
        enters.append(y + piece.enter)
        leaves.append(y + piece.leave)
        lines += f"M0 {number(enters[-1])}H{number(x)}"
        lines += f"M{number(inner - x)} {number(leaves[-1])}H{number(width)}"
        parts.append(svg.group([piece.markup], x, y))
        y += piece.height + _ROW_GAP
    enter, leave = _middle(enters), _middle(leaves)
    if switched:
        enter, leave = (enters[0] + enters[1]) / 2, (leaves[0] + leaves[1]) / 2
        lines += f"M0 {number(enters[0])}V{number(enter - _THROW)}"
    lines += f"M0 {number(enter + _THROW if switched else enters[0])}V{number(enters[-1])}"
    lines += f"M{number(width)} {number(leaves[0])}V{number(leaves[-1])}"
    if mark:
        parts.append(svg.group([vote(mark)], width, leave - _VOTE))
        width += _VOTE
    return Piece(wires(lines) + "".join(parts), width, y - _ROW_GAP, enter, leave)


def standby(pieces: Sequence[Piece], chance: str, name: str | None) -> Piece:
    """A switch rests on the first branch. If it can fail, it has a `chance` and a `name`."""
    branches = parallel(pieces, switched=True)
    words = ["switch", *wrap(chance, 80, 9.5, most=1)] if chance else []
    left = max([_BLADE + 6, *(text_width(line, 9.5) + 8 for line in words)])
    y = branches.enter
    texts = (
        svg.text(line, left - 6, y + _THROW + 13 + 11 * row, 9.5, anchor="end", fill=ACCENT)
        for row, line in enumerate(words)
    )
    tip = svg.tooltip("Standby", chance and f"The switch fails: {chance}")
    parts = [
        wires(f"M0 {number(y)}H{number(left - _BLADE)}"),
        svg.group([branches.markup], left),
        svg.group([tip, svg.group([switch()], left, y), *texts], class_="switch", data_name=name),
    ]
    return Piece("".join(parts), left + branches.width, branches.height, y, branches.leave)


def switch() -> str:
    """A change-over switch, with its two contacts above and below (0, 0)."""
    blade = svg.path(f"M{-_BLADE} 0L0 {-_THROW}", stroke_width=1.8)
    other = svg.path(f"M{-_BLADE} 0L0 {_THROW}", stroke=MUTED, stroke_dasharray="3 2")
    ends = ((-_BLADE, 0, INK), (0, -_THROW, INK), (0, _THROW, PAPER))
    dots = (svg.element("circle", cx=x, cy=y, r=2.8, fill=fill, stroke=INK) for x, y, fill in ends)
    return other + blade + "".join(dots)


def _middle(levels: Sequence[float]) -> float:
    """Halfway, or the level of a branch if one is near: a small step looks like a mistake."""
    middle = (levels[0] + levels[-1]) / 2
    nearest = min(levels, key=lambda level: abs(level - middle))
    return nearest if abs(nearest - middle) < _ROW_GAP else middle


def vote(mark: str) -> str:
    """The circle of a k-out-of-n vote, with its top at (0, 0)."""
    size = min(11, (2 * _VOTE - 6) / text_width(mark, 1, bold=True))
    ring = svg.element("circle", cy=_VOTE, r=_VOTE, fill=PAPER, stroke=INK, stroke_width=1.4)
    words = svg.text(mark, 0, _VOTE + 0.36 * size, size, anchor="middle", bold=True)
    return svg.group([ring, words], class_="vote")


def framed(piece: Piece, name: str, heading: str, value: str) -> Piece:
    """A named diagram, drawn in its place."""
    width = max(piece.width + 2 * _LEAD, 170)
    lines = wrap(heading, width - 24 - text_width(value, 11), 11, bold=True, most=3)
    x, y = (width - piece.width) / 2, 14 * len(lines) + _ROW_GAP
    height, enter, leave = y + piece.height + 10, y + piece.enter, y + piece.leave
    frame = [
        svg.tooltip(heading, value and f"Probability: {value}"),
        svg.rect(0, 0, width, height, rx=4, fill="none", stroke=MUTED, stroke_dasharray="5 3"),
        *(svg.text(t, 8, 15 + 14 * n, 11, bold=True, fill=MUTED) for n, t in enumerate(lines)),
        svg.text(value, width - 8, 15, 11, anchor="end") if value else "",
    ]
    parts = [
        svg.group(frame, class_="gate frame", data_name=name),
        wires(f"M0 {number(enter)}H{number(x)}M{number(width)} {number(leave)}h{number(-x)}"),
        svg.group([piece.markup], x, y),
    ]
    return Piece("".join(parts), width, height, enter, leave)


def terminal(name: str, x: float, y: float) -> str:
    """`in` or `out`: a dot at (x, y), with its name on the outer side."""
    side, anchor = (-7, "end") if name == "in" else (7, None)
    mark = svg.element("circle", cx=x, cy=y, r=3.5, fill=INK)
    return mark + svg.text(name, x + side, y + 3.5, 11, anchor=anchor, fill=MUTED)


def between_terminals(piece: Piece) -> Fragment:
    left = TERMINAL + _LEAD
    end = left + piece.width + _LEAD
    lines = f"M{TERMINAL} {number(piece.enter)}h{_LEAD}"
    lines += f"M{number(end)} {number(piece.leave)}h{-_LEAD}"
    parts = [
        wires(lines),
        terminal("in", TERMINAL, piece.enter),
        terminal("out", end, piece.leave),
        svg.group([piece.markup], left),
    ]
    return Fragment("".join(parts), end + TERMINAL, piece.height)


def wires(outline: str) -> str:
    return svg.path(outline, stroke_linecap="square", class_="wire") if outline else ""
