"""Each initiator's share of a frequency."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from rgraph.engine.totals import Part, consequence_rifs, parts_of
from rgraph.errors import UsageError, listing
from rgraph.model.model import Model


@dataclass(frozen=True, slots=True)
class InitiatorShare:
    """`name` is the event tree, `frequency` its part of the total, and `share` that over the total.

    The share is also the initiator's Fussell-Vesely and criticality. Its Birnbaum importance is
    `conditional`: the part over `initiator_frequency`, which for an end state is its probability.
    """

    name: str
    label: str
    initiator_frequency: float
    conditional: float | None
    frequency: float
    share: float | None


def weight_of(model: Model, part: Part) -> float:
    """For the analyses that multiply each figure of a tree by one number."""
    if not part.weighted:
        return 1.0
    weight = float(model.values.trees[part.tree].consequences[part.end])
    if rifs := consequence_rifs(model, part):
        cause = f"depends on {listing(rifs)}"
    elif weight < 0:
        cause = "is below 0"
    else:
        return weight
    raise UsageError(
        f"the consequence of '{part.top}' {cause}, so the expected loss has no cut sets, "
        "importance or targets; take each end state"
    )


def counted_parts(model: Model, name: str) -> list[Part]:
    """Those with a weight above 0; all, if there is none, so that there is still a result."""
    parts = parts_of(model, name)
    return [part for part in parts if weight_of(model, part)] or parts


def initiator_shares(
    model: Model, parts: Sequence[tuple[str, float, float]]
) -> tuple[InitiatorShare, ...]:
    """From each part's tree, the frequency of its initiator and its own; the largest first."""
    initiators = {tree: frequency for tree, frequency, _ in parts}
    sums = dict.fromkeys(initiators, 0.0)
    for tree, _, frequency in parts:
        sums[tree] += frequency
    total = sum(sums.values())
    shares = (
        InitiatorShare(
            tree,
            model.elements[tree].label,
            initiators[tree],
            own / initiators[tree] if initiators[tree] else None,
            own,
            own / total if total else None,
        )
        for tree, own in sums.items()
    )
    return tuple(sorted(shares, key=lambda each: -abs(float(f"{each.frequency:.9e}"))))
