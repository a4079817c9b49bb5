"""Inline inputs: the numbers that a model writes where they are used, and not as parameters.

One walk names them, and makes a copy of the model with other expressions in their places.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import Any

from rgraph.model import evaluate, units
from rgraph.model.alignments import scaled_missions, whole_mission
from rgraph.model.dynamics import written_name
from rgraph.model.elements import (
    Alignment,
    BlockDiagram,
    CcfGroup,
    Dependency,
    Draft,
    Element,
    Event,
    Gate,
    Influence,
    Markov,
    Observation,
    Parameter,
    Rif,
    Scenario,
    Sif,
    Substitution,
    Switch,
)
from rgraph.model.events import ATTRIBUTES
from rgraph.model.expressions import (
    Attribute,
    By,
    Call,
    Expression,
    Items,
    Name,
    Number,
    Table,
    walk,
)
from rgraph.model.graph import value_expressions
from rgraph.model.groups import SUM_TO_ONE
from rgraph.model.influence import MAX_SCORE, cause_name, keys_of
from rgraph.model.initiators import fault_tree_of
from rgraph.model.model import Model

_FRACTION, _RATE = (0.0, 1.0), (0.0, math.inf)
_UNITS: dict[float, str] = {units.NUMBER: "", units.TIME: "h", units.RATE: "/h"}
_COVERAGES = ("partial_coverage", "test_coverage")
_NOT_STUDIED = ("info", "consequences")  # only the expected loss reads one, and says so


@dataclass(frozen=True)
class InlineInput:
    """A number in a model, under the name by which a study varies it.

    Attributes:
        owner: the node of the graph that uses the number; "" for the mission.
        role: the attribute's name, or what else it is: "score", "weight", "bound", "known rate",
            "mission", the "value" of a parameter, an "entry" of a list, an "operand" of a formula.
        valid: its range, in the `dimension`, if both ends are valid themselves.
        nested: it is only a part of what is written for an attribute or a parameter.
        obstacle: why it cannot be varied, if it cannot.
    """

    name: str
    label: str
    owner: str
    role: str
    dimension: float = units.NUMBER
    valid: tuple[float, float] | None = None
    nested: bool = False
    obstacle: str = ""


Rewrite = Callable[[InlineInput, Expression], Expression]
# Gets all the numbers of a list or a table that must sum to 1.
RewriteShares = Callable[[list[tuple[InlineInput, Expression]]], list[Expression]]


def names_in(expression: Expression) -> list[str]:
    """The values and the RIFs that an expression names."""
    parts = (part.rif if isinstance(part, By) else part for part, _ in walk(expression))
    return [part.name for part in parts if isinstance(part, Name)]


def other_coverage(model: Model, place: InlineInput) -> Expression | None:
    """For a partial test's coverage, that of the proof test, which bounds it; and the reverse."""
    event = model.elements.get(place.owner)
    if not isinstance(event, Event) or place.role not in _COVERAGES:
        return None
    other = (a for a in event.attributes if a.name in _COVERAGES and a.name != place.role)
    return next((attribute.value for attribute in other), None)


def literal(value: float, dimension: float) -> Expression:
    """The expression of a value in base units."""
    if dimension in _UNITS:
        return Number(float(value), _UNITS[dimension])
    return Call("*", (Number(float(value)), Call("^", (Number(1.0, "h"), Number(dimension)))))


def _as_written(entries: list[tuple[InlineInput, Expression]]) -> list[Expression]:
    return [written for _, written in entries]


def rewritten(
    model: Model,
    rewrite: Rewrite,
    shares: RewriteShares = _as_written,
    added: Iterable[Element] = (),
) -> Model:
    """A copy with the inline inputs rewritten. `added` is read after the last of them."""
    draft = rewritten_draft(model, rewrite, shares)
    draft.elements += added
    return model if draft == model.draft else model.with_draft(draft, same_logic=True)


def rewritten_draft(
    model: Model, rewrite: Rewrite, shares: RewriteShares, only: Iterable[str] | None = None
) -> Draft:
    """With `only`, the elements that cannot hold any of these inputs are passed over."""
    draft, rewriter = model.draft, _InputRewriter(model, rewrite, shares)
    owners = {name[:at] for name in only or () for at, mark in enumerate(name) if mark == "."}
    draft.elements = [
        rewriter.element(element) if only is None or element.name in owners else element
        for element in draft.elements
    ]
    draft.observations = [rewriter.observation(each) for each in draft.observations]
    for written in (draft.missions or draft.default_missions)[:1]:  # any others are equal to it
        whole = whole_mission(draft, written)
        mission = rewriter.value(InlineInput("mission", "mission time", "", "mission"), whole)
        if mission != whole:
            draft.missions = scaled_missions(draft, [mission])
    return draft


class _InputRewriter:
    def __init__(self, model: Model, rewrite: Rewrite, shares: RewriteShares) -> None:
        self._model, self._rewrite, self._rewrite_shares = model, rewrite, shares
        self._taken = set(model.elements)
        self._share_lists = set(_share_lists(model))
        self._switches: dict[str, list[Switch]] = defaultdict(list)  # by their statement
        for gate in model.dynamics.gates:
            switch = model.elements.get(model.graph.nodes[gate].get("switch", ""))
            if isinstance(switch, Switch):
                self._switches[written_name(model.graph, gate)].append(switch)

    def element(self, element: Element) -> Element:
        name = element.name
        match element:
            case Parameter():
                place = InlineInput(name, name, name, "value")
                inner = self._inside(place, element.value, name in self._share_lists)
                return replace(element, value=inner)
            case Influence():
                return self._influence(element)
            case Rif():
                return self._rif(element)
            case Gate(formula=formula) if name in self._switches:
                return replace(element, formula=self._logic(name, formula))
            case BlockDiagram(structure=Expression() as structure) if name in self._switches:
                return replace(element, structure=self._logic(name, structure))
            case Sif() if self._switches:
                parts = []
                for part in element.subsystems:
                    own = f"{name}.{part.name}"
                    votes = (replace(a, value=self._logic(own, a.value)) for a in part.attributes)
                    parts.append(replace(part, attributes=tuple(votes)))
                return replace(element, subsystems=tuple(parts))
            case Markov():
                transitions = []
                for each in element.transitions:
                    origin, target = each.origin.name, each.target.name
                    label = f"rate of {name} from {origin} to {target}"
                    place = InlineInput(f"{name}.{origin}.{target}", label, name, "rate")
                    if each.periodic:
                        label = f"interval of {name} from {origin} to {target}"
                        place = InlineInput(f"{place.name}.every", label, name, "every")
                    transitions.append(replace(each, rate=self.value(place, each.rate)))
                return replace(element, transitions=tuple(transitions))
        if isinstance(element, Scenario | Alignment | Substitution) or not hasattr(
            element, "attributes"
        ):
            return element
        holder: Any = element
        attributes = (replace(a, value=self._attribute(element, a)) for a in holder.attributes)
        changed: Element = replace(holder, attributes=tuple(attributes))
        return changed

    def observation(self, observation: Observation) -> Observation:
        subject = observation.subject.name
        attributes = (
            a if a.name == "state" else replace(a, value=self.value(_named(subject, a), a.value))
            for a in observation.attributes
        )
        return replace(observation, attributes=tuple(attributes))

    def value(self, place: InlineInput, written: Expression, sums: bool = False) -> Expression:
        """Rewrites the numbers inside the expression, and then itself if it is one number."""
        value = None if isinstance(written, Table) else self._evaluated(written)
        inner = self._inside(place, written, sums)
        if not isinstance(value, evaluate.Quantity):
            return inner
        valid = place.valid or (
            _RATE if value.dimension == units.RATE and place.role != "operand" else None
        )
        place = replace(
            place, name=self._unique(place.name), dimension=value.dimension, valid=valid
        )
        return self._rewrite(place, inner)

    def _logic(self, statement: str, formula: Expression) -> Expression:
        """The only numbers in it that can vary are those of the switches."""
        if not isinstance(formula, Call):
            return formula
        keywords = []
        for keyword in formula.keywords:
            switch = next(x for x in self._switches[statement] if x.value == keyword.value)
            self._switches[statement].remove(switch)
            place = replace(_named(statement, keyword), owner=switch.name, valid=_FRACTION)
            keywords.append(replace(keyword, value=self.value(place, keyword.value)))
        arguments = tuple(self._logic(statement, each) for each in formula.arguments)
        return replace(formula, arguments=arguments, keywords=tuple(keywords))

    def _evaluated(self, written: Expression) -> evaluate.Value:
        return evaluate.evaluate(written, self._model.values.parameters)

    def _unique(self, name: str) -> str:
        numbered = (name if n == 1 else f"{name}_{n}" for n in count(1))
        free = next(each for each in numbered if each not in self._taken)
        self._taken.add(free)
        return free

    def _attribute(self, element: Element, attribute: Attribute) -> Expression:
        place, written = _named(element.name, attribute), attribute.value
        if attribute.name in _NOT_STUDIED or written is fault_tree_of(
            element, self._model.elements
        ):
            return written
        if not any(written is each for each in value_expressions(element)):
            if any(isinstance(part, Number) for part, _ in walk(written)):
                self._rewrite(replace(place, obstacle="cannot be parameters"), written)
            return written
        declared = ATTRIBUTES.get(attribute.name) if isinstance(element, Event) else None
        if (
            valid := _FRACTION
            if isinstance(element, CcfGroup | Dependency)
            else declared and declared.type.valid
        ):
            place = replace(place, valid=valid)
        elif not isinstance(written, Table) and isinstance(
            self._evaluated(written), evaluate.Weibull
        ):
            place = replace(place, name=element.name, label=element.name)  # as in `V1.shape`
        return self.value(place, written, attribute.name in SUM_TO_ONE)

    def _inside(self, place: InlineInput, written: Expression, sums: bool) -> Expression:
        def part(key: object, label: str, **changed: Any) -> InlineInput:
            return replace(place, name=f"{place.name}.{key}", label=label, nested=True, **changed)

        def each(entries: Iterable[Attribute], at: Callable[[str], InlineInput]) -> Any:
            return tuple(replace(e, value=self.value(at(e.name), e.value, sums)) for e in entries)

        match written:
            case By(rif, entries):
                cases = each(
                    entries, lambda key: part(key, f"{place.label} if {rif.name} is {key}")
                )
                return replace(written, entries=cases)
            case Table(entries):
                values = each(entries, lambda key: part(key, f"{place.label} for {key}"))
                return replace(written, entries=values)
            case Call(keywords=keywords) if keywords:
                named = each(keywords, lambda key: part(key, f"{key} of {place.label}", role=key))
                return replace(written, keywords=named)
            case Call() if names_in(written):  # a formula of constants alone is one input
                numbers = count(1)

                def operand(x: Expression) -> Expression:
                    if not names_in(x):
                        n = next(numbers)
                        label = f"number {n} in the formula for {place.label}"
                        return self.value(part(n, label, role="operand", valid=None), x)
                    if isinstance(x, Call):
                        return replace(x, arguments=tuple(map(operand, x.arguments)))
                    return self._inside(replace(place, role="operand", valid=None), x, False)

                return operand(written)
            case Items(items):
                places = [
                    part(n, f"entry {n} of {place.label}", role="entry", valid=valid or place.valid)
                    for n, valid in enumerate(self._ranges_in_order(written), 1)
                ]
                new = self._shares(places, items) if sums else map(self.value, places, items)
                return replace(written, items=tuple(new))
        return written

    def _ranges_in_order(self, listed: Items) -> Sequence[tuple[float, float] | None]:
        """Listed times keep their order: each may go halfway to its neighbours."""
        values = self._evaluated(listed)
        assert isinstance(values, tuple)
        times = [float(x.magnitude) for x in values if x.dimension == units.TIME]
        if len(times) < len(values):
            return [None] * len(values)
        edges = [0.0, *((a + b) / 2 for a, b in pairwise(times)), math.inf]
        return [*pairwise(edges)][: len(times)]

    def _shares(self, places: list[InlineInput], entries: Sequence[Expression]) -> list[Expression]:
        """Numbers that sum to 1. If a formula gives any of them, none can be moved alone."""
        if len(entries) == 1:
            return list(entries)
        if any(map(names_in, entries)):
            for place, written in zip(places, entries, strict=True):
                if any(isinstance(part, Number) for part, _ in walk(written)):
                    self._rewrite(replace(place, obstacle="sum to 1 with a formula"), written)
            return list(entries)
        named = (replace(p, name=self._unique(p.name), valid=_FRACTION) for p in places)
        return self._rewrite_shares(list(zip(named, entries, strict=True)))

    def _share_table(self, table: Expression, at: Callable[[str], InlineInput]) -> Table:
        assert isinstance(table, Table)
        new = self._shares([at(e.name) for e in table.entries], table.parts())
        entries = (replace(e, value=x) for e, x in zip(table.entries, new, strict=True))
        return replace(table, entries=tuple(entries))

    def _rif(self, rif: Rif) -> Rif:
        def probabilities(name: str, given: str, table: Expression) -> Expression:
            def at(state: str) -> InlineInput:
                label = f"probability that {rif.name} is {state}{given}"
                return InlineInput(
                    f"{name}.{state}", label, rif.name, "probability", valid=_FRACTION
                )

            assert isinstance(table, Table)
            if len(table.entries) > 1:
                return self._share_table(table, at)
            (cause,) = table.entries  # a row of a noisy-OR
            new = self.value(at(cause.name), cause.value)
            return replace(table, entries=(replace(cause, value=new),))

        attributes, rows = [], []
        for a in rif.attributes:
            value = a.value
            if a.name == "prior":
                value = probabilities(f"{rif.name}.prior", "", value)
            elif a.name == "leak":
                value = self.value(replace(_named(rif.name, a), valid=_FRACTION), value)
            attributes.append(replace(a, value=value))
        for row in rif.rows:
            name = ".".join([rif.name, *(each.name for pair in row.conditions for each in pair)])
            given = " and ".join(f"{parent.name} is {x.name}" for parent, x in row.conditions)
            rows.append(replace(row, table=probabilities(name, f" if {given}", row.table)))
        return replace(rif, attributes=tuple(attributes), rows=tuple(rows))

    def _bounds(self, owner: str, short: str, pair: Expression) -> Expression:
        if not isinstance(pair, Items):
            return self.value(
                InlineInput(f"{owner}.bounds", f"bounds of {short}", owner, "bound"), pair
            )
        items = (
            self.value(
                InlineInput(f"{owner}.{end}_bound", f"{end} bound of {short}", owner, "bound"), x
            )
            for end, x in zip(("lower", "upper"), pair.items, strict=True)
        )
        return replace(pair, items=tuple(items))

    def _weights(self, owner: str, short: str, table: Expression) -> Table:
        return self._share_table(
            table,
            lambda key: InlineInput(
                f"{owner}.weight.{key}", f"weight of {key} in {short}", owner, "weight"
            ),
        )

    def _influence(self, diagram: Influence) -> Influence:
        causes = []
        inherited = tuple(a for a in diagram.attributes if a.name == "new")
        for cause in diagram.causes:
            owner = cause_name(diagram.name, cause.name)
            given = {a.name: a for a in cause.attributes}
            new = {
                n.name
                for n in keys_of(replace(cause, attributes=cause.attributes + inherited), "new")
            }
            table = given["scores"].value
            assert isinstance(table, Table)
            scores = []
            for entry in table.entries:
                valid = 0.0 if entry.name in new else -float(MAX_SCORE), float(MAX_SCORE)
                label = f"score of {entry.name} on {cause.name}"
                place = InlineInput(
                    f"{owner}.score.{entry.name}", label, owner, "score", valid=valid
                )
                scores.append(replace(entry, value=self.value(place, entry.value)))
            given["scores"] = replace(given["scores"], value=replace(table, entries=tuple(scores)))
            equal = Table(tuple(replace(e, value=Number(1 / len(scores))) for e in table.entries))
            written = given.get("weights", Attribute("weights", equal, cause.location))
            if (changed := self._weights(owner, cause.name, written.value)) != written.value:
                given["weights"] = replace(written, value=changed)
            causes.append(replace(cause, attributes=tuple(given.values())))

        modes = []
        for mode in diagram.modes:
            owner, attributes = f"{diagram.name}.{mode.name}", []
            for a in mode.attributes:
                if a.name == "rate":
                    label = f"known rate of {mode.name}"
                    place = InlineInput(
                        f"{owner}.rate", label, owner, "known rate", units.RATE, _RATE
                    )
                    value = self.value(place, a.value)
                else:
                    value = (self._bounds if a.name == "bounds" else self._weights)(
                        owner, mode.name, a.value
                    )
                attributes.append(replace(a, value=value))
            modes.append(replace(mode, attributes=tuple(attributes)))

        own = (
            replace(a, value=self._bounds(diagram.name, diagram.name, a.value))
            if a.name == "bounds"
            else a
            for a in diagram.attributes
        )
        return replace(diagram, attributes=tuple(own), causes=tuple(causes), modes=tuple(modes))


def _named(owner: str, attribute: Attribute) -> InlineInput:
    key = attribute.name
    return InlineInput(f"{owner}.{key}", f"{key.replace('_', ' ')} of {owner}", owner, key)


def _share_lists(model: Model) -> Iterator[str]:
    """The parameters that stand for a list whose entries must sum to 1."""
    groups = (each for each in model.elements.values() if isinstance(each, CcfGroup))
    pending = [a.value for group in groups for a in group.attributes if a.name in SUM_TO_ONE]
    for written in pending:
        if isinstance(written, By):
            pending += written.parts()
        elif isinstance(written, Name) and isinstance(
            source := model.elements[written.name], Parameter
        ):
            yield source.name
            pending.append(source.value)
