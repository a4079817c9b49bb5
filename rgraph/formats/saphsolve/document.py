"""A file's JSON, and the places in it.

A plant is tens of megabytes, in which a few thousand things need a place. So the fast parser, which
keeps none, reads it, and a place is looked for in the text only when it is wanted.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from rgraph.errors import Location, ModelError, Source
from rgraph.formats.decoding import place
from rgraph.formats.faults import Faults

ROOT = "saphiresolveinput"

Entry = dict[str, Any]


class Document:
    """`content` is what lies under the key "saphiresolveinput".

    A place is named by *marks*, each a key or a key with its number, which are found one after the
    other: `("faulttreelist", ("ftid", 3), ("gateid", 7))`.
    """

    def __init__(self, source: Source, faults: Faults) -> None:
        self.source, self._faults = source, faults
        self._offsets: dict[tuple[Any, ...], int] = {(): 0}
        self._searches: dict[tuple[str, int], tuple[Iterator[re.Match[str]], dict[str, int]]] = {}
        self._line = 0, 1  # an offset, and its line
        self.content: Entry = _content(source)

    def error(self, kind: str, message: str, *marks: Any) -> None:
        if not self._faults.is_full(kind):
            self._faults.keep(kind, self.place(*marks), message)

    def entries(self, holder: Entry, key: str, *marks: Any) -> Iterator[Entry]:
        """The objects in a list, which may be absent. Empty ones are padding."""
        found = holder.get(key) or ()
        for entry in found if isinstance(found, list | tuple) else [None]:
            if not isinstance(entry, dict):
                self.error("a list of the wrong form", f"'{key}' is a list of objects", *marks, key)
            elif entry:
                yield entry

    def place(self, *marks: Any) -> Location:
        """That of the last mark that is found."""
        text, offset = self.source.text, self._offset(marks)
        known, line = self._line
        line += text.count("\n", known, offset) - text.count("\n", offset, known)
        self._line = offset, line
        return Location(self.source, line, offset - text.rfind("\n", 0, offset))

    def _offset(self, marks: tuple[Any, ...]) -> int:
        if marks not in self._offsets:
            start, mark = self._offset(marks[:-1]), marks[-1]
            self._offsets[marks] = self._find(mark, start)
        return self._offsets[marks]

    def _find(self, mark: Any, start: int) -> int:
        text = self.source.text
        if isinstance(mark, str):
            return max(text.find(f'"{mark}"', start), start)
        key, number = mark
        # Each search goes on where the last from this start ended, so the text is read once.
        if (key, start) not in self._searches:
            pattern = re.compile(rf'"{key}"\s*:\s*"?(\d+)')
            self._searches[key, start] = pattern.finditer(text, start), {}
        matches, seen = self._searches[key, start]
        while str(number) not in seen and (match := next(matches, None)):
            seen.setdefault(match[1], match.start())
        return seen.get(str(number), start)


def whole_number(value: object) -> int | None:
    """An id is written as a number in some places, and as a string in others."""
    if type(value) is int:
        return value
    if isinstance(value, str):
        return int(value) if len(value) < 20 and value.isdecimal() else None
    return int(value) if isinstance(value, float) and value.is_integer() else None


def real_number(value: object) -> float | None:
    """A finite number from 0, which may be written as a string."""
    if isinstance(value, bool) or not isinstance(value, float | int | str):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if 0 <= number < math.inf else None


def _content(source: Source) -> Entry:
    try:
        whole = json.loads(source.text)
    except json.JSONDecodeError as error:
        at_end = not source.text[error.pos :].strip() or error.msg.startswith("Unterminated")
        if at_end or not source.text.rstrip().endswith("}"):
            message = "the JSON ends too soon, so the file may be cut off"
            raise ModelError.at(place(source, len(source.text.rstrip())), message) from None
        message = f"this is not valid JSON: {error.msg[0].lower()}{error.msg[1:]}"
        raise ModelError.at(place(source, error.pos), message.removesuffix(" at")) from None
    except (RecursionError, ValueError):
        message = "this JSON is nested too deeply, or has a number that is too long"
        raise ModelError.at(place(source, 0), message) from None
    content = whole.get(ROOT) if isinstance(whole, dict) else None
    if not isinstance(content, dict):
        message = f"this is JSON, but not a model for SAPHSOLVE, which has the object '{ROOT}'"
        raise ModelError.at(place(source, 0), message)
    return content
