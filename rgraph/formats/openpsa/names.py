"""From names as written, which depend on their container, to the model's one namespace."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from rgraph.errors import listing, suggestion
from rgraph.formats.openpsa.checks import XmlChecks
from rgraph.formats.openpsa.definitions import Definition, DefinitionIndex, Scope
from rgraph.formats.openpsa.document import XmlNode
from rgraph.formats.unique_names import UniqueNames
from rgraph.model.elements import Element, Event, Unreadable

_NOUNS = {
    "gate": "gate",
    "event": "basic event",
    "house": "house event",
    "param": "parameter",
    "markov": "Markov model",
    "ccf": "common-cause group",
    None: "event",
}
_AS_IF = {"rbd": "gate", "markov": "event"}


@dataclass(slots=True)
class DefinedName:
    name: str  # in the model
    kind: str
    unit: str = ""


# One namespace, by full path. A public name is also there as it stands.
_Table = dict[str, DefinedName]


class NameResolver(UniqueNames):
    """Names every definition, and resolves references. `others` come from other formats."""

    def __init__(
        self, outline: DefinitionIndex, others: Iterable[Element], checks: XmlChecks
    ) -> None:
        super().__init__()  # `taken` has the names in the model
        self._checks = checks
        self.complete = outline.complete
        self._own: dict[tuple[str, str], str] = {}
        self._events: _Table = {}
        self._parameters: _Table = {}
        self.implied: list[Element] = []  # what the model needs beside the definitions
        for element in others:
            self.taken.add(element.name)
            symbol = DefinedName(element.name, element.kind)
            if element.kind in ("param", "unreadable"):
                self._parameters.setdefault(element.name, symbol)
            if element.kind != "param":
                self._events.setdefault(element.name, symbol)
        for definition in outline.definitions:
            if definition.stands_in and definition.kind != "ccf":
                table = self._parameters if definition.kind == "param" else self._events
                table.pop(definition.written, None)
                self._declare(table, definition)
            elif definition.kind not in ("param", "ccf"):
                self._declare(self._events, definition)
        own = [definition for definition in outline.definitions if not definition.stands_in]
        self._declare_parameters([d for d in own if d.kind == "param"])
        self.taken |= {d.name for d in outline.definitions if d.kind != "ccf"}
        groups = [definition for definition in own if definition.kind == "ccf"]
        for group in groups:
            while group.name in self.taken:
                group.name += "_group"
        self.taken |= {group.name for group in groups}
        for scope, name in outline.refused:
            self._declare_refused(scope, name)
        # The specification lets basic events go undefined. But where some are defined, one that
        # is not is far likelier a slip, which would change the cut sets.
        self._events_are_implied = not any(
            symbol.kind in ("event", "unreadable") for symbol in self._events.values()
        )

    def own(self, definition: Definition) -> str:
        """The name of what has a namespace of its own in Open-PSA. A second keeps it, in error."""
        key = definition.kind, definition.name
        if key not in self._own:
            is_free = definition.name not in self.taken
            self._own[key] = self.unique(definition.name + f"_{definition.kind}" * (not is_free))
        return self._own[key]

    def event(self, node: XmlNode, kind: str | None, scope: Scope) -> DefinedName | None:
        """What a reference of the given kind, or of any, refers to; None after an error."""
        written = self._checks.required(node, "name")
        symbol = self._find(self._events, node, written, scope)
        if symbol is None:
            if written and kind in (None, "event") and self._may_imply(written):
                return self._imply(written, node)
            self._unknown(self._events, node, written, kind)
        elif (
            kind not in (None, _AS_IF.get(symbol.kind, symbol.kind)) and symbol.kind != "unreadable"
        ):
            found, wanted = _NOUNS.get(symbol.kind, symbol.kind), _NOUNS[kind]
            message = f"'{written}' is a {found}, but is referred to as a {wanted}"
            self._checks.error(node.location, "kind", message)
            return None
        return symbol

    def parameter(self, node: XmlNode, scope: Scope) -> DefinedName | None:
        written = self._checks.required(node, "name")
        symbol = self._find(self._parameters, node, written, scope)
        if symbol is None:
            self._unknown(self._parameters, node, written, "param")
        return symbol

    def _find(self, table: _Table, node: XmlNode, written: str, scope: Scope) -> DefinedName | None:
        """The name in the container itself; else as a public name or full path; else further out.

        The specification does not rank the last two. This order is the one that agrees with SCRAM.
        """
        if local := table.get(scope.path + written):
            return local
        public = table.get(written)
        outer = scope.parent
        while outer is not None and outer.path:
            if enclosing := table.get(outer.path + written):
                if public and public.name != enclosing.name:
                    self._checks.warn(
                        node.location,
                        f"this is read as the public '{public.name}'; "
                        f"for the private one, write '{outer.path}{written}'",
                    )
                return public or enclosing
            outer = outer.parent
        return public

    def _declare(self, table: _Table, definition: Definition) -> None:
        symbol = DefinedName(definition.name, definition.kind)
        if definition.kind == "param":
            symbol.unit = definition.node.attributes.get("unit", "").strip()
        path = definition.scope.path + definition.written
        # Two definitions that get the same name are for the model to report.
        if table.setdefault(path, symbol).name != symbol.name:
            message = f"'{path}' is already defined; rename or remove one of the two"
            self._checks.error(definition.node.location, "twice", message)
        if not definition.private and definition.scope.path:
            table.setdefault(definition.written, symbol)

    def _declare_parameters(self, parameters: list[Definition]) -> None:
        if not parameters:
            return
        events = {s.name for s in self._events.values() if s.kind != "unreadable"}
        taken = {*events, *self._parameters, *(d.name for d in parameters)}
        renamed: dict[str, str] = {}
        for definition in parameters:
            if definition.name in events:
                if definition.name not in renamed:
                    name = definition.name
                    while name in taken:
                        name += "_param"
                    taken.add(name)
                    renamed[definition.name] = name
                definition.name = renamed[definition.name]
            self._declare(self._parameters, definition)

    def _declare_refused(self, scope: Scope, name: str) -> None:
        for written in {name, scope.path + name} if name else ():
            self.implied.append(Unreadable(written))
            for table in (self._events, self._parameters):
                table.setdefault(written, DefinedName(written, "unreadable"))

    def _may_imply(self, written: str) -> bool:
        return self._events_are_implied and "." not in written and written not in self._parameters

    def _imply(self, name: str, node: XmlNode) -> DefinedName:
        if not self.implied:
            message = f"no basic event is defined, so '{name}' and any others have no data"
            self._checks.warn(node.location, message)
        self.implied.append(Event(name, location=node.location))
        self.taken.add(name)
        self._events[name] = symbol = DefinedName(name, "event")
        return symbol

    def _unknown(self, table: _Table, node: XmlNode, written: str, kind: str | None) -> None:
        def message() -> str:
            paths = [path for path in table if path.endswith(f".{written}")]
            if paths:
                return f"'{written}' is private to another container; write {listing(paths)}"
            alike = [path for path, symbol in table.items() if kind in (None, symbol.kind)]
            if "." not in written:
                alike = [path.rpartition(".")[2] for path in alike]
            return f"unknown {_NOUNS[kind]} '{written}'{suggestion(written, alike)}"

        if written and self.complete:
            self._checks.error(node.location, "unknown", message)
