import pickle
import random
from itertools import permutations
from math import prod

import pytest
from oracle import RandomTree, holds, minimal, subsets

import rgraph
from rgraph.analysis.difference import attribution as causes
from rgraph.analysis.difference import comparison
from rgraph.api.diff import diff_all
from rgraph.engine import variants
from rgraph.engine.bayes import posterior


def diff(old, new, **options):
    return rgraph.diff(rgraph.loads(old), rgraph.loads(new), **options)


def events(**probabilities):
    return "".join(f"event {name} {{ probability = {p} }}\n" for name, p in probabilities.items())


def effects(result, of=""):
    return {c.edits: c.effect for c in result.causes if c.of == of and c.measure != "expected_loss"}


def assert_cut_sets(result, old, new):
    for listed, tally, expected in (
        (result.added_cut_sets, result.added, new - old),
        (result.removed_cut_sets, result.removed, old - new),
    ):
        assert set(map(frozenset, listed)) == expected
        assert tally.count == len(listed) == len(expected)
        assert [len(cut) for cut in listed] == sorted(map(len, expected))


@pytest.mark.parametrize("seed", range(60))
def test_unrelated_trees_against_enumeration(seed):
    old, new = (RandomTree(2 * seed + i, coherent=seed % 2, groups=seed % 3 // 2) for i in (0, 1))
    result = diff(*(f"{t.text()}\ngate top = {t.top}" for t in (old, new)), top="top", limit=0)
    assert_cut_sets(result, old.cut_sets, new.cut_sets)
    pfd = result.measures[0]
    assert (pfd.old, pfd.new) == pytest.approx((old.top_probability, new.top_probability))
    assert sum(effects(result).values()) == pytest.approx(pfd.new - pfd.old, abs=1e-8)


@pytest.mark.parametrize("seed", range(60))
def test_one_edit_among_shared_modules_against_enumeration(seed):
    tree = RandomTree(seed, coherent=seed % 2, events=9)
    rng = random.Random(seed)
    event, other = rng.choice(tree.events), rng.choice([*tree.events, "N"])
    operator = rng.choice(["and", "or"])
    head, gates = tree.text().split("gate ", 1)
    new = f"{head}event N {{ probability = 0.1 }}\ngate X = {event} {operator} {other}\n"
    result = diff(tree.text(), f"{new}gate {gates.replace(event, 'X')}", top=tree.top, limit=0)

    def fails(failed):
        struck = holds((operator, event, other), failed)
        return holds(tree.formula, failed | {event} if struck else failed - {event})

    assert_cut_sets(result, tree.cut_sets, minimal(filter(fails, subsets([*tree.events, "N"]))))


def test_far_too_many_cut_sets_are_counted_and_single_failures_still_lead():
    def model(first, singles):
        trains = [[f"E{i}_{j}" for j in range(10)] for i in range(20)]
        trains[0] = first
        text = events(**dict.fromkeys((e for t in trains for e in t), 0.5))
        text += events(**dict.fromkeys(singles, 1e-30))
        every = " and ".join(f"({' or '.join(train)})" for train in trains)
        return f"{text}gate top = {' or '.join([every, *singles])}"

    singles = [f"S{i}" for i in range(7)]
    old, new = model(["A", "B"], []), model(["B", "C", "D", "E"], singles)
    result = diff(old, new, limit=3)
    assert result.added.count_by_order == {1: 7, 20: 3 * 10**19}
    assert result.removed.count == 10**19
    assert list(result.new_single_failures) == singles
    assert len(result.removed_cut_sets) == 3
    assert all("A" in cut and len(cut) == 20 for cut in result.removed_cut_sets)
    assert any("Only the first 7 of the cut sets gained" in note for note in result.notes)
    assert diff(old, new, limit=0).added_cut_sets is None


def test_sets_of_one_order_go_by_probability():
    data = events(A=0.1, B=0.2, C=0.3, D=0.001, E=0.5)
    result = diff(f"{data}gate top = E", f"{data}gate top = E or D or atleast(2, A, B, C)")
    assert result.added_cut_sets == (("D",), ("B", "C"), ("A", "C"), ("A", "B"))
    assert result.added.probabilities == pytest.approx((0.001, 0.06, 0.03, 0.02))


def test_a_deep_tree():
    chain = "".join(f"gate g{i} = g{i + 1}\n" for i in range(3000))
    result = diff(*(f"{events(A=0.1, B=0.1)}{chain}gate g3000 = A {op} B" for op in ("and", "or")))
    assert result.new_single_failures == ("A", "B")


def test_shapley_values_against_every_order_of_the_edits():
    old, new = {"A": 0.1, "B": 0.2, "C": 0.3}, {"A": 0.4, "B": 0.1, "C": 0.5}
    expected = dict.fromkeys(old, 0.0)
    for order in permutations(old):
        state = dict(old)
        for name in order:
            before, state[name] = prod(state.values()), new[name]
            expected[name] += (prod(state.values()) - before) / 6
    result = diff(*(f"{events(**side)}gate top = A and B and C" for side in (old, new)))
    assert result.attribution == "shapley"
    assert effects(result) == pytest.approx({(name,): e for name, e in expected.items()})
    assert [cause.edits for cause in result.causes] == [("A",), ("B",), ("C",)]


def many_edits():
    names = "ABCDEFGHIJ"
    return (
        events(**{n: factor * (i + 1) / 100 for i, n in enumerate(names)})
        + f"gate top = {' or '.join(names)}"
        for factor in (1, 2)
    )


def test_many_edits_are_made_one_at_a_time():
    result = diff(*many_edits())
    up = prod(1 - i / 100 for i in range(1, 11))
    assert result.attribution == "one-at-a-time"
    assert effects(result)["J",] == pytest.approx(up / 0.9 * 0.1)
    assert result.causes[-1].edits == ()
    assert sum(cause.share for cause in result.causes) == pytest.approx(1)


def test_the_least_of_too_many_edits_are_pooled(monkeypatch):
    monkeypatch.setattr(causes, "_WORK", 0)
    result = diff(*many_edits())
    assert ("C", "B", "A") in effects(result)
    assert "Of the edits, the 3 least important count as one." in result.notes


def test_edits_that_cancel_are_shown():
    result = diff(*(f"{events(A=a, B=b)}gate top = A and B" for a, b in ((0.1, 0.2), (0.2, 0.1))))
    assert not result.measures[0].changed
    assert effects(result) == pytest.approx({("A",): 0.015, ("B",): -0.015})
    assert [cause.share for cause in result.causes] == [None, None]


def test_one_written_edit_is_one_cause_and_a_new_event_is_none():
    old = "event A, B { probability = 0.1 }\ngate top = A and B"
    new = f"event A, B {{ probability = 0.2 }}\n{events(C=0.5)}gate top = A and B and C"
    assert effects(diff(old, new)) == pytest.approx({("A", "B"): 0.0225, ("top",): -0.0125})


def test_edits_that_need_each_other_count_as_one():
    text = "param x = {}\nevent A {{ probability = {} }}\n{}gate top = A and B"
    old, new = text.format("0.1", "x", events(B=0.1)), text.format("1 h", "x / 5 h", events(B=0.3))
    assert effects(diff(old, new)) == pytest.approx({("x", "A"): 0.02, ("B",): 0.03})


def test_a_group_member_outside_the_top_is_a_cause():
    text = "{}ccf g {{ members = [A, B, C], beta = 0.5 }}\ngate top = A and B"
    result = diff(*(text.format(events(A=0.1, B=0.1, C=c)) for c in (0.1, 0.01)))
    assert list(effects(result)) == [("C",)]


def test_ranking():
    result = diff(*(f"{events(A=a, B=0.2, C=0.2)}gate top = A or B or C" for a in (0.1, 0.3)))
    ranks = [(row.name, row.old_rank, row.new_rank) for row in result.ranking]
    assert ranks == [("A", 3, 1), ("B", 1, 2), ("C", 1, 2)]
    assert result.ranking[0].new_fussell_vesely == pytest.approx(0.3 / (1 - 0.7 * 0.64))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (["< 0.15"], ["< 0.15"], [("pass", "fail", False)]),
        (["< 0.15"], ["< 0.25"], [("pass", "pass", True)]),
        (["< 0.2"], ["<= 0.2"], [("pass", "pass", True)]),
        (["> 0.15"], ["> 0.18"], [("fail", "pass", False)]),
        (["< 0.15"], [], [("pass", None, False)]),
        (["< 0.5"], ["< 0.1", "< 0.5"], [(None, "fail", False), ("pass", "pass", False)]),
    ],
)
def test_requirements(old, new, expected):
    texts = (
        f"{events(A=p)}gate top = A\n" + "".join(f"require pfd(top) {rule}\n" for rule in rules)
        for p, rules in ((0.1, old), (0.2, new))
    )
    found = diff(*texts).requirements
    assert [(r.old_outcome, r.new_outcome, r.loosened) for r in found] == expected


def test_a_required_rate():
    result = diff(*(f"param r = {r} /y\nrequire rate(r) < 5 /y" for r in (1, 2)))
    assert (result.name, result.status) == ("r", "changed")


def test_an_event_tree():
    text = (
        "event A {{ probability = 0.1 }}\nevent B {{ probability = 0.2 }}\n"
        "gate g = {}\nevent_tree t {{ frequency = {} /h, g works -> ok, g fails -> {} }}"
    )
    result = diff(text.format("A and B", 1, "lost"), text.format("A", 2, "lost"))
    lost = next(f for f in result.measures if (f.measure, f.of) == ("frequency", "lost"))
    assert (lost.old, lost.new, lost.ratio) == pytest.approx((0.02, 0.2, 10))
    assert effects(result, "lost") == pytest.approx({("g",): 0.12, ("t",): 0.06})
    assert list(result.end_states) == ["lost"]
    assert result.end_states["lost"].new_single_failures == ("A",)
    renamed = diff(text.format("A", 1, "lost"), text.format("A", 1, "gone"))
    sides = {f.of: (f.old, f.new) for f in renamed.measures if f.measure == "frequency"}
    assert (sides["lost"], sides["gone"]) == ((0.1, None), (None, 0.1))


def test_tops_added_removed_orphaned_and_renamed():
    old = rgraph.loads("event A, B\ngate inner = B\ngate top = A or inner\ngate gone = A and B")
    new = rgraph.loads("event A, B\ngate fresh = A\ngate inner = B\ngate top = A")
    found = {r.name: r for r in diff_all(old, new, 20, 0, None)}
    assert [(name, r.status) for name, r in found.items()] == [
        *(("top", "changed"), ("fresh", "added"), ("inner", "unchanged"), ("gone", "removed"))
    ]
    assert found["gone"].removed_cut_sets == (("A", "B"),)
    assert "It has become a top event: nothing uses it any more." in found["inner"].notes
    assert "Not compared here: 'fresh', 'inner', 'gone'." in rgraph.diff(old, new).notes
    assert rgraph.diff(old, new, top="gone") == found["gone"]
    with pytest.raises(rgraph.UsageError, match="did you mean 'fresh'"):
        rgraph.diff(old, new, top="fersh")
    with pytest.raises(rgraph.UsageError, match="choose one"):
        rgraph.diff(old, old)
    renamed = diff("event A, B\ngate one = A and B", "event A, B\ngate two = A")
    assert (renamed.old_name, renamed.name, renamed.new_single_failures) == ("one", "two", ("A",))


def test_a_top_without_data_is_never_said_to_be_unchanged():
    text = "{}event B\ngate top = A or B\nrequire pfd(top) < 0.5"
    result = diff(text.format(events(A=0.1)), text.format(events(A=0.2)))
    assert (result.status, result.measures) == ("unknown", ())
    assert result.requirements[0].new_outcome == "undecided"
    lost = diff(f"{events(A=0.1)}gate top = A", "event A\ngate top = A")
    assert (lost.status, lost.measures[0].new) == ("changed", None)
    assert lost.notes[0].startswith("In the new model: There are no figures")


def test_a_limit_leaves_the_edits_and_claims_nothing(bop):
    result = rgraph.diff(bop, bop.with_params(tau="14 d"), time_limit=1e-9)
    assert (result.status, result.exact, result.edits[0].name) == ("unknown", False, "tau")
    assert any("time limit" in note for note in result.notes)


def test_a_limit_in_a_late_step_keeps_the_figures(bop, monkeypatch):
    def give_up(*_):
        raise rgraph.LimitError("too large")

    monkeypatch.setattr(comparison, "attribute_change", give_up)
    result = rgraph.diff(bop, bop.with_params(tau="14 d"))
    assert (result.status, result.exact, result.causes) == ("changed", False, ())
    assert "The change was not traced to the edits: too large." in result.notes


def test_two_samples_of_one_number_are_no_change(monkeypatch):
    monkeypatch.setattr(posterior, "MAX_COMBINATIONS", 1)
    monkeypatch.setattr(variants, "SAMPLES", 500)
    text = "rif r {{ prior = {{ {} }} }}\nevent A {{ probability = by r {{ a: 0.1, b: 0.5 }} }}\n"
    result = diff(*(text.format(p) + "gate top = A" for p in ("a: 0.3, b: 0.7", "b: 0.7, a: 0.3")))
    pfd = result.measures[0]
    assert pfd.old != pfd.new
    assert pfd.standard_error == pytest.approx(0.4 * (2 * 0.21 / 500) ** 0.5, rel=0.2)
    assert (result.status, result.exact) == ("unchanged", False)


def test_the_result_is_like_any_other(bop):
    result = rgraph.diff(bop, bop.without_ccf())
    assert pickle.loads(pickle.dumps(result)) == result
    assert result.to_frame()["measure"].tolist() == ["pfd_avg", "sil", "pfh"]
    assert result.causes[0].edits == ("pod_electrics",)
