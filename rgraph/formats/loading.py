"""From files or text to a model."""

from __future__ import annotations

import gc
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from rgraph.errors import Diagnostic, ModelError, Source, UsageError
from rgraph.formats.decoding import read_source, text_source
from rgraph.formats.openpsa.reader import read_openpsa
from rgraph.formats.rg.reader import read_rg, read_value
from rgraph.model.elements import Draft
from rgraph.model.model import Model


def load(*paths: str | os.PathLike[str]) -> Model:
    """Read one model from one or more files: `.rg` text or Open-PSA XML.

    Raises `ModelError`, with every error in the files.
    """
    if not paths:
        raise UsageError("give at least one file")
    sources: list[Source] = []
    diagnostics: list[Diagnostic] = []
    for path in paths:
        try:
            sources.append(read_source(path, diagnostics))
        except ModelError as error:
            diagnostics += error.diagnostics
    if len(sources) < len(paths):
        raise ModelError(d for d in diagnostics if d.severity == "error")
    return _assemble(sources, diagnostics)


def loads(text: str, *, name: str = "<text>") -> Model:
    """Read a model from a string. Messages call it `name`.

    >>> loads("event A, B \\n gate top = A and B").tops
    ('top',)
    """
    return _assemble([text_source(name, text)], [])


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes many objects and no garbage cycles; looking for some took 30% of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def _assemble(sources: list[Source], diagnostics: list[Diagnostic]) -> Model:
    draft = Draft(diagnostics=diagnostics)
    for source in sources:
        if not _is_xml(source):
            read_rg(source, draft)
    # Last and together, since what an Open-PSA name means depends on all the other files.
    read_openpsa(filter(_is_xml, sources), draft)
    return Model(draft, read_value)


def _is_xml(source: Source) -> bool:
    return source.name.lower().endswith(".xml") or re.match(r"\s*<", source.text) is not None
