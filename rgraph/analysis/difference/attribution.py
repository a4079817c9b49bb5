"""How much of a change each edit caused, found by analysing models with only some of the edits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import comb

import numpy as np

from rgraph.analysis.difference.edits import (
    MISSION,
    Edits,
    StatementKey,
    missions_of,
    subsystem_key,
)
from rgraph.analysis.difference.figures import TOLERANCE, FigureChange, FigureKey, SubjectFigures
from rgraph.errors import LimitError, ModelError, UsageError
from rgraph.model.elements import Coupling, Draft, PathSequence, Sif
from rgraph.model.evaluate import Array
from rgraph.model.model import Model
from rgraph.model.removal import without_idle_gates

SHAPLEY, ONE_AT_A_TIME = "shapley", "one-at-a-time"
_MOST_FOR_SHAPLEY = 6
_WORK = 40_000  # analyses times nodes: a count, not a clock, so that the result repeats
_FEWEST_RUNS, _MOST_RUNS = 8, 200

_METHOD_NOTES = {
    SHAPLEY: "An edit's effect is its Shapley value: the mean of what it adds, over every order in "
    "which the edits could be made. The effects sum to the change.",
    ONE_AT_A_TIME: "An edit's effect is that of making it alone in the old model. What the edits "
    "do only together is listed apart.",
}

EditGroup = tuple[StatementKey, ...]  # statements that are switched together


@dataclass(frozen=True, slots=True)
class EditEffect:
    """The part of a figure's change that is due to some edited statements.

    With no `edits`, it is what the edits do only together. `share` is `effect` over the whole
    change; it is negative for an edit that works against the others.
    """

    measure: str
    of: str
    edits: tuple[str, ...]
    effect: float
    share: float | None


class IntermediateModels:
    """Builds the old model with only some of the edits made.

    A definition that only one side has is in all of them, since it does nothing until an edit
    to another statement uses it. But a common-cause group acts by being there, and so does an
    event tree with the name of what is otherwise an end state, a dependency, a restriction and a
    crew. Where there are spares, so does any gate: it may take a spare, or keep one running. A top
    event is then an edit of its own, and any other such gate is there only while it is used.
    """

    def __init__(self, old: Model, new: Model) -> None:
        self._old = old
        self._drafts = old.draft, new.draft
        self._elements = [{e.name: e for e in draft.elements} for draft in self._drafts]
        both = [element for draft in self._drafts for element in draft.elements]
        ends = {
            e.end for m in (old, new) for e in m.elements.values() if isinstance(e, PathSequence)
        }
        self._active = {
            e.name for e in both if e.kind == "ccf" or (e.kind == "event_tree" and e.name in ends)
        }
        self._active.update(e.name for e in both if isinstance(e, Coupling))
        self._only_if_used: set[str] = set()
        if old.dynamics.users or new.dynamics.users:
            one_sided = self._elements[0].keys() ^ self._elements[1].keys()
            self._active |= one_sided & {*old.tops, *new.tops}
            self._only_if_used = one_sided - self._active

    def has_effect(self, key: StatementKey) -> bool:
        """Whether making this edit alone can change a result."""
        if key.space:
            return key.space in ("mission", "observe", "subsystem")
        return key.name in self._active or all(key.name in side for side in self._elements)

    def with_edits(self, keys: Iterable[StatementKey]) -> Model:
        made = set(keys)
        old, new = self._elements
        draft = Draft(missions=missions_of(self._drafts[MISSION in made]))
        for name, element in (new | old).items():
            chosen = (new if StatementKey("", name) in made else old).get(name)
            chosen = chosen or (None if name in self._active else element)
            if isinstance(chosen, Sif):
                chosen = self._with_subsystems(chosen, made)
            if chosen and chosen.kind != "scenario":
                draft.elements.append(chosen)
        for is_new, side in enumerate(self._drafts):
            draft.observations += [
                o
                for o in side.observations
                if (StatementKey("observe", o.subject.name) in made) == is_new
            ]
        draft.tops = self._drafts[0].tops
        return self._old.with_draft(without_idle_gates(draft, self._only_if_used, ())[0])

    def _with_subsystems(self, function: Sif, made: set[StatementKey]) -> Sif:
        old, new = (
            {part.name: part for part in getattr(side.get(function.name), "subsystems", ())}
            for side in self._elements
        )
        parts = (
            (new if subsystem_key(function.name, part.name) in made else old)[part.name]
            if part.name in old and part.name in new
            else part
            for part in function.subsystems
        )
        return replace(function, subsystems=tuple(parts))


def edit_groups(
    edits: Edits, intermediates: IntermediateModels, needed: set[StatementKey]
) -> list[EditGroup]:
    """The edits that matter. Those at one place, as in a template or `event A, B`, are one."""
    groups: dict[object, list[StatementKey]] = defaultdict(list)
    for key, places in edits.places.items():
        if key in needed and intermediates.has_effect(key):
            groups[key if None in places else frozenset(places)].append(key)
    return [tuple(keys) for keys in groups.values()]


def attribute_change(
    figures: Sequence[FigureChange],
    groups: Sequence[EditGroup],
    analyse: Callable[[EditGroup], SubjectFigures],
    size: int,
    weights: Mapping[str, float],
    notes: list[str],
) -> tuple[str | None, tuple[EditEffect, ...]]:
    """The method of attribution, and the effect of each edit on each figure, largest first.

    Args:
        analyse: analyses the old model with these edits made.
        size: the number of nodes in the model.
        weights: the importance of events. If there are too many edits, the least important
            count as one.
    """
    runs = min(max(_WORK // size, _FEWEST_RUNS), _MOST_RUNS)
    if len(groups) > runs:
        ranked = sorted(groups, key=lambda keys: -max(weights.get(k.name, 2.0) for k in keys))
        groups = [*ranked[: runs - 1], _joined(ranked[runs - 1 :])]
        notes.append(f"Of the edits, the {len(ranked) - runs + 1:,} least important count as one.")
    combined = _EditCombinations(figures, analyse)
    groups = combined.valid_alone(groups, notes)
    method, effects = SHAPLEY, None
    if len(groups) <= _MOST_FOR_SHAPLEY and 2 ** len(groups) <= runs:
        effects = combined.shapley(groups)
    if effects is None:
        method = ONE_AT_A_TIME
        effects = [combined.known[frozenset(group)] - combined.old for group in groups]
        groups, effects = [*groups, ()], [*effects, combined.new - combined.old - sum(effects)]
    found = []
    for index, figure in enumerate(figures):
        change = float(combined.new[index] - combined.old[index])
        noise = TOLERANCE * max(combined.new[index], combined.old[index])
        parts = [(group, float(e[index])) for group, e in zip(groups, effects, strict=True)]
        for group, effect in sorted(parts, key=lambda part: (not part[0], -abs(part[1]))):
            if abs(effect) > noise:
                names = tuple(" ".join(filter(None, key)) for key in group)
                share = effect / change if figure.changed else None
                found.append(EditEffect(figure.measure, figure.of, names, effect, share))
    if found and len(groups) > 1:
        notes.append(_METHOD_NOTES[method])
    return method, tuple(found)


def _joined(groups: Iterable[EditGroup]) -> EditGroup:
    return tuple(key for group in groups for key in group)


class _EditCombinations:
    """The figures for any combination of edits, each computed once."""

    def __init__(
        self, figures: Sequence[FigureChange], analyse: Callable[[EditGroup], SubjectFigures]
    ) -> None:
        self._quantities, self._analyse = [FigureKey(f.measure, f.of) for f in figures], analyse
        self.old = np.array([figure.old or 0.0 for figure in figures])
        self.new = np.array([figure.new or 0.0 for figure in figures])
        self.known: dict[frozenset[StatementKey], Array] = {frozenset(): self.old}

    def value(self, keys: EditGroup) -> Array | None:
        """The figures with these edits made; None if that model is invalid."""
        made = frozenset(keys)
        if made not in self.known:
            try:
                values = self._analyse(keys).values
            except (ModelError, UsageError):
                return None
            # An end state that no path reaches has a frequency of zero.
            found = [values.get(quantity, 0.0) for quantity in self._quantities]
            if None in found:
                return None
            self.known[made] = np.array(found)
        return self.known[made]

    def valid_alone(self, groups: Sequence[EditGroup], notes: list[str]) -> list[EditGroup]:
        """The groups, merged until each gives a valid model by itself."""
        self.known[frozenset(_joined(groups))] = self.new
        sound = [group for group in groups if self.value(group) is not None]
        rest = _joined(group for group in groups if group not in sound)
        if not rest:
            return sound
        notes.append("Edits that make no valid model one without another count as one.")
        if self.value(rest) is not None:
            return [*sound, rest]
        for group in sound:
            if self.value(group + rest) is not None:
                return [*(other for other in sound if other != group), group + rest]
        return [_joined(groups)]

    def shapley(self, groups: Sequence[EditGroup]) -> list[Array] | None:
        """Each group's Shapley value; None if some combination cannot be analysed."""
        count = len(groups)
        effects = [np.zeros(len(self.old)) for _ in groups]
        for index, group in enumerate(groups):
            others = [other for other in groups if other != group]
            for size in range(count):
                for earlier in map(_joined, combinations(others, size)):
                    try:
                        before, after = self.value(earlier), self.value(earlier + group)
                    except LimitError:  # the effects of single edits are at hand
                        return None
                    if before is None or after is None:
                        return None
                    effects[index] += (after - before) / (count * comb(count - 1, size))
        return effects
