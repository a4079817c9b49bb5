"""What a model says about a table: the file, and the options that go with it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from rgraph.errors import ModelError, UsageError
from rgraph.formats.tables.heads import read_unit
from rgraph.formats.tables.options import TableOptions
from rgraph.model.expressions import Attribute, Expression, Items, Table, Text
from rgraph.model.problems import Problems
from rgraph.model.units import NUMBER

OPTIONS = ("sheet", "encoding", "decimal", "unit", "columns", "info")


@dataclass(frozen=True)
class ImportOptions:
    """`columns` and `units` are by what a column holds. `info` has heads that hold no data."""

    options: TableOptions
    columns: Mapping[str, Text]
    units: Mapping[str, Text]
    info: tuple[Text, ...]


def read_import_options(attributes: Iterable[Attribute], roles: Collection[str]) -> ImportOptions:
    problems = Problems()
    given = {name: a.value for name, a in problems.attributes(attributes, OPTIONS).items()}
    columns = _by_role(given.pop("columns", Table(())), roles, problems)
    units = (
        _by_role(given.pop("unit"), roles, problems) if isinstance(given.get("unit"), Table) else {}
    )
    listed = given.pop("info", Items(()))
    heads = listed.items if isinstance(listed, Items) else (listed,)
    info = tuple(filter(None, (problems.attempt(_text, head, "a head") for head in heads)))
    settled = {name: problems.attempt(_option, name, value) for name, value in given.items()}
    for unit in units.values():
        if read_unit(unit.value) is None:
            problems.attempt(_option, "unit", unit)
    if (every := read_unit(settled.get("unit") or "")) and every.dimension == NUMBER:
        advice = 'say which column is in per cent, as in unit = { probability: "%" }'
        problems.add(given["unit"].location, advice)
    problems.raise_any()
    return ImportOptions(TableOptions(in_model=True, **settled), columns, units, info)


def _text(value: Expression, what: str) -> Text:
    if not isinstance(value, Text):
        raise ModelError.at(value.location, f"{what} is text in double quotes")
    return value


def _option(name: str, value: Expression) -> str:
    text = _text(value, f"'{name}'").value
    try:
        TableOptions(in_model=True, **{name: text})
    except UsageError as error:
        raise ModelError.at(value.location, str(error)) from None
    return text


def _by_role(table: Expression, roles: Collection[str], problems: Problems) -> dict[str, Text]:
    if not isinstance(table, Table):
        problems.add(table.location, """write 'columns' as { name: "Tag", rate: "Lambda" }""")
        return {}
    entries = problems.attributes(table.entries, roles).items()
    found = {role: problems.attempt(_text, entry.value, "this") for role, entry in entries}
    return {role: text for role, text in found.items() if text is not None}
