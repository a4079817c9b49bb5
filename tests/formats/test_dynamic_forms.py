"""Spares, order and crews in the tools that read, edit and write a model."""

import networkx as nx
import pytest

import rgraph
from rgraph import ModelError, UsageError

TEXT = """
mission 1 y
param stuck = 2%
event A, B, C { rate = 1e-3 /h, dormancy = 10%, repair = 10 h }
event POWER, FIRE, X, Y, Z { rate = 1e-5 /h }
event WORN { rate = 1e-4 /h, stages = 3 }
gate pumps = spare(C, A, B, switch_failure = stuck)
gate late = pand(Y, X, Z)
gate top = pumps or late or por(WORN, X)
gate hazard = POWER or FIRE
dependency blackout { trigger = hazard, fails = [A, B], probability = 30% }
restriction growth { sequence = [late, WORN] }
crew fitter { members = [C, A], size = 2 }
"""
MODEL = rgraph.loads(TEXT)


def edits(old, new):
    """Those of `diff`, with no analysis."""
    from rgraph.analysis.difference.edits import Edits

    return [(edit.name, edit.part) for _, edit in Edits(old, new, repr).listed]


def warned(model):
    return " ".join(warning.message for warning in model.warnings)


def test_the_formatter(tmp_path):
    path = tmp_path / "m.rg"
    path.write_text(
        "gate g=spare(A,B,switch_failure=2%)\ncrew c{members=[A,B],size=1}\n"
        "markov m{start=a,a->b at 1/y,b->a   every[1y,2y]}"
    )
    rgraph.fmt(path)
    assert path.read_text() == (
        "gate g = spare(A, B, switch_failure = 2%)\ncrew c { members = [A, B], size = 1 }\n"
        "markov m {\n    start = a\n    a -> b at 1/y\n    b -> a every [1 y, 2 y]\n}\n"
    )


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("fdep d T A", "write 'dependency NAME"),
        ("mutex m A B", "exclusive = "),
        ("markov m { a -> b each 1 y }", "'at' and a rate or 'every' and an interval"),
    ],
)
def test_hints(text, hint):
    with pytest.raises(ModelError, match=hint):
        rgraph.loads(text)


def test_templates():
    model = rgraph.loads("""
        event POWER { rate = 1 /y }
        template train(supply, stuck, tau) {
            event a, b { rate = 1 /y, repair = 1 d }
            markov m { start = a, down = [b], a -> b at 1 /y, b -> a every tau }
            gate lost = spare(a, b, switch_failure = stuck) or m
            dependency dark { trigger = supply, fails = [a, b] }
            crew fitter { members = [a, b] }
        }
        instance one = train(POWER, 1%, 1 d)
        instance two = train(one.lost, 2%, 2 d)""")
    dark = model.graph.nodes["two.dark"]
    assert (dark["trigger"], dark["members"]) == ("one.lost", ("two.a", "two.b"))
    assert list(model.values.chances.values()) == [0.01, 0.02]
    assert model.values.chains["two.m"].timed[0][2].interval == 48


def test_the_builder():
    builder = MODEL.edit().remove("blackout", "growth", "fitter")
    builder.dependency("blackout", "hazard", ["A", "B"], probability="30%")
    builder.restriction("growth", sequence=["late", "WORN"]).crew("fitter", ["C", "A"], size=2)
    assert not edits(MODEL, builder.build())
    with pytest.raises(UsageError, match="either 'sequence' or 'exclusive'"):
        builder.restriction("r")
    lone = MODEL.edit().dependency("d", "X", "WORN").build()
    assert lone.graph.nodes["d"]["members"] == ("WORN",)


@pytest.mark.parametrize(
    ("names", "node", "key", "left", "warning"),
    [
        ("C", "pumps", "inputs", ("A", "B"), "starts on what was a spare"),
        ("B", "blackout", "members", ("A",), "has fewer spares"),
        ("A", "fitter", "members", ("C",), "the crew 'fitter' goes on without 'A'"),
        ("Y", "late", "inputs", ("X", "Z"), "asks only for the order of the others"),
    ],
)
def test_removing_a_member(names, node, key, left, warning):
    model = MODEL.edit().remove(names).build()
    assert model.graph.nodes[node][key] == left
    assert warning in warned(model)


@pytest.mark.parametrize(
    ("names", "gone"),
    [
        (["hazard"], {"blackout"}),
        (["A", "B"], {"blackout", "hazard"}),
        (["blackout"], {"hazard"}),
        (["late"], {"growth"}),
    ],
)
def test_what_goes_with_a_removal(names, gone):
    model = MODEL.edit().remove(names).build()
    assert set(MODEL.elements) - set(model.elements) == {*names, *gone}
    assert model.tops == ("top",)


@pytest.mark.parametrize(
    ("name", "cause"), [("WORN", "occurs by its first input"), ("stuck", "the gate 'pumps' uses")]
)
def test_a_removal_is_refused(name, cause):
    with pytest.raises(ModelError, match=cause):
        MODEL.edit().remove(name)


def test_a_graph_goes_there_and_back():
    assert not edits(MODEL, back := rgraph.from_networkx(MODEL.graph))
    assert not back.warnings
    renamed = nx.relabel_nodes(MODEL.graph, {"hazard": "danger", "C": "main", "stuck": "jam"})
    text = TEXT.replace("hazard", "danger").replace("C", "main").replace("stuck", "jam")
    assert not edits(rgraph.loads(text), rgraph.from_networkx(renamed))
    renamed.remove_nodes_from(["main", "danger"])
    less = rgraph.from_networkx(renamed)
    assert "whose order matters, are now 'A', 'B'" in warned(less)
    assert "the dependency 'blackout' is left out" in warned(less)


def test_a_graph_made_by_hand():
    graph = nx.DiGraph([("A", "top"), ("B", "top"), ("d", "A")])
    graph.add_node("top", operator="spare", switch_failure=0.02)
    graph.add_node("d", kind="dependency", trigger="B")
    with pytest.raises(ModelError, match="needs its 'inputs', as their order matters"):
        rgraph.from_networkx(graph)
    graph.nodes["top"]["inputs"] = ["B", "A"]
    text = "event A, B\ngate top = spare(B, A, switch_failure = 2%)\n"
    text += "dependency d { trigger = B, fails = A }"
    assert not edits(rgraph.loads(text), rgraph.from_networkx(graph))
    graph.nodes["top"]["operator"] = "and"
    with pytest.raises(ModelError, match="only a spare gate can have"):
        rgraph.from_networkx(graph)


def test_tables_of_events():
    frame = {"name": ["A", "B"], "rate (/h)": [1e-3] * 2, "Dormancy factor": [2, "10%"]}
    events = rgraph.ModelBuilder().events({**frame, "stages": [3, None]}).build().values.events
    assert [(x.dormancy, x.stages) for x in events.values()] == [(2, 3), (0.1, None)]
    pytest.importorskip("pandas")
    assert not edits(MODEL, MODEL.edit().events(MODEL.events_frame()).build())


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ("spare(C, A, B", "spare(C, B, A", [("pumps", "")]),
        (", switch_failure = stuck", "", [("pumps", "")]),
        ("pand(Y, X", "pand(X, Y", [("late", "")]),
        ("[late, WORN]", "[WORN, late]", [("growth", "sequence")]),
        ("size = 2", "size = 1", [("fitter", "size")]),
        ("[A, B]", "[B, A]", []),
        ("[C, A]", "[A, C]", []),
    ],
)
def test_what_is_an_edit(old, new, found):
    assert edits(MODEL, rgraph.loads(TEXT.replace(old, new))) == found


def test_edits_of_transitions_at_set_times():
    def chain(*arcs):
        head = "markov m { start = a, down = [b], a -> b at 1 /y, a -> c at 1 /y, "
        return rgraph.loads(head + ", ".join(arcs) + " }")

    yearly, monthly = "b -> a every 1 y", "b -> c every 1 mo"
    assert edits(chain(yearly, monthly), chain(monthly, yearly)) == [
        ("m", "order of 'every' from b")
    ]
    assert edits(chain(yearly), chain(yearly, "b -> a at 1 /y")) == [("m", "b -> a")]


def test_open_psa_refuses_each_by_name(tmp_path):
    with pytest.raises(ModelError) as caught:
        rgraph.convert(MODEL, tmp_path / "m.xml")
    for word in ("spare", "pand", "por", "blackout", "growth", "fitter", "dormancy", "stages"):
        assert f"'{word}'" in str(caught.value)


@pytest.mark.parametrize(("event", "attribute"), [("A", "dormancy"), ("WORN", "stages")])
def test_a_count_of_failures_is_refused(event, attribute):
    with pytest.raises(
        ModelError, match=f"cannot count the failures of an event with '{attribute}'"
    ):
        rgraph.loads(f"{TEXT}observe {event} {{ failures = 1, exposure = 1 y }}")


def test_inline_inputs_are_set():
    model = rgraph.loads("""
        event A, B, C, D, E, F, G, H { rate = 1 /y }
        gate top = spare(A, B, switch_failure = 1%) or spare(C, D, switch_failure = 1%) or m
        rbd line = standby(E, F, switch_failure = 3%)
        sif f { subsystem s { vote = standby(G, H, switch_failure = 4%) } }
        markov m { start = a, down = [b], a -> b at 1 /y, b -> a at 2 /y, b -> a every 1 y }
        dependency d { trigger = A, fails = E, probability = 50% }""")
    values = {"top.switch_failure_2": 0.2, "line.switch_failure": 0.3, "f.s.switch_failure": 0.4}
    changed = model.with_params(values | {"d.probability": 0.6, "m.b.a.every": "1 d"}).values
    assert sorted(changed.chances.values()) == [0.01, 0.2, 0.3, 0.4, 0.6]
    assert changed.chances["top#2[switch]"] == 0.2
    assert changed.chains["m"].timed[0][2].interval == 24
    assert changed.chains["m"].rates == model.values.chains["m"].rates
    with pytest.raises(UsageError, match=r"'fitter\.size' cannot be varied"):
        MODEL.with_params({"fitter.size": 1})
