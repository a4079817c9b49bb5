import random
import re

import pytest

pytest.importorskip("pygls", reason="the extra 'lsp' is not installed")

from lsp_client import Editor, covered, edited
from lsprotocol import types
from pygls.exceptions import JsonRpcException

import rgraph

# Every name that ends in a digit is a symbol of its own. The words that it shares with others, as
# in comments and labels, must not follow it.
WHOLE = """\
mission 2 * tau1
param tau1 "🛢 tau" = 1 y
param lam1 = by rif1 { good1: 1e-6 /h, poor1: 2e-6 /h }
event A1, B1, `C1` "🛢🛢" { rate = lam1, test = tau1, info = { note: "x" } }
event D1 { rate = pump1.FTS1 + pump1.total, test = tau1 }
house off1 = false
ccf group1 { members = [A1, B1], beta = 5% }
template pod1(rate1, supply1, care1 = rif1) {
    event valve1 { rate = rate1, test = tau1 }
    markov chain1 { start = up1, down = [down1], up1 -> down1 at rate1 }
    gate fails1 = valve1 or supply1 or chain1
}
template stack1(other1, care2) {
    param own1 = by care2 { good1: 1 /y, poor1: 2 /y }
    instance inner1 = pod1(1e-6 /h, supply1 = other1.fails1)
    event spare1 { rate = own1 }
    gate lost1 = inner1.fails1 and spare1
}
instance blue1, yellow1 = pod1(rate1 = 1e-7 /h, supply1 = A1)
instance big1 = stack1(blue1, rif1)
rbd net1
{
    in -> A1@x -> C1 -> out
    in -> B1 <->
        D1 -> out
}
gate top1 = atleast(2, big1.lost1, big1.inner1.valve1, yellow1.fails1) or
    (net1 and not off1)
event_tree kick1 {
    frequency = 1 /y
    consequences = { blowout1: 10 }
    top1 works -> sealed1
    top1 fails, A1 works -> late1
    top1 fails, A1 fails -> blowout1 "Bad"
}
event_tree late1 { B1 works -> sealed1, B1 fails -> blowout1 }
gate bad1 = kick1.blowout1
rif rif1 { prior = { good1: 0.5, poor1: 0.5 } }
rif rif2 {
    when rif1 = good1 { high1: 0.9, low1: 0.1 }
    when rif1 = poor1 { high1: 0.5, low1: 0.5 }
}
rif rif3 {
    noisy_or = [yes1, no1]
    when rif2 = low1 { yes1: 0.2 }
}
influence pump1 {
    bounds = [0.3, 1.1]
    cause wear1 { scores = { rif2: 1 }, weights = { rif2: 1 }, new = [rif2] }
    mode FTS1 { rate = 1e-6 /h, causes = { wear1: 1 } }
}
observe rif2 { state = high1 }
observe rif3 { likelihood = { yes1: 1, no1: 0.5 } }
scenario worst1 { tau1 = 2 y, rif1 = poor1, off1 = true, mission = tau1 }
require frequency(kick1.blowout1) < 1 /y
require pfd(top1) < 1
param rule1 = "trip"
sif trip1 {
    subsystem sensors1 "Sensors" { vote = koon(1, A1, B1), on_detected = rule1 }
    subsystem logic1 { vote = C1 }
}
template loop1(device1, route1) {
    sif guard1 { route = route1, subsystem final1 { vote = series(device1, trip1.logic1) } }
    require spurious_rate(guard1.final1) < 1 /y
}
instance north1 = loop1(D1, "2H")
gate blind1 = trip1.sensors1 and north1.guard1.final1
require claimed_sil(north1.guard1) >= 1
event_tree flagged1 {
    houses = { off1: true }
    disjoint = false
    off1 works -> unflagged1
    off1 fails -> unflagged1 "off" { houses = { off1: true, D1: false } }
}
scenario out1 { A1 = failed, D1.test = tau1, blue1.valve1.rate = lam1, pump1.FTS1.rate = 1 /y }
scenario out2 { group1.beta = 0.1, rif3 = no1, kick1.frequency = 2 /y, net1 = working }
alignment year1 { phase always1 { fraction = tau1 / tau1, houses = { off1: true } } }
event swapped1, swapped2, swapped3
substitution swap1 { hypothesis = swapped1 and swapped2, source = [swapped2], target = swapped3 }
param stuck1 = 2%
event main1, backup1, power1 { rate = 1 /y, repair = 1 d }
gate pair1 = spare(main1, backup1, switch_failure = stuck1)
dependency blackout1 { trigger = power1, fails = [main1, backup1], probability = stuck1 }
restriction order1 { sequence = [main1, backup1] }
crew fitter1 { members = [main1, backup1] }
markov tested1 {
    start = fine1
    down = [hidden1]
    fine1 -> hidden1 at 1 /y
    hidden1 -> fine1 every tau1
}
"""
SYMBOL = r"\b[A-Za-z]+\d\b"


@pytest.fixture(scope="module")
def running():
    editor = Editor()
    yield editor
    assert editor.leave() == 0


@pytest.fixture
def editor(running, tmp_path):
    (tmp_path / "på #1").mkdir()
    running.move_to(tmp_path / "på #1")
    return running


def marked(text, offset):
    return f"{text[:offset]}|{text[offset:]}"


def definition(editor, text, name="m.rg"):
    params = types.DefinitionParams(**editor.type(text, name))
    return editor.places(editor.ask("textDocument/definition", params))


def choices(editor, text):
    items = editor.ask("textDocument/completion", types.CompletionParams(**editor.type(text)))
    return {item.label: item for item in items}


def hover(editor, text):
    found = editor.ask("textDocument/hover", types.HoverParams(**editor.type(text)))
    assert found is None or found.contents.kind == types.MarkupKind.PlainText
    return found and found.contents.value


def formatted(editor, text):
    where = editor.type(text)["text_document"]
    params = types.DocumentFormattingParams(where, types.FormattingOptions(2, False))
    return editor.ask("textDocument/formatting", params)


def test_errors_come_and_go_while_typing(editor):
    assert editor.capabilities.position_encoding == "utf-16"
    editor.type('\ufeffevent A, B # \u2028\f\r\ngate g "🛢🛢" = A or Bb\r\ngate h = A and')
    assert [problem[:2] for problem in editor.problems()] == [("Error", "Bb"), ("Error", "and")]
    editor.type("\ufeffevent A, B\ngate g = A")
    assert editor.problems() == [("Warning", "B", "event 'B' is never used")]
    editor.type("event A\ngate g = A", "untitled:Untitled-1")
    assert editor.problems("untitled:Untitled-1") == []


def test_imports_come_from_buffers_first(editor):
    editor.save("lib/parts.rg", "event A\ngate inner = A or missing")
    editor.type('import "lib/parts.rg"\ngate g = inner or B')
    assert [p[1] for p in editor.problems() + editor.problems("lib/parts.rg")] == ["B", "missing"]
    editor.type("event A, B\ngate inner = A", "lib/parts.rg")
    assert editor.problems() == editor.problems("lib/parts.rg") == []
    editor.close("lib/parts.rg")
    editor.type('import "none.rg"')
    assert "cannot read" in editor.problems()[0][2]
    assert editor.problems("lib/parts.rg") == []


def test_a_part_is_judged_within_its_whole(editor):
    editor.save("main.rg", 'import "lib/part.rg"\nevent A')
    assert definition(editor, "gate g = |A", "lib/part.rg") == [("main.rg", 2, "A")]
    assert editor.problems("lib/part.rg") == []


@pytest.mark.parametrize(
    ("use", "line", "name"),
    [
        ("big1.inner1.val|ve1", 9, "valve1"),
        ("big1.in|ner1.valve1", 15, "inner1"),
        ("|big1.inner1", 20, "big1"),
        ("other1.fails1|", 11, "fails1"),
        ("rif1 = |poor1, off1", 38, "poor1"),
        ("-> |C1", 4, "`C1`"),
        ("pump1.|total", 47, "pump1"),
        ("= |stack1(", 13, "stack1"),
        ("trip1.sen|sors1", 59, "sensors1"),
        ("north1.guard1.fi|nal1", 63, "final1"),
    ],
)
def test_definition(editor, use, line, name):
    text = WHOLE.replace(use.replace("|", ""), use, 1)
    assert definition(editor, text) == [("m.rg", line, name)]


def test_definition_from_and_to_broken_statements(editor):
    text = "event X {\n rate = (\ngate g = atleast(2, |A,\nevent A { rate = "
    assert definition(editor, text) == [("m.rg", 4, "A")]


def test_a_safety_function_is_completed(editor):
    head = "event A, B\nsif f {\n"
    assert set(choices(editor, head + "|")) == {"demand", "route", "subsystem"}
    assert set(choices(editor, head + "subsystem s { |")) == {"vote", "on_detected"}
    assert not choices(editor, head + "subsystem |")
    assert {"A", "koon"} <= set(choices(editor, head + "subsystem s { vote = |"))
    assert {'"1H"', '"2H"'} <= set(choices(editor, head + "route = |"))
    rules = choices(editor, head + 'subsystem s { on_detected = "s|" }')
    assert set(rules) == {"stay", "shutdown", "trip", "drop"}
    assert set(choices(editor, 'event A { type = "|')) == {"A", "B"}
    assert not choices(editor, head + 'subsystem s "|')
    assert "sif" in choices(editor, "template t() {\n|")
    assert "f.s" in choices(editor, head + "subsystem s { vote = A }\n}\ngate g = |")
    assert {"du", "partial_test"} <= set(choices(editor, "event A { |"))
    assert {"claimed_sil", "spurious_rate"} <= set(choices(editor, "require |"))


def test_standby_is_completed(editor):
    head = "param p = 1%\nevent A, B\ngate g = A or B\n"
    assert set(choices(editor, head + "dependency d { |")) == {"trigger", "fails", "probability"}
    assert set(choices(editor, head + "dependency d { trigger = |")) == {"A", "B", "g"}
    assert set(choices(editor, head + "crew c { members = [A, |")) == {"A", "B"}
    assert {"pand", "por", "spare", "standby"} <= set(choices(editor, head + "gate h = |"))
    assert {"B", "switch_failure"} <= set(choices(editor, head + "gate h = spare(A, |"))
    values = set(choices(editor, head + "gate h = spare(A, B, switch_failure = |"))
    assert values & {"p", "A"} == {"p"}
    assert set(choices(editor, "markov m { up -> down |")) == {"at", "every"}
    assert "crew" in choices(editor, "template t() {\n|")
    text = head + "dependency |d { trigger = A, fails = B, probability = p }"
    assert hover(editor, text) == "dependency d\nA takes down B, with probability 1%"


def test_hover_on_a_subsystem(editor):
    text = "event A, B { probability = 0.1 }\n"
    text += 'sif f { subsystem |s "Pair" { vote = koon(1, A, B), on_detected = "trip" } }'
    assert hover(editor, text).splitlines()[:5] == [
        "subsystem f.s",
        "Pair",
        "Vote: 1oo2",
        "A detected fault votes to trip.",
        "Probability: 1.00000e-2 (exact)",
    ]
    on_function = text.replace("|", "").replace("sif f", "sif |f")
    assert "In low demand, by route 1H." in hover(editor, on_function)


def test_references(editor):
    editor.save("other.rg", "event A\ngate g = A")
    editor.save("part.rg", 'gate p "A" = A # A\ntemplate t() { event A }')
    at = editor.type('import "part.rg"\nevent A\ngate g = p or `|A`')
    for declaration in (True, False):
        params = types.ReferenceParams(context=types.ReferenceContext(declaration), **at)
        found = editor.places(editor.ask("textDocument/references", params))
        assert found == [("m.rg", 2, "A")] * declaration + [("m.rg", 3, "A"), ("part.rg", 1, "A")]


@pytest.mark.parametrize("old", sorted(set(re.findall(SYMBOL, WHOLE))))
def test_rename_each_symbol(editor, old):
    start = random.Random(old).choice(list(re.finditer(rf"\b{old}\b", WHOLE))).start()
    expected = re.sub(rf"`{old}`|\b{old}\b", "ny_ø", WHOLE)
    assert editor.rename(marked(WHOLE, start), "ny_ø") == {"m.rg": expected}


def test_rename_adds_and_drops_backticks(editor):
    text = "template t() { event v }\ninstance b = t()\ngate g = b.|v"
    tagged = "template t() { event `23-V` }\ninstance b = t()\ngate g = `b.23-V`"
    assert editor.rename(text, "23-V") == editor.rename(text, "`23-V`") == {"m.rg": tagged}
    assert editor.rename(tagged.replace("b.", "b.|"), "v") == {"m.rg": text.replace("|", "")}
    assert editor.rename("event A\ngate g = |A", "or") == {"m.rg": "event `or`\ngate g = `or`"}
    text = "event |v { probability = 0.1 }\nscenario s { v.probability = 0.2 }"
    tagged = "event `23-V` { probability = 0.1 }\nscenario s { `23-V.probability` = 0.2 }"
    assert editor.rename(text, "23-V") == {"m.rg": tagged}
    decomposed = "event`a\u030a`\ngate g = not`|å`"
    assert editor.rename(decomposed, "B") == {"m.rg": "event B\ngate g = not B"}


def test_rename_follows_a_gate_that_is_an_initiator(editor):
    text = (
        "event A { rate = 1 /y, repair = 1 h }\nevent B\ngate lost = A\n"
        "event_tree t { frequency = |lost, B works -> ok, B fails -> CD }"
    )
    assert editor.rename(text, "trip") == {"m.rg": text.replace("|", "").replace("lost", "trip")}


def test_rename_keeps_namesakes_apart(editor):
    text = (
        'param rate "rate" = 1 /h # rate\ntemplate t(rate) { event E { rate = rate } }\n'
        "instance i = t(rate = |rate)\nmarkov m { start = rate, down = [x], rate -> x at rate }"
    )
    expected = (
        text.replace("param rate", "param r").replace("|rate", "r").replace("at rate", "at r")
    )
    assert editor.rename(text, "r") == {"m.rg": expected}


def test_rename_follows_a_shared_file_into_every_model(editor):
    editor.save("lib/part.rg", '\ufeffevent A "🛢" { probability = p }\r\ngate g = A\r\n')
    editor.save("b.rg", 'import "lib/part.rg"\r\r\nparam p = 0.2')
    editor.save("unrelated.rg", "param p = 0.3")
    assert editor.rename('import "lib/part.rg"\nparam |p = 0.1', "q") == {
        "m.rg": 'import "lib/part.rg"\nparam q = 0.1',
        "b.rg": 'import "lib/part.rg"\r\r\nparam q = 0.2',
        "lib/part.rg": 'event A "🛢" { probability = q }\r\ngate g = A\r\n',
    }


@pytest.mark.parametrize(
    ("text", "new", "reason"),
    [
        ("event |A, B", "B", "already defined"),
        ("event |A", "a`b", "cannot be a name"),
        ("event |A\ngate g = A or", "B", "mend the errors"),
        ("event A { |probability = 1 }", "p", "no name here"),
        ("event |A\ntemplate t(B) { gate g = A or B }", "B", "means something else"),
        ("markov m { start = a, down = [b], a -> b at 1/h, b -> |c at 1/h }", "a", "else"),
        ("param |x = 1\nparam r = 1/d", "d", "both a unit and a parameter"),
        ("influence p { mode M { rate = 1/h } }\nparam r = p.|total", "t", "not defined in .rg"),
        ('import "x.xml"\ngate g = |X', "Y", "not defined in .rg"),
        ("event |loose", "B", "'logic.rg' uses 'loose' without defining it"),
        (
            "template a() { event |v }\ntemplate b() { event v }\ntemplate c(p) { gate g = p.v }\n"
            "instance x = a()\ninstance y = b()\ninstance i = c(x)\ninstance j = c(y)",
            "w",
            "would break the model: unknown",
        ),
    ],
)
def test_rename_is_refused_with_the_reason(editor, text, new, reason):
    event = '<define-basic-event name="X"><float value="0.1"/></define-basic-event>'
    editor.save("x.xml", f"<opsa-mef><model-data>{event}</model-data></opsa-mef>")
    editor.save("logic.rg", "gate top = loose")
    with pytest.raises(JsonRpcException, match=reason):
        editor.rename(text, new)


def test_prepare_rename_marks_one_part(editor):
    at = editor.type(WHOLE.replace("big1.inner1", "big1.inn|er1"))
    span = editor.ask("textDocument/prepareRename", types.PrepareRenameParams(**at))
    assert covered(WHOLE, span) == "inner1"


@pytest.mark.parametrize(
    ("typed", "wanted", "unwanted"),
    [
        ("ev", "event event_tree gate", "A1"),
        ("template t(a) {\n ", "event instance", "import"),
        ("template t(a) {\n event own\n gate g = ", "a own A1", "valve1"),
        ("event ", "", "A1 event"),
        ("event E { rate = 1 /h, ", "test wear", "members A1"),
        ("event E { rate = ", "lam1 pump1.FTS1 pump1.total by exp", "A1 test"),
        ("event E { rate = 1e-6 ", "/h FIT /1e6h", "lam1"),
        ("event E { wear = weibull(", "shape scale", "A1"),
        ("param p = 1 ~ ", "lognormal gamma", "tau1"),
        ("gate g = A1 or\n (blue1.", "blue1.fails1 big1.inner1.valve1 atleast", "tau1 valve1"),
        ("gate g = A1 ", "or and", "B1 h"),
        ("ccf c { members = [A1, ", "B1", "top1"),
        ("param p = by ", "rif1 rif2", "tau1"),
        ("param p = by rif2 { high1: 1, ", "low1", "good1"),
        ("rif r { when rif1 = good1, rif2 = ", "high1 low1", "good1"),
        ("observe rif1 { state = ", "good1 poor1", "high1"),
        ("scenario s { rif3 = ", "yes1 no1", "tau1"),
        ("markov m {\n up -> gone at 1 /h\n start = ", "up gone", "up1"),
        ("markov m {\n ", "start down", "A1"),
        ("event_tree t {\n A1 ", "works fails", "B1"),
        ("event_tree t {\n A1 works -> ", "sealed1 late1", "B1"),
        ("instance i = ", "pod1 stack1", "A1"),
        ("instance i = pod1(", "supply1 A1 lam1", "valve1"),
        ("require ", "pfd order", "top1"),
        ("gate g = A1 # or ", "", "A1 or"),
        ('gate g "1 ', "", "A1 h"),
    ],
)
def test_completion(editor, typed, wanted, unwanted):
    for text in (f"{WHOLE}{typed}|", f"{typed}|\n{WHOLE}"):
        found = set(choices(editor, text))
        assert found >= set(wanted.split())
        assert not found & set(unwanted.split())


@pytest.mark.parametrize(
    ("typed", "label", "result"),
    [
        ("P|", "PT-1", "`PT-1`"),
        ("`PT-|`", "PT-1", "`PT-1`"),
        ("atleast(2 /|", "/h", "atleast(2 /h"),
    ],
)
def test_what_a_completion_types(editor, typed, label, result):
    head = 'event `PT-1`\ngate g "🛢" = '
    item = choices(editor, head + typed)[label]
    assert edited(editor.texts["m.rg"], [item.text_edit]) == head + result


def test_hover(editor):
    text = 'event A, B { probability = 0.5 }\ngate |g "**Both** <b>\x1b" = A or B'
    head, label, figure = hover(editor, text).split("\n")
    assert (head, label) == ("gate g", "**Both** <b>\\x1b")
    assert float(re.fullmatch(r"Probability: (\S+) \(exact\)", figure)[1]) == 0.75
    assert hover(editor, text + " or").endswith("gate g\n**Both** <b>\\x1b")
    assert hover(editor, text + " or C").endswith("No figures while the model has errors.")
    assert hover(editor, "param |t = 12 * 730 h") == "parameter t\nValue: 1 y"
    assert "Not computed" in hover(editor, "event A\ngate |g = A")
    assert "use --mission" in hover(editor, "event A { rate = 1 /y }\ngate |g = A")
    assert "Depends on the state of rif1" in hover(editor, WHOLE.replace("m lam1", "m |lam1"))
    assert hover(editor, "ev|ent A") is None


def test_hover_over_a_tested_event_of_an_instance(editor):
    text = (
        'template t() { event V "Valve" { rate = 1e-6 /h, test = 1 y } }\n'
        'instance b "Blue" = t()\ngate g = b.|V'
    )
    shown = hover(editor, text)
    assert shown.startswith("event b.V\nBlue: Valve\n")
    figures = map(float, re.findall(r"(?:Probability|PFDavg): (\S+)", shown))
    # 1 - exp(-x), and 1 - (1 - exp(-x)) / x, for x = 0.00876
    assert list(figures) == pytest.approx([8.72174e-3, 4.36724e-3], rel=1e-5)


def test_hover_gives_up_on_a_hard_gate(editor):
    rng, names = random.Random(0), [f"E{n}" for n in range(300)]
    terms = (" and ".join(rng.sample(names, 3)) for _ in range(900))
    text = f"event {', '.join(names)} {{ probability = 0.1 }}\ngate |g = {' or '.join(terms)}"
    shown = hover(editor, text)  # there may or may not have been time for bounds
    assert "limits of a hover" in shown or "not exact: from" in shown


def test_formatting(editor):
    text = 'event  A "🛢"\r\ngate g=A # \u2028 🛢'
    tidy = 'event A "🛢"\r\ngate g = A  # \u2028 🛢\r\n'
    assert edited(text, formatted(editor, text)) == tidy
    assert not formatted(editor, tidy)
    assert not formatted(editor, "gate  g =")


def test_no_text_breaks_a_request(editor):
    rng = random.Random(0)
    for _ in range(60):
        cut, end = sorted(rng.sample(range(len(WHOLE)), 2))
        junk = "".join(rng.choices('{}()[]"`,=.\n -> by', k=rng.randrange(4)))
        text = f"{WHOLE[:cut]}{junk}|{WHOLE[end:]}"
        for ask in (definition, choices, hover, formatted):
            ask(editor, text)  # an error in the server would be raised here
    assert definition(editor, "event A\ngate g = |A") == [("m.rg", 1, "A")]


def test_every_attribute_is_on_offer():
    from rgraph.editor.completion import ATTRIBUTES

    frames = {
        "markov": "markov x { %s, a -> b at 1 /h }",
        "import": 'import "x.csv" { %s }',
        "cause": "influence i { cause x { %s } }",
        "subsystem": "sif f { subsystem x { %s } }",
        "phase": "alignment a { phase x { %s } }",
        "path": "event_tree t { -> ok { %s } }",
        "mode": "influence i { mode x { %s } }",
        "observe": "rif r\nevent e\nobserve r { %s }\nobserve e { %s }",
    }
    for block, offered in ATTRIBUTES.items():
        with pytest.raises(rgraph.ModelError) as error:
            rgraph.loads(frames.get(block, block + " x { %s }").replace("%s", "qqq = 1"))
        listed = re.findall(r"the attributes are (.*)", str(error.value))
        assert set(re.findall(r"'(\w+)'", " ".join(listed))) <= set(offered)
        assert listed, error.value


def test_without_pygls(command, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    done = command("lsp")
    assert (done.status, done.out) == (2, "")
    assert "rgraph-reliability[lsp]" in done.err


def test_a_long_list_of_completions_is_cut_to_what_fits_the_letters(editor):
    events = f"event {', '.join(f'E{n}' for n in range(600))}\n"

    def asked(line):
        params = types.CompletionParams(**editor.type(events + line))
        return editor.ask("textDocument/completion", params)

    assert asked("gate top = |").is_incomplete
    assert len(asked("gate top = |").items) == 500
    labels = [item.label for item in asked("gate top = e599|").items]
    assert labels == ["E599"]
