"""Event trees: the probability and the frequency of each path and each end state."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rgraph.analysis.probability import instant
from rgraph.engine import bounding
from rgraph.engine.scenarios import Scenarios, interval, scenarios_of
from rgraph.engine.system import System
from rgraph.kernel.limits import Budget
from rgraph.model.elements import EventTree, PathSequence
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.event_trees import linked_trees, promises
from rgraph.model.model import Model
from rgraph.result_base import Result


@dataclass(frozen=True, slots=True)
class PathResult:
    """`name` is the path's end state, and `path` its own name, for `top=`.

    Probabilities are given the initiator, and the true one lies from `lower` to `upper`.
    """

    name: str
    path: str
    label: str
    conditions: tuple[str, ...]
    probability: float
    frequency: float | None
    exact: bool
    lower: float
    upper: float
    frequency_lower: float | None
    frequency_upper: float | None


@dataclass(frozen=True, slots=True)
class EndStateResult:
    """The sum of the paths that end here. `loss` is the frequency times the `weight`."""

    probability: float
    frequency: float | None
    lower: float
    upper: float
    frequency_lower: float | None
    frequency_upper: float | None
    weight: float | None
    loss: float | None


@dataclass(frozen=True, kw_only=True)
class Sequences(Result):
    """`frequency` is the initiator's. `expected_loss` is per hour, in the unit of the weights."""

    table = "sequences"

    frequency: float | None
    expected_loss: float | None
    loss_per_initiator: float | None
    sequences: tuple[PathResult, ...]
    end_states: Mapping[str, EndStateResult]


def initiated_trees(model: Model) -> list[str]:
    """The event trees that have a frequency of their own, or that no other leads into."""
    trees = [e for e in model.elements.values() if isinstance(e, EventTree)]
    linked = {path.end.name for tree in trees for path in tree.paths}
    own = {name for name, data in model.values.trees.items() if data.frequency is not None}
    return [tree.name for tree in trees if tree.name in own or tree.name not in linked]


def paths_of(model: Model, tree: str) -> list[PathSequence]:
    return [e for e in model.elements.values() if isinstance(e, PathSequence) and e.tree == tree]


def sequences(
    model: Model,
    *,
    top: str | None = None,
    at: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Sequences:
    """Each path of an event tree, in written order, and each end state.

    Success branches and events that barriers share are treated exactly. The initiator comes at a
    random time of the mission, or at the time `at`.

    >>> import rgraph
    >>> text = "event A { probability = 0.25 } \\n event_tree t { A works -> ok, A fails -> lost }"
    >>> sequences(rgraph.loads(text)).end_states["ok"].probability
    0.75
    """
    roots = initiated_trees(model)
    name = model.one_of("event_tree", roots[0] if top is None and len(roots) == 1 else top)
    budget = Budget(time_limit)
    paths = paths_of(model, name)
    system = System(
        model, [p.name for p in paths], budget, scenarios_of(model, [name], budget, seed)
    )
    rule, _, notes = instant(system, at) if at is not None else (None, None, [])
    if bounds := bounding.bounds_if_needed(system, rule):
        least, chances, notes = bounds.lower, bounds.upper, [bounds.note, *notes]
    else:
        least = chances = system.means(
            system.probabilities, rule or system.rule(system.probabilities)
        )
    scenarios = system.scenarios
    data = [case.values.trees[name] for case in scenarios.cases]
    initiator = _by_scenario(scenarios, [each.frequency for each in data])

    states = {}
    per_initiator = []
    for end in dict.fromkeys(path.end for path in paths):
        ending = [path.end == end for path in paths]
        chance = chances[ending].sum(axis=0)
        weight = _by_scenario(scenarios, [each.consequences.get(end) for each in data])
        states[end] = _end_state(scenarios, least[ending].sum(axis=0), chance, initiator, weight)
        if weight is not None:
            per_initiator.append(float(scenarios.weights @ (chance * weight)))
    losses = [state.loss for state in states.values() if state.loss is not None]
    exact = not (scenarios.sampled or bounds)
    return Sequences(
        name=name,
        method=bounding.METHOD if bounds else "bdd",
        exact=exact,
        notes=(*_tree_notes(model, name, states), *notes, *system.notes(averaged=at is None)),
        frequency=None if initiator is None else float(scenarios.weights @ initiator),
        expected_loss=sum(losses) if losses else None,
        loss_per_initiator=sum(per_initiator) if per_initiator else None,
        sequences=tuple(
            _path(path, _end_state(scenarios, low, chance, initiator, None), exact)
            for path, low, chance in zip(paths, least, chances, strict=True)
        ),
        end_states=states,
    )


def _by_scenario(scenarios: Scenarios, values: list[Magnitude | None]) -> Array | None:
    columns = [
        np.ravel(value) * np.ones(len(case.weights))
        for case, value in zip(scenarios.cases, values, strict=True)
        if value is not None
    ]
    return np.concatenate(columns) if columns else None


def _end_state(
    scenarios: Scenarios, low: Array, chance: Array, initiator: Array | None, weight: Array | None
) -> EndStateResult:
    """`low` differs from `chance` only where the two are bounds."""

    def mean(factor: Array | float) -> tuple[float, float, float]:
        value = float(scenarios.weights @ (chance * factor))
        lower, upper = interval(value, scenarios.standard_error(chance * factor), math.inf)
        return value, min(lower, float(scenarios.weights @ (low * factor))), upper

    probability, lower, upper = mean(1.0)
    frequency, least, most = (None, None, None) if initiator is None else mean(initiator)
    loss = None if initiator is None or weight is None else mean(initiator * weight)[0]
    mean_weight = None if weight is None else float(scenarios.weights @ weight)
    return EndStateResult(probability, frequency, lower, upper, least, most, mean_weight, loss)


def _path(path: PathSequence, found: EndStateResult, exact: bool) -> PathResult:
    words = tuple(f"{c.barrier.name} {'fails' if c.fails else 'works'}" for c in path.conditions)
    return PathResult(
        path.end,
        path.name,
        path.label,
        words,
        found.probability,
        found.frequency,
        exact,
        found.lower,
        found.upper,
        found.frequency_lower,
        found.frequency_upper,
    )


def _tree_notes(model: Model, name: str, states: Mapping[str, EndStateResult]) -> list[str]:
    tree = model.elements[name]
    assert isinstance(tree, EventTree)
    trees = linked_trees(tree, model.elements)
    notes = []
    if not all(promises(each, "disjoint") for each in trees):
        notes.append("The paths may overlap. An end state is the sum of its paths all the same.")
    elif not all(promises(each, "complete") for each in trees):
        covered = sum(state.probability for state in states.values())
        notes.append(
            f"The paths do not cover every case: their probabilities sum to {covered:.6g}."
        )
    unweighted = [end for end, state in states.items() if state.weight is None]
    if 0 < len(unweighted) < len(states):
        notes.append(f"With no weight, and so no loss: {', '.join(unweighted)}.")
    return notes
