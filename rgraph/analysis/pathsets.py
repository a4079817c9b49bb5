"""Minimal path sets: the least sets of parts whose working keeps the system working."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from rgraph import arguments
from rgraph.engine.cut_sets.ranking import CutSet, CutSetList, by_order
from rgraph.engine.logic_warnings import logic_warnings
from rgraph.engine.notes import change_notes
from rgraph.engine.system import system_of
from rgraph.errors import ModelError, option
from rgraph.kernel.bdd import build_bdd
from rgraph.kernel.family import minimal_cut_sets
from rgraph.model.model import Model
from rgraph.result_base import Result


@dataclass(frozen=True, kw_only=True)
class PathSets(Result):
    """The smallest minimal path sets, and the `count` of all."""

    table = "path_sets"

    count: int
    path_sets: Sequence[CutSet]


def pathsets(
    model: Model,
    *,
    top: str | None = None,
    limit: int = arguments.DEFAULT_LIMIT,
    count: bool = False,
    time_limit: float | None = None,
) -> PathSets:
    """The minimal path sets of a block diagram or a coherent tree, smallest first.

    Method: the cut sets of the dual function; see "Block diagrams" in the manual.

    Args:
        model: the model to analyse.
        top: the top event; by default the only one.
        limit: list at most so many, or all if 0.
        count: only count them.
        time_limit: in seconds; 60 by default.

    Returns:
        `PathSets`, with their count and the smallest of them.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if the logic has negations.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> model = rgraph.loads("event A, B, C \\n rbd plant = series(A, parallel(B, C))")
    >>> [path.events for path in rgraph.pathsets(model).path_sets]
    [('A', 'B'), ('A', 'C')]
    """
    limit = arguments.at_least(limit, 0, "the limit")
    system = system_of(model, top, time_limit)
    if system.logic.negated():
        raise ModelError.at(
            model.graph.nodes[system.top]["location"],
            f"{system.negations_text()}; path sets are supported only for coherent logic",
        )
    circuit, (root,) = system.logic.circuit(expanded=False)
    dual, dual_root = circuit.dual(root)
    family = minimal_cut_sets(build_bdd(dual, [dual_root], system.budget), system.budget)
    listed: Sequence[CutSet] = ()
    notes = [*change_notes(model), *system.naming_notes(), *system.orderless().order_notes()]
    if not count:
        listed = CutSetList(system.logic.names, by_order(system, family, limit).sets, None)
        if len(listed) < family.count:
            notes.append(
                f"Only the first {len(listed):,} are listed; {option('limit', 0)} lists all."
            )
    return PathSets(
        name=system.top,
        method="bdd",
        exact=True,
        notes=tuple(notes),
        warnings=logic_warnings(system),
        count=family.count,
        path_sets=listed,
    )
