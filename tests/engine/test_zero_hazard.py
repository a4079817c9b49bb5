"""A way to fail that never happens is no reason to ask for a mission."""

import math

import pytest

import rgraph

TESTED = "rate = 1e-5 /h, test = 1 y"
MEAN = 1 + math.expm1(-0.0876) / 0.0876
NEVER = [
    "rate = 0 /h",
    "rate = 0 /h, repair = 8 h",
    "rate = 0 /h, test = [1 mo, 5 mo], repair_delay = 1 d",
    "rate = 0 /h, test = 1 y, test_coverage = 50%",
]


def either(first, second):
    return rgraph.loads(f"event A {{ {first} }}\nevent B {{ {second} }}\ngate top = A or B")


@pytest.mark.parametrize(
    "data",
    [
        f"{TESTED}, test_coverage = 100%",
        "rate = 1e-5 /h, test = [1 mo], test_coverage = 0%, overhaul = 1 y",
    ],
)
def test_a_share_of_nothing_is_left_out(data):
    result = rgraph.pfd(either(data, "probability = 0"))
    assert (result.period, result.pfd_avg) == (8760, pytest.approx(MEAN, rel=1e-9))


@pytest.mark.parametrize("data", NEVER)
def test_an_event_that_never_fails_beside_a_tested_one(data):
    model = either(data, TESTED)
    assert rgraph.pfd(model).pfd_avg == pytest.approx(MEAN, rel=1e-9)
    simulated = rgraph.simulate(model, seed=1)
    assert abs(simulated.pfd_avg - MEAN) < 4 * simulated.standard_error


@pytest.mark.parametrize("data", NEVER)
def test_an_event_that_never_fails_beside_a_constant(data):
    model = either(data, "probability = 0.25")
    assert rgraph.pfd(model).pfd_avg == pytest.approx(0.25)
    assert rgraph.probability(model).probability == pytest.approx(0.25)
    shares = {event.name: event.birnbaum for event in rgraph.importance(model).events}
    assert shares == pytest.approx({"A": 0.75, "B": 1})
    simulated = rgraph.simulate(model, seed=1)
    assert abs(simulated.pfd_avg - 0.25) <= 4 * simulated.standard_error


def test_full_coverage_in_a_common_cause_group():
    text = "event A, B {{ {} }}\nccf g {{ members = [A, B], beta = 10% }}\ngate top = A and B"
    full, plain = (rgraph.loads(text.format(TESTED + x)) for x in (", test_coverage = 100%", ""))
    assert rgraph.pfd(full).pfd_avg == pytest.approx(rgraph.pfd(plain).pfd_avg, rel=1e-9)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (f"{TESTED}, test_coverage = 99.9%", "no test ever finds"),
        ("rate = 1e-5 /h, repair = 8 h, diagnostic_coverage = 100%", "has no periodic test"),
        ("rate = 0 /h, wear = weibull(shape = 2, scale = 9 y), test = 1 y", "wears"),
    ],
)
def test_what_does_happen_still_needs_a_mission(data, reason):
    with pytest.raises(rgraph.ModelError, match=reason):
        rgraph.pfd(either(data, TESTED))
