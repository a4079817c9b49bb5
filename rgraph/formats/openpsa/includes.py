"""Included files: XInclude, and the specification's own `<include file="..."/>`.

Only local files are read, through the loader, so that a git revision includes its own files.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from urllib.parse import unquote

from rgraph.errors import Location, ModelError, Source
from rgraph.formats.openpsa.checks import XmlChecks
from rgraph.formats.openpsa.document import XmlNode, parse
from rgraph.formats.openpsa.embedded_rg import hints_of
from rgraph.formats.openpsa.vocabulary import ROOTS

MAX_DEPTH = 50
# A few small files that include one another twice over would otherwise fill the memory.
MAX_REPEATS, MAX_REPEATED_TEXT = 10_000, 2**24

_NAMESPACES = ("http://www.w3.org/2001/XInclude", "http://www.w3.org/2003/XInclude")
_REMOTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:|[/\\]{2}")  # one letter is a drive
_STEP = re.compile(r"""/([\w-]+|\*)(?:\[@name=(?:'([^']*)'|"([^"]*)")\])?""")
_PATH = re.compile(rf"xpointer\(((?:{_STEP.pattern})+)\)")
_POSITIONS = re.compile(r"element\(((?:/[1-9][0-9]{0,8})+)\)")


class Includes:
    """Puts what is included in the place of each include. `failed` says if anything is missing."""

    def __init__(self, open_file: Callable[[str, Location], Source], checks: XmlChecks) -> None:
        self._open, self._checks = open_file, checks
        self._models: set[str] = set()
        self._parsed: set[str] = set()
        self._further: list[XmlNode] = []
        self._repeats = self._repeated_text = 0
        self.failed = False

    def documents(self, source: Source) -> list[XmlNode]:
        """The root of a file, and those of the whole models that it includes, each only once."""
        self._further = []
        if os.path.realpath(source.name) in self._models:
            return []
        self._models.add(os.path.realpath(source.name))
        root = self._expanded(source, ())
        return [root, *self._further]

    def _expanded(self, source: Source, outer: tuple[str, ...]) -> XmlNode:
        root, chain = parse(source), (*outer, source.name)
        if outer and _is_include(root, {}):
            raise ModelError.at(
                root.location,
                "a file that is only an include is not supported; include its target directly, "
                "or put it within <opsa-mef>",
            )
        pending: list[tuple[XmlNode, Mapping[str, str]]] = []
        pending += [(root, {})] if "include" in source.text else []
        while pending:
            node, scope = pending.pop()
            scope, children, own = _within(node, scope), [], []
            for child in node.children:
                if not _is_include(child, scope):
                    children.append(child)
                    own.append((child, scope))
                    continue
                found = self._checks.attempt(self._included, child, node, scope, chain)
                self.failed |= found is None
                children += found or ()
            node.children = children
            pending += reversed(own)
        return root

    def _included(
        self, node: XmlNode, parent: XmlNode, scope: Mapping[str, str], chain: tuple[str, ...]
    ) -> list[XmlNode]:
        at, pointer = node.location, node.attributes.get("xpointer")
        source = self._open(self._path(node, _within(node, scope)), at)
        identity = os.path.realpath(source.name)
        if identity in map(os.path.realpath, chain):
            raise ModelError.at(at, f"include cycle: {' -> '.join([*chain, source.name])}")
        if len(chain) > MAX_DEPTH:
            raise ModelError.at(at, f"the limit is {MAX_DEPTH} includes in a row")
        may_be_model = pointer is None and parent.tag in ROOTS
        if may_be_model and identity in self._models:
            return []
        self._count(identity, source, at)
        root = self._expanded(source, chain)
        if may_be_model and root.tag in ROOTS:
            self._models.add(identity)
            self._further.append(root)
            return []
        if pointer is None:
            return [root]
        found = _pointed_at(root, pointer.strip(), at)
        if hints_of(root).keys() - {"mission"}:
            message = f"'{source.name}' holds rgraph's own statements; include it with no xpointer"
            raise ModelError.at(at, message)
        return found

    def _path(self, node: XmlNode, scope: Mapping[str, str]) -> str:
        at, is_plain = node.location, "file" in node.attributes and node.tag == "include"
        key = "file" if is_plain else "href"
        self._checks.shape(node, (key,) if is_plain else (key, "xpointer", "parse"))
        written = node.attributes.get(key, "").strip()
        path = written if is_plain else unquote(written)
        if not path or "\0" in path:
            raise ModelError.at(at, f"<{node.tag}> needs the name of a file as its '{key}'")
        if _REMOTE.match(path):
            raise ModelError.at(
                at,
                f"'{written}' is a URL or a network path, and rgraph fetches nothing; include a "
                "local copy by its path",
            )
        if "xml:base" in scope:
            raise ModelError.at(at, "'xml:base' is not supported; write the path from this file")
        if node.attributes.get("parse", "xml") != "xml":
            raise ModelError.at(at, "only XML can be included, so 'parse' must be 'xml'")
        for child in node.children:
            message = f"<{child.tag}> is not supported in an include: its file must be there"
            raise ModelError.at(child.location, message)
        return path

    def _count(self, identity: str, source: Source, at: Location) -> None:
        if identity in self._parsed:
            self._repeats += 1
            self._repeated_text += len(source.text)
            if self._repeats > MAX_REPEATS or self._repeated_text > MAX_REPEATED_TEXT:
                raise ModelError.at(
                    at,
                    f"the limit on files that are included again is {MAX_REPEATS:,} times, and "
                    f"{MAX_REPEATED_TEXT >> 20} MiB in all",
                )
        self._parsed.add(identity)


def _within(node: XmlNode, scope: Mapping[str, str]) -> Mapping[str, str]:
    """The namespaces and the base that hold within the element."""
    own = {key: value for key, value in node.attributes.items() if key.startswith("xml")}
    return {**scope, **own} if own else scope


def _is_include(node: XmlNode, scope: Mapping[str, str]) -> bool:
    prefix, _, tag = node.tag.rpartition(":")
    if tag != "include":
        return False
    return not prefix or _within(node, scope).get(f"xmlns:{prefix}") in _NAMESPACES


def _pointed_at(root: XmlNode, pointer: str, at: Location) -> list[XmlNode]:
    found = [root.holding([root])]  # for the document
    if path := _PATH.fullmatch(pointer):
        for tag, single, double in _STEP.findall(path[1]):
            inner = (child for node in found for child in node.children if tag in ("*", child.tag))
            name = single or double
            found = [child for child in inner if not name or child.attributes.get("name") == name]
    elif positions := _POSITIONS.fullmatch(pointer):
        for position in map(int, positions[1].split("/")[1:]):
            found = [child for node in found for child in node.children[position - 1 : position]]
    else:
        raise ModelError.at(
            at,
            f"the xpointer '{pointer[:60]}' is not supported; write a path from the root, as in "
            "xpointer(/opsa-mef/*) or element(/1/2)",
        )
    if not found:
        raise ModelError.at(at, f"'{pointer[:60]}' selects nothing in '{root.location.file}'")
    return found
