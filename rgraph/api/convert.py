"""A model in another format."""

from __future__ import annotations

import os
import re
from pathlib import Path

from rgraph.errors import Diagnostic, UsageError, listing
from rgraph.files import replacing
from rgraph.formats.loading import collector_paused
from rgraph.model.model import Model

FORMATS = ("rg", "xml", "bif")

_UNKEPT = re.compile(r'"(?:[^"\\\n]|\\.)*"|`[^`\n]+`|(#|^[^\S\n]*template\s)', re.M)


def convert(model: Model, path: str | os.PathLike[str]) -> list[Diagnostic]:
    """Write the model as `.rg` text, Open-PSA `.xml` or `.bif`, by the suffix of the path.

    Returns a warning for each kind of thing that the format could not hold.

    >>> import rgraph, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     convert(rgraph.loads("event A, B \\n gate top = A or B"), f"{folder}/model.xml")
    ...     rgraph.load(f"{folder}/model.xml").tops
    []
    ('top',)
    """
    suffix = Path(path).suffix.lower()[1:]
    if suffix not in FORMATS:
        endings = listing(f".{name}" for name in FORMATS)
        raise UsageError(f"the name '{os.fspath(path)}' must end in one of {endings}")
    if os.path.realpath(path) in (os.path.realpath(s.name) for s in model.draft.sources):
        raise UsageError(f"'{os.fspath(path)}' is a file of the model itself; choose another name")
    text, warnings = dumps(model, suffix)
    with replacing(path) as stream:
        stream.write(text.encode(errors="replace"))
    return warnings


@collector_paused()
def dumps(model: Model, format: str = "rg") -> tuple[str, list[Diagnostic]]:
    """The text that `convert` writes in a format, "rg", "xml" or "bif", and its warnings.

    >>> import rgraph
    >>> text, warnings = dumps(rgraph.loads("event A, B \\n gate top = A or B"))
    >>> "gate top = A or B" in text, warnings
    (True, [])
    """
    if format == "bif":
        from rgraph.formats.bif import bif_text

        return bif_text(model)
    if format == "rg":
        from rgraph.formats.rg.writer import rg_text as write
    elif format == "xml":
        from rgraph.formats.openpsa.writing.writer import xml_text as write
    else:
        raise UsageError(f"the format must be one of {listing(FORMATS)}, not '{format}'")
    text, warnings = write(model)
    return text, _lost_in_reading(model) + warnings


def _lost_in_reading(model: Model) -> list[Diagnostic]:
    from rgraph.formats.openpsa.unkept import unkept

    found, commented = [], []
    for source in model.draft.sources:
        if source.text.lstrip().startswith("<"):
            found += unkept(source, model)
            commented += [source.name] * ("<!--" in source.text)
        elif any(match[1] for match in _UNKEPT.finditer(source.text)):
            commented.append(source.name)
    if commented:
        message = f"comments are not kept, and templates are written out: {listing(commented)}"
        found.append(Diagnostic(message, None, "warning"))
    return found
