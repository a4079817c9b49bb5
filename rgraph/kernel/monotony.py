"""Which gates of a module only rise, or only fall, as its leaves leave their resting states."""

from __future__ import annotations

from rgraph.kernel.circuit import Circuit
from rgraph.kernel.modules import Module, split

RISES, FALLS = 1, 2


def resting_states(circuit: Circuit) -> list[bool]:
    """Each node's value while all the variables are false."""
    resting = [False] * len(circuit.inputs)
    for gate in range(circuit.variables + 1, len(circuit.inputs)):
        true = sum(resting[x >> 1] ^ x & 1 for x in circuit.inputs[gate])
        resting[gate] = true >= (circuit.votes[gate] or len(circuit.inputs[gate]))
    return resting


def moves_in(circuit: Circuit, module: Module, resting: list[bool]) -> dict[int, int]:
    """For each literal, the ways in which it may move, as bits."""
    moves = {0: 0, 1: 0}
    for leaf in module.leaves:
        failed = 2 * leaf ^ resting[leaf]
        moves[failed], moves[failed ^ 1] = RISES, FALLS
    for literal in (2 * gate + sign for gate in module.gates for sign in (0, 1)):
        moves[literal] = 0
        for x in circuit.inputs[literal >> 1]:
            moves[literal] |= moves[x ^ literal & 1]
    return moves


def with_monotone_modules(circuit: Circuit, modules: list[Module]) -> tuple[Circuit, list[Module]]:
    """The modules that are not monotone become part of the last."""
    roots = len(modules[-1].outputs)
    while True:
        resting, (*inner, last) = resting_states(circuit), modules
        mixed = [x for x in inner if moves_in(circuit, x, resting)[x.outputs[0]] == RISES | FALLS]
        if not mixed:
            return circuit, [*inner, last._replace(outputs=last.outputs[:roots])]
        # A leaf that is a root too lies in no module but the last.
        circuit, modules = split(circuit, [*last.outputs, *(2 * x.leaves[0] for x in mixed)], {})
