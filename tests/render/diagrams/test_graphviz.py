import os
import shutil
import subprocess
import sys

import graphviz
import pytest

import rgraph
from rgraph.errors import UsageError
from rgraph.model.operators import OPERATORS
from rgraph.render.diagrams import layout, symbols

needs_dot = pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz's dot")
needs_shell = pytest.mark.skipif(os.name != "posix", reason="the stand-in for dot is a script")

EVERY_KIND = """
rif r { prior = { good: 0.5, poor: 0.5 } }
event A, B, C { probability = 0.1 }
gate `a:b` = A or B and C
gate `a_b` = A and B
rbd blocks = series(A, parallel(B, C))
markov chain { start = up, down = [out_], up -> out_ at 1e-5 /h }
influence rates { mode m { rate = 1 /h } }
"""
NESTED = "event A, B, C, D \n gate top = A and (B or C and D)"


def fake_dot(folder, monkeypatch, script):
    (folder / "dot").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "dot").chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.parametrize("top", ["r", "a:b", "blocks", "chain", "rates", "tree"])
def test_every_kind_of_diagram_has_a_graph_of_the_users_own(top):
    tree = "event_tree tree { A works -> safe, A fails -> lost }"
    picture = rgraph.draw(rgraph.loads(EVERY_KIND + tree), top=top, numbers=False)
    assert isinstance(picture.graph, graphviz.Digraph)
    assert picture.graph.source == picture.dot
    picture.graph.node("added")
    assert "added" in picture.graph.source
    assert "added" not in picture.dot


@needs_dot
@pytest.mark.parametrize("part", ["node", "edge"])
def test_joined_diagrams_lose_nothing(part):
    def drawn(graph):
        return graph.pipe("svg", encoding="utf-8").count(f'class="{part}"')

    picture = rgraph.draw(rgraph.loads(EVERY_KIND), numbers=False)
    assert len(picture.graphs) == picture.dot.count("digraph") == 6
    assert drawn(picture.graph) == sum(map(drawn, picture.graphs))


@needs_dot
@pytest.mark.parametrize("name", ["<b>", "a:n", 'a\\"', "a\\", "node", "\\G &lt;"])
def test_a_name_stays_text(name, seen):
    model = rgraph.loads(f"event A, B \n gate `{name}` = A or B")
    assert name in seen(rgraph.draw(model, numbers=False)).by_graphviz()


@needs_dot
def test_a_caption_may_be_longer_than_dots_limit_on_a_string(seen):
    model = rgraph.loads(f'title "{"word " * 8000}" \n event A \n gate top = A')
    words = seen(rgraph.draw(model, numbers=False)).by_graphviz()
    assert " ".join(words).count("word") == 8000


@needs_dot
@needs_shell
@pytest.mark.parametrize(
    "level",
    [
        "gate g{n} = A or B and g{next}",
        "rbd g{n} {{ in -> A -> g{next} -> out \n in -> B -> out }}",
    ],
)
def test_dot_runs_once_for_all_the_panels(level, tmp_path, monkeypatch, seen):
    fake_dot(
        tmp_path, monkeypatch, f'echo run >> "{tmp_path}/log"; exec "{shutil.which("dot")}" "$@"'
    )
    gates = "".join(level.format(n=n, next=n + 1) + "\n" for n in range(20))
    page = seen(rgraph.draw(rgraph.loads(f"event A, B, g20 \n {gates}"), numbers=False))
    assert len(page.groups("panel")) > 3
    assert (tmp_path / "log").read_text() == "run\n"


@needs_shell
def test_dots_places_are_used(tmp_path, monkeypatch):
    fake_dot(tmp_path, monkeypatch, r"printf 'graph 1 9 9\nnode 1 5 0\nnode 0 2 1\nstop\n'")
    monkeypatch.setattr(layout, "DOT_SECONDS", 600)
    boxes = layout.BoxGraph((10, 10), (layout.WeightedEdge(0, 1),), 5)
    assert layout.place_layers([boxes], [[0, 1]]) == [[144, 360]]


@needs_shell
@pytest.mark.parametrize(
    "script", ["echo broken >&2; exit 1", "echo stop", r"printf '\377'", "true", "exec sleep 600"]
)
def test_the_built_in_layout_takes_over_from_a_broken_dot(script, tmp_path, monkeypatch, capfd):
    model = rgraph.loads(NESTED)
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        without_dot = rgraph.draw(model, numbers=False)
    fake_dot(tmp_path, monkeypatch, script)
    monkeypatch.setattr(layout, "DOT_SECONDS", 0.2)
    assert rgraph.draw(model, numbers=False) == without_dot
    assert not capfd.readouterr().err


def test_other_commands_do_not_import_graphviz(request):
    script = """if True:
        import sys
        from rgraph.cli.main import run
        run(["pfd", "models/bop.rg"])
        import rgraph.render.charts.chart
        assert "graphviz" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", script], check=True, cwd=request.config.rootpath)


@pytest.mark.parametrize("formula", ["A or B", "A"])
def test_an_operator_with_no_symbol_is_a_box_with_its_name(formula, seen, monkeypatch):
    monkeypatch.delitem(symbols.GATES, "or")
    page = seen(
        rgraph.draw(rgraph.loads(f"event A, B \n gate top = {formula}"), top="top", numbers=False)
    )
    (gate,) = page.groups("gate")
    assert page.words(gate) == ["top", "OR"]
    assert "M-18 0H18V36H-18Z" in [path.get("d") for path in gate.iterfind(".//{*}path")]
    assert OPERATORS["or"].meaning in " ".join(page.words())


@pytest.mark.parametrize(
    ("top", "node", "key"), [("a_b", "A", "kind"), ("blocks", "blocks", "structure")]
)
def test_what_has_no_symbol_is_refused_by_name(top, node, key):
    model = rgraph.loads(EVERY_KIND)
    model.graph.nodes[node][key] = "ring"
    with pytest.raises(UsageError, match=f"cannot draw '{node}': ring has no symbol"):
        rgraph.draw(model, top=top, numbers=False)
