"""Standby, order and crews against closed forms and hand-written chains."""

import math

import pytest

import rgraph

UNITS = """
event A, C, S { rate = 1 /h, dormancy = 0 }
event H { rate = 1 /h }
event B { rate = 2 /h }
event Y, Z { rate = 0 /h }
event P { probability = 0.25 }
event W { rate = 2 /h, dormancy = 0.5 }
"""


def close(value, digits=1e-10):
    return pytest.approx(value, rel=digits, abs=0)


@pytest.mark.parametrize(
    ("logic", "unreliability", "mttf"),
    [
        ("gate T = pand(A, B)", 0.2311894290, math.inf),
        ("gate T = por(A, B)", 0.3167376439, math.inf),
        ("gate U = A\ngate V = A\ngate T = pand(U, V)", 0.6321205588, 1),
        ("gate T = spare(A, W)", 0.4967852756, 1.25),
        ("gate T = spare(A, S) and spare(C, S)", 0.2051586515, 2),
        ("gate T = spare(A, spare(H, C))", 0.1289058344, 2.5),
        ("gate T = pand(B, A)\ndependency F { trigger = A, fails = [B] }", 0.3153829150, math.inf),
        ("gate T = A and B\nrestriction Q { sequence = [A, B] }", 0.3995764009, 1.5),
        (
            "gate T = Y and Z\ndependency F { trigger = A, fails = [Y, Z], probability = 0.5 }",
            0.3160602794,
            math.inf,
        ),
        ("gate T = spare(A, P)", 0.1580301397, math.inf),
        ("gate T = A\nrestriction Q { exclusive = [A, B] }", (1 - math.exp(-3)) / 3, math.inf),
        ("rbd T = standby(A, C, S)", 1 - 2.5 / math.e, 3),
    ],
)
def test_without_repair(logic, unreliability, mttf):
    found = rgraph.reliability(rgraph.loads(UNITS + logic), at="1 h")
    assert found.over_time[0].unreliability == close(unreliability, 1e-9)
    assert found.mttf == close(mttf)


def pair(gate, more="", data="repair = 10 h"):
    return rgraph.loads(f"event A, B {{ rate = 1e-3 /h, {data} }}\ngate T = {gate}\n{more}")


COLD, ONE_CREW = "repair = 10 h, dormancy = 0", "crew c { members = [A, B] }"


@pytest.mark.parametrize(
    ("model", "unavailability", "mttf"),
    [
        (("spare(A, B)", ONE_CREW, COLD), 1e-4 / 1.0101, 102_000),
        (("spare(A, B)", "", COLD), 5e-5 / 1.01005, 102_000),
        (("A and B", ONE_CREW), 2e-4 / 1.0202, 51_500),
        (("A and B",), 1e-4 / 1.0201, 51_500),
    ],
)
def test_with_repair(model, unavailability, mttf):
    model = pair(*model)
    assert rgraph.probability(model, at="100 y").probability == close(unavailability)
    assert rgraph.reliability(model).mttf == close(mttf)


def test_a_switch_that_fails():
    found = rgraph.reliability(
        pair("spare(A, B, switch_failure = 2%)", "", "dormancy = 0"), at="1000 h"
    )
    assert (found.reliability, found.mttf) == (close(1.98 / math.e), close(1980))


@pytest.mark.parametrize("mission", ["", "mission 10 y"])
def test_a_tested_standby_pair(mission):
    text = "event A, B { rate = 1e-5 /h, dormancy = 0, test = 1 y }\ngate T = spare(A, B)\n"
    model, x = rgraph.loads(text + mission), 0.0876
    survives, up_time = (1 + x) * math.exp(-x), (2 - (2 + x) * math.exp(-x)) / x
    found = rgraph.pfd(model)
    assert found.pfd_avg == close(1 - up_time, 1e-9)
    assert found.pfh == close((1 - survives) / 8760, 1e-9)
    assert rgraph.reliability(model).mttf == close(8760 * up_time / (1 - survives), 1e-9)


@pytest.mark.parametrize(
    ("demands", "hazards"), [(0.1, 4.22544e-4), (1, 3.21469e-3), (50, 8.58333e-3)]
)
def test_a_markov_model_with_a_proof_test(demands, hazards):
    model = rgraph.loads(f"""mission 10 y
        markov valve {{ start = ok, down = [hidden]
            ok -> hidden at 1e-6 /h
            hidden -> ok at {demands} /y
            hidden -> ok every 1 y
        }}""")
    assert rgraph.pfd(model).pfd_avg * demands == close(hazards, 2e-6)
    long_run = rgraph.markov(model)
    assert long_run.unavailability * demands == close(hazards, 2e-6)
    assert long_run.mttf == close(1e6)
