"""State probabilities of a large chain, in one variant.

Uniformisation adds only positive terms, and one run of jumps serves all times. A stiff chain would
need too many jumps. Most settle into a fixed shape before that, after which the rest is a closed
form. The others are squared if they are small enough, and else integrated by an implicit method.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rgraph.engine.markov.dense import DenseChain
from rgraph.errors import LimitError
from rgraph.kernel.limits import check_enclosing
from rgraph.kernel.lumping import Indices
from rgraph.kernel.uniformisation import jump, poisson_weights, window
from rgraph.model.evaluate import Array

MOST_SQUARED = 700  # states
MOST_WORK = 6e9  # entries times jumps, before the implicit method takes over
_BLOCK_WORK = 1e8  # between two checks of the time limit
_KEPT_VALUES = 2**24
_GONE = 1e-40  # a probability below which states that can still be left are taken as empty
_TOLERANCE, _FLOOR = 1e-9, 1e-24  # of the implicit method for each state: relative, and absolute
_LEAST_JUMPS = 200
_NO_WEIGHTS = np.zeros(0)


class Entries(NamedTuple):
    """A sparse matrix. Entries at one place add up."""

    rows: Indices
    columns: Indices
    values: Array

    def times(self, vector: Array, width: int) -> Array:
        """The vector times this matrix."""
        return np.bincount(self.columns, vector[self.rows] * self.values, width).astype(float)


class SparseChain:
    """What is wanted of a vector of probabilities is its product with the `readout`."""

    def __init__(self, size: int, rates: Entries, readout: Entries, width: int) -> None:
        self.size, self.rates, self.readout, self.width = size, rates, readout, width
        self.leaving = np.bincount(rates.rows, rates.values, size).astype(float)
        # Each state may stay, or the jumps could go to and fro, and seem settled at every second.
        self.speed = 1.05 * float(self.leaving.max() or 1.0)
        self._jumps = rates._replace(values=rates.values / self.speed)
        self._staying = np.maximum(1 - self.leaving / self.speed, 0.0)
        work = 2 * size + len(rates.rows) + len(readout.rows)
        self.block = max(1, int(_BLOCK_WORK / work))
        # A multiplication within a product of dense matrices is some twenty times as quick.
        affordable = 4.0 * size**3 if size <= MOST_SQUARED else MOST_WORK
        self.most_jumps = max(affordable / work, _LEAST_JUMPS)
        self._runs: dict[bytes, _Run] = {}

    def jump(self, vector: Array, count: int, weights: Array = _NO_WEIGHTS) -> tuple[Array, Array]:
        """The readout before each jump, and the weighted sum of the vectors. See the kernel's."""
        check_enclosing()
        read = np.zeros((count, self.width))
        return read, jump(self._jumps, self._staying, vector, self.readout, read, weights)

    @cached_property
    def dense(self) -> DenseChain:
        rates = np.zeros((1, self.size, self.size))
        np.add.at(rates[0], self.rates[:2], self.rates.values)
        return DenseChain(rates)

    def run_from(self, vector: Array) -> _Run:
        if (key := vector.tobytes()) not in self._runs:
            if sum(run.size for run in self._runs.values()) > 2 * _KEPT_VALUES:
                self._runs.clear()
            self._runs[key] = _Run(self, vector)
        return self._runs[key]


class _Run:
    """The course of a chain from one vector."""

    def __init__(self, chain: SparseChain, start: Array) -> None:
        self._chain, self._start, self._vector = chain, start, start.copy()
        self._read = np.zeros((0, chain.width))
        self._tail: _Tail | None = None
        self._ends: dict[float, Array] = {}

    @property
    def size(self) -> int:
        return self._read.size + self._start.size * (3 + len(self._ends))

    def _extend(self, count: int) -> None:
        chain = self._chain
        sizes = [min(chain.block, count - done) for done in range(0, count, chain.block)]
        self._read = np.vstack([self._read, *(chain.jump(self._vector, n)[0] for n in sizes)])

    def _reach(self, jumps: float) -> None:
        """Make so many jumps, unless the chain settles first or they are too many."""
        room = max(_KEPT_VALUES / self._chain.width, _LEAST_JUMPS)
        most = min(jumps, self._chain.most_jumps, room)
        while len(self._read) < int(most) and not self._tail:
            done, earlier = len(self._read), self._vector.copy()
            self._extend(min(max(done, 64), int(most) - done))
            if len(self._read) >= 2 * done > 0:
                self._tail = _Tail.if_settled(self._chain, earlier, self._vector, len(self._read))

    def read(self, times: Array) -> Array:
        """A row for each time, which may be infinite."""
        chain = self._chain
        means = np.minimum(times, 1e250) * chain.speed
        firsts, ends = window(means)
        self._reach(ends.max())
        found = np.empty((len(times), chain.width))
        late = ends > len(self._read)
        if tail := self._tail:
            late = firsts >= tail.jumps
            self._extend(int(ends[~late].max(initial=0)) - len(self._read))
            found[late] = tail.shares(means[late]) @ [
                chain.readout.times(x, chain.width) for x in tail.parts
            ]
        elif late.any():
            found[late] = self._stiff(times[late])
        for index in np.flatnonzero(~late).tolist():
            first, end = int(firsts[index]), int(ends[index])
            found[index] = poisson_weights(means[index], first, end) @ self._read[first:end]
        return found

    def _stiff(self, times: Array) -> Array:
        chain = self._chain
        if chain.size > MOST_SQUARED:
            return self._implicit.read(times)
        rows = chain.dense.after(np.tile(self._start, (1, len(times), 1)), times)[0]
        return np.array([chain.readout.times(row, chain.width) for row in rows])

    @cached_property
    def _implicit(self) -> _Implicit:
        """It starts after a first few jumps, where each state's probability is smooth."""
        time = 20 / self._chain.speed
        return _Implicit(self._chain, time, self.after(time))

    def after(self, time: float) -> Array:
        """The vector at one time."""
        if time not in self._ends:
            chain, mean = self._chain, time * self._chain.speed
            first, end = map(int, window(mean))
            if end <= chain.most_jumps:
                weights = np.concatenate([np.zeros(first), poisson_weights(mean, first, end)])
                vector, parts = self._start.copy(), range(0, end, chain.block)
                blocks = [weights[done : done + chain.block] for done in parts]
                total = np.sum([chain.jump(vector, len(x), x)[1] for x in blocks], axis=0)
            elif chain.size <= MOST_SQUARED:
                total = chain.dense.advance(self._start[None, None], time)[0, 0]
            else:
                total = self._implicit.after(time)
            self._ends[time] = total / total.sum()
        return self._ends[time]


class _Tail(NamedTuple):
    """After so many `jumps`, the states that can be left keep their shape, and only drain.

    The `parts` are what has been absorbed, what is left, and where that will be absorbed.
    """

    jumps: int
    parts: tuple[Array, Array, Array]
    loss: float  # the share that drains in each jump

    @classmethod
    def if_settled(cls, chain: SparseChain, earlier: Array, now: Array, jumps: int) -> _Tail | None:
        is_open = chain.leaving > 0
        absorbed, left, before = now * ~is_open, now * is_open, earlier * is_open
        if (mass := left.sum()) < _GONE:
            return cls(jumps, (absorbed, 0 * left, 0 * left), 0.0)
        if not np.allclose(left / mass, before / before.sum(), rtol=1e-12, atol=1e-100):
            return None
        inflow = chain.rates.times(left, chain.size) * ~is_open
        drained = inflow * (mass / inflow.sum()) if inflow.any() else inflow
        return cls(jumps, (absorbed, left, drained), float(inflow.sum() / mass / chain.speed))

    def shares(self, means: Array) -> Array:
        """Of the parts, after a Poisson number of jumps that is surely beyond `jumps`."""
        exponent = -self.loss * means - self.jumps * np.log1p(-self.loss)
        return np.stack([np.ones(len(means)), np.exp(exponent), -np.expm1(exponent)], axis=1)


class _Implicit:
    """Radau IIA, whose steps grow as the fast states settle. It keeps the readout of each step."""

    _NODES = np.array([0.0, 0.25, 0.75, 1.0])  # within a step its solution is a cubic

    def __init__(self, chain: SparseChain, time: float, vector: Array) -> None:
        from scipy.sparse import csc_array, diags_array

        rows, columns, values = chain.rates
        flows = csc_array((values, (columns, rows)), shape=(chain.size, chain.size))
        self._generator = csc_array(flows - diags_array(chain.leaving))
        self._chain, self._time, self._start = chain, time, vector
        self._solver = self._new_solver(np.inf)
        self._edges: list[float] = [time]
        self._read: list[list[Array]] = []

    def _new_solver(self, end: float) -> Any:
        from scipy.integrate import Radau

        matrix = self._generator
        return Radau(
            lambda _, p: matrix @ p,
            self._time,
            self._start,
            end,
            rtol=_TOLERANCE,
            atol=_FLOOR,
            jac=matrix,
        )

    def _step(self, solver: Any) -> None:
        check_enclosing()
        solver.step()
        if solver.status == "failed" or abs(solver.y.sum() - 1) > _TOLERANCE:
            raise LimitError("its rates are too far apart for its size")

    def after(self, time: float) -> Array:
        solver = self._new_solver(time)
        while solver.status == "running":
            self._step(solver)
        vector: Array = np.maximum(solver.y, 0.0)
        return vector

    def read(self, times: Array) -> Array:
        chain, solver = self._chain, self._solver
        while solver.t < times.max() and not (
            self._read and solver.y @ (chain.leaving > 0) < _FLOOR
        ):
            self._step(solver)
            within = solver.dense_output()(solver.t_old + self._NODES * (solver.t - solver.t_old))
            self._read.append([chain.readout.times(x, chain.width) for x in within.T])
            self._edges.append(solver.t)
        edges = np.array(self._edges)
        step = np.clip(np.searchsorted(edges, times) - 1, 0, len(self._read) - 1)
        fractions = np.minimum((times - edges[step]) / np.diff(edges)[step], 1.0)
        weights = np.vander(fractions, 4) @ np.linalg.inv(np.vander(self._NODES))
        found: Array = np.maximum(np.einsum("tn,tnr->tr", weights, np.array(self._read)[step]), 0.0)
        found[times > solver.t] = chain.readout.times(solver.y * (chain.leaving == 0), chain.width)
        return found
