"""The place in a user's script from which rgraph was called, so that errors can name it."""

from __future__ import annotations

import linecache
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

from rgraph.errors import Location, ModelError, Source, UsageError, listing
from rgraph.formats.decoding import text_source
from rgraph.formats.rg.reader import read_value
from rgraph.model.attributes import DEVICE_TYPES
from rgraph.model.expressions import Attribute, Expression, Items, Name, Table, Text
from rgraph.model.groups import BASES

_CHOICES = {"type": DEVICE_TYPES, "base": BASES, "split": ("rate", "probability")}


class ScriptCall:
    """Made within a public function. `location` is the caller's line; `text` names the call."""

    def __init__(self, function: str, arguments: Iterable[object] = ()) -> None:
        frame = sys._getframe(1)
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("rgraph."):
            frame = frame.f_back
        file, line = frame.f_code.co_filename, frame.f_lineno or 1
        written = linecache.getline(file, line).rstrip("\n")
        column = written.find(f"{function}(")
        column = len(written) - len(written.lstrip()) if column < 0 else column
        call = f"{function}({listing(map(str, arguments), 3) or '...'})"
        self.text = f"{call} at {file}:{line}"
        self.location = Location(_line_of(file, line, written), line, column + 1, f"in {call}")

    def source(self, name: str, text: str) -> Source:
        if not isinstance(text, str):
            raise self.misuse(f"statements are given as text, not as {type(text).__name__}")
        return text_source(name, text, self.text)

    def value(self, origin: str, value: object) -> Expression:
        try:
            expression = read_value(f"<{origin}>", value, self.text)
        except UsageError as error:
            raise UsageError(f"{error} (in {self.text})") from None
        return expression if expression.location else replace(expression, location=self.location)

    def name(self, name: str) -> Name:
        """A reference to an element, whose name needs no backticks here."""
        self.check_name(name)
        return Name(name, location=self.location)

    def attributes(self, owner: str, values: Mapping[str, object]) -> tuple[Attribute, ...]:
        found = ((name, self.value(f"{owner}.{name}", value)) for name, value in values.items())
        return tuple(Attribute(name, _unquoted(name, x), x.location) for name, x in found)

    def names(self, attribute: str, names: Iterable[str]) -> Attribute:
        """A list of names. One name alone is a list of one, and not of its letters."""
        listed = (
            list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
        )
        items = tuple(map(self.name, listed))
        return Attribute(attribute, Items(items, location=self.location), self.location)

    def info(self, info: Mapping[str, object] | None) -> tuple[Attribute, ...]:
        entries = tuple(Attribute(key, Text(str(text))) for key, text in (info or {}).items())
        return (Attribute("info", Table(entries)),) if entries else ()

    def error(self, message: str) -> ModelError:
        return ModelError.at(self.location, message)

    def misuse(self, message: str) -> UsageError:
        return UsageError(f"{message} (in {self.text})")

    def check_name(self, name: object) -> None:
        if not isinstance(name, str) or not name or "`" in name or not name.isprintable():
            raise self.misuse(f"{name!r} cannot be a name")


@lru_cache(maxsize=1024)
def _line_of(file: str, line: int, written: str) -> Source:
    """Only the one line of the script is kept, as it goes wherever the model goes."""
    return Source(file, "\n" * (line - 1) + written)


def _unquoted(attribute: str, value: Expression) -> Expression:
    """So that type="B" needs no second pair of quotes."""
    if isinstance(value, Name) and value.name in _CHOICES.get(attribute, ()):
        return Text(value.name, location=value.location)
    return value
