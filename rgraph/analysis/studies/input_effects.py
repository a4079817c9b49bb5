"""What each input affects, which decides whether its values can be vectorised."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from rgraph.analysis.studies.quantity import Studied
from rgraph.model import evaluate, units
from rgraph.model.dependencies import with_inputs
from rgraph.model.elements import Element, Event, HouseEvent, Rif
from rgraph.model.evidence import FailureCount
from rgraph.model.expressions import Call, Expression, walk
from rgraph.model.graph import timing_expressions, value_expressions
from rgraph.model.inline_inputs import names_in
from rgraph.model.model import Model


@dataclass(frozen=True)
class InputEffects:
    """Sets of names, each with everything that its members depend on.

    Attributes:
        inputs: all that can change the quantity.
        timing: what moves tests or repairs, or sets `stages`. Each value needs a case of its own.
        setup: what sets the mission, the time asked for, or the RIFs' tables and evidence. Each
            value needs a copy of the model.
        counted: what sets a rate whose failures were counted, and so weighs the RIFs' states
            or updates a parameter.
        ratings: what the engine reads from the model, and not from a variant: a capability, and
            what decides whether a spurious trip rate is assessed.
        levels: those of the `ratings` that set a capability, and so take only whole values.
        stages: those of the `timing` that set a number of stages, which is whole too.
        idle: those of the `inputs` that feed only attributes which the measure does not read.
        drawn: the parameters that `uncertainty` draws. Those of an update that only weighs the
            RIFs' states are integrated out, as the states are.
    """

    inputs: frozenset[str]
    timing: frozenset[str]
    setup: frozenset[str]
    counted: frozenset[str]
    ratings: frozenset[str]
    levels: frozenset[str]
    stages: frozenset[str]
    idle: frozenset[str]
    drawn: tuple[str, ...]

    def needs_copy(self, name: str) -> bool:
        return name in self.setup or name in self.counted or name in self.ratings

    def is_vectorisable(self, name: str) -> bool:
        return not (name in self.timing or self.needs_copy(name))


def unread_attributes(quantity: Studied) -> tuple[str, ...]:
    """Those of an event that cannot move the quantity."""
    if quantity.is_level:
        return ()
    return ("capability",) if quantity.measure == "spurious_rate" else ("capability", "su", "sd")


def effects_of(model: Model, quantity: Studied) -> InputEffects:
    def behind(expressions: Iterable[Expression]) -> frozenset[str]:
        names = {name for x in expressions for name in names_in(x) if name in model.graph}
        return frozenset(with_inputs(model.graph, names))

    used = with_inputs(model.graph, [quantity.source])
    elements = [model.elements[name] for name in used if name in model.elements]
    timing = [x for element in elements for x in timing_expressions(element)]
    timing += [x for e in elements for v in value_expressions(e) for x in _fixed_parts(model, v)]

    draft = model.draft
    setup = [*draft.missions, *draft.default_missions]
    if quantity.at is not None:
        setup.append(model.expression(quantity.at, "at"))
    for element in model.elements.values():
        if isinstance(element, Rif | HouseEvent):
            setup += value_expressions(element)
    setup += [a.value for o in draft.observations for a in o.attributes if a.name != "state"]
    frame = behind(setup)
    read = used | frame
    updates = [u for u in model.updates.made if not read.isdisjoint(u.parameters)]
    counted = behind(x for u in updates for x in (*u.averaged, *(c.rate for c in u.counts)))
    if model.values.rifs:
        counted |= behind(item.rate for item in model.evidence if isinstance(item, FailureCount))
    sampled = read.union(*(update.parameters for update in updates))
    drawn = tuple(name for name in model.values.distributions if name in sampled)
    attributes = [a for e in elements if isinstance(e, Event) for a in e.attributes]
    levels = behind(a.value for a in attributes if a.name == "capability")
    stages = behind(a.value for a in attributes if a.name == "stages")
    ratings = levels | behind(_sole_causes_of_trips(model, quantity, elements))
    unread = [a.value for a in attributes if a.name in unread_attributes(quantity)]
    if idle := behind(unread):
        others = behind(a.value for a in attributes if a.name not in unread_attributes(quantity))
        users = (name for name in used - idle if model.graph.nodes[name]["kind"] != "event")
        shared = idle.intersection(x for name in users for x in model.graph.predecessors(name))
        idle -= others | with_inputs(model.graph, shared) | frame | counted
    inputs = frozenset(read) | counted
    return InputEffects(
        inputs, behind(timing), frame, counted, ratings, levels, stages, idle, drawn
    )


def _sole_causes_of_trips(
    model: Model, quantity: Studied, elements: Iterable[Element]
) -> Iterator[Expression]:
    """A subsystem with no safe rates has a spurious trip rate only while it detects faults."""
    for part in elements if quantity.measure == "spurious_rate" else ():
        if part.kind == "subsystem":
            under = map(model.elements.get, with_inputs(model.graph, [part.name]))
            given = [a for e in under if isinstance(e, Event) for a in e.attributes]
            if not any(a.name in ("su", "sd") for a in given):
                yield from (a.value for a in given if a.name in ("dd", "diagnostic_coverage"))


def _fixed_parts(model: Model, expression: Expression) -> Iterator[Expression]:
    """A Weibull law's shift, and the exponent of a number with a unit."""
    for part, _ in walk(expression) if expression.parts() else ():
        if isinstance(part, Call) and part.function == "^":
            base = evaluate.evaluate(part.arguments[0], model.values.parameters)
            if isinstance(base, evaluate.Quantity) and base.dimension != units.NUMBER:
                yield part.arguments[1]
        elif isinstance(part, Call):
            yield from (keyword.value for keyword in part.keywords if keyword.name == "shift")
