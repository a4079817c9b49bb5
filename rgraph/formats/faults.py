"""The errors of a file that a program may have written, and so may have thousands of."""

from __future__ import annotations

from collections import Counter

from rgraph.errors import Diagnostic, Location, ModelError

MOST_OF_A_KIND = 5


class Faults:
    """Errors by kind. The first few of each are kept, and the rest are counted."""

    def __init__(self) -> None:
        self._kept: list[Diagnostic] = []
        self._counts: Counter[str] = Counter()
        self._last: dict[str, Location | None] = {}

    def is_full(self, kind: str) -> bool:
        """Count one more error. True if it is only counted, and so needs no place."""
        self._counts[kind] += 1
        return self._counts[kind] > MOST_OF_A_KIND

    def keep(self, kind: str, at: Location | None, message: str) -> None:
        self._kept.append(Diagnostic(message, at))
        self._last[kind] = at

    def add(self, kind: str, at: Location | None, message: str) -> None:
        if not self.is_full(kind):
            self.keep(kind, at, message)

    def raise_any(self) -> None:
        rest = [
            Diagnostic(f"{more:,} more of this kind are not shown: {kind}", self._last[kind])
            for kind, count in self._counts.items()
            if (more := count - MOST_OF_A_KIND) > 0
        ]
        if self._kept:
            raise ModelError([*self._kept, *rest])
