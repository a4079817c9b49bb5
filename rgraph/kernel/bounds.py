"""Ever tighter bounds on the probabilities of a circuit's roots."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np
from numpy.typing import NDArray

from rgraph.kernel.bdd import chain, is_plain
from rgraph.kernel.bracketing import Bracketing
from rgraph.kernel.circuit import Circuit
from rgraph.kernel.diagram import Diagram
from rgraph.kernel.limits import Budget, with_stack
from rgraph.kernel.modules import Module, split
from rgraph.kernel.ordering import Annealer, depth_first_order
from rgraph.kernel.simplify import simplify

_FIRST_CUT = 1e-3
_GROWTH = 2.2  # of the work, from one round to the next
_MOST_SWEEPS = 2000


@dataclass(frozen=True)
class Bracket:
    """A BDD in which a node with no test stands for some function between its low and high."""

    diagram: Diagram
    roots: list[int]
    exact: bool


def brackets(
    circuit: Circuit, roots: list[int], typical: NDArray[np.float64], budget: Budget
) -> Iterator[Bracket]:
    """Ever tighter brackets, each about twice the work of the last, until exact or at a limit.

    `typical` has a probability for each variable, after an unused first one.
    """
    rounds = _Rounds(*split(*simplify(circuit, roots, budget), {}), typical, budget)
    least, factor = _FIRST_CUT, 10.0
    for number in count():
        before = rounds.work
        bracket = rounds.build(least, number)
        yield bracket
        if bracket.exact or _GROWTH * rounds.work > budget.steps:
            return
        del bracket
        # Aim at a steady growth, from how the last step went.
        growth = max(rounds.work / max(before, 1), 1.05)
        factor = (
            float(np.clip(factor ** (np.log(_GROWTH) / np.log(growth)), 2, 100)) if number else 10
        )
        least /= factor


class _Rounds:
    def __init__(
        self, circuit: Circuit, modules: list[Module], typical: NDArray[np.float64], budget: Budget
    ) -> None:
        self._circuit, self._modules, self._budget = circuit, modules, budget
        self._orders: dict[int, list[int]] = {}
        self._chances = dict(enumerate(typical.tolist()))  # of each node of the circuit
        self._last: dict[int, tuple[float, int, float]] = {}  # the cut, the steps and the gap
        self.work = 0  # of the last round

    def build(self, least: float, number: int) -> Bracket:
        circuit = self._circuit
        diagram = Diagram(circuit.variables)
        literals = list(range(0, 2 * len(circuit.inputs), 2))
        exact, self.work = True, 0
        for index, module in enumerate(self._modules):
            if is_plain(circuit, module):
                edges, _ = chain(circuit, module, literals, diagram)
                inputs = circuit.inputs[module.gates[0]]
                chance = float(np.prod([self._chance(x) for x in inputs]))
            else:
                work = partial(self._solve, index, literals, least, number)
                found = with_stack(len(module.leaves), self._budget, work)
                chance = found.chance
                tests = [literals[leaf] >> 1 for leaf in found.order]
                ends = diagram.adopt(found.store, [x for p in found.outputs for x in p], tests)
                pairs = list(zip(ends[::2], ends[1::2], strict=True))
                edges = [low if low == high else diagram.add(0, low, high) for low, high in pairs]
                exact = exact and all(low == high for low, high in pairs)
            if module is not self._modules[-1]:
                head = module.outputs[0] >> 1
                literals[head], self._chances[head] = edges[0], chance
        return Bracket(diagram, edges, exact)

    def _chance(self, literal: int) -> float:
        chance = self._chances[literal >> 1]
        return 1.0 - chance if literal & 1 else chance

    def _solve(self, index: int, literals: list[int], least: float, number: int) -> Bracketing:
        circuit, module = self._circuit, self._modules[index]

        def attempt(order: list[int], cut: float) -> Bracketing:
            weights = [self._chance(2 * leaf ^ literals[leaf] & 1) for leaf in order]
            return Bracketing(circuit, module, order, literals, weights, cut, self._budget)

        if index not in self._orders:
            self._orders[index] = depth_first_order(circuit, module)
        elif index in self._last:
            # A rival order does the last round again, and stays if it does it better.
            cut, steps, gap = self._last[index]
            annealer = Annealer(circuit, module)
            if sweeps := min(2 * steps // annealer.sweep_cost, _MOST_SWEEPS):
                order = annealer.order(sweeps, number, self._budget)
                rival = attempt(order, cut)
                if rival.gap * rival.store.steps < gap * steps:
                    self._orders[index] = order
                del rival
        found = attempt(self._orders[index], least)
        self.work += found.store.steps
        self._last[index] = least, found.store.steps, found.gap
        if not found.gap:
            del self._last[index]
        return found
