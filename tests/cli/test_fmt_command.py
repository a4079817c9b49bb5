import io
import os
import sys

import pytest

UNTIDY, TIDY = 'event  på "Blå €"# é\ngate g=på', 'event på "Blå €"  # é\ngate g = på\n'


@pytest.fixture
def file(tmp_path):
    def write(content, name="m.rg"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def test_check_names_the_files_and_writes_nothing(command, file):
    untidy, tidy = file(UNTIDY), file(TIDY, "tidy.rg")
    done = command("fmt", "--check", untidy, tidy)
    assert (done.status, done.out) == (1, f"{untidy}: not formatted\n")
    assert untidy.read_bytes() == UNTIDY.encode()


def test_only_what_changes_is_written(command, file):
    untidy, tidy = file(UNTIDY), file(TIDY, "tidy.rg")
    untidy.chmod(0o640)
    os.utime(tidy, (1, 1))
    done = command("fmt", untidy, tidy)
    assert (done.status, done.out) == (0, f"{untidy}: formatted\n")
    assert untidy.read_bytes() == TIDY.encode()
    assert untidy.stat().st_mode & 0o777 == 0o640
    assert tidy.stat().st_mtime == 1


def test_a_broken_file_is_left_and_a_part_is_formatted(command, file):
    broken, part = file("event  A\ngate g = A B\ngate h 1"), file("gate g=unknown", "part.rg")
    done = command("fmt", broken, part, part.with_name("none.rg"))
    assert done.status == 2
    assert f"{broken}:2:12: error" in done.err
    assert f"{broken}:3:8: error" in done.err
    assert "cannot read" in done.err
    assert broken.read_text() == "event  A\ngate g = A B\ngate h 1"
    assert part.read_text() == "gate g = unknown\n"


def test_a_failed_write_leaves_the_file_whole(command, file, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    path = file(UNTIDY)
    monkeypatch.setattr("pathlib.Path.replace", full)
    done = command("fmt", path)
    assert (done.status, done.err) == (
        2,
        f"error: cannot write '{path}': No space left on device\n",
    )
    assert [each.read_bytes() for each in path.parent.iterdir()] == [UNTIDY.encode()]


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "cp1252"), ("", "utf-16-le")]
    + [("\ufeff", name) for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le")],
)
def test_encoding_and_line_ends_are_kept(command, file, mark, encoding, end):
    path = file((mark + UNTIDY.replace("\n", end)).encode(encoding))
    assert command("fmt", path).status == 0
    assert path.read_bytes() == (mark + TIDY.replace("\n", end)).encode(encoding)
    assert command("fmt", "--check", path).status == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (UNTIDY.encode() + b" # \xe5", "save it as UTF-8"),
        (b"event  A # \x81", "save it as UTF-8"),
        (b"<opsa-mef/>", "is XML"),
        (b"rgraph  2", "language version"),
    ],
    ids=range(4),
)
def test_refusals(command, file, content, message):
    path = file(content)
    done = command("fmt", path)
    assert done.status == 2
    assert message in done.err
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("flags", "text", "status", "out"),
    [
        ([], UNTIDY, 0, TIDY),
        ([], TIDY, 0, TIDY),
        ([], "gate", 2, ""),
        (["--check"], UNTIDY, 1, "<stdin>: not formatted\n"),
    ],
)
def test_standard_input(command, monkeypatch, flags, text, status, out):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    done = command("fmt", *flags, "-")
    assert (done.status, done.out) == (status, out)
