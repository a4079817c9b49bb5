"""Programs that used a release keep working, and its model files open whole.

Each folder has files that one release read or wrote, and what that release itself recorded.
"""

import json
from pathlib import Path

import pytest
from releases import surface

RELEASES = {
    path.parent: json.loads(path.read_text(encoding="utf-8"))
    for path in Path(__file__).parent.glob("*/surface.json")
}
# Release 1 left out that the top must hold too, and so was wrong under the `xor` of this top.
CORRECTED = {
    ("1", "analyze plant.rg", f"/results/0/importance/{kind}/0/fussell_vesely")
    for kind in ("events", "groups")
}
each_release = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)


def test_the_first_release_is_recorded():
    assert "1" in [folder.name for folder in RELEASES]


@each_release
def test_every_function_takes_its_old_arguments(folder):
    now = surface.api()
    for name, old in RELEASES[folder]["api"].items():
        by_position = [argument for argument in old if argument.startswith("positional")]
        assert now[name][: len(by_position)] == by_position
        assert set(old) <= set(now[name])
        added = (argument.split() for argument in now[name] if argument not in old)
        assert [words for words in added if len(words) == 2 and "var" not in words[0]] == []


@each_release
def test_every_command_takes_its_old_flags(folder):
    now = surface.flags()
    for command, old in RELEASES[folder]["flags"].items():
        assert set(old) <= set(now[command])


@pytest.mark.parametrize(
    ("folder", "line"),
    [(folder, line) for folder, record in RELEASES.items() for line in record["runs"]],
    ids=lambda value: getattr(value, "name", value),
)
def test_old_files_give_the_old_keys_and_numbers(folder, line):
    old, now = RELEASES[folder]["runs"][line], surface.output(line, folder)
    assert [path for path in old if not any(x.startswith(path) for x in now)] == []
    given = {
        path: pytest.approx(value, rel=1e-6, abs=1e-20) if isinstance(value, float) else value
        for path, value in old.items()
        if value not in (None, []) and (folder.name, line, path) not in CORRECTED
    }
    assert {path: now[path] for path in given} == given
