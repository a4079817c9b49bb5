"""Many lives, in batches that fit in memory."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from rgraph.engine.system import System
from rgraph.errors import LimitError
from rgraph.simulation.lives import MAX_SPELLS, CrowdedError, Dice, Lives, Meter
from rgraph.simulation.spells import outcomes
from rgraph.simulation.tally import Tally
from rgraph.simulation.tree import Tree

Progress = Callable[[int, int], None]  # takes the lives done and the lives wanted

_FIRST_BATCH = 256  # small, so that even a slow model soon has a result
_LARGEST_BATCH = 2**16
_BATCH_DRAWS = 2**24  # about a second's work, which is what a time limit may throw away


class Run:
    """The tallies of the lives so far."""

    def __init__(self, system: System, seed: int) -> None:
        self._system, self._seed = system, seed
        self._tree = Tree(system.model.graph, system.top)
        self._cases = system.scenarios.cases
        self._offsets = np.cumsum([0, *(len(case.weights) for case in self._cases)])
        self._weight_sums = np.cumsum(system.scenarios.weights)
        self.downtime, self.frequency = Tally(), Tally()
        self.failed_lives = 0
        self.caveats: set[str] = set()

    def extend(self, wanted: int, progress: Progress | None) -> None:
        """Simulate until there are so many lives, or until the time is up."""
        size, top = _FIRST_BATCH, self._system.top
        while (done := self.downtime.count) < wanted:
            if progress:
                progress(done, wanted)
            size, meter = min(size, wanted - done), Meter(self._system.budget)
            try:
                self._batch(done, size, meter)
            except CrowdedError:
                if size == 1:
                    raise LimitError(
                        f"'{top}' cannot be simulated: one life has too many failures to keep in "
                        f"memory (about {MAX_SPELLS:,}); shorten the mission"
                    ) from None
                size = max(size // 8, 1)
                continue
            except LimitError as error:
                if not done:
                    raise LimitError(f"{error} before any life of '{top}' was complete") from None
                return
            fits = size * MAX_SPELLS // (4 * meter.peak + 1)
            quick = max(size * _BATCH_DRAWS // meter.draws, _FIRST_BATCH)
            size = max(min(16 * size, fits, quick, _LARGEST_BATCH), 1)
        if progress:
            progress(wanted, wanted)

    def _batch(self, first: int, size: int, meter: Meter) -> None:
        timeline = self._system.timeline
        end, long_run = (timeline.end, timeline.long_run) if timeline else (1.0, False)
        numbers = np.arange(first, first + size)
        setting = end, long_run, self._seed, meter, self.caveats
        batch = Lives(numbers, np.zeros_like(numbers), *setting)
        draws = Dice(batch, "scenario").uniform(batch.everyone())
        scenarios = np.searchsorted(self._weight_sums, draws * self._weight_sums[-1])
        cases = np.searchsorted(self._offsets, scenarios, "right") - 1
        downtime, frequency = np.zeros(size), np.zeros(size)
        for case in np.flatnonzero(np.bincount(cases)):
            who = np.flatnonzero(cases == case)
            lives = Lives(numbers[who], scenarios[who] - self._offsets[case], *setting)
            spells = self._tree.sample(lives, self._cases[case].values)
            downtime[who], frequency[who] = outcomes(lives, spells)
        self.downtime.add(downtime)
        self.frequency.add(frequency)
        self.failed_lives += int(np.count_nonzero(downtime))
