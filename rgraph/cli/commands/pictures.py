"""Commands that make a picture."""

from __future__ import annotations

import sys
from typing import Any

import click

import rgraph
from rgraph.cli import options
from rgraph.cli.output import warn


@click.command()
@click.option("--top", metavar="NAME", help="What to draw. Default: all that the model holds.")
@click.option(
    "--depth",
    type=click.IntRange(1),
    metavar="N",
    help="Draw N levels of gates, diagrams or trees.",
)
@click.option("--no-numbers", "numbers", flag_value=False, default=True, help="Only the logic.")
@options.with_model
@options.seed
@options.time_limit
@options.output_file
def draw(model: rgraph.Model, path: str | None, **flags: Any) -> None:
    """A diagram as .svg, .png or .dot. With no -o, DOT is printed."""
    picture = rgraph.draw(model, **flags)
    warn(picture.warnings)
    if path in (None, "-"):
        sys.stdout.buffer.write((picture.dot or picture.svg).encode())
    else:
        picture.save(path)
