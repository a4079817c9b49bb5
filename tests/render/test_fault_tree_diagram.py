import random
import re
import shutil
import xml.etree.ElementTree as ET
from collections import Counter
from itertools import combinations
from pathlib import Path

import pytest

import rgraph
from rgraph.errors import UsageError
from rgraph.render.diagrams.fault_tree import drawn_nodes, fault_tree
from rgraph.render.diagrams.tree_outline import MAX_BOXES
from rgraph.render.palette import IMPORTANCE, PAPER

BOP = Path(__file__).parents[2] / "models" / "bop.rg"
SYMBOLS = """
    event A, B, C, D { probability = 0.1 }
    event U
    house H = false
    markov M { start = a, down = [b], a -> b at 1e-5 /h }
    ccf g "Sensors" { members = [B, C, D], pds = 5% }
    gate top = vote or (A and not H and shared) or either or alias or true
    gate vote = atleast(2, D, B, C)
    gate shared = M or U
    gate either = A xor shared
    gate alias = B
"""


def texts(node):
    root = ET.fromstring(node) if isinstance(node, str) else node
    return [text.text for text in root.iterfind(".//{*}text")]


def words(picture):
    return " ".join(texts(picture.svg))


def named(picture, name=None):
    groups = ET.fromstring(picture.svg).iterfind(".//{*}g[@data-name]")
    return [group for group in groups if name in (None, group.get("data-name"))]


def classes(picture, name):
    return sorted(group.get("class") for group in named(picture, name))


def chain(length):
    gates = "".join(f"gate g{n} = A or g{n + 1}\n" for n in range(length))
    return rgraph.loads(f"event A, g{length}\n{gates}")


def test_bop_is_whole_and_shaped_like_a_page():
    model = rgraph.load(BOP)
    picture = fault_tree(model, "no_shear")
    events = [g.get("data-name") for g in named(picture) if g.get("class") == "event basic"]
    assert sorted(events) == sorted(model.values.events)
    root = ET.fromstring(picture.svg)
    width, height = int(root.get("width")), int(root.get("height"))
    assert width < 1450
    assert 1 < height / width < 1.6
    assert "Blue PLCs (PLCAB, PLCBB): β = 1%" in words(picture)
    assert picture.warnings == ()


def test_each_kind_has_its_symbol():
    picture = fault_tree(rgraph.loads(SYMBOLS), "top")
    assert classes(picture, "U") == ["event undeveloped"]
    assert classes(picture, "M") == ["event markov"]
    assert classes(picture, "alias") == ["gate alias"]
    assert classes(picture, "either") == ["gate xor"]
    assert texts(named(picture, "H")[0]) == ["H", "false", "F"]
    assert texts(named(picture, "vote")[0]) == ["vote", "2/3"]
    assert "Sensors (B, C, D): PDS, β = 5%" in words(picture)
    assert "top#" not in picture.svg + picture.dot


def test_repeats_are_marked_and_a_shared_gate_is_developed_once():
    picture = fault_tree(rgraph.loads(SYMBOLS), "top")
    assert [texts(group) for group in named(picture, "A")] == [["A", "×2"]] * 2
    assert texts(named(picture, "C")[0]) == ["C", "CC1"]
    assert classes(picture, "shared") == ["gate or", "gate transfer"]
    assert all("1" in texts(group) for group in named(picture, "shared"))


def test_legend_has_only_what_is_used():
    said = words(fault_tree(rgraph.loads(SYMBOLS), "shared", notes=["Mind the gap."]))
    assert "Undeveloped" in said
    assert said.endswith("Mind the gap.")
    assert not re.search("All inputs|House|Transfer|Repeated|Common|Shading|Numbers", said)


def test_probabilities_and_importance():
    picture = fault_tree(
        rgraph.loads(SYMBOLS),
        "vote",
        probabilities={"vote": 0.028, "B": 0.1, "C": float("nan")},
        importance={"B": 7.0, "C": -1.0},
        probability_caption="at 5 y",
        importance_caption="Birnbaum",
    )
    assert "2.80e-2" in texts(named(picture, "vote")[0])
    fills = [named(picture, name)[0].find(".//{*}rect").get("fill") for name in "BCD"]
    assert fills == [IMPORTANCE[-1][1], IMPORTANCE[0][1], PAPER]
    assert "Probability: 0.100\nImportance: 100%" in named(picture, "B")[0].findtext("{*}title")
    assert "Numbers: at 5 y Shading: Birnbaum" in words(picture)
    assert "nan" not in words(picture)


@pytest.mark.parametrize("depth", [None, 1])
def test_drawn_nodes_are_those_that_show_a_probability(depth):
    model = rgraph.loads(SYMBOLS)
    given = {name: 0.101 + n / 1000 for n, name in enumerate(model.graph)}
    shown = texts(fault_tree(model, "top", depth=depth, probabilities=given).svg)
    expected = [name for name, value in given.items() if f"{value:.3f}" in shown]
    assert sorted(drawn_nodes(model, "top", depth)) == sorted(expected)


def test_depth_counts_named_gates():
    picture = fault_tree(rgraph.loads(SYMBOLS), "top", depth=1)
    assert classes(picture, "vote") == ["gate cut"]
    assert classes(picture, "H") == ["event house"]
    assert not named(picture, "B")
    assert 'top="NAME"' in words(picture)
    assert picture.warnings == ()


@pytest.mark.parametrize("top", ["A", "U", "H", "M"])
def test_a_lone_event(top):
    picture = fault_tree(rgraph.loads(SYMBOLS), top)
    assert [group.get("data-name") for group in named(picture)] == [top]


@pytest.mark.parametrize(("top", "depth"), [("top", 0), ("nothing", None), ("g", None)])
def test_bad_arguments(top, depth):
    with pytest.raises(UsageError):
        fault_tree(rgraph.loads(SYMBOLS), top, depth=depth)


def test_a_deep_tree_is_cut_unless_a_depth_is_given():
    model = chain(1200)
    picture = fault_tree(model, "g0")
    assert len(named(picture)) < 1.2 * MAX_BOXES
    assert "of its 1,200 gates" in picture.warnings[0].message
    assert "depth=1200" in words(picture)
    assert named(fault_tree(model, "g0", depth=1200), "g1200")


def test_a_wide_gate_says_what_it_leaves_out():
    names = [f"e{n}" for n in range(MAX_BOXES + 49)]
    model = rgraph.loads(f"event {', '.join(names)}\ngate t = {' or '.join(names)}")
    picture = fault_tree(model, "t")
    assert "50 more inputs" in words(picture)
    assert "depth=1" in picture.warnings[0].message
    assert [g.get("data-name") for g in named(fault_tree(model, "t", depth=1))] == ["t", *names]


def test_users_text_stays_text(capfd):
    model = rgraph.loads(
        'title "</svg> \x07\uffff"\n'
        'event `<a b="c">\\` "\\\\N &lt; \\"ж\\"" \n'
        'gate t = not `<a b="c">\\`'
    )
    name = '<a b="c">\\'
    picture = fault_tree(model, "t", notes=["<b>\\"])
    assert texts(named(picture, name)[0]) == ['\\N &lt; "ж"', name]
    assert texts(picture.svg)[0] == "</svg> \\x07\ufffd"
    if not shutil.which("dot"):
        pytest.skip("Graphviz's dot is not installed")
    through_dot = picture.graph.pipe("svg").decode()
    assert {'\\N &lt; "ж"', name, "<b>\\"} <= set(texts(through_dot))
    assert "syntax error" not in capfd.readouterr().err


def random_model(seed):
    rng = random.Random(seed)
    lines = [f'event e{n} "{"word " * rng.randrange(12)}"' for n in range(30)]
    for n in range(25):
        inputs = [f"e{e}" for e in rng.sample(range(30), rng.choice([1, 1, 2, 3, 9]))]
        inputs += [f"g{g}" for g in range(n + 1, 25) if rng.random() < 2 / (g + 1)]
        inputs += ["(e0 and not e1)"] * (rng.random() < 0.2)
        rng.shuffle(inputs)
        lines.append(f"gate g{n} = {' or '.join(inputs)}")
    return rgraph.loads("\n".join(lines))


def shift(group):
    return [float(v) for v in re.findall(r"[-\d.]+", group.get("transform", "0 0"))]


def boxes(group, x=0.0, y=0.0):
    for child in group:
        if child.tag.endswith("rect") and not child.get("rx"):
            yield x, y, x + float(child.get("width")), y + float(child.get("height"))
        dx, dy = shift(child)
        yield from boxes(child, x + dx, y + dy)


def meet(a, b):
    return a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("has_dot", [True, False])
def test_buses_and_boxes_never_run_together(seed, has_dot, monkeypatch):
    if not has_dot:
        monkeypatch.setenv("PATH", "")
    picture = fault_tree(random_model(seed), "g0", depth=99)
    for panel in ET.fromstring(picture.svg).iterfind(".//{*}g[@class='panel']"):
        lines = panel.find("{*}path").get("d")
        buses = [
            (float(left), float(y), float(right), float(y))
            for left, y, right in re.findall(r"M([-\d.]+) ([\d.]+)H([-\d.]+)", lines)
        ]
        assert buses
        assert not any(meet(a, b) for a, b in combinations([*buses, *boxes(panel)], 2))
    shown = Counter((g.get("data-name"), g.get("class")) for g in named(picture))
    for name, kind in shown:
        if kind == "gate transfer":
            assert shown[name, "gate or"] + shown[name, "gate alias"] == 1
