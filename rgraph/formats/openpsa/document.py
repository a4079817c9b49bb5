# cython: annotation_typing=False, boundscheck=True, wraparound=True
"""XML text as a tree of located nodes. No entity is expanded, and nothing is fetched.

Compiled by Cython, with the types in `document.pxd`.
"""

from __future__ import annotations

import re
from typing import NoReturn
from xml.parsers import expat

from rgraph.errors import Location, ModelError, Source
from rgraph.formats.decoding import place

# The text is decoded already, so the declaration has nothing left to say. Expat would refuse it
# after a blank line, and would refuse a document type with no name.
_PROLOGUE = re.compile(r"\s*(<\?xml\s[^<>]*\?>)?\s*(<!DOCTYPE\s*>)?")
_ENTITY_USE = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|&(?!(?:amp|lt|gt|quot|apos);)([^\s#&;<>]+);", re.S
)
_TAG_NAME = re.compile(r"[^\s<>]*")
_AMPERSAND = re.compile(r"&[\w#]*\Z")

_new_tuple = tuple.__new__  # it makes a `Location` in half the time of a call to the class


class XmlNode:
    """An XML element. `text` is what stands directly in it, less any leading white space."""

    def __init__(
        self, tag: str, attributes: dict[str, str], source: Source, line: int, column: int
    ) -> None:
        self.tag = tag
        self.attributes = attributes
        self.children: list[XmlNode] = []
        self.text = ""
        self._source, self._line, self._column = source, line, column

    @property
    def location(self) -> Location:
        return _new_tuple(Location, (self._source, self._line, self._column, ""))

    def holding(self, children: list[XmlNode]) -> XmlNode:
        """An element with the same tag and place, these children, and nothing else."""
        node = XmlNode(self.tag, {}, self._source, self._line, self._column)
        node.children = children
        return node


class _TreeBuilder:
    """Expat's handlers. `opened` has the document, and each element that has not ended yet."""

    def __init__(self, source: Source, parser: expat.XMLParserType, opened: list[XmlNode]) -> None:
        self._source, self._parser, self._opened = source, parser, opened

    def _innermost(self) -> XmlNode:
        return self._opened[-1]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line, column = self._parser.CurrentLineNumber, self._parser.CurrentColumnNumber + 1
        node = XmlNode(tag, attributes, self._source, line, column)
        self._innermost().children.append(node)
        self._opened.append(node)

    def end(self, tag: str) -> None:
        self._opened.pop()

    def text(self, piece: str) -> None:
        node = self._innermost()
        if node.text or not piece.isspace():
            node.text += piece


def parse(source: Source) -> XmlNode:
    """The root element. Raises `ModelError` at the first place that is not well-formed."""
    parser = expat.ParserCreate("utf-8")
    document = XmlNode("", {}, source, 1, 1)
    opened = [document]
    has_dtd = False

    def doctype(name: str, system: str | None, public: str | None, subset: int) -> None:
        nonlocal has_dtd
        has_dtd = bool(system or subset)

    def entity(name: str, *details: object) -> NoReturn:
        # Expat is by now near the end of the declaration.
        reached = len(data[: parser.CurrentByteIndex].decode(errors="ignore"))
        raise ModelError.at(
            place(source, max(0, source.text.rfind("<!ENTITY", 0, reached))),
            f"the declaration of the XML entity '{name}' is not supported; write its text out, "
            "or name each file of the model on its own",
        )

    parser.buffer_text = True
    builder = _TreeBuilder(source, parser, opened)
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.text
    parser.StartDoctypeDeclHandler = doctype
    parser.EntityDeclHandler = entity
    data = _without_prologue(source.text).encode(errors="surrogatepass")
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        at = Location(source, error.lineno, error.offset + 1)
        raise _malformed(expat.errors.messages[error.code], at, opened[1:]) from None
    finally:
        # These refer to the parser, and the cycle would keep the whole tree alive.
        parser.StartElementHandler = parser.EndElementHandler = parser.CharacterDataHandler = None
        parser.StartDoctypeDeclHandler = parser.EntityDeclHandler = None
    if has_dtd:
        _refuse_entity_uses(source)
    return document.children[0]


def _without_prologue(text: str) -> str:
    prologue = _PROLOGUE.match(text)
    end = prologue.end() if prologue else 0
    return re.sub(".", " ", text[:end]) + text[end:]


def _refuse_entity_uses(source: Source) -> None:
    """Expat silently drops an unknown entity if a DTD that it has not read might declare it."""
    for use in _ENTITY_USE.finditer(source.text):
        if use[1]:
            raise ModelError.at(place(source, use.start()), _unknown_entity(use[1]))


def _unknown_entity(name: str) -> str:
    return f"the XML entity '&{name};' is not supported; write the text itself"


def _malformed(cause: str, at: Location, opened: list[XmlNode]) -> ModelError:
    line = at.source.lines[min(at.line, len(at.source.lines)) - 1]
    before, after = line[: at.column - 1], line[at.column - 1 :]
    inner = f"<{opened[-1].tag}> of line {opened[-1].location.line}" if opened else ""
    errors = expat.errors
    if cause == errors.XML_ERROR_TAG_MISMATCH and (closing := _TAG_NAME.match(after)):
        cause = f"</{closing[0]}> does not close {inner}"
        at = at._replace(column=max(1, at.column - 2))
    elif cause == errors.XML_ERROR_NO_ELEMENTS:
        cause = f"the file ends inside {inner}" if opened else "the file has no elements"
    elif cause == errors.XML_ERROR_UNCLOSED_TOKEN:
        cause = "the file ends inside this tag or comment"
    elif cause == errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT:
        cause = "nothing may follow the end of the root element"
    elif cause == errors.XML_ERROR_UNDEFINED_ENTITY and (use := _ENTITY_USE.search(after)):
        cause = _unknown_entity(use[1]) if use[1] else cause
    elif cause == errors.XML_ERROR_INVALID_TOKEN:
        if _AMPERSAND.search(before[-80:]):
            cause = "write '&' as '&amp;'"
        elif after:
            cause = f"{after[0]!r} cannot stand here"
    return ModelError.at(at, f"malformed XML: {cause}")
