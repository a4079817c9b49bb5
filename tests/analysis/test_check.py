import math

import pytest

import rgraph

MODEL = """
mission 1000 h
param lam = by care { good: 1e-6 /h, poor: 3e-6 /h }
rif care { prior = { good: 0.75, poor: 0.25 } }
event V { rate = 1e-5 /h, test = 1000 h }
event A, B, C { probability = 0.1 }
gate valve = V
gate vote = atleast(2, A, B, C)
event_tree leak { frequency = 2 /h, vote works -> safe, vote fails -> fire }
rif sea
influence pump { bounds = [0.5, 2]
    cause X { scores = { sea: 3 } }
    mode stop { rate = 1e-5 /h, causes = { X: 1 } } }
"""
FAILED = -math.expm1(-0.01)  # the valve, just before its test


def verdict(requirement, model=MODEL):
    (found,) = rgraph.check(rgraph.loads(f"{model}\nrequire {requirement}")).requirements
    return found


@pytest.mark.parametrize(
    ("measure", "value", "unit"),
    [
        ("pfd(valve)", 1 - FAILED / 0.01, ""),
        ("probability(valve)", FAILED, ""),
        ("pfh(valve)", FAILED / 1000, "/h"),
        ("sil(valve)", 2, ""),
        ("order(vote)", 2, ""),
        ("frequency(fire)", 2 * 0.028, "/h"),
        ("frequency(leak.1)", 2 * 0.972, "/h"),
        ("rate(lam)", 1.5e-6, "/h"),
        ("rate(pump.stop)", 2e-5, "/h"),
        ("rate(pump.total)", 2e-5, "/h"),
    ],
)
def test_each_measure_has_its_value_and_margin_on_both_sides(measure, value, unit):
    for factor in (0.5, 2):
        limit = factor * value
        for comparison, margin in (("<", limit - value), (">=", value - limit)):
            found = verdict(f"{measure} {comparison} {limit!r} {unit}")
            assert (found.value, found.margin) == pytest.approx((value, margin), rel=1e-9, abs=0)
            assert found.passed == (margin > 0)


@pytest.mark.parametrize(("comparison", "passed"), [("<", 0), ("<=", 1), (">", 0), (">=", 1)])
def test_a_value_on_its_limit_but_for_rounding(comparison, passed):
    found = verdict(f"pfd(vote) {comparison} 0.028")
    assert (found.passed, found.margin) == (passed, 0)


def test_a_top_that_cannot_happen_has_no_least_order():
    model = rgraph.loads("event A\ngate top = A and not A\nrequire order(top) >= 3")
    result = rgraph.check(model)
    assert (result.passed, result.requirements[0].value) == (True, math.inf)
    assert "'top' can never happen" in [warning.message for warning in result.warnings]


def test_every_requirement_is_printed_and_one_failure_is_status_1(command, tmp_path):
    path = tmp_path / "model.rg"
    path.write_text(f"{MODEL}require pfd(vote) < 0.014\nrequire order(vote) >= 1")
    done = command("check", path)
    rows = [line.split() for line in done.out.splitlines() if "(vote)" in line]
    assert done.status == 1
    assert [(row[0], row[-1]) for row in rows] == [("FAIL", "-100.0%"), ("pass", "1")]


def test_the_flags_reach_the_requirements(command, tmp_path):
    path = tmp_path / "model.rg"
    path.write_text(f"{MODEL}require rate(lam) < 2e-6 /h")
    assert command("check", path).status == 0
    assert command("check", path, "--given", "care=poor").status == 1


PARTS = """
event A, B { rate = 1e-6 /h, test = 1 y }
ccf pair { members = [A, B], beta = 10% }
gate both = A and B
event_tree surge { frequency = 1 /y, both works -> safe, both fails -> lost }
rif site
influence pump {
    bounds = [0.5, 2]
    cause wear { scores = { site: 0 } }
    mode stop { rate = 1e-5 /h, causes = { wear: 1 } }
}
require frequency(lost) < 1e-9 /y
require rate(pump.stop) < 1e-6 /h
require rate(pump.total) < 1e-4 /h
require order(both) >= 2
require sil(both) >= 3
"""


@pytest.mark.parametrize(
    ("top", "passes"), [("surge", [False]), ("pump", [False, True]), ("both", [True, True])]
)
def test_a_top_brings_the_requirements_on_its_parts(top, passes):
    result = rgraph.check(rgraph.loads(PARTS), top=top)
    assert [verdict.passed for verdict in result.requirements] == passes


def test_the_command_judges_each_requirement_once_and_says_on_what(command, tmp_path):
    path = tmp_path / "parts.rg"
    path.write_text(PARTS)
    out = command("check", path).out
    assert (out.count("FAIL"), out.count("pass")) == (2, 3)
    assert "one common cause can fail several" in out
    assert "long-run mean" in out
