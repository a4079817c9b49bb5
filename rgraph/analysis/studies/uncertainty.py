"""The spread of a result that comes from the distributions of its parameters."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import InitVar, dataclass
from typing import Any

import networkx as nx
import numpy as np

from rgraph import arguments
from rgraph.analysis.studies.chunks import Chunk, Outcome, reason
from rgraph.analysis.studies.clipping import with_clipping
from rgraph.analysis.studies.evaluator import Evaluator
from rgraph.analysis.studies.input_effects import InputEffects, effects_of
from rgraph.analysis.studies.quantity import Studied, studied
from rgraph.analysis.studies.runner import CASES_IN_A_CHUNK, Progress, running
from rgraph.analysis.studies.sample_statistics import Bin, Driver, drivers_of, histogram_of
from rgraph.analysis.studies.sampling import Hypercube
from rgraph.errors import Diagnostic, ModelError, UsageError, listing
from rgraph.model.dependencies import uncertain_inputs, with_inputs
from rgraph.model.evaluate import Array
from rgraph.model.model import Model
from rgraph.result_base import Result, record

DEFAULT_SAMPLES = 10_000
PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)

_FEWEST = 100  # samples that are worth reporting if the time runs out
_MOST_LEFT_OUT = 0.1
_BYTES_A_SAMPLE = 120


@dataclass(frozen=True, kw_only=True)
class Uncertainty(Result):
    """`nominal` is the quantity with each parameter at its written value.

    `sil_chances` has the chance of meeting each level or a better one. `standard_error` is that
    of a plain random sample's mean, which a Latin hypercube's hardly ever exceeds. `clipped`
    counts the samples in which an input was held to its range, and `left_out` those at which the
    model is invalid. `values`, which is not in the JSON, has each sample's result, or NaN.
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
    drivers: tuple[Driver, ...]
    histogram: tuple[Bin, ...]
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
        """The figures, repeated beside each driver."""
        figures = self.figures()
        return [figures | record(driver) for driver in self.drivers]


def uncertainty(
    model: Model,
    *,
    samples: int = DEFAULT_SAMPLES,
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
    with any workers. The other arguments are those of `sweep`.

    >>> import rgraph
    >>> model = rgraph.loads('''
    ...     param p = 0.5 ~ uniform(low = 0, high = 1)
    ...     event A, B { probability = p }
    ...     gate top = A and B''')
    >>> round(uncertainty(model).mean, 4)
    0.3333
    """
    quantity = studied(model, top, measure, method, at, ignore_repair)
    samples = arguments.at_least(samples, 2, "the number of samples")
    seed = arguments.at_least(seed, 0, "the seed")
    effects = effects_of(model, quantity)
    names = _drawn(model, quantity, effects)
    reached = {node for layer in nx.bfs_layers(model.graph, names) for node in layer}
    held, clips = with_clipping(model, with_inputs(model.graph, [quantity.source]), reached)
    design = Hypercube(seed, samples)

    evaluator = Evaluator(held, quantity, seed, clips)
    with running(evaluator, jobs, scheduler, progress, time_limit) as run:
        run.budget.claim(samples * _BYTES_A_SAMPLE, f"{samples:,} samples")
        nominal = run.nominal()
        alone = any(name in effects.timing or name in effects.setup for name in names)
        size = 2 * CASES_IN_A_CHUNK if alone else run.chunk_size([])
        starts = range(0, samples, size)
        chunks = [Chunk(min(size, samples - n), sample=(design, n), lenient=True) for n in starts]
        outcome = run.run(chunks, enough=_FEWEST)
        _check_left_out(outcome)
        notes = list(_notes(model, quantity, names, effects, outcome))
        if (done := len(outcome.values)) < samples:
            notes.append(
                f"The time limit was reached after {done:,} of {samples:,} samples. Those are a "
                "fair sample, though not a whole hypercube."
            )
        heading = run.heading(model, notes, exact=False)

    drivers = drivers_of(design, {n: model.elements[n].label for n in names}, outcome.values)
    values = outcome.values[np.isfinite(outcome.values)]
    deviation = float(values.std(ddof=1))
    limits = enumerate(quantity.kind.sil_limits, 1)
    return Uncertainty(
        **heading,
        samples=done,
        seed=seed,
        nominal=nominal,
        mean=float(values.mean()),
        standard_error=deviation / math.sqrt(len(values)),
        standard_deviation=deviation,
        percentiles=dict(
            zip(PERCENTILES, np.percentile(values, PERCENTILES).tolist(), strict=True)
        ),
        sil_chances={level: float(np.mean(values < x * (1 - 1e-12))) for level, x in limits},
        clipped=outcome.any_clipped,
        left_out=len(outcome.refused),
        drivers=drivers,
        histogram=histogram_of(values),
        drawn=outcome.values,
    )


def is_uncertain(model: Model, quantity: Studied) -> bool:
    return not effects_of(model, quantity).inputs.isdisjoint(model.values.distributions)


def _drawn(model: Model, quantity: Studied, effects: InputEffects) -> list[str]:
    names = [name for name in model.values.distributions if name in effects.inputs]
    if not names:
        raise UsageError(
            f"'{quantity.name}' rests on no parameter with a distribution; write one as in "
            "'param lambda = 3e-7 /h ~ lognormal(error_factor = 3)'"
        )
    for name in names:
        if (name in effects.timing or name in effects.setup) and (
            rifs := uncertain_inputs(model.graph, [name])
        ):
            raise ModelError.at(
                model.elements[name].location,
                f"'{name}' sets the times of tests, has a distribution, and goes by "
                f"{listing(rifs)}; all three together are not supported",
            )
    return names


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
    if model.evidence and (
        seen := [n for n in names if n in effects.counted or n in effects.setup]
    ):
        yield f"The evidence updates the RIFs, but not the distribution of {listing(seen)}."
    if uncertain_inputs(model.graph, [quantity.source]):
        yield "Each sample is a mean over the RIFs' states, so those add nothing to the spread."
