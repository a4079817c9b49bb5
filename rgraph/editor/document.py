"""One version of one file's text."""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property

from rgraph.editor.mentions import Mention, scan
from rgraph.errors import Diagnostic
from rgraph.formats.loading import path_from
from rgraph.formats.rg.statements import unquote

_STRING = r'("(?:[^"\\\n]|\\.)*")'
_IMPORT = re.compile(rf"^[^\S\n]*import[^\S\n]*{_STRING}", re.M)
_GAP = r"(?:\s|#.*)*+"
_MATRIX = re.compile(rf"\b(?:scores|weights|modes)`?\s*={_GAP}(?:table\s*\({_GAP})?{_STRING}")


@dataclass(frozen=True, eq=False)
class Document:
    """`text` has `\\n` line ends, and the same lines and columns as the editor shows."""

    path: str
    text: str = field(repr=False)
    warnings: tuple[Diagnostic, ...] = ()  # from decoding

    @classmethod
    def of_buffer(cls, path: str, text: str) -> Document:
        # A space as wide as a byte-order mark, in any encoding, keeps the first line's columns.
        return cls(path, re.sub(r"\r\n?", "\n", re.sub("^\ufeff", "\u2003", text)))

    @cached_property
    def identity(self) -> str:
        return os.path.realpath(self.path)

    @cached_property
    def mentions(self) -> list[Mention]:
        return scan(self.text)

    @cached_property
    def imports(self) -> list[str]:
        return self._paths(_IMPORT)

    @cached_property
    def matrices(self) -> list[str]:
        """The tables that its influence diagrams read."""
        return self._paths(_MATRIX)

    def _paths(self, pattern: re.Pattern[str]) -> list[str]:
        written = (unquote(text) for text in pattern.findall(self.text))
        return [path_from(self.path, each) for each in written]

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def line_of(self, offset: int) -> tuple[int, int]:
        """The line, from 0, and the offset of its start."""
        line = bisect_right(self._line_starts, offset) - 1
        return line, self._line_starts[line]

    def span_of(self, line: int) -> tuple[int, int]:
        """Without its line end. A line past the last is empty."""
        starts, size = self._line_starts, len(self.text)
        if line >= len(starts):
            return size, size
        return starts[line], starts[line + 1] - 1 if line + 1 < len(starts) else size
