"""Formatting model files in place."""

from __future__ import annotations

import os
from typing import BinaryIO

from rgraph.errors import ModelError
from rgraph.files import replacing
from rgraph.formats.decoding import MAX_FILE_BYTES
from rgraph.formats.rg.formatter import format_bytes


def fmt(path: str | os.PathLike[str], *, check: bool = False) -> bool:
    """Put a `.rg` file in the canonical layout.

    Args:
        path: the file. It must parse, but need not be a whole or valid model.
        check: write nothing, and only say whether the layout would change.

    Returns:
        Whether the canonical layout differs from the file's.

    Raises:
        ModelError: the file cannot be read or does not parse. It is left as it is.

    >>> import pathlib, tempfile, rgraph
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pair.rg")
    ...     _ = path.write_text("gate top=A  and B")
    ...     rgraph.fmt(path), rgraph.fmt(path), path.read_text()
    (True, False, 'gate top = A and B\\n')
    """
    name = os.fspath(path)
    try:
        with open(path, "rb") as stream:
            old, new = format_stream(stream, name)
    except OSError as error:
        raise ModelError.at(None, f"cannot read '{name}': {error.strerror}") from None
    if new != old and not check:
        with replacing(path) as stream:
            stream.write(new)
    return new != old


def format_stream(stream: BinaryIO, name: str) -> tuple[bytes, bytes]:
    """A stream's content, before and after formatting."""
    data = stream.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise ModelError.at(None, f"'{name}' is over the limit of {MAX_FILE_BYTES >> 20} MiB")
    return data, format_bytes(data, name)
