"""Damaged models and tables are refused with a message, or else give sound results."""

import csv
import io
import re
import shutil
from contextlib import suppress
from pathlib import Path

import pytest
from mutations import analysed, assert_sound, formatted, mutated_rows, mutated_text

import rgraph
from rgraph.api.convert import dumps

MODELS = Path(__file__).parents[2] / "models"
GALILEO = MODELS.parent / "docs" / "reference" / "galileo.md"


def rows_of(path):
    return list(csv.reader(io.StringIO(path.read_text(encoding="utf-8"))))


def write_rows(path, rows, seed):
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, delimiter=",,;\t"[seed % 4]).writerows(rows)


@pytest.mark.parametrize("name", ["bridge", "hipps", "hipps_sif", "pods", "pump", "scm"])
def test_models(name):
    assert solved_when_damaged((MODELS / f"{name}.rg").read_text(encoding="utf-8"), range(16))


STATEMENTS = {
    "standby": """mission 1 y
        event A, B, S { rate = 1e-3 /h, dormancy = 10%, repair = 10 h }
        event C, D { rate = 1e-5 /h, stages = 2 }
        event POWER { rate = 1e-5 /h, test = 1 mo }
        gate top = spare(A, S, switch_failure = 2%) and spare(B, S) or pand(C, D) or por(D, m)
        dependency blackout { trigger = POWER, fails = [A], probability = 0.5 }
        restriction cracks { sequence = [C, D] }
        crew fitter { members = [A, B], size = 1 }
        markov m { start = ok, down = [bad], ok -> bad at 1e-6 /h, bad -> ok every 3 mo }""",
    "plant": """mission 1 y
        event A, B, C, D { probability = 0.01 }
        event LEAK { rate = 1e-5 /h, repair = 8 h }
        house off = false
        gate barrier = A and (B or off) or C
        substitution rule { hypothesis = A and B, target = D }
        event_tree one { frequency = LEAK, barrier works -> ok, barrier fails -> lost }
        event_tree two { frequency = 0.1 /y, houses = { off: true }
            barrier works -> ok, barrier fails -> lost }
        alignment year { phase run { fraction = 0.9 }
            phase stop { fraction = 0.1, houses = { off: true } } }""",
}


@pytest.mark.parametrize("name", STATEMENTS)
def test_statements(name):
    assert solved_when_damaged(STATEMENTS[name], range(12))


def solved_when_damaged(text, seeds):
    solved = 0
    for seed in seeds:
        damaged = mutated_text(text, seed)
        if seed % 4 == 0:
            formatted(damaged)
        with suppress(rgraph.ModelError):
            model = rgraph.loads(damaged)
            for alignment in model.alignments[:1]:
                with suppress(rgraph.UsageError):
                    model = model.with_phase(alignment.phases[-1].name)
            solved += analysed(model)
    return solved


@pytest.mark.parametrize("name", ["events.csv", "modes.csv", "scores.csv", "devices.csv"])
def test_tables_of_a_model(name, tmp_path):
    folder, solved = shutil.copytree(MODELS / "tables", tmp_path / "tables"), 0
    rows = rows_of(folder / name)
    model = folder / ("trip_loop.rg" if name == "devices.csv" else "pump_station.rg")
    for seed in range(16):
        write_rows(folder / name, mutated_rows(rows, seed), seed)
        with suppress(rgraph.ModelError):
            solved += analysed(rgraph.load(model))
    assert solved


def test_galileo():
    text, solved = re.search(r"```text\n(.*?)```", GALILEO.read_text(encoding="utf-8"), re.S)[1], 0
    for seed in range(40):
        with suppress(rgraph.ModelError):
            model = rgraph.loads(mutated_text(text, seed), name="tree.dft").with_mission("1 y")
            for suffix in ("rg", "dft"):
                assert len(rgraph.loads(dumps(model, suffix)[0]).tops) == 1
            solved += analysed(model)
    assert solved


def test_field_data(tmp_path):
    path, solved = tmp_path / "records.csv", 0
    rows = rows_of(MODELS / "field_data" / "records.csv")[1:30]
    for seed in range(20):
        write_rows(path, mutated_rows(rows, seed), seed)
        with suppress(rgraph.RgraphError):
            assert_sound(rgraph.fit(path, model="exponential"))
            solved += 1
    assert solved


def test_a_cell_that_overflows_through_its_own_unit():
    with pytest.raises(rgraph.ModelError, match="is too large"):
        rgraph.fit({"time": ["1 y", "1e308 y"], "failed": [1, 1]})
