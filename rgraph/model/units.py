"""Units. Time is the only dimension, and the hour is its base."""

from __future__ import annotations

import re
from functools import lru_cache

NUMBER, TIME, RATE = 0, 1, -1  # dimensions, as powers of time

HOURS = {"min": 1 / 60, "h": 1.0, "d": 24.0, "w": 168.0, "mo": 730.0, "y": 8760.0}

_PER_TIME = re.compile(r"/(1[eE]\+?\d{1,2})?\s*(\w+)")
_OTHER_SPELLINGS = {
    "min": ("mins", "minute", "minutes"),
    "h": ("hr", "hrs", "hour", "hours"),
    "d": ("day", "days"),
    "w": ("wk", "week", "weeks"),
    "mo": ("month", "months"),
    "y": ("a", "yr", "yrs", "year", "years"),
    "FIT": ("fit", "fits"),
}


def convert(number: float, unit: str) -> tuple[float, int] | None:
    """The number in base units and its dimension, or None for an unknown unit."""
    if not unit:
        return number, NUMBER
    if unit == "%":
        return number / 100, NUMBER
    if unit == "FIT":
        return number / 1e9, RATE
    if unit in HOURS:
        return number * HOURS[unit], TIME
    hours = _hours_per(unit)
    return None if hours is None else (number / hours, RATE)


@lru_cache(maxsize=256)
def _hours_per(unit: str) -> float | None:
    match = _PER_TIME.fullmatch(unit)
    return float(match[1] or 1) * HOURS[match[2]] if match and match[2] in HOURS else None


def intended_unit(word: str) -> str | None:
    """The unit that a word such as "hours" stands for."""
    for unit, spellings in _OTHER_SPELLINGS.items():
        if word.lower() == unit or word.lower() in spellings:
            return unit
    return None


def describe(dimension: float) -> str:
    names: dict[float, str] = {NUMBER: "a plain number", TIME: "a time", RATE: "a rate"}
    return names.get(dimension, f"a time to the power {dimension:g}")


def format_time(hours: float) -> str:
    """A time in the largest everyday unit that holds it as a whole number, or else in hours."""
    for unit in ("y", "mo", "d"):
        count = hours / HOURS[unit]
        if count >= 1 and abs(count - round(count)) < 1e-9 * count:
            return f"{count:.0f} {unit}"
    return f"{hours:.6g} h"
