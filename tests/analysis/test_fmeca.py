import csv
import io
import itertools
import json
import math
import random
import zipfile

import openpyxl
import pytest

import rgraph


def modes(text, **flags):
    return {m.name: m for m in rgraph.fmeca(rgraph.loads(text), **flags).failure_modes}


def test_the_worked_model(command):
    (sheet,) = command("fmeca", "models/safety_function.rg", "--json").results
    rows = {row["name"]: row for row in sheet["failure_modes"]}
    solver = rows["SOLVER"]
    assert (solver["rate"], solver["frequency_class"]) == (1e-6, "remote")  # 0.00876 a year
    assert (solver["severity"], solver["risk"]) == ("catastrophic", "medium")
    assert [name for name, row in rows.items() if row["single_failure"]] == ["SOLVER"]
    assert (rows["V1"]["common_cause_group"], rows["V1"]["detection"]) == (
        "valve_pair",
        "test every 1 y, overhaul",
    )
    assert all("Made up" in row["source"] for row in rows.values())
    assert sorted(name for cell in sheet["matrix"] for name in cell["names"]) == sorted(rows)
    assert [row["risk"] for row in rows.values()] == ["medium"] * 5 + ["low"] * 3


def test_the_terminal_states_the_classes(command):
    text = " ".join(command("fmeca", "models/safety_function.rg").out.split())
    assert "remote, 0.001 to 0.01 /y . low 3 low 2 medium 1 medium" in text
    assert "not an acceptance criterion" in text


def test_every_cell_of_the_matrix():
    yearly = {"5": "MHHH", "0.5": "MMHH", "0.05": "LMMH", "0.005": "LLMM", "0.0005": "LLLM"}
    for rate, letters in yearly.items():
        text = "\n".join(
            f'event {word} {{ rate = {rate} /y, info = {{ severity: "{word}" }} }}'
            for word in ("minor", "major", "critical", "catastrophic")
        )
        found = modes(text)
        risks = [found[word].risk for word in ("minor", "major", "critical", "catastrophic")]
        assert "".join(risk[0] for risk in risks).upper() == letters


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("rate = 0 /y", "very unlikely"),
        ("rate = 0.00099 /y", "very unlikely"),
        ("rate = 0.001 /y", "remote"),
        ("rate = 0.01 /y", "occasional"),
        ("rate = 0.1 /y", "probable"),
        ("rate = 1 /y", "frequent"),
        ("probability = 0.01", "occasional"),
        ("rate = 1e-9 /h, initial_probability = 0.2", "probable"),
    ],
)
def test_a_boundary_belongs_to_the_higher_class(data, expected):
    assert modes(f"event A {{ {data} }}")["A"].frequency_class == expected


def test_rates_are_means_over_rifs_and_the_mission():
    found = modes("""
        mission 1000 h
        rif care { prior = { good: 0.75, poor: 0.25 } }
        event A { rate = by care { good: 1e-6 /h, poor: 5e-6 /h } }
        event B { rate = 1e-6 /h, wear = weibull(shape = 2, scale = 10000 h) }
        event C { wear = weibull(shape = 2, scale = by care { good: 10000 h, poor: 1000 h }) }
        event D { rate = 1e-6 /h, test = by care { good: 1 mo, poor: 2 mo }
                  info = { crew: by care { good: 1, poor: 2 } } }
        markov M { start = a, down = c, a -> b at 1 /h, b -> c at 0.5 /h }
        gate top = A or B or C or D or M
    """)
    expected = {"A": 2e-6, "B": 1.1e-5, "C": 0.75e-5 + 0.25e-3, "D": 1e-6, "M": 1 / 3}
    assert {name: mode.rate for name, mode in found.items()} == pytest.approx(expected)
    assert (found["D"].detection, found["D"].info) == ("tests", {"crew": "depends on care"})


@pytest.mark.parametrize("seed", range(10))
def test_importance_and_single_failures_agree_with_enumeration(seed):
    generator = random.Random(seed)
    q = {name: generator.uniform(0.01, 0.5) for name in "ABCDE"}
    cuts = [generator.sample(sorted(q), generator.randint(1, 3)) for _ in range(4)]
    text = "".join(f"event {name} {{ probability = {p} }}\n" for name, p in q.items())
    found = modes(text + "gate top = " + " or ".join(" and ".join(cut) for cut in cuts))

    def top(chances):
        total = 0.0
        for state in itertools.product((0, 1), repeat=len(q)):
            down = dict(zip(q, state, strict=True))
            if any(all(down[name] for name in cut) for cut in cuts):
                total += math.prod(p if down[name] else 1 - p for name, p in chances.items())
        return total

    assert set(found) == {name for cut in cuts for name in cut}
    for name, mode in found.items():
        assert mode.single_failure == ([name] in cuts)
        assert mode.birnbaum == pytest.approx(top(q | {name: 1}) - top(q | {name: 0}), abs=1e-12)
        assert mode.raw == pytest.approx(top(q | {name: 1}) / top(q))


def test_what_cannot_be_had_is_said():
    model = rgraph.loads("""
        event A { info = { severity: "minor" } }
        event B { wear = weibull(shape = 2, scale = 1 y) }
        event C { probability = 0.1 }
        gate top = A or B
    """)
    sheet = rgraph.fmeca(model)
    assert [(m.rate, m.risk, m.single_failure) for m in sheet.failure_modes] == [
        (None, None, True)
    ] * 2
    notes = " ".join(sheet.notes)
    for reason in (
        "no 'probability' or 'rate' for 'A'",
        "the model has no mission",
        "so not listed: 'C'",
        "for want of a class of severity: 1 of 2 ('B')",
        "for want of a rate or probability: 2 of 2",
    ):
        assert reason in notes


def test_a_numbered_severity_is_never_guessed():
    model = rgraph.loads("event A { rate = 0.5 /y\n info = { Severity: 1 } }")
    sheet = rgraph.fmeca(model)
    assert (sheet.failure_modes[0].severity, sheet.failure_modes[0].risk) == ("1", None)
    assert sheet.warnings[0].headline.startswith("<text>:2:21: warning: the severity '1' is none")
    assert rgraph.fmeca(model, severities="1,2,3").failure_modes[0].risk == "medium"
    assert rgraph.fmeca(model, severities=[3, 2, 1]).failure_modes[0].risk == "high"
    for bad in ("one", "a,A", "a,,b"):
        with pytest.raises(rgraph.UsageError, match="different names"):
            rgraph.fmeca(model, severities=bad)


def test_other_spellings_and_other_attributes_are_kept():
    sheet = rgraph.fmeca(
        rgraph.loads("""
            event A { info = { `Failure mode`: "Leaks", Effect: "One", effect: "Two", name: "X" } }
            event B { info = { spares: 2, lead: 3 mo } }
        """)
    )
    first, second = sheet.rows()
    assert (first["mode"], first["effect"], first["info.Effect"]) == ("Leaks", "Two", "One")
    assert (first["name"], first["info.name"], first["info.lead"]) == ("A", "X", "")
    assert (second["info.spares"], second["info.lead"]) == ("2", "3 mo")


def test_influence_diagrams_and_event_trees(command):
    (pump,) = command("fmeca", "models/pump.rg", "--json").results
    assert sum(row["rate"] for row in pump["failure_modes"]) == pytest.approx(229.4406e-6)
    assert pump["failure_modes"][0]["cause"] == "Instrument failure, Control failure"
    _, kick = command("fmeca", "models/bop_switchover.rg", "--json").results
    assert len(kick["failure_modes"]) == 40
    assert "For importance, choose an end state, as in --top kick.blowout." in kick["notes"]
    run = command("fmeca", "models/bop_switchover.rg", "--top", "kick.blowout", "--json")
    assert run.results[0]["failure_modes"][0]["fussell_vesely"] > 0


FORMULAS = """
    event `=1+1` "=SUM(A1:A9)" {
        rate = 1e-6 /h, test = 1 y
        info = { effect: "#N/A", cause: "@A1 \x07 _x0041_", `=key`: "-2", severity: "Minor" }
    }
    gate `a/b: [c]?` = `=1+1`
"""


def test_cells_stay_text(tmp_path):
    sheet = rgraph.fmeca(rgraph.loads(FORMULAS))
    for suffix in ("xlsx", "csv", "json"):
        sheet.save(tmp_path / f"f.{suffix}")
    book = openpyxl.load_workbook(tmp_path / "f.xlsx")
    assert book.sheetnames == ["FMECA a_b_ _c__", "Matrix a_b_ _c__"]
    heads, cells = book.worksheets[0].rows
    row = {head.value: cell.value for head, cell in zip(heads, cells, strict=True)}
    assert (row["Name"], row["Label"], row["Effect"]) == ("=1+1", "=SUM(A1:A9)", "#N/A")
    assert (row["Rate per hour"], row["Risk"], row["info.=key"]) == (1e-6, "low", "-2")
    assert {cell.data_type for each in book for line in each.rows for cell in line} == {"s", "n"}
    assert book.worksheets[1]["B5"].value == "low: 1"
    with zipfile.ZipFile(tmp_path / "f.xlsx") as archive:
        assert b"_x005F_x0041_" in b"".join(map(archive.read, archive.namelist()))
    (line,) = csv.DictReader(io.StringIO((tmp_path / "f.csv").read_text()))
    assert (line["name"], line["label"], line["info.=key"]) == ("'=1+1", "'=SUM(A1:A9)", "'-2")
    (result,) = json.loads((tmp_path / "f.json").read_text())["results"]
    assert result["failure_modes"][0]["label"] == "=SUM(A1:A9)"


def test_a_workbook_has_every_top_and_no_date(command, tmp_path):
    assert command("fmeca", "models/hipps.rg", "-o", tmp_path / "f.xlsx").status == 0
    book = openpyxl.load_workbook(tmp_path / "f.xlsx")
    assert [sheet.max_row for sheet in book if sheet.title.startswith("FMECA")] == [2, 3]
    assert book.properties.modified.year == 1980
    with zipfile.ZipFile(tmp_path / "f.xlsx") as archive:
        assert {part.date_time[0] for part in archive.infolist()} == {1980}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "f.xls"], "end the name in .xlsx"),
        (["-o", "f.xlsx", "--csv"], "--csv does not go with"),
        (["--top", "no_trap"], "did you mean 'no_trip'"),
        (["-o", "no/such/f.xlsx"], "No such file"),
    ],
)
def test_bad_usage(command, flags, message):
    run = command("fmeca", "models/safety_function.rg", *flags)
    assert (run.status, message in run.err) == (2, True)
