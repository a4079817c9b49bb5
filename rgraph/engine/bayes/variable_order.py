"""An order of a BDD's variables in which the events that share a RIF stand together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from rgraph.engine.bayes.factors import InteractionGraph, Scope


def order_by_rifs(
    written: Sequence[int],
    scopes: Mapping[int, Scope],
    tables: Sequence[Scope],
    sizes: Mapping[str, int],
) -> list[int]:
    """Each branch of the RIFs' elimination tree is one run of variables, in written order."""
    steps = InteractionGraph([*tables, *scopes.values()], sizes).order()
    turn = {rif: index for index, (rif, _) in enumerate(steps)}
    parent = {rif: min(others, key=turn.__getitem__, default=None) for rif, others in steps}
    first: dict[str, int] = {}  # the first variable in each branch
    keys: dict[int, list[int]] = {}
    path: list[int] = []  # a variable that reads no RIF stays beside the one before it
    for position, variable in enumerate(written):
        if scopes[variable]:
            rif: str | None = min(scopes[variable], key=turn.__getitem__)
            path = []
            while rif is not None:
                path.append(first.setdefault(rif, position))
                rif = parent[rif]
        keys[variable] = [*reversed(path), position]
    return sorted(written, key=keys.__getitem__)
