"""The causes and modes of an influence diagram, from its tables."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from rgraph.errors import Diagnostic, ModelError, suggestion
from rgraph.formats.tables.heads import fold
from rgraph.formats.tables.model import cells
from rgraph.formats.tables.model.sheet import LABEL, Roles, Sheet
from rgraph.model import units
from rgraph.model.elements import Cause, Element, Influence, Mode
from rgraph.model.events import ATTRIBUTES
from rgraph.model.expressions import Attribute, Expression, Name, Number, Table

ROLES: Mapping[str, Roles] = {
    "scores": {"name": ("cause", "failure cause", "rif"), "label": LABEL, "score": ()},
    "weights": {"name": ("cause", "failure cause"), "label": LABEL, "rifs": ()},
    "modes": {
        "name": ("mode", "failure mode"),
        "label": LABEL,
        "rate": ATTRIBUTES["rate"].heads,
        "bounds": (),
        "causes": ("cause weights",),
    },
}

_LISTED = re.compile(r"(`[^`]+`|[^\s,;=:`]+)(?:\s*[=:]\s*(\d*[.,]?\d+(?:[eE]-?\d{1,3})?)(%?))?")
_Part = TypeVar("_Part", Cause, Mode)

# Opens the table of an attribute, given the heads that it may have.
Opener = Callable[[Attribute, Sequence[str]], Sheet]


class _MatrixRow(NamedTuple):
    """An entry whose value is None was listed without a weight."""

    name: Name
    label: str
    entries: list[tuple[Name, Expression | None]]


class _NameFinder:
    """Finds a RIF or a cause by its name, or in any case and spacing by its name or its label."""

    def __init__(self, elements: Iterable[Element], noun: str) -> None:
        self.noun, self.heads = noun, []
        self._exact: set[str] = set()
        self._folded: dict[str, set[str]] = defaultdict(set)
        for element in elements:
            self._exact.add(element.name)
            for text in filter(None, (element.name, element.label)):
                self._folded[fold(text)].add(element.name)
                self.heads.append(text)

    def find(self, text: str) -> str | None:
        found = {text} if text in self._exact else self._folded.get(fold(text), set())
        return min(found) if len(found) == 1 else None

    def unknown(self, text: str) -> str:
        how = "more than one" if self._folded.get(fold(text)) else "no"
        return f"is the name or label of {how} {self.noun}{suggestion(text, sorted(self._exact))}"


def with_tables(influence: Influence, rifs: Iterable[Element], open_table: Opener) -> Influence:
    """The diagram as if its tables had been written out. A row adds to a written cause or mode."""
    tables: dict[str, Attribute] = {}
    for attribute in influence.attributes:
        if (
            attribute.name in ROLES
            and tables.setdefault(attribute.name, attribute) is not attribute
        ):
            raise ModelError.at(attribute.location, f"'{attribute.name}' is given twice")
    known = _NameFinder(rifs, "RIF")
    sheets = {n: open_table(a, known.heads) for n, a in tables.items() if n != "modes"}
    causes = _merged(influence.causes, _causes(influence, sheets, known))
    modes = influence.modes
    if "modes" in tables:
        known = _NameFinder(causes, "cause")
        modes = _merged(modes, _modes(open_table(tables["modes"], known.heads), known))
    rest = tuple(a for a in influence.attributes if a.name not in ROLES)
    return replace(influence, attributes=rest, causes=causes, modes=modes)


def _causes(influence: Influence, sheets: Mapping[str, Sheet], rifs: _NameFinder) -> list[Cause]:
    scores, weights = sheets.get("scores"), sheets.get("weights")
    weighted = _rows(weights, "cause", "rifs", rifs) if weights else []
    if scores is None:
        scored = []
    elif scores.has("score"):
        if weights is None:
            raise ModelError.at(
                scores.place_of_head(scores.column("score")),
                "this table has one score for each RIF, so the diagram needs a 'weights' table "
                "to say which RIFs bear on each cause",
            )
        scored = _spread(_scores_by_rif(scores, rifs), weighted, scores.table.name)
    else:
        scored = _rows(scores, "cause", "", rifs)
    causes = _merged(influence.causes, [_part(Cause, row, "scores") for row in scored])
    names = _NameFinder(causes, "cause")
    by_name = {cause.name: cause for cause in causes}
    parts, errors = [], []
    for row in weighted:
        if (name := names.find(row.name.name)) is None:
            message = f"'{row.name.name}' {names.unknown(row.name.name)}"
            errors.append(Diagnostic(message, row.name.location))
            continue
        keys = {e.name for a in by_name[name].attributes for e in getattr(a.value, "entries", ())}
        entries = [(key, x) for key, x in row.entries if key.name in keys or not _is_zero(x)]
        if not row.entries:
            errors.append(Diagnostic(f"'{name}' has no weights in this row", row.name.location))
        elif row.entries[0][1] is None and keys != {key.name for key, _ in entries}:
            errors.append(Diagnostic(f"'{name}' is scored on other RIFs", row.name.location))
        row = row._replace(name=replace(row.name, name=name), entries=entries)
        parts.append(_part(Cause, row, "weights"))
    lacking = {row.name.name: row.name for row in scored if weights}
    for name in lacking.keys() - {part.name for part in parts}:
        errors.append(Diagnostic(f"'{name}' has no row of weights", lacking[name].location))
    if errors:
        raise ModelError(errors)
    return [*(_part(Cause, row, "scores") for row in scored), *parts]


def _scores_by_rif(sheet: Sheet, rifs: _NameFinder) -> dict[str, Expression]:
    names, values = sheet.names("RIF", first=True), sheet.values("score", units.NUMBER)
    sheet.column("score").demand_filled()
    found: dict[str, Expression] = {}
    for record, (name, value) in enumerate(zip(names, values, strict=True)):
        rif = rifs.find(name.name)
        if name.name and (rif is None or rif in found):
            reason = "is scored twice" if rif else rifs.unknown(name.name)
            sheet.column("name").reject([record], reason)
        elif rif and value is not None:
            found[rif] = value
    _refuse_others(sheet, "this table has the RIFs and their scores")
    sheet.table.check()
    return found


def _spread(
    scores: Mapping[str, Expression], weighted: list[_MatrixRow], file: str
) -> list[_MatrixRow]:
    """Each cause takes the scores of the RIFs that have a weight in it."""
    rows = [r._replace(entries=[e for e in r.entries if not _is_zero(e[1])]) for r in weighted]
    lacking = {key.name: key for row in rows for key, _ in row.entries if key.name not in scores}
    if lacking:
        message = "'{}' has no score in '{}'"
        raise ModelError(
            Diagnostic(message.format(n, file), k.location) for n, k in lacking.items()
        )
    return [r._replace(entries=[(key, scores[key.name]) for key, _ in r.entries]) for r in rows]


def _modes(sheet: Sheet, causes: _NameFinder) -> list[Mode]:
    data = {
        "rate": sheet.values("rate", units.RATE),
        "bounds": sheet.values("bounds", units.NUMBER),
    }
    modes = []
    for record, row in enumerate(_rows(sheet, "mode", "causes", causes)):
        if not row.entries:
            message = f"'{row.name.name}' has no causes here; with none, its rate is taken as it is"
            sheet.table.warnings.append(Diagnostic(message, row.name.location, "warning"))
        elif any(weight is None for _, weight in row.entries):
            raise ModelError.at(row.entries[0][0].location, "give each cause a weight: MFG=0.8")
        entries = [entry for entry in row.entries if not _is_zero(entry[1])] or row.entries
        mode = _part(Mode, row._replace(entries=entries), "causes")
        own = [Attribute(n, x, x.location) for n, row in data.items() if (x := row[record])]
        modes.append(replace(mode, attributes=(*own, *mode.attributes)))
    return modes


def _rows(sheet: Sheet, noun: str, listed: str, keys: _NameFinder) -> list[_MatrixRow]:
    """From a column for each key, or else from one column that lists the keys."""
    names = sheet.names(noun, first=True)
    rows = [_MatrixRow(name, label, []) for name, label in zip(names, sheet.labels(), strict=True)]
    if sheet.has(listed):
        _read_lists(sheet, listed, keys, rows)
        _refuse_others(sheet, f"the {keys.noun}s are listed in another column")
    for column in () if sheet.has(listed) else sheet.unclaimed():
        head = column.head
        key = keys.find(head.text) or (keys.find(head.name) if head.unit else None)
        if key is None:
            advice = f'to leave the column out, say info = ["{head.text}"]'
            sheet.complain(column, f"the head {keys.unknown(head.text).rstrip('?')}; {advice}")
            continue
        for row, value in zip(rows, sheet.values_of(column, units.NUMBER), strict=True):
            if value is not None:
                row.entries.append((Name(key, location=value.location), value))
    sheet.table.check()
    return rows


def _read_lists(sheet: Sheet, role: str, keys: _NameFinder, rows: list[_MatrixRow]) -> None:
    column = sheet.column(role)
    column.refuse_merged()
    for record, (row, text) in enumerate(zip(rows, column.texts(optional=True), strict=True)):
        at, items = cells.place(column, record), _LISTED.findall(text)
        if _LISTED.sub("", text).strip(" ,;\t\n") or len({bool(item[1]) for item in items}) > 1:
            column.reject([record], "is no list such as 'A B', or with weights 'A=0.8 B=0.2'")
            continue
        for written, figures, unit in items:
            if (key := keys.find(written.strip("`"))) is None:
                sheet.table.complain(
                    record, column.index or 0, f"'{written}' {keys.unknown(written)}"
                )
                continue
            weight = (
                Number(float(figures.replace(",", ".")), unit, location=at) if figures else None
            )
            row.entries.append((Name(key, location=at), weight))


def _refuse_others(sheet: Sheet, reason: str) -> None:
    for column in sheet.unclaimed():
        sheet.complain(
            column, f'{reason}; to leave this one out, say info = ["{column.head.text}"]'
        )


def _is_zero(value: Expression | None) -> bool:
    return isinstance(value, Number) and value.value == 0


def _part(kind: type[_Part], row: _MatrixRow, attribute: str) -> _Part:
    at = row.name.location
    entries = tuple(Attribute(key.name, x, key.location) for key, x in row.entries if x is not None)
    given = (Attribute(attribute, Table(entries, location=at), at),) if entries else ()
    return kind(row.name.name, given, label=row.label, location=at)


def _merged(written: Sequence[_Part], added: Iterable[_Part]) -> tuple[_Part, ...]:
    parts: list[_Part] = list(written)
    places = {part.name: index for index, part in enumerate(parts)}
    for part in added:
        if (index := places.setdefault(part.name, len(parts))) == len(parts):
            parts.append(part)
        else:
            parts[index] = _joined(parts[index], part)
    return tuple(parts)


def _joined(old: _Part, new: _Part) -> _Part:
    return replace(old, attributes=old.attributes + new.attributes, label=old.label or new.label)
