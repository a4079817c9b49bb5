"""What valid Open-PSA input means."""

import math
from collections.abc import Callable
from functools import reduce
from itertools import product
from operator import eq, ne
from pathlib import Path

import pytest

from rgraph.formats.loading import load, loads
from rgraph.model.elements import Event
from rgraph.model.expressions import Attribute, Table, Text
from rgraph.model.model import Model


def mef(*parts: str) -> str:
    return f"<opsa-mef>{''.join(parts)}</opsa-mef>"


def define(what: str, name: str, *body: str, role: str = "") -> str:
    role = role and f' role="{role}"'
    return f'<define-{what} name="{name}"{role}>{"".join(body)}</define-{what}>'


def refs(*names: str) -> str:
    return "".join(f'<event name="{name}"/>' for name in names)


def events(*names: str) -> str:
    return "".join(define("basic-event", name) for name in names)


def floats(*values: float) -> str:
    return "".join(f'<float value="{value}"/>' for value in values)


def inputs(model: Model, gate: str) -> tuple[str, ...]:
    return tuple(model.graph.nodes[gate]["inputs"])


def holds(model: Model, name: str, state: dict[str, bool]) -> bool:
    node = model.graph.nodes[name]
    if node["kind"] != "gate":
        return state[name]
    count = sum(holds(model, source, state) for source in node["inputs"])
    verdicts: dict[str, bool] = {
        "and": count == len(node["inputs"]),
        "or": count > 0,
        "not": count == 0,
        "xor": count % 2 == 1,
        "atleast": count >= node.get("k", 0),
    }
    return verdicts[node["operator"]]


def table(formula: str, names: str) -> dict[tuple[bool, ...], bool]:
    model = loads(mef(define("gate", "top", formula), events(*names)))
    assert model.tops == ("top",)
    rows = product([False, True], repeat=len(names))
    return {row: holds(model, "top", dict(zip(names, row, strict=True))) for row in rows}


CONNECTIVES: dict[str, Callable[[tuple[bool, ...]], bool]] = {
    "and": all,
    "or": any,
    "nand": lambda row: not all(row),
    "nor": lambda row: not any(row),
    "xor": lambda row: reduce(ne, row),
    "iff": lambda row: reduce(eq, row),
}


@pytest.mark.parametrize("tag", CONNECTIVES)
@pytest.mark.parametrize("names", ["a", "ab", "abc", "abcd", "aab"])
def test_connectives(tag: str, names: str) -> None:
    distinct = "".join(dict.fromkeys(names))
    for row, value in table(f"<{tag}>{refs(*names)}</{tag}>", distinct).items():
        assert value == CONNECTIVES[tag](tuple(row[distinct.index(name)] for name in names))


@pytest.mark.parametrize("least", range(4))
def test_votes(least: int) -> None:
    for row, value in table(f'<atleast min="{least}">{refs(*"abc")}</atleast>', "abc").items():
        assert value == (sum(row) >= least)
    for most in range(least, 5):
        formula = f'<cardinality min="{least}" max="{most}">{refs(*"abc")}</cardinality>'
        for row, value in table(formula, "abc").items():
            assert value == (least <= sum(row) <= most)


def test_nested_formulas_and_constants() -> None:
    formula = f"""<imply>
        <and>{refs("a")}<true/><constant value="1"/></and>
        <or><not>{refs("b")}</not><false/><constant value="false"/>{refs("c")}</or>
    </imply>"""
    for (a, b, c), value in table(formula, "abc").items():
        assert value == (not a or not b or c)


def test_a_repeated_argument_of_or_counts_once() -> None:
    model = loads(mef(define("gate", "top", f"<or>{refs(*'aba')}</or>"), events(*"ab")))
    assert inputs(model, "top") == ("a", "b")


def test_house_events_are_false_by_default() -> None:
    on = define("house-event", "on", '<constant value="true"/>')
    assert loads(mef(on, define("house-event", "off"))).values.houses == {"on": True, "off": False}


def test_private_names_and_the_three_ways_to_refer() -> None:
    inner = define(
        "component",
        "B",
        events("x"),
        define("basic-event", "shared", role="public"),
        define("gate", "g", f"<or>{refs('x', 'y', 'FT.A.x', 'shared')}</or>"),
    )
    model = loads(
        mef(
            define(
                "fault-tree",
                "FT",
                define("gate", "top", f"<or>{refs('x', 'A.x', 'A.B.g', 'FT.A.B.shared')}</or>"),
                define("component", "A", events("x", "y"), inner, role="private"),
            ),
            f"<model-data>{events('x')}</model-data>",
        )
    )
    assert inputs(model, "top") == ("x", "FT.A.x", "FT.A.B.g", "shared")
    assert inputs(model, "FT.A.B.g") == ("FT.A.B.x", "FT.A.y", "FT.A.x", "shared")
    assert not model.warnings


def test_a_name_both_public_and_private_further_out_is_flagged() -> None:
    component = define("component", "A", define("gate", "top", refs("x")))
    tree = define("fault-tree", "FT", define("basic-event", "x", role="private"), component)
    model = loads(mef(tree, events("x")))
    assert inputs(model, "top") == ("x",)
    assert any("write 'FT.x'" in warning.message for warning in model.warnings)


def test_a_model_may_define_no_basic_events() -> None:
    model = loads(mef(define("gate", "top", f'<and><basic-event name="a"/>{refs("b")}</and>')))
    assert [model.elements[name] for name in inputs(model, "top")] == [Event("a"), Event("b")]
    (warning,) = model.warnings
    assert "no basic event is defined" in warning.message


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ('<float value=" +1.E-2 "/>', 0.01),
        ('<int value="-3"/>', -3),
        (f"<neg>{floats(2)}</neg>", -2),
        (f"<add>{floats(1, 2, 4)}</add>", 7),
        (f"<sub>{floats(1, 2, 4)}</sub>", -5),
        (f"<sub>{floats(3)}</sub>", 3),
        (f"<mul>{floats(2, 3, 4)}</mul>", 24),
        (f"<div>{floats(1, 2, 4)}</div>", 0.125),
        (f"<pow>{floats(2, 3)}</pow>", 8),
        (f"<exp>{floats(1)}</exp>", math.e),
        (f"<log>{floats(2)}</log>", math.log(2)),
        (f"<log10>{floats(1000)}</log10>", 3),
        (f"<sqrt>{floats(9)}</sqrt>", 3),
        (f"<min>{floats(2, 1, 6)}</min>", 1),
        (f"<max>{floats(2, 1, 6)}</max>", 6),
        (f"<mean>{floats(2, 1, 6)}</mean>", 3),
        ("<pi/>", math.pi),
    ],
)
def test_arithmetic(expression: str, value: float) -> None:
    product_ = '<mul><parameter name="p"/><float value="0.01"/></mul>'
    probability = f"<add>{floats(0.5)}{product_}</add>"
    model = loads(
        mef(define("parameter", "p", expression), define("basic-event", "a", probability))
    )
    assert model.values.events["a"].probability == pytest.approx(0.5 + value / 100)


def test_a_parameter_gives_way_to_an_event_of_its_name() -> None:
    model = loads(
        mef(
            define("parameter", "a", floats(0.25)),
            define("parameter", "a_param", floats(0.75)),
            define("basic-event", "a", '<parameter name="a"/>'),
            define("basic-event", "b", '<parameter name="a_param"/>'),
        )
    )
    assert [data.probability for data in model.values.events.values()] == [0.25, 0.75]
    assert model.with_params(a_param_param=0.5).values.events["a"].probability == 0.5


def test_mixed_units_are_flagged() -> None:
    model = loads(
        mef(
            f'<define-parameter name="rate" unit="years-1">{floats(0.1)}</define-parameter>',
            f'<define-parameter name="time" unit="hours">{floats(8)}</define-parameter>',
        )
    )
    assert any("units are not converted" in warning.message for warning in model.warnings)


def test_labels_and_inherited_attributes() -> None:
    def attributes(**values: str) -> str:
        entries = "".join(f'<attribute name="{k}" value="{v}"/>' for k, v in values.items())
        return f"<attributes>{entries}</attributes>"

    label = "<label>\n Pump &amp;\n <![CDATA[<valve>]]> &#248;</label>"
    event = define("basic-event", "a", label, attributes(room="2"))
    model = loads(mef(define("fault-tree", "FT", attributes(room="1", train="A"), event)))
    info = Table((Attribute("room", Text("2")), Attribute("train", Text("A"))))
    assert model.elements["a"] == Event("a", (Attribute("info", info),), label="Pump & <valve> ø")


@pytest.mark.parametrize(
    ("text", "title"),
    [
        ('<opsa-mef name="N"><label>L</label><define-fault-tree name="T"/></opsa-mef>', "L"),
        ('<opsa-mef name="N"><define-fault-tree name="T"/></opsa-mef>', "N"),
        (mef(define("fault-tree", "T", "<label>L</label>")), "L"),
        (mef(define("fault-tree", "T")), "T"),
        (mef(define("fault-tree", "T"), define("fault-tree", "U")), ""),
    ],
)
def test_title(text: str, title: str) -> None:
    assert loads(text).title == title


@pytest.mark.parametrize(
    "prologue",
    [
        '\n <?xml version="1.0"?>\n',
        "<!DOCTYPE open-psa>",
        '<?xml version="1.0"?>\n<!DOCTYPE>\n',
        '<!DOCTYPE open-psa SYSTEM "absent.dtd"><!-- &not; an entity -->',
    ],
)
def test_prologues(prologue: str) -> None:
    root = '<open-psa xmlns:xsi="urn:example" xsi:noNamespaceSchemaLocation="absent.xsd">'
    assert loads(f"{prologue}{root}{define('gate', 'top', '<true/>')}</open-psa>").tops == ("top",)


def test_files_of_both_formats_refer_to_one_another(tmp_path: Path) -> None:
    top = define("gate", "top", f'<or>{refs("a")}<basic-event name="b"/></or>', role="private")
    files = {
        "logic.XML": mef(define("fault-tree", "FT", top)),
        "plant.rg": "param p = 0.5\nevent b\ngate plant = FT.top and a",
        "data.txt": "\n" + mef(define("basic-event", "a", '<parameter name="p"/>')),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    model = load(*(tmp_path / name for name in files))
    assert model.tops == ("plant",)
    assert inputs(model, "FT.top") == ("a", "b")
    assert model.values.events["a"].probability == 0.5
