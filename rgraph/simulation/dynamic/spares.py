"""Spare gates: which unit each uses, and which modules run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rgraph.errors import ModelError, listing
from rgraph.model.evaluate import Magnitude
from rgraph.simulation.dynamic.parts import Part
from rgraph.simulation.dynamic.state import (
    NEVER_SET,
    Layout,
    LifeStream,
    State,
    Truths,
    in_any,
    where,
)
from rgraph.simulation.lives import Indices, Lives

_NO_UNIT = NEVER_SET  # a unit is known by the row of its flag "is down"


class _Gate(NamedTuple):
    """Rows of the state, but for the name and the chance."""

    name: str
    down: int
    units: list[int]
    using: int
    stuck: int  # whether its switch has failed, and no unit has come back since
    since: int  # the step in which it lost its unit; a random fraction settles ties
    switch_failure: Magnitude | None


class Spares:
    """All the spare gates of a part. `running` has the flag of each module that can wait.

    Without `dice`, an update is a trial: no switch fails, and ties go to the first gate.
    """

    def __init__(
        self,
        lives: Lives,
        part: Part,
        layout: Layout,
        down: Mapping[str, int],
        chances: Mapping[str, Magnitude],
    ) -> None:
        self._lives, self._part, self._down = lives, part, down
        self._gates: dict[str, _Gate] = {}
        self._users: dict[int, list[_Gate]] = {}
        for name, node in part.nodes.items():
            if node.get("operator") == "spare":
                units = [down[unit] for unit in node["inputs"]]
                rows = layout.number(units[0]), layout.flag(), layout.number()
                chance = chances[node["switch"]] if "switch" in node else None
                self._gates[name] = _Gate(name, down[name], units, *rows, chance)
                for unit in units:
                    self._users.setdefault(unit, []).append(self._gates[name])
        self.running = {unit: layout.flag() for unit in part.modules}
        self._switches_stay = layout.flag()
        self._out_of_turn = [(a, b) for a, b in part.stacked if not part.is_above(b, a)]

    def fix_switches(self, trial: State, like: State) -> None:
        """In this trial the switches are as in that state, whichever units come back."""
        rows = [gate.stuck for gate in self._gates.values()]
        trial.flags[rows], trial.flags[self._switches_stay] = like.flags[rows], True

    def update(
        self,
        names: Sequence[str],
        state: State,
        was: Truths,
        dice: LifeStream | None,
        first_pass: bool,
    ) -> None:
        """These gates, whose inputs are up to date, give up and claim their units together."""
        gates = [self._gates[name] for name in names]
        lost = [self._let_go(gate, state, was) for gate in gates]
        for gate, unit in zip(gates, lost, strict=True):
            columns = where(unit != _NO_UNIT)
            tie = dice.uniform(state.who[columns]) if dice and len(gates) > 1 else 0.0
            state.numbers[gate.since, columns] = state.step[columns] + tie
        # Each round serves one gate in each life: that which has been down the longest.
        for _ in gates:
            offers = np.array([self._offer(gate, state, first_pass) for gate in gates])
            if not len(columns := where((offers != _NO_UNIT).any(axis=0))):
                break
            offers = offers[:, columns]
            since = state.numbers[[gate.since for gate in gates]][:, columns]
            turn = np.where(offers != _NO_UNIT, since, np.inf).argmin(axis=0)
            if dice and len(gates) > 1:
                served = turn, np.arange(len(columns))
                tied = (offers == offers[served]) & (np.floor(since) == np.floor(since[served]))
                self._note_races(gates, tied)
            for index, gate in enumerate(gates):
                own = columns[turn == index]
                self._take(gate, state, own, offers[index, turn == index], lost[index][own], dice)
        for gate in gates:
            state.flags[gate.down] = state.numbers[gate.using] == _NO_UNIT

    def _let_go(self, gate: _Gate, state: State, was: Truths) -> Indices:
        """The unit in use, where that has just failed."""
        using = state.numbers[gate.using]
        returns = in_any(was[gate.units] & ~state.flags[gate.units])
        state.flags[gate.stuck] &= ~returns | state.flags[self._switches_stay]
        np.putmask(using, ~state.flags[gate.units[0]], gate.units[0])
        used = using.astype(np.intp)
        fails = state.flags[used, np.arange(len(state))]
        np.putmask(using, fails, _NO_UNIT)
        return np.where(fails, used, _NO_UNIT)

    def _offer(self, gate: _Gate, state: State, first_pass: bool) -> Indices:
        """The spare that it would take, if it wants one."""
        numbers, offer = state.numbers, np.full(len(state), _NO_UNIT)
        wants = _wants(gate, state)
        for unit in reversed(gate.units[1:]):
            free = wants & ~state.flags[unit]
            for rival in (x for x in self._users[unit] if x is not gate):
                free &= numbers[rival.using] != unit
                if first_pass and (gate.name, rival.name) in self._part.stacked:
                    # The rival has not had its turn. If it declines, a second pass follows.
                    earlier = numbers[rival.since] < np.floor(numbers[gate.since])
                    free &= ~(_wants(rival, state) & earlier)
            np.putmask(offer, free, unit)
        return offer

    def _take(
        self,
        gate: _Gate,
        state: State,
        columns: Indices,
        spares: Indices,
        lost: Indices,
        dice: LifeStream | None,
    ) -> None:
        state.numbers[gate.using, columns] = spares
        if dice and gate.switch_failure is not None:
            asked = where(lost != _NO_UNIT)
            failed = asked[dice.happens(gate.switch_failure, state.who[columns[asked]])]
            state.numbers[gate.using, columns[failed]] = _NO_UNIT
            state.flags[gate.stuck, columns[failed]] = True

    def _note_races(self, gates: Sequence[_Gate], tied: Truths) -> None:
        for index in where(in_any(tied.T[tied.sum(axis=0) > 1])):
            self._lives.races.add(self._part.written_name(gates[index].name))

    def refuse_races_out_of_turn(self, state: State) -> None:
        """No race is fair in which one gate has chosen before the other knows its need."""
        for names in self._out_of_turn:
            one, other = (self._gates[name] for name in names)
            first, second = np.floor(state.numbers[[one.since, other.since]])
            tied = (first == second) & state.flags[other.units[0]]
            if np.isin(state.numbers[one.using, tied], other.units).any():
                raise ModelError.at(
                    self._part.nodes[other.name]["location"],
                    "'simulate' does not support the race between the spare gates in "
                    f"{listing(dict.fromkeys(map(self._part.written_name, names)))}, as they also "
                    "share spares with a gate above or below them",
                )

    def start_and_stop(self, state: State) -> None:
        """A module runs while a running gate uses it, or for good if it has failed for good."""
        flags, module_of = state.flags, self._part.dynamics.module_of
        for module, running in self.running.items():
            unit = self._down[module]
            flags[running] &= flags[unit] & (module in self._part.never_repaired)
            for gate in self._users[unit]:
                uses = state.numbers[gate.using] == unit
                holder = module_of.get(gate.name)
                flags[running] |= uses & flags[self.running[holder]] if holder else uses


def _wants(gate: _Gate, state: State) -> Truths:
    wants: Truths = (state.numbers[gate.using] == _NO_UNIT) & ~state.flags[gate.stuck]
    return wants
