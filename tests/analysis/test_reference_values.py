"""Published figures, and figures that were computed apart from rgraph."""

import csv
import math

import pytest

import rgraph


def close(value):
    return pytest.approx(value, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("method", "ccf", "expected"),
    [
        ("product", False, 4.57044e-4),
        ("conservative", False, 4.80820e-4),
        ("exact", False, 4.79782e-4),
        ("conservative", True, 7.27732e-4),
        ("exact", True, 7.23265e-4),
    ],
)
def test_bop_pfd(bop, method, ccf, expected):
    result = rgraph.pfd(bop if ccf else bop.without_ccf(), method=method)
    assert (result.pfd_avg, result.sil, result.method) == (close(expected), 3, method)


@pytest.mark.parametrize("algorithm", ["bdd", "mocus"])
def test_bop_cut_set_counts(bop, algorithm):
    result = rgraph.cutsets(bop, algorithm=algorithm)
    assert (result.count, result.count_by_order) == (115, {1: 3, 2: 76, 3: 32, 4: 4})


def test_bop_fussell_vesely(bop):
    events = rgraph.importance(bop, method="conservative").events
    found = {event.name: round(event.fussell_vesely, 5) for event in events}
    expected = {"FCEEH": 0.48095, "EEPFB": 0.31544, "MRBP": 0.05682, "SVLE": 0.04809}
    assert found.items() >= (expected | {"PMAIVB": 0.02640}).items()
    assert events[0].name == "FCEEH"


def test_every_bop_cut_set(bop, shared):
    with shared("cases/bop/cut_sets.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    for model, column in ((bop, ""), (bop.without_ccf(), "_without_ccf")):
        cuts = rgraph.pfd(model, method="conservative").cut_sets
        assert {" ".join(cut.events): cut.probability for cut in cuts} == {
            row["events"]: close(float(row[f"conservative_pfd{column}"])) for row in rows
        }


def test_the_six_importance_measures():
    model = rgraph.loads("""
        event A { probability = 0.04 }
        event B { probability = 0.09 }
        event C { probability = 0.07 }
        event D { probability = 0.003 }
        gate top = A and atleast(2, A, B, C) and (D or B)""")
    result = rgraph.importance(model)
    events = {event.name: event for event in result.events}
    c = events["C"]
    assert result.probability == close(3.607644e-3)
    assert (c.fussell_vesely, c.birnbaum, c.criticality, c.diagnostic, c.raw, c.rrw) == close(
        (2.32839e-3, 1.09200e-4, 2.11883e-3, 7.19705e-2, 1.02815, 1.00212)
    )
    assert events["A"].rrw == math.inf


YEARLY = "event A, B, C { rate = 1e-6 /h, test = 1 y }\n"
COVERED = (
    "mission 10 y\nevent A { rate = 1e-6 /h, test = 1 y, test_coverage = 90%, overhaul = 10 y }"
)


@pytest.mark.parametrize(
    ("text", "method", "expected"),
    [
        (YEARLY + "gate top = A", "exact", 4.36724e-3),
        (YEARLY + "mission 7 y\ngate top = A", "exact", 4.36724e-3),
        (YEARLY + "gate top = A and B", "exact", 2.54118e-5),
        (YEARLY + "gate top = atleast(2, A, B, C)", "exact", 7.59029e-5),
        (
            YEARLY
            + "event S { rate = 1e-6 /h, test = 1 y, first_test = 6 mo }\ngate top = A and S",
            "exact",
            1.59032e-5,
        ),
        (COVERED + "\ngate top = A", "exact", 8.28116e-3),
        (COVERED + "\ngate top = A", "conservative", 8.322e-3),
    ],
)
def test_simple_architectures(text, method, expected):
    assert rgraph.pfd(rgraph.loads(text), method=method).pfd_avg == close(expected)


def test_pfh_is_a_frequency():
    assert rgraph.pfd(rgraph.loads(YEARLY + "mission 10 y\ngate top = A")).pfh == close(9.95633e-7)
    voted = rgraph.loads(YEARLY + "gate top = atleast(2, A, B, C)")
    first_order = 3 * 1e-12 * 8760
    assert rgraph.pfd(voted, method="conservative").pfh == close(first_order)
    assert 0.98 * first_order < rgraph.pfd(voted).pfh < first_order


@pytest.mark.parametrize(
    ("members", "rate", "beta", "expected"),
    [("A", 5e-7, 0, 2.2e-3), ("A, B", 5e-6, 0.1, 2.7e-3), ("A, B, C", 5e-6, 0.02, 4.6e-4)],
)
def test_iec_61508_cells(members, rate, beta, expected):
    text = f"event {members} {{ rate = {rate} /h, test = 1 y, repair_delay = 8 h }}\n"
    text += f"ccf all {{ members = [{members}], beta = {beta} }}\n" if beta else ""
    text += f"gate top = {members.replace(',', ' and')}"
    assert rgraph.pfd(rgraph.loads(text)).pfd_avg == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        ("4380 13140 21900 30660 39420", (5.06030e-3, 5.04311e-3, 3.37171e-5, 2.27150e-4)),
        ("4380 17520 30660", (7.31575e-3, 7.17910e-3, 7.25704e-5, 3.27490e-4)),
        ("4380 21900 39420", (8.78462e-3, 8.85412e-3, 1.11687e-4, 3.76110e-4)),
        ("4380 21900 35040", (7.73953e-3, 7.69502e-3, 8.36547e-5, 3.12176e-4)),
        ("4380 13140 26280", (7.81029e-3, 7.60379e-3, 8.94039e-5, 3.79389e-4)),
        ("4380 21900 30660", (7.71741e-3, 7.58419e-3, 8.37234e-5, 3.19699e-4)),
    ],
)
def test_hipps(hours, expected):
    model = rgraph.loads(rgraph.example("hipps"))
    model = model.with_params(tests=[f"{time} h" for time in hours.split()])
    found = [
        rgraph.pfd(model, top=top, method=method).pfd_avg
        for top in ("hipps_1oo1", "hipps_1oo2")
        for method in ("exact", "dan-liu")
    ]
    assert found == close(expected)


def test_hipps_leaves_sil_2():
    model = rgraph.loads(rgraph.example("hipps")).with_params(lambda_valve="2.08862e-6 /h")
    assert rgraph.pfd(model, top="hipps_1oo1").pfd_avg == close(1e-2)


def test_subsea_control_module():
    result = rgraph.markov(rgraph.loads(rgraph.example("scm")))
    steady = [state.steady_state for state in result.states]
    assert steady == close([0.999690, 1.35855e-4, 1.63138e-4, 1.08370e-5])
    assert result.failure_frequency == close(2.04237e-5)


def test_the_short_cut_sets_of_the_aralia_tree_that_has_no_exact_diagram(shared):
    """The counts are those of a SAT solver. Proven bounds put the top above 9.9419e-6."""
    found = rgraph.cutsets(rgraph.load(shared("aralia") / "nus9601.xml"), max_order=6, count=True)
    assert (found.method, found.count_by_order) == ("truncated", {3: 10, 4: 2, 6: 1160})
    assert 1.6e-9 < found.left_out_bound < 1e-6


def test_aralia(shared):
    folder = shared("aralia")
    with (folder / "expected.tsv").open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    assert len(rows) == 42
    for row in rows:
        model = rgraph.load(folder / f"{row['tree']}.xml")
        found = rgraph.probability(model).probability, rgraph.cutsets(model, count=True).count
        expected = pytest.approx(float(row["probability"]), rel=1e-8, abs=0)
        assert found == (expected, int(row["minimal_cut_sets"])), row["tree"]
