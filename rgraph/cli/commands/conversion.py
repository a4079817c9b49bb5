"""The command that writes a model in another format."""

from __future__ import annotations

import sys

import click

import rgraph
from rgraph.api.convert import convert as write
from rgraph.api.convert import dumps
from rgraph.cli import options
from rgraph.cli.output import warn


@click.command()
@options.with_model
@options.output_file
def convert(model: rgraph.Model, path: str | None) -> None:
    """The model as .rg, Open-PSA .xml, .dft or .bif. With no -o, .rg text is printed."""
    if path is None or path == "-":
        text, warnings = dumps(model)
        sys.stdout.buffer.write(text.encode(errors="replace"))
    else:
        warnings = write(model, path)
    warn(warnings)
