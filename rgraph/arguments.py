"""Checks on the arguments that several analyses share."""

from __future__ import annotations

from collections.abc import Sequence

from rgraph.errors import UsageError, listing, suggestion

DEFAULT_LIMIT = 1000  # cut sets in a result


def choice(value: str, choices: Sequence[str], what: str) -> str:
    if value not in choices:
        hint = suggestion(str(value), choices) or f"; choose from {listing(choices, 20)}"
        raise UsageError(f"unknown {what} '{value}'{hint}")
    return value


def at_least(value: int, least: int, what: str) -> int:
    if not value >= least or value % 1:
        raise UsageError(f"{what} must be a whole number from {least}, not {value}")
    return int(value)
