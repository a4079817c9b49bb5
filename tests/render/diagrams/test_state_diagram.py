import random
import shutil
import subprocess
import xml.etree.ElementTree as ET
from itertools import combinations, pairwise

import pytest

import rgraph
from rgraph.render.diagrams.network import Arc, ArcGraph, arrange

PAIR = """markov m {
    start = ok
    down = [`<b>$\\N`]
    ok -> weak at 2 /h
    weak -> ok at 3 /h
    weak -> `<b>$\\N` at 1 /h
    `<b>$\\N` -> ok at 0.5 /h
}"""


def arranged(sizes, arcs, across=False):
    (network,) = arrange([ArcGraph(sizes, arcs)], across)
    return network


def groups(picture, kind):
    found = ET.fromstring(picture.svg).iterfind(".//{*}g[@class]")
    return [group for group in found if kind in group.get("class").split()]


def words(node):
    return [text.text for text in node.iterfind(".//{*}text")]


@pytest.mark.usefixtures("_either_layout")
def test_states_have_their_probabilities_and_marks():
    picture = rgraph.draw(rgraph.loads(PAIR))
    # By balance, the three are as 2 : 1 : 2.
    assert [(g.get("class"), *words(g)) for g in groups(picture, "state")] == [
        ("state up start", "ok", "0.400"),
        ("state up", "weak", "0.200"),
        ("state down", "<b>$\\N", "0.400"),
    ]
    assert {"↓ 2 /h", "↑ 3 /h", "↓ 1 /h", "↑ 0.5 /h"} <= set(words(ET.fromstring(picture.svg)))


@pytest.mark.usefixtures("_either_layout")
def test_each_arrow_points_at_its_target():
    picture = rgraph.draw(rgraph.loads(PAIR))
    heights = {
        g.get("data-name"): float(g.get("transform")[:-1].split()[1])
        for g in groups(picture, "state")
    }
    arrows = groups(picture, "transition")
    assert len(arrows) == 4
    for arrow in arrows:
        tip = float(arrow[-1].get("d").split("L")[0].split()[1])
        assert min(heights, key=lambda state: abs(heights[state] - tip)) == arrow.get("data-to")


def test_without_numbers_only_the_rates_remain():
    picture = rgraph.draw(rgraph.loads(PAIR), numbers=False)
    assert words(groups(picture, "start")[0]) == ["ok"]
    assert "↓ 2 /h" in picture.svg
    assert "steady" not in picture.svg


def test_a_probability_near_one_shows_what_is_missing():
    model = rgraph.loads("markov m { start = a, down = b, a -> b at 1e-9 /h, b -> a at 1 /h }")
    assert words(groups(rgraph.draw(model), "start")[0]) == ["a", "1 − 1.00e-9"]


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz's dot")
def test_dot_reads_the_same_content():
    source = rgraph.draw(rgraph.loads(PAIR)).dot.encode()
    done = subprocess.run(["dot", "-Tsvg"], input=source, capture_output=True, check=True)
    shown = {word.strip() for word in words(ET.fromstring(done.stdout))}
    assert {"<b>$\\N", "0.200", "0.5 /h", "3 /h"} <= shown


def box(centre, size):
    return [(at - side / 2, at + side / 2) for at, side in zip(centre, size, strict=True)]


def overlap(first, second):
    return all(a < d - 1e-3 and c < b - 1e-3 for (a, b), (c, d) in zip(first, second, strict=True))


@pytest.mark.usefixtures("_either_layout")
@pytest.mark.parametrize("seed", range(12))
def test_boxes_labels_and_arcs_keep_clear_in_any_graph(seed):
    rng = random.Random(seed)
    sizes = [(rng.uniform(30, 120), rng.uniform(20, 70)) for _ in range(rng.randint(2, 30))]
    arcs = [
        Arc(*rng.sample(range(len(sizes)), 2), rng.choice([None, (60, 18)]) if seed % 3 else None)
        for _ in range(rng.randint(1, 2 * len(sizes)))
    ]
    network = arranged(sizes, arcs, across=seed % 2)
    boxes = list(map(box, network.boxes, sizes))
    labels = {n: box(network.labels[n], arc.label) for n, arc in enumerate(arcs) if arc.label}
    everything = [*boxes, *labels.values()]
    assert not any(overlap(a, b) for a, b in combinations(everything, 2))
    for (left, right), (top, bottom) in everything:
        assert min(left, top, network.width - right, network.height - bottom) > -1e-6
    for number, (arc, route) in enumerate(zip(arcs, network.routes, strict=True)):
        assert overlap(box(route[0], (1, 1)), boxes[arc.tail])
        assert overlap(box(route[-1], (1, 1)), boxes[arc.head])
        for ends in pairwise(route):
            hull = [sorted(axis) for axis in zip(*ends, strict=True)]
            assert all(b is labels.get(number) for b in everything if overlap(hull, b))


@pytest.mark.usefixtures("_either_layout")
@pytest.mark.parametrize("seed", range(4))
def test_a_shuffled_tree_is_drawn_without_crossings(seed):
    rng = random.Random(seed)
    names = rng.sample(range(25), 25)
    arcs = [Arc(names[rng.randrange(n)], names[n]) for n in range(1, 25)]
    boxes = arranged([(50, 20)] * 25, arcs).boxes
    for first, second in combinations(arcs, 2):
        (a, y), (b, other_y) = boxes[first.tail], boxes[second.tail]
        assert y != other_y or (a - b) * (boxes[first.head][0] - boxes[second.head][0]) >= 0


def test_a_hopeless_tangle_is_refused():
    with pytest.raises(rgraph.LimitError, match="too tangled"):
        arranged([(50, 20)] * 60, [Arc(*pair) for pair in combinations(range(60), 2)])
