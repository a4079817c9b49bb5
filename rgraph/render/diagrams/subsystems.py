"""The subsystems of a safety function: what each says of itself, and the frames around them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import networkx as nx

from rgraph.model.safety_functions import RULES, vote_of
from rgraph.render import svg
from rgraph.render.blocks import percent
from rgraph.render.diagrams.block_structure import Piece, wires
from rgraph.render.diagrams.legend import LegendEntry
from rgraph.render.fonts import text_width
from rgraph.render.palette import INK, MUTED, TINT
from rgraph.render.svg import number
from rgraph.render.text import probability_text, wrap

_SIZE, _PITCH = 11.5, 15
_INSET = 14
_CLEAR = 18  # between the title and the blocks, for their badges
_MOST_TITLE_LINES = 4


class Heading(NamedTuple):
    """`name` is the subsystem's node. `lines` are short, and stand under the `title`."""

    name: str
    title: str
    lines: tuple[str, ...]


def _vote_and_rule(graph: nx.DiGraph, subsystem: str) -> str:
    vote, rule = vote_of(graph, subsystem), graph.nodes[subsystem]["on_detected"]
    other = "Standby" if graph.nodes[subsystem]["structure"] == "standby" else "No single vote"
    return f"{vote or other}, on detected: {rule}"


def _function_of(graph: nx.DiGraph, subsystem: str) -> str:
    """Not from its name, as a name in backticks may have a dot of its own."""
    return str(next(user for user in graph.succ[subsystem] if graph.nodes[user]["kind"] == "sif"))


def share_of(graph: nx.DiGraph, subsystem: str, pfds: Mapping[str, float]) -> float | None:
    """Of the sum over the function's subsystems; None unless all of them have a PFDavg."""
    parts = graph.nodes[_function_of(graph, subsystem)]["inputs"]
    total = sum(pfds[part] for part in parts) if all(part in pfds for part in parts) else 0.0
    return pfds[subsystem] / total if total > 0 else None


def _share_text(graph: nx.DiGraph, subsystem: str, pfds: Mapping[str, float]) -> str:
    share = share_of(graph, subsystem, pfds)
    return "" if share is None else f", share {percent(share)}"


def box_label(graph: nx.DiGraph, subsystem: str, pfds: Mapping[str, float]) -> str:
    """Where it is a box, and no frame. The vote comes first, as a long label is cut."""
    facts = _vote_and_rule(graph, subsystem) + _share_text(graph, subsystem, pfds)
    return ". ".join(filter(None, (facts, graph.nodes[subsystem]["label"])))


def heading_of(graph: nx.DiGraph, subsystem: str, pfds: Mapping[str, float], full: bool) -> Heading:
    """Only a `full` title names the function too."""
    name, label = (
        subsystem if full else subsystem.removeprefix(f"{_function_of(graph, subsystem)}."),
        graph.nodes[subsystem]["label"],
    )
    lines = [_vote_and_rule(graph, subsystem)]
    if subsystem in pfds:
        part = _share_text(graph, subsystem, pfds)
        lines.append(f"PFDavg {probability_text(pfds[subsystem])}{part}")
    return Heading(subsystem, f"{name}: {label}" if label else name, tuple(lines))


def rule_note(rule: str) -> str:
    return f"On detected: {rule}. A detected fault {RULES[rule]}."


def frame_entry(shares: bool) -> LegendEntry:
    sample = _outline(36, 22, 7)
    meaning = "Subsystem, with its channels one above another"
    meaning += ". Its share is of the sum of the subsystems' PFDavg" * shares
    return LegendEntry(svg.group([sample], -18), 22, meaning)


def frames(parts: Sequence[tuple[Piece, Heading]]) -> list[Piece]:
    """A frame for each, all equally tall and with their wires entering at one height."""
    widths = [
        max(piece.width, *(text_width(line, _SIZE) for line in heading.lines)) + 2 * _INSET
        for piece, heading in parts
    ]
    titles = [
        wrap(heading.title, width - 16, _SIZE, bold=True, most=_MOST_TITLE_LINES)
        for (_, heading), width in zip(parts, widths, strict=True)
    ]
    rows = max(map(len, titles))
    band = _PITCH * (rows + max(len(heading.lines) for _, heading in parts)) + 7
    enter = band + _CLEAR + max(piece.enter for piece, _ in parts)
    height = enter + max(piece.height - piece.enter for piece, _ in parts) + 10
    framed = []
    for (piece, heading), width, title in zip(parts, widths, titles, strict=True):
        x, y = (width - piece.width) / 2, enter - piece.enter
        leave = y + piece.leave
        frame = [
            svg.tooltip(heading.title, *heading.lines),
            _outline(width, height, band),
            *(svg.text(t, 8, _PITCH * n, _SIZE, bold=True) for n, t in enumerate(title, 1)),
            *(svg.text(t, 8, _PITCH * n, _SIZE) for n, t in enumerate(heading.lines, rows + 1)),
        ]
        leads = f"M0 {number(enter)}H{number(x)}M{number(width)} {number(leave)}h{number(-x)}"
        markup = svg.group(frame, class_="gate subsystem", data_name=heading.name)
        markup += wires(leads) + svg.group([piece.markup], x, y)
        framed.append(Piece(markup, width, height, enter, leave))
    return framed


def _outline(width: float, height: float, band: float) -> str:
    tinted = svg.path(f"M0 0H{number(width)}V{number(band)}H0Z", TINT, MUTED, stroke_width=0.5)
    return tinted + svg.rect(0, 0, width, height, fill="none", stroke=INK, stroke_width=1.2)
