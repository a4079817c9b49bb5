"""What each life remembers from one step to the next, and its random numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rgraph.model.evaluate import Array
from rgraph.simulation.lives import Indices, Lives, RandomStream, split_mix

Truths: TypeAlias = NDArray[np.bool_]

NEVER_SET = 0  # the row of a flag that stays false
_NOW, _STEP = 0, 1


@dataclass(slots=True)
class State:
    """A column for each of the lives `who`, and a row for each thing that they remember."""

    who: Indices
    flags: Truths
    numbers: Array

    def __len__(self) -> int:
        return len(self.who)

    @property
    def now(self) -> Array:
        times: Array = self.numbers[_NOW]
        return times

    @property
    def step(self) -> Array:
        """How often the gates were updated. It orders what happens in no time."""
        counts: Array = self.numbers[_STEP]
        return counts

    def any_of(self, rows: list[int]) -> Truths:
        return in_any(self.flags[rows])

    def take(self, columns: Indices) -> State:
        """A copy of some lives."""
        return State(self.who[columns], self.flags.take(columns, 1), self.numbers.take(columns, 1))

    def put(self, columns: Indices, other: State) -> None:
        self.flags[:, columns], self.numbers[:, columns] = other.flags, other.numbers

    def copy(self) -> State:
        return State(self.who, self.flags.copy(), self.numbers.copy())


class Layout:
    """Hands out the rows of a state. Flags start false."""

    def __init__(self) -> None:
        self._flags, self._numbers = 1, [0.0, 0.0]

    def flag(self) -> int:
        self._flags += 1
        return self._flags - 1

    def number(self, initial: float = 0.0) -> int:
        self._numbers.append(initial)
        return len(self._numbers) - 1

    @property
    def bytes_per_life(self) -> int:
        return self._flags + 8 * len(self._numbers)

    def start(self, who: Indices) -> State:
        numbers = np.repeat(np.array(self._numbers)[:, None], len(who), axis=1)
        return State(who, np.zeros((self._flags, len(who)), np.bool_), numbers)


class LifeStream(RandomStream):
    """Each life reads on in a stretch of its own, so how often others draw cannot change it."""

    def __init__(self, lives: Lives, *source: object) -> None:
        super().__init__(lives, *source)
        self._key = self._keys.getrandbits(64)
        self.positions = lives.numbers.astype(np.int64) << 32

    def uniform(self, who: Indices) -> Array:
        self._lives.usage.draws += len(who)
        self.positions[who] += 1
        return split_mix(self._key, self.positions[who])


def in_any(rows: Truths) -> Truths:
    """For each column, whether any row holds."""
    return np.asarray(rows.any(axis=0))


def where(truths: Truths) -> Indices:
    return truths.nonzero()[0]
