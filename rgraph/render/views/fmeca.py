"""The FMECA worksheet and its risk matrix."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from rgraph.analysis.fmeca.classes import RiskMatrixCell, frequency_range
from rgraph.analysis.fmeca.worksheet import FailureMode, Fmeca
from rgraph.errors import option
from rgraph.render.blocks import Block, TextTable, count, filled, number, scientific
from rgraph.render.views.base import view


def matrix_rows(result: Fmeca) -> list[tuple[str, list[RiskMatrixCell]]]:
    """The caption and the cells of each class of frequency."""
    rows = groupby(result.matrix, lambda cell: cell.frequency_class)
    return [(f"{name}, {frequency_range(name)}", list(cells)) for name, cells in rows]


def how_often(mode: FailureMode) -> list[str]:
    return [scientific(mode.rate, 3), scientific(mode.demand_probability, 3)]


def yes_or_no(value: bool | None) -> str:
    return "-" if value is None else "yes" if value else "no"


@view.register
def _(result: Fmeca) -> Iterator[Block]:
    rows = [
        [
            mode.name,
            *how_often(mode),
            mode.frequency_class or "-",
            mode.severity or "-",
            mode.risk or "-",
            number(mode.fussell_vesely),
            yes_or_no(mode.single_failure),
            mode.mode or mode.label,
        ]
        for mode in result.failure_modes
    ]
    columns = ["Name", "Rate /h", "On demand", "Frequency", "Severity", "Risk", "Fussell-Vesely"]
    title = f"Failure modes; {option('csv')}, {option('json')} and an .xlsx file have every column"
    yield filled(title, [*columns, "Single", "Failure mode"], "<>><<<><<", rows)
    if any(cell.names for cell in result.matrix):
        rows = [
            [caption, *(f"{count(len(c.names)) if c.names else '.'} {c.risk:6}" for c in cells)]
            for caption, cells in matrix_rows(result)
        ]
        title = "Risk matrix: the number of failure modes in each cell, and the cell's risk"
        yield TextTable(title, ["", *result.severities], "<" + ">" * len(result.severities), rows)
