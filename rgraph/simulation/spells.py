"""The times at which something is down, in many lives at once, and gates on them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from rgraph.model.evaluate import Array, Magnitude
from rgraph.simulation.lives import Indices, Lives

# A row for each spell: its start and its stop. A moment is `life + 1j * time`, because NumPy
# sorts complex numbers by real and then imaginary part: by life and then time, with no rounding.
Spells: TypeAlias = NDArray[np.complex128]
Vote: TypeAlias = Callable[[NDArray[np.int64]], NDArray[np.bool_]]

NONE: Spells = np.zeros((0, 2), np.complex128)


def spells_of(lives: Lives, who: Indices, start: Magnitude, stop: Magnitude) -> Spells:
    """One spell in each of these lives, cut to the time that is watched."""
    spells = np.empty((len(who), 2), np.complex128)
    spells.real = who[:, None]
    spells.imag[:, 0] = np.maximum(start, 0.0)
    spells.imag[:, 1] = np.minimum(stop, lives.end)
    return spells.compress(spells.imag[:, 0] < spells.imag[:, 1], axis=0)


def throughout(lives: Lives, who: Indices) -> Spells:
    return spells_of(lives, who, 0.0, lives.end)


class Log:
    """Collects spells, in any order and perhaps overlapping. They count as held until `close`."""

    def __init__(self, lives: Lives) -> None:
        self._lives = lives
        self._bytes = bytearray()  # a list of many tiny arrays would take far more

    def add(self, spells: Spells) -> None:
        self._lives.meter.need(len(spells))
        self._lives.meter.held += len(spells)
        self._bytes += spells.tobytes()

    def close(self) -> Spells:
        """The spells in order, joined where they touch."""
        spells = np.frombuffer(self._bytes, np.complex128).reshape(-1, 2)
        self._lives.meter.held -= len(spells)
        return _while(lambda down: down > 0, [spells])


def gate(lives: Lives, operator: str, k: int, inputs: Sequence[Spells]) -> Spells:
    """When a gate is down. The spells of each input must not overlap."""
    lives.meter.need(sum(map(len, inputs)))
    if operator == "xor":
        return _while(lambda down: down % 2 == 1, inputs)
    least = {"and": len(inputs), "atleast": k}.get(operator, 1)
    if operator != "not" and least:
        return _while(lambda down: down >= least, inputs)
    return _while(lambda down: down == 1, [*inputs, throughout(lives, lives.everyone())])


def network(lives: Lives, links: Sequence[tuple[str, str]], places: Mapping[str, Spells]) -> Spells:
    """When no way of working blocks leads from `in` to `out`. With none down, one must."""
    # Each place keeps two bits for each moment, so 64 places take the room of a spell.
    lives.meter.need(sum(map(len, places.values())) * (1 + len(places) // 64))
    moments = np.unique(np.concatenate([NONE, *places.values()]))
    works = {
        place: np.packbits(np.searchsorted(np.sort(spells.ravel()), moments, "right") % 2 == 0)
        for place, spells in places.items()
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
    spells: Spells = moments[np.diff(down, prepend=False)].reshape(-1, 2)
    return spells


def _while(vote: Vote, inputs: Sequence[Spells]) -> Spells:
    """When the number of inputs that are down passes the vote, which 0 must not."""
    moments = np.concatenate([NONE, *inputs]).ravel()
    if not len(moments):
        return NONE
    order = np.argsort(moments, kind="stable")  # merges inputs that are already in order
    moments = moments[order]
    down = np.cumsum(1 - 2 * (order & 1))  # starts are at even places, stops at odd
    # Changes at one moment, such as two repairs at one test, take effect together.
    settled = np.append(moments[1:] != moments[:-1], True)
    changes = np.diff(vote(down[settled]), prepend=False)
    spells: Spells = moments[settled][changes].reshape(-1, 2)
    return spells


def outcomes(lives: Lives, spells: Spells) -> tuple[Array, Array]:
    """For each life, the share of the time spent down, and the failures per hour."""
    who, size = spells.real[:, 0].astype(np.intp), len(lives.numbers)
    start, stop = spells.imag.T
    # What is down from the start did not fail in the time that is watched.
    failures = np.bincount(who[start > 0], minlength=size)
    return np.bincount(who, stop - start, size) / lives.end, failures / lives.end
