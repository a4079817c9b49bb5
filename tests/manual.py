"""Reading the manual's Markdown: its code blocks, tables, headings and links."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    text: str
    line: int  # of the opening fence


def read(page):
    """The text of a page, given by its path or by its file name alone."""
    if isinstance(page, str):
        (page,) = (path for path in PAGES if path.name == page)
    return page.read_text(encoding="utf-8")


def blocks(text):
    for found in _FENCE.finditer(text):
        body = re.sub(f"(?m)^{found[1]}", "", found[3])
        yield Block(found[2], body, text.count("\n", 0, found.start()) + 1)


def prose(text):
    return _FENCE.sub("", text)


def code_spans(text):
    return re.findall(r"`([^`]+)`", prose(text))


def sections(text):
    """The text under each heading, by that heading."""
    parts = re.split(r"(?m)^#+ (.*)\n", prose(text))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def rows(text):
    """The cells of each row of each table, without the heads."""
    for body in re.findall(r"(?m)^\|[-|: ]+\n((?:\|.*\n)+)", text):
        for line in body.splitlines():
            yield [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]]


def anchors(text):
    """As GitHub makes them."""
    return {re.sub(r"[^\w\- ]", "", head.lower()).replace(" ", "-") for head in sections(text)}


def links(text):
    return re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(text)))
