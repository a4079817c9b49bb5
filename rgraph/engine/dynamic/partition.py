"""Which variables of a network go in which chain, and what the rest reads of each chain."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import networkx as nx

from rgraph.engine.dynamic.automata import obstacle
from rgraph.engine.dynamic.network import Network
from rgraph.kernel.circuit import TRUE, Circuit
from rgraph.kernel.simplify import factor, flatten

_MOST_ABSORBED = 400  # variables

Output = tuple[int, tuple[int, ...]]  # at least so many of these monotone literals


class _Read(NamedTuple):
    """An output of a chain, perhaps negated, as the input of a gate outside it."""

    chain: int
    place: int
    sign: int


def least_chains(network: Network) -> dict[int, int]:
    """For each variable that must be in a chain, the least variable of that chain."""
    reached = {root >> 1 for root in network.roots if root > TRUE}
    pending = list(reached)
    while pending:
        more = set(network.sources(pending.pop())) - reached
        reached |= more
        pending += more
    within = reached & network.definitions.keys()
    joined, pending = nx.utils.UnionFind(within), list(within)
    while pending:
        sources = network.sources(node := pending.pop())
        joined.union(node, *sources)
        pending += set(sources) - within
        within.update(sources)
    return _by_least(joined, network.circuit.variables)


def _by_least(joined: nx.utils.UnionFind, variables: int) -> dict[int, int]:
    chains = ([x for x in each if x <= variables] for each in joined.to_sets())
    return {x: least for each in chains for least in [min(each)] for x in each}


class Partition:
    """A chain also takes the gates that rest on it alone, so that it has few outputs.

    Attributes:
        members: the variables of each chain.
        outputs: of each chain, in literals of `circuit`.
    """

    def __init__(self, circuit: Circuit, roots: list[int], chain_of: Mapping[int, int]) -> None:
        self.circuit, self._roots = flatten(circuit, roots)
        self._chain_of = chain_of
        self.members: dict[int, list[int]] = defaultdict(list)
        for variable, chain in sorted(chain_of.items()):
            self.members[chain].append(variable)
        self.outputs: dict[int, dict[Output, int]] = defaultdict(dict)
        # The chain on which a literal rests alone, if it never falls as that chain's events fail.
        self._rising = {2 * variable: chain for variable, chain in chain_of.items()}
        self._outside: dict[int, list[int | _Read]] = {}
        for node in self.circuit.gates(self.circuit.uses(self._roots)):
            inputs = self.circuit.inputs[node]
            for sign in (0, 1):
                chains = {self._rising.get(literal ^ sign) for literal in inputs}
                if len(chains) == 1 and (only := chains.pop()) is not None:
                    self._rising[2 * node + sign] = only
                    break
            else:
                self._outside[node] = self._reads(inputs, self.circuit.votes[node])
        self._top = [self._reads([root], 0)[0] for root in self._roots]

    def _reads(self, inputs: Sequence[int], vote: int) -> list[int | _Read]:
        """Of several inputs from one chain, a gate needs only how many are true."""
        found: list[int | _Read] = []
        alike: dict[tuple[int, int], list[int]] = defaultdict(list)
        for literal in inputs:
            sign = int(literal not in self._rising)
            if literal ^ sign in self._rising:
                alike[self._rising[literal ^ sign], sign].append(literal ^ sign)
            else:
                found.append(literal)
        for (chain, sign), some in alike.items():
            outputs, count = self.outputs[chain], len(some)
            for true in range(1, min(count, vote) + 1) if vote else [count]:
                output = count + 1 - true if sign else true, tuple(sorted(some))
                found.append(_Read(chain, outputs.setdefault(output, len(outputs)), sign))
        return found

    def roots_in(self, circuit: Circuit, output: Callable[[int, int], int]) -> list[int]:
        """In a circuit with the same plain variables. `output` gives the literal of a chain's."""
        image: dict[int, int] = {}

        def literal(x: int | _Read) -> int:
            if isinstance(x, _Read):
                return output(x.chain, x.place) ^ x.sign
            return image.get(x >> 1, x & ~1) ^ x & 1

        for node, inputs in self._outside.items():
            image[node] = circuit.like(self.circuit.votes[node], list(map(literal, inputs)))
        return list(map(literal, self._top))

    def widened(self, network: Network, chains: Collection[int]) -> Partition | None:
        """These chains take all that lies between them and the gate where their outputs meet.

        That costs states, but leaves one output, under which symmetries can act. None if there is
        nothing to take, or too much.
        """
        circuit, roots = flatten(*factor(self.circuit, self._roots))
        joined = nx.utils.UnionFind()
        for members in self.members.values():
            joined.union(*members)
        for chain in chains:
            under = circuit.uses(_meeting(circuit, roots, self.members[chain]))
            found = (x for x in range(1, circuit.variables + 1) if under[x])
            laws = {x: network.law_of(x) for x in found}
            taken = [
                x for x, law in laws.items() if x in self._chain_of or (law and not obstacle(law))
            ]
            if len(taken) <= _MOST_ABSORBED:
                joined.union(chain, *taken)
        chain_of = _by_least(joined, circuit.variables)
        return None if chain_of == self._chain_of else Partition(circuit, roots, chain_of)


def _meeting(circuit: Circuit, roots: list[int], variables: Collection[int]) -> list[int]:
    """The literals, as low as can be, through which all effects of these variables pass."""
    affected = circuit.affected_by(variables, roots)
    found = [root for root in roots if root >> 1 in affected]
    while len(found) == 1 and circuit.inputs[found[0] >> 1]:
        found = [x for x in circuit.inputs[found[0] >> 1] if x >> 1 in affected]
    return found
