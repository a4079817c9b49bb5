"""Exact joint tables of RIFs under hard and soft evidence, by variable elimination."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rgraph.engine.bayes.draws import impossible
from rgraph.engine.bayes.factors import Factor, FactorPool, InteractionGraph, union
from rgraph.kernel.limits import Budget
from rgraph.model.bayesian_network import Node, quietly, to_pgmpy, with_ancestors
from rgraph.model.evaluate import Array
from rgraph.model.evidence import Finding

_LARGEST_FACTOR = 2**22


def likelihood_of(finding: Finding, node: Node) -> Array:
    """Scaled to a greatest value of 1, so that products of many do not underflow."""
    values: Array = np.array([finding.likelihood[state] for state in node.states])
    return values / float(values.max())


def describe(finding: Finding) -> str:
    if finding.state:
        return f"{finding.rif} = {finding.state}"
    return f"what was seen of '{finding.rif}'"


class Elimination:
    """For one part of the network. A query takes only the ancestors of what is asked or seen.

    pgmpy gives the network's own posteriors. The weights for a tree's analysis do without it, as
    it takes seconds to import. Either sums in the order whose cost was judged.
    """

    def __init__(
        self, nodes: Mapping[str, Node], findings: Sequence[Finding], budget: Budget, by_pgmpy: bool
    ) -> None:
        self._nodes, self._findings, self._budget = nodes, findings, budget
        self._by_pgmpy = by_pgmpy and any(node.parents for node in nodes.values())
        self._sizes = {name: len(node.states) for name, node in nodes.items()}

    def joint(self, names: Sequence[str]) -> Array | None:
        """An axis for each name, with its states in the node's order. None if that is too dear."""
        nodes = with_ancestors(self._nodes, [*names, *(each.rif for each in self._findings)])
        factors = [Factor.of([*node.parents, node.name], node.table) for node in nodes]
        graph = InteractionGraph([union(names), *(f.scope for f in factors)], self._sizes)
        steps = graph.order(names)
        if any(graph.size((rif, *others)) > _LARGEST_FACTOR for rif, others in steps):
            return None
        order = [rif for rif, _ in steps]
        if self._by_pgmpy and names:
            if self._findings:  # pgmpy answers impossible evidence with NaN or a plausible number
                self._summed(factors, [*order, *names], ())
            return self._query(nodes, order, names)
        return self._summed(factors, order, names)

    def _summed(self, factors: list[Factor], order: list[str], names: Sequence[str]) -> Array:
        def given(count: int) -> Factor:
            seen = self._findings[:count]
            likelihoods = (Factor((f.rif,), likelihood_of(f, self._nodes[f.rif])) for f in seen)
            pool = FactorPool(factor.logs() for factor in (*factors, *likelihoods))
            for rif in order:
                self._budget.check()
                pool.eliminate(rif)
            return pool.rest()

        scope, table = given(len(self._findings))
        for count, finding in enumerate(() if table.any() else self._findings, 1):
            if not given(count).table.any():
                raise impossible(describe(finding), finding.location)
        return table.transpose([scope.index(name) for name in names])

    def _query(self, nodes: list[Node], order: list[str], names: Sequence[str]) -> Array:
        """Each finding is a child that is seen: pgmpy's virtual evidence cannot take an order."""
        children = []
        for number, finding in enumerate(self._findings):
            chance = likelihood_of(finding, self._nodes[finding.rif])
            table = np.stack([chance, 1 - chance], axis=-1)
            children.append(Node(f"`{number}", ("seen", "unseen"), (finding.rif,), table))
        self._budget.check()
        with quietly():
            from pgmpy.inference import VariableElimination

            engine: Any = VariableElimination(to_pgmpy([*nodes, *children]))
            seen = {child.name: "seen" for child in children}
            factor = engine.query(list(names), seen, elimination_order=order, show_progress=False)
        table = np.transpose(factor.values, [factor.variables.index(name) for name in names])
        for axis, name in enumerate(names):
            states = [factor.state_names[name].index(state) for state in self._nodes[name].states]
            table = np.take(table, states, axis)
        return table
