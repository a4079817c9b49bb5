import json
import sys

import pytest

from rgraph.cli import progress
from rgraph.cli.main import run


@pytest.fixture
def path(tmp_path):
    file = tmp_path / "pair.rg"
    file.write_text("""
        param lambda = 1e-3 /h
        event A, B { rate = lambda, test = 1000 h }
        gate one = A
        gate both = A and B""")
    return str(file)


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)


def test_json_has_a_result_for_each_top(path, capsys, eager):
    assert run(["simulate", path, "--json", "--lives", "20000", "--seed", "3"]) == 0
    out, err = capsys.readouterr()
    one, both = json.loads(out)["results"]
    assert (one["name"], both["name"]) == ("one", "both")
    assert (one["lives"], one["seed"], one["exact"]) == (20000, 3, False)
    assert one["pfd_avg"] == pytest.approx(0.367879, abs=4 * one["standard_error"])
    assert err == ""  # no progress, since this is no terminal


def test_text_never_shows_zero_for_no_failure(path, capsys):
    flags = ["--top", "both", "--lives", "1000", "--set", "lambda=1e-12 /h"]
    assert run(["simulate", path, *flags]) == 0
    out = capsys.readouterr().out
    assert "PFDavg        no failure seen" in out
    assert "0 to 3.682e-3  SIL 2" in out


def test_bad_lives(path, capsys):
    assert run(["simulate", path, "--lives", "0"]) == 2
    assert "--lives" in capsys.readouterr().err


def test_a_terminal_shows_progress_and_is_wiped(path, capsys, monkeypatch, eager):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert run(["simulate", path, "--top", "one", "--lives", "1000"]) == 0
    *_, last, blank, rest = capsys.readouterr().err.split("\r")
    assert last.startswith("100%  1,000 of 1,000 lives")
    assert (blank, rest) == (" " * len(last), "")


def test_progress_fits_the_terminal_and_is_wiped_after_ctrl_c(capsys, monkeypatch, eager):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "60")

    def interrupted():
        with progress.progress_line("\x1b[2J" + "long" * 50, "lives") as show:
            show(1, 2)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    _, line, blank, _ = capsys.readouterr().err.split("\r")
    assert "\x1b" not in line
    assert (len(line), blank) == (59, " " * 59)
