import random
import re
from itertools import combinations, pairwise

import pytest

import rgraph
from rgraph.render.diagrams.block_outline import MAX_BLOCKS

EVENTS = "event A, B, C, D, E { probability = 0.1 }\n"
BRIDGE = "rbd net { in -> A -> C -> out \n in -> B -> D -> out \n A <-> E <-> B }\n"


def draw(text, **options):
    return rgraph.draw(rgraph.loads(text), **options)


def boxes(root):
    """Each block's name and corners, by strip."""
    pending = [(root, 0.0, 0.0)]
    while pending:
        node, x, y = pending.pop()
        dx, dy = map(float, re.findall(r"[-\d.]+", node.get("transform", "0 0")))
        x, y = x + dx, y + dy
        if "event" in node.get("class", "").split():
            box = node.find("{*}rect")
            yield node.get("data-name"), x, y, x + 136, y + float(box.get("height"))
        pending += [(child, x, y) for child in node]


def assert_apart(found):
    for a, b in combinations(found, 2):
        assert a[3] < b[1] or b[3] < a[1] or a[4] < b[2] or b[4] < a[2], (a, b)


def test_a_vote_counts_what_must_work(seen):
    page = seen(draw(EVENTS + "rbd r = series(koon(3, A, B, C, D), E)"))
    assert [page.words(vote) for vote in page.groups("vote")] == [["3/4"], ["k/n"]]
    assert "r = 0.147" in page.words()  # 1 - (0.9^4 + 4 * 0.9^3 * 0.1) * 0.9
    assert "3/4" in page.by_graphviz()
    places = {name: (x, y) for name, x, y, *_ in boxes(page.root)}
    assert sorted("ABCD", key=places.get) == list("ABCD")
    assert places["A"][0] == places["D"][0] < places["E"][0]


def test_a_repeated_block_is_marked_and_counted_once(seen):
    page = seen(draw(EVENTS + "rbd r = parallel(series(A, B), series(A, C))"))
    assert page.named("event").count(("A", "A", "0.100", "×2")) == 2
    assert "r = 0.109" in page.words()


def test_named_diagrams_are_in_place_or_in_panels_or_cut(seen):
    text = (
        EVENTS + BRIDGE + "rbd p = parallel(A, B) \n gate g = C or D \n rbd r = series(p, net, g)"
    )
    page = seen(draw(text))
    assert page.named("frame") == [("p", "p", "1.00e-2")]
    assert [name for name, *_ in page.named("transfer")] == ["net"]
    assert page.named("cut") == [("g", "g", "0.190")]
    assert [name for name, *_ in seen(draw(text, depth=1)).named("cut")] == ["p", "net", "g"]


def test_a_long_chain_of_diagrams_is_cut_with_a_warning(seen):
    chain = "".join(f"rbd r{n} = series(A, r{n + 1})\n" for n in range(1500))
    picture = draw(f"{EVENTS}{chain}rbd r1500 = B", numbers=False)
    assert len(seen(picture).groups("event")) == MAX_BLOCKS // 2
    assert "150 of its 1,501 diagrams" in picture.warnings[0].message


def test_a_ladder_folds_into_strips_whose_links_pair_up(seen):
    rails = [[f"{side}{n}" for n in range(100)] for side in "AB"]
    links = [f"in -> {' -> '.join(rail)} -> out" for rail in rails]
    links += [f"{a} <-> {b}" for a, b in zip(*rails, strict=True)]
    text = f"event {', '.join(rails[0] + rails[1])} \n rbd r {{ {chr(10).join(links)} }}"
    page = seen(draw(text, numbers=False))
    assert float(page.root.get("width")) < 1500
    assert (len(page.groups("event")), len(page.groups("two-way"))) == (200, 100)
    marks = sorted(int(word) for word in page.words() if word.isdigit())
    assert marks == sorted([*range(1, 2 * len(page.groups("panel")) - 1)] * 2)


@pytest.mark.usefixtures("_either_layout")
@pytest.mark.parametrize("seed", range(12))
def test_a_random_network_has_just_its_links(seed, seen):
    rng = random.Random(seed)
    names = [f"N{n}" for n in range(rng.randint(2, 14))]
    links = set(pairwise(["in", *names, "out"]))
    for _ in names:
        a, b = rng.sample(names, 2)
        links |= {(a, b), (b, a)} if rng.random() < 0.5 else {(a, b)}
    body = "\n".join(f"{a} -> {b}" for a, b in sorted(links))
    page = seen(draw(f"event {', '.join(names)} \n rbd r {{ {body} }}", numbers=False))
    drawn = {(g.get("data-from"), g.get("data-to")) for g in page.groups("link")}
    drawn |= {(g.get("data-to"), g.get("data-from")) for g in page.groups("two-way")}
    assert drawn == links
    found = list(boxes(page.root))
    assert sorted(box[0] for box in found) == sorted(names)
    assert_apart(found)


@pytest.mark.parametrize("seed", range(8))
def test_the_blocks_of_a_random_structure_keep_apart(seed, seen):
    rng, names = random.Random(seed), []

    def structure(depth):
        if not depth or (names and rng.random() < 0.3):
            names.append(f"N{len(names)}")
            return names[-1]
        parts = ", ".join(structure(depth - 1) for _ in range(rng.randint(1, 5)))
        return f"{rng.choice(['series(', 'series(', 'parallel(', 'koon(1, '])}{parts})"

    body = structure(3)
    found = list(boxes(seen(draw(f"event {', '.join(names)} \n rbd r = {body}")).root))
    assert len(found) == len(names)
    assert_apart(found)


def test_a_fault_tree_takes_diagrams_networks_and_chains(seen):
    chain = "markov m { start = a, down = [b], a -> b at 1 /h, b -> a at 9 /h } \n mission 1 y \n"
    rest = "rbd v = koon(3, A, B, C, D) \n rbd open { in -> out \n in -> A -> out } \n"
    page = seen(draw(EVENTS + BRIDGE + chain + rest + "gate g = net or v or m or open"))
    assert page.named("atleast") == [("v", "v", "2/4", "5.23e-2")]
    assert ("open", "open", "NET", "0") in page.named("network")
    assert page.named("markov") == [("m", "m", "0.100", "M")]


def test_a_diagram_that_folds_has_a_panel_of_its_own(seen):
    model = rgraph.loads(rgraph.example("compression_train"))
    page = seen(rgraph.draw(model, top="train", numbers=False))
    assert [name for name, *_ in page.named("transfer")] == ["process", "control", "power"]
