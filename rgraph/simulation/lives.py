"""A batch of lives, with their random numbers and their share of memory."""

from __future__ import annotations

import random
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rgraph.kernel.limits import Budget
from rgraph.model.evaluate import Array, Magnitude

Indices: TypeAlias = NDArray[np.intp]

MAX_OUTAGES = 2**20  # held at once; sorting them takes about 200 MB
_TICKS = 2.0**40  # in the time that is watched


class BatchTooLargeError(Exception):
    """The batch holds too many outages. Fewer lives at a time may fit."""


@dataclass
class BatchUsage:
    """The outages that a batch holds and the numbers it has drawn, which size the next batch."""

    budget: Budget
    held: int = 0
    peak: int = 0
    draws: int = 0

    def check_room(self, outages: int) -> None:
        """Raise unless there is time left, and memory for so many more outages."""
        self.budget.check()
        self.peak = max(self.peak, self.held + outages)
        if self.peak > MAX_OUTAGES:
            raise BatchTooLargeError


@dataclass(frozen=True)
class Lives:
    """Lives that have the same test times, each watched from 0 to `end`.

    Attributes:
        numbers: each life's number in the whole run.
        variants: for each life, which row it takes of the values that vary.
        caveats: notes for the result, added while sampling.
        uncounted: times at which an item goes off line, or is taken to be up for an instant. An
            outage of the top that begins then is no failure.
        subject: what is drawn, unless it is the dangerous failures. Each has its own numbers.
        races: the gates, dependencies and crews at which an order was settled at random.
    """

    numbers: Indices
    variants: Indices
    end: float
    long_run: bool
    seed: int
    usage: BatchUsage
    caveats: set[str] = field(default_factory=set)
    uncounted: list[Array] = field(default_factory=list)
    subject: tuple[str, ...] = ()
    races: set[str] = field(default_factory=set)

    @property
    def tick(self) -> float:
        """The resolution of scheduled times."""
        return self.end / _TICKS

    def on_tick(self, times: Array) -> Array:
        """Scheduled times, rounded so that those that differ only by rounding errors are equal."""
        return np.round(times / self.end * _TICKS) / _TICKS * self.end

    def everyone(self) -> Indices:
        return np.arange(len(self.numbers))

    def pick(self, value: Magnitude, who: Indices) -> Magnitude:
        """The value in the variant of each of these lives."""
        column = np.ravel(value)
        return float(column[0]) if len(column) == 1 else column[self.variants[who]]


class RandomStream:
    """The random numbers of one source of failures.

    Each draw is a new SplitMix64 sequence (Steele, Lea and Flood), read at the lives' numbers.
    So a life is the same in any batch, as long as the order of the draws does not depend on the
    other lives. With one running stream, redrawing a batch that proved too large for memory would
    select against eventful lives, and bias the mean.
    """

    def __init__(self, lives: Lives, *source: object) -> None:
        self._lives = lives
        self._keys = random.Random(ascii((lives.seed, *lives.subject, *source)))

    def uniform(self, who: Indices) -> Array:
        self._lives.usage.draws += len(who)
        return split_mix(self._keys.getrandbits(64), self._lives.numbers[who])

    def exponential(self, who: Indices) -> Array:
        numbers = self.uniform(who)
        return np.negative(np.log(numbers, out=numbers), out=numbers)

    def happens(self, chance: Magnitude, who: Indices) -> NDArray[np.bool_]:
        return self.uniform(who) < self._lives.pick(chance, who)


def split_mix(key: int, positions: Indices) -> Array:
    """Terms of the SplitMix64 sequence with this seed, as numbers strictly between 0 and 1."""
    bits = positions.astype(np.uint64)
    bits *= np.uint64(0x9E3779B97F4A7C15)
    bits += np.uint64(key)
    shifted = np.empty_like(bits)  # a new array for each step would take most of the time
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= np.right_shift(bits, np.uint64(shift), out=shifted)
        bits *= np.uint64(factor)
    bits ^= np.right_shift(bits, np.uint64(31), out=shifted)
    bits >>= np.uint64(12)
    numbers: Array = np.add(bits.view(np.int64), 0.5, out=shifted.view(np.float64))
    numbers *= 2.0**-52
    return numbers
