"""Open-PSA's laws, expressions, deviates and common-cause groups. All figures are made up."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from open_psa import TIME, as_printed, define, mef, needs_scram, ref, scram, xml
from scipy.integrate import quad, solve_ivp

import rgraph
from rgraph.api.convert import dumps

TRUE, FALSE = '<bool value="true"/>', '<bool value="false"/>'
LAWS = {
    "exponential": xml("exponential", 1e-4, TIME),
    "faster": xml("GLM", 0, 1e-4, 3e-3, xml("mul", 20, TIME)),
    "by-hand": xml("sub", 1, xml("exp", xml("mul", xml("neg", 2e-4), TIME))),
    "repaired": xml("GLM", 0, 1e-4, 0.03, TIME),
    "starts-failed": xml("GLM", 0.1, 1e-4, 3e-4, TIME),
    "never-repaired": xml("GLM", 0.1, 1e-4, 0, TIME),
    "wear": xml("Weibull", 9000, 2.5, 0, TIME),
    "late-wear": xml("Weibull", 9000, 0.5, 1000, TIME),
    "tested": xml("periodic-test", 1e-4, 700, 250, TIME),
    "slow-repair": xml("periodic-test", 1e-3, 4e-3, 700, 250, TIME),
    "equal-rates": xml("periodic-test", 1e-3, 1e-3, 700, 0, TIME),
    "slow-test": xml("periodic-test", 1e-4, 2e-3, 4e-3, 700, 250, 0.02, 90, TRUE, 0.8, 0.1, TIME),
    "down-in-test": xml("periodic-test", 1e-4, 0, 4e-3, 700, 250, 0, 90, FALSE, 0.9, 0, TIME),
}
FIXED = {
    "fixed-exponential": xml("exponential", 1e-4, 24),
    "fixed-GLM": xml("GLM", 0.1, 1e-4, 3e-3, 100),
    "fixed-Weibull": xml("Weibull", 9000, 2.5, 100, 4000),
    "fixed-test": xml("periodic-test", 1e-4, 700, 250, 2000),
    "at-a-test": xml("periodic-test", 1e-4, 700, 250, 1650),
    "trigonometry": xml("div", xml("add", xml("sin", 0.3), xml("tanh", 2), xml("acos", 0.9), 2), 9),
    "abs": xml("abs", -0.3),
    "rounding": xml("div", xml("add", xml("floor", 2.5), xml("ceil", 2.5), xml("mod", 17, 5)), 9),
    "ite": xml("ite", xml("and", xml("lt", 1, 2), xml("not", xml("eq", 1, 2))), 0.25, 0.5),
    "switch": xml("switch", xml("case", xml("geq", 1, 2), 0.1), xml("case", TRUE, 0.2), 0.3),
    "uniform": xml("uniform-deviate", 0.1, 0.4),
    "normal": xml("normal-deviate", 0.5, 0.01),
    "lognormal": xml("lognormal-deviate", -7, 0.5),
    "gamma": xml("gamma-deviate", 2, 0.01),
    "beta": xml("beta-deviate", 2, 30),
    "histogram": xml("histogram", 0, xml("bin", 0.1, 3), xml("bin", 0.4, 1)),
}


def trees(values, *more):
    """A top of each name, over one basic event."""
    gates = (define("gate", name, ref("basic-event", f"{name}-event")) for name in values)
    events = (define("basic-event", f"{name}-event", value) for name, value in values.items())
    return mef(define("fault-tree", "T", *gates, *events, *more))


def one(value, *more):
    return rgraph.loads(trees({"top": value}, *more))


def at(model, hours, top="top"):
    return rgraph.probability(model, top=top, at=f"{hours!r} h").probability


@needs_scram
@pytest.mark.parametrize("hours", [100.0, 300.0, 1000.5, 1700.0, 8760.0])
def test_values_agree_with_scram(hours, tmp_path):
    (tmp_path / "m.xml").write_text(trees(LAWS | FIXED))
    model = rgraph.load(tmp_path / "m.xml")
    expected, _ = scram(tmp_path / "m.xml", mission=hours)
    assert {name: at(model, hours, name) for name in LAWS | FIXED} == as_printed(expected)


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("by-hand", lambda t: 1 - math.exp(-2e-4 * t)),
        ("starts-failed", lambda t: (1e-4 - (1e-4 - 0.1 * 4e-4) * math.exp(-4e-4 * t)) / 4e-4),
        ("late-wear", lambda t: 1 - math.exp(-((max(t - 1000, 0) / 9000) ** 0.5))),
    ],
)
def test_the_specification_s_formulas_and_their_means(name, formula):
    model = one(LAWS[name])
    assert at(model, 5000.0) == pytest.approx(formula(5000), rel=1e-12)
    mean = quad(formula, 0, 8760, points=[1000], epsrel=1e-11)[0] / 8760
    assert rgraph.pfd(model).pfd_avg == pytest.approx(mean, rel=1e-9)


@pytest.mark.parametrize("shape", [0.2, 0.5, 1.5, 3])
def test_late_wear_fails_once(shape):
    """So its failures over the mission are its probability at the end."""
    model = one(xml("Weibull", 9000, shape, 1000, TIME))
    failures = 1 - math.exp(-((7760 / 9000) ** shape))
    assert rgraph.pfd(model).pfh * 8760 == pytest.approx(failures, rel=1e-8)
    mttf = 1000 + 9000 * math.gamma(1 + 1 / shape)
    assert rgraph.reliability(model).mttf == pytest.approx(mttf, rel=1e-5)


@pytest.mark.parametrize("mending", [4e-3, 2.0])
def test_a_repair_that_takes_time_against_its_markov_model(mending):
    def change(_, y):
        up, _, in_repair, _, _ = y
        return [mending * in_repair - 1e-4 * up, 1e-4 * up, -mending * in_repair, 1 - up, 1e-4 * up]

    y = [1.0, 0.0, 0.0, 0.0, 0.0]  # working, failed, in repair, time down, failures
    for length in (250, 4000, 4000, 510):
        y = solve_ivp(change, (0, length), y, "LSODA", rtol=1e-11, atol=1e-14).y[:, -1]
        y[1:3] = 0.0, y[1] + y[2]
    result = rgraph.pfd(one(xml("periodic-test", 1e-4, mending, 4000, 250, TIME)))
    assert [result.pfd_avg, result.pfh] == pytest.approx(y[3:] / 8760, rel=1e-8)


@pytest.mark.parametrize("name", LAWS)
def test_the_conservative_method_is_a_bound(name):
    pair = [define("basic-event", member, LAWS[name]) for member in "ab"]
    both = xml("and", ref("event", "a"), ref("event", "b"))
    apart = mef(define("gate", "top", both), *pair)
    grouped = mef(define("gate", "top", both), group("beta-factor", "ab", LAWS[name], [0.1]))
    for model in map(rgraph.loads, (apart, grouped)):
        exact, bound = rgraph.pfd(model), rgraph.pfd(model, method="conservative")
        assert exact.pfd_avg <= bound.pfd_avg
        assert exact.pfh <= bound.pfh


@pytest.mark.parametrize("name", LAWS)
def test_laws_take_a_batch_of_scenarios(name):
    """The rate, or the scale, goes by a RIF."""
    text = dumps(one(LAWS[name]))[0]
    key = "scale = " if "scale" in text else "rate = "

    def pfd(factor, more=""):
        return rgraph.pfd(rgraph.loads(text.replace(key, f"{key}{factor} * ", 1) + more)).pfd_avg

    mixed = pfd("by r { a: 1, b: 3 }", "rif r { prior = { a: 0.25, b: 0.75 } }")
    assert mixed == pytest.approx(0.25 * pfd(1) + 0.75 * pfd(3), rel=1e-8)


@pytest.mark.parametrize("name", LAWS)
def test_simulate_takes_every_law(name):
    model = one(LAWS[name])
    result = rgraph.simulate(model, lives=20_000)
    assert result.pfd_avg == pytest.approx(rgraph.pfd(model).pfd_avg, abs=4 * result.standard_error)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("test = 1 y, initial_probability = 0.1", "'test' with 'initial_probability'"),
        ("wear = weibull(shape = 2, scale = 1 y, shift = 1 d), repair = 1 h", "with 'shift'"),
        ("test = [1 y], repair_after_test = 8 h", "needs a test interval"),
        ("test = 1 d, repair_after_test = 8 h, test_duration = 2 d", "longer than"),
        ("test = 1 y, test_damage = 1%", "needs 'repair_after_test'"),
    ],
)
def test_attributes_that_do_not_go_together(data, message):
    with pytest.raises(rgraph.ModelError, match=message):
        rgraph.loads(f"event A {{ rate = 1 /y, {data} }}")


def test_the_default_mission_is_stated_and_gives_way(tmp_path):
    model = one(LAWS["exponential"])
    assert model.mission == 8760
    assert [w.message for w in model.warnings if "8760 h" in w.message]
    fixed = one(FIXED["fixed-exponential"])
    assert (fixed.mission, fixed.warnings) == (None, ())
    (tmp_path / "m.xml").write_text(trees({"top": LAWS["exponential"], "x": xml("div", TIME, 1e3)}))
    (tmp_path / "m.rg").write_text("mission 100 h")
    model = rgraph.load(tmp_path / "m.xml", tmp_path / "m.rg")
    assert (model.mission, model.values.events["x-event"].probability) == (100, 0.1)


def test_any_other_use_of_the_mission_time_is_a_stated_constant():
    model = one(xml("mul", 1e-6, TIME, 0.5))
    assert rgraph.pfd(model).pfd_avg == pytest.approx(1e-6 * 8760 / 2)
    assert "constant 'mission_time'" in model.warnings[0].message
    assert at(model.with_params(mission_time="10 h"), 1.0) == pytest.approx(5e-6)


def test_a_law_may_come_through_parameters():
    law = define("parameter", "law", xml("exponential", 1e-4, ref("parameter", "t")))
    model = one(ref("parameter", "law"), law, define("parameter", "t", TIME))
    assert model.values.events["top-event"].rate == 1e-4


def test_parameters_take_the_units_that_their_uses_agree_on():
    x, tau, stress, both = (ref("parameter", name) for name in ("x", "tau", "stress", "both"))
    values = {"x": 1e-6, "tau": 720, "stress": 3, "both": 1e-3}
    laws = {
        "a": xml("periodic-test", xml("mul", stress, x), tau, xml("div", tau, 2), TIME),
        "b": xml("exponential", both, TIME),
        "c": both,
    }
    model = rgraph.loads(trees(laws, *(define("parameter", n, v) for n, v in values.items())))
    lines = dumps(model)[0].splitlines()
    assert [line for line in lines if line.startswith(("param", "event"))] == [
        "param x = 1e-6 /h",
        "param tau = 720 h",
        "param stress = 3",
        "param both = 0.001",
        "event `a-event` { rate = stress * x, test = tau, first_test = tau / 2 }",
        "event `b-event` { rate = both * 1 /h }",
        "event `c-event` { probability = both }",
    ]


def test_a_long_chain_of_parameters():
    chain = [define("parameter", f"p{n}", ref("parameter", f"p{n + 1}")) for n in range(2000)]
    law = xml("exponential", ref("parameter", "p0"), TIME)
    model = one(law, *chain, define("parameter", "p2000", 1e-5))
    assert model.values.events["top-event"].rate == 1e-5


def test_a_choice_on_a_parameter_is_said_to_be_final():
    choice = xml("ite", xml("eq", ref("parameter", "level"), 2), 0.25, 0.5)
    model = one(choice, define("parameter", "level", 2))
    assert at(model, 0.0) == 0.25
    assert any("will not follow a change to 'level'" in w.message for w in model.warnings)


@pytest.mark.parametrize(
    ("deviate", "mean", "arguments"),
    [
        (FIXED["uniform"], 0.25, {"low": 0.1, "high": 0.4}),
        (FIXED["normal"], 0.5, {"sd": 0.01}),
        (FIXED["lognormal"], math.exp(-7 + 0.125), {"sigma": 0.5}),
        (FIXED["gamma"], 0.02, {"shape": 2}),
        (FIXED["beta"], 2 / 32, {"alpha": 2, "beta": 30}),
        (FIXED["histogram"], 0.75 * 0.05 + 0.25 * 0.25, {}),
        (xml("lognormal-deviate", 1e-3, 3, 0.95), 1e-3, {"sigma": math.log(3) / 1.6448536}),
        (
            xml("lognormal-deviate", 1e-3, 3, 0.9),
            1e-3,
            {"sigma": math.log(3) / NormalDist().inv_cdf(0.9)},
        ),
    ],
)
@pytest.mark.parametrize("as_rate", [False, True])
def test_deviates(deviate, mean, arguments, as_rate):
    model = one(xml("exponential", deviate, TIME) if as_rate else deviate)
    spread, data = model.values.distributions["top-event_param"], model.values.events["top-event"]
    assert (data.rate if as_rate else data.probability) == pytest.approx(mean)
    assert spread.arguments == pytest.approx(arguments)
    assert not spread.off_centre


def group(model, members, distribution, factors):
    return define(
        "CCF-group",
        "g",
        xml("members", *(ref("basic-event", name) for name in members)),
        xml("distribution", distribution),
        xml("factors", *(xml("factor", factor) for factor in factors)),
        model=model,
    )


@needs_scram
@pytest.mark.parametrize("distribution", [0.2, LAWS["tested"], LAWS["starts-failed"]])
@pytest.mark.parametrize(
    ("model", "factors"),
    [
        ("beta-factor", [0.1]),
        ("MGL", [0.1, 0.3, 0.5]),
        ("MGL", [0.1, 0.3]),
        ("alpha-factor", [0.8, 0.1, 0.06, 0.04]),
        ("alpha-factor", [0.4, 0.1]),
        ("phi-factor", [0.8, 0.1, 0.06, 0.04]),
    ],
)
def test_common_cause_agrees_with_scram(model, factors, distribution, tmp_path):
    vote = xml("atleast", *(ref("event", name) for name in "abcd"), min=3)
    tree = define("fault-tree", "T", define("gate", "top", vote))
    (tmp_path / "m.xml").write_text(mef(tree, group(model, "abcd", distribution, factors)))
    found = rgraph.probability(rgraph.load(tmp_path / "m.xml")).probability
    assert {"top": found} == as_printed(scram(tmp_path / "m.xml")[0])


def test_a_group_splits_the_probability_at_each_time():
    top = define("gate", "g", xml("and", ref("event", "a"), ref("event", "b")))
    label = define("basic-event", "a", "<label>Pump</label>")
    model = rgraph.loads(mef(top, label, group("beta-factor", "ab", LAWS["exponential"], [0.1])))
    q = -np.expm1(-1e-4 * 5000)
    assert at(model, 5000.0, "g") == pytest.approx(1 - (1 - 0.1 * q) * (1 - (0.9 * q) ** 2))
    assert (model.names("ccf"), model.elements["a"].label) == (["g_group"], "Pump")


def test_only_members_with_the_same_data_split_a_probability():
    with pytest.raises(rgraph.ModelError, match="their data must be the same"):
        rgraph.loads("""event A { rate = 1 /y } \n event B { rate = 2 /y }
            ccf g { members = [A, B], beta = 0.1, split = "probability" }""")


def one_event(value, *more):
    event = define("basic-event", "e", value)
    return rgraph.loads(mef(define("gate", "top", ref("basic-event", "e")), event, *more))


DECAY = xml("exp", xml("mul", -1e-18, 24))


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (xml("exponential", 1e-18, 24), 2.4e-17),
        (xml("Weibull", 1e6, 4, 1, 11), 1e-20),
        (xml("GLM", 0, 1e-18, 1e-19, 24), 2.4e-17),
        (xml("periodic-test", 1e-18, 100, 50, 174), 2.4e-17),
        (xml("sub", 1, DECAY), 2.4e-17),
        (xml("add", xml("neg", DECAY), 1), 2.4e-17),
        (xml("mul", -0.5, xml("sub", DECAY, 1)), 1.2e-17),
        (xml("GLM", 0.01, 0, 0, 24), 0.01),
        (xml("GLM", 0.01, 0, 0, TIME), 0.01),
        (xml("GLM", 0.01, 0, 0.5, 2), 0.01 / math.e),
        (xml("GLM", 0.01, 1e-3, 0.1, xml("mul", 0, TIME)), 0.01),
        (xml("Weibull", 1, 100, 0, 1e6), 1),
        (xml("Weibull", 10, 2, 50, 24), 0),
        (xml("Weibull", 10, 2, 0, xml("mul", 0, TIME)), 0),
        (xml("exponential", 0, 0), 0),
        (xml("periodic-test", 0, 100, 0, 0), 0),
    ],
)
def test_tiny_and_degenerate_laws_keep_their_values_through_conversion(law, expected):
    model = one_event(law)
    for format in ("rg", "xml", "rg", "xml"):
        found = rgraph.probability(model).probability
        assert found == pytest.approx(expected, rel=1e-12, abs=0)
        model = rgraph.loads(dumps(model, format)[0])


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (xml("exponential", -1e-3, -24), "failure rate must be 0 or more"),
        (xml("Weibull", 10, 0, 0, 24), "shape must be above 0"),
        (xml("Weibull", 0, 2, 0, 24), "scale must be above 0"),
        (xml("GLM", 2, 0, 1, 24), "initial probability must be from 0 to 1"),
        (xml("GLM", 0, 1e-3, -1e-3, 24), "repair rate must be 0 or more"),
        (xml("periodic-test", 1e-3, 100, -5, 24), "first test must be 0 or more"),
    ],
)
def test_an_argument_out_of_range_is_named(law, message):
    with pytest.raises(rgraph.ModelError, match=message):
        one_event(law)


@pytest.mark.parametrize(
    ("rate", "time", "warned"),
    [(None, "years", 1), ("years-1", None, 1), ("fit", None, 1), ("years-1", "years", 0)],
)
def test_years_beside_a_number_with_no_unit_are_warned_of(rate, time, warned):
    data = [
        define("parameter", name, value, **{"unit": unit} if unit else {})
        for name, value, unit in (("l", 1e-6, rate), ("t", 5, time))
    ]
    both = ref("parameter", "l"), xml("mul", 2, ref("parameter", "t"))
    for law in (
        xml("exponential", *both),
        xml("sub", 1, xml("exp", xml("neg", xml("mul", *both)))),
    ):
        assert sum("with no unit" in w.message for w in one_event(law, *data).warnings) == warned


def test_a_group_that_is_off_line_in_tests_warns_on_reading_and_on_writing():
    members = xml("members", ref("basic-event", "a"), ref("basic-event", "b"))
    for law, count in (("down-in-test", 1), ("slow-test", 0)):
        parts = members, xml("distribution", LAWS[law]), xml("factor", 0.1)
        model = rgraph.loads(mef(define("CCF-group", "g", *parts, model="beta-factor")))
        for warnings in (model.warnings, dumps(model, "xml")[1]):
            assert sum("off line" in warning.message for warning in warnings) == count
