"""Templates: statements that are written once, and copied under the name of each instance."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from rgraph.errors import Diagnostic, Location, listing, suggestion
from rgraph.model.elements import (
    BlockDiagram,
    CcfGroup,
    Coupling,
    Draft,
    Element,
    Event,
    Gate,
    HouseEvent,
    Markov,
    Parameter,
    Place,
    Requirement,
    Sif,
    Unreadable,
)
from rgraph.model.expressions import (
    MAX_NESTING,
    Attribute,
    By,
    Call,
    Expression,
    Items,
    Name,
    Table,
    Truth,
    walk,
)
from rgraph.model.operators import GATE_OPERATORS, STRUCTURES

MAX_EXPANSION = 1_000_000  # statements that templates may add to one model
MAX_TERMS = 10_000_000  # names, numbers and operations in those statements
MAX_DEPTH = 20  # templates within templates


@dataclass(frozen=True, slots=True)
class Template(Element):
    """An argument is a bare name, or an attribute that gives its default."""

    kind = "template"
    noun = "template"

    arguments: tuple[Name | Attribute, ...]
    body: tuple[Element | Requirement, ...]


@dataclass(frozen=True, slots=True)
class Instance(Element):
    kind = "instance"
    noun = "instance"

    call: Call


_LOGIC = (Gate, Markov, BlockDiagram, Sif)
BODY = (Parameter, Event, HouseEvent, CcfGroup, Coupling, *_LOGIC, Requirement, Instance)


def expand_templates(draft: Draft) -> None:
    """Put the statements of each instance in its place, and take out the templates."""
    if not {Template, Instance}.isdisjoint(map(type, draft.elements)):
        _Expansion(draft).run()


class _Expansion:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._broken = {e.name for e in draft.elements if isinstance(e, Unreadable)}
        self._templates: dict[str, Template] = {}
        self._instances = {instance.name: instance for instance in draft.instances}
        self._sizes: dict[str, tuple[int, int]] = {}
        self._endless: set[str] = set()  # they lead into a cycle, which is not walked again

    def run(self) -> None:
        draft = self._draft
        written, draft.elements = draft.elements, []
        for element in (*draft.templates, *written):
            if isinstance(element, Template):
                self._claim(self._templates, element)
        statements = terms = 0
        for element in written:
            if isinstance(element, Instance) and any(size := self._size(element, ())):
                statements, terms = statements + size[0], terms + size[1]
                if statements > MAX_EXPANSION or terms > MAX_TERMS:
                    limit = f"templates may add at most {MAX_EXPANSION:,} statements"
                    if statements <= MAX_EXPANSION:
                        limit = f"templates may add at most {MAX_TERMS:,} terms to formulas"
                    self._fail(element, element.location, limit)
                    continue
            if not isinstance(element, Template):
                self._add(element, ())
        draft.templates = list(self._templates.values())
        draft.instances = list(self._instances.values())

    def _claim(self, known: dict[str, Any], element: Element) -> bool:
        first = known.setdefault(element.name, element)
        if first is not element:
            message = f"{element.noun} '{element.name}' is already defined at {first.location}"
            self._draft.diagnostics.append(Diagnostic(message, element.location))
        return first is element

    def _size(self, instance: Instance, within: tuple[str, ...]) -> tuple[int, int]:
        """Statements and terms, so that an explosion is refused before any of it is made."""
        name = instance.call.function
        if name not in self._templates or name in within or len(within) >= MAX_DEPTH:
            return 0, 0
        if name not in self._sizes:
            template = self._templates[name]
            inner = [
                self._size(s, (*within, name)) for s in template.body if isinstance(s, Instance)
            ]
            self._sizes[name] = (
                len(template.arguments) + len(template.body) + sum(size[0] for size in inner),
                sum(1 for part in _parts(template) for _ in walk(part))
                + sum(size[1] for size in inner),
            )
        return self._sizes[name]

    def _fail(self, instance: Instance, location: Location | None, message: str | None) -> None:
        if message:
            self._draft.diagnostics.append(Diagnostic(message, location))
        self._draft.elements.append(Unreadable(instance.name))

    def _add(self, statement: Element | Requirement, within: tuple[str, ...]) -> None:
        if isinstance(statement, Requirement):
            self._draft.requirements.append(statement)
        elif not isinstance(statement, Instance):
            self._draft.elements.append(statement)
        elif self._claim(self._instances, statement):
            self._instantiate(statement, within)

    def _instantiate(self, instance: Instance, within: tuple[str, ...]) -> None:
        call, name = instance.call, instance.call.function
        template = self._templates.get(name)
        if template is None:
            unknown = f"unknown template '{name}'{suggestion(name, self._templates)}"
            return self._fail(instance, call.location, None if name in self._broken else unknown)
        if name in self._endless:
            return self._fail(instance, None, None)
        if name in within or len(within) >= MAX_DEPTH:
            self._endless.update(within)
            cause = "cycle" if name in within else f"over {MAX_DEPTH} templates within one another"
            return self._fail(instance, call.location, f"{cause}: {' -> '.join([*within, name])}")
        for node, depth in (found for part in (call, *_parts(template)) for found in walk(part)):
            if depth > MAX_NESTING:
                return self._fail(
                    instance, node.location, f"the limit on nesting is {MAX_NESTING} levels"
                )
        copy = _InstanceCopy(template, instance)
        if problem := copy.bind():
            return self._fail(instance, *problem)
        for statement in [*copy.argument_elements, *map(copy.statement, template.body)]:
            self._add(statement, (*within, name))
        return None


def _parts(template: Template) -> list[Expression]:
    defaults = [a.value for a in template.arguments if isinstance(a, Attribute)]
    return [x for statement in template.body for x in _expressions(statement)] + defaults


def _expressions(statement: Element | Requirement) -> Iterable[Expression]:
    for field in ("value", "distribution", "formula", "structure", "limit", "call"):
        if expression := getattr(statement, field, None):
            yield expression
    yield from (attribute.value for attribute in getattr(statement, "attributes", ()))
    yield from (transition.rate for transition in getattr(statement, "transitions", ()))
    yield from (x for part in getattr(statement, "subsystems", ()) for x in _expressions(part))


class _InstanceCopy:
    """One instance's copy of a template. Its own names get a prefix; all others are the model's."""

    def __init__(self, template: Template, instance: Instance) -> None:
        self._template, self._instance = template, instance
        self._own = {s.name for s in template.body if isinstance(s, Element)}
        self._bound: dict[str, Name] = {}
        self.argument_elements: list[Element] = []
        place = instance.location
        self._context = f"in instance '{instance.name}'" + (f", {place}" if place else "")

    def bind(self) -> tuple[Location | None, str] | None:
        """Bind the template's arguments. A value that is not a name is defined under a new one."""
        template, call = self._template, self._instance.call
        names = [argument.name for argument in template.arguments]
        for index, argument in enumerate(template.arguments):
            if argument.name in self._own or argument.name in names[:index]:
                return argument.location, f"'{argument.name}' is defined twice in '{template.name}'"
        if len(call.arguments) > len(names):
            takes = listing(names, 20) or "no arguments"
            return call.arguments[len(names)].location, f"'{template.name}' takes {takes}"
        given = dict(zip(names, call.arguments, strict=False))
        for keyword in call.keywords:
            if keyword.name in given:
                return keyword.location, f"'{keyword.name}' is given twice"
            if keyword.name not in names:
                hint = suggestion(keyword.name, names)
                return keyword.location, f"'{template.name}' has no argument '{keyword.name}'{hint}"
            given[keyword.name] = keyword.value
        for argument in template.arguments:
            if argument.name in given:
                self._bind(argument.name, given[argument.name])
            elif isinstance(argument, Attribute):
                self._bind(argument.name, self._expression(argument.value))
            else:
                return call.location, f"'{template.name}' needs the argument '{argument.name}'"
        return None

    def _bind(self, name: str, value: Expression) -> None:
        if isinstance(value, Name):
            self._bound[name] = value
            return
        kind: Any = HouseEvent if isinstance(value, Truth) else Parameter
        if isinstance(value, Call) and value.function in (*GATE_OPERATORS, *STRUCTURES):
            kind = Gate if value.function in GATE_OPERATORS else BlockDiagram
        full = f"{self._instance.name}.{name}"
        self.argument_elements.append(kind(full, value, location=value.location))
        self._bound[name] = Name(full)

    def _at(self, location: Location | None) -> Location | None:
        return location and location._replace(context=self._context)

    def _name(self, name: Name) -> Name:
        if bound := self._bound.get(name.name):
            return Name(bound.name, location=bound.location or self._at(name.location))
        head, dot, rest = name.name.partition(".")
        if head in self._bound:  # an instance or an influence diagram, passed whole
            return Name(self._bound[head].name + dot + rest, location=self._at(name.location))
        own = name.name in self._own or head in self._own
        full = f"{self._instance.name}.{name.name}" if own else name.name
        return Name(full, location=self._at(name.location))

    def _expression(self, expression: Expression) -> Any:
        changes: dict[str, Any] = {}
        match expression:
            case Name():
                return self._name(expression)
            case Call(_, arguments, keywords):
                changes["arguments"] = tuple(map(self._expression, arguments))
                changes["keywords"] = self._attributes(keywords)
            case Items(items):
                changes["items"] = tuple(map(self._expression, items))
            case Table(entries):
                changes["entries"] = self._attributes(entries)
            case By(rif, entries):
                changes = {"rif": self._name(rif), "entries": self._attributes(entries)}
        return replace(expression, location=self._at(expression.location), **changes)

    def _attributes(self, attributes: Iterable[Attribute]) -> tuple[Attribute, ...]:
        return tuple(
            Attribute(a.name, self._expression(a.value), self._at(a.location)) for a in attributes
        )

    def _place(self, place: Place) -> Place:
        return place if place.key in ("in", "out") else Place(self._name(place.block), place.tag)

    def statement(self, statement: Element | Requirement) -> Element | Requirement:
        changes: dict[str, Any] = {"location": self._at(statement.location)}
        for field in ("value", "distribution", "formula", "structure", "limit", "subject", "call"):
            if expression := getattr(statement, field, None):
                changes[field] = self._expression(expression)
        match statement:
            case Event() | CcfGroup() | Coupling():
                changes["attributes"] = self._attributes(statement.attributes)
            case Markov(transitions=transitions):  # its states are not names of the model
                changes["transitions"] = tuple(
                    replace(t, rate=self._expression(t.rate)) for t in transitions
                )
            case Sif(attributes=attributes, subsystems=subsystems):
                changes["attributes"] = self._attributes(attributes)
                changes["subsystems"] = tuple(
                    replace(
                        s, attributes=self._attributes(s.attributes), location=self._at(s.location)
                    )
                    for s in subsystems
                )
            case BlockDiagram(links=links):
                changes["links"] = tuple((self._place(a), self._place(b)) for a, b in links)
        if isinstance(statement, Element):
            changes["name"] = f"{self._instance.name}.{statement.name}"
            if statement.label and self._instance.label:
                changes["label"] = f"{self._instance.label}: {statement.label}"
        return replace(statement, **changes)
