"""The units that a file declares: where they may clash, and what they say about a frequency."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from rgraph.errors import Location, ModelError, listing, option
from rgraph.formats.openpsa.checks import XmlChecks
from rgraph.formats.openpsa.dimensions import as_rate
from rgraph.formats.openpsa.gate_copies import inputs_of
from rgraph.formats.openpsa.laws import ARGUMENTS
from rgraph.formats.openpsa.reduction import Reducer
from rgraph.formats.registry import ReadOptions
from rgraph.model.elements import CcfGroup, Draft, Element, Event, EventTree, Parameter
from rgraph.model.expressions import Attribute, Call, Expression, Name, Number, walk
from rgraph.model.groups import member_names

TIME_BASES = {"hours": "h", "hours-1": "h", "years": "y", "years-1": "y", "fit": "1e9 h"}

_RATE_UNITS = {"hours-1": "/h", "years-1": "/y", "fit": "FIT"}
_PER_HOUR = Number(1.0, "/h")


class DeclaredUnits:
    """`of` has the `unit` attribute of each parameter that has one."""

    def __init__(self, units: Mapping[str, str], parameters: Iterable[Parameter]) -> None:
        self.of = units
        self._values = {parameter.name: parameter.value for parameter in parameters}
        self._all_in_hours = all(TIME_BASES.get(unit, "h") == "h" for unit in units.values())

    def within(self, expression: Expression) -> list[str]:
        """The parameters with a unit of time or rate that the expression rests on."""
        seen: dict[str, None] = {}
        pending = [expression]
        while pending:
            for part, _ in walk(pending.pop()):
                if isinstance(part, Name) and part.name not in seen:
                    seen[part.name] = None
                    if part.name in self._values and self.of.get(part.name) not in TIME_BASES:
                        pending.append(self._values[part.name])
        return [name for name in seen if self.of.get(name) in TIME_BASES]

    def beside_no_unit(self, law: Call) -> str | None:
        """A parameter in years or FIT that this law, or `exp`, combines with a bare number."""
        if self._all_in_hours:
            return None
        names = self.within(law)
        if law.function == "exp":  # its exponent needs both a rate and a time
            lacks_unit = len({self.of[name] in _RATE_UNITS for name in names}) == 1
        else:
            roles = zip(ARGUMENTS[law.function, len(law.arguments)], law.arguments, strict=True)
            lacks_unit = any(
                role.has_unit and argument != Number(0.0) and not self.within(argument)
                for role, argument in roles
            )
        foreign = (name for name in names if TIME_BASES[self.of[name]] != "h")
        return next(foreign, None) if lacks_unit else None


class Frequencies:
    """The frequencies of initiating events: in their own unit, or the user's, or per hour."""

    def __init__(
        self,
        elements: Sequence[Element],
        declared: DeclaredUnits,
        options: ReadOptions,
        reducer: Reducer,
        checks: XmlChecks,
    ) -> None:
        self._elements, self._declared, self._options = elements, declared, options
        self._reducer, self._checks = reducer, checks
        self._from_events: dict[str, tuple[Name, Number]] = {}  # by tree: its event, and the unit

    def rate(self, given: Expression, tree: str) -> Expression:
        events = (e for e in self._elements if isinstance(e, Event) and Name(e.name) == given)
        at, event = given.location, next(events, None)
        value = _probability(event, at) if event else self._reducer.number(given)
        own = _RATE_UNITS.get(self._declared.of.get(getattr(value, "name", ""), ""))
        default = self._options.frequency_unit
        unit = Number(1.0, own) if own else default or _PER_HOUR
        self._options.frequency_unit_used |= not own
        if at and not own and not default:
            self._checks.warn_once(
                at,
                "a frequency with no unit is read as per hour, like the format's rates; if it is "
                f"per year, give {option('frequency_unit', '/y')}, "
                'or use a parameter that has unit="years-1"',
            )
        elif at and not own and (inner := listing(self._declared.within(value))):
            message = (
                f"{option('frequency_unit')} is for this whole value, whatever the unit of {inner}"
            )
            self._checks.warn(at, message)
        if event:
            self._from_events[tree] = Name(event.name, location=at), unit
        if unit == _PER_HOUR:
            return as_rate(value)
        if isinstance(value, Number):
            return as_rate(Number(value.value * unit.value, unit.unit, location=at))
        return as_rate(Call("*", (value, unit), location=at))

    def events_as_parameters(self, elements: list[Element], draft: Draft) -> list[Element]:
        """A basic event that serves only as a frequency is a parameter, which its trees use."""
        if not self._from_events:
            return elements
        unused = {name.name for name, _ in self._from_events.values()}
        unused &= {element.name for element in elements}
        unused -= {requirement.subject.name for requirement in draft.requirements}
        unused -= {name for each in (*draft.elements, *elements) for name in _events_in(each)}

        def changed(element: Element) -> Element:
            at = element.location
            if isinstance(element, Event) and element.name in unused:
                value = _probability(element, at)
                return Parameter(element.name, value, label=element.label, location=at)
            product = self._from_events.get(element.name)
            if isinstance(element, EventTree) and product and product[0].name in unused:
                frequency = Attribute("frequency", Call("*", product, location=at), at)
                rest = (each for each in element.attributes if each.name != "frequency")
                return replace(element, attributes=(frequency, *rest))
            return element

        return list(map(changed, elements))


def _probability(event: Event, at: Location | None) -> Expression:
    for attribute in event.attributes:
        if attribute.name == "probability":
            return attribute.value
    raise ModelError.at(at, f"as a frequency, '{event.name}' needs a constant value")


def _events_in(element: Element) -> list[str]:
    if isinstance(element, EventTree):
        return [each.barrier.name for path in element.paths for each in path.conditions]
    if isinstance(element, CcfGroup):
        return [member.name for member in member_names(element)]
    return inputs_of(element)
