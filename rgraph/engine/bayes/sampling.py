"""Samples of a posterior that is too large to sum, by adaptive importance sampling.

Cheng and Druzdzel, "AIS-BN", Journal of Artificial Intelligence Research 13, 2000. Samples drawn
from the prior, as pgmpy's are, would nearly all be wasted under strong evidence.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rgraph.engine.bayes.draws import Draws, Likelihood, normalised
from rgraph.engine.bayes.elimination import likelihood_of
from rgraph.errors import LimitError, option
from rgraph.kernel.limits import Budget
from rgraph.model.bayesian_network import Node
from rgraph.model.evaluate import Array
from rgraph.model.evidence import Finding

_ROUNDS = 10
_TRIAL = 4096  # samples in a round of adapting
_PRIOR_SHARE = 0.05  # of each proposal, so that no possible state is ever starved
_LEAST_EFFECTIVE = 100


class Sampler:
    def __init__(
        self,
        nodes: Mapping[str, Node],
        findings: Sequence[Finding],
        likelihoods: Sequence[Likelihood],
        least: float,
        random: np.random.Generator,
    ) -> None:
        """`least` is the lowest chance with which any possible state is proposed."""
        self._least = least
        self._nodes, self._likelihoods, self._random = nodes, likelihoods, random
        self._targets = {n: node.table.reshape(-1, len(node.states)) for n, node in nodes.items()}
        for finding in findings:
            chance = likelihood_of(finding, nodes[finding.rif])
            self._targets[finding.rif] = self._targets[finding.rif] * chance
        self._starts = {name: _rows(table) for name, table in self._targets.items()}
        self._proposals = dict(self._starts)

    def sample(self, count: int, budget: Budget) -> Draws:
        for _ in range(_ROUNDS):
            budget.check()
            states, logs = self._draw(_TRIAL)
            if not np.isfinite(logs).any():
                continue
            if Draws(states, normalised(logs)).effective_size > _TRIAL / 2:
                break
            self._adapt(states, _tempered(logs))
        states, logs = self._draw(count)
        draws = Draws(states, normalised(logs), True) if np.isfinite(logs).any() else None
        if draws is None or draws.effective_size < _LEAST_EFFECTIVE:
            raise LimitError(
                "the evidence is impossible, or too unlikely to be sampled, in a network that is "
                f"too large to sum; fix some RIFs with {option('given')}, or check the observations"
            )
        return draws

    def _row(
        self, node: Node, states: Mapping[str, NDArray[np.intp]], count: int
    ) -> NDArray[np.intp]:
        row = np.zeros(count, dtype=np.intp)
        for parent, size in zip(node.parents, node.table.shape, strict=False):
            row = row * size + states[parent]
        return row

    def _draw(self, count: int) -> tuple[dict[str, NDArray[np.intp]], Array]:
        states: dict[str, NDArray[np.intp]] = {}
        logs = np.zeros(count)
        for name, node in self._nodes.items():
            row, proposal = self._row(node, states, count), self._proposals[name]
            proposal = _rows(np.maximum(proposal, self._least * (self._targets[name] > 0)))
            edges = proposal.cumsum(axis=1)[row]
            state = (self._random.random(count)[:, None] * edges[:, -1:] >= edges).sum(axis=1)
            with np.errstate(divide="ignore"):
                logs += np.log(self._targets[name][row, state] / proposal[row, state])
            states[name] = state
        for likelihood in self._likelihoods:
            logs += likelihood.logs({rif: states[rif] for rif in likelihood.rifs}, count)
        return states, logs

    def _adapt(self, states: Mapping[str, NDArray[np.intp]], weights: Array) -> None:
        effective = 1 / (weights @ weights)
        for name, node in self._nodes.items():
            counts = self._proposals[name].copy()  # so that a row with no samples stays as it is
            np.add.at(
                counts, (self._row(node, states, len(weights)), states[name]), weights * effective
            )
            self._proposals[name] = (1 - _PRIOR_SHARE) * _rows(
                counts
            ) + _PRIOR_SHARE * self._starts[name]


def _rows(table: Array) -> Array:
    """Each row as probabilities. A row that the evidence rules out may be anything."""
    table = np.where(table.any(axis=1, keepdims=True), table, 1.0)
    rows: Array = table / table.sum(axis=1, keepdims=True)
    return rows


def _tempered(logs: Array) -> Array:
    """The weights, flattened until enough samples have a say in the next proposal."""
    enough = np.isfinite(logs).sum() / 20
    for power in 0.5 ** np.arange(60):
        weights = normalised(logs * power)
        if 1 / (weights @ weights) >= enough:
            break
    return weights
