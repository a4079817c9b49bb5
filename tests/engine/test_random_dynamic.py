"""Dynamic fault trees against a plain explorer, and that explorer against closed forms."""

import math
from collections import Counter

import pytest
from dynamic_comparison import CHECKS, FAULTS, Trial
from dynamic_oracle import Chain, TooLarge, Undefined, resolutions
from random_dynamic import Dependency, Dynamic, Gate, random_dynamic

import rgraph

EVENTS = {
    **{name: {"rate": 1, "dormancy": 0} for name in "ACS"},
    "B": {"rate": 2, "dormancy": 0.5},
    "H": {"rate": 1},
    "P": {"probability": 0.25},
    "Y": {"rate": 0},
    "Z": {"rate": 0},
}


def tree(gates, **couplings):
    """From gates such as "U or A; T pand U B", whose names are single letters."""
    parts = [part.split() for part in gates.split(";")]
    events = {name: data for name, data in EVENTS.items() if name in gates + str(couplings)}
    return Dynamic(events, {g: Gate(kind, tuple(rest)) for g, kind, *rest in parts}, **couplings)


def pair(switch_failure=0, crews=(), **data):
    gates = {"T": Gate("spare", ("A", "B"), switch_failure)}
    return Dynamic({"A": data, "B": data}, gates, crews=list(crews))


@pytest.mark.parametrize(
    ("model", "unreliability", "mttf"),
    [
        (tree("T pand A B"), 0.2311894290, math.inf),
        (tree("T por A B"), 0.3167376439, math.inf),
        (tree("U or A; V or A; T pand U V"), 0.6321205588, 1),
        (tree("T spare A B"), 0.4967852756, 1.25),
        (tree("U spare A S; V spare C S; T and U V"), 0.2051586515, 2),
        (tree("U spare H C; T spare A U"), 0.1289058344, 2.5),
        (tree("T pand B A", dependencies=[Dependency("A", ("B",))]), 0.3153829150, math.inf),
        (tree("T and A B", restrictions=[("sequence", ("A", "B"))]), 0.3995764009, 1.5),
        (
            tree("T and Y Z", dependencies=[Dependency("A", ("Y", "Z"), 0.5)]),
            0.3160602794,
            math.inf,
        ),
        (tree("T spare A P"), 0.1580301397, math.inf),
    ],
)
def test_the_explorer_without_repair(model, unreliability, mttf):
    for chain in resolutions(model):
        assert chain.over(1)[0] == pytest.approx(unreliability, abs=5e-11)
        assert chain.reliability(1) == pytest.approx(1 - unreliability, abs=5e-11)
        assert chain.mttf() == pytest.approx(mttf)


@pytest.mark.parametrize(
    ("dormancy", "size", "unavailability", "mttf"),
    [(0, 1, 9.900010e-5, 102_000), (0, 2, 4.950250e-5, 102_000), (1, 1, 1.960400e-4, 51_500)],
)
def test_the_explorer_with_a_crew(dormancy, size, unavailability, mttf):
    chain = Chain(pair(crews=[(("A", "B"), size)], rate=1e-3, repair=10, dormancy=dormancy))
    q, pfd_avg, pfh = chain.over(1000)
    assert q == pytest.approx(unavailability, rel=3e-7)
    repairs = pfd_avg * size / 10
    assert pfh == pytest.approx(repairs + q / 1000)  # each failure is mended, or still lasts
    assert chain.mttf() == pytest.approx(mttf)


def test_the_explorer_with_a_switch():
    chain = Chain(pair(switch_failure=0.02, rate=1e-3, dormancy=0))
    assert chain.reliability(1000) == pytest.approx(0.728401, abs=5e-7)
    assert chain.mttf() == pytest.approx(1980)


def test_the_explorer_with_tests():
    chain = Chain(pair(rate=1e-5, dormancy=0, test=8760))
    assert chain.over(3 * 8760)[1] == pytest.approx(1.224386e-3, abs=5e-10)
    x = 1e-5 * 8760
    survives, uptime = math.exp(-x) * (1 + x), (2 - math.exp(-x) * (2 + x)) / 1e-5
    assert chain.reliability(3 * 8760) == pytest.approx(survives**3)
    assert chain.mttf() == pytest.approx(uptime / (1 - survives))


def test_the_explorer_sees_a_race():
    model = tree("T pand Y Z", dependencies=[Dependency("A", ("Y", "Z"))])
    values = [chain.over(1)[0] for chain in resolutions(model)]
    assert (min(values), max(values)) == pytest.approx((0, 1 - math.exp(-1)))


def verdicts(trial, checks):
    outcomes = [each for check in checks for each in trial.check(check)]
    assert not [each for each in outcomes if each.verdict in FAULTS], trial.text
    return Counter(each.verdict for each in outcomes)


@pytest.mark.parametrize("tangled", [False, True])
@pytest.mark.parametrize(
    ("check", "seeds"),
    [
        ("probability", range(12)),
        ("pfd with symmetries", range(20, 34)),
        ("reliability with symmetries", range(60, 80)),
        ("importance", range(90, 102)),
        ("simulate", range(105, 111)),
    ],
)
def test_random_models(check, seeds, tangled):
    found = Counter()
    for seed in seeds:
        try:
            trial = Trial(random_dynamic(seed, tangled), most_states=100)
        except (TooLarge, Undefined, rgraph.ModelError):
            continue
        found += verdicts(trial, [check])
    assert found["agrees"] >= len(seeds) / 4, "too many were refused"


TESTED = {"rate": 0.5, "dormancy": 0, "test": 1.5}
MENDED = {"rate": 0.1, "repair": 0.5}


@pytest.mark.parametrize(
    ("gates", "events", "couplings"),
    [
        pytest.param("T spare H C", {"C": TESTED | {"repair_delay": 0.25}}, {}, id="delay"),
        pytest.param("U spare A S; V spare H U; T and S V", {}, {}, id="spare joined to the top"),
        pytest.param("U spare H S; V spare A U; T and H V", {}, {}, id="primary joined to the top"),
        pytest.param(
            "T or A C",
            {"A": TESTED | {"first_test": 0.5}, "C": TESTED | {"test": 1, "first_test": 0.25}},
            {},
            id="staggered tests",
        ),
        pytest.param(
            "U spare H S; T spare A U",
            {"A": MENDED},
            {"dependencies": [Dependency("C", ("H",), 0.3)]},
            id="waiting dependent",
        ),
    ],
)
def test_where_features_meet(gates, events, couplings):
    model = tree(gates, mission=2.6, **couplings)
    model.events.update(events)
    assert verdicts(Trial(model, 100), CHECKS)["agrees"] >= 10


def test_a_spare_that_is_shared_with_a_gate_above():
    """When it is mended, the upper gate may be that which has been down the longest."""
    model = tree("U spare H S; V or A U; T spare V S", mission=2)
    model.events.update(A=MENDED, S=MENDED)
    assert verdicts(Trial(model, 100), ["pfd", "simulate"])["agrees"] >= 2


def test_a_long_run_of_a_chain_whose_states_are_all_left_equally_fast():
    model = tree("K pand A B; L pand C H; U spare K Y; V spare L Z; T pand U V")
    model.events.update(dict.fromkeys("ABCHYZ", MENDED | {"rate": 2}))
    assert verdicts(Trial(model, 1000), ["reliability"]) == {"agrees": 2}


def test_a_cycle_through_a_shared_spare():
    model = tree("U spare A H; T spare C H", mission=4, dependencies=[Dependency("U", ("C",))])
    model.events.update(C={"rate": 2, "test": 1})
    assert verdicts(Trial(model, 100), ["pfd", "simulate"])["agrees"] >= 2


def test_a_race_that_changes_the_result_is_refused():
    model = tree("T pand Y Z", dependencies=[Dependency("A", ("Y", "Z"))])
    assert verdicts(Trial(model, 100), ["probability", "pfd", "reliability"]) == {"race refused": 3}
