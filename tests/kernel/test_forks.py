"""Paths that are built from shared forks are the same functions, by their truth tables."""

import random

import pytest

from rgraph.kernel.circuit import Circuit
from rgraph.kernel.forks import with_forks
from rgraph.kernel.modules import Module

TRIALS = 2**6
COLUMNS = [sum((trial >> bit & 1) << trial for trial in range(TRIALS)) for bit in range(6)]


def module_of(circuit, roots):
    return Module(roots, circuit.gates(circuit.uses(roots)), list(range(1, 7)))


def random_paths(seed, leaves):
    """Some barriers are ANDs of others, so a fork may be a gate that is there already."""
    rng, circuit = random.Random(seed), Circuit(6)
    barriers = [*leaves, *(circuit.all_of(rng.sample(leaves, 2)) for _ in range(3))]
    barriers.append(circuit.at_least(2, rng.sample(leaves, 3)))
    chosen = (rng.sample(barriers, rng.randint(1, 5)) for _ in range(12))
    paths = [circuit.all_of([x ^ (rng.random() < 0.3) for x in path]) for path in chosen]
    return circuit, [path ^ (rng.random() < 0.2) for path in paths]


@pytest.mark.parametrize("seed", range(5))
def test_the_outputs_are_unchanged(seed):
    for each in range(40 * seed, 40 * seed + 40):
        circuit, roots = random_paths(each, [2, 4, 6, 8, 10, 12])
        forked = with_forks(circuit, module_of(circuit, roots))
        tables = [circuit.outcomes(x, COLUMNS, TRIALS) for x in forked.outputs]
        assert tables == [circuit.outcomes(x, COLUMNS, TRIALS) for x in roots]
        assert set(circuit.gates(circuit.uses(forked.outputs))) <= set(forked.gates)

        other, roots = random_paths(each, [12, 10, 8, 6, 4, 2])
        renamed = with_forks(other, module_of(other, roots))
        assert [x for x in renamed.outputs if x > 13] == [x for x in forked.outputs if x > 13]


def test_a_common_start_is_conjoined_once():
    circuit = Circuit(6)
    paths = [circuit.all_of([2, 4, 6, last]) for last in (8, 10, 12)]
    forked = with_forks(circuit, module_of(circuit, paths))
    assert sorted(len(circuit.inputs[gate]) for gate in forked.gates) == [2, 2, 2, 3]
