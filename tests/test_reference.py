"""Each attribute, gate, command, flag, JSON key and public name stands in its reference page."""

import dataclasses
import importlib
import inspect
import pkgutil
import re
import typing

import click
import manual
import pytest

import rgraph
import rgraph.analysis
from rgraph.cli.main import cli
from rgraph.model import groups
from rgraph.model.events import ATTRIBUTES
from rgraph.model.operators import GATE_OPERATORS


def _words(text):
    return set(re.findall(r"\w+", " ".join(manual.code_spans(text))))


def _flags(text):
    return set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", " ".join(manual.code_spans(text))))


LANGUAGE = manual.sections(manual.read("language.md"))


def test_the_attributes_and_what_they_need_are_those_of_the_page():
    tables = LANGUAGE["Events"] + LANGUAGE["Attributes for Open-PSA's laws"]
    described = [(name, needs) for name, _, _, needs in manual.rows(tables)]
    declared = [
        (f"`{name}`", f"`{record.needs[0]}`" if record.needs else "")
        for name, record in ATTRIBUTES.items()
    ]
    assert sorted(described) == sorted(declared)


def test_the_gate_operators_are_those_of_the_page():
    described = [row[0].strip("`") for row in manual.rows(LANGUAGE["Gates"])]
    assert sorted(described) == sorted(GATE_OPERATORS)


def test_the_other_heads_of_an_attribute_are_those_of_the_page():
    table = manual.sections(manual.read("tables.md"))["Events"]
    described = {
        name: {head.lower() for head in manual.code_spans(heads)}
        for column, heads, _ in manual.rows(table)
        if (name := column.strip("`")) in ATTRIBUTES and heads
    }
    assert described == {name: set(each.heads) for name, each in ATTRIBUTES.items() if each.heads}


COMMANDS = manual.sections(manual.read("commands.md"))
CONTEXT = click.Context(cli)


def test_the_commands_are_those_of_the_page():
    described = [heading.strip("`") for heading in COMMANDS if heading.startswith("`")]
    assert sorted(described) == sorted(cli.list_commands(CONTEXT))


@pytest.mark.parametrize("name", cli.list_commands(CONTEXT))
def test_a_command_takes_just_the_flags_of_the_page(name):
    headings = list(COMMANDS)
    above = headings[: headings.index(f"`{name}`")]
    part = next(heading for heading in reversed(above) if not heading.startswith("`"))
    section = COMMANDS[f"`{name}`"]
    described = _flags(COMMANDS[part]) | _flags(section)
    if part != "Files and data":
        described |= _flags(COMMANDS["Common flags"])
    if without := re.match(r"\s*Without .*", section):
        described -= _flags(without[0])
    options = [p for p in cli.get_command(CONTEXT, name).params if isinstance(p, click.Option)]
    assert {flag for option in options for flag in option.opts} == described


KEYS = manual.sections(manual.read("json.md"))
# The section of each record, of its subclasses, and of the records in it that are not named here.
HOMES = {
    "Allocation": "allocate",
    "Check": "check",
    "CutSet": "cutsets",
    "CutSets": "cutsets",
    "Diff": "diff",
    "Fit": "fit",
    "Fmeca": "fmeca",
    "FrequencyCutSets": "totals",
    "FrequencyImportance": "totals",
    "FrequencyOverview": "totals",
    "InitiatedCutSet": "totals",
    "Totals": "totals",
    "Importance": "importance",
    "Inference": "infer",
    "MarkovResult": "markov",
    "ImportanceMeasures": "importance",
    "Optimization": "optimize",
    "Overview": "analyze",
    "PathSets": "pathsets",
    "Pfd": "pfd",
    "Phases": "phases",
    "Probability": "probability",
    "Rates": "rates",
    "Reliability": "reliability",
    "RifRanking": "rank",
    "Sensitivity": "sensitivity",
    "Sequences": "sequences",
    "SifTarget": "verify",
    "Simulation": "simulate",
    "Solution": "solve",
    "Sweep": "sweep",
    "Uncertainty": "uncertainty",
    "VariedInput": "sweep",
    "Verdict": "check",
    "Verification": "verify",
}
NEVER_JSON = {"Curve", "OutcomeCurve"}  # the points of `plot`


def _subclasses(kind):
    for subclass in kind.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)


def _records_in(hint):
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        yield from (hint, *_subclasses(hint))
    for argument in typing.get_args(hint):
        yield from _records_in(argument)


def test_every_key_of_every_result_is_described():
    for module in pkgutil.walk_packages(rgraph.analysis.__path__, "rgraph.analysis."):
        importlib.import_module(module.name)
    common = {field.name for field in dataclasses.fields(rgraph.Result)}
    assert common <= _words(KEYS["Every result"])
    results = {kind for kind in _subclasses(rgraph.Result) if kind.__module__.startswith("rgraph")}
    waiting = [(kind, None) for kind in results if kind.__name__ in HOMES]
    waiting.sort(key=lambda each: each[0].__name__, reverse=True)  # a record has its first home
    seen, missing = set(), []
    while waiting:
        kind, home = waiting.pop()
        if kind in seen:
            continue
        seen.add(kind)
        home = next((HOMES[x.__name__] for x in kind.__mro__ if x.__name__ in HOMES), home)
        hints, described = typing.get_type_hints(kind), _words(KEYS[f"`{home}`"])
        waiting += [(subclass, home) for subclass in kind.__subclasses__()]
        for field in dataclasses.fields(kind):
            inherited = kind.__base__.__name__ in HOMES
            inherited = inherited and field.name in kind.__base__.__dataclass_fields__
            if inherited or (kind in results and field.name in common):
                continue
            if field.name not in described:
                missing.append(f"{home}: {kind.__name__}.{field.name}")
            waiting += [(record, home) for record in _records_in(hints[field.name])]
    assert missing == []
    assert {kind.__name__ for kind in results - seen} == NEVER_JSON


API = manual.sections(manual.read("api.md"))


def _described_arguments(name, texts):
    for text in texts:
        for span in manual.code_spans(text):
            if call := re.fullmatch(rf"{name}\((.*)\)", span):
                shared = _words(text.partition("|")[0]) if "..." in span else set()
                return set(re.findall(r"\w+", call[1])) | shared
    return None


@pytest.mark.parametrize("name", rgraph.__all__)
def test_a_public_name_is_described_with_its_arguments(name):
    thing = getattr(rgraph, name)
    if inspect.isfunction(thing):
        assert _described_arguments(name, API.values()) == set(inspect.signature(thing).parameters)
    else:
        assert name in _words(manual.read("api.md"))


def _methods(kind):
    found = inspect.getmembers(kind, inspect.isfunction)
    return {name: method for name, method in found if not name.startswith("_")}


def test_the_methods_of_the_public_classes_are_described():
    for name, method in _methods(rgraph.ModelBuilder).items():
        arguments = set(inspect.signature(method).parameters) - {"self"}
        assert _described_arguments(name, [API["ModelBuilder"]]) == arguments
    assert set(_methods(rgraph.Result)) <= _words(API["Results"])
    # The class's docstring lists its public attributes, and a comment ends its public methods.
    public, end, _ = inspect.getsource(rgraph.Model).partition("is not part of the public API")
    assert end
    attributes = re.findall(r"(?m)^\s+(\w+): ", rgraph.Model.__doc__)
    assert {*attributes, *re.findall(r"def ([a-z]\w*)", public)} <= _words(API["Model"])


def test_the_attributes_and_kinds_of_the_graph_are_described():
    found = set()
    for path in (manual.ROOT / "models").glob("*.rg"):
        for data in rgraph.load(path).graph.nodes.values():
            found |= {*data, data["kind"]}
    assert found
    assert found - {*ATTRIBUTES, *groups.ATTRIBUTES} <= _words(API["The graph"])
