"""Studies, `diff`, the FMECA and the report of models with spares, against closed forms."""

import math

import pytest

import rgraph
from rgraph import UsageError
from rgraph.analysis.studies.coincidences import coincidences
from rgraph.kernel.limits import Budget

PAIR = """
mission 1000 h
event A, B { rate = 1e-3 /h, dormancy = 10% }
event POWER { probability = 0.2 }
gate no_flow = spare(A, B, switch_failure = 2%)
"""
BLACKOUT = "dependency blackout { trigger = POWER, fails = [A, B], probability = 30% }"
MODEL = rgraph.loads(PAIR + BLACKOUT)
TESTED = "mission 2000 h\nmarkov m { start = ok, down = [bad], ok -> bad at 1e-3 /h, "
TESTED += "bad -> ok every 500 h }"
AT_END = {"measure": "probability"}


def lost(switch=0.02, dormancy=0.1, chance=0.3):
    """A warm standby pair at one mean life."""
    pair = math.exp(-1) * (1 + (1 - switch) * -math.expm1(-dormancy) / dormancy)
    return 1 - pair * (1 - 0.2 * chance)


def mean_pfd(hours):
    return 1 + math.expm1(-1e-3 * hours) / (1e-3 * hours)


INPUTS = {
    "no_flow.switch_failure": ("switch", 0.02),
    "B.dormancy": ("dormancy", 0.1),
    "blackout.probability": ("chance", 0.3),
}


@pytest.mark.parametrize("name", INPUTS)
def test_a_sweep(name):
    points = rgraph.sweep(MODEL, {name: [0.05, 0.5, 1]}, **AT_END).points
    expected = [lost(**{INPUTS[name][0]: value}) for value in (0.05, 0.5, 1)]
    assert [point.value for point in points] == pytest.approx(expected, rel=1e-8)


def test_the_tornado():
    rows = {row.name: row for row in rgraph.sensitivity(MODEL, **AT_END).inputs}
    for name, (key, value) in INPUTS.items():
        expected = [lost(**{key: value * factor}) for factor in (0.5, 2)]
        assert [rows[name].at_low, rows[name].at_high] == pytest.approx(expected, rel=1e-8)


def test_an_interval_of_a_markov_model():
    rows = {row.name: row for row in rgraph.sensitivity(rgraph.loads(TESTED)).inputs}
    row = rows["m.bad.ok.every"]
    assert [row.at_low, row.at_high] == pytest.approx([mean_pfd(250), mean_pfd(1000)], rel=1e-8)


def test_its_times_can_meet_those_of_a_test():
    text = TESTED.replace("500 h", "tau") + "\nparam tau = 500 h\ngate top = m and A\n"
    model = rgraph.loads(text + "event A { rate = 1e-3 /h, test = 700 h }")
    assert next(coincidences(model, "top", "tau", [600, 800], Budget(None))) == 700


def test_stages_stay_whole():
    model = rgraph.loads("mission 1000 h\nevent A { rate = 1e-3 /h, stages = 3 }\ngate top = A")
    (row,) = (x for x in rgraph.sensitivity(model, **AT_END).inputs if x.name == "A.stages")
    erlang = [1 - sum(math.exp(-1) / math.factorial(k) for k in range(n)) for n in (1, 6)]
    assert [row.at_low, row.at_high] == pytest.approx(erlang, rel=1e-8)
    with pytest.raises(UsageError, match="whole and has no threshold"):
        rgraph.solve(model, "A.stages", 0.01)
    assert rgraph.fmeca(model).failure_modes[0].rate == pytest.approx(1e-3 / 3)


def test_diff_traces_a_new_dependency_and_a_new_spare_gate():
    """The old gate `both`, left in a mixed model, would keep the spare running."""
    head = "mission 1000 h\nevent A, B { rate = 1e-3 /h, dormancy = 0 }\n"
    head += "event POWER { probability = 0.2 }\n"
    old = rgraph.loads(head + "gate both = A and B\ngate top = both")
    new = rgraph.loads(head + "gate pair = spare(A, B)\ngate top = pair\n" + BLACKOUT)
    # The mean availabilities over one mean life. The blackout takes 6% of either.
    hot, cold = 2 * (1 - math.exp(-1)) - (1 - math.exp(-2)) / 2, 2 - 3 * math.exp(-1)
    effects = {cause.edits: cause.effect for cause in rgraph.diff(old, new).causes}
    expected = {("blackout",): 0.06 * (hot + cold) / 2, ("top",): 0.97 * (hot - cold)}
    assert effects == pytest.approx(expected, rel=1e-7)


def test_diff_traces_a_trigger_that_is_not_under_the_top():
    changed = rgraph.diff(MODEL, MODEL.with_params({"POWER.probability": 0.4}))
    assert [edit.relevant for edit in changed.edits] == [True]
    assert [cause.edits for cause in changed.causes] == [("POWER",)]


def test_the_fmeca_lists_a_trigger_and_a_switch():
    sheet = rgraph.fmeca(MODEL)
    chances = {mode.name: mode.demand_probability for mode in sheet.failure_modes}
    assert chances == {"A": None, "B": None, "POWER": 0.2, "no_flow[switch]": 0.02}
    assert any("while it runs" in note for note in sheet.notes)


def test_the_report_lists_the_statements_and_their_rules():
    page = rgraph.report(MODEL).html
    for text in ("trigger = POWER", "switch_failure = 2%", "dormancy = 10%", "A dependent fails"):
        assert text in page
