"""Checks on the attributes and children of XML elements, and the errors that they find."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection
from typing import ParamSpec, TypeVar

from rgraph.errors import Diagnostic, Location, ModelError, listing, suggestion
from rgraph.formats.openpsa.document import XmlNode
from rgraph.formats.openpsa.vocabulary import UNSUPPORTED
from rgraph.model.evaluate import AlreadyReportedError

_P = ParamSpec("_P")
_T = TypeVar("_T")

_MAX_OF_A_KIND = 20
_XML_OWN_ATTRIBUTES = ("xmlns", "xsi:", "xml:")


class XmlChecks:
    """Only the first few errors of a kind are listed: a generated file may have thousands."""

    def __init__(self) -> None:
        self._diagnostics: list[Diagnostic] = []
        self.errors = 0
        self._warned: set[str] = set()
        self._counts: Counter[tuple[str, str]] = Counter()
        self._last: dict[tuple[str, str], tuple[int, int]] = {}  # its index, and how many are shown

    def diagnostics(self) -> list[Diagnostic]:
        found = list(self._diagnostics)
        for key, (index, shown) in self._last.items():
            if hidden := self._counts[key] - shown:
                message = f"{found[index].message} ({hidden:,} more like this in the file)"
                found[index] = Diagnostic(message, found[index].location)
        return found

    def error(
        self, at: Location, kind: str, message: str | Callable[[], str], most: int = _MAX_OF_A_KIND
    ) -> None:
        """Report an error. A message that is costly to make can be given as a function."""
        key = (at.file, kind)
        self.errors += 1
        self._counts[key] += 1
        if self._counts[key] <= most:
            self._last[key] = (len(self._diagnostics), self._counts[key])
            text = message if isinstance(message, str) else message()
            self._diagnostics.append(Diagnostic(text, at))

    def warn(self, at: Location, message: str) -> None:
        self._diagnostics.append(Diagnostic(message, at, "warning"))

    def warn_once(self, at: Location, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self.warn(at, message)

    def attempt(self, read: Callable[_P, _T], *args: _P.args, **kwargs: _P.kwargs) -> _T | None:
        """The result of `read`, or None once its errors are on the list."""
        try:
            return read(*args, **kwargs)
        except ModelError as error:
            for found in error.diagnostics:
                if found.location:
                    self.error(found.location, found.message, found.message, most=1)
                else:
                    self._diagnostics.append(found)
        except AlreadyReportedError:
            pass
        return None

    def only(self, node: XmlNode, tag: str) -> list[XmlNode]:
        """The children, which must all have this tag."""
        for child in node.children:
            if child.tag != tag:
                self.refuse(child, f"<{node.tag}>", (tag,))
        return [child for child in node.children if child.tag == tag]

    def refuse(self, node: XmlNode, place: str, allowed: Collection[str]) -> None:
        """Report an element that is not among those allowed in a place, such as "a formula"."""
        tag = node.tag

        def message() -> str:
            if tag in UNSUPPORTED:
                return f"<{tag}> is not supported: rgraph reads no Open-PSA {UNSUPPORTED[tag]}"
            return f"<{tag}> is not supported in {place}{suggestion(tag, allowed)}"

        kind = f"<{tag}>" if tag in UNSUPPORTED else f"<{tag}> in {place}"
        self.error(node.location, kind, message, most=1)

    def shape(self, node: XmlNode, attributes: Collection[str] = ()) -> None:
        """Refuse any text in the element, and any attribute but these."""
        if node.text:
            text = " ".join(node.text.split())[:40]
            self.error(node.location, "text", f"<{node.tag}> cannot hold the text '{text}'")
        for name in node.attributes:
            if name not in attributes:
                self._refuse_attribute(node, name, attributes)

    def attributes(self, node: XmlNode, allowed: Collection[str]) -> None:
        for name in node.attributes:
            if name not in allowed:
                self._refuse_attribute(node, name, allowed)

    def leaf(self, node: XmlNode, attributes: Collection[str] = ()) -> None:
        for name in node.attributes:
            if name not in attributes:
                break
        else:
            if not node.text and not node.children:  # as nearly all are
                return
        self.shape(node, attributes)
        self.childless(node)

    def childless(self, node: XmlNode) -> None:
        for child in node.children:
            self.refuse(child, f"<{node.tag}>", ())

    def count(self, node: XmlNode, *allowed: int) -> bool:
        """Whether an operator has one of these numbers of arguments; by default, one or more."""
        found = len(node.children)
        if found in allowed or (found and not allowed):
            return True
        wanted = {(): "at least one argument", (0,): "no arguments", (1,): "one argument"}.get(
            allowed, f"{' or '.join(map(str, allowed))} arguments"
        )
        self.error(node.location, "count", f"<{node.tag}> takes {wanted}, not {found}")
        return False

    def required(self, node: XmlNode, attribute: str) -> str:
        """The attribute's value, trimmed; "" once its absence is reported."""
        value = node.attributes.get(attribute, "").strip()
        if not value:
            self.error(node.location, "missing", f"<{node.tag}> needs a '{attribute}'")
        return value

    def choice(self, node: XmlNode, attribute: str, choices: Collection[str]) -> str | None:
        """The value of an optional attribute, if it is one of the choices."""
        if attribute not in node.attributes:
            return None
        value = node.attributes[attribute].strip()
        if value in choices:
            return value
        self.wrong_value(node, attribute, f"one of {listing(choices, 10)}")
        return None

    def wrong_value(self, node: XmlNode, attribute: str, wanted: str, hint: str = "") -> None:
        value = node.attributes[attribute][:40]
        message = f"the '{attribute}' of <{node.tag}> must be {wanted}, not '{value}'{hint}"
        self.error(node.location, f"value of {attribute}", message)

    def _refuse_attribute(self, node: XmlNode, name: str, allowed: Collection[str]) -> None:
        if name.startswith(_XML_OWN_ATTRIBUTES):
            return
        what = f"the attribute '{name}' of <{node.tag}>"
        self.error(
            node.location, what, lambda: f"{what} is not supported{suggestion(name, allowed)}", 1
        )
