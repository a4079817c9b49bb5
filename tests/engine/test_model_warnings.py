"""Results that are right by the manual, but mislead, say so wherever they are shown."""

import html
from pathlib import Path

import pytest

import rgraph
from rgraph.editor.workspace import Workspace

ROOT = Path(__file__).parent.parent.parent
FAULTS = ROOT / "tests" / "faults"

MISLEADING = {
    "better_third_member.rg": "25 times better than 'A'. As a share of 'A' it would give 0.00122",
    "group_in_series.rg": "'g' lowers the PFD of 'top' by 7.5%",
    "weeks_beside_years.rg": "over 364 years",
    "no_test_in_mission.rg": "no test of 'A' falls within the mission",
    "frequent_demands.rg": "demands outnumber tests: 't' comes up to 50 times",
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
    assert "no test of 'A'" in said(rgraph.sweep(model, {"A.test": "1 y, 3 y"}).warnings)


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
