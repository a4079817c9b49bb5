"""The one table of file formats. A new format is one module, and one row of `FORMATS`.

A row names its functions as "module:function", so that only the formats in use are imported.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from rgraph.errors import Diagnostic, Location, ModelError, Source
from rgraph.model.elements import Draft
from rgraph.model.expressions import Number
from rgraph.model.model import Model


@dataclass
class ReadOptions:
    """What the user says that the files do not. A reader notes which of it was needed.

    `include` opens the file at a path that is written at a place, and adds it to the model's.
    """

    include: Callable[[str, Location], Source]
    frequency_unit: Number | None = None
    frequency_unit_used: bool = False


@dataclass(frozen=True)
class Format:
    """A file format.

    Attributes:
        title: its name in messages.
        suffixes: how its files' names end. The first is its name in `dumps`.
        reader: `(sources, draft, options) -> None`, which adds all the files of this format to the
            draft, after the `.rg` text and the tables. The loader itself reads those two, since
            it must follow their imports.
        writer: `(model) -> (text, warnings)`.
        losses: `(source, model) -> warnings`, on what a file says that the model does not keep.
        opening: a pattern for the start of its text, which counts whatever the file's name.
        comment: a pattern whose first group is a comment, or anything else that is not rewritten.
        network: whether it holds a Bayesian network. Such a file names nothing outside itself, so
            it is read alone and at once, and tables may name its RIFs. It may be packed by gzip.
        names_top: whether it says which is the top event. In the others, any unused gate is one.
    """

    title: str
    suffixes: tuple[str, ...]
    reader: str | None = None
    writer: str | None = None
    losses: str | None = None
    opening: str | None = None
    comment: str | None = None
    network: bool = False
    names_top: bool = False

    def read(self, sources: Sequence[Source], draft: Draft, options: ReadOptions) -> None:
        if self.reader is None:
            message = f"'{sources[0].name}' is {self.title}, which rgraph writes but does not read"
            raise ModelError.at(None, message)
        _function(self.reader)(sources, draft, options)

    def write(self, model: Model) -> tuple[str, list[Diagnostic]]:
        assert self.writer is not None
        text, warnings = _function(self.writer)(model)
        return text, warnings

    def lost(self, source: Source, model: Model) -> list[Diagnostic]:
        return list(_function(self.losses)(source, model)) if self.losses else []

    def has_comments(self, source: Source) -> bool:
        return self.comment is not None and any(re.findall(self.comment, source.text, re.M))


RG = Format(
    ".rg text",
    ("rg",),
    writer="rg.writer:rg_text",
    comment=r'"(?:[^"\\\n]|\\.)*"|`[^`\n]+`|(#|^[^\S\n]*template\s)',
)
# The kinds that are not read count too, so that they are refused as tables.
TABLE = Format("a table", ("csv", "tsv", "xlsx", "xlsm", "xls", "ods"))

# What may stand before the root element of XML, which alone tells its formats apart.
_XML_PROLOGUE = r"(?s:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?]\s*)?>)*+"
# `.rg` text may have any name, as plant.net. No network begins with one of its statements.
_RG_OPENING = re.compile(
    r"(?:\s|#.*)*+(?:rgraph|title|mission|param|event|house|gate|ccf|markov|require|rbd|event_tree"
    r"|rif|influence|observe|template|instance|scenario|alignment|substitution|import)\b"
)

FORMATS = [
    RG,
    TABLE,
    Format(
        "XMLBIF",
        ("xmlbif", "bifxml"),
        reader="networks.xmlbif:read_xmlbif",
        opening=_XML_PROLOGUE + r"<(?i:BIF)[\s>/]",
        comment="(<!--)",
        network=True,
    ),
    Format(
        "GeNIe's XDSL",
        ("xdsl",),
        reader="networks.xdsl:read_xdsl",
        opening=_XML_PROLOGUE + r"<smile[\s>/]",
        comment="(<!--|<comment>)",
        network=True,
    ),
    Format(
        "XML",
        ("xml",),
        reader="openpsa.reader:read_openpsa",
        writer="openpsa.writing.writer:xml_text",
        losses="openpsa.lost_metadata:lost_metadata",
        opening=r"\s*<",
        comment="(<!--)",
    ),
    Format(
        "SAPHSOLVE's JSON",
        ("jsinp",),
        reader="saphsolve.reader:read_saphsolve",
        opening=r'\s*\{\s*"',
    ),
    Format(
        "Galileo",
        ("dft",),
        reader="galileo.reader:read_galileo",
        writer="galileo.writer:galileo_text",
        opening=r'(?:\s|//.*|/\*(?s:.*?)\*/|param\s+[^\s;]+\s*;)*+toplevel[\s"]',
        comment=r'"[^"\n]*"|(//|/\*)',
        names_top=True,
    ),
    Format(
        "BIF",
        ("bif",),
        reader="networks.bif:read_bif",
        writer="bif:bif_text",
        opening=r"(?:\s|//.*|/\*(?s:.*?)\*/)*+network\b[^{\n]*\s*\{",
        comment=r'"[^"]*"|(//|/\*)',
        network=True,
    ),
    Format(
        "Hugin's NET",
        ("net", "hugin", "oobn"),
        reader="networks.net:read_net",
        opening=r"(?:\s|%.*)*+(?:net|class\s+\w+)(?:\s|%.*)*+\{",
        comment=r'"[^"]*"|(%)',
        network=True,
    ),
]


def format_of(name: str, text: str = "") -> Format:
    """By how the text begins, or else by the name. A file that nothing marks is `.rg` text."""
    marked = [each for each in FORMATS if each.opening and re.match(each.opening, text)]
    plain = name.lower().removesuffix(".gz")
    suffix = plain.rpartition(".")[2] if "." in plain else ""
    named = next((each for each in FORMATS if suffix in each.suffixes), RG)
    if _RG_OPENING.match(text) if named.network else plain != name.lower():
        named = RG
    return next(iter(marked), named)


def format_of_text(source: Source) -> Format:
    """As `format_of`. Text that was given as a string is never a table, whatever its name."""
    found = format_of(source.name, source.text)
    return RG if found is TABLE else found


def is_table(path: str) -> bool:
    return format_of(path) is TABLE


def writers() -> dict[str, Format]:
    """The formats that can be written, by suffix."""
    return {each.suffixes[0]: each for each in FORMATS if each.writer}


def holds_model(path: str) -> bool:
    """Whether the name says that this is a model's text, in a format that rgraph reads."""
    return path.lower().endswith(".rg") or format_of(path).reader is not None


def _function(name: str) -> Any:
    return resolve_name(f"rgraph.formats.{name}")
