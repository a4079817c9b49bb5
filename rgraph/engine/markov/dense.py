"""State probabilities of a small chain, each to full relative precision however stiff the rates.

A general matrix exponential has an error relative to its largest entry, which swamps a state of
probability 1e-15. Here every step adds or multiplies numbers that are not negative.

Rows of probabilities are by variant, then by time or by start, and last by state.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rgraph.kernel.limits import check_enclosing
from rgraph.model.evaluate import Array

_FOREVER = 400  # squarings; 2^400 steps outlast any product of rates that a double can hold
_KEPT_ENTRIES = 2**19  # the squares of a larger stack of matrices are not kept
_DEEPEST = 30  # a state more jumps away has a chance below 1e-32 within one step


def _normalised(rows: Array) -> Array:
    result: Array = rows / rows.sum(axis=-1, keepdims=True)
    return result


class Powers:
    """Of a stochastic matrix for each variant."""

    def __init__(self, matrix: Array) -> None:
        self._squares, self._settled = [matrix], False

    def _all(self) -> Iterator[Array]:
        """The matrix to the power 1, 2, 4 and so on, until that no longer changes it."""
        yield from self._squares
        power = self._squares[-1]
        for _ in range(len(self._squares), 0 if self._settled else _FOREVER):
            check_enclosing()
            power, earlier = _normalised(power @ power), power
            # A slow flow that has not settled still doubles its own entries at each squaring.
            settled = bool((np.abs(power - earlier) <= 1e-13 * power).all())
            if power.size <= _KEPT_ENTRIES:
                self._squares.append(power)
                self._settled = settled
            yield power
            if settled:
                return

    def apply(self, rows: Array, counts: Array) -> Array:
        """Each row times its own power, which may be infinite. The rows change in place."""
        counts = np.minimum(counts, 2.0**_FOREVER)
        if not counts.any():
            return rows
        for power in self._all():
            counts, odd = np.divmod(counts, 2.0)
            if odd.any():
                rows[:, odd > 0] = rows[:, odd > 0] @ power
            if not counts.any():
                return rows
        rows[:, counts > 0] = rows[:, counts > 0] @ power
        return rows


class DenseChain:
    """By uniformisation and squaring. `rates[v, i, j]` is from state i to j in variant v."""

    def __init__(self, rates: Array) -> None:
        leaving = rates.sum(axis=-1)
        self._step = 1 / float(leaving.max() or 1.0)
        staying = np.maximum(1 - leaving * self._step, 0.0)
        self._identity = np.eye(rates.shape[-1])
        self._jump = rates * self._step + staying[..., None] * self._identity
        self._matrices: dict[str, Array] = {}

    def _short(self, rows: Array, steps: Array) -> Array:
        """The rows after at most one step each."""
        total = term = rows
        for jumps in range(1, min(rows.shape[-1], _DEEPEST) + 20):
            term = term @ self._jump * (steps / jumps)
            total = total + term
        return _normalised(total)

    @cached_property
    def _powers(self) -> Powers:
        return Powers(self._short(self._identity[None], np.ones(1)))

    def after(self, rows: Array, times: Array) -> Array:
        """Each row after its own time, which may be infinite."""
        whole, part = np.divmod(np.minimum(times, self._step * 2.0**_FOREVER) / self._step, 1.0)
        rows = self._short(rows, part[:, None])
        return self._powers.apply(rows, whole) if whole.any() else rows

    def advance(self, rows: Array, time: float) -> Array:
        """All the rows after one time, which is likely to come again."""
        key = f"{time:.13g}"
        if key not in self._matrices:
            if len(self._matrices) * self._jump.size > 16 * _KEPT_ENTRIES:
                self._matrices.clear()
            times = np.full(len(self._identity), time)
            self._matrices[key] = self.after(self._identity[None], times)
        result: Array = rows @ self._matrices[key]
        return result
