"""The Markov chain of a dynamic fault tree, with states that behave alike lumped into one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rgraph.kernel.dynamic_tree import RACE, UnsupportedError
from rgraph.kernel.limits import Budget

Term = tuple[int, ...]  # a product of symbols; a negated one is for 1 minus its value
Indices = NDArray[np.intp]
_Hashes = NDArray[np.uint64]

_WORTH_LUMPING = 8  # states


class Steps(NamedTuple):
    """Each has a rate or a probability, which is one of the chain's terms."""

    origins: Indices
    targets: Indices
    terms: Indices


class StateSpace(NamedTuple):
    """Attributes:
    patterns: the distinct values of the outputs, as bits.
    pattern_of: each state's index in these.
    start: steps from a state 0 that stands for "before time 0".
    tests: the steps that each set of timed actions causes.
    """

    patterns: list[int]
    pattern_of: Indices
    terms: list[Term]
    start: Steps
    moves: Steps
    tests: list[Steps]


def mixed(values: _Hashes) -> _Hashes:
    """A hash of each number, by the finaliser of SplitMix64."""
    x = values + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


def state_space(
    start: Sequence[Any],
    outputs: Sequence[int],
    steps: Sequence[Sequence[Any]],
    races: Sequence[Any],
    budget: Budget,
) -> StateSpace:
    """From what an `Explorer` returns. A race is harmless if both its ends are lumped together."""
    terms: dict[Term, int] = {(): 0}

    def table(flat: Sequence[Any]) -> Steps:
        numbers = [terms.setdefault(term, len(terms)) for term in flat[2::3]]
        return Steps(*(np.array(x, dtype=np.intp) for x in (flat[::3], flat[1::3], numbers)))

    first = table([x for factors, target in start for x in (0, target, factors)])
    moves, *tests = map(table, steps)
    ends = [
        table([x for n, race in enumerate(races) for f, to in race[side] for x in (n, to, f)])
        for side in (1, 2)
    ]
    patterns = {pattern: index for index, pattern in enumerate(sorted(set(outputs)))}
    pattern_of = np.array([patterns[pattern] for pattern in outputs], dtype=np.intp)
    space = StateSpace(list(patterns), pattern_of, list(terms), first, moves, tests)
    if len(outputs) < _WORTH_LUMPING and not races:
        return space
    weights = _weights(space.terms)
    lump_of = _lumps(space, weights, budget)
    if races:
        names = mixed(np.append(lump_of, -1).astype(np.uint64))  # the last is for "blocked"
        one, other = (_sums(each, weights, names, len(races)) for each in ends)
        for index in np.flatnonzero(one != other)[:1]:
            raise UnsupportedError(RACE, races[index][0])
    return _lumped(space, lump_of)


def _weights(terms: Sequence[Term]) -> _Hashes:
    """Each term's value modulo 2^64 at a random point. Sums that agree there are taken to be the
    same polynomial, so twice a rate is told from once, and p and 1 - p add up."""
    symbols = max((abs(symbol) for term in terms for symbol in term), default=0)
    point = mixed(np.arange(symbols + 1, dtype=np.uint64)).tolist()
    weights = []
    for term in terms:
        weight = 1
        for symbol in term:
            value = point[abs(symbol)] | 3  # it is odd, and 1 minus it loses only one bit
            weight = weight * (value if symbol > 0 else 1 - value) % 2**64
        weights.append(weight)
    return np.array(weights, dtype=np.uint64)


def _sums(steps: Steps, weights: _Hashes, names: _Hashes, count: int) -> _Hashes:
    sums = np.zeros(count, dtype=np.uint64)
    np.add.at(sums, steps.origins, weights[steps.terms] * (names[steps.targets] | np.uint64(1)))
    return sums


def _lumps(space: StateSpace, weights: _Hashes, budget: Budget) -> Indices:
    """The coarsest partition in which the states of a lump go to each other lump alike."""
    lump_of, count, size = space.pattern_of, len(space.patterns), len(space.pattern_of)
    while count < size:
        budget.check()
        names = mixed(lump_of.astype(np.uint64))
        leaving = lump_of[space.moves.origins] != lump_of[space.moves.targets]
        signature = names
        for steps in (Steps(*(x[leaving] for x in space.moves)), *space.tests):
            signature = mixed(signature) + _sums(steps, weights, names, size)
        distinct, lump_of = np.unique(signature, return_inverse=True)
        if len(distinct) == count:
            break
        count = len(distinct)
    return lump_of


def _lumped(space: StateSpace, lump_of: Indices) -> StateSpace:
    """Each lump takes the steps of its first state, and they keep the order of these."""
    kept = np.sort(np.unique(lump_of, return_index=True)[1])
    number = np.empty(len(kept), dtype=np.intp)
    number[lump_of[kept]] = np.arange(len(kept))
    new = number[lump_of]
    is_kept = np.zeros(len(lump_of), dtype=bool)
    is_kept[kept] = True

    def lumped(steps: Steps, loops: bool) -> Steps:
        origins, targets = new[steps.origins], new[steps.targets]
        wanted = is_kept[steps.origins] & (loops | (origins != targets))
        return Steps(origins[wanted], targets[wanted], steps.terms[wanted])

    return space._replace(
        pattern_of=space.pattern_of[kept],
        start=space.start._replace(targets=new[space.start.targets]),
        moves=lumped(space.moves, False),
        tests=[lumped(each, True) for each in space.tests],
    )
