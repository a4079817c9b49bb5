"""One event tree in SVG: barriers as column heads, square forks, and a table of the ends."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from rgraph.render import svg
from rgraph.render.diagrams.event_forks import Fork
from rgraph.render.diagrams.tree_cards import Card
from rgraph.render.diagrams.tree_facts import NodeFacts
from rgraph.render.diagrams.tree_outline import TreeItem
from rgraph.render.fonts import text_width
from rgraph.render.palette import ACCENT, ALERT, INK, MUTED, PAPER, RULE, TINT
from rgraph.render.svg import Fragment, number
from rgraph.render.text import wrap

_SIZE = 11.5
_ROW, _GAP_ROW = 28, 16
_INSET = 12  # from a column's edge to its forks
_CELL = 9  # on each side of a cell's text
_MOST_CELL = 320
_BAND = "#f6f8fa"


class EndRow(NamedTuple):
    """`kind` is its class in the SVG: `path`, `path link` or `end-state`."""

    name: str
    kind: str
    cells: Mapping[str, str]
    tip: str = ""


class _EndTable:
    """The columns that some row fills. Those of `_WORDS` are set left, and numbers right."""

    _WORDS = ("Path", "End state", "Description")

    def __init__(self, rows: Sequence[EndRow]) -> None:
        self._columns = {}
        self.width = 0.0
        for head in rows[0].cells:
            if any(row.cells[head] for row in rows):
                texts = (head, *(row.cells[head] for row in rows))
                room = min(_MOST_CELL, max(text_width(t, _SIZE, bold=True) for t in texts) + 1)
                self._columns[head] = self.width + _CELL, room
                self.width += room + 2 * _CELL

    def head(self, height: float) -> str:
        band = svg.rect(0, 0, self.width, height, fill=TINT, stroke=RULE)
        return band + "".join(self._cell(h, h, height / 2, True, INK) for h in self._columns)

    def row(self, row: EndRow, x: float, y: float) -> str:
        parts = [svg.tooltip(row.name, row.tip, row.cells.get("Description", ""))]
        for head in self._columns:
            is_end = head == "End state"
            ink = ACCENT if is_end and "link" in row.kind else MUTED if head == "Path" else INK
            parts.append(self._cell(head, row.cells[head], 0, is_end, ink))
        return svg.group(parts, x, y, class_=row.kind, data_name=row.name)

    def _cell(self, head: str, text: str, y: float, bold: bool, ink: str) -> str:
        left, room = self._columns[head]
        x, anchor = (left, None) if head in self._WORDS else (left + room, "end")
        lines = wrap(text, room, _SIZE, bold=bold, most=2)
        y += 4 - 6.5 * (len(lines) - 1)
        return "".join(
            svg.text(line, x, y + 13 * n, _SIZE, anchor=anchor, bold=bold, fill=ink)
            for n, line in enumerate(lines)
        )


def table_panel(rows: Sequence[EndRow]) -> Fragment:
    table = _EndTable(rows)
    parts = [table.head(_ROW)]
    for index, row in enumerate(rows, 1):
        parts.append(table.row(row, 0, (index + 0.5) * _ROW))
        parts.append(svg.path(f"M0 {(index + 1) * _ROW}H{number(table.width)}", stroke=RULE))
    return Fragment("".join(parts), table.width, _ROW * (len(rows) + 1))


def no_path(x: float, y: float) -> str:
    """The end of a branch that no path takes."""
    return svg.element("circle", cx=x, cy=y, r=2.8, fill=PAPER, stroke=MUTED, class_="no-path")


def tree_panel(
    heads: Sequence[tuple[TreeItem, NodeFacts]], forks: Sequence[Fork], rows: Sequence[EndRow]
) -> Fragment:
    """`heads` are the initiator and then the barrier of each column. `rows` are by path."""
    cards = [Card(item, facts, width=_head_width(facts)) for item, facts in heads]
    top = max(card.box_height for card in cards)
    edges = [0.0, *accumulate(card.width for card in cards)]
    table = _EndTable(rows)
    levels, bottom = {}, top + 8
    for fork in (fork for fork in forks if not fork.branches):
        pitch = _GAP_ROW if fork.path is None else _ROW
        levels[fork] = bottom + pitch / 2
        bottom += pitch
    for fork in (fork for fork in reversed(forks) if fork.branches):
        if fork.barrier:  # a branch with no path stays close to its twin
            up, down = fork.branches
            if up.is_gap:
                levels[up] = levels[down] - (_ROW + _GAP_ROW) / 2
            elif down.is_gap:
                levels[down] = levels[up] + (_ROW + _GAP_ROW) / 2
        levels[fork] = (levels[fork.branches[0]] + levels[fork.branches[-1]]) / 2

    def x_of(fork: Fork) -> float:
        if fork.barrier:
            return edges[fork.column + 1] + _INSET
        return edges[fork.column + 2] - 6 if fork.branches else edges[-1]

    parts = [
        svg.rect(edges[n], top, cards[n].width, bottom - top, fill=_BAND)
        for n in range(1, len(cards), 2)
    ]
    parts.append(svg.group([table.head(top)], edges[-1]))
    parts += [card.plain(x, 0, top) for card, x in zip(cards, edges, strict=False)]
    lines = {"solid": f"M{_INSET} {number(levels[forks[0]])}H{number(x_of(forks[0]))}"}
    lines |= {"loose": "", "gap": ""}
    for fork in forks:
        x, y = x_of(fork), levels[fork]
        if fork.path is not None:
            parts.append(table.row(rows[fork.path], x, y))
        for fails, branch in enumerate(fork.branches):
            level, is_gap = levels[branch], branch.is_gap
            end = x + 44 if is_gap else x_of(branch)
            upright = "gap" if is_gap else "solid" if fork.barrier else "loose"
            lines[upright] += f"M{number(x)} {number(y)}V{number(level)}"
            lines["gap" if is_gap else "solid"] += f"M{number(x)} {number(level)}H{number(end)}"
            if is_gap:
                parts.append(no_path(end + 3, level))
            elif fork.barrier:
                word, ink = ("fails", ALERT) if fails else ("works", MUTED)
                parts.append(svg.text(word, x + 5, level - 3.5, 9.5, fill=ink))
    looks: dict[str, dict[str, svg.Attribute]] = {
        "solid": {"stroke_width": 1.3, "stroke_linecap": "square"},
        "loose": {"stroke_dasharray": "5 3"},
        "gap": {"stroke_dasharray": "1.5 2.5"},
    }
    parts += [svg.path(lines[kind], "none", INK, **looks[kind]) for kind in lines if lines[kind]]
    return Fragment("".join(parts), edges[-1] + table.width, bottom)


def _head_width(facts: NodeFacts) -> float:
    name = max(text_width(facts.name, 10.5, bold=True), text_width(facts.value, 10.5))
    if facts.label:  # room for the name and the number in one row, so that the heads line up
        name = text_width(facts.name, 10.5, bold=True) + text_width(facts.value, 10.5) + 4
    return round(min(150, max(name + 12, min(text_width(facts.label, 12) + 12, 118), 74)))
