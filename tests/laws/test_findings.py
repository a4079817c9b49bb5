"""The smallest models in which the laws have found a fault, with the right values."""

import math

import pytest

import rgraph
from rgraph.engine.quadrature import Rule
from rgraph.engine.system import system_of


def test_the_only_cut_set_has_the_whole_share():
    model = rgraph.loads("""
        mission 2 y
        rif care { prior = { good: 0.1, fair: 0.9 } }
        event A {
            rate = 1e-6 /h, test = 6 mo, repair_after_test = by care { good: 300 h, fair: 8 h }
            first_test = by care { good: 6 mo, fair: 0 h }
        }
        gate top = A""")
    (cut,) = rgraph.pfd(model, method="conservative").cut_sets
    assert 1 - 1e-12 < cut.share <= 1


def test_importance_shows_no_probability_above_one():
    text = "event A { rate = 2.1e-6 /h, test = 6 mo } \n house H = true \n gate top = A or H"
    assert 1 - 1e-12 < rgraph.importance(rgraph.loads(f"mission 1 y \n {text}")).probability <= 1


def test_a_conservative_bound_above_one_makes_no_failure_look_helpful():
    """The bound on A is 2.3e-4 /h * 2 y / 2 = 2.01, so making it certain adds nothing."""
    events = "event A { rate = 2.3e-4 /h, test = 2 y } \n event B { probability = 0.01 }"
    result = rgraph.importance(
        rgraph.loads(f"{events} \n gate top = A and B"), method="conservative"
    )
    a = next(event for event in result.events if event.name == "A")
    assert (a.probability, a.raw) == (1, 1)


def test_the_time_limit_is_checked_within_one_law():
    text = "mission 1 y \n event A { wear = weibull(shape = 2, scale = 9 y), repair = 8 h }"
    system = system_of(rgraph.loads(f"{text} \n gate top = A"), None, None)
    (batch,) = system.batches(Rule.single(100.0).when)
    system.budget.deadline = 0.0
    with pytest.raises(rgraph.LimitError, match="time limit"):
        _ = batch.unavailabilities


def test_the_peak_is_not_above_one():
    """The weights of the six variants sum to a little over 1."""
    model = rgraph.loads("""
        mission 5 y
        rif care { prior = { good: 0.5, fair: 0.3, poor: 0.2 } }
        rif sand { prior = { good: 0.7, fair: 0.3 } }
        event A { rate = by sand { good: 2e-6 /h, fair: 1e-6 /h } }
        event_tree demand {
            frequency = by care { good: 0.5 /y, fair: 20 /y, poor: 0.01 /y }
            A works -> lost, A fails -> ok
        }""")
    assert 1 - 1e-9 < rgraph.pfd(model, top="demand.lost").peak <= 1


@pytest.mark.parametrize("shape", [1.0, 1.5, 2.0])
def test_a_member_whose_failures_are_all_common_keeps_its_own_pfh(shape):
    """Nothing is left to it alone but rounding, which no integral can follow."""
    model = rgraph.loads("""
        mission 1 y
        param shape = 2
        event A { wear = weibull(shape = shape, scale = 1e6 h) }
        event B { wear = weibull(shape = 2, scale = 1e6 h) }
        ccf both { members = [A, B], beta = 1 }
        gate top = B""")
    right = pytest.approx(-math.expm1(-((8760 / 1e6) ** 2)) / 8760, rel=1e-8, abs=0)
    assert rgraph.pfd(model.with_params(shape=shape)).pfh == right
    points = rgraph.sweep(model, {"shape": [2, shape]}, measure="pfh").points
    assert [point.value for point in points] == [right, right]


def test_members_are_mended_alike_in_whatever_unit_their_delay_is_written():
    """With β = 1 the group is one component."""
    data = "rate = 3e-5 /h, test = 1 y, repair_delay ="
    model = rgraph.loads(f"""event A {{ {data} 730 h }}
        event B {{ {data} 30.416666666666664 d }}
        ccf g {{ members = [A, B], beta = 1 }}
        gate top = A and B""")
    alone = rgraph.pfd(model.without_ccf(), top="A").pfd_avg
    assert rgraph.pfd(model).pfd_avg == pytest.approx(alone, rel=1e-9)


def test_a_warning_looks_beyond_the_first_state_of_a_rif():
    model = rgraph.loads("""mission 5 y
        rif care { prior = { good: 0.25, poor: 0.75 } }
        event A { rate = 1e-6 /h, repair = 1 d, diagnostic_coverage = by care { good: 1, poor: 0 }
            test = [1 y], test_coverage = 0.5, overhaul = 2.5 y }
        event B { rate = 1e-6 /h, test = by care { good: 1 y, poor: 2 y } }
        gate top = A and B""")
    assert any("more often than the tests" in each.message for each in rgraph.pfd(model).warnings)


def test_no_band_has_more_than_all_of_the_time():
    model = rgraph.loads("""mission 2 y
        event A { wear = weibull(shape = 3.5, scale = 20 y), test = 1 y }
        event B { wear = weibull(shape = 2, scale = 20 y, shift = 1000 h) }
        gate top = B and A""")
    assert 1 - 1e-12 < rgraph.pfd(model).sil_time_shares[4] <= 1


def test_no_warning_changes_one_of_the_members_that_must_be_alike():
    text = """event A, B { rate = 1e-6 /h, test = 1 y, first_test = 1000 h
            test_coverage = 100%, overhaul = 2 y }
        ccf g { members = [A, B], beta = 0, split = "probability" }
        gate top = A and B"""
    assert rgraph.pfd(rgraph.loads(text)).pfd_avg == pytest.approx(8.76e-3**2 / 3, rel=0.01)


def test_what_is_down_from_the_start_and_never_mended_is_never_up():
    model = rgraph.loads("""mission 5 y
        event A { rate = 3e-5 /h }
        event B { rate = 7.1e-7 /h, repair = 72 h }
        event C { rate = 2.2e-6 /h, initial_probability = 1 }
        ccf g { members = [A, B], beta = 0.02 }
        gate top = A and not C""")
    assert (rgraph.pfd(model).pfd_avg, rgraph.importance(model).probability) == (0, 0)
