import math
import random
from itertools import pairwise

import numpy as np
import pytest

import rgraph
from rgraph.analysis.curve import curves, plotted

VALVE = "param tau = 1000 h \n event V { rate = 1e-6 /h, test = tau } \n gate top = V"


def curves_of(model, top=None):
    return curves(plotted(model, top, None))


def jumps(curve):
    return [(a.time, a.pfd, b.pfd) for a, b in pairwise(curve.points) if a.time == b.time]


@pytest.mark.parametrize("seed", range(8))
def test_points_and_the_lines_between_them_follow_the_closed_form(seed):
    rng = random.Random(seed)
    rate, a, b = 10 ** rng.uniform(-7, -4), rng.uniform(500, 3000), rng.uniform(500, 3000)
    (curve,) = curves_of(
        rgraph.loads(f"""
            mission 9000 h
            event A {{ rate = {rate} /h, test = {a} h }}
            event B {{ rate = {rate} /h, test = {b} h }}
            gate top = A and B""")
    )
    tests = sorted(k * tau for tau in (a, b) for k in range(1, int(9000 // tau) + 1))
    assert curve.tests == pytest.approx(tests)
    assert [time for time, _, _ in jumps(curve)] == pytest.approx(tests)
    assert (curve.points[0].time, curve.points[-1].time) == (0, 9000)
    for first, second in pairwise(curve.points):
        if first.time == second.time:
            continue
        middle = (first.time + second.time) / 2
        times = np.array([first.time, middle, second.time])
        want = np.prod([-np.expm1(-rate * (times - middle // t * t)) for t in (a, b)], axis=0)
        assert [first.pfd, second.pfd] == pytest.approx(want[::2], rel=1e-8, abs=1e-17)
        if first.pfd > curve.pfd_avg / 100:
            assert math.sqrt(first.pfd * second.pfd) == pytest.approx(want[1], rel=0.005)


def test_the_drop_comes_at_the_delayed_repair_and_the_mark_at_the_test():
    text = "mission 1500 h \n event V { rate = 1e-5 /h, test = 1000 h, repair_delay = 100 h }"
    (curve,) = curves_of(rgraph.loads(text), "V")
    assert curve.tests == (1000,)
    after = math.exp(-0.01) * -math.expm1(-0.001)  # it passed the test, and then failed
    assert jumps(curve) == [pytest.approx((1100, -math.expm1(-0.011), after))]


def test_the_means_are_the_reference_values():
    one, two = curves_of(rgraph.loads(rgraph.example("hipps")))
    assert (one.pfd_avg, two.pfd_avg) == pytest.approx((5.06030e-3, 3.37171e-5), rel=1e-5)
    times, values = np.array(one.points).T
    assert np.trapezoid(values, times) / 43800 == pytest.approx(5.06030e-3, rel=1e-4)


def test_the_long_run_has_no_first_interval_and_strategies_share_an_axis():
    model = rgraph.loads(VALVE.replace("test = tau", "test = tau, first_test = 250 h"))
    short, long = curves_of({"short": model.with_params(tau="700 h"), "long": model})
    assert long.points[0].pfd == pytest.approx(-math.expm1(-750e-6))
    assert long.tests == (250, 1250, 2250)
    assert short.points[-1].time == long.points[-1].time == 3000
    assert short.pfd_avg == pytest.approx(1 + math.expm1(-700e-6) / 700e-6)


def test_thousands_of_tests_become_an_envelope_that_keeps_the_peaks():
    (curve,) = curves_of(rgraph.loads(f"mission 5e6 h \n {VALVE}"))
    assert len(curve.points) <= 500
    assert any("4,999" in note and "envelope" in note for note in curve.notes)
    assert (curve.envelope[0].start, curve.envelope[-1].end) == (0, 5e6)
    assert all(a.end == b.start for a, b in pairwise(curve.envelope))
    for step in curve.envelope:
        assert (step.low, step.high) == pytest.approx((0, -math.expm1(-1e-3)), abs=1e-13)


def test_a_hump_far_shorter_than_the_mission_is_found():
    text = "mission 100 y \n markov m { start = a, down = b, a -> b at 2 /h, b -> c at 1 /h }"
    (curve,) = curves_of(rgraph.loads(text))
    assert max(point.pfd for point in curve.points) == pytest.approx(0.5, rel=0.01)  # at ln 2


def test_a_constant_is_flat_if_there_is_a_time_axis_and_else_refused():
    model = rgraph.loads(f"{VALVE} \n event P {{ probability = 0.01 }} \n gate fixed = P")
    assert curves_of(model)[1].points == ((0, 0.01), (3000, 0.01))
    assert curves_of(model.with_mission("5 h"), "fixed")[0].points == ((0, 0.01), (5, 0.01))
    with pytest.raises(rgraph.UsageError, match="nothing under 'fixed' varies with time"):
        curves_of(model, "fixed")


@pytest.mark.parametrize("model", [{}, "bop.rg", {"a": None}])
def test_what_is_no_model_is_refused(model):
    with pytest.raises(rgraph.UsageError, match="give a model"):
        curves_of(model)
