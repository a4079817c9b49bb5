"""The page around a diagram: its title, its panels, and the legend beneath."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rgraph.errors import Diagnostic
from rgraph.render import svg
from rgraph.render.palette import ALERT, MUTED, RULE
from rgraph.render.picture import Picture
from rgraph.render.png import size_of
from rgraph.render.svg import Fragment
from rgraph.render.text import wrap

_LEAST_WIDTH = 640.0  # room for a legend
_PADDING = 12
_MARGIN = 20
_GAP = 10
_HEADING = 10


def titles(model_title: str, subject: str, label: str = "") -> tuple[str, str]:
    """The title and subtitle. If the model has no title, the subject takes its place."""
    subject += f": {label}" if label else ""
    return (model_title, subject) if model_title.strip() else (subject, "")


def alerts_of(warning: str) -> list[str]:
    return [f"{warning[0].upper()}{warning[1:]}."] if warning else []


def warnings_of(warning: str) -> tuple[Diagnostic, ...]:
    return (Diagnostic(warning, severity="warning"),) if warning else ()


def stack(pictures: Sequence[Picture], title: str) -> Picture:
    """Several sheets, one under another."""
    if len(pictures) == 1:
        return pictures[0]
    pages = [Fragment(picture.svg, *size_of(picture.svg)) for picture in pictures]
    return Picture(
        svg.document(svg.column(pages, _GAP), title, 0),
        tuple(graph for picture in pictures for graph in picture.graphs),
        tuple(dict.fromkeys(warning for picture in pictures for warning in picture.warnings)),
    )


def sheet(
    title: str, subtitle: str, alerts: Sequence[str], drawing: Fragment, legend: Iterable[Fragment]
) -> str:
    """The SVG document, as wide as the drawing."""
    width = drawing.width
    head = [
        svg.paragraph(wrap(title, width, 20, bold=True, most=3), width, 20, bold=True),
        svg.paragraph(wrap(subtitle, width, 13, most=3), width, 13, fill=MUTED),
        *(svg.paragraph(wrap(alert, width, 13), width, 13, fill=ALERT) for alert in alerts),
    ]
    body = svg.column([svg.column(head, gap=2), drawing, *legend], gap=12)
    return svg.document(body, title, _MARGIN)


def shelves(panels: Sequence[tuple[str, Fragment]], page_width: float) -> Fragment:
    """Framed panels, each with a heading, in reading order and side by side where they fit."""
    room = max(page_width, *(panel.width + 2 * _PADDING for _, panel in panels))
    rows: list[list[tuple[str, Fragment]]] = []
    width, used = _LEAST_WIDTH, 0.0
    for heading, panel in panels:
        needed = panel.width + 2 * _PADDING
        if rows and used + _GAP + needed <= room:
            used += _GAP + needed
        else:
            rows.append([])
            used = needed
        rows[-1].append((heading, panel))
        width = max(width, used)
    return svg.column((_shelf(row, width) for row in rows), _GAP)


def _shelf(panels: Sequence[tuple[str, Fragment]], width: float) -> Fragment:
    top = _PADDING + (_HEADING + 8 if any(heading for heading, _ in panels) else 0)
    height = top + max(panel.height for _, panel in panels) + _PADDING
    taken = sum(panel.width for _, panel in panels) + _GAP * (len(panels) - 1)
    spare = (width - taken) / len(panels)
    parts, left = [], 0.0
    for heading, panel in panels:
        outer = panel.width + spare
        parts.append(svg.rect(left, 0, outer, height, rx=4, fill="none", stroke=RULE))
        for line in wrap(heading, outer - 16, 11, most=1):
            parts.append(svg.text(line, left + 8, 16, 11, fill=MUTED))
        parts.append(svg.group([panel.markup], left + spare / 2, top, class_="panel"))
        left += outer + _GAP
    return Fragment("".join(parts), width, height)
