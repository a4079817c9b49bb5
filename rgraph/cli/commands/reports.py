"""Commands that make a document for an assessor."""

from __future__ import annotations

import functools
import sys
from pathlib import Path
from typing import Any

import click

import rgraph
from rgraph.analysis.fmeca.worksheet import worksheet_subjects
from rgraph.api.fmeca import save_workbook
from rgraph.api.report.document import check_name
from rgraph.arguments import DEFAULT_LIMIT
from rgraph.cli import options
from rgraph.cli.output import Output, warn
from rgraph.errors import UsageError

_severities = click.option(
    "--severities",
    metavar="A,B,...",
    help="The classes of severity, mildest first. Default: minor,major,critical,catastrophic.",
)


@click.command()
@click.option("--top", multiple=True, metavar="NAME", help="What to cover. Default: everything.")
@click.option(
    "--limit",
    type=click.IntRange(0),
    default=DEFAULT_LIMIT,
    metavar="N",
    help=f"List at most N cut sets of each top event; 0 lists all. Default: {DEFAULT_LIMIT}.",
)
@_severities
@options.with_model
@options.seed
@options.time_limit
@options.output_file
def report(model: rgraph.Model, path: str | None, **flags: Any) -> None:
    """One HTML file with the verdict, the results, the inputs and the methods."""
    if path is None and sys.stdout.isatty():
        raise UsageError("name the file to write, as in -o report.html")
    if path not in (None, "-"):
        check_name(path)  # now, and not after the analyses
    document = rgraph.report(model, **flags)
    warn(document.warnings)
    if path in (None, "-"):
        sys.stdout.buffer.write(document.html.encode())
    else:
        document.save(path)


@click.command()
@_severities
@options.top
@options.with_model
@options.seed
@options.time_limit
@functools.partial(options.with_output, own=("xlsx",))
def fmeca(model: rgraph.Model, output: Output, top: str | None, **flags: Any) -> None:
    """The FMECA worksheet and its risk matrix. -o FILE.xlsx writes a workbook."""
    suffix = Path(output.path or "").suffix.lower()
    if suffix == ".xlsx" and output.form != "text":
        raise UsageError(f"--{output.form} does not go with the workbook '{output.path}'")
    names = options.each(worksheet_subjects(model), top)
    results = [rgraph.fmeca(model, top=name, **flags) for name in names]
    if output.path and suffix == ".xlsx":
        warn(warning for result in results for warning in result.warnings)
        save_workbook(results, output.path)
    else:
        output.write(results, model)
