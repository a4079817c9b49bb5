"""Events and influence diagrams that a model reads from tables."""

import csv
import hashlib
import random
import re
import subprocess
from pathlib import Path

import openpyxl
import pytest

import rgraph
from rgraph.cli.hook import models_with
from rgraph.editor.document import Document
from rgraph.editor.workspace import Workspace
from rgraph.formats.git import load_version

MODELS = Path(__file__).parents[2] / "models"
DIAGRAM = 'rif wear "Wear and tear"\nrif sand\nparam s = 3\ninfluence p {{ bounds = [0.5, 2], {} }}'
TABLES = 'scores = "s.csv", weights = "w.csv", modes = "m.csv"'
MATRICES = {
    "s": ",WEAR AND TEAR,sand\nA,s,-3\nB,,-1\n",
    "w": "cause;wear;sand\nA;0,75;0,25\nB;0;1\n",
    "m": "Mode,Rate (/y),A,B\nX,8.76,0.5,0.5\nY,0.876,0,100%\n",
}
# A has the mean score (0.75 * 3 - 0.25 * 3) / 3 = 1/2, and B has -1/3.
RATES = {"X": 1e-3 * (1 + (1 / 4 - 1 / 6) * (2 - 1)), "Y": 1e-4 * (1 - (1 / 3) * (1 - 0.5))}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(text, **tables):
    for name, content in tables.items():
        Path(f"{name}.csv").write_text(content, encoding="utf-8")
    Path("model.rg").write_text(text, encoding="utf-8")
    return rgraph.load("model.rg")


def events(table, options=""):
    return load(f'param tau = 1 y\nimport "e.csv" {{ {options} }}', e=table)


def book(**sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return made


@pytest.mark.parametrize(
    ("heads", "cells", "written"),
    [
        ("Probability (%)", "2", "probability = 0.02"),
        ("λ [FIT];MTTR (d);initial probability", "50;1;0,1",
         "rate = 5e-8 /h, repair = 24 h, initial_probability = 0.1"),
        ("mttf_days;Test interval", "10;tau / 2", "rate = 0.1 /d, test = 6 mo"),
        ("rate;test;first test;repair delay (h);test coverage;overhaul (y)",
         "1 /y;tau;1 mo;8;90%;5",
         "rate = 1 /y, test = 1 y, first_test = 1 mo, repair_delay = 8 h, test_coverage = 0.9, "
         "overhaul = 5 y"),
        ("rate per 10^6 hours;test (d);repair (h);diagnostic_coverage", "2;1 y;8;0,5",
         "rate = 2 /1e6h, test = 1 y, repair = 8 h, diagnostic_coverage = 0.5"),
        ("shape;scale (y);shift (h)", "2;10;5",
         "wear = weibull(shape = 2, scale = 10 y, shift = 5 h)"),
        ("wear;test", "weibull(shape = 2, scale = tau);[1 y, 3 y]",
         "wear = weibull(shape = 2, scale = 1 y), test = [1 y, 3 y]"),
        ("rate (/h);test (h);repair after test (h);test duration (h);available in test;"
         "rate in test (/h);test damage;test detection;repair error", "1;9;2;3;no;4;0,1;0,2;0,3",
         "rate = 1 /h, test = 9 h, repair_after_test = 2 h, test_duration = 3 h, "
         "available_in_test = false, rate_in_test = 4 /h, test_damage = 0.1, test_detection = 0.2, "
         "repair_error = 0.3"),
    ],
)  # fmt: skip
def test_a_row_is_the_event_that_it_would_be_in_text(heads, cells, written):
    found = events(f"Tag;{heads}\nA-1;{cells}\n").values.events["A-1"]
    assert found == rgraph.loads(f"event A {{ {written} }}").values.events["A"]


def test_any_numbers_in_any_dialect():
    rng = random.Random(1)
    for separator, mark in (",.", ";,", "\t,", "|."):
        rates = [float(f"{rng.lognormvariate(0, 4):.5e}") for _ in range(30)]
        rows = [f"E{i}{separator}{f'{r:.5e}'.replace('.', mark)}" for i, r in enumerate(rates)]
        found = events("\r\n".join([f"name{separator}rate (/y)", *rows])).values.events
        assert [found[f"E{i}"].rate for i in range(30)] == [rate / 8760 for rate in rates]


def test_options_labels_and_free_attributes():
    table = "Id;Text;DU;Every;Failure effect;Severity;Cost\nA;Valve;1,351;6;=1+1;3;20\n"
    options = (
        'columns = { name: "Id", label: "Text", rate: "DU", test: "Every" }, info = ["cost"], '
        'unit = { rate: "/y", test: "mo" }, decimal = "comma"'
    )
    model = events(table, options)
    text = 'event A "Valve" { rate = 1.351 /y, test = 6 mo, info = '
    text += '{ cost: "20", failure_effect: "=1+1", severity: "3" } }'
    assert model.elements["A"] == rgraph.loads(text).elements["A"]


def test_a_parameter_in_a_cell_follows_its_setting():
    model = events("name,rate (/h),test (d)\nA,1e-6,tau\n")
    assert model.with_params(tau="2 h").values.events["A"].test.interval == 2
    assert [w.message for w in model.warnings] == ["event 'A' is never used"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,rate\nA,1", r"e.csv:2:3: error: row 2, column B \('rate'\): '1' has no unit"),
        ("name;rate (/y)\nA;1,351", 'ambiguous.*decimal = "comma"'),
        (
            "name,rate (/h)\nA,1\nB,-1",
            r"e.csv:3:3: .*negative.*\(row 3, column B \('rate \(/h\)'\)",
        ),
        ("name,rate (/h),test\nA,1,tua", r"e.csv:2:5: .*did you mean 'tau'\? \(row 2, column C"),
        ("name,rate (/h)\nA,tau", "must be a rate, not a time"),
        ("name,rate (/h)\nA,1\n,2", "row 3, column A .*empty"),
        ("name,rate (/h)\nA,1\nA,2", "'A' is already in row 2"),
        ("name,rate (/h)\nA`B,1", "cannot be a name"),
        ("name,rate (/h)\nA,n/a", "leave the cell empty"),
        ("name,rate (/h)\nA,#REF!", "not a number"),
        ("name,rate (/h)\nA,__import__('os').getcwd()", "row 2, column B.*not a number"),
        ("name,rate (/h)\nA,open(tau)", "unknown function 'open'"),
        ("name,probability\nA,0.1-0.05", "not a plain number"),
        ("name,probability (%)\nA,50 * tau / tau", "not a plain number"),
        ("name,probability (1e-3)\nA,0.5", "no known unit"),
        ("name,probability per year\nA,0.5", "unit of a rate"),
        ("name,rate (/h),tset (h)\nA,1,2", r'columns = \{ test: "tset \(h\)" \}'),
        ("name,rate (/h),every\nA,1,tau", "may be failure data"),
        ("name,rate (/h),unit\nA,1,FIT", "may be failure data"),
        ("name,,rate (/h)\nA,x,1", "no head"),
        ("name,rate (/h),lambda (/h)\nA,1,2", "any of the columns B .* and C"),
        ("name,rate (/h),mttf (h)\nA,1,2", "'rate' is given twice"),
        ("id,rate (/h)\nA,1", "no column has the events' names"),
        ("name,rate (/h)\n", "no rows"),
        ("", "model.rg:2:8: error: 'e.csv' is empty"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises(rgraph.ModelError, match=message):
        events(table)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ('shet = "a"', "did you mean 'sheet'"),
        ("decimal = 1", "text in double quotes"),
        ('decimal = "dot"', "'point', 'comma'"),
        ('encoding = "none"', "unknown encoding"),
        ('unit = "%"', "which column"),
        ('unit = { rate: "/y" }', "the head's unit is not"),
        ('unit = { rate: "bar" }', "unknown unit"),
        ('columns = { rat: "x" }', "did you mean 'rate'"),
        ('columns = { test: "x" }', "no column 'x'"),
        ('columns = "x"', "write 'columns' as"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(rgraph.ModelError, match=message):
        events("name,rate (/h)\nA,1\n", options)


def test_bad_cells_come_with_the_other_errors_and_cause_none():
    with pytest.raises(rgraph.ModelError) as caught:
        load('import "e.csv"\ngate top = A or B or C', e="name,rate (/h)\nA,?\nB,1 x\n")
    places = [(d.location.file, d.location.line) for d in caught.value.diagnostics]
    assert places == [("e.csv", 2), ("e.csv", 3), ("model.rg", 2)]


def test_a_row_that_is_not_read_is_named():
    model = load('import "e.csv"\ngate top = A', e="Valves\nname,rate (/h)\nA,1\nTotal,1\n")
    assert [re.match(r"row (\d)", w.message)[1] for w in model.warnings] == ["1", "4"]


def test_sheets_and_merged_cells():
    heads = ["name", "rate (/h)", "test (h)"]
    made = book(one=[heads, ["A", 1e-6, 5]], two=[heads, [101, 2e-6, 7], ["C", 3e-6]])
    made.save("b.xlsx")
    text = 'import "b.xlsx" { sheet = "one" }\nimport "b.xlsx" { sheet = "two" }'
    model = load(f"{text}\ngate top = A or `101` or C")
    assert {n: e.rate for n, e in model.values.events.items()} == {
        "A": 1e-6,
        "101": 2e-6,
        "C": 3e-6,
    }
    assert not model.warnings
    assert model.sources[1:] == (
        ("b.xlsx", hashlib.sha256(Path("b.xlsx").read_bytes()).hexdigest()),
    )
    made["two"].merge_cells("C2:C3")
    made.save("b.xlsx")
    with pytest.raises(rgraph.ModelError, match=r"b.xlsx\[two\]:3.*column C.*merged"):
        load(text)
    workspace = Workspace()
    workspace.buffers[str(Path("model.rg").resolve())] = Document("model.rg", text)
    ((path, shown),) = workspace.diagnostics()
    assert path == "model.rg"
    assert shown.message.startswith("b.xlsx[two]: row 3")


def test_a_table_may_be_named_beside_the_model():
    Path("e.csv").write_text("name,probability\nA,0.25\n")
    for text in ("gate top = A", 'import "e.csv" { decimal = "point" }\ngate top = A'):
        Path("m.rg").write_text(text)
        assert rgraph.probability(rgraph.load("e.csv", "m.rg")).probability == 0.25


@pytest.mark.parametrize(
    "changed",
    [
        {},
        {"w": "cause,RIFs\nA,wear=0.75 sand=0.25\nB,sand\n"},
        {"m": "mode;rate;causes\nX;8,76 /y;A=0,5, B=0,5\nY;0,876 /y;B: 100%\n"},
        {"s": "rif,score\nwear,s\nsand,-1\n", "w": "cause,wear,sand\nA,0.625,0.375\nB,0,1\n"},
    ],
)
def test_matrices_and_lists(changed):
    model = load(DIAGRAM.format(TABLES), **MATRICES | changed)
    assert rgraph.rates(model).modes == pytest.approx(RATES, rel=1e-12)


def test_matrices_in_one_workbook_add_to_what_is_written():
    book(
        s=[[None, "wear", "sand"], ["A", 3, -3]],
        w=[[None, "wear", "sand"], ["A", 0.75, 0.25]],
        m=[["mode", "rate", "A", "B"], ["X", 8.76, 0.5, 0.5]],
    ).save("b.xlsx")
    entries = [
        'scores = table("b.xlsx", sheet = "s"), weights = table("b.xlsx", sheet = "w")',
        'modes = table("b.xlsx", sheet = "m", unit = "/y")',
        "cause B { scores = { sand: -1 } }, mode X { bounds = [0.5, 3] }",
    ]
    found = rgraph.rates(load(DIAGRAM.format("\n".join(entries))))
    assert found.total == pytest.approx(1e-3 * (1 + 2 / 12))


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"s": ",wear,snad\nA,1,1\nB,,1"}, "column C.*no RIF; did you mean 'sand'"),
        ({"s": ",wear,sand\nA,1,4\nB,,1"}, r"s.csv:2:5: .*from -3 to 3.*row 2, column C"),
        ({"s": ",wear,sand\nA,1,\nB,,1"}, "must name the same RIFs"),
        ({"s": "rif,score\nwear,1"}, "'sand' has no score in 's.csv'"),
        ({"w": ",wear,sand\nA,0.5,0.5"}, "'B' has no row of weights"),
        ({"w": ",wear,sand\nA,0.5,0.5\nB,,\n"}, "'B' has no weights"),
        ({"w": ",wear,sand\nA,0.5,0.4\nB,,1"}, r"w.csv:2:1: .*sum to 1"),
        ({"w": ",wear,sand\nA,0.5,0.5\nB,,1\nC,,1"}, "'C' is the name or label of no cause"),
        ({"w": "cause,rifs\nA,wear\nB,sand"}, "'A' is scored on other RIFs"),
        ({"m": "mode,rate,A\nX,1,1"}, "has no unit"),
        ({"m": "mode,rate (/h),A,C\nX,1,1,0"}, "column D.*no cause"),
        ({"m": "mode,rate (/h),A\nX,,1"}, "needs a 'rate'"),
        ({"m": "mode,rate (/h),A\nX,1,0"}, "sum to 1"),
        ({"m": "mode,rate (/h),causes\nX,1,A B"}, "give each cause a weight"),
        ({"m": "mode,rate (/h),causes\nX,1,A=1 B"}, "is no list"),
    ],
)
def test_bad_matrices(changed, message):
    with pytest.raises(rgraph.ModelError, match=message):
        load(DIAGRAM.format(TABLES), **MATRICES | changed)


def test_the_compressor_from_its_tables(shared):
    case = shared("cases/compressor")
    with open(case / "rifs.csv") as stream:
        rifs = ", ".join(row["rif"] for row in csv.DictReader(stream))
    model = load(f"""rif {rifs}
        influence compressor {{
            bounds = [0.3, 1.1], scores = "{case}/rifs.csv", weights = "{case}/causes.csv"
            modes = table("{case}/modes.csv", columns = {{ rate: "topside" }}, info = ["subsea"])
        }}""")
    found = rgraph.rates(model)
    assert found.total == pytest.approx(683.105e-6, abs=5e-10)
    assert found.modes == pytest.approx(rgraph.rates(rgraph.load(MODELS / "compressor.rg")).modes)


def test_the_compressor_as_matrices():
    written = rgraph.load(MODELS / "compressor.rg")
    rifs, values = written.names("rif"), written.values
    causes = {name.rpartition(".")[2]: data for name, data in values.causes.items()}
    scores = [["cause", *rifs]]
    scores += [[n, *(f"{c.scores.get(r, '')}" for r in rifs)] for n, c in causes.items()]
    modes = [["mode", "rate (/h)", *causes]]
    for name, mode in values.modes.items():
        modes += [[name.partition(".")[2], mode.known_rate, *map(mode.weights.get, causes)]]
    book(Scores=scores, Modes=modes).save("c.xlsx")
    tables = 'bounds = [0.3, 1.1], scores = "c.xlsx", modes = "c.xlsx"'
    found = rgraph.rates(load(f"rif {', '.join(rifs)}\ninfluence c {{ {tables} }}"))
    assert found.total == pytest.approx(683.105e-6, abs=5e-10)
    assert found.modes == pytest.approx(rgraph.rates(written).modes, rel=1e-12)


@pytest.mark.parametrize("suffix", ["rg", "xml"])
def test_the_worked_model_converts(suffix):
    model = rgraph.load(MODELS / "tables" / "pump_station.rg")
    assert rgraph.rates(model).total == pytest.approx(229.4406e-6)
    rgraph.convert(model, f"copy.{suffix}")
    at_end = rgraph.probability(rgraph.load(f"copy.{suffix}"), at="1000 h").probability
    assert at_end == pytest.approx(rgraph.probability(model, at="1000 h").probability)


def test_the_hook_and_git_see_the_tables():
    load(DIAGRAM.format(TABLES) + '\nimport "e.csv"', **MATRICES, e="name,probability\nE,0.1")
    for table in ("e.csv", "s.csv", "w.csv", "m.csv"):
        assert models_with([table], ["model.rg"]) == ["model.rg"]
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "tables"]):
        subprocess.run(["git", *arguments], check=True, capture_output=True)
    Path("e.csv").write_text("name,probability\nE,0.2")
    Path("m.csv").unlink()
    old = load_version("HEAD:model.rg")
    assert old.values.events["E"].probability == 0.1
    assert rgraph.rates(old).modes == pytest.approx(RATES)
