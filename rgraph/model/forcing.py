"""Events and gates that are forced to have failed or to work, as edits of a model's statements.

Nothing is inferred from a forced state. The other members of a group keep all their failures, the
common ones too, and what was observed of the event still counts. A forced event leaves its crew.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from rgraph.errors import UsageError
from rgraph.model.couplings import LISTS, listed_names
from rgraph.model.elements import (
    BlockDiagram,
    CcfGroup,
    Constraint,
    Crew,
    Dependency,
    Draft,
    Element,
    Gate,
    HouseEvent,
    Scenario,
)
from rgraph.model.expressions import Attribute, Call, Expression, Items, Name, Truth
from rgraph.model.groups import member_names
from rgraph.model.names import holder_name

STATES = {"failed": True, "working": False}
FORCIBLE = ("event", "markov", "house", "gate", "rbd")
UNFORCED = " unforced"  # ends the name under which the element is kept, where others rest on it


def state_of(value: object) -> bool | None:
    """True for "failed", False for "working", and None for anything else."""
    word = value.name if isinstance(value, Name) else value
    return STATES.get(word.strip().lower()) if isinstance(word, str) else None


def refusal(element: Element) -> str | None:
    if element.kind in FORCIBLE and not isinstance(element, Constraint):
        return None
    return (
        f"the {element.noun} '{element.name}' cannot be forced; force an event, a gate, a block "
        "diagram or a Markov model"
    )


def holder_of(name: str, elements: Mapping[str, Element]) -> Element | None:
    """The element of this name, or that which holds this inline input."""
    return elements.get(holder_name(name, elements))


def with_forced(draft: Draft, states: Mapping[str, bool], elements: Mapping[str, Element]) -> Draft:
    """A copy in which each name is a constant: true if it has failed."""
    for reason in filter(None, (refusal(elements[name]) for name in states)):
        raise UsageError(reason)
    groups = (element for element in draft.elements if isinstance(element, CcfGroup))
    needed = {member.name for group in groups for member in member_names(group)}
    couplings = (element for element in draft.elements if isinstance(element, Dependency))
    needed |= {member.name for coupling in couplings for member in listed_names(coupling)}
    needed |= {seen.subject.name for seen in draft.observations}
    needed |= {name for name in states if isinstance(elements[name], BlockDiagram)}
    scenarios = (element for element in draft.elements if isinstance(element, Scenario))
    holders = {  # of the inputs that scenarios set within what is forced
        entry.name: holder
        for entry in (entry for scenario in scenarios for entry in scenario.attributes)
        if entry.name not in elements
        and (holder := holder_of(entry.name, elements))
        and holder.name in states
    }
    # A Markov model that was kept would be a top event, and nothing else can rest on its rates.
    needed |= {holder.name for holder in holders.values() if holder.kind == "event"}
    kept = {name: name + UNFORCED for name in states if name in needed}

    def renamed(name: Expression) -> Expression:
        if isinstance(name, Items):
            return replace(name, items=tuple(map(renamed, name.items)))
        is_kept = isinstance(name, Name) and name.name in kept
        return replace(name, name=kept[name.name]) if is_kept and isinstance(name, Name) else name

    def followed(entry: Attribute) -> Attribute | None:
        if entry.name not in holders:
            return entry
        old = holders[entry.name].name
        return replace(entry, name=kept[old] + entry.name[len(old) :]) if old in kept else None

    made: list[Element] = []
    for element in draft.elements:
        if element.name in states:
            made.append(_constant(element, states[element.name]))
            made += [replace(element, name=kept[element.name])] if element.name in kept else []
        elif isinstance(element, Crew):
            left = Items(tuple(x for x in listed_names(element) if x.name not in states))
            entries = (replace(a, value=left) if a.name in LISTS else a for a in element.attributes)
            made += [replace(element, attributes=tuple(entries))] if left.items else []
        elif isinstance(element, CcfGroup | Dependency):
            attributes = (
                replace(a, value=renamed(a.value)) if a.name in LISTS else a
                for a in element.attributes
            )
            made.append(replace(element, attributes=tuple(attributes)))
        elif isinstance(element, Scenario):
            kept_entries = filter(None, map(followed, element.attributes))
            made.append(replace(element, attributes=tuple(kept_entries)))
        else:
            made.append(element)
    observations = [
        replace(o, subject=replace(o.subject, name=kept.get(o.subject.name, o.subject.name)))
        for o in draft.observations
    ]
    return replace(draft, elements=made, observations=observations)


def _constant(element: Element, failed: bool) -> Element:
    """A gate keeps its inputs beside the constant, or they would become top events."""
    at = element.location
    value = Truth(failed, location=at)
    if not isinstance(element, Gate | BlockDiagram):
        return HouseEvent(element.name, value, label=element.label, location=at)
    was = element.formula if isinstance(element, Gate) else Name(element.name + UNFORCED)
    formula = Call("or" if failed else "and", (value, was), location=at)
    return Gate(element.name, formula, label=element.label, location=at)
