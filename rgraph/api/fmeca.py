"""The FMECA worksheet, which can save itself."""

from __future__ import annotations

import io
import os
from collections.abc import Sequence
from pathlib import Path

from rgraph.analysis.fmeca.classes import severity_scale
from rgraph.analysis.fmeca.worksheet import Fmeca, worksheet, worksheet_subjects
from rgraph.analysis.subjects import named_subject, only_subject
from rgraph.errors import UsageError
from rgraph.files import replacing
from rgraph.kernel.limits import Budget
from rgraph.model.model import Model
from rgraph.result_base import record


class Worksheet(Fmeca):
    """An FMECA that can write itself to a file."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the format that the suffix names: .xlsx, .csv or .json.

        Args:
            path: the file to write.

        Raises:
            UsageError: for another suffix.
            OSError: if the file cannot be written.

        >>> import rgraph
        >>> model = rgraph.loads("event A, B { probability = 0.5 } \\n gate top = A or B")
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     rgraph.fmeca(model).save(f"{folder}/fmeca.csv")
        """
        from rgraph.render.data import write_csv, write_json

        suffix = Path(path).suffix.lower()
        if suffix == ".xlsx":
            save_workbook([self], path)
            return
        if suffix not in (".csv", ".json"):
            raise UsageError(
                f"cannot save a worksheet as '{os.fspath(path)}'; "
                "end the name in .xlsx, .csv or .json"
            )
        with replacing(path) as raw, io.TextIOWrapper(raw, encoding="utf-8") as stream:
            if suffix == ".csv":
                write_csv([self], stream)
            else:
                write_json([self], (), stream)


def save_workbook(results: Sequence[Fmeca], path: str | os.PathLike[str]) -> None:
    from rgraph.render.workbook import write_workbook

    with replacing(path) as stream:
        write_workbook(results, stream)


def fmeca(
    model: Model,
    *,
    top: str | None = None,
    severities: str | Sequence[str] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Worksheet:
    """The failure modes under a top event, each with its `info`, rate, importance and risk.

    Args:
        model: the model to analyse.
        top: a top event, event tree or influence diagram; by default the only one. A model with
            none of these gives all its events.
        severities: the classes that the events' `severity` names, mildest first. By default: minor,
            major, critical, catastrophic.
        seed: of the random numbers, if the RIFs must be sampled.
        time_limit: in seconds; 60 by default.

    Returns:
        A `Worksheet`, which can `save` itself.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if data are missing, or the model asks for something unsupported.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> model = rgraph.loads('event V { rate = 0.2 /y, info = { severity: "critical" } }')
    >>> (valve,) = rgraph.fmeca(model).failure_modes
    >>> valve.frequency_class, valve.risk
    ('probable', 'high')
    """
    if top is None:
        top = only_subject(model, worksheet_subjects(model))
    else:
        top = named_subject(model, top, "event_tree", "influence")
    found = worksheet(model, top, severity_scale(severities), Budget(time_limit), seed)
    return Worksheet(**record(found))
