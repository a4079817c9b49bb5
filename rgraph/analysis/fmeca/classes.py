"""The classes of frequency and severity, and the risk matrix that they span."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rgraph.errors import UsageError

SEVERITIES = ("minor", "major", "critical", "catastrophic")
MEANINGS = (
    "minor, no loss of function that matters",
    "major, a degraded function that can be controlled",
    "critical, a loss of function that threatens people, the environment or the plant",
    "catastrophic, deaths or a large release",
)
FREQUENCIES = ("very unlikely", "remote", "occasional", "probable", "frequent")
FREQUENCY_LIMITS = (1e-3, 1e-2, 1e-1, 1.0)  # per year; all classes but the first begin at these
RISKS = ("low", "medium", "high")

_MOST_SEVERITIES = 20


@dataclass(frozen=True, slots=True)
class RiskMatrixCell:
    """One cell of the risk matrix, with the names of the failure modes in it."""

    frequency_class: str
    severity: str
    risk: str
    names: tuple[str, ...]


def severity_scale(given: str | Sequence[object] | None) -> tuple[str, ...]:
    """The user's classes, mildest first. A string has commas between them."""
    if given is None:
        return SEVERITIES
    words = given.split(",") if isinstance(given, str) else given
    scale = tuple(str(word).strip() for word in words)
    distinct = {word.casefold() for word in scale if word}
    if len(distinct) < len(scale) or not 2 <= len(scale) <= _MOST_SEVERITIES:
        raise UsageError(
            f"the severities are 2 to {_MOST_SEVERITIES} different names, mildest first, "
            f"such as 'low,moderate,severe'; not '{','.join(scale)}'"
        )
    return scale


def frequency_class(per_year: float) -> str:
    # A value on a boundary but for rounding belongs to the worse class.
    return FREQUENCIES[sum(per_year >= limit * (1 - 1e-12) for limit in FREQUENCY_LIMITS)]


def frequency_range(name: str) -> str:
    """
    >>> frequency_range("remote"), frequency_range("frequent")
    ('0.001 to 0.01 /y', '1 /y or more')
    """
    index = FREQUENCIES.index(name)
    if index == 0:
        return f"below {FREQUENCY_LIMITS[0]:g} /y"
    if index == len(FREQUENCY_LIMITS):
        return f"{FREQUENCY_LIMITS[-1]:g} /y or more"
    return f"{FREQUENCY_LIMITS[index - 1]:g} to {FREQUENCY_LIMITS[index]:g} /y"


def risk_of(frequency: str, severity: str, scale: Sequence[str]) -> str:
    """The risk class. Both scales are logarithmic, so their ranks add; severity runs 1 to 4."""
    rank = FREQUENCIES.index(frequency) + 2 + 3 * scale.index(severity) / (len(scale) - 1)
    return RISKS[(rank >= 5) + (rank >= 7)]


def risk_matrix(
    placed: Iterable[tuple[str, str, str]], scale: Sequence[str]
) -> tuple[RiskMatrixCell, ...]:
    """Every cell, the most frequent row first, from each name with its frequency and severity."""
    names: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name, frequency, severity in placed:
        names[frequency, severity].append(name)
    return tuple(
        RiskMatrixCell(
            frequency, severity, risk_of(frequency, severity, scale), (*names[frequency, severity],)
        )
        for frequency in reversed(FREQUENCIES)
        for severity in scale
    )


def class_notes(scale: Sequence[str]) -> list[str]:
    frequencies = "; ".join(f"{name}, {frequency_range(name)}" for name in FREQUENCIES)
    severities = "; ".join(MEANINGS if scale == SEVERITIES else scale)
    return [
        f"Frequency classes, ranked 1 to 5: {frequencies}. A boundary belongs to the higher class.",
        f"Severity classes, ranked evenly from 1 to 4: {severities}. "
        "Severity is the model's own judgement, and is not computed.",
        "Risk is low where the two ranks sum to less than 5, high from 7, and medium between. "
        "That is a convention for setting priorities, not an acceptance criterion.",
    ]
