import random

import pytest

import rgraph
from rgraph.render.diagrams.event_forks import forks_of

EVENTS = "event A, B, C, D { probability = 0.1 }\n"
LINKED = """
event_tree next { B works -> small, B fails -> large }
event_tree t { frequency = 2 /y, consequences = { large: 50 }, A works -> small, A fails -> next }
"""


def draw(text, **options):
    return rgraph.draw(rgraph.loads(EVENTS + text), **options)


def test_a_linked_tree_has_the_numbers_of_the_whole_route(seen):
    page = seen(draw(LINKED))
    assert [row[1:] for row in page.named("path")] == [
        ("t.1", "small", "0.900", "1.8"),
        ("t.2", "▶ next", "0.100", "0.200"),
        ("t.2.1", "small", "9.00e-2", "0.180"),
        ("t.2.2", "large", "1.00e-2", "2.00e-2"),
    ]
    assert page.named("end-state")[1] == ("t.large", "large", "1.00e-2", "2.00e-2", "50", "1")
    assert "Path: t.2.2" in page.by_graphviz()
    assert len(seen(draw(LINKED, depth=1)).groups("path")) == 2


def test_barriers_that_share_an_event_are_not_multiplied(seen):
    tree = "gate g = A or B \n event_tree t { complete = false, A fails, g fails -> lost }"
    page = seen(draw(tree))
    assert page.named("path") == [("t.1", "t.1", "lost", "0.100")]
    assert ("g", "g", "0.190") in page.named("gate")
    assert page.by_graphviz().count("no path") == 2


def test_works_is_above_fails_whatever_the_written_order(seen):
    page = seen(draw("event_tree t { A fails -> lost, A works -> ok }"))
    rows = sorted(page.groups("path"), key=lambda g: float(g.get("transform").split()[1][:-1]))
    assert [row.get("data-name") for row in rows] == ["t.2", "t.1"]


def test_a_tree_with_no_data_is_drawn_with_a_warning(seen):
    picture = draw("event X \n event_tree t { X works -> ok, X fails -> lost }")
    assert seen(picture).named("path")[1] == ("t.2", "t.2", "lost")
    assert "cannot be quantified" in picture.warnings[0].message


def test_an_end_state_or_a_path_is_the_top_of_a_fault_tree(seen):
    assert seen(draw(LINKED, top="t.small")).named("or")[0][-1] == "0.990"
    assert seen(draw(LINKED, top="t.2.1")).named("and") == [
        ("t.2.1", "Path to small", "t.2.1", "AND", "9.00e-2")
    ]


@pytest.mark.parametrize("seed", range(25))
def test_the_forks_of_any_paths_spell_those_paths_from_left_to_right(seed, seen):
    rng = random.Random(seed)
    cases = [
        {name: rng.random() < 0.5 for name in rng.sample("ABCD", rng.randint(1, 4))}
        for _ in range(rng.randint(1, 9))
    ]
    paths = (", ".join(f"{n} {'fails' if f else 'works'}" for n, f in c.items()) for c in cases)
    body = "".join(f"{path} -> end \n" for path in paths)
    model = rgraph.loads(f"{EVENTS}event_tree t {{ complete = false, disjoint = false \n{body} }}")
    forks, columns = forks_of(model.elements["t"].paths)
    found, pending = {}, [(forks[0], {}, -1)]
    while pending:
        fork, case, column = pending.pop()
        if fork.barrier:
            assert (fork.column > column, columns[fork.column]) == (True, fork.barrier)
        if fork.path is not None:
            found[fork.path] = case
        for fails, branch in enumerate(fork.branches):
            more = {fork.barrier: bool(fails)} if fork.barrier else {}
            pending.append((branch, case | more, fork.column))
    assert found == dict(enumerate(cases))
    assert len(seen(rgraph.draw(model, numbers=False)).groups("path")) == len(cases)


def test_an_open_psa_tree_shows_the_reference_values(shared, seen):
    table = (line.split("\t") for line in shared("pwr/expected.tsv").read_text().splitlines())
    expected = {end: float(value) for file, end, value in table if file == "ISL-RHR-CL_1"}
    page = seen(rgraph.draw(rgraph.load(shared("pwr/ISL-RHR-CL_1.xml"))))
    drawn = {end: float(value) for _, _, end, value in page.named("path")}
    assert drawn == pytest.approx(expected, rel=5e-3)
