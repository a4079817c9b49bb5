"""The legend of a fault tree, with only what the picture uses."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from rgraph.model.elements import CcfGroup
from rgraph.model.evaluate import Quantity, evaluate
from rgraph.model.model import Model
from rgraph.render.diagrams import symbols
from rgraph.render.diagrams.legend import Entry
from rgraph.render.text import percent_text

_GATES = {
    "or": "Any input occurs",
    "and": "All inputs occur",
    "atleast": "At least k of the n inputs occur",
    "xor": "An odd number of inputs occur",
    "not": "The input does not occur",
    "network": "The inputs cut every way through a network; see it with --top NAME",
}
_EVENTS = {
    "basic": ("", "Basic event"),
    "undeveloped": ("", "Undeveloped event: no data"),
    "markov": ("M", "Basic event from a Markov model"),
    "house": ("T", "House event: true (T) or false (F)"),
    "transfer": ("n", "Transfer: developed at the gate with the same number"),
    "cut": ("", "Transfer: not drawn here; see it with --top NAME"),
}
_MODELS = {"beta": "β =", "pds": "PDS, β =", "mgl": "MGL factors"}
_MOST_MEMBERS = 8


def symbol_entries(shapes: Collection[str], repeats: bool) -> list[Entry]:
    entries = [
        Entry(symbols.gate(shape, "k/n" * (shape == "atleast")), symbols.GATE_HEIGHT, meaning)
        for shape, meaning in _GATES.items()
        if shape in shapes
    ]
    entries += [
        Entry(symbols.event(shape, mark), symbols.EVENT_SIZE, meaning)
        for shape, (mark, meaning) in _EVENTS.items()
        if shape in shapes or (shape == "house" and "constant" in shapes)
    ]
    if repeats:
        meaning = "Repeated event: in n places in the whole tree"
        entries.append(Entry(symbols.badge("×n", False), symbols.BADGE_HEIGHT, meaning))
    return entries


def group_entries(model: Model, marks: Mapping[str, str]) -> list[Entry]:
    return [
        Entry(symbols.badge(mark, True), symbols.BADGE_HEIGHT, describe_group(model, name))
        for name, mark in marks.items()
    ]


def describe_group(model: Model, name: str) -> str:
    """Its members are listed because some may lie outside the picture."""
    group, data = model.elements[name], model.values.groups[name]
    assert isinstance(group, CcfGroup)
    written = next(a.value for a in group.attributes if a.name == data.model)
    value = evaluate(written, model.values.parameters)
    factors = ", ".join(
        percent_text(float(np.mean(factor.magnitude)))
        for factor in (value if isinstance(value, tuple) else (value,))
        if isinstance(factor, Quantity)
    )
    members = ", ".join(data.members[:_MOST_MEMBERS])
    if len(data.members) > _MOST_MEMBERS:
        members += f" and {len(data.members) - _MOST_MEMBERS:,} more"
    kind = _MODELS.get(data.model, f"{data.model} factors")
    return f"{group.label or name} ({members}): {kind} {factors}"
