"""The statements `dependency`, `restriction` and `crew`, and what a spare gate's switch is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from rgraph.errors import Location, listing
from rgraph.model.elements import Coupling, Crew, Dependency, Restriction
from rgraph.model.events import EventData
from rgraph.model.expressions import Attribute, Expression, Items, Name, Number
from rgraph.model.names import Names
from rgraph.model.problems import Problems

ATTRIBUTES = {
    "dependency": ("trigger", "fails", "probability"),
    "restriction": ("sequence", "exclusive"),
    "crew": ("members", "size"),
}
COUPLING_KINDS = tuple(ATTRIBUTES)
LISTS = ("fails", "sequence", "exclusive", "members")  # the attributes that list names
SWITCH_FAILURE = "switch_failure"


def switch_name(gate: str) -> str:
    return f"{gate}[switch]"


def probability_of(dependency: Dependency) -> Expression | None:
    return next((a.value for a in dependency.attributes if a.name == "probability"), None)


def trigger_of(coupling: Coupling) -> list[Name]:
    """A list of one, or none if there is no such name."""
    return [
        a.value for a in coupling.attributes if a.name == "trigger" and isinstance(a.value, Name)
    ]


def listed_names(coupling: Coupling) -> list[Name]:
    """The dependents or the members as written, leaving out whatever is no name."""
    lists = (a.value for a in coupling.attributes if a.name in LISTS)
    items = (x for each in lists for x in (each.items if isinstance(each, Items) else (each,)))
    return [item for item in items if isinstance(item, Name)]


class CouplingReader(NamedTuple):
    """Gives the data of a coupling's node. `logic_kinds` is what may be a trigger."""

    names: Names
    problems: Problems
    logic_kinds: tuple[str, ...]

    def read(self, coupling: Coupling) -> dict[str, Any]:
        given = self.problems.attributes(coupling.attributes, ATTRIBUTES[coupling.kind])
        if len(given) < len(coupling.attributes):  # a misspelt name would look like a missing one
            return {"members": ()}
        if isinstance(coupling, Dependency):
            return self._dependency(coupling, given)
        if isinstance(coupling, Restriction):
            return self._restriction(coupling, given)
        return self._crew(coupling, given)

    def _dependency(self, dependency: Coupling, given: Mapping[str, Attribute]) -> dict[str, Any]:
        members = []
        for member in self._list(dependency, given.get("fails"), "fails", 1):
            element = self.names.elements.get(member.name)
            if element and element.kind in self.logic_kinds and element.kind != "event":
                self.problems.add(
                    member.location,
                    f"the {element.noun} '{member.name}' cannot be a dependent: 'fails' lists "
                    "events. List an event under it, or join the trigger to it with 'or'",
                )
            elif self.names.resolve(member, ("event",), "event"):
                members.append(member.name)
        trigger = given["trigger"].value if "trigger" in given else None
        if not isinstance(trigger, Name):
            self.problems.add(
                trigger.location if trigger else dependency.location,
                f"dependency '{dependency.name}' needs the name of one event or gate, as in "
                "trigger = POWER",
            )
        elif self.names.resolve(trigger, self.logic_kinds, "event"):
            return {"trigger": trigger.name, "members": tuple(members)}
        return {"members": ()}

    def _restriction(self, restriction: Coupling, given: Mapping[str, Attribute]) -> dict[str, Any]:
        if len(given) != 1:
            message = f"restriction '{restriction.name}' needs either 'sequence' or 'exclusive'"
            self.problems.add(restriction.location, message)
            return {"members": ()}
        ((rule, attribute),) = given.items()
        listed = self._list(restriction, attribute, rule, 2)
        members = (x.name for x in listed if self.names.resolve(x, self.logic_kinds, "event"))
        return {"rule": rule, "members": tuple(members)}

    def _crew(self, crew: Coupling, given: Mapping[str, Attribute]) -> dict[str, Any]:
        listed = self._list(crew, given.get("members"), "members", 1)
        members = tuple(x.name for x in listed if self.names.resolve(x, ("event",), "event"))
        size = given["size"].value if "size" in given else Number(1.0)
        if isinstance(size, Number) and not size.unit and size.value >= 1 and not size.value % 1:
            return {"members": members, "size": int(size.value)}
        message = "'size' is the number of repairs at a time, written as a whole number from 1"
        self.problems.add(size.location, message)
        return {"members": ()}

    def _list(self, owner: Coupling, given: Attribute | None, key: str, least: int) -> list[Name]:
        value = given.value if given else None
        items = value.items if isinstance(value, Items) else (value,)
        listed = [item for item in items if isinstance(item, Name)]
        if len(listed) < max(least, len(items)):
            self.problems.add(
                value.location if value else owner.location,
                f"{owner.noun} '{owner.name}' needs {('one', 'two')[least - 1]} or more names, "
                f"as in {key} = [A, B]",
            )
            return []
        distinct: dict[str, Name] = {}
        for name in listed:
            if distinct.setdefault(name.name, name) is not name:
                self.problems.add(name.location, f"'{name.name}' is listed twice")
        return list(distinct.values())


def check_crews(
    crews: Iterable[Crew],
    groups: Mapping[str, Iterable[str]],
    events: Mapping[str, EventData],
    problems: Problems,
) -> None:
    """`groups` has the members of each common-cause group."""
    crew_of: dict[str, str] = {}
    place: dict[str, Location | None] = {}
    for crew in crews:
        for member in listed_names(crew):
            place[member.name] = member.location
            if (first := crew_of.setdefault(member.name, crew.name)) != crew.name:
                message = f"'{member.name}' is already in the crew '{first}'; an event has only one"
                problems.add(member.location, message)
            elif member.name in events and events[member.name].repair is None:
                problems.add(
                    member.location,
                    f"'{member.name}' has no 'repair', so the crew '{crew.name}' has nothing to do "
                    "for it. What a test finds is mended without a crew",
                )
    for group, members in groups.items():
        served = [member for member in members if member in crew_of]
        if others := [x for x in served if crew_of[x] != crew_of[served[0]]]:
            problems.add(
                place[others[0]],
                f"a common failure of '{group}' is one repair, so its members cannot have "
                f"different crews: {listing(dict.fromkeys(map(crew_of.__getitem__, served)))}",
            )
