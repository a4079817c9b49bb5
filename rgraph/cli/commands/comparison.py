"""The command that compares two versions of a model."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import rgraph
from rgraph.api.diff import diff_all
from rgraph.arguments import DEFAULT_LIMIT
from rgraph.cli import options
from rgraph.cli.output import Output, text_stream, warn
from rgraph.errors import UsageError
from rgraph.formats.git import load_version
from rgraph.formats.loading import refuse_to_overwrite
from rgraph.render.data import write_json
from rgraph.render.views.differences import markdown_lines, text_lines


@click.command()
@click.argument("old")
@click.argument("new")
@options.top
@options.limit
@options.model_flags
@options.frequency_unit
@options.seed
@options.time_limit
@click.option("--markdown", is_flag=True, help="Print Markdown, for a pull request.")
@options.with_output
def diff(
    old: str,
    new: str,
    output: Output,
    markdown: bool,
    top: str | None,
    limit: int | None,
    seed: int,
    time_limit: float | None,
    frequency_unit: str | None,
    **changes: Any,
) -> None:
    """What a change to a model does to the risk.

    OLD and NEW are each a file, REVISION:PATH in git, or :PATH for the staged file. Flags such as
    --set apply to both.

    \b
        rgraph diff HEAD~1:models/bop.rg models/bop.rg
    """
    if markdown and output.form != "text":
        raise UsageError(f"choose one of --markdown and --{output.form}")
    before, after = load_version(old, frequency_unit), load_version(new, frequency_unit)
    for model in (before, after):
        refuse_to_overwrite(output.path, model)
    warnings = after.warnings  # those of the old model are past mending
    warn(warnings)
    before, after = (options.changed(model, **changes) for model in (before, after))
    most = output.limit(limit)
    if top is None:
        results = diff_all(before, after, most, seed, time_limit)
    else:
        results = [
            rgraph.diff(before, after, top=top, limit=most, seed=seed, time_limit=time_limit)
        ]
    if output.form == "csv":
        output.write(results)
        return
    warn(warning for result in results for warning in result.warnings)
    markdown |= Path(output.path or "").suffix.lower() == ".md"
    with text_stream(output.path) as stream:
        if output.form == "json":
            write_json(results, warnings, stream)
        else:
            edits = DEFAULT_LIMIT if limit is None else limit
            lines = (markdown_lines if markdown else text_lines)(results, edits)
            stream.writelines(f"{line}\n" for line in lines)
