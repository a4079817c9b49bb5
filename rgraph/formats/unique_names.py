"""Names for what a reader or a writer adds to a model."""

from __future__ import annotations

from collections.abc import Iterable


class UniqueNames:
    """Hands out names that are not `taken`. A caller may add to those at any time."""

    def __init__(self, taken: Iterable[str] = (), separator: str = "_") -> None:
        self.taken = set(taken)
        self._separator = separator
        self._numbers: dict[str, int] = {}  # the last of each stem, which thousands may share

    def unique(self, stem: str) -> str:
        """The stem itself, or else the stem with the first number from 2 that makes it free."""
        name = stem
        while name in self.taken:
            self._numbers[stem] = number = self._numbers.get(stem, 1) + 1
            name = f"{stem}{self._separator}{number}"
        self.taken.add(name)
        return name
