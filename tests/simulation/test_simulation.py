"""The simulation against closed forms, and against the analytic path that it is there to check."""

import ast
import math
from pathlib import Path

import pytest
from simulation_models import random_model

import rgraph
from rgraph import simulation
from rgraph.simulation.simulate import simulate

LIVES = 40_000


def assert_near(result, pfd_avg, pfh=None):
    assert result.pfd_avg == pytest.approx(pfd_avg, abs=4 * (result.standard_error or 1e-9))
    if pfh is not None:
        assert result.pfh == pytest.approx(pfh, abs=4 * (result.pfh_standard_error or 1e-9))


def assert_agrees(text, seed=0):
    model = rgraph.loads(text)
    result, exact = simulate(model, lives=LIVES, seed=seed), rgraph.pfd(model)
    assert_near(result, exact.pfd_avg, exact.pfh)
    return result


def single(attributes, mission="mission 3000 h"):
    return rgraph.loads(f"{mission} \n event A {{ {attributes} }} \n gate top = A")


def test_tested_item():
    pfd_avg = 1 - (1 - math.exp(-1))
    for mission in ("mission 3000 h", ""):
        result = simulate(single("rate = 1e-3 /h, test = 1000 h", mission), lives=LIVES)
        assert_near(result, pfd_avg, 1e-3 * (1 - pfd_avg))


def test_repaired_item():
    pfd_avg = (1 - (1 - math.exp(-9)) / 9) / 3
    result = simulate(single("rate = 1e-3 /h, repair = 500 h"), lives=LIVES)
    assert_near(result, pfd_avg, 1e-3 * (1 - pfd_avg))


def test_wear_runs_on_through_repairs():
    # With prompt minimal repair, the mean number of failures is the cumulative hazard.
    model = single("wear = weibull(shape = 2, scale = 1000 h), repair = 1e-4 h")
    result = simulate(model, lives=LIVES)
    assert_near(result, 9e-4 / 3000, 9 / 3000)


def test_a_steep_wear_out_is_a_fixed_life():
    model = single("wear = weibull(shape = 5000, scale = 750 h), test = 1000 h")
    assert simulate(model, lives=100).pfd_avg == pytest.approx(0.75, abs=1e-3)


def test_long_run_forgets_the_start_though_repairs_wait_a_whole_interval():
    # Each cycle is some intervals up to the test that finds the failure, and one more down.
    cycle = 1 / (1 - math.exp(-3)) + 1
    model = single("rate = 3e-3 /h, test = 1000 h, repair_delay = 1000 h", "")
    result = simulate(model, lives=10_000)
    assert_near(result, 1 - 1 / (3 * cycle), 1 / (1000 * cycle))
    assert not any("warm-up" in note for note in result.notes)


def test_a_warm_up_that_cannot_be_long_enough_is_noted():
    model = single("rate = 1 /h, test = 1000 h, repair_delay = 1000 h", "")
    assert any("warm-up" in note for note in simulate(model, lives=10).notes)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("A and B", 0.06),
        ("A or B or off", 0.44),
        ("A and not B and on", 0.14),
        ("A xor B xor C", (1 - 0.6 * 0.4 * 0.2) / 2),
        ("A xor A xor B", 0.3),
        ("atleast(2, A, B, C)", 0.06 + 0.08 + 0.12 - 2 * 0.024),
        ("(A and true) or false", 0.2),
        ("not (A or not A)", 0.0),
    ],
)
def test_gates(formula, expected):
    model = rgraph.loads(f"""
        event A {{ probability = 0.2 }}
        event B {{ probability = 0.3 }}
        event C {{ probability = 0.4 }}
        house on = true
        house off = false
        gate top = {formula}""")
    result = simulate(model, lives=LIVES)
    assert_near(result, expected)
    assert (result.pfh, result.period) == (None, None)


BRIDGE = "rbd top { in -> A -> C -> out \n in -> B -> D -> out \n A <-> E <-> D \n B -> E -> C }"
DIAGRAMS = [
    ("rbd top = series(koon(2, A, B, C), parallel(D, E))", 1 - (1 - 0.104) * 0.96),
    (BRIDGE, 2 * 0.2**2 + 2 * 0.2**3 - 5 * 0.2**4 + 2 * 0.2**5),
    ("rbd top { in -> A@1 -> B -> out \n in -> C -> A@2 -> out }", 1 - 0.8 * 0.96),
    (
        "event_tree t { A works -> ok \n A fails, B works -> ok \n A fails, B fails -> lost } \n"
        "gate top = t.lost or (t.2 and C)",
        0.04 + 0.16 * 0.2,
    ),
]


@pytest.mark.parametrize(("logic", "expected"), DIAGRAMS)
def test_block_diagrams_and_event_trees(logic, expected):
    model = rgraph.loads(f"event A, B, C, D, E {{ probability = 0.2 }} \n {logic}")
    assert_near(simulate(model, lives=LIVES), expected)
    assert_agrees(
        f"mission 3000 h \n event A, B, C, D, E {{ rate = 1e-3 /h, test = 300 h }} \n {logic}"
    )


def test_a_network_whose_blocks_never_fail():
    model = rgraph.loads(f"event A, B, C, D, E {{ probability = 0 }} \n {BRIDGE}")
    assert simulate(model, lives=100).pfd_avg == 0


def test_a_repair_can_cause_the_top_event():
    model = rgraph.loads("event A { rate = 1e-3 /h, test = 1000 h } \n gate top = not A")
    assert_near(simulate(model, lives=LIVES), 1 - math.exp(-1), (1 - math.exp(-1)) / 1000)


def test_repairs_at_one_test_are_simultaneous_despite_rounding():
    model = rgraph.loads("""
        mission 3 h
        event A { rate = 1e6 /h, test = 0.3 h }
        event B { rate = 1e12 /h, test = 0.1 h * 3 }
        gate top = A and not B""")
    assert simulate(model, lives=1000).pfh < 1e-3


def test_deep_tree():
    gates = "\n".join(f"gate g{i} = not g{i + 1}" for i in range(2000))
    model = rgraph.loads(f"{gates} \n event g2000 {{ probability = 0.3 }}")
    assert_near(simulate(model, lives=256), 0.3)


KINDS = [
    "probability = 0.4",
    "rate = 3e-4 /h",
    "rate = 1e-3 /h, repair = 300 h",
    "rate = 1e-3 /h, test = 700 h, first_test = 100 h",
    "rate = 1e-3 /h, test = [0 h, 400 h, 2000 h], repair_delay = 300 h",
    "wear = weibull(shape = 0.4, scale = 2000 h), test = 700 h",
    "rate = 2e-4 /h, wear = weibull(shape = 3, scale = 2000 h), repair = 300 h",
    "rate = 1e-3 /h, test = 500 h, test_coverage = 60%",
    "rate = 1e-3 /h, test = 500 h, test_coverage = 60%, overhaul = 1200 h, repair_delay = 200 h",
    "rate = 1e-3 /h, test = 500 h, diagnostic_coverage = 60%, repair = 300 h",
]


@pytest.mark.parametrize("attributes", KINDS)
@pytest.mark.parametrize(
    "factor", ["", "beta = 0.4", "mgl = [0.5, 0.4]", "alpha = [0.6, 0.3, 0.1]", "pds = 0.3"]
)
def test_every_kind_of_event_and_group_agrees_with_exact(attributes, factor):
    group = f"ccf G {{ members = [A, B, C], {factor} }}" if factor else ""
    result = assert_agrees(f"""
        mission 3000 h
        event A, B, C {{ {attributes} }}
        {group}
        gate top = atleast(2, A, B, C)""")
    assert result.standard_error < 0.02 * result.pfd_avg


@pytest.mark.parametrize("mission", ["mission 2500 h", ""])
def test_staggered_members_agree_with_exact(mission):
    assert_agrees(f"""
        {mission}
        event A {{ rate = 2e-3 /h, test = 1000 h, repair_delay = 600 h }}
        event B {{ rate = 3e-3 /h, test = 500 h, first_test = 1300 h }}
        event unwatched {{ rate = 1.5e-3 /h, test = 1000 h, repair_delay = 600 h }}
        ccf G {{ members = [A, B, unwatched], mgl = [0.8, 0.5] }}
        gate top = A and B""")


def test_stiff_markov_model_agrees_with_exact():
    assert_agrees("""
        mission 10 y
        markov top {
            start = up, down = [failed, lost]
            up -> worn at 1e-4 /h, up -> lost at 1e-9 /h
            worn -> up at 100 /h, worn -> failed at 50 /h
            failed -> up at 1 /h
        }""")


@pytest.mark.parametrize("seed", range(60))
def test_random_models_agree_with_exact(seed):
    assert_agrees(random_model(seed), seed)


def test_published_hipps():
    model = rgraph.loads(rgraph.example("hipps"))
    assert_near(simulate(model, top="hipps_1oo1", lives=200_000), 5.06030e-3)
    assert_near(simulate(model, top="hipps_1oo2"), 3.37171e-5)


def test_nothing_is_imported_from_the_analytic_path():
    allowed = ("simulation", "model", "errors", "kernel.limits", "result_base")
    allowed += ("arguments", "engine.sil", "engine.model_warnings")
    allowed += ("engine.outcomes",)  # the initiator's frequency, by which a result is multiplied
    allowed += ("engine.timeline",)  # the averaging period
    allowed += tuple(f"engine.{name}" for name in ("system.System", "system.system_of"))
    imported = {
        f"{node.module}.{alias.name}".removeprefix("rgraph.")
        for path in Path(simulation.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("rgraph")
        for alias in node.names
    }
    assert imported
    assert [name for name in imported if not name.startswith(allowed)] == []
