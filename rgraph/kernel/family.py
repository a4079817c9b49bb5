"""Minimal cut sets as one modular family, which is counted and searched without being listed."""

from __future__ import annotations

from array import array
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rgraph.kernel.bdd import Bdd
from rgraph.kernel.diagram import Diagram
from rgraph.kernel.limits import Budget, with_stack
from rgraph.kernel.store import Store
from rgraph.kernel.zdd import Sets


@dataclass(frozen=True)
class Family:
    """A family of sets of variables. No two paths through the diagram give the same set."""

    diagram: Diagram
    root: int

    @cached_property
    def count(self) -> int:
        return self._weighted_count(1, -1)

    def count_by_order(self, highest: int) -> list[int]:
        """How many sets have 0, 1, ... `highest` members."""
        # A polynomial's coefficients, side by side in one integer, multiply as it does.
        width = (highest * (self.diagram.variables + 1).bit_length()) + 1
        width = min(width, self.count.bit_length() + 1)
        packed = self._weighted_count(1 << width, (1 << width * (highest + 1)) - 1)
        return [packed >> width * order & (1 << width) - 1 for order in range(highest + 1)]

    def _weighted_count(self, weight: int, mask: int) -> int:
        diagram = self.diagram
        first = diagram.variables + 1
        counts = [0, 1] + [weight, 0] * diagram.variables  # by edge
        for test, low, high in zip(
            diagram.test[first:], diagram.low[first:], diagram.high[first:], strict=True
        ):
            counts += (counts[low] + counts[2 * test] * counts[high]) & mask, 0
        return counts[self.root]

    @cached_property
    def _orders(self) -> tuple[list[int], list[int]]:
        """The size of the smallest and of the largest set under each edge."""
        diagram = self.diagram
        first = diagram.variables + 1
        least = [first, 0] + [1, 0] * diagram.variables
        most = [0, 0] + [1, 0] * diagram.variables
        for test, low, high in zip(
            diagram.test[first:], diagram.low[first:], diagram.high[first:], strict=True
        ):
            least += min(least[low], least[2 * test] + least[high]), 0
            most += max(most[low], most[2 * test] + most[high]), 0
        return least, most

    @property
    def least_order(self) -> int | None:
        return self._orders[0][self.root] if self.root else None

    @property
    def greatest_order(self) -> int:
        return self._orders[1][self.root]

    def up_to_order(self, order: int, budget: Budget) -> Family:
        """The sets of at most this many members."""
        least, most = self._orders
        if most[self.root] <= order:
            return self
        old, new = self.diagram, Diagram(self.diagram.variables)
        known: dict[tuple[int, int, int], int] = {}

        def between(edge: int, lower: int, upper: int) -> int:
            lower, upper = max(lower, least[edge]), min(upper, most[edge])
            if lower > upper:
                return 0
            node = edge >> 1
            if node <= old.variables:
                return edge
            if (edge, lower, upper) not in known:
                budget.check()
                result = between(old.low[node], lower, upper)
                test, high = 2 * old.test[node], old.high[node]
                for size in range(least[test], min(most[test], upper - least[high]) + 1):
                    if (rest := between(high, lower - size, upper - size)) and (
                        part := between(test, size, size)
                    ):
                        result = new.add(part >> 1, result, rest)
                known[edge, lower, upper] = result
            return known[edge, lower, upper]

        depth = 2 * old.variables
        return Family(new, with_stack(depth, budget, lambda: between(self.root, 0, order)))


def family_of(sets: Iterable[Iterable[int]], variables: int, budget: Budget) -> Family:
    """From a list of sets of the variables from 1."""
    store, diagram = Store(variables + 1, budget), Diagram(variables)
    operations = Sets(store)

    def join() -> int:
        family = 0
        for members in sorted(map(sorted, sets), reverse=True):  # each then adds nodes only on top
            edge = 1
            for variable in reversed(members):
                edge = operations.node(variable, 0, edge)
            family = operations.union(family, edge)
        return family

    root = with_stack(variables, budget, join)
    return Family(diagram, diagram.adopt(store, [root], range(variables + 1))[0])


class Solutions:
    """The minimal solutions of each module of a BDD, in a store with a variable for each test.

    `spare` maps a variable of the BDD to further ones that get a place just above it. If
    `nested`, a module's variables stand just above its own test, so that it can be spelled out.
    The last family is that of the first root, or `of_any_root` that of the union of the roots.
    """

    def __init__(
        self,
        bdd: Bdd,
        budget: Budget,
        spare: dict[int, Sequence[int]] | None = None,
        nested: bool = False,
        of_any_root: bool = False,
    ) -> None:
        spare = spare or {}
        self._owner = {
            t: index
            for index, (_, tests) in enumerate(bdd.modules)
            for test in tests
            for t in (*spare.get(test, ()), test)
        }
        self.tests = _nested_order(self._owner, bdd) if nested else list(self._owner)
        self.variable_of = {test: variable for variable, test in enumerate(self.tests)}
        self.depth = 3 * max(len(tests) for _, tests in bdd.modules) + sum(map(len, spare.values()))
        self.depth += 3 * len(self.tests) * nested
        self.store = Store(len(self.tests), budget)
        self.sets = Sets(self.store)
        lookup = array("i", [0]) * len(bdd.diagram)
        for _, module_tests in bdd.modules:
            for test in module_tests:
                lookup[test] = self.variable_of[test]
        roots = [root for root, _ in bdd.modules]
        self._module_of = {root >> 1: index for index, root in enumerate(roots[:-1])}
        last = len(roots) - 1
        roots += bdd.roots[1:] * of_any_root

        def solve() -> list[int]:
            found = self.sets.minimal_solutions(bdd.diagram, roots, lookup, bdd.monotone)
            return [*found[:last], self._minimal_union(found[last:])]

        self.families = with_stack(self.depth, budget, solve)

    def _minimal_union(self, families: list[int]) -> int:
        """Of minimal families. Neighbours are joined first, as they share the most."""
        if len(families) == 1:
            return families[0]
        half = len(families) // 2
        f, g = self._minimal_union(families[:half]), self._minimal_union(families[half:])
        g = self.sets.without(g, f)
        return self.sets.union(self.sets.without(f, g), g)

    def adopt(self, diagram: Diagram, roots: list[int], merged: Container[int] = ()) -> list[int]:
        """Copy edges into a new diagram. The first are those that stand for the modules.

        The `merged` modules are spelled out within the last.
        """
        last = len(self.families) - 1
        ranks = [last if self._owner[t] in merged else self._owner[t] for t in self.tests]
        tests = [t if t <= diagram.variables else -1 - self._module_of[t] for t in self.tests]
        roots = diagram.adopt(self.store, roots, tests, ranks)
        # A module's node is known only now. Modules come in order, so it precedes its users.
        column = np.frombuffer(diagram.test, dtype=np.intc)
        pending = column < 0
        column[pending] = (np.array(roots, dtype=np.intc) >> 1)[-1 - column[pending]]
        return roots


def _nested_order(owner: Mapping[int, int], bdd: Bdd) -> list[int]:
    inside: list[list[int]] = [[] for _ in bdd.modules]
    for test, module in owner.items():
        inside[module].append(test)
    module_of = {root >> 1: index for index, (root, _) in enumerate(bdd.modules[:-1])}
    backwards, pending = [], list(inside[-1])
    while pending:
        backwards.append(test := pending.pop())
        if test > bdd.diagram.variables:
            pending += inside[module_of[test]]
    return list(dict.fromkeys([*reversed(backwards), *owner]))


def minimal_cut_sets(bdd: Bdd, budget: Budget, of_any_root: bool = False) -> Family:
    """The minimal sets of true variables that make the BDD's first root true, or any of them."""
    solutions = Solutions(bdd, budget, of_any_root=of_any_root)
    diagram = Diagram(bdd.diagram.variables)
    roots = with_stack(
        solutions.depth, budget, lambda: solutions.adopt(diagram, solutions.families)
    )
    return Family(diagram, roots[-1])
