"""What the containers of a model define, and in which scope."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from rgraph.errors import ModelError, Source
from rgraph.formats.openpsa.checks import XmlChecks
from rgraph.formats.openpsa.document import XmlNode
from rgraph.formats.openpsa.embedded_rg import hints_of, read_embedded
from rgraph.formats.openpsa.includes import Includes
from rgraph.formats.openpsa.vocabulary import HINT, MEMBER_NAME, ROOTS, UNSUPPORTED
from rgraph.model.elements import Draft
from rgraph.model.expressions import MAX_NESTING, Attribute, Text

# The `kind` of the element that each tag defines.
_KINDS = {
    "define-gate": "gate",
    "define-basic-event": "event",
    "define-house-event": "house",
    "define-parameter": "param",
    "define-CCF-group": "ccf",
}
_TREE_KINDS = {f"define-{kind}": kind for kind in ("event-tree", "initiating-event", "rule")}
_MODEL_WIDE_KINDS = {"define-alignment": "alignment", "define-substitution": "substitution"}
_OF_ANY = ("name", "role")
_ATTRIBUTES = {
    "substitution": (*_OF_ANY, "type"),
    "param": (*_OF_ANY, "unit"),
    "ccf": (*_OF_ANY, "model"),
    "initiating-event": (*_OF_ANY, "event-tree"),
}
# The attributes of each container, and the containers that it may hold.
_CONTAINERS = {
    **dict.fromkeys(ROOTS, (("name", "version"), ("define-fault-tree", "model-data"))),
    "model-data": ((), ()),
    "define-fault-tree": (("name", "role"), ("define-component",)),
    "define-component": (("name", "role"), ("define-component",)),
}
_NO_HINTS: Mapping[str, str] = {}
_DEFINED_NAME = re.compile(r"""<define-[\w-]+\s[^<>]*?\bname\s*=\s*["']([^"'<>]+)""")


@dataclass(frozen=True, slots=True)
class Scope:
    """A container, with what its contents inherit."""

    path: str = ""  # "FT.COMPONENT.", with its last dot
    private: bool = False
    info: Mapping[str, Attribute] = field(default_factory=dict)
    parent: Scope | None = None


@dataclass(slots=True)
class Description:
    label: str
    info: Mapping[str, Attribute]  # its attributes, over those that it inherits
    hints: Mapping[str, str]  # rgraph's own attributes
    body: list[XmlNode]  # its other children


@dataclass(slots=True, eq=False)
class Definition:
    """Anything that has a name. Its `body` is the children other than label and attributes."""

    kind: str
    written: str
    node: XmlNode
    scope: Scope
    private: bool
    label: str
    info: Mapping[str, Attribute]
    hints: Mapping[str, str]
    body: list[XmlNode]
    name: str  # in the model; `names` and `event_trees` change one that is taken
    stands_in: bool  # for an embedded statement, which is read instead
    members: tuple[Definition, ...] = ()  # of a group


class DefinitionIndex:
    """The definitions of all the files, in written order."""

    def __init__(self, checks: XmlChecks) -> None:
        self._checks = checks
        self.definitions: list[Definition] = []
        self.tree_parts: list[Definition] = []  # event trees, initiating events and rules
        self.model_wide: list[Definition] = []  # alignments and substitutions
        self.embedded = Draft()
        self.mission: Text | None = None  # as rgraph wrote it
        self._stand_ins: set[XmlNode] = set()
        self.refused: list[tuple[Scope, str]] = []  # names that unread elements define
        self.complete = True  # whether every name that the files define is known
        self._model_titles: list[Text] = []
        self._tree_titles: dict[str, Text] = {}

    @property
    def titles(self) -> list[Text]:
        trees = list(self._tree_titles.values())
        return self._model_titles or (trees if len(trees) == 1 and not self.mission else [])

    def add(self, source: Source, includes: Includes) -> None:
        """Raises `ModelError` if the source is not an Open-PSA document at all."""
        try:
            roots = includes.documents(source)
            for root in (root for root in roots if root.tag not in ROOTS):
                message = f"this is not an Open-PSA model: its root is <{root.tag}>, not <opsa-mef>"
                raise ModelError.at(root.location, message)
        except ModelError:
            self.complete = False
            self.refused += [(Scope(), name) for name in _DEFINED_NAME.findall(source.text)]
            raise
        for root in roots:
            self._document(root)

    def _document(self, root: XmlNode) -> None:
        if hints := hints_of(root):
            self._stand_ins |= read_embedded(root, hints, self.embedded, self._checks)
        if "mission" in hints and not self.mission:
            self.mission = Text(hints["mission"], location=root.location)
        self._container(root, Scope(), 0)

    def merge_members(self) -> None:
        """A group defines its members. Another definition of one may add a label and attributes."""
        members = {m.name: m for group in self.definitions for m in group.members}
        merged = set()
        for other in self.definitions if members else ():
            member = members.get(other.name)
            if member and other.node.tag == "define-basic-event" and not other.body:
                member.label, member.info = other.label, other.info
                merged.add(other)
        self.definitions = [d for d in self.definitions if d not in merged]

    def _container(self, node: XmlNode, outer: Scope, depth: int) -> None:
        checks = self._checks
        attributes, containers = _CONTAINERS[node.tag]
        checks.shape(node, attributes)
        described = describe(node, outer.info, checks)
        label, info, body = described.label, described.info, described.body
        if node.tag in ROOTS:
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
            elif child.tag in _TREE_KINDS and node.tag in ROOTS:
                self.tree_parts += self._definition(child, _TREE_KINDS[child.tag], scope)
            elif child.tag in _MODEL_WIDE_KINDS and node.tag != "model-data":
                self.model_wide += self._definition(child, _MODEL_WIDE_KINDS[child.tag], scope)
            elif child.tag not in containers:
                checks.refuse(child, f"<{node.tag}>", [*_KINDS, *containers, *_TREE_KINDS])
                self._note_refused(child, scope)
            elif depth < MAX_NESTING:
                self._container(child, scope, depth + 1)
            else:
                message = f"the limit on nesting is {MAX_NESTING} levels"
                checks.error(child.location, "nesting", message)
                self.complete = False

    def _define(self, node: XmlNode, scope: Scope) -> None:
        for definition in self._definition(node, _KINDS[node.tag], scope):
            self.definitions.append(definition)
            if definition.kind != "ccf":
                continue
            members: list[Definition] = []
            for part in definition.body:
                if part.tag == "members":
                    self._checks.shape(part)
                    inner = Scope(scope.path, definition.private, definition.info, scope.parent)
                    for listed in self._checks.only(part, "basic-event"):
                        self._checks.childless(listed)
                        members += self._definition(listed, "event", inner)
            definition.members = tuple(members)
            for member in members:
                member.body, member.stands_in = [], definition.stands_in
                member.name = definition.hints.get(MEMBER_NAME + member.written) or member.name
            self.definitions += definition.members

    def _definition(self, node: XmlNode, kind: str, scope: Scope) -> list[Definition]:
        """The definition, unless it has no name."""
        self._checks.shape(node, _ATTRIBUTES.get(kind, _OF_ANY))
        written = self._checks.required(node, "name")
        private = self._private(node, scope)
        described = describe(node, scope.info, self._checks)
        name = described.hints.get("name") or (scope.path + written if private else written)
        stands_in = node in self._stand_ins
        label, info, hints, body = described.label, described.info, described.hints, described.body
        found = Definition(
            kind, written, node, scope, private, label, info, hints, body, name, stands_in
        )
        return [found] if written else []

    def _private(self, node: XmlNode, scope: Scope) -> bool:
        if "role" not in node.attributes:
            return scope.private
        role = self._checks.choice(node, "role", ("public", "private"))
        return scope.private if role is None else role == "private"

    def _note_refused(self, node: XmlNode, scope: Scope) -> None:
        if node.tag.endswith(":include"):  # its prefix is not declared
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


def describe(node: XmlNode, inherited: Mapping[str, Attribute], checks: XmlChecks) -> Description:
    label = None
    info = inherited
    hints = _NO_HINTS
    body = []
    for child in node.children:
        if child.tag == "label":
            if child.attributes or child.children:
                checks.attributes(child, ())
                checks.childless(child)
            if label is not None:
                checks.error(child.location, "label", f"<{node.tag}> has two labels")
            label = " ".join(child.text.split())
        elif child.tag == "attributes":
            info, hints = {**info, **_attributes(child, checks)}, hints_of(node)
        else:
            body.append(child)
    return Description(label or "", info, hints, body)


def _attributes(node: XmlNode, checks: XmlChecks) -> dict[str, Attribute]:
    checks.shape(node)
    found: dict[str, Attribute] = {}
    for child in checks.only(node, "attribute"):
        checks.leaf(child, ("name", "value", "type"))
        name, at = checks.required(child, "name"), child.location
        if name and name in found:
            checks.error(at, "attribute", f"the attribute '{name}' is given twice")
        value = child.attributes.get("value", "").strip()
        found[name] = Attribute(name, Text(value, location=at), at)
    return {name: attribute for name, attribute in found.items() if not name.startswith(HINT)}
