"""A file that is read in parts gives what one reading of it all gives."""

import random

import pytest
from mutations import mutated_text
from random_text import Grammar, typed

from rgraph.editor import rereading
from rgraph.errors import ModelError, Source
from rgraph.formats.rg.reader import read_rg
from rgraph.model.elements import Draft


def found_by(read, text):
    draft = Draft()
    try:
        imports = read(Source("m.rg", text), draft)
    except ModelError as error:
        return str(error)
    places = [(each.name, str(each.location)) for each in draft.elements]
    imports = [(each.path, each.options, str(each.location)) for each in imports]
    return {**vars(draft), "diagnostics": list(map(str, draft.diagnostics))}, places, imports


@pytest.mark.parametrize("seed", range(12))
def test_random_edits(monkeypatch, seed):
    monkeypatch.setattr(rereading, "PART_LINES", 1 + seed % 3)
    rng, read = random.Random(seed), rereading.Rereader()
    text = "".join(typed(Grammar(rng).file(), rng, comments=0.05)[0] for _ in range(2))
    for edit in range(6):
        assert found_by(read, text) == found_by(read_rg, text), text
        at = rng.randrange(len(text))
        inserted = text[:at] + rng.choice(["\n", "(", "{", "}", " or\n", ",\n"]) + text[at:]
        text = inserted if edit % 2 else mutated_text(text, seed) or inserted


@pytest.mark.parametrize(
    "text", ['title "a"\nevent A\ntitle "b"', "event =\nevent A =\n" * 120, "event A\nrgraph 2"]
)
def test_what_concerns_the_whole_file(monkeypatch, text):
    monkeypatch.setattr(rereading, "PART_LINES", 1)
    assert found_by(rereading.Rereader(), text) == found_by(read_rg, text)


def test_only_the_part_that_changed_is_read_again():
    read, before, after = rereading.Rereader(), Draft(), Draft()
    text = "".join(f"event E{n}\n" for n in range(3 * rereading.PART_LINES))
    read(Source("m.rg", text), before)
    read(Source("m.rg", text.replace("E7\n", "F7\n")), after)
    same = [old is new for old, new in zip(before.elements, after.elements, strict=True)]
    assert same.count(False) == rereading.PART_LINES
