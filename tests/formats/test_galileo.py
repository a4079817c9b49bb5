"""Reading Galileo: what each form becomes, and how each fault is named."""

import math
import re

import pytest

import rgraph
from rgraph.api.convert import dumps
from rgraph.formats.galileo import words

EVENTS = "A lambda=1 dorm=0;\nB lambda=2 dorm=0;\nC lambda=3 dorm=0;"


def read(text, name="tree.dft"):
    return rgraph.loads(text, name=name)


def tree(gates):
    """With those of A, B and C that it names."""
    events = [line for line in EVENTS.split("\n") if re.search(rf"\b{line[0]}\b", gates)]
    return read("\n".join(["toplevel T;", gates, *events]))


def statements(model):
    return {line for line in dumps(model)[0].split("\n")[1:] if line and line[0] != "#"}


def warned(model):
    return "\n".join(warning.message for warning in model.warnings)


def at_one_hour(model):
    return rgraph.probability(model, at="1 h").probability


def failed(rate):
    return -math.expm1(-rate)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("T and A B;", "gate T = A and B"),
        ("T OR A B;", "gate T = A or B"),
        ("T 2of3 A B C;", "gate T = atleast(2, A, B, C)"),
        ("T vot2 A B C;", "gate T = atleast(2, A, B, C)"),
        *((f"T pand{end} B A;", "gate T = pand(B, A)") for end in ("", "-incl", "-inc", "<=")),
        *((f"T por{end} B A;", "gate T = por(B, A)") for end in ("", "-incl", "<=")),
        *((f"T {kind} B A;", "gate T = spare(B, A)") for kind in ("wsp", "csp", "spare")),
        *((f"T {kind} A;", "gate T = A") for kind in ("and", "or", "1of1", "pand", "por")),
        ("T or A F; F fdep B A;", "gate T = A"),
        ("T or A C; F fdep B A C;", "dependency F { trigger = B, fails = [A, C] }"),
        (
            "T or A; F pdep = .3 B A;",
            "dependency F { trigger = B, fails = [A], probability = 0.3 }",
        ),
        ("T or A; F pdep=1.0 B A;", "dependency F { trigger = B, fails = [A] }"),
        ("T or A; Q seq B A;", "restriction Q { sequence = [B, A] }"),
        ("T or A; Q mutex B A;", "restriction Q { exclusive = [B, A] }"),
        ("T or A G; G or F; F fdep B A;", "gate G = false"),
    ],
)
def test_a_gate(written, expected):
    model = tree(written)
    assert expected in statements(model)
    assert (model.tops, model.warnings) == (("T",), ())


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("lambda=1.0E-5", "rate = 1e-5 /h"),
        ("dorm = 3 lambda = .5", "rate = 0.5 /h, dormancy = 3"),
        ("lambda=0 dorm=0", "rate = 0 /h"),
        ("lambda=2 dorm=1 phases=1 interval=1 repl=1 repair=0", "rate = 2 /h"),
        ("lambda=2 phases=3 dorm=0", "rate = 2 /h, stages = 3, dormancy = 0"),
        ("lambda=1/8760", "rate = 1 /h / 8760"),
        ("prob=1", "probability = 1"),
        ("prob=0.25 dorm=1", "probability = 0.25"),
    ],
)
def test_the_keys_of_a_spare(keys, expected):
    model = tree(f"T wsp A S; S {keys};")
    assert {f"event S {{ {expected} }}", "event A { rate = 1 /h }"} <= statements(model)
    assert not model.warnings


def test_names_comments_and_layout():
    text = """/* a head; with "marks"
        */ "A-1'" lambda=1; // "C" lambda=9;
        toplevel"the top";;
        "the top" or A-1'/* and */"toplevel"
            "a//b" ; "toplevel" lambda=2;"a//b"\tlambda=3
        ;"""
    model = read(text)
    assert model.tops == ("the top",)
    assert at_one_hour(model) == pytest.approx(failed(6))
    assert model.elements["toplevel"].location[1:3] == (5, 22)


def test_the_text_tells_the_format():
    assert rgraph.loads("// c\nparam x;\ntoplevel A; A lambda=1;").tops == ("A",)


def test_lives_beyond_the_constant_rate():
    worn = read("toplevel A; A rate=4 shape=2;")
    assert at_one_hour(worn) == pytest.approx(failed(1 / 16))
    assert "as its scale" in warned(worn)
    repaired = read("toplevel A; A lambda=1 repair=4;")
    assert at_one_hour(repaired) == pytest.approx(failed(5) / 5)
    assert not repaired.warnings


def test_parameters_come_from_an_rg_file(tmp_path, command):
    text = "param x; param unused; toplevel T; T or A B; A lambda=100*x; B lambda=(1-x)^2 / 2;"
    (tmp_path / "t.dft").write_text(text)
    (tmp_path / "m.rg").write_text('import "t.dft"\nparam x = 0.02\nmission 1 h')
    done = command("probability", tmp_path / "m.rg", "--set", "x=0.01", "--json")
    assert done.results[0]["probability"] == pytest.approx(failed(1 + 0.99**2 / 2))
    assert (
        "t.dft:1:7: error: the parameter 'x' has no value" in command("pfd", tmp_path / "t.dft").err
    )


@pytest.mark.parametrize(
    ("written", "warning"),
    [
        ("T csp A G; G or S B; S lambda=1;", "no 'dorm'.*dorm=0: 'S'$"),
        ("T hsp A B;", "'hsp' gate does not make its spares hot.*'B'$"),
        ("T wsp A P; P prob=0.5 dorm=0;", "'dorm' has no effect on: 'P'$"),
        ("T and W B; W wsp A B;", "^the 'dormancy' of 'B' has no effect: gates also join"),
        ("T and A Q; Q seq A B;", "dropped from the inputs of a gate: 'Q'$"),
        ("T or A G; G 2of2 B F; F fdep C A;", "never occur.*'G'"),
        ("T or C; F fdep G C; G or A W; W csp A B;", "Storm never starts them: 'A'$"),
        ("T or A A B;", "counts once, in: 'T'$"),
        ("T pand A R; R lambda=1 repair=2;", "rgraph's own rules hold for: 'R'$"),
    ],
)
def test_a_warning(written, warning):
    assert re.search(warning, warned(tree(written)))


def test_a_primary_that_is_joined_to_its_own_gate_runs():
    model = tree("T lambda=0; F fdep G T; G and A W; W csp A B;")
    assert at_one_hour(model) == pytest.approx(failed(1) ** 2)  # lives of the rates 1 and 2 in turn
    assert "Storm" not in warned(tree("T or A W; W csp A B;"))
    with pytest.raises(rgraph.ModelError, match="remove the gate that joins a spare gate to one"):
        dumps(model, "dft")


def test_an_input_counts_twice_in_a_vote():
    model = tree("T 2of3 A A B;")
    assert at_one_hour(model) == pytest.approx(failed(1))
    assert "counts twice" in warned(model)


@pytest.mark.parametrize(
    ("written", "left_out", "waiting"),
    [
        ("T wsp A B; R or B C;", "R C", "B"),
        ("T or A; R wsp B C; F fdep A B; Q seq B C;", "R F Q B C", ""),
        ("T wsp A B; R wsp C B;", "", "B"),  # it may take the spare
        ("T or A; F fdep B A; R wsp C B;", "", "B"),  # it starts the trigger
        ("T or A; G or A B; Q seq C G;", "", ""),
        ("T and W C; W wsp A B; R or B C;", "", ""),  # it joins the spare to the top
        ("T wsp D W; W wsp A B; G or B C; F fdep G D; D lambda=1;", "", "A B C"),
    ],
)
def test_what_bears_on_the_top(written, left_out, waiting):
    model = tree(written)
    assert model.tops == ("T",)
    assert set(re.findall(r"\b[A-Z]\b", written)) - set(model.elements) == set(left_out.split())
    assert ("are left out" in warned(model)) == bool(left_out)
    slower = {name for name, data in model.values.events.items() if data.waits_differently}
    assert slower & model.dynamics.module_of.keys() == set(waiting.split())
    assert read(dumps(model, "dft")[0]).dynamics == model.dynamics


def test_an_importing_file_keeps_what_it_uses(tmp_path):
    (tmp_path / "t.dft").write_text(f"toplevel T; T or A; R or B C;\n{EVENTS}")
    (tmp_path / "m.rg").write_text('import "t.dft"\ngate plant = spare(T, R)')
    model = rgraph.load(tmp_path / "m.rg")
    assert (model.tops, model.warnings) == (("plant",), ())
    assert model.values.events["B"].dormancy == 0


@pytest.mark.parametrize("suffix", ["rg", "xml", "dft"])
def test_an_event_as_the_top(suffix, tmp_path, command):
    (tmp_path / "t.dft").write_text(f"toplevel B; top or A B;\n{EVENTS}")
    command("convert", tmp_path / "t.dft", "-o", tmp_path / f"copy.{suffix}")
    for name in ("t.dft", f"copy.{suffix}"):
        (result,) = command("reliability", tmp_path / name, "--at", "1 h", "--json").results
        assert result["reliability"] == pytest.approx(math.exp(-2))


def test_a_top_that_is_a_trigger_stays_the_top_in_rg():
    text, warnings = dumps(tree("T and A B; F fdep T A; G or C; H fdep G B;"))
    assert rgraph.loads(text).tops == ("top",)
    assert "'top' stands for 'T'" in warnings[0].message


# The place is at the mark ^.
REFUSED = {
    **{f"T ^{kind} A B;": "excludes ties" for kind in ("pand-excl", "por-ex", "pand<", "por<")},
    "T or A; I ^2insp4 A;": "'2insp4', an inspection",
    "T or A; I ^insp0.5 A;": "an inspection",
    "T or A; R ^rdep=2 B A;": "'rdep', a dependency that changes rates",
    "T or A; R ^ru A;": "a repair unit",
    'T ^aph="erl.bcg";': "'aph', a phase-type life",
    "T lambda=1 ^cov=0.9;": "'cov'",
    "T lambda=1 ^res=0.5;": "'res'",
    "T lambda=1 ^repl=2;": "'repl' above 1",
    "T ^mean=1;": "lognormal",
    "T lambda=1 ^prob=0.4;": "'prob' together with 'lambda'",
    "T lambda=1 phases=2 ^repair=1;": "'repair' together with 'phases'",
    "T ^rate=1;": "a constant failure rate is 'lambda'",
    "^T dorm=1;": "needs 'lambda' or 'prob'",
    "T ^lamda=1;": "did you mean 'lambda'",
    "T lambda=1 ^lambda=2;": "given twice",
    "T ^lambda=;": "needs a value",
    "T lambda=^-1;": "'lambda' must be 0 or more",
    "T prob=^1.5;": "from 0 to 1",
    "T lambda=1 phases=^2.5;": "whole number",
    "T lambda=0^,5;": "decimal point",
    "T lambda=2^h;": "not 'h'",
    "T lambda=^1e999;": "too large",
    "T lambda=^1e-999;": "too small",
    "T lambda=^nan;": "no 'param' declares it",
    f"T lambda=^{'(' * 5000}1;": "limit on a value",
    "T or A; ^param x = 2;": "only a name",
    "T or A G; G or B; F fdep C ^G;": "the gate 'G' as a dependent",
    "T or A; F fdep ^Q A; Q seq A B;": "has no output",
    "T or A; F ^pdep B A;": "needs a probability",
    "T or A; F pdep=^2 B A;": "from 0 to 1",
    "T or A; F ^fdep A;": "a trigger and a dependent",
    "T or A; Q seq A ^A;": "listed twice",
    "T ^and;": "needs an input",
    "T ^2of3 A B;": "has 2 inputs",
    "T ^vot3 A B;": "from 1 to its 2 inputs",
    "T ^0of2 A B;": "from 1",
    "T ^nand A B;": "unknown gate type 'nand'",
    "T or A ^Gg; G or A;": "'Gg' is not defined; did you mean 'G'",
    "T or A; ^T or B;": "already defined, on line 2",
    "T or A; toplevel ^A;": "already given, on line 1",
    "T or A G^\nG or B;": "';' must end",
    "T or A G; G lambda=1^\nH lambda=2;": "';' must end",
    'T or A ^"B;': "no partner",
    'T or A "B"^";': "no partner",
    "T or A G; ^G; G or B;": "'G' needs a type",
    "T or A G; ^G;": "'G' needs a type",
    "T or A; ^# or else;": "a comment begins with '//'",
    'T or A ^"";': "cannot be empty",
    "^T or A G; G or T;": "cycle: T -> G -> T",
    "T and U V; U wsp A B; ^V wsp A C;": "a primary cannot be shared",
    "^T wsp G H; G or A B; H or B C;": "overlap",
    "T wsp A B; ^R or B C; F fdep C A;": "joins other events to the spare module 'B'",
}


@pytest.mark.parametrize(("marked", "cause"), REFUSED.items(), ids=[x[:40] for x in REFUSED])
def test_a_fault_is_named_with_its_place(marked, cause):
    with pytest.raises(rgraph.ModelError) as caught:
        tree(marked.replace("^", ""))
    (error,) = caught.value.diagnostics
    assert cause in error.message
    assert error.location[1:3] == (2, marked.index("^") + 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "1:1: error: this file names no top event"),
        ("toplevel A; A lambda=1.5", "1:25: error: a ';' must end"),
        ("toplevel A; A lambda=1; /* B", "1:25: error: this comment has no"),
        ("toplevel Q; Q seq A B;" + EVENTS, "1:10: error: 'Q' cannot be the top event"),
    ],
)
def test_a_fault_of_the_whole_file(text, cause):
    with pytest.raises(rgraph.ModelError, match=cause):
        read(text)


def test_thousands_of_errors_are_counted():
    lines = [f"E{n} lambda=1 cov=1; G{n} or X{n};" for n in range(2000)]
    with pytest.raises(rgraph.ModelError) as caught:
        read("toplevel G0;\n" + "\n".join(lines))
    assert len(caught.value.diagnostics) == 12
    assert str(caught.value).count("1,995 more of this kind") == 2


def test_the_limit_on_size(monkeypatch):
    monkeypatch.setattr(words, "MAX_CHARACTERS", 20)
    with pytest.raises(
        rgraph.ModelError, match="limit on a Galileo file is 20 characters"
    ) as caught:
        read("toplevel A; A lambda=1;")
    assert len(caught.value.diagnostics) == 1


def test_gates_chain_to_any_depth():
    chain = "".join(f"G{n} or G{n + 1};" for n in range(1500))
    assert len(read(f"toplevel G0; {chain} G1500 lambda=1;").graph) == 1501
