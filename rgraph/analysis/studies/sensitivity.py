"""Each input between its extremes, with the others as written."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rgraph.analysis.studies.chunks import Chunk, Outcome
from rgraph.analysis.studies.evaluator import Evaluator
from rgraph.analysis.studies.input_ranges import InputRange, default_ranges, given_ranges
from rgraph.analysis.studies.quantity import studied
from rgraph.analysis.studies.runner import Progress, Runner, running
from rgraph.engine.notes import fixing_notes
from rgraph.errors import UsageError, listing, reason
from rgraph.kernel.limits import Budget
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.elements import Parameter
from rgraph.model.inline_inputs import names_in
from rgraph.model.model import Model
from rgraph.model.varied_inputs import number_of
from rgraph.result_base import Result

_INPUTS_IN_A_CHUNK = 128
_NARROWINGS = 4  # halvings of the way to an extreme at which the model is invalid


@dataclass(frozen=True, slots=True)
class InputSensitivity:
    """The input goes from `low` to `high`, and the quantity from `at_low` to `at_high`.

    `value` is the input as written, or None if that goes by a RIF; `dimension` is the power of
    time in it. `swing` is the difference that it makes, as a share of the nominal result.
    """

    name: str
    label: str
    dimension: float
    value: float | None
    low: float
    high: float
    at_low: float
    at_high: float
    swing: float | None


@dataclass(frozen=True, kw_only=True)
class Sensitivity(Result):
    """`nominal` is the quantity with the model as written. The widest swing comes first."""

    table = "inputs"

    measure: str
    nominal: float
    inputs: tuple[InputSensitivity, ...]


def sensitivity(
    model: Model,
    vary: Mapping[str, object] | None = None,
    *,
    factor: float = 2.0,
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
) -> Sensitivity:
    """The quantity with one input at a time at each of its extremes, ranked by the swing.

    Args:
        model: the model to study.
        vary: the low and the high value of each input. By default every number that can move the
            result is varied, and a note names any that cannot be.
        factor: by which an input is divided and multiplied, if it has no distribution or scale.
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
        A `Sensitivity`, whose `inputs` are the bars of a tornado chart.

    Raises:
        UsageError: a name is unknown, or there is nothing to vary.
        ModelError: the model is invalid at a value that must be evaluated.
        LimitError: the time or memory limit is reached.

    >>> import rgraph
    >>> widest = rgraph.sensitivity(rgraph.loads(rgraph.example("pump"))).inputs[0]
    >>> widest.label, round(widest.swing, 4)
    ('score of maintenance on MFG', 0.355)
    """
    budget = Budget(time_limit)
    quantity = studied(model, top, measure, method, at, ignore_repair)
    if not 1 < factor < math.inf:
        raise UsageError(f"the factor must be above 1, not {factor}")
    if vary:
        exposed, inputs, notes = given_ranges(model, vary)
    else:
        exposed, inputs, notes = default_ranges(model, quantity, factor, seed, budget)
    with running(Evaluator(exposed, quantity, seed), jobs, scheduler, progress, budget) as run:
        nominal = run.nominal()
        inputs = sorted(inputs, key=lambda each: not _shares_a_chunk(run, each.name))
        ends = np.array([(each.low, each.high) for each in inputs])
        outcome = run.run(list(_chunks(run, inputs, not vary)), noted=False)
        notes += _narrow_invalid_ranges(run, inputs, ends, outcome, nominal)
        notes += fixing_notes(model, (each.name for each in inputs))
        heading = run.heading(model, notes)
    swings, widths = [], {}
    for each, (low, high), (first, last) in zip(
        inputs, ends.tolist(), outcome.values.reshape(-1, 2).tolist(), strict=True
    ):
        written = number_of(exposed, each.name)
        value = None if uncertain_inputs(exposed.graph, [each.name]) else float(written.magnitude)
        # The result need not be monotone, and the written value is one more point of the range.
        inside = value is not None and min(low, high) <= value <= max(low, high)
        results = [first, last, *([nominal] if inside else [])]
        widths[each.name] = max(results) - min(results)
        swing = widths[each.name] / abs(nominal) if nominal else None
        swings.append(
            InputSensitivity(
                each.name, each.label, written.dimension, value, low, high, first, last, swing
            )
        )
    # Rounded, so that twins keep their written order.
    if outcome.claims:  # of equal steps, first those that come nearest to losing a level
        grades = {row: claim.grade for row, claim in outcome.claims.items()}
        least = {
            x.name: min(grades.get(2 * n + end, math.inf) for end in (0, 1))
            for n, x in enumerate(inputs)
        }
        swings.sort(key=lambda each: round(least[each.name], 7))
    swings.sort(key=lambda each: -float(f"{widths[each.name]:.7e}"))
    return Sensitivity(**heading, nominal=nominal, inputs=tuple(swings))


def _shares_a_chunk(run: Runner, name: str) -> bool:
    """Whether it can be vectorised, at its written value, while another input moves."""
    element = run.evaluator.model.elements[name]
    assert isinstance(element, Parameter)
    return run.evaluator.effects.is_vectorisable(name) and not names_in(element.value)


def _chunks(run: Runner, inputs: Sequence[InputRange], lenient: bool) -> Iterator[Chunk]:
    together = [each for each in inputs if _shares_a_chunk(run, each.name)]
    steps = range(0, len(together), _INPUTS_IN_A_CHUNK)
    groups = [together[start : start + _INPUTS_IN_A_CHUNK] for start in steps]
    for group in groups + [[each] for each in inputs[len(together) :]]:
        columns = {}
        for index, each in enumerate(group):
            written = number_of(run.evaluator.model, each.name).magnitude
            columns[each.name] = np.full(2 * len(group), written)
            columns[each.name][2 * index : 2 * index + 2] = each.low, each.high
        yield Chunk(2 * len(group), columns, lenient=lenient)


def _narrow_invalid_ranges(
    run: Runner, inputs: Sequence[InputRange], ends: Any, outcome: Outcome, nominal: float
) -> list[str]:
    """Move each extreme at which the model is invalid toward the written value, and say so."""
    names: dict[str, list[str]] = defaultdict(list)
    causes: dict[str, str] = {}
    for row, error in outcome.refused.items():
        name = inputs[row // 2].name
        written = float(number_of(run.evaluator.model, name).magnitude)
        nearer = written + (ends.flat[row] - written) / 2.0 ** np.arange(1, _NARROWINGS + 1)
        found = run.at({name: nearer}, lenient=True, noted=False).values
        valid = np.flatnonzero(np.isfinite(found))
        ends.flat[row] = nearer[valid[0]] if len(valid) else written
        outcome.values[row] = found[valid[0]] if len(valid) else nominal
        what = "The range is narrowed for" if len(valid) else "No valid value is found on a side of"
        names[what].append(name)
        causes.setdefault(what, reason(error))
    return [
        f"{what} {listing(dict.fromkeys(x), len(x))}: {causes[what]}." for what, x in names.items()
    ]
