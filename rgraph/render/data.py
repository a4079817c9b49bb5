"""Results as JSON and CSV. Both stream, since a result may list millions of cut sets."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

from rgraph.errors import Diagnostic, printable
from rgraph.render.blocks import names
from rgraph.result_base import Phrases, Result, plain, record

SCHEMA = 1

_ENCODER = json.JSONEncoder(allow_nan=False)  # `json.dumps` would make one for each row


def write_json(
    results: Iterable[Result],
    warnings: Sequence[Diagnostic],
    stream: TextIO,
    beside: Mapping[str, Any] | None = None,
) -> None:
    """One key a line, and one line for each row of a table, so that the output diffs well."""
    stream.write(f'{{"schema": {SCHEMA}, "warnings": {_dumps(warnings)}, "results": [')
    for index, result in enumerate(results):
        stream.write(",\n {" if index else "\n {")
        for position, (key, value) in enumerate(record(result).items()):
            stream.write(f'{"," if position else ""}\n  "{key}": ')
            if isinstance(value, Sequence) and not isinstance(value, str) and value:
                stream.writelines(
                    f"{',' if row else '['}\n   {_dumps(item)}" for row, item in enumerate(value)
                )
                stream.write("\n  ]")
            else:
                stream.write(_dumps(value))
        stream.write("\n }")
    stream.write("\n]")
    stream.writelines(f',\n"{key}": {_dumps(value)}' for key, value in (beside or {}).items())
    stream.write("}\n")


def _dumps(value: Any) -> str:
    return _ENCODER.encode(plain(value))


def write_csv(
    results: Sequence[Result],
    stream: TextIO,
    beside: Mapping[str, Mapping[str, Any]] | None = None,
) -> None:
    """The rows of all the results under one header. The first column says whose each row is.

    `beside` has further columns, each with its values by the rows' `name`.
    """
    beside = beside or {}
    columns = dict.fromkeys(["result"])
    for result in results:
        columns |= dict.fromkeys(next(iter(result.rows()), {}))
    columns |= dict.fromkeys(beside)
    writer = csv.DictWriter(stream, list(columns), lineterminator="\n")
    writer.writerow({column: cell(column) for column in columns})
    for result in results:
        for row in result.rows():
            more = {column: values.get(row["name"]) for column, values in beside.items()}
            cells = {"result": result.name, **row, **more}
            writer.writerow({key: cell(value) for key, value in cells.items()})


def cell(value: Any) -> Any:
    """A value for a spreadsheet, in which no text can be taken for a formula."""
    if isinstance(value, tuple):
        value = ", ".join(value) if isinstance(value, Phrases) else names(map(str, value))
    if isinstance(value, str):
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return str(value).lower() if isinstance(value, bool) else plain(value)
