"""The arguments and flags that commands share."""

from __future__ import annotations

import functools
import gc
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from typing import Any

import click

import rgraph
from rgraph.cli.output import Output, warn
from rgraph.errors import UsageError
from rgraph.formats.loading import collector_paused, refuse_to_overwrite
from rgraph.kernel.limits import (
    DEFAULT_MEMORY,
    DEFAULT_SECONDS,
    MEMORY_VARIABLE,
    Budget,
    in_turn,
    memory_size,
)

Command = Callable[..., Any]

top = click.option(
    "--top",
    metavar="NAME",
    callback=lambda _context, _option, name: name and name.strip("`"),
    help="What to analyse. Default: every top event.",
)
seed = click.option(
    "--seed", type=click.IntRange(0), default=0, metavar="N", help="Seed of the random numbers."
)
output_file = click.option(
    "-o", "--output", "path", type=click.Path(dir_okay=False), metavar="FILE", help="Write here."
)
limit = click.option(
    "--limit",
    type=click.IntRange(0),
    metavar="N",
    help="List at most N sets; 0 lists all. Default: 20, or 1000 with --json or --csv.",
)
frequency_unit = click.option(
    "--frequency-unit",
    metavar="UNIT",
    help="The unit of Open-PSA initiating frequencies that state none, such as /y. Default: /h.",
)

_MODEL_FLAGS = (
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help='Change an input or force a state, as in --set "V1.test=6 mo" or --set V1=failed.',
    ),
    click.option(
        "--given",
        multiple=True,
        metavar="NAME=STATE",
        help='Evidence on a RIF: a state, or likelihoods such as "{good: 0.2, poor: 0.9}". '
        "Or on an event or a gate: failed or working.",
    ),
    click.option("--scenario", metavar="NAME", help="Apply one of the model's scenarios."),
    click.option("--phase", metavar="NAME", help="Analyse one phase of an alignment."),
    click.option("--mission", metavar="TIME", help='Use another mission time, such as "10 y".'),
    click.option("--no-ccf", is_flag=True, help="Leave out common cause."),
)


def model_flags(command: Command) -> Command:
    """Adds the flags that change a model, whose values are for `changed`."""
    return functools.reduce(lambda inner, flag: flag(inner), reversed(_MODEL_FLAGS), command)


def changed(
    model: rgraph.Model,
    settings: Sequence[str],
    given: Sequence[str],
    scenario: str | None,
    mission: str | None,
    no_ccf: bool,
    phase: str | None = None,
) -> rgraph.Model:
    """The model as the flags ask."""
    if scenario is not None:
        model = model.with_scenario(scenario)
    if settings:
        model = model.with_params(assignments(settings, "--set"))
    if evidence := assignments(given, "--given"):
        model = model.given(evidence)
    if mission is not None:
        model = model.with_mission(mission)
    if phase is not None:  # after the mission, of which it may take a fraction
        model = model.with_phase(phase.strip("`"))
    return model.without_ccf() if no_ccf else model


def _set_memory_limit(context: click.Context, _: click.Parameter, size: str | None) -> None:
    if size is not None:
        memory_size(size)
        before = os.environ.get(MEMORY_VARIABLE, "")
        context.call_on_close(lambda: os.environ.update({MEMORY_VARIABLE: before}))
        os.environ[MEMORY_VARIABLE] = size


def workers(command: Command) -> Command:
    """Adds --jobs and --scheduler."""
    jobs = click.option(
        "--jobs", type=int, default=1, metavar="N", help="Use N processes; -1 uses every core."
    )
    cluster = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    return jobs(cluster(command))


def time_limit(command: Command) -> Command:
    """Adds --time-limit and --memory-limit; the command gets `time_limit`."""

    @click.option(
        "--time-limit",
        type=click.FloatRange(0, min_open=True),
        metavar="SECONDS",
        help=f"The most for the whole command. Default: {DEFAULT_SECONDS:g} for each result.",
    )
    @click.option(
        "--memory-limit",
        metavar="SIZE",
        expose_value=False,
        callback=_set_memory_limit,
        help=f"The most for one diagram or list. Default: {DEFAULT_MEMORY}.",
    )
    @functools.wraps(command)
    def wrapper(**flags: Any) -> Any:
        seconds = flags["time_limit"]
        with nullcontext() if seconds is None else Budget(seconds).enclosing():
            return command(**flags)

    return wrapper


def with_model(command: Command) -> Command:
    """Adds the files and the flags that change the model; the command gets `model`."""

    @click.argument("files", nargs=-1, required=True, metavar="FILE...")
    @model_flags
    @frequency_unit
    @functools.wraps(command)
    def wrapper(
        files: Sequence[str],
        settings: Sequence[str],
        given: Sequence[str],
        scenario: str | None,
        mission: str | None,
        no_ccf: bool,
        phase: str | None,
        frequency_unit: str | None,
        **rest: Any,
    ) -> Any:
        with collector_paused():
            model = rgraph.load(*files, frequency_unit=frequency_unit)
            if click.get_current_context().obj:  # the process ends with this command
                _keep_for_good(model)
        # The cost in `optimize` is used by the command, if by nothing in the model.
        cost = model.elements.get(rest.get("minimize", ""))
        is_unused = (
            cost and not model.graph.succ[cost.name] and not getattr(cost, "distribution", 0)
        )
        warn(w for w in model.warnings if not (cost and is_unused and w.location == cost.location))
        refuse_to_overwrite(rest.get("path"), model)
        model = changed(model, settings, given, scenario, mission, no_ccf, phase)
        return command(model=model, **rest)

    return wrapper


def _keep_for_good(model: object) -> None:
    """Searching a large model for garbage, and freeing it at exit, took a tenth of the time."""
    cycle: list[object] = [model]
    cycle.append(cycle)
    gc.freeze()


def with_output(command: Command, own: Sequence[str] = ()) -> Command:
    """Adds --json, --csv and -o; the command gets `output`, and writes its `own` suffixes."""

    @click.option("--json", "as_json", is_flag=True, help="Print JSON.")
    @click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
    @output_file
    @functools.wraps(command)
    def wrapper(as_json: bool, as_csv: bool, path: str | None, **rest: Any) -> Any:
        if as_json and as_csv:
            raise UsageError("choose one of --json and --csv")
        return command(output=Output.chosen(as_json, as_csv, path, own), **rest)

    return wrapper


def assignments(texts: Iterable[str], flag: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        quoted = re.fullmatch(r"\s*(`[^`]+`)\s*(=)(.*)", text)  # such a name may hold "="
        name, equals, value = quoted.groups() if quoted else text.partition("=")
        name = name.strip().strip("`")
        if not (name and equals and value.strip()):
            raise UsageError(f"{flag} takes NAME=VALUE, not '{text}'")
        if name in found:
            raise UsageError(f"{flag} gives '{name}' twice")
        found[name] = value.strip()
    return found


def chosen(names: Iterable[str], top: str | None) -> list[str | None]:
    """The one that was named, or else all. If there are none, the analysis will say so."""
    return [top] if top is not None else list(names) or [None]


def each(names: Iterable[str], top: str | None) -> Iterator[str | None]:
    """As `chosen`; the names share any --time-limit as they are analysed in turn."""
    return in_turn(chosen(names, top))
