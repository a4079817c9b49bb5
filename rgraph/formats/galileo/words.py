"""From Galileo text to statements, each a list of words with their places."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from rgraph.errors import Location, ModelError, Source
from rgraph.formats.faults import Faults

MAX_CHARACTERS = 20_000_000

GATE_TYPE = re.compile(
    r"and|or|[0-9]{1,9}of[0-9]{1,9}|vot[0-9]{1,9}|p(?:and|or)(?:-incl?|<=)?|[wch]sp|spare"
    r"|seq|mutex|fdep",
    re.IGNORECASE,
)
_TOKEN = re.compile(
    r"""(?P<blank>\n\s*|//.*|/\*(?s:.*?)\*/)
    | (?P<open_comment>/\*(?s:.*))
    | (?P<foreign_comment>[#%][ \t].*)
    | "(?P<quoted>[^"\n]*)"
    | (?P<open_quote>"[^\n;]*)
    | (?P<end>;)
    | (?P<bare>=|(?:<=|[^\s;="/]|/(?![/*]))++)""",
    re.VERBOSE,
)


class Word(NamedTuple):
    text: str
    location: Location
    is_quoted: bool = False

    @property
    def keyword(self) -> str:
        """What it says as a type or a key. Quotes make anything a name."""
        return "" if self.is_quoted else self.text.lower()


def statements(source: Source, faults: Faults) -> Iterator[list[Word]]:
    """The words up to each `;`. An `=` is a word of its own."""
    if len(source.text) > MAX_CHARACTERS:
        message = f"the limit on a Galileo file is {MAX_CHARACTERS:,} characters"
        raise ModelError.at(Location(source, 1, 1), message)
    words: list[Word] = []
    line, line_start = 1, 0
    for token in _TOKEN.finditer(source.text):
        kind = token.lastgroup
        if kind == "blank":
            if count := token[0].count("\n"):
                line, line_start = line + count, token.start() + token[0].rindex("\n") + 1
            continue
        if kind == "end":
            yield from _parted(words, faults)
            words = []
            continue
        at = Location(source, line, token.start() - line_start + 1)
        if kind == "open_comment":
            faults.add("an open comment", at, "this comment has no '*/' to end it")
        elif kind == "foreign_comment":
            message = f"a comment begins with '//' or '/*', and not with '{token[0][0]}'"
            faults.add("a foreign comment", at, message)
        elif kind == "open_quote":
            faults.add("an open quotation", at, "this quotation mark has no partner on its line")
            words += [Word(name, at, True) for name in [token[0][1:].strip()] if name]
        elif token[0] == '""':
            faults.add("an empty name", at, "a name cannot be empty")
        else:
            words.append(Word(token[kind or 0], at, kind == "quoted"))
    if words:
        _no_end(words[-1], faults)
        yield from _parted(words, faults)


def _parted(words: list[Word], faults: Faults) -> Iterator[list[Word]]:
    """A statement may have several lines, but none that begins as a statement does."""
    start = 0
    for index in range(2, len(words) - 1):
        if words[index].location.line > words[index - 1].location.line and _begins(words, index):
            _no_end(words[index - 1], faults)
            yield words[start:index]
            start = index
    if words:
        yield words[start:]


def _begins(words: list[Word], index: int) -> bool:
    first, second = words[index : index + 2]
    if "=" in (words[index - 1].keyword, first.keyword, second.keyword):
        return False
    if first.location.line != second.location.line:
        return False
    has_key = index + 2 < len(words) and words[index + 2].keyword == "="
    return has_key or first.keyword == "toplevel" or bool(GATE_TYPE.fullmatch(second.keyword))


def _no_end(last: Word, faults: Faults) -> None:
    at = last.location
    after = at._replace(column=at.column + len(last.text) + 2 * last.is_quoted)
    faults.add("a missing ';'", after, "a ';' must end this statement")
