"""The RIFs that have states, as a Bayesian network."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

import numpy as np

from rgraph.model.evaluate import Array
from rgraph.model.rifs import RifData

_LARGEST_NOISY_TABLE = 4096  # rows; a noisy-OR with more becomes a chain of small ones


@dataclass(frozen=True, eq=False)
class Node:
    """`table` has an axis for each parent, and then one for the node's own states."""

    name: str
    states: tuple[str, ...]
    parents: tuple[str, ...]
    table: Array


def network_nodes(rifs: Mapping[str, RifData]) -> dict[str, Node]:
    """Each after its parents, as `rifs` are. A name with a backtick is a link of a noisy-OR."""
    nodes: dict[str, Node] = {}
    for name, rif in rifs.items():
        choices = [rifs[parent].states for parent in rif.parents]
        if rif.triggers is None:
            rows = np.array([rif.table[key] for key in product(*choices)])
            made = [Node(name, rif.states, rif.parents, rows.reshape(*map(len, choices), -1))]
        else:
            made = _noisy_or(name, rif, choices)
        nodes |= {node.name: node for node in made}
    return nodes


def with_ancestors(nodes: Mapping[str, Node], names: Iterable[str]) -> list[Node]:
    """Each after its parents, as `nodes` must be."""
    needed = set(names)
    for node in reversed(list(nodes.values())):
        needed.update(node.parents if node.name in needed else ())
    return [node for name, node in nodes.items() if name in needed]


def _noisy_or(name: str, rif: RifData, choices: list[tuple[str, ...]]) -> list[Node]:
    triggers = rif.triggers or {}
    causes = [
        (parent, np.array([triggers.get((parent, state), 0.0) for state in states]))
        for parent, states in zip(rif.parents, choices, strict=True)
    ]

    def link(called: str, leak: float, inputs: list[tuple[str, Array]]) -> Node:
        caused, spared = np.array(leak), np.array(1 - leak)
        for _, chance in inputs:
            caused = caused[..., None] + spared[..., None] * chance
            spared = spared[..., None] * (1 - chance)
        parents = tuple(parent for parent, _ in inputs)
        return Node(called, rif.states, parents, np.stack([caused, spared], axis=-1))

    if prod(map(len, choices)) <= _LARGEST_NOISY_TABLE:
        return [link(name, rif.leak, causes)]
    chain = [link(f"{name}`1", rif.leak, causes[:1])]
    for number, cause in enumerate(causes[1:], 2):
        called = name if number == len(causes) else f"{name}`{number}"
        chain.append(link(called, 0.0, [(chain[-1].name, np.array([1.0, 0.0])), cause]))
    return chain


@contextmanager
def quietly() -> Iterator[None]:
    """pgmpy warns as it is imported and as it works, of nothing that a user could act on."""
    logger = logging.getLogger("pgmpy")
    was_disabled, logger.disabled = logger.disabled, True
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.disabled, root.handlers[:] = was_disabled, handlers
        root.setLevel(level)


def to_pgmpy(nodes: Iterable[Node]) -> Any:
    """A `pgmpy.models.DiscreteBayesianNetwork`."""
    known = {node.name: node for node in nodes}
    with quietly():
        from pgmpy.factors.discrete import TabularCPD
        from pgmpy.models import DiscreteBayesianNetwork

        network = DiscreteBayesianNetwork()
        network.add_nodes_from(known)
        network.add_edges_from((p, name) for name, node in known.items() for p in node.parents)
        for name, node in known.items():
            network.add_cpds(
                TabularCPD(
                    name,
                    len(node.states),
                    node.table.reshape(-1, len(node.states)).T,
                    evidence=list(node.parents) or None,
                    evidence_card=list(node.table.shape[:-1]) or None,
                    state_names={n: list(known[n].states) for n in (name, *node.parents)},
                )
            )
    return network
