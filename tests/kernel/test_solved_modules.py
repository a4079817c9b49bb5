"""A module that is copied is the one that would have been built."""

import random

import pytest

from rgraph.kernel import bdd
from rgraph.kernel.circuit import Circuit
from rgraph.kernel.limits import Budget


def random_circuit(seed, variables):
    rng, circuit = random.Random(seed), Circuit(30)
    nodes = [2 * variable for variable in variables]
    for _ in range(25):
        inputs = [x ^ (rng.random() < 0.15) for x in rng.sample(nodes, 3)]
        gate = rng.choice([circuit.all_of, circuit.any_of, lambda x: circuit.at_least(2, x)])
        nodes.append(gate(inputs))
    paths = [[x ^ (rng.random() < 0.3) for x in rng.sample(nodes[-6:], 4)] for _ in range(6)]
    return circuit, [*nodes[-3:], *map(circuit.all_of, paths)]


def arrays(built):
    return built.diagram.test, built.diagram.low, built.diagram.high, built.roots, built.modules


@pytest.mark.parametrize("seed", range(20))
def test_copies_over_other_events(seed, monkeypatch):
    monkeypatch.setattr(bdd, "LEAST_GATES", 0)
    known = {}
    for other in range(20):  # unlike modules must not be taken for it
        bdd.build_bdd(*random_circuit(other, range(1, 15)), Budget(), known=known)
    second = random_circuit(seed, range(2, 30, 2))
    expected = arrays(bdd.build_bdd(*second, Budget()))
    monkeypatch.setattr(bdd, "Race", None)
    assert arrays(bdd.build_bdd(*second, Budget(), known=known)) == expected
