"""Lark's inline transformer: one method for each rule of the grammar."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

from lark import Token, Transformer

from rgraph.errors import Diagnostic, Location, ModelError, Source
from rgraph.model import elements
from rgraph.model.elements import Draft, Transition
from rgraph.model.expressions import (
    Attribute,
    Call,
    Expression,
    Items,
    Name,
    Number,
    Table,
    Text,
    Truth,
)

LANGUAGE_VERSION = 1

_DIGITS = re.compile(r"[0-9.]+([eE][+-]?[0-9]+)?")


def unquote(token: Token | None) -> str:
    """A string's text. A backslash escapes only a quote or itself, so paths read as typed."""
    return re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token else ""


def plain_name(text: str) -> str:
    """A name without backticks, with its accents in one form however the editor saved them."""
    return unicodedata.normalize("NFC", text.strip("`"))


class Statements(Transformer[Token, Any]):
    """Adds each statement to `draft` as soon as it is parsed, so a later error loses nothing."""

    source: Source
    draft: Draft

    def _at(self, token: Token) -> Location:
        return Location(self.source, token.line or 1, token.column or 1)

    def file(self, children: list[None]) -> None:
        return None

    def value(self, children: list[Expression]) -> Expression:
        return children[0]

    def version(self, children: list[Token]) -> None:
        if children[0] != str(LANGUAGE_VERSION):
            # Nothing else in such a file can be trusted to mean what it seems to.
            raise ModelError.at(
                self._at(children[0]),
                f"this rgraph reads language version {LANGUAGE_VERSION}, not {children[0]}",
            )

    def title(self, children: list[Token]) -> None:
        title = self.text(children)
        if any(t.location and t.location.source is self.source for t in self.draft.titles):
            self.draft.diagnostics.append(Diagnostic("the title is given twice", title.location))
        self.draft.titles.append(title)

    def mission(self, children: list[Expression]) -> None:
        self.draft.missions.append(children[0])

    def _define(self, kind: Any, names: list[Name], label: Token | None, *fields: Any) -> None:
        text = unquote(label)
        self.draft.elements += [
            kind(name.name, *fields, label=text, location=name.location) for name in names
        ]

    def param(self, children: list[Any]) -> None:
        name, label, value, distribution = children
        self._define(elements.Parameter, [name], label, value, distribution)

    def event(self, children: list[Any]) -> None:
        names, label, block = children
        self._define(elements.Event, names, label, block[1] if block else ())

    def house(self, children: list[Any]) -> None:
        self._define(elements.HouseEvent, *children)

    def gate(self, children: list[Any]) -> None:
        name, label, formula = children
        self._define(elements.Gate, [name], label, formula)

    def ccf(self, children: list[Any]) -> None:
        name, label, (_, attributes) = children
        self._define(elements.CcfGroup, [name], label, attributes)

    def markov(self, children: list[Any]) -> None:
        name, label, (_, entries) = children
        attributes = tuple(entry for entry in entries if isinstance(entry, Attribute))
        transitions = tuple(entry for entry in entries if isinstance(entry, Transition))
        self._define(elements.Markov, [name], label, attributes, transitions)

    def require(self, children: list[Any]) -> None:
        measure, subject, comparison, limit = children
        self.draft.requirements.append(
            elements.Requirement(measure.name, subject, str(comparison), limit, measure.location)
        )

    def names(self, children: list[Name]) -> list[Name]:
        return children

    def attribute(self, children: list[Any]) -> Attribute:
        name, value = children
        return Attribute(name.name, value, name.location)

    entry = attribute

    def transition(self, children: list[Any]) -> Transition:
        return Transition(*children)

    def block(self, children: list[Any]) -> tuple[Location, tuple[Any, ...]]:
        return self._at(children[0]), tuple(children[1:])

    def _chain(self, children: list[Any]) -> Expression:
        """Operands and operators in turn. A run of one operator is one call, not a deep tree."""
        start = children[0].location
        operator, operands = children[1], [children[0]]
        for token, operand in zip(children[1::2], children[2::2], strict=True):
            if token != operator:
                operands = [Call(str(operator), tuple(operands), location=start)]
                operator = token
            operands.append(operand)
        return Call(str(operator), tuple(operands), location=start)

    disjunction = exclusion = conjunction = sum = product = power = _chain

    def prefix(self, children: list[Any]) -> Call:
        return Call(str(children[0]), (children[1],), location=self._at(children[0]))

    def number(self, children: list[Token]) -> Number:
        token = children[0]
        digits = _DIGITS.match(token)
        assert digits
        rest = token[digits.end() :]
        unit = "".join(rest.split())
        return Number(float(digits[0]), unit, rest.startswith("/"), location=self._at(token))

    def text(self, children: list[Token]) -> Text:
        return Text(unquote(children[0]), location=self._at(children[0]))

    def truth(self, children: list[Token]) -> Truth:
        return Truth(children[0] == "true", location=self._at(children[0]))

    def items(self, children: list[Any]) -> Items:
        return Items(tuple(children[1:]), location=self._at(children[0]))

    def table(self, children: list[Any]) -> Table:
        location, entries = children[0]
        return Table(entries, location=location)

    def call(self, children: list[Any]) -> Call:
        name, *given = children
        arguments = tuple(item for item in given if isinstance(item, Expression))
        keywords = tuple(item for item in given if isinstance(item, Attribute))
        if name.name in ("and", "or", "xor", "not"):
            message = f"'{name.name}' is an operator, not a function: write 'A and (B or not C)'"
            self.draft.diagnostics.append(Diagnostic(message, name.location))
        return Call(name.name, arguments, keywords, location=name.location)

    def name(self, children: list[Token]) -> Name:
        return Name(plain_name(children[0]), location=self._at(children[0]))
