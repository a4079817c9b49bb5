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

MAX_SPELLS = 2**20  # held at once; sorting them takes about 200 MB


class CrowdedError(Exception):
    """The batch holds too many spells. Fewer lives at a time may fit."""


@dataclass
class Meter:
    """What a batch has spent. It sets the size of the next batch."""

    budget: Budget
    held: int = 0
    peak: int = 0
    draws: int = 0

    def need(self, spells: int) -> None:
        """Ask for room beside the spells that are held."""
        self.budget.check()
        self.peak = max(self.peak, self.held + spells)
        if self.peak > MAX_SPELLS:
            raise CrowdedError


@dataclass(frozen=True)
class Lives:
    """Lives of one case, each watched from 0 to `end`.

    Attributes:
        numbers: each life's number in the whole run.
        scenarios: each life's row in the columns of the case.
        caveats: notes for the result, added while sampling.
    """

    numbers: Indices
    scenarios: Indices
    end: float
    long_run: bool
    seed: int
    meter: Meter
    caveats: set[str] = field(default_factory=set)

    def everyone(self) -> Indices:
        return np.arange(len(self.numbers))

    def pick(self, value: Magnitude, who: Indices) -> Magnitude:
        """The value in the scenario of each of these lives."""
        column = np.ravel(value)
        return float(column[0]) if len(column) == 1 else column[self.scenarios[who]]


class Dice:
    """The random numbers of one source of failures.

    Each throw is a new SplitMix64 sequence (Steele, Lea and Flood), read at the lives' numbers.
    So a life is the same in any batch. With one running stream, redrawing a batch that proved too
    large for memory would select against eventful lives, and bias the mean.
    """

    def __init__(self, lives: Lives, *source: object) -> None:
        self._lives = lives
        self._keys = random.Random(ascii((lives.seed, *source)))

    def uniform(self, who: Indices) -> Array:
        self._lives.meter.draws += len(who)
        return split_mix(self._keys.getrandbits(64), self._lives.numbers[who])

    def exponential(self, who: Indices) -> Array:
        return -np.log(self.uniform(who))


def split_mix(key: int, positions: Indices) -> Array:
    """Terms of the SplitMix64 sequence with this seed, as numbers strictly between 0 and 1."""
    bits = positions.astype(np.uint64)
    bits *= np.uint64(0x9E3779B97F4A7C15)
    bits += np.uint64(key)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    bits ^= bits >> np.uint64(31)
    bits >>= np.uint64(12)
    return (bits.view(np.int64) + 0.5) * 2.0**-52
