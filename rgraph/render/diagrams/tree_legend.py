"""The legend of a fault tree, with only what the picture uses."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.elements import CcfGroup
from rgraph.model.evaluate import Quantity, evaluate
from rgraph.model.model import Model
from rgraph.model.operators import OPERATORS
from rgraph.render.blocks import first_few
from rgraph.render.diagrams import symbols
from rgraph.render.diagrams.legend import LegendEntry, how_to_see, table
from rgraph.render.diagrams.tree_outline import TreeItem
from rgraph.render.svg import Fragment
from rgraph.render.text import percent_text

_MODELS = {"beta": "β =", "pds": "PDS, β =", "mgl": "MGL factors"}
_MODELS |= {"alpha_staggered": "staggered alpha factors"}
_MEANINGS = {"on_detected": "At least k of the n inputs fail; a detected fault follows the rule"}
_MEANINGS |= {
    "spare": "No cold (CSP), warm (WSP) or hot (HSP) spare is left, or the switch to it fails",
    "fdep": "Dependency: the trigger takes the others down",
    "pdep": "Dependency: the trigger takes the others down, by one chance for all",
    "seq": "Restriction: they can fail only from left to right",
    "mutex": "Restriction: only one can be down",
}
_MOST_MEMBERS = 8


def symbol_entries(items: Sequence[TreeItem], repeats: bool) -> list[LegendEntry]:
    operators = {item.shape for item in items if item.inputs} - {"alias"}
    leaves = {item.symbol for item in items if not item.inputs}
    entries = [
        LegendEntry(
            symbols.gate(operator),
            symbols.GATE_HEIGHT,
            (_MEANINGS.get(operator) or OPERATORS[operator].meaning)
            + how_to_see(operator in OPERATORS and OPERATORS[operator].form == "links"),
        )
        for operator in dict.fromkeys([*symbols.GATES, *sorted(operators)])
        if operator in operators
    ]
    entries += [
        LegendEntry(
            symbols.event(shape, symbol.sample_mark),
            symbols.EVENT_SIZE,
            symbol.meaning + how_to_see(shape == "cut"),
        )
        for shape, symbol in symbols.EVENTS.items()
        if shape in leaves
    ]
    if repeats:
        meaning = "Repeated event: in n places in the whole tree"
        entries.append(LegendEntry(symbols.badge("×n", False), symbols.BADGE_HEIGHT, meaning))
    return entries


def group_entries(model: Model, marks: Mapping[str, str]) -> list[LegendEntry]:
    return [
        LegendEntry(symbols.badge(mark, True), symbols.BADGE_HEIGHT, describe_group(model, name))
        for name, mark in marks.items()
    ]


def coupling_table(meanings: Iterable[tuple[str, str]], width: float) -> Fragment:
    entries = [LegendEntry(symbols.tag(x), symbols.BADGE_HEIGHT, text) for x, text in meanings]
    return table("Dependencies, restrictions and crews", entries, width, 400)


def describe_group(model: Model, name: str) -> str:
    """A common-cause group with its factors, and its members, as some may not be drawn."""
    members = first_few(model.values.groups[name].members, _MOST_MEMBERS)
    return f"{model.elements[name].label or name} ({members}): {group_factors(model, name)}"


def group_factors(model: Model, name: str) -> str:
    data = model.values.groups[name]
    text = f"{_MODELS.get(data.model, f'{data.model} factors')} {_factors(model, name, data.model)}"
    if data.detected_shares is not None:
        text += f", βD = {_factors(model, name, 'beta_d')}"
    return text


def _factors(model: Model, name: str, attribute: str) -> str:
    group = model.elements[name]
    assert isinstance(group, CcfGroup)
    written = next(a.value for a in group.attributes if a.name == attribute)
    if rifs := uncertain_inputs(model.graph, expressions=[written]):  # a value is one state's
        return f"by {', '.join(rifs)}"
    value = evaluate(written, model.values.parameters)
    return ", ".join(
        percent_text(float(np.mean(factor.magnitude)))
        for factor in (value if isinstance(value, tuple) else (value,))
        if isinstance(factor, Quantity)
    )
