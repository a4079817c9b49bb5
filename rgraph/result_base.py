"""What all results share."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, ClassVar

from rgraph.errors import Diagnostic, UsageError

if TYPE_CHECKING:
    import pandas

_NOTEBOOK_ROWS = 30


class Phrases(tuple[str, ...]):
    """Such as "A fails". Any other tuple of text in a result holds names."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer of one analysis. Its fields are its JSON keys; times are in hours.

    Attributes:
        name: what was analysed.
        method: how the numbers were computed.
        exact: false if any number is an approximation, a bound or a sample.
        notes: each assumption, approximation and truncation, as a sentence.
        warnings: what the analysis found to be odd about the model.
    """

    table: ClassVar[str | None] = None  # the field that `rows` lists, if any

    name: str
    method: str
    exact: bool
    notes: tuple[str, ...] = ()
    warnings: tuple[Diagnostic, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's types, as the command prints it.

        Returns:
            Each field under its name. Infinity is "inf", and what is undefined is None.

        >>> import rgraph
        >>> result = rgraph.probability(rgraph.loads("event A { probability = 0.5 }"), top="A")
        >>> result.to_dict()["probability"]
        0.5
        """
        return {item.name: plain(getattr(self, item.name)) for item in fields(self)}

    def rows(self) -> Iterable[dict[str, Any]]:
        """The result's main table, as the command prints it in CSV.

        Returns:
            A dictionary for each row; one row of `figures` if the result has no table.

        >>> import rgraph
        >>> result = rgraph.probability(rgraph.loads("event A { probability = 0.5 }"), top="A")
        >>> [row["probability"] for row in result.rows()]
        [0.5]
        """
        if self.table is None:
            return [self.figures()]
        return (record(row) for row in getattr(self, self.table))

    def to_frame(self) -> pandas.DataFrame:
        """`rows` as a pandas data frame.

        Returns:
            The frame, with the figures and the notes in its `attrs`.

        Raises:
            UsageError: if pandas is not installed.

        >>> import rgraph
        >>> result = rgraph.probability(rgraph.loads("event A { probability = 0.5 }"), top="A")
        >>> result.to_frame().attrs["probability"]
        0.5
        """
        try:
            import pandas
        except ImportError:
            advice = "pip install 'rgraph-reliability[frames]'"
            raise UsageError(f"data frames need pandas: {advice}") from None
        frame = pandas.DataFrame(list(self.rows()))
        frame.attrs.update(self.figures(), notes=self.notes)
        return frame

    def figures(self) -> dict[str, Any]:
        """The fields that are single values.

        Returns:
            Each of them under its name.

        >>> import rgraph
        >>> result = rgraph.probability(rgraph.loads("event A { probability = 0.5 }"), top="A")
        >>> result.figures()["probability"]
        0.5
        """
        found = record(self)
        return {k: v for k, v in found.items() if v is None or isinstance(v, str | int | float)}

    def _repr_html_(self) -> str:
        parts = [_html_table([self.figures()])]
        if self.table is not None:
            rows = list(islice(self.rows(), _NOTEBOOK_ROWS + 1))
            parts.append(_html_table(rows[:_NOTEBOOK_ROWS]))
            if len(rows) > _NOTEBOOK_ROWS:
                parts.append(f"<p>The first {_NOTEBOOK_ROWS} rows; to_frame() has all.</p>")
        remarks = [*self.notes, *(warning.headline for warning in self.warnings)]
        return "".join(parts + [f"<p>{_html_text(remark)}</p>" for remark in remarks])


def plain(value: Any) -> Any:
    """The value in JSON's types. Infinity is the string "inf"; what is undefined is None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Diagnostic):
        at = value.location
        place = {"file": at.file, "line": at.line, "column": at.column} if at else {}
        return {"message": value.message, **place}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if is_dataclass(value):
        return plain(record(value))
    return [plain(item) for item in value]


def record(item: Any) -> dict[str, Any]:
    return {part.name: getattr(item, part.name) for part in fields(item)}


def _html_text(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_html_text, value))
    text = f"{value:.6g}" if isinstance(value, float) else "" if value is None else str(value)
    # A notebook would typeset text between dollar signs.
    return html.escape(text).replace("$", "<span>$</span>")


def _html_table(rows: list[dict[str, Any]]) -> str:
    if not rows:
        return ""
    head = "".join(f"<th>{_html_text(key)}</th>" for key in rows[0])
    body = "".join(
        f"<tr>{''.join(f'<td>{_html_text(cell)}</td>' for cell in row.values())}</tr>"
        for row in rows
    )
    return f"<table><tr>{head}</tr>{body}</table>"
