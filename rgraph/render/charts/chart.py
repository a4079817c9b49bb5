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
from rgraph.render.charts.style import Pen, house_style, pen
from rgraph.render.diagrams import legend
from rgraph.render.diagrams.sheet import sheet, titles
from rgraph.render.palette import PAPER
from rgraph.render.picture import Picture
from rgraph.render.svg import Fragment
from rgraph.render.text import clean, wrap

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS_PER_INCH = 72
_PATTERN = re.compile(r"url\(#([\w-]+)\)")


def chart(
    plot: Callable[[Figure], object],
    title: str,
    *,
    subtitle: str = "",
    key: Sequence[legend.LegendEntry] = (),
    notes: Iterable[str] = (),
    warnings: Iterable[Diagnostic] = (),
    width: float = 800,
    height: float = 400,
) -> Picture:
    """What `plot` draws on an empty figure of so many pixels, with the key and notes beneath.

    With no title, the subtitle takes its place. Text that `plot` takes from a user goes
    through `label` first.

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
    drawing = Fragment(_inline(stream.getvalue()), width, height)
    return Picture(sheet(*titles(title, subtitle), (), drawing, beneath), (), tuple(warnings))


def label(text: str, width: float = 240, lines: int = 2) -> str:
    """Users' text for an axis or a tick: printable, wrapped, and cut to so many lines."""
    return "\n".join(wrap(text, width, 12, most=lines))


def line_key(pen: Pen, meaning: str, width: float = 1.6) -> legend.LegendEntry:
    dashes = " ".join(svg.number(width * length) for length in pen.dashes) or None
    line = svg.path("M-19 7h38", stroke=pen.colour, stroke_width=width, stroke_dasharray=dashes)
    return legend.LegendEntry(line, 14, meaning)


def series_key(index: int, meaning: str, numbered: bool) -> legend.LegendEntry:
    """The key of a chart's series, with the ring that `number_series` puts on it."""
    entry = line_key(pen(index), meaning)
    if not numbered:
        return entry
    ring = svg.element("circle", cy=7, r=7.5, fill=PAPER, stroke=pen(index).colour)
    number = svg.text(str(index + 1), 0, 10.5, 9.5, anchor="middle")
    return entry._replace(symbol=entry.symbol + ring + number)


def number_series(axes: Axes, x: float, y: float, index: int) -> None:
    """A numbered ring on a series, so that none is known by its colour alone."""
    ring = {"boxstyle": "circle,pad=0.2", "facecolor": PAPER, "edgecolor": pen(index).colour}
    text = axes.text(x, y, str(index + 1), size=9.5, bbox=ring)
    text.set(ha="center", va="center", zorder=4, in_layout=False)


def area_key(colour: str, meaning: str, opacity: float = 1.0) -> legend.LegendEntry:
    return legend.LegendEntry(
        svg.rect(-19, 1, 38, 12, fill=colour, fill_opacity=opacity), 14, meaning
    )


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
