"""From Open-PSA sources to the elements of a draft."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from rgraph.errors import Location, ModelError, Source, listing, option
from rgraph.formats.openpsa.alignments import read_alignment
from rgraph.formats.openpsa.checks import XmlChecks
from rgraph.formats.openpsa.declared_units import TIME_BASES, DeclaredUnits, Frequencies
from rgraph.formats.openpsa.definitions import Definition, DefinitionIndex
from rgraph.formats.openpsa.event_trees import EventTrees
from rgraph.formats.openpsa.expressions import UNITS, ExpressionReader
from rgraph.formats.openpsa.formulas import BROKEN, Formulas
from rgraph.formats.openpsa.groups import group_and_data, read_group
from rgraph.formats.openpsa.includes import Includes
from rgraph.formats.openpsa.laws import varies_with_time
from rgraph.formats.openpsa.names import NameResolver
from rgraph.formats.openpsa.parameters import Parameters
from rgraph.formats.openpsa.reduction import Reducer
from rgraph.formats.openpsa.substitutions import read_substitution
from rgraph.formats.openpsa.tree_syntax import TreeSyntax
from rgraph.formats.openpsa.vocabulary import HINT, SCRAM_MISSION
from rgraph.formats.registry import ReadOptions
from rgraph.model import units
from rgraph.model.elements import (
    Draft,
    Element,
    Event,
    EventTree,
    Gate,
    HouseEvent,
    Parameter,
    Unreadable,
)
from rgraph.model.expressions import Attribute, Expression, Name, Number, Table, Truth


def read_openpsa(sources: Iterable[Source], draft: Draft, options: ReadOptions) -> None:
    """Add the sources to the draft, and their errors too.

    They may refer to one another, and to what the draft already holds.
    """
    checks = XmlChecks()
    outline = DefinitionIndex(checks)
    includes = Includes(options.include, checks)
    for source in sources:
        try:
            outline.add(source, includes)
        except ModelError as error:
            draft.diagnostics += error.diagnostics
    if includes.failed:  # each thing that the file holds would be missed, with one more error
        found = draft.diagnostics + checks.diagnostics()
        raise ModelError(each for each in found if each.severity == "error")
    outline.merge_members()
    embedded = outline.embedded
    draft.requirements += embedded.requirements
    draft.observations += embedded.observations
    _Reading(outline, draft, checks).finish(options)
    draft.titles += outline.titles
    draft.diagnostics += embedded.diagnostics + checks.diagnostics()


class _Reading:
    def __init__(self, outline: DefinitionIndex, draft: Draft, checks: XmlChecks) -> None:
        self._outline, self._draft, self._checks = outline, draft, checks
        self._others = draft.elements + outline.embedded.elements
        self._names = names = NameResolver(outline, self._others, checks)
        self._formulas, self._values = Formulas(names, checks), ExpressionReader(names, checks)
        self._mission_name = names.unique("mission_time")
        self._reducer = Reducer(self._mission_name)
        self._own = [definition for definition in outline.definitions if not definition.stands_in]
        self._units = {
            definition.name: unit
            for definition in outline.definitions
            if definition.kind == "param"
            and (unit := checks.choice(definition.node, "unit", UNITS))
        }

    def finish(self, options: ReadOptions) -> None:
        checks, reducer, values, own = self._checks, self._reducer, self._values, self._own
        # Everything is read before any number is worked out, as a deviate adds a parameter.
        written = [self._written(definition) for definition in own]
        groups = [read_group(d, values, checks) for d in own if d.kind == "ccf"]
        trees = TreeSyntax(self._outline.tree_parts, self._names, self._formulas, values, checks)
        substitutions = [
            read_substitution(d, self._names, self._formulas, checks)
            for d in self._outline.model_wide
            if d.kind == "substitution" and not d.stands_in
        ]
        reducer.broken |= {d.name for d, x in zip(own, written, strict=True) if x is None}
        listed = [
            Parameter(d.name, value, label=d.label, location=d.node.location)
            for d, value in zip(own, written, strict=True)
            if d.kind == "param" and value
        ]
        declared = {**self._units, self._mission_name: "hours"}
        parameters = Parameters(listed + values.hoisted, declared, self._others, reducer, checks)

        made: dict[Definition, Element] = {}
        data: dict[Definition, list[Attribute]] = {}
        for group in filter(None, groups):
            if found := checks.attempt(group_and_data, group, reducer, checks):
                made[group.definition] = found[0]
                data |= dict.fromkeys(group.definition.members, found[1])
        for definition, value in zip(own, written, strict=True):
            if definition not in made:
                made[definition] = self._element(definition, value, data.get(definition, []))
        elements = [*made.values(), *values.hoisted, *self._names.implied]
        known = self._others + elements
        declared_units = DeclaredUnits(self._units, listed + values.hoisted)
        frequencies = Frequencies(known, declared_units, options, reducer, checks)
        event_trees = EventTrees(trees, known, frequencies, self._names, reducer, checks)
        paths_and_barriers = event_trees.read()
        self._draft.unreached += [e.name for e in elements if e.name in event_trees.unreached]
        elements = event_trees.labelled(elements) + paths_and_barriers
        preferred = {d.name: _preferred_units(d.hints["units"]) for d in own if "units" in d.hints}
        elements = self._in_written_order(parameters.with_units(elements, preferred))
        self._draft.elements += frequencies.events_as_parameters(elements, self._draft)
        self._draft.elements += substitutions
        self._mission()
        self._take_at_mission_end({e.name for e in paths_and_barriers})
        self._alignments()
        self._warn_of_units(declared_units)
        if reducer.decided and (at := next(iter(reducer.decided.values()))):
            checks.warn(
                at,
                "conditions, rounding and the like are worked out as the file is read, so they "
                f"will not follow a change to {listing(reducer.decided)}",
            )

    def _written(self, definition: Definition) -> Expression | None:
        """The formula or value of a definition, unless it has errors."""
        body, scope, name = definition.body, definition.scope, definition.name
        if definition.kind == "ccf":
            return None
        is_gate = definition.kind == "gate"
        found: list[Expression | None] = []
        for node in body:
            if is_gate:
                formula = self._formulas.read(node, scope)
                found.append(None if formula is BROKEN else formula)
            elif definition.kind == "param":
                found.append(self._values.whole(node, scope, name))
            else:
                found.append(self._values.read(node, scope, name))
        if len(found) == 1:
            return found[0]
        noun, what = ("gate", "formula") if is_gate else ("parameter", "value")
        if not body and definition.kind in ("gate", "param"):
            self._checks.error(definition.node.location, "empty", f"{noun} '{name}' needs a {what}")
        sound = [node for node, item in zip(body, found, strict=True) if item]
        if len(sound) > 1:
            message = f"'{name}' takes one {what}, and this is a second"
            self._checks.error(sound[1].location, "second", message)
        return found[0] if found else None

    def _element(
        self, definition: Definition, value: Expression | None, data: list[Attribute]
    ) -> Element:
        name, label, at = definition.name, definition.label, definition.node.location
        if definition.kind == "gate":
            return Gate(name, value or BROKEN, label=label, location=at)
        if definition.kind == "house":
            return HouseEvent(name, value or Truth(False, location=at), label=label, location=at)
        if definition.kind != "event":
            return Parameter(name, value, label=label, location=at) if value else Unreadable(name)
        if value:
            data = self._checks.attempt(self._reducer.event_data, value) or []
        if len(data) > 1 and any(attribute.name == "repair_error" for attribute in data):
            self._checks.warn_once(
                data[0].location or at,
                "as in SCRAM, the bad restart of a <periodic-test> follows only a repair; by the "
                "specification it may follow a test too, which would give a higher unavailability",
            )
        if definition.info:
            table = Table(tuple(definition.info.values()), location=at)
            data = [*data, Attribute("info", table, at)]
        return Event(name, tuple(data), label=label, location=at)

    def _in_written_order(self, elements: list[Element]) -> list[Element]:
        """Put each embedded statement where its stand-in is, so that the tops keep their order."""
        embedded = self._outline.embedded.elements
        if not embedded:
            return elements
        place = {d.name: index for index, d in enumerate(self._outline.definitions)}
        return sorted(embedded + elements, key=lambda element: place.get(element.name, len(place)))

    def _mission(self) -> None:
        draft, reducer, checks = self._draft, self._reducer, self._checks
        hint = self._outline.mission
        if hint and hint.value != "none":
            origin = f"{hint.location.file if hint.location else ''} ({HINT}mission)"
            from rgraph.formats.rg.reader import read_value

            draft.default_missions += filter(None, [checks.attempt(read_value, origin, hint.value)])
        missions = draft.missions + draft.default_missions
        default = Number(SCRAM_MISSION, "h")
        if at := reducer.first_fixed_time:
            name = self._mission_name
            label = "The mission time, where it is not the time of a law"
            value = missions[0] if missions else default
            draft.elements.append(Parameter(name, value, label=label, location=at))
            if not missions and not hint:
                draft.default_missions.append(Name(name, location=at))
            checks.warn(
                at,
                f"this use of the mission time is no law, so it is the constant '{name}'"
                f"{'' if missions else f' of {SCRAM_MISSION:g} h'} at all times; that follows "
                f"{option('set')}, and not {option('mission')} or {option('at')}",
            )
        elif (at := reducer.first_law) and not missions and not hint:
            draft.default_missions.append(default)
            checks.warn(
                at,
                f"Open-PSA holds no mission time: it is {SCRAM_MISSION:g} h, as in SCRAM, unless "
                f"{option('mission')} gives another",
            )

    def _take_at_mission_end(self, names: set[str]) -> None:
        """Open-PSA takes these trees' barriers at the mission time, and not as a mean over it."""
        draft = self._draft
        if not (draft.missions or draft.default_missions):
            return
        if any(map(varies_with_time, draft.elements)):
            flag = Attribute("at_mission_end", Truth(True))
            for index, tree in enumerate(draft.elements):
                if isinstance(tree, EventTree) and tree.name in names:
                    draft.elements[index] = replace(tree, attributes=(*tree.attributes, flag))

    def _alignments(self) -> None:
        draft, checks = self._draft, self._checks
        own = [d for d in self._outline.model_wide if d.kind == "alignment" and not d.stands_in]
        if not own:
            return
        is_timed = bool(draft.missions or draft.default_missions)
        is_timed = is_timed and any(map(varies_with_time, draft.elements))
        draft.elements += [read_alignment(d, self._names, is_timed, checks) for d in own]
        if at := self._reducer.first_fixed_time:
            message = f"SCRAM scales '{self._mission_name}' in each phase, and rgraph does not"
            checks.warn(at, message)

    def _warn_of_units(self, declared: DeclaredUnits) -> None:
        """The format has units but no conversion, which matters only where they are mixed."""
        first_of: dict[str, tuple[str, Location]] = {}
        if at := self._reducer.first_law or self._reducer.first_fixed_time:
            first_of["h"] = "the mission time is in 'hours'", at
        for definition in self._own:
            unit = self._units.get(definition.name) if definition.kind == "param" else None
            if unit in TIME_BASES:
                words = f"'{definition.name}' is in '{unit}'"
                first_of.setdefault(TIME_BASES[unit], (words, definition.node.location))
        if len(first_of) > 1:
            (one, _), (other, at), *_ = first_of.values()
            self._checks.warn(
                at,
                f"{other} and {one}, but Open-PSA units are not converted: each number is used as "
                "it is written",
            )
            return
        for law in self._values.laws:
            if law.location and (name := declared.beside_no_unit(law)):
                self._checks.warn_once(
                    law.location,
                    f"'{name}' is in '{self._units[name]}', but here it meets a time or a rate "
                    "with no unit, which Open-PSA takes to be in hours; nothing is converted, so "
                    "the result is right only if both are in the same unit",
                )


def _preferred_units(hint: str) -> dict[float, str]:
    return {found[1]: unit for unit in hint.split() if (found := units.convert(1.0, unit))}
