import random
from dataclasses import fields, is_dataclass, replace

import pytest

import rgraph
from rgraph.api.diff import diff_all
from rgraph.api.examples import example_names
from rgraph.model.expressions import Call

MODEL = """
title "All kinds"
mission 2 y
param tau "Interval" = 1 y
param lam = 2e-6 /h ~ lognormal(error_factor = 3)
param spare = 2 * tau + 3 d
event A, B { rate = lam, test = tau }
event C { probability = 5%, info = { source: "guess" } }
event D { rate = by care { good: 1e-6 /h, poor: 4e-6 /h }, test = [3 mo, 1 y] }
event E, F { probability = 0.5 }
event P { rate = pump.total, repair = 8 h }
house off = false
ccf pair { members = [A, B], beta = 10% }
markov unit { start = up, down = [slow, dead], up -> slow at 1e-5 /h, slow -> dead at 1e-4 /h
    dead -> up at 0.1 /h }
rbd net { in -> A -> E -> out, in -> F -> out }
rbd line = series(P, koon(2, A, B, E))
gate top = atleast(2, A, B, C) or (net and line) or unit or off or D
event_tree leak { frequency = 0.5 /y, consequences = { safe: 0, fire: 10 }
    top works -> safe
    top fails, C works -> safe
    top fails, C fails -> fire }
rif skill { prior = { high: 0.7, low: 0.3 } }
rif care { when skill = high { good: 0.9, poor: 0.1 }, when skill = low { good: 0.4, poor: 0.6 } }
rif sea
influence pump { bounds = [0.3, 1.1]
    cause X { scores = { sea: 1 } }
    cause Y { scores = { sea: -2 } }
    mode stop { rate = 40 /1e6h, causes = { X: 0.8, Y: 0.2 } } }
observe skill { likelihood = { high: 0.5, low: 0.8 } }
scenario long { tau = 2 y }
require frequency(fire) < 1 /y
"""


def results(old, new):
    assert old in MODEL
    models = rgraph.loads(MODEL), rgraph.loads(MODEL.replace(old, new, 1))
    return {result.name: result for result in diff_all(*models, 20, 0, None)}


@pytest.mark.parametrize(
    ("old", "new", "edit", "moved"),
    [
        ("mission 2 y", "mission 3 y", "mission||", "leak unit"),
        ("= 1 y\n", "= 6 mo\n", "param|tau|", "leak"),
        ("factor = 3", "factor = 5", "param|lam|distribution", ""),
        ("2 * tau + 3 d", "2 * tau - 3 d", "param|spare|", ""),
        ("= 5%", "= 6%", "event|C|probability", "leak"),
        ("good: 1e-6 /h, poor: 4e-6", "good: 4e-6 /h, poor: 1e-6", "event|D|rate", "leak"),
        ("[3 mo, 1 y]", "[4 mo, 1 y]", "event|D|test", "leak"),
        ("off = false", "off = true", "house|off|", "leak"),
        ("beta = 10%", "beta = 20%", "ccf|pair|beta", "leak"),
        ("ccf pair { members = [A, B], beta = 10% }", "", "ccf|pair|", "leak"),
        ("[slow, dead]", "dead", "markov|unit|down", "leak unit"),
        ("0.1 /h", "0.2 /h", "markov|unit|dead -> up", "leak unit"),
        ("in -> F -> out", "in -> F -> out, A -> out", "rbd|net|A -> out", "leak"),
        ("koon(2", "koon(3", "rbd|line|", "leak"),
        ("atleast(2", "atleast(3", "gate|top|", "leak"),
        ("0.5 /y", "0.6 /y", "event_tree|leak|frequency", "leak"),
        ("fire: 10", "fire: 20", "event_tree|leak|consequences", "leak"),
        ("C works -> safe", "C works -> fire", "event_tree|leak|C works, top fails", "leak"),
        ("high: 0.7, low: 0.3", "high: 0.3, low: 0.7", "rif|skill|prior", "leak"),
        ("good: 0.4, poor: 0.6", "good: 0.5, poor: 0.5", "rif|care|when skill = low", "leak"),
        ("[0.3, 1.1]", "[0.3, 1.5]", "influence|pump|bounds", "leak pump"),
        ("sea: 1", "sea: 2", "influence|pump|cause X: scores", "leak pump"),
        ("40 /1e6h", "50 /1e6h", "influence|pump|mode stop: rate", "leak pump"),
        ("low: 0.8", "low: 0.1", "observe|skill|", "leak"),
        ("{ tau = 2 y", "{ tau = 3 y", "scenario|long|tau", ""),
        ("< 1 /y", "< 2 /y", "require|frequency(leak.fire)|", "leak"),
        ('"Interval"', '"Gap"', "param|tau|label", ""),
        ('"guess"', '"OREDA"', "event|C|info", ""),
        ('"All kinds"', '"Some"', "title||", ""),
    ],
)
def test_an_edit_to_each_kind_of_statement(old, new, edit, moved):
    found = results(old, new)
    assert [f"{e.kind}|{e.name}|{e.part}" for e in found["leak"].edits] == [edit]
    assert {name for name, r in found.items() if r.status != "unchanged"} == set(moved.split())
    for name in moved.split():
        assert found[name].edits[0].relevant
        if not edit.startswith("require"):
            assert {round(cause.share, 9) for cause in found[name].causes} == {1}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("mission 2 y", "# longer?\nmission   24 mo"),
        ("= 1 y\n", "= 365 * 24 h\n"),
        ("2e-6 /h", "2000 FIT"),
        ("2e-6 /h", "0.01752 /y"),
        ("5%", "0.050"),
        ("2 * tau + 3 d", "72 h + (tau * 2)"),
        ("event A, B { rate = lam, test = tau }", "event B, A {\n test = tau\n rate = lam\n}"),
        ("[A, B]", "[B, A]"),
        ("[slow, dead]", "[dead, slow]"),
        ("atleast(2, A, B, C) or (net and line) or", "(line and net or atleast(2, C, B, A)) or"),
        ("series(P, koon(2, A, B, E))", "series(koon(2, E, A, B), P)"),
        ("in -> A -> E -> out, in -> F -> out", "F -> out, E -> out, in -> F, in -> A -> E"),
        ("top fails, C fails", "C fails, top fails"),
        ("high: 0.7, low: 0.3", "low: 30%, high: 70%"),
        ("frequency(fire) < 1 /y", "frequency(leak.fire) < 1 / (12 mo)"),
    ],
)
def test_another_spelling_is_no_change(old, new):
    for result in results(old, new).values():
        assert (result.status, result.edits, result.causes) == ("unchanged", (), ())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a - b", "b - a"),
        ("a / b", "b / a"),
        ("a ^ b", "b ^ a"),
        ("a - (b - 1)", "a - b - 1"),
        ("1 h", "1 /h"),
        ("1", "1.000000000001"),
        ("[1 h, 2 h]", "[2 h, 1 h]"),
        ("weibull(shape = a, scale = b * 1 h)", "weibull(shape = b, scale = a * 1 h)"),
    ],
)
def test_what_only_looks_like_another_spelling(old, new):
    models = [rgraph.loads(f"param a = 2\nparam b = 3\nparam x = {value}") for value in (old, new)]
    (edit,) = rgraph.diff(*models).edits
    assert (edit.name, edit.change, edit.line) == ("x", "changed", 3)


def shuffled(item, rng):
    """All that the language leaves free is put in another order."""
    if not is_dataclass(item):
        return tuple(shuffled(x, rng) for x in item) if type(item) is tuple else item
    free = {"attributes", "entries", "keywords", "transitions", "links", "rows", "conditions"}
    free |= {"paths", "causes", "modes"}
    if isinstance(item, Call) and item.function in ("and", "or", "series", "parallel"):
        free.add("arguments")
    parts = {part.name: shuffled(getattr(item, part.name), rng) for part in fields(item)}
    parts |= {name: tuple(rng.sample(v, len(v))) for name, v in parts.items() if name in free}
    return replace(item, **parts)


@pytest.mark.parametrize("name", [None, *(n for n in example_names() if "compress" not in n)])
def test_order_is_no_change(name, request):
    folder = request.config.rootpath / "models"
    model = rgraph.load(folder / f"{name}.rg") if name else rgraph.loads(MODEL)
    rng, draft = random.Random(1), model.draft
    draft.elements = [shuffled(e, rng) for e in rng.sample(draft.elements, len(draft.elements))]
    draft.requirements.reverse()
    for result in diff_all(model, model.with_draft(draft), 20, 0, None):
        assert (result.status, result.edits) == ("unchanged", ())


def test_an_edit_gives_both_texts():
    old = rgraph.loads("event A { rate = 1 /y, test = 1 y }\nevent B\ngate top = A or B")
    new = rgraph.loads("event A { rate = 2 /y, repair = 8 h }\ngate B = A\ngate top = A or B")
    assert [
        (e.kind, e.name, e.part, e.change, e.old, e.new) for e in rgraph.diff(old, new).edits
    ] == [
        ("event", "A", "rate", "changed", "1 /y", "2 /y"),
        ("event", "A", "repair", "added", None, "8 h"),
        ("event", "A", "test", "removed", "1 y", None),
        ("event", "B", "", "removed", "", None),
        ("gate", "B", "", "added", None, "A"),
    ]
