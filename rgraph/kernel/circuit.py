# cython: annotation_typing=False, boundscheck=True, wraparound=True, cdivision=False
"""A Boolean formula as a graph of AND and vote gates, with negation on the edges."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

FALSE, TRUE = 0, 1


class Circuit:
    """Nodes 1 to `variables` are the variables, and every gate comes after its inputs.

    Constants are folded, and equal gates are one node. An OR is a negated AND of negated inputs,
    so each rewriting rule needs writing only once. `votes` is 0 for an AND.
    """

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.inputs: list[tuple[int, ...]] = [()] * (variables + 1)
        self.votes: list[int] = [0] * (variables + 1)
        self._known: dict[tuple[int, ...], int] = {}  # each gate's literal, by its `_key`

    def all_of(self, literals: Iterable[int]) -> int:
        distinct = dict.fromkeys(literals)
        distinct.pop(TRUE, None)
        if FALSE in distinct:
            return FALSE
        if len(distinct) < 2:
            return next(iter(distinct), TRUE)
        if len({literal >> 1 for literal in distinct}) < len(distinct):
            return FALSE
        return self._gate(0, tuple(distinct))

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def at_least(self, vote: int, literals: Sequence[int]) -> int:
        """True if `vote` or more literals are. A literal that is repeated counts each time."""
        vote -= literals.count(TRUE)
        open_literals = tuple(literal for literal in literals if literal > TRUE)
        if vote <= 0:
            return TRUE
        if vote > len(open_literals):
            return FALSE
        if vote == 1:
            return self.any_of(open_literals)
        if vote == len(open_literals):
            return self.all_of(open_literals)
        return self._gate(vote, open_literals)

    def parity(self, literals: Sequence[int]) -> int:
        result = FALSE
        for x in literals:
            result = self.any_of([self.all_of([result, x ^ 1]), self.all_of([result ^ 1, x])])
        return result

    def like(self, vote: int, literals: Sequence[int]) -> int:
        return self.at_least(vote, literals) if vote else self.all_of(literals)

    def _gate(self, vote: int, literals: tuple[int, ...]) -> int:
        fresh = 2 * len(self.inputs)
        if not self._known:
            gates = range(self.variables + 1, len(self.inputs))
            self._known = {_key(self.votes[node], self.inputs[node]): 2 * node for node in gates}
        literal = self._known.setdefault(_key(vote, literals), fresh)
        if literal == fresh:
            self.inputs.append(literals)
            self.votes.append(vote)
        return literal

    def compact(self) -> None:
        """Free the index of equal gates, which is half the memory. A further gate restores it."""
        self._known = {}

    def uses(self, roots: Iterable[int]) -> list[int]:
        """How often each node is an input under the roots. A root counts as used twice."""
        uses = [0] * len(self.inputs)
        for root in roots:
            uses[root >> 1] += 2
        inputs = self.inputs
        for node in range(len(inputs) - 1, self.variables, -1):
            if uses[node]:
                for literal in inputs[node]:
                    uses[literal >> 1] += 1
        return uses

    def gates(self, uses: Sequence[int]) -> list[int]:
        """The gates that are in use, inputs first."""
        return [node for node in range(self.variables + 1, len(self.inputs)) if uses[node]]

    def affected_by(self, variables: Iterable[int], roots: Iterable[int]) -> set[int]:
        """The variables, and each gate under the roots that has one of them below it."""
        affected = set(variables)
        for node in self.gates(self.uses(roots)):
            if not affected.isdisjoint([literal >> 1 for literal in self.inputs[node]]):
                affected.add(node)
        return affected

    def negated_variables(self, roots: Iterable[int]) -> set[int]:
        """The variables under an odd number of negations on some path. Empty if monotone."""
        reached = bytearray(2 * len(self.inputs))
        for root in roots:
            reached[root] = 1
        for literal in range(len(reached) - 1, 2 * self.variables + 1, -1):
            if reached[literal]:
                for source in self.inputs[literal >> 1]:
                    reached[source ^ (literal & 1)] = 1
        return {node for node in range(1, self.variables + 1) if reached[2 * node + 1]}

    def dual(self, root: int) -> tuple[Circuit, int]:
        """The root's negation, as a function of the negated variables."""
        copy = Copy(self)
        copy.image[1 : self.variables + 1] = range(3, 2 * self.variables + 2, 2)
        for node in self.gates(self.uses([root])):
            copy.image[node] = copy.circuit.like(self.votes[node], copy.of(self.inputs[node]))
        return copy.circuit, copy.of([root])[0] ^ 1

    def outcomes(self, root: int, states: Sequence[int], trials: int) -> int:
        """The root's value in several trials at once: bit i of each number belongs to trial i."""
        ones = (1 << trials) - 1
        values = [0, *states]
        for node in range(self.variables + 1, (root >> 1) + 1):
            vote = self.votes[node]
            counts = [ones] + [0] * vote  # at least 0, 1, ... of the inputs so far are true
            for literal in self.inputs[node]:
                value = values[literal >> 1] ^ (ones if literal & 1 else 0)
                for k in range(vote, 0, -1):
                    counts[k] |= counts[k - 1] & value
                if not vote:
                    counts[0] &= value
            values.append(counts[-1])
        return values[root >> 1] ^ (ones if root & 1 else 0)


def _key(vote: int, literals: tuple[int, ...]) -> tuple[int, ...]:
    key = tuple(sorted(literals))
    if vote:
        return (-vote, *key)
    return literals if key == literals else key  # one tuple then serves for both


class Copy:
    """A new circuit that is being made from an old one, gate by gate."""

    def __init__(self, old: Circuit) -> None:
        old.compact()
        self.circuit = Circuit(old.variables)
        self.image = list(range(0, 2 * len(old.inputs), 2))  # each old node's new literal

    def of(self, literals: Iterable[int]) -> list[int]:
        image = self.image
        return [image[literal >> 1] ^ (literal & 1) for literal in literals]
