"""From a function that plots on a figure to a `Picture`."""

from __future__ import annotations

import hashlib
import io
import re
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from rgraph.errors import Diagnostic
from rgraph.render import fonts, svg
from rgraph.render.charts.style import Pen, house_style
from rgraph.render.diagrams import legend
from rgraph.render.diagrams.sheet import sheet
from rgraph.render.picture import Picture
from rgraph.render.svg import Block
from rgraph.render.text import clean, wrap

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS_PER_INCH = 72
_PATTERN = re.compile(r"url\(#([\w-]+)\)")


def chart(
    plot: Callable[[Figure], object],
    title: str,
    *,
    subtitle: str = "",
    key: Sequence[legend.Entry] = (),
    notes: Iterable[str] = (),
    warnings: Iterable[Diagnostic] = (),
    width: float = 800,
    height: float = 400,
) -> Picture:
    """What `plot` draws on an empty figure of so many pixels, with the key and notes beneath.

    Text that `plot` takes from a user goes through `label` first.

    >>> picture = chart(lambda figure: figure.subplots().plot([1, 2], [3, 5]), "From $1 to $2")
    >>> "From $1 to $2" in picture.svg
    True
    """
    with house_style():
        from matplotlib.figure import Figure

        size = width / _POINTS_PER_INCH, height / _POINTS_PER_INCH
        figure = Figure(size, dpi=_POINTS_PER_INCH, layout="constrained")
        plot(figure)
        stream = io.StringIO()
        figure.savefig(stream, format="svg", metadata={"Date": None})
    longest = max((fonts.text_width(entry.meaning, 11.5) for entry in key), default=0)
    beneath = [
        legend.table("", key, width, longest + 70),
        legend.notes(notes, width),
    ]
    drawing = Block(_inline(stream.getvalue()), width, height)
    return Picture(sheet(title, subtitle, (), drawing, beneath), (), tuple(warnings))


def label(text: str, width: float = 240, lines: int = 2) -> str:
    """Users' text for an axis or a tick: printable, wrapped, and cut to so many lines."""
    return "\n".join(wrap(text, width, 12, most=lines))


def line_key(pen: Pen, meaning: str, width: float = 1.6) -> legend.Entry:
    dashes = " ".join(svg.number(width * length) for length in pen.dashes) or None
    line = svg.path("M-19 7h38", stroke=pen.colour, stroke_width=width, stroke_dasharray=dashes)
    return legend.Entry(line, 14, meaning)


def area_key(colour: str, meaning: str, opacity: float = 1.0) -> legend.Entry:
    return legend.Entry(svg.rect(-19, 1, 38, 12, fill=colour, fill_opacity=opacity), 14, meaning)


def _inline(document: str) -> str:
    """matplotlib's drawing, made fit to share a page: no style sheet, and ids of its own."""
    root = ElementTree.fromstring("\n".join(map(clean, document.split("\n"))))
    for node in root.iter():
        node.tag = node.tag.rpartition("}")[2]
        node.attrib = {name.rpartition("}")[2]: value for name, value in node.items()}
    for node in list(root.iter()):
        node[:] = [child for child in node if child.tag not in ("metadata", "style")]

    # Ids derive from the content, so if two charts share one, it means the same in both.
    prefix = "c" + hashlib.sha256(document.encode(errors="replace")).hexdigest()[:10]
    ids: dict[str, str] = {}

    def renamed(old: str) -> str:
        return ids.setdefault(old, f"{prefix}-{len(ids)}")

    for node in root.iter():
        for name, value in node.items():
            if name == "href" and value.startswith("#"):
                value = f"#{renamed(value[1:])}"
            value = _PATTERN.sub(lambda found: f"url(#{renamed(found[1])})", value)
            node.set(name, " ".join(value.replace(f"'{fonts.NAME}'", fonts.FAMILY).split()))
    for node in root.iter():
        if (old := node.attrib.pop("id", None)) in ids:
            node.set("id", ids[old])
        node.tail = None
        if node.tag not in ("text", "tspan"):
            node.text = None
    parts = (ElementTree.tostring(child, encoding="unicode") for child in root)
    return svg.group(parts, stroke_linejoin="round", class_="chart")
