"""Commands that make a chart."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import click

import rgraph
from rgraph.analysis.curve import curves, plotted
from rgraph.api.plot import plot as plot_picture
from rgraph.cli import options
from rgraph.cli.output import Output, warn
from rgraph.cli.vary import variations
from rgraph.errors import UsageError


@click.command()
@click.option("--top", multiple=True, metavar="NAME", help="May be repeated. Default: every top.")
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    help='One strategy for each value, as in --vary "tau=6 mo,1 y". May be repeated.',
)
@options.with_model
@options.seed
@options.time_limit
@options.output_file
def plot(
    model: rgraph.Model,
    top: Sequence[str],
    vary: Sequence[str],
    seed: int,
    time_limit: float | None,
    path: str | None,
) -> None:
    """PFD over time, as .svg or .png, or its points as .csv."""
    suffix = Path(path or "").suffix.lower()
    if path is None and sys.stdout.isatty():
        raise UsageError("say where the chart goes, as in -o pfd.svg")
    if path not in (None, "-") and suffix not in (".svg", ".png", ".csv"):
        raise UsageError(f"cannot save the chart as '{path}'; end the name in .svg, .png or .csv")
    strategies = _strategies(model, variations(vary))
    if suffix == ".csv":
        Output("csv", path).write(curves(plotted(strategies, top, time_limit, seed)))
        return
    picture = plot_picture(strategies, top=top, seed=seed, time_limit=time_limit)
    warn(picture.warnings)
    if path in (None, "-"):
        sys.stdout.buffer.write(picture.svg.encode())
    else:
        picture.save(path)


def _strategies(model: rgraph.Model, values: dict[str, list[str]]) -> dict[str, rgraph.Model]:
    if not values:
        return {"": model}
    grid = (dict(zip(values, point, strict=True)) for point in product(*values.values()))
    return {
        ", ".join(f"{name} = {value}" for name, value in point.items()): model.with_params(point)
        for point in grid
    }
