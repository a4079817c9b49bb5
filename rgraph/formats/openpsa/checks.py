"""Checks on the shape of elements, and the list of what failed them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection

from rgraph.errors import Diagnostic, Location, listing, suggestion
from rgraph.formats.openpsa.document import Node
from rgraph.formats.openpsa.vocabulary import UNSUPPORTED

_MAX_OF_A_KIND = 20
_XML_OWN_ATTRIBUTES = ("xmlns", "xsi:", "xml:")


class Checks:
    """A generated file repeats one fault thousands of times, so each kind is cut short."""

    def __init__(self) -> None:
        self._diagnostics: list[Diagnostic] = []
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
        self._counts[key] += 1
        if self._counts[key] <= most:
            self._last[key] = (len(self._diagnostics), self._counts[key])
            text = message if isinstance(message, str) else message()
            self._diagnostics.append(Diagnostic(text, at))

    def warn(self, at: Location, message: str) -> None:
        self._diagnostics.append(Diagnostic(message, at, "warning"))

    def refuse(self, node: Node, place: str, allowed: Collection[str]) -> None:
        """Report an element that is not among those allowed in a place, such as "a formula"."""
        tag = node.tag

        def message() -> str:
            if tag in UNSUPPORTED:
                return f"<{tag}> is not supported: rgraph reads no Open-PSA {UNSUPPORTED[tag]}"
            return f"<{tag}> is not supported in {place}{suggestion(tag, allowed)}"

        kind = f"<{tag}>" if tag in UNSUPPORTED else f"<{tag}> in {place}"
        self.error(node.location, kind, message, most=1)

    def shape(self, node: Node, attributes: Collection[str] = ()) -> None:
        """Refuse any text in the element, and any attribute but these."""
        if node.text:
            text = " ".join(node.text.split())[:40]
            self.error(node.location, "text", f"<{node.tag}> cannot hold the text '{text}'")
        self.attributes(node, attributes)

    def attributes(self, node: Node, allowed: Collection[str]) -> None:
        for name in node.attributes:
            if name not in allowed and not name.startswith(_XML_OWN_ATTRIBUTES):
                self._refuse_attribute(node, name, allowed)

    def leaf(self, node: Node, attributes: Collection[str] = ()) -> None:
        self.shape(node, attributes)
        self.childless(node)

    def childless(self, node: Node) -> None:
        for child in node.children:
            self.refuse(child, f"<{node.tag}>", ())

    def count(self, node: Node, exactly: int | None) -> bool:
        """Whether an operator has that many arguments; for None, one or more."""
        found = len(node.children)
        if found == exactly or (exactly is None and found):
            return True
        wanted = {None: "at least one argument", 0: "no arguments", 1: "one argument"}.get(
            exactly, f"{exactly} arguments"
        )
        self.error(node.location, "count", f"<{node.tag}> takes {wanted}, not {found}")
        return False

    def required(self, node: Node, attribute: str) -> str:
        """The attribute's value, trimmed; "" once its absence is reported."""
        value = node.attributes.get(attribute, "").strip()
        if not value:
            self.error(node.location, "missing", f"<{node.tag}> needs a '{attribute}'")
        return value

    def choice(self, node: Node, attribute: str, choices: Collection[str]) -> str | None:
        """The value of an optional attribute, if it is one of the choices."""
        if attribute not in node.attributes:
            return None
        value = node.attributes[attribute].strip()
        if value in choices:
            return value
        self.wrong_value(node, attribute, f"one of {listing(choices, 10)}")
        return None

    def wrong_value(self, node: Node, attribute: str, wanted: str, hint: str = "") -> None:
        value = node.attributes[attribute][:40]
        message = f"the '{attribute}' of <{node.tag}> must be {wanted}, not '{value}'{hint}"
        self.error(node.location, f"value of {attribute}", message)

    def _refuse_attribute(self, node: Node, name: str, allowed: Collection[str]) -> None:
        what = f"the attribute '{name}' of <{node.tag}>"
        self.error(
            node.location, what, lambda: f"{what} is not supported{suggestion(name, allowed)}", 1
        )
