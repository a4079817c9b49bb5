"""Putting `.rg` text in its canonical layout, with proof that nothing else has changed."""

from __future__ import annotations

import codecs
import re
from dataclasses import replace

from rgraph.errors import Diagnostic, ModelError, RgraphError, Source
from rgraph.formats.decoding import decode, text_source
from rgraph.formats.loading import collector_paused
from rgraph.formats.registry import RG, format_of
from rgraph.formats.rg.layout import file_layout, spelling
from rgraph.formats.rg.line_breaks import Comment, lay_out
from rgraph.formats.rg.parser import Token
from rgraph.formats.rg.reader import read_rg
from rgraph.model.elements import Draft
from rgraph.model.expressions import MAX_NESTING

_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252")
_BLANK_LINES = re.compile(r"\n[^\S\n]*\n\s*")


@collector_paused()
def format_text(text: str, name: str = "<text>") -> str:
    """The text in the canonical layout, with `\\n` line ends. Messages call it `name`.

    Raises `ModelError` if it does not parse. It need not be a whole or valid model.

    >>> print(format_text("event A,B{rate=1e-6 /h\\ntest=1y} # a pair"), end="")
    event A, B { rate = 1e-6 /h, test = 1 y }  # a pair
    """
    source = text_source(name, text)
    if (found := format_of(name, source.text)) is not RG:
        raise ModelError.at(None, f"'{name}' is {found.title}, and only .rg text can be formatted")
    meaning, comments = _read(source)
    after_blank = {match.end() for match in _BLANK_LINES.finditer(source.text)}
    formatted = lay_out(file_layout(source), comments, after_blank)
    if formatted != source.text:
        _verify(Source(name, formatted), meaning)
    return formatted


def format_bytes(data: bytes, name: str) -> bytes:
    """Format a file's content, keeping its encoding, byte-order mark and kind of line end."""
    found: list[Diagnostic] = []
    source = decode(name, data, found)
    formatted = format_text(source.text, name)
    for encoding in _ENCODINGS:
        try:
            written = codecs.decode(data, encoding)
        except UnicodeError:
            continue
        if text_source(name, written).text != source.text:
            continue
        mark = "\ufeff" if written.startswith("\ufeff") else ""
        result = (mark + formatted.replace("\n", line_end(written))).encode(encoding)
        if decode(name, result, []).text == formatted:
            return result
    message = "the bytes of this file cannot be written back as they are; save it as UTF-8 first"
    raise ModelError.at(found[0].location if found else None, message)


def line_end(text: str) -> str:
    """The line end that a text keeps, so that a checkout on Windows passes `--check`."""
    return "\r\n" if text.partition("\n")[0].endswith("\r") and "\n" in text else "\n"


def _read(source: Source) -> tuple[object, list[Comment]]:
    """All that must stay the same, without places; and the comments."""
    draft = Draft()
    tokens: list[Token] = []
    imports = [(each.path, each.options) for each in read_rg(source, draft, tokens)]
    if errors := [d for d in draft.diagnostics if d.severity == "error"]:
        raise ModelError(errors)
    return (replace(draft, diagnostics=[]), imports, _words(tokens)), _comments(source, tokens)


def _comments(source: Source, tokens: list[Token]) -> list[Comment]:
    comments = []
    for token in tokens:
        if token.kind == "COMMENT":
            before = source.text[token.offset - token.location.column + 1 : token.offset]
            comments.append(Comment(token.text.rstrip(), token.offset, not before.strip()))
    return comments


def _words(tokens: list[Token]) -> str:
    """One on each line. The comments come last, as one may move past a word."""
    words = [spelling(token) for token in tokens if token.kind not in ("_NL", "COMMA", "COMMENT")]
    return "\n".join(words + [token.text.rstrip() for token in tokens if token.kind == "COMMENT"])


def _verify(new: Source, meaning: object) -> None:
    try:
        same = _read(new)[0] == meaning
    except ModelError:
        same = False
    except RecursionError:
        message = f"'{new.name}' is over the limit on nesting, which is {MAX_NESTING} levels"
        raise ModelError.at(None, message) from None
    if not same:
        raise RgraphError(
            f"'{new.name}' was left as it is, because its new layout did not read back the same; "
            "this is a fault in rgraph"
        )
