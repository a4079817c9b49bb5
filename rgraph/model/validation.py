"""From a draft to all the checked parts of a model, or to every error in it."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import filterfalse
from typing import Any

import networkx as nx
import numpy as np

from rgraph.errors import Diagnostic, ModelError, listing
from rgraph.model import (
    alignments,
    evaluate,
    event_trees,
    forcing,
    influence,
    safety_functions,
    substitutions,
    totals,
)
from rgraph.model.adjacency import successors
from rgraph.model.couplings import check_crews
from rgraph.model.dependencies import dependency_order, uncertain_inputs, with_users
from rgraph.model.dynamics import Dynamics, dormancy_warnings, find_dynamics, under_dynamics
from rgraph.model.elements import (
    Alignment,
    CcfGroup,
    Crew,
    Draft,
    Element,
    Event,
    EventTree,
    Gate,
    HouseEvent,
    Influence,
    Observation,
    Parameter,
    Requirement,
    Rif,
    Scenario,
    Sif,
    Subsystem,
)
from rgraph.model.evidence import RATE_KINDS, FailureCount, Finding, read_observation
from rgraph.model.expressions import Call, Expression, Name, Number, walk
from rgraph.model.graph import LOGIC_KINDS, GraphBuilder, value_expressions
from rgraph.model.house_settings import apply_settings
from rgraph.model.initiators import check_initiators
from rgraph.model.names import Names, index_elements
from rgraph.model.path_coverage import check_paths
from rgraph.model.problems import Problems
from rgraph.model.requirements import read_limit, subject_kinds
from rgraph.model.rifs import check_state, states_of
from rgraph.model.updating import Updates, behind, find_updates
from rgraph.model.values import Setting, Values, read_values

_MAX_SINGLE_WARNINGS = 5


class Validation:
    values: Values

    def __init__(self, draft: Draft, derived: bool = False, like: Validation | None = None) -> None:
        """In a `derived` model, a value that was set may leave a count `idle`.

        If the draft differs from that of `like` only in some numbers, only these are read again.
        """
        self._draft, self._derived = draft, derived
        self.idle: list[Observation] = []
        self._problems = problems = Problems(draft.diagnostics)
        self._used: set[str] = set(draft.tops)  # by what is not in the graph
        if not (like and self._read_changes(like)):
            self._read_all()
        elements = self.elements
        self._used.update(event.name for rule in self.rules for event in rule.events)
        for element in self.ordered if not problems.errors else ():
            if isinstance(element, Subsystem):
                problems.attempt(safety_functions.apply_rule, element, self.graph, self.values)
        sound_logic = not problems.errors
        self._scope = self.values.parameters
        self._try_other_states()

        self.evidence = tuple(filter(None, map(self._observation, draft.observations)))
        self.updates = Updates() if problems.errors else self._updates()
        nx.freeze(self.graph)
        if self.updates.made:
            self.values = read_values(
                self.ordered, elements, problems, Setting(means=self.updates.means)
            )
            self._scope = self.values.parameters

        self.mission = problems.attempt(self._mission)
        self.requirements = tuple(map(self._requirement, draft.requirements))
        for element in elements.values():
            if isinstance(element, (Event, Gate)):
                continue
            if isinstance(element, Scenario):
                self._scenario(element)
            elif isinstance(element, Alignment):
                for fraction in alignments.fractions_of(element):
                    self._loose(fraction, "a phase's fraction")
                alignments.check_alignment(element, self._names, self._scope, problems)
            elif isinstance(element, HouseEvent | Rif):
                what = "a row of a RIF's table" if isinstance(element, Rif) else "a house event"
                self._certain(value_expressions(element), what)
        if sound_logic:
            check_initiators(elements, self.graph, self.values, self.mission, problems)
        check_paths(elements, draft, self.graph if sound_logic else None, self.values, problems)
        problems.raise_any()

    def _read_all(self) -> None:
        problems = self._problems
        self.elements = elements = _all_elements(self._draft, problems)
        self.rules = substitutions.read_rules(elements.values(), problems)
        self.substituted: list[str] = []
        if self.rules:
            self.substituted = substitutions.add_constraints(elements, self.rules, problems)
            elements |= {gate.name: gate for gate in self._draft.rewritten}
        self._names = Names(elements, problems)
        builder = GraphBuilder(self._names, problems)
        self.graph: nx.DiGraph = builder.graph
        elements |= {switch.name: switch for switch in builder.switches}
        order = dependency_order(self.graph, problems)
        self.dynamics: Dynamics = find_dynamics(
            self.graph, elements, builder.dynamic, self._draft.tops, problems
        )
        if self.rules:
            substitutions.check_rules(self.rules, self.graph, elements, problems)
        apply_settings(
            self.graph, elements, order, under_dynamics(self.graph, self.dynamics), problems
        )
        sound = map(elements.get, filterfalse(builder.too_deep.__contains__, order))
        self.ordered = [e for e in sound if e is not None and not isinstance(e, Gate)]
        self.values = read_values(self.ordered, elements, problems, Setting())
        if self.dynamics.crew_of:
            crews = (each for each in elements.values() if isinstance(each, Crew))
            groups = {name: group.members for name, group in self.values.groups.items()}
            check_crews(crews, groups, self.values.events, problems)

    def _read_changes(self, like: Validation) -> bool:
        """False if the graph may differ. RIFs and counts of failures reach too far for this way."""
        old, new = like._draft, self._draft
        if like.values.rifs or old.observations or new.observations:
            return False
        if len(old.elements) != len(new.elements):
            return False
        pairs = [(a, b) for a, b in zip(old.elements, new.elements, strict=True) if a is not b]
        if not all(_differ_in_numbers(a, b) for a, b in pairs):
            return False
        self.rules, self.substituted, self.dynamics = like.rules, like.substituted, like.dynamics
        self.elements = like.elements | {b.name: b for _, b in pairs}
        self._names, self.graph = Names(self.elements, self._problems), like.graph
        self.ordered = [self.elements[element.name] for element in like.ordered]
        stale = with_users(self.graph, [b.name for _, b in pairs])
        again = (element for element in self.ordered if element.name in stale)
        found = read_values(again, self.elements, self._problems, Setting(), like.values.parameters)
        self.values = Values(*(vars(like.values)[key] | part for key, part in vars(found).items()))
        return True

    @cached_property
    def _feeding_nothing(self) -> list[str]:
        feeds, watched = successors(self.graph), self.dynamics.watched
        return [name for name in self.elements if not feeds.get(name) and name not in watched]

    def unused(self, *kinds: str) -> list[str]:
        return [name for name in self._feeding_nothing if self.elements[name].kind in kinds]

    def tops(self) -> list[str]:
        if chosen := [name for name in self._draft.tops if name in self.elements]:
            return chosen
        kinds = "gate", "rbd", "sif"
        watched = (x for x in sorted(self.dynamics.watched) if not self.graph.succ[x])
        return (
            self.unused(*kinds)
            or [name for name in watched if self.elements[name].kind in kinds]
            or self.unused("markov")
        )

    def warnings(self, parameters: bool) -> Iterator[Diagnostic]:
        yield from self.updates.warnings
        initiated = (
            name for name in self.values.trees if totals.has_initiator(self.elements[name])
        )
        yield from totals.mixing_warnings(self.graph, self.elements, initiated)
        dormant = (x for x, data in self.values.events.items() if data.waits_differently)
        dormant = (name for name in dormant if not name.endswith(forcing.UNFORCED))
        yield from dormancy_warnings(
            self.graph, map(self.elements.__getitem__, dormant), self.dynamics
        )
        imported = set(self._draft.imported)
        for kind in ("event", "house", "cause", *(["param"] if parameters else [])):
            unused = [self.elements[name] for name in self.unused(kind) if name not in self._used]
            unused = [e for e in unused if not e.name.endswith(forcing.UNFORCED)]
            unused = [e for e in unused if e.name not in self.dynamics.crew_of]
            if kind == "param":  # one that is labelled and computed is a figure, such as a cost
                unused = [e for e in unused if not (e.label and self.graph.pred[e.name])]
            if kind != "cause":  # a model need not take all that a library of data offers
                unused = [e for e in unused if not e.location or e.location.file not in imported]
            if len(unused) > _MAX_SINGLE_WARNINGS:
                names = listing(element.name for element in unused)
                message = f"{len(unused):,} {unused[0].noun}s are never used: {names}"
                yield Diagnostic(message, unused[0].location, "warning")
                continue
            for element in unused:
                message = f"{element.noun} '{element.name}' is never used"
                yield Diagnostic(message, element.location, "warning")
        for name, distribution in self.values.distributions.items():
            if distribution.off_centre:
                message = (
                    f"'{name}' is {np.max(distribution.mean):.6g}, but the mean of its "
                    f"distribution is {np.max(distribution.own_mean):.6g}"
                )
                yield Diagnostic(message, self.elements[name].location, "warning")

    def _try_other_states(self) -> None:
        """Evaluate each branch of each `by` once. Their combinations are checked when used."""
        sizes = {e.name: len(states_of(e)) for e in self.ordered if isinstance(e, Rif)}
        for index in range(1, max(sizes.values(), default=0)):
            states = {name: max(0, min(index, size - 1)) for name, size in sizes.items()}
            found = Problems()
            setting = Setting(states, rifs=self.values.rifs)  # no table may depend on a state
            read_values(self.ordered, self.elements, found, setting)
            reported = {error.location for error in self._problems.errors}
            self._problems.errors += [e for e in found.errors if e.location not in reported]

    def _updates(self) -> Updates:
        draft = self._draft
        counts = [seen for seen in self.evidence if isinstance(seen, FailureCount)]
        if not counts or not self.values.distributions:
            return Updates()
        observed = [a.value for o in draft.observations for a in o.attributes if a.name != "state"]
        certain = [*draft.missions, *draft.default_missions, *(r.limit for r in draft.requirements)]
        for element in self.ordered:
            certain += value_expressions(element) if isinstance(element, HouseEvent | Rif) else ()
        return find_updates(self.graph, self.ordered, self.values, counts, observed, certain)

    def _loose(self, expression: Expression, what: str | None) -> None:
        """Check the names of an expression that belongs to no node of the graph."""
        if self._names.too_deep(expression):
            self._problems.raise_any()
        self._used.update(self._names.inputs_of(expression))
        if what:
            self._certain([expression], what)

    def _certain(self, expressions: Iterable[Expression], what: str) -> None:
        for expression in expressions:
            if rifs := uncertain_inputs(self.graph, expressions=[expression]):
                self._problems.add(
                    expression.location,
                    f"{what} cannot depend on the state of {listing(rifs)}",
                )

    def _mission(self) -> float | None:
        missions = self._draft.missions or self._draft.default_missions[:1]
        for mission in missions:
            self._loose(mission, "the mission")
        hours = [float(np.max(evaluate.duration(m, self._scope, "the mission"))) for m in missions]
        for expression, other in zip(missions, hours, strict=True):
            if other != hours[0]:
                raise ModelError.at(
                    expression.location,
                    f"the mission is already given, as {hours[0]:g} h at {missions[0].location}",
                )
        return hours[0] if hours else None

    def _requirement(self, requirement: Requirement) -> Requirement:
        kinds, noun = subject_kinds(requirement)
        subject = requirement.subject
        matches = self._names.full_names(subject.name, kinds)
        if len(matches) > 1:
            self._problems.add(subject.location, f"this could be any of {listing(matches)}")
        elif matches:
            subject = replace(subject, name=matches[0])
        self._loose(requirement.limit, "a limit")
        self._used.add(subject.name)
        requirement = replace(requirement, subject=subject)
        if len(matches) < 2 and self._names.resolve(subject, kinds, noun):
            self._problems.attempt(read_limit, requirement, self._scope)
        return requirement

    def _observation(self, observation: Observation) -> Finding | FailureCount | None:
        subject = observation.subject
        for attribute in observation.attributes:
            if attribute.name != "state":
                self._loose(attribute.value, "what was observed")
        self._used.add(subject.name)
        if not self._names.resolve(subject, ("rif", "event", *RATE_KINDS), "RIF or rate"):
            return None
        element = self.elements[subject.name]
        found = read_observation(observation, element, self._scope, self._problems)
        if (
            isinstance(found, FailureCount)
            and not uncertain_inputs(self.graph, (), [found.rate])
            and not any(
                getattr(self.elements.get(name), "distribution", None)
                for name in behind(self.graph, [found.rate])
            )
        ):
            if self._derived:
                self.idle.append(observation)
                return None
            self._problems.add(
                subject.location,
                f"'{subject.name}' depends on no RIF with states and on no parameter with a "
                "distribution, so a count of failures has nothing to update; give a parameter a "
                "prior, as in '~ lognormal(error_factor = 3)'",
            )
        return found

    def _scenario(self, scenario: Scenario) -> None:
        known = [attribute.name for attribute in scenario.attributes]
        for name, attribute in self._problems.attributes(scenario.attributes, known).items():
            target, value = Name(name, location=attribute.location), attribute.value
            if name == "mission" and name not in self.elements:
                self._loose(value, "the mission")
            elif is_inline(name, self.elements):
                self._loose(value, None)
            elif (
                name in self.elements
                and self.elements[name].kind in LOGIC_KINDS
                and (self.elements[name].kind != "house" or forcing.state_of(value) is not None)
            ):
                if reason := forcing.refusal(self.elements[name]):
                    self._problems.add(attribute.location, reason)
                elif not isinstance(value, Name) or forcing.state_of(value) is None:
                    self._problems.add(value.location, f"'{name}' is set to failed or working")
            elif not self._names.resolve(target, ("param", "house", "rif"), "parameter"):
                continue
            elif self.elements[name].kind != "rif":
                self._loose(value, None)
                self._problems.attempt(evaluate.evaluate, value, self._scope)
            elif isinstance(value, Name):
                self._problems.attempt(check_state, target, value, self._scope)
            else:
                self._problems.add(value.location, f"give the name of a state of '{name}'")


def _differ_in_numbers(old: Element, new: Element) -> bool:
    """Whether they are the same but for some numbers that stand where numbers stood."""
    if not isinstance(old, Parameter | Event | CcfGroup) or type(old) is not type(new):
        return False

    def outline(element: Any) -> list[object]:
        written = getattr(element, "attributes", ())
        parts = [a.value for a in written] or value_expressions(element)
        terms = (term for part in parts for term in walk(part))
        return [
            *(element.name, element.label, element.location, *(a.name for a in written)),
            *((depth, None if _is_number(x) else (type(x), _head(x))) for x, depth in terms),
        ]

    return outline(old) == outline(new)


def _is_number(term: Expression) -> bool:
    """One that is written as in `2/d` may be a division by a parameter."""
    return isinstance(term, Number) and not term.tight


def _head(term: Expression) -> object:
    return term.function if isinstance(term, Call) else None if term.parts() else term


def is_inline(name: str, elements: Container[str]) -> bool:
    """Whether the name could be that of a number within an element, such as `V1.rate`."""
    owners = (name[:at] for at, mark in enumerate(name) if mark == ".")
    return name not in elements and any(owner in elements for owner in owners)


def _all_elements(draft: Draft, problems: Problems) -> dict[str, Element]:
    """What was written, and the parts of its influence diagrams, functions and event trees."""
    written = index_elements(draft.elements, problems)
    parts: list[Element] = []
    for element in written.values():
        if isinstance(element, Influence):
            parts += influence.parts_of(element, problems)
        elif isinstance(element, Sif):
            parts += safety_functions.parts_of(element, problems)
        elif isinstance(element, EventTree):
            parts += event_trees.parts_of(element, written, problems)
    if not parts:
        return written
    found = index_elements([*written.values(), *parts], problems)
    return found | {total.name: total for total in totals.totals_among(found)}
