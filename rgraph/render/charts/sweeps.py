"""A sweep as lines, as a dot for each scenario, or as a map with the SIL boundaries."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rgraph.analysis.studies.quantity import STUDIED
from rgraph.analysis.studies.sweep import ImportancePoint, Sweep, VariedInput, shown_measure
from rgraph.errors import UsageError, option
from rgraph.model.evaluate import Array
from rgraph.render.blocks import sil
from rgraph.render.charts.axes import tick_text
from rgraph.render.charts.chart import chart, line_key, number_series, series_key
from rgraph.render.charts.study_axes import (
    band_notes,
    bands,
    input_axis,
    is_wide,
    quantity_axis,
    remarks,
)
from rgraph.render.charts.style import COLOURS, MOST_PENS, SMALL, Pen, pen
from rgraph.render.palette import INK, PAPER, RULE
from rgraph.render.picture import Picture
from rgraph.render.study_text import axis_title, caption_of, figure_text, input_text, rate_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEW = 6  # values of a second parameter that are still drawn as lines
_MARKED = 30  # points on a line that are marked
_MOST_ROWS = 60
_SHADES = ("#f7fbff", "#d3e4f3", "#9ecae1", "#5ba3d0", "#3f84c0")  # light enough to carry INK


class _SweepLine(NamedTuple):
    name: str
    values: Array


def sweep_chart(results: Sequence[Sweep], title: str) -> Picture:
    first = results[0]
    if any((r.varied, r.measure) != (first.varied, first.measure) for r in results):
        raise UsageError("sweeps that share a chart need the same values and the same measure")
    moving = [each for each in first.varied if len(each.values) > 1] or [first.varied[0]]
    numeric = [each for each in moving if each.numeric]
    fixed = [
        _setting(e, e.values[0], shown_measure(first)) for e in first.varied if e not in moving
    ]
    more = [f"With {', '.join(fixed)}."] if fixed else []
    lacking = [math.isnan(point.value) for result in results for point in result.points]
    if all(lacking):
        cause = next(note for note in first.notes if "not assessed" in note)
        raise UsageError(f"there is nothing to draw. {cause.removesuffix('.')}")
    if any(lacking):
        more.append(f"Not drawn, being not assessed: {sum(lacking):,} of the points.")
    if first.measure == "claimed_sil" and numeric:
        more.append("A step is drawn halfway between two points; 'solve' finds where it lies.")
    dense = len(moving) == len(numeric) == 2 and min(len(each.values) for each in moving) > _FEW
    if dense and first.measure != "importance":
        draw = _level_map if first.measure == "claimed_sil" else _map
        return draw(_only(results, "a map"), numeric, title, more)
    along = max(numeric or moving, key=lambda each: len(each.values))
    if first.measure == "importance":
        series = _leaders(_only(results, "a chart of importance"), moving, more)
    else:
        series = list(_series(results, along))
    if len(series) > MOST_PENS or (not along.numeric and len(along.values) > _MOST_ROWS):
        raise UsageError(
            f"a chart holds {MOST_PENS} lines, {_MOST_ROWS} scenarios, or a map of two numbers; "
            f"vary less, or take the table from {option('csv')}"
        )
    return _lines(results, along, series, title, more)


def _only(results: Sequence[Sweep], what: str) -> Sweep:
    if len(results) > 1:
        raise UsageError(f"{what} shows one top event; choose it with {option('top')}")
    return results[0]


def _setting(varied: VariedInput, value: object, measure: str) -> str:
    return f"{varied.name} = {input_text(value, varied.dimension, measure=measure)}"


def _grid(result: Sweep) -> Array:
    """The values, in the unit of their axis."""
    shape = [len(each.values) for each in result.varied]
    hours = rate_unit(result.measure).hours
    return np.array([point.value * hours for point in result.points]).reshape(shape)


def _series(results: Sequence[Sweep], along: VariedInput) -> Iterator[_SweepLine]:
    for result in results:
        rows = np.moveaxis(_grid(result), result.varied.index(along), -1)
        others = [each for each in result.varied if each != along and len(each.values) > 1]
        settings = product(
            *([_setting(each, x, result.measure) for x in each.values] for each in others)
        )
        for words, values in zip(settings, rows.reshape(-1, len(along.values)), strict=True):
            yield _SweepLine(", ".join([result.name, *words]), values)


def _leaders(result: Sweep, moving: Sequence[VariedInput], more: list[str]) -> list[_SweepLine]:
    """The events that are the most important anywhere."""
    if len(moving) > 1:
        raise UsageError(
            f"a chart of importance varies one input; take the table from {option('csv')}"
        )
    shares: dict[str, Array] = {}
    for index, point in enumerate(result.points):
        assert isinstance(point, ImportancePoint)
        for event in point.events:
            row = shares.setdefault(event.name, np.full(len(result.points), np.nan))
            row[index] = np.nan if event.fussell_vesely is None else event.fussell_vesely
    ranked = sorted(shares, key=lambda name: -np.nan_to_num(shares[name]).max())
    if len(ranked) > len(COLOURS):
        more.append(f"Of {len(ranked):,} events, the {len(COLOURS)} with the highest peaks.")
    return [_SweepLine(name, shares[name]) for name in ranked[: len(COLOURS)]]


def _lines(
    results: Sequence[Sweep],
    along: VariedInput,
    series: Sequence[_SweepLine],
    title: str,
    more: list[str],
) -> Picture:
    measure, named = results[0].measure, not along.numeric
    values = np.array([each.values for each in series])
    ranks = measure == "importance"
    subject_name = results[0].name if len(results) == 1 else ""

    def plot(figure: Figure) -> None:
        axes = figure.subplots()
        places = input_axis(axes, "y" if named else "x", along, shown_measure(results[0]))
        order = np.argsort(places)
        quantity_axis(
            axes,
            "x" if named else "y",
            measure,
            not ranks and is_wide(values.ravel()),
            subject_name,
        )
        for index, row in enumerate(values):
            if named:
                apart = (index - (len(values) - 1) / 2) * min(0.25, 0.8 / len(values))
                axes.plot(row, places + apart, "o", color=pen(index).colour, clip_on=False)
                spots = list(zip(row, places + apart, strict=True))
            else:
                # Each is thinner than the last, so that lines which coincide can all be seen.
                width = 2.6 - 1.4 * index / (len(values) - 1) if len(values) > 1 else 1.8
                marker = "o" if len(places) <= _MARKED else ""
                style = {"marker": marker, "ms": 2 + width, "lw": width, **pen(index).line()}
                steps = "steps-mid" if measure == "claimed_sil" else "default"
                axes.plot(places[order], row[order], drawstyle=steps, **style)
                at = order[int((index + 0.5) / len(values) * len(order))]
                spots = [(places[at], row[at])]
            for spot in spots if len(values) > 1 else ():
                if np.isfinite(spot).all():
                    number_series(axes, *spot, index)
        if named:
            axes.set(ylim=(len(places) - 0.5, -0.5), ylabel="")
            axes.margins(x=0.15)
            axes.grid(axis="y", color=RULE)
            _write_values(axes, values if len(values) <= 3 else values[:0], measure)
        if ranks:
            axes.set(**{"xlabel" if named else "ylabel": "Fussell-Vesely importance"})
        bands(axes, "x" if named else "y", measure)

    subject = f"Importance in {results[0].name}" if ranks else caption_of(measure, subject_name)
    return chart(
        plot,
        title,
        subtitle=f"{subject} by {along.name}",
        key=[series_key(index, each.name, len(series) > 1) for index, each in enumerate(series)],
        notes=remarks(results, [*more, *band_notes(measure)]),
        height=90 + len(along.values) * max(30, min(20 * len(series), 90)) if named else 400,
    )


def _write_values(axes: Axes, values: Array, measure: str) -> None:
    for line, row in zip(axes.lines, values, strict=False):
        for value, place in zip(row, np.asarray(line.get_ydata()), strict=True):
            text = figure_text(value / rate_unit(measure).hours, measure, 3)
            at = axes.get_xlim()[0] if np.isnan(value) else value
            axes.annotate(
                text, (at, place), (10, 0), textcoords="offset points", va="center", size=SMALL
            ).set_bbox({"facecolor": PAPER, "alpha": 0.7, "pad": 1, "linewidth": 0})


def _map(result: Sweep, pair: Sequence[VariedInput], title: str, more: list[str]) -> Picture:
    kind = STUDIED[result.measure]
    grid = np.ma.masked_invalid(_grid(result).reshape([len(each.values) for each in pair]))
    positive = grid[grid > 0].compressed()
    wide = bool(len(positive)) and is_wide(positive)
    crossed = [limit for limit in kind.sil_limits if grid.min() < limit < grid.max()]
    if wide and grid.min() <= 0:
        more.append("Values of 0 have the lightest shade.")

    def plot(figure: Figure) -> None:
        from matplotlib.colors import LinearSegmentedColormap
        from matplotlib.ticker import MaxNLocator

        axes = figure.subplots()
        x, y, z = _map_axes(axes, pair, result.measure, grid)
        heights = np.log10(np.maximum(z, positive.min())) if wide else z
        if wide:
            levels = _round_levels(float(positive.min()), float(positive.max()))
        else:
            levels = np.array(
                MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values(float(z.min()), float(z.max()))
            )
        shades = LinearSegmentedColormap.from_list("", _SHADES)
        steps = np.log10(levels) if wide else levels
        filled = axes.contourf(x, y, heights, steps, cmap=shades)
        bar = figure.colorbar(filled, label=axis_title(result.measure, result.name), pad=0.02)
        bar.set_ticks(steps.tolist(), labels=[_level_text(level) for level in levels])
        if crossed:
            limits = sorted(crossed)
            axes.contour(
                x, y, heights, np.log10(limits) if wide else limits, colors=INK, linestyles="-"
            )
        if kind.sil_limits:
            _name_regions(axes, x, y, (z[..., None] < np.array(kind.sil_limits)).sum(axis=2))

    caption = caption_of(result.measure, result.name)
    subject = f"{caption} of {result.name} by {pair[0].name} and {pair[1].name}"
    return chart(
        plot,
        title,
        subtitle=subject,
        key=[line_key(Pen(INK), "Boundary between SILs, interpolated")] if crossed else [],
        notes=remarks([result], [*more, *band_notes(result.measure)]),
        height=500,
    )


def _level_map(result: Sweep, pair: Sequence[VariedInput], title: str, more: list[str]) -> Picture:
    """A cell for each point, as there is nothing to interpolate between two levels."""
    grid = _grid(result).reshape([len(each.values) for each in pair])

    def plot(figure: Figure) -> None:
        from matplotlib.colors import ListedColormap

        axes = figure.subplots()
        x, y, z = _map_axes(axes, pair, result.measure, grid)
        edges = [np.concatenate([a[:1], (a[1:] + a[:-1]) / 2, a[-1:]]) for a in (x, y)]
        axes.pcolormesh(*edges, z, cmap=ListedColormap(_SHADES), vmin=-0.5, vmax=4.5)
        _name_regions(axes, x, y, z)

    subject = f"Claimed SIL of {result.name} by {pair[0].name} and {pair[1].name}"
    return chart(plot, title, subtitle=subject, notes=remarks([result], more), height=500)


def _map_axes(
    axes: Axes, pair: Sequence[VariedInput], measure: str, grid: Array
) -> tuple[Array, Array, Array]:
    """The two inputs in rising order, and the grid with a row for each value of the second."""
    across, up = input_axis(axes, "x", pair[0], measure), input_axis(axes, "y", pair[1], measure)
    columns, rows = np.argsort(across), np.argsort(up)
    return across[columns], up[rows], grid[np.ix_(columns, rows)].T


def _level_text(level: float) -> str:
    return f"{level:.10g}" if 0.1 < level < 1 else tick_text(level)


def _round_levels(low: float, high: float) -> Array:
    """Round values that enclose the range, a dozen or so."""
    first, last = np.floor(np.log10(low)), np.ceil(np.log10(high))
    span = np.log10(high) - np.log10(low)
    digits = (1, 1.5, 2, 3, 5, 7) if span < 2 else (1, 2, 5) if span < 5 else (1,)
    stride = max(1, int(span // 12))
    levels = np.outer(10 ** np.arange(first, last + stride, stride), digits).ravel()
    start = max(int(np.searchsorted(levels, low, "right")) - 1, 0)
    return levels[start : np.searchsorted(levels, high) + 1]


def _name_regions(axes: Axes, x: Array, y: Array, levels: Array) -> None:
    """Write each SIL at the point of its region that is farthest from a boundary."""
    from scipy.ndimage import distance_transform_edt

    for level in np.unique(levels):
        depth = distance_transform_edt(np.pad(levels == level, 1))[1:-1, 1:-1]
        row, column = np.unravel_index(np.argmax(depth), depth.shape)
        text = axes.text(x[column], y[row], sil(int(level)), weight="bold")
        text.set(ha=_inward(column, len(x), "left", "right"), in_layout=False)
        text.set(va=_inward(row, len(y), "bottom", "top"))
        text.set_bbox({"facecolor": PAPER, "alpha": 0.8, "pad": 2, "linewidth": 0})


def _inward(index: np.intp, size: int, first: str, last: str) -> str:
    return first if index < 0.05 * size else last if index >= 0.95 * size - 1 else "center"
