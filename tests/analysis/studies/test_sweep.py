"""The batch path, held against published values and against one analysis at a time."""

import math
import random

import numpy as np
import pytest

import rgraph
from rgraph.engine import logic


def example(name):
    return rgraph.loads(rgraph.example(name))


def values(result):
    return [point.value for point in result.points]


@pytest.mark.parametrize(
    ("top", "method", "expected"),
    [
        (
            "hipps_1oo1",
            "exact",
            "5.06030e-3 7.31575e-3 8.78462e-3 7.73953e-3 7.81029e-3 7.71741e-3",
        ),
        (
            "hipps_1oo2",
            "exact",
            "3.37171e-5 7.25704e-5 1.11687e-4 8.36547e-5 8.94039e-5 8.37234e-5",
        ),
        ("hipps_1oo2", "dan-liu", "2.2715e-4 3.2749e-4 3.7611e-4 3.12176e-4 3.79389e-4 3.19699e-4"),
    ],
)
def test_the_six_hipps_schedules(top, method, expected):
    found = rgraph.sweep(example("hipps"), top=top, method=method)
    assert values(found) == pytest.approx([float(x) for x in expected.split()], rel=5e-6)
    assert found.points[2].params == {"scenario": "schedule_3"}
    assert found.exact == (method == "exact")


EVERYTHING = """
    mission horizon
    param horizon = 3 y
    param lam = 2e-6 /h
    param double = 2 * lam
    param tau = 1 y
    param wait = 100 h
    param share = 0.1
    param shape = 2
    param mend = 8 h
    param p = 0.01
    param care = 0.7
    house bypass = false
    rif crew { prior = { good: care, poor: 1 - care } }
    param seen = by crew { good: 1e-6 /h, poor: 3 * lam }
    observe seen { failures = 1, exposure = 3e5 h }
    event A, B { rate = lam, test = tau, repair_delay = wait }
    ccf pair { members = [A, B], beta = share }
    event C { rate = double, wear = weibull(shape = shape, scale = 1e5 h), test = 2 * tau }
    event D { rate = seen, test = by crew { good: 6 mo, poor: tau } }
    event E { rate = 1e-5 /h, repair = mend }
    event F { probability = p }
    gate top = (A and (B or bypass)) or (C and D) or (E and F)
    event_tree kick {
        frequency = 1000 * lam
        top works -> safe
        top fails, F works -> lost
        top fails, F fails -> lost
    }
"""
CHOICES = {
    "horizon": ["2 y", "20000 h"],
    "lam": ["1e-9 /h", "3e-4 /h"],
    "double": ["1e-7 /h", "4e-5 /h"],
    "tau": ["5 mo", "14 mo"],
    "wait": ["0 h", "500 h"],
    "share": [0, 0.4],
    "shape": [0.5, 3.5],
    "mend": ["1 h", "400 h"],
    "p": [0, 1],
    "care": [0.1, 1],
    "bypass": [True, False],
}
ALONE = {
    ("pfd", "exact"): lambda m: rgraph.pfd(m, top="top").pfd_avg,
    ("pfd", "conservative"): lambda m: rgraph.pfd(m, top="top", method="conservative").pfd_avg,
    ("pfd", "product"): lambda m: rgraph.pfd(m, top="top", method="product").pfd_avg,
    ("pfh", "exact"): lambda m: rgraph.pfd(m, top="top").pfh,
    ("pfh", "conservative"): lambda m: rgraph.pfd(m, top="top", method="conservative").pfh,
    ("probability", "exact"): lambda m: rgraph.probability(m, top="top").probability,
    ("reliability", "exact"): lambda m: (
        rgraph.reliability(m, top="top", ignore_repair=True).reliability
    ),
    ("frequency", "exact"): lambda m: rgraph.sequences(m).end_states["lost"].frequency,
}


@pytest.mark.parametrize("seed", range(2 * len(ALONE)))
def test_a_batch_equals_one_analysis_at_a_time(seed):
    model = rgraph.loads(EVERYTHING)
    (measure, method), alone = list(ALONE.items())[seed % len(ALONE)]
    first = list(CHOICES)[seed % len(CHOICES)]
    second = random.Random(seed).choice([name for name in CHOICES if name != first])
    found = rgraph.sweep(
        model,
        {first: CHOICES[first], second: CHOICES[second]},
        top="lost" if measure == "frequency" else "top",
        measure=measure,
        method=method,
        ignore_repair=measure == "reliability",
    )
    grid = [{first: x, second: y} for x in CHOICES[first] for y in CHOICES[second]]
    assert values(found) == pytest.approx([alone(model.with_params(p)) for p in grid], rel=1e-7)


def test_extreme_points_are_as_accurate_as_the_nominal_one():
    model = rgraph.loads("param r = 1e-6 /h \n event V { rate = r, test = 1 y } \n gate top = V")
    found = rgraph.sweep(model, {"r": "logarithmic(1e-14 /h, 100 /h, 33)"})
    x = np.geomspace(1e-14, 100, 33) * 8760
    expected = np.where(x < 1e-4, x / 2 - x**2 / 6 + x**3 / 24, 1 + np.expm1(-x) / x)
    assert values(found) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_markov_rate_and_a_number_written_in_place():
    model = rgraph.loads("""
        markov m { start = up, down = [out]
            up -> out at 1e-3 /h
            out -> up at 0.1 /h }""")
    found = rgraph.sweep(model, {"m.up.out": "1e-6 /h, 1 /h"}, measure="probability", at="5 h")
    expected = [r / (r + 0.1) * -math.expm1(-(r + 0.1) * 5) for r in (1e-6, 1)]
    assert values(found) == pytest.approx(expected, rel=1e-10)


def test_evidence_missions_and_values_that_follow_another():
    model = rgraph.loads(EVERYTHING)
    vary = {"lam": "1e-6 /h,1e-5 /h", "double": "lam,5*lam", "crew": "poor", "mission": "1 y,2 y"}
    expected = [
        rgraph.pfd(
            model.with_params(lam=lam, double=double).given(crew="poor").with_mission(mission),
            top="top",
        ).pfd_avg
        for lam in ("1e-6 /h", "1e-5 /h")
        for double in ("lam", "5*lam")
        for mission in ("1 y", "2 y")
    ]
    found = rgraph.sweep(model, vary, top="top")
    assert values(found) == pytest.approx(expected, rel=1e-8)
    assert found.points[-1].params == {
        "lam": 1e-5,
        "double": "5*lam",
        "crew": "poor",
        "mission": 17520,
    }
    assert "Averaged over the mission of each point." in found.notes


def test_the_posterior_is_averaged_and_not_the_rate():
    model = example("audit").with_params(failures=0, exposure="1e-9 h")
    found = rgraph.sweep(model, {"tau": ["1 y"], "competence": ["low"]})
    assert found.points[0].pfd_avg == pytest.approx(3.81502e-4, rel=5e-6)


def test_sampled_rifs_are_not_called_exact():
    rifs = "".join(f"rif r{n} {{ prior = {{ a: 0.5, b: 0.5 }} }}\n" for n in range(19))
    factors = " * ".join(f"by r{n} {{ a: 1, b: 0.9 }}" for n in range(19))
    model = rgraph.loads(
        f"{rifs} param p = 1\n event A {{ probability = p * {factors} }}\n gate t = A"
    )
    (point,) = rgraph.sweep(model, {"p": [0.5]}).points
    assert not point.exact
    assert point.value == pytest.approx(0.5 * 0.95**19, abs=4 * point.standard_error)
    assert point.standard_error < 1e-3


def test_a_predicted_rate():
    found = rgraph.sweep(example("compressor"), {"score_quality": [-1, 1]})
    assert [point.rate * 1e6 for point in found.points] == pytest.approx(
        [677.198, 683.105], abs=1e-3
    )


def test_importance_shifts(bop):
    found = rgraph.sweep(bop, {"tau": "7 d,1 y"}, measure="importance", method="conservative")
    weekly, yearly = found.points
    assert weekly.events[0].fussell_vesely == pytest.approx(0.48095, rel=2e-5)
    assert (
        yearly.events == rgraph.importance(bop.with_params(tau="1 y"), method="conservative").events
    )
    frame = found.to_frame()
    assert frame[(frame["rank"] == 1) & (frame.kind == "event")].name.tolist() == ["FCEEH", "MRBP"]


def test_the_diagram_is_built_once(monkeypatch):
    built, build = [], logic.build_bdd
    monkeypatch.setattr(logic, "build_bdd", lambda *a, **k: built.append(1) or build(*a, **k))
    vary = {"scenario": "all", "V1.scale": "1e5 h,2e5 h", "mission": "4 y,5 y"}
    assert len(rgraph.sweep(example("hipps"), vary, top="hipps_1oo2").points) == 24
    assert len(built) == 1


def test_many_tests_and_many_points_are_cut_to_fit(monkeypatch):
    monkeypatch.setattr("rgraph.analysis.studies.variant_system._MOST_VALUES", 200)
    model, vary = example("hipps"), {"lambda_valve": "linear(1e-6 /h, 2e-6 /h, 3)"}
    assert values(rgraph.sweep(model, vary, top="hipps_1oo1"))[0] == pytest.approx(5.0603e-3, 1e-5)


def test_what_has_no_effect_is_said():
    found = rgraph.sweep(example("compression_train"), {"mttr": "1 h,2 h"}, top="corroded")
    assert "'corroded' does not depend on 'mttr'." in found.notes


def test_a_parameter_named_like_a_column_keeps_its_own():
    model = rgraph.loads("param sil = 0.5 \n event A { probability = sil } \n gate top = A")
    assert list(rgraph.sweep(model, {"sil": [0.05]}).rows()) == [
        {"params.sil": 0.05, "pfd_avg": 0.05, "sil": 1}
    ]


@pytest.mark.parametrize(
    ("vary", "flags", "message"),
    [
        (None, {}, "no scenarios"),
        ({"tua": "1 d"}, {}, "did you mean 'tau'"),
        ({"FCEEH": "1 /d"}, {}, "try 'FCEEH.rate'"),
        ({"tau": [7, 14]}, {}, "needs a unit"),
        ({"tau": "1 d,,2 d"}, {}, "empty value"),
        ({"tau": []}, {}, "empty value"),
        ({"tau": "1 d,-1 d"}, {}, "above 0, not -24 h"),
        ({"tau": "linear(1 d, 2 d)"}, {}, r"linear\(from, to, count\)"),
        ({"tau": "linear(1 d, 2 d, 2.5)"}, {}, "whole number"),
        ({"tau": "logarithmic(0 d, 2 d, 5)"}, {}, "above 0"),
        ({"scenario": "all"}, {}, "no scenario"),
        ({"tau": "1 d"}, {"measure": "frequency"}, "no event tree"),
        ({"tau": "1 d"}, {"measure": "rate", "top": "pods"}, "needs an influence diagram"),
        ({"tau": "1 d"}, {"top": "tau"}, "only a rate"),
        ({"tau": "1 d"}, {"measure": "probability", "method": "product"}, "does not give"),
        ({"tau": "1 d"}, {"at": "1 d"}, "not taken at one time"),
        ({"tau": "1 d"}, {"jobs": 0}, "number of jobs"),
        ({"tau": "linear(1 d,2 d,1001)", "PSVL.rate": "linear(0 /h,1 /h,1000)"}, {}, "limit is"),
    ],
)
def test_bad_requests(bop, vary, flags, message):
    with pytest.raises(rgraph.RgraphError, match=message):
        rgraph.sweep(bop, vary, **flags)


@pytest.mark.parametrize("exposure", [1e-3, 0.03, 0.1, 0.3, 1, 3])
def test_the_short_rule_is_taken_only_where_it_is_enough(exposure):
    model = rgraph.loads("param r = 1 /y \n event V { rate = r, test = 1 y } \n gate top = V")
    (value,) = values(rgraph.sweep(model, {"r": f"{exposure} /y"}))
    assert value == pytest.approx(1 + math.expm1(-exposure) / exposure, rel=2e-12, abs=0)
