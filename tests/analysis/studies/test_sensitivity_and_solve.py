import math

import pytest

import rgraph

PUMP = {  # Costeira's table, per 1e6 h: low, high, and the totals there
    "score of maintenance on MFG": (-3, 3, 154.7689, 236.2289),
    "score of location on CF": (-3, 3, 165.6334, 234.8710),
    "score of loads on BLK": (-3, 3, 227.4041, 231.4771),
    "score of maintenance on IFG": (-3, 3, 228.4224, 230.4588),
    "score of location on IFG": (-3, 3, 229.1012, 231.1376),
    "weight of maintenance in IFG": (0.1, 0.9, 228.8975, 229.9836),
    "weight of MFG in LOO": (0.1, 0.9, 227.6756, 229.8479),
    "weight of IFG in UST": (0.1, 0.9, 230.1194, 208.3978),
    "lower bound of pump": (0.1, 0.5, 229.4406, 229.4406),
    "upper bound of pump": (0.9, 1.3, 218.5794, 240.3017),
}


def example(name):
    return rgraph.loads(rgraph.example(name))


def test_the_pumps_published_table():
    found = rgraph.sensitivity(example("pump"))
    assert {each.label for each in found.inputs} == set(PUMP)
    for each in found.inputs:
        row = each.low, each.high, each.at_low * 1e6, each.at_high * 1e6
        assert row == pytest.approx(PUMP[each.label], abs=6e-5)
    assert [each.swing for each in found.inputs[:3]] == pytest.approx(
        [0.355, 0.3018, 0.0947], abs=5e-5
    )


def test_a_score_that_is_a_parameter_has_the_scale_of_a_score():
    model = example("compressor")
    found = {each.name: each for each in rgraph.sensitivity(model).inputs}
    quality = found["score_quality"]
    assert quality.at_low == pytest.approx(rgraph.rates(model.with_params(score_quality=-3)).total)
    assert (quality.low, quality.high) == (-3, 3)


def test_the_other_weights_share_the_rest_in_proportion():
    text = """
        rif a, b, c
        influence d {{
            bounds = [0.5, 2]
            new = [a]
            cause x {{ scores = {{ a: 3, b: -1, c: 2 }}, weights = {{ a: {}, b: {}, c: {} }} }}
            mode m {{ rate = 1 /h, causes = {{ x: 1 }} }}
        }}""".replace("rif a, b, c", "rif a \n rif b \n rif c")
    found = {x.name: x for x in rgraph.sensitivity(rgraph.loads(text.format(0.5, 0.4, 0.1))).inputs}
    expected = rgraph.rates(rgraph.loads(text.format(0.9, 0.08, 0.02))).total
    assert found["d.cause.x.weight.a"].at_high == pytest.approx(expected)
    assert found["d.cause.x.score.a"].low == 0


def test_every_number_is_found_and_each_moves_alone():
    model = rgraph.loads("""
        param p = 0.1 ~ lognormal(error_factor = 3)
        param q = 0.2 * p ~ uniform(low = 0, high = 0.04)
        param none = 0
        event A { probability = p }
        event B { probability = q + none }
        event C { probability = 0.6 }
        gate top = A and B and C""")
    found = rgraph.sensitivity(model)
    ends = {each.name: (each.at_low, each.at_high) for each in found.inputs}
    median = 0.1 * math.exp(-((math.log(3) / 1.6448536269514722) ** 2) / 2)
    assert ends == {
        "p": pytest.approx([0.12 * (median / 3) ** 2, 0.12 * (median * 3) ** 2]),
        "q": pytest.approx([0, 0.1 * 0.04 * 0.6]),
        "C.probability": pytest.approx([0.002 * 0.3, 0.002]),
    }
    assert list(ends) == ["p", "q", "C.probability"]
    assert "Not varied, as they are 0: 'none'." in found.notes


def test_an_invalid_extreme_is_narrowed_openly_unless_the_user_gave_it():
    model = rgraph.loads("param p = 0.4 \n event A { probability = 2 * p } \n gate top = A")
    found = rgraph.sensitivity(model)
    assert (found.inputs[0].high, found.inputs[0].at_high) == pytest.approx((0.5, 1))
    assert any(note.startswith("The range is narrowed for 'p'") for note in found.notes)
    with pytest.raises(rgraph.ModelError, match="from 0 to 1"):
        rgraph.sensitivity(model, {"p": [0.1, 0.8]})
    with pytest.raises(rgraph.UsageError, match="two values"):
        rgraph.sensitivity(model, {"p": [0.1]})


def test_given_extremes_of_a_test_interval(bop):
    (tau,) = rgraph.sensitivity(bop, {"tau": "14 d,7 d"}, method="conservative").inputs
    assert (tau.low, tau.at_low) == pytest.approx((168, 7.27732e-4), rel=2e-6)


@pytest.mark.parametrize("target", [1e-2, "SIL 2", "1%"])
def test_the_hipps_threshold(target):
    model = example("hipps")
    found = rgraph.solve(model, "lambda_valve", target, top="hipps_1oo1")
    assert (found.value, found.met_where) == (pytest.approx(2.08862e-6, rel=3e-6), "below")
    there = model.with_params(lambda_valve=f"{found.value!r} /h")
    assert rgraph.pfd(there, top="hipps_1oo1").sil == 2


ONE = """
    param tau = 1 y
    param r = 1e-6 /h
    event V { rate = r, test = tau }
    gate top = V"""


@pytest.mark.parametrize("target", [2e-5, 1e-3, 0.3])
def test_a_test_interval_in_closed_form(target):
    found = rgraph.solve(rgraph.loads(ONE), "tau", target, method="conservative")
    assert found.value == pytest.approx(2 * target / 1e-6, rel=1e-8)


def test_more_reliability_is_better():
    flags = {"measure": "reliability", "at": "1 y", "ignore_repair": True}
    found = rgraph.solve(rgraph.loads(ONE), "r", 0.999, **flags)
    assert (found.value, found.met_where) == (
        pytest.approx(-math.log(0.999) / 8760, rel=1e-8),
        "below",
    )
    assert found.achieved >= 0.999


def test_a_negative_score_and_a_rate_as_the_target():
    found = rgraph.solve(example("pump"), "pump.cause.MFG.score.maintenance", "154.77 /1e6h")
    assert found.value == pytest.approx(-3, abs=1e-3)


def test_a_threshold_just_short_of_where_the_model_ends():
    model = rgraph.loads("param p = 0.3 \n event A { probability = 1.1 * p } \n gate top = A")
    assert rgraph.solve(model, "p", 0.9999).value == pytest.approx(0.9999 / 1.1)


def test_with_no_threshold_the_nearest_is_given():
    model = example("hipps")
    found = rgraph.solve(model, "lambda_valve", "SIL 4", top="hipps_1oo1")
    assert (found.value, found.met_where, found.nearest) == (None, "nowhere", 0)
    worn = rgraph.pfd(model.with_params(lambda_valve="0 /h"), top="hipps_1oo1")
    assert found.achieved == pytest.approx(worn.pfd_avg)
    found = rgraph.solve(rgraph.loads(ONE), "tau", 0.1, between="1 mo,2 y")
    assert (found.value, found.met_where, found.nearest) == (None, "everywhere", 17520)


def test_several_crossings_and_jumps_are_said():
    model = rgraph.loads("param p = 0.9 \n event A, B { probability = p } \n gate top = A xor B")
    found = rgraph.solve(model, "p", 0.32)
    assert (found.value, found.met_where) == (pytest.approx(0.8), "above")
    assert "crossed at least 2 times" in found.notes[0]
    flags = {"measure": "probability", "at": "1 y", "between": "10 mo,13 mo"}
    found = rgraph.solve(rgraph.loads(ONE), "tau", 5e-3, **flags)
    assert found.value == pytest.approx(8760)
    assert "jumps" in found.notes[0]


@pytest.mark.parametrize(
    ("parameter", "target", "flags", "message"),
    [
        ("tests", 0.01, {}, "is a list"),
        ("delay", "SIL 5", {}, "unknown SIL"),
        ("delay", 2, {}, "below 1"),
        ("delay", 1e-7, {"measure": "pfh"}, "needs a unit"),
        ("delay", "SIL 2", {"measure": "probability"}, "a SIL is a target for"),
        ("delay", 0.01, {"between": "1 d"}, "two different ends"),
        ("delay", 0.01, {"between": "2 y,3 y"}, "longer than the gap"),
    ],
)
def test_bad_requests(parameter, target, flags, message):
    with pytest.raises(rgraph.RgraphError, match=message):
        rgraph.solve(example("hipps"), parameter, target, top="hipps_1oo1", **flags)


def test_the_values_of_states_and_of_a_weibull_law_are_inputs():
    model = rgraph.loads("""
        mission 100 h
        rif crew { prior = { good: 0.75, poor: 0.25 } }
        param p = by crew { good: 0.1, poor: 0.6 }
        param life = weibull(shape = 2, scale = 100 h)
        event A { probability = p }
        event B { wear = life }
        gate top = A and B""")
    found = {x.name: x for x in rgraph.sensitivity(model, measure="probability").inputs}
    assert set(found) == {"p.good", "p.poor", "life.shape", "life.scale", "mission"} | {
        "crew.prior.good",
        "crew.prior.poor",
    }
    assert found["p.poor"].at_high == pytest.approx((0.075 + 0.25) * -math.expm1(-1))
    assert found["life.scale"].at_low == pytest.approx(0.225 * -math.expm1(-4))


def test_the_swing_spans_the_nominal_result_where_it_lies_beyond_both_extremes():
    model = rgraph.loads("param p = 0.5\nevent A, B { probability = p }\ngate top = A xor B")
    (found,) = rgraph.sensitivity(model, {"p": ("0.1", "0.8")}).inputs
    assert (found.at_low, found.at_high) == pytest.approx((0.18, 0.32))
    assert found.swing == pytest.approx((0.5 - 0.18) / 0.5)
