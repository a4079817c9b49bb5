"""The panels of a fault tree: rows of boxes, and the lines that join them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from rgraph.render import svg
from rgraph.render.diagrams import symbols
from rgraph.render.diagrams.dynamic_marks import role_of
from rgraph.render.diagrams.layout import BoxGraph, WeightedEdge, place_trees
from rgraph.render.diagrams.tree_cards import BESIDE, STACKED_WIDTH, WIDTH, Card
from rgraph.render.diagrams.tree_facts import Annotator
from rgraph.render.diagrams.tree_outline import TreeItem
from rgraph.render.diagrams.tree_pages import Pages
from rgraph.render.palette import ACCENT
from rgraph.render.svg import Fragment, number

_GAP = 10
_TWIG = 8  # from the line down a stack to its boxes
_STACK_GAP = 13
_STACK_WIDTH = _TWIG + STACKED_WIDTH + BESIDE
_DROP = 14  # from a bus to the boxes under it
_ROW_GAP = 8 + _DROP
_RIGID = 1000  # outweighs all the other edges of a panel


@dataclass(eq=False)
class _Column:
    """One upright card, or a stack of leaves. `x` is its centre."""

    cards: list[Card]
    row: int
    below: list[_Column] = field(default_factory=list)
    x: float = 0.0

    @property
    def stacked(self) -> bool:
        return len(self.cards) > 1

    @property
    def width(self) -> float:
        return _STACK_WIDTH if self.stacked else WIDTH

    @property
    def joint(self) -> float:
        """Where its connector comes down."""
        return self.x - _STACK_WIDTH / 2 if self.stacked else self.x


@dataclass(frozen=True)
class _BoxRow:
    top: float
    box_height: float


def draw_panels(pages: Pages, annotate: Annotator) -> list[Fragment]:
    """All are placed at once, since a large tree has hundreds, and each run of `dot` takes time."""
    columns = [_columns(root, pages, annotate) for root, _ in pages.panels]
    rows = list(map(_rows, columns))
    centres = place_trees(list(map(_box_graph, columns, rows)))
    return list(map(_panel, columns, rows, centres))


def _panel(columns: list[_Column], rows: list[_BoxRow], centres: list[float]) -> Fragment:
    for column, x in zip(columns, centres, strict=False):  # the rest are of blank boxes
        column.x = x
    _centre_gates(columns, rows)
    left = min(column.x - column.width / 2 for column in columns)
    for column in columns:
        column.x -= left
    lines = "".join(_connectors(column, rows) for column in columns)
    parts = [svg.path(lines, stroke_linecap="square")] if lines else []
    stack = [columns[0]]
    while stack:  # in reading order, for searches and screen readers
        column = stack.pop()
        stack += reversed(column.below)
        row = rows[column.row]
        if column.stacked:
            parts += [card.sideways(column.joint + _TWIG, y) for card, y in _stack(column, row)]
        else:
            parts.append(column.cards[0].upright(column.x, row.top, row.box_height))
            parts += _roles(column, rows)
    width = max(column.x + column.width / 2 for column in columns)
    return Fragment("".join(parts), width, max(_bottom(c, rows[c.row]) for c in columns))


def _columns(root: TreeItem, pages: Pages, annotate: Annotator) -> list[_Column]:
    """Row by row, from left to right."""

    def column(items: list[TreeItem], row: int) -> _Column:
        width = STACKED_WIDTH if len(items) > 1 else WIDTH
        cards = [Card(i, annotate(i), pages.transfers.get(i.name, 0), width) for i in items]
        return _Column(cards, row)

    found = [(root, column([root], 0))]
    for item, above in found:  # grows as it is read
        for items in pages.columns.get(item, ()):
            above.below.append(column(items, above.row + 1))
            found.append((items[0], above.below[-1]))
    return [column for _, column in found]


def _rows(columns: list[_Column]) -> list[_BoxRow]:
    rows, top = [], 0.0
    for index in range(columns[-1].row + 1):
        cards = [c.cards[0] for c in columns if c.row == index and not c.stacked]
        rows.append(_BoxRow(top, max((card.box_height for card in cards), default=0)))
        top += rows[-1].box_height + max((card.tail for card in cards), default=0) + _ROW_GAP
    return rows


def _stack(column: _Column, row: _BoxRow) -> list[tuple[Card, float]]:
    placed, y = [], row.top
    for card in column.cards:
        placed.append((card, y))
        y += card.box_height + _STACK_GAP
    return placed


def _bottom(column: _Column, row: _BoxRow) -> float:
    if column.stacked:
        card, y = _stack(column, row)[-1]
        return y + card.box_height
    return row.top + row.box_height + column.cards[0].tail


def _reaches(column: _Column, rows: list[_BoxRow]) -> range:
    """The rows that a column takes room in, or whose buses it would meet."""
    bottom = _bottom(column, rows[column.row])
    count = sum(row.top - _ROW_GAP < bottom for row in rows[column.row :]) if column.stacked else 1
    return range(column.row, column.row + count)


def _box_graph(columns: list[_Column], rows: list[_BoxRow]) -> BoxGraph:
    """Each gate is held above its own inputs, or else neighbouring buses could run together."""
    index = {column: n for n, column in enumerate(columns)}
    widths = [column.width for column in columns]
    links: list[WeightedEdge] = []

    def blank(width: float) -> int:
        widths.append(width)
        return len(widths) - 1

    for column, above in index.items():
        heads = [index[below] for below in column.below]
        if heads and len(heads) % 2 == 0:
            heads.insert(len(heads) // 2, blank(1.0))
        for n, head in enumerate(heads):
            links.append(WeightedEdge(above, head, _RIGID if n == len(heads) // 2 else 1))
        for _ in _reaches(column, rows)[1:]:
            links.append(WeightedEdge(above, blank(column.width), _RIGID))
            above = links[-1].head
    return BoxGraph(tuple(widths), tuple(links), _GAP)


def _centre_gates(columns: list[_Column], rows: list[_BoxRow]) -> None:
    """Move each gate towards the middle of its inputs, as far as its neighbours allow."""
    reaches = {column: _reaches(column, rows) for column in columns}
    for gate in reversed([column for column in columns if column.below]):
        x = (gate.below[0].x + gate.below[-1].x) / 2
        nearest = min((below.joint for below in gate.below), key=lambda joint: abs(joint - x))
        if abs(nearest - x) < WIDTH / 4:  # a small step in a line looks like a mistake
            x = nearest
        for other in columns:
            if other is not gate and gate.row in reaches[other]:
                apart = (gate.width + other.width) / 2 + _GAP
                x = max(x, other.x + apart) if other.x < gate.x else min(x, other.x - apart)
        gate.x = x


def _connectors(column: _Column, rows: list[_BoxRow]) -> str:
    row = rows[column.row]
    if column.stacked:
        x = number(column.joint)
        middles = [number(y + card.box_height / 2) for card, y in _stack(column, row)]
        return f"M{x} {number(row.top)}V{middles[-1]}" + "".join(
            f"M{x} {y}h{_TWIG}" for y in middles
        )
    if not column.below:
        return ""
    bus = number(rows[column.row + 1].top - _DROP)
    joints = [below.joint for below in column.below]
    drops = "".join(f"M{number(x)} {bus}v{_DROP}" for x in joints)
    ports, first = [(column.x, joints)], column.x + symbols.FIRST_PORT
    has_room = joints[1:] and joints[0] < column.x - 4 and first < joints[1] - 4  # for two buses
    if has_room and symbols.gate_symbol(column.cards[0].shape).first_port:
        ports = [(first, joints[:1]), (column.x, joints[1:])]
    return (
        "".join(
            f"M{number(x)} {number(_bottom(column, row))}V{bus}"
            f"M{number(min(x, *ends))} {bus}H{number(max(x, *ends))}"
            for x, ends in ports
        )
        + drops
    )


def _roles(gate: _Column, rows: list[_BoxRow]) -> Iterator[str]:
    """Beside the line down to each input, or to the first of a stack."""
    count, index = sum(len(below.cards) for below in gate.below), 0
    for below in gate.below:
        if role := role_of(gate.cards[0].shape, index, count):
            x, anchor = (below.joint + 4, None) if below.stacked else (below.joint - 4, "end")
            yield svg.text(role, x, rows[below.row].top - 4, 8.5, anchor=anchor, fill=ACCENT)
        index += len(below.cards)
