"""Results as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from rgraph.errors import display_width, printable
from rgraph.render.blocks import Block, Facts
from rgraph.render.views import view
from rgraph.result_base import Result

WIDTH = 100
_MEASURED_ROWS = 2000  # column widths come from these, so that a long table can stream


def result_lines(result: Result, label: str = "") -> Iterator[str]:
    yield printable(f"{result.name}: {label}" if label else result.name)
    for block in view(result):
        yield ""
        yield from block_lines(block)
    if result.notes:
        yield ""
    for note in result.notes:
        yield from textwrap.wrap(
            printable(note),
            WIDTH,
            initial_indent="  * ",
            subsequent_indent="    ",
            break_on_hyphens=False,
        )


def block_lines(block: Block) -> Iterator[str]:
    if isinstance(block, Facts):
        yield from _aligned(block.rows, "<<")
        return
    if block.title:
        yield f"  {printable(block.title)}"
    if block.columns:
        yield from _aligned(chain([block.columns], block.rows), block.align)


def _aligned(rows: Iterable[Sequence[str]], align: str) -> Iterator[str]:
    cleaned = ([printable(cell) for cell in row] for row in rows)
    first = list(islice(cleaned, _MEASURED_ROWS))
    widths = [max(map(display_width, column)) for column in zip(*first, strict=True)]
    for row in chain(first, cleaned):
        cells = []
        for cell, width, side in zip(row, widths, align, strict=True):
            padding = " " * (width - display_width(cell))
            cells.append(cell + padding if side == "<" else padding + cell)
        yield ("  " + "  ".join(cells)).rstrip()
