"""Galileo trees against closed forms and reference values, as read and as converted."""

import csv
import math

import pytest

import rgraph
from rgraph.api.convert import dumps

EVENTS = """A lambda=1 dorm=0; C lambda=1 dorm=0; S lambda=1 dorm=0; H lambda=1 dorm=1;
    B lambda=2 dorm=0; W lambda=2 dorm=0.5; Y lambda=0 dorm=0; Z lambda=0 dorm=0; P prob=0.25;"""
# The unreliability at 1 h, and the MTTF. Each is a closed form.
SMALL_TREES = {
    "T pand A B": (0.2311894290, math.inf),
    "T por A B": (0.3167376439, math.inf),
    "T pand U V; U or A; V or A": (0.6321205588, 1),
    "T wsp A W": (0.4967852756, 1.25),
    "T and U V; U wsp A S; V wsp C S": (0.2051586515, 2),
    "T wsp A U; U wsp H C": (0.1289058344, 2.5),
    "T pand B A; F fdep A B": (0.3153829150, math.inf),
    "T and A B; Q seq A B": (0.3995764009, 1.5),
    "T and Y Z; F pdep=0.5 A Y Z": (0.3160602794, math.inf),
    "T wsp A P": (0.1580301397, math.inf),
    "T wsp A B; R or B C": (1 - 2 / math.e + math.exp(-2), 1.5),  # R does not wake the spare
}


def figures(model, hours=1):
    result = rgraph.reliability(model, at=f"{hours} h")
    return result.over_time[0].unreliability, result.mttf


def converted(model, suffix):
    return rgraph.loads(dumps(model, suffix)[0])


@pytest.mark.parametrize(("gates", "expected"), SMALL_TREES.items(), ids=SMALL_TREES)
def test_small_trees(gates, expected):
    model = rgraph.loads(f"toplevel T; {gates}; {EVENTS}")
    assert figures(model) == pytest.approx(expected, abs=1e-10)
    assert figures(converted(converted(model, "rg"), "dft")) == pytest.approx(expected, abs=1e-10)


def test_the_benchmark_set(shared):
    folder = shared("galileo")
    with (folder / "expected.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert rows
    for row in rows:
        model = rgraph.load(folder / row["file"])
        expected = float(row["unreliability"]), float(row["mttf"])
        assert figures(model, row["time"]) == pytest.approx(expected, rel=1e-8, abs=0), row["file"]
        assert not model.warnings
        assert dict(converted(model, "dft").elements) == dict(model.elements)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("ftpp.2-2-false", ":15:1: error: the spare modules in 'SA', 'SB' overlap"),
        ("cabinets.2-1-true", ":8:9: error: '2insp4', an inspection, is not supported"),
    ],
)
def test_what_the_benchmark_set_has_beyond_this(shared, name, cause):
    with pytest.raises(rgraph.ModelError, match=cause):
        rgraph.load(shared(f"galileo/{name}.dft"))
