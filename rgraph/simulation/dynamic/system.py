"""The period over which a dynamic model is averaged, found without solving the model."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rgraph.engine.system import System
from rgraph.engine.timeline import Timeline, long_run_timeline
from rgraph.errors import ModelError, listing, option
from rgraph.model.attributes import Schedule
from rgraph.model.event_trees import linked_trees
from rgraph.model.events import EventData
from rgraph.model.units import format_time
from rgraph.simulation.repairs import revealed_share

# Before the long run is watched. The fraction keeps its ends away from the tests.
_WARM_UP_TESTS, _WARM_UP_REPAIRS = 10.3819660112501051, 20


def for_simulation(system: System) -> System:
    """Itself, unless the exact path would need a chain of its own making for it."""
    model, values = system.model, system.model.values
    for name in model.logic_under([system.top]):
        staged = name in values.events and values.events[name].stages
        timed = name in values.chains and values.chains[name].timed
        if staged or timed or "coupled" in model.graph.nodes[name] or name in model.dynamics.gates:
            return DynamicSystem(model, system.tops, system.budget, seed=system.seed)
    return system


class DynamicSystem(System):
    """Only its variants, times and notes are of use: it may be beyond the exact path."""

    def aim(self, draws: object) -> None:
        """A pilot figure would need the exact solution."""

    def order_notes(self) -> list[str]:
        return []  # no chain is solved

    @cached_property
    def _leaves(self) -> list[str]:
        """The events and Markov models that bear on the top."""
        nodes, groups = self.model.graph.nodes, self.model.values.groups
        names = self.model.logic_under([self.top])
        names += [
            x for n in names if "group" in nodes[n] for x in groups[nodes[n]["group"]].members
        ]
        return [x for x in dict.fromkeys(names) if nodes[x]["kind"] in ("event", "markov")]

    def _data(self) -> Iterator[tuple[str, EventData | None]]:
        """Those that vary with time, in each case. A Markov model has no data."""
        for case in self.variants.cases:
            for name in self._leaves:
                data = case.values.events.get(name)
                if data is None or np.any(data.rate) or data.wear or data.own_law or data.bypass:
                    yield name, data

    @cached_property
    def demand_time(self) -> float | None:
        """It only decides whether a mean over time gives an outcome's frequency."""
        elements, trees = self.model.elements, self.model.values.trees
        linked = (tree for name in self.trees for tree in linked_trees(elements[name], elements))
        at_end = any(trees[tree.name].at_mission_end for tree in linked)
        return (self.model.mission or np.inf) if at_end and any(self._data()) else None

    @cached_property
    def timeline(self) -> Timeline | None:
        model, values = self.model, self.model.values
        if lacking := [
            x for x in self._leaves if x not in values.events and x not in values.chains
        ]:
            raise ModelError.at(
                model.elements[lacking[0]].location,
                f"'{self.top}' cannot be quantified: no 'probability' or 'rate' for "
                f"{listing(lacking)}",
            )
        if not any(self._data()):
            return None
        if model.mission is not None:
            return Timeline(model.mission, False, frozenset())
        advice = f"add a line such as 'mission 10 y', or use {option('mission')}"
        tests: set[Schedule] = set()
        for name, data in self._data():
            if data is None or (reason := _why_aperiodic(data)):
                reason = reason if data else "is a Markov model"
                message = f"the model needs a mission, because '{name}' {reason}; {advice}"
                raise ModelError.at(model.elements[name].location, message)
            tests |= {data.test, data.partial_test, data.overhaul}
        if timeline := long_run_timeline(frozenset((each, 0.0) for each in tests)):
            return timeline
        cause = "its test intervals are too far apart for a long-run mean"
        raise ModelError.at(self.location, f"the model needs a mission, as {cause}; {advice}")

    @property
    def warm_up(self) -> float:
        """For how long each life runs from new before it is watched."""
        if not (self.timeline and self.timeline.long_run):
            return 0.0
        tests = [each for each, _ in self.timeline.timings if each.interval]
        repairs = {x: np.max(d.repair) for x, d in self._data() if d and d.repair is not None}
        longest = max(each.interval or 0.0 for each in tests)
        rounds = np.ceil(_WARM_UP_REPAIRS * sum(repairs.values()) / longest) + _WARM_UP_TESTS
        return max(each.times[-1] for each in tests) + float(rounds) * longest

    def notes(self, averaged: bool = True) -> list[str]:
        notes = super().notes(averaged)
        if warm_up := self.warm_up:
            notes.append(f"The long run is taken to be reached {format_time(warm_up)} from new.")
        return notes


def _why_aperiodic(data: EventData) -> str | None:
    if data.own_law:
        return f"has '{data.own_law}'"
    if data.wear and np.any(data.wear.shape != 1):
        return "wears"
    if any(x.times and not x.interval for x in (data.test, data.partial_test, data.overhaul)):
        return "has listed test times"
    missed = 0.0 if data.test_coverage is None else 1 - data.test_coverage
    if not data.test.interval:
        return "has no periodic test"
    if np.any(missed * (1 - revealed_share(data))) and not data.overhaul.interval:
        return "has failures that no test finds"
    return None
