"""The command that hands out the worked models."""

from __future__ import annotations

import sys
from pathlib import Path

import click

import rgraph
from rgraph.api.examples import example_files, example_model, example_names
from rgraph.cli import options
from rgraph.errors import UsageError, listing, printable
from rgraph.files import replacing
from rgraph.render.blocks import Facts
from rgraph.render.terminal import block_lines


@click.command()
@click.argument("name", required=False)
@options.output_file
def example(name: str | None, path: str | None) -> None:
    """Write out a worked model. With no NAME, list them.

    With -o, the files that it imports and its tables are written beside it.
    """
    if name is None:
        rows = [(each, example_model(each).title) for each in example_names()]
        print("\n".join(block_lines(Facts(rows))))
    elif path is None or path == "-":
        sys.stdout.buffer.write(rgraph.example(name).encode())
    elif Path(path).exists() and not Path(path).is_file():  # a device has nothing beside it
        _write({Path(path): rgraph.example(name).encode()})
    else:
        (_, data), *others = example_files(name).items()
        beside = {Path(path).with_name(each): content for each, content in others}
        if any(each.name.casefold() == Path(path).name.casefold() for each in beside):
            raise UsageError(
                f"'{path}' is the name of a file that this model needs; choose another"
            )
        _write({**beside, Path(path): data})
        if beside:
            print(printable(f"Also wrote {listing(map(str, beside))}."), file=sys.stderr)


def _write(contents: dict[Path, bytes]) -> None:
    """All the files, or none if one is in the way."""
    for path, data in contents.items():
        if path.is_dir() or (path.is_file() and path.read_bytes() not in (data, b"")):
            raise UsageError(f"'{path}' exists and differs; choose another place, or remove it")
    for path, data in contents.items():
        with replacing(path) as stream:
            stream.write(data)
