"""The command that hands out the worked models."""

from __future__ import annotations

import sys
from pathlib import Path

import click

import rgraph
from rgraph.api.examples import example_names
from rgraph.cli import options
from rgraph.errors import UsageError
from rgraph.files import replacing
from rgraph.render.blocks import Facts
from rgraph.render.terminal import block_lines


@click.command()
@click.argument("name", required=False)
@options.output_file
def example(name: str | None, path: str | None) -> None:
    """Write out a worked model. With no NAME, list them."""
    if name is None:
        rows = [(each, rgraph.loads(rgraph.example(each)).title) for each in example_names()]
        print("\n".join(block_lines(Facts(rows))))
        return
    data = rgraph.example(name).encode()
    if path is None or path == "-":
        sys.stdout.buffer.write(data)
        return
    if Path(path).is_file() and Path(path).read_bytes() not in (data, b""):
        raise UsageError(f"'{path}' exists and differs; choose another name, or remove it")
    with replacing(path) as stream:
        stream.write(data)
