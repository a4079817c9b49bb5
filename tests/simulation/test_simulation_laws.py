"""Common cause and Open-PSA's laws, against closed forms and multi-phase Markov chains."""

import math
from functools import cache, partial
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import rgraph
from rgraph.simulation import top_event

MISSION = 2000


def assert_simulates(text, pfd_avg=None, pfh=None, lives=100_000, precision=0.02):
    result = rgraph.simulate(rgraph.loads(text), lives=lives)
    for found, error, expected in (
        (result.pfd_avg, result.standard_error, pfd_avg),
        (result.pfh, result.pfh_standard_error, pfh),
    ):
        if expected is not None:
            assert found == pytest.approx(expected, abs=4 * (error or 1e-10))
            assert (error or 0) <= precision * expected + 1e-12


def solve_chain(states, start, flows, is_down, jumps):
    """PFDavg and PFH of a chain that also jumps at set times.

    `flows` holds (factor of the time, moves), and `jumps` (time, moves). For a state, `moves`
    gives each (rate or chance, next state, whether that counts for the PFH).
    """
    index = {state: number for number, state in enumerate(states)}
    down = np.array([is_down(state) for state in states])

    @cache
    def matrix(moves):
        """Two more rows add up the downtime and the failures."""
        change = np.zeros((len(states) + 2,) * 2)
        for number, state in enumerate(states):
            for weight, target, counts in moves(state):
                change[number, number] -= weight
                change[index[target], number] += weight
                change[-1, number] += counts * weight
        return change

    def slope(t, y):
        change = sum(factor(t) * (matrix(moves) @ y) for factor, moves in flows)
        change[-2] = down @ y[:-2]
        return change

    y = np.array([*map(start, states), 0.0, 0.0])
    for begin, end in pairwise(sorted({0, MISSION, *(t for t, _ in jumps if t < MISSION)})):
        for time, moves in jumps:
            if time == begin:
                y = y + matrix(moves) @ y
        y = solve_ivp(slope, (begin, end), y, rtol=1e-5, atol=1e-7).y[:, -1]
    return y[-2] / MISSION, y[-1] / MISSION


def changed(state, changes):
    return tuple(changes.get(place, value) for place, value in enumerate(state))


def test_unlike_members_against_a_chain():
    # A's own revealed failure, the shocks in repair in A, and what awaits each kind of test.
    own, shocks, a_test, b_test, b_overhaul = range(5)
    states = list(product((0, 1), range(6), (0, 1), (0, 1), (0, 1)))

    def is_down(state):
        return any(state[:b_test]) and any(state[b_test:])

    def moves(changes_of):
        def of_state(state):
            for share, changes in changes_of(state):
                after = changed(state, changes)
                yield share, after, is_down(after) and not is_down(state)

        return of_state

    def hazard_of_b(t):
        return 2e-4 + 3 / 1200 * (t / 1200) ** 2

    def common(t):
        return 0.6 * min(1.5e-3, hazard_of_b(t))  # B is the least until 865 h

    def shock(state):
        yield 0.4, {shocks: min(state[shocks] + 1, 5), b_test: 1}
        yield 0.3, {a_test: 1, b_test: 1}
        yield 0.3, {a_test: 1, b_overhaul: 1}

    fail_a = moves(lambda _: [(0.4, {own: 1}), (0.6, {a_test: 1})])
    fail_b = moves(lambda _: [(0.7, {b_test: 1}), (0.3, {b_overhaul: 1})])
    mend = moves(lambda s: [(1, {own: 0}), (s[shocks], {shocks: max(s[shocks] - 1, 0)})])
    flows = [
        (lambda t: 1.5e-3 - common(t), fail_a),
        (lambda t: hazard_of_b(t) - common(t), fail_b),
        (common, moves(shock)),
        (lambda t: 1 / 600, mend),
    ]
    jumps = [
        (time, lambda state, place=place: [(1, changed(state, {place: 0}), False)])
        for place, interval in ((a_test, 500), (b_test, 700), (b_overhaul, 1500))
        for time in range(interval, MISSION, interval)
    ]
    assert_simulates(
        f"""
        mission {MISSION} h
        event A {{ rate = 1.5e-3 /h, diagnostic_coverage = 40%, repair = 600 h, test = 500 h }}
        event B {{
            rate = 2e-4 /h, wear = weibull(shape = 3, scale = 1200 h)
            test = 700 h, test_coverage = 70%, overhaul = 1500 h
        }}
        ccf G {{ members = [A, B], beta = 60% }}
        gate top = A and B""",
        *solve_chain(states, lambda state: not any(state), flows, is_down, jumps),
    )


@pytest.mark.parametrize(
    ("operator", "available", "first_tests", "beta"),
    [
        ("and", True, (300, 300), 0.4),
        ("and", False, (300, 300), 0.4),
        ("or", False, (0, 0), 0.4),
        ("and", False, (300, 400), 0),
        ("or", False, (300, 500), 0),
    ],
)
def test_timed_tests_against_a_chain(operator, available, first_tests, beta):
    # The own causes of A and B, and the common one: the condition of each, and if it is in a test.
    conditions = [*product(("works", "failed", "switched off"), (False, True)), ("repair", False)]
    states, shares = list(product(conditions, repeat=3)), (1 - beta, 1 - beta, beta)
    firsts = (*first_tests, first_tests[0])

    def start(state):
        chances = ({("works", False): on, ("switched off", False): 1 - on} for on in shares)
        return math.prod(chance.get(cause, 0) for chance, cause in zip(chances, state, strict=True))

    def failed(state):
        return [any(state[c][0] in ("failed", "repair") for c in (m, 2)) for m in (0, 1)]

    def is_down(state, taken_as_up=(False, False)):
        down = [failed(state)[m] or (state[m][1] and not available) for m in (0, 1)]
        return {"and": all, "or": any}[operator](down[m] and not taken_as_up[m] for m in (0, 1))

    def move(weight, state, changes):
        after = changed(state, changes)
        fail = [now and not was for now, was in zip(failed(after), failed(state), strict=True)]
        return weight, after, is_down(after) and not is_down(after, fail)

    def flow(state):
        for cause, (condition, in_test) in enumerate(state):
            if condition == "works":
                yield move(2e-3 if in_test else 5e-4, state, {cause: ("failed", in_test)})
            elif condition == "repair":
                yield move(0.75 / 400, state, {cause: ("works", False)})
                yield move(0.25 / 400, state, {cause: ("failed", False)})

    def begin(state, due):
        yield move(1, state, {c: (state[c][0], state[c][0] != "repair") for c in due})

    def damage(state, due):
        exposed = [c for c in due if state[c][0] == "works"]
        for hits in product((False, True), repeat=len(exposed)):
            changes = {c: ("failed", True) for c, hit in zip(exposed, hits, strict=True) if hit}
            yield move(math.prod(0.2 if hit else 0.8 for hit in hits), state, changes)

    def end(state, cause):
        found = 0.7 * (state[cause] == ("failed", True))
        yield move(found, state, {cause: ("repair", False)})
        yield move(1 - found, state, {cause: (state[cause][0], False)})

    jumps = []
    for first in set(firsts):
        due = [cause for cause in range(3) if firsts[cause] == first]
        steps = [(0, partial(step, due=due)) for step in (begin, damage)]
        steps += [(150, partial(end, cause=cause)) for cause in due]
        jumps += [(t + later, step) for t in range(first, MISSION, 600) for later, step in steps]
    law = f"""
        rate = 5e-4 /h, test = 600 h, repair_after_test = 400 h, test_duration = 150 h
        rate_in_test = 2e-3 /h, test_damage = 0.2, test_detection = 0.7, repair_error = 0.25
        available_in_test = {str(available).lower()}"""
    group = f'ccf G {{ members = [A, B], beta = {beta}, split = "probability" }}'
    assert_simulates(
        f"""
        mission {MISSION} h
        event A {{ first_test = {firsts[0]} h {law} }}
        event B {{ first_test = {firsts[1]} h {law} }}
        {group if beta else ""}
        gate top = A {operator} B""",
        *solve_chain(states, start, [(lambda t: 1, flow)], is_down, jumps),
    )


PAIR = "ccf g { members = [A, B], beta = 10% } \n gate top = A and B"


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        (
            """event A { rate = 2.2e-6 /h, test = 1 y, test_coverage = 100% }
            event B { rate = 2.2e-6 /h, test = 1 y, test_coverage = 60% }""",
            1.35004e-3,
        ),
        (
            """event A { rate = 2e-6 /h, test = 1 y }
            event B { rate = 1e-9 /h, wear = weibull(shape = 1, scale = 5e5 h), test = 1 y }""",
            9.573e-4,
        ),
    ],
)
def test_the_common_cause_is_a_share_of_the_whole_hazard(events, expected):
    assert_simulates(f"mission 10 y \n {events} \n {PAIR}", expected, lives=500_000)


def one(attributes, mission="mission 10 y"):
    return f"{mission} \n event A {{ {attributes} }} \n gate top = A"


def test_going_off_line_is_downtime_but_no_failure():
    law = "test = 1 y, repair_after_test = 8 h, test_duration = 4 h, available_in_test = false"
    assert_simulates(one(f"rate = 1e-6 /h, {law}"), 4.78172e-3, 0.9956e-6)
    assert_simulates(one(f"rate = 0 /h, {law}"), 36 / 87600, 0, lives=100)


def test_a_group_takes_no_share_of_the_time_off_line():
    text = """
        mission 1000 h
        event A, B {
            rate = 0 /h, test = 400 h, repair_after_test = 8 h
            test_duration = 50 h, available_in_test = false
        }
        ccf g { members = [A, B], beta = 50%, split = "probability" }
        gate top = A and B"""
    assert_simulates(text, 0.1, 0, lives=100)


def test_a_failure_that_a_test_causes_counts():
    law = "rate = 1e-7 /h, test = 1 mo, repair_after_test = 8 h, test_damage = 1%"
    assert_simulates(one(law), pfh=1.36835e-5)


def test_an_instant_repair_comes_before_damage_at_the_same_time():
    text = """
        mission 1500 h
        event A { rate = 0 /h, test = 1000 h, repair_after_test = 1e12 h, test_damage = 1 }
        event B { wear = weibull(shape = 1e4, scale = 500 h) }
        event C { rate = 1 /h, test = 1000 h }
        gate top = (A and B) or C"""
    # C fails at once, and is mended at 1000 h just before A is damaged.
    assert_simulates(text, pfh=2 / 1500, lives=100)


def test_an_item_in_repair_skips_every_other_test():
    law = "rate = 0 /h, test = 100 h, test_duration = 100 h, test_damage = 1"
    text = one(f"{law}, repair_after_test = 5 h", "mission 1100 h")
    assert_simulates(text, 5 * 105 / 1100, 5 / 1100, lives=4000)


@pytest.mark.parametrize(
    ("attributes", "unavailability", "hazard"),
    [
        (
            "rate = 1e-3 /h, repair = 500 h, initial_probability = 0.8",
            lambda t: 1 / 3 + (0.8 - 1 / 3) * math.exp(-3e-3 * t),
            lambda t: 1e-3,
        ),
        ("rate = 0 /h, initial_probability = 0.3", lambda t: 0.3, None),
        (
            "rate = 1e-4 /h, wear = weibull(shape = 2, scale = 900 h, shift = 700 h)",
            lambda t: 1 - math.exp(-1e-4 * t - (max(t - 700, 0) / 900) ** 2),
            lambda t: 1e-4 + 2 * max(t - 700, 0) / 900**2,
        ),
    ],
)
def test_initial_probability_and_shifted_wear(attributes, unavailability, hazard):
    def mean(function):
        return quad(function, 0, MISSION, points=[700])[0] / MISSION

    pfh = mean(lambda t: hazard(t) * (1 - unavailability(t))) if hazard else None
    assert_simulates(one(attributes, f"mission {MISSION} h"), mean(unavailability), pfh)


def test_the_pfd_of_a_path_is_a_mean_though_its_tree_is_taken_at_the_mission_end():
    model = rgraph.loads("""
        mission 2000 h
        event A { rate = 1e-3 /h, test = 1000 h }
        event_tree t { at_mission_end = true \n A works -> ok \n A fails -> lost }""")
    result = rgraph.simulate(model, top="t.lost", lives=20_000)
    assert result.pfd_avg == pytest.approx(math.exp(-1), abs=4 * result.standard_error)


def test_the_result_carries_the_warnings_about_the_model():
    model = rgraph.loads(one("rate = 1e-4 /h, test = 5 y", "mission 1 y"))
    assert rgraph.simulate(model, lives=10).warnings == rgraph.pfd(model).warnings != ()


GROUPED = """mission 1 y
event A { rate = 1e-4 /h }
event B { rate = 1e-4 /h, test = 1 mo }
ccf G { members = [A, B], beta = 0.1 }
gate top = not A
"""


@pytest.mark.parametrize(
    ("table", "word", "owner", "line"),
    [
        ("EVENT_ATTRIBUTES", "test", "B", 3),
        ("GROUP_ATTRIBUTES", "beta", "G", 4),
        ("GATES", "not", "top", 5),
    ],
)
def test_what_is_not_handled_is_refused_by_name(monkeypatch, table, word, owner, line):
    handled = set(getattr(top_event, table)) - {word}
    monkeypatch.setattr(top_event, table, handled)
    with pytest.raises(
        rgraph.ModelError, match=f"support the .* '{word}', which '{owner}'"
    ) as error:
        rgraph.simulate(rgraph.loads(GROUPED), lives=10)
    assert [problem.location.line for problem in error.value.diagnostics] == [line]
