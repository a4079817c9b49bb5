"""Small models in which two features meet. The values are closed forms, or from Markov chains."""

import math
import random
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import rgraph
from rgraph.engine import system
from rgraph.engine.hazards import Hazard, Wear, least_hazard

FAULTS = Path(__file__).parent.parent / "faults"


def load(name):
    return rgraph.load(FAULTS / name)


def pair(a, b, rest="mission 10 y"):
    return rgraph.loads(f"""{rest}
        event A {{ {a} }}
        event B {{ {b} }}
        ccf g {{ members = [A, B], beta = 10% }}
        gate top = A and B""")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("unlike_coverage.rg", 1.35004e-3),
        ("rate_beside_wear.rg", 9.5733e-4),
        ("off_line_in_test.rg", 4.78172e-3),
    ],
)
def test_the_pfd_in_every_command(name, expected):
    model = load(name)
    found = [
        rgraph.pfd(model).pfd_avg,
        rgraph.analyze(model).pfd_avg,
        rgraph.importance(model).probability,
        rgraph.sensitivity(model).nominal,
    ]
    assert found == pytest.approx([expected] * 4, rel=1e-5)


def test_a_worse_proof_test_earns_no_sil():
    assert not rgraph.check(load("unlike_coverage.rg")).passed


def test_unlike_diagnostics_leave_the_common_failures_that_neither_reveals():
    data = "rate = 1e-8 /h, test = 1 y, repair = 8 h, diagnostic_coverage = {}"
    result = rgraph.pfd(pair(data.format("90%"), data.format("60%")))
    hidden_in_both, revealed_in_one = 0.1 * 1e-9 * 4380, 0.9 * 1e-9 * 8
    assert result.pfd_avg == pytest.approx(hidden_in_both + revealed_in_one, rel=2e-4)


@pytest.mark.parametrize("seed", range(40))
def test_the_least_hazard_is_followed_through_its_crossings(seed):
    rng = random.Random(seed)
    members = [
        (rng.choice([0, 1e-6, 3e-6]), rng.choice([0.5, 0.9, 2, 2, 4]), rng.uniform(3e4, 3e5))
        for _ in range(rng.randint(2, 5))
    ]
    least = least_hazard([Hazard(rate, (Wear(1.0, k, scale),)) for rate, k, scale in members])

    def by_hand(t):
        return min(rate + k / scale * (t / scale) ** (k - 1) for rate, k, scale in members)

    times = np.geomspace(1, 1e6, 50)
    assert np.ravel(least.at(times)) == pytest.approx([by_hand(t) for t in times], rel=1e-9)
    expected = quad(by_hand, 1e3, 2e5, limit=500, epsabs=0, epsrel=1e-9)[0]
    assert least.between(np.array([1e3]), np.array([2e5])) == pytest.approx(expected, rel=1e-7)


def test_a_group_whose_least_member_changes_with_time():
    # The hazards 1e-5 and 2t/1e10 cross at 50,000 h.
    model = pair("rate = 1e-5 /h", "wear = weibull(shape = 2, scale = 1e5 h)")
    common = 0.1 * (0.25 + 1e-5 * 30_000)
    alone = -math.expm1(-(0.8 - common)) * -math.expm1(-(0.64 - common))
    expected = 1 - math.exp(-common) * (1 - alone)
    assert rgraph.probability(model, at="80000 h").probability == pytest.approx(expected, rel=1e-9)


def test_a_group_takes_no_share_of_being_off_line():
    assert rgraph.probability(load("both_off_line.rg"), at="8764 h").probability == pytest.approx(1)


def test_items_off_line_in_turn_keep_the_conservative_bound():
    data = "rate = 1e-9 /h, test = 100 h, repair_after_test = 1 h, test_duration = 20 h"
    model = rgraph.loads(f"""mission 1000 h
        event A {{ {data}, available_in_test = false, first_test = 0 h }}
        event B {{ {data}, available_in_test = false, first_test = 50 h }}
        gate top = A or B""")
    bound = rgraph.pfd(model, method="conservative").pfd_avg
    assert rgraph.pfd(model).pfd_avg <= bound == pytest.approx(0.4, rel=1e-5)
    assert rgraph.importance(model, method="conservative").probability == pytest.approx(bound)


def test_a_failure_that_a_test_causes_counts():
    model = load("test_damage.rg")
    assert rgraph.pfd(model).pfh == pytest.approx(1.36835e-5, rel=1e-5)
    for method in ("conservative", "product"):
        assert 1.36834e-5 < rgraph.pfd(model, method=method).pfh < 1.37e-5
    assert rgraph.sensitivity(model, measure="pfh").nominal == pytest.approx(1.36835e-5, rel=1e-5)
    assert not rgraph.check(model).passed
    assert rgraph.fmeca(model).failure_modes[0].rate == pytest.approx(1e-7 + 0.01 / 730)


@pytest.mark.parametrize(("gate", "chance"), [("A and B", 0.1 * 0.1), ("A or B", 1 - 0.9 * 0.9)])
def test_items_that_one_test_damages_together_fail_once(gate, chance):
    model = rgraph.loads(f"""mission 200 h
        event A, B {{ rate = 0 /h, test = 100 h, repair_after_test = 1 h, test_damage = 10% }}
        gate top = {gate}""")
    assert rgraph.pfd(model).pfh == pytest.approx(chance / 200)


def test_a_common_failure_of_members_that_are_off_line_counts():
    model = rgraph.loads("""mission 200 h
        event A, B { rate = 0 /h, test = 100 h, repair_after_test = 8 h, test_duration = 10 h
            available_in_test = false, test_damage = 0.5 }
        ccf g { members = [A, B], beta = 100%, split = "probability" }
        gate top = A and B""")
    assert rgraph.pfd(model).pfh == pytest.approx(0.5 / 200)


@pytest.mark.parametrize(
    "other",
    ["house B = true", "event B { probability = 0.999 }", "event B { rate = 1 /h }"],
)
def test_what_is_down_already_earns_no_sil_by_pfh(other):
    model = rgraph.loads(f"""mission 1000 y
        param lam = 1e-9 /h
        event A {{ rate = lam, test = 10 y }}
        {other}
        gate top = A or B
        require pfh(top) < 1e-6 /h""")
    for method in ("exact", "conservative"):
        assert rgraph.pfd(model, method=method).sil_pfh == 0
    result = rgraph.check(model)
    assert not result.passed
    assert any("no SIL by PFH" in warning.message for warning in result.warnings)
    assert rgraph.sweep(model, {"lam": "1e-9 /h"}, measure="pfh").points[0].sil == 0
    for study in (partial(rgraph.allocate, target="SIL 1"), rgraph.sensitivity):
        with pytest.raises(rgraph.ModelError, match="no SIL by PFH"):
            study(model, measure="pfh")


def test_what_is_often_down_is_judged_by_its_rate_while_up():
    """Its PFH is 8.8e-6 /h only because it is down for 48% of the time."""
    text = "mission 10 y \n event A { rate = 1.7e-5 /h } \n gate top = A"
    model = rgraph.loads(f"{text} \n require pfh(top) < 1e-5 /h")
    (verdict,) = rgraph.check(model).requirements
    assert verdict.value == pytest.approx(-math.expm1(-1.7e-5 * 87600) / 87600)
    assert (verdict.passed, verdict.margin) == (False, pytest.approx(1e-5 - 1.7e-5))
    assert rgraph.pfd(model).sil_pfh == 0


def test_always_down():
    assert rgraph.pfd(load("always_down.rg")).sil_pfh == 0
    assert not rgraph.check(load("always_down.rg")).passed


def test_an_end_state_is_the_union_of_its_paths():
    model = load("overlapping_paths.rg")
    result = rgraph.sequences(model)
    assert result.end_states["bad"].probability == pytest.approx(0.91)
    assert [path.probability for path in result.sequences] == pytest.approx([0.7, 0.7])
    assert rgraph.sensitivity(model).nominal == pytest.approx(0.91 / 8760)


def test_overlap_and_gaps_are_judged_by_the_logic():
    states = rgraph.sequences(load("exclusive_paths.rg")).end_states
    assert (states["CD"].probability, states["ok"].probability) == pytest.approx((0.01, 0.9))
    text = """event A, B { probability = 0.1 }
        gate both = A and B
        event_tree t { both fails -> CD, A works -> ok, A fails, B works -> ok }"""
    assert rgraph.sequences(rgraph.loads(text)).end_states["ok"].probability == pytest.approx(0.99)
    with pytest.raises(rgraph.ModelError, match="both cover"):
        rgraph.loads(text.replace("A and B", "A or B"))
    with pytest.raises(rgraph.ModelError, match="no path for: both works, A fails"):
        rgraph.loads(text.replace(", A fails, B works -> ok", ""))


def test_fussell_vesely_on_a_success_branch():
    ranked = rgraph.importance(load("success_branch.rg"), top="CD").events
    assert [(event.name, event.fussell_vesely) for event in ranked] == [("A", 1), ("S", 0)]


def test_states_in_which_the_initiator_is_frequent_weigh_more():
    model, top = load("initiator_by_rif.rg"), "kick.blowout"
    frequent, rare = 0.1 * 2, 0.9 * 0.02
    given = (frequent * 0.1 + rare * 0.001) / (frequent + rare)
    result = rgraph.sequences(model)
    assert result.loss_per_initiator == pytest.approx(1000 * given)
    assert result.end_states["blowout"].frequency * 8760 == pytest.approx(given * (frequent + rare))
    found = [
        result.end_states["blowout"].probability,
        rgraph.probability(model, top=top).probability,
        rgraph.importance(model, top=top).probability,
        rgraph.cutsets(model, top=top).cut_sets[0].probability,
        rgraph.rank(model, top=top).value,
        rgraph.sensitivity(model, top=top, measure="pfd").nominal,
    ]
    assert found == pytest.approx([given] * 6)
    posterior = rgraph.infer(model, failed=top).states["hpht"]
    assert posterior == pytest.approx(frequent * 0.1 / (frequent * 0.1 + rare * 0.001))


def test_a_tree_that_is_taken_at_the_end_of_the_mission():
    model = load("fails_to_run.xml").with_mission("24 h")
    found = [
        rgraph.sequences(model).end_states["CD"].probability,
        rgraph.probability(model, top="CD").probability,
        rgraph.importance(model, top="CD").probability,
        rgraph.cutsets(model, top="CD").cut_sets[0].probability,
    ]
    assert found == pytest.approx([-math.expm1(-24e-4)] * 4)
    assert rgraph.pfd(model, top="CD").pfd_avg == pytest.approx(1 + math.expm1(-24e-4) / 24e-4)


def test_the_report_takes_an_end_state_when_its_tree_is_taken():
    model = rgraph.loads("""mission 2 y
        event A { rate = 2e-6 /h }
        event_tree t { frequency = 0.5 /y, at_mission_end = true, A works -> ok, A fails -> bad }
        require frequency(bad) < 1 /y""")
    page = rgraph.report(model).html
    assert "3.44332e-2" in page  # 1 - exp(-0.03504)
    assert "1.73171e-2" not in page  # its mean over the mission
    assert "1.752" not in page  # the mean of the cut set's bound


LINKED = """mission 24 h
    event A {{ {} }}
    event P {{ rate = 1e-4 /h }}
    event_tree t {{ at_mission_end = {}, A works -> ok, A fails -> u }}
    event_tree u {{ at_mission_end = {}, P works -> ok, P fails -> CD }}"""


@pytest.mark.parametrize("first", ["true", "false"])
def test_a_linked_tree_is_still_taken_at_the_end(first):
    model = rgraph.loads(LINKED.format("probability = 0.1", first, "true"))
    found = rgraph.sequences(model, top="t").end_states["CD"].probability
    assert found == pytest.approx(-0.1 * math.expm1(-24e-4))


@pytest.mark.parametrize(
    "parts", [("rate = 1e-3 /h", "false", "true"), ("probability = 0.1", "true", "false")]
)
def test_linked_trees_that_disagree_on_the_time_are_refused(parts):
    with pytest.raises(rgraph.ModelError, match="give both the same flag"):
        rgraph.sequences(rgraph.loads(LINKED.format(*parts)), top="t")


def test_a_gate_over_such_a_tree_keeps_the_mean_of_its_own_events():
    model = rgraph.loads("""mission 10 y
        event S { rate = 2e-6 /h, test = 1 y, first_test = 360 d }
        event P { rate = 1e-9 /h }
        event_tree u { at_mission_end = true, P works -> ok, P fails -> CD }
        gate top = S or u.CD
        gate plain = S or P""")
    mean = rgraph.pfd(model, top="plain").pfd_avg
    assert rgraph.pfd(model, top="top").pfd_avg == pytest.approx(mean)
    assert rgraph.importance(model, top="top").probability == pytest.approx(mean)


def test_rounding_does_not_make_a_birnbaum_negative():
    found = {e.name: e.birnbaum for e in rgraph.importance(load("tiny_birnbaum.rg")).events}
    assert found["D"] == 0 or found["D"] == pytest.approx(7e-28, rel=1e-6, abs=0)
    assert found["B"] == pytest.approx(1e-18, rel=1e-6, abs=0)


def test_a_small_exponential_keeps_its_digits():
    model = rgraph.loads("event A { probability = 1 - exp(-1e-18 /h * 24 h) } \n gate top = A")
    assert rgraph.probability(model).probability == pytest.approx(2.4e-17, rel=1e-12, abs=0)


def test_tests_with_no_common_period_have_a_long_run_mean():
    def up(rate, interval):
        return -math.expm1(-rate * interval) / (rate * interval)

    model = load("two_intervals.rg")
    tau = rgraph.solve(model, "tau", "SIL 2").value
    # The two schedules drift through every phase, so their means multiply.
    assert 1 - up(3e-7, 8760) * up(2e-6, tau) == pytest.approx(0.01, rel=1e-4)
    result = rgraph.pfd(model.with_params(tau=f"{1000 * math.pi} h"))
    assert (result.method, result.exact) == ("approximate", False)
    assert result.pfd_avg == pytest.approx(1 - up(3e-7, 8760) * up(2e-6, 1000 * math.pi), rel=1e-6)


def test_check_solves_a_top_once(monkeypatch):
    calls, integrate = [], system.integrate
    monkeypatch.setattr(system, "integrate", lambda *x: calls.append(1) or integrate(*x))
    text = "event A { rate = 1e-6 /h, test = 1 y } \n gate top = A \n require pfh(top) < 1 /h"
    rgraph.check(rgraph.loads(f"require sil(top) >= 1 \n {text} \n require pfd(top) < 0.1"))
    assert len(calls) == 1


def test_a_share_that_depends_on_a_rif_is_not_drawn_as_that_of_one_state():
    model = rgraph.loads("""rif care { prior = { good: 0.01, poor: 0.99 } }
        event A, B { rate = 1e-6 /h, test = 1 y }
        ccf g { members = [A, B], beta = by care { good: 0.01, poor: 0.2 } }
        gate top = A and B""")
    for page in (rgraph.draw(model, top="top").svg, rgraph.report(model).html):
        assert "β = by care" in page
        assert "β = 1%" not in page
