"""A dense influence diagram as a wiring plan, in which each number has a crossing to itself.

Each RIF and each mode has an upright line, and each cause a level one. An edge is a marked
crossing. So hundreds of edges take only as many lines as there are boxes.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from rgraph.render import svg
from rgraph.render.diagrams.influence_boxes import box, natural_width
from rgraph.render.diagrams.influence_facts import InfluenceEdge, InfluenceNode
from rgraph.render.diagrams.network import arrow
from rgraph.render.fonts import text_width
from rgraph.render.palette import INK, MUTED, PAPER
from rgraph.render.svg import Fragment, number

HEADS = {"rif": "RIFs", "cause": "Causes", "mode": "Failure modes", "total": "Total"}
HEAD_ROOM = 22

_SIZE = 10
_GAP = 5
_LEAD = 22
_LINE = "#8a929c"
_WORSE, _BETTER = "#fbe3d9", "#dcefe2"
_WIRED = {("rif", "cause"), ("cause", "mode"), ("mode", "total")}


class _BoxColumn(NamedTuple):
    markup: str
    width: float
    bottom: float
    levels: dict[str, float]


def chip_size(text: str) -> tuple[float, float]:
    return text_width(text, _SIZE) + 6, 15


def chip(edge: InfluenceEdge, text: str, x: float, y: float) -> str:
    """An edge's numbers, around (x, y)."""
    width, height = chip_size(text)
    width = max(width, 20)
    fill = {"+": _WORSE, "−": _BETTER}.get(edge.score[:1], PAPER)
    look = {"fill": fill, "stroke": MUTED, "stroke_dasharray": "3 2" if edge.varies else None}
    parts = [
        svg.tooltip(f"{edge.tail} → {edge.head}: {edge.text or text}"),
        svg.rect(-width / 2, -height / 2, width, height, rx=3, stroke_width=0.7, **look),
        svg.text(text, 0, 3.6, _SIZE, anchor="middle"),
    ]
    return svg.group(parts, x, y, class_="edge", data_from=edge.tail, data_to=edge.head)


def column_head(kind: str, x: float) -> str:
    return svg.text(HEADS[kind], x, 11, 12, anchor="middle", bold=True, fill=MUTED)


def wiring(
    nodes: Sequence[InfluenceNode], edges: Sequence[InfluenceEdge], paired: bool
) -> Fragment:
    kinds = {node.name: node.kind for node in nodes}
    wired = [edge for edge in edges if (kinds[edge.tail], kinds[edge.head]) in _WIRED]
    unwired = [edge for edge in edges if (kinds[edge.tail], kinds[edge.head]) not in _WIRED]
    nodes = [_with_inputs(node, unwired) for node in nodes]
    by_kind = {kind: [node for node in nodes if node.kind == kind] for kind in HEADS}
    rifs, modes = (_column(by_kind[kind], HEAD_ROOM, paired) for kind in ("rif", "mode"))
    names_level = max(rifs.bottom, modes.bottom) + 6
    causes = _column(by_kind["cause"], names_level + 12, paired)
    scored = [edge for edge in wired if edge.head in causes.levels]
    weighted = [edge for edge in wired if edge.tail in causes.levels]
    texts = _score_texts(scored) | {edge: edge.text for edge in weighted}

    # The lowest RIF and the lowest mode have the nearest lines, so that no two of these cross.
    rif_lanes, left = _lanes(
        list(rifs.levels)[::-1], {e: e.tail for e in scored}, texts, rifs.width + 8
    )
    left += _LEAD
    right = left + causes.width
    mode_lanes, modes_left = _lanes(
        list(modes.levels), {e: e.head for e in weighted}, texts, right + 10
    )
    modes_left += _LEAD
    bus = modes_left + modes.width + 14
    total = _column(by_kind["total"], modes.bottom + 2 * HEAD_ROOM, paired, flat=False)
    total_left = modes_left + max(0, modes.width - total.width - _LEAD)
    bus = max(bus, total_left + total.width + _LEAD)
    (total_level,) = total.levels.values()

    lines, tips = "", []
    for rif, x in rif_lanes.items():
        lowest = max(causes.levels[edge.head] for edge in scored if edge.tail == rif)
        lines += f"M{number(rifs.width)} {number(rifs.levels[rif])}H{number(x)}V{number(lowest)}"
    for cause, y in causes.levels.items():
        first = min(rif_lanes[edge.tail] for edge in scored if edge.head == cause)
        last = max((mode_lanes[e.head] for e in weighted if e.tail == cause), default=right)
        tips.append(arrow([(first, y), (left, y)], True, _LINE))
        lines += f"M{number(right)} {number(y)}H{number(last)}"
    for mode, x in mode_lanes.items():
        lowest = max(causes.levels[edge.tail] for edge in weighted if edge.head == mode)
        lines += f"M{number(x)} {number(lowest)}V{number(modes.levels[mode])}"
        tips.append(arrow([(x, modes.levels[mode]), (modes_left, modes.levels[mode])], True, _LINE))
    side = modes_left + modes.width
    levels = [*modes.levels.values(), total_level]
    lines += "".join(f"M{number(bus)} {number(y)}H{number(side)}" for y in modes.levels.values())
    lines += f"M{number(bus)} {number(min(levels))}V{number(max(levels))}"
    tips.append(arrow([(bus, total_level), (total_left + total.width, total_level)], True, _LINE))

    parts = [svg.path(lines, stroke=_LINE), *tips]
    parts += [chip(e, texts[e], rif_lanes[e.tail], causes.levels[e.head]) for e in scored]
    parts += [chip(e, texts[e], mode_lanes[e.head], causes.levels[e.tail]) for e in weighted]
    parts += [_tag(n.short, mode_lanes.get(n.name), names_level) for n in by_kind["mode"]]
    for kind, column, x in zip(
        HEADS, (rifs, causes, modes, total), (0, left, modes_left, total_left), strict=True
    ):
        parts.append(svg.group([column.markup], x))
        drop = {"cause": names_level + 12 - HEAD_ROOM, "total": modes.bottom + HEAD_ROOM}.get(
            kind, 0
        )
        parts.append(svg.group([column_head(kind, x + column.width / 2)], 0, drop))
    return Fragment("".join(parts), bus, max(causes.bottom, total.bottom))


def _with_inputs(node: InfluenceNode, edges: Sequence[InfluenceEdge]) -> InfluenceNode:
    tails = ", ".join(edge.tail for edge in edges if edge.head == node.name)
    return replace(node, lines=(*node.lines, f"depends on {tails}")) if tails else node


def _score_texts(edges: Sequence[InfluenceEdge]) -> dict[InfluenceEdge, str]:
    """The weights are left out where all the RIFs of a cause weigh the same."""
    weights: dict[str, set[str]] = {}
    for edge in edges:
        weights.setdefault(edge.head, set()).update([edge.weight] if edge.weight else [])
    equal = {cause for cause, some in weights.items() if len(some) == 1 and "?" not in some}
    return {edge: (edge.score if edge.head in equal else edge.text) or "by" for edge in edges}


def _column(
    nodes: Sequence[InfluenceNode], top: float, paired: bool, flat: bool = True
) -> _BoxColumn:
    width = max((natural_width(node, paired, flat) for node in nodes), default=0)
    parts, levels = [], {}
    for node in nodes:
        drawn = box(node, width, paired, flat)
        parts.append(svg.group([drawn.markup], 0, top))
        levels[node.name] = top + drawn.height / 2
        top += drawn.height + _GAP
    return _BoxColumn("".join(parts), width, top, levels)


def _lanes(
    names: Sequence[str],
    owners: Mapping[InfluenceEdge, str],
    texts: Mapping[InfluenceEdge, str],
    left: float,
) -> tuple[dict[str, float], float]:
    """The x of the line of each box that has an edge, and where the last lane ends."""
    lanes = {}
    for name in names:
        if widths := [chip_size(texts[edge])[0] for edge in owners if owners[edge] == name]:
            width = max(20, *widths) + 5
            lanes[name] = left + width / 2
            left += width
    return lanes, left


def _tag(name: str, x: float | None, y: float) -> str:
    """A mode's short name, repeated above its weights so that they read as a column."""
    width = text_width(name, 9, bold=True)
    if x is None or width > 32:
        return ""
    cover = svg.rect(x - width / 2, y - 7, width, 13, fill=PAPER)
    return cover + svg.text(name, x, y + 3, 9, anchor="middle", bold=True, fill=INK)
