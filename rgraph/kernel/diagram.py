"""A finished decision diagram, with all its modules in one set of arrays."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

import numpy as np

from rgraph.kernel.store import Store


class Diagram:
    """Node 0 is the constant, and nodes 1 to `variables` stand for the variables.

    Each later node has a `test`, and `low` and `high` edges, all to earlier nodes. The test is a
    variable or the root of a module. In a BDD the node is "high if test else low"; in a family of
    sets it is "the sets of low, and each set of test joined with each set of high".
    """

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.test = array("i", [0]) * (variables + 1)
        self.low = array("i", self.test)
        self.high = array("i", self.test)

    def __len__(self) -> int:
        return len(self.test)

    def add(self, test: int, low: int, high: int) -> int:
        self.test.append(test)
        self.low.append(low)
        self.high.append(high)
        return 2 * len(self.test) - 2

    def adopt(
        self, store: Store, roots: list[int], tests: Sequence[int], ranks: Sequence[int] = ()
    ) -> list[int]:
        """Copy from a store what the roots reach. `tests` has the node of each variable.

        With `ranks`, also one for each variable, nodes of a lower rank come first.
        """
        roots = store.collect(roots, last=True)
        shift = 2 * (len(self) - 1)
        nodes = np.asarray(store.table(), dtype=np.intc).reshape(-1, 4)[1:]
        if ranks:
            order = np.argsort(np.asarray(ranks)[nodes[:, 0]], kind="stable")
            moved = np.zeros(len(nodes) + 1, dtype=np.intc)
            moved[order + 1] = np.arange(2, 2 * len(moved), 2)
            nodes = nodes[order]
            nodes[:, 1:3] = moved[nodes[:, 1:3] >> 1] | nodes[:, 1:3] & 1
            roots = [int(moved[root >> 1]) | root & 1 for root in roots]
        self.test.frombytes(np.asarray(tests, dtype=np.intc)[nodes[:, 0]].tobytes())
        for target, edges in ((self.low, nodes[:, 1]), (self.high, nodes[:, 2])):
            target.frombytes(np.where(edges > 1, edges + shift, edges).tobytes())
        return [root + shift if root > 1 else root for root in roots]
