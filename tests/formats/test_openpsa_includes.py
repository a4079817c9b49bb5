"""Open-PSA files that include others."""

import hashlib
import subprocess
from pathlib import Path

import pytest
from open_psa import as_printed, define, mef, needs_scram, ref, scram, xml

import rgraph
from rgraph.api.convert import dumps
from rgraph.formats.git import load_version
from rgraph.formats.loading import Loader

XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'
EITHER = xml("or", ref("basic-event", "A"), ref("basic-event", "B"))
TREE = define("fault-tree", "FT", define("gate", "top", EITHER))
DATA = xml("model-data", define("basic-event", "A", 0.1), define("basic-event", "B", 0.2))


def include(href, more=""):
    return f'<xi:include {XI} href="{href}" {more}/>'


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def written(files):
        for name, text in files.items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text)
        return next(iter(files))

    return written


def pointing(pointer, text):
    return {"m.xml": mef(TREE, include("d.xml", f'xpointer="{pointer}"')), "d.xml": text}


AS_SCRAM = [
    {"m.xml": mef(TREE, include("my%20data.xml")), "my data.xml": DATA},
    pointing("xpointer(/opsa-mef/*)", mef(DATA)),
    pointing("element(/1/2)", mef(TREE, DATA)),
    {
        "m.xml": mef(include("sub/t.xml", """xpointer="xpointer(/*/*[@name='FT'])" """), DATA),
        "sub/t.xml": mef(TREE.replace(EITHER, include("f.xml")), DATA),
        "sub/f.xml": EITHER,
    },
]
WHOLE = [
    {"m.xml": mef(TREE, '<include file="d.xml"/>'), "d.xml": mef(DATA)},
    {
        "m.xml": mef(include("t.xml"), include("d.xml")),
        "t.xml": mef(TREE, include("d.xml")),
        "d.xml": mef(DATA),
    },
]


@pytest.mark.parametrize("files", AS_SCRAM + WHOLE)
def test_included_files_are_part_of_the_model(files, write):
    model = rgraph.load(write(files))
    assert rgraph.probability(model).probability == pytest.approx(1 - 0.9 * 0.8)
    digests = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in files.items()}
    assert sorted(model.sources) == sorted(digests.items())
    assert dict(rgraph.loads(dumps(model, "rg")[0]).elements) == dict(model.elements)


@needs_scram
@pytest.mark.parametrize("files", AS_SCRAM[:3])
def test_scram_reads_the_same(files, write):
    assert scram(write(files))[0] == {"top": as_printed(0.28)}


@pytest.mark.parametrize("names", [("m.xml", "d.xml"), ("d.xml", "m.xml")])
def test_a_model_that_is_named_too_is_read_once(names, write):
    write(WHOLE[0])
    assert len(rgraph.load(*names).sources) == 2


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("\n" + DATA.replace("0.2", "x"), "d.xml:2", "'x'"),
        ("\n<model-data>", "d.xml:2", "malformed"),
        (mef("\n", include("m.xml")), "d.xml:2", "include cycle: m.xml -> d.xml -> m.xml"),
        (mef("\n", include("d.xml")), "d.xml:2", "include cycle"),
        (mef("\n", include("none.xml")), "d.xml:2", "cannot read 'none.xml'"),
        ("\n" + include("e.xml"), "d.xml:2", "only an include"),
        ('<include file="e.xml"/>', "d.xml:1", "only an include"),
        (mef(include("")), "d.xml:1", "needs the name of a file"),
        (mef(include("e.xml", 'parse="text"')), "d.xml:1", "'parse'"),
        (mef(include("e.xml", 'xml:base="sub/"')), "d.xml:1", "'xml:base'"),
        (mef(include("e.xml", 'xpointer="xpointer(//a)"')), "d.xml:1", "is not supported"),
        (mef(include("e.xml", 'xpointer="element(/2)"')), "d.xml:1", "selects nothing"),
        (mef(include("e.xml")[:-2], "><xi:fallback/></xi:include>"), "d.xml:1", "xi:fallback"),
    ],
)
def test_an_error_has_its_place_in_the_included_file(text, place, cause, write):
    with pytest.raises(rgraph.ModelError) as caught:
        rgraph.load(write({"m.xml": mef(TREE, include("d.xml")), "d.xml": text, "e.xml": DATA}))
    (error,) = caught.value.diagnostics
    assert str(error.location).startswith(place)
    assert cause in error.message


@pytest.mark.parametrize("href", ["https://a.invalid/d", "file:d.xml", "//a.invalid/d", "%2F/a/d"])
def test_a_url_is_refused_by_its_text(href):
    """The loader reads from a dictionary, so that nothing could be opened in any case."""
    with pytest.raises(rgraph.ModelError, match="fetches nothing"):
        Loader({"m.xml": mef(include(href)).encode()}.__getitem__).load(["m.xml"])


def test_files_that_double_at_each_level_meet_a_limit(write, monkeypatch):
    monkeypatch.setattr("rgraph.formats.openpsa.includes.MAX_REPEATS", 50)
    files = {f"{n}.xml": xml("or", *[include(f"{n + 1}.xml")] * 2) for n in range(30)}
    with pytest.raises(rgraph.ModelError, match="included again"):
        rgraph.load(write({"m.xml": mef(include("0.xml")), **files, "30.xml": EITHER}))


def test_a_revision_includes_its_own_files(write):
    write(WHOLE[0])
    who = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init", "-q"], ["add", "."], [*who, "commit", "-qm", "first"]):
        subprocess.run(["git", *arguments], check=True)
    write({"d.xml": mef(DATA.replace("0.2", "0.5"))})
    found = [rgraph.probability(load_version(name)).probability for name in ("HEAD:m.xml", "m.xml")]
    assert found == pytest.approx([0.28, 0.55])
