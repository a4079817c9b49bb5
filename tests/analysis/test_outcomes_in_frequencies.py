"""Results for an end state, a sequence or a total are in frequencies per year, with no SIL."""

import csv
import math
import re
from xml.etree import ElementTree

import pytest

import rgraph
from rgraph.watch import panels
from rgraph.watch.details import details
from rgraph.watch.watched import WatchedModel

PLANT = """
param f = 0.03 /y ~ lognormal(error_factor = 3)
param cost = 1 / f
param tau = 1 y
rif care { prior = { good: 0.5, poor: 0.5 } }
event DG { probability = by care { good: 0.1, poor: 0.3 } }
event AFW { rate = 1 /y, test = tau }
event_tree loop {
    frequency = f
    DG works -> ok
    DG fails, AFW works -> ok
    DG fails, AFW fails -> CD
}
event_tree trans {
    frequency = 0.002 /y
    AFW works -> ok
    AFW fails -> CD
}
require frequency(CD) < 0.01 /y
"""
# The mean of 1 - exp(-t) over one year is 1/e.
LOOP, TRANS = 0.03 * 0.2 / math.e, 0.002 / math.e
FOREIGN = re.compile(r"PFD|PFH|SIL|\d /h|per hour")

OF_ALL = [
    "analyze",
    "importance",
    "sweep --vary f=0.03/y,0.06/y",
    "sensitivity",
    "uncertainty --samples 50",
    "solve --for f --target 0.01/y",
    "allocate --target 1e-3/y",
]
OF_ONE = ["pfd", "pfd --method conservative", "probability", "simulate --lives 500", "rank"]


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "plant.rg").write_text(PLANT)
    return tmp_path / "plant.rg"


def words(svg):
    return " ".join(ElementTree.fromstring(svg).itertext())


def yearly(text):
    return [float(x) for x in re.findall(r"([\d.e-]+) /y", text)]


@pytest.mark.parametrize("top", ["CD", "loop.CD", "loop.3"])
def test_no_text_speaks_of_pfd_or_sil(command, plant, top):
    changed = plant.with_name("changed.rg")
    changed.write_text(PLANT.replace("0.03 /y", "0.06 /y"))
    lines = [[*line.split(), plant] for line in OF_ALL + OF_ONE * (top != "CD")]
    for line in [*lines, ["diff", plant, changed]]:
        done = command(*line, "--top", top)
        assert done.status == 0, (line, done.err)
        assert not FOREIGN.search(done.out + done.err), line
        assert yearly(done.out), line
        if line[0] not in ("uncertainty", "solve", "simulate", "probability") and len(line) != 4:
            assert pytest.approx(LOOP + TRANS * (top == "CD"), 1e-5) in yearly(done.out), line
    for line in (["check"], ["optimize", "--vary", "f=0.03/y,1/y", "--minimize", "cost"]):
        done = command(*line, plant)
        assert yearly(done.out), line
        assert not FOREIGN.search(done.out + done.err), line


def test_nor_does_a_diagnosis(command, plant):
    for name in ("analyze", "pfd", "probability"):
        done = command(name, plant, "--top", "loop.CD", "--given", "AFW=failed")
        assert re.search(r"Given the initiator\s+(exact +)?2.00000e-1", done.out), name
        assert not FOREIGN.search(done.out + done.err), name


def test_a_study_of_the_expected_loss_calls_it_that(command, plant):
    plant.write_text(PLANT.replace("frequency = f", "frequency = f\nconsequences = { CD: 10 }"))
    done = command("sweep", plant, "--top", "expected_loss", "--vary", "tau=1y")
    assert "Expected loss" in done.out
    assert yearly(done.out) == [pytest.approx(10 * LOOP, 1e-5)]


@pytest.mark.parametrize(("top", "rest"), [("CD", TRANS), ("loop.CD", 0.0)])
def test_a_sweep_of_importance(command, plant, top, rest):
    line = "sweep", plant, "--top", top, "--measure", "importance", "--vary", "f=0.03/y,0.06/y"
    expected = [LOOP + rest, 2 * LOOP + rest]
    done = command(*line)
    assert yearly(done.out) == pytest.approx([0.03, expected[0], 0.06, expected[1]], 1e-5)
    assert "does not depend" not in done.out
    points = command(*line, "--json").results
    assert [x["frequency"] * 8760 for x in points] == pytest.approx(expected)
    assert points[1]["probability"] == (None if rest else pytest.approx(0.2 / math.e))
    assert points[1]["value"] == points[1]["frequency" if rest else "probability"]
    assert points[1]["events"][1]["fussell_vesely"] == pytest.approx(2 * LOOP / expected[1])
    *_, last = csv.DictReader(command(*line, "--csv").out.splitlines())
    assert float(last["frequency"]) * 8760 == pytest.approx(expected[1])


def test_the_cheapest_point_meets_a_limit_on_the_total():
    """At 0.13 /y the tree 'loop' alone is within the limit."""
    assert LOOP * 0.13 / 0.03 < 0.01 < LOOP * 0.13 / 0.03 + TRANS
    found = rgraph.optimize(rgraph.loads(PLANT), {"f": "0.03 /y, 0.12 /y, 0.13 /y"}, "cost")
    assert found.best.params["f"] * 8760 == pytest.approx(0.12)


def test_the_cut_sets_of_a_diff(command, plant):
    old = """event A { probability = 0.1 }
        event B { probability = 0.2 }
        event_tree t { frequency = 2 /y, A works -> ok, A fails -> CD }"""
    plant.write_text(old)
    new = plant.with_name("new.rg")
    new.write_text(old.replace("A works -> ok, A", "B works -> ok, B").replace("2 /y", "3 /y"))
    for top in ("t", "t.CD"):
        text = command("diff", plant, new, "--top", top).out
        assert re.search(r"6.00000e-1 /y +B\n(.|\n)*2.00000e-1 /y +A\n", text)
    (found,) = command("diff", plant, new, "--top", "t.CD", "--json").results
    assert found["added"]["probabilities"] == pytest.approx([0.2])
    assert found["added"]["frequencies"] == pytest.approx([0.6 / 8760])


def test_the_csv_of_sequences_has_the_totals_beside_its_rows(command, plant):
    plant.write_text(PLANT.replace("frequency = f", "frequency = f\nconsequences = { CD: 10 }"))
    rows = list(csv.DictReader(command("sequences", plant, "--csv").out.splitlines()))
    assert [row["name"] for row in rows] == ["ok", "ok", "CD", "ok", "CD"]
    assert float(rows[2]["total_frequency"]) * 8760 == pytest.approx(LOOP + TRANS)
    assert float(rows[4]["total_loss"]) * 8760 == pytest.approx(10 * LOOP)
    assert float(rows[0]["total_frequency"]) * 8760 == pytest.approx(0.032 - LOOP - TRANS)


def test_nor_does_any_picture():
    model = rgraph.loads(PLANT)
    pictures = [rgraph.draw(model, top=top) for top in ("CD", "loop", "loop.CD")]
    for picture in [*pictures, rgraph.plot(model, top="loop.CD")]:
        assert not FOREIGN.search(words(picture.svg))


def test_a_chart_of_a_study_has_its_axis_in_years(command, plant):
    chart = plant.with_name("sweep.svg")
    command("sweep", plant, "--top", "loop.CD", "--vary", "f=20/y,30/y,40/y", "-o", chart)
    text = words(chart.read_text())
    assert "Frequency (per year)" in text
    assert "f (per year)" in text
    assert {"2", "2.4", "30"} <= set(text.split())  # ticks: 0.2/e of 20 to 40 is 1.5 to 2.9


def test_json_stays_per_hour_and_keeps_its_keys(command, plant):
    (result,) = command("pfd", plant, "--top", "loop.CD", "--json").results
    assert result["pfd_avg"] == pytest.approx(0.2 / math.e)
    assert result["sil"] == 1
    assert result["frequency"] == pytest.approx(LOOP / 8760)


def test_the_frequency_weighs_an_initiator_that_shares_a_rif():
    rate = "by care { good: 0.01 /y, poor: 0.09 /y }"
    model = rgraph.loads(PLANT.replace("frequency = f", f"frequency = {rate}"))
    expected = (0.01 * 0.1 + 0.09 * 0.3) / 2 / math.e / 8760
    assert rgraph.pfd(model, top="loop.CD").frequency == pytest.approx(expected)
    simulated = rgraph.simulate(model, top="loop.CD", lives=20_000)
    assert simulated.frequency == pytest.approx(expected, 0.06)
    assert rgraph.rank(model, top="loop.CD").frequency is None


def test_a_mean_over_time_is_no_frequency_of_a_tree_taken_at_the_end():
    text = PLANT.replace("frequency = f", "frequency = f\nat_mission_end = true")
    model = rgraph.loads(f"mission 1 y\n{text}")
    assert rgraph.pfd(model, top="loop.CD").frequency is None
    at_end = 0.03 * 0.2 * (1 - 1 / math.e)
    assert rgraph.probability(model, top="loop.CD").frequency == pytest.approx(at_end / 8760)


def test_the_report_gives_the_total_and_judges_it():
    report = rgraph.report(rgraph.loads(PLANT.replace("< 0.01", "< 0.002")), top=["CD", "loop.CD"])
    assert report.verdict == "fail"
    assert not re.search("PFD|PFH|SIL", report.html.split("<body")[1])
    section = report.html.partition('id="subject-1"')[2].partition("</section>")[0]
    assert yearly(section)[0] == pytest.approx(LOOP + TRANS, 1e-5)
    assert "2.21e-3, 75.0%" in section
    assert "7.36e-4, 25.0%" in section
    assert "AFW DG" in section
    assert "Birnbaum /y" in section


def test_a_report_of_many_trees_says_what_it_leaves_out():
    trees = (
        f"event_tree t{n} {{ frequency = {n} /y, A works -> ok, A fails -> CD }}"
        for n in range(1, 26)
    )
    html = rgraph.report(rgraph.loads("event A { probability = 0.1 }\n" + "\n".join(trees))).html
    assert "CD by initiator: 3.25000e1 /y" in html
    assert "The other 14" in html
    assert "1.05e1, 32.3%" in html  # 1 + ... + 14 is 105
    assert "The 25 event trees are too many for a section" in html
    assert set(re.findall(r'href="#subject-\d+">(\w+)', html)) == {"CD"}


def test_a_report_says_when_its_inputs_are_too_long_to_quote(monkeypatch):
    monkeypatch.setattr("rgraph.render.report.basis.MOST_TEXT", 20)
    html = rgraph.report(rgraph.loads("event A\ngate top = A  # remark"), top="A").html
    assert "The text of the files is left out, as it has 30 characters" in html
    assert "# remark" not in html


def test_the_live_page_shows_a_total(plant):
    watched = WatchedModel([str(plant)], ["CD"])
    contents = watched.analyse(rgraph.load(plant))
    page = panels.result(contents)
    assert "CD by initiator" in page["diagrams"]
    assert yearly(page["results"])[0] == pytest.approx(LOOP + TRANS, 1e-5)
    assert pytest.approx(0.03 / math.e, 1e-5) in yearly(details(contents, "DG"))  # Birnbaum
    marked = panels.marked_figures(contents, watched.what_if(contents, {"DG": "working"}))
    assert pytest.approx(TRANS, 1e-5) in yearly(marked)


@pytest.mark.parametrize("name", ["plot", "fmeca", "rank", "infer"])
def test_what_cannot_take_a_total_names_it(command, plant, name):
    done = command(name, plant, "--top", "CD", *["-o", plant.with_name("x.svg")] * (name == "plot"))
    assert done.status == 2
    assert re.search("'CD' is .*(sum|total)", done.err)
