"""Reading --vary NAME=VALUE,VALUE."""

from __future__ import annotations

from collections.abc import Iterable

from rgraph.analysis.studies.axes import split_values
from rgraph.cli.options import assignments
from rgraph.errors import UsageError


def variations(texts: Iterable[str]) -> dict[str, list[str]]:
    """The values of each name, from the texts of all the --vary flags."""
    found = {name: split_values(text) for name, text in assignments(texts, "--vary").items()}
    for name, values in found.items():
        if "" in values:
            raise UsageError(f"--vary has an empty value for '{name}'; check the commas")
        if len(set(values)) < len(values):
            twice = next(value for value in values if values.count(value) > 1)
            raise UsageError(f"--vary gives '{name}' the value {twice} twice")
    return found
