"""Output survives full disks, Ctrl-C, closed pipes, old terminals and spaces in paths."""

import io
import os
import subprocess
import sys

import pytest

MODEL = 'title "Sør 弁"\nimport "the parts.rg"\ngate top = Ø and B\n'
WRITERS = [
    *(("cutsets", suffix) for suffix in ("txt", "csv", "json")),
    *(("draw", suffix) for suffix in ("svg", "dot")),
    *(("convert", suffix) for suffix in ("rg", "xml")),
    *(("fmeca", suffix) for suffix in ("csv", "xlsx")),
    ("plot", "svg"),
    ("report", "html"),
]


@pytest.fixture
def model(tmp_path):
    folder = tmp_path / "my models"
    folder.mkdir()
    (folder / "the parts.rg").write_text("event Ø, B { rate = 1e-6 /h, test = 1 y }", "utf-8")
    (folder / "a model.rg").write_text(MODEL, "utf-8")
    return folder / "a model.rg"


@pytest.mark.parametrize(("name", "suffix"), WRITERS)
def test_a_failed_or_interrupted_write_leaves_the_old_output(
    name, suffix, model, command, monkeypatch
):
    target = model.with_name(f"the result.{suffix}")
    assert command(name, model, "-o", target).status == 0
    before = {path: path.read_bytes() for path in model.parent.iterdir()}
    assert before[target]

    class Failing(io.FileIO):
        failed = False

        def write(self, data):
            if self.failed:
                return len(data)
            self.failed = True
            super().write(data[:10])
            raise failures.pop()

    failures = [KeyboardInterrupt(), OSError(28, "No space left on device")]
    monkeypatch.setattr("rgraph.files.open", Failing, raising=False)
    full = command(name, model, "-o", target)
    assert full.status == 2
    assert f"'{target}': No space left on device" in full.err
    assert command(name, model, "-o", target).status == 130
    assert {path: path.read_bytes() for path in model.parent.iterdir()} == before


def rgraph(*arguments, **streams):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [sys.executable, "-m", "rgraph", *arguments]
    return subprocess.run(command, env=environment, timeout=120, check=False, **streams)


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def test_text_and_errors_on_a_terminal_that_is_not_utf8(model):
    assert rgraph("cutsets", model, capture_output=True).stdout.startswith(b"S\xf8r \\u5f01")
    missing = rgraph("cutsets", model.with_name("弁.rg"), capture_output=True)
    assert missing.returncode == 2
    assert b"\\u5f01.rg" in missing.stderr


@pytest.mark.skipif(os.name != "posix", reason="pipes close in other ways there")
class TestClosedPipe:
    def test_bytes(self, model, closed_pipe):
        done = rgraph("convert", model, stdout=closed_pipe, stderr=subprocess.PIPE)
        assert (done.returncode, done.stderr) == (141, b"")

    def test_errors(self, closed_pipe):
        """As in `rgraph check missing.rg 2>&1 | head`: status 1 would say that a check fails."""
        assert rgraph("check", "missing.rg", stderr=closed_pipe).returncode == 141

    def test_no_standard_output_at_all(self, model):
        target = model.with_suffix(".csv")
        done = rgraph("cutsets", model, "-o", target, preexec_fn=lambda: os.close(1))
        assert done.returncode == 0
        assert "Ø" in target.read_text("utf-8")
