"""Laying out a hypergraph on a line so that few nets cross any point. Compiled by Cython."""

from array import array
from math import exp
from typing import Any

import cython

from rgraph.kernel.store import zeros


def anneal(nets: list[list[int]], count: int, sweeps: int) -> list[int]:
    """Vertices 0 to `count` - 1, starting in that order, reordered to shorten the nets in sum."""
    return _Layout(nets, count).anneal(sweeps)


@cython.final
@cython.cclass
class _Layout:
    count: cython.int
    pins: cython.int[::1]
    first_pin: cython.int[::1]
    nets: cython.int[::1]
    first_net: cython.int[::1]
    position: cython.int[::1]
    vertex_at: cython.int[::1]
    seed: cython.ulonglong

    def __init__(self, nets: list[list[int]], count: int) -> None:
        self.count = count
        touching: list[list[int]] = [[] for _ in range(count)]
        for index, net in enumerate(nets):
            for vertex in net:
                touching[vertex].append(index)
        self.pins, self.first_pin = _packed(nets)
        self.nets, self.first_net = _packed(touching)
        self.position = array("i", range(count))
        self.vertex_at = array("i", range(count))
        self.seed = 12345

    def anneal(self, sweeps: cython.int) -> list[int]:
        sweep: cython.int
        for sweep in range(sweeps):
            cooled: cython.double = sweep / cython.cast(cython.double, sweeps)
            temperature: cython.double = self.count * 0.15 * exp(-5.5 * cooled)
            reach: cython.int = 4 + cython.cast(cython.int, 4 * temperature)
            a: cython.int
            for a in range(self.count):
                here: cython.int = self.position[a]
                there: cython.int = here + self._random(2 * reach + 1) - reach
                if there < 0 or there >= self.count or there == here:
                    continue
                b: cython.int = self.vertex_at[there]
                change: cython.int = -self._length(a) - self._length(b)
                self.position[a], self.position[b] = there, here
                change += self._length(a) + self._length(b)
                # A product of two uniform draws stands in for an exponential one.
                if change * 1048576.0 <= 4 * temperature * self._random(1024) * self._random(1024):
                    self.vertex_at[there], self.vertex_at[here] = a, b
                else:
                    self.position[a], self.position[b] = here, there
        return list(self.vertex_at)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _random(self, limit: cython.int) -> cython.int:
        self.seed = self.seed * 48271 % 2147483647
        return cython.cast(cython.int, self.seed * limit >> 31)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _length(self, vertex: cython.int) -> cython.int:
        total: cython.int = 0
        i: cython.int
        j: cython.int
        for i in range(self.first_net[vertex], self.first_net[vertex + 1]):
            net: cython.int = self.nets[i]
            low: cython.int = self.count
            high: cython.int = 0
            for j in range(self.first_pin[net], self.first_pin[net + 1]):
                at: cython.int = self.position[self.pins[j]]
                low, high = min(low, at), max(high, at)
            total += high - low
        return total


def _packed(lists: list[list[int]]) -> tuple[Any, Any]:
    starts = zeros(1)
    flat = array("i")
    for items in lists:
        flat.extend(items)
        starts.append(len(flat))
    return flat, starts
