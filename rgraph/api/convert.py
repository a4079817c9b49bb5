"""A model in another format."""

from __future__ import annotations

import os
from pathlib import Path

from rgraph.errors import Diagnostic, UsageError, listing
from rgraph.files import replacing
from rgraph.formats.loading import collector_paused, refuse_to_overwrite
from rgraph.formats.registry import format_of_text, holds_model, writers
from rgraph.model.elements import Gate
from rgraph.model.expressions import Name
from rgraph.model.findings import refuse_findings
from rgraph.model.model import Model


def convert(model: Model, path: str | os.PathLike[str]) -> list[Diagnostic]:
    """Write the model as `.rg` text, Open-PSA `.xml`, Galileo `.dft` or `.bif`, by the suffix.

    Args:
        model: the model to write. Its imports, templates and tables are written out.
        path: the file to write. It is replaced only once the new content is complete.

    Returns:
        A warning for each kind of thing that the format could not hold.

    Raises:
        UsageError: the suffix names no format, or the path is one of the model's own files.
        OSError: the file cannot be written.

    >>> import rgraph, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rgraph.convert(rgraph.loads("event A, B \\n gate top = A or B"), f"{folder}/model.xml")
    ...     rgraph.load(f"{folder}/model.xml").tops
    []
    ('top',)
    """
    suffix = Path(path).suffix.lower()[1:]
    if suffix not in writers():
        endings = listing(f".{name}" for name in writers())
        raise UsageError(f"the name '{os.fspath(path)}' must end in one of {endings}")
    refuse_to_overwrite(Path(path), model)
    text, warnings = dumps(model, suffix)
    with replacing(path) as stream:
        stream.write(text.encode(errors="replace"))
    return warnings


@collector_paused()
def dumps(model: Model, format: str = "rg") -> tuple[str, list[Diagnostic]]:
    """The text that `convert` writes in a format, such as "rg" or "xml", and its warnings.

    >>> import rgraph
    >>> text, warnings = dumps(rgraph.loads("event A, B \\n gate top = A or B"))
    >>> "gate top = A or B" in text, warnings
    (True, [])
    """
    if (target := writers().get(format)) is None:
        raise UsageError(f"the format must be one of {listing(writers())}, not '{format}'")
    refuse_findings(model.findings)
    lost = []
    if holds_model(f".{format}"):  # one that holds only a part has said what it leaves out
        lost = _lost_in_reading(model)
    if model.draft.tops and not (target.names_top or target.network):
        model, changes = _with_tops_unused(model)
        lost += changes
    text, warnings = target.write(model)
    return text, lost + warnings


def _with_tops_unused(model: Model) -> tuple[Model, list[Diagnostic]]:
    """For a format in which the top events are the gates that nothing uses."""
    draft, messages = model.draft, []
    draft.tops, wanted = [], set(model.tops)
    taken = set(model.graph)
    for top in model.tops:
        element = model.elements[top]
        if element.kind != "gate" or model.graph.succ[top] or top in model.dynamics.watched:
            name, at = "top", element.location
            while name in taken:
                name += "_"
            taken.add(name)
            wanted.add(name)
            draft.elements.insert(0, Gate(name, Name(top, location=at), location=at))
            messages.append(
                f"a top event is a gate that nothing uses, so '{name}' stands for '{top}'"
            )
    plain = model.with_draft(draft)
    if others := [name for name in plain.tops if name not in wanted]:
        messages.append(f"these gates are top events too, as nothing uses them: {listing(others)}")
    return plain, [Diagnostic(message, None, "warning") for message in messages]


def _lost_in_reading(model: Model) -> list[Diagnostic]:
    sources = [(source, format_of_text(source)) for source in model.draft.sources]
    found = [warning for source, each in sources for warning in each.lost(source, model)]
    if commented := [source.name for source, each in sources if each.has_comments(source)]:
        message = f"comments are not kept, and templates are written out: {listing(commented)}"
        found.append(Diagnostic(message, None, "warning"))
    return found
