"""Variable elimination against enumeration, and against the decision diagram."""

import numpy as np
import pytest
from oracle import RandomTree, tangle

import rgraph
from rgraph.engine import logic
from rgraph.engine.system import System
from rgraph.kernel import elimination
from rgraph.kernel.limits import Budget


@pytest.mark.parametrize("widest", [22, 4])
@pytest.mark.parametrize("coherent", [True, False])
def test_it_gives_the_enumerated_probability(coherent, widest, monkeypatch):
    for name, value in (("_WIDEST_TABLE", widest), ("_CHEAP", 0), ("_SWEEPS", 12)):
        monkeypatch.setattr(elimination, name, value)
    for seed in range(30):
        tree = RandomTree(seed, coherent, events=8, gates=10)
        plain = System(rgraph.loads(tree.text()), [tree.top], Budget()).logic
        circuit, (root,) = plain.circuit(False)
        q = np.array([0.0, *(tree.probability[name] for name in plain.events)])
        found = elimination.eliminated(circuit, root, q, 1 - q, Budget())
        assert found == pytest.approx(tree.top_probability, rel=1e-12, abs=0), seed


def test_time_to_spare_closes_the_bounds_even_on_a_tiny_probability(monkeypatch):
    def refuse(*_):
        raise rgraph.LimitError("no room")

    text = tangle(1, 22, 40, "probability = 1e-9", negations=True)
    text += "ccf group { members = [E0, E1], beta = 10% }"
    exact = rgraph.probability(rgraph.loads(text)).probability
    monkeypatch.setattr(logic, "build_bdd", refuse)
    monkeypatch.setattr("rgraph.engine.bounding.brackets", refuse)
    monkeypatch.setattr(elimination, "_WIDEST_TABLE", 13)
    found = rgraph.probability(rgraph.loads(text), time_limit=180)
    assert found.method == "bounds"
    assert exact * (1 - 2e-7) < found.lower < exact < found.upper < exact * (1 + 2e-7)
    monkeypatch.setattr(elimination, "_MOST_WORK", 100)
    found = rgraph.probability(rgraph.loads(text), time_limit=180)
    assert 1.01 * found.lower < exact <= found.upper
