import json
from pathlib import Path
from types import SimpleNamespace

import pytest

import rgraph
from rgraph.cli.main import run

ROOT = Path(__file__).parent.parent


def pytest_sessionstart():
    """A stale build beside an edited source would have the tests pass on old code."""
    for built in (ROOT / "rgraph").rglob("*.so"):
        source = built.with_name(built.name.split(".")[0] + ".py")
        if not source.exists() or source.stat().st_mtime > built.stat().st_mtime:
            pytest.exit(f"{built.name} is stale: run 'python setup.py build_ext --inplace'")


@pytest.fixture
def shared():
    """Finds reference data that is kept beside the checkout, or skips the test."""

    def find(name):
        path = ROOT.parent / "shared" / name
        if not path.exists():
            pytest.skip(f"the reference data ../shared/{name} is not there")
        return path

    return find


@pytest.fixture(scope="session")
def bop():
    return rgraph.load(ROOT / "models" / "bop.rg")


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs the command line from the root of the checkout."""
    monkeypatch.chdir(ROOT)

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        results = json.loads(out)["results"] if "--json" in arguments and out else None
        return SimpleNamespace(status=status, out=out, err=err, results=results)

    return call
