"""The generator leaves no feature out, and a fault is shrunk to its core."""

import re
from functools import cache

import pytest
from random_dynamic import random_dynamic
from random_models import ByRif, random_sketch, shrink

import rgraph
from rgraph.model.events import ATTRIBUTES
from rgraph.model.groups import BASES, MODELS
from rgraph.model.operators import DYNAMIC_OPERATORS, OPERATORS, STRUCTURES
from rgraph.model.safety_functions import RULES


@cache
def sketches():
    return [random_sketch(seed) for seed in range(1000)]


@cache
def dynamic_models():
    """Order breaks the laws of monotony, so it has a generator and an oracle of its own."""
    return [random_dynamic(seed) for seed in range(200)]


def test_every_attribute_is_used_alone_and_in_a_group():
    alone, grouped = set(), set()
    for sketch in sketches():
        members = {member for group in sketch.groups for member in group.members}
        for name, data in sketch.events.items():
            (grouped if name in members else alone).update(data)
    dynamic = {key for model in dynamic_models() for data in model.events.values() for key in data}
    assert alone == grouped == set(ATTRIBUTES) - {"dormancy", "stages"}
    assert dynamic >= {"dormancy", "stages"}


def test_every_operator_is_used():
    static = set().union(*(sketch.operators for sketch in sketches()))
    dynamic = {gate.kind for model in dynamic_models() for gate in model.gates.values()}
    assert static == set(OPERATORS) - set(DYNAMIC_OPERATORS)
    assert dynamic >= set(DYNAMIC_OPERATORS)


def test_every_group_model_is_used_with_either_split():
    used = {(g.model, g.splits_probability) for sketch in sketches() for g in sketch.groups}
    assert used == {(model, splits) for model in MODELS for splits in (False, True)}


def test_rifs_bear_on_rates_test_times_and_initiators():
    roles = {part.values[0].role for sketch in sketches() for part in sketch.parts(ByRif)}
    assert roles >= {"rate", "shape", "test", "test_coverage", "share", "frequency"}


@pytest.mark.parametrize(
    "words",
    [
        *(f"= {structure}(" for structure in STRUCTURES),
        *("markov ", "house ", "observe ", "when ", "mission ", "shift = "),
        *("disjoint = false", "complete = false", "at_mission_end = true"),
        *(f'on_detected = "{rule}"' for rule in RULES),
        *(f'base = "{base}"' for base in BASES),
        *("beta_d = ", 'demand = "high"', 'route = "2H"', ", series("),
    ],
)
def test_the_other_features_are_used_but_not_always(words):
    models = dynamic_models() if "standby" in words else sketches()
    assert {words in model.text() for model in models} == {False, True}


def test_a_fault_is_shrunk_to_what_causes_it():
    def is_faulty(sketch):
        try:
            return bool(rgraph.loads(sketch.text())) and "overhaul" in sketch.text()
        except rgraph.RgraphError:
            return False

    large = next(each for each in sketches() if each.groups and each.tree and is_faulty(each))
    text = shrink(large, is_faulty).text()
    assert re.findall(r"^\w+", text, re.MULTILINE) in (
        ["event", "gate"],
        ["mission", "event", "gate"],
    )
    assert "overhaul" in text
