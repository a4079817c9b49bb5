"""Standby, order and shared repair, against closed forms, quadrature and chains written by hand."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

import rgraph
from rgraph.simulation import run
from rgraph.simulation.simulate import simulate

LIVES = 10_000
EVENTS = {
    **dict.fromkeys("ACS", "rate = 1 /h"),
    **dict.fromkeys("YZ", "rate = 0 /h"),
    "B": "rate = 2 /h",
    "P": "probability = 0.25",
    **dict.fromkeys(("Cold", "Cold2"), "rate = 1 /h, dormancy = 0"),
    "Warm": "rate = 2 /h, dormancy = 0.5",
}
E1 = 1 - math.exp(-1)


def simulated(text, lives=LIVES, top="T"):
    return simulate(rgraph.loads(text.replace(";", "\n")), top=top, lives=lives)


def tree(text, mission=1):
    events = "".join(f"event {name} {{ {data} }};" for name, data in EVENTS.items())
    return simulated(f"mission {mission} h; {events} {text}")


def assert_ever_fails(result, chance):
    error = math.sqrt(chance * (1 - chance) / result.lives)
    assert result.failed_lives / result.lives == pytest.approx(chance, abs=4 * error)


def assert_near(result, pfd_avg, pfh=None):
    assert result.pfd_avg == pytest.approx(pfd_avg, abs=4 * (result.standard_error or 1e-9))
    if pfh is not None:
        assert result.pfh == pytest.approx(pfh, abs=4 * (result.pfh_standard_error or 1e-9))


def races(result):
    return [note for note in result.notes if "race" in note]


def by_hand(rates, down, end):
    """PFDavg and PFH of a chain, written "a b 2, b a 1", that starts in its first state."""
    moves = [move.split() for move in rates.split(",")]
    states = list(dict.fromkeys(state for move in moves for state in move[:2]))
    size, is_down = len(states), np.isin(states, down.split())
    q = np.zeros((size, size))
    for origin, target, rate in moves:
        q[states.index(origin), states.index(target)] += float(rate)
    block = np.block([[q - np.diag(q.sum(axis=1)), np.eye(size)], [np.zeros((size, 2 * size))]])
    mean = expm(block * end)[0, size:] / end
    return mean @ is_down, (mean * ~is_down) @ q @ is_down


@pytest.mark.parametrize(
    ("text", "unreliability", "mttf"),
    [
        ("gate T = pand(A, B)", 0.2311894290, None),
        ("gate T = por(A, B)", 0.3167376439, None),
        ("gate U = A; gate V = A; gate T = pand(U, V)", 0.6321205588, 1),
        ("gate T = spare(A, Warm)", 0.4967852756, 1.25),
        ("gate T = spare(A, Cold) and spare(C, Cold)", 0.2051586515, 2),
        ("gate T = spare(A, spare(S, Cold))", 0.1289058344, 2.5),
        ("gate T = pand(B, A); dependency F { trigger = A, fails = [B] }", 0.3153829150, None),
        ("gate T = A and B; restriction Q { sequence = [A, B] }", 0.3995764009, 1.5),
        (
            "gate T = Y and Z; dependency F { trigger = A, fails = [Y, Z], probability = 0.5 }",
            0.3160602794,
            None,
        ),
        ("gate T = spare(A, P)", 0.1580301397, None),
        ("gate T = spare(A, Cold, switch_failure = 2%)", 1 - 0.728401, 1.98),
        ("rbd T = standby(A, Cold, Cold2)", 1 - 2.5 / math.e, 3),
        ("gate T = A; restriction Q { exclusive = [A, B] }", (1 - math.exp(-3)) / 3, None),
        ("event E { rate = 1 /h, stages = 3 }; gate T = E", 1 - 2.5 / math.e, 3),
        ("event E { rate = 1 /h, stages = 2, dormancy = 0 }; gate T = spare(A, E)", 0.0803014, 3),
        # A module that is never repaired runs on after A has failed it, and so Cold can fail.
        (
            "gate G = spare(A or Cold, Y); gate T = Z;dependency F { trigger = Cold, fails = [Z] }",
            E1,
            1,
        ),
        # The negation is down from the start, and so first; it ends when C fails.
        ("gate T = pand(not C, A)", (1 - math.exp(-2)) / 2, None),
        ("gate T = pand(A, not C)", 0, None),
        # The dependency waits for C.
        (
            "gate T = Y; dependency F { trigger = A, fails = [Y] };"
            "restriction Q { sequence = [C, Y] }",
            E1**2,
            1.5,
        ),
        (
            "markov T { start = a, down = [b], a -> b at 2 /h };"
            "restriction Q { sequence = [A, T] }",
            0.3995764009,
            1.5,
        ),
        # A common cause strikes a cold spare: 1 - exp(-1/2) (1 + 1/2) exp(-1/2).
        (
            "gate T = spare(A, Cold); ccf G { members = [A, Cold], beta = 0.5 }",
            1 - 1.5 / math.e,
            1.5,
        ),
        # C cannot fail before Y, which never does; so A fails only on its own.
        (
            "gate T = A; ccf G { members = [A, C], beta = 0.5 };"
            "restriction Q { sequence = [Y, C] }",
            1 - math.exp(-0.5),
            2,
        ),
    ],
)
def test_without_repair(text, unreliability, mttf):
    result = tree(text)
    assert_ever_fails(result, unreliability)
    assert not races(result)
    if mttf:
        assert_near(tree(text, mission=50), 1 - mttf / 50)


def test_a_spare_that_is_shared_with_the_gate_below():
    # Once the lower gate has the spare, C's failure finds none. Once the upper has, A is idle.
    result = tree("gate U = spare(A, Cold); gate T = spare(U or C, Cold)")
    rates = "ok lower 1, ok upper 1, lower down 2, upper down 1"
    assert_near(result, *by_hand(rates, "down", 1))
    # A third gate beside them takes the spare if S fails first.
    result = tree("gate T = spare(spare(A, Y) or C, Y); gate V = spare(S, Y)")
    rates = "ok lower 1, ok upper 1, ok beside 1, lower down 1, beside down 2"
    assert_near(result, *by_hand(rates, "down", 1))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("gate T = pand(Y, Z); dependency F { trigger = A, fails = [Y, Z] }", "'F'"),
        ("gate T = spare(A, Y); gate W = spare(C, Y); ccf G { members = [A, C], beta = 1 }", "'T'"),
    ],
)
def test_a_race_is_settled_at_random_and_noted(text, name):
    result = tree(text)
    assert_ever_fails(result, E1 / 2)
    assert name in races(result)[0]


@pytest.mark.parametrize(
    ("dormancy", "size", "unavailability", "mttf"),
    [(0, 1, 9.900010e-5, 102_000), (0, 2, 4.950250e-5, 102_000), (1, 1, 1.960400e-4, 51_500)],
)
def test_a_repaired_pair(dormancy, size, unavailability, mttf):
    result = simulated(
        f"mission 1e4 h; event A, B {{ rate = 1e-3 /h, repair = 10 h, dormancy = {dormancy} }};"
        f"gate T = spare(A, B); crew K {{ members = [A, B], size = {size} }}"
    )
    assert_near(result, unavailability)
    assert_ever_fails(result, 1 - math.exp(-1e4 / mttf))


@pytest.mark.parametrize("mission", ["mission 10 y;", ""])
def test_a_tested_cold_pair(mission):
    text = "event A, B { rate = 1e-5 /h, test = 1 y, dormancy = 0 }; gate T = spare(A, B)"
    assert_near(simulated(mission + text, 100_000), 1.224386e-3)


REPAIRED = "mission 4 h; event A, B, C { rate = 1 /h, repair = 0.5 h };"
COLD = "mission 4 h; event A, B, C { rate = 1 /h, repair = 0.5 h, dormancy = 0 };"


@pytest.mark.parametrize(
    ("text", "rates", "down"),
    [
        (
            REPAIRED + "gate T = pand(A, B)",
            "o a 1, o b 1, a o 2, b o 2, a ab 1, b ba 1, ab a 2, ab b 2, ba a 2, ba b 2",
            "ab",
        ),
        (
            REPAIRED + "gate T = por(A, B)",
            "o a 1, o b 1, a o 2, b o 2, a ab 1, b ba 1, ab a 2, ab b 2, ba late 2, ba b 2,"
            "late o 2, late ba 1",
            "a ab",
        ),
        (  # a failed switch holds until the primary is back
            COLD + "gate T = spare(A, B, switch_failure = 30%)",
            "o a 0.7, o stuck 0.3, stuck o 2, a o 2, a ab 1, ab a 2, ab b 2, b o 2, b ab 1",
            "stuck ab",
        ),
        (  # or until another unit is
            "mission 4 h; event A { rate = 1 /h }; event Y { rate = 0 /h };"
            "event C { rate = 1 /h, repair = 0.5 h }; gate T = spare(A, Y, C, switch_failure = 1)",
            "o stuck 1, o c 1, c o 2, c both 1, stuck both 1, both y 2",
            "stuck both",
        ),
        (  # first come, first served; the top rests on its mate
            REPAIRED + "gate T = A; crew K { members = [A, B] }",
            "o a 1, o b 1, a o 2, b o 2, a ab 1, b ba 1, ab b 2, ba a 2",
            "a ab ba",
        ),
        (  # a common failure is one job
            REPAIRED.replace("A, B, C", "A, B") + "gate T = A; crew K { members = [A, B] };"
            "ccf G { members = [A, B], beta = 1 }",
            "o c 1, c o 2",
            "c",
        ),
        (  # a cycle does not hold itself down
            REPAIRED + "gate T = A; dependency F { trigger = A, fails = [B] };"
            "dependency G { trigger = B, fails = [A] }",
            "o one 2, one o 2, one two 1, two one 4",
            "one two",
        ),
        (  # but a failed switch does hold one
            REPAIRED + "event Y { rate = 0 /h }; gate T = spare(A, Y, switch_failure = 1);"
            "dependency F { trigger = T, fails = [Y] }; crew K { members = [A, C], size = 2 }",
            "o a 1, a o 2",
            "a",
        ),
        (  # a new draw each time
            REPAIRED + "event Y { rate = 0 /h }; gate T = Y;"
            "dependency F { trigger = A, fails = [Y], probability = 30% }",
            "o y 0.3, o spared 0.7, y o 2, spared o 2",
            "y",
        ),
        (
            REPAIRED + "gate T = A; restriction Q { exclusive = [A, B] }",
            "o a 1, o b 1, a o 2, b o 2",
            "a",
        ),
        (  # the module A or B waits while it is down; the spare Y never fails
            COLD + "event Y { rate = 0 /h }; gate T = A or B; gate S = spare(T, Y)",
            "o one 2, one o 2",
            "one",
        ),
    ],
)
def test_what_a_repair_does(text, rates, down):
    assert_near(simulated(text), *by_hand(rates, down, 4))


def test_a_repaired_spare_goes_to_the_gate_that_waited_longest():
    result = simulated(
        "mission 4 h; gate T = spare(A, S); gate U = spare(B, S);"
        "markov A { start = a, down = [b], a -> b every [2 h], b -> a at 0 /h };"
        "markov B { start = a, down = [b], a -> b every [1 h], b -> c every [3.5 h];"
        "b -> a at 0 /h };"
        "markov S { start = b, down = [b], b -> a every [3 h], a -> b at 0 /h }",
        lives=1,
    )
    assert result.pfd_avg == pytest.approx((3.5 - 2) / 4)


@pytest.mark.parametrize("dormancy", [0, 0.4])
def test_a_spare_ages_only_as_fast_as_its_dormancy(dormancy):
    # With the primary lost at s, the spare's age at time 1 is dormancy * s + 1 - s.
    def both_fail(s):
        return 3 * s**2 / 0.6**3 * math.exp(-((s / 0.6) ** 3)) * failed(dormancy * s + 1 - s)

    def failed(age):
        return 1 - math.exp(-((age / 0.6) ** 3))

    data = f"wear = weibull(shape = 3, scale = 0.6 h), dormancy = {dormancy}"
    result = simulated(f"mission 1 h; event A, B {{ {data} }}; gate T = spare(A, B)", 40_000)
    assert_ever_fails(result, quad(both_fail, 0, 1)[0])


@pytest.mark.parametrize(("demands", "hazards"), [(1, 3.21469e-3), (50, 8.58333e-3)])
def test_a_markov_model_with_proof_tests(demands, hazards):
    result = simulated(
        "mission 10 y; markov T { start = ok, down = [hazard]; ok -> hidden at 1e-6 /h;"
        f"hidden -> hazard at {demands} /y; hazard -> ok at 1e3 /h; hidden -> ok every 1 y }}",
        100_000,
    )
    assert result.pfh * 8760 == pytest.approx(hazards, abs=4 * 8760 * result.pfh_standard_error)


def test_one_timed_transition_at_a_time_and_the_first_written():
    chain = "a -> b every [0 h]; b -> c every 2 h; b -> d every [2 h, 3 h]; c -> d every 1 h"
    text = f"mission 10 h; markov T {{ start = a, down = [a, b, c]; {chain} }};"
    assert simulated(text, 1).pfd_avg == pytest.approx(0.3)
    restricted = "event Y { rate = 0 /h }; restriction Q { exclusive = [T, Y] }"
    assert simulated(text + restricted, 1).pfd_avg == pytest.approx(0.3)


TESTED = "rate = 0.4 /h, test = 1 h"
STATIC = [
    f"event A, B {{ {TESTED}, bypass = 0.3 h }}; gate T = A and B",
    f"event A, B {{ {TESTED}, partial_test = 0.7 h, partial_coverage = 60%, "
    "repair_delay = 0.5 h }; gate T = A xor B",
    f"event A {{ {TESTED}, diagnostic_coverage = 50%, repair = 1 h }};"
    f"event B {{ {TESTED}, first_test = 0.5 h, test_coverage = 70%, overhaul = 2 h }};"
    "ccf G { members = [A, B], beta = 40% }; rbd T { in -> A -> out; in -> B -> out }",
    "event A { wear = weibull(shape = 3, scale = 2 h), repair = 0.3 h };"
    "event B { rate = 0.6 /h, repair = 0.3 h }; ccf G { members = [A, B], beta = 40% };"
    "gate T = atleast(2, A, B)",
    "event A, B { rate = 0.5 /h, repair = 1 h, initial_probability = 0.3 };"
    'ccf G { members = [A, B], beta = 40%, split = "probability" }; gate T = A and B',
    "event A, B { du = 0.2 /h, dd = 0.4 /h, repair = 0.5 h, test = 1 h, bypass = 0.2 h };"
    'sif T { subsystem S { vote = parallel(A, B), on_detected = "trip" } }',
]


@pytest.mark.parametrize("text", STATIC)
@pytest.mark.parametrize(
    "idle",
    [
        "restriction Q { sequence = [Always, T] }",  # each failure is drawn in its step
        "gate Watcher = pand(T, Always); dependency F { trigger = Watcher, fails = [Y] };"
        "event Y { rate = 0 /h }; gate Both = T or Y",  # the failures are drawn beforehand
    ],
)
def test_dynamics_that_change_nothing_leave_the_static_result(text, idle):
    text = f"mission 4 h; {text};"
    exact = rgraph.pfd(rgraph.loads(text.replace(";", "\n")))
    top = "Both" if "Both" in idle else "T"
    result = simulated(f"{text} house Always = true; {idle}", top=top)
    assert_near(result, exact.pfd_avg, exact.pfh)


def test_going_off_line_starts_the_spare_and_is_no_failure():
    result = simulated(
        "mission 2 h; event A { rate = 0 /h, test = [1 h], bypass = 0.5 h };"
        "event B { rate = 1 /h, dormancy = 0 }; gate T = spare(A, B, switch_failure = 20%)"
    )
    fails = 1 - math.exp(-0.5)
    assert_near(result, (0.2 * 0.5 + 0.8 * (0.5 - fails)) / 2, 0.8 * fails / 2)


def test_rifs_reach_a_switch_and_an_end_state():
    result = simulated(
        "mission 1 h; rif R { prior = { good: 0.75, bad: 0.25 } };"
        "event A { rate = 1 /h }; event Y { rate = 0 /h };"
        "gate G = spare(A, Y, switch_failure = by R { good: 0.2, bad: 0.6 });"
        "event_tree E { frequency = 2 /h; G works -> safe; G fails -> lost }",
        top="lost",
    )
    assert_near(result, 0.3 / math.e)
    assert result.frequency == pytest.approx(2 * result.pfd_avg)
    assert not [note for note in result.notes if "chain" in note]


def test_spurious_trips_are_not_assessed_under_a_crew():
    result = simulated(
        "mission 1 y; event A, B { du = 1e-5 /h, sd = 1e-4 /h, repair = 8 h, test = 1 y };"
        "sif T { subsystem S { vote = parallel(A, B) } }; crew K { members = [A, B] }",
        lives=100,
    )
    assert result.spurious_rate is None
    assert any("not assessed" in note and "the crew 'K'" in note for note in result.notes)


def test_a_life_is_the_same_in_any_batch(monkeypatch):
    text = (
        COLD + "event S { wear = weibull(shape = 2, scale = 1 h), dormancy = 0.5, repair = 1 h };"
        "gate T = spare(A, S, switch_failure = 10%) and spare(B, S); crew K { members = [A, S] };"
        "dependency F { trigger = C, fails = [A, B], probability = 0.5 };"
        "restriction Q { exclusive = [A, S] }"
    )
    whole = simulated(text, 60)
    monkeypatch.setattr(run, "_FIRST_BATCH", 7)
    pieces = simulated(text, 60)
    assert (pieces.pfd_avg, pieces.pfh) == pytest.approx((whole.pfd_avg, whole.pfh), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gate T = P; restriction Q { sequence = [A, P] }", "'Q': it can be broken at time 0"),
        ("gate T = not A; dependency F { trigger = T, fails = [A] }", "'F': it lies on a cycle"),
        (
            "event T { rate = 1 /h, test = 1 h, repair_after_test = 1 h };"
            "restriction Q { sequence = [A, T] }",
            "'repair_after_test', which 'T' has, under the restriction 'Q'",
        ),
        (
            "gate V = spare(C, Y); gate T = spare(spare(A, Y) or S, Y);"
            "ccf G { members = [C, S], beta = 1 }",
            "the race between the spare gates in 'V', 'T'",
        ),
        ("event N; gate T = A; dependency F { trigger = N, fails = [A] }", "or 'rate' for 'N'"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(rgraph.ModelError, match=message):
        tree(text)


def test_a_trigger_can_need_a_mission():
    with pytest.raises(rgraph.ModelError, match="needs a mission, because 'N' has no periodic"):
        simulated(
            f"event T {{ {TESTED} }}; event N {{ rate = 1 /h }};"
            "dependency F { trigger = N, fails = [T] }"
        )
