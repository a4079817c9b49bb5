"""What follows from a failure or a repair in no time: dependencies, within the restrictions."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rgraph.model.values import Values
from rgraph.simulation.dynamic.gates import Gates
from rgraph.simulation.dynamic.parts import Part
from rgraph.simulation.dynamic.state import Layout, LifeStream, State, Truths, in_any, where
from rgraph.simulation.lives import Lives


class Couplings:
    """A dependency is *armed* while its trigger is down, unless its draw spared the dependents.

    A dependent is *due* while one of its dependencies is armed, and *forced* once it has followed.
    """

    def __init__(
        self, lives: Lives, part: Part, values: Values, layout: Layout, gates: Gates
    ) -> None:
        self._lives, self._part, self._gates, self._chances = lives, part, gates, values.chances
        self.restrictions = part.of_kind("restriction")
        self._armed = {name: layout.flag() for name in part.of_kind("dependency")}
        self._causes: dict[str, list[str]] = {}  # of each dependent
        for name in self._armed:
            for member in part.members(name):
                self._causes.setdefault(member, []).append(name)
        self._forced = [layout.flag() for _ in self._causes]
        for name, row in zip(self._causes, self._forced, strict=True):
            gates.reasons[name].forced.append(row)
        self._down = [gates.down[name] for name in self._causes]
        self._sensitive = np.array([[x in part.order_sensitive] for x in self._causes])
        self._off_cycles = np.array([[part.cyclic.isdisjoint(x)] for x in self._causes.values()])

    def settle(self, state: State, dice: LifeStream | None, may_release: bool = True) -> None:
        """Update the gates after a step. Dependents are back in the same step as their trigger."""
        if may_release and len(columns := where(state.any_of(self._forced))):
            for row, held in zip(self._forced, self._held(state.take(columns)), strict=True):
                state.flags[row, columns] = held
        self._update(state, dice)
        # Under a negation, a failure can end a trigger too.
        while self._forced and len(
            columns := where(in_any(state.flags[self._forced] & ~self._due(state)))
        ):
            some = state.take(columns)
            some.flags[self._forced] &= self._due(some)
            self.settle(some, dice)
            state.put(columns, some)

    def _update(self, state: State, dice: LifeStream | None) -> None:
        triggers = [self._gates.down[self._part.nodes[name]["trigger"]] for name in self._armed]
        before = state.flags[triggers]
        self._gates.update(state, dice)
        for (name, armed), trigger, was in zip(self._armed.items(), triggers, before, strict=True):
            state.flags[armed] &= state.flags[trigger]
            begins = where(state.flags[trigger] & ~was)
            if name not in self._chances:
                state.flags[armed, begins] = True
            elif dice:
                state.flags[armed, begins] = dice.happens(self._chances[name], state.who[begins])

    def _due(self, state: State) -> Truths:
        rows = ([self._armed[name] for name in names] for names in self._causes.values())
        return np.array([state.any_of(each) for each in rows])

    def _held(self, state: State) -> Truths:
        """The forced dependents that stay so."""
        if not self._part.cyclic:
            return self._supported(state)
        # That a cycle's dependents are taken to be up is no return, and ends no switch's failure.
        held: Truths = state.flags[self._forced]
        while True:
            trial = state.copy()
            trial.flags[self._forced] = held
            self._gates.spares.fix_switches(trial, like=self._tried(state, held))
            held, last = self._supported(trial), held
            if np.array_equal(held, last):
                return held

    def _supported(self, state: State) -> Truths:
        """Those whose triggers hold. A cycle starts from none: the least fixed point."""
        forced = state.flags[self._forced]
        held: Truths = forced & self._off_cycles
        for _ in range(len(self._forced) + 1):
            held, last = forced & self._due(self._tried(state, held)), held
            if np.array_equal(held, last):
                break
        return held

    def _tried(self, state: State, forced: Truths) -> State:
        trial = state.copy()
        trial.flags[self._forced] = forced
        self._update(trial, None)
        return trial

    def fail_dependents(self, state: State, dice: LifeStream) -> None:
        """One at a time, in a random order. Those that a restriction forbids stay due."""
        if not self._forced:
            return
        columns, some = np.arange(len(state)), state
        forbidden = np.zeros((len(self._forced), len(state)), np.bool_)
        while True:
            pending = self._due(some) & ~some.flags[self._forced] & ~forbidden
            if not len(left := where(in_any(pending))):
                return
            self._lives.usage.check_room(0)
            columns, before = columns[left], some.take(left)
            some, chosen = before.copy(), self._next(before, pending[:, left], dice)
            some.flags[self._forced] |= chosen
            self.settle(some, dice, may_release=False)
            undone = self.forbids(before, some)
            some.put(where(undone), before.take(where(undone)))
            forbidden = (forbidden[:, left] | chosen) & undone
            state.put(columns, some)

    def _next(self, state: State, pending: Truths, dice: LifeStream) -> Truths:
        """All whose order cannot matter, or else one of the others."""
        harmless = pending & (~self._sensitive | state.flags[self._down])
        chosen: Truths = np.where(harmless.any(axis=0), harmless, pending)
        if len(racing := where(~harmless.any(axis=0) & (pending.sum(axis=0) > 1))):
            rivals = pending[:, racing]
            place = np.ceil(dice.uniform(state.who[racing]) * rivals.sum(axis=0))
            chosen[:, racing] = rivals & (rivals.cumsum(axis=0) == place)
            for names, races in zip(self._causes.values(), rivals, strict=True):
                armed = (x for x in names if state.flags[self._armed[x], racing[races]].any())
                self._lives.races.update(armed)
        return chosen

    def forbids(self, before: State, after: State) -> Truths:
        forbidden = np.zeros(len(after), np.bool_)
        for _, broken in self.breaches(before, after):
            forbidden |= broken
        return forbidden

    def breaches(self, before: State, after: State) -> Iterator[tuple[str, Truths]]:
        """Each restriction, with the lives in which this step breaks it."""
        for name in self.restrictions:
            rows = [self._gates.down[member] for member in self._part.members(name)]
            down = after.flags[rows]
            fails = down & ~before.flags[rows]
            if self._part.nodes[name]["rule"] == "sequence":
                yield name, in_any(fails & ~np.logical_and.accumulate(down, axis=0))
            else:
                yield name, fails.any(axis=0) & (down.sum(axis=0) > 1)
