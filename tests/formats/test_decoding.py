"""However a file was saved, it reads as the clean one does, or says why not."""

import codecs
import gc
from pathlib import Path

import pytest

from rgraph.errors import Diagnostic, ModelError
from rgraph.formats import decoding
from rgraph.formats.decoding import decode
from rgraph.formats.loading import load, loads

LABEL = "Kjøling på “dekk” – 5 €"
SAMPLES = {
    "m.rg": f'event Ø {{ probability = 0.25 }}\n\ngate top "{LABEL}" = Ø\n',
    "m.xml": f"""<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef><define-basic-event name="Ø"><float value="0.25"/></define-basic-event>
<define-gate name="top"><label>{LABEL}</label><event name="Ø"/></define-gate></opsa-mef>
""",
}


def decoded(data: bytes) -> tuple[str, list[str]]:
    warnings: list[Diagnostic] = []
    return decode("m", data, warnings).text, [warning.headline for warning in warnings]


def declaring(encoding: str) -> str:
    return f"<?xml version='1.0' encoding='{encoding}'?>\n"


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_saved_forms_read_alike(tmp_path: Path, name: str, line_end: str, encoding: str) -> None:
    path = tmp_path / name
    path.write_bytes(SAMPLES[name].replace("\n", line_end).encode(encoding))
    model = load(path)
    assert model.elements == loads(SAMPLES[name]).elements
    top = model.elements["top"]
    assert top.label == LABEL
    assert top.location
    assert top.location.line == 3
    assert len(model.warnings) == (encoding == "cp1252")


def test_a_guess_at_windows_1252_is_located() -> None:
    assert decoded(b"a\r\nb\xf8") == (
        "a\nbø",
        ["m:2:2: warning: this file is not UTF-8, and was read as Windows-1252"],
    )


def test_a_stray_byte_leaves_the_other_letters_whole() -> None:
    text, (warning,) = decoded("blå\nsjø ".encode() + b"\xe9")
    assert text == "blå\nsjø é"
    assert warning.startswith("m:2:5: warning: this byte is not UTF-8")


@pytest.mark.parametrize(
    ("declared", "actual", "text"),
    [
        ("windows-1251", "cp1251", "Насос"),
        ("Shift_JIS", "sjis", "弁"),
        ("ISO-8859-1", "cp1252", "€"),
    ],
)
def test_a_declared_encoding_is_obeyed(declared: str, actual: str, text: str) -> None:
    text = declaring(declared) + text
    assert decoded(text.encode(actual)) == (text, [])


def test_utf_8_under_a_stale_declaration() -> None:
    text = declaring("ISO-8859-1") + "blå"
    assert decoded(text.encode()) == (
        text,
        ["m:2:3: warning: this file declares another encoding, but was read as UTF-8"],
    )


def test_marks_at_either_end_are_dropped() -> None:
    assert decoded(codecs.BOM_UTF8 * 2 + b"a\n\x1a") == ("a\n", [])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (declaring("klingon").encode(), "unsupported encoding 'klingon'"),
        (declaring("hex").encode(), "unsupported encoding 'hex'"),
        (codecs.BOM_UTF8 + b"a\nbc\xff", "m:2:3: error: the file is marked as utf-8"),
        ("a\nbc".encode("utf-16")[:-1], "m:2:2: error: the file is marked as utf-16"),
        (b"event A\nevent \0B\n", "not a text file: line 2"),
    ],
)
def test_undecodable_files_are_refused(data: bytes, message: str) -> None:
    with pytest.raises(ModelError, match=message):
        decoded(data)


def test_every_unreadable_file_is_named(tmp_path: Path) -> None:
    with pytest.raises(ModelError) as caught:
        load(tmp_path / "absent.rg", tmp_path)
    assert [d.message.startswith("cannot read") for d in caught.value.diagnostics] == [True, True]


def test_size_limit(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(decoding, "MAX_FILE_BYTES", 4)
    (tmp_path / "m.rg").write_text("event A")
    with pytest.raises(ModelError, match="over the limit"):
        load(tmp_path / "m.rg")


def test_a_failed_load_leaves_the_garbage_collector_on() -> None:
    with pytest.raises(ModelError):
        loads("gate top = nothing")
    assert gc.isenabled()
