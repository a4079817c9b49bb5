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
    text, solved = (MODELS / f"{name}.rg").read_text(encoding="utf-8"), 0
    for seed in range(16):
        damaged = mutated_text(text, seed)
        if seed % 4 == 0:
            formatted(damaged)
        with suppress(rgraph.ModelError):
            solved += analysed(rgraph.loads(damaged))
    assert solved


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
