"""HTML from small pieces. Whatever is called `text` is escaped here; `markup` already is."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from rgraph.render.blocks import Block, Facts, TextTable
from rgraph.render.picture import Picture
from rgraph.render.report.contents import Missing
from rgraph.render.svg import attribute_text
from rgraph.render.text import clean, escaped

PAGE_ROWS = 250  # of a table are laid out at first; the script brings in the rest
_FEW_ROWS = 15  # need no filter


def tag(name: str, markup: str | Iterable[str] = "", /, **attributes: str | None) -> str:
    inner = markup if isinstance(markup, str) else "\n".join(filter(None, markup))
    return f"<{name}{attribute_text(attributes)}>{inner}</{name}>"


def say(name: str, text: str, /, **attributes: str | None) -> str:
    return tag(name, escaped(text), **attributes)


def bullets(texts: Iterable[str], class_: str = "notes") -> str:
    items = [say("li", text) for text in dict.fromkeys(texts)]
    return tag("ul", items, class_=class_) if items else ""


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def missing(part: Missing, what: str = "") -> str:
    lead = f"{what}: not computed." if what else "Not computed."
    if not part.gap:
        return say("p", sentence(part.reason), class_="aside")
    return tag("p", f"{say('strong', lead)} {escaped(sentence(part.reason))}", class_="gap")


def block(shown: Block) -> str:
    if isinstance(shown, Facts):
        return facts(shown.rows)
    return table(shown) if shown.columns else say("p", shown.title)


def facts(rows: Iterable[tuple[str, str]]) -> str:
    return tag(
        "dl", (say("dt", caption) + say("dd", text) for caption, text in rows), class_="facts"
    )


def table(
    shown: TextTable,
    *,
    lights: Sequence[Sequence[str]] = (),
    tone: int | None = None,
    orders: Mapping[str, Sequence[str]] | None = None,
    class_: str = "",
) -> str:
    """A table that sorts and filters.

    `lights` has for each row the names that it lights up in its section's diagram. The text in
    the column `tone` also sets its cell's colour. `orders` ranks the words of some columns.
    """
    rows = [[clean(cell) for cell in row] for row in shown.rows]
    names = [[clean(name) for name in row] for row in lights]
    kinds = ["figure" if side == ">" else None for side in shown.align]

    def line(index: int) -> str:
        cells = "".join(
            say("td", text, class_=kind, data_tone=text if column == tone else None)
            for column, text, kind in zip(count(), rows[index], kinds)
        )
        return tag("tr", cells, data_names=_json(names[index]) if names else None)

    heads = "".join(
        say(
            "th",
            text,
            scope="col",
            class_=kind,
            data_toned="" if column == tone else None,
            data_order=_json(orders[text]) if orders and text in orders else None,
        )
        for column, text, kind in zip(count(), shown.columns, kinds)
    )
    body = [
        say("caption", shown.title) if shown.title else "",
        tag("thead", tag("tr", heads)),
        tag("tbody", map(line, range(min(len(rows), PAGE_ROWS)))),
    ]
    parts = [tag("div", tag("table", body), class_="scroll")]
    if len(rows) > PAGE_ROWS:
        rest = _json({"rows": rows[PAGE_ROWS:], "names": names[PAGE_ROWS:]})
        status = f"The first {PAGE_ROWS:,} of {len(rows):,} rows are shown."
        parts += [say("p", status, class_="shown"), tag("script", rest, type="application/json")]
    classes = ["table", class_, "long" if len(rows) > _FEW_ROWS else ""]
    return tag("div", parts, class_=" ".join(filter(None, classes)), data_rows=str(len(rows)))


def _json(value: object) -> str:
    """With no "<", which could end the script element around it."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")


def viewer(picture: Picture | Missing) -> str:
    """A diagram that can be zoomed and searched."""
    if isinstance(picture, Missing):
        return missing(picture, "Diagram")
    canvas = tag("div", picture.svg, class_="canvas", tabindex="0")
    remarks = bullets(sentence(warning.message) for warning in picture.warnings)
    return tag("figure", canvas + remarks, class_="viewer")


def chart(picture: Picture | Missing) -> str:
    if isinstance(picture, Missing):
        return missing(picture)
    return tag("figure", picture.svg, class_="plot")
