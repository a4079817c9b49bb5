"""Where results go, and in which form."""

from __future__ import annotations

import io
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from rgraph.arguments import DEFAULT_LIMIT
from rgraph.errors import Diagnostic, UsageError, printable
from rgraph.files import replacing
from rgraph.formats.registry import holds_model
from rgraph.model.model import Model
from rgraph.render.data import write_csv, write_json
from rgraph.render.terminal import result_lines
from rgraph.result_base import Result

if TYPE_CHECKING:
    from rgraph.analysis.totals.plant import Totals

_SCREEN_LIMIT = 20
_NOT_TEXT = ("svg", "png", "jpg", "pdf", "html", "htm", "xlsx", "xls", "xlsm", "ods", "docx")


def warn(warnings: Iterable[Diagnostic]) -> None:
    for warning in dict.fromkeys(warnings):
        print(warning, file=sys.stderr)


@contextmanager
def text_stream(path: str | None) -> Iterator[TextIO]:
    if path in (None, "-"):
        yield sys.stdout
        return
    assert path is not None
    with replacing(path) as raw, io.TextIOWrapper(raw, encoding="utf-8") as stream:
        yield stream


@dataclass(frozen=True)
class Output:
    form: str
    path: str | None

    @classmethod
    def chosen(
        cls, as_json: bool, as_csv: bool, path: str | None, own: Sequence[str] = ()
    ) -> Output:
        """The form that the flags or the suffix ask for. The command writes its `own` suffixes."""
        suffix = Path(path or "").suffix.lower()[1:]
        if path and holds_model(path):
            raise UsageError(f"'{path}' looks like a model; results do not belong there")
        if suffix in _NOT_TEXT and suffix not in own:
            kinds = ", ".join(f".{kind}" for kind in (*own, "json", "csv"))
            raise UsageError(
                f"cannot save this result as '{path}'; end the name in {kinds} or .txt"
            )
        form = "json" if as_json else "csv" if as_csv else suffix
        return cls(form if form in ("json", "csv") else "text", path)

    def limit(self, given: int | None) -> int:
        if given is not None:
            return given
        return _SCREEN_LIMIT if self.form == "text" else DEFAULT_LIMIT

    def write(
        self,
        results: Sequence[Result],
        model: Model | None = None,
        summary: Iterable[str] = (),
        totals: Totals | None = None,
    ) -> None:
        """A `summary` is the text in place of that of each result. `totals` stand beside them."""
        beside = {}
        if totals:
            beside = {"totals": totals.end_states, "expected_loss": totals.expected_loss}
        if totals and self.form == "text" and len(results) > 1 and totals.end_states:
            results = [*results, totals]
        warn(warning for result in results for warning in result.warnings)
        with text_stream(self.path) as stream:
            if self.form == "json":
                write_json(results, model.warnings if model else (), stream, beside)
            elif self.form == "csv":
                write_csv(results, stream, _total_columns(totals) if totals else None)
                # CSV has no place for notes, and a truncation must never pass unseen.
                for result in [*results, *([totals] if totals and totals.end_states else [])]:
                    for note in result.notes:
                        print(printable(f"note: {result.name}: {note}"), file=sys.stderr)
            else:
                stream.writelines(f"{line}\n" for line in summary or _text(results, model))


def _total_columns(totals: Totals) -> dict[str, dict[str, float | None]]:
    """Columns and not rows, so that a sum over the rows still counts each path once."""
    states = totals.end_states
    return {
        "total_frequency": {name: total.frequency for name, total in states.items()},
        "total_loss": {name: total.loss for name, total in states.items()},
    }


def _text(results: Sequence[Result], model: Model | None) -> Iterator[str]:
    if model and model.title:
        yield printable(model.title)
    for index, result in enumerate(results):
        if index:
            yield ""
        element = model.elements.get(result.name) if model else None
        yield from result_lines(result, element.label if element else "")
