"""An initiator whose frequency is that of a fault tree, against closed forms."""

import itertools
import math

import pytest
from scipy.integrate import quad

import rgraph
from rgraph.engine import initiators

MODEL = """mission 1000 h
param lambda = 2e-3 /h
event RUN { rate = lambda, repair = 10 h }
event START { probability = 0.05 }
event FEED { probability = 0.01 }
gate cooling_lost = RUN and START
event_tree cooling { frequency = cooling_lost, FEED works -> ok, FEED fails -> CD }
event_tree trip { frequency = 1e-4 /h, FEED works -> ok, FEED fails -> CD }
"""


def failures(rate, repair=10.0, mission=1000.0):
    """The mean frequency of one repairable item that starts as good as new."""
    both = rate + 1 / repair
    down = rate / both * (1 + math.expm1(-both * mission) / (both * mission))
    return rate * (1 - down)


def total(rate=2e-3):
    return 0.01 * (0.05 * failures(rate) + 1e-4)


def test_every_analysis_takes_the_frequency_of_the_gate(command, tmp_path):
    model = rgraph.loads(MODEL)
    tree = rgraph.sequences(model, top="cooling")
    assert tree.frequency == pytest.approx(0.05 * failures(2e-3))
    assert any("is 'cooling_lost'" in note for note in tree.notes)
    assert rgraph.totals(model).end_states["CD"].frequency == pytest.approx(total())
    assert rgraph.importance(model, top="CD").frequency == pytest.approx(total())
    assert rgraph.analyze(model, top="CD").frequency == pytest.approx(total())
    cuts = rgraph.cutsets(model, top="CD").cut_sets
    assert sum(cut.frequency for cut in cuts) == pytest.approx(total())
    changed = model.with_params({"lambda": "0.01 /h"})
    assert rgraph.totals(changed).end_states["CD"].frequency == pytest.approx(total(0.01))
    for suffix in ("rg", "xml"):
        (source := tmp_path / "source.rg").write_text(MODEL)
        command("convert", source, "-o", path := tmp_path / f"copy.{suffix}")
        assert rgraph.totals(rgraph.load(path)).end_states["CD"].frequency == pytest.approx(total())


@pytest.mark.parametrize(("top", "other"), [("CD", 0.0), ("cooling.CD", 1e-6)])
def test_a_study_moves_the_initiator(top, other):
    found = rgraph.sweep(rgraph.loads(MODEL), {"lambda": ["1e-3 /h", "5e-2 /h"]}, top=top)
    expected = [total(1e-3) - other, total(5e-2) - other]
    assert [point.value for point in found.points] == pytest.approx(expected)


def test_the_uncertainty_of_the_initiator():
    model = rgraph.loads(
        MODEL.replace("2e-3 /h", "2e-3 /h ~ uniform(low = 1e-3 /h, high = 3e-3 /h)")
    )
    found = rgraph.uncertainty(model, top="CD")
    assert found.mean == pytest.approx(quad(total, 1e-3, 3e-3)[0] / 2e-3, rel=1e-3)
    inputs = {bar.name for bar in rgraph.sensitivity(model, top="CD").inputs}
    assert inputs >= {"lambda", "RUN.repair", "START.probability"}


@pytest.mark.parametrize("count", [1, 12])
def test_rifs_that_act_on_the_initiator_and_on_the_barriers(count):
    lines = [
        f"""rif r{i} {{ prior = {{ good: 0.7, bad: 0.3 }} }}
        event B{i} {{ probability = by r{i} {{ good: 0.01, bad: 0.2 }} }}"""
        for i in range(count)
    ]
    model = rgraph.loads(
        "\n".join(lines)
        + f"""
        mission 1000 h
        event RUN {{ rate = by r0 {{ good: 1e-3 /h, bad: 2e-2 /h }}, repair = 10 h }}
        gate any = {" or ".join(f"B{i}" for i in range(count))}
        event_tree t {{ frequency = RUN, any works -> ok, any fails -> CD }}"""
    )
    rest = (0.7 * 0.99 + 0.3 * 0.8) ** (count - 1)
    expected = 0.7 * failures(1e-3) * (1 - 0.99 * rest) + 0.3 * failures(2e-2) * (1 - 0.8 * rest)
    assert rgraph.sequences(model).end_states["CD"].frequency == pytest.approx(expected)
    assert rgraph.importance(model, top="t.CD").frequency == pytest.approx(expected)


def test_an_event_that_is_set_failed_for_the_tree_is_not_shared():
    text = MODEL.replace("event FEED {", "gate FEED = RUN and F or G\nevent F, G {")
    with pytest.raises(rgraph.ModelError, match="shares 'RUN' with the barriers"):
        rgraph.loads(text)
    model = rgraph.loads(text.replace("= cooling_lost,", "= cooling_lost, houses = { RUN: true },"))
    found = rgraph.sequences(model, top="cooling").end_states["CD"].frequency
    assert found == pytest.approx(0.05 * failures(2e-3) * (1 - 0.99**2))
    ranking = rgraph.importance(model, top="CD")
    assert not ranking.exact
    assert any("'RUN' are as barriers alone" in note for note in ranking.notes)


def test_diagnostics_that_find_every_failure_restore_it():
    model = rgraph.loads(MODEL.replace("repair = 10 h", "repair = 10 h, diagnostic_coverage = 1"))
    assert rgraph.totals(model).end_states["CD"].frequency == pytest.approx(total())


RUN = "event RUN { rate = lambda, repair = 10 h }"
CHAIN = "markov RUN {{ up -> out at lambda, {} start = up, down = out }}"


@pytest.mark.parametrize(
    ("run", "once"),
    [
        (CHAIN.format(""), True),
        (CHAIN.format("out -> up at 0 /h,"), True),
        (CHAIN.format("out -> retired at 0.1 /h,"), True),
        (CHAIN.format("out -> up at 0.1 /h,"), False),
        ("event RUN { rate = lambda, test = 100 h, test_coverage = 0 }", True),
        ("event RUN { rate = lambda, test = 100 h, test_coverage = 0.9 }", True),
        ("event RUN { rate = lambda, test = 100 h, test_coverage = 0, overhaul = 200 h }", False),
        ("event RUN { rate = lambda, test = 2000 h }", True),
        ("event RUN { rate = lambda, test = 1000 h }", False),
        ("event RUN { rate = lambda, repair = 10 y }", True),
        (RUN, False),
    ],
)
def test_an_initiator_that_can_come_only_once_is_warned_of(run, once):
    found = rgraph.sequences(rgraph.loads(MODEL.replace(RUN, run)), top="cooling")
    assert any("'RUN' can come only once" in each.message for each in found.warnings) == once


@pytest.mark.parametrize("top", ["CD", "cooling.CD"])
def test_every_result_has_that_warning(top):
    tested = "param found = 1\nevent RUN { rate = lambda, test = 100 h, test_coverage = found }"
    sound = rgraph.loads(MODEL.replace(RUN, tested) + f"require frequency({top}) < 1 /y")
    model = sound.with_params({"found": 0})
    results = [each(model, top=top) for each in (rgraph.cutsets, rgraph.importance, rgraph.analyze)]
    results += [rgraph.totals(model), rgraph.check(model)]
    results.append(rgraph.sweep(sound, {"found": [1, 0]}, top=top))
    phased = model.edit().alignment("year", {"run": 1}).build()
    for result in [*results, rgraph.phases(phased, top=top)]:
        assert any("can come only once" in each.message for each in result.warnings), result
    assert not rgraph.sweep(sound, {"lambda": ["1e-3 /h"]}, top=top).warnings


def test_a_study_of_a_total_has_the_warnings_of_its_trees():
    model = rgraph.loads(MODEL.replace("probability = 0.01", "rate = 1e-5 /h, test = 1 y"))
    found = rgraph.sensitivity(model, top="CD").warnings
    assert any("no whole test interval of 'FEED'" in each.message for each in found)


TESTED = "{ rate = 1e-4 /h, test = 100 h }"


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ([", repair = 10 h", ""], "nothing restores 'RUN'"),
        (["gate c", "ccf g { members = [START, FEED], beta = 0.1 }\ngate c"], "shares 'FEED'"),
        (["{ probability = 0.05 }", TESTED, "{ probability = 0.01 }", TESTED], "vary with time"),
        (["10 h", "500 h", "probability = 0.01", "rate = 1e-4 /h, repair = 500 h"], "vary with"),
        (["gate c", "substitution s { hypothesis = RUN, target = START }\ngate c"], "part of the"),
        (["RUN and START", "RUN and START and trip.CD"], "an outcome of an event tree"),
    ],
)
def test_what_is_not_independent_is_refused(edits, cause):
    text = MODEL
    for old, new in itertools.islice(itertools.pairwise(edits), 0, None, 2):
        text = text.replace(old, new)
    with pytest.raises(rgraph.ModelError, match=cause):
        rgraph.loads(text)


@pytest.mark.parametrize(
    ("rule", "feed"),
    [("target = false", 0.01 * (1 - 0.1**2)), ("source = [Y], target = Z", 1 - 0.99 * 0.95)],
)
def test_a_substitution_acts_on_the_barriers_alone(rule, feed):
    text = MODEL.replace("event FEED {", "gate FEED = F or X and Y\nevent F {")
    model = rgraph.loads(f"""{text}
        event X, Y {{ probability = 0.1 }}
        event Z {{ probability = 0.5 }}
        substitution s {{ hypothesis = X and Y, {rule} }}""")
    found = rgraph.importance(model, top="cooling.CD").frequency
    assert found == pytest.approx(0.05 * failures(2e-3) * feed)


@pytest.mark.parametrize(
    ("formula", "forced"),
    [
        ("RUN or START", {}),
        ("RUN or START", {"START": "failed"}),
        ("RUN and START", {"cooling_lost": "failed"}),
        ("RUN and START", {"RUN": "failed"}),
    ],
)
def test_a_cause_with_no_frequency_does_not_lower_the_risk(formula, forced):
    model = rgraph.loads(MODEL.replace("RUN and START", formula)).with_params(forced)
    with pytest.raises(rgraph.ModelError, match="each cut set needs an event with a 'rate'"):
        rgraph.totals(model)


def test_an_initiator_that_is_forced_to_work_never_comes():
    model = rgraph.loads(MODEL).with_states(RUN="working")
    assert rgraph.totals(model).end_states["CD"].frequency == pytest.approx(0.01 * 1e-4)


@pytest.mark.parametrize("name", ["RUN", "cooling_lost"])
def test_a_finding_on_the_initiator_is_not_ignored(name):
    model = rgraph.loads(MODEL + "rif care { prior = { good: 0.5, poor: 0.5 } }")
    found = model.given({name: "failed"})
    for analysis, top in ((rgraph.sequences, "cooling"), (rgraph.importance, "cooling.CD")):
        with pytest.raises(rgraph.UsageError, match="whose initiator rests on 'RUN'"):
            analysis(found, top=top)
    with pytest.raises(rgraph.UsageError, match="whose initiator rests on 'RUN'"):
        rgraph.infer(found.given({"cooling.CD": "failed"}))
    assert rgraph.sequences(found, top="trip").end_states["CD"].probability == pytest.approx(0.01)
    outcome = rgraph.sequences(model.given({"cooling.CD": "failed"}), top="cooling")
    assert outcome.end_states["CD"].probability == pytest.approx(1)


def test_the_initiator_is_solved_within_the_time_limit(monkeypatch):
    limits, solve = set(), initiators.failure_frequencies

    def watched(model, top, variants, budget):
        limits.add(budget.seconds)
        return solve(model, top, variants, budget)

    monkeypatch.setattr(initiators, "failure_frequencies", watched)
    rgraph.sequences(rgraph.loads(MODEL), top="cooling", time_limit=500)
    assert limits == {500}


def test_a_function_that_is_an_initiator_is_told_what_its_targets_leave_out():
    model = rgraph.loads(f"""{MODEL}
        sif F {{ subsystem s {{ vote = RUN }} }}
        require frequency(CD) < 1e-3 /y""")
    assert any("initiator of 'cooling'" in each.message for each in rgraph.verify(model).warnings)
