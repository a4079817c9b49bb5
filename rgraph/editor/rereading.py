"""Reading a file again after an edit, with the parts that have not changed taken as they were."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from rgraph.errors import ModelError, Source
from rgraph.formats.rg.reader import MAX_SYNTAX_ERRORS, read_from, read_rg
from rgraph.formats.rg.statements import Import
from rgraph.formats.rg.syntax_errors import STATEMENT_START
from rgraph.model.elements import Draft

PART_LINES = 200

_Place = tuple[int, str]  # the number of lines above a part, and its text


class _Part(NamedTuple):
    draft: Draft
    imports: list[Import]
    is_open: bool  # whether it can be read only with what follows


class Rereader:
    """Gives what `read_rg` does, but each location's source has only the lines of its own part."""

    def __init__(self) -> None:
        self._known: dict[str, dict[_Place, _Part]] = {}

    def __call__(self, source: Source, draft: Draft) -> list[Import]:
        # What concerns the file as a whole is left to one reading of it all.
        with suppress(ModelError):
            parts = list(self._parts(source))
            titles = sum(len(part.draft.titles) for part in parts)
            errors = sum(len(part.draft.diagnostics) for part in parts)
            if titles < 2 and errors < MAX_SYNTAX_ERRORS:
                for part in parts:
                    for name, items in vars(part.draft).items():
                        getattr(draft, name).extend(items)
                return [each for part in parts for each in part.imports]
        return read_rg(source, draft)

    def _parts(self, source: Source) -> Iterator[_Part]:
        known, lines = self._known.get(source.name, {}), source.lines
        kept = self._known[source.name] = {}
        start, size = 0, PART_LINES
        while start < len(lines):
            end = (start + size) // PART_LINES * PART_LINES
            while end < len(lines) and not STATEMENT_START.match(lines[end]):
                end += 1
            place = start, "\n".join(lines[start:end])
            part = kept[place] = known.get(place) or _read(source.name, *place)
            if part.is_open and end < len(lines):
                size = 2 * max(size, end - start)
            else:
                yield part
                start, size = end, PART_LINES


def _read(name: str, above: int, text: str) -> _Part:
    draft = Draft()
    return _Part(draft, *read_from(above, Source(name, "\n" * above + text), draft))
