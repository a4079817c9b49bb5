"""`rgraph fit`: from a table to figures, model text and plots."""

import csv
import json
import math
import runpy
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import rgraph
from rgraph.api.fit import fit, fit_text
from rgraph.cli.main import run

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "models" / "field_data"
RECORDS = str(EXAMPLE / "records.csv")
LIVES = "time,failed\n40,1\n95,1\n180,1\n365,0\n365,0\n"
HOURS = LIVES.replace("time", "time (h)")
DATES = "start,end,failed\n2020-01-01,2020-01-11,F\n2020-01-01,,S\n"
COUNTS = "failures,exposure (h)\n6,500000\n"


@pytest.fixture
def command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(content, *arguments):
        Path("t.csv").write_text(content, encoding="utf-8")
        status = run(["fit", "t.csv", *arguments])
        return (status, *capsys.readouterr())

    return call


def result(command, content, *arguments):
    status, out, err = command(content, *arguments, "--json")
    assert status == 0, err
    return json.loads(out)["results"][0]


def test_a_table_with_no_unit_is_reported_in_its_own(command):
    plain = result(command, LIVES, "--model", "weibull")
    times = np.array([40, 95, 180, 365, 365])
    powers = times ** plain["shape"]
    assert 1 / plain["shape"] == pytest.approx(
        powers @ np.log(times) / powers.sum() - np.log(times[:3]).mean()
    )
    assert plain["scale"] ** plain["shape"] == pytest.approx(powers.sum() / 3)
    assert plain["unit"] is None
    assert "--unit" in plain["notes"][0]
    days = result(command, LIVES, "--model", "weibull", "--unit", "d")
    assert (days["scale"], days["unit"]) == (pytest.approx(24 * plain["scale"]), "h")


def test_dates_stand_for_durations(command):
    found = result(command, DATES, "--model", "exponential", "--until", "2020-01-31")
    assert found["rate"] == pytest.approx(1 / (40 * 24))


def test_columns_and_values_can_be_named(command):
    table = "Age (d),Censored,N\n10,0,2\n30,1,3\n"
    named = ["--model", "exponential", "--time", "age", "--failed", "censored"]
    found = result(command, table, *named, "--failed-value", "0", "--count", "n")
    assert found["rate"] == pytest.approx(2 / (110 * 24))
    assert "may mean the reverse" in command(table, *named)[2]


def test_a_column_of_counts_does_not_pass_unseen(command):
    assert "--count Qty" in command("time,failed,Qty\n1,1,4\n2,0,9\n")[2]


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        (LIVES + "-5,1\n", "", "t.csv:7:1: error: row 7, column A ('time'): '-5' is a negative"),
        (LIVES + "0,1\n", "--model weibull", "row 7, column A ('time'): '0' makes a failure at"),
        (LIVES + "1e300,1\n", "", "outside the range of real times"),
        (LIVES.replace(",1", ",0"), "--model weibull", "t.csv: there are no failures in the 5"),
        ("time\n1\n2\n", "", "give --all-failed"),
        (LIVES, "--all-failed", "would overrule the column 'failed'"),
        (LIVES, "--by site", "there is no column 'site'"),
        ("time,failed\n", "", "there are no records"),
        ("time,failed\n5,0\n9,1\n9,1\n", "--model weibull", "the fit does not converge"),
        (DATES, "", "row 3, column B ('end'): the cell is empty; for units still in service"),
        (DATES.replace("01-11", "01-00"), "--until 2021-01-01", "is not a date"),
        (DATES.replace("2020-01-11", "2019-01-11"), "--until 2021-01-01", "before the start"),
        (DATES, "--until 2019-01-01", "comes after --until"),
        (COUNTS + "1.5,7\n", "--model rate", "'1.5' is not a count"),
        (COUNTS, "--model oreda", "needs two installations"),
        (COUNTS, "--model rate --prior 1e-6", "a prior is 'jeffreys', or is written as"),
        (COUNTS, "--model rate -o x.svg", "have no plot"),
        (LIVES, "--prior jeffreys", "--prior does not go with the model 'best'"),
        (LIVES, "--model cox", "give --covariate"),
        (LIVES, "--confidence 90", "between 0 and 1"),
        (LIVES, "--at 1y", "takes a plain number"),
        (LIVES, "-o x.rg", "a model needs units"),
        (HOURS, "--model lognormal -o x.rg", "the language has no lognormal life"),
        (HOURS, "--plot ttt", "needs a file"),
        (HOURS, "-o t.csv", "would write over the records"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_bad_input_names_the_row_or_the_cause(command, content, arguments, message):
    status, out, err = command(content, *arguments.split())
    assert (status, out) == (2, "")
    assert message in err
    assert [path.name for path in Path().iterdir()] == ["t.csv"]


@pytest.mark.parametrize(
    ("arguments", "shown", "column"),
    [
        ("--by field --mode mode --at 1y", "Log-rank test", "mttf_lower"),
        ("--model weibull --method rank-regression", "R²", "r_squared"),
        ("--model kaplan-meier --by field --at 1y", "20 of 105 steps", "at_risk"),
        ("--model cox --covariate depth --covariate field", "field = North", "hazard_ratio"),
        ("--model power-law --system module", "Laplace test", "intensity"),
        ("--model oreda --failures failed --exposure time --by field", "Deviation", "rate_upper"),
    ],
)
def test_each_model_prints_as_text_json_and_csv(command, arguments, shown, column):
    if "cox" in arguments or "power-law" in arguments:
        pytest.importorskip("surpyval")
    content = Path(RECORDS).read_text()
    if "power-law" in arguments:
        content, arguments = HOURS, "--model power-law"
    assert shown in command(content, *arguments.split())[1]
    assert column in next(csv.reader(command(content, *arguments.split(), "--csv")[1].split("\n")))
    assert result(command, content, *arguments.split())["exact"] is False


def test_a_rate_as_model_text(command):
    assert command(COUNTS, "--model", "rate", "--name", "valve", "-o", "x.rg")[0] == 0
    text = Path("x.rg").read_text()
    assert "param valve_rate = 1.2e-5 /h ~ gamma(shape = 6)" in text
    assert "from t.csv" in text
    model = rgraph.loads(text + "event V { rate = valve_rate, test = 1 y }\ngate top = V")
    x = 1.2e-5 * 8760
    assert rgraph.pfd(model).pfd_avg == pytest.approx(1 - (1 - math.exp(-x)) / x)


def test_the_uncertainty_in_the_text_gives_back_the_limits_of_the_fit():
    found = fit(RECORDS, model="weibull", at="1 y")
    text = fit_text(found, name="m")
    values = rgraph.loads(text).values
    shape, scale, hazard = (
        values.parameters[f"m_{name}"].magnitude for name in ("shape", "scale", "cumulative_hazard")
    )
    assert (shape, scale) == pytest.approx((found.shape, found.scale), rel=1e-6)
    spreads = [
        values.distributions[f"m_{n}"].arguments["sigma"] for n in ("shape", "cumulative_hazard")
    ]
    reach = 1.644854 * math.hypot(spreads[0] * math.log(hazard), spreads[1]) / shape
    assert scale * math.exp(reach) == pytest.approx(found.limits["scale"][1], rel=3e-3)


def test_any_label_gives_text_that_loads():
    pytest.importorskip("surpyval")
    labels = ['a "b"\nparam x = 1', "a-b", "a b", "###", "Ørn ½", "A_b_2"]
    lives = np.random.default_rng(0).exponential(100, 120)
    table = {"time (h)": lives, "failed": lives > 20, "kind": np.resize(labels, 120)}
    by_kind = rgraph.loads(fit_text(fit(table, model="exponential", by="kind")))
    assert len(by_kind.values.distributions) == 7
    ratios = rgraph.loads(fit_text(fit(table, model="weibull", covariates="kind")))
    assert sum(name.endswith("_ratio") for name in ratios.values.distributions) == 5


@pytest.mark.parametrize("plot", ["survival", "hazard", "probability", "ttt"])
def test_plots_keep_labels_as_text(command, plot):
    table = "time,failed,site\n1,1,<b>$x$\n3,1,<b>$x$\n4,0,b\n2,1,b\n9,1,b\n5,0,c\n"
    status, _, err = command(table, "--by", "site", "--plot", plot, "-o", "x.svg")
    assert (status, err.strip()) == (
        0,
        "warning: 2 of 3 parts are drawn: those with the most failures",
    )
    assert "<b>$x$: 2 failures" in "".join(ElementTree.parse("x.svg").getroot().itertext())


def test_the_worked_example_is_what_its_recipe_makes():
    generate = runpy.run_path(str(ROOT / "benchmarks" / "control_module_records.py"))["records"]
    assert generate() == Path(RECORDS).read_text()
    found = fit(RECORDS, model="weibull", mode="mode")
    assert fit_text(found, name="scm") == (EXAMPLE / "fitted.rg").read_text()

    # A test finds the failures since the last one, and the module goes on ageing.
    starts = np.arange(16)[:, None] * 4380.0
    times = starts + 4380 * (np.arange(2000) + 0.5) / 2000
    worn = (times / found.scale) ** found.shape - (starts / found.scale) ** found.shape
    model = rgraph.load(EXAMPLE / "control_module.rg")
    assert not model.warnings
    expected = -np.expm1(-worn).mean()
    assert rgraph.pfd(model, top="no_redundancy").pfd_avg == pytest.approx(expected, rel=1e-5)
