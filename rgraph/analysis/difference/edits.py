"""The statements that differ between two models, part by part."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rgraph.analysis.difference.normal_form import NormalForm, in_any_order, normal_form, set_form
from rgraph.errors import Location
from rgraph.model import elements
from rgraph.model.elements import Draft, Element
from rgraph.model.expressions import Attribute, Expression, Items, Name, Table, Text
from rgraph.model.model import Model

Spell = Callable[[Expression], str]

_SUBSYSTEM = "subsystem "
_SETS = {
    **dict.fromkeys(("ccf", "crew"), ("members",)),
    **dict.fromkeys(("cause", "influence"), ("new",)),
    "markov": ("down", "start"),
    "dependency": ("fails",),
    "restriction": ("exclusive",),
}


class StatementKey(NamedTuple):
    """A statement. `space` is "" for an element, and else the word that begins the statement."""

    space: str
    name: str = ""


MISSION = StatementKey("mission")


def subsystem_key(function: str, subsystem: str) -> StatementKey:
    return StatementKey("subsystem", f"{function}.{subsystem}")


@dataclass(frozen=True, slots=True)
class Edit:
    """One difference in what is written. `old` or `new` is None where that side has nothing.

    Attributes:
        kind: the word that begins the statement, such as "event", "gate" or "require".
        part: the attribute, link, transition, path or row; "" for the statement as a whole.
        change: "added", "removed" or "changed".
        wording: true of a title, a label or `info`, on which no analysis here depends.
        file, line: the place in the new model, or in the old if it is gone.
        relevant: whether the result that lists it rests on this statement.
    """

    kind: str
    name: str
    part: str
    change: str
    old: str | None
    new: str | None
    wording: bool
    file: str | None
    line: int | None
    relevant: bool = False


class StatementPart(NamedTuple):
    name: str
    form: NormalForm
    value: Expression | None
    location: Location | None
    prefix: str = ""
    wording: bool = False


@dataclass
class Statement:
    """A part has several entries where the language lets it be repeated."""

    kind: str
    location: Location | None
    parts: dict[str, list[StatementPart]] = field(default_factory=lambda: defaultdict(list))

    def add(self, parts: Iterable[StatementPart]) -> Statement:
        for part in parts:
            self.parts[part.name].append(part)
        return self


class Edits:
    """`places` has, for each statement whose meaning differs, where the differences are written."""

    def __init__(self, old: Model, new: Model, spell: Spell) -> None:
        self._spell = spell
        self.listed: list[tuple[StatementKey, Edit]] = []
        self.places: dict[StatementKey, set[tuple[str, int, int] | None]] = {}
        before, after = _statements(old), _statements(new)
        for key in after | before:
            first, second = before.get(key), after.get(key)
            if first and second and first.kind == second.kind:
                self._compare(key, first, second)
                continue
            for statement, is_new in ((first, False), (second, True)):
                if statement:
                    self._whole(key, statement, is_new)

    def _compare(self, key: StatementKey, old: Statement, new: Statement) -> None:
        renamed = dict(_renamed_subsystems(old, new))
        for was, now in renamed.items():
            at = new.parts[f"{now}: vote"][0].location
            texts = was.removeprefix(_SUBSYSTEM), now.removeprefix(_SUBSYSTEM)
            self._record(key, new.kind, f"{was}: name", texts, False, at)
        old_parts = {_under(renamed, name): parts for name, parts in old.parts.items()}
        for name in new.parts | old_parts:
            before, after = old_parts.get(name, []), new.parts.get(name, [])
            forms = [in_any_order("", (part.form for part in side)) for side in (before, after)]
            if not forms[0].means(forms[1]):
                part = (after or before)[0]
                at = part.location if after else None
                # A subsystem that both sides have is a cause of its own.
                inner = name.rpartition(": ")[0]
                shared = new.kind == "sif" and all(f"{inner}: vote" in s.parts for s in (old, new))
                own = subsystem_key(key.name, inner.removeprefix(_SUBSYSTEM)) if shared else key
                written = self._text(before), self._text(after)
                self._record(key, new.kind, name, written, part.wording, at or new.location, own)

    def _whole(self, key: StatementKey, statement: Statement, is_new: bool) -> None:
        wording = key.space == "title"
        text = ", ".join(
            " = ".join(filter(None, [name, self._text(parts)]))
            for name, parts in statement.parts.items()
            if wording or not parts[0].wording
        )
        texts = (None, text) if is_new else (text, None)
        self._record(key, statement.kind, "", texts, wording, statement.location)

    def _text(self, parts: list[StatementPart]) -> str | None:
        texts = [p.prefix + (self._spell(p.value) if p.value else "") for p in parts]
        return "; ".join(filter(None, texts)) if parts else None

    def _record(
        self,
        key: StatementKey,
        kind: str,
        part: str,
        texts: tuple[str | None, str | None],
        wording: bool,
        at: Location | None,
        cause: StatementKey | None = None,
    ) -> None:
        old, new = texts
        change = "added" if old is None else "removed" if new is None else "changed"
        file, line = (at.file, at.line) if at else (None, None)
        self.listed.append((key, Edit(kind, key.name, part, change, old, new, wording, file, line)))
        if not wording:
            place = (at.file, at.line, at.column) if at else None
            self.places.setdefault(cause or key, set()).add(place)


def _renamed_subsystems(old: Statement, new: Statement) -> Iterator[tuple[str, str]]:
    """One that is gone and one that is new are the same, if they have the same vote."""
    before, after = (
        {
            name.removesuffix(": vote"): parts[0].form
            for name, parts in side.parts.items()
            if side.kind == "sif" and name.endswith(": vote")
        }
        for side in (old, new)
    )
    added = [name for name in after if name not in before]
    for was in (name for name in before if name not in after):
        if now := next((name for name in added if after[name].means(before[was])), None):
            added.remove(now)
            yield was, now


def _under(renamed: Mapping[str, str], part: str) -> str:
    inner, colon, attribute = part.rpartition(": ")
    return renamed.get(inner, inner) + colon + attribute


def missions_of(draft: Draft) -> list[Expression]:
    return (draft.missions or draft.default_missions)[:1]


def _statements(model: Model) -> dict[StatementKey, Statement]:
    draft = model.draft
    found: dict[StatementKey, Statement] = {}

    def add(
        key: StatementKey, kind: str, at: Location | None, parts: Iterable[StatementPart]
    ) -> None:
        found.setdefault(key, Statement(kind, at)).add(parts)

    for title in draft.titles[:1]:
        add(
            StatementKey("title"),
            "title",
            title.location,
            [_part("", title)._replace(wording=True)],
        )
    for mission in missions_of(draft):
        add(MISSION, "mission", mission.location, [_part("", mission)])
    for element in draft.elements:
        add(StatementKey("", element.name), element.kind, element.location, _parts(element))
    for seen in draft.observations:
        # One observation stays whole: its count belongs with its exposure.
        table = _part("", Table(seen.attributes))._replace(location=seen.subject.location)
        add(StatementKey("observe", seen.subject.name), "observe", seen.subject.location, [table])
    for rule in model.requirements:
        limit = normal_form(rule.limit)
        form = limit._replace(shape=rule.comparison + limit.shape)
        part = StatementPart("", form, rule.limit, rule.location, f"{rule.comparison} ")
        key = StatementKey("require", f"{rule.measure}({rule.subject.name})")
        add(key, "require", rule.location, [part])
    return found


def _part(name: str, value: Expression) -> StatementPart:
    return StatementPart(name, normal_form(value), value, value.location)


def _label(name: str, label: str, at: Location | None) -> Iterator[StatementPart]:
    if label:
        yield StatementPart(name, NormalForm(repr(label)), Text(label), at, wording=True)


def _attribute(kind: str, attribute: Attribute) -> StatementPart:
    name, value = attribute.name, attribute.value
    form = set_form(value) if name in _SETS.get(kind, ()) else normal_form(value)
    at = attribute.location or value.location
    return StatementPart(name, form, value, at, wording=(kind, name) == ("event", "info"))


def _parts(element: Element) -> Iterator[StatementPart]:
    # A scenario's attributes are users' names, and one may be `label`.
    label = "label of the scenario" if element.kind == "scenario" else "label"
    yield from _label(label, element.label, element.location)
    yield from (_attribute(element.kind, a) for a in getattr(element, "attributes", ()))
    match element:
        case elements.Parameter(value=value, distribution=distribution):
            yield _part("", value)
            if distribution:
                yield _part("distribution", distribution)
        case (
            elements.HouseEvent(value=value)
            | elements.Gate(formula=value)
            | elements.BlockDiagram(structure=Expression() as value)
        ):
            yield _part("", value)
        case elements.BlockDiagram(links=links):
            for origin, target in dict.fromkeys(links):
                yield StatementPart(
                    f"{origin.key} -> {target.key}", NormalForm("link"), None, target.block.location
                )
        case elements.Markov(transitions=transitions):
            for t in transitions:
                yield _part(f"{t.origin.name} -> {t.target.name}{' every' * t.periodic}", t.rate)
            yield from _precedence(transitions)
        case elements.EventTree(paths=paths):
            for path in paths:
                steps = {
                    f"{c.barrier.name} {'fails' if c.fails else 'works'}" for c in path.conditions
                }
                name = ", ".join(sorted(steps)) or "always"
                yield _part(name, Name(path.end.name, location=path.location))
                yield from _label(f"{name}: label", path.label, path.location)
                yield from (_part(f"{name}: {a.name}", a.value) for a in path.attributes)
        case elements.Rif(rows=rows):
            for row in rows:
                states = sorted(f"{rif.name} = {state.name}" for rif, state in row.conditions)
                yield _part(f"when {', '.join(states)}", row.table)
        case elements.Influence(causes=causes, modes=modes):
            yield from _inner_parts([*causes, *modes])
        case elements.Alignment(phases=phases):
            yield from _inner_parts(list(phases))
        case elements.Sif(subsystems=subsystems):
            yield from _inner_parts(list(subsystems))


def _precedence(transitions: Iterable[elements.Transition]) -> Iterator[StatementPart]:
    """Of a state's transitions that fall at one time, the first that is written is made."""
    timed: dict[str, list[elements.Transition]] = defaultdict(list)
    for each in (t for t in transitions if t.periodic):
        timed[each.origin.name].append(each)
    for state, rivals in timed.items():
        targets = [each.target for each in rivals]
        if len(set(targets)) > 1:
            # Where a target stands twice, only the times tell the two apart.
            times = [each.rate for each in rivals if targets.count(each.target) > 1]
            listed = Items((*targets, *times), location=rivals[0].origin.location)
            yield _part(f"order of 'every' from {state}", listed)


def _inner_parts(inners: list[elements.Element]) -> Iterator[StatementPart]:
    for inner in inners:
        for part in _parts(inner):
            yield part._replace(name=f"{inner.kind} {inner.name}: {part.name}")
