"""Past each limit of docs/reference/limits.md that a model can meet, the refusal names it."""

import math

import pytest

import rgraph


def numbered(pattern, count, between=", "):
    return between.join(pattern.replace("@", str(n)).replace("$", str(n + 1)) for n in range(count))


def tower(body, width, height):
    """Each template has `width` instances of the one below."""
    level = f"template t$() {{ instance {numbered('i@', width)} = t@() }}"
    return "\n".join(
        [f"template t0() {{ {body} }}", numbered(level, height, "\n"), f"instance x = t{height}()"]
    )


def group(size, factors):
    members = numbered("E@", size)
    return f"event {members} {{ probability = 0.1 }}\nccf g {{ members = [{members}], {factors} }}"


EVERY_OTHER = numbered("instance i@ = t@()", 12, "\n")
REFUSED = {
    "formula": ("event A\ngate top = " + "not " * 1100 + "A", "nesting is 100 levels"),
    "list": ("param p = " + "[" * 1100 + "1" + "]" * 1100, "nesting is 100 levels"),
    "statements": (tower("event A", 4, 18), "at most 1,000,000 statements"),
    "terms": (tower(f"gate g = {numbered('A', 2000, ' or ')}", 10, 4), "at most 10,000,000 terms"),
    "templates": (tower("event A", 1, 20), "over 20 templates"),
    "cycles": (
        "".join(f"template t{n}() {{ {EVERY_OTHER} }}\n" for n in range(12)) + "instance x = t0()",
        "cycle: t0 -> t0",
    ),
    "group": (group(9, f"mgl = [{numbered('0.1', 8)}]"), "is 8 members, not 9"),
    "pds": (group(7, "pds = 0.1"), "6"),
    "stages": ("event A { rate = 1 /h, stages = 1001 }", "from 1 to 1,000"),
    "rate": ("event A { rate = 1e308 /h, repair = 1 d }", r"limit of 1e\+30 /h"),
    "transition": ("markov m { start = a, down = [b], a -> b at 1e308 /h }", r"limit of 1e\+30"),
    "short time": ("event A { wear = weibull(shape = 3, scale = 5e-324 y) }", "limits of 1e-30 h"),
    "long time": ("mission 1e300 y", r"and 1e\+30 h"),
}


@pytest.mark.parametrize(("text", "message"), REFUSED.values(), ids=REFUSED)
def test_a_model_is_refused(text, message):
    with pytest.raises(rgraph.ModelError, match=f"error: .*{message}"):
        rgraph.loads(text)


@pytest.mark.parametrize(
    ("count", "interval", "message"),
    [(1, "1 min", "limit is 200,000"), (500, "1.@1 h", "limit of 200,000 different times")],
)
def test_too_many_tests(count, interval, message):
    events = numbered(f"event E@ {{ rate = 1e-6 /h, test = {interval} }}", count, "\n")
    model = rgraph.loads(f"mission 20 y\n{events}\ngate top = {numbered('E@', count, ' or ')}")
    with pytest.raises(rgraph.LimitError, match=message):
        rgraph.pfd(model)


def test_tests_that_coincide_count_once(monkeypatch):
    events = numbered("event E@ { rate = 1e-6 /h, test = 1 d, first_test = $ d }", 30, "\n")
    model = rgraph.loads(f"mission 50 d\n{events}\ngate top = {numbered('E@', 30, ' or ')}")
    monkeypatch.setattr("rgraph.engine.timeline.MAX_TESTS", 49)
    assert len(rgraph.pfd(model).intervals) == 50


def test_long_cut_sets_are_summed_from_the_diagram():
    """Every other gate of a chain is an AND, so the cut sets grow as long as the chain."""
    pairs = 700
    gates = numbered("gate g@ = A@ or B@ and g$", pairs, "\n").replace(f" and g{pairs}", "")
    events = f"event {numbered('A@', pairs)} {{ probability = 0.01 }}\n"
    events += f"event {numbered('B@', pairs)} {{ probability = 0.5 }}\n"
    result = rgraph.analyze(rgraph.loads(events + gates))
    expected = 1 - math.prod(1 - 0.01 * 0.5**n for n in range(pairs))
    assert result.conservative_pfd.pfd_avg == pytest.approx(expected, rel=1e-9)
    assert any("given their length" in note for note in result.notes)
    assert [cut.events for cut in result.cut_sets[:2]] == [("A0",), ("A1", "B0")]


@pytest.mark.parametrize("upkeep", ["test = 1 y", "repair = 1 d"])
def test_steep_wear_does_not_overflow(upkeep):
    text = f"mission 10 y\nevent A {{ wear = weibull(shape = 1000, scale = 2 y), {upkeep} }}"
    result = rgraph.analyze(rgraph.loads(f"{text}\ngate top = A"))
    assert result.pfd_avg == pytest.approx(0.8, abs=0.002)  # down from the age of 2 y


def test_a_first_test_far_beyond_the_mission_is_no_test():
    text = "event A { rate = 1e-6 /h, test = 1 d, first_test = 1e25 y }\ngate top = A"
    found = rgraph.pfd(rgraph.loads(f"mission 1000 h\n{text}")).pfd_avg
    assert found == pytest.approx(1 + math.expm1(-1e-3) / 1e-3)


def test_a_group_in_a_large_model_is_valued_as_in_a_small_one():
    """Inputs that never fail change no number, but give the group's cuts a table of their own."""
    text = "event A, B, C { rate = 1e-5 /h, test = 1 y }\n"
    text += "ccf g { members = [A, B, C], mgl = [0.1, 0.3] }\ngate top = atleast(2, A, B, C)"
    idle = f" or {numbered('E@', 400, ' or ')}\nevent {numbered('E@', 400)} {{ probability = 0 }}"
    small, large = (
        rgraph.importance(rgraph.loads(each), method="conservative").groups[0]
        for each in (text, text + idle)
    )
    for measure in ("birnbaum", "fussell_vesely", "raw", "rrw"):
        assert getattr(large, measure) == pytest.approx(getattr(small, measure), rel=1e-9)
