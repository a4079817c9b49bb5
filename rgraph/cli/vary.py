"""Reading --vary NAME=VALUE,VALUE."""

from __future__ import annotations

from collections.abc import Iterable

import click

from rgraph.analysis.studies.axes import split_values
from rgraph.cli.options import assignments
from rgraph.errors import UsageError


def variations(texts: Iterable[str]) -> dict[str, list[str]]:
    """The values of each name, from the texts of all the --vary flags."""
    found = {name: split_values(text) for name, text in assignments(texts, "--vary").items()}
    context = click.get_current_context(silent=True)
    fixed = assignments(context.params.get("settings", ()), "--set") if context else {}
    for name, values in found.items():
        if name in fixed:
            raise UsageError(f"'{name}' is given to both --set and --vary")
        if "" in values:
            raise UsageError(f"--vary has an empty value for '{name}'; check the commas")
        if len(set(values)) < len(values):
            twice = next(value for value in values if values.count(value) > 1)
            raise UsageError(f"--vary gives '{name}' the value {twice} twice")
    return found
