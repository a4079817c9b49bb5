"""Reading --vary NAME=VALUE,VALUE."""

from __future__ import annotations

import re
from collections.abc import Iterable

from rgraph.cli.options import assignments
from rgraph.errors import UsageError

_MARKS = re.compile(r"`[^`]*`|[,()\[\]{}]")  # a name in backticks may hold any of the others


def split_values(text: str) -> list[str]:
    """The parts between the commas that are outside brackets.

    >>> split_values("[1 y, 2 y], max(a, b), 6 mo")
    ['[1 y, 2 y]', 'max(a, b)', '6 mo']
    """
    values, start, depth = [], 0, 0
    for mark in _MARKS.finditer(text):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if mark[0] == "," and depth == 0:
            values.append(text[start : mark.start()].strip())
            start = mark.end()
    return [*values, text[start:].strip()]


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
