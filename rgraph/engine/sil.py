"""Safety integrity levels of IEC 61508. Level 0 means that none is met."""

from __future__ import annotations

PFD_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)  # SIL 1 to 4 lie below these
PFH_LIMITS = (1e-5, 1e-6, 1e-7, 1e-8)


def sil_of(value: float, limits: tuple[float, ...] = PFD_LIMITS) -> int:
    # A value on a boundary but for rounding has not beaten it.
    return sum(bool(value < limit * (1 - 1e-12)) for limit in limits)
