"""Random plants against enumeration."""

import math
from functools import cache

import numpy as np
import pytest
from random_plants import STATES, Plant, minimal_sets

import rgraph
from rgraph.api.convert import dumps

SEEDS = range(8)
plant_of = cache(Plant)


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-18)


def sets_of(result, tree):
    return {frozenset(cut.events) for cut in result.cut_sets if cut.initiator == tree}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_total_in_each_phase_and_over_them(seed):
    plant = plant_of(seed)
    found = rgraph.phases(plant.model, top="CD")
    assert [each.value for each in found.phases] == close(list(map(plant.total, plant.phases)))
    whole = sum(share * plant.total(name) for name, (share, _) in plant.phases.items())
    assert found.value == close(whole)
    copy = rgraph.loads(dumps(plant.model)[0]).with_phase("stop")
    assert rgraph.totals(copy).end_states["CD"].frequency == close(plant.total("stop"))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cut_sets_and_importance_of_the_total(seed):
    plant = plant_of(seed)
    model = plant.model.with_phase("run")
    found = rgraph.cutsets(model, top="CD")
    for tree, outcome in plant.outcomes("run").items():
        assert sets_of(found, tree) == minimal_sets(outcome)
    ranking = rgraph.importance(model, top="CD")
    assert ranking.frequency == close(plant.total("run"))
    birnbaum = {event.name: event.birnbaum for event in ranking.events}
    for name in STATES:
        rise = plant.total("run", **{name: 1}) - plant.total("run", **{name: 0})
        assert birnbaum.get(name, 0) == close(rise)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_an_exchange_event_rewrites_the_cut_sets(seed):
    """Takes the first plant from the seed on in which the rule meets a cut set."""
    for plant in (Plant(each, exchange=True) for each in range(100 * seed, 100 * seed + 100)):
        hypothesis, source, target = plant.exchange
        cuts = {tree: minimal_sets(x) for tree, x in plant.outcomes("run").items()}
        if met := [tree for tree in cuts if any(hypothesis <= cut for cut in cuts[tree])]:
            break
    model, tree = plant.model.with_phase("run"), met[0]
    outcome = np.zeros(len(plant.weights), dtype=bool)
    for cut in cuts[tree]:
        events = cut - {source} | {target} if hypothesis <= cut else cut
        outcome |= math.prod((STATES[name] for name in events), start=True) > 0
    assert sets_of(rgraph.cutsets(model, top="CD"), tree) == minimal_sets(outcome)
    expected = plant.frequencies[tree] * plant.weights @ outcome
    assert rgraph.importance(model, top=f"{tree}.CD").frequency == close(expected)


@pytest.mark.parametrize(
    "words",
    ["frequency = T0_lost", "-> onward {", "disjoint = false", "target = false", "target = E"],
)
def test_the_features_are_used_but_not_always(words):
    assert {words in dumps(plant_of(seed).model)[0] for seed in SEEDS} == {False, True}
