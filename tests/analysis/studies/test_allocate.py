import math
import random

import pytest

import rgraph

TRAIN = {"top": "train", "measure": "reliability", "at": "300 d", "ignore_repair": True}


def by_name(result):
    return {part.name: part for part in result.parts}


def test_the_compression_train_reaches_095_at_300_days():
    found = rgraph.allocate(rgraph.loads(rgraph.example("compression_train")), 0.95, **TRAIN)
    series = math.exp(-7200 * sum(part.allocated for part in found.parts))
    assert (found.met, len(found.parts)) == (True, 39)
    assert 0.95 <= series < 0.950001
    assert found.achieved == pytest.approx(series, rel=1e-12)
    total = sum(part.present for part in found.parts)
    for part in found.parts:
        assert part.importance == pytest.approx(part.present / total, rel=1e-6)
    factors = [part.factor for part in found.parts]
    assert factors == sorted(factors, reverse=True)


def test_limits_hold_and_the_others_make_up_for_them(bop):
    free = by_name(rgraph.allocate(bop, 4e-4))
    found = rgraph.allocate(bop, 4e-4, least={"FCEEH": "8e-5 /d"}, keep="SVLE", max_factor=20)
    parts = by_name(found)
    assert parts["FCEEH"].allocated == pytest.approx(8e-5 / 24, rel=1e-12)
    assert (parts["SVLE"].factor, parts["SVLE"].at_limit, parts["FCEEH"].at_limit) == (
        1,
        True,
        True,
    )
    assert parts["EEPFB"].factor > free["EEPFB"].factor
    assert max(part.factor for part in found.parts) <= 20 * (1 + 1e-12)
    assert 3.9999e-4 < rgraph.pfd(found.model).pfd_avg == found.achieved <= 4e-4


def test_a_target_out_of_reach_and_one_that_is_met_already(bop):
    found = rgraph.allocate(bop, "SIL 4", max_factor=2, method="conservative")
    halved = rgraph.pfd(bop.with_params(tau="3.5 d"), method="conservative")
    assert (found.met, found.achieved) == (False, pytest.approx(halved.pfd_avg))
    assert "cannot be met" in found.notes[0]
    assert {part.factor for part in rgraph.allocate(bop, "SIL 3").parts} == {1}


@pytest.mark.parametrize("seed", range(8))
def test_random_votes_against_their_closed_form(seed):
    generator = random.Random(seed)
    chances = {name: 10 ** generator.uniform(-3, -0.1) for name in "ABCD"}
    text = "".join(f"event {name} {{ probability = {p} }}\n" for name, p in chances.items())
    target = 10 ** generator.uniform(-9, -4)
    found = rgraph.allocate(rgraph.loads(f"{text} gate t = atleast(2, A, B, C) or D"), target)
    a, b, c, d = (by_name(found)[name].allocated for name in "ABCD")
    vote = a * b + a * c + b * c - 2 * a * b * c
    assert target * (1 - 3e-5) < vote + d - vote * d <= target


def test_rifs_split_probabilities_negations_and_end_states():
    model = rgraph.loads("""
        rif crew { prior = { good: 0.5, poor: 0.5 } }
        event A { rate = by crew { good: 1e-6 /h, poor: 3e-6 /h }, test = 1 y }
        event B, C { rate = 1e-5 /h, test = 1 y }
        ccf pair { members = [B, C], beta = 10%, split = "probability" }
        event N { probability = 0.3 }
        gate barrier = (A or B and C) and not N
        event_tree kick { frequency = 1 /y
            barrier works -> safe
            barrier fails -> lost }""")
    found = rgraph.allocate(model, "1e-3 /y", top="lost")
    parts = by_name(found)
    assert found.achieved == pytest.approx(1e-3 / 8760, rel=2e-5)
    assert rgraph.sequences(found.model).end_states["lost"].frequency == pytest.approx(
        found.achieved, rel=1e-12
    )
    assert parts["A"].present == pytest.approx(2e-6)
    assert parts["B"].factor == parts["C"].factor > parts["N"].factor == 1


def test_wear_that_stays_is_said():
    found = rgraph.allocate(rgraph.loads(rgraph.example("hipps")), "SIL 4", top="hipps_1oo1")
    assert not found.met
    assert "Wear is left as it is, in 'V1'." in found.notes


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"keep": ["FCEEJ"]}, "did you mean 'FCEEH'"),
        ({"least": {"FCEEH": 1e-6}}, "needs a unit"),
        ({"least": {"FCEEH": "-1 /h"}}, "0 or more"),
        ({"max_factor": 0.5}, "1 or more"),
    ],
)
def test_bad_requests(bop, flags, message):
    with pytest.raises(rgraph.RgraphError, match=message):
        rgraph.allocate(bop, 1e-4, **flags)
