"""Writing Galileo: the text, what is read back, and what is refused or reported."""

import pytest

import rgraph
from rgraph.api.convert import dumps

PLANT = """
title "Two pumps"
mission 1 y
param base = 8.76 /y
event A "Main\\"pump" { rate = base }
event `B 1`, B_1 { rate = 2 * base, dormancy = 10%, stages = 2 }
event P, Q { probability = 1% }
event UNUSED
house on = true
gate top = spare(A and on, `B 1` and on, B_1) or atleast(2, P, Q, pand(P, por(Q, P))) or false
dependency D { trigger = P, fails = [A, UNUSED, B_1], probability = 30% }
restriction R { exclusive = [A, B_1] }
require pfd(top) < 0.9
"""
WRITTEN = """\
// Two pumps
// Rates are per hour.
toplevel "top";
"top" or "top_1" "top_4" "top_7";
"top_1" wsp "top_2" "top_3" "B_1";
"top_2" and "A" "on";
"top_3" and "B_1_2" "on_2";
"top_4" 2of3 "P" "Q" "top_5";
"top_5" pand "P" "top_6";
"top_6" por "Q" "P";
"top_7" prob=0 dorm=1;
"D" pdep=0.3 "P" "A" "B_1";
"R" mutex "A" "B_1";
"A" lambda=0.001 dorm=1; // Main"pump
"B_1_2" lambda=0.002 phases=2 dorm=0.1;
"B_1" lambda=0.002 phases=2 dorm=0.1;
"P" prob=0.01 dorm=1;
"Q" prob=0.01 dorm=1;
"on" prob=1 dorm=1;
"on_2" prob=1 dorm=1;
"""


def test_the_text_and_its_warnings():
    text, warnings = dumps(rgraph.loads(PLANT), "dft")
    assert text == WRITTEN
    said = ["respelled: 'B 1'", "'on'", "comments: 'A'", "'base'", "'UNUSED'", "'top'", "time 8760"]
    assert len(warnings) == len(said)
    assert all(map(str.endswith, (warning.message for warning in warnings), said))
    again = rgraph.loads(text)
    assert (again.tops, again.warnings) == (("top",), ())


def test_block_diagrams_and_further_tops():
    text = "event A, B, C { rate = 1 /h }\nrbd plant = koon(2, A, B, C)\ngate other = A and B"
    model = rgraph.loads(text.replace("koon(2", "koon(3"))
    written, warnings = dumps(model, "dft")
    assert 'toplevel "plant";\n"plant" 1of3 "A" "B" "C";\n"other" and "A" "B";' in written
    assert [warning.message.split(": ")[1] for warning in warnings] == ["'other'", "'plant'"]


PAIR = "event A, B { rate = 1 /h }\n"
MORE = "gate top = A and X\n"
REFUSED = {
    MORE + "event X { rate = 1 /h, repair = 1 h }": "attribute 'repair', which 'X' has",
    MORE + "event X { rate = 1 /h, test = 1 y }": "attribute 'test'",
    MORE + "event X { wear = weibull(shape = 2, scale = 1 y) }": "attribute 'wear'",
    MORE + "event X { rate = 1 /h, repair = 1 h }\ncrew c { members = [X] }": "the crew 'c'",
    MORE + "event X": "no data, such as 'X'",
    MORE + "markov X { start = a, down = [b], a -> b at 1 /h }": "Markov model 'X'",
    MORE + "gate X = not B": "the gate 'not'",
    MORE + "gate X = A xor B": "the gate 'xor'",
    MORE + "rbd X { in -> A -> B -> out }": "the gate 'network'",
    "gate top = A and B\nccf g { members = [A, B], beta = 0.1 }": "common-cause group 'g'",
    "gate top = spare(A, B, switch_failure = 1%)": "'switch_failure', which 'top' has",
    "event X { rate = 1 /h, dormancy = 0 }\ngate top = spare(A, X)\ngate second = X": (
        "whether 'X' runs or waits"
    ),
    "gate top = A or B\nalignment y { phase p { fraction = 1 } }": "alignment 'y'",
    "gate top = A or B\nsubstitution s { hypothesis = A and B, target = false }": "substitution",
    MORE + "rif r { prior = { a: 0.5, b: 0.5 } }\nevent X { probability = by r { a: 0, b: 1 } }": (
        "by a RIF, such as 'r'"
    ),
}


@pytest.mark.parametrize(("text", "cause"), REFUSED.items(), ids=REFUSED.values())
def test_what_would_change_a_number_is_refused(text, cause):
    with pytest.raises(
        rgraph.ModelError, match=rf":\d+: error: Galileo does not support .*{cause}"
    ):
        dumps(rgraph.loads(PAIR + text), "dft")
