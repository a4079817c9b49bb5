"""Refusing by name what a command does not handle, so that nothing is ignored in silence."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from rgraph.errors import Diagnostic, ModelError
from rgraph.model.couplings import COUPLING_KINDS
from rgraph.model.model import Model


def refuse_unhandled(
    model: Model,
    names: Iterable[str],
    who: str,
    attributes: Collection[str],
    operators: Collection[str] | None = None,
) -> None:
    """Raise an error for each attribute or operator of these nodes that `who` does not list.

    The attributes are those of events, groups and event trees. The kinds of coupling count as
    operators. With no `operators`, logic is not looked at.
    """
    errors: dict[str, Diagnostic] = {}
    for name in names:
        node, element = model.graph.nodes[name], model.elements.get(name)
        found = []
        if operators is not None and "operator" in node and node["operator"] not in operators:
            found.append((f"the gate '{node['operator']}'", node["location"]))
        if (
            operators is not None
            and node["kind"] in COUPLING_KINDS
            and node["kind"] not in operators
        ):
            message = f"{who} does not support the {node['kind']} '{name}'"
            errors.setdefault(node["kind"], Diagnostic(message, node["location"]))
        if node["kind"] in ("event", "ccf", "event_tree"):
            unknown = (a for a in getattr(element, "attributes", ()) if a.name not in attributes)
            found += [(f"the attribute '{a.name}'", a.location) for a in unknown]
        for what, location in found:
            message = f"{who} does not support {what}, which '{node.get('owner', name)}' has"
            errors.setdefault(what, Diagnostic(message, location or node["location"]))
    if errors:
        raise ModelError(errors.values())
