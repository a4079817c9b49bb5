"""A multi-phase Markov process: constant rates between tests, and a matrix at each test."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rgraph.engine.instants import MAX_TESTS, Instants
from rgraph.engine.markov.calendar import Calendar, Stretches
from rgraph.engine.markov.dense import DenseChain, Powers
from rgraph.engine.markov.sparse import MOST_SQUARED, Entries, SparseChain
from rgraph.errors import LimitError, option
from rgraph.kernel.limits import check_enclosing
from rgraph.kernel.lumping import Indices, Steps
from rgraph.model.evaluate import Array

MOST_DENSE = 48  # states; a larger chain is solved one variant at a time
_GROUP_ENTRIES = 2**19  # in the matrices of the variants that are solved together
_ROW_VALUES = 2**22
_KEPT_GROUPS = 8
_LEAST_RUN = 300  # jumps that the shortest run of a sparse chain costs, with its overhead


class Layout(NamedTuple):
    """A chain without its numbers. The `readout` leads from states to `width` figures."""

    size: int
    start: Steps
    moves: Steps
    tests: Mapping[frozenset[int], Steps]
    readout: Steps
    width: int


class Process:
    """`values` has a row for each variant, and in it the value of each term."""

    def __init__(self, layout: Layout, values: Array, calendar: Calendar) -> None:
        self._layout, self._calendar, self._variants = layout, calendar, None
        if len(values) > 1:
            values, variants = np.unique(values, axis=0, return_inverse=True)
            self._variants = variants.ravel()
        self._values = values
        self._kept: list[_Group] = []
        self._latest: tuple[Instants, Array] | None = None

    def _groups(self) -> Iterator[_Group]:
        layout = self._layout
        is_dense = layout.size <= MOST_DENSE
        count = max(1, _GROUP_ENTRIES // layout.size**2) if is_dense else 1
        yield from self._kept
        for first in range(len(self._kept) * count, len(self._values), count):
            kind = _DenseGroup if is_dense else _SparseGroup
            group = kind(layout, self._values[first : first + count], self._calendar)
            self._kept += [group] * (len(self._kept) < _KEPT_GROUPS)
            yield group

    def read(self, when: Instants) -> Array:
        """The figures by variant, instant and figure. A time may be infinite if tests cease."""
        if self._latest is None or self._latest[0] is not when:
            found = np.concatenate([group.read(when) for group in self._groups()])
            self._latest = when, found if self._variants is None else found[self._variants]
        return self._latest[1]


class _Group:
    """Some variants that are solved together. Rows are as in `dense.py`."""

    def __init__(self, layout: Layout, values: Array, calendar: Calendar) -> None:
        self._layout, self._values, self._calendar = layout, values, calendar
        self._start = self._matrix(layout.start, 1, layout.size)

    def _matrix(self, steps: Steps, height: int, width: int) -> Array:
        matrix = np.zeros((height, width, len(self._values)))
        np.add.at(matrix, steps[:2], self._values.T[steps.terms])
        return np.ascontiguousarray(matrix.transpose(2, 0, 1))

    def _advance(self, rows: Array, time: float) -> Array:
        raise NotImplementedError

    def _tested(self, rows: Array, due: frozenset[int]) -> Array:
        raise NotImplementedError

    def _figures(self, rows: Array, times: Array) -> Array:
        """Of each row after its own time."""
        raise NotImplementedError

    def read(self, when: Instants) -> Array:
        most = max(1, _ROW_VALUES // self._start.size)
        parts = [self._read(when[first : first + most]) for first in range(0, len(when), most)]
        return np.concatenate(parts or [np.zeros((len(self._values), 0, self._layout.width))], 1)

    def _read(self, when: Instants) -> Array:
        calendar, times = self._calendar, when.times
        if not self._layout.tests:
            rows = np.repeat(self._start, len(when), axis=1)
            return self._figures(rows, np.full(len(when), np.inf) if when.long_run else times)
        # An anchor only says on which side of a test a time lies, lest it be beyond another test.
        gaps = np.subtract(when.anchors, times, where=np.isfinite(times), out=np.zeros(len(when)))
        reach = np.maximum(1e-11 * np.abs(times), 1e-9 * np.abs(gaps))
        anchors = times + np.clip(gaps, -reach, reach)
        rows = np.empty((len(self._values), len(when), self._layout.size))
        since, early = np.empty(len(when)), np.ones(len(when), dtype=bool)
        if period := calendar.period:
            rounds = np.ceil((anchors - calendar.lead) / period) - 1
            early = (rounds < 0) & (not when.long_run)
            if (late := ~early).any():
                begun = calendar.lead + rounds[late] * period
                counts = np.full(len(begun), np.inf) if when.long_run else rounds[late]
                distinct, which = np.unique(counts, return_inverse=True)
                starts = self._after_periods(distinct)
                rows[:, late], ends = self._walk(starts, self._period, which, anchors[late] - begun)
                since[late] = times[late] - begun - ends
        if early.any():
            end = float(anchors[early].max()) if calendar.drifts else calendar.lead
            first = np.zeros(early.sum(), dtype=np.intp)
            lead_in = calendar.between(None, end)
            rows[:, early], ends = self._walk(self._start, lead_in, first, anchors[early], True)
            since[early] = np.inf if when.long_run else times[early] - ends
        return self._figures(rows, np.maximum(since, 0.0))

    def _walk(
        self,
        rows: Array,
        stretches: Stretches,
        which: Indices,
        anchors: Array,
        beyond: bool = False,
    ) -> tuple[Array, Array]:
        """For each anchor, its row at the start of its stretch, and the time of that start."""
        place = np.minimum(
            np.searchsorted(stretches.ends, anchors), len(stretches.due) - 1 + beyond
        )
        begins = np.concatenate([[0.0], stretches.ends])
        found = np.empty((len(rows), len(anchors), rows.shape[-1]))
        order = np.argsort(place, kind="stable")
        cuts = np.searchsorted(place[order], np.arange(place.max() + 2))
        for index in range(place.max() + 1):
            if index:
                rows = self._cross(
                    rows, begins[index] - begins[index - 1], stretches.due[index - 1]
                )
            here = order[cuts[index] : cuts[index + 1]]
            found[:, here] = rows[:, which[here]]
        return found, begins[place]

    def _cross(self, rows: Array, length: float, due: frozenset[int]) -> Array:
        check_enclosing()
        if due and due not in self._layout.tests:
            raise LimitError("its tests drift for too long", f"try a shorter {option('mission')}")
        rows = self._advance(rows, length) if length > 0 else rows
        return self._tested(rows, due) if due else rows

    def _through(self, rows: Array, stretches: Stretches) -> Array:
        for length, due in zip(np.diff(stretches.ends, prepend=0.0), stretches.due, strict=True):
            rows = self._cross(rows, length, due)
        return rows

    @cached_property
    def _period(self) -> Stretches:
        calendar = self._calendar
        assert calendar.period
        return calendar.between(calendar.lead, calendar.lead + calendar.period)

    @cached_property
    def _first_periods(self) -> list[Array]:
        """The rows at the start of each period so far."""
        return [self._through(self._start, self._calendar.between(None, self._calendar.lead))]

    def _after_periods(self, counts: Array) -> Array:
        """The rows after each of these numbers of periods, by the powers of one period's matrix."""
        rows = np.repeat(self._first_periods[0], len(counts), axis=1)
        powers = self._limit_powers if np.isinf(counts).all() else self._period_powers
        return powers.apply(rows, counts) if counts.any() else rows

    @cached_property
    def _period_matrix(self) -> Array:
        return self._through(
            np.tile(np.eye(self._layout.size), (len(self._values), 1, 1)), self._period
        )

    @cached_property
    def _period_powers(self) -> Powers:
        return Powers(self._period_matrix)

    @cached_property
    def _limit_powers(self) -> Powers:
        """Tests may send a chain round and round. The limit of this is the mean of a round."""
        return Powers((self._period_matrix + np.eye(self._layout.size)) / 2)


class _DenseGroup(_Group):
    def __init__(self, layout: Layout, values: Array, calendar: Calendar) -> None:
        super().__init__(layout, values, calendar)
        self._chain = DenseChain(self._matrix(layout.moves, layout.size, layout.size))
        self._readout = self._matrix(layout.readout, layout.size, layout.width)
        self._tests = {
            due: self._matrix(steps, layout.size, layout.size)
            for due, steps in layout.tests.items()
        }

    def _advance(self, rows: Array, time: float) -> Array:
        return self._chain.advance(rows, time)

    def _tested(self, rows: Array, due: frozenset[int]) -> Array:
        tested: Array = rows @ self._tests[due]
        return tested

    def _figures(self, rows: Array, times: Array) -> Array:
        figures: Array = self._chain.after(rows, times) @ self._readout
        return figures


class _SparseGroup(_Group):
    def __init__(self, layout: Layout, values: Array, calendar: Calendar) -> None:
        super().__init__(layout, values, calendar)
        rates, readout = self._entries(layout.moves), self._entries(layout.readout)
        self._chain = SparseChain(layout.size, rates, readout, layout.width)

    def _entries(self, steps: Steps) -> Entries:
        return Entries(steps.origins, steps.targets, self._values[0, steps.terms])

    def _advance(self, rows: Array, time: float) -> Array:
        chain = self._chain
        jumps = rows.shape[1] * (time * chain.speed + _LEAST_RUN)
        if chain.size <= MOST_SQUARED and jumps > chain.most_jumps / 4:
            return chain.dense.advance(rows, time)
        return np.array([[chain.run_from(row).after(time) for row in rows[0]]])

    def _tested(self, rows: Array, due: frozenset[int]) -> Array:
        test = self._entries(self._layout.tests[due])
        return np.array([[test.times(row, self._layout.size) for row in rows[0]]])

    def _figures(self, rows: Array, times: Array) -> Array:
        chain, starts = self._chain, rows[0]
        alike: dict[bytes, list[int]] = {}
        for index, row in enumerate(starts):
            alike.setdefault(row.tobytes(), []).append(index)
        jumps = len(alike) * (times.max() * chain.speed + _LEAST_RUN)
        if chain.size <= MOST_SQUARED and len(alike) > 1 and jumps > chain.most_jumps:
            after = chain.dense.after(rows, times)[0]
            return np.array([[chain.readout.times(row, chain.width) for row in after]])
        figures = np.empty((1, len(times), chain.width))
        for some in alike.values():
            figures[0, some] = chain.run_from(starts[some[0]]).read(times[some])
        return figures

    def _after_periods(self, counts: Array) -> Array:
        """Period by period until they are alike, if they are few or the chain is large."""
        if self._layout.size <= min(MOST_SQUARED, 4 * counts.max()):
            return super()._after_periods(counts)
        rows = self._first_periods
        while len(rows) <= counts.max():
            if len(rows) > 1 and np.allclose(rows[-1], rows[-2], rtol=1e-12, atol=1e-100):
                break
            if len(rows) > min(MAX_TESTS, 16 * _ROW_VALUES / self._layout.size):
                raise LimitError("it would have to be followed through too many tests")
            rows.append(self._through(rows[-1], self._period))
        return np.hstack([rows[int(count)] for count in np.minimum(counts, len(rows) - 1)])
