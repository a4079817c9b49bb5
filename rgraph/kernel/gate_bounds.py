"""Bounds on each gate's probability from those of its inputs, with no diagram of the whole.

Inputs that share no variable are independent. Others have Fréchet's bounds, or Harris's where
all move the same way. So an OR is never above the sum of its inputs. Small gates are solved.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rgraph.kernel.bdd import build_bdd
from rgraph.kernel.circuit import Circuit
from rgraph.kernel.evaluation import probabilities
from rgraph.kernel.limits import Budget

_Array = NDArray[np.float64]
_SMALL = 20  # variables under a gate that gets a diagram of its own


class _Range(NamedTuple):
    """Bounds on a literal, and on its complement, which keeps the digits that 1 - p would lose."""

    low: _Array
    high: _Array
    not_low: _Array
    not_high: _Array

    def signed(self, negated: int) -> _Range:
        return _Range(self.not_low, self.not_high, self.low, self.high) if negated else self


class GateBounds:
    def __init__(self, circuit: Circuit, roots: list[int], budget: Budget) -> None:
        self._circuit, self._roots = circuit, roots
        gates = circuit.gates(circuit.uses(roots))
        budget.claim(circuit.variables * (circuit.variables + 4 * len(gates)) / 8, "the bounds")
        # For each literal, as bits: the variables with which it can rise.
        rising = {0: 0, 1: 0}
        for variable in range(1, circuit.variables + 1):
            rising[2 * variable], rising[2 * variable + 1] = 1 << variable, 0
        self._independent, self._associated, small = set(), set(), set()
        for gate in gates:
            inputs = circuit.inputs[gate]
            up = rising[2 * gate] = reduce(or_, (rising[x] for x in inputs))
            down = rising[2 * gate + 1] = reduce(or_, (rising[x ^ 1] for x in inputs))
            size = (up | down).bit_count()
            if size == sum((rising[x] | rising[x ^ 1]).bit_count() for x in inputs):
                self._independent.add(gate)
            elif size <= _SMALL:
                small.add(gate)
            elif not up & down:
                self._associated.add(gate)
        self._gates, self._small = [], {}
        needed = {root >> 1 for root in roots}
        for gate in reversed(gates):
            if gate in needed:
                self._gates.append(gate)
                if gate in small:
                    self._small[gate] = _SmallGate(circuit, gate, budget)
                else:
                    needed.update(x >> 1 for x in circuit.inputs[gate])

    def probabilities(self, q: _Array, not_q: _Array, budget: Budget) -> _Array:
        """The lower bounds of the roots (first rows) and then the upper, at each point."""
        never, always = np.zeros(q.shape[1]), np.ones(q.shape[1])
        found = {v: _Range(q[v], q[v], not_q[v], not_q[v]) for v in range(1, len(q))}
        found[0] = _Range(never, never, always, always)
        for gate in reversed(self._gates):
            budget.check()
            if gate in self._small:
                p, not_p = self._small[gate].probabilities(q, not_q, budget)
                found[gate] = _Range(p, p, not_p, not_p)
            else:
                inputs = [found[x >> 1].signed(x & 1) for x in self._circuit.inputs[gate]]
                found[gate] = self._vote(gate, _Range(*np.array(inputs).swapaxes(0, 1)))
        roots = [found[root >> 1].signed(root & 1) for root in self._roots]
        return np.array([*(root.low for root in roots), *(root.high for root in roots)])

    def _vote(self, gate: int, inputs: _Range) -> _Range:
        """An AND is the vote of all. `inputs` has a row for each."""
        count = len(inputs.low)
        vote = self._circuit.votes[gate] or count
        low, not_high = _independent_vote(vote, inputs.low, inputs.not_high)
        if gate in self._independent:
            high, not_low = _independent_vote(vote, inputs.high, inputs.not_low)
            return _Range(low, high, not_low, not_high)
        high, not_low = _any_vote(vote, inputs.high, inputs.not_low)
        if gate not in self._associated or vote < count:
            not_high, low = _any_vote(count - vote + 1, inputs.not_high, inputs.low)
        return _Range(low, high, not_low, not_high)


def _independent_vote(vote: int, p: _Array, not_p: _Array) -> tuple[_Array, _Array]:
    """The probability that at least so many of some independent inputs hold, and that fewer do."""
    if 2 * vote > len(p) + 1:
        fewer, reached = _independent_vote(len(p) - vote + 1, not_p, p)
        return reached, fewer
    exactly, reached = np.zeros((vote, p.shape[1])), np.zeros(p.shape[1])
    exactly[0] = 1.0
    for yes, no in zip(p, not_p, strict=True):
        reached += exactly[-1] * yes
        exactly[1:], exactly[0] = exactly[1:] * no + exactly[:-1] * yes, exactly[0] * no
    return reached, exactly.sum(axis=0)


def _any_vote(vote: int, high: _Array, not_low: _Array) -> tuple[_Array, _Array]:
    """An upper bound on a vote and a lower one on its complement, however the inputs depend.

    It is Markov's inequality, after setting aside the likeliest few inputs (Rüger's bound).
    """
    sums = np.cumsum(np.sort(high, axis=0), axis=0)[len(high) - vote :]
    upper = np.minimum((sums / np.arange(1, vote + 1)[:, None]).min(axis=0), 1.0)
    return upper, not_low.max(axis=0) if vote == len(high) else 1 - upper


class _SmallGate:
    """A gate's own diagram, on a circuit of only its variables."""

    def __init__(self, circuit: Circuit, gate: int, budget: Budget) -> None:
        nodes, pending = {gate}, [gate]
        while pending:
            more = {x >> 1 for x in circuit.inputs[pending.pop()]} - nodes
            nodes |= more
            pending += more
        self._rows: Sequence[int] = [0, *sorted(n for n in nodes if n <= circuit.variables)]
        own = Circuit(len(self._rows) - 1)
        image = {node: 2 * row for row, node in enumerate(self._rows)}
        for node in sorted(nodes.difference(image)):
            inputs = [image[x >> 1] ^ x & 1 for x in circuit.inputs[node]]
            image[node] = own.like(circuit.votes[node], inputs)
        self._bdd = build_bdd(own, [image[gate]], budget)

    def probabilities(self, q: _Array, not_q: _Array, budget: Budget) -> _Array:
        (root,), rows = self._bdd.roots, list(self._rows)
        both: _Array = probabilities(
            self._bdd.diagram, [root, root ^ 1], q[rows], budget, not_q[rows]
        )
        return both
