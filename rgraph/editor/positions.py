"""Between offsets in a text and the protocol's positions.

Columns count UTF-16 units, unless the client asks for others. The helpers of pygls also end a line
at a form feed or U+2028, where the protocol does not.
"""

from __future__ import annotations

from bisect import bisect_left

from lsprotocol import types
from pygls.workspace import PositionCodec

from rgraph.editor.document import Document
from rgraph.editor.mentions import token_pattern
from rgraph.errors import Location


class Positions:
    def __init__(self, codec: PositionCodec) -> None:
        self._units = codec.client_num_units

    def offset(self, document: Document, position: types.Position) -> int:
        start, end = document.span_of(position.line)
        line = document.text[start:end]
        columns = range(len(line))
        return start + bisect_left(columns, position.character, key=lambda n: self._units(line[:n]))

    def range(self, document: Document, start: int, end: int) -> types.Range:
        return types.Range(self._position(document, start), self._position(document, end))

    def _position(self, document: Document, offset: int) -> types.Position:
        line, start = document.line_of(offset)
        return types.Position(line, self._units(document.text[start:offset]))

    def token_at(self, location: Location | None) -> types.Range:
        """The token that begins at a location; with none, the start of the file."""
        if location is None:
            return types.Range(types.Position(0, 0), types.Position(0, 0))
        lines = location.source.lines
        row = max(0, min(location.line, len(lines)) - 1)
        line = lines[row]
        start = max(0, location.column - 1) if location.line <= len(lines) else len(line)
        token = token_pattern().match(line, start)
        ends = (start, token.end() if token else start)
        return types.Range(*(types.Position(row, self._units(line[:end])) for end in ends))
