"""Writing `.rg` and XML: what is read back, what SCRAM makes of it, and what is reported."""

import random
import re
from itertools import permutations
from pathlib import Path

import pytest
from open_psa import TIME, as_printed, define, mef, needs_scram, ref, run_scram, scram, xml
from oracle import RandomTree, random_event

import rgraph
from rgraph.api.convert import convert, dumps
from rgraph.formats.rg.formatter import format_text

MODELS = sorted((Path(__file__).parents[2] / "models").glob("*.rg"))
STATIC = [path for path in MODELS if path.stem != "bop_standby"]  # Open-PSA has no spares
REPEATS = ", false" * 300 + ")"
# All the figures here are made up.
ODD = r"""
title "<Odd> & \"rare\" \\ things"
mission 2 * `t 1`
param `t 1` = 6 mo
param squared = (2 h) ^ 2 - (1 h) ^ 2 / 4
param wide = 0.1 ~ lognormal(error_factor = 30)
param rate = 1e-5 /h ~ gamma(shape = 2)
param mend = 8 h ~ lognormal(sigma = 0.5)
param share = 0.2 ~ beta(sd = 0.05)
param flat = 0.2 ~ uniform(low = 0.1, high = 0.3)
param peak = 0.2 ~ triangular(low = 0.1, high = 0.4)
param spread = 1e-5 /h ~ normal(sd = 5e-6 /h)
param on = true
param law = weibull(shape = 2, scale = 9 y)
param factors = [0.1, 0.2]
house `not`, `弁` = on
event `23-PT-1`, `23.PT.1`, `or` "a < b" { probability = wide, info = { tag: "x", `a b`: 2 h } }
event `23-PT--1` { probability = -(0.1 - peak) * exp(-(squared / 1 h) / 100 h) + (-0.1) ^ 2 }
event mode { rate = 2 * rate, repair = 2 * mend, initial_probability = share }
event by { wear = law, rate = spread }
event late { wear = weibull(shape = 2, scale = 1 y, shift = 1 mo) }
event zero { rate = 0 /h, test = 1 mo }
event slow { rate = 30 FIT, test = 5 w, repair_after_test = 1 d, test_damage = flat }
event a, b, c { rate = 1 /y, test = 5 w, repair_after_test = 9 d, test_duration = 1 h }
event d, e, f { probability = 5% }
event g, h { probability = 0.1 }
ccf one { members = [a, b, c], mgl = factors, split = "probability" }
ccf two { members = [d, e, f], pds = 10% }
ccf three { members = [g, h], phi = [0.9, 0.1] }
gate same = (`23-PT-1` or `23-PT-1`) and (true and true) and `not` and `弁`
gate odd = `23.PT.1` xor `23.PT.1` xor `or` xor not not mode xor atleast(1, by, late, zero)
gate votes = atleast(2, a, b, c) or atleast(3, d, e, f) or atleast(2, g, g or g, h, false, false)
gate rest = slow or `23-PT--1` or (first.lost and d)
event_tree first { d works -> fine, d fails -> second }
event_tree second { complete = false, e fails, g works -> lost, g fails -> fine }
"""


def through_xml(model):
    return rgraph.loads(dumps(rgraph.loads(dumps(model, "xml")[0]), "rg")[0])


def without_hints(text):
    """What is left for another tool."""
    return re.sub(r'<attribute name="rgraph-(statement|digest|stands|units).*\n', "", text)


def results(model, number=lambda value: value):
    found = {"title": model.title, "mission": model.mission, "tops": model.tops}
    found["labels"] = {name: element.label for name, element in model.elements.items()}
    found["values"] = {name: repr(data) for name, data in model.values.events.items()}
    found["spreads"] = model.values.distributions
    found["requirements"] = model.requirements
    for top in model.tops:
        result = rgraph.pfd(model, top=top)
        cuts = {cut.events for cut in rgraph.cutsets(model, top=top, limit=0).cut_sets}
        found[top] = number(result.pfd_avg), number(result.pfh), cuts
    for tree in model.names("event_tree"):
        paths = rgraph.sequences(model, top=tree).sequences
        found[tree] = [(p.name, number(p.probability), number(p.frequency)) for p in paths]
    return found


def close(value):
    return value and pytest.approx(value, rel=1e-12, abs=0)


def assert_scram_agrees(model, folder, hours=6000.5):
    path = folder / "out.xml"
    warnings = [warning.message for warning in convert(model, path)]
    if any(re.search("get no (data|value)", message) for message in warnings):
        assert run_scram("--validate", path).stderr == ""
        return
    if not model.tops and not model.names("event_tree"):
        return
    tops, sequences = scram(path, mission=hours)
    text = path.read_text(encoding="utf-8")
    pattern = r'name="([^"]*)">\s*(?:<label>.*\s*)?<attributes>\s*<attribute name="rgraph-name" value="([^"]*)"'  # noqa: E501
    names, at = dict(re.findall(pattern, text)), f"{hours} h"
    tops = {names.get(name, name): value for name, value in tops.items()}
    for top in model.tops:
        assert rgraph.probability(model, top=top, at=at).probability == as_printed(tops[top])
    for tree in model.names("event_tree"):
        states = rgraph.sequences(model, top=tree, at=at).end_states
        expected = {end: p for (start, end), p in sequences.items() if start == f"{tree}-initiator"}
        assert {name: state.probability for name, state in states.items()} == as_printed(expected)


def random_model(seed):
    rng = random.Random(seed)
    tree = RandomTree(seed, coherent=seed % 3 > 0, groups=seed % 4 > 1)
    if seed % 2:
        kind = random_event(rng).partition("/h")[2]

        def data(_):
            return f"rate = {rng.randint(1, 99)} /1e6h{kind}" if tree.groups else random_event(rng)

    text = tree.text(data if seed % 2 else None) + "\nmission 3 y\n"
    blocks = rng.sample(list(tree.probability), 3) + rng.sample(list(tree.probability), 2)
    places = [f"{block}@{n}" for n, block in enumerate(blocks)]
    links = [f"in -> {' -> '.join(rng.sample(places, rng.randint(1, 3)))} -> out"]
    links += [f"in -> {a} -> {b} -> out" for a, b in zip(places[:3], places[2:], strict=True)]
    links += [f"{a} <-> {b}" for a, b in rng.sample(list(permutations(places, 2)), 2)]
    text += "rbd net {\n" + "\n".join(links) + "\n}\n"

    def paths(before, barriers):
        if not barriers or (before and rng.random() < 0.3):
            return [f"{', '.join(before)} -> {rng.choice('XYZ')}"]
        first, *rest = rng.sample(barriers, len(barriers))
        return [p for word in ("works", "fails") for p in paths([*before, f"{first} {word}"], rest)]

    kept = [path for path in paths([], ["E0", "E1", "G0"]) if rng.random() < 0.8] or ["-> X"]
    entries = ["frequency = 2 /y", "complete = false", *rng.sample(kept, len(kept))]
    return rgraph.loads(text + "event_tree T {\n" + "\n".join(entries) + "\n}")


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_worked_models_keep_their_statements_and_results(path):
    model = rgraph.load(path)
    text = dumps(model, "rg")[0]
    again = rgraph.loads(text)
    assert dict(again.elements) == dict(model.elements)
    assert dumps(again, "rg")[0] == text == format_text(text)
    if path in STATIC:
        assert results(through_xml(model)) == results(model, close)


@needs_scram
@pytest.mark.parametrize("path", STATIC, ids=lambda path: path.stem)
def test_scram_gets_the_same_numbers_from_the_worked_models(path, tmp_path):
    assert_scram_agrees(rgraph.load(path), tmp_path)


@pytest.mark.parametrize("seed", range(24))
def test_random_models_keep_their_results(seed):
    model = random_model(seed)
    assert dict(rgraph.loads(dumps(model, "rg")[0]).elements) == dict(model.elements)
    assert results(through_xml(model)) == results(model, close)
    text, warnings = dumps(model, "xml")
    if not any("get no data" in warning.message for warning in warnings):
        bare = rgraph.loads(without_hints(text))
        for top in (*model.tops, *model.names("end_state")):
            expected = rgraph.pfd(model, top=top).pfd_avg
            assert rgraph.pfd(bare, top=top).pfd_avg == pytest.approx(expected, rel=1e-9)


@needs_scram
@pytest.mark.parametrize("seed", range(16))
def test_scram_gets_the_same_numbers_from_random_models(seed, tmp_path):
    assert_scram_agrees(random_model(seed), tmp_path)


def random_function(seed):
    """Unlike devices with certificates, in chains, under each rule and each base."""
    rng = random.Random(seed)
    upkeep = rng.choice(
        [
            "test = 1000 h",
            "test = 900 h, partial_test = 300 h, partial_coverage = 40%",
            "test = 900 h, first_test = 600 h, test_coverage = 80%, overhaul = 2400 h",
            "test = 900 h, partial_test = 450 h, partial_coverage = 40%, test_coverage = 80%, "
            "overhaul = 2700 h",
        ]
    )
    lines = [
        f"event {name} {{ du = {rng.randint(1, 99)} /1e6h, dd = {rng.randint(1, 99)}e-4 /h, "
        f'su = 5 FIT, type = "B", repair = {rng.randint(8, 72)} h, {upkeep} }}'
        for name in "ABCD"
    ]
    rule = ("stay", "shutdown", "trip", "drop")[seed % 4]
    base = ("least", "geometric_mean", "greatest")[seed % 3]
    vote = f"koon({rng.randint(1, 3)}, A, series(B, E), series(C, D, P), series(D, F))"
    return rgraph.loads(
        "\n".join(lines)
        + f"""
        mission 1 y
        param rule = "{rule}"
        event E {{ rate = 1e-3 /h, repair = 50 h }}
        event F {{ du = 1e-5 /h, wear = weibull(shape = 2, scale = 3 y) }}
        event P {{ probability = 0.02, capability = 2 }}
        event Q {{ sd = 1e-5 /h, repair = 8 h }}
        ccf g {{ members = [A, B, C], {rng.choice(["beta", "pds"])} = 20%, beta_d = 7%,
            base = "{base}" }}
        sif f {{
            subsystem s "Sensors" {{ vote = {vote}, on_detected = rule }}
            subsystem t {{ vote = koon(1, E, Q, D), on_detected = rule }}
        }}"""
    )


@pytest.mark.parametrize("seed", range(12))
def test_safety_functions_keep_their_statements_and_results(seed):
    model = random_function(seed)
    text, warnings = dumps(model, "xml")
    assert not any("no data" in warning.message for warning in warnings)
    assert dict(through_xml(model).elements) == dict(model.elements)
    bare = rgraph.loads(without_hints(text))
    expected = rgraph.pfd(model).pfd_avg
    assert rgraph.pfd(bare, top="f").pfd_avg == pytest.approx(expected, rel=1e-9)


@needs_scram
@pytest.mark.parametrize("seed", range(12))
def test_scram_gets_the_same_numbers_from_safety_functions(seed, tmp_path):
    assert_scram_agrees(random_function(seed), tmp_path)


SHARED = """
mission 1 y
event A, B { du = 2e-5 /h, dd = 1e-3 /h, repair = 20 h, test = 1000 h }
event C { probability = 0.1 }
template loop(rule) {
    sif f { subsystem s { vote = koon(1, A, B), on_detected = rule }, subsystem t { vote = C } }
}
instance one = loop("shutdown")
instance two = loop("drop")
gate top = (one.f.s and C) or (two.f and not one.f.t)
event_tree demand { one.f works -> safe, one.f fails, two.f.s fails -> lost, complete = false }
"""


@needs_scram
def test_gates_and_trees_may_use_a_subsystem(tmp_path):
    model = rgraph.loads(SHARED)
    assert results(through_xml(model)) == results(model, close)
    assert_scram_agrees(model, tmp_path)


def test_odd_statements_come_back():
    model = rgraph.loads(ODD)
    assert dict(rgraph.loads(dumps(model, "rg")[0]).elements) == dict(model.elements)
    assert format_text(dumps(model)[0]) == dumps(model)[0]
    again = through_xml(model)
    assert results(again) == results(model, close)
    for name in ("t 1", "23-PT-1", "slow", "d", "three"):
        assert again.elements[name] == model.elements[name]


@needs_scram
def test_scram_gets_the_same_numbers_from_odd_statements(tmp_path):
    assert_scram_agrees(rgraph.loads(ODD), tmp_path)


@needs_scram
def test_long_and_overlapping_paths_are_valid(tmp_path):
    names = [f"E{n}" for n in range(150)]
    long = ", ".join(f"{name} fails" for name in names)
    paths = f"disjoint = false \n {long} -> X \n E0 fails -> Y \n E0 fails -> Z"
    model = rgraph.loads(
        f"event {', '.join(names)} {{ probability = 0.9 }}\nevent_tree T {{ {paths} }}"
    )
    assert_scram_agrees(model, tmp_path)
    bare = rgraph.loads(without_hints(dumps(model, "xml")[0]))
    assert rgraph.sequences(bare).end_states["X"].probability == pytest.approx(0.9**150)


@pytest.mark.parametrize(
    "word", ["gate", "event", "mission", "works", "fails", "at", "by", "when", "cause", "mode", "h"]
)
def test_keywords_as_names(word):
    model = rgraph.loads(
        """event `W` { probability = 0.1, info = { `W`: "x" } }
        gate top = `W` or not `W`
        rbd net { in -> `W` -> out }
        markov m { start = `W`, down = [x], `W` -> x at 1 /h, x -> `W` at 2 /h }
        event_tree t { `W` works -> `W`, `W` fails -> `W` }
        rif r { prior = { `W`: 0.5, x: 0.5 } }
        rif s { when r = `W` { `W`: 1, x: 0 }, when r = x { `W`: 0, x: 1 } }""".replace("W", word)
    )
    assert dict(rgraph.loads(dumps(model)[0]).elements) == dict(model.elements)


def test_what_the_format_holds_needs_no_statement_and_keeps_its_units():
    text = """param tau = 6 mo \n param lambda = 40 FIT ~ lognormal(error_factor = 3)
        event blue.valve "Valve" { rate = lambda, test = tau, first_test = 2 w, info = { a: "b" } }
        event pump { rate = 2 /y, repair = 3 d } \n event slip { probability = 5% }
        gate top = blue.valve or pump or slip \n mission 1 y"""
    model = rgraph.loads(text)
    written, warnings = dumps(model, "xml")
    assert "rgraph-statement" not in written
    assert warnings == []
    assert dict(rgraph.loads(written).elements) == dict(model.elements)


@pytest.mark.parametrize("label", ["", '"Pump"'])
def test_members_of_a_group_keep_names_that_xml_cannot_hold(label):
    model = rgraph.loads(
        f"""event blue.pump, `2-P` {label} {{ probability = 0.1 }}
        ccf pumps {{ members = [blue.pump, `2-P`], beta = 0.1 }}
        gate top = blue.pump and `2-P`"""
    )
    again = through_xml(model)
    assert dict(again.elements) == dict(model.elements)
    assert rgraph.probability(again).probability == pytest.approx(0.01 + 0.99 * 0.09**2)


@pytest.mark.parametrize("format", ["rg", "xml"])
@pytest.mark.parametrize(("odd", "plain"), [("a`b", "a'b"), ("a&#10;b", "a b")])
def test_a_respelled_name_stays_apart_from_the_others(odd, plain, format):
    collected = (xml("collect-formula", ref("basic-event", name)) for name in (odd, plain))
    start = xml("initial-state", *collected, ref("sequence", "S"))
    events = define("basic-event", odd, 0.1), define("basic-event", plain, 0.3)
    model = rgraph.loads(mef(define("event-tree", "T", define("sequence", "S"), start), *events))
    text, warnings = dumps(model, format)
    assert rgraph.sequences(rgraph.loads(text)).end_states["S"].probability == pytest.approx(0.03)
    assert any(f"{plain}_" in warning.message for warning in warnings)


@needs_scram
def test_a_vote_that_repeats_an_argument_very_often(tmp_path):
    model = rgraph.loads("event A { probability = 0.1 }\ngate top = atleast(2, A, true" + REPEATS)
    assert dict(through_xml(model).elements) == dict(model.elements)
    assert_scram_agrees(model, tmp_path)


def test_a_value_at_the_limit_on_nesting_comes_back():
    value = 1e-3
    for _ in range(99):
        value = xml("pow", value, 1.0)
    model = rgraph.loads(mef(define("basic-event", "A", xml("exponential", value, TIME))))
    again = rgraph.loads(dumps(model, "xml")[0])
    assert again.values.events["A"].rate == 1e-3


def test_only_the_deviates_that_scram_would_refuse_are_left_out():
    means = {f"p{n}": 0.5 if n in (3, 16) else 1e-3 for n in range(20)}
    text = "".join(
        f"param {name} = {mean} ~ lognormal(error_factor = 10)\n"
        f"param {name}_ = {name} / 2\nevent E{name} {{ probability = {name}_ }}\n"
        for name, mean in means.items()
    )
    written, (warning,) = dumps(rgraph.loads(text), "xml")
    assert written.count("<lognormal-deviate>") == 18
    assert warning.message.endswith(": 'p3', 'p16'")


def test_an_edit_of_the_xml_is_never_overruled():
    text = "event A, B { probability = 0.5 } \n rbd pair = parallel(A, B)"
    written = dumps(rgraph.loads(text), "xml")[0]
    assert rgraph.loads(" ".join(written.split())).names("rbd") == ["pair"]
    edited = rgraph.loads(written.replace("and>", "or>"))
    assert rgraph.probability(edited).probability == 0.75
    assert "has changed since rgraph wrote it" in edited.warnings[0].message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("event A { rate = 1 /y, test = 1 y, repair_delay = 1 d }", "no data for: 'A'"),
        ("event A { du = 1 /y, test = 1 y, bypass = 1 d }", "'bypass', so other tools get no data"),
        (
            "event A { du = 1 /y, test = 1 y, partial_test = 5 mo, partial_coverage = 0.5 }",
            "out of step with the proof test or the overhaul, so other tools get no data",
        ),
        ("event A { du = 1 /y, su = 1 /y }", "no 'su'"),
        ("event A \n sif f { subsystem s { vote = A } }", "no safety functions"),
        ("markov m { start = a, down = [b], a -> b at 1 /y }", "no Markov models"),
        ("event A { rate = 1 /y } \n mission 2 y", "--mission-time 17520"),
        ("param p = 0.2 ~ triangular(low = 0.1, high = 0.4)", "only the mean"),
        ("event A \n require order(A) >= 1", "no requirements"),
        ("event_tree t { frequency = 1 /y, -> x }", "no frequency"),
        ('event A "bell \a"', "control characters"),
        ("event A  # a remark", "comments are not kept"),
    ],
)
def test_losses_are_reported(text, message):
    written, warnings = dumps(rgraph.loads(text), "xml")
    assert any(message in warning.message for warning in warnings)
    assert rgraph.loads(written).elements.keys() == rgraph.loads(text).elements.keys()


def test_descriptions_that_reading_drops_are_reported():
    attributes = xml("attributes", xml("attribute", name="room", value="2"))
    tree = define(
        "fault-tree", "F", "<label>Lost</label>", define("gate", "g", attributes, "<true/>")
    )
    _, warnings = dumps(rgraph.loads(mef("<label>Title</label>", tree)))
    assert [warning.message for warning in warnings] == [
        "rgraph has no place for the labels of 'F'",
        "rgraph has no place for the attributes of 'g'",
    ]


def test_the_command(command, tmp_path):
    done = command("convert", "models/bop.rg", "--set", "tau=14 d", "-o", tmp_path / "bop.XML")
    assert (done.status, done.out) == (0, "")
    assert "common events spelled out" in done.err
    assert "= 14 d" in command("convert", tmp_path / "bop.XML").out
    assert (
        "part of the model"
        in command("convert", tmp_path / "bop.XML", "-o", tmp_path / "bop.XML").err
    )
    wrong = command("convert", "models/bop.rg", "-o", tmp_path / "bop.txt")
    assert (wrong.status, "must end in" in wrong.err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["bop.XML"]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("test = 1 y, test_coverage = 90%", "test = 1 y, test_coverage = 60%"),
        ("repair = 8 h, diagnostic_coverage = 90%", "repair = 8 h, diagnostic_coverage = 60%"),
        ("test = 1 y", "test = 2 y"),
    ],
)
def test_a_common_cause_that_the_format_cannot_hold_is_written_with_no_data(first, second):
    model = rgraph.loads(
        f"event A {{ rate = 1e-6 /h, {first} }} \n event B {{ rate = 2e-6 /h, {second} }} \n"
        "ccf g { members = [A, B], beta = 10% } \n gate top = A and B"
    )
    text, warnings = dumps(model, "xml")
    assert any("no data for the members of: 'g'" in warning.message for warning in warnings)
    assert "<float" not in text
    assert rgraph.loads(text).values.events == model.values.events


@needs_scram
@pytest.mark.parametrize("repair", ["8 h", "80 h"])
def test_a_spelled_out_common_cause_of_unlike_rates_gives_scram_the_same_number(repair, tmp_path):
    found = "test = 1000 h, test_coverage = 70%, overhaul = 5000 h, diagnostic_coverage = 90%"
    model = rgraph.loads(
        f"mission 8760 h \n event A {{ rate = 1e-5 /h, repair = 8 h, {found} }} \n"
        f"event B {{ rate = 3e-5 /h, repair = {repair}, {found} }} \n"
        "ccf g { members = [A, B], beta = 10% } \n gate top = A and B"
    )
    convert(model, tmp_path / "pair.xml")
    assert rgraph.probability(model).probability == as_printed(
        scram(tmp_path / "pair.xml")[0]["top"]
    )
