"""Text with commas, semicolons, tabs or bars between its cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from rgraph.errors import Diagnostic, Location, ModelError, Source, UsageError
from rgraph.formats.decoding import decode, text_source
from rgraph.formats.tables.grid import Cell, Grid, trimmed, without_tail
from rgraph.formats.tables.layout import SEARCHED_ROWS, best_header
from rgraph.formats.tables.numbers import looks_numeric
from rgraph.formats.tables.options import TableOptions

_DELIMITERS = "\t;,|"  # a tie goes to the one that is least likely to be part of a cell
_DECLARED = re.compile(r'"?sep=(.)"?[,; ]*', re.IGNORECASE)


def delimited_grid(
    name: str, data: bytes, options: TableOptions, expect: Sequence[str], warnings: list[Diagnostic]
) -> Grid:
    source = _decoded(name, data, options, warnings)
    lines = list(source.lines)
    if (declared := _DECLARED.fullmatch(lines[0])) and declared[1] in _DELIMITERS:
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter(lines, options, expect)
    reader = csv.reader(_ended(lines), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[Cell]] = []
    starts = [1]  # the line on which each row begins
    try:
        for row in reader:
            rows.append(without_tail([trimmed(cell) for cell in row]))
            starts.append(reader.line_num + 1)
    except csv.Error:
        message = "a cell in this row is too long; is a quotation mark not closed?"
        raise ModelError.at(Location(source, starts[-1], 1), message) from None

    def locate(row: int, column: int) -> Location:
        return _place(source, starts[row], column, delimiter)

    for index, cells in enumerate(rows):
        if starts[index + 1] - starts[index] > 1:
            width = max(len(near) for near in rows[max(0, index - 3) : index + 1])
            for column, cell in enumerate(cells):
                if _holds_rows(str(cell), delimiter, width):
                    raise ModelError.at(
                        locate(index, column),
                        f"row {index + 1}: this quotation mark is not closed in its row, "
                        "so the rows below it would be lost in one cell",
                    )
    return Grid(name, rows, locate, point_is_decimal=delimiter == "," or _one_column(rows))


def _decoded(name: str, data: bytes, options: TableOptions, warnings: list[Diagnostic]) -> Source:
    if options.encoding is None:
        found: list[Diagnostic] = []
        source = decode(name, data, found)
        advice = f"if that is wrong, give {options.advice('encoding', 'NAME')}"
        warnings += [Diagnostic(f"{w.message}; {advice}", w.location, w.severity) for w in found]
        return source
    try:
        return text_source(name, data.decode(options.encoding))
    except LookupError:
        raise UsageError(f"unknown encoding '{options.encoding}'") from None
    except UnicodeError as error:
        raise ModelError.at(None, f"'{name}' is not in {options.encoding}: {error}") from None


def _ended(lines: Iterable[str]) -> Iterator[str]:
    return (f"{line}\n" for line in lines)


def _one_column(rows: Sequence[Sequence[Cell]]) -> bool:
    return all(len(row) <= 1 for row in rows)


def _delimiter(lines: Sequence[str], options: TableOptions, expect: Sequence[str]) -> str:
    """The one that finds the most expected heads, and then splits the most rows alike."""
    sample = list(islice((line for line in lines if line.strip()), 2 * SEARCHED_ROWS))

    def merit(delimiter: str) -> tuple[int, int, int]:
        try:
            rows = list(csv.reader(_ended(sample), delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return 0, 0, 0
        header, found = best_header([[trimmed(cell) for cell in row] for row in rows], expect)
        width = len(rows[header]) if rows else 0
        alike = Counter(map(len, rows))[width]
        return (found, alike, width) if width > 1 else (found, 0, 0)

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    if merits[best][1]:
        return best
    # One column. "1,5" in it is two cells, and so an error, unless the user says otherwise.
    return ";" if options.decimal else ","


def _holds_rows(text: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines is really the rows after a stray quotation mark."""
    for line in text.split("\n")[1:]:
        cells = line.split(delimiter)
        if len(cells) >= width and any(looks_numeric(cell.strip()) for cell in cells):
            return True
    return False


def _place(source: Source, line: int, column: int, delimiter: str) -> Location:
    """Where a cell begins, in the row that begins on `line`."""
    cell = re.compile(rf' *(?:"(?:[^"]|"")*"?)?[^{delimiter}\n]*[{delimiter}]')
    text, offset = "\n".join(source.lines[line - 1 : line + 50]), 0
    for _ in range(column):
        if not (match := cell.match(text, offset)):
            offset = (text + "\n").index("\n", offset)
            break
        offset = match.end()
    return Location(
        source, line + text.count("\n", 0, offset), offset - text.rfind("\n", 0, offset)
    )
