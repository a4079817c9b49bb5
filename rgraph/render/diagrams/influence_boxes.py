"""The boxes of an influence diagram, with bars for the states of a RIF."""

from __future__ import annotations

from rgraph.render import svg
from rgraph.render.diagrams.influence_facts import Bar, InfluenceNode
from rgraph.render.fonts import text_width
from rgraph.render.palette import ACCENT, ALERT, INK, MUTED, PAPER, RULE, TINT
from rgraph.render.svg import Fragment
from rgraph.render.text import probability_text, wrap

PRIOR, POSTERIOR = "#aab2bd", ACCENT
FILLS = {"rif": PAPER, "cause": TINT, "mode": "#dbe7f6", "total": "#c3d6ef"}

_SIZE, _PITCH = 11, 14
_PADDING = 7
_BAR, _FIGURE = 44, 44  # the width of a full bar, and of its number
_MOST_STATE = 90
_APART = "; "


def natural_width(node: InfluenceNode, paired: bool, flat: bool) -> float:
    """`paired` boxes have the prior beside the posterior. `flat` ones try to keep to one row."""
    name = text_width(node.short, _SIZE, bold=True)
    label = text_width(node.label, _SIZE)
    values = text_width(_APART.join(node.values), _SIZE)
    lines = [text_width(line, _SIZE) for line in (*node.lines, *node.evidence)]
    if flat:
        head = min(name + label + 8, 260) + values + 12 * bool(values)
    else:
        head = max(min(name, 200), min(label, 150), *(text_width(v, _SIZE) for v in node.values))
    bars = _state_width(node) + (_BAR + _FIGURE + 8) * (1 + paired) if node.bars else 0
    return round(max(70, head, bars, min(max(lines, default=0), 240)) + 2 * _PADDING + 2)


def box(
    node: InfluenceNode, width: float, paired: bool, flat: bool, least_height: float = 0
) -> Fragment:
    room = width - 2 * _PADDING
    values = _APART.join(node.values)
    rows = _flat_head(node, room, values) if flat else []
    if not rows:
        rows = _texts(node.label, room) + _texts(node.short, room, bold=True)
        rows += [svg.text(value, 0, 0, _SIZE) for value in node.values]
    rows += [row for line in node.lines for row in _texts(line, room, ink=MUTED)]
    if node.bars:
        left = room - (_BAR + _FIGURE + 8) * (1 + paired) + 8
        if paired:
            words = enumerate(("prior", "posterior"))
            pitch = _BAR + _FIGURE + 8
            rows.append("".join(svg.text(w, left + n * pitch, 1, 9, fill=MUTED) for n, w in words))
        rows += [_bars(bar, left, paired) for bar in node.bars]
    rows += [row for line in node.evidence for row in _texts(line, room, ink=ALERT)]
    height = max(least_height, _PITCH * len(rows) + (6 if len(rows) == 1 else 10))
    first = (height - _PITCH * len(rows)) / 2 + 11
    parts = [
        svg.tooltip(": ".join(filter(None, (node.name, node.label))), *node.values, *node.lines),
        svg.rect(
            0,
            0,
            width,
            height,
            rx=8 if node.kind == "rif" else None,
            fill=FILLS.get(node.kind, TINT),
            stroke=INK,
            stroke_width=1.8 if node.evidence or node.kind == "total" else 0.9,
        ),
        *(svg.group([row], _PADDING, first + n * _PITCH) for n, row in enumerate(rows)),
    ]
    return Fragment(svg.group(parts, class_=node.kind, data_name=node.name), width, height)


def _texts(text: str, room: float, bold: bool = False, ink: str = INK) -> list[str]:
    lines = wrap(text, room, _SIZE, bold=bold, most=4)
    return [svg.text(line, 0, 0, _SIZE, bold=bold, fill=ink) for line in lines]


def _flat_head(node: InfluenceNode, room: float, values: str) -> list[str]:
    """The name, the label and the values in one row, if they fit."""
    indent = text_width(node.short, _SIZE, bold=True) + 8
    if indent + text_width(node.label + values, _SIZE) + 12 * bool(values) > room:
        return []
    row = svg.text(node.short, 0, 0, _SIZE, bold=True)
    row += svg.text(node.label, indent, 0, _SIZE) if node.label else ""
    row += svg.text(values, room, 0, _SIZE, anchor="end") if values else ""
    return [row]


def _state_width(node: InfluenceNode) -> float:
    return min(_MOST_STATE, max(text_width(bar.state, _SIZE) for bar in node.bars)) + 1


def _bars(bar: Bar, left: float, paired: bool) -> str:
    parts = [svg.text(line, 0, 0, _SIZE) for line in wrap(bar.state, left - 7, _SIZE, most=1)]
    columns = [("prior", bar.prior, PRIOR), ("posterior", bar.posterior, POSTERIOR)]
    for kind, chance, colour in columns[: 1 + paired]:
        figure = f"{chance:.3f}" if 0.001 <= chance < 0.1 else probability_text(chance)
        parts += [
            svg.rect(left, -8.5, _BAR, 9, fill=PAPER, stroke=RULE, stroke_width=0.6),
            svg.rect(left, -8.5, _BAR * chance, 9, fill=colour, class_=kind),
            svg.text(figure, left + _BAR + 4, 0, 10),
        ]
        left += _BAR + _FIGURE + 8
    return svg.group(parts, class_="bars", data_state=bar.state)
