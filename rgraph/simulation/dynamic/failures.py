"""Failures and repairs that depend on the state: by dormancy, a crew or a restriction.

Given the state and the ages, all waits are without memory. So each step draws them afresh: those at
constant rates by Gillespie's direct method, and those of wear one by one.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from rgraph.model.chains import ChainData
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.events import EventData
from rgraph.model.groups import GroupData
from rgraph.simulation.causes import all_causes
from rgraph.simulation.dynamic.gates import Gates
from rgraph.simulation.dynamic.parts import Part
from rgraph.simulation.dynamic.state import Layout, LifeStream, State, Truths, where
from rgraph.simulation.hazards import HazardRate
from rgraph.simulation.lives import Indices, Lives
from rgraph.simulation.markov_paths import TimedTransitions
from rgraph.simulation.repairs import Inspection, failure_processes


class Transition(NamedTuple):
    """One way to leave a state at random. `happen` takes the columns of the lives that do."""

    rate: Callable[[State], Array]
    happen: Callable[[State, Indices], None]
    is_failure: bool


class _HiddenFault(NamedTuple):
    inspection: Inspection
    flag: int
    mended: int  # when


class _RevealedFault(NamedTuple):
    repair: Magnitude
    crew: str | None
    flag: int
    jobs: int  # how many repairs are under way
    since: int  # its place in the crew's queue


@dataclass
class _Cause:
    """One share of a hazard, with the faults that it leaves in the events that it strikes.

    Attributes:
        present: for each life of the batch, whether it has this cause; None if all do.
        running: the flag of its module, without which it goes at `dormancy` times the clock.
        rests: the flag during which it cannot strike, unless each failure runs its own course.
        age: the row of its age, if its hazard varies with that.
        stage: the row of the count of stages that it has left, and how many there are.
    """

    hazard: HazardRate
    present: Truths | None
    running: int | None
    dormancy: Magnitude
    hidden: list[_HiddenFault] = field(default_factory=list)
    revealed: _RevealedFault | None = None
    rests: int | None = None
    age: int | None = None
    stage: tuple[int, int] | None = None


class _Chain(NamedTuple):
    down: Truths  # for each state
    timed: TimedTransitions
    flag: int
    state: int
    due: int  # the time of its next timed transition
    target: int


class Failures:
    """The bound events and Markov models of a part. `draw` gives indices into `transitions`."""

    def __init__(
        self, lives: Lives, part: Part, layout: Layout, gates: Gates, dice: LifeStream
    ) -> None:
        self._lives, self._part, self._layout = lives, part, layout
        self._gates, self._dice = gates, dice
        self._causes: list[_Cause] = []
        self._hidden: list[_HiddenFault] = []
        self._queues: dict[str, list[_RevealedFault]] = {}
        self._last_served = {crew: layout.number() for crew in part.of_kind("crew")}  # its `since`
        self._chains: list[_Chain] = []
        self._wearing: dict[int, _Cause] = {}
        self.transitions: list[Transition] = []

    def add_events(self, events: Mapping[str, EventData], group: GroupData | None) -> None:
        """One event, or the members of one group."""
        lives = self._lives
        for hazard, struck, present in all_causes(lives, events, group, self._part.nodes):
            (name, data), *others = struck.items()
            module = None if others else self._part.module_that_slows(name)
            running = self._gates.spares.running[module] if module else None
            for process, members in failure_processes(lives, lives.everyone(), hazard, struck):
                cause = _Cause(process.hazard, present, running, events[name].dormancy)
                if data.stages:
                    cause.stage = self._layout.number(), data.stages
                for inspection, names in members.items():
                    flag = self._add_fault(cause, inspection, names, process.repair)
                    if len(members) == 1 and not (inspection and inspection.schedules[1:]):
                        cause.rests = flag
                self._add_cause(cause)

    def _add_fault(
        self, cause: _Cause, inspection: Inspection | None, names: Sequence[str], repair: Magnitude
    ) -> int:
        layout, flag = self._layout, self._layout.flag()
        for reasons in filter(None, map(self._gates.reasons.get, names)):
            (reasons.hidden if inspection else reasons.detected).append(flag)
        if inspection:
            cause.hidden.append(_HiddenFault(inspection, flag, layout.number(np.inf)))
            self._hidden.append(cause.hidden[-1])
            return flag
        crew = next(filter(None, map(self._part.dynamics.crew_of.get, names)), None)
        fault = _RevealedFault(repair, crew, flag, layout.number(), layout.number(np.inf))
        cause.revealed = fault
        if crew:
            self._queues.setdefault(crew, []).append(fault)
        self.transitions.append(
            Transition(partial(self._repair_rate, fault), partial(_repair, fault), False)
        )
        return flag

    def _add_cause(self, cause: _Cause) -> None:
        self._causes.append(cause)
        if cause.hazard.wear or cause.hazard.thinning:
            cause.age = self._layout.number()
            self._wearing[len(self.transitions)] = cause
        self.transitions.append(
            Transition(partial(self._failure_rate, cause), partial(self._fail, cause), True)
        )

    def add_chain(self, name: str, data: ChainData) -> None:
        number, layout = data.states.index, self._layout
        timed = TimedTransitions(data)
        down = np.array([state in data.down for state in data.states])
        rows = layout.number(timed.start), layout.number(), layout.number()
        chain = _Chain(down, timed, layout.flag(), *rows)
        self._chains.append(chain)
        self._gates.reasons[name].hidden.append(chain.flag)
        for (origin, target), rate in data.rates.items():
            self.transitions.append(
                Transition(
                    partial(self._jump_rate, chain, number(origin), rate),
                    partial(self._jump, chain, targets=number(target)),
                    origin not in data.down and target in data.down,
                )
            )

    def start(self, state: State) -> None:
        """What is down at time 0."""
        for chain in self._chains:
            self._jump(chain, state, np.arange(len(state)), chain.timed.start)
        for cause in self._causes:
            if (chance := cause.hazard.initial_probability) is not None:
                failed = self._dice.happens(chance, state.who) & self._can_strike(cause, state)
                self._fail(cause, state, columns := where(failed))
                if cause.revealed:
                    state.numbers[cause.revealed.since, columns] = -self._dice.uniform(columns)
        for crew, queue in self._queues.items():
            waiting = state.flags[[fault.flag for fault in queue]].sum(axis=0)
            if waiting.max() > self._part.nodes[crew]["size"]:
                self._lives.races.add(crew)

    def draw(self, state: State, blocked: Truths | None) -> tuple[Array, Indices]:
        """The wait for the next random transition, and which it is. The `blocked` are left out."""
        if not self.transitions:
            return np.full(len(state), np.inf), np.zeros(len(state), np.intp)
        self._serve_queues(state)
        rates = np.array([each.rate(state) for each in self.transitions])
        if blocked is not None:
            rates *= ~blocked
        speeds = rates[list(self._wearing)]
        rates[list(self._wearing)] = 0.0
        for row in range(1, len(rates)):  # much faster than `cumsum` down the columns
            rates[row] += rates[row - 1]
        wait = self._dice.exponential(state.who) / rates[-1]
        chosen = (rates < self._dice.uniform(state.who) * rates[-1]).sum(axis=0)
        for (index, cause), speed in zip(self._wearing.items(), speeds, strict=True):
            columns = where(speed > 0)
            age = state.numbers[cause.age, columns]
            end = cause.hazard.next_failure(self._lives, self._dice, state.who[columns], age)
            own = (end - age) / speed[columns]
            first = own < wait[columns]
            wait[columns[first]], chosen[columns[first]] = own[first], index
        return wait, chosen

    def next_scheduled(self, state: State) -> Array:
        rows = [*(fault.mended for fault in self._hidden), *(chain.due for chain in self._chains)]
        times: Array = state.numbers[rows].min(axis=0, initial=np.inf)
        return times

    def pass_time(self, state: State, until: Array) -> None:
        for cause in self._wearing.values():
            state.numbers[cause.age] += (until - state.now) * self._speed(cause, state)
        state.now[:] = until

    def do_scheduled(self, state: State) -> None:
        for fault in self._hidden:
            columns = where(state.numbers[fault.mended] <= state.now)
            state.flags[fault.flag, columns], state.numbers[fault.mended, columns] = False, np.inf
        for chain in self._chains:
            columns = where(state.numbers[chain.due] <= state.now)
            self._jump(chain, state, columns, state.numbers[chain.target, columns].astype(np.intp))

    def _speed(self, cause: _Cause, state: State) -> Magnitude:
        if cause.running is None:
            return 1.0
        dormancy = self._lives.pick(cause.dormancy, state.who)
        return np.where(state.flags[cause.running], 1.0, dormancy)

    def _can_strike(self, cause: _Cause, state: State) -> Truths:
        able = np.ones(len(state), np.bool_) if cause.rests is None else ~state.flags[cause.rests]
        return able if cause.present is None else able & cause.present[state.who]

    def _failure_rate(self, cause: _Cause, state: State) -> Array:
        """For a cause that wears, how fast it ages."""
        hazard = cause.hazard
        rate = 1.0 if cause.age else self._lives.pick(hazard.rate * hazard.share, state.who)
        return np.where(self._can_strike(cause, state), rate * self._speed(cause, state), 0.0)

    def _fail(self, cause: _Cause, state: State, columns: Indices) -> None:
        flags, numbers = state.flags, state.numbers
        if thinning := cause.hazard.thinning:
            who = state.who[columns]
            columns = columns[self._dice.uniform(who) < thinning(who, numbers[cause.age, columns])]
        if cause.stage:
            row, stages = cause.stage
            numbers[row, columns] += 1
            columns = columns[numbers[row, columns] == stages]
        now = state.now[columns]
        for each in cause.hidden:
            flags[each.flag, columns] = True
            numbers[each.mended, columns] = each.inspection.mended(self._lives, now)
        if fault := cause.revealed:
            flags[fault.flag, columns] = True
            # A crew has one job for a cause, however often that strikes while it waits.
            numbers[fault.jobs, columns] = 1 if fault.crew else numbers[fault.jobs, columns] + 1
            numbers[fault.since, columns] = np.minimum(numbers[fault.since, columns], now)

    def _repair_rate(self, fault: _RevealedFault, state: State) -> Array:
        rates: Array = state.numbers[fault.jobs] / self._lives.pick(fault.repair, state.who)
        if fault.crew:
            rates *= state.numbers[fault.since] <= state.numbers[self._last_served[fault.crew]]
        return rates

    def _serve_queues(self, state: State) -> None:
        for crew, faults in self._queues.items():
            queue = state.numbers[[fault.since for fault in faults]]
            last = queue.min(axis=0)
            for _ in range(min(self._part.nodes[crew]["size"], len(faults)) - 1):
                last = queue.min(axis=0, where=queue > last, initial=np.inf)
            state.numbers[self._last_served[crew]] = last

    def _jump_rate(self, chain: _Chain, origin: int, rate: Magnitude, state: State) -> Array:
        rates: Array = (state.numbers[chain.state] == origin) * self._lives.pick(rate, state.who)
        return rates

    def _jump(self, chain: _Chain, state: State, columns: Indices, targets: Indices | int) -> None:
        targets = np.broadcast_to(targets, columns.shape)
        state.numbers[chain.state, columns] = targets
        state.flags[chain.flag, columns] = chain.down[targets]
        following = chain.timed.following(self._lives, targets, state.now[columns])
        state.numbers[chain.due, columns], state.numbers[chain.target, columns] = following


def _repair(fault: _RevealedFault, state: State, columns: Indices) -> None:
    state.numbers[fault.jobs, columns] -= 1
    done = columns[state.numbers[fault.jobs, columns] == 0]
    state.flags[fault.flag, done], state.numbers[fault.since, done] = False, np.inf
