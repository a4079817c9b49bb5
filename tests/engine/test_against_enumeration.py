"""Cut sets, probability and importance of random trees, against plain enumeration."""

import math

import pytest
from oracle import RandomTree

import rgraph
from rgraph.engine.cut_sets import ranking, summation
from rgraph.engine.importance import exact

TREES = [
    pytest.param(seed, coherent, groups, id=f"{seed}-{'coherent' if coherent else 'not'}-{groups}")
    for coherent in (True, False)
    for groups, count in ((0, 60), (2, 25))
    for seed in range(count)
]
trees = pytest.mark.parametrize(("seed", "coherent", "groups"), TREES)


def make(seed, coherent, groups):
    tree = RandomTree(seed, coherent, groups, events=6 if groups else 9, gates=10)
    return tree, rgraph.loads(tree.text())


def listed(model, tree, **flags):
    result = rgraph.cutsets(model, top=tree.top, **{"limit": 0, **flags})
    sets = [frozenset(cut.events) for cut in result.cut_sets]
    assert len(set(sets)) == len(sets)
    return result, set(sets)


@trees
def test_probability_and_cut_sets(seed, coherent, groups):
    tree, model = make(seed, coherent, groups)
    found = rgraph.probability(model, top=tree.top).probability
    assert found == pytest.approx(tree.top_probability, rel=1e-11, abs=0)
    for algorithm in ("bdd", "mocus"):
        result, sets = listed(model, tree, algorithm=algorithm)
        assert sets == tree.cut_sets
        assert result.count == len(sets) == sum(result.count_by_order.values())
        assert (
            listed(model, tree, algorithm=algorithm, expand_ccf=True)[1] == tree.expanded_cut_sets
        )
        for order in (1, 2, 3):
            result, sets = listed(model, tree, algorithm=algorithm, max_order=order)
            assert sets == {cut for cut in tree.cut_sets if len(cut) <= order}
            assert result.count == len(sets)
            assert result.truncated or sets == tree.cut_sets


@trees
def test_ranking_and_cutoff_without_listing_all(seed, coherent, groups, monkeypatch):
    tree, model = make(seed, coherent, groups)
    every = rgraph.cutsets(model, top=tree.top, limit=0).cut_sets
    values = [cut.probability for cut in every]
    for cut in every:
        true = tree.chance(lambda _, failed, cut=cut: failed >= set(cut.events))
        assert cut.probability >= true * (1 - 1e-12)
        assert groups or cut.probability == pytest.approx(true, rel=1e-12, abs=0)
    assert values == pytest.approx(sorted(values, reverse=True), rel=1e-9, abs=0)
    monkeypatch.setattr(ranking, "_LIST_WHOLE", 0)
    leading = rgraph.cutsets(model, top=tree.top, limit=2).cut_sets
    assert [cut.probability for cut in leading] == pytest.approx(values[:2], rel=1e-9, abs=0)
    if values:
        cutoff = values[len(values) // 2]
        result, sets = listed(model, tree, cutoff=cutoff)
        assert sets == {frozenset(c.events) for c in every if c.probability >= cutoff * (1 - 1e-12)}
        assert result.truncated == (len(sets) < len(every))


@trees
def test_all_importance_measures(seed, coherent, groups):
    tree, model = make(seed, coherent, groups)
    result = rgraph.importance(model, top=tree.top)
    top = tree.top_probability
    assert sorted(event.name for event in result.events) == tree.events
    expected = [(event, tree.event_terms(event.name)) for event in result.events]
    expected += [(group, tree.group_terms(group.name)) for group in result.groups]
    for found, (certain, impossible, joint, union) in expected:
        noise = 1e-12 * max(certain, impossible)  # of the oracle's subtraction
        assert found.birnbaum == pytest.approx(certain - impossible, rel=1e-9, abs=noise)
        if not top:
            assert found.fussell_vesely is found.criticality is found.diagnostic is None
            continue
        assert found.fussell_vesely == pytest.approx(union / top, rel=1e-9, abs=0)
        assert found.criticality == pytest.approx(1 - impossible / top, rel=1e-8, abs=1e-12)
        assert found.diagnostic == pytest.approx(joint / top, rel=1e-8, abs=0)
        assert found.raw == pytest.approx(certain / top, rel=1e-8, abs=0)
        assert found.rrw == pytest.approx(top / impossible if impossible else math.inf, rel=1e-8)


@pytest.mark.parametrize("seed", range(30))
def test_conservative_importance_follows_its_definition(seed):
    tree, model = make(seed, True, 0)

    def bound(cuts, **fixed):
        p = tree.probability | fixed
        logs = [math.log1p(-min(math.prod(p[e] for e in cut), 1 - 1e-16)) for cut in cuts]
        return -math.expm1(sum(logs))

    top = bound(tree.cut_sets)
    result = rgraph.importance(model, top=tree.top, method="conservative")
    assert result.probability == pytest.approx(top, rel=1e-10, abs=0)
    for event in result.events:
        certain, impossible = (bound(tree.cut_sets, **{event.name: p}) for p in (1, 0))
        union = bound([cut for cut in tree.cut_sets if event.name in cut])
        assert event.fussell_vesely == pytest.approx(union / top, rel=1e-9, abs=0)
        assert event.birnbaum == pytest.approx(certain - impossible, rel=1e-8, abs=1e-15)
        assert event.criticality == pytest.approx(1 - impossible / top, abs=1e-12)
        assert event.raw == pytest.approx(certain / top, rel=1e-9)
        assert event.rrw == pytest.approx(top / impossible if impossible else math.inf, rel=1e-8)


@pytest.mark.parametrize("seed", range(25))
def test_a_family_too_large_to_list_is_still_bounded(seed, monkeypatch):
    tree, model = make(seed, True, seed % 2)
    monkeypatch.setattr(summation, "MAX_SUMMED", 0)
    monkeypatch.setattr(summation, "_LEADING", 1)
    values = [math.prod(tree.causes[c][1] for c in cut) for cut in tree.expanded_cut_sets]
    upper = -math.expm1(sum(math.log1p(-value) for value in values))
    result = rgraph.pfd(model, top=tree.top, method="conservative")
    assert upper * (1 - 1e-9) <= result.pfd_avg <= upper / (1 - max(values)) * (1 + 1e-9)
    assert any("too many cut sets" in note for note in result.notes)


def test_an_approximated_fussell_vesely_says_so_and_keeps_within_its_bounds(bop, monkeypatch):
    true = {event.name: event for event in rgraph.importance(bop).events}

    def too_costly(*_):
        raise exact.OutOfStepsError

    monkeypatch.setattr(exact, "Unions", too_costly)
    result = rgraph.importance(bop)
    assert not result.exact
    assert "rare-event sum" in result.notes[0]
    for event in result.events:
        assert event.criticality <= event.fussell_vesely <= event.diagnostic
        assert event.fussell_vesely == pytest.approx(true[event.name].fussell_vesely, rel=0.15)
