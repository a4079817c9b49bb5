import networkx as nx
import pytest

import rgraph


def errors(text):
    with pytest.raises(rgraph.ModelError) as caught:
        rgraph.loads(text)
    return [(d.location.line, d.location.column, d.message) for d in caught.value.diagnostics]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("90 min", 1.5),
        ("2 d + 1 w - 1 h", 215),
        ("1 y / 1 mo", 12),
        ("40.73 /1e6h", 4.073e-5),
        ("2/1e6 h", 2e-6),
        ("500 FIT", 5e-7),
        ("876 /y", 0.1),
        ("5%", 0.05),
        ("1 / 8 h", 0.125),
        ("6 / d", 2),
        ("2 * d * y", 30),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1", 0.5),
        ("10 - 4 - 3", 3),
        ("24 / 4 / 2 * 3", 9),
        ("exp(log(7))", 7),
        ("min(3 h, 1 h, 2 h) + max(1 h, 1 d)", 25),
        ("6 / min(2, 3)", 3),
        ("(4 h * 9 h) ^ 0.5", 6),
        ("1 +\n 2", 3),
        ("(1\n + 2)  # comment", 3),
        (".5E+1", 5),
    ],
)
def test_values(expression, expected):
    model = rgraph.loads(f"param x = {expression}\nparam d = 3\nparam y = 5")
    assert model.values.parameters["x"].magnitude == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("formula", "cut_sets"),
    [
        ("A or B and C", "A|B C"),
        ("(A or B) and C", "A C|B C"),
        ("not A and B", "B"),
        ("A xor B or C", "A|B|C"),
        ("A and\n  B", "A B"),
        ("atleast(2,\n A, B and C,\n orange,\n)", "A orange|A B C|B C orange"),
        ("A or orange", "A|orange"),
        ("`23-PT-1042A` and note", "23-PT-1042A note"),
        ("event and A", "A event"),
        ("A or A", "A"),
        ("A and on or B and off", "A"),
    ],
)
def test_formulas(formula, cut_sets):
    model = rgraph.loads(f"""gate top = {formula}
        event A, B, C, orange, note, event, `23-PT-1042A`
        house on = true
        house off = false""")
    assert "|".join(" ".join(c.events) for c in rgraph.cutsets(model).cut_sets) == cut_sets


def event(data):
    return f"event A {{ {data} }}"


GROUP = "event A, B, C { probability = 0.1 }\n"
CHAIN = "markov m { start = a, down = [b], a -> b at 1 /h"


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        (
            "event EEPFB, EEPBY\ngate g = EEPBF",
            (2, 10),
            "unknown event 'EEPBF'; did you mean 'EEPFB'?",
        ),
        ("event A\ngate A = true", (2, 6), "already defined, as the event at <text>:1:7"),
        ("gate a = b\ngate b = c or false\ngate c = not (a and true)", (1, 6), "a -> b -> c -> a"),
        ("param a = 2 * b\nparam b = a", (1, 7), "cycle: a -> b -> a"),
        (event("rate = 1e-6"), (1, 18), "needs a unit"),
        (event("rate = 1 h"), (1, 18), "must be a rate, not a time"),
        (event("rate = 1 /h, test = 3 years"), (1, 31), "did you mean 'y'?"),
        (event("rate = 1 /hr"), (1, 21), "'2 /h'"),
        (event("rate = -1e-6 /h"), (1, 18), "cannot be negative"),
        (event("probability = 1.5"), (1, 25), "from 0 to 1, not 1.5"),
        (event("probability = 1e999"), (1, 25), "too large"),
        (event("probability = 1 / 0"), (1, 25), "division by zero"),
        (event("probability = 0,5"), (1, 27), "decimals with a point"),
        (event("probabilty = 0.1"), (1, 11), "did you mean 'probability'?"),
        (event("rate = 1 /h, rate = 2 /h"), (1, 24), "given twice"),
        (event("probability = 0.1, test = 1 y"), (1, 30), "cannot go with 'probability'"),
        (event("test = 1 y"), (1, 11), "needs a 'rate' or 'wear'"),
        (event("rate = 1 /h, test = 0 h"), (1, 31), "above 0"),
        (event("rate = 1 /h, test = [2 y, 1 y]"), (1, 37), "out of order"),
        (event("rate = 1 /h, test = [1 y], first_test = 1 h"), (1, 38), "list of tests"),
        (event("rate = 1 /h, test = 1 d, repair_delay = 2 d"), (1, 36), "longer than the gap"),
        (event("rate = 1 /h, test = 1 y, repair = 8 h"), (1, 36), "'repair_delay'"),
        (event("rate = 1 /h, test = 1 y, overhaul = 5 y"), (1, 36), "needs 'test_coverage'"),
        (event("rate = 1 /h, diagnostic_coverage = 1"), (1, 24), "needs 'repair'"),
        (event("wear = weibull(3, 1 y)"), (1, 18), "weibull(shape = ..., scale = ...)"),
        ("param x = 1 h + 1", (1, 17), "like units"),
        ("param x = exp(1 h)", (1, 15), "plain number"),
        ("param d = 8 h\nparam x = 1/d", (2, 11), "both a unit and a parameter"),
        ("param x = 1 ~ lognormal(error_factor = 0.5)", (1, 40), "above 1"),
        ("event A, B\ngate g = atleast(3, A, B)", (2, 18), "larger than the number of inputs"),
        ("event A, B\ngate g = atleast(2, A, B, A)", (2, 27), "twice"),
        ("event A, B\ngate g = A + B", (2, 10), "'and', 'or'"),
        ("param p = 1\ngate g = p", (2, 10), "is a parameter, but an event is needed"),
        ("event A\ngate g = A orange", (2, 12), "unexpected 'orange'"),
        ("event A\ngate g = (A or A\ngate h = g", (2, 10), "never closed"),
        ("event PT-1", (1, 9), "backticks"),
        ("evnt A", (1, 1), "did you mean 'event'?"),
        ("title “A”", (1, 7), "straight double quotes"),
        ("rgraph 2\nwhatever", (1, 8), "version 1, not 2"),
        ("mission 1 y\nmission 2 y", (2, 9), "already given"),
        ("gate g = " + "not " * 200 + "true", (1, 414), "limit on nesting"),
        (
            GROUP
            + "ccf f { members = [A, B], beta = 0.1 }\nccf g { members = [B, C], beta = 0.1 }",
            (3, 20),
            "already in group 'f'",
        ),
        (GROUP + "ccf g { members = [A], beta = 0.1 }", (2, 19), "two or more"),
        (GROUP + "ccf g { members = [A, B] }", (2, 5), "exactly one of"),
        (GROUP + "ccf g { members = [A, B, C], mgl = [0.1] }", (2, 36), "2 factors"),
        (GROUP + "ccf g { members = [A, B], alpha = [0.5, 0.1] }", (2, 35), "sum to 1"),
        (
            GROUP + "event R { rate = 1 /h }\nccf g { members = [A, R], beta = 0.1 }",
            (3, 23),
            "a probability and the other a rate",
        ),
        (CHAIN + ", c -> b at 1 /h }", (1, 51), "'c' cannot be reached"),
        (CHAIN + ", a -> b at 2 /h }", (1, 51), "given twice"),
        (CHAIN.replace("[b]", "[bb]") + " }", (1, 31), "unknown state 'bb'"),
    ],
)
def test_one_mistake_gives_one_error_with_its_place_and_cause(text, place, cause):
    ((line, column, message),) = errors(text)
    assert (line, column) == place
    assert cause in message


def test_all_errors_come_in_one_run_and_none_follows_from_another():
    found = errors("""event A { rate = = }
param p = 1 parsec
event B { rate = p }
gate g = A or B or X
gate h = g or
event C { probability = 2 }""")
    assert [line for line, _, _ in found] == [1, 2, 4, 6, 6]


def test_an_error_reads_like_a_compilers():
    with pytest.raises(rgraph.ModelError) as caught:
        rgraph.loads("event PUMP\ngate g =\tPMUP", name="a.rg")
    assert str(caught.value) == (
        "a.rg:2:10: error: unknown event 'PMUP'; did you mean 'PUMP'?\n"
        "    gate g = PMUP\n"
        "             ^"
    )


def test_the_graph():
    model = rgraph.loads("""param r = 1 /h
        event A, B "Label" { rate = r }
        ccf g { members = [A, B], beta = 0.1 }
        gate top = A or atleast(1, B, A)""")
    graph = model.graph
    assert isinstance(graph, nx.DiGraph)
    assert nx.is_frozen(graph)
    assert nx.ancestors(graph, "top") == {"r", "A", "B", "g", "top#1"}
    assert graph.nodes["top#1"].items() >= {"k": 1, "inputs": ("B", "A"), "owner": "top"}.items()
    assert (graph.nodes["B"]["label"], graph.nodes["B"]["location"].line) == ("Label", 2)


def test_warnings():
    model = rgraph.loads("event A, B, SPARE\ngate never = A and not A\ngate always = B or not B")
    assert [w.message for w in model.warnings] == ["event 'SPARE' is never used"]
    messages = [w.message for w in rgraph.check(model).warnings]
    assert "'never' can never happen" in messages
    assert "'always' always happens" in messages
    hidden = rgraph.loads("event A, B\ngate g = (A xor B) and A and B")
    assert rgraph.cutsets(hidden).warnings[0].message == "'g' can never happen"


def test_a_long_formula_and_a_deep_tree():
    count = 5000
    events = "\n".join(f"event E{i} {{ probability = 1e-5 }}" for i in range(count))
    wide = "gate g0 = " + " or ".join(f"E{i}" for i in range(count))
    deep = (
        "\n".join(f"gate g{i} = E{i} or g{i + 1}" for i in range(count))
        + f"\ngate g{count} = false"
    )
    for logic in (wide, deep):
        found = rgraph.probability(rgraph.loads(f"{events}\n{logic}")).probability
        assert found == pytest.approx(1 - (1 - 1e-5) ** count)
