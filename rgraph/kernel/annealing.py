"""Laying out a circuit on a line so that little must be remembered at any point.

The cost is the summed vertex separation: each vertex counts from its own place to that of its
last neighbour. Compiled by Cython.
"""

from array import array
from typing import Any

from rgraph.kernel.limits import Budget
from rgraph.kernel.store import zeros

try:
    import cython
except ImportError:
    from rgraph.kernel import cython_stand_in as cython

if cython.compiled:
    from cython.cimports.libc.math import log
else:
    from math import log

Term = tuple[int, list[int]]  # a weight, times the place of the last of these vertices

_COLDEST = 2.0
_WIDEST_MOVE = 150


def anneal(terms: list[Term], count: int, sweeps: int, seed: int, budget: Budget) -> list[int]:
    """Vertices 0 to `count` - 1, starting in that order, reordered to lessen the terms' sum."""
    layout: _Layout = _Layout(terms, count, seed)
    hottest = 0.3 * min(count, 3 * _WIDEST_MOVE) + _COLDEST
    vertex: cython.int
    for sweep in range(sweeps):
        budget.check()
        temperature: cython.double = hottest * (_COLDEST / hottest) ** (sweep / float(sweeps))
        reach: cython.int = min(_WIDEST_MOVE, int(20 + 3 * temperature))
        for vertex in range(layout.count):
            layout.move(vertex, temperature, reach)
    return list(layout.vertex_at)


@cython.final
@cython.cclass
class _Layout:
    """Cut c has the first c vertices before it. Its width sums the terms that are still open."""

    count: cython.int
    pins: cython.int[::1]
    first_pin: cython.int[::1]
    terms: cython.int[::1]
    first_term: cython.int[::1]
    weight: cython.int[::1]
    position: cython.int[::1]
    vertex_at: cython.int[::1]
    width: cython.int[::1]
    change: cython.int[::1]
    choices: cython.int[::1]
    seed: cython.ulonglong

    def __init__(self, terms: list[Term], count: int, seed: int) -> None:
        self.count = count
        touching: list[list[int]] = [[] for _ in range(count)]
        self.width = zeros(count + 1)
        for index, (weight, vertices) in enumerate(terms):
            for vertex in vertices:
                touching[vertex].append(index)
            last: cython.int = max(vertices)
            self.width[last] += weight
        cut: cython.int
        for cut in range(count - 1, -1, -1):
            self.width[cut] += self.width[cut + 1]
        self.pins, self.first_pin = _packed([vertices for _, vertices in terms])
        self.terms, self.first_term = _packed(touching)
        self.weight = array("i", [weight for weight, _ in terms])
        self.position, self.vertex_at = array("i", range(count)), array("i", range(count))
        self.change, self.choices = zeros(count + 2), zeros(count + 2)
        self.seed = 12345 + 7919 * seed

    @cython.cfunc
    @cython.exceptval(check=False)
    def _random(self) -> cython.double:
        self.seed = self.seed * 48271 % 2147483647
        return self.seed / 2147483647.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _find_changes(self, vertex: cython.int, first: cython.int, last: cython.int) -> cython.void:
        """`change[c]`: what the vertex adds to the width of a cut after c of the others."""
        here: cython.int = self.position[vertex]
        c: cython.int
        for c in range(first, last + 2):
            self.change[c] = 0
        i: cython.int
        j: cython.int
        for i in range(self.first_term[vertex], self.first_term[vertex + 1]):
            term: cython.int = self.terms[i]
            closing: cython.int = first
            for j in range(self.first_pin[term], self.first_pin[term + 1]):
                at: cython.int = self.position[self.pins[j]]
                closing = max(closing, 0 if at == here else at + (at < here))
                if closing > last:
                    break
            self.change[min(closing, last + 1)] -= self.weight[term]
        total: cython.int = 0
        for c in range(first, last + 1):
            total += self.change[c]
            self.change[c] = total

    @cython.cfunc
    @cython.exceptval(check=False)
    def move(self, vertex: cython.int, heat: cython.double, reach: cython.int) -> cython.void:
        """Move to any place within reach that costs no more than a random allowance."""
        here: cython.int = self.position[vertex]
        first: cython.int = max(0, here - reach)
        last: cython.int = min(self.count - 1, here + reach)
        self._find_changes(vertex, first, last)
        allowed: cython.int = cython.cast(cython.int, -heat * log(self._random()))
        self.choices[0] = here
        found: cython.int = 1
        rise: cython.int = 0
        c: cython.int
        for c in range(here + 1, last + 1):
            rise += self.width[c + 1] - self.change[c] - self.width[c]
            self.choices[found] = c
            found += rise <= allowed
        rise = 0
        for c in range(here - 1, first - 1, -1):
            rise += self.width[c] + self.change[c] - self.width[c + 1]
            self.choices[found] = c
            found += rise <= allowed
        there: cython.int = self.choices[cython.cast(cython.int, found * self._random())]
        for c in range(here + 1, there + 1):
            self.width[c] = self.width[c + 1] - self.change[c]
            self.vertex_at[c - 1] = self.vertex_at[c]
            self.position[self.vertex_at[c]] = c - 1
        for c in range(here - 1, there - 1, -1):
            self.width[c + 1] = self.width[c] + self.change[c]
            self.vertex_at[c + 1] = self.vertex_at[c]
            self.position[self.vertex_at[c]] = c + 1
        self.vertex_at[there], self.position[vertex] = vertex, there


def _packed(lists: list[list[int]]) -> tuple[Any, Any]:
    starts = zeros(1)
    flat = array("i")
    for items in lists:
        flat.extend(items)
        starts.append(len(flat))
    return flat, starts
