"""The probabilities from which all the importance measures follow."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from rgraph.model.evaluate import Array


class Term(IntEnum):
    """Each difference has its own entry, as subtracting would lose a small one's digits."""

    OWN = 0  # P(the event)
    CERTAIN = 1  # Q1
    IMPOSSIBLE = 2  # Q0
    BIRNBAUM = 3  # Q1 - Q0
    REDUCTION = 4  # Q - Q0
    JOINT = 5  # P(the event and the top)
    UNION = 6  # P(the top, and some cut set that holds the event)


@dataclass(frozen=True)
class Terms:
    """`rows` has the means of the terms, for each event and then for each group."""

    top: float
    rows: Array
    exact: bool
    notes: tuple[str, ...] = ()
    union_gap: float | None = None  # the widest between proven bounds, as a share of the lower
