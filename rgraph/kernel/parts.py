"""Cutting a module, with all the modules inside it, out of a BDD.

The root's probability is linear in a module's, so work that concerns only the module's variables
need not pass over the whole diagram.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rgraph.kernel.bdd import Bdd
from rgraph.kernel.diagram import Diagram


class SubDiagram(NamedTuple):
    """`node` is the module in the whole diagram, and `variables` maps its variables to ours."""

    diagram: Diagram
    root: int
    node: int
    variables: dict[int, int]


class Parts:
    def __init__(self, bdd: Bdd) -> None:
        self._diagram = bdd.diagram
        self._owner: dict[int, int] = {}  # of each test; 0 stands for the outermost module
        self._inner: dict[int, tuple[int, list[int]]] = {}  # each module's first node and tests
        self._made: dict[int, SubDiagram] = {}
        first = bdd.diagram.variables + 1
        for root, tests in bdd.modules[:-1]:
            if node := root >> 1:
                self._inner[node], first = (first, tests), node + 1
                self._owner |= dict.fromkeys(tests, node)

    def holding(self, variables: Iterable[int]) -> SubDiagram | None:
        """The smallest inner module that has all these variables, if there is one."""
        nodes = set(variables)
        while len(nodes) > 1 or min(nodes) not in self._inner:
            # An inner module comes before the one that holds it.
            lowest = min(nodes)
            if lowest not in self._owner:
                return None
            nodes = nodes - {lowest} | {self._owner[lowest]}
        (node,) = nodes
        if node not in self._made:
            self._made[node] = self._cut_out(node)
        return self._made[node]

    def _cut_out(self, node: int) -> SubDiagram:
        spans, variables, pending = [], [], [node]
        while pending:
            if (test := pending.pop()) in self._inner:
                first, tests = self._inner[test]
                spans.append(np.arange(first, test + 1))
                pending += tests
            else:
                variables.append(test)
        kept = np.sort(np.concatenate([[0], variables, *spans]))
        nodes, old = kept[len(variables) + 1 :], self._diagram
        new = Diagram(len(variables))
        new.test.extend(np.searchsorted(kept, np.asarray(old.test)[nodes]).tolist())
        for target, source in ((new.low, old.low), (new.high, old.high)):
            edges = np.asarray(source)[nodes]
            target.extend((2 * np.searchsorted(kept, edges >> 1) | edges & 1).tolist())
        numbers = {variable: index for index, variable in enumerate(sorted(variables), 1)}
        return SubDiagram(new, 2 * len(new) - 2, node, numbers)
