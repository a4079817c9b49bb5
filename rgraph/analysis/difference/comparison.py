"""Two versions of a model, compared subject by subject."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from rgraph.analysis.check import RequirementChecker
from rgraph.analysis.difference.attribution import (
    EditEffect,
    IntermediateModels,
    attribute_change,
    edit_groups,
)
from rgraph.analysis.difference.cut_sets import UNKNOWN, CutSetChanges, cut_set_changes
from rgraph.analysis.difference.dependencies import StatementDependencies
from rgraph.analysis.difference.edits import Edit, Edits, Spell, StatementKey
from rgraph.analysis.difference.figures import (
    FigureChange,
    FigureKey,
    SubjectFigures,
    figure_changes,
    figures_of,
)
from rgraph.analysis.difference.requirement_changes import (
    RankChange,
    RequirementChange,
    rank_changes,
    requirement_changes,
    requirement_outcomes,
)
from rgraph.analysis.difference.subjects import Subject, lone_parts, requirements_on
from rgraph.analysis.importance import importance_or_truncated
from rgraph.engine import bounding
from rgraph.engine.system import System
from rgraph.errors import Diagnostic, LimitError, ModelError, reason
from rgraph.kernel.limits import Budget
from rgraph.model.event_trees import paths_of
from rgraph.model.model import Model
from rgraph.result_base import Result, record

_T = TypeVar("_T")
_BOUNDS_SHARE = 0.3  # of the time that is left: the other side and the cut sets are still to come
_SIDES = ("In the old model", "In the new model")


@dataclass(frozen=True, kw_only=True)
class Diff(CutSetChanges, Result):
    """What a change does to one top event, event tree, Markov model or influence diagram.

    Attributes:
        status: "added" or "removed" if only one model has it. "changed" if a figure, a cut set,
            the ranking or a requirement differs. "unknown" if none was seen to, but it rests on
            an edit and not all could be compared. Else "unchanged".
        old_name: its name in the old model.
        end_states: for an event tree, the end states whose cut sets differ.
        attribution: how `causes` were found: "shapley" or "one-at-a-time".
        edits: all the edits to the model; those that this result rests on are `relevant`.
    """

    table = "measures"

    status: str
    old_name: str | None
    measures: tuple[FigureChange, ...] = ()
    requirements: tuple[RequirementChange, ...] = ()
    end_states: Mapping[str, CutSetChanges] = field(default_factory=dict)
    ranking: tuple[RankChange, ...] = field(default=(), repr=False)
    attribution: str | None = None
    causes: tuple[EditEffect, ...] = ()
    edits: tuple[Edit, ...] = field(default=(), repr=False)


class Comparison:
    """Two models and their edits, which the comparisons of all their subjects share."""

    def __init__(self, old: Model, new: Model, spell: Spell) -> None:
        self.models = old, new
        self.edits = Edits(old, new, spell)
        self.dependencies = StatementDependencies(self.models)
        self.intermediates = IntermediateModels(old, new)

    def of(self, subject: Subject, limit: int, seed: int, time_limit: float | None) -> Diff:
        return _SubjectComparison(self, subject, limit, seed, Budget(time_limit)).result()


class _SubjectComparison:
    """Compares one subject, the most needed steps first. One that meets a limit leaves a note."""

    def __init__(
        self, comparison: Comparison, subject: Subject, limit: int, seed: int, budget: Budget
    ) -> None:
        self._comparison, self._subject = comparison, subject
        self._limit, self._seed, self._budget = limit, seed, budget
        self._sides = list(zip(comparison.models, (subject.old, subject.new), strict=True))
        self._checkers = [RequirementChecker(model, budget, seed) for model in comparison.models]
        self._of_total = any(name in model.names("frequency_total") for model, name in self._sides)
        self._systems = [self._system(side, name) for side, (_, name) in enumerate(self._sides)]
        for system in filter(None, self._systems):
            system.bounds_share = _BOUNDS_SHARE
        self._notes = list(subject.notes)
        self._side_notes: tuple[list[str], list[str]] = [], []
        self._needed = comparison.dependencies.of(name for _, name in self._sides if name)
        self._edited = not self._needed.isdisjoint(comparison.edits.places)
        self._cut_short = self._unquantified = False

    def result(self) -> Diff:
        subject = self._subject
        side_figures = [self._figures(side) for side in range(2)]
        figures = figure_changes(side_figures[0], side_figures[1], self._edited)
        sources = [side.source for side in side_figures if side.source]
        bounded = any(source.method == bounding.METHOD for source in sources)
        sets = self._cut_sets(self._systems[0], self._systems[1], bounded)
        end_states = self._end_states(bounded)
        requirements = self._requirements()
        approximate = not all(source.exact for source in sources)
        if bounded:
            self._cut_short = True
            self._notes.append(
                "Upper bounds are compared. Each change is proven to lie in the range given; where "
                "that spans zero, it is not known whether the figure rose or fell."
            )
        ranking: tuple[RankChange, ...] = ()
        attribution: str | None = None
        found: tuple[EditEffect, ...] = ()
        if self._edited and len(sources) == 2:
            ranking = self._attempt("The ranking was not compared", self._ranking) or ()
        if self._edited and len(sources) == 2 and not bounded:
            attribution, found = self._attempt(
                "The change was not traced to the edits",
                lambda: self._causes(figures, side_figures, ranking),
            ) or (None, ())
        changed = [
            *(figure.changed for figure in figures),
            *(requirement.changed for requirement in requirements),
            *(
                each.added_cut_sets or each.removed_cut_sets
                for each in (sets, *end_states.values())
            ),
            ranking,
        ]
        if any(figure.standard_error is not None for figure in figures):
            self._notes.append("Sampled: a change within about two standard errors may be noise.")
        if 0 < self._limit < len(ranking):
            self._notes.append(
                f"The ranking is cut to the largest {self._limit:,} of {len(ranking):,} moves."
            )
        return Diff(
            name=subject.name,
            method=sources[-1].method if sources else "exact",
            exact=not (approximate or self._cut_short),
            notes=self._all_notes(),
            warnings=self._attempt("The model was not checked", self._warnings) or (),
            **record(sets),
            status=self._status(any(changed)),
            old_name=subject.old,
            measures=figures,
            requirements=requirements,
            end_states=end_states,
            ranking=ranking[: self._limit or None],
            attribution=attribution,
            causes=found,
            edits=tuple(self._listed_edits(requirements)),
        )

    def _warnings(self) -> tuple[Diagnostic, ...]:
        name, checker = self._subject.new, self._checkers[1]
        return (*checker.warnings, *checker.review([name] if name else [], obstacles=False))

    def _status(self, changed: bool) -> str:
        old, new = self._subject.old, self._subject.new
        if (old is None) != (new is None):
            return "added" if old is None else "removed"
        if changed:
            return "changed"
        return (
            "unknown" if self._edited and (self._cut_short or self._unquantified) else "unchanged"
        )

    def _system(self, side: int, name: str | None) -> System | None:
        is_logic = self._comparison.models[side].is_logic(name) and not self._of_total
        return self._checkers[side].system(name) if name and is_logic else None

    def _attempt(self, failure: str, work: Callable[[], _T]) -> _T | None:
        try:
            return work()
        except LimitError as error:
            self._cut_short = True
            self._notes.append(f"{failure}: {error}.")
            return None

    def _figures(self, side: int) -> SubjectFigures:
        model, name = self._sides[side]
        if name is None:
            return SubjectFigures()
        try:
            found = figures_of(model, name, self._budget, self._seed, self._systems[side])
        except (ModelError, LimitError) as error:
            self._cut_short |= isinstance(error, LimitError)
            self._unquantified = True
            self._side_notes[side].append(f"There are no figures: {reason(error)}.")
            return SubjectFigures()
        self._side_notes[side].extend(found.source.notes if found.source else ())
        if self._of_total and model.is_logic(name):  # a total has no figure but its frequency
            key = FigureKey("frequency")
            values, errors = {key: found.values[key]}, {key: found.errors[key]}
            return SubjectFigures(found.source, values, errors, bounds=found.bounds)
        return found

    def _cut_sets(self, old: System | None, new: System | None, bounded: bool) -> CutSetChanges:
        found = self._attempt(
            "The cut sets were not compared",
            lambda: cut_set_changes(old, new, self._budget, self._limit, self._notes, bounded),
        )
        self._cut_short |= bool(found and found.compared_to_order)
        return found or UNKNOWN

    def _end_states(self, bounded: bool) -> dict[str, CutSetChanges]:
        states = [
            {path.end: f"{name}.{path.end}" for path in paths_of(model.elements, name)}
            if name
            else {}
            for model, name in self._sides
        ]
        found = {}
        for end in states[1] | states[0]:
            old, new = (self._system(side, named.get(end)) for side, named in enumerate(states))
            if (changes := self._cut_sets(old, new, bounded)) != CutSetChanges():
                found[end] = changes
        return found

    def _requirements(self) -> tuple[RequirementChange, ...]:
        old, new = (
            requirement_outcomes(checker, requirements_on(*side), notes)
            for checker, side, notes in zip(
                self._checkers, self._sides, self._side_notes, strict=True
            )
        )
        was, now = self._subject.old, self._subject.name
        if not self._of_total:  # what has moved between an end state and its total is shown there
            models = self._comparison.models
            for own, (model, other) in zip((old, new), (models, models[::-1]), strict=True):
                required = {rule.subject.name for rule in other.requirements}
                moved = {end for x, end in lone_parts(model, other).items() if x in required}
                for key in [key for key in own if key[1] in moved - required - {was, now}]:
                    del own[key]
        old = {(m, now if name == was else name, up): v for (m, name, up), v in old.items()}
        return requirement_changes(old, new)

    def _ranking(self) -> tuple[RankChange, ...]:
        old, new = self._systems
        if not (old and new):
            return ()
        try:
            results = importance_or_truncated(old, "exact"), importance_or_truncated(new, "exact")
        except ModelError as error:  # to force an event may start a race that the model has not
            self._notes.append(f"The ranking was not compared: {reason(error)}.")
            return ()
        for result, notes in zip(results, self._side_notes, strict=True):
            notes.extend(result.notes)
            self._cut_short |= not result.exact
        return rank_changes(*results)

    def _causes(
        self,
        figures: Iterable[FigureChange],
        side_figures: list[SubjectFigures],
        ranking: Iterable[RankChange],
    ) -> tuple[str | None, tuple[EditEffect, ...]]:
        comparison, name = self._comparison, self._subject.name
        old, new = side_figures
        # A figure that is None on a side is unknown there; an end state that is absent is zero.
        traced = [
            figure
            for figure in figures
            if (quantity := FigureKey(figure.measure, figure.of)) in old.explained + new.explained
            and None not in (old.values.get(quantity, 0.0), new.values.get(quantity, 0.0))
            and (figure.of or None not in (figure.old, figure.new))
        ]
        groups = edit_groups(comparison.edits, comparison.intermediates, self._needed)
        if not traced or not groups or self._subject.old != name:
            return None, ()
        weights = dict.fromkeys(comparison.models[1].names("event"), 0.0) | {
            row.name: max(row.old_fussell_vesely or 0.0, row.new_fussell_vesely or 0.0)
            for row in ranking
        }

        def with_edits(keys: Iterable[StatementKey]) -> SubjectFigures:
            self._budget.check()
            return figures_of(
                comparison.intermediates.with_edits(keys), name, self._budget, self._seed
            )

        size = max(len(model.graph) for model in comparison.models)
        return attribute_change(traced, groups, with_edits, size, weights, self._notes)

    def _listed_edits(self, requirements: Iterable[RequirementChange]) -> Iterable[Edit]:
        own = self._needed | {
            StatementKey("require", f"{r.measure}({r.subject})") for r in requirements
        }
        for key, edit in self._comparison.edits.listed:
            yield replace(edit, relevant=True) if key in own and not edit.wording else edit

    def _all_notes(self) -> tuple[str, ...]:
        old, new = self._side_notes
        one_sided = None in (self._subject.old, self._subject.new)
        notes = list(self._notes)
        for side, own, other in zip(_SIDES, (old, new), (new, old), strict=True):
            notes += [note if note in other or one_sided else f"{side}: {note}" for note in own]
        return tuple(dict.fromkeys(notes))
