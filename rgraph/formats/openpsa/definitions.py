"""What the containers of a model define, and in which scope."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from rgraph.errors import ModelError, Source
from rgraph.formats.openpsa.checks import Checks
from rgraph.formats.openpsa.document import Node, parse
from rgraph.formats.openpsa.vocabulary import UNSUPPORTED
from rgraph.model.expressions import MAX_NESTING, Attribute, Text

_ROOTS = ("opsa-mef", "open-psa")
# The `kind` of the element that each tag defines.
_KINDS = {
    "define-gate": "gate",
    "define-basic-event": "event",
    "define-house-event": "house",
    "define-parameter": "param",
}
# The attributes of each container, and the containers that it may hold.
_CONTAINERS = {
    **dict.fromkeys(_ROOTS, (("name", "version"), ("define-fault-tree", "model-data"))),
    "model-data": ((), ()),
    "define-fault-tree": (("name", "role"), ("define-component",)),
    "define-component": (("name", "role"), ("define-component",)),
}
_DEFINED_NAME = re.compile(r"""<define-[\w-]+\s[^<>]*?\bname\s*=\s*["']([^"'<>]+)""")


@dataclass(frozen=True, slots=True)
class Scope:
    """A container, with what its contents inherit."""

    path: str = ""  # "FT.COMPONENT.", with its last dot
    private: bool = False
    info: Mapping[str, Attribute] = field(default_factory=dict)
    parent: Scope | None = None


@dataclass(slots=True)
class Definition:
    """A gate, event or parameter. Its `body` is the children other than label and attributes."""

    kind: str
    written: str
    node: Node
    scope: Scope
    private: bool
    label: str
    info: Mapping[str, Attribute]
    body: list[Node]
    name: str = ""  # in the model; `names` sets it


class Outline:
    """The definitions of all the files, in written order."""

    def __init__(self, checks: Checks) -> None:
        self._checks = checks
        self.definitions: list[Definition] = []
        self.refused: list[tuple[Scope, str]] = []  # names that unread elements define
        self.complete = True  # whether every name that the files define is known
        self._model_titles: list[Text] = []
        self._tree_titles: dict[str, Text] = {}

    @property
    def titles(self) -> list[Text]:
        trees = list(self._tree_titles.values())
        return self._model_titles or (trees if len(trees) == 1 else [])

    def add(self, source: Source) -> None:
        """Raises `ModelError` if the source is not an Open-PSA document at all."""
        try:
            root = parse(source)
            if root.tag not in _ROOTS:
                message = f"this is not an Open-PSA model: its root is <{root.tag}>, not <opsa-mef>"
                raise ModelError.at(root.location, message)
        except ModelError:
            self.complete = False
            self.refused += [(Scope(), name) for name in _DEFINED_NAME.findall(source.text)]
            raise
        self._container(root, Scope(), 0)

    def _container(self, node: Node, outer: Scope, depth: int) -> None:
        checks = self._checks
        attributes, containers = _CONTAINERS[node.tag]
        checks.shape(node, attributes)
        label, info, body = self._describe(node, outer)
        if node.tag in _ROOTS:
            # The attributes of a model, such as its author, are not about its events.
            scope = outer
            if title := label or node.attributes.get("name", "").strip():
                self._model_titles.append(Text(title, location=node.location))
        elif node.tag == "model-data":
            scope = Scope(info=info)
        else:
            name = checks.required(node, "name")
            scope = Scope(f"{outer.path}{name}.", self._private(node, outer), info, outer)
            if node.tag == "define-fault-tree":
                self._tree_titles.setdefault(name, Text(label or name, location=node.location))
        for child in body:
            if child.tag in _KINDS:
                self._define(child, scope)
            elif child.tag not in containers:
                checks.refuse(child, f"<{node.tag}>", [*_KINDS, *containers])
                self._note_refused(child, scope)
            elif depth < MAX_NESTING:
                self._container(child, scope, depth + 1)
            else:
                message = f"the limit on nesting is {MAX_NESTING} levels"
                checks.error(child.location, "nesting", message)
                self.complete = False

    def _define(self, node: Node, scope: Scope) -> None:
        kind = _KINDS[node.tag]
        self._checks.shape(node, ("name", "role", "unit") if kind == "param" else ("name", "role"))
        name = self._checks.required(node, "name")
        private = self._private(node, scope)
        label, info, body = self._describe(node, scope)
        if name:
            self.definitions.append(Definition(kind, name, node, scope, private, label, info, body))

    def _private(self, node: Node, scope: Scope) -> bool:
        role = self._checks.choice(node, "role", ("public", "private"))
        return scope.private if role is None else role == "private"

    def _describe(
        self, node: Node, scope: Scope
    ) -> tuple[str, Mapping[str, Attribute], list[Node]]:
        """The element's label, its attributes over those it inherits, and its other children."""
        label = None
        info = scope.info
        body = []
        for child in node.children:
            if child.tag == "label":
                self._checks.attributes(child, ())
                self._checks.childless(child)
                if label is not None:
                    self._checks.error(child.location, "label", f"<{node.tag}> has two labels")
                label = " ".join(child.text.split())
            elif child.tag == "attributes":
                info = {**info, **self._attributes(child)}
            else:
                body.append(child)
        return label or "", info, body

    def _attributes(self, node: Node) -> dict[str, Attribute]:
        checks = self._checks
        checks.shape(node)
        found: dict[str, Attribute] = {}
        for child in node.children:
            if child.tag != "attribute":
                checks.refuse(child, "<attributes>", ("attribute",))
                continue
            checks.leaf(child, ("name", "value", "type"))
            name, at = checks.required(child, "name"), child.location
            if name and name in found:
                checks.error(at, "attribute", f"the attribute '{name}' is given twice")
            value = child.attributes.get("value", "").strip()
            found[name] = Attribute(name, Text(value, location=at), at)
        return found

    def _note_refused(self, node: Node, scope: Scope) -> None:
        if node.tag == "define-CCF-group":  # it defines its members
            self.refused += [
                (scope, member.attributes.get("name", "").strip())
                for members in node.children
                if members.tag == "members"
                for member in members.children
            ]
        elif node.tag == "include":
            self.complete = False
        elif node.tag not in UNSUPPORTED:  # it may be a misspelt definition or container
            if "name" in node.attributes:
                self.refused.append((scope, node.attributes["name"].strip()))
            stack = list(node.children)
            while stack:
                inner = stack.pop()
                stack += inner.children
                if inner.tag in _KINDS:
                    self.complete = False
                    self.refused.append((scope, inner.attributes.get("name", "").strip()))
