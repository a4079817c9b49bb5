"""Open-PSA event trees, against their paths multiplied out by hand, and against SCRAM."""

import math
import random

import pytest
from open_psa import TIME, as_printed, define, mef, needs_scram, ref, scram, xml

import rgraph
from rgraph.api.convert import dumps
from rgraph.model.event_trees import promises

A, B = ref("basic-event", "a"), ref("basic-event", "b")
DATA = xml("model-data", define("basic-event", "a", 0.1), define("basic-event", "b", 0.2))
HOUSED = define(
    "fault-tree",
    "FT",
    define("gate", "g", xml("or", ref("gate", "plain"), xml("and", B, ref("house-event", "h")))),
    define("gate", "plain", A),
    define("house-event", "h"),
)
SET = xml("set-house-event", '<constant value="true"/>', name="h")


def fork(column, **paths):
    forks = (xml("path", *steps, state=state) for state, steps in paths.items())
    return xml("fork", *forks, functional_event=column)


def collect(what):
    is_formula = isinstance(what, str) and not what.startswith(("<par", "<sub", "<ite", "<exp"))
    return xml("collect-formula" if is_formula else "collect-expression", what)


def to(name):
    return ref("sequence", name)


def split(column, formula, works, fails):
    negated = collect(xml("not", formula))
    return fork(column, success=[negated, works], failure=[collect(formula), fails])


def tree(name, *start, ends="XYZ", more=""):
    columns = (define("functional-event", column) for column in "FGH")
    sequences = (define("sequence", end) for end in ends)
    return define("event-tree", name, *columns, *sequences, more, xml("initial-state", *start))


def ends(model, top=None):
    return {n: s.probability for n, s in rgraph.sequences(model, top=top).end_states.items()}


def flags(model, name="T"):
    return [promises(model.elements[name], {}, flag) for flag in ("complete", "disjoint")]


def test_formulas_become_barriers():
    either = xml("or", A, B)
    model = rgraph.loads(
        mef(tree("T", split("F", A, split("G", either, to("X"), to("Y")), to("Z"))), DATA)
    )
    assert ends(model) == pytest.approx({"X": 0.72, "Y": 0.18, "Z": 0.1})
    assert rgraph.sequences(model).sequences[1].conditions == ("a works", "T.G fails")
    assert flags(model) == [True, True]


@pytest.mark.parametrize(("more", "label"), [("", "Cooling"), (collect(B), "")])
def test_a_gate_takes_the_label_of_the_functional_event_that_it_is_all_of(more, label):
    column = define("functional-event", "K", "<label>Cooling</label>")
    start = fork("K", failure=[collect(ref("gate", "g")), more, to("X")])
    model = rgraph.loads(mef(tree("T", start, more=column), HOUSED, DATA))
    assert model.elements["g"].label == label


def test_analyze_shows_the_tree_and_not_the_gates_that_it_does_not_reach():
    model = rgraph.loads(mef(tree("T", split("F", A, to("X"), to("Y"))), HOUSED, DATA))
    assert model.tops == ("g",)
    assert rgraph.analyze(model).name == "T"
    assert rgraph.analyze(model.with_params(h=True)).name == "T"
    assert rgraph.analyze(model, top="g").pfd_avg == pytest.approx(0.1)


def test_one_barrier_twice_on_a_path():
    model = rgraph.loads(
        mef(tree("T", split("F", A, split("G", A, to("X"), to("Y")), to("Z"))), DATA)
    )
    assert ends(model) == pytest.approx({"X": 0.9, "Y": 0.0, "Z": 0.1})
    assert flags(model) == [True, True]


@pytest.mark.parametrize(
    ("paths", "expected", "promised"),
    [
        ({"failure": A}, [0.1], [False, True]),
        ({"x": A, "y": B}, [0.1, 0.2], [False, False]),
        ({"x": "<true/>", "y": B}, [1, 0.2], [True, False]),
        ({"success": 0.7, "failure": 0.3}, [0.7, 0.3], [True, True]),
        ({"success": 1e-13, "failure": 0.9999999999999}, [1e-13, 1], [True, True]),
        ({"x": 0.7, "y": 0.1, "z": 0.2}, [0.7, 0.1, 0.2], [True, True]),
        ({"x": 0.0, "y": 1.0, "z": 0.0}, [0, 1, 0], [True, True]),
        ({"x": 0.5, "y": 0.1}, [0.5, 0.1], [False, True]),
        ({"x": 0.5, "y": 0.6}, [0.5, 0.6], [False, False]),
    ],
)
def test_a_tree_promises_only_what_its_paths_keep(paths, expected, promised):
    steps = {
        state: [collect(x), to(end)] for (state, x), end in zip(paths.items(), "XYZ", strict=False)
    }
    model = rgraph.loads(mef(tree("T", fork("F", **steps)), DATA))
    assert list(ends(model).values()) == pytest.approx(expected, rel=1e-12, abs=0)
    assert flags(model) == promised


def test_complementary_expressions_are_one_event_that_follows_its_parameter():
    p = ref("parameter", "p")
    start = fork("F", success=[collect(p), to("X")], failure=[collect(xml("sub", 1, p)), to("Y")])
    model = rgraph.loads(mef(tree("T", start), define("parameter", "p", 0.7)))
    assert model.names("event") == ["T.F"]
    assert rgraph.sequences(model).sequences[0].conditions == ("T.F works",)
    assert ends(model.with_params(p=0.4)) == pytest.approx({"X": 0.4, "Y": 0.6})


def test_a_rule_that_is_used_twice_counts_twice():
    rule = define("rule", "r", xml("block", collect(0.5)))
    model = rgraph.loads(mef(rule, tree("T", ref("rule", "r") * 2, to("X"))))
    assert ends(model) == {"X": 0.25}


def test_a_collected_law_varies_with_time():
    model = rgraph.loads(mef(tree("T", collect(xml("exponential", 1e-9, TIME)), to("X"))))
    assert ends(model)["X"] == pytest.approx(1e-9 * 8760, rel=1e-5)


def test_a_house_event_is_set_in_a_copy_of_only_the_gates_above_it():
    g = collect(ref("gate", "g"))
    model = rgraph.loads(
        mef(tree("T", fork("F", x=[SET, g, to("X")], y=[g, to("Y")])), HOUSED, DATA)
    )
    assert ends(model) == pytest.approx({"X": 0.28, "Y": 0.1})
    assert model.names("gate") == ["g", "plain", "g[h]"]
    assert not model.warnings


@pytest.mark.parametrize(("setting", "chance"), [("", 0.0), (SET, 0.18)])
def test_a_link_keeps_what_was_collected_and_set(setting, chance):
    link = define("sequence", "next", ref("event-tree", "U"))
    first = tree("T", setting, split("F", A, to("next"), to("Z")), ends="Z", more=link)
    second = tree("U", split("F", ref("gate", "g"), to("X"), to("Y")), ends="XY")
    model = rgraph.loads(mef(first, second, HOUSED, DATA))
    assert ends(model, "T") == pytest.approx({"X": 0.9 - chance, "Y": chance, "Z": 0.1})
    assert ("-> U" in dumps(model)[0]) == (not setting)


def test_tests_of_the_initiating_and_the_functional_events():
    storm = define("parameter", "storm", xml("test-initiating-event", name="I"))
    chance = collect(xml("ite", ref("parameter", "storm"), 0.5, 0.25))
    failed = xml("test-functional-event", name="F", state="failure")
    branch = define("branch", "rest", xml("if", failed, chance, collect(0.01)), to("X"))
    start = split("F", A, ref("branch", "rest"), ref("branch", "rest"))
    starts = [define("initiating-event", name, event_tree="T") for name in "IJ"]
    model = rgraph.loads(mef(*starts, tree("T", start, more=branch), storm, DATA))
    assert ends(model, "I") == pytest.approx({"X": 0.009 + 0.05})
    assert ends(model, "J") == pytest.approx({"X": 0.009 + 0.025})


@pytest.mark.parametrize(
    ("given", "per_hour", "warned"),
    [
        (xml("frequency", 0.5), 0.5, True),
        (0.5, 0.5, True),
        (B, 0.2, True),
        (ref("parameter", "hourly"), 2.0, False),
        (xml("frequency", ref("parameter", "yearly")), 2 / 8760, False),
    ],
)
@pytest.mark.parametrize("others", ["", define("initiating-event", "J", event_tree="T")])
def test_frequency(given, per_hour, warned, others):
    hourly = define("parameter", "hourly", 2, unit="hours-1")
    yearly = define("parameter", "yearly", 2, unit="years-1")
    start = define("initiating-event", "I", given, event_tree="T")
    model = rgraph.loads(mef(start, others, tree("T", collect(A), to("X")), hourly, yearly, DATA))
    result = rgraph.sequences(model, top="I" if others else "T")
    assert result.end_states["X"].frequency == pytest.approx(0.1 * per_hour)
    assert any("read as per hour" in warning.message for warning in model.warnings) == warned


def test_names_that_clash_get_a_suffix():
    private = define("fault-tree", "T", define("gate", "X", A, role="private"))
    trees = tree("T", to("X")), tree("a", to("X")), tree("U", to("U"), ends="U")
    model = rgraph.loads(mef(*trees, private, DATA))
    assert model.names("end_state") == ["T_tree.X", "a_tree.X", "U.U_sequence"]


@needs_scram
@pytest.mark.parametrize("seed", range(10))
def test_random_trees_agree_with_scram(seed, tmp_path):
    rng = random.Random(seed)
    formulas = [A, B, ref("gate", "g"), xml("and", A, ref("gate", "g")), xml("xor", A, B)]

    def grow(columns):
        if not columns or rng.random() < 0.15:
            return to(rng.choice("XYZ"))
        if seed % 2:
            p = round(rng.random(), 2)
            sides = [p, rng.choice([round(1 - p, 2), xml("sub", 1, p), round((1 - p) / 2, 3)])]
        else:
            sides = [formula := rng.choice(formulas), xml("not", formula)]
        paths = [[collect(side), SET * (rng.random() < 0.3), grow(columns[1:])] for side in sides]
        return fork(columns[0], failure=paths[0], success=paths[1])

    start = define("initiating-event", "I", event_tree="T")
    (tmp_path / "m.xml").write_text(mef(start, tree("T", grow("FGH")), HOUSED, DATA))
    found = ends(rgraph.load(tmp_path / "m.xml"))
    assert {("I", name): p for name, p in found.items()} == as_printed(scram(tmp_path / "m.xml")[1])


def started_by(frequency, *more):
    start = define("initiating-event", "I", frequency, event_tree="T")
    return mef(
        start, tree("T", split("F", A, to("X"), to("Y"))), define("basic-event", "a", 0.1), *more
    )


@pytest.mark.parametrize(
    ("frequency", "more"),
    [
        (xml("frequency", 4), ""),
        (ref("basic-event", "IE"), define("basic-event", "IE", 4)),
        (ref("parameter", "f"), define("parameter", "f", 4)),
    ],
)
def test_the_user_can_say_that_frequencies_are_per_year(frequency, more, command, tmp_path):
    path = tmp_path / "tree.xml"
    path.write_text(started_by(frequency, more))
    (warning,) = rgraph.load(path).warnings
    assert 'frequency_unit="/y"' in warning.message
    model = rgraph.loads(path.read_text(), frequency_unit="per year")
    for each in (model, rgraph.loads(dumps(model)[0])):
        assert not each.warnings
        assert each.values.trees["T"].frequency == pytest.approx(4 / 8760)
    assert "4.00000e-1" in command("sequences", path, "--frequency-unit", "/y").out
    (tmp_path / "tree.rg").write_text(dumps(model)[0])
    same = command("diff", tmp_path / "tree.rg", path, "--frequency-unit", "/y", "--json")
    assert [result["status"] for result in same.results] == ["unchanged"]


def test_a_frequency_unit_yields_to_a_declared_one_and_is_never_ignored_in_silence():
    text = started_by(ref("parameter", "f"), define("parameter", "f", 4, unit="hours-1"))
    model = rgraph.loads(text, frequency_unit="/y")
    assert model.values.trees["T"].frequency == 4
    for each in (model, rgraph.loads("gate top = true", frequency_unit="/y")):
        assert ["changes nothing" in warning.message for warning in each.warnings] == [True]
    with pytest.raises(rgraph.UsageError, match="unit of a rate"):
        rgraph.loads(text, frequency_unit="y")


def test_an_initiator_that_logic_uses_too_stays_an_event():
    model = rgraph.loads(started_by(A), frequency_unit="/y")
    assert ends(model)["Y"] == pytest.approx(0.1)
    assert model.values.trees["T"].frequency == pytest.approx(0.1 / 8760)


P, Q, R = (ref("parameter", name) for name in "pqr")
SHARES = [define("parameter", name, x) for name, x in zip("pqr", (0.7, 0.2, 0.1), strict=True)]


@needs_scram
@pytest.mark.parametrize(
    "start",
    [
        fork("F", u=[collect(P), to("X")], v=[collect(Q), to("X")], w=[collect(R), to("Y")]),
        fork("F", u=[collect(P), to("X")], v=[collect(Q), to("X")], w=[collect(R), to("X")]),
        fork("F", u=[collect(0.5), to("X")], v=[collect(0.3), to("X")], w=[collect(0.2), to("Y")]),
        fork(
            "F",
            success=[fork("G", success=[to("Y")], failure=[collect(0.3), to("X")])],
            failure=[collect(0.4), to("X")],
        ),
    ],
)
def test_paths_that_collect_expressions_add_up_as_in_scram(start, tmp_path):
    path = tmp_path / "tree.xml"
    initiator = define("initiating-event", "I", event_tree="T")
    path.write_text(mef(initiator, tree("T", start), xml("model-data", *SHARES)))
    model = rgraph.load(path)
    for (_, end), expected in scram(path)[1].items():
        assert ends(model)[end] == as_printed(expected)
        assert rgraph.probability(model, top=f"T.{end}").probability == as_printed(expected)


def test_expressions_that_cannot_be_exclusive_are_warned_of():
    start = fork("F", u=[collect(0.7), to("X")], v=[collect(0.6), to("X")])
    model = rgraph.loads(mef(tree("T", start)))
    assert ["SCRAM gives their sum" in w.message for w in model.warnings] == [True]
    assert [a.location for a in model.elements["T"].attributes] == [None, None]


@needs_scram
def test_barriers_are_taken_at_the_end_of_the_mission(tmp_path):
    path = tmp_path / "tree.xml"
    pump = xml("model-data", define("basic-event", "a", xml("exponential", 1e-4, TIME)))
    start = define("initiating-event", "I", event_tree="T")
    path.write_text(mef(start, tree("T", split("F", A, to("X"), to("Y"))), pump))
    expected = scram(path, mission=24)[1]["I", "Y"]
    assert expected == as_printed(2.39712e-3)
    model = rgraph.load(path).with_mission("24 h")
    for format in ("xml", "rg", "xml"):
        assert ends(model)["Y"] == as_printed(expected)
        text, warnings = dumps(model, format)
        assert not any("end of the mission" in warning.message for warning in warnings)
        model = rgraph.loads(text)


def test_a_tree_that_gives_the_mean_still_does_after_xml_and_warns_of_other_tools():
    model = rgraph.loads(
        "mission 24 h \n event a { rate = 1e-4 /h } \n event b { probability = 0.1 } \n"
        "event_tree T { a works -> X, a fails -> Y } \n event_tree U { b works -> X, b fails -> Y }"
    )
    text, warnings = dumps(model, "xml")
    (warning,) = (each for each in warnings if "end of the mission" in each.message)
    assert warning.message.endswith(": 'T'")
    mean = 1 + math.expm1(-2.4e-3) / 2.4e-3
    assert ends(rgraph.loads(text), "T")["Y"] == pytest.approx(mean, rel=1e-9)
