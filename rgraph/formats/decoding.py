"""The one place where bytes become text."""

from __future__ import annotations

import codecs
import os
import re
import stat

from rgraph.errors import Diagnostic, Location, ModelError, Source

MAX_FILE_BYTES = 256 * 2**20

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([A-Za-z][\w.-]*)["']""")


def read_source(path: str | os.PathLike[str], warnings: list[Diagnostic]) -> Source:
    name = os.fspath(path)
    try:
        with open(path, "rb") as stream:
            status = os.fstat(stream.fileno())
            size = status.st_size if stat.S_ISREG(status.st_mode) else MAX_FILE_BYTES
            data = stream.read(size + 1) if size <= MAX_FILE_BYTES else None
    except OSError as error:
        raise ModelError.at(None, f"cannot read '{name}': {error.strerror}") from None
    if data is None or len(data) > MAX_FILE_BYTES:
        raise ModelError.at(None, f"'{name}' is over the limit of {MAX_FILE_BYTES >> 20} MiB")
    return decode(name, data, warnings)


def decode(name: str, data: bytes, warnings: list[Diagnostic]) -> Source:
    """Text in the encoding that the file marks; else in UTF-8; else in Windows-1252."""
    encoding = _marked_encoding(data)
    try:
        source = text_source(name, data.decode(encoding or "utf-8"))
    except LookupError:
        raise ModelError.at(None, f"'{name}' declares the unknown encoding '{encoding}'") from None
    except UnicodeError as error:
        if encoding:
            raise ModelError.at(None, f"'{name}' is not valid {encoding}: {error}") from None
        source = _legacy_source(name, data, warnings)
    if "\0" in source.text:
        raise ModelError.at(None, f"'{name}' is not a text file")
    return source


def text_source(name: str, text: str) -> Source:
    """A source with plain line ends, and none of the marks that editors leave at either end."""
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\r" in text:
        text = re.sub(r"\r\r\n|\r\n?", "\n", text)
    return Source(name, text)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _XML_DECLARATION.match(head)
    # A declared UTF is often left standing when an editor saves in something else.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _legacy_source(name: str, data: bytes, warnings: list[Diagnostic]) -> Source:
    source = text_source(name, data.decode("cp1252", errors="replace"))
    number, line = next((n, line) for n, line in enumerate(source.lines, 1) if not line.isascii())
    column = next(n for n, character in enumerate(line, 1) if not character.isascii())
    message = "this file is not UTF-8, and was read as Windows-1252"
    warnings.append(Diagnostic(message, Location(source, number, column), "warning"))
    return source
