"""`solve` where the parameter moves one schedule of tests against another."""

import math

import pytest

import rgraph
from rgraph.analysis.studies.coincidences import coincidences
from rgraph.kernel.limits import Budget

Y = 8760
PAIR = """
    {mission}
    param tau = 6 mo
    event A {{ rate = 2.3e-6 /h, test = 1 y }}
    event B {{ rate = 2.3e-6 /h, {timing} }}
    ccf g {{ members = [A, B], beta = 10% }}
    gate top = A and B"""


def pair(timing="test = tau", mission="mission 20 y"):
    return rgraph.loads(PAIR.format(timing=timing, mission=mission))


def test_the_stretch_that_fails_is_named_and_every_other_value_passes():
    model = pair()
    found = rgraph.solve(model, "tau", "SIL 3")
    assert (found.value / Y, found.met_where) == (pytest.approx(1.96, abs=0.01), "below")
    first = found.exceptions[0]
    assert (first.at, first.tests_coincide) == (Y, True)
    assert first.achieved == pytest.approx(1.11469e-3, rel=1e-5)
    assert "at 1 y, where tests coincide" in found.warnings[0].message
    for edge in (first.low, first.high):
        assert rgraph.pfd(model.with_params(tau=f"{edge} h")).pfd_avg == pytest.approx(1e-3, 1e-4)
    for point in rgraph.sweep(model, {"tau": f"linear(6 mo, {found.value} h, 300)"}).points:
        named = any(x.low <= point.params["tau"] <= x.high for x in found.exceptions)
        assert named == (point.sil < 3), point.params


def test_the_terminal_qualifies_everywhere(command, tmp_path):
    path = tmp_path / "pair.rg"
    path.write_text(PAIR.format(timing="test = 2 * tau", mission="mission 20 y"))
    done = command("solve", path, "--for", "tau", "--target", "SIL 3", "--between", "1 mo,8 mo")
    assert "everywhere in the range, EXCEPT" in done.out
    assert "at 4,380 h" in done.out
    assert "at 6 mo, where tests coincide" in done.err


@pytest.mark.parametrize(
    ("timing", "expected"),
    [
        ("test = tau", [1, 2, 1 / 2, 1 / 3, 3 / 2, 2 / 3]),
        ("test = 1 y * 1 y / (4 * tau)", [1 / 4, 1 / 2, 3 / 4]),
        ("test = 1 y, first_test = tau + 3 mo", [3 / 4, 7 / 4]),
        ("test = [1 mo, tau + 2 mo]", [10 / 12, 22 / 12]),
        ("test = 5 mo, test_coverage = 0.5, overhaul = 3 * tau", [1 / 3, 5 / 12]),
    ],
)
def test_whatever_the_parameter_sets(timing, expected):
    model = rgraph.loads(PAIR.format(timing=timing, mission="").replace("ccf", "# ccf"))
    grid = [0.2 * Y, 0.77 * Y, 2.1 * Y]
    found = [x / Y for x in coincidences(model, "top", "tau", grid, Budget(math.inf))]
    for value in expected:
        assert pytest.approx(value, rel=1e-13) in found


def test_schedules_that_move_together_have_no_coincidences():
    model = rgraph.loads("""
        param tau = 1 y
        event A { rate = 1e-6 /h, test = tau }
        event B { rate = 1e-6 /h, test = tau / 3 }
        gate top = A and B""")
    assert not list(coincidences(model, "top", "tau", [10.0, 777.0, 1e5], Budget(math.inf)))
