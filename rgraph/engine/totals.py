"""A total over event trees. It is linear in them, so no diagram need hold more than one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rgraph.engine.by_paths import end_state_probability
from rgraph.engine.measures import (
    Estimate,
    Query,
    estimate,
    mean_of,
    per_initiator,
    weighted,
)
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.system import System, substituted_system
from rgraph.errors import listing
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.elements import EndState, EventTree, FrequencyTotal, PathSequence
from rgraph.model.event_trees import linked_trees
from rgraph.model.model import Model


class Part(NamedTuple):
    """An end state or a sequence of one tree. If `weighted`, it counts by its consequence."""

    top: str
    tree: str
    weighted: bool = False

    @property
    def end(self) -> str:
        return self.top.removeprefix(f"{self.tree}.")


def parts_of(model: Model, name: str) -> list[Part]:
    """Of a total, or of one outcome that has an initiator; none for anything else."""
    element = model.elements[name]
    total = element if isinstance(element, FrequencyTotal) else None
    found = map(model.elements.get, total.parts if total else [name])
    return [
        Part(each.name, each.tree, bool(total and total.weighted))
        for each in found
        if isinstance(each, EndState | PathSequence)
        and model.values.trees[each.tree].frequency is not None
    ]


def initiator_frequency(system: System, part: Part) -> float:
    """Its mean over the RIFs."""
    variants = exact_over_rifs(system).variants
    prior = variants.unconditioned or variants
    frequencies = prior.initiator_frequencies(system.model, part.tree, system.budget)
    assert frequencies is not None
    return mean_of(prior, frequencies)


def consequence_rifs(model: Model, part: Part) -> list[str]:
    """Those on which the part's weight depends."""
    trees: Sequence[EventTree] = linked_trees(model.elements[part.tree], model.elements)
    tables = (a.value for tree in trees for a in tree.attributes if a.name == "consequences")
    entries = (entry for table in tables for entry in getattr(table, "entries", ()))
    weights = [entry.value for entry in entries if part.weighted and entry.name == part.end]
    return uncertain_inputs(model.graph, expressions=weights)


def total_notes(model: Model, name: str) -> Iterator[str]:
    if isinstance(total := model.elements[name], FrequencyTotal):
        trees = len({part.tree for part in parts_of(model, name)})
        over = f"{trees:,} event tree{'s' * (trees > 1)}"
        if total.weighted:
            yield f"The sum over {over} of each end state's frequency times its consequence."
            yield from unweighted_notes(model)
        else:
            yield f"The sum over {over}, each solved apart."
        if total.uncounted:
            yield f"With no 'frequency', and so not in the total: {listing(total.uncounted)}."


def unweighted_notes(model: Model, only: str | None = None) -> Iterator[str]:
    """Of the end states that add nothing to the loss; first those that weigh in another tree."""
    trees = model.values.trees
    ends = [part for name in model.names("end_state") for part in parts_of(model, name)]
    weights = [(part, trees[part.tree].consequences.get(part.end)) for part in ends]
    weighty = {part.end for part, weight in weights if weight is not None and np.any(weight)}
    lacking = [part for part, weight in weights if weight is None and only in (None, part.end)]
    if names := [part.top for part in sorted(lacking, key=lambda part: part.end not in weighty)]:
        yield f"With no consequence, and so not in the loss: {listing(names)}."


def part_frequency(system: System, part: Part, at: str | None) -> Estimate:
    """In the variants of the total's system, if it has been given any."""
    model, given = system.model, system.given_variants
    if given:
        own = type(system)(model, [part.top], system.budget, given)
    elif consequence_rifs(model, part):  # the weight and the outcome then go together
        own = System(model, [part.top], system.budget, seed=system.seed, tree=part.tree)
    else:
        own = exact_over_rifs(substituted_system(model, part.top, system.budget, system.seed))
    found = end_state_probability(own, at)
    if part.weighted:
        trees = model.values.trees
        weights = own.variants.column(
            lambda values: (values.trees.get(part.tree) or trees[part.tree]).consequences[part.end]
        )
        assert weights is not None
        weights = weights if given or consequence_rifs(model, part) else weights[:1]
        found = weighted(found, weights)
    frequency = per_initiator(own, found)
    assert frequency
    return frequency


def total_frequency(system: System, query: Query) -> Estimate:
    """Of the total that is the system's top."""
    model, name = system.model, system.top
    found = [part_frequency(system, part, query.at) for part in parts_of(model, name)]
    whole = summed(found, list(total_notes(model, name)))
    if not system.given_variants:
        return whole
    values = np.sum([each.values for each in found], axis=0)
    lowers = np.sum([x.values if x.lowers is None else x.lowers for x in found], axis=0)
    bounded = any(each.lowers is not None for each in found)
    exact = all(each.exact for each in found)
    return estimate(
        system.variants, values, whole.notes, "exact", exact, lowers if bounded else None
    )


def summed(parts: Sequence[Estimate], notes: Sequence[str] = ()) -> Estimate:
    """Errors add too, as the trees' samples may come from the same random numbers."""
    value = sum(each.value for each in parts)
    errors = [each.standard_error for each in parts if each.standard_error is not None]
    return Estimate(
        value,
        sum(each.lower for each in parts),
        sum(each.upper for each in parts),
        sum(errors) if errors else None,
        next((each.method for each in parts if each.method != "exact"), "exact"),
        all(each.exact for each in parts),
        tuple(dict.fromkeys([*notes, *(note for each in parts for note in each.notes)])),
        np.array([value]),
    )
