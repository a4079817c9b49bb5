"""Proven bounds on Fussell-Vesely, against enumeration and the exact unions."""

import numpy as np
import pytest
from oracle import RandomTree, tangle

import rgraph
from rgraph.engine.importance import exact
from rgraph.engine.system import System
from rgraph.kernel import union_bounds
from rgraph.kernel.bdd import build_bdd
from rgraph.kernel.limits import Budget


@pytest.mark.parametrize("coherent", [True, False])
def test_coarse_and_tight_bounds_hold_the_enumerated_union(coherent, monkeypatch):
    monkeypatch.setattr(union_bounds, "_FIRST_CUT", 0.2)
    monkeypatch.setattr(union_bounds, "_FIRST_COLLECTION", 5)
    coarse = 0
    for seed in range(80):
        tree, budget = RandomTree(seed, coherent, events=8, gates=10), Budget()
        logic = System(rgraph.loads(tree.text()), [tree.top], budget).logic
        bdd = build_bdd(*logic.circuit(False), budget, monotone_modules=True)
        q = np.array([[0.0], *([tree.probability[name]] for name in logic.events)])
        true = np.array([0.0, *(tree.event_terms(name)[3] for name in logic.events)])
        for gap in (1e4, 0.01):
            lower, upper = union_bounds.union_bounds(bdd, q, gap, budget)
            assert np.all(lower * (1 - 1e-9) <= true), seed
            assert np.all(true <= upper * (1 + 1e-9)), seed
            assert np.all(upper <= lower * (1 + gap) ** 9)
            coarse += bool(np.any(upper > 1.01 * lower))
    assert coarse > 2


@pytest.mark.parametrize("negations", [False, True])
def test_the_result_says_how_close_its_bounds_are(negations, monkeypatch):
    text = tangle(3, 18, 30, "probability = 0.1", negations)
    true = rgraph.importance(rgraph.loads(text))
    assert (true.exact, true.fussell_vesely_gap) == (True, None)
    monkeypatch.setattr(exact, "union_terms", lambda *_: None)
    found = rgraph.importance(rgraph.loads(text))
    assert not found.exact
    assert 1e-5 < found.fussell_vesely_gap < 0.01
    assert "middle of proven bounds, which are at most 0." in found.notes[-1]
    expected = {each.name: each.fussell_vesely for each in true.events}
    within = pytest.approx(expected, rel=found.fussell_vesely_gap / 2)
    assert {each.name: each.fussell_vesely for each in found.events} == within
