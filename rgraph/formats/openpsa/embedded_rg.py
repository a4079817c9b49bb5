"""`.rg` statements that are embedded in the attributes of an XML file's root.

They hold what Open-PSA cannot say. Other tools read stand-in definitions, which are marked. rgraph
reads the statement instead, unless its stand-ins were edited: an edit of the XML always counts.
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Protocol

from rgraph.errors import Source
from rgraph.formats.openpsa.checks import XmlChecks
from rgraph.formats.openpsa.document import XmlNode
from rgraph.formats.openpsa.vocabulary import HINT
from rgraph.formats.rg.templates import expand_templates
from rgraph.model.elements import Draft

STATEMENT, DIGEST, STANDS_FOR = "statement-", "digest-", "stands-for"


class Markup(Protocol):
    tag: str
    attributes: dict[str, str]
    text: str

    @property
    def children(self) -> Sequence[Markup]: ...


def digest(definitions: Iterable[Markup]) -> str:
    """A checksum that an edit changes, but a new layout or order of the definitions does not."""
    texts = sorted(ascii(list(_contents(definition))) for definition in definitions)
    return hashlib.sha256("".join(texts).encode()).hexdigest()[:16]


def _contents(node: Markup) -> Iterator[object]:
    pending = [node]
    while pending:
        node = pending.pop()
        yield node.tag, sorted(node.attributes.items()), node.text.split(), len(node.children)
        pending += node.children


def hints_of(node: XmlNode) -> dict[str, str]:
    """rgraph's own attributes of an element, without their prefix."""
    return {
        name.removeprefix(HINT): entry.attributes.get("value", "")
        for child in node.children
        if child.tag == "attributes"
        for entry in child.children
        if (name := entry.attributes.get("name", "")).startswith(HINT)
    }


def read_embedded(
    root: XmlNode, hints: Mapping[str, str], draft: Draft, checks: XmlChecks
) -> set[XmlNode]:
    """Add the statements that still hold to the draft. Returns the definitions they replace."""
    stand_ins: dict[str, list[XmlNode]] = defaultdict(list)
    pending = list(root.children) if any(name.startswith(STATEMENT) for name in hints) else []
    while pending:
        node = pending.pop()
        if key := hints_of(node).get(STANDS_FOR):
            stand_ins[key].append(node)
        elif node.tag in ("define-fault-tree", "define-component", "model-data"):
            pending += node.children
    replaced: set[XmlNode] = set()
    for name, text in hints.items():
        if not name.startswith(STATEMENT):
            continue
        key = name.removeprefix(STATEMENT)
        nodes = stand_ins[key]
        if hints.get(DIGEST + key, digest(())) != digest(nodes):
            checks.warn(
                (nodes[-1] if nodes else root).location,
                f"the XML for '{' '.join(text.split()[:2])}' has changed since rgraph wrote it, so "
                f"it is read as it stands, and all that '{HINT}{name}' says is left out",
            )
            continue
        replaced.update(nodes)
        from rgraph.formats.rg.reader import read_rg

        for target in read_rg(Source(f"{root.location.file} ({HINT}{name})", text), draft):
            checks.error(target.location or root.location, "import", "XML cannot import a file")
    expand_templates(draft)
    return replaced
