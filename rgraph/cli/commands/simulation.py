"""The Monte Carlo check."""

from __future__ import annotations

from typing import Any

import click

import rgraph
from rgraph.cli import options
from rgraph.cli.output import Output
from rgraph.cli.progress import progress_line
from rgraph.simulation.simulate import DEFAULT_LIVES
from rgraph.simulation.simulate import simulate as simulation_of


@click.command()
@click.option(
    "--lives",
    type=click.IntRange(1),
    default=DEFAULT_LIVES,
    metavar="N",
    help=f"How many lives to simulate. Default: {DEFAULT_LIVES}.",
)
@options.seed
@options.top
@options.with_model
@options.time_limit
@options.with_output
def simulate(model: rgraph.Model, output: Output, top: str | None, **flags: Any) -> None:
    """Check PFDavg and PFH by Monte Carlo."""
    results = []
    for name in map(model.top, options.each(model.tops, top)):
        with progress_line(name, "lives") as progress:
            results.append(simulation_of(model, top=name, progress=progress, **flags))
    output.write(results, model)
