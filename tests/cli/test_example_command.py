import tomllib

import pytest

import rgraph
from rgraph.api.examples import example_model, example_names


def test_the_list_has_every_model_with_its_title(command):
    listed = command("example")
    assert listed.status == 0
    for words in ("Switching between the pods", "field_data/control_module", "tables/pump_station"):
        assert words in listed.out
    assert "fitted" not in listed.out


@pytest.mark.parametrize("name", ["bop_switchover", "control_module", "tables/pump_station"])
def test_a_model_with_companions_is_whole_as_files_and_as_text(name, command, tmp_path):
    original = example_model(name)
    for _ in range(2):
        assert command("example", name, "-o", tmp_path / "mine.rg").status == 0
    for model in (rgraph.load(tmp_path / "mine.rg"), rgraph.loads(rgraph.example(name))):
        assert model.values.events == original.values.events
        assert (model.title, set(model.tops)) == (original.title, set(original.tops))
    assert (tmp_path / "records.csv").exists() == (name == "control_module")


def test_nothing_is_written_if_a_companion_is_in_the_way(command, tmp_path):
    (tmp_path / "modes.csv").write_text("mine")
    refused = command("example", "pump_station", "-o", tmp_path / "a.rg")
    assert refused.status == 2
    assert "modes.csv' exists and differs" in refused.err
    assert command("example", "bop_switchover", "-o", tmp_path / "bop.rg").status == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_every_file_is_package_data(request):
    root = request.config.rootpath
    settings = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))
    patterns = settings["tool"]["setuptools"]["package-data"]["*"]
    shipped = {path for pattern in patterns for path in (root / "models").rglob(pattern)}
    packages = (root / "setup.py").read_text(encoding="utf-8")
    assert all(f'"{p.parent.name}"' in packages for p in shipped if p.parent.name != "models")
    present = {
        path for path in (root / "models").rglob("*.*") if path.suffix not in (".py", ".pyc")
    }
    assert shipped == present
    assert len(example_names()) == len([path for path in shipped if path.suffix == ".rg"]) - 1
