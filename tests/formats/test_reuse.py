"""Imports, templates and scenarios."""

import hashlib
import re

import pytest

import rgraph

TEMPLATE = """
event SUPPLY { probability = 0.5 }
template valve(p) { event stuck "Stuck" { probability = p } }
template pod(p, supply = SUPPLY, spare = false) {
    instance main = valve(p)
    instance backup = valve(2 * p)
    gate down = supply or main.stuck and (backup.stuck or not spare)
}
"""


def probability(model, top):
    return rgraph.probability(model, top=top).probability


def test_instances_are_independent_but_for_what_they_share():
    model = rgraph.loads(
        TEMPLATE
        + """
        instance blue, yellow = pod(0.1)
        instance green "Green" = pod(p = 0.25, supply = SUPPLY and blue.down, spare = true)
        gate both = blue.down and yellow.down"""
    )
    assert probability(model, "both") == pytest.approx(0.5 + 0.5 * 0.01)
    assert probability(model, "green.down") == pytest.approx(0.5 + 0.5 * 0.25 * 0.5)
    assert probability(model.with_params({"blue.p": 0.5}), "both") == pytest.approx(
        0.5 + 0.5 * 0.05
    )


def test_an_error_in_a_template_names_the_instance():
    with pytest.raises(rgraph.ModelError) as caught:
        rgraph.loads(TEMPLATE + "instance a = pod(0.1)\ninstance b = pod(0.7)", name="m.rg")
    (error,) = caught.value.diagnostics
    assert error.headline.startswith("m.rg:3:57: error: 'probability' must be from 0 to 1, not 1.4")
    assert "in instance 'b.backup'" in error.headline


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance a = pods(0.1)\ngate g = a.down", "did you mean 'pod'?"),
        ("instance a = pod()", "needs the argument 'p'"),
        ("instance a = pod(0.1, suply = SUPPLY)", "did you mean 'supply'?"),
        ("instance a = valve(0.1, 0.2)", "takes 'p'"),
        ("instance a, a = valve(0.1)", "already defined"),
        ("template t() { instance x = t() }\ninstance a = t()", "cycle: t -> t"),
        ("template t() { mission 1 y }", "a template can hold only"),
        ("template t() {\n event = \n gate g = X\n}\ninstance a = t()\ngate h = a.g", "unexpected"),
        (
            "template t0() { event E }\n"
            + "".join(
                f"template t{i + 1}() {{ instance a, b, c, d = t{i}() }}\n" for i in range(15)
            )
            + "instance top = t15()",
            "at most 1,000,000 statements",
        ),
    ],
)
def test_bad_templates(text, message):
    with pytest.raises(rgraph.ModelError, match=re.escape(message)) as caught:
        rgraph.loads(TEMPLATE + text)
    assert len(caught.value.diagnostics) == 1


@pytest.fixture
def files(tmp_path):
    def write(**texts):
        for name, text in texts.items():
            path = tmp_path / f"{name.replace('_', '/')}.rg"
            path.parent.mkdir(exist_ok=True)
            path.write_text(text)
        return tmp_path / "main.rg"

    return write


def test_imports_are_relative_and_each_file_is_read_once(files):
    main = files(
        main='title "Mine"\nimport "lib\\a.rg"\nimport "data.rg"\ngate top = a and E',
        lib_a='title "Theirs"\nimport "../data.rg"\ngate a = E',
        data="event E { probability = 0.25 }",
    )
    model = rgraph.load(main, main.with_name("data.rg"))
    assert (model.title, probability(model, "top")) == ("Mine", 0.25)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("event E { probability = 2 }", r"other.rg:1:25: error"),
        (
            'event E\nimport "main.rg"',
            r"other.rg:2:8: error: import cycle: .*main.rg -> .*other.rg -> ",
        ),
        ('import "gone.rg"', r"other.rg:1:8: error: cannot read .*gone.rg"),
    ],
)
def test_errors_point_into_the_right_file(files, other, message):
    with pytest.raises(rgraph.ModelError, match=message) as caught:
        rgraph.load(files(main='import "other.rg"\ngate top = E', other=other))
    assert len(caught.value.diagnostics) == 1


def test_a_scenario_sets_values_evidence_and_the_mission():
    text = """rif care { prior = { good: 0.5, poor: 0.5 } }
        param r = 1 /h
        house off = false
        event A { rate = r * by care { good: 1, poor: 3 } }
        gate top = A and not off
        scenario bad { r = 2 /h, care = poor, mission = 1 h }
        scenario stopped { off = true, mission = 1 h }"""
    model = rgraph.loads(text)
    assert rgraph.reliability(model.with_scenario("bad")).mttf == pytest.approx(1 / 6)
    assert probability(model.with_scenario("stopped"), "top") == 0
    with pytest.raises(rgraph.ModelError, match="no state 'bad'"):
        rgraph.loads(text.replace("care = poor", "care = bad"))


def test_a_model_knows_the_files_that_it_was_read_from(tmp_path):
    contents = {
        "main.rg": b'import "b.rg"\r\nimport "a.rg"\r\ngate top = A or B\r\n',
        "b.rg": b'import "a.rg"\nevent B { probability = p }\n',
        "a.rg": b"\xef\xbb\xbfparam p = 0.1\nevent A\n",
    }
    for name, data in contents.items():
        (tmp_path / name).write_bytes(data)
    model = rgraph.load(tmp_path / "main.rg")
    expected = [(str(tmp_path / n), hashlib.sha256(d).hexdigest()) for n, d in contents.items()]
    assert [(file.name, file.sha256) for file in model.sources] == expected
    assert model.with_params(p=0.2).with_mission("1 y").sources == model.sources


def test_only_the_files_that_were_named_warn_of_what_is_unused(tmp_path):
    (tmp_path / "data.rg").write_text("param p = 1\nevent A, B")
    (tmp_path / "main.rg").write_text('import "data.rg"\nparam q = 1\ngate top = A')
    main, data = tmp_path / "main.rg", tmp_path / "data.rg"
    assert [w.message for w in rgraph.load(main).warnings] == ["parameter 'q' is never used"]
    assert len(rgraph.load(main, data).warnings) == 3


@pytest.mark.parametrize("text", ["", " \n", "# to do\n  # later"])
def test_an_empty_file_is_noticed(text, tmp_path, command):
    (tmp_path / "empty.rg").write_text(text)
    (tmp_path / "main.rg").write_text('import "empty.rg"\nevent A\ngate top = A')
    for name in ("check", "analyze", "cutsets"):
        done = command(name, tmp_path / "empty.rg")
        assert done.status == 2
        assert "only empty lines or comments" in done.err
    assert "empty.rg' is empty" in command("check", tmp_path / "main.rg").err


def test_a_truth_serves_as_an_event_and_as_a_value_and_can_be_passed_on(tmp_path):
    model = rgraph.loads("""
        template inner(on) {
            house copy = on
            event E {
                rate = 1e-6 /h, test = 1 y, repair_after_test = 8 h, test_duration = 4 h
                available_in_test = on
            }
            gate down = on and copy and E
        }
        template outer(on = true) { instance i = inner(on) }
        instance a = outer()
    """)
    for state in (True, False):
        changed = model.with_params({"a.on": state})
        assert changed.values.houses["a.i.copy"] is state
        assert changed.values.events["a.i.E"].available_in_test is state
        assert rgraph.cutsets(changed).count == state
        rgraph.convert(changed, tmp_path / "copy.xml")
        (event,) = rgraph.load(tmp_path / "copy.xml").values.events.values()
        assert event.available_in_test is state
