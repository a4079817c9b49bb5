"""Each attribute and each operator changes the result of every command, or is refused by name.

The cases are made from the records, so a new one is covered without an edit here.
"""

import re

import pytest

import rgraph
from rgraph.analysis.curve import curves, plotted
from rgraph.cli.main import cli
from rgraph.formats.openpsa.writing.writer import xml_text
from rgraph.formats.rg.formatter import format_text
from rgraph.formats.rg.writer import rg_text
from rgraph.model import attributes, evidence, groups
from rgraph.model.events import ATTRIBUTES
from rgraph.model.operators import GATE_OPERATORS, OPERATORS
from rgraph.model.safety_functions import RULES
from rgraph.render.blocks import scientific

VALUES = {
    attributes.FRACTION: ("0.3", "0.6"),
    attributes.RATE: ("1e-5 /h", "3e-5 /h"),
    attributes.MEAN_TIME: ("400 h", "900 h"),
    attributes.FIXED_TIME: ("400 h", "900 h"),
    attributes.SCHEDULE: ("1 y", "7 mo"),
    attributes.WEIBULL: ("weibull(shape = 2, scale = 9 y)", "weibull(shape = 3, scale = 5 y)"),
    attributes.DEVICE_TYPE: ('"A"', '"B"'),
    attributes.SIL_LEVEL: ("1", "2"),
    attributes.FACTOR: ("0.3", "0.6"),
    attributes.STAGES: ("2", "3"),
    attributes.TRUTH: ("true", "false"),
}
TIMES = ("600 h", "9000 h", "9500 h", "3 y")

FRAME = """
mission 3 y
rif care {{ prior = {{ good: 0.7, poor: 0.3 }} }}
param p = 0.02 ~ lognormal(error_factor = 2)
event OTHER {{ probability = by care {{ good: p, poor: 2 * p }} }}
{part}
gate top = part or OTHER
event_tree demand {{ frequency = 0.1 /y, top works -> safe, top fails -> lost }}
require pfd(top) < 0.9
"""


def attribute_parts(name):
    """Two events that differ only in this attribute."""
    given = {} if name in ("probability", "du", "dd") else {"rate": "2e-5 /h"}
    given |= {"partial_coverage": {"partial_test": "5 mo"}, "dd": {"du": "1 FIT"}}.get(name, {})
    needed = ATTRIBUTES[name].needs
    while needed:
        given[needed[0]] = VALUES[ATTRIBUTES[needed[0]].type][0]
        needed = ATTRIBUTES[needed[0]].needs
    for value in VALUES[ATTRIBUTES[name].type]:
        data = ", ".join(f"{key} = {x}" for key, x in (given | {name: value}).items())
        part = "spare(FIRST, X)\nevent FIRST { rate = 3e-5 /h }" if name == "dormancy" else "X"
        yield f"event X {{ {data} }}\ngate part = {part}"


def operator_parts(name):
    """Beside an OR, which is what a catch-all branch would make of it."""
    events = "\n".join(f"event {x} {{ rate = {n}e-5 /h }}" for n, x in enumerate("XYZ", 1))
    if name == "not":
        formula = "X and not Y"
    elif OPERATORS[name].form == "keyword":
        formula = f"X {name} Y {name} Z"
    else:
        formula = f"{name}({'2, ' * OPERATORS[name].has_vote}X, Y, Z)"
    plain = "X and Y and Z" if name == "or" else "X or Y or Z"
    return [f"{events}\ngate part = {each}" for each in (plain, formula)]


def group_parts(name):
    values = {"mgl": ("[0.1]", "[0.3]"), "alpha": ("[0.9, 0.1]", "[0.7, 0.3]")}
    values |= {"base": ('"least"', '"greatest"')}
    beside = "" if name in groups.MODELS else "beta = 0.2,"
    data = ", diagnostic_coverage = 0.5, repair = 900 h" * (name == "beta_d")
    for value in values.get("alpha" if name in groups.SUM_TO_ONE else name, ("0.1", "0.3")):
        yield f"""event X {{ rate = 2e-5 /h{data} }}
            event Y {{ rate = {2 + (name == "base")}e-5 /h{data} }}
            ccf both {{ members = [X, Y], {beside} {name} = {value} }}
            gate part = X and Y"""


def rule_parts(name):
    for rule in ("stay", name):
        yield f"""event X, Y, Z {{ du = 1e-5 /h, dd = 2e-4 /h, repair = 900 h, test = 1 y }}
            sif part {{ subsystem s {{ vote = koon(2, X, Y, Z), on_detected = "{rule}" }} }}"""


DYNAMIC = {
    "dependency": ("X and Y", "X and Y\ndependency d { trigger = Z, fails = [Y] }"),
    "probability": tuple(
        f"X and Y\ndependency d {{ trigger = Z, fails = [Y], probability = {p} }}"
        for p in (0.2, 0.6)
    ),
    "sequence": ("X and Y", "X and Y\nrestriction r { sequence = [Z, Y] }"),
    "exclusive": ("X and Y", "X and Y\nrestriction r { exclusive = [Z, Y] }"),
    "crew": ("X and Y", "X and Y\ncrew c { members = [X, Y, Z] }"),
    "switch_failure": ("spare(X, Y)", "spare(X, Y, switch_failure = 0.3)"),
    "shared spare": ("spare(X, Y)", "spare(X, Y)\ngate rival = spare(Z, Y)"),
    "every": tuple(
        f"X and m\nmarkov m {{ start = a, down = b, a -> b at 1 /y, b -> a every {t} }}"
        for t in ("1 y", "5 mo")
    ),
}


def dynamic_parts(name):
    """Z is under no top event, and acts only through the statement."""
    events = "event X, Y, Z { rate = 2e-4 /h, repair = 3000 h }"
    return [f"{events}\ngate part = {each}" for each in DYNAMIC[name.removeprefix("dynamic ")]]


def substitution_parts(name):
    """They apply to the sequences of the frame's tree, and to a gate only if nothing uses it."""
    entries = {"delete term": "target = false", "recovery rule": "target = Z"}
    plain = "event X, Y { rate = 2e-5 /h }\nevent Z { rate = 1e-5 /h }\ngate part = X and Y"
    rule = entries.get(name, "source = [Y], target = Z")
    return plain, f"{plain}\nsubstitution rule {{ hypothesis = X and Y, {rule} }}"


# `info` is no failure data; the FMECA's own tests have it. These change only what `verify` adds.
OF_VERIFY = ("su", "sd", "type", "capability")
CASES = {
    **{name: attribute_parts for name in ATTRIBUTES if name not in ("info", *OF_VERIFY)},
    **dict.fromkeys(GATE_OPERATORS, operator_parts),
    **dict.fromkeys([*groups.FACTORS, "base"], group_parts),
    **dict.fromkeys(sorted(RULES.keys() - {"stay"}), rule_parts),
    **{f"dynamic {name}": dynamic_parts for name in DYNAMIC},
}


def for_other_tools(model):
    """The XML without what only rgraph reads, unless a warning says that `X` or `m` is lost."""
    text, warnings = xml_text(model)
    if any(re.search("no data for.*'[Xm]'", warning.message) for warning in warnings):
        raise rgraph.UsageError("no data for 'X'")
    return re.sub(r'<attribute name="rgraph-[^>]*>', "", text)


def verified(model):
    text = rg_text(model)[0] + "sif function { subsystem all { vote = top } }"
    return rgraph.verify(rgraph.loads(text), top="function").pfd_avg


def first_failure(model):
    """Of a pair, as no repair of a lone event bears on its first failure."""
    text = rg_text(model)[0] + "event SECOND { rate = 2e-5 /h }\ngate pair = top and SECOND"
    return rgraph.reliability(rgraph.loads(text), top="pair").reliability


def in_one_phase(model):
    return rgraph.loads(rg_text(model)[0] + "alignment all { phase always { fraction = 1 } }")


def top(analysis, *arguments, **flags):
    return lambda model: analysis(model, *arguments, top="top", **flags)


def figure(analysis, key):
    return lambda model: getattr(analysis(model), key)


COMMANDS = {
    "analyze": figure(top(rgraph.analyze), "pfd_avg"),
    "check": lambda model: rgraph.check(model).requirements[0].value,
    "verify": verified,
    "cutsets": lambda model: [
        (c.coherent, c.notes, *c.cut_sets) for c in [top(rgraph.cutsets)(model)]
    ],
    "importance": figure(top(rgraph.importance), "probability"),
    "probability": lambda m: [rgraph.probability(m, top="top", at=t).probability for t in TIMES],
    "pfd": figure(top(rgraph.pfd), "pfd_avg"),
    "reliability": first_failure,
    "sequences": figure(rgraph.sequences, "end_states"),
    "phases": lambda model: rgraph.phases(in_one_phase(model), top="top").value,
    "infer": lambda model: rgraph.infer(model, failed="top").states,
    "rank": figure(top(rgraph.rank), "value"),
    "simulate": figure(top(rgraph.simulate, lives=2000), "pfd_avg"),
    "sweep": lambda model: rgraph.sweep(model, {"p": [0.1]}, top="top").points[0].value,
    "sensitivity": figure(top(rgraph.sensitivity, {"p": [0.01, 0.03]}), "nominal"),
    "solve": figure(top(rgraph.solve, "p", 0.99, between=[0.01, 0.02]), "achieved"),
    "uncertainty": figure(top(rgraph.uncertainty, samples=10), "mean"),
    "allocate": figure(top(rgraph.allocate, 0.99), "nominal"),
    "optimize": lambda model: rgraph.optimize(model, {"p": [0.1]}, "p").points[0].pfd_avg,
    "fmeca": lambda model: [m.fussell_vesely for m in top(rgraph.fmeca)(model).failure_modes],
    "plot": lambda model: curves(plotted(model, "top", None))[0].pfd_avg,
    "convert": for_other_tools,
}
# These have tests of their own below, or read no events and gates at all.
OTHERS = {
    "diff",
    "draw",
    "report",
    "fmt",
    "pathsets",
    "markov",
    "rates",
    "fit",
    "lsp",
    "example",
    "watch",
}


def models(name):
    return [rgraph.loads(FRAME.format(part=part)) for part in CASES[name](name)]


def test_no_command_is_forgotten():
    assert set(cli.list_commands(None)) == {*COMMANDS, *OTHERS}


@pytest.mark.parametrize("name", CASES)
def test_it_has_an_effect_or_is_refused(name):
    before, after = models(name)
    ignoring = []
    for command, run in COMMANDS.items():
        try:
            if run(before) == run(after):
                ignoring.append(command)
        except (rgraph.ModelError, rgraph.UsageError) as error:
            cause = str(error).split("\n")[0]
            words = f"'{name}'", "'X'", "negations", "on_detected"
            words += ("'d'", "'r'", "'c'", "'m'", "'spare'") * name.startswith("dynamic")
            if not any(word in cause for word in words):
                raise
    assert ignoring == ["cutsets"] * (name == "dormancy")  # they say that they leave standby out


@pytest.mark.parametrize("name", CASES)
def test_it_is_compared_written_drawn_and_reported(name):
    before, after = models(name)
    value = rgraph.pfd(after, top="top").pfd_avg
    change = rgraph.diff(before, after, top="top")
    assert (change.measures[0].changed, change.measures[0].new) == (True, pytest.approx(value))
    assert change.causes
    text = format_text(rg_text(after)[0])
    assert rgraph.pfd(rgraph.loads(text), top="top").pfd_avg == pytest.approx(value)
    drawn = rgraph.draw(after, top="top").svg
    assert f"{value:#.3g}" in drawn or scientific(value, 3) in drawn
    assert scientific(value) in rgraph.report(after, top="top").html


@pytest.mark.parametrize("name", [name for name in CASES if name in ATTRIBUTES])
def test_a_table_and_the_tornado_know_the_attribute(name, tmp_path):
    part = list(attribute_parts(name))[1]
    model = rgraph.loads(f"mission 3 y\n{part}")
    if ATTRIBUTES[name].type.dimension is not None:
        assert f"X.{name}" in [each.name for each in rgraph.sensitivity(model).inputs]
    event, _, logic = part.partition("\n")
    cells = dict(re.findall(r"(\w+) = ([\d.][^,})]*|true|false)", event))
    (tmp_path / "events.csv").write_text(f"name,{','.join(cells)}\nX,{','.join(cells.values())}\n")
    (tmp_path / "model.rg").write_text(f'mission 3 y\nimport "events.csv"\n{logic}\n')
    from_table = rgraph.pfd(rgraph.load(tmp_path / "model.rg")).pfd_avg
    assert from_table == pytest.approx(rgraph.pfd(model).pfd_avg)


@pytest.mark.parametrize("name", [name for name in CASES if name in ATTRIBUTES])
def test_a_member_of_a_group_keeps_the_attribute(name):
    """Common cause leaves a member's own total as it was, but for terms in q squared."""
    texts = [f"mission 3 y\n{part}" for part in attribute_parts(name)]
    alone = [rgraph.pfd(rgraph.loads(text)).pfd_avg for text in texts]
    group = "\nccf both { members = [X, Y], beta = 1e-4 }"
    try:
        models = [rgraph.loads(text.replace("event X", "event X, Y") + group) for text in texts]
    except rgraph.ModelError as error:
        refusal = str(error)
        assert f"'{name}'" in refusal or "split" in refusal
        return
    assert [rgraph.pfd(model).pfd_avg for model in models] == pytest.approx(alone, rel=1e-4)


@pytest.mark.parametrize("name", OF_VERIFY)
def test_it_changes_the_verification_and_no_pfd(name):
    def figures(part):
        part = part.replace("rate =", "du =")
        for key, value in (("su", "0 FIT"), ("type", '"A"'), ("capability", "4")):
            part = part if key == name else part.replace("{", f"{{ {key} = {value},")
        model = rgraph.loads(f"mission 3 y\n{part}\nsif f {{ subsystem s {{ vote = part }} }}")
        found = rgraph.verify(rgraph.loads(format_text(rg_text(model)[0])))
        return found.pfd_avg, (found.spurious_rate, found.architecture_sil, found.capability)

    before, after = map(figures, attribute_parts(name))
    assert before[0] == after[0]
    assert before[1] != after[1]


def test_observe_refuses_an_attribute_that_it_does_not_list(monkeypatch):
    monkeypatch.setattr(evidence, "_BESIDE_A_COUNT", evidence._BESIDE_A_COUNT - {"test"})
    with pytest.raises(rgraph.ModelError, match="an event with 'test'"):
        rgraph.loads("""rif care { prior = { good: 0.5, poor: 0.5 } }
            event X { rate = by care { good: 1e-6 /h, poor: 3e-6 /h }, test = 1 y }
            observe X { failures = 1, exposure = 9 y }""")


@pytest.mark.parametrize("name", GATE_OPERATORS)
def test_path_sets_know_the_operator(name):
    before, after = models(name)
    try:
        paths = list(rgraph.pathsets(after, top="top").path_sets)
    except rgraph.ModelError as error:
        paths = error.diagnostics[0].message
        assert "negations" in paths
    assert paths != list(rgraph.pathsets(before, top="top").path_sets)


ALIGNED = """event X, Y { rate = 2e-5 /h }
house out = false
gate part = X and (Y or out)
alignment year {
    phase normal { fraction = 0.9 }
    phase overhaul { fraction = 0.1, houses = { out: true } }
}"""


@pytest.mark.parametrize("command", sorted({*COMMANDS, "pathsets", "draw"} - {"phases", "convert"}))
def test_a_command_takes_a_phase_and_refuses_the_alignment(command):
    others = {"pathsets": lambda m: list(rgraph.pathsets(m, top="top").path_sets)}
    run = (COMMANDS | others | {"draw": figure(top(rgraph.draw), "svg")})[command]
    model = rgraph.loads(FRAME.format(part=ALIGNED))
    with pytest.raises(rgraph.ModelError, match="alignment 'year'"):
        run(model)
    assert run(model.with_phase("normal")) != run(model.with_phase("overhaul"))


def test_an_alignment_is_compared_and_reported():
    texts = ALIGNED, ALIGNED.replace("out: true", "out: false")
    before, after = (rgraph.loads(FRAME.format(part=text)) for text in texts)
    with pytest.raises(rgraph.ModelError, match="alignment 'year'"):
        rgraph.diff(before, after, top="top")
    change = rgraph.diff(before.with_phase("overhaul"), after.with_phase("overhaul"), top="top")
    assert change.measures[0].changed
    with pytest.raises(rgraph.ModelError, match="alignment 'year'"):
        rgraph.report(before, top="top")
    assert "the phase is" in rgraph.report(before.with_phase("normal"), top="top").html


@pytest.mark.parametrize("name", ["delete term", "recovery rule", "exchange event"])
def test_a_substitution_has_an_effect_or_is_refused(name):
    without = re.sub("event_tree.*", "", FRAME)
    commands = COMMANDS | {
        "draw": figure(top(rgraph.draw), "svg"),
        "report": lambda model: "Substitution by" in rgraph.report(model, top="top").html,
        "diff": lambda model: [m.changed for m in rgraph.diff(before, model, top="top").measures],
    }
    ignoring = []
    for command, run in commands.items():
        frame = FRAME if command == "sequences" else without
        before, after = (rgraph.loads(frame.format(part=part)) for part in substitution_parts(name))
        try:
            ignoring += [command] * (run(before) == run(after))
        except (rgraph.ModelError, rgraph.UsageError) as error:
            if "'rule'" not in str(error).split("\n")[0]:
                raise
    assert ignoring == []


def tree_frames(name):
    """Two trees that differ only in the fault tree of the initiator, or in their `houses`."""
    for first in (True, False):
        own = "frequency = lost" if name == "initiator" else "frequency = 0.1 /y"
        own += ", houses = { X: true }" * (name == "houses" and first)
        lost = f"gate lost = RUN {'and' if first or name == 'houses' else 'or'} SPARE"
        part = f"""event RUN, SPARE {{ rate = 1e-3 /h, repair = 50 h }}\n{lost}
            event X, Y {{ probability = 0.1 }}\ngate part = X and Y"""
        text = FRAME.format(part=part).replace("frequency = 0.1 /y", own).replace("> lost", "> CD")
        yield rgraph.loads(text + "require frequency(demand.CD) < 1 /y")


def end(analysis, key, *arguments, **flags):
    return lambda model: getattr(analysis(model, *arguments, top="demand.CD", **flags), key)


OF_END_STATE = {
    "analyze": end(rgraph.analyze, "frequency"),
    "check": lambda m: next(r.value for r in rgraph.check(m, top="demand.CD").requirements),
    "importance": end(rgraph.importance, "frequency"),
    "pfd": end(rgraph.pfd, "frequency"),
    "phases": lambda model: rgraph.phases(in_one_phase(model), top="demand.CD").value,
    "sweep": lambda model: rgraph.sweep(model, {"p": [0.02]}, top="demand.CD").points[0].value,
    "sensitivity": end(rgraph.sensitivity, "nominal", {"p": [0.01, 0.03]}),
    "uncertainty": end(rgraph.uncertainty, "nominal", samples=10),
    "allocate": end(rgraph.allocate, "nominal", "100 /y"),
    "diff": lambda m: next(
        x.new for x in rgraph.diff(m, m, top="demand.CD").measures if x.measure == "frequency"
    ),
}


@pytest.mark.parametrize("name", ["initiator", "houses"])
def test_every_command_gives_an_end_state_the_same_frequency(name):
    seen = []
    for model in tree_frames(name):
        seen.append(rgraph.sequences(model).end_states["CD"].frequency)
        found = {command: run(model) for command, run in OF_END_STATE.items()}
        assert found == pytest.approx(dict.fromkeys(found, seen[-1]))
    assert seen[0] != pytest.approx(seen[1])
