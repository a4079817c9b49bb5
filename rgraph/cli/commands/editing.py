"""Commands for those who write models."""

from __future__ import annotations

import sys
from collections.abc import Sequence

import click

from rgraph.api import fmt as formatting
from rgraph.errors import ModelError, RgraphError, UsageError, printable


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--check", is_flag=True, help="Only name the files that would change, and exit 1.")
def fmt(files: Sequence[str], check: bool) -> int:
    """Put each file in the canonical layout. With '-', format standard input."""
    if "-" in files and len(files) > 1:
        raise UsageError("give either files or '-', not both")
    status = 0
    for name in dict.fromkeys(files):
        try:
            changed = _format_input(check) if name == "-" else formatting.fmt(name, check=check)
        except (RgraphError, OSError) as error:  # the other files are still done
            print(_explained(error, name), file=sys.stderr)
            status = 2
            continue
        if changed and check:
            print(printable(f"{'<stdin>' if name == '-' else name}: not formatted"))
            status = max(status, 1)
        elif changed and name != "-":
            print(printable(f"{name}: formatted"))
    return status


def _format_input(check: bool) -> bool:
    old, new = formatting.format_stream(sys.stdin.buffer, "<stdin>")
    if not check:
        sys.stdout.buffer.write(new)
    return new != old


def _explained(error: RgraphError | OSError, name: str) -> str:
    if isinstance(error, BrokenPipeError):
        raise error
    if isinstance(error, OSError):
        return printable(f"error: cannot write '{name}': {error.strerror}")
    return str(error) if isinstance(error, ModelError) else printable(f"error: {error}")


@click.command()
def lsp() -> int:
    """Run the language server, on standard input and output."""
    from importlib.util import find_spec

    if find_spec("pygls") is None:
        raise UsageError("the language server needs pygls: pip install 'rgraph-reliability[lsp]'")
    from rgraph.editor.server import serve

    return serve()
