"""Event trees: the probability and the frequency of each path and each end state."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from rgraph import arguments
from rgraph.analysis.subjects import subjects
from rgraph.analysis.totals.apart import read_cutoff
from rgraph.engine.by_paths import sum_of_paths
from rgraph.engine.diagnosis import Diagnosis
from rgraph.engine.factored_system import FactoredSystem
from rgraph.engine.measures import Estimate, mean_of, per_initiator, top_probabilities, weighted
from rgraph.engine.model_warnings import data_warnings, path_sum_warnings
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.rif_cover import consequences_in
from rgraph.engine.system import System
from rgraph.errors import UsageError, listing, option
from rgraph.kernel.limits import Budget
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.elements import PathSequence
from rgraph.model.evaluate import Magnitude
from rgraph.model.event_trees import linked_trees, promises
from rgraph.model.findings import Findings, findings_text
from rgraph.model.house_settings import setting_notes
from rgraph.model.model import Model
from rgraph.model.values import Values
from rgraph.result_base import Phrases, Result, record

METHODS = ("exact", "mcub")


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
    """The union of the paths that end here. `loss` is the frequency times the `weight`."""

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
    """`frequency` is the initiator's. `expected_loss` is per hour, in the unit of the weights.

    By the method "bounds" it is an upper bound, and `expected_loss_lower` is the lower one.
    """

    table = "sequences"

    frequency: float | None
    expected_loss: float | None
    loss_per_initiator: float | None
    sequences: tuple[PathResult, ...]
    end_states: Mapping[str, EndStateResult]
    expected_loss_lower: float | None = None


def sequences(
    model: Model,
    *,
    top: str | None = None,
    method: str = "exact",
    cutoff: object = None,
    at: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Sequences:
    """Each path of an event tree, in written order, and each end state.

    Success branches, and events that barriers share, are exact; see "Event trees" in the manual.

    Args:
        model: the model to analyse.
        top: the event tree; by default the only one that no other leads into.
        method: "exact", or "mcub" for the min-cut upper bound of each path, beside the exact value.
        cutoff: with "mcub", leave out the cut sets below this frequency, such as "1e-12 /y", or
            below this probability.
        at: when the initiator comes, such as "1 y"; by default at a random time of the mission.
        seed: of the random numbers, if the RIFs must be sampled.
        time_limit: in seconds; 60 by default.

    Returns:
        `Sequences`, with the probability and any frequency of each.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if data are missing, or the model asks for something unsupported.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> text = "event A { probability = 0.25 } \\n event_tree t { A works -> ok, A fails -> lost }"
    >>> rgraph.sequences(rgraph.loads(text)).end_states["ok"].probability
    0.75
    """
    roots = subjects(model, "event_tree")
    name = model.one_of("event_tree", roots[0] if top is None and len(roots) == 1 else top)
    request = SequencesRequest.read(model, method, cutoff, at, seed)
    return solve_tree(request, model, name, Budget(time_limit))


class SequencesRequest(NamedTuple):
    """The cutoff is a `probability` or a `frequency`, if there is one."""

    method: str
    probability: float | None
    frequency: float | None
    at: str | None
    seed: int

    @classmethod
    def read(cls, model: Model, method: str, cutoff: object, at: str | None, seed: int) -> Self:
        arguments.choice(method, METHODS, "method")
        if method == "exact" and cutoff is not None:
            raise UsageError(
                f"the exact method needs no cutoff; it goes with {option('method', 'mcub')}"
            )
        if method != "exact" and model.findings:
            raise UsageError(
                f"the method 'mcub' gives no result given {findings_text(model.findings)}"
            )
        return cls(method, *read_cutoff(model, cutoff), at, seed)


def solve_tree(request: SequencesRequest, model: Model, tree: str, budget: Budget) -> Sequences:
    model, findings = model.split_findings()
    exact = tree_sequences(tree_system(model, tree, budget, request.seed), request.at, findings)
    if request.method == "exact":
        return exact
    from rgraph.analysis.totals.upper_bounds import by_upper_bounds

    return by_upper_bounds(model, exact, request, budget)


def tree_system(model: Model, tree: str, budget: Budget, seed: int) -> System:
    """A system whose tops are the paths, and then any end states whose paths may overlap."""
    paths = [x for x in _paths_among(model, model.names("sequence")) if x.tree == tree]
    tops = [path.name for path in paths]
    if not promises(model.elements[tree], model.elements, "disjoint"):
        ends = Counter(path.end for path in paths)
        tops += [f"{tree}.{end}" for end, count in ends.items() if count > 1]
    return exact_over_rifs(System(model, tops, budget, seed=seed, tree=tree))


def tree_sequences(system: System, at: str | None = None, findings: Findings = ()) -> Sequences:
    model, (name,) = system.model, system.trees
    paths = _paths_among(model, system.tops)
    asked = system
    if findings:
        _refuse_uncertain_consequences(system, findings)
        diagnosis = Diagnosis(system, findings)
        found = dict(zip(system.tops, diagnosis.probabilities(at), strict=True))
        system = diagnosis.latest
    else:
        found = _by_top(system, at)
    first = found[system.top]
    states, per_demand, least_losses = {}, [], []
    for end in dict.fromkeys(path.end for path in paths):
        given = _given_initiator(system, end, found)
        weight, loss = _weight_and_loss(system, end, given, at)
        states[end] = _end_state(system, given, weight, loss)
        if loss:
            per_demand.append(mean_of(system.variants, loss.values))
        if loss and loss.lowers is not None and (hourly := per_initiator(system, loss)):
            least_losses.append(hourly.lower)
    losses = [state.loss for state in states.values() if state.loss is not None]
    prior = system.variants.unconditioned or system.variants
    initiator = prior.initiator_frequencies(model, name, system.budget)
    least = sum(found[path.name].lower for path in paths)
    most = sum(found[path.name].upper for path in paths)
    covered = min(max(1.0, least), most)  # of an interval, the point that is nearest to 1
    notes = [*_tree_notes(model, name, states, covered), *first.notes]
    if findings and initiator is not None:
        notes.append(
            f"Each frequency is as if every demand came with {findings_text(findings)}. "
            "The initiator's frequency is not updated by that."
        )
    return Sequences(
        name=name,
        method="bdd" if first.method == "exact" else first.method,
        exact=first.exact,
        notes=tuple(notes),
        warnings=(*path_sum_warnings(system, name, covered), *data_warnings(asked, at is None)),
        frequency=None if initiator is None else mean_of(prior, initiator),
        expected_loss=sum(losses) if losses else None,
        loss_per_initiator=sum(per_demand) if per_demand else None,
        sequences=tuple(_path(system, path, found[path.name]) for path in paths),
        end_states=states,
        expected_loss_lower=sum(least_losses) if least_losses else None,
    )


def _refuse_uncertain_consequences(system: System, findings: Findings) -> None:
    weights = [x for each in consequences_in(system).values() for x in each]
    if rifs := uncertain_inputs(system.model.graph, expressions=weights):
        raise UsageError(
            f"'consequences' that depend on {listing(rifs)} are not supported given "
            f"{findings_text(findings)}; 'pfd' gives the probability of each end state"
        )


def _paths_among(model: Model, names: Iterable[str]) -> list[PathSequence]:
    return [each for each in map(model.elements.get, names) if isinstance(each, PathSequence)]


def _by_top(system: System, at: str | None) -> dict[str, Estimate]:
    return dict(zip(system.tops, top_probabilities(system, at), strict=True))


def _given_initiator(system: System, end: str, found: Mapping[str, Estimate]) -> Estimate:
    (tree,) = system.trees
    paths = (path for path in _paths_among(system.model, found) if path.end == end)
    return found.get(f"{tree}.{end}") or sum_of_paths(system, [found[p.name] for p in paths])


def _weight_and_loss(
    system: System, end: str, given: Estimate, at: str | None
) -> tuple[float | None, Estimate | None]:
    """The end state's mean weight, and its expected loss for each demand."""
    weights = system.variants.column(partial(_consequence, system.trees[0], end))
    if weights is None:
        return None, None
    if not (isinstance(system, FactoredSystem) and (rifs := system.cover.consequences.get(end))):
        return mean_of(system.variants, weights), weighted(given, weights)
    mean, losses, lowers = 0.0, np.zeros(1), np.zeros(1)
    for sign in (1, -1):  # a weight below 0 is a gain, and cannot weigh a state
        part, twin = system.weighted_by(rifs, np.maximum(sign * weights, 0.0))
        if part:
            found = _given_initiator(twin, end, _by_top(twin, at))
            least = found.value if found.lowers is None else found.lower
            ends = sign * part * least, sign * part * found.value
            mean, lowers, losses = mean + sign * part, lowers + min(ends), losses + max(ends)
    return mean, replace(given, values=losses, lowers=None if given.lowers is None else lowers)


def _consequence(tree: str, end: str, values: Values) -> Magnitude | None:
    return values.trees[tree].consequences.get(end)


def _end_state(
    system: System, given: Estimate, weight: float | None, per_demand: Estimate | None
) -> EndStateResult:
    frequency = per_initiator(system, given)
    loss = per_demand and per_initiator(system, per_demand)
    return EndStateResult(
        probability=given.value,
        frequency=frequency.value if frequency else None,
        lower=given.lower,
        upper=given.upper,
        frequency_lower=frequency.lower if frequency else None,
        frequency_upper=frequency.upper if frequency else None,
        weight=weight,
        loss=loss.value if loss else None,
    )


def _path(system: System, path: PathSequence, given: Estimate) -> PathResult:
    figures = record(_end_state(system, given, None, None))
    del figures["weight"], figures["loss"]
    words = Phrases(f"{c.barrier.name} {'fails' if c.fails else 'works'}" for c in path.conditions)
    return PathResult(path.end, path.name, path.label, words, exact=given.exact, **figures)


def _tree_notes(
    model: Model, name: str, states: Mapping[str, EndStateResult], covered: float
) -> Iterator[str]:
    yield from setting_notes(linked_trees(model.elements[name], model.elements))
    if not promises(model.elements[name], model.elements, "disjoint"):
        yield "The paths may overlap. An end state is the union of its paths."
    elif not promises(model.elements[name], model.elements, "complete") and covered < 1 - 1e-12:
        yield f"The paths do not cover every case: their probabilities sum to {covered:.6g}."
    unweighted = [end for end, state in states.items() if state.weight is None]
    if 0 < len(unweighted) < len(states):
        yield f"With no weight, and so no loss: {', '.join(unweighted)}."
