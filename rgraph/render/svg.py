"""SVG from small pieces. There are no ids or style sheets, so pictures can share an HTML page."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from math import ceil
from typing import NamedTuple

from rgraph.render import fonts
from rgraph.render.palette import INK, PAPER
from rgraph.render.text import escaped

Attribute = str | float | None


class Fragment(NamedTuple):
    """Markup that lies between (0, 0) and (width, height)."""

    markup: str
    width: float
    height: float


def number(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}".rstrip("0").rstrip(".")


def element(tag: str, markup: str = "", /, **attributes: Attribute) -> str:
    written = attribute_text(attributes)
    return f"<{tag}{written}>{markup}</{tag}>" if markup else f"<{tag}{written}/>"


def attribute_text(attributes: Mapping[str, Attribute]) -> str:
    """`data_name` becomes `data-name`, and `class_` becomes `class`. None is left out."""
    return "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )


def _value(value: str | float) -> str:
    return escaped(value) if isinstance(value, str) else number(value)


def group(parts: Iterable[str], x: float = 0, y: float = 0, **attributes: Attribute) -> str:
    shift = f"translate({number(x)} {number(y)})" if x or y else None
    return element("g", "".join(parts), transform=shift, **attributes) + "\n"


def tooltip(*lines: str) -> str:
    return element("title", "\n".join(escaped(line) for line in lines if line))


def text(
    content: str,
    x: float,
    y: float,
    size: float,
    *,
    anchor: str | None = None,
    bold: bool = False,
    fill: str = INK,
) -> str:
    """One line, with its baseline at `y`."""
    weight = "bold" if bold else None
    markup = escaped(content)
    return element(
        "text", markup, x=x, y=y, font_size=size, text_anchor=anchor, font_weight=weight, fill=fill
    )


def paragraph(
    lines: list[str], width: float, size: float, *, bold: bool = False, fill: str = INK
) -> Fragment:
    pitch = 1.35 * size
    rows = (
        text(line, 0, size + row * pitch, size, bold=bold, fill=fill)
        for row, line in enumerate(lines)
    )
    return Fragment("".join(rows), width, pitch * len(lines))


def rect(x: float, y: float, width: float, height: float, **attributes: Attribute) -> str:
    return element("rect", x=x, y=y, width=width, height=height, **attributes)


def path(outline: str, fill: str = "none", stroke: str = INK, **attributes: Attribute) -> str:
    return element("path", d=outline, fill=fill, stroke=stroke, **attributes)


def column(blocks: Iterable[Fragment], gap: float) -> Fragment:
    """The blocks one under another, leaving out those that are empty."""
    parts, width, y = [], 0.0, 0.0
    for block in blocks:
        if block.height:
            parts.append(group([block.markup], 0, y))
            width, y = max(width, block.width), y + block.height + gap
    return Fragment("".join(parts), width, max(0.0, y - gap))


def document(body: Fragment, title: str, margin: float) -> str:
    width, height = ceil(body.width + 2 * margin), ceil(body.height + 2 * margin)
    content = rect(0, 0, width, height, fill=PAPER) + group([body.markup], margin, margin)
    root = element(
        "svg",
        content,
        xmlns="http://www.w3.org/2000/svg",
        width=width,
        height=height,
        viewBox=f"0 0 {width} {height}",
        role="img",
        aria_label=title,
        font_family=fonts.FAMILY,
        text_rendering="geometricPrecision",  # hinting would change the measured widths
    )
    return root + "\n"
