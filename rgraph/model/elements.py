"""What a model is made of, as written and not yet validated. Readers produce these."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import ClassVar

from rgraph.errors import Diagnostic, Location
from rgraph.model.expressions import Attribute, Call, Expression, Name, Text


@dataclass(frozen=True, slots=True)
class Element:
    """Anything with a name. All kinds share one namespace."""

    kind: ClassVar[str]  # the `kind` of its graph node
    noun: ClassVar[str]  # what messages call it

    name: str
    label: str = field(default="", kw_only=True)
    location: Location | None = field(default=None, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class Parameter(Element):
    kind = "param"
    noun = "parameter"

    value: Expression
    distribution: Call | None = None


@dataclass(frozen=True, slots=True)
class Event(Element):
    """A basic event. With no attributes it still serves for cut sets and diagrams."""

    kind = "event"
    noun = "event"

    attributes: tuple[Attribute, ...] = ()


@dataclass(frozen=True, slots=True)
class HouseEvent(Element):
    kind = "house"
    noun = "house event"

    value: Expression


@dataclass(frozen=True, slots=True)
class Gate(Element):
    kind = "gate"
    noun = "gate"

    formula: Expression


@dataclass(frozen=True, slots=True)
class CcfGroup(Element):
    kind = "ccf"
    noun = "common-cause group"

    attributes: tuple[Attribute, ...]


@dataclass(frozen=True, slots=True)
class Transition:
    origin: Name
    target: Name
    rate: Expression


@dataclass(frozen=True, slots=True)
class Markov(Element):
    kind = "markov"
    noun = "Markov model"

    attributes: tuple[Attribute, ...]
    transitions: tuple[Transition, ...]


@dataclass(frozen=True, slots=True)
class Unreadable(Element):
    """A name whose definition a reader has already reported, so that its uses are not errors."""

    kind = "unreadable"
    noun = "name"


@dataclass(frozen=True, slots=True)
class Requirement:
    """`require measure(subject) comparison limit`."""

    measure: str
    subject: Name
    comparison: str
    limit: Expression
    location: Location | None = field(default=None, compare=False, repr=False)


@dataclass
class Draft:
    """All that the readers found, in written order. `Model` validates it."""

    elements: list[Element] = field(default_factory=list)
    requirements: list[Requirement] = field(default_factory=list)
    titles: list[Text] = field(default_factory=list)
    missions: list[Expression] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)

    def copy(self) -> Draft:
        return Draft(*(list(getattr(self, part.name)) for part in fields(self)))
