"""One node of a fault tree in SVG: its description box and its symbol."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rgraph.render import svg
from rgraph.render.diagrams import symbols
from rgraph.render.diagrams.tree_facts import EVENT_SHAPES, NodeFacts, leaf_mark
from rgraph.render.diagrams.tree_outline import TreeItem
from rgraph.render.fonts import text_width
from rgraph.render.palette import ACCENT, INK, MUTED, PAPER
from rgraph.render.text import percent_text, wrap

WIDTH = 136
STACKED_WIDTH = 126
BESIDE = 31  # what a stacked box's symbol adds to its width

_STEM = 8
_PADDING = 4
_LABEL_SIZE, _LABEL_PITCH = 12, 14
_NAME_SIZE, _NAME_PITCH = 10.5, 13
_MOST_LINES = 8
_TAG_PITCH, _TAG_GAP, _MOST_TAGS = 16, 3, 8


def _tag_rows(tags: Sequence[str], room: float) -> list[list[str]]:
    if len(tags) > _MOST_TAGS:  # the tooltip has them all
        tags = [*tags[: _MOST_TAGS - 1], f"+{len(tags) - _MOST_TAGS + 1}"]
    rows: list[list[str]] = []
    for tag in tags:
        if rows and sum(symbols.badge_width(x) + _TAG_GAP for x in (*rows[-1], tag)) <= room:
            rows[-1].append(tag)
        else:
            rows.append([tag])
    return rows


class Card:
    """`transfer` is the number of the transfer symbols that point to this gate, or 0."""

    def __init__(
        self, item: TreeItem, facts: NodeFacts, transfer: int = 0, width: float = WIDTH
    ) -> None:
        self._item, self._facts, self._transfer = item, facts, transfer
        self.width, self.shape = width, item.shape
        room = self.width - 2 * _PADDING
        self._label = wrap(facts.label, room, _LABEL_SIZE, most=_MOST_LINES)
        self._name = wrap(facts.name, room, _NAME_SIZE, bold=True, most=_MOST_LINES)
        # A developed gate has its probability beside the symbol, as nested ones have no box.
        self._value = "" if item.inputs else facts.value
        together = text_width(facts.name, _NAME_SIZE, True) + text_width(self._value, _NAME_SIZE)
        self._one_row = bool(self._value and self._name) and together + 6 <= room
        rows = len(self._name) + (bool(self._value) and not self._one_row)
        self._tags = _tag_rows(facts.tags, room)
        self._foot = (rows * _NAME_PITCH + 4 if rows else 0) + _TAG_PITCH * len(self._tags)
        self._boxed = bool(facts.name or transfer or not item.inputs)
        head = len(self._label) * _LABEL_PITCH + 9 if self._label else 8
        self.box_height: float = max(26, head + self._foot) if self._boxed else 0

    @property
    def tail(self) -> float:
        """The height of what hangs under an upright box."""
        return _STEM + (symbols.GATE_HEIGHT if self._item.inputs else symbols.EVENT_SIZE)

    def upright(self, x: float, y: float, box_height: float) -> str:
        """Hanging from (x, y), with the symbol under the box."""
        foot = box_height + _STEM
        parts = []
        if self._item.shape != "more":
            end = box_height + self.tail if self._item.shape == "alias" else foot
            parts.append(svg.path(f"M0 0V{svg.number(end)}"))
        if self._boxed:
            parts.append(svg.group(self._box(box_height), -self.width / 2))
        parts.append(svg.group(self._gate() if self._item.inputs else [self._symbol()], 0, foot))
        return self._group(parts, x, y)

    def sideways(self, x: float, y: float) -> str:
        """With its top left corner at (x, y), and the symbol to the right."""
        parts = self._box(self.box_height)
        if self._item.shape != "more":
            middle, axis = self.box_height / 2, self.width + BESIDE - 14
            end = axis - symbols.EVENTS[self._item.symbol].reach
            parts.append(svg.path(f"M{self.width} {svg.number(middle)}H{end}"))
            parts.append(svg.group([self._symbol()], axis, middle - symbols.EVENT_SIZE / 2))
        return self._group(parts, x, y)

    def plain(self, x: float, y: float, height: float, marks: str = "") -> str:
        """With its top left corner at (x, y), and any `marks` in place of a symbol."""
        return self._group([marks, *self._box(height)], x, y)

    def _symbol(self) -> str:
        shape, facts = self._item.symbol, self._facts
        if shape == "more":
            return ""
        mark = str(self._transfer) if shape == "transfer" else leaf_mark(self._item, facts)
        fill = facts.fill if self._item.shape in EVENT_SHAPES else PAPER
        return symbols.event(shape, mark, fill)

    def _gate(self) -> list[str]:
        parts = []
        if self._transfer:
            parts.append(svg.path("M-35 14H0", stroke=ACCENT))
            parts.append(svg.group([symbols.event("transfer", str(self._transfer))], -42, 2))
        if self._item.shape != "alias":
            parts.append(symbols.gate(self._item.shape, self._facts.vote))
        chance = self._facts.chance
        if self._facts.value:
            parts.append(svg.text(self._facts.value, 23, 9 if chance else 17, 11))
        if chance:
            words = "switch" if self._item.shape == "spare" else "chance"
            lines = [words, *wrap(chance, 52, 9.5, most=1)]
            texts = [svg.text(x, 23, 22 + 11 * n, 9.5, fill=ACCENT) for n, x in enumerate(lines)]
            if switch := self._facts.switch:  # it stands in cut sets, which a report lights up
                frame = svg.rect(
                    21.5, 13, max(text_width(x, 9.5) for x in lines) + 3, 23, fill="none"
                )
                texts = [svg.group([frame, *texts], class_="switch", data_name=switch)]
            parts += texts
        return parts

    def _box(self, height: float) -> list[str]:
        facts, width = self._facts, self.width
        dashes = "4 3" if self._item.shape == "more" else None
        parts = [
            svg.rect(0, 0, width, height, fill=facts.fill, stroke=INK, stroke_dasharray=dashes)
        ]
        divide = height - self._foot
        if self._label:
            first = (divide - len(self._label) * _LABEL_PITCH) / 2 + 12
            for row, line in enumerate(self._label):
                y = first + row * _LABEL_PITCH
                parts.append(svg.text(line, width / 2, y, _LABEL_SIZE, anchor="middle"))
            if self._foot:
                rule = f"M0 {svg.number(divide)}H{width}"
                parts.append(svg.path(rule, stroke=MUTED, stroke_width=0.5))
        parts += self._name_and_value((divide if self._label else divide / 2 + 1) + 12)
        parts += self._tag_marks(height - _TAG_PITCH * len(self._tags) - bool(not self._label) * 3)
        for mark, solid in ((facts.repeats, False), (facts.group_mark, True)):
            if mark:
                inset = symbols.badge_width(mark) / 2 + 3
                x = width - inset if solid else inset
                parts.append(svg.group([symbols.badge(mark, solid)], x, -9))
        return parts

    def _tag_marks(self, y: float) -> Iterator[str]:
        room = self.width - 2 * _PADDING
        for row, tags in enumerate(self._tags):
            widths = [min(symbols.badge_width(tag), room) for tag in tags]
            x = (self.width - sum(widths) - _TAG_GAP * (len(tags) - 1)) / 2
            for tag, width in zip(tags, widths, strict=True):
                yield svg.group([symbols.tag(tag, room)], x + width / 2, y + row * _TAG_PITCH)
                x += width + _TAG_GAP

    def _name_and_value(self, y: float) -> list[str]:
        if self._one_row:
            return [
                svg.text(self._facts.name, _PADDING, y, _NAME_SIZE, bold=True),
                svg.text(self._value, self.width - _PADDING, y, _NAME_SIZE, anchor="end"),
            ]
        rows = [(line, True) for line in self._name] + [(self._value, False)] * bool(self._value)
        return [
            svg.text(line, self.width / 2, y + n * _NAME_PITCH, _NAME_SIZE, anchor="middle", bold=b)
            for n, (line, b) in enumerate(rows)
        ]

    def _group(self, parts: list[str], x: float, y: float) -> str:
        facts, shape = self._facts, self._item.shape
        what = "State" if self._item.symbol == "house" else "Probability"
        tooltip = svg.tooltip(
            ": ".join(filter(None, (facts.name, facts.label))),
            facts.value and f"{what}: {facts.value}",
            "" if facts.importance is None else f"Importance: {percent_text(facts.importance)}",
            facts.group and f"Common-cause group: {facts.group}",
            facts.chance
            and f"{'The switch fails' if shape == 'spare' else 'Chance'}: {facts.chance}",
            ", ".join(facts.tags),
        )
        kind = "event" if shape in EVENT_SHAPES else "gate"
        return svg.group(
            [tooltip, *parts],
            x,
            y,
            class_="more" if shape == "more" else f"{kind} {shape}",
            data_name=facts.name or None,
            data_group=facts.group or None,
        )
