"""Field records beside their fit: survival, hazard, probability and total-time-on-test plots."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rgraph import arguments
from rgraph.errors import Diagnostic, UsageError
from rgraph.field_data import empirical
from rgraph.field_data.life_law import LifeLaw
from rgraph.field_data.records import Floats, Records
from rgraph.field_data.regression import Regression
from rgraph.field_data.results import Fit
from rgraph.field_data.study import COUNTS, CURVES
from rgraph.field_data.survival import curve
from rgraph.render.palette import MUTED
from rgraph.render.views.field_data import data_text, level_text, method_text, model_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from rgraph.render.picture import Picture

PLOTS = ("survival", "hazard", "probability", "ttt")

_MOST_SERIES = 8
_MOST_POINTS = 600  # in a series
_SHARES = (1e-6, 1e-5, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.5, 0.8, 0.95, 0.99, 0.9999)


class _FitSeries(NamedTuple):
    fit: Fit
    records: Records
    law: LifeLaw | None
    colour: str


class _TimeUnit(NamedTuple):
    """The unit of the time axis: its size in the result's unit, and its name."""

    size: float
    name: str


def field_chart(result: Fit, plot: str) -> Picture:
    """One series for each group, or else for each mode, or else for all the records."""
    from rgraph.render.charts.axes import time_unit
    from rgraph.render.charts.chart import chart, line_key
    from rgraph.render.charts.style import COLOURS, Pen

    arguments.choice(plot, PLOTS, "plot")
    if result.model in COUNTS:
        raise UsageError("counts of failures have no plot; that needs the time of each failure")
    if result.model == "power-law" and plot in ("survival", "probability"):
        raise UsageError(f"a repairable system has no {plot} plot; choose 'hazard' or 'ttt'")
    if kinds := result.basis.records.incompleteness():
        raise UsageError(
            f"records with {kinds} have no '{plot}' plot, nor any other: each needs exact times "
            "of failure, of units that were watched from new"
        )
    parts = result.groups or result.modes or (result,)
    drawn = [part for part in parts if part.basis.records.times[part.basis.records.failed].any()]
    if not drawn:
        raise UsageError("there is nothing to plot, as there are no failures after time 0")
    kept = sorted(drawn, key=lambda part: -part.failures)[:_MOST_SERIES]
    shown = [part for part in drawn if any(part is other for other in kept)]
    series = [
        _FitSeries(p, p.basis.records, None if isinstance(p, Regression) else p.basis.law, colour)
        for p, colour in zip(shown, COLOURS, strict=False)
    ]
    longest = max(one.records.times.max() for one in series)
    clock = _TimeUnit(*time_unit(longest)) if result.unit else _TimeUnit(1.0, "the table's unit")
    title, draw, meaning = _KINDS[plot]
    meaning = meaning.format(
        curve="Nelson-Aalen" if result.model == CURVES[1] else "Kaplan-Meier",
        level=level_text(result),
        paper="lognormal" if _all_lognormal(series) else "Weibull",
    )
    notes = []
    if plot != "ttt" and any(one.law for one in series):
        notes.append("Dashed: the fitted model.")
    if isinstance(result, Regression):
        notes.append("The plot shows the records alone, and takes no account of covariates.")
    if plot != "hazard" and any(part.failures > _MOST_POINTS for part in shown):
        notes.append(f"At most {_MOST_POINTS} points of a series are drawn.")
    left_out = []
    if len(shown) < len(parts):
        left_out = [f"{len(shown)} of {len(parts)} parts are drawn: those with the most failures"]

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        axes.grid(True)
        draw(axes, series, clock)

    key = [
        line_key(
            Pen(one.colour),
            f"{one.fit.name[:40]}: {one.fit.failures:,} failures, {model_name(one.fit)}",
        )
        for one in series
    ]
    return chart(
        paint,
        f"{result.name}: {title}",
        subtitle=f"{data_text(result)}; {method_text(result)}",
        key=key if len(parts) > 1 else (),
        notes=[meaning, *notes, *(f"{text}." for text in left_out)],
        warnings=[Diagnostic(text, None, "warning") for text in left_out],
    )


def _thinned(*columns: Floats) -> list[Floats]:
    """Evenly chosen, with all of the first few, which spread widely on probability paper."""
    size = len(columns[0])
    even = np.linspace(min(size, 100) - 1, size - 1, _MOST_POINTS - 100).round().astype(int)
    chosen = np.union1d(np.arange(min(size, 100)), even)
    return [column[chosen] for column in columns]


def _all_lognormal(series: list[_FitSeries]) -> bool:
    return all(one.fit.model == "lognormal" for one in series)


def _fitted(one: _FitSeries) -> dict[str, Any]:
    return {"color": one.colour, "linestyle": (0, (4, 2)), "linewidth": 1.3}


def _survival(axes: Axes, series: list[_FitSeries], clock: _TimeUnit) -> None:
    for one in series:
        model = one.fit.model if one.fit.model in CURVES else CURVES[0]
        columns = curve(one.records, one.fit.basis.settings, model)
        times, *values = _thinned(columns[0], *columns[3:6])
        end = one.records.times.max()
        x = np.concatenate(([0], times, [end])) / clock.size
        middle, lower, upper = (np.concatenate(([1], y, y[-1:])) for y in values)
        axes.step(x, middle, where="post", color=one.colour)
        axes.fill_between(x, lower, upper, step="post", color=one.colour, alpha=0.14, linewidth=0)
        if one.law:
            grid = end * np.linspace(0, 1, 200) ** 2
            axes.plot(grid / clock.size, one.law.reliability(grid), **_fitted(one))
    axes.margins(x=0)
    bottom = max(axes.get_ylim()[0], 0.0)
    axes.set(xlabel=f"Time ({clock.name})", ylabel="R(t)", ylim=(bottom, 1 + (1 - bottom) / 50))


def _hazard(axes: Axes, series: list[_FitSeries], clock: _TimeUnit) -> None:
    from rgraph.render.charts.axes import log_scale

    rates = []
    for one in series:
        edges, observed = empirical.binned_hazard(one.records)
        rates += observed[observed > 0].tolist()
        axes.stairs(observed, edges / clock.size, baseline=None, color=one.colour, linewidth=1.6)
        if one.law:
            grid = edges[-1] * np.linspace(0.02, 1, 200) ** 2
            axes.plot(grid / clock.size, one.law.hazard(grid), **_fitted(one))
    log_scale(axes)
    axes.margins(x=0)
    fit = series[0].fit
    name = "Rate of failures" if one.records.systems else "Hazard"
    axes.set(
        xlabel=f"Time ({clock.name})",
        ylabel=f"{name} ({'per hour' if fit.unit else 'per unit of time'})",
        ylim=(min(rates) / 3, max(rates) * 3),
    )


def _probability(axes: Axes, series: list[_FitSeries], clock: _TimeUnit) -> None:
    from scipy.special import ndtri

    from rgraph.render.charts.axes import log_scale

    is_normal = _all_lognormal(series)

    def paper(shares: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(ndtri(shares) if is_normal else np.log(-np.log1p(-shares)))

    heights = []
    for one in series:
        times, shares = empirical.median_ranks(one.records)
        times, shares = _thinned(times[times > 0], shares[times > 0])
        heights += [paper(shares)[0], paper(shares)[-1]]
        axes.plot(times / clock.size, paper(shares), "o", color=one.colour, markersize=3, alpha=0.7)
        if one.law:
            grid = np.geomspace(times[0] / 1.2, one.records.times.max() * 1.2, 100)
            axes.plot(grid / clock.size, paper(1 - one.law.reliability(grid)), **_fitted(one))
    log_scale(axes, "x")
    axes.set_yticks(paper(np.array(_SHARES)), [f"{100 * share:g}%" for share in _SHARES])
    limits = min(heights) - 0.6, max(heights) + 0.6
    axes.set(xlabel=f"Time ({clock.name})", ylabel="Share failed", ylim=limits)


def _time_on_test(axes: Axes, series: list[_FitSeries], clock: _TimeUnit) -> None:
    axes.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8)
    for one in series:
        x, y = _thinned(*empirical.scaled_time_on_test(one.records))
        axes.plot(x, y, color=one.colour, marker="o" if len(x) <= 50 else "", markersize=3)
    axes.set(xlabel="Share of the failures", ylabel="Share of the time on test")
    axes.set(xlim=(0, 1.005), ylim=(0, 1.01))


# The title, how it is drawn, and how to read it.
_KINDS: dict[str, tuple[str, Callable[[Axes, list[_FitSeries], _TimeUnit], None], str]] = {
    "survival": ("survival", _survival, "Steps: the {curve} estimate. Shaded: its {level} limits."),
    "hazard": (
        "hazard",
        _hazard,
        "Steps: failures over time in service, in intervals with about as many failures each.",
    ),
    "probability": (
        "probability plot",
        _probability,
        "Points: the median ranks of the failures. On this paper a {paper} life is straight.",
    ),
    "ttt": (
        "total time on test",
        _time_on_test,
        "On the diagonal the rate is constant. Above it the rate rises with age; below, it falls.",
    ),
}
