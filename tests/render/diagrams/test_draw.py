import os
import subprocess
import sys
from pathlib import Path

import pytest

import rgraph
from rgraph.errors import UsageError

MODELS = sorted((Path(__file__).parents[3] / "models").glob("*.rg"))
TEXT = "<b>&amp; \\N $x$"
HOSTILE = """
rif `<r>` "LABEL" { prior = { `<s>`: 0.5, other: 0.5 } }
event `<e>` "LABEL" { probability = 0.5 }
rbd blocks "LABEL" = series(`<e>`)
rbd net { in -> `<e>` -> out }
event_tree tree "LABEL" { `<e>` works -> `<end>` "LABEL", `<e>` fails -> lost }
influence rates "LABEL" { mode `<m>` "LABEL" { rate = 1 /h } }
""".replace("LABEL", TEXT.replace("\\", "\\\\"))


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_every_worked_model_is_drawn_with_no_top(path, seen):
    model = rgraph.load(path)
    page = seen(rgraph.draw(model))
    names = {group.get("data-name") for group in page.root.iterfind(".//{*}g[@data-name]")}
    assert len(names) > 1
    assert page.root.find(".//*[@id]") is None
    for subject in model.names("event_tree") or [*model.tops, *model.names("influence")]:
        assert any(f" of {subject}" in word for word in page.words())


@pytest.mark.parametrize("top", ["<r>", "blocks", "net", "tree", "rates"])
def test_text_stays_text(top, seen):
    page = seen(rgraph.draw(rgraph.loads(HOSTILE), top=top))
    assert TEXT in page.words()
    assert any(TEXT in word for word in page.by_graphviz())


def test_what_is_left_out_is_named():
    gates = "".join(f"gate g{n} = A \n" for n in range(8))
    (warning,) = rgraph.draw(rgraph.loads(f"event A \n {gates}"), numbers=False).warnings
    assert warning.message.startswith("not drawn: 'g6'")
    assert "'g7'" in warning.message


@pytest.mark.parametrize(("top", "message"), [("pumpp", "'pump'"), ("loads", "has no states")])
def test_a_wrong_top_is_explained(top, message):
    with pytest.raises(UsageError, match=message):
        rgraph.draw(rgraph.loads(rgraph.example("pump")), top=top)


def test_the_command_takes_a_seed(command):
    done = command("draw", "models/bridge.rg", "--seed", 3)
    assert (done.status, done.out.split()[:2]) == (0, ["digraph", "block_diagram"])


def test_the_bytes_do_not_depend_on_the_hashing_of_strings():
    script = """
import rgraph, sys
rungs = "rbd r { in -> A -> C -> out \\n in -> B -> D -> out \\n A <-> E <-> B \\n C <-> D }"
for model in [rgraph.loads("event A, B, C, D, E \\n" + rungs), *map(rgraph.load, sys.argv[1:])]:
    picture = rgraph.draw(model, numbers=False)
    sys.stdout.buffer.write((picture.svg + picture.dot).encode())
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script, *MODELS], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
