"""What the parser makes of a text: one method for each rule of the grammar."""

from __future__ import annotations

import re
import sys
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

from rgraph.errors import Diagnostic, Location, ModelError, Source
from rgraph.formats.rg import templates
from rgraph.formats.rg.parser import Token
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


def unquote(string: str) -> str:
    """A string's text. A backslash escapes only a quote or itself, so paths read as typed."""
    return re.sub(r'\\(["\\])', r"\1", string[1:-1]) if "\\" in string else string[1:-1]


def plain_name(text: str) -> str:
    """A name without backticks, with its accents in one form however the editor saved them."""
    # With one string for all its uses, a name takes less memory and is found by identity.
    return sys.intern(unicodedata.normalize("NFC", text.strip("`")))


@lru_cache(maxsize=4096)
def _number(text: str) -> tuple[float, str, bool]:
    """Its value, its unit, and whether that touches it. A model repeats few numbers many times."""
    digits = _DIGITS.match(text)
    assert digits
    rest = text[digits.end() :]
    return float(digits[0]), sys.intern("".join(rest.split())), rest.startswith("/")


class Import(NamedTuple):
    path: str
    options: tuple[Attribute, ...]
    location: Location | None


class _Heading(NamedTuple):
    """A title, a mission or an import."""

    keyword: str
    value: Any


def _label(token: Token | None) -> str:
    return unquote(token.text) if token else ""


def _define(kind: Any, names: Name | list[Name], label: Token | None, *fields: Any) -> list[Any]:
    text, made = _label(label), []
    for name in names if isinstance(names, list) else (names,):
        made.append(kind(name.name, *fields, label=text, location=name.location))
    return made


def _attributes(block: tuple[Location, tuple[Attribute, ...]] | None) -> tuple[Attribute, ...]:
    return block[1] if block else ()


def _define_block(kind: Any, children: list[Any], *entry_kinds: type) -> list[Any]:
    """`entry_kinds` are what the block may hold beside attributes."""
    names, label, block = children
    entries = block[1] if block else ()
    if not entry_kinds:
        return _define(kind, names, label, entries)
    by_kind = (tuple(x for x in entries if isinstance(x, k)) for k in (Attribute, *entry_kinds))
    return _define(kind, names, label, *by_kind)


class Statements:
    """Adds each statement to `draft` as soon as it is parsed, so a later error loses nothing."""

    def __init__(self, source: Source, draft: Draft) -> None:
        self.source, self.draft = source, draft
        self.imports: list[Import] = []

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
        if children[0].text != str(LANGUAGE_VERSION):
            # Nothing else in such a file can be trusted to mean what it seems to.
            raise ModelError.at(
                children[0].location,
                f"this rgraph reads language version {LANGUAGE_VERSION}, not {children[0].text}",
            )
        return []

    def title(self, children: list[Token]) -> list[Any]:
        return [_Heading("title", self.text(children))]

    def import_(self, children: list[Any]) -> list[Any]:
        path, options = self.text(children), _attributes(children[1])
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
        return [Requirement(measure.name, subject, comparison.text, limit, measure.location)]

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
            links += (
                [(origin, target), (target, origin)] if arrow.text == "<->" else [(origin, target)]
            )
        return links

    def place(self, children: list[Any]) -> Place:
        return Place(children[0], children[1].text[1:] if children[1] else "")

    def path(self, children: list[Any]) -> elements.Path:
        *conditions, arrow, end, label, block = children
        start = conditions[0].barrier.location if conditions else arrow.location
        return elements.Path(tuple(conditions), end, _label(label), start, _attributes(block))

    def condition(self, children: list[Any]) -> elements.Condition:
        return elements.Condition(children[0], children[1].text == "fails")

    def when(self, children: list[Any]) -> elements.When:
        return elements.When(tuple(children[:-1]), self.table(children[-1:]))

    def parent(self, children: list[Name]) -> tuple[Name, ...]:
        return tuple(children)

    def by(self, children: list[Any]) -> By:
        keyword, rif, (_, entries) = children
        return By(rif, entries, location=keyword.location)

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
        return children[0].location, tuple(children[1:])

    def _chain(self, children: list[Any]) -> Expression:
        """Operands and operators in turn. A run of one operator is one call, not a deep tree."""
        start = children[0].location
        operator, operands = children[1].text, [children[0]]
        for token, operand in zip(children[1::2], children[2::2], strict=True):
            if token.text != operator:
                operands = [Call(operator, tuple(operands), location=start)]
                operator = token.text
            operands.append(operand)
        return Call(operator, tuple(operands), location=start)

    disjunction = exclusion = conjunction = sum = product = power = _chain

    def prefix(self, children: list[Any]) -> Call:
        return Call(children[0].text, (children[1],), location=children[0].location)

    def number(self, children: list[Token]) -> Number:
        value, unit, tight = _number(children[0].text)
        return Number(value, unit, tight, location=children[0].location)

    def text(self, children: list[Token]) -> Text:
        return Text(unquote(children[0].text), location=children[0].location)

    def truth(self, children: list[Token]) -> Truth:
        return Truth(children[0].text == "true", location=children[0].location)

    def items(self, children: list[Any]) -> Items:
        return Items(tuple(children[1:]), location=children[0].location)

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
        token = children[0]
        return Name(plain_name(token.text), location=token.location)
