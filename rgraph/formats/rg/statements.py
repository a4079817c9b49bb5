"""Lark's inline transformer: one method for each rule of the grammar."""

from __future__ import annotations

import re
import unicodedata
from typing import Any, NamedTuple

from lark import Token, Transformer

from rgraph.errors import Diagnostic, Location, ModelError, Source
from rgraph.formats.rg import templates
from rgraph.model import elements
from rgraph.model.elements import Draft, Element, Observation, Place, Requirement, Transition
from rgraph.model.expressions import (
    Attribute,
    By,
    Call,
    Expression,
    Items,
    Name,
    Number,
    Table,
    Text,
    Truth,
)
from rgraph.model.operators import KEYWORD_OPERATORS

LANGUAGE_VERSION = 1

_DIGITS = re.compile(r"[0-9.]+([eE][+-]?[0-9]+)?")


def unquote(token: Token | None) -> str:
    """A string's text. A backslash escapes only a quote or itself, so paths read as typed."""
    return re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token else ""


def plain_name(text: str) -> str:
    """A name without backticks, with its accents in one form however the editor saved them."""
    return unicodedata.normalize("NFC", text.strip("`"))


class Import(NamedTuple):
    path: str
    options: tuple[Attribute, ...]
    location: Location | None


class _Heading(NamedTuple):
    """A title, a mission or an import."""

    keyword: str
    value: Any


def _define(kind: Any, names: Name | list[Name], label: Token | None, *fields: Any) -> list[Any]:
    return [
        kind(name.name, *fields, label=unquote(label), location=name.location)
        for name in (names if isinstance(names, list) else [names])
    ]


def _sorted(block: tuple[Location, tuple[Any, ...]] | None, *kinds: type) -> list[tuple[Any, ...]]:
    entries = block[1] if block else ()
    return [tuple(entry for entry in entries if isinstance(entry, kind)) for kind in kinds]


def _define_block(kind: Any, children: list[Any], *entry_kinds: type) -> list[Any]:
    names, label, block = children
    return _define(kind, names, label, *_sorted(block, Attribute, *entry_kinds))


class Statements(Transformer[Token, Any]):
    """Adds each statement to `draft` as soon as it is parsed, so a later error loses nothing."""

    source: Source
    draft: Draft
    imports: list[Import]

    def _at(self, token: Token) -> Location:
        return Location(self.source, token.line or 1, token.column or 1)

    def file(self, children: list[None]) -> None:
        return None

    def value(self, children: list[Expression]) -> Expression:
        return children[0]

    def statement(self, children: list[list[Any]]) -> None:
        for made in children[0]:
            if isinstance(made, Element):
                self._refuse_reserved(made)
                self.draft.elements.append(made)
            elif isinstance(made, Requirement):
                self.draft.requirements.append(made)
            elif isinstance(made, Observation):
                self.draft.observations.append(made)
            else:
                self._heading(made)

    def _refuse_reserved(self, element: Element) -> None:
        """Refuse a reserved word as a name: each use would be read as the constant or operator."""
        name, at = element.name, element.location
        if name in ("true", "false", "not") and at:
            is_bare = at.source.lines[at.line - 1][at.column - 1] != "`"
            if is_bare:
                self._error(at, f"'{name}' is a word of the language; as a name, write `{name}`")

    def _heading(self, heading: _Heading) -> None:
        value = heading.value
        if heading.keyword == "mission":
            self.draft.missions.append(value)
        elif heading.keyword == "import":
            self.imports.append(value)
        elif any(t.location and t.location.source is self.source for t in self.draft.titles):
            self._error(value.location, "the title is given twice")
        else:
            self.draft.titles.append(value)

    def _error(self, location: Location | None, message: str) -> None:
        self.draft.diagnostics.append(Diagnostic(message, location))

    def version(self, children: list[Token]) -> list[Any]:
        if children[0] != str(LANGUAGE_VERSION):
            # Nothing else in such a file can be trusted to mean what it seems to.
            raise ModelError.at(
                self._at(children[0]),
                f"this rgraph reads language version {LANGUAGE_VERSION}, not {children[0]}",
            )
        return []

    def title(self, children: list[Token]) -> list[Any]:
        return [_Heading("title", self.text(children))]

    def import_(self, children: list[Any]) -> list[Any]:
        path, (options,) = self.text(children), _sorted(children[1], Attribute)
        return [_Heading("import", Import(path.value, options, path.location))]

    def mission(self, children: list[Expression]) -> list[Any]:
        return [_Heading("mission", children[0])]

    def param(self, children: list[Any]) -> list[Any]:
        return _define(elements.Parameter, *children)

    def event(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.Event, children)

    def house(self, children: list[Any]) -> list[Any]:
        return _define(elements.HouseEvent, *children)

    def gate(self, children: list[Any]) -> list[Any]:
        return _define(elements.Gate, *children)

    def ccf(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.CcfGroup, children)

    def markov(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.Markov, children, Transition)

    def event_tree(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.EventTree, children, elements.Path)

    def rif(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.Rif, children, elements.When)

    def influence(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.Influence, children, elements.Cause, elements.Mode)

    def sif(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.Sif, children, elements.Subsystem)

    def subsystem(self, children: list[Any]) -> Any:
        return _define_block(elements.Subsystem, children)[0]

    def scenario(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.Scenario, children)

    def alignment(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.Alignment, children, elements.Phase)

    def phase(self, children: list[Any]) -> Any:
        return _define_block(elements.Phase, children)[0]

    def substitution(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.Substitution, children)

    def dependency(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.Dependency, children)

    def restriction(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.Restriction, children)

    def crew(self, children: list[Any]) -> list[Any]:
        return _define_block(elements.Crew, children)

    def cause(self, children: list[Any]) -> Any:
        return _define_block(elements.Cause, children)[0]

    def mode(self, children: list[Any]) -> Any:
        return _define_block(elements.Mode, children)[0]

    def rbd(self, children: list[Any]) -> list[Any]:
        name, label, body = children
        if isinstance(body, Expression):
            return _define(elements.BlockDiagram, name, label, body)
        links = tuple(link for chain in body[1] for link in chain)
        return _define(elements.BlockDiagram, name, label, None, links)

    def observe(self, children: list[Any]) -> list[Any]:
        subject, (_, attributes) = children
        return [Observation(subject, attributes)]

    def template(self, children: list[Any]) -> list[Any]:
        name, arguments, label, body = children
        return _define(templates.Template, name, label, arguments, body)

    def instance(self, children: list[Any]) -> list[Any]:
        return _define(templates.Instance, *children)

    def require(self, children: list[Any]) -> list[Any]:
        measure, subject, comparison, limit = children
        return [Requirement(measure.name, subject, str(comparison), limit, measure.location)]

    def signature(self, children: list[Any]) -> tuple[Any, ...]:
        return tuple(children)

    def body(self, children: list[Any]) -> tuple[Any, ...]:
        made = [each for statement in children[1:] for each in statement]
        for each in made:
            if isinstance(each, Element):
                self._refuse_reserved(each)
            if not isinstance(each, templates.BODY):
                at = getattr(each, "subject", None) or getattr(each, "value", each)
                self._error(
                    at.location,
                    "a template can hold only param, event, house, gate, ccf, markov, rbd, "
                    "sif, dependency, restriction, crew, instance and require",
                )
        return tuple(each for each in made if isinstance(each, templates.BODY))

    def chain(self, children: list[Any]) -> list[tuple[Place, Place]]:
        links = []
        for origin, arrow, target in zip(
            children[::2], children[1::2], children[2::2], strict=False
        ):
            links += [(origin, target), (target, origin)] if arrow == "<->" else [(origin, target)]
        return links

    def place(self, children: list[Any]) -> Place:
        return Place(children[0], children[1][1:] if children[1] else "")

    def path(self, children: list[Any]) -> elements.Path:
        *conditions, arrow, end, label, block = children
        start = conditions[0].barrier.location if conditions else self._at(arrow)
        attributes = tuple(block[1]) if block else ()
        return elements.Path(tuple(conditions), end, unquote(label), start, attributes)

    def condition(self, children: list[Any]) -> elements.Condition:
        return elements.Condition(children[0], children[1] == "fails")

    def when(self, children: list[Any]) -> elements.When:
        return elements.When(tuple(children[:-1]), self.table(children[-1:]))

    def parent(self, children: list[Name]) -> tuple[Name, ...]:
        return tuple(children)

    def by(self, children: list[Any]) -> By:
        keyword, rif, (_, entries) = children
        return By(rif, entries, location=self._at(keyword))

    def names(self, children: list[Name]) -> list[Name]:
        return children

    def attribute(self, children: list[Any]) -> Attribute:
        name, value = children
        return Attribute(name.name, value, name.location)

    entry = attribute

    def transition(self, children: list[Any]) -> Transition:
        origin, _, target, *every, value = children
        return Transition(origin, target, value, bool(every))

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
        if name.name in KEYWORD_OPERATORS:
            message = f"'{name.name}' is an operator, not a function: write 'A and (B or not C)'"
            self._error(name.location, message)
        return Call(name.name, arguments, keywords, location=name.location)

    def name(self, children: list[Token]) -> Name:
        return Name(plain_name(children[0]), location=self._at(children[0]))
