import math
import random
import re

import networkx as nx
import pytest
from oracle import RandomTree, holds, minimal, subsets
from scipy import integrate

import rgraph


def close(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=0)


def sets(items):
    return {frozenset(item.events) for item in items}


@pytest.mark.parametrize("seed", range(60))
def test_random_networks_against_enumeration(seed):
    rng = random.Random(seed)
    chance = {f"B{i}": rng.random() for i in range(rng.randint(2, 7))}
    places = [*chance, *(f"{block}@2" for block in rng.sample(list(chance), 2))]
    graph, lines = nx.DiGraph(), []
    for place in places:
        way = ["in", *rng.sample([p for p in places if p != place], rng.randint(0, 3)), "out"]
        way.insert(rng.randint(1, len(way) - 1), place)
        nx.add_path(graph, way)
        lines.append(" -> ".join(way))
    a, b = rng.sample(places, 2)
    graph.add_edges_from([(a, b), (b, a)])
    text = "\n".join(f"event {name} {{ probability = {p} }}" for name, p in chance.items())
    model = rgraph.loads(f"{text}\nrbd net {{\n" + "\n".join(lines) + f"\n{a} <-> {b} }}")

    def down(failed):
        return not nx.has_path(
            graph.subgraph(n for n in graph if n.split("@")[0] not in failed), "in", "out"
        )

    failing = [failed for failed in subsets(chance) if down(failed)]
    expected = sum(math.prod(p if n in f else 1 - p for n, p in chance.items()) for f in failing)
    assert rgraph.probability(model).probability == close(expected)
    for algorithm in ("bdd", "mocus"):
        assert sets(rgraph.cutsets(model, algorithm=algorithm).cut_sets) == minimal(failing)
    working = minimal(up for up in subsets(chance) if not down(set(chance) - up))
    assert sets(rgraph.pathsets(model).path_sets) == working


def test_a_ladder_with_too_many_paths_to_list():
    rungs, q = 100, 0.1
    links = ["in -> a0", "in -> b0", f"a{rungs - 1} -> out", f"b{rungs - 1} -> out"]
    links += [f"{x}{i} -> {y}{i + 1}" for i in range(rungs - 1) for x in "ab" for y in "ab"]
    names = ", ".join(f"{side}{i}" for i in range(rungs) for side in "ab")
    model = rgraph.loads(f"event {names} {{ probability = {q} }}\nrbd r {{ {', '.join(links)} }}")
    assert rgraph.probability(model).probability == close(1 - (1 - q * q) ** rungs)
    assert rgraph.pathsets(model, count=True).count == 2**rungs


def test_koon_counts_what_must_work():
    model = rgraph.loads("""event A, B, C, D, S { probability = 0.1 }
        rbd plant = series(koon(3, A, B, C, D), parallel(S, series(A, S)))
        gate top = plant""")
    assert rgraph.probability(model).probability == close(1 - 0.9 * (0.9**4 + 4 * 0.9**3 * 0.1))


@pytest.mark.parametrize("seed", range(40))
def test_random_event_trees_against_enumeration(seed):
    tree, rng = RandomTree(seed, coherent=seed % 2, groups=seed % 3, events=6), random.Random(seed)
    formulas = {name: f for name, f in tree.formulas.items() if tree.covers(f)}

    def grow(before, left):
        if before and (not left or rng.random() < 0.25):
            return [(before, rng.choice(["ok", "hurt", "lost"]))]
        barrier, *rest = rng.sample(left, len(left))
        return [path for fails in (False, True) for path in grow({**before, barrier: fails}, rest)]

    paths = grow({}, rng.sample(list(formulas), min(4, len(formulas))))
    rng.shuffle(paths)
    lines = [
        ", ".join(f"{n} {'fails' if fails else 'works'}" for n, fails in case.items())
        + f" -> {end}"
        for case, end in paths
    ]
    model = rgraph.loads(
        tree.text() + "\nevent_tree t { frequency = 2 /h\n" + "\n".join(lines) + " }"
    )

    def taken(case, failed):
        return all(holds(formulas[name], failed) == fails for name, fails in case.items())

    chances = [tree.chance(lambda _, failed, c=case: taken(c, failed)) for case, _ in paths]
    result = rgraph.sequences(model)
    assert [s.name for s in result.sequences] == [end for _, end in paths]
    assert [s.probability for s in result.sequences] == close(chances)
    for end, state in result.end_states.items():
        total = sum(p for p, (_, name) in zip(chances, paths, strict=True) if name == end)
        assert (state.probability, state.frequency) == close((total, 2 * total))
        assert rgraph.importance(model, top=end).probability == close(total)
    expected = minimal(failed for failed in subsets(tree.events) if taken(paths[0][0], failed))
    assert sets(rgraph.cutsets(model, top="t.1").cut_sets) == expected


def test_barriers_are_averaged_as_a_product_over_time():
    model = rgraph.loads("""event A, B { rate = 1e-4 /h, test = 1 y }
        event_tree t { A works -> ok, A fails, B works -> late, A fails, B fails -> lost }""")
    both = integrate.quad(lambda t: math.expm1(-1e-4 * t) ** 2, 0, 8760)[0] / 8760
    assert rgraph.sequences(model).end_states["lost"].probability == close(both, 1e-8)


LINKED = """event A { probability = 0.1 }
event B { probability = 0.2 }
event_tree leak { frequency = 1 /h, consequences = { safe: 0 }
    A works -> safe
    A fails -> fire
}
event_tree fire { consequences = { small: 10, large: 1000 }
    B works -> small
    B fails -> large
}
"""


def test_one_tree_leads_into_another_and_losses_add_up(command, tmp_path):
    result = rgraph.sequences(rgraph.loads(LINKED))
    assert {s.path: s.probability for s in result.sequences} == close(
        {"leak.1": 0.9, "leak.2.1": 0.08, "leak.2.2": 0.02}
    )
    assert result.expected_loss == close(0.8 + 20)
    for limit, status in ((0.03, 0), (0.01, 1)):
        (tmp_path / "m.rg").write_text(f"{LINKED}require frequency(leak.large) < {limit} /h")
        assert command("check", tmp_path / "m.rg").status == status


def test_missing_paths_may_be_allowed_and_are_stated():
    text = LINKED.replace("A works -> safe", "complete = false").replace(
        "{ safe: 0 }", "{ small: 1 }"
    )
    assert "sum to 0.1." in rgraph.sequences(rgraph.loads(text)).notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "A works ->",
            "A works, B fails ->",
            "3:12: error: 'leak' has no path for: A works, B works",
        ),
        (
            "A fails ->",
            "B fails ->",
            "5:5: error: this path and the one on line 4 both cover: A works, B fails",
        ),
        ("A works ->", "A works, A fails ->", "'A' is in this path twice"),
        ("-> large", "-> leak", "cycle: leak -> fire -> leak"),
        ("small: 10", "smal: 10", "no path ends in 'smal'; did you mean 'small'?"),
        ("1 /h", "1", "needs a unit"),
        ("B works", "B work", "'works' or 'fails'"),
        ("event B", "rbd n { in -> A -> out, A -> B }\nevent B", "'B' does not lead to 'out'"),
        ("event B", "rbd n { in -> A, B -> out }\nevent B", "no way from 'in' to 'out'"),
        ("event B", "rbd n = A and B\nevent B", "series(...), parallel(...)"),
        ("event B", "rbd n = koon(3, A, B)\nevent B", "larger than the number of inputs"),
    ],
)
def test_bad_input(old, new, message):
    with pytest.raises(rgraph.ModelError, match=re.escape(message)):
        rgraph.loads(LINKED.replace(old, new))


def test_compression_train():
    model = rgraph.loads(rgraph.example("compression_train"))

    def at_end(names):
        return [rgraph.probability(model, top=name).probability for name in names.split()]

    assert at_end("process control power") == close([0.160983, 0.107657, 0.0540903], 1e-5)
    factors = (
        "personnel_factors task_factors technical_elements administrative operational_philosophy"
    )
    assert at_end(factors) == pytest.approx([0.5625, 0.4463, 0.2854, 0.33, 0.406], abs=5e-5)
    assert rgraph.reliability(model, top="corroded").reliability == close(0.404054, 1e-5)
    points = rgraph.reliability(model, top="unstressed", at=["30 d", "300 d"]).over_time
    assert [round(point.reliability, 2) for point in points] == [0.76, 0.45]


def test_perfect_switching_gives_the_bops_own_pfd(request):
    path = request.config.rootpath / "models" / "bop_switchover.rg"
    perfect = rgraph.loads(path.read_text(encoding="utf-8").replace("0.02", "0"), name=str(path))
    # The fault tree counts a leak of the selector valve even while the blue pod works.
    assert rgraph.sequences(perfect).end_states["blowout"].probability == close(
        7.23265e-4 - 7.28e-7, 2e-5
    )
