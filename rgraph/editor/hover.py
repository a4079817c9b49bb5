"""What to say about the name under the pointer."""

from __future__ import annotations

import time
from collections.abc import Iterator

from rgraph.analysis.pfd import pfd
from rgraph.analysis.probability import probability
from rgraph.editor.symbols import END_STATES, MODEL, Use
from rgraph.editor.workspace import Project
from rgraph.errors import LimitError, RgraphError, command, printable, reason
from rgraph.formats.rg.statements import plain_name
from rgraph.model import units
from rgraph.model.couplings import COUPLING_KINDS
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.evaluate import Quantity
from rgraph.model.evidence import RATE_KINDS
from rgraph.model.graph import LOGIC_KINDS
from rgraph.model.model import Model
from rgraph.model.safety_functions import RULES, vote_of
from rgraph.render.blocks import per_hour, scientific
from rgraph.render.dynamic_text import coupling_text
from rgraph.result_base import Result

SECONDS = 1.0  # the server answers nothing else meanwhile


def describe(project: Project, use: Use) -> str | None:
    """Plain text, so that no label is ever taken for markup."""
    name = _full_name(project, use)
    element = project.elements.get(name) if name else None
    definition = project.symbols.definition(use.symbol)
    if element:
        lines = [f"{element.noun} {element.name}", element.label]
    elif definition:
        kind = project.symbols.kind(use.symbol).replace("_", " ")
        lines = [f"{kind} {use.symbol.name}", definition.label]
    else:
        return None
    if element and project.model and element.kind in COUPLING_KINDS:
        lines.append(coupling_text(project.model, element.name))
    if element and element.kind in (*LOGIC_KINDS, *RATE_KINDS):
        lines += _design(project.model, element.name)
        lines += _figures(project.model, element.name)
    return "\n".join(printable(line) for line in lines if line)


def _full_name(project: Project, use: Use) -> str | None:
    """The name in the model. Within a template, a name has one for each instance, and so none."""
    written = plain_name(use.document.text[use.mention.start : use.end])
    space = use.symbol.space
    if written != use.symbol.name:  # with dots
        first = project.symbols.use_at(use.document, use.mention.start)
        return written if first and first.symbol.space == MODEL else None
    if space == END_STATES:
        states = (e.name for e in project.elements.values() if e.kind == "end_state")
        matches = [name for name in states if name.endswith(f".{written}")]
        return matches[0] if len(matches) == 1 else None
    if space[0] == "modes":
        return f"{space[1]}.{written}"
    if space[0] == "subsystems":
        return None if space[1] else f"{space[2]}.{written}"
    return written if space == MODEL else None


def _design(model: Model | None, name: str) -> Iterator[str]:
    """The options of a safety function or a subsystem, which may be defaults or parameters."""
    node = model.graph.nodes[name] if model else {"kind": ""}
    if node["kind"] == "sif":
        yield f"In {node['demand']} demand, by route {node['route']}."
    elif model and node["kind"] == "subsystem":
        if vote := vote_of(model.graph, name):
            yield f"Vote: {vote}"
        yield f"A detected fault {RULES[node['on_detected']]}."


def _figures(model: Model | None, name: str) -> Iterator[str]:
    if model is None:
        yield "No figures while the model has errors."
    elif not model.is_logic(name):
        yield _value(model, name)
    else:
        try:
            yield from _probabilities(model, name)
        except LimitError:
            yield f"No more within the limits of a hover ({SECONDS:g} s): use {command('analyze')}."
        except RgraphError as error:
            yield f"Not computed: {reason(error)}"


def _value(model: Model, name: str) -> str:
    value = model.values.parameters.get(name)
    if rifs := uncertain_inputs(model.graph, [name]):
        return f"Depends on the state of {', '.join(rifs)}."
    if not isinstance(value, Quantity):
        return ""
    size = float(value.magnitude)
    if value.dimension == units.RATE:
        return f"Value: {per_hour(size)}"
    if value.dimension == units.TIME:
        return f"Value: {units.format_time(size)}"
    return f"Value: {size:.6g}" + (f" h^{value.dimension:g}" if value.dimension else "")


def _probabilities(model: Model, name: str) -> Iterator[str]:
    deadline = time.monotonic() + SECONDS
    instant = probability(model, top=name, time_limit=SECONDS)
    bounds = f"from {scientific(instant.lower)} to {scientific(instant.upper)}"
    yield f"Probability: {scientific(instant.probability)}{_how(instant, bounds)}"
    yield from instant.notes
    if instant.time is not None:
        average = pfd(model, top=name, time_limit=max(deadline - time.monotonic(), 1e-3))
        error = f"standard error {scientific(average.standard_error)}"
        if average.standard_error is None:
            error = f"from {scientific(average.lower)} to {scientific(average.upper)}"
        yield f"PFDavg: {scientific(average.pfd_avg)}{_how(average, error)}"
        yield from (note for note in average.notes if note not in instant.notes)


def _how(result: Result, spread: str) -> str:
    return " (exact)" if result.exact else f" (not exact: {spread})"
