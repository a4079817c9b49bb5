"""Standby, order and crews against closed forms and hand-written chains."""

import math

import pytest

import rgraph
from rgraph.engine.dynamic import chains
from rgraph.engine.dynamic.modules import dynamic_modules
from rgraph.engine.markov import process, sparse
from rgraph.engine.system import system_of

UNITS = """
event A, C, S { rate = 1 /h, dormancy = 0 }
event H { rate = 1 /h }
event B { rate = 2 /h }
event Y, Z { rate = 0 /h }
event P { probability = 0.25 }
event W { rate = 2 /h, dormancy = 0.5 }
"""


def close(value, digits=1e-10):
    return pytest.approx(value, rel=digits, abs=0)


@pytest.mark.parametrize(
    ("logic", "unreliability", "mttf"),
    [
        ("gate T = pand(A, B)", 0.2311894290, math.inf),
        ("gate T = por(A, B)", 0.3167376439, math.inf),
        ("gate U = A\ngate V = A\ngate T = pand(U, V)", 0.6321205588, 1),
        ("gate T = spare(A, W)", 0.4967852756, 1.25),
        ("gate T = spare(A, S) and spare(C, S)", 0.2051586515, 2),
        ("gate T = spare(A, spare(H, C))", 0.1289058344, 2.5),
        ("gate T = pand(B, A)\ndependency F { trigger = A, fails = [B] }", 0.3153829150, math.inf),
        ("gate T = A and B\nrestriction Q { sequence = [A, B] }", 0.3995764009, 1.5),
        (
            "gate T = Y and Z\ndependency F { trigger = A, fails = [Y, Z], probability = 0.5 }",
            0.3160602794,
            math.inf,
        ),
        ("gate T = spare(A, P)", 0.1580301397, math.inf),
        ("gate T = A\nrestriction Q { exclusive = [A, B] }", (1 - math.exp(-3)) / 3, math.inf),
        ("rbd T = standby(A, C, S)", 1 - 2.5 / math.e, 3),
    ],
)
def test_without_repair(logic, unreliability, mttf):
    found = rgraph.reliability(rgraph.loads(UNITS + logic), at="1 h")
    assert found.over_time[0].unreliability == close(unreliability, 1e-9)
    assert found.mttf == close(mttf)


def pair(gate, more="", data="repair = 10 h"):
    return rgraph.loads(f"event A, B {{ rate = 1e-3 /h, {data} }}\ngate T = {gate}\n{more}")


COLD, ONE_CREW = "repair = 10 h, dormancy = 0", "crew c { members = [A, B] }"


@pytest.mark.parametrize(
    ("model", "unavailability", "mttf"),
    [
        (("spare(A, B)", ONE_CREW, COLD), 1e-4 / 1.0101, 102_000),
        (("spare(A, B)", "", COLD), 5e-5 / 1.01005, 102_000),
        (("A and B", ONE_CREW), 2e-4 / 1.0202, 51_500),
        (("A and B",), 1e-4 / 1.0201, 51_500),
    ],
)
def test_with_repair(model, unavailability, mttf):
    model = pair(*model)
    assert rgraph.probability(model, at="100 y").probability == close(unavailability)
    assert rgraph.reliability(model).mttf == close(mttf)


def test_a_switch_that_fails():
    found = rgraph.reliability(
        pair("spare(A, B, switch_failure = 2%)", "", "dormancy = 0"), at="1000 h"
    )
    assert (found.reliability, found.mttf) == (close(1.98 / math.e), close(1980))


@pytest.mark.parametrize("mission", ["", "mission 10 y"])
def test_a_tested_standby_pair(mission):
    text = "event A, B { rate = 1e-5 /h, dormancy = 0, test = 1 y }\ngate T = spare(A, B)\n"
    model, x = rgraph.loads(text + mission), 0.0876
    survives, up_time = (1 + x) * math.exp(-x), (2 - (2 + x) * math.exp(-x)) / x
    found = rgraph.pfd(model)
    assert found.pfd_avg == close(1 - up_time, 1e-9)
    assert found.pfh == close((1 - survives) / 8760, 1e-9)
    assert rgraph.reliability(model).mttf == close(8760 * up_time / (1 - survives), 1e-9)


@pytest.mark.parametrize(
    ("demands", "hazards"), [(0.1, 4.22544e-4), (1, 3.21469e-3), (50, 8.58333e-3)]
)
def test_a_markov_model_with_a_proof_test(demands, hazards):
    model = rgraph.loads(f"""mission 10 y
        markov valve {{ start = ok, down = [hidden]
            ok -> hidden at 1e-6 /h
            hidden -> ok at {demands} /y
            hidden -> ok every 1 y
        }}""")
    assert rgraph.pfd(model).pfd_avg * demands == close(hazards, 2e-6)
    long_run = rgraph.markov(model)
    assert long_run.unavailability * demands == close(hazards, 2e-6)
    assert long_run.mttf == close(1e6)


def test_the_repair_after_a_test_beyond_the_mission_changes_nothing():
    model = rgraph.loads("""mission 1 h
        event A { rate = 1 /h }
        event B { rate = 0.5 /h, dormancy = 0, test = 1.5 h, repair_delay = 0.25 h }
        gate T = spare(A, B)""")
    assert rgraph.pfd(model).pfd_avg == close(1 - 4 * (1 - math.exp(-0.5)) + 1 - math.exp(-1))


@pytest.mark.parametrize("tests", ["test = 1 y, first_test = 5 mo", "test = [2 mo, 1 y, 30 mo]"])
@pytest.mark.parametrize("more", ["", ", repair_delay = 1 mo", ", test_coverage = 70%"])
def test_a_chain_in_which_order_changes_nothing_agrees_with_the_closed_forms(tests, more):
    """A switch that never fails, to all purposes, puts a hot spare in a chain."""
    text = f"""mission 4 y
        event A {{ rate = 2e-5 /h, {tests}{more} }}
        event B {{ rate = 3e-5 /h, test = 6 mo, diagnostic_coverage = 40%, repair = 2 h }}
        ccf both {{ members = [A, B], beta = 0.1 }}
        gate T = """
    chained = rgraph.pfd(rgraph.loads(text + "spare(A, B, switch_failure = 1e-30)"))
    plain = rgraph.pfd(rgraph.loads(text + "A and B"))
    assert "Markov chain" in " ".join(chained.notes)
    assert (chained.pfd_avg, chained.pfh) == (close(plain.pfd_avg, 1e-8), close(plain.pfh, 1e-8))
    assert chained.common_cause_share == pytest.approx(plain.common_cause_share, abs=1e-8)


def names(prefix, count):
    return ", ".join(f"{prefix}{n}" for n in range(count))


def test_symmetry_solves_thirty_trains_that_share_their_spares():
    gates = "\n".join(f"gate G{n} = spare(P{n}, {names('S', 3)})" for n in range(30))
    model = rgraph.loads(f"""event {names("P", 30)}, {names("S", 3)} {{ rate = 1 /h, dormancy = 0 }}
        {gates}\ngate T = atleast(10, {names("G", 30)})""")
    assert rgraph.reliability(model).mttf == close(3 / 30 + sum(1 / n for n in range(21, 31)))


def test_symmetries_that_cross_in_rows_and_columns():
    """Four triads of processors with a cold spare each, on four network elements."""
    rows, lines = "ABCD", [f"event {names('N', 4)} {{ rate = 0.017 /h }}"]
    for row in rows:
        lines.append(f"event {names(row, 4)} {{ rate = 0.11 /h, dormancy = 0 }}")
        places = ", ".join(f"spare({row}{n}, {row}3)" for n in range(3))
        lines.append(f"gate {row} = atleast(2, {places})")
    for n in range(4):
        column = ", ".join(f"{row}{n}" for row in rows)
        lines.append(f"dependency on{n} {{ trigger = N{n}, fails = [{column}] }}")
    model = rgraph.loads("\n".join([*lines, f"gate T = {' or '.join(rows)}"]))
    storm = 0.01921857642  # without its symmetry reduction
    assert rgraph.probability(model, at="1 h").probability == close(storm, 1e-9)


def test_symmetry_solves_a_crew_of_twenty():
    """The machine repairman's queue."""
    model = rgraph.loads(f"""event {names("P", 20)} {{ rate = 1e-3 /h, repair = 10 h }}
        crew c {{ members = [{names("P", 20)}], size = 2 }}
        gate T = atleast(12, {names("P", 20)})""")
    weights = [1.0]
    for down in range(20):
        weights.append(weights[-1] * (20 - down) * 0.01 / min(down + 1, 2))
    found = rgraph.probability(model, at="10 y").probability
    assert found == close(sum(weights[12:]) / sum(weights))


def test_like_warm_spares_are_taken_in_any_order():
    model = rgraph.loads(f"""event {names("S", 25)} {{ rate = 1 /h, dormancy = 0.5 }}
        gate T = spare({names("S", 25)})""")
    assert rgraph.reliability(model).mttf == close(sum(1 / (1 + n / 2) for n in range(25)))


def queue(states, up, back, test=""):
    rows = [
        f"s{n} -> s{n + 1} at {up} /h\ns{n + 1} -> s{n} at {back} /h" for n in range(states - 1)
    ]
    down = ", ".join(f"s{n}" for n in range(3, states))
    return rgraph.loads("\n".join([f"markov m {{ start = s0, down = [{down}]", *rows, test, "}"]))


def test_a_markov_model_of_a_thousand_states():
    found = rgraph.markov(queue(1000, 0.5, 1))
    assert (found.unavailability, found.mttf) == (close(1 / 8), close(2 + 6 + 14))
    assert found.states[200].steady_state == close(2.0**-201)


@pytest.mark.parametrize("way", ["jumps", "squares", "implicit"])
@pytest.mark.parametrize("test", ["", ", test = 300 h"])
def test_each_way_to_solve_a_stiff_chain_agrees_with_the_dense_one(way, test, monkeypatch):
    model = rgraph.loads(f"""mission 700 h
        event A {{ rate = 1e-3 /h, repair = 0.5 h }}
        event B {{ rate = 2e-3 /h, dormancy = 0.1{test} }}
        event C {{ rate = 1e-4 /h, dormancy = 0 }}
        gate T = spare(A, B, C)""")

    def figures():
        found = rgraph.pfd(model)
        return found.pfd_avg, found.pfh, rgraph.reliability(model, ignore_repair=True).mttf

    expected = figures()
    monkeypatch.setattr(process, "MOST_DENSE", 0)
    if way != "squares":
        for module in (process, sparse):
            monkeypatch.setattr(module, "MOST_SQUARED", 0)
        monkeypatch.setattr(sparse, "MOST_WORK", 1e9 if way == "jumps" else 1e3)
    assert figures() == close(expected, 1e-8)


def test_cut_sets_say_that_their_values_are_of_first_order():
    found = rgraph.cutsets(rgraph.loads(f"{UNITS}\nmission 1 h\ngate T = spare(A, C)"))
    assert found.cut_sets[0].probability == close(1 / 3)  # the mean of t * t
    assert "linear bounds" in " ".join(found.notes)


def test_cut_sets_know_that_a_rival_can_take_the_spare():
    def listed(formula):
        found = rgraph.cutsets(rgraph.loads(f"event A, C, S\ngate T = {formula}"))
        assert any(note.startswith("Order is left out") for note in found.notes)
        return {each.events for each in found.cut_sets}

    assert listed("spare(A, S) or spare(C, S)") == {("A", "S"), ("C", "S"), ("A", "C")}
    assert listed("spare(A, S) and spare(C, S)") == {("A", "C", "S")}
    assert listed("spare(A, S, switch_failure = 1%)") == {("A", "S"), ("A", "T[switch]")}
    assert listed("por(A, S) or pand(C, S)") == {("A",), ("C", "S")}


def test_a_cycle_of_dependencies_needs_no_chain_and_never_holds_itself_down():
    model = rgraph.loads("""event A { probability = 0.1 }\nevent B { probability = 0.2 }
        dependency ab { trigger = A, fails = [B], probability = 0.5 }
        dependency ba { trigger = B, fails = [A] }
        gate T = A and B""")
    assert rgraph.probability(model).probability == close(0.2 + 0.8 * 0.05)
    assert {each.events for each in rgraph.cutsets(model).cut_sets} == {("B",), ("A", "ab")}


def test_importance_forces_each_event_and_the_switch():
    model = pair(
        "spare(A, B, switch_failure = 2%) or K", "event K { probability = 0.1 }", "dormancy = 0"
    )
    found = {each.name: each for each in rgraph.importance(model, at="1000 h").events}
    q = 1 - 0.9 * 1.98 / math.e
    assert found["K"].birnbaum == close(1.98 / math.e)
    assert found["A"].rrw == close(q / 0.1)
    assert found["A"].raw == close((1 - 0.9 * 0.98 / math.e) / q)
    assert found["B"].probability == close(0.98 * (1 - 2 / math.e))
    assert found["B"].rrw == close(q / (1 - 0.9 * (1 - 0.02 * (1 - 1 / math.e))))
    assert found["T#1[switch]"].birnbaum == close(0.9 / math.e)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("gate T = spare(A or H, C or H)", 1, "overlap, as both have 'H'"),
        ("gate U = spare(A, S)\ngate T = U and spare(A, C)", 2, "primary cannot be shared"),
        ("gate T = spare(A, S, A)", 1, "twice an input"),
        ("gate T = A or C\ndependency d { trigger = H, fails = [T] }", 2, "cannot be a dependent"),
        (
            "gate T = R\ncrew a { members = [R] }\ncrew b { members = [R] }",
            3,
            "already in the crew",
        ),
        ("gate T = A\ncrew a { members = [A] }", 2, "has no 'repair'"),
        ("gate T = pand(Y, Z)\ndependency d { trigger = A, fails = [Y, Z] }", 2, "a race changes"),
        (
            "gate T = spare(H, S) or (B and spare(W, S))\nccf g { members = [H, W], beta = 0.1 }",
            1,
            "a race changes",
        ),
        (
            "event O { wear = weibull(shape = 2, scale = 1 y) }\ngate T = spare(O, A)",
            1,
            "'wear'.*simulate",
        ),
        ("gate T = pand(not H, B)", -4, "'H' is under a negation"),
        ("gate T = P\nrestriction r { sequence = [A, P] }", 2, "has a 'probability'"),
        (
            "ccf g { members = [H, B], beta = 0.1 }\ngate T = H\n"
            "restriction r { sequence = [A, B] }",
            3,
            "has a common cause",
        ),
        ("gate T = A\nrestriction r { sequence = [A], exclusive = [A] }", 2, "needs either"),
    ],
)
def test_bad_input_is_named_with_its_place(text, line, cause):
    head = "event R { rate = 1 /h, repair = 1 h }" + UNITS
    with pytest.raises(rgraph.ModelError, match=cause) as raised:
        rgraph.probability(rgraph.loads(head + text), top="T", at="1 h")
    assert raised.value.diagnostics[0].location.line == head.count("\n") + line


def test_a_race_that_changes_nothing_is_solved():
    text = "gate T = spare(A, S) and spare(C, S)\nccf g { members = [A, C], beta = 1 }"
    assert rgraph.reliability(rgraph.loads(UNITS + text), top="T").mttf == close(2)


def test_a_chain_that_is_too_large_names_its_gate(monkeypatch):
    monkeypatch.setattr(chains, "MOST_STATES", 100)
    events = "\n".join(f"event S{n} {{ rate = {n + 1} /h, dormancy = 0.5 }}" for n in range(9))
    with pytest.raises(rgraph.LimitError, match=r"chain of 'T' has over 100 states.*simulate"):
        rgraph.reliability(rgraph.loads(f"{events}\ngate T = spare({names('S', 9)})"))


@pytest.mark.parametrize("method", ["conservative", "product", "dan-liu"])
def test_the_cut_set_methods_refuse_a_chain(method):
    with pytest.raises(rgraph.ModelError, match=f"'{method}' cannot follow the crew 'c'"):
        rgraph.pfd(pair("A and B", "mission 1 y\n" + ONE_CREW), method=method)


def test_a_nested_primary_waits_although_its_spare_always_runs():
    model = rgraph.loads(UNITS + "gate T = H and spare(A, spare(C, H))")
    expected = (1 - 2 / math.e) * (1 - 1 / math.e)
    assert rgraph.probability(model, at="1 h").probability == close(expected)


def test_staggered_tests_do_not_change_the_mttf_of_a_series():
    model = rgraph.loads("""event A { rate = 1 /h, test = 1.5 h, first_test = 0.5 h }
        event B { rate = 0.1 /h, test = 1 h, first_test = 0.25 h }
        gate T = A or B""")
    assert rgraph.reliability(model).mttf == close(1 / 1.1)


def test_tested_events_in_series_are_one_fault():
    trains = "\n".join(
        f"""event A{n}, B{n} {{ rate = {n + 1}e-7 /h, dormancy = 50%, test = 1 y }}
        ccf g{n} {{ members = [A{n}, B{n}], beta = 10% }}"""
        for n in range(20)
    )
    either = [names(unit, 20).replace(",", " or") for unit in "AB"]
    many = rgraph.pfd(rgraph.loads(f"{trains}\ngate T = spare({', '.join(either)})"))
    own, common = 0.9 * 210e-7, 0.1 * 210e-7
    chain = rgraph.loads(f"""mission 1 y
        markov m {{ start = both, down = none
            both -> one at {1.5 * own} /h, both -> none at {common} /h
            one -> none at {own + common} /h
        }}""")
    assert many.pfd_avg == close(rgraph.pfd(chain).pfd_avg, 1e-9)


def test_importance_goes_on_where_a_race_bears_on_one_figure_only():
    more = "event K { probability = 0.2 }\ndependency d { trigger = K, fails = [A, B] }"
    found = rgraph.importance(
        pair("spare(A, B, switch_failure = 2%)", more, "dormancy = 0"), at="1000 h"
    )
    events = {each.name: each for each in found.events}
    assert events["K"].birnbaum == close(1.98 / math.e)
    assert events["B"].probability == close(0.2 + 0.8 * 0.98 * (1 - 2 / math.e))
    assert any("'B' count the failures by a dependency" in note for note in found.notes)
    assert events["B"].birnbaum == close(0.8 * 0.98 * (1 - 1 / math.e))


def test_a_chain_whose_states_are_all_left_at_one_rate_settles_rightly():
    model = rgraph.loads("""event A, B, C, D, E, F { rate = 2 /h, repair = 0.5 h }
        gate T = pand(spare(pand(A, B), C), spare(pand(D, E), F))""")
    assert rgraph.probability(model, at="50 h").probability == close(1 / 512)


def test_a_repaired_cycle_through_a_shared_spare_is_refused():
    model = rgraph.loads("""mission 4 h
        event A, S { rate = 1 /h }
        event B { rate = 2 /h, test = 1 h }
        gate G = spare(A, S)
        gate T = spare(B, S)
        dependency d { trigger = G, fails = [B] }""")
    with pytest.raises(rgraph.ModelError, match="'d' is in a cycle"):
        rgraph.pfd(model)


def test_a_substitution_does_not_wake_a_spare():
    rule = "event K { probability = 0.1 }\nsubstitution r { hypothesis = A and B, target = K }"
    model = pair("spare(A, B)", rule, "dormancy = 0")
    assert rgraph.probability(model, at="1000 h").probability == close(0.1 * (1 - 2 / math.e))


def test_the_mttf_of_a_markov_model_whose_tests_mend_only_wear():
    model = rgraph.loads("""markov m { start = ok, down = bad
        ok -> worn at 1e-4 /h, worn -> bad at 1e-4 /h, worn -> ok every 1 y }""")
    x = 0.876
    mttf = 1e4 * (2 - (2 + x) * math.exp(-x)) / (1 - (1 + x) * math.exp(-x))
    assert rgraph.reliability(model).mttf == close(mttf, 1e-9)
    assert rgraph.reliability(model, ignore_repair=True).mttf == close(20_000)


def test_tests_that_drift_give_a_reliability_but_no_mttf():
    model = rgraph.loads("""event A { rate = 1e-5 /h, test = 1 y }
        event B { rate = 1e-5 /h, test = 8749.3 h }\ngate T = A and B""")
    found = rgraph.reliability(model, at="1000 h")
    assert found.over_time[0].unreliability == close(math.expm1(-0.01) ** 2)
    assert math.isnan(found.mttf)
    assert "There is no MTTF: the tests have no short common period." in found.notes


def test_a_common_failure_may_come_while_another_awaits_its_repair():
    text = """mission 1500 h
        event A { rate = 2e-3 /h, test = 200 h, repair_delay = 40 h }
        event B { rate = 2e-3 /h, test = 300 h, repair_delay = 300 h }
        ccf g { members = [A, B], beta = 0.2 }\ngate T = """
    chained = rgraph.pfd(rgraph.loads(text + "spare(A, B, switch_failure = 1e-30)"))
    assert chained.pfd_avg == close(rgraph.pfd(rgraph.loads(text + "A and B")).pfd_avg, 1e-8)


@pytest.mark.parametrize(
    ("logic", "order"),
    [
        ("A and B\ndependency d { trigger = K, fails = [A, B], probability = 0.3 }", 1),
        ("A and B\ndependency d { trigger = K, fails = [A, B], probability = 0 }", 2),
        ("spare(A, B, switch_failure = 100%)", 1),
        ("spare(A, B, switch_failure = 2%)", 2),
    ],
)
def test_a_draw_adds_no_fault_tolerance(logic, order):
    model = rgraph.loads(f"""event A, B, K {{ du = 9 FIT, test = 1 y, type = "A", capability = 3 }}
        gate T = {logic}
        sif f {{ subsystem s {{ vote = T }} }}
        require order(T) >= 2""")
    assert rgraph.check(model).requirements[0].value == order
    assert rgraph.verify(model).subsystems[0].hft == order - 1


def test_dormancy_that_is_likely_a_slip_gives_a_warning():
    def warned(logic):
        return " ".join(each.message for each in rgraph.loads(UNITS + logic).warnings)

    assert "only the primary has a 'dormancy' in 'T'" in warned("gate T = spare(A, H)")
    assert "only the primary" not in warned("gate T = spare(A, S)")
    assert "'S' has no effect: gates also join it" in warned("gate T = spare(A, S) or (S and H)")


def test_importance_by_modules_is_that_of_forcing_each_event():
    model = rgraph.loads("""mission 1000 h
        template pair(r) {
            event A, B { rate = r, dormancy = 10%, repair = 50 h }
            ccf g { members = [A, B], beta = 5% }
            gate down = spare(A, B, switch_failure = 2%)
        }
        instance one = pair(1e-3 /h)\ninstance two = pair(3e-3 /h)
        event C, D, E, F, K { rate = 1e-3 /h, repair = 90 h }
        crew fitter { members = [C, D] }
        gate T = atleast(2, one.down, two.down, C and D, K and pand(E, F)) or (K and E)""")
    assert len(dynamic_modules(system_of(model, None, None))) == 3
    found = rgraph.importance(model)
    for each in (x for x in found.events if "switch" not in x.name):
        failed, working = (
            rgraph.pfd(model.with_states({each.name: state})).pfd_avg
            for state in ("failed", "working")
        )
        assert (each.raw, each.rrw) == close(
            (failed / found.probability, found.probability / working), 1e-7
        )
    given = rgraph.pfd(model.given(T="failed"), top="two.B").pfd_avg
    assert next(x.diagnostic for x in found.events if x.name == "two.B") == close(given, 1e-7)


def test_stages_may_go_by_a_rif():
    model = rgraph.loads("""rif R { prior = { a: 0.5, b: 0.5 } }
        event A { rate = 1 /h, stages = by R { a: 1, b: 3 } }\ngate T = A""")
    assert rgraph.reliability(model).mttf == close(2)
