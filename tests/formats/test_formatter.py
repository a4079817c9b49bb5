import random
import re
import sys
from pathlib import Path

import pytest
from random_text import Grammar, typed

import rgraph
from rgraph.errors import Source, display_width
from rgraph.formats.rg import formatter
from rgraph.formats.rg.formatter import format_text
from rgraph.formats.rg.reader import read_rg
from rgraph.model.elements import Draft

MODELS = sorted((Path(__file__).parents[2] / "models").rglob("*.rg"))
LONG = [f"component_number_{n}" for n in range(6)]

CANONICAL = f"""\
# The head.

rgraph 1  # the version
import "parts.rg"
param lambda_pt "Dangerous failures of a transmitter, all causes together" =
    8e-7 /h ~ lognormal(error_factor = 3)
param x = -(1 + 2) ^ -3 / d * by r {{ good: 1, poor: 5% }}
event PT1, `23-PT` "Transmitter" {{ rate = 40.730 /1e6h, test = [1 y, 2 y] }}
event V {{
    # Why.
    rate = 1E-06 /h  # a guess
    test = [
        {", ".join(f"{n}0000 h" for n in range(1, 11))},
        110000 h,
    ]
    # The last word.
}}
gate short = not (A or B)
gate below "A label that leaves no room for all of the formula" =
    {" or ".join(LONG[:3])}
gate each =
    {LONG[0]} or
    {LONG[1]} and {LONG[2]} or  # both
    # Then:
    ({LONG[3]} xor {LONG[4]})
gate vote = atleast(
    2,
    {f",{chr(10)}    ".join(LONG)},
)
rbd bridge {{
    in -> A@1 <-> B -> out
}}
markov m {{
    start = up

    up -> down at 1 /y
}}
event_tree kick {{
    A works, B fails -> sealed "Late"
    -> other
}}
rif r {{
    when a = x, b = y {{ good: 0.9, poor: 0.1 }}
}}
influence pump {{
    cause C {{ scores = {{ r: -2 }} }}
}}
template pod(rate, spare = false) "Pod" {{
    event S {{}}

    require order(S) >= 2
}}
instance blue, yellow = pod(1e-6 /h)

# The end.
"""


def statements(text):
    draft = Draft()
    imports = read_rg(Source("<text>", text), draft)
    assert not draft.diagnostics, text
    return draft, [(each.path, each.options) for each in imports]


def test_the_look():
    squeezed = re.sub(r"(?m)^ +| (?=[={~])|(?<=[=,{:~]) (?![^\"\n]*\" =)", "", CANONICAL)
    assert format_text(squeezed) == format_text(CANONICAL) == CANONICAL


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ""),
        (" \n\n", ""),
        ("\n\n  #only  ", "#only\n"),
        ("event A\n\n \n\nevent B\n\n", "event A\n\nevent B\n"),
        ("event A {\n\na = 1\n\nb = 2\n\n}", "event A { a = 1, b = 2 }\n"),
        ("param p = [5y,5  %,3/1e6 h,1\t/h,]", "param p = [5 y, 5%, 3 /1e6h, 1 /h]\n"),
        ("gate g = (A # a\n or B # b\n)", "gate g = (\n    A or  # a\n    B  # b\n)\n"),
        ("ccf c # why\n{\n}", "ccf c {  # why\n}\n"),
        ("rbd r { in ->\n A <->\n out }", "rbd r {\n    in -> A <-> out\n}\n"),
    ],
)
def test_small_cases(text, expected):
    assert format_text(text) == expected


def test_a_slash_keeps_its_meaning_and_its_ambiguity():
    text = "param d = 2 h\nparam a = 1 /d\nparam b = 1 / d\nparam c = 1/d\n"
    assert format_text(text) == text
    with pytest.raises(rgraph.ModelError, match="both a unit and a parameter"):
        rgraph.loads(text)


@pytest.mark.parametrize("seed", range(120))
def test_meaning_and_comments_are_kept(seed):
    rng = random.Random(seed)
    breaks = rng.choice([0.03, 0.3, 1])
    text, comments = typed(Grammar(rng).file(), rng, breaks, rng.choice([0.3, 1]), blanks=0.2)
    formatted = format_text(text)
    assert statements(formatted) == statements(text)
    assert re.findall(r'#\d+ ".*', formatted) == comments
    assert format_text(formatted) == formatted
    assert not re.search(r" \n|\n\n\n|\t", formatted)


@pytest.mark.parametrize("seed", range(60))
def test_the_layout_does_not_depend_on_the_typing(seed):
    rng = random.Random(seed)
    tokens = Grammar(rng).file()
    formatted = format_text(typed(tokens, rng, 0)[0])
    assert format_text(typed(tokens, rng, 0.5)[0]) == formatted
    # Only names and their label, which the grammar cannot part, may run over.
    assert all('"long' in line for line in formatted.split("\n") if display_width(line) > 100)


def test_a_line_may_have_exactly_100_columns():
    assert format_text(f"gate g = {'弁' * 43} or B").count("\n") == 1
    assert format_text(f"gate g = {'弁' * 43} or BC").count("\n") == 2


def test_long_and_deep_formulas():
    wide = "gate g = " + " or ".join(f"E{n}" for n in range(2000))
    assert format_text(wide).count("\n") == 2001
    deep = "gate g=" + "atleast(1,(" * 99 + "A" + "))" * 99
    assert statements(format_text(deep)) == statements(deep)


def test_nesting_too_deep_to_verify_is_refused(request):
    usual = sys.getrecursionlimit()  # the kernel may have raised it
    request.addfinalizer(lambda: sys.setrecursionlimit(usual))
    sys.setrecursionlimit(1000)
    with pytest.raises(rgraph.ModelError, match="limit on nesting"):
        format_text("gate g=" + "not " * 2000 + "A")


@pytest.mark.parametrize(
    "wrong", ["gate g = A and B  # c\n", "gate g = A or B\n", "gate g = A or  # c\n"]
)
def test_a_fault_in_the_layout_is_caught(monkeypatch, wrong):
    monkeypatch.setattr(formatter, "lay_out", lambda *_: wrong)
    with pytest.raises(rgraph.RgraphError, match="did not read back the same"):
        format_text("gate g=A or B # c")


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_the_models_are_formatted(command, path):
    done = command("fmt", "--check", path)
    assert (done.status, done.out, done.err) == (0, "", "")
