"""What a model is made of, as written and not yet validated. Readers produce these."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import ClassVar, NamedTuple

from rgraph.errors import Diagnostic, Location, Source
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
class Coupling(Element):
    """A statement by which some events act on each other."""

    attributes: tuple[Attribute, ...]


@dataclass(frozen=True, slots=True)
class Dependency(Coupling):
    kind = "dependency"
    noun = "dependency"


@dataclass(frozen=True, slots=True)
class Restriction(Coupling):
    kind = "restriction"
    noun = "restriction"


@dataclass(frozen=True, slots=True)
class Crew(Coupling):
    kind = "crew"
    noun = "crew"


@dataclass(frozen=True, slots=True)
class Switch(Element):
    """Derived from a spare gate's `switch_failure`, which is its `value`."""

    kind = "switch"
    noun = "switch"

    value: Expression


@dataclass(frozen=True, slots=True)
class Transition:
    """If it is `periodic`, it is made at set times, and `rate` has their interval or their list."""

    origin: Name
    target: Name
    rate: Expression
    periodic: bool = False

    @property
    def keyword(self) -> str:
        return "every" if self.periodic else "at"


@dataclass(frozen=True, slots=True)
class Markov(Element):
    kind = "markov"
    noun = "Markov model"

    attributes: tuple[Attribute, ...]
    transitions: tuple[Transition, ...]


@dataclass(frozen=True, slots=True)
class Place:
    """A block's place in a network. A tag tells apart the places of one block."""

    block: Name
    tag: str = ""

    @property
    def key(self) -> str:
        return f"{self.block.name}@{self.tag}" if self.tag else self.block.name


@dataclass(frozen=True, slots=True)
class BlockDiagram(Element):
    """Either a `structure` of series, parallel and koon, or the `links` of a network."""

    kind = "rbd"
    noun = "block diagram"

    structure: Expression | None
    links: tuple[tuple[Place, Place], ...] = ()


@dataclass(frozen=True, slots=True)
class Subsystem(Element):
    """One vote of a safety function, such as its sensors."""

    kind = "subsystem"
    noun = "subsystem"

    attributes: tuple[Attribute, ...]
    owner: str = ""  # the safety function, once the name is a full one


@dataclass(frozen=True, slots=True)
class Sif(Element):
    """A safety instrumented function: its subsystems in series."""

    kind = "sif"
    noun = "safety function"

    attributes: tuple[Attribute, ...]
    subsystems: tuple[Subsystem, ...]


HouseSetting = tuple[tuple[str, bool], ...]  # the state of some house events, in order of name


@dataclass(frozen=True, slots=True)
class Condition:
    """In a sequence, it has the `houses` in force, and the `copy` of the barrier under them."""

    barrier: Name
    fails: bool
    houses: HouseSetting = ()
    copy: str = ""

    @property
    def node(self) -> str:
        """The node of the graph that says whether the barrier fails."""
        return self.copy or self.barrier.name


@dataclass(frozen=True, slots=True)
class Path:
    """`end` is an end state, or another event tree."""

    conditions: tuple[Condition, ...]
    end: Name
    label: str = ""
    location: Location | None = field(default=None, compare=False, repr=False)
    attributes: tuple[Attribute, ...] = ()


@dataclass(frozen=True, slots=True)
class EventTree(Element):
    kind = "event_tree"
    noun = "event tree"

    attributes: tuple[Attribute, ...]
    paths: tuple[Path, ...]


@dataclass(frozen=True, slots=True)
class PathSequence(Gate):
    """A derived gate: a path of an event tree, followed through other trees to its end state."""

    kind = "sequence"
    noun = "sequence"

    tree: str
    end: str
    conditions: tuple[Condition, ...]


@dataclass(frozen=True, slots=True)
class EndState(Gate):
    """A derived gate: the OR of the sequences of one tree that have the same end state."""

    kind = "end_state"
    noun = "end state"

    tree: str


@dataclass(frozen=True, slots=True)
class GateCopy(Element):
    """A derived gate: its `owner` as it is where a tree or a path sets house events."""

    kind = "gate"
    noun = "gate"

    owner: str


@dataclass(frozen=True, slots=True)
class FrequencyTotal(Element):
    """A derived sum of some end states' frequencies, each times its consequence if `weighted`.

    `uncounted` are the trees that have such an end state, but no initiator.
    """

    kind = "frequency_total"
    noun = "total over the event trees"

    parts: tuple[str, ...]
    uncounted: tuple[str, ...]
    weighted: bool


@dataclass(frozen=True, slots=True)
class When:
    """A row of a RIF's table: each parent with its state, and the probabilities."""

    conditions: tuple[tuple[Name, Name], ...]
    table: Expression


@dataclass(frozen=True, slots=True)
class Rif(Element):
    kind = "rif"
    noun = "RIF"

    attributes: tuple[Attribute, ...] = ()
    rows: Sequence[When] = ()


@dataclass(frozen=True, slots=True)
class Cause(Element):
    kind = "cause"
    noun = "cause"

    attributes: tuple[Attribute, ...]
    owner: str = ""  # the influence diagram, once the name is a full one


@dataclass(frozen=True, slots=True)
class Mode(Element):
    kind = "mode"
    noun = "failure mode"

    attributes: tuple[Attribute, ...]
    owner: str = ""


@dataclass(frozen=True, slots=True)
class TotalRate(Parameter):
    """A derived parameter: the sum of the rates of an influence diagram's modes."""

    kind = "total"
    noun = "total rate"


@dataclass(frozen=True, slots=True)
class Influence(Element):
    kind = "influence"
    noun = "influence diagram"

    attributes: tuple[Attribute, ...]
    causes: tuple[Cause, ...]
    modes: tuple[Mode, ...]


@dataclass(frozen=True, slots=True)
class Scenario(Element):
    """Named values for parameters, house events, RIFs and the mission."""

    kind = "scenario"
    noun = "scenario"

    attributes: tuple[Attribute, ...]


@dataclass(frozen=True, slots=True)
class Phase(Element):
    """Its name is known only within its alignment."""

    kind = "phase"
    noun = "phase"

    attributes: tuple[Attribute, ...]


@dataclass(frozen=True, slots=True)
class Alignment(Element):
    """The phases of a plant, which between them take all the time."""

    kind = "alignment"
    noun = "alignment"

    attributes: tuple[Attribute, ...]
    phases: tuple[Phase, ...]


@dataclass(frozen=True, slots=True)
class Substitution(Element):
    """A delete term, a recovery rule or an exchange event."""

    kind = "substitution"
    noun = "substitution"

    attributes: tuple[Attribute, ...]


@dataclass(frozen=True, slots=True)
class Constraint(Gate):
    """A derived gate: true unless the substitution `owner` rules the state out."""

    noun = "constraint"

    owner: str


NOUNS = {
    cls.kind: cls.noun
    for cls in (Markov, EventTree, Rif, Influence, Scenario, Alignment, Parameter, Sif)
}


@dataclass(frozen=True, slots=True)
class Observation:
    subject: Name
    attributes: tuple[Attribute, ...]


@dataclass(frozen=True, slots=True)
class Unreadable(Element):
    """A name whose definition has a reported error, so that its uses raise no further ones."""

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


class SourceFile(NamedTuple):
    """A file that a model was read from, and the digest of its bytes, as `sha256sum` gives it."""

    name: str
    sha256: str


@dataclass
class Draft:
    """All that the readers found, in written order. `Model` validates it."""

    elements: list[Element] = field(default_factory=list)
    requirements: list[Requirement] = field(default_factory=list)
    titles: list[Text] = field(default_factory=list)
    missions: list[Expression] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    observations: list[Observation] = field(default_factory=list)
    default_missions: list[Expression] = field(default_factory=list)  # if there is no other
    sources: list[Source] = field(default_factory=list)  # the .rg and XML texts
    files: list[SourceFile] = field(default_factory=list)  # all that was read, tables too
    imported: list[str] = field(default_factory=list)  # the files that the user did not name
    unreached: list[str] = field(default_factory=list)  # Open-PSA gates that no event tree reaches
    templates: list[Element] = field(default_factory=list)  # kept for a builder's new instances
    instances: list[Element] = field(default_factory=list)  # each is written out in `elements`
    presumed_disjoint: list[str] = field(default_factory=list)  # trees whose format does not say
    rewritten: list[Gate] = field(default_factory=list)  # a top, as substitutions leave it
    mission_fractions: list[Expression] = field(default_factory=list)  # a phase's, if it scales
    tops: list[str] = field(default_factory=list)  # where a format names its top event

    def copy(self) -> Draft:
        return Draft(*(list(getattr(self, part.name)) for part in fields(self)))
