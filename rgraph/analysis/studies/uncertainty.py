"""The spread of a result that comes from the distributions of its parameters."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import InitVar, dataclass, field, replace
from typing import Any

import networkx as nx
import numpy as np

from rgraph import arguments
from rgraph.analysis.importance import Importance, system_importance
from rgraph.analysis.studies.chunks import Chunk, Outcome
from rgraph.analysis.studies.claimed_levels import LEVELS
from rgraph.analysis.studies.clipping import with_clipping
from rgraph.analysis.studies.evaluator import Evaluator
from rgraph.analysis.studies.input_effects import InputEffects, effects_of
from rgraph.analysis.studies.quantity import Studied, studied
from rgraph.analysis.studies.runner import CASES_IN_A_CHUNK, Progress, Runner, running
from rgraph.analysis.studies.sample_details import Details, ImportanceSpread
from rgraph.analysis.studies.sample_statistics import (
    HistogramBin,
    UncertaintyDriver,
    drivers_of,
    histogram_of,
    is_flat,
)
from rgraph.analysis.studies.sampling import Hypercube
from rgraph.analysis.studies.variance_shares import VarianceShares, variance_shares
from rgraph.engine.importance.exact import union_terms
from rgraph.engine.measures import penalised
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.quadrature import Rule
from rgraph.engine.system import System
from rgraph.errors import Diagnostic, LimitError, ModelError, UsageError, listing, reason
from rgraph.kernel.limits import Budget
from rgraph.model.dependencies import uncertain_inputs, with_inputs
from rgraph.model.evaluate import Array
from rgraph.model.model import Model
from rgraph.result_base import Result, record

DEFAULT_SAMPLES = 10_000
PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)

_FEWEST = 100  # samples that are worth reporting if the time runs out
_MOST_LEFT_OUT = 0.1
_BYTES_A_SAMPLE, _BYTES_A_CLAIM = 120, 320
_ROUGH_LEVELS = (
    "The claimed SIL moves in steps, so the shares of its variance come from slices of the sample. "
    "There are no total shares."
)


@dataclass(frozen=True, kw_only=True)
class Uncertainty(Result):
    """`nominal` is the quantity with each parameter at its written value, or its posterior mean.

    `sil_chances` has the chance of meeting each level or a better one. `standard_error` is that
    of a plain random sample's mean, which a Latin hypercube's hardly ever exceeds. `clipped`
    counts the samples in which an input was clipped to its range, and `left_out` those at which the
    model is invalid. `values`, which is not in the JSON, has each sample's result, or NaN.

    Levels have no mean: for "claimed_sil", `mean` and its two deviations are NaN, each percentile
    is a level, and the `histogram` has a bin for each level.

    On request, `draws` has each parameter's value in each sample, and `draw_results` the `values`;
    and `importance` has the spread of each measure of each event and group.
    """

    table = "drivers"

    measure: str
    samples: int
    seed: int
    nominal: float
    mean: float
    standard_error: float
    standard_deviation: float
    percentiles: Mapping[int, float]
    sil_chances: Mapping[int, float]
    clipped: int
    left_out: int
    drivers: tuple[UncertaintyDriver, ...]
    histogram: tuple[HistogramBin, ...]
    importance: tuple[ImportanceSpread, ...] = ()
    draws: Mapping[str, tuple[float, ...]] = field(default_factory=dict, repr=False)
    draw_results: tuple[float, ...] = field(default=(), repr=False)
    drawn: InitVar[Array]

    def __post_init__(self, drawn: Array) -> None:
        drawn.flags.writeable = False
        self.__dict__["_values"] = drawn

    @property
    def values(self) -> Array:
        values: Array = self.__dict__["_values"]
        return values

    def figures(self) -> dict[str, Any]:
        percentiles = {f"p{rank}": value for rank, value in self.percentiles.items()}
        chances = {f"sil_{level}": chance for level, chance in self.sil_chances.items()}
        return super().figures() | percentiles | chances

    def rows(self) -> Iterable[dict[str, Any]]:
        """The `draws`, or else the `importance`, or else the figures beside each driver."""
        if self.draws:
            heads = ["sample", "value", *(f"draws.{name}" for name in self.draws)]
            table = zip(
                range(1, self.samples + 1), self.draw_results, *self.draws.values(), strict=True
            )
            return (dict(zip(heads, row, strict=True)) for row in table)
        if self.importance:
            return map(record, self.importance)
        figures = self.figures()
        return [figures | record(driver) for driver in self.drivers]


def uncertainty(
    model: Model,
    *,
    samples: int = DEFAULT_SAMPLES,
    draws: bool = False,
    importance: bool = False,
    top: str | None = None,
    measure: str | None = None,
    method: str = "exact",
    at: str | None = None,
    ignore_repair: bool = False,
    seed: int = 0,
    jobs: int = 1,
    scheduler: Any = None,
    progress: Progress | None = None,
    time_limit: float | None = None,
) -> Uncertainty:
    """The distribution of the quantity, from a Latin hypercube of the uncertain parameters.

    A parameter is drawn once in a sample, for all its events. The same seed gives the same result
    with any workers. The shares of variance are first-order and total Sobol indices. A parameter
    that counts of failures update is drawn from its posterior.

    Args:
        model: the model to study.
        samples: the size of the hypercube.
        draws: keep the value of each parameter in each sample.
        importance: also give the spread of the exact importance measures.
        top: the gate, block diagram, end state or rate to study. By default the only one.
        measure: as in `sweep`, but not "importance".
        method: "exact", or for a PFD or PFH one of the approximations of `pfd`.
        at: the time, for a measure that is taken at one. By default the mission's end.
        ignore_repair: for reliability, leave out tests and repairs.
        seed: for all that is sampled.
        jobs: how many processes to use, or -1 for one on each core.
        scheduler: a Dask client, or the address of a scheduler.
        progress: called with the points done and the points wanted.
        time_limit: in seconds, for the whole study. By default 60.

    Returns:
        An `Uncertainty`: percentiles, the chance of each SIL, and the `drivers` of the spread.

    Raises:
        UsageError: no parameter behind the quantity has a distribution, or the quantity has no
            importance measures.
        ModelError: the model is invalid at a value that must be evaluated.
        LimitError: a limit is reached before 100 samples are done.

    >>> import rgraph
    >>> model = rgraph.loads('''
    ...     param p = 0.5 ~ uniform(low = 0, high = 1)
    ...     event A, B { probability = p }
    ...     gate top = A and B''')
    >>> round(rgraph.uncertainty(model).mean, 4)
    0.3333
    """
    budget = Budget(time_limit)
    quantity = studied(model, top, measure, method, at, ignore_repair)
    samples = arguments.at_least(samples, 2, "the number of samples")
    seed = arguments.at_least(seed, 0, "the seed")
    effects = effects_of(model, quantity)
    names = _drawn(model, quantity, effects)
    reached = {node for layer in nx.bfs_layers(model.graph, names) for node in layer}
    held, clips = with_clipping(model, with_inputs(model.graph, [quantity.source]), reached)
    design = Hypercube(seed, samples)

    evaluator = Evaluator(held, quantity, seed, clips)
    with running(evaluator, jobs, scheduler, progress, budget) as run:
        ranking, details = (
            _ranking(model, quantity, seed, budget) if importance else (None, Details())
        )
        details = replace(details, parameters=tuple(names) if draws else ())
        each = _BYTES_A_SAMPLE + 24 * len(details) + 32 * len(details.parameters)
        each += _BYTES_A_CLAIM * quantity.is_level
        run.budget.claim(samples * each, f"{samples:,} samples")
        nominal = run.nominal()
        alone = any(name in effects.timing or name in effects.setup for name in names)
        size = 2 * CASES_IN_A_CHUNK if alone else run.chunk_size([])
        starts = range(0, samples, size)
        chunks = [
            Chunk(min(size, samples - n), sample=(design, n), lenient=True, details=details)
            for n in starts
        ]
        outcome = run.run(chunks, enough=_FEWEST)
        _check_left_out(outcome)
        notes = list(_notes(model, quantity, names, effects, outcome))
        if (done := len(outcome.values)) < samples:
            notes.append(
                f"The time limit was reached after {done:,} of {samples:,} samples. Those are a "
                "fair sample, though not a whole hypercube."
            )
        if draws and (mixed := [n for n in names if _goes_by_rif(model, n)]):
            notes.append(
                f"Each draw of {listing(mixed)} is given as its mean over the RIFs' states."
            )
        if not details.unions:
            notes.append("Fussell-Vesely has no spread here: its exact value is too costly.")
        values = outcome.values[np.isfinite(outcome.values)]
        shares = None
        if quantity.is_level and not is_flat(values):
            notes.append(_ROUGH_LEVELS)
        elif not is_flat(values):
            shares = _shares(run, names, values, notes)
        heading = run.heading(model, notes, exact=False)

    drivers = drivers_of(
        design, {n: model.elements[n].label for n in names}, outcome.values, shares
    )
    if quantity.is_level:
        mean = deviation = math.nan
        ranked = np.percentile(values, PERCENTILES, method="inverted_cdf")
        chances = {level: float(np.mean(values >= level)) for level in LEVELS[1:]}
        bins = tuple(HistogramBin(x, x, int(np.sum(values == x))) for x in map(float, LEVELS))
    else:
        mean, deviation = float(values.mean()), float(values.std(ddof=1))
        ranked, bins = np.percentile(values, PERCENTILES), histogram_of(values)
        chances = _band_chances(quantity, values, outcome.penalties[np.isfinite(outcome.values)])
    return Uncertainty(
        **heading,
        samples=done,
        seed=seed,
        nominal=nominal,
        mean=mean,
        standard_error=deviation / math.sqrt(len(values)),
        standard_deviation=deviation,
        percentiles=dict(zip(PERCENTILES, ranked.tolist(), strict=True)),
        sil_chances=chances,
        clipped=outcome.any_clipped,
        left_out=len(outcome.refused),
        drivers=drivers,
        histogram=bins,
        importance=tuple(details.spreads(ranking, outcome.figures)) if ranking else (),
        draws={
            n: tuple(x.tolist())
            for n, x in zip(details.parameters, outcome.figures.T, strict=False)
        },
        draw_results=tuple(outcome.values.tolist()) if draws else (),
        drawn=outcome.values,
    )


def _band_chances(quantity: Studied, values: Array, penalties: Array) -> dict[int, float]:
    judged, raised = values.copy(), penalties != 1
    judged[raised] = list(map(penalised, values[raised], penalties[raised]))
    limits = enumerate(quantity.kind.sil_limits, 1)
    return {level: float(np.mean(judged < x * (1 - 1e-12))) for level, x in limits}


def is_uncertain(model: Model, quantity: Studied) -> bool:
    return bool(effects_of(model, quantity).drawn)


def _drawn(model: Model, quantity: Studied, effects: InputEffects) -> list[str]:
    names = list(effects.drawn)
    model.updates.check(model.graph, names)
    if not names:
        raise UsageError(
            f"'{quantity.name}' rests on no parameter with a distribution; write one as in "
            "'param lambda = 3e-7 /h ~ lognormal(error_factor = 3)'"
        )
    for name in names:
        if name in effects.levels:
            message = f"'{name}' sets a capability, which is a whole level and cannot be drawn"
            raise ModelError.at(model.elements[name].location, message)
        if name in effects.stages:
            message = f"'{name}' sets a number of stages, which is whole and cannot be drawn"
            raise ModelError.at(model.elements[name].location, message)
        if (name in effects.timing or name in effects.setup) and (
            rifs := uncertain_inputs(model.graph, [name])
        ):
            raise ModelError.at(
                model.elements[name].location,
                f"'{name}' sets the times of tests, has a distribution, and goes by "
                f"{listing(rifs)}; all three together are not supported",
            )
    return names


def _goes_by_rif(model: Model, name: str) -> bool:
    if name in model.updates.parameters:
        return name in model.updates.by_state
    return bool(uncertain_inputs(model.graph, [name]))


def _ranking(
    model: Model, quantity: Studied, seed: int, budget: Budget
) -> tuple[Importance, Details]:
    """The importance with the model as it is, and what to keep of each sample for its spread."""
    if quantity.measure not in ("pfd", "probability", "frequency") or quantity.method != "exact":
        raise UsageError(
            "the spread of the importance needs the exact method and a probability, a PFD or a "
            f"frequency, not '{quantity.measure}' by the method '{quantity.method}'"
        )
    if model.elements[quantity.name].kind == "frequency_total":
        raise UsageError(
            f"the spread of the importance is not supported for the total '{quantity.name}'; "
            "choose the end state of one tree"
        )
    system = exact_over_rifs(System(model, quantity.tops, budget, seed=seed))
    ranking = system_importance(system, "exact", quantity.at)
    ranked = (*system.logic.events, *system.logic.groups)
    unions = union_terms(system, Rule.single(0.0))
    return ranking, Details((), ranked, unions is not None or bool(system.dynamic), quantity.at)


def _shares(
    run: Runner, names: Sequence[str], values: Array, notes: list[str]
) -> VarianceShares | None:
    """Each parameter's share of the variance, with a note on how it was estimated."""
    try:
        found = variance_shares(run, names, len(values), float(np.abs(values).max()))
        cause = "the model is invalid or constant around the parameters' means"
    except (LimitError, ModelError) as error:
        found, cause = None, reason(error)
    if found is None:
        notes.append(
            "The shares of variance come from slices of the sample, and can be far off where a "
            f"distribution has a heavy tail. There are no total shares. The tails could not be "
            f"explored: {cause}."
        )
        return None
    notes.append(
        "The shares of variance are Sobol indices, by quadrature and importance sampling of the "
        f"tails at {found.points:,} more points; their standard error is at most "
        f"{max(100 * found.standard_error, 0.1):.1f} percentage points for the first order, and "
        f"{max(100 * found.total_error, 0.1):.1f} for the totals."
        if found.points
        else "The one uncertain parameter has all the variance."
    )
    return found


def _check_left_out(outcome: Outcome) -> None:
    count, size = len(outcome.refused), len(outcome.values)
    if count > _MOST_LEFT_OUT * size:
        error = next(iter(outcome.refused.values()))
        place = error.diagnostics[0].location if isinstance(error, ModelError) else None
        message = (
            f"the model is invalid in {count:,} of {size:,} samples, as in: {reason(error)}; "
            "choose a distribution that stays in range"
        )
        raise ModelError([Diagnostic(message, place)])


def _notes(
    model: Model, quantity: Studied, names: Sequence[str], effects: InputEffects, outcome: Outcome
) -> Iterator[str]:
    size = len(outcome.values)
    if outcome.clipped:
        worst = sorted(outcome.clipped, key=lambda name: -outcome.clipped[name])
        yield (
            f"In {outcome.any_clipped:,} of {size:,} samples a value fell outside its valid range, "
            f"and was set to the nearest end: {listing(worst)}."
        )
    if outcome.refused:
        cause = reason(next(iter(outcome.refused.values())))
        yield (
            f"{len(outcome.refused):,} of {size:,} samples are left out, because the model is "
            f"invalid there, as in: {cause}."
        )
    updated = [name for name in names if name in model.updates.parameters]
    if model.evidence and (seen := [n for n in names if n in effects.setup and n not in updated]):
        yield f"The evidence does not update the distribution of {listing(seen)}."
    if updated:
        yield f"The draws of {listing(updated)} are from the posterior."
    if tied := _dependent(model, updated):
        yield (
            f"The evidence may make {listing(tied, len(tied))} dependent. They are drawn in this "
            "order, and the shares and rank correlation of each are those of its own variation, "
            "given the ones before it."
        )
    if idle := [name for name in names if name in effects.idle]:
        yield f"'{quantity.name}' does not depend on {listing(idle)}."
    if uncertain_inputs(model.graph, [quantity.source]) and not quantity.is_level:
        if any(uncertain_inputs(model.graph, [name]) for name in updated):
            yield "Each sample is a mean over the RIFs' states, given its draws and the evidence."
        else:
            yield "Each sample is a mean over the RIFs' states, so those add nothing to the spread."


def _dependent(model: Model, updated: Sequence[str]) -> list[str]:
    """Those that share a count, or whose counts read RIFs as those of another do."""
    drawn = [update for update in model.updates.made if update.parameters[0] in updated]
    by_rifs = sum(bool(update.rifs) for update in drawn) > 1
    return [n for u in drawn if len(u.parameters) > 1 or (by_rifs and u.rifs) for n in u.parameters]
