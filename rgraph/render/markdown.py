"""Blocks as Markdown, in the dialect of GitHub and GitLab. Users' text stays text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from rgraph.errors import printable
from rgraph.render.blocks import Block, Facts

# Mentions, references, bare links and emoji are found after the escapes are undone, so only a
# code span stops them.
_LIVE = re.compile(
    r"((?:[\w.+-]*@[\w./-]+|[#!]\d+|\w+://[\w./-]*|www\.[\w./-]*|:[A-Za-z+-][\w+-]*:)+)"
)
# An underscore between letters marks nothing.
_MARKUP = re.compile(r"[\\`*\[\]<>|~&$#]|(?<![^\W_])_|_(?![^\W_])")
_LIST_MARK = re.compile(r"^(\d*)((?<=\d)[.)](?= |$)|(?<!\d)[-+](?=[ -]|$))")


def escaped(text: str) -> str:
    r"""
    >>> print(escaped("blue_pod | *all* @team"))
    blue_pod \| \*all\* `@team`
    """
    pieces = _LIVE.split(printable(text).strip())
    return "".join(
        f"`{piece}`" if index % 2 else _MARKUP.sub(r"\\\g<0>", piece)
        for index, piece in enumerate(pieces)
    )


def heading(text: str, level: int) -> str:
    return f"{'#' * level} {escaped(text)}"


def bullets(items: Iterable[str]) -> Iterator[str]:
    return ("- " + _LIST_MARK.sub(r"\1\\\2", escaped(item)) for item in items)


def block_lines(block: Block) -> Iterator[str]:
    if isinstance(block, Facts):
        for caption, value in block.rows:
            yield f"- **{escaped(caption)}:** {escaped(value)}"
        return
    if block.title:
        yield f"**{escaped(block.title)}**"
    if block.columns:
        if block.title:
            yield ""
        yield _row(block.columns)
        yield f"|{'|'.join('---:' if side == '>' else '---' for side in block.align)}|"
        yield from map(_row, block.rows)


def _row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(map(escaped, cells))} |"
