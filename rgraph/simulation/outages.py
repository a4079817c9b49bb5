"""The times at which something is down, in many lives at once, and gates on them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from rgraph.model.evaluate import Array, Magnitude
from rgraph.simulation.lives import Indices, Lives

# A row for each outage: its start and its stop. A moment is `life + 1j * time`, because NumPy
# sorts complex numbers by real and then imaginary part: by life and then time, with no rounding.
Outages: TypeAlias = NDArray[np.complex128]
Vote: TypeAlias = Callable[[NDArray[np.int64]], NDArray[np.bool_]]

NONE: Outages = np.zeros((0, 2), np.complex128)


def outages_of(lives: Lives, who: Indices, start: Magnitude, stop: Magnitude) -> Outages:
    """One outage in each of these lives, cut to the time that is watched."""
    outages = np.empty((len(who), 2), np.complex128)
    outages.real = who[:, None]
    outages.imag[:, 0] = np.maximum(start, 0.0)
    outages.imag[:, 1] = np.minimum(stop, lives.end)
    return outages.compress(outages.imag[:, 0] < outages.imag[:, 1], axis=0)


def throughout(lives: Lives, who: Indices) -> Outages:
    return outages_of(lives, who, 0.0, lives.end)


class OutageLog:
    """Collects outages, in any order and perhaps overlapping, within the limit on memory."""

    def __init__(self, lives: Lives) -> None:
        self._lives = lives
        self._bytes = bytearray()  # a list of many tiny arrays would take far more

    def add(self, outages: Outages) -> None:
        self._lives.usage.check_room(len(outages))
        self._lives.usage.held += len(outages)
        self._bytes += outages.tobytes()

    def discard(self) -> None:
        self._lives.usage.held -= len(self._bytes) // (2 * NONE.itemsize)
        self._bytes = bytearray()

    def close(self) -> Outages:
        """The outages in order, joined where they touch."""
        outages = np.frombuffer(self._bytes, np.complex128).reshape(-1, 2)
        self._lives.usage.held -= len(outages)
        return while_down(lambda down: down > 0, [outages])


def at_least(lives: Lives, k: int, inputs: Sequence[Outages]) -> Outages:
    """When k or more inputs are down. In every gate, the outages of one input must not overlap."""
    return while_down(lambda down: down >= k, inputs) if k else throughout(lives, lives.everyone())


def parity(inputs: Sequence[Outages]) -> Outages:
    """When an odd number of inputs is down."""
    return while_down(lambda down: down % 2 == 1, inputs)


def negation(lives: Lives, outages: Outages) -> Outages:
    return parity([outages, throughout(lives, lives.everyone())])


def network(
    lives: Lives, links: Sequence[tuple[str, str]], places: Mapping[str, Outages]
) -> Outages:
    """When no way of working blocks leads from `in` to `out`. With none down, one does."""
    # Each place keeps two bits for each moment, so 64 places take the room of one outage.
    lives.usage.check_room(sum(map(len, places.values())) * (1 + len(places) // 64))
    moments = np.unique(np.concatenate([NONE, *places.values()]))
    works = {
        place: np.packbits(np.searchsorted(np.sort(outages.ravel()), moments, "right") % 2 == 0)
        for place, outages in places.items()
    }
    always = np.packbits(np.ones(len(moments), np.bool_))
    graph = nx.DiGraph(links)
    reached = dict.fromkeys(graph, np.zeros_like(always)) | {"in": always}
    pending = {"in": None}  # a queue that holds each place once
    while pending:
        tail = next(iter(pending))
        del pending[tail]
        for head in graph.succ[tail]:
            more = reached[head] | (reached[tail] & works.get(head, always))
            if not np.array_equal(more, reached[head]):
                reached[head], pending[head] = more, None
    down = np.unpackbits(reached["out"], count=len(moments)) == 0
    outages: Outages = moments[np.diff(down, prepend=False)].reshape(-1, 2)
    return outages


def while_down(
    vote: Vote, inputs: Sequence[Outages], weights: Sequence[int] | None = None
) -> Outages:
    """When `vote` holds for the number of inputs that are down, or for the sum of their weights.

    It must not hold for 0.
    """
    moments = np.concatenate([NONE, *inputs]).ravel()
    if not len(moments):
        return NONE
    order = np.argsort(moments, kind="stable")  # merges inputs that are already in order
    moments = moments[order]
    steps = 1 - 2 * (order & 1)  # starts are at even places, stops at odd
    if weights:
        steps *= np.repeat(weights, [each.size for each in inputs])[order]
    down = np.cumsum(steps)
    # Changes at one moment, such as two repairs at one test, take effect together.
    settled = np.append(moments[1:] != moments[:-1], True)
    changes = np.diff(vote(down[settled]), prepend=False)
    outages: Outages = moments[settled][changes].reshape(-1, 2)
    return outages


def downtime_and_frequency(
    lives: Lives, outages: Outages, since: float = 0.0
) -> tuple[Array, Array]:
    """For each life `since` then, the share of the time spent down, and the failures per hour."""
    who, size = outages.real[:, 0].astype(np.intp), len(lives.numbers)
    start, stop = np.maximum(outages.imag.T, since)
    # What is down from the start did not fail in the time that is watched.
    counted = start > since
    if lives.uncounted:
        counted &= ~np.isin(start, np.concatenate(lives.uncounted))
    failures = np.bincount(who[counted], minlength=size)
    period = lives.end - since
    return np.bincount(who, stop - start, size) / period, failures / period
