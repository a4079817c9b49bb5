"""From Open-PSA sources to the elements of a draft."""

from __future__ import annotations

from collections.abc import Iterable

from rgraph.errors import ModelError, Source
from rgraph.formats.openpsa.checks import Checks
from rgraph.formats.openpsa.definitions import Definition, Outline
from rgraph.formats.openpsa.formulas import BROKEN, Formulas
from rgraph.formats.openpsa.names import Names
from rgraph.formats.openpsa.values import UNITS, Values
from rgraph.model.elements import Draft, Element, Event, Gate, HouseEvent, Parameter, Unreadable
from rgraph.model.expressions import Attribute, Expression, Table, Truth

_TIME_BASES = {"hours": "h", "hours-1": "h", "years": "y", "years-1": "y", "fit": "1e9 h"}


def read_openpsa(sources: Iterable[Source], draft: Draft) -> None:
    """Add the sources to the draft, and their errors too.

    They may refer to one another, and to what the draft already holds.
    """
    checks = Checks()
    outline = Outline(checks)
    for source in sources:
        try:
            outline.add(source)
        except ModelError as error:
            draft.diagnostics += error.diagnostics
    names = Names(outline, draft.elements, checks)
    draft.elements += map(_Elements(names, checks).read, outline.definitions)
    draft.elements += names.implied
    draft.titles += outline.titles
    _check_units(outline.definitions, checks)
    draft.diagnostics += checks.diagnostics()


class _Elements:
    def __init__(self, names: Names, checks: Checks) -> None:
        self._checks = checks
        self._formulas = Formulas(names, checks)
        self._values = Values(names, checks)

    def read(self, definition: Definition) -> Element:
        name, label, at = definition.name, definition.label, definition.node.location
        if definition.kind == "gate":
            formulas = [self._formulas.read(node, definition.scope) for node in definition.body]
            if not formulas:
                self._checks.error(at, "empty", f"gate '{name}' needs a formula")
            self._refuse_second(definition, "formula", [f is not BROKEN for f in formulas])
            return Gate(name, formulas[0] if formulas else BROKEN, label=label, location=at)
        value = self._value(definition)
        if definition.kind == "event":
            attributes = [Attribute("probability", value, value.location)] if value else []
            if definition.info:
                table = Table(tuple(definition.info.values()), location=at)
                attributes.append(Attribute("info", table, at))
            return Event(name, tuple(attributes), label=label, location=at)
        if definition.kind == "house":
            return HouseEvent(name, value or Truth(False, location=at), label=label, location=at)
        if not definition.body:
            self._checks.error(at, "empty", f"parameter '{name}' needs a value")
        return Parameter(name, value, label=label, location=at) if value else Unreadable(name)

    def _value(self, definition: Definition) -> Expression | None:
        values = [self._values.read(node, definition.scope) for node in definition.body]
        self._refuse_second(definition, "value", [value is not None for value in values])
        return values[0] if values else None

    def _refuse_second(self, definition: Definition, what: str, sound: list[bool]) -> None:
        if len(sound) < 2:
            return
        nodes = [node for node, ok in zip(definition.body, sound, strict=True) if ok]
        if len(nodes) > 1:
            message = f"'{definition.name}' takes one {what}, and this is a second"
            self._checks.error(nodes[1].location, "second", message)


def _check_units(definitions: list[Definition], checks: Checks) -> None:
    """The format has units but no conversion, which matters only where they are mixed."""
    first_of: dict[str, tuple[Definition, str]] = {}
    for definition in definitions:
        if definition.kind == "param":
            unit = checks.choice(definition.node, "unit", UNITS)
            if unit in _TIME_BASES:
                first_of.setdefault(_TIME_BASES[unit], (definition, unit))
    if len(first_of) > 1:
        (one, its_unit), (other, unit), *_ = first_of.values()
        checks.warn(
            other.node.location,
            f"'{other.name}' is in '{unit}' and '{one.name}' in '{its_unit}', but Open-PSA "
            "units are not converted: each number is used as it is written",
        )
