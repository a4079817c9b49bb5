import pytest

import rgraph
from rgraph import LimitError

TREE = """
event A, B, C { rate = 1e-3 /h, dormancy = 10%, repair = 10 h }
event POWER, X, Y, Z, FAR { rate = 1e-5 /h }
event F, G, S { rate = 1e-4 /h, dormancy = 0 }
gate top = spare(C, A, B, switch_failure = 2%) or pand(Y, X) or por(Z, X) or spare(F, S)
gate other = spare(G, S)
gate apart = FAR and POWER
dependency blackout "<b>" { trigger = POWER, fails = [A, B], probability = 30% }
dependency elsewhere { trigger = A, fails = [FAR] }
restriction growth { sequence = [Y, X] }
crew fitter { members = [A, C] }
"""


def across(group):
    return float(group.get("transform").removeprefix("translate(").split()[0].strip(",)"))


@pytest.mark.usefixtures("_either_layout")
def test_a_dynamic_fault_tree(seen):
    picture = seen(rgraph.draw(rgraph.loads(TREE), top="top", numbers=False))
    words = picture.words()
    assert {"WSP", "CSP", "PAND", "POR", "PDEP", "SEQ", "2%", "30%", "primary"} <= set(words)
    assert "<b>: POWER takes down A, B, with probability 30%" in words
    assert "'S' also serves 'other', outside this picture." in words
    assert "FAR" not in picture.picture.svg
    boxes = {name: rest for name, *rest in picture.named("event")}
    assert boxes["A"] == ["A", "dormancy 10%", "PDEP1", "CREW1"]
    assert boxes["POWER"] == ["POWER", "triggers PDEP1"]
    first = {g.get("data-name"): across(g) for g in reversed(picture.groups("event"))}
    assert first["C"] < first["A"] < first["B"]


def test_dynamic_gates_in_dot(seen):
    words = seen(rgraph.draw(rgraph.loads(TREE), top="top", numbers=False)).by_graphviz()
    assert {"WSP", "switch 2%", "spare 2", "PAND", "POR", "PDEP", "trigger"} <= set(words)


def test_many_dependencies_are_capped_and_named(seen):
    text = "event T, A\ngate top = A\n"
    text += "".join(f"dependency d{n} {{ trigger = T, fails = A }}\n" for n in range(41))
    picture = seen(rgraph.draw(rgraph.loads(text), numbers=False))
    assert len(picture.groups("fdep")) == 12
    assert any(line.endswith("not listed: 'd40'.") for line in picture.words())


def test_standby_in_a_block_diagram(seen):
    model = rgraph.loads("event A, B, V\nrbd r = series(V, standby(B, A, switch_failure = 2%))")
    picture = seen(rgraph.draw(model, numbers=False))
    assert picture.named("switch") == [("r#1[switch]", "switch", "2%")]
    assert [name for name, *_ in picture.named("event")] == ["V", "B", "A"]
    assert {"switch", "2%", "primary", "spare"} <= set(picture.by_graphviz())


def test_transitions_at_set_times_are_dashed(seen):
    model = rgraph.loads("""markov m { start = ok, down = [bad], ok -> bad at 1e-5 /h
        bad -> ok at 1e-4 /h, bad -> ok every 1 y, ok -> off every [1 mo, 3 mo] }""")
    picture = seen(rgraph.draw(model, numbers=False))
    dashed = [
        arc.find("{*}title").text
        for arc in picture.groups("transition")
        if arc.find("{*}path").get("stroke-dasharray")
    ]
    assert sorted(dashed) == ["bad → ok: every 1 y", "ok → off: at 1 mo, 3 mo"]
    assert len(picture.groups("transition")) == 4
    assert picture.picture.dot.count("dashed]") == 2


def test_what_has_no_exact_solution_is_drawn_without_numbers():
    text = "mission 1 y\nevent A, B { wear = weibull(shape = 2, scale = 1 y), dormancy = 0 }\n"
    model = rgraph.loads(text + "gate top = spare(A, B)")
    (warning,) = rgraph.draw(model).warnings
    assert "no exact solution" in warning.message
    assert any("no exact solution" in note for note in rgraph.fmeca(model).notes)


def test_a_very_large_markov_model_is_refused():
    arcs = "\n".join(f"s{n} -> s{n + 1} at 1 /h" for n in range(200))
    model = rgraph.loads(f"markov m {{ start = s0, down = [s200]\n{arcs} }}")
    with pytest.raises(LimitError, match="'m' has 201 states, and a diagram at most 200"):
        rgraph.draw(model)
