"""Exact joint tables of RIFs under hard and soft evidence, by pgmpy's variable elimination."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations
from math import prod
from typing import Any

import networkx as nx
import numpy as np
from networkx.algorithms.approximation import treewidth_min_fill_in

from rgraph.engine.bayes.draws import impossible
from rgraph.model.bayesian_network import Node, quietly, to_pgmpy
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
    """For one part of the network. Each finding becomes a child that is seen to be true.

    pgmpy's own virtual evidence would leave a node behind in the engine.
    """

    def __init__(self, nodes: Mapping[str, Node], findings: Sequence[Finding]) -> None:
        self._nodes, self._findings = nodes, findings

    def affordable(self, names: Sequence[str]) -> bool:
        moral = nx.Graph(combinations(names, 2))
        for node in self._nodes.values():
            moral.add_edges_from(combinations((node.name, *node.parents), 2))
        bags = treewidth_min_fill_in(moral)[1] if moral else ()
        return all(prod(len(self._nodes[n].states) for n in bag) <= _LARGEST_FACTOR for bag in bags)

    def joint(self, names: Sequence[str]) -> Array:
        """An axis for each name, with its states in the node's order."""
        if not any(node.parents for node in self._nodes.values()):
            # Nothing to eliminate, and pgmpy takes seconds to import.
            table, beliefs = np.ones(()), self._roots
            for name in names:
                table = table[..., None] * beliefs[name]
            return table
        engine, seen = self._engine
        if not names:
            return np.ones(())
        with quietly():
            factor = self._query(engine, names, seen)
        table = np.transpose(factor.values, [factor.variables.index(name) for name in names])
        for axis, name in enumerate(names):
            order = [factor.state_names[name].index(state) for state in self._nodes[name].states]
            table = np.take(table, order, axis)
        return table

    @cached_property
    def _roots(self) -> dict[str, Array]:
        beliefs = {name: node.table for name, node in self._nodes.items()}
        for finding in self._findings:
            belief = beliefs[finding.rif] * likelihood_of(finding, self._nodes[finding.rif])
            if not belief.any():
                raise impossible(describe(finding), finding.location)
            beliefs[finding.rif] = belief / belief.sum()
        return beliefs

    @cached_property
    def _engine(self) -> tuple[Any, dict[str, str]]:
        children = []
        for number, finding in enumerate(self._findings):
            chance = likelihood_of(finding, self._nodes[finding.rif])
            table = np.stack([chance, 1 - chance], axis=-1)
            children.append(Node(f"`{number}", ("seen", "unseen"), (finding.rif,), table))
        seen: dict[str, str] = {}
        with quietly():
            from pgmpy.inference import VariableElimination

            engine = VariableElimination(to_pgmpy([*self._nodes.values(), *children]))
            # pgmpy answers impossible evidence with NaN or a plausible number, so ask first.
            for finding, child in zip(self._findings, children, strict=True):
                if (
                    not self._query(engine, [child.name], seen).get_value(**{child.name: "seen"})
                    > 0
                ):
                    raise impossible(describe(finding), finding.location)
                seen[child.name] = "seen"
        return engine, seen

    @staticmethod
    def _query(engine: Any, names: Sequence[str], seen: Mapping[str, str]) -> Any:
        return engine.query(
            list(names), dict(seen), elimination_order="MinFill", show_progress=False
        )
