"""Dependencies, restrictions, crews and switches in words, for pictures, pages and the editor."""

from __future__ import annotations

import numpy as np

from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.graph import value_expressions
from rgraph.model.model import Model
from rgraph.render.blocks import first_few
from rgraph.render.text import percent_text

_MOST_MEMBERS = 8


def chance_text(model: Model, name: str) -> str:
    """The probability of a switch's failure, or of a dependency's effect."""
    if rifs := uncertain_inputs(model.graph, expressions=value_expressions(model.elements[name])):
        return f"by {', '.join(rifs)}"  # a value would be that of one state
    return percent_text(float(np.mean(model.values.chances[name])))


def coupling_text(model: Model, name: str) -> str:
    """What a dependency, a restriction or a crew does."""
    node = model.graph.nodes[name]
    members = first_few(node["members"], _MOST_MEMBERS)
    if node["kind"] == "dependency":
        text = f"{node['trigger']} takes down {members}"
        if name in model.values.chances:
            text += f", with probability {chance_text(model, name)}"
        return text
    if node["kind"] == "crew":
        return f"{node['size']} repair{'s' * (node['size'] > 1)} at a time for {members}"
    if node["rule"] == "sequence":
        return f"{members} can fail only in this order"
    return f"only one of {members} can be down"
