"""Building one module in several variable orders by turns, until one of them is done.

Orders differ a thousandfold in the work they need, and no rule tells which is best. Work is
counted in steps, not seconds, so the same input always gives the same diagram.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from rgraph.errors import MemoryLimitError
from rgraph.kernel.circuit import Circuit
from rgraph.kernel.construction import Construction
from rgraph.kernel.forks import with_forks
from rgraph.kernel.limits import Budget, StepLimitError
from rgraph.kernel.modules import Module
from rgraph.kernel.ordering import Annealer, depth_first_order

_SLICE = 12_000  # steps; most modules are done within two
_STEPS_PER_INPUT = 20  # of a gate: even the best order takes about so many
_SWEEPS = 60, 3000  # of annealing, at least and at most
_MOST_RUNNERS = 4
_WORST_HANDICAP = 40  # even the last gets this fraction of the leader's work
_ENTRY_GAP = 1.8  # another order enters each time the work has grown by this factor
# Depth-first orders suit the paths of an event tree badly, and a few good orders beat many rough.
_PATHS_SWEEPS = 200
_PATHS_ENTRY_GAP = 3.0


class Race:
    def __init__(
        self, circuit: Circuit, module: Module, literals: Sequence[int], budget: Budget
    ) -> None:
        self._circuit, self._module, self._literals = circuit, module, literals
        self._has_paths = len(module.outputs) > 2
        # The forks are only built: the orders are better if they come from the plain paths.
        self._built = with_forks(circuit, module) if self._has_paths else module
        self._budget = budget
        self._runners: list[Construction] = []
        self._entries = self._work = 0

    def run(self) -> Construction:
        try:
            return self._run()
        finally:
            while self._runners:
                self._retire(self._runners[0])

    def _run(self) -> Construction:
        inputs, votes = self._circuit.inputs, self._circuit.votes
        size = sum([len(inputs[gate]) * (1 + votes[gate]) for gate in self._module.gates])
        first = self._enter(depth_first_order(self._circuit, self._module))
        if first.advance(2 * _SLICE + _STEPS_PER_INPUT * size):
            return first
        self._work = first.store.steps
        due = 0.0
        while True:
            if self._work > self._budget.steps:
                raise StepLimitError
            if self._work >= due:
                self._enter(self._next_order())
                due = self._work * (_PATHS_ENTRY_GAP if self._has_paths else _ENTRY_GAP)
            handicaps = _handicaps(self._runners)
            last = max(self._runners, key=handicaps.__getitem__)
            if len(self._runners) > _MOST_RUNNERS:
                self._retire(max(self._runners[:-1], key=handicaps.__getitem__))
                continue
            runner = min(self._runners, key=lambda each: each.store.steps * handicaps[each])
            try:
                if self._turn(runner):
                    return runner
            except MemoryLimitError:
                if len(self._runners) == 1 or (runner.stopped and handicaps[runner] == 1):
                    raise
                self._retire(runner if runner.stopped else last)
                due = float("inf")

    def _turn(self, runner: Construction) -> bool:
        before = runner.store.steps
        if runner.advance(before + before // 4 + _SLICE):
            return True
        self._work += runner.store.steps - before
        self._budget.claim(sum(each.memory for each in self._runners), "the decision diagram")
        return False

    def _enter(self, order: list[int]) -> Construction:
        runner = Construction(self._circuit, self._built, order, self._literals, self._budget)
        self._runners.append(runner)
        return runner

    def _retire(self, runner: Construction) -> None:
        self._runners.remove(runner)
        runner.close()

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self._circuit, self._module)

    def _next_order(self) -> list[int]:
        self._entries += 1
        affordable = self._work // self._annealer.sweep_cost
        if self._entries == 2 or (self._entries == 1 and affordable < _SWEEPS[0] // 8):
            return depth_first_order(self._circuit, self._module, large_first=False)
        least = min(_SWEEPS[0], affordable + 1)
        if self._has_paths:
            least = min(_PATHS_SWEEPS, 4 * affordable, len(self._module.gates) // 3) + 1
        sweeps = min(max(affordable // 25, least), _SWEEPS[1])
        self._work += sweeps * self._annealer.sweep_cost
        return self._annealer.order(sweeps, self._entries, self._budget)


def _handicaps(runners: Sequence[Construction]) -> dict[Construction, float]:
    """For each order, how many times less work it gets than the most promising one."""

    def lag(runner: Construction) -> float:
        # All take the gates in the same sequence, so their costs compare.
        done = len(runner.costs) - 1
        reached = min(other.costs[done] for other in runners if len(other.costs) > done)
        passed = [other.costs[done + 1] for other in runners if len(other.costs) > done + 1]
        so_far = (runner.costs[done] + 1000) / (reached + 1000)
        return max(so_far, (runner.store.steps + 1000) / (min(passed) + 1000) if passed else 0)

    lags = {runner: lag(runner) for runner in runners}
    ranked = sorted(runners, key=lambda runner: (lags[runner], -len(runner.costs)))
    least = lags[ranked[0]]
    return {
        runner: min(_WORST_HANDICAP, 3**rank * (lags[runner] / least) ** 1.5) + rank / 100
        for rank, runner in enumerate(ranked)
    }
