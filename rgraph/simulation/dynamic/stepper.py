"""The outages of a part's nodes. Every life takes its next step at once, each at its own time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from rgraph.errors import ModelError
from rgraph.model.evaluate import Array
from rgraph.model.values import Values
from rgraph.simulation.causes import EventSampler
from rgraph.simulation.dynamic.couplings import Couplings
from rgraph.simulation.dynamic.failures import Failures
from rgraph.simulation.dynamic.gates import Gates
from rgraph.simulation.dynamic.parts import Part
from rgraph.simulation.dynamic.scripts import Script
from rgraph.simulation.dynamic.state import Layout, LifeStream, State, Truths, where
from rgraph.simulation.lives import Indices, Lives
from rgraph.simulation.markov_paths import MarkovPaths
from rgraph.simulation.off_line import step_of
from rgraph.simulation.outages import NONE, OutageLog, Outages, outages_of, throughout
from rgraph.simulation.votes import Faults

_BYTES_AS_OUTAGE = 32  # of a state; with its copies, they take the room of an outage
_BYTES_AS_DRAW = 16  # of a state; a step on them takes about as long as a draw


class Stepper:
    """One part in one batch. It records the `outputs`, and the faults of the devices `apart`."""

    def __init__(
        self, lives: Lives, part: Part, values: Values, outputs: Sequence[str], apart: Sequence[str]
    ) -> None:
        assert not lives.long_run  # that is reached from new, by a warm-up
        self._lives, self._part, self._outputs, self._apart = lives, part, outputs, apart
        self._layout = layout = Layout()
        self._dice = LifeStream(lives, "steps", min(part.nodes))
        self._gates = Gates(lives, part, values, layout)
        self._couplings = Couplings(lives, part, values, layout, self._gates)
        self._failures = Failures(lives, part, layout, self._gates, self._dice)
        scripted = {}
        for reasons, outages in self._leaves(values):
            if len(outages):
                reasons.append(layout.flag())
                scripted[reasons[-1]] = outages
                lives.usage.check_room(len(outages))
                lives.usage.held += len(outages)
        lives.usage.held -= sum(map(len, scripted.values()))
        self._script = Script(lives, layout, scripted)
        self._off_line = [each for each in self._gates.reasons.values() if each.off_line]
        # A forbidden failure need not be drawn again until something else has happened.
        transitions = self._failures.transitions if self._couplings.restrictions else []
        self._blocked = np.array([layout.flag() for _ in transitions], np.intp)
        self._is_failure = np.array([each.is_failure for each in transitions] + [False])
        self._logs = [OutageLog(lives) for _ in (*outputs, *apart, *apart)]
        self._size = len(lives.numbers) * (layout.bytes_per_life + 8 * len(self._logs))
        self._size = self._size // _BYTES_AS_OUTAGE + sum(map(len, scripted.values()))
        lives.usage.check_room(self._size)
        self._since = np.full((len(self._logs), len(lives.numbers)), np.inf)  # infinite while up

    def _leaves(self, values: Values) -> Iterator[tuple[list[int], Outages]]:
        """Hand what is bound to `_failures`, and draw the rest, each for one list of reasons."""
        lives, part, reasons = self._lives, self._part, self._gates.reasons
        for name in part.of_kind("house"):
            everyone = throughout(lives, lives.everyone())
            yield reasons[name].hidden, everyone if values.houses[name] else NONE
        for name in part.of_kind("markov"):
            if part.is_restricted(name):
                self._failures.add_chain(name, values.chains[name])
            else:
                yield reasons[name].hidden, MarkovPaths(name, values.chains[name]).sample(lives)
        for key in dict.fromkeys(part.nodes[x].get("group", x) for x in part.of_kind("event")):
            group = values.groups.get(key)
            events = {name: values.events[name] for name in (group.members if group else [key])}
            names = [name for name in events if name in part.nodes]
            sampler = EventSampler(lives, events, names, names)
            if events[names[0]].probability is None and any(map(part.is_bound, names)):
                self._failures.add_events(events, group)
            else:
                for name, faults in sampler.failures(group).items():
                    yield reasons[name].hidden, faults.hidden
                    yield reasons[name].detected, faults.detected
            for name in names:
                yield reasons[name].off_line, (off_line := sampler.off_line(name))
                yield reasons[name].off_line_in_vote, off_line

    def run(self) -> tuple[dict[str, Outages], dict[str, Faults]]:
        lives, failures = self._lives, self._failures
        lives.usage.held += self._size
        state = self._start()
        while True:
            lives.usage.check_room(0)
            lives.usage.draws += len(state) * self._layout.bytes_per_life // _BYTES_AS_DRAW
            blocked = state.flags[self._blocked] if len(self._blocked) else None
            wait, chosen = failures.draw(state, blocked)
            scheduled = np.minimum(self._script.next_time(state), failures.next_scheduled(state))
            times = np.minimum(state.now + wait, scheduled)
            chosen[times == scheduled] = -1
            if len(going := where(times < lives.end)) < len(state):
                state, times, chosen = state.take(going), times[going], chosen[going]
            if not len(state):
                break
            failures.pass_time(state, times)
            self._step(state, chosen)
        for log, since in zip(self._logs, self._since, strict=True):
            log.add(outages_of(lives, lives.everyone(), since, lives.end))
        lives.usage.held -= self._size
        outages = (log.close() for log in self._logs)
        histories = {name: next(outages) for name in self._outputs}
        return histories, {name: Faults(next(outages), next(outages)) for name in self._apart}

    def _start(self) -> State:
        """All is up and on its primary, until what is down from the start fails in one step."""
        state = self._layout.start(self._lives.everyone())
        self._gates.spares.start_and_stop(state)
        before = state.copy()
        self._failures.start(state)
        self._script.play(state)
        self._couplings.settle(state, self._dice)
        for name, broken in self._couplings.breaches(before, state):
            if broken.any():
                raise ModelError.at(
                    self._part.nodes[name]["location"],
                    f"'simulate' does not support the restriction '{name}': it can be broken at "
                    "time 0, by what is down from the start",
                )
        self._couplings.fail_dependents(state, self._dice)
        self._record(state, state.now)
        return state

    def _step(self, state: State, chosen: Indices) -> None:
        """The transition that is `chosen` in each life, or with -1 all that is scheduled now."""
        couplings, dice = self._couplings, self._dice
        before = state.copy() if len(self._blocked) or self._off_line else state
        for index in where(np.bincount(chosen + 1)[1:] > 0):
            self._failures.transitions[index].happen(state, where(chosen == index))
        self._failures.do_scheduled(state)
        self._script.play(state)
        trial = self._as_if_on_line(before, state)
        positions = dice.positions[state.who]
        couplings.settle(state, dice)
        undone = np.zeros(len(state), np.bool_)
        if len(self._blocked):
            undone = couplings.forbids(before, state) & self._is_failure[chosen]
            state.flags[self._blocked] = False
            state.put(where(undone), before.take(where(undone)))
            # If a switch or a race had a say, the same failure may be allowed the next time.
            certain = where(undone & (dice.positions[state.who] == positions))
            state.flags[self._blocked[chosen[certain]], certain] = True
        if trial:
            columns, other = trial
            other = other.take(where(~undone[columns]))
            self._lives.uncounted.append(instants := other.now - step_of(self._lives))
            self._record(other, instants)
        couplings.fail_dependents(state, dice)
        self._record(state, state.now)

    def _as_if_on_line(self, before: State, after: State) -> tuple[Indices, State] | None:
        """The lives in which an item fails while off line, and their state had it been up.

        The PFH counts such a failure if the item is critical. Nothing remembers this instant.
        """
        seen: list[tuple[list[int], Truths]] = []
        for each in self._off_line:
            either = each.hidden + each.detected
            for rows, faults in ((each.off_line, either), (each.off_line_in_vote, each.hidden)):
                fails = after.any_of(faults) & ~before.any_of(faults)
                seen.append((rows, fails & before.any_of(rows)))
        if not (seen and len(columns := where(np.any([fails for _, fails in seen], axis=0)))):
            return None
        trial = before.take(columns)
        for rows, fails in seen:
            trial.flags[rows] &= ~fails[columns]
        self._couplings.settle(trial, None)
        return columns, trial

    def _record(self, state: State, times: Array) -> None:
        gates = self._gates
        rows = [state.flags[gates.down[name]] for name in self._outputs]
        for name in self._apart:
            rows += [gates.has_hidden_fault(name, state), gates.has_detected_fault(name, state)]
        for log, since, down in zip(self._logs, self._since, rows, strict=True):
            changes = where(down != (since[state.who] < np.inf))
            who, now = state.who[changes], times[changes]
            log.add(outages_of(self._lives, who, since[who], now))
            since[who] = np.where(down[changes], now, np.inf)
