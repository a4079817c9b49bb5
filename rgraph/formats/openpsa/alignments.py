"""`<define-alignment>`, with its phases."""

from __future__ import annotations

from dataclasses import replace

from rgraph.formats.openpsa.checks import XmlChecks
from rgraph.formats.openpsa.constants import read_float, read_house_state
from rgraph.formats.openpsa.definitions import Definition, Scope, describe
from rgraph.formats.openpsa.document import XmlNode
from rgraph.formats.openpsa.names import NameResolver
from rgraph.model.elements import Alignment, Element, Phase, Unreadable
from rgraph.model.expressions import Attribute, Table, Truth


def read_alignment(
    definition: Definition, names: NameResolver, is_timed: bool, checks: XmlChecks
) -> Element:
    """`is_timed` says whether the mission matters, which SCRAM scales by each phase's fraction."""
    name, at, errors = names.own(definition), definition.node.location, checks.errors
    listed = definition.node.holding(definition.body)
    phases = [_phase(node, names, checks) for node in checks.only(listed, "define-phase")]
    if checks.errors > errors or not names.complete:
        return Unreadable(name)
    made = Alignment(name, (), tuple(phases), label=definition.label, location=at)
    if not is_timed or len(phases) < 2:
        return made
    checks.warn(
        at,
        f"as in SCRAM, each phase of '{name}' starts with all as new and lasts its fraction of the "
        "mission, which understates the risk if failures carry over from other phases; to keep "
        "the whole mission, convert the model and remove 'scale_mission'",
    )
    return replace(made, attributes=(Attribute("scale_mission", Truth(True), at),))


def _phase(node: XmlNode, names: NameResolver, checks: XmlChecks) -> Phase:
    at = node.location
    checks.shape(node, ("name", "time-fraction"))
    name, described = checks.required(node, "name"), describe(node, {}, checks)
    share = read_float(node, "time-fraction", checks)
    attributes = [Attribute("fraction", share, at)] if share else []
    settings = []
    for child in described.body:
        if child.tag != "set-house-event":
            checks.refuse(child, "<define-phase>", ("set-house-event",))
        elif setting := _setting(child, names, checks):
            settings.append(setting)
    if settings:
        attributes.append(Attribute("houses", Table(tuple(settings), location=at), at))
    return Phase(name, tuple(attributes), label=described.label, location=at)


def _setting(node: XmlNode, names: NameResolver, checks: XmlChecks) -> Attribute | None:
    checks.shape(node, ("name", "direction"))
    checks.choice(node, "direction", ("forward", "backward", "both"))  # all one, in a phase
    house = names.event(node, "house", Scope())
    state = read_house_state(node, checks)
    return Attribute(house.name, state, node.location) if house and state else None
