"""Commands that make a document for an assessor."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import rgraph
from rgraph.analysis.fmeca.worksheet import worksheet_subjects
from rgraph.api.fmeca import save_workbook
from rgraph.cli import options
from rgraph.cli.output import Output, warn
from rgraph.errors import UsageError

_severities = click.option(
    "--severities",
    metavar="A,B,...",
    help="The classes of severity, mildest first. Default: minor,major,critical,catastrophic.",
)


@click.command()
@_severities
@options.top
@options.with_model
@options.seed
@options.time_limit
@options.with_output
def fmeca(model: rgraph.Model, output: Output, top: str | None, **flags: Any) -> None:
    """The FMECA worksheet and its risk matrix. -o FILE.xlsx writes a workbook."""
    suffix = Path(output.path or "").suffix.lower()
    if suffix in (".xls", ".xlsm", ".ods"):
        raise UsageError(f"cannot write '{output.path}'; a workbook's name ends in .xlsx")
    if suffix == ".xlsx" and output.form != "text":
        raise UsageError(f"--{output.form} does not go with the workbook '{output.path}'")
    names = options.each(worksheet_subjects(model), top)
    results = [rgraph.fmeca(model, top=name, **flags) for name in names]
    if output.path and suffix == ".xlsx":
        warn(warning for result in results for warning in result.warnings)
        save_workbook(results, output.path)
    else:
        output.write(results, model)
