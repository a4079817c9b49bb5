"""Dynamic fault trees against a plain explorer, and that explorer against closed forms."""

import math

import pytest
from dynamic_oracle import Chain, resolutions
from random_dynamic import Dependency, Dynamic, Gate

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
