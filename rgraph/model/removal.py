"""Taking elements out of a model's statements, and out of all that uses them.

An input that is removed is no longer there: it has neither failed nor is it perfect. Where that
has no one meaning, the removal is refused.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import networkx as nx

from rgraph.errors import Diagnostic, Location, ModelError, listing
from rgraph.model.alignments import fractions_of, houses_of
from rgraph.model.connectivity import SINK, SOURCE
from rgraph.model.couplings import LISTS, listed_names, trigger_of
from rgraph.model.elements import (
    Alignment,
    BlockDiagram,
    CcfGroup,
    Coupling,
    Draft,
    Element,
    EventTree,
    Gate,
    Influence,
    Place,
    Restriction,
    Rif,
    Scenario,
    Sif,
    Substitution,
    Subsystem,
)
from rgraph.model.expressions import (
    MAX_NESTING,
    Attribute,
    By,
    Call,
    Expression,
    Items,
    Name,
    Number,
    walk,
)
from rgraph.model.graph import value_expressions
from rgraph.model.groups import FACTOR_FOR_EACH_SIZE, member_names
from rgraph.model.house_settings import all_entries
from rgraph.model.influence import keys_of
from rgraph.model.names import holder_name
from rgraph.model.rifs import parents_of

_MOST_USERS = 5  # named in one error
_VOTES = ("atleast", "koon")
_ORDERED = ("spare", "standby", "pand", "por")
_Links = tuple[tuple[Place, Place], ...]


def names_in(expressions: Iterable[Expression]) -> Iterator[str]:
    for part, _ in (found for expression in expressions for found in walk(expression)):
        if isinstance(part, Name):
            yield part.name
        elif isinstance(part, By):
            yield part.rif.name


def logic_inputs(element: Element) -> Iterator[str]:
    """The names in a formula, a block diagram, a function's votes, a tree's paths or a coupling."""
    match element:
        case Coupling():
            yield from (each.name for each in (*trigger_of(element), *listed_names(element)))
        case Gate() | BlockDiagram(structure=Expression()) | Sif():
            yield from names_in(_formulas(element))
        case BlockDiagram(links=links):
            places = (place for link in links for place in link)
            yield from (place.block.name for place in places if place.key not in (SOURCE, SINK))
        case EventTree(paths=paths):
            yield from (each.barrier.name for path in paths for each in path.conditions)


def _formulas(element: Element) -> list[Expression]:
    match element:
        case Gate(formula=formula) | BlockDiagram(structure=Expression() as formula):
            return [formula]
        case Sif(subsystems=parts):
            return [a.value for x in parts for a in x.attributes if a.name == "vote"]
    return []


def value_inputs(element: Element) -> Iterator[str]:
    """The names that an element's numbers and options rest on."""
    yield from names_in(value_expressions(element))
    calls = (part for formula in _formulas(element) for part, _ in walk(formula))
    yield from names_in(a.value for call in calls if isinstance(call, Call) for a in call.keywords)
    match element:
        case Substitution(attributes=attributes):
            yield from names_in(attribute.value for attribute in attributes)
        case Alignment():
            yield from (*names_in(fractions_of(element)), *sorted(houses_of(element)))
        case Rif():
            yield from (parent.name for parent in parents_of(element))
        case Influence(causes=causes, modes=modes):
            yield from (key.name for cause in causes for key in keys_of(cause, "scores"))
            blocks = [element.attributes, *(x.attributes for x in causes)]
            blocks += [mode.attributes for mode in modes]
            yield from names_in(a.value for block in blocks for a in block)
        case Sif(subsystems=parts):
            options = [*element.attributes, *(a for part in parts for a in part.attributes)]
            yield from names_in(option.value for option in options if option.name != "vote")


class Removal:
    """`draft` is a copy without the names. Its warnings, `at` one place, say what went with them.

    Raises `ModelError` with each use that cannot do without them. `loosened` has the inputs of
    what was removed.
    """

    def __init__(self, draft: Draft, names: Collection[str], at: Location | None) -> None:
        self.draft, self._at = draft.copy(), at
        self._errors: list[Diagnostic] = []
        self._users: dict[str, list[str]] = {}  # of each name, those that need it
        self._written = {element.name: element for element in draft.elements}
        self._gone = set(names)
        removed = [self._written[name] for name in names if name in self._written]
        self._gone.update(part for element in removed for part in _parts(element))
        self._trees = {each.name for each in removed if isinstance(each, EventTree)}
        self.loosened = {name for element in removed for name in logic_inputs(element)}
        for group in draft.elements:  # first, since a scenario may set the factor of one that goes
            if isinstance(group, CcfGroup) and group.name not in self._gone:
                self._dissolve(group)
            elif isinstance(group, Coupling) and group.name not in self._gone:
                self._release(group)
        kept = (element for element in draft.elements if element.name not in self._gone)
        self.draft.elements = list(map(self._element, kept))
        self._need(names_in([*draft.missions, *draft.default_missions]), "the mission")
        self._requirements()
        self._observations()
        for name, users in self._users.items():
            shown = ", ".join(users[:_MOST_USERS])
            shown += f" and {len(users) - _MOST_USERS:,} more" * (len(users) > _MOST_USERS)
            verb, them = ("use", "those") if users[1:] else ("uses", "that")
            self._refuse([name], f"{shown} {verb} it; replace or remove {them} first")
        if self._errors:
            raise ModelError(self._errors)

    def is_gone(self, name: str) -> bool:
        """Sequences and end states go with their tree."""
        if name in self._gone or name in self._written:
            return name in self._gone
        return any(name.startswith(f"{tree}.") for tree in self._trees)

    def _among(self, names: Iterable[str]) -> list[str]:
        return list(filter(self.is_gone, dict.fromkeys(names)))

    def _refuse(self, names: Iterable[str], reason: str) -> None:
        self._errors.append(Diagnostic(f"{listing(names)} cannot be removed: {reason}", self._at))

    def _warn(self, message: str) -> None:
        self.draft.diagnostics.append(Diagnostic(message, self._at, "warning"))

    def _need(self, names: Iterable[str], user: str) -> None:
        for name in self._among(names):
            self._users.setdefault(name, []).append(user)

    def _element(self, element: Element) -> Element:
        user = f"the {element.noun} '{element.name}'"
        self._need(value_inputs(element), user)
        used = self._among(logic_inputs(element))
        match element:
            case Gate(formula=formula) if used:
                return replace(element, formula=self._whole(formula, user))
            case BlockDiagram(structure=Expression() as structure) if used:
                return replace(element, structure=self._whole(structure, user))
            case BlockDiagram() if used:
                return replace(element, links=self._network(element))
            case Sif():
                return self._function(element)
            case CcfGroup():
                return self._group(element)
            case Coupling() if used:
                return self._coupling(element, used)
            case Scenario():
                return self._scenario(element)
            case EventTree(paths=paths):
                self._need(self._trees.intersection(path.end.name for path in paths), user)
                self._need((entry.name for entry in all_entries(element)), user)
                if used:
                    self._refuse(
                        used,
                        f"it is a barrier of {user}; replace the tree, or replace the barrier by "
                        "a house event",
                    )
        return element

    def _whole(self, formula: Expression, user: str) -> Expression:
        if any(depth > MAX_NESTING for _, depth in walk(formula)):
            return formula  # validation refuses it
        left = self._formula(formula, user)
        if left is None:
            reason = f"{user} would have no input left; remove it too, or replace it first"
            self._refuse(self._among(names_in([formula])), reason)
        return left or formula

    def _formula(self, formula: Expression, user: str) -> Expression | None:
        if isinstance(formula, Name) and self.is_gone(formula.name):
            return None
        if not isinstance(formula, Call) or not formula.arguments:
            return formula
        vote = formula.arguments[:1] if formula.function in _VOTES else ()
        inputs = formula.arguments[len(vote) :]
        left = tuple(filter(None, (self._formula(each, user) for each in inputs)))
        if not left:
            return None
        if len(left) < len(inputs) and vote and isinstance(vote[0], Number):
            gone, k = self._among(names_in(inputs)), f"{vote[0].value:g}"
            was = f"{formula.function}({k}, ...) in {user}"
            if vote[0].value > len(left):
                self._refuse(gone, f"{was} would be left with {len(left)}; replace that first")
            self._warn(f"without {listing(gone)}, {was} is {k} of {len(left)}, not {len(inputs)}")
        if len(left) < len(inputs) and formula.function in _ORDERED:
            self._reordered(formula, user)
        if len(left) == 1 and formula.function in ("and", "or", "xor"):
            return left[0]
        return replace(formula, arguments=vote + left)

    def _reordered(self, call: Call, user: str) -> None:
        """In these gates, an input's place is a part of its meaning."""
        lost = [x for x in call.arguments if self._leaves_nothing(x)]
        gone, where = self._among(names_in(lost)), f"{call.function}(...) in {user}"
        is_first = lost[0] is call.arguments[0]
        if is_first and call.function == "por":
            self._refuse(gone, f"{where} occurs by its first input alone; replace that first")
        elif call.function in ("pand", "por"):
            self._warn(f"without {listing(gone)}, {where} asks only for the order of the others")
        else:
            fate = "starts on what was a spare" if is_first else "has fewer spares"
            self._warn(f"without {listing(gone)}, {where} {fate}")

    def _leaves_nothing(self, formula: Expression) -> bool:
        if isinstance(formula, Call) and formula.arguments:
            return all(map(self._leaves_nothing, formula.arguments[formula.function in _VOTES :]))
        return isinstance(formula, Name) and self.is_gone(formula.name)

    def _release(self, coupling: Coupling) -> None:
        """One that has lost its trigger, or has too few members left, goes too."""
        members = [member.name for member in listed_names(coupling)]
        left = [name for name in members if not self.is_gone(name)]
        cause = self._among(each.name for each in trigger_of(coupling))
        if not cause and len(left) < (2 if isinstance(coupling, Restriction) else 1):
            cause = self._among(members)
        if cause:
            self._gone.add(coupling.name)
            self.loosened.update(logic_inputs(coupling))
            self._warn(f"the {coupling.noun} '{coupling.name}' is removed with {listing(cause)}")

    def _coupling(self, coupling: Coupling, gone: list[str]) -> Coupling:
        self._warn(f"the {coupling.noun} '{coupling.name}' goes on without {listing(gone)}")
        left = tuple(member for member in listed_names(coupling) if member.name not in gone)
        attributes = (
            replace(a, value=Items(left, location=a.value.location)) if a.name in LISTS else a
            for a in coupling.attributes
        )
        return replace(coupling, attributes=tuple(attributes))

    def _network(self, diagram: BlockDiagram) -> _Links:
        """As in series and parallel: its links go, but are joined if others need that way."""
        links = diagram.links
        places = (x for link in links for x in link if x.key not in (SOURCE, SINK))
        for place in dict.fromkeys(x for x in places if self.is_gone(x.block.name)):
            before = [origin for origin, target in links if target == place]
            after = [target for origin, target in links if origin == place]
            links = tuple(link for link in links if place not in link)
            if joined := not _all_on_paths(links, [*before, *after]):
                bridges = [(a, b) for a in before for b in after if a != b]
                links = tuple(dict.fromkeys([*links, *bridges]))
                if any((a.key, b.key) == (SOURCE, SINK) for a, b in bridges):
                    reason = f"that would join 'in' to 'out' in '{diagram.name}'; replace it first"
                    self._refuse([place.key], reason)
            fate = "its neighbours are joined" if joined else "the ways through it are gone"
            self._warn(f"'{place.key}' is taken out of the network '{diagram.name}', and {fate}")
        return links

    def _function(self, sif: Sif) -> Sif:
        parts: list[Subsystem] = []
        for part in sif.subsystems:
            name = f"{sif.name}.{part.name}"
            if name in self._gone:
                self.loosened.update(logic_inputs(replace(sif, subsystems=(part,))))
                continue
            attributes = (
                replace(a, value=self._whole(a.value, f"the subsystem '{name}'"))
                if a.name == "vote"
                else a
                for a in part.attributes
            )
            parts.append(replace(part, attributes=tuple(attributes)))
        if sif.subsystems and not parts:
            reason = f"'{sif.name}' would have no subsystem left; remove it too"
            self._refuse(_parts(sif), reason)
        return replace(sif, subsystems=tuple(parts))

    def _dissolve(self, group: CcfGroup) -> None:
        members = [member.name for member in member_names(group)]
        left = [name for name in members if name not in self._gone]
        if len(left) < min(2, len(members)):
            self._gone.add(group.name)
            if left:
                self._warn(lone_member(group.name, left[0]))

    def _group(self, group: CcfGroup) -> CcfGroup:
        members = member_names(group)
        if not (gone := self._among(member.name for member in members)):
            return group
        for model in (a.name for a in group.attributes if a.name in FACTOR_FOR_EACH_SIZE):
            self._refuse(
                gone,
                f"the '{model}' factors of '{group.name}' are for {len(members)} members; "
                "replace the group first",
            )
        left = tuple(member for member in members if member.name not in gone)
        attributes = (
            replace(a, value=Items(left, location=a.value.location)) if a.name == "members" else a
            for a in group.attributes
        )
        return replace(group, attributes=tuple(attributes))

    def _scenario(self, scenario: Scenario) -> Scenario:
        kept: list[Attribute] = []
        for entry in scenario.attributes:
            if (owner := holder_name(entry.name, self._written)) in self._gone:
                self._warn(f"the scenario '{scenario.name}' no longer sets '{entry.name}'")
                continue
            kept.append(entry)
            if not isinstance(self._written.get(owner), Rif):  # whose value is one of its states
                self._need(names_in([entry.value]), f"the scenario '{scenario.name}'")
        return replace(scenario, attributes=tuple(kept))

    def _requirements(self) -> None:
        def ends(trees: Iterable[Element]) -> set[str]:
            return {p.end.name for t in trees if isinstance(t, EventTree) for p in t.paths}

        lost = ends(map(self._written.__getitem__, self._trees)) - ends(self.draft.elements)
        written, self.draft.requirements = self.draft.requirements, []
        for each in written:
            subject = each.subject.name
            text = f"the requirement on {each.measure}({subject})"
            if self.is_gone(subject) or (subject in lost and subject not in self._written):
                self._warn(f"{text} is removed with '{subject}'")
            else:
                self._need(names_in([each.limit]), text)
                self.draft.requirements.append(each)

    def _observations(self) -> None:
        written, self.draft.observations = self.draft.observations, []
        for each in written:
            subject = each.subject.name
            if self.is_gone(subject):
                self._warn(f"what was observed of '{subject}' is removed with it")
            else:
                values = (a.value for a in each.attributes if a.name != "state")
                self._need(names_in(values), f"the observation of '{subject}'")
                self.draft.observations.append(each)


def lone_member(group: str, member: str) -> str:
    return f"the group '{group}' is removed, as only '{member}' is left, which keeps its full rate"


def _parts(element: Element) -> list[str]:
    names: list[str] = []
    if isinstance(element, Sif):
        names = [part.name for part in element.subsystems]
    elif isinstance(element, Influence):
        names = ["total", *(part.name for part in (*element.causes, *element.modes))]
    return [f"{element.name}.{name}" for name in names]


def _all_on_paths(links: _Links, places: Iterable[Place]) -> bool:
    network = nx.DiGraph((origin.key, target.key) for origin, target in links)
    network.add_nodes_from([SOURCE, SINK, *(place.key for place in places)])
    reached, leading = nx.descendants(network, SOURCE), nx.ancestors(network, SINK)
    return SINK in reached and set(network) - {SOURCE, SINK} <= reached & leading


def without_idle_gates(
    draft: Draft, loosened: Iterable[str], needed: Iterable[str]
) -> tuple[Draft, list[str]]:
    """A copy without those gates and block diagrams among `loosened`, and under them, that nothing
    uses, and their names. Each would be a new top event."""
    logic = {e.name: e for e in draft.elements if isinstance(e, Gate | BlockDiagram)}
    waiting = sorted(name for name in loosened if name in logic)
    if not waiting:
        return draft, []
    uses = Counter(name for element in draft.elements for name in logic_inputs(element))
    uses.update(needed)
    trees = (element for element in draft.elements if isinstance(element, EventTree))
    uses.update(name for tree in trees for name in value_inputs(tree))  # a gate as the initiator
    uses.update(requirement.subject.name for requirement in draft.requirements)
    uses.update(a.name for e in draft.elements if isinstance(e, Scenario) for a in e.attributes)
    idle: dict[str, None] = {}
    for name in waiting:
        if name in logic and not uses[name] and name not in idle:
            idle[name] = None
            inputs = list(logic_inputs(logic[name]))
            uses.subtract(inputs)
            waiting += inputs
    return replace(draft, elements=[e for e in draft.elements if e.name not in idle]), list(idle)
