"""The model: immutable, and validated when it is made."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import networkx as nx
import numpy as np

from rgraph.errors import Diagnostic, ModelError, UsageError, in_file_order, listing, suggestion
from rgraph.model import evaluate
from rgraph.model.elements import CcfGroup, Draft, Element, HouseEvent, Parameter, Requirement
from rgraph.model.expressions import Expression
from rgraph.model.graph import (
    LOGIC_KINDS,
    GraphBuilder,
    dependency_order,
)
from rgraph.model.names import Names, index_elements
from rgraph.model.problems import Problems
from rgraph.model.requirements import read_limit
from rgraph.model.values import read_values

# Turns a user's value, such as "6 mo", into an expression; the first argument names its source.
ValueReader = Callable[[str, object], Expression]

_MAX_SINGLE_WARNINGS = 5


class Model:
    """A validated model. Get one from `load`, `loads` or a `ModelBuilder`.

    Attributes:
        title: the model's title, or "".
        mission: the mission time in hours, or None.
        graph: the frozen `networkx.DiGraph`, with edges from each input to what it feeds.
        tops: the names of the top events, in written order.
        warnings: what is odd about the model, though not wrong.
    """

    def __init__(
        self, draft: Draft, read_value: ValueReader, changes: Mapping[str, str] | None = None
    ) -> None:
        self._draft = draft
        self._read_value = read_value
        self._changes = dict(changes or {})
        problems = Problems(draft.diagnostics)
        elements = index_elements(draft.elements, problems)
        names = Names(elements, problems)
        builder = GraphBuilder(names, problems)
        self._elements = elements
        self.graph: nx.DiGraph = nx.freeze(builder.graph)

        sound = {name: e for name, e in elements.items() if name not in builder.too_deep}
        ordered = (sound.get(name) for name in dependency_order(self.graph, problems))
        self.values = read_values((e for e in ordered if isinstance(e, Parameter)), sound, problems)

        used: set[str] = set()
        loose = [*draft.missions, *(requirement.limit for requirement in draft.requirements)]
        for expression in loose:
            if names.too_deep(expression):
                problems.raise_any()
            used.update(names.parameters_in(expression))
        for requirement in draft.requirements:
            names.resolve(requirement.subject, LOGIC_KINDS, "gate")
            used.add(requirement.subject.name)
            problems.attempt(read_limit, requirement, self.values.parameters)
        self.title = draft.titles[0].value if draft.titles else ""
        self.mission = problems.attempt(self._read_mission)
        problems.raise_any()

        self.requirements: tuple[Requirement, ...] = tuple(draft.requirements)
        self.tops = self._unused("gate") or self._unused("markov")
        self.warnings = in_file_order([*draft.diagnostics, *self._unused_warnings(used)])
        self._sealed = True

    def __setattr__(self, name: str, value: Any) -> None:
        if "_sealed" in self.__dict__:
            raise AttributeError("a model is immutable; use with_params or with_mission")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        events = sum(element.kind == "event" for element in self._elements.values())
        return f"<Model {self.title!r}: {events} events, top {listing(self.tops) or 'none'}>"

    @property
    def elements(self) -> Mapping[str, Element]:
        """Every named thing, in written order."""
        return MappingProxyType(self._elements)

    @property
    def changes(self) -> tuple[str, ...]:
        """How this model differs from what was read. Results repeat it."""
        return tuple(self._changes.values())

    def with_params(self, values: Mapping[str, object] | None = None, /, **named: object) -> Model:
        """A copy with other values for parameters or house events.

        >>> import rgraph
        >>> model = rgraph.loads("param tau = 1 y \\n mission 2 * tau")
        >>> model.with_params(tau="10 h").mission
        20.0
        """
        elements = dict(self._elements)
        changes = dict(self._changes)
        for name, value in {**(values or {}), **named}.items():
            element = elements.get(name)
            if not isinstance(element, Parameter | HouseEvent):
                settable = [n for n, e in elements.items() if e.kind in ("param", "house")]
                hint = suggestion(name, settable)
                raise UsageError(f"there is no parameter or house event '{name}'{hint}")
            expression = self._read_value(f"<{name}>", value)
            elements[name] = replace(element, value=expression)
            changes[f"={name}"] = f"'{name}' is set to {value}"
            self._check_like_old(element, expression)
        return self._derive(changes, elements=list(elements.values()))

    def with_mission(self, mission: str) -> Model:
        """A copy with another mission time, such as "10 y"."""
        changes = {**self._changes, "mission": f"the mission is set to {mission}"}
        return self._derive(changes, missions=[self._read_value("<mission>", mission)])

    def without_ccf(self) -> Model:
        """A copy in which all events are independent, each with its full rate."""
        if not self.values.groups:
            return self
        changes = {**self._changes, "ccf": "common cause is left out"}
        elements = [e for e in self._elements.values() if not isinstance(e, CcfGroup)]
        return self._derive(changes, elements=elements)

    def top(self, name: str | None = None) -> str:
        """The name, checked as something to analyse; by default the model's only top event."""
        if name is None:
            if not self.tops:
                raise UsageError("the model has no top event: define a gate")
            if len(self.tops) > 1:
                raise UsageError(f"choose a top event with --top: {listing(self.tops, 10)}")
            return self.tops[0]
        element = self._elements.get(name)
        if element is None or element.kind not in LOGIC_KINDS:
            choices = (n for n, e in self._elements.items() if e.kind in LOGIC_KINDS)
            raise UsageError(f"there is no gate or event '{name}'{suggestion(name, choices)}")
        return name

    def names(self, kind: str) -> list[str]:
        """The elements of one kind, such as "event" or "markov", in written order."""
        return [name for name, element in self._elements.items() if element.kind == kind]

    def one_of(self, kind: str, name: str | None) -> str:
        """The name, checked as one of this kind; by default the only such."""
        noun = next(cls.noun for cls in Element.__subclasses__() if cls.kind == kind)
        choices = self.names(kind)
        if not choices:
            raise UsageError(f"the model has no {noun}")
        if name is None and len(choices) > 1:
            raise UsageError(f"choose a {noun} with --top: {listing(choices, 10)}")
        if name is not None and name not in choices:
            raise UsageError(f"there is no {noun} '{name}'{suggestion(name, choices)}")
        return name or choices[0]

    def times(self, at: str | Sequence[str]) -> list[float]:
        """The times that a user gave, in hours; by default the mission's end, if there is one."""
        given = at if isinstance(at, list | tuple) else [at]
        return [self.time(t, "at") for t in given] or ([self.mission] if self.mission else [])

    def time(self, text: object, what: str) -> float:
        """A time that a user gave, such as "6 mo" or "2 * tau", in hours."""
        expression = self._read_value(f"<{what}>", text)
        problems = Problems()
        names = Names(self._elements, problems)
        if not names.too_deep(expression):
            names.parameters_in(expression)
        problems.raise_any()
        scope = self.values.parameters
        return float(np.max(evaluate.duration(expression, scope, f"'{what}'", zero=True)))

    def _derive(self, changes: Mapping[str, str], **parts: Any) -> Model:
        return Model(replace(self._draft, **parts), self._read_value, changes)

    def _check_like_old(self, element: Parameter | HouseEvent, expression: Expression) -> None:
        """Report a wrong unit at the new value, and not at each of its uses."""
        old = self.values.parameters.get(element.name)
        if isinstance(old, evaluate.Quantity) and not expression.parts():
            new = Problems().attempt(evaluate.evaluate, expression, self.values.parameters)
            if isinstance(new, evaluate.Quantity) and new.dimension != old.dimension:
                raise ModelError.at(
                    expression.location,
                    f"'{element.name}' is {evaluate.describe(old)}, but this is "
                    f"{evaluate.describe(new)}; check the unit",
                )

    def _read_mission(self) -> float | None:
        missions = self._draft.missions
        scope = self.values.parameters
        hours = [float(np.max(evaluate.duration(m, scope, "the mission"))) for m in missions]
        for expression, other in zip(missions, hours, strict=True):
            if other != hours[0]:
                raise ModelError.at(
                    expression.location,
                    f"the mission is already given, as {hours[0]:g} h at {missions[0].location}",
                )
        return hours[0] if hours else None

    def _unused(self, kind: str) -> tuple[str, ...]:
        feeds = self.graph.succ
        return tuple(n for n, e in self._elements.items() if e.kind == kind and not feeds[n])

    def _unused_warnings(self, used: set[str]) -> Iterator[Diagnostic]:
        # Leaving out common cause orphans its factors, which is no news.
        for kind in ("event", "house") if "ccf" in self._changes else ("event", "house", "param"):
            unused = [self._elements[name] for name in self._unused(kind) if name not in used]
            if len(unused) > _MAX_SINGLE_WARNINGS:
                names = listing(element.name for element in unused)
                message = f"{len(unused):,} {unused[0].noun}s are never used: {names}"
                yield Diagnostic(message, unused[0].location, "warning")
                continue
            for element in unused:
                message = f"{element.noun} '{element.name}' is never used"
                yield Diagnostic(message, element.location, "warning")
