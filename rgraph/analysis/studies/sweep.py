"""The quantity at each point of a grid."""

from __future__ import annotations

import json
import math
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from rgraph.analysis.importance import ImportanceMeasures
from rgraph.analysis.studies.axes import (
    Axis,
    grid_points,
    in_time,
    is_setting,
    read_grid,
    scenario_notes,
)
from rgraph.analysis.studies.chunks import Chunk, Outcome
from rgraph.analysis.studies.claimed_levels import PointClaim
from rgraph.analysis.studies.evaluator import Evaluator, Rows
from rgraph.analysis.studies.quantity import STUDIED, studied
from rgraph.analysis.studies.runner import Heading, Progress, Runner, running
from rgraph.analysis.totals.importance import FrequencyImportance
from rgraph.analysis.totals.shares import InitiatorShare
from rgraph.engine import bounding
from rgraph.errors import listing
from rgraph.kernel.limits import Budget
from rgraph.model.model import Model
from rgraph.result_base import Result, plain, record


@dataclass(frozen=True, kw_only=True)
class SweepPoint(Result):
    """`value` is the quantity, which each kind of point also has under its usual name."""

    measure: str
    params: Mapping[str, Any]
    value: float
    standard_error: float | None
    lower: float | None = None  # a proven lower bound, if the value is only an upper one


@dataclass(frozen=True, kw_only=True)
class PfdPoint(SweepPoint):
    pfd_avg: float
    sil: int


@dataclass(frozen=True, kw_only=True)
class PfhPoint(SweepPoint):
    pfh: float
    sil: int


@dataclass(frozen=True, kw_only=True)
class ProbabilityPoint(SweepPoint):
    probability: float


@dataclass(frozen=True, kw_only=True)
class ReliabilityPoint(SweepPoint):
    reliability: float


@dataclass(frozen=True, kw_only=True)
class FrequencyPoint(SweepPoint):
    frequency: float


@dataclass(frozen=True, kw_only=True)
class RatePoint(SweepPoint):
    rate: float


@dataclass(frozen=True, kw_only=True)
class SpuriousRatePoint(SweepPoint):
    """If it is not assessed, `spurious_rate` is None and `value` is NaN."""

    spurious_rate: float | None


@dataclass(frozen=True, kw_only=True)
class ClaimedSilPoint(SweepPoint):
    """`claimed_sil` is the lesser of `sil` and `device_sil`. What is not assessed is None.

    Attributes:
        pfd_avg, pfh: the one that the function's demand mode is judged by; the other is None.
        sil: the band of that figure.
        device_sil: what the architecture and the systematic capability allow.
    """

    claimed_sil: int | None
    pfd_avg: float | None
    pfh: float | None
    sil: int | None
    device_sil: int | None


@dataclass(frozen=True, kw_only=True)
class ImportancePoint(ProbabilityPoint):
    events: tuple[ImportanceMeasures, ...]
    groups: tuple[ImportanceMeasures, ...]


@dataclass(frozen=True, kw_only=True)
class FrequencyImportancePoint(ImportancePoint):
    """Of an outcome of an event tree. For a total, `value` is the `frequency`, as there is no
    `probability`, and each `birnbaum` is per hour too."""

    frequency: float
    initiators: tuple[InitiatorShare, ...]


_POINTS: dict[str, type[SweepPoint]] = {
    "pfd": PfdPoint,
    "pfh": PfhPoint,
    "probability": ProbabilityPoint,
    "reliability": ReliabilityPoint,
    "frequency": FrequencyPoint,
    "rate": RatePoint,
    "claimed_sil": ClaimedSilPoint,
    "spurious_rate": SpuriousRatePoint,
    "importance": ImportancePoint,
}
_OF_A_CLAIM = ("pfd_avg", "pfh", "sil", "device_sil")
_COLUMNS = {
    "result",
    "lower",
    "sil",
    "standard_error",
    "rank",
    "kind",
    *ImportanceMeasures.__slots__,
}


@dataclass(frozen=True, slots=True)
class VariedInput:
    """`dimension` is the power of time in the values' numbers, or None if they have none."""

    name: str
    dimension: float | None
    values: tuple[Any, ...]

    @property
    def numeric(self) -> bool:
        return self.dimension is not None and all(isinstance(x, float) for x in self.values)


@dataclass(frozen=True, kw_only=True)
class Sweep(Result):
    """The last of the `varied` changes fastest. `--json` prints each point as a result."""

    table = "points"

    measure: str
    varied: tuple[VariedInput, ...] = field(repr=False)
    points: tuple[SweepPoint, ...] = field(repr=False)

    def rows(self) -> Iterable[dict[str, Any]]:
        """A row for each point; for importance, one for each event and group at each point."""
        kind = STUDIED[self.measure]
        beside = _OF_A_CLAIM if self.measure == "claimed_sil" else ("sil",) * bool(kind.sil_limits)
        taken = {kind.key, *beside, *_COLUMNS}
        taken |= {"frequency"} if shown_measure(self) == "frequency" else set()
        sampled = any(point.standard_error is not None for point in self.points)
        for point in self.points:
            row = param_cells(point.params, taken)
            if isinstance(point, ImportancePoint):
                last = (
                    {"frequency": point.frequency}
                    if isinstance(point, FrequencyImportancePoint)
                    else {}
                )
                for what, items in (("event", point.events), ("group", point.groups)):
                    for rank, item in enumerate(items, 1):
                        yield row | {"rank": rank} | record(item) | {"kind": what} | last
                continue
            row |= {key: getattr(point, key) for key in (kind.key, *beside)}
            if self.method == bounding.METHOD:
                row["lower"] = point.lower
            yield row | ({"standard_error": point.standard_error} if sampled else {})


def shown_measure(result: Sweep) -> str:
    """The measure whose units are shown. Importance in an outcome is that in its frequency."""
    of_outcome = any(isinstance(point, FrequencyImportancePoint) for point in result.points[:1])
    return "frequency" if of_outcome else result.measure


def param_cells(params: Mapping[str, Any], taken: Container[str]) -> dict[str, Any]:
    """A point's values in a row of a table, whose other columns have the names `taken`."""
    return {f"params.{n}" if n in taken else n: _cell(x) for n, x in params.items()}


def _cell(value: Any) -> Any:
    return json.dumps(plain(value)) if isinstance(value, tuple | Mapping) else value


def sweep(
    model: Model,
    vary: Mapping[str, object] | None = None,
    *,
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
) -> Sweep:
    """The quantity at every combination of some values; by default in each of the scenarios.

    Args:
        model: the model to study.
        vary: the values of each input, house event or RIF, of "mission", or of "scenario". They
            are a list, or text with commas. A value may be a range: "linear(1 mo, 1 y, 12)" or
            "logarithmic(1e-7 /h, 1e-5 /h, 50)".
        top: the gate, block diagram, end state or rate to study. By default the only one.
        measure: "pfd", "pfh", "probability", "reliability", "frequency", "rate" or "importance";
            or for a safety function "claimed_sil" or "spurious_rate". By default the PFDavg of a
            gate, the frequency of an end state, or a predicted rate.
        method: "exact", or for a PFD or PFH one of the approximations of `pfd`.
        at: the time, for a measure that is taken at one. By default the mission's end.
        ignore_repair: for reliability, leave out tests and repairs.
        seed: for all that is sampled.
        jobs: how many processes to use, or -1 for one on each core.
        scheduler: a Dask client, or the address of a scheduler.
        progress: called with the points done and the points wanted.
        time_limit: in seconds, for the whole study. By default 60.

    Returns:
        A `Sweep`, with a result for each of its `points`.

    Raises:
        UsageError: a name is unknown, or the grid has over a million points.
        ModelError: the model is invalid at a value that must be evaluated.
        LimitError: the time or memory limit is reached.

    >>> import rgraph
    >>> model = rgraph.loads(rgraph.example("bop"))
    >>> [point.sil for point in rgraph.sweep(model, {"tau": ["7 d", "14 d"]}).points]
    [3, 2]
    """
    budget = Budget(time_limit)
    quantity = studied(model, top, measure, method, at, ignore_repair, tuple(STUDIED))
    exposed, axes = read_grid(model, vary, budget)

    with running(Evaluator(exposed, quantity, seed), jobs, scheduler, progress, budget) as run:
        used: set[str] = set()
        rows, chunks = zip(*_chunks(run, axes, used), strict=True)
        outcome = run.run(chunks, assessed=False)
        exact = all(found.exact for found in outcome.importances.values())
        heading = run.heading(model, _notes(model, axes, used, quantity.name), exact)
    positions = np.argsort(np.concatenate(rows)).tolist()
    return Sweep(
        **heading,
        varied=tuple(VariedInput(axis.name, axis.dimension, axis.values) for axis in axes),
        points=tuple(
            _point(heading, *pair, outcome)
            for pair in in_time(zip(grid_points(axes), positions, strict=True), budget)
        ),
    )


def _chunks(run: Runner, axes: Sequence[Axis], used: set[str]) -> Iterator[tuple[Rows, Chunk]]:
    """Each chunk with its rows of the grid. `used` gains all that can change the quantity."""
    shape = [len(axis.values) for axis in axes]
    grid = np.arange(math.prod(shape)).reshape(shape)
    outer = [number for number, axis in enumerate(axes) if axis.column is None]
    for chosen in product(*(range(shape[number]) for number in outer)):
        run.budget.check()
        index = dict(zip(outer, chosen, strict=True))
        points = np.ravel(grid[tuple(index.get(n, slice(None)) for n in range(len(axes)))])
        steps = zip(axes, np.unravel_index(points, shape), strict=True)
        columns = {axis.name: axis.column[at] for axis, at in steps if axis.column is not None}
        changes = tuple(axes[number].changes[step] for number, step in index.items())
        effects = run.evaluator.changed(changes).effects
        used |= effects.inputs - effects.idle
        for rows, chunk in run.grouped(columns, len(points), changes):
            yield points[rows], chunk


def _notes(model: Model, axes: Sequence[Axis], used: set[str], top: str) -> list[str]:
    notes = []
    names = [axis.name for axis in axes if not is_setting(model, axis.name)]
    if idle := [name for name in names if name not in used | set(model.names("rif"))]:
        notes.append(f"'{top}' does not depend on {listing(idle)}.")
    return notes + scenario_notes(model, axes)


def _point(heading: Heading, params: Mapping[str, Any], row: int, outcome: Outcome) -> SweepPoint:
    measure, value = heading["measure"], float(outcome.values[row])
    kind = STUDIED[measure]
    level = kind.sil(value, float(outcome.penalties[row]))
    own: dict[str, Any] = {kind.key: value, **({"sil": level} if kind.sil_limits else {})}
    if claim := outcome.claims.get(row):
        own = _claim_fields(claim)
    elif math.isnan(value):
        own[kind.key] = None
    if found := outcome.importances.get(row):
        own |= {"probability": found.probability, "events": found.events, "groups": found.groups}
    point = _POINTS[measure]
    if isinstance(found, FrequencyImportance):
        point = FrequencyImportancePoint
        own |= {"frequency": found.frequency, "initiators": found.initiators}
    if np.isfinite(outcome.lowers[row]):
        own["lower"] = float(outcome.lowers[row])
    error = outcome.error(row)
    return point(**heading, params=params, value=value, standard_error=error, **own)


def _claim_fields(claim: PointClaim) -> dict[str, Any]:
    def whole(level: float) -> int | None:
        return None if math.isnan(level) else int(level)

    figure = None if math.isnan(claim.figure) else claim.figure
    return {
        "claimed_sil": whole(claim.level),
        "pfd_avg": None,
        "pfh": None,
        STUDIED[claim.measure].key: figure,
        "sil": claim.band,
        "device_sil": whole(claim.ceiling),
    }
