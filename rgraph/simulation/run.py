"""Many lives, in batches that fit in memory."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from rgraph.engine.system import System
from rgraph.errors import LimitError, ModelError, listing
from rgraph.model.couplings import COUPLING_KINDS
from rgraph.simulation.dynamic.system import DynamicSystem
from rgraph.simulation.lives import MAX_OUTAGES, BatchTooLargeError, BatchUsage, Lives, RandomStream
from rgraph.simulation.outages import downtime_and_frequency
from rgraph.simulation.running_mean import RunningMean
from rgraph.simulation.top_event import TopEventSampler
from rgraph.simulation.trip_logic import why_no_trips
from rgraph.simulation.trips import TripSampler

Progress = Callable[[int, int], None]  # takes the lives done and the lives wanted

_FIRST_BATCH = 256  # small, so that even a slow model soon has a result
_LARGEST_BATCH = 16_000  # larger arrays are mapped afresh by the allocator, which is slow
_BATCH_DRAWS = 2**24  # about a second's work, which is what a time limit may throw away


class SimulationRun:
    """The means over the lives so far. Raises ModelError if the top cannot be simulated."""

    def __init__(self, system: System, seed: int) -> None:
        self._system, self._seed = system, seed
        self._sampler = TopEventSampler(system.model, system.top)
        if obstacle := system.obstacle():
            raise ModelError([obstacle])
        self._cases = system.variants.cases
        self._offsets = np.cumsum([0, *(len(case.weights) for case in self._cases)])
        self._weight_sums = np.cumsum(system.variants.weights)
        self.downtime, self.frequency = RunningMean(), RunningMean()
        self.failed_lives = 0
        self.caveats: set[str] = set()
        self.races: set[str] = set()
        self._warm_up = system.warm_up if isinstance(system, DynamicSystem) else 0.0
        self.trips = RunningMean()  # it stays empty if they are not assessed
        self._trip_sampler = self._sampler_of_trips()

    def _sampler_of_trips(self) -> TripSampler | None:
        model, top, timeline = self._system.model, self._system.top, self._system.timeline
        if top not in model.graph or model.graph.nodes[top]["kind"] not in ("sif", "subsystem"):
            return None
        if not (reason := why_no_trips(model, top) or self._why_not_static()):
            sampler = TripSampler(model, top)
            untested = {x: None for case in self._cases for x in sampler.never_tested(case.values)}
            if not timeline:
                reason = "no failure rate bears on it"
            elif timeline.long_run and untested:
                reason = f"with no periodic test of {listing(untested)}, 'su' needs a mission"
            else:
                return sampler
        self.caveats.add(f"The spurious trip rate is not assessed: {reason}.")
        return None

    def _why_not_static(self) -> str | None:
        """Trips are counted among failures that are drawn beforehand, each on its own."""
        for part in self._sampler.parts:
            for name in part.of_kind(*COUPLING_KINDS):
                return f"'simulate' follows no trips under the {part.nodes[name]['kind']} '{name}'"
            gates = (part.written_name(x) for x in part.nodes if x in part.dynamics.gates)
            return f"'simulate' follows no trips of devices that are also under '{next(gates)}'"
        return None

    def extend(self, wanted: int, progress: Progress | None) -> None:
        """Simulate until there are so many lives, or until the time is up."""
        size, top = _FIRST_BATCH, self._system.top
        while (done := self.downtime.count) < wanted:
            if progress:
                progress(done, wanted)
            size, usage = min(size, wanted - done), BatchUsage(self._system.budget)
            try:
                self._batch(done, size, usage)
            except BatchTooLargeError:
                if size == 1:
                    raise LimitError(
                        f"'{top}' cannot be simulated: one life has too many failures to keep in "
                        f"memory (about {MAX_OUTAGES:,}); shorten the mission"
                    ) from None
                size = max(size // 8, 1)
                continue
            except LimitError as error:
                if not done:
                    cause = f"{error.cause} before any life of '{top}' was complete"
                    raise LimitError(cause, error.advice) from None
                return
            fits = size * MAX_OUTAGES // (4 * usage.peak + 1)
            quick = max(size * _BATCH_DRAWS // usage.draws, _FIRST_BATCH)
            size = max(min(16 * size, fits, quick, _LARGEST_BATCH), 1)
        if progress:
            progress(wanted, wanted)

    def _batch(self, first: int, size: int, usage: BatchUsage) -> None:
        timeline = self._system.timeline
        end, long_run = (timeline.end, timeline.long_run) if timeline else (1.0, False)
        if self._warm_up:
            end, long_run = self._warm_up + end, False
        numbers = np.arange(first, first + size)
        setting = end, long_run, self._seed, usage, self.caveats
        batch = Lives(numbers, np.zeros_like(numbers), *setting)
        draws = RandomStream(batch, "scenario").uniform(batch.everyone())
        variants = np.searchsorted(self._weight_sums, draws * self._weight_sums[-1])
        cases = np.searchsorted(self._offsets, variants, "right") - 1
        downtime, frequency, trips = np.zeros((3, size))
        for case in np.flatnonzero(np.bincount(cases)):
            who = np.flatnonzero(cases == case)
            lives = Lives(
                numbers[who], variants[who] - self._offsets[case], *setting, races=self.races
            )
            outages = self._sampler.sample(lives, self._cases[case].values)
            downtime[who], frequency[who] = downtime_and_frequency(lives, outages, self._warm_up)
            if self._trip_sampler:
                trips[who] = self._trip_sampler.sample(lives, self._cases[case].values)
        if self._trip_sampler:
            self.trips.add(trips)
        self.downtime.add(downtime)
        self.frequency.add(frequency)
        self.failed_lives += int(np.count_nonzero(downtime))
