import io
import json
import os
import subprocess

import openpyxl
import pytest

import rgraph
from rgraph.cli.main import run

BLUE_POD = {"BPF", "SCFOB", "HLRCB", "PMAIVB", "SVSOPB", "MRBP", "EEPFB", "MUXB"}
PAIR = "event A, B { probability = 0.1 }\n"


class Repository:
    def __init__(self, root):
        self.root = root
        self.git("init", "-q", "-b", "main")

    def git(self, *arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        subprocess.run(["git", *identity, *arguments], cwd=self.root, check=True)

    def write(self, files):
        for name, text in files.items():
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text if isinstance(text, bytes) else text.encode())

    def commit(self, files):
        self.write(files)
        self.git("add", ".")
        self.git("commit", "-q", "-m", "Edit")


@pytest.fixture
def repository(command, tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path))
    root = tmp_path / "repository"
    root.mkdir()
    monkeypatch.chdir(root)
    return Repository(root)


def test_taking_away_a_pod_fails_the_check_and_names_the_single_failures(command, repository):
    text = rgraph.example("bop") + "require sil(no_shear) >= 3\nrequire order(pods) >= 2\n"
    repository.commit({"models/bop.rg": text})
    assert command("check", "models/bop.rg").status == 0
    repository.commit({"models/bop.rg": text.replace("blue_pod and yellow_pod", "blue_pod")})
    check = command("check", "models/bop.rg")
    assert (check.status, check.out.count("FAIL")) == (1, 2)

    sides = "HEAD~1:models/bop.rg", "models/bop.rg"
    result = command("diff", *sides, "--json").results[0]
    assert (result["name"], result["status"]) == ("no_shear", "changed")
    assert set(result["new_single_failures"]) == BLUE_POD
    assert result["added_cut_sets"][:8] == [[name] for name in result["new_single_failures"]]
    assert result["added_cut_sets"][8:] == [["SEMAB", "SEMBB"], ["PLCAB", "PLCBB"]]
    assert len(result["removed_cut_sets"]) == 10 * 10  # each of one pod's with each of the other's
    assert [(m["old"], m["new"]) for m in result["measures"] if m["measure"] == "sil"] == [(3, 2)]
    assert [(c["edits"], c["share"]) for c in result["causes"]] == [(["pods"], 1)]
    for flags in ([], ["--markdown"]):
        done = command("diff", *sides, *flags)
        headline, alarm, failing = [line for line in done.out.splitlines() if line][:3]
        assert (done.status, headline.lstrip("# ")) == (0, "no_shear: changed")
        assert "New single failures" in alarm
        assert set(alarm.split()) > BLUE_POD
        assert "Now fails" in failing
        assert "blue_pod and yellow_pod =" in done.out


def test_imports_come_from_the_revision(command, repository, monkeypatch):
    repository.commit(
        {
            "top.rg": 'import "my models/gate.rg"',
            "my models/gate.rg": 'import "..\\\\lib\\\\ø.rg"\ngate top = A and B',
            "lib/ø.rg": PAIR.encode("utf-16"),
        }
    )
    repository.git("branch", "team/old")
    repository.write({"lib/ø.rg": PAIR.replace("0.1", "0.2")})
    assert rgraph.diff("HEAD:top.rg", "top.rg").measures[0].ratio == pytest.approx(4)
    assert rgraph.diff("top.rg", "team/old:top.rg").measures[0].ratio == pytest.approx(0.25)
    monkeypatch.chdir("my models")
    for old in ("HEAD:./gate.rg", "HEAD:../top.rg", "main^{/Edit|a:b}:my models/gate.rg"):
        assert rgraph.diff(old, "gate.rg").measures[0].ratio == pytest.approx(4)
    assert "write HEAD:./gate.rg" in command("diff", "HEAD:gate.rg", "gate.rg").err
    (repository.root / "lib/ø.rg").unlink()
    assert rgraph.diff("HEAD:top.rg", "main:top.rg").status == "unchanged"


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_tables_come_from_the_revision(repository, suffix):
    def table(**probabilities):
        rows = [("name", "probability"), *probabilities.items()]
        if suffix == "csv":
            return {"data/events.csv": "".join(f"{name},{value}\n" for name, value in rows)}
        book, stream = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append(row)
        book.save(stream)
        return {"data/events.xlsx": stream.getvalue()}

    model = f'import "data/events.{suffix}"\ngate top = A and B'
    repository.commit({"m.rg": model} | table(A=0.1, B=0.1))
    repository.write(table(B=0.2, A=0.3))
    effects = {cause.edits: cause.effect for cause in rgraph.diff("HEAD:m.rg", "m.rg").causes}
    assert effects == pytest.approx({("A",): 0.2 * 0.15, ("B",): 0.1 * 0.2})


def test_links_are_followed_and_a_file_goes_before_a_revision(repository):
    (repository.root / "link.rg").symlink_to("m.rg")
    repository.commit({"m.rg": f"{PAIR}gate top = A and B"})
    repository.write({"HEAD:m.rg": f"{PAIR}gate top = A or B"})
    assert rgraph.diff("HEAD:link.rg", "HEAD:m.rg").new_single_failures == ("A", "B")


@pytest.mark.parametrize(
    ("old", "message"),
    [
        ("HEAD~5:m.rg", "git knows no revision 'HEAD~5'"),
        ("--output=made:m.rg", "git knows no revision '--output=made'"),
        ("$(touch made):m.rg", "git knows no revision"),
        ("HEAD\nHEAD:m.rg", "git knows no revision"),
        ("HEAD:new.rg", "there is no file 'new.rg' at 'HEAD'"),
        ("HEAD:lib", "is a folder"),
        ("HEAD:../m.rg", "outside the repository"),
        ("HEAD:out.rg", "out.rg:1:8: error: this file is outside the repository"),
        ("HEAD:lib/bad.rg", "HEAD:/lib/bad.rg:1:12: error: unknown event"),
        ("HEAD:large.rg", "Git LFS"),
        ("HEAD:", "a revision is written as"),
        ("absent.rg", "cannot read 'absent.rg'"),
    ],
)
def test_bad_sides(command, repository, old, message):
    repository.commit(
        {
            "m.rg": f"{PAIR}gate top = A or B",
            "out.rg": 'import "../m.rg"',
            "lib/bad.rg": "gate top = X",
            "large.rg": "version https://git-lfs.github.com/spec/v1\n",
        }
    )
    repository.write({"new.rg": PAIR, "../m.rg": PAIR})
    done = command("diff", "--", old, "m.rg")
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert not (repository.root / "made").exists()


def test_without_a_repository_or_without_git(command, repository, monkeypatch):
    (elsewhere := repository.root.parent / "elsewhere").mkdir()
    monkeypatch.chdir(elsewhere)
    monkeypatch.setenv("LC_ALL", "C")
    assert "not a git repository" in command("diff", "HEAD:m.rg", "m.rg").err
    monkeypatch.setenv("PATH", str(elsewhere))
    assert "git is not installed" in command("diff", "HEAD:m.rg", "m.rg").err


def test_flags_and_forms(command, repository):
    text = "param p = 0.1\nevent A, B {{ probability = p }}\ngate top = A {} B"
    repository.write({"old.rg": text.format("and"), "new.rg": text.format("or")})
    sides = "diff", "old.rg", "new.rg"
    pfd = command(*sides, "--set", "p=0.5", "--json").results[0]["measures"][0]
    assert (pfd["old"], pfd["new"]) == (0.25, 0.75)
    assert command(*sides, "--top", "A").out.startswith("A: no change")
    assert command(*sides, "--csv").out.startswith("result,measure,of,old,new,")
    assert command(*sides, "--markdown", "--json").status == 2
    for name in ("change.md", "change.json"):
        assert run([*sides, "-o", name]) == 0
    assert (repository.root / "change.md").read_text() == command(*sides, "--markdown").out
    assert json.loads((repository.root / "change.json").read_text())["schema"] == 1
    assert "No edits" in command("diff", "old.rg", "old.rg").out


def test_a_loosened_limit_is_called_out(command, repository):
    text = f"{PAIR}gate top = A or B\nrequire pfd(top) < "
    repository.write({"old.rg": f"{text}0.1", "new.rg": f"{text}0.2"})
    out = command("diff", "old.rg", "new.rg").out
    assert "Limit loosened  pfd(top)" in out
    assert "was < 1.00000e-1" in out


def test_users_text_stays_text(command, repository):
    text = 'event `<b>|x` "\x1b[2J [a](b)" {{ probability = {} }}\ngate `#\x1b` = `<b>|x` or A or B'
    repository.write({"old.rg": PAIR + text.format(0.1), "new.rg": PAIR + text.format(0.2)})
    plain, marked = (command("diff", "old.rg", "new.rg", *f).out for f in ([], ["--markdown"]))
    assert "\x1b" not in plain + marked
    assert r"\<b\>\|x" in marked
    assert r"\[a\](b)" in marked


def test_the_staged_file_is_read_with_its_staged_imports(command, repository, monkeypatch):
    model = 'import "../data/events.rg"\ngate top = A and B\n'
    repository.commit({"models/m.rg": model, "lib/events.rg": PAIR})
    (repository.root / "data").symlink_to("lib")
    repository.write({"lib/events.rg": PAIR.replace("0.1", "0.2")})
    repository.git("add", ".")
    repository.write({"lib/events.rg": PAIR.replace("0.1", "0.3")})
    monkeypatch.chdir("models")
    for staged in (":models/m.rg", ":./m.rg", ":0:models/m.rg"):
        figure = command("diff", staged, "m.rg", "--json").results[0]["measures"][0]
        assert (figure["old"], figure["new"]) == pytest.approx((0.04, 0.09))
    assert "staged files; from this folder, write :./m.rg" in command("diff", ":m.rg", "m.rg").err
