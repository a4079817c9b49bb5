"""Results that are right by the manual, but mislead, say so wherever they are shown."""

import html
from pathlib import Path

import pytest

import rgraph
from rgraph.editor.workspace import Workspace

ROOT = Path(__file__).parent.parent.parent
FAULTS = ROOT / "tests" / "faults"

MISLEADING = {
    "better_third_member.rg": "better than 'A'. As a share of the worst it would give 0.00122",
    "group_in_series.rg": "'g' lowers the PFD of 'top' by 7.5%",
    "weeks_beside_years.rg": "over 364 years",
    "no_test_in_mission.rg": "no whole test interval of 'A' falls within the mission",
    "frequent_demands.rg": "demands outnumber tests: 't' makes up to 50 demands",
    "missing_paths.xml": "sum to 0.101",
}


def said(warnings):
    return " ".join(warning.message for warning in warnings)


@pytest.mark.parametrize(("name", "words"), MISLEADING.items())
def test_it_reaches_the_json_the_report_and_the_editor(name, words, command):
    model = rgraph.load(FAULTS / name)
    for each in ("analyze", "check"):
        (result,) = command(each, FAULTS / name, "--json").results
        assert [w["line"] > 0 for w in result["warnings"] if words in w["message"]] == [True]
    assert words.lower() in html.unescape(rgraph.report(model).html).lower()
    assert words in said(rgraph.draw(model).warnings)
    assert words in said(rgraph.diff(model, model).warnings)
    if name.endswith(".rg"):
        (project,) = Workspace().projects_among([str(FAULTS / name)])
        assert words in said(project.diagnostics)


@pytest.mark.parametrize("name", list(MISLEADING)[:5])
def test_every_analysis_of_a_top_gives_it(name):
    model, top = rgraph.load(FAULTS / name), "hazard" if "demands" in name else "top"
    results = [
        *(rgraph.pfd(model, top=top, method=method) for method in ("exact", "conservative")),
        *(each(model, top=top) for each in (rgraph.importance, rgraph.cutsets, rgraph.sensitivity)),
        rgraph.simulate(model, top=top, lives=10),
        rgraph.fmeca(model, top=top),
    ]
    assert [MISLEADING[name] in said(result.warnings) for result in results] == [True] * 7


def test_a_sweep_warns_of_its_own_points():
    model = rgraph.loads("mission 2 y \n event A { rate = 1e-6 /h, test = 1 y } \n gate top = A")
    assert not rgraph.sweep(model, {"A.test": "1 y, 2 y"}).warnings
    assert "no whole test interval" in said(rgraph.sweep(model, {"A.test": "1 y, 3 y"}).warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (  # unlike in every state, though alike on average
            """rif r { prior = { a: 0.5, b: 0.5 } }
            event A { rate = by r { a: 5e-6 /h, b: 2e-7 /h }, test = 1 y }
            event B { rate = by r { a: 2e-7 /h, b: 5e-6 /h }, test = 1 y }
            ccf g { members = [A, B], beta = 10% }
            gate top = A and B""",
            "25 times better",
        ),
        (  # the group that matters, among more unlike ones that do not
            """event A, B { rate = 2.5e-6 /h, test = 1 y }
            event C { rate = 1e-7 /h, test = 1 y }
            ccf g { members = [A, B, C], beta = 10% }
            template t() {
                event X { rate = 1e-9 /h, test = 1 y }
                event Y { rate = 1e-12 /h, test = 1 y }
                ccf h { members = [X, Y], beta = 10% }
                gate d = X and Y
            }
            instance a, b, c, d, e = t()
            gate top = atleast(2, A, B, C) or a.d or b.d or c.d or d.d or e.d""",
            "share of 'g'",
        ),
        (  # a rare state that brings nearly all the demands
            """rif r { prior = { hpht: 0.015, normal: 0.985 } }
            event S { rate = 1e-6 /h, test = 1 y }
            event_tree t { frequency = by r { hpht: 50 /y, normal: 0.01 /y }
                S works -> safe, S fails -> hazard }""",
            "up to 50 demands",
        ),
        (  # daily tests, which miss half of the failures
            """mission 20 y
            event S { rate = 1e-6 /h, test = 1 d, test_coverage = 50% }
            event_tree t { frequency = 50 /y, S works -> safe, S fails -> hazard }""",
            "up to 1,000 demands",
        ),
        (
            "mission 1 y \n event A { rate = 1e-6 /h, test = 5 y, first_test = 1 d } \n gate G = A",
            "20% of one",
        ),
        (
            """event A { rate = 5e-6 /h, test = 1 y, first_test = 6 mo, test_coverage = 90%
                overhaul = 4 y }
            event B { rate = 1e-6 /h, test = 1 y, first_test = 6 mo, test_coverage = 60%
                overhaul = 1.25 y }
            ccf g { members = [A, B], beta = 100% }
            gate top = A and B""",
            "act as staggered tests",
        ),
        (
            """mission 10 y
            event S { rate = 2e-6 /h, test = 1 y, first_test = 360 d }
            event_tree t { at_mission_end = true, S works -> safe, S fails -> hazard }""",
            "soon after a test",
        ),
    ],
)
def test_a_cause_in_another_form(text, words):
    assert words in said(rgraph.check(rgraph.loads(text)).warnings)


def test_a_later_barrier_sees_few_of_the_demands():
    model = rgraph.loads("""event S { rate = 1e-6 /h, test = 1 y }
        event O { probability = 1e-3 }
        event_tree t { frequency = 5 /y
            O works -> safe \n O fails, S works -> safe \n O fails, S fails -> hazard }""")
    assert rgraph.check(model).warnings == ()


def test_overhauls_that_outnumber_tests():
    model = rgraph.loads("""mission 10 y
        event A { rate = 1e-6 /h, test = 2 y, test_coverage = 50%, overhaul = 1 y }
        gate top = A""")
    assert "a lower 'test_coverage' can lower the PFD" in said(rgraph.pfd(model).warnings)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("better_third_member.rg", "1e-7", "2e-6"),
        ("group_in_series.rg", "A or B or C or D", "atleast(2, A, B, C, D)"),
        ("group_in_series.rg", "A or B or C or D", "A"),
        ("weeks_beside_years.rg", "52 w", "6 mo"),
        ("no_test_in_mission.rg", "mission 1 y", "mission 5 y"),
        ("frequent_demands.rg", "50 /y", "0.5 /y"),
        (
            "frequent_demands.rg",
            "event S { rate = 1e-6 /h, test = 1 y }",
            "event S { probability = 0.1 }",
        ),
    ],
)
def test_without_the_cause_there_is_none(name, old, new):
    text = (FAULTS / name).read_text(encoding="utf-8")
    assert old in text
    assert rgraph.check(rgraph.loads(text.replace(old, new))).warnings == ()


@pytest.mark.parametrize("path", sorted((ROOT / "models").rglob("*.rg")), ids=lambda p: p.stem)
def test_no_worked_model_raises_one(path):
    assert said(rgraph.check(rgraph.load(path)).warnings) == ""
