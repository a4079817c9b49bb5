"""An edit from Python gives what the same edit gives in the text."""

import inspect
import random
import re

import pytest
import random_models
from oracle import RandomTree

import rgraph
from rgraph.api.convert import dumps
from rgraph.api.examples import example_names

EVENTS = "event A { probability = 0.1 }\nevent B { probability = 0.2 }\n"
EVENTS += "event C { probability = 0.3 }\nevent D { probability = 0.4 }\n"


def _figures(model, top):
    return rgraph.pfd(model, top=top).pfd_avg


def _chance(model, top=None):
    return rgraph.probability(model, top=top).probability


def _said(model):
    return "\n".join(warning.message for warning in model.warnings)


def _without(formula, name, as_blocks):
    """None if a gate would be left with too few inputs."""
    if isinstance(formula, str):
        return None if formula == name else formula
    inputs = random_models.inputs(formula)
    left = [_without(x, name, as_blocks) for x in inputs if x != name]
    if None in left or not left or (formula[0] == "network" and len(left) < len(inputs)):
        return None
    if formula[0] != "atleast":
        return [formula[0], *left]
    k = formula[1] - (len(inputs) - len(left)) * as_blocks  # koon keeps how many must work
    return ["atleast", k, *left] if 1 <= k <= len(left) else None


def _sketch_without(sketch, name):
    other = sketch.copy()
    del other.events[name]
    formulas = [_without(x, name, other.as_blocks) for x in other.formulas]
    for group in other.groups:
        if name in group.members:
            group.members.remove(name)
            if group.members[1:] and group.model not in ("beta", "pds"):
                return None
    other.groups = [group for group in other.groups if group.members[1:]]
    if None in formulas or other.votes:
        return None
    if other.tree:
        other.tree.barriers = formulas
    else:
        other.top = formulas[0]
    return other


def test_removing_from_random_models():
    compared = 0
    for seed in range(60):
        sketch = random_models.random_sketch(seed)
        sketch.mission = sketch.mission or 8760.0
        name = random.Random(seed).choice(sorted(sketch.events))
        if other := _sketch_without(sketch, name):
            edited = rgraph.loads(sketch.text()).edit().remove(name).build()
            wanted = _figures(rgraph.loads(other.text()), other.subject)
            assert _figures(edited, other.subject) == pytest.approx(wanted, rel=1e-9), seed
            compared += 1
    assert compared > 15


@pytest.mark.parametrize("seed", range(20))
def test_adding_and_replacing_in_random_trees(seed):
    tree, rng = RandomTree(seed, coherent=False, groups=2), random.Random(seed)
    model, old, event = rgraph.loads(tree.text()), rng.choice(tree.gates), rng.choice(tree.events)
    before = _chance(model, tree.top)
    head, _, formula = old.partition(" = ")
    gate = f"{head} = ({formula}) {rng.choice(['and', 'or', 'xor'])} NEW"
    data = f"event {event} {{ probability = {rng.random()} }}"
    text = re.sub(f"event {event} .*", data, tree.text().replace(old, gate))
    wanted = _chance(rgraph.loads(text + "\nevent NEW { probability = 0.3 }"), tree.top)
    edited = model.edit().replace(f"{gate}\n{data}").event("NEW", probability=0.3).build()
    assert _chance(edited, tree.top) == pytest.approx(wanted, rel=1e-12)
    assert _chance(rgraph.loads(dumps(edited)[0]), tree.top) == pytest.approx(wanted, rel=1e-12)
    assert _chance(model, tree.top) == before


@pytest.mark.parametrize("name", example_names())
def test_every_example_can_be_held(name, request):
    model = rgraph.load(request.config.rootpath / "models" / f"{name}.rg")
    edited = model.edit().text("event EXTRA").remove("EXTRA").build()
    assert dumps(edited)[0] == dumps(model)[0]
    assert not edited.warnings
    assert model.edit().build().changes == ()


@pytest.mark.parametrize(
    ("logic", "name", "wanted"),
    [
        ("gate top = A or B and C", "C", 1 - 0.9 * 0.8),
        ("gate top = A and not B", "B", 0.1),
        ("gate top = A xor B xor C", "C", 0.1 * 0.8 + 0.9 * 0.2),
        ("gate top = atleast(2, A, B, C)", "A", 0.2 * 0.3),
        ("rbd top = koon(2, A, B, C)", "A", 1 - 0.8 * 0.7),
        ("rbd top = parallel(series(A, B), C)", "A", 0.2 * 0.3),
        ("rbd top { in -> A -> B -> out, in -> C -> out }", "A", 0.2 * 0.3),
        ("rbd top { in -> A -> B -> out, in -> C -> out }", "C", 1 - 0.9 * 0.8),
        ("rbd top { in -> A@1 -> B -> out, in -> C -> A@2 -> out }", "A", 0.2 * 0.3),
        ("sif top { subsystem s { vote = koon(1, A, B) }, subsystem t { vote = C } }", "B", 0.37),
        ("sif top { subsystem s { vote = A }, subsystem t { vote = C } }", "top.t", 0.1),
        ("house H = true\ngate top = H or A", "H", 0.1),
        ("gate top = A or g\ngate g = B and h\ngate h = C or D", "g", 0.1),
        ("gate top = A and B\nccf G { members = [A, B], beta = 50% }", "G", 0.02),
        ("gate top = A and B\nccf G { members = [A, B], mgl = [0.5] }", "A", 0.2),
        (
            "gate top = A and B and C\nccf G { members = [A, B, C], beta = 50% }",
            "A",
            0.1 + 0.9 * 0.1 * 0.2,
        ),
    ],
)
def test_the_rules_of_removal(logic, name, wanted):
    assert _chance(rgraph.loads(EVENTS + logic).edit().remove(name).build()) == pytest.approx(
        wanted
    )


@pytest.mark.parametrize(
    ("logic", "name", "message"),
    [
        ("gate top = atleast(2, A, B)", "A", r"atleast\(2, ...\) in the gate 'top' would be left"),
        ("gate top = A or g\ngate g = not B", "B", "the gate 'g' would have no input left"),
        ("rbd top { in -> A -> out }", "A", "join 'in' to 'out'"),
        ("sif f { subsystem s { vote = A } }", "A", "the subsystem 'f.s' would have no input"),
        ("sif f { subsystem s { vote = A } }", "f.s", "no subsystem left"),
        ("ccf G { members = [A, B, C], mgl = [0.1, 0.5] }", "A", "factors of 'G' are for 3"),
        ("param p = 0.1\nevent E { probability = p }", "p", "the event 'E' uses it"),
        ("param t = 1 y\nmission t", "t", "the mission uses it"),
        ("param p = 0.1\nrequire pfd(A) < p", "p", r"requirement on pfd\(A\) uses it"),
        (
            "rif R { prior = { x: 0.5, y: 0.5 } }\nparam p = by R { x: 0.1, y: 0.2 }",
            "R",
            "the parameter 'p' uses it",
        ),
        ("event_tree T { A works -> ok, A fails -> bad }", "A", "barrier of the event tree 'T'"),
        (
            "event_tree T { A works -> ok, A fails -> U }\nevent_tree U { -> bad }",
            "U",
            "the event tree 'T' uses it",
        ),
        ("event_tree T { -> ok }", "T.ok", "replace the event tree 'T'"),
        ("gate pods = A", "podz", "did you mean 'pods'"),
    ],
)
def test_what_has_no_one_meaning_is_refused_and_changes_nothing(logic, name, message):
    model = rgraph.loads(EVENTS + logic)
    builder = model.edit()
    with pytest.raises(rgraph.RgraphError, match=message):
        builder.remove(name)
    assert dumps(builder.build())[0] == dumps(model)[0]


def test_all_that_goes_with_an_event_is_told():
    model = rgraph.loads(
        "param p = 0.01 ~ beta(alpha = 1, beta = 99)\nevent A, B, C { probability = p }\n"
        "gate top = atleast(2, A, B, C)\nccf G { members = [A, B], beta = 0.1 }\n"
        "observe A { failures = 2, demands = 400 }\nrequire pfd(A) < 0.1\n"
        "scenario S { A.probability = 0.5, G.beta = 0.2, C = failed }"
    )
    edited = model.given(A="failed").edit().remove("A").build()
    assert _chance(edited) == pytest.approx(0.01**2)
    assert _chance(edited.with_scenario("S")) == pytest.approx(0.01)
    for words in ("2 of 2", "group 'G'", "observed", "pfd(A)", "'A.probability'", "found of 'A'"):
        assert words in _said(edited)
    assert "For this run, the model is edited to remove 'A'." in rgraph.pfd(edited).notes


def test_a_tree_goes_with_its_requirements():
    text = "event_tree T { frequency = 1 /y, A works -> ok, A fails -> bad }\n"
    text += "require frequency(bad) < 1 /y\ngate top = T.bad or B"
    edited = rgraph.loads(EVENTS + text).edit().remove("T").build()
    assert (_chance(edited), edited.requirements) == (pytest.approx(0.2), ())


def test_a_gate_that_is_used_again_is_kept():
    builder = rgraph.loads(EVENTS + "gate top = g and C\ngate g = A or B").edit().remove("top")
    assert _chance(builder.gate("other", "g and D").build()) == pytest.approx(0.28 * 0.4)


def test_copies_keep_their_changes():
    model = rgraph.loads(EVENTS + "gate top = A and B and C\nccf G { members = [A, D], beta = 0 }")
    changed = model.with_params({"B.probability": 0.5}).given(A="failed")
    edited = changed.edit().remove("C").build()
    assert _chance(edited) == pytest.approx(0.5)
    assert edited.changes[0] == "'B.probability' is set to 0.5"
    forced = model.with_states(A="working").edit()
    with pytest.raises(rgraph.UsageError, match="'A' is forced"):
        forced.replace("event A { probability = 0.5 }")
    assert _chance(forced.remove("A").build()) == pytest.approx(0.06)


def test_templates_and_instances():
    model = rgraph.loads(
        "template pod(p) { event v { probability = p }\ngate down = v\nrequire pfd(down) < 1 }\n"
        "instance blue = pod(0.1)\ninstance yellow = pod(0.2)\ngate top = blue.down and yellow.down"
    )
    builder = model.edit().text("instance green = pod(0.3)")
    builder.replace("gate top = blue.down and yellow.down and green.down")
    assert _chance(builder.build()) == pytest.approx(0.006)
    assert _chance(builder.replace("instance blue = pod(0.5)").build()) == pytest.approx(0.03)
    last = builder.remove("yellow").build()
    assert _chance(last) == pytest.approx(0.15)
    assert sorted(each.subject.name for each in last.requirements) == ["blue.down", "green.down"]


def test_open_psa_is_not_read_twice(bop, tmp_path):
    rgraph.convert(bop, tmp_path / "bop.xml")
    model = rgraph.load(tmp_path / "bop.xml")
    edited = model.edit().text("event X").remove(["PSVL", "X"]).build()
    text = rgraph.example("bop").replace("PSVL or ", "")
    assert _figures(edited, None) == pytest.approx(_figures(rgraph.loads(text), None))
    assert rgraph.diff(model, edited).removed_cut_sets == (("PSVL",),)


def test_headings_are_replaced():
    model = rgraph.loads(EVENTS + "mission 1 y\ngate top = A\nrequire pfd(top) < 0.01")
    edited = model.edit().replace('title "New"\nmission 2 d\nrequire pfd(top) < 0.5').build()
    assert (edited.title, edited.mission, rgraph.check(edited).passed) == ("New", 48, True)
    assert "keeps its title" in _said(edited.edit().text('title "Other"').build())
    for text, message in [
        ("gate tpo = A", "did you mean 'top'"),
        ("require pfh(top) < 1 /y", r"no 'require pfh\(top\)'"),
        ("# nothing", "no statement"),
        (None, "given as text"),
        ('import "x.rg"', "replaces nothing"),
        ("gate top = A\ngate top = B", "given twice"),
    ]:
        with pytest.raises(rgraph.RgraphError, match=message):
            model.edit().replace(text)


@pytest.mark.parametrize(
    ("method", "edit"),
    [
        ("event", lambda b: b.event("X", rate="1 /parsec")),
        ("event", lambda b: b.event("X", rate=object())),
        ("event", lambda b: b.event("PSVL")),
        ("gate", lambda b: b.gate("g", "PSVL or")),
        ("gate", lambda b: b.gate("g", "PSVL or NONE")),
        ("house", lambda b: b.house("h", 3)),
        ("ccf", lambda b: b.ccf("g", ["PSVL", "NONE"], beta=0.1)),
        ("text", lambda b: b.text("gate g = NONE")),
        ("replace", lambda b: b.replace("gate pods = blue_pod and green_pod")),
        ("replace", lambda b: b.replace("gate pods = no_shear")),
        ("replace", lambda b: b.replace("param tau = 5 /h")),
        ("replace", lambda b: b.replace("event EEPFB { probability = 0.1 }")),
        ("remove", lambda b: b.remove("tau")),
        ("events", lambda b: b.events({"name": ["PSVL"], "probability": [0.1]})),
        ("events", lambda b: b.events({"name": ["X"], "rate": [0.1]})),
    ],
)
def test_an_error_names_its_call(bop, method, edit):
    builder = bop.edit().param("innocent", 1)
    with pytest.raises(rgraph.RgraphError) as caught:
        edit(builder).param("later", 1).build()
    first = str(caught.value).partition("\n")[0]
    assert f"{__file__}:{inspect.getsourcelines(edit)[1]}" in first
    assert f"{method}(" in first
    assert "param(" not in first


def test_substitutions_and_alignments_are_those_of_the_text():
    start = (
        "mission 1 y\nevent A, B, `C-1`\nhouse out = false\ngate top = A and B or `C-1` or out\n"
    )
    written = rgraph.loads(f"""{start}
        substitution swap "Exchange" {{ hypothesis = A and B, source = [A], target = `C-1` }}
        alignment year {{
            scale_mission = true
            phase run {{ fraction = 98 % }}
            phase stop {{ fraction = 2 %, houses = {{ out: true }} }}
        }}""")
    builder = rgraph.loads(start).edit()
    builder.substitution("swap", "A and B", "C-1", source="A", label="Exchange")
    phases = {"run": "98 %", "stop": "2 %"}
    for houses, cause in (({"idle": {}}, "no phase 'idle'"), ({"stop": True}, "'pump_out': True")):
        with pytest.raises(rgraph.UsageError, match=cause):
            builder.alignment("year", phases, houses=houses)
    builder.alignment("year", phases, houses={"stop": {"out": True}}, scale_mission=True)
    assert dict(builder.build().elements) == dict(written.elements)
    with pytest.raises(rgraph.ModelError, match=r"test_editing.py:\d+.*sum to 0.5"):
        builder.alignment("half", {"run": 0.5}).build()
