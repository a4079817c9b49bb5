import itertools
import math
import random
import subprocess
import sys

import numpy as np
import pytest
from oracle import minimal

from rgraph.errors import LimitError
from rgraph.kernel import bounds, bracketing, construction, race
from rgraph.kernel.bdd import build_bdd
from rgraph.kernel.breadth import Conjunction
from rgraph.kernel.circuit import Circuit
from rgraph.kernel.evaluation import probabilities, probability_bounds
from rgraph.kernel.family import minimal_cut_sets
from rgraph.kernel.limits import Budget
from rgraph.kernel.mocus import mocus
from rgraph.kernel.modules import split
from rgraph.kernel.search import heaviest_sets
from rgraph.kernel.store import Store


def corners(count):
    """All states of the variables, as probabilities of 0 and 1."""
    states = np.array(list(itertools.product([0.0, 1.0], repeat=count))).T
    return np.ascontiguousarray(np.vstack([states[:1], states]))


def truth_tables(circuit, roots):
    built = build_bdd(circuit, roots, Budget())
    return probabilities(built.diagram, built.roots, corners(circuit.variables), Budget())


def sets_of(family):
    weights = np.ones(family.diagram.variables + 1)
    rows, _ = heaviest_sets(family.diagram, family.root, weights, 10**6, Budget())
    return {frozenset(row) - {0} for row in rows.tolist()}


def test_every_function_of_three_variables():
    states = list(itertools.product([0, 1], repeat=3))
    for table in itertools.product([0, 1], repeat=8):
        true = [state for state, value in zip(states, table, strict=True) if value]
        circuit = Circuit(3)
        root = circuit.any_of(
            circuit.all_of(2 * v + 1 - bit for v, bit in enumerate(state, 1)) for state in true
        )
        assert truth_tables(circuit, [root])[0].tolist() == list(table)
        expected = minimal(frozenset(v for v, bit in enumerate(s, 1) if bit) for s in true)
        assert sets_of(minimal_cut_sets(build_bdd(circuit, [root], Budget()), Budget())) == expected
        assert sets_of(mocus(circuit, root, Budget())) == expected


def random_circuit(seed, variables=10):
    """A circuit, and the truth table of each of its literals."""
    rng, circuit = random.Random(seed), Circuit(variables)
    tables = {2 * v: row > 0 for v, row in enumerate(corners(variables)) if v}
    negation = rng.choice([0, 0.3])
    for _ in range(rng.randint(5, 40)):
        pool = list(tables)
        picks = [
            (rng.choice(pool[-8:] + pool), rng.random() < negation)
            for _ in range(rng.randint(2, 4))
        ]
        vote = rng.choice([1, len(picks), 2])
        literal = circuit.at_least(vote, [x ^ negated for x, negated in picks])
        tables[literal] = sum(1 * (tables[x] ^ negated) for x, negated in picks) >= vote
    return circuit, tables


@pytest.mark.parametrize("cramped", [False, True])
@pytest.mark.parametrize("seed", range(150))
def test_simplifier_modules_and_orders_keep_every_root(seed, cramped, monkeypatch):
    if cramped:  # forces collecting, and the race between orders
        monkeypatch.setattr(construction, "FIRST_COLLECTION", 2)
        monkeypatch.setattr(race, "_SLICE", 2)
        monkeypatch.setattr(race, "_STEPS_PER_INPUT", 0)
    circuit, tables = random_circuit(seed)
    roots = list(tables)[-1 - seed % 3 :]
    assert (truth_tables(circuit, roots) == [tables[root] for root in roots]).all()


@pytest.mark.parametrize("seed", range(30))
def test_breadth_first_gives_the_same_edge_as_depth_first(seed):
    rng, store = random.Random(seed), Store(14, Budget())
    edges = [store.branch(v, 0, 1) for v in range(14)]
    for _ in range(150):
        f, g = (rng.choice(edges) ^ rng.getrandbits(1) for _ in range(2))
        conjunction = Conjunction(store, f, g)
        while (found := conjunction.advance(store.steps + 3)) < 0:
            pass
        assert found == store.conjoin(f, g)
        edges.append(found)


@pytest.mark.parametrize("seed", range(150))
def test_each_bracket_holds_the_root_in_every_state_and_at_any_probabilities(seed, monkeypatch):
    monkeypatch.setattr(bracketing, "depth_first", lambda *_: None)
    monkeypatch.setattr(bracketing, "FIRST_COLLECTION", 2)
    monkeypatch.setattr(bounds, "_FIRST_CUT", 0.1)
    circuit, tables = random_circuit(seed)
    roots = list(tables)[-1 - seed % 3 :]
    rng, states = np.random.default_rng(seed), corners(circuit.variables)
    points = rng.random((11, 4)) ** 3
    chances = np.where(states[1:, :, None], points[1:, None], 1 - points[1:, None]).prod(axis=0)
    truth = np.array([tables[root] for root in roots], dtype=float)
    expected, inputs = np.hstack([truth, truth @ chances]), np.hstack([states, points])
    for bracket in bounds.brackets(circuit, roots, points[:, 0], Budget()):
        ends = probability_bounds(bracket.diagram, bracket.roots, inputs, 1 - inputs, Budget())
        lower, upper = np.split(ends, 2)
        assert (lower <= expected * (1 + 1e-12)).all()
        assert (expected <= upper * (1 + 1e-12)).all()
    assert lower == pytest.approx(upper, rel=1e-12, abs=0)


def test_a_leaf_that_is_shared_does_not_hide_a_module_beside_it():
    circuit = Circuit(6)
    a, b, c, x, y, z = range(2, 14, 2)
    inner = circuit.all_of([x, circuit.any_of([a, b]), circuit.any_of([b, c])])
    root = circuit.at_least(2, [circuit.any_of([x, y]), inner, circuit.any_of([x, z])])
    assert {1, 2, 3} in [set(module.leaves) for module in split(circuit, [root], {})[1]]


def test_a_complement_keeps_the_digits_of_a_small_probability():
    circuit = Circuit(30)
    root = circuit.any_of(range(2, 62, 2)) ^ 1
    built = build_bdd(circuit, [root], Budget())
    found = probabilities(built.diagram, built.roots, np.full((31, 1), 0.75), Budget())
    assert found[0, 0] == pytest.approx(0.25**30, rel=1e-14, abs=0)


def test_one_module_too_deep_for_an_ordinary_stack():
    count, p = 30_000, 1e-3
    circuit = Circuit(count)
    root = circuit.at_least(2, list(range(2, 2 * count + 2, 2)))
    built = build_bdd(circuit, [root], Budget())
    found = probabilities(built.diagram, built.roots, np.full((count + 1, 1), p), Budget())[0, 0]
    assert found == pytest.approx(1 - (1 - p) ** count - count * p * (1 - p) ** (count - 1))
    assert minimal_cut_sets(built, Budget()).count == math.comb(count, 2)


def test_the_likeliest_of_very_many_equal_sets_are_found_without_listing():
    circuit = Circuit(200)
    root = circuit.all_of(circuit.any_of(range(2 + 20 * i, 22 + 20 * i, 2)) for i in range(20))
    family = minimal_cut_sets(build_bdd(circuit, [root], Budget()), Budget())
    weights = np.full(201, 0.01)
    weights[7] = 0.02
    rows, left_out = heaviest_sets(family.diagram, family.root, weights, 50, Budget())
    assert family.count == 10**20
    assert len({frozenset(row) for row in rows.tolist()}) == 50
    assert (rows == 7).any(axis=1).all()
    assert left_out == pytest.approx(2e-40, rel=1e-9, abs=0)


def test_the_memory_limit_is_an_ordinary_error():
    circuit = Circuit(300)
    root = circuit.at_least(150, list(range(2, 602, 2)))
    with pytest.raises(LimitError, match="memory limit"):
        build_bdd(circuit, [root], Budget(memory=2**18))


UNCOMPILED = """
import importlib.machinery as machinery, sys, warnings
from pathlib import Path
source = (machinery.SourceFileLoader, machinery.SOURCE_SUFFIXES)
for folder in ("kernel", "formats/rg", "formats/openpsa"):
    folder = str(Path("rgraph", folder).resolve())
    sys.path_importer_cache[folder] = machinery.FileFinder(folder, source)
sys.path.insert(0, str(Path.cwd()))
sys.modules["cython"] = None  # as in an install that has none
from rgraph.cli.main import run
import rgraph
xml = '<opsa-mef><define-basic-event name="A"><label> read as XML</label></define-basic-event>'
print(rgraph.loads(xml + "</opsa-mef>").graph.nodes["A"]["label"])
run(["analyze", "models/bop.rg"])
run(["importance", "models/bop.rg"])
run(["cutsets", "models/bop.rg", "--algorithm", "mocus", "--max-order", "3", "--count"])
from rgraph.kernel import bdd, bounds, circuit, evaluation, limits
import numpy as np
pairs = circuit.Circuit(22)
both = [pairs.all_of([2 * i, 2 * i + 22]) for i in range(1, 12)]
root = pairs.all_of([pairs.at_least(2, range(2, 24, 2)), pairs.at_least(2, both)])
q, budget = np.full((23, 1), 0.5), limits.Budget()
built = bdd.build_bdd(pairs, [root], budget)
print("exact", evaluation.probabilities(built.diagram, built.roots, q, budget)[0, 0].round(9))
*_, last = bounds.brackets(pairs, [root], q[:, 0], budget)
print("bound", evaluation.probability_bounds(last.diagram, last.roots, q, q, budget)[1, 0].round(9))
from rgraph.kernel import elimination, truncation, union_bounds
assert truncation.Truncation(pairs, root, budget).sets(budget, 4, q[:, 0], 0.05).family.count == 55
# An event, its partner, and any of the ten other pairs.
assert np.allclose(union_bounds.union_bounds(built, q, 0, budget)[:, 1], (1 - 0.75**10) / 4)
small = pairs.at_least(2, [both[0], both[1], 2])
assert np.isclose(elimination.eliminated(pairs, small, q[:, 0], q[:, 0], budget), 0.3125)
from rgraph.engine.dynamic import chains
from rgraph.engine.markov import process
chains.PLAIN_STATES = process.MOST_DENSE = 0
standby = "event A, B, S { rate = 1 /h, dormancy = 0 } \\n gate top = spare(A, S) and spare(B, S)"
print("MTTF", round(rgraph.reliability(rgraph.loads(standby)).mttf, 9))
"""


def test_the_kernel_runs_uncompiled_and_says_so(request):
    done = subprocess.run(
        [sys.executable, "-c", UNCOMPILED],
        capture_output=True,
        text=True,
        cwd=request.config.rootpath,
    )
    assert done.returncode == 0, done.stderr
    assert "kernel is not compiled" in done.stderr
    for figure in (
        "7.23265e-4",
        "7.27732e-4",
        "0.484",
        "111 (truncated)",
        "read as XML",
        "MTTF 2.0",
    ):
        assert figure in done.stdout
    two_of_eleven = round(1 - 0.75**11 - 11 * 0.25 * 0.75**10, 9)
    assert f"exact {two_of_eleven}\nbound {two_of_eleven}" in done.stdout


def test_equal_gates_stay_one_node_in_a_compacted_circuit():
    circuit = Circuit(3)
    gates = circuit.all_of([6, 2, 4]), circuit.at_least(2, [2, 4, 6])
    circuit.compact()
    assert (circuit.all_of([2, 4, 6]), circuit.at_least(2, [6, 4, 2])) == gates == (8, 10)
