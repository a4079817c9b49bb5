import itertools
import math
import random
import subprocess
import sys

import numpy as np
import pytest
from oracle import minimal

from rgraph.errors import LimitError
from rgraph.kernel import bdd, construction
from rgraph.kernel.bdd import build_bdd
from rgraph.kernel.circuit import Circuit
from rgraph.kernel.evaluation import probabilities
from rgraph.kernel.family import minimal_cut_sets
from rgraph.kernel.limits import Budget
from rgraph.kernel.mocus import mocus
from rgraph.kernel.search import heaviest_sets
from rgraph.kernel.sifting import sift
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
    if cramped:  # forces collecting, sifting and the race between orders
        monkeypatch.setattr(construction, "_FIRST_CEILING", 2)
        monkeypatch.setattr(bdd, "_FIRST_SLICE", 2)
    circuit, tables = random_circuit(seed)
    roots = list(tables)[-1 - seed % 3 :]
    assert (truth_tables(circuit, roots) == [tables[root] for root in roots]).all()


def test_sifting_finds_the_small_order_of_a_comparator():
    pairs, store = 8, Store(16, Budget())
    root = 0
    for i in range(pairs):
        both = store.conjoin(store.branch(i, 0, 1), store.branch(i + pairs, 0, 1))
        root = store.conjoin(root ^ 1, both ^ 1) ^ 1
    (root,) = store.collect([root])
    assert store.size > 2**pairs
    for _ in range(3):
        (root,) = sift(store, [root], 10**7)
    assert store.size == 2 * pairs + 1
    rebuilt = 0
    for i in range(pairs):
        both = store.conjoin(store.branch(i, 0, 1), store.branch(i + pairs, 0, 1))
        rebuilt = store.conjoin(rebuilt ^ 1, both ^ 1) ^ 1
    assert rebuilt == root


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
kernel = str(Path("rgraph/kernel").resolve())
sys.path_importer_cache[kernel] = machinery.FileFinder(kernel, source)
sys.path.insert(0, str(Path.cwd()))
from rgraph.cli.main import run
run(["analyze", "models/bop.rg"])
run(["importance", "models/bop.rg"])
run(["cutsets", "models/bop.rg", "--algorithm", "mocus", "--max-order", "3", "--count"])
"""


def test_the_kernel_runs_uncompiled_and_says_so(request):
    done = subprocess.run(
        [sys.executable, "-c", UNCOMPILED],
        capture_output=True,
        text=True,
        cwd=request.config.rootpath,
    )
    assert "kernel is not compiled" in done.stderr
    for figure in ("7.23265e-4", "7.27732e-4", "0.484", "111 (truncated)"):
        assert figure in done.stdout
