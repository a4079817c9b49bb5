"""The `rgraph` command: finding a subcommand, and turning errors into exit statuses."""

from __future__ import annotations

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn, TextIO

import click

from rgraph.errors import LimitError, ModelError, RgraphError, printable, shell_wording, suggestion
from rgraph.version import __version__

# Each command's module, in the order of the help.
_COMMANDS = {
    "analyze": "trees",
    "check": "trees",
    "verify": "verification",
    "cutsets": "trees",
    "pathsets": "trees",
    "importance": "trees",
    "probability": "over_time",
    "pfd": "over_time",
    "reliability": "over_time",
    "markov": "over_time",
    "sequences": "over_time",
    "phases": "phases",
    "rates": "influences",
    "infer": "influences",
    "rank": "influences",
    "simulate": "simulation",
    "sweep": "studies",
    "sensitivity": "studies",
    "solve": "studies",
    "uncertainty": "studies",
    "allocate": "studies",
    "optimize": "studies",
    "fit": "field_data",
    "draw": "pictures",
    "plot": "charts",
    "report": "reports",
    "fmeca": "reports",
    "diff": "comparison",
    "convert": "conversion",
    "fmt": "editing",
    "lsp": "editing",
    "watch": "watching",
    "example": "examples",
}

DONE, BAD_INPUT, LIMIT = 0, 2, 3  # a command whose check fails returns 1 itself
_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports those signals


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            ctx.fail(f"unknown command '{cmd_name}'{suggestion(cmd_name, _COMMANDS)}")
        command: click.Command = getattr(
            import_module(f"rgraph.cli.commands.{_COMMANDS[cmd_name]}"), cmd_name
        )
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            status = super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            return _pipe_closed(sys.stdout, sys.stderr)
        return status


def _pipe_closed(*streams: TextIO) -> int:
    for stream in streams:  # Python flushes them again as it exits, and would complain
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return _PIPE_CLOSED


def _show_version(context: click.Context, _: click.Parameter, asked: bool) -> None:
    if asked:
        from rgraph.kernel.store import COMPILED

        kernel = "compiled kernel" if COMPILED else "kernel not compiled: slow"
        click.echo(f"rgraph {__version__} ({kernel})")
        context.exit()


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 done, 1 a check fails, 2 bad input or usage, 3 a limit was reached.",
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
def cli() -> None:
    """Reliability analysis as code. To begin:

    \b
        rgraph example bop -o bop.rg
        rgraph analyze bop.rg
    """


def run(arguments: Sequence[str] | None = None, own_process: bool = False) -> int:
    """Run one command, and return its exit status. With `own_process`, nothing runs after it."""
    try:
        with shell_wording(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            return cli.main(arguments, "rgraph", standalone_mode=False, obj=own_process) or DONE
    except click.ClickException as error:
        error.show()
    except (click.Abort, KeyboardInterrupt):
        return _INTERRUPTED
    except ModelError as error:
        print(error, file=sys.stderr)
    except (LimitError, MemoryError) as error:
        _say(f"error: {str(error) or 'the machine ran out of memory'}")
        return LIMIT
    except RgraphError as error:
        _say(f"error: {error}")
    except OSError as error:
        place = f"'{error.filename}': " if error.filename else ""
        _say(f"error: {place}{error.strerror or error}")
    return BAD_INPUT


def _say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def main() -> NoReturn:
    if sys.stdout is None:  # as some schedulers leave it
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # the terminal may not be UTF-8
    sys.set_int_max_str_digits(0)  # a count of cut sets can be that long
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow the start here
    gc.set_threshold(500_000, 20, 20)  # imports and models make many objects, and little garbage
    try:
        status = run(own_process=True)
        gc.freeze()  # spares the last collection
        sys.exit(status)
    except BrokenPipeError:  # while an error was told; Python's status 1 would mean a failed check
        sys.exit(_pipe_closed(sys.stderr))
