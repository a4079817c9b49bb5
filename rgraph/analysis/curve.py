"""PFD(t) as points to plot, for several top events and strategies on one time axis."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from rgraph.engine.instants import Instants
from rgraph.engine.measures import evaluate
from rgraph.engine.model_warnings import model_warnings
from rgraph.engine.notes import change_notes, update_notes
from rgraph.engine.outcomes import OfOutcome, is_outcome, outcome_fields, why_no_mean
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.sil import sil_of
from rgraph.engine.system import System
from rgraph.engine.timeline import Timeline
from rgraph.errors import UsageError, listing
from rgraph.kernel.limits import Budget
from rgraph.model.evaluate import Array
from rgraph.model.model import Model
from rgraph.result_base import Result

_STEPS = 250  # in time: the least number on a curve, and the number in an envelope
_MOST_JUMPS = 2 * _STEPS  # with more, the saw-teeth of the tests merge in the picture
_PERIODS = 3
_TESTS_IN_VIEW = 30  # a period that holds so many is shown only once
_BEND = 0.005  # how far ln PFD may stray from a straight line between two points
_HALVINGS = 8  # of a step, which leaves far less than a pixel


class CurvePoint(NamedTuple):
    time: float
    pfd: float


class EnvelopeStep(NamedTuple):
    """The range of PFD(t) from `start` to `end`."""

    start: float
    end: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Curve(Result):
    """PFD(t) as points. At a jump two points have the same time: before it, then after.

    If there is an `envelope`, the points are only the lowest and highest of each of its steps.
    """

    table = "points"

    strategy: str
    pfd_avg: float
    sil: int
    points: tuple[CurvePoint, ...] = field(repr=False)
    tests: tuple[float, ...] = field(repr=False)
    envelope: tuple[EnvelopeStep, ...] = field(repr=False)

    def rows(self) -> Iterable[dict[str, Any]]:
        return ({"strategy": self.strategy, **point._asdict()} for point in self.points)


@dataclass(frozen=True, kw_only=True)
class OutcomeCurve(OfOutcome, Curve):
    """Of an end state or a sequence whose event tree has an initiator."""


Subjects = Sequence[tuple[str, System]]


def plotted(
    model: Model | Mapping[str, Model],
    top: str | Sequence[str] | None,
    time_limit: float | None,
    seed: int = 0,
) -> Subjects:
    """Each top event of each strategy, with the strategy's label."""
    strategies = model if isinstance(model, Mapping) else {"": model}
    if not strategies or not all(isinstance(each, Model) for each in strategies.values()):
        raise UsageError("give a model, or a mapping from the label of each strategy to its model")
    chosen = [top] if isinstance(top, str) else list(dict.fromkeys(top or ()))
    budget = Budget(time_limit)
    return [
        (
            str(label),
            exact_over_rifs(System(each, [each.top(name)], budget, seed=seed)).over_mission,
        )
        for label, each in strategies.items()
        for name in chosen or each.tops or [each.top()]
    ]


def curves(shown: Subjects) -> list[Curve]:
    """A curve for each system over its mission, or the longest mission if it has none.

    >>> import rgraph
    >>> model = rgraph.loads("event V { rate = 1e-6 /h, test = 1000 h } \\n gate top = V")
    >>> (curve,) = curves(plotted(model, None, None))
    >>> [round(point.pfd, 7) for point in curve.points if point.time == 1000]
    [0.0009995, 0.0]
    """
    span = max(_span(system) for _, system in shown)
    if not span:
        names = listing(dict.fromkeys(system.top for _, system in shown))
        what = "curve" if all(is_outcome(system) for _, system in shown) else "PFD(t)"
        raise UsageError(
            f"there is no {what} to plot: nothing under {names} varies with time; "
            "'probability' gives the value, and with a mission it is drawn flat"
        )
    # A strategy's label already says how its model was changed.
    shared = [c for c in shown[0][1].model.changes if all(c in s.model.changes for _, s in shown)]
    notes = [f"For this run, {'; '.join(shared)}."] if shared else []
    return [_curve(label, system, system.model.mission or span, notes) for label, system in shown]


def _span(system: System) -> float:
    timeline = system.timeline
    if timeline and timeline.long_run:
        return timeline.end * (_PERIODS if len(timeline.tests()) <= _TESTS_IN_VIEW else 1)
    return system.model.mission or 0.0


def _curve(strategy: str, system: System, end: float, first_notes: Sequence[str]) -> Curve:
    notes = [*first_notes, *(n for n in system.notes() if n not in change_notes(system.model))]
    notes += update_notes(system.model)
    system.build_diagram()  # a curve has no bounds to fall back on
    average = evaluate(system, "pfd")
    mean = average.value
    tests: list[float] = []
    envelope: list[EnvelopeStep] = []
    if system.timeline is None:
        notes.append("Nothing varies with time, so the curve is flat.")
        points = [CurvePoint(0.0, mean), CurvePoint(end, mean)]
    else:
        timeline = replace(system.timeline, end=end)
        tests = timeline.tests()[1:-1].tolist()
        jumps = len(timeline.breaks()) - 2
        if jumps > _MOST_JUMPS:
            points, envelope = _thinned(_pieces(system, timeline), end)
            notes.append(
                f"With {jumps:,} test and repair times, the curve is thinned to an envelope: "
                f"its lowest and highest point in each of {_STEPS} equal steps."
            )
        else:
            points = _joined(_refined(system, timeline))
    curve = Curve(
        name=system.top,
        method=system.variants.method(),
        exact=average.exact,
        notes=tuple(notes),
        warnings=model_warnings(system),
        strategy=strategy,
        pfd_avg=mean,
        sil=sil_of(mean),
        points=tuple(points),
        tests=tuple(tests),
        envelope=tuple(envelope),
    )
    if not is_outcome(system):
        return curve
    as_written = System(system.model, [system.top], system.budget, seed=system.seed)
    return OutcomeCurve(**outcome_fields(curve, system, mean, why_no_mean(as_written)))


class _Pieces(NamedTuple):
    """Time intervals with no jump inside. A row holds one's start, middle and end."""

    times: Array
    values: Array


def _sample(system: System, timeline: Timeline, starts: Array, ends: Array) -> _Pieces:
    middles = (starts + ends) / 2
    times = np.column_stack([starts, middles, ends])
    when = Instants(times.ravel(), np.repeat(middles, 3), timeline.long_run)
    return _Pieces(times, system.curve(system.probabilities)(when)[0].reshape(-1, 3))


def _pieces(system: System, timeline: Timeline) -> _Pieces:
    edges = np.append(system.panels(timeline).start, timeline.end)
    grid = np.linspace(0.0, timeline.end, _STEPS + 1)[1:-1]
    after = np.searchsorted(edges, grid)
    # Rounding could put a very short interval on the wrong side of a test.
    clear = np.minimum(edges[after] - grid, grid - edges[after - 1]) > 1e-9 * timeline.end
    edges = np.union1d(edges, grid[clear])
    return _sample(system, timeline, edges[:-1], edges[1:])


def _refined(system: System, timeline: Timeline) -> _Pieces:
    """Halve the pieces until each is straight on a logarithmic axis."""
    done = []
    pieces = _pieces(system, timeline)
    for _ in range(_HALVINGS):
        bend = np.log(np.maximum(pieces.values, 1e-300)) @ np.array([-0.5, 1.0, -0.5])
        bent = (np.abs(bend) > _BEND) & (np.ptp(pieces.times, axis=1) > 1e-9 * timeline.end)
        if not bent.any():
            break
        done.append(_Pieces(pieces.times[~bent], pieces.values[~bent]))
        times = pieces.times[bent]
        pieces = _sample(system, timeline, times[:, :2].ravel(), times[:, 1:].ravel())
    times, values = (np.concatenate(column) for column in zip(*done, pieces, strict=True))
    order = np.argsort(times[:, 0])
    return _Pieces(times[order], values[order])


def _joined(pieces: _Pieces) -> list[CurvePoint]:
    kept = np.ones(pieces.times.shape, dtype=bool)
    kept[1:, 0] = ~np.isclose(pieces.values[1:, 0], pieces.values[:-1, 2], rtol=1e-10, atol=0)
    return list(map(CurvePoint, pieces.times[kept].tolist(), pieces.values[kept].tolist()))


def _thinned(pieces: _Pieces, end: float) -> tuple[list[CurvePoint], list[EnvelopeStep]]:
    firsts = np.searchsorted(pieces.times[:, 1], np.linspace(0.0, end, _STEPS + 1)[1:-1])
    points, envelope = [], []
    for rows in np.split(np.arange(len(pieces.times)), firsts):
        times, values = pieces.times[rows].ravel().tolist(), pieces.values[rows].ravel()
        extremes = sorted({int(values.argmin()), int(values.argmax())})
        points += [CurvePoint(times[index], float(values[index])) for index in extremes]
        envelope.append(EnvelopeStep(times[0], times[-1], float(values.min()), float(values.max())))
    return points, envelope
