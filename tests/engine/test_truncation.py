"""Cut sets and importance with no exact diagram, against enumeration and the exact results."""

import random
from math import prod

import numpy as np
import pytest
from oracle import RandomTree, tangle

import rgraph
from rgraph.engine import logic
from rgraph.engine.cut_sets import truncated
from rgraph.engine.system import System
from rgraph.kernel.limits import Budget, StepLimitError
from rgraph.kernel.search import heaviest_sets
from rgraph.kernel.truncation import NegationError, Truncation


@pytest.fixture
def out_of_reach(monkeypatch):
    """From its call on, only a logic of kept cut sets has an exact diagram."""
    build = logic.Logic._bdd

    def refuse(self, *arguments):
        if not self.kept and self._roots != ((),):
            raise rgraph.LimitError("no room", "try more room")
        return build(self, *arguments)

    return lambda: monkeypatch.setattr(logic.Logic, "_bdd", refuse)


def events_of(result):
    return {frozenset(cut.events) for cut in result.cut_sets}


@pytest.mark.parametrize("coherent", [True, False])
def test_the_kernel_keeps_all_the_sets_within_its_limits_and_only_minimal_ones(coherent):
    taken = cut = 0
    for seed in range(150):
        tree, rng, budget = (
            RandomTree(seed, coherent, events=8, gates=10),
            random.Random(seed),
            Budget(),
        )
        plain = System(rgraph.loads(tree.text()), [tree.top], budget).logic
        circuit, (root,) = plain.circuit(False)
        try:
            truncation = Truncation(circuit, root, budget)
        except NegationError:
            assert plain.negated()
            continue
        taken += 1
        weights = np.array([rng.choice([0, 1e-3, 0.1, 0.1, 0.7, 1, 3]) for _ in plain.names])
        for order, floor in ((1, 0), (2, 0), (None, 0), (None, 1e-2), (None, 1.5), (3, 1e-4)):
            family, whole = truncation.sets(budget, order, weights, floor)
            rows, _ = heaviest_sets(family.diagram, family.root, weights, family.count, budget)
            found = {frozenset(plain.names[v] for v in row if v) for row in rows}
            wanted = {
                each
                for each in tree.cut_sets
                if len(each) <= (order or 99)
                and prod(weights[plain.variable[x]] for x in each) >= floor
            }
            assert wanted <= found <= set(tree.cut_sets), seed
            assert len(found) == family.count
            assert not whole or found == set(tree.cut_sets)
            cut += len(found) < len(tree.cut_sets)
    assert taken > 90
    assert cut > 100


@pytest.mark.parametrize("expanded", [False, True])
@pytest.mark.parametrize("coherent", [True, False])
def test_the_bound_holds_what_is_left_out(coherent, expanded, out_of_reach):
    out_of_reach()
    bounded = 0
    for seed in range(30):
        tree = RandomTree(seed, coherent, groups=seed % 2, events=6)
        every = tree.expanded_cut_sets if expanded else tree.cut_sets
        try:
            found = rgraph.cutsets(
                rgraph.loads(tree.text()),
                top=tree.top,
                max_order=1 + seed % 3 // 2,
                expand_ccf=expanded,
            )
        except rgraph.LimitError as error:
            if coherent or "has negations. Its cut sets cannot be truncated" not in str(error):
                raise
            continue
        kept = events_of(found)
        assert kept == {each for each in every if len(each) <= found.max_order}
        if found.truncated:
            lost = tree.chance(
                lambda occurred, failed, tree=tree, kept=kept: (
                    tree.fails(failed)
                    and not any(each <= (occurred if expanded else failed) for each in kept)
                )
            )
            assert (found.method, found.exact) == ("truncated", False)
            assert lost <= found.left_out_bound <= 1.02 * lost + 1e-6
            bounded += lost > 0
        else:
            assert kept == set(every)
    assert bounded >= 3


TIMED = """
    mission 3 y
    rif care { prior = { good: 0.7, poor: 0.3 } }
    event A, B, C { rate = by care { good: 1e-6 /h, poor: 8e-6 /h }, test = 1 y }
    event D, E { rate = 2e-4 /h, test = 1 y }
    event F { probability = 1e-3 }
    ccf pair { members = [A, B], beta = 10% }
    gate short = F or A and B or D and C
    gate top = short or A and D and E or B and C and E
"""


@pytest.mark.parametrize("at", [None, "0.9 y"])
@pytest.mark.parametrize("expanded", [False, True])
def test_a_cutoff_keeps_the_same_sets_under_tests_rifs_and_common_cause(
    at, expanded, out_of_reach, monkeypatch
):
    monkeypatch.setattr(truncated, "_FEW_EVENTS", 0)

    def ask(**flags):
        return rgraph.cutsets(rgraph.loads(TIMED), at=at, expand_ccf=expanded, **flags)

    cutoffs = [cut.probability for cut in ask().cut_sets]
    exact = [ask(cutoff=cutoff) for cutoff in cutoffs]
    model = rgraph.loads(TIMED)
    measure = (
        (lambda **x: rgraph.probability(model, at=at, **x).probability)
        if at
        else (lambda **x: rgraph.pfd(model, **x).pfd_avg)
    )
    lost = measure(top="top") - measure(top="short")
    out_of_reach()
    assert [ask(cutoff=x).cut_sets for x in cutoffs] == [each.cut_sets for each in exact]
    if not expanded:
        assert lost <= ask(max_order=2).left_out_bound <= 1.02 * lost


def test_an_end_state_loses_the_sets_of_the_barriers_that_work(out_of_reach):
    text = """
        event A, B, C, D, E { probability = 0.01 }
        gate first = A or B or C and D
        gate second = A and C or B and E or D and E
        gate third = C or D or A and E
        event_tree t {
            frequency = 2 /y
            first works -> ok
            first fails, second works, third works -> ok
            first fails, second works, third fails -> lost
            first fails, second fails -> lost
        }
    """
    exact = rgraph.cutsets(rgraph.loads(text), top="t.lost", max_order=2)
    out_of_reach()
    model = rgraph.loads(text)
    assert rgraph.cutsets(model, top="t.lost", max_order=2).cut_sets == exact.cut_sets
    with pytest.raises(rgraph.LimitError, match=r"has negations\. Importance from the leading"):
        rgraph.importance(model, top="t.lost")


def test_a_cheap_diagram_still_counts_what_is_left_out():
    found = rgraph.cutsets(rgraph.loads(TIMED), max_order=2)
    assert (found.method, found.left_out_bound) == ("bdd", None)
    assert "Truncated: 2 cut sets above order 2 are left out." in found.notes


def test_the_exact_diagram_gets_its_turn_where_truncation_is_costly(monkeypatch):
    def costly(*_):
        raise StepLimitError

    text = tangle(0, 36, 70)
    exact = rgraph.cutsets(rgraph.loads(text), max_order=3)
    monkeypatch.setattr(truncated, "CHEAP_STEPS", 10)
    assert rgraph.cutsets(rgraph.loads(text), max_order=2).method == "truncated"
    monkeypatch.setattr(Truncation, "sets", costly)
    assert rgraph.cutsets(rgraph.loads(text), max_order=3) == exact


GRADED = """
    event A, B, C { probability = 0.05 }
    event D, E, F { probability = 1e-3 }
    event G, H, I { probability = 1e-6 }
    event S { probability = 1e-30 }
    gate kept = S or A and B or A and C or D and E
    gate top = kept or B and D and F or G and H and I
"""


def test_with_no_limit_the_leading_sets_are_given(out_of_reach):
    out_of_reach()
    found = rgraph.cutsets(rgraph.loads(GRADED), limit=3)
    assert [cut.events for cut in found.cut_sets] == [("A", "B"), ("A", "C"), ("D", "E")]
    assert (found.method, found.exact, found.count, found.cutoff) == ("truncated", False, 3, 1e-6)
    assert 0.05 * 0.95 * 1e-6 * 0.999 < found.left_out_bound < 5e-8
    assert "only the leading cut sets, as the exact diagram is out of reach" in found.notes[1]
    assert rgraph.cutsets(rgraph.loads(GRADED)).exact  # it reached all six
    bare = rgraph.loads("event A, B, C, D \n gate top = A or B and C and D")
    found = rgraph.cutsets(bare, limit=1)
    assert (events_of(found), found.max_order) == ({frozenset("A")}, 1)
    assert found.left_out_bound is None


@pytest.mark.parametrize("method", ["exact", "conservative"])
def test_importance_is_that_of_the_likeliest_and_the_shortest_sets(
    method, out_of_reach, monkeypatch
):
    text = GRADED + "ccf g { members = [A, B], beta = 1% }"
    kept = rgraph.importance(rgraph.loads(text), top="kept", method=method)
    lost = rgraph.probability(rgraph.loads(text)).probability
    lost -= rgraph.probability(rgraph.loads(text), top="kept").probability
    out_of_reach()
    monkeypatch.setattr(truncated, "_MOST_JOINED", 4)
    monkeypatch.setattr(truncated, "_first", lambda ranking, _: ranking.sets[:2])
    found = rgraph.importance(rgraph.loads(text), method=method)
    assert (found.method, found.exact) == ("truncated", False)
    assert lost <= found.left_out_bound < 1.1 * lost
    assert "No kept cut set holds 4 of the events" in found.notes[1]
    ours = {each.name: each for each in (*found.events, *found.groups)}
    for each in (*kept.events, *kept.groups):
        assert ours[each.name].raw == pytest.approx(each.raw)
        assert ours[each.name].fussell_vesely == pytest.approx(each.fussell_vesely)


def test_the_other_commands_show_their_truncation(out_of_reach, monkeypatch):
    text = "param p = 0.05\n" + GRADED.replace("0.05", "p")
    sets = {"pair": ["A", "D"]}
    exact = rgraph.importance(rgraph.loads(text), sets=sets)
    out_of_reach()
    model = rgraph.loads(text)
    assert rgraph.importance(model, sets=sets).sets[0].raw == pytest.approx(exact.sets[0].raw)
    overview = rgraph.analyze(model)
    assert (overview.exact, overview.count, overview.importance.method) == (
        False,
        None,
        "truncated",
    )
    assert overview.cut_sets[0].events == ("A", "B")
    swept = rgraph.sweep(model, {"p": [0.05, 0.01]}, measure="importance")
    assert (swept.method, swept.exact) == ("truncated", False)

    def refuse(*_):
        raise rgraph.LimitError("no room")

    monkeypatch.setattr("rgraph.analysis.difference.cut_sets._differences", refuse)
    change = rgraph.diff(model, rgraph.loads(text.replace("D and E", "D")))
    assert (change.exact, change.new_single_failures) == (False, ("D",))
    assert change.removed_cut_sets == (("D", "E"), ("B", "D", "F"))
    assert change.compared_to_order >= 3
    assert change.ranking[0].name == "D"
