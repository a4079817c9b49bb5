"""Commands that put a number on a top event."""

from __future__ import annotations

from typing import Any

import click

import rgraph
from rgraph.analysis.subjects import owner, subjects
from rgraph.cli import options
from rgraph.cli.options import each
from rgraph.cli.output import Output
from rgraph.engine.measures import PFD_METHODS
from rgraph.model.totals import LOSS

_times = click.option(
    "--at", multiple=True, metavar="TIME", help="May be repeated. Default: the mission's end."
)


@click.command()
@click.option("--at", metavar="TIME", help="Default: the mission's end.")
@options.top
@options.with_model
@options.seed
@options.time_limit
@options.with_output
def probability(model: rgraph.Model, output: Output, top: str | None, **flags: Any) -> None:
    """The exact probability of the top event at one time."""
    output.write([rgraph.probability(model, top=t, **flags) for t in each(model.tops, top)], model)


@click.command()
@click.option("--method", type=click.Choice(PFD_METHODS), default="exact", show_default=True)
@options.limit
@options.top
@options.with_model
@options.seed
@options.time_limit
@options.with_output
def pfd(
    model: rgraph.Model, output: Output, top: str | None, limit: int | None, **flags: Any
) -> None:
    """PFDavg, PFH and the SIL."""
    flags["limit"] = output.limit(limit)
    output.write([rgraph.pfd(model, top=t, **flags) for t in each(model.tops, top)], model)


@click.command()
@_times
@click.option("--ignore-repair", is_flag=True, help="Leave out all tests and repairs.")
@options.top
@options.with_model
@options.seed
@options.time_limit
@options.with_output
def reliability(model: rgraph.Model, output: Output, top: str | None, **flags: Any) -> None:
    """R(t) and MTTF, up to the first failure."""
    output.write([rgraph.reliability(model, top=t, **flags) for t in each(model.tops, top)], model)


@click.command()
@_times
@options.top
@options.with_model
@options.seed
@options.time_limit
@options.with_output
def markov(model: rgraph.Model, output: Output, top: str | None, **flags: Any) -> None:
    """Steady state, frequency and mean times of each Markov model."""
    names = each(model.names("markov"), top)
    output.write([rgraph.markov(model, top=name, **flags) for name in names], model)


@click.command()
@click.option("--at", metavar="TIME", help="For an initiator at this time, not at a random one.")
@click.option("--method", type=click.Choice(("exact", "mcub")), default="exact", show_default=True)
@click.option("--cutoff", metavar="FREQUENCY", help="With mcub, leave out rarer cut sets.")
@click.option("--top", metavar="NAME", help="The event tree, or an end state. Default: all.")
@options.with_model
@options.seed
@options.workers
@options.time_limit
@options.with_output
def sequences(model: rgraph.Model, output: Output, top: str | None, **flags: Any) -> None:
    """The paths and end states of each event tree, and their totals over the trees."""
    workers = {key: flags.pop(key) for key in ("jobs", "scheduler")}
    ends = (name.removeprefix(f"{owner(model, name)}.") for name in model.names("end_state"))
    summed = {*model.names("frequency_total"), *ends}.difference(model.names("event_tree"))
    # A total takes no finding, so given one the trees stand alone.
    if model.findings if top is None else top not in summed:
        names = each(subjects(model, "event_tree"), top)
        output.write([rgraph.sequences(model, top=name, **flags) for name in names], model)
        return
    from rgraph.analysis.totals.plant import totals_of

    if top or workers != {"jobs": 1, "scheduler": None}:
        totals = rgraph.totals(model, top=None if top == LOSS else top, **workers, **flags)
    else:  # each tree has its own share of the time
        names = each(subjects(model, "event_tree"), None)
        totals = totals_of(model, [rgraph.sequences(model, top=name, **flags) for name in names])
    output.write(totals.trees, model, totals=totals)
