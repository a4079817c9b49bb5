"""The failure law of a variable as small automata, one for each way in which it fails."""

from __future__ import annotations

import numpy as np

from rgraph.engine.event_laws import ErlangLaw, MechanismLaw
from rgraph.engine.failure_law import Constant, Law, Timing
from rgraph.engine.markov_law import MarkovLaw
from rgraph.engine.mechanisms import Hidden, Mechanism, Revealed
from rgraph.kernel.dynamic_tree import ONE, ZERO, Automaton
from rgraph.model.evaluate import Magnitude

_MOST_STATES = 30_000  # a state is held in 16 bits


class Symbols:
    """The numbers and the timed actions of one chain, each numbered at its first use."""

    def __init__(self) -> None:
        self.values: list[Magnitude] = [0.0, 1.0]
        self.actions: dict[Timing, int] = {}
        self._known: dict[object, int] = {}

    def of_rate(self, value: Magnitude) -> int:
        """Equal in every variant is the same symbol."""
        key: object = value
        if not isinstance(value, float):
            flat = np.ravel(value)
            key = float(flat[0]) if (flat == flat[0]).all() else flat.tobytes()
        if not key:
            return ZERO
        if key not in self._known:
            self._known[key] = len(self.values)
            self.values.append(key if isinstance(key, float) else value)
        return self._known[key]

    def of_chance(self, value: Magnitude) -> int:
        return ONE if np.all(value == 1) else self.of_rate(value)

    def of_action(self, timing: Timing) -> int:
        return self.actions.setdefault(timing, len(self.actions))


def obstacle(law: Law) -> str | None:
    """What it has that no Markov chain can hold, if anything."""
    if isinstance(law, MarkovLaw):
        if len(law.data.states) > _MOST_STATES:
            return f"over {_MOST_STATES:,} states"
        return "a transition with 'every' into a down state" if law.data.timed_failures else None
    if not isinstance(law, MechanismLaw):
        return None if isinstance(law, Constant | ErlangLaw) else "a law of its own"
    for each in law.mechanisms:
        if each.hazard.wear:
            return "'wear'"
        if not isinstance(each, Hidden | Revealed):
            return "a common cause that its members find at different times"
        if isinstance(each, Hidden) and each.also and each.delay:
            return "a 'repair_delay', with tests that are out of step with each other"
    return None


def automata(
    law: Law, dormancy: Magnitude, symbols: Symbols, is_shock: bool = False
) -> list[tuple[Automaton, bool]]:
    """Each with whether it is work for a crew. If it `is_shock`, that alone takes it down."""

    def move(
        origin: int, target: int, rate: Magnitude, waits: bool = True
    ) -> tuple[int, int, int, int]:
        return (
            origin,
            target,
            symbols.of_rate(rate),
            symbols.of_rate(rate * dormancy if waits else rate),
        )

    def of_mechanism(way: Mechanism) -> Automaton:
        fails = () if is_shock else (move(0, 1, way.hazard.rate),)
        if isinstance(way, Revealed):
            return Automaton((False, True), (*fails, move(1, 0, 1 / way.repair, waits=False)))
        assert isinstance(way, Hidden)
        tests = [symbols.of_action((x, 0.0)) for x in (way.schedule, *way.also) if x.times]
        if not (tests and way.delay):
            return Automaton((False, True), fails, tuple((test, 1, 0) for test in tests))
        mended = symbols.of_action((way.schedule, way.delay))
        timed = (tests[0], 1, 2), (mended, 2, 0)
        if is_shock:  # one that comes while another awaits its repair stays until the next test
            again = (tests[0], 3, 2), (mended, 3, 1)
            return Automaton((False, True, True, True), fails, timed + again)
        return Automaton((False, True, True), fails, timed)

    if isinstance(law, Constant):
        return [(Automaton((False, True), at_start=symbols.of_chance(law.probability)), False)]
    if isinstance(law, ErlangLaw):
        moves = tuple(move(stage, stage + 1, law.rate) for stage in range(law.stages))
        return [(Automaton((False,) * law.stages + (True,), moves), False)]
    if isinstance(law, MarkovLaw):
        data = law.data
        index = {x: n for n, x in enumerate(dict.fromkeys([data.start, *data.states]))}
        moves = tuple(move(index[a], index[b], rate) for (a, b), rate in data.rates.items())
        timed = tuple((symbols.of_action((x, 0.0)), index[a], index[b]) for a, b, x in data.timed)
        return [(Automaton(tuple(x in data.down for x in index), moves, timed), False)]
    assert isinstance(law, MechanismLaw)
    ways = (each for each in law.mechanisms if not each.hazard.is_zero)
    return [(of_mechanism(way), isinstance(way, Revealed)) for way in ways]
