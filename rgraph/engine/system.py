"""One or more top events with all that an analysis needs: logic, laws, scenarios and time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from rgraph.engine.common_cause import Members, split_group, struck_sets
from rgraph.engine.instants import Instants
from rgraph.engine.laws import Constant, Law, law_of
from rgraph.engine.logic import LEAF_KINDS, CommonEvent, Logic, inputs_first
from rgraph.engine.markov_law import MarkovLaw
from rgraph.engine.quadrature import Integral, Integrand, Rule, integrate
from rgraph.engine.scenarios import Case, Scenarios, scenarios_of
from rgraph.engine.timeline import Timeline, common_period
from rgraph.errors import Diagnostic, ModelError, listing
from rgraph.kernel.evaluation import probabilities
from rgraph.kernel.limits import Budget
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.model import Model
from rgraph.model.units import format_time

_BATCH_VALUES = 2**21  # in one matrix of inputs
# Each batch calls every law, so batches that narrow as a model grows would take quadratic time.
_LEAST_COLUMNS, _MOST_VALUES = 160, 2**24

# Diagrams are built once for a model, however many analyses use them.
_logics: WeakKeyDictionary[Model, dict[Any, Logic]] = WeakKeyDictionary()


def diagrams_of(model: Model, shared: dict[Any, Logic] | None = None) -> dict[Any, Logic]:
    """What has been built for a model. A new copy with the same logic may take another's."""
    return _logics.setdefault(model, {} if shared is None else shared)


@dataclass(frozen=True, eq=False)
class Batch:
    """Some instants in one case. A matrix has a row for each variable, after an unused row 0,
    and a column for each instant of each scenario."""

    case: Case
    laws: Sequence[Law]
    when: Instants
    span: slice  # of the instants that were asked for

    def _matrix(self, value: Callable[[Law], Magnitude]) -> Array:
        matrix = np.zeros((len(self.laws) + 1, len(self.case.weights), len(self.when)))
        for row, law in enumerate(self.laws, 1):
            matrix[row] = value(law)
        return matrix.reshape(len(matrix), -1)

    @cached_property
    def unavailabilities(self) -> Array:
        return self._matrix(lambda law: law.unavailability(self.when))

    @cached_property
    def complements(self) -> Array | None:
        """1 - q, or None where a subtraction gives it well enough."""
        if self.unavailabilities.max() < 0.999:
            return None
        return self._matrix(lambda law: law.availability(self.when))

    @cached_property
    def intensities(self) -> Array:
        return self._matrix(lambda law: law.intensity(self.when))

    @cached_property
    def bounds(self) -> Array:
        return self._matrix(lambda law: law.bound(self.when))

    @cached_property
    def intensity_bounds(self) -> Array:
        return self._matrix(lambda law: law.intensity_bound(self.when))

    def by_scenario(self, rows: Array) -> Array:
        return rows.reshape(len(rows), len(self.case.weights), len(self.when))


Measure = Callable[[Batch], Array]  # a row for each quantity, and columns as in the matrices


class System:
    def __init__(
        self,
        model: Model,
        tops: Sequence[str],
        budget: Budget,
        scenarios: Scenarios | None = None,
        seed: int = 0,
    ) -> None:
        self.seed = seed
        self.model, self.tops, self.budget = model, tuple(tops), budget
        self._given_scenarios = scenarios
        nodes = model.graph.nodes
        self._order = inputs_first(model.graph, tops)
        self._events = [name for name in self._order if nodes[name]["kind"] in LEAF_KINDS]
        present = {nodes[name].get("group") for name in self._events}
        self._groups = {n: group for n, group in model.values.groups.items() if n in present}

    @property
    def top(self) -> str:
        return self.tops[0]

    @cached_property
    def scenarios(self) -> Scenarios:
        return self._given_scenarios or scenarios_of(self.model, self.tops, self.budget, self.seed)

    @cached_property
    def without_data(self) -> list[str]:
        values = self.model.values
        needed = self._events + [m for group in self._groups.values() for m in group.members]
        lacking = (n for n in needed if n not in values.events and n not in values.chains)
        return list(dict.fromkeys(lacking))

    @cached_property
    def _splits(self) -> list[dict[str, tuple[dict[str, Law], dict[Members, Law]]]]:
        return [
            {
                name: split_group(case.values.groups[name], case.values.events)
                for name in self._groups
            }
            for case in self.scenarios.cases
        ]

    @cached_property
    def logic(self) -> Logic:
        events = set(self._events)
        commons: dict[CommonEvent, None] = {}
        for name, group in self._groups.items():
            struck = [members for members, _ in struck_sets(group)]
            if not self.without_data:
                struck += [members for split in self._splits for members in split[name][1]]
            for members in struck:
                if not events.isdisjoint(members):
                    whole = members == group.members
                    label = name if whole else f"{name}[{', '.join(members)}]"
                    commons[CommonEvent(label, name, members)] = None
        houses = self.scenarios.cases[0].values.houses if self._given_scenarios else None
        houses = houses or self.model.values.houses
        known = diagrams_of(self.model)
        key = self.tops, frozenset(houses.items()), tuple(commons)
        if key not in known:
            known[key] = Logic(self.model.graph, self.tops, self._order, houses, list(commons))
        return known[key]

    @cached_property
    def laws(self) -> list[list[Law]]:
        """For each case, the law of each variable from 1."""
        if lacking := self.without_data:
            raise ModelError.at(
                self.model.elements[lacking[0]].location,
                f"'{self.top}' cannot be quantified: no 'probability' or 'rate' for "
                f"{listing(lacking)}",
            )
        all_laws = []
        for case, splits in zip(self.scenarios.cases, self._splits, strict=True):
            own = {member: law for split in splits.values() for member, law in split[0].items()}
            own |= {name: MarkovLaw(chain) for name, chain in case.values.chains.items()}
            laws = [own.get(name) or law_of(case.values.events[name]) for name in self.logic.events]
            absent = Constant(0.0)
            laws += [splits[c.group][1].get(c.members, absent) for c in self.logic.commons]
            all_laws.append(laws)
        return all_laws

    def named_laws(self) -> Iterator[tuple[str, Law]]:
        """Each law of each case, with the name of its event or group."""
        names = [*self.logic.events, *(common.group for common in self.logic.commons)]
        for laws in self.laws:
            yield from zip(names, laws, strict=True)

    @cached_property
    def varying_laws(self) -> list[Law]:
        return [law for laws in self.laws for law in laws if not isinstance(law, Constant)]

    @cached_property
    def timeline(self) -> Timeline | None:
        """None if nothing varies with time."""
        if not self.varying_laws:
            return None
        timings = frozenset(timing for law in self.varying_laws for timing in law.timings)
        if self.model.mission is not None:
            return Timeline(self.model.mission, False, timings)
        advice = "add a line such as 'mission 10 y', or use --mission"
        for name, law in self.named_laws():
            if law.aperiodic:
                raise ModelError.at(
                    self.model.elements[name].location,
                    f"the model needs a mission, because '{name}' {law.aperiodic}; {advice}",
                )
        period = common_period(timings)
        if period is None:
            raise ModelError.at(
                self.model.elements[self.top].location,
                f"the model needs a mission, as its tests have no short common period; {advice}",
            )
        return Timeline(period, True, timings) if period else None  # every hazard is 0

    def obstacle(self) -> Diagnostic | None:
        """Why there can be no numbers, if there cannot."""
        if not self.without_data:
            _ = self.scenarios  # what is wrong with the evidence is an error, not an obstacle
        try:
            _ = self.timeline
        except ModelError as error:
            return error.diagnostics[0]
        return None

    def batches(self, when: Instants, case: Case | None = None) -> Iterator[Batch]:
        for each, laws in zip(self.scenarios.cases, self.laws, strict=True):
            if case in (None, each):
                rows = len(laws) + 1
                values = min(max(_BATCH_VALUES, _LEAST_COLUMNS * rows), _MOST_VALUES)
                size = max(1, values // (rows * len(each.weights)))
                for start in range(0, len(when), size):
                    self.budget.check()
                    span = slice(start, start + size)
                    yield Batch(each, laws, when[span], span)

    def curve(self, measure: Measure) -> Integrand:
        """The measure as a function of time, averaged over the scenarios."""

        def at(when: Instants) -> Array:
            total = None
            for batch in self.batches(when):
                rows = batch.case.weights @ batch.by_scenario(measure(batch))
                total = np.zeros((len(rows), len(when))) if total is None else total
                total[:, batch.span] += rows
            assert total is not None
            return total

        return at

    def means(self, measure: Measure, rule: Rule) -> Array:
        """The mean over time of each quantity (rows) in each scenario (columns)."""
        return np.hstack([self.case_means(measure, rule, case) for case in self.scenarios.cases])

    def case_means(self, measure: Measure, rule: Rule, case: Case) -> Array:
        parts = (
            batch.by_scenario(measure(batch)) @ rule.weights[batch.span]
            for batch in self.batches(rule.when, case)
        )
        return sum(parts, np.zeros((1, 1)))

    def mean(self, measure: Measure, rule: Rule) -> Array:
        """The mean of each quantity over time and scenarios."""
        parts = (self.case_means(measure, rule, c) @ c.weights for c in self.scenarios.cases)
        return sum(parts, np.zeros(1))

    def integral(self, measure: Measure) -> Integral:
        assert self.timeline
        return integrate(self.curve(measure), self.timeline.panels(self.varying_laws))

    def rule(self, measure: Measure) -> Rule:
        """A rule for means over the timeline, fitted to the measure."""
        return self.integral(measure).panels.rule() if self.timeline else Rule.single(0.0)

    def standard_error(self, measure: Measure, rule: Rule) -> float | None:
        """Of the mean of the measure's first row, if the scenarios are a sample."""
        if not self.scenarios.sampled:
            return None
        return self.scenarios.standard_error(self.means(measure, rule)[0])

    def probabilities(self, batch: Batch) -> Array:
        """The measure "probability of each top"."""
        bdd = self.logic.bdd(self.budget)
        q, up = batch.unavailabilities, batch.complements
        rows: Array = probabilities(bdd.diagram, bdd.roots, q, self.budget, up)
        return rows

    def notes(self, averaged: bool = True) -> list[str]:
        """What any number for this system rests on."""
        notes = [*change_notes(self.model), *self.scenarios.notes]
        if averaged and self.timeline:
            end = format_time(self.timeline.end)
            notes.append(
                f"No mission is given: this is the long-run mean over the tests' period of {end}."
                if self.timeline.long_run
                else f"Averaged over the mission of {end}."
            )
        values = self.scenarios.cases[0].values
        for name, group in self._groups.items():
            members = [values.events[member] for member in group.members]
            if len({(d.test, d.overhaul, d.repair_delay) for d in members}) > 1:
                notes.append(
                    f"The members of '{name}' are tested at different times: a common failure "
                    "stays in each until its own test."
                )
            repairs = [d.repair for d in members if d.repair is not None]
            if any(np.any(repair != repairs[0]) for repair in repairs):
                notes.append(f"A common failure of '{name}' takes its longest repair time.")
        return notes


def change_notes(model: Model) -> list[str]:
    return [f"For this run, {'; '.join(model.changes)}."] if model.changes else []


def system_of(model: Model, top: str | None, time_limit: float | None, seed: int = 0) -> System:
    return System(model, [model.top(top)], Budget(time_limit), seed=seed)
