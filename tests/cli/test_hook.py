import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from rgraph.cli.hook import main

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")

FILES = {
    "pair.rg": 'import "lib/valves.rg"\nparam p = 0.1\ngate top = A and B\nrequire order(top) >= 2',
    "single.rg": 'import "lib/valves.rg"\nparam p = 0.2\ngate top = A or B\n',
    "lib/valves.rg": "event A, B { probability = p }\n",
    "other.rg": 'import "data.xml"\ngate top = A\n',
    "data.xml": '<opsa-mef><model-data><define-basic-event name="A"/></model-data></opsa-mef>',
    "notes.txt": "",
}


@pytest.fixture
def hook(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)
    Path("lib").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)
    for words in ("init -q", "add .", "-c user.name=t -c user.email=t commit -qnm t --no-gpg-sign"):
        subprocess.run(["git", *words.split()], check=True)

    def call(*arguments):
        status = main(arguments)
        return status, re.findall(r"(?m)^rgraph check (.*)", capsys.readouterr().out)

    return call


def test_unrelated_files_are_checked_apart(hook):
    assert hook(*FILES) == (0, ["other.rg", "pair.rg", "single.rg"])


def test_a_part_is_checked_through_each_tracked_model_that_imports_it(hook):
    Path("scratch.rg").write_text('import "lib/valves.rg"')
    assert hook("lib/valves.rg") == (0, ["pair.rg", "single.rg"])
    assert hook("data.xml") == (0, ["other.rg"])
    assert hook("notes.txt") == hook() == (0, [])


def test_one_failure_fails_the_hook(hook):
    Path("pair.rg").write_text(FILES["pair.rg"].replace("A and B", "A or B"))
    assert hook("pair.rg", "single.rg") == (1, ["pair.rg", "single.rg"])


def test_a_deleted_import_fails_its_models(hook):
    subprocess.run(["git", "mv", "data.xml", "moved.xml"], check=True)
    assert hook("moved.xml") == (2, ["other.rg"])


@pytest.mark.parametrize("content", [b'import "single.rg"', b"event A\0"])
def test_a_cycle_or_an_unreadable_file_is_not_passed_over(hook, content):
    Path("single.rg").write_bytes(content)
    assert hook("single.rg") == (2, ["single.rg"])


def test_flags_go_to_check(hook):
    assert hook("--set=p=2", "pair.rg") == (2, ["pair.rg"])
    assert hook("--set=p=0.5", "pair.rg") == (0, ["pair.rg"])
