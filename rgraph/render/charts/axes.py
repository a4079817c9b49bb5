"""Axes that charts share: logarithmic scales, time, and the SIL bands."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from rgraph.engine.sil import PFD_LIMITS
from rgraph.model.units import HOURS
from rgraph.render.blocks import sil
from rgraph.render.charts.style import SMALL
from rgraph.render.palette import MUTED, RULE, TINT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Direction = Literal["x", "y"]

_UNIT_NAMES = {"y": "years", "mo": "months", "d": "days", "h": "hours"}
_BAND_COLOURS = (TINT, "#f7f9fb")


def tick_text(value: float) -> str:
    """
    >>> [tick_text(value) for value in (0, 2e-4, 0.1, 2500, 1e7)]
    ['0', '2e-4', '0.1', '2,500', '1e7']
    """
    if value == 0 or 0.0999 < abs(value) < 1e6:
        return f"{value:,g}"
    digits, power = f"{value:.4e}".split("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(power)}"


def log_scale(axes: Axes, direction: Direction = "y") -> None:
    """Use this and not `set_yscale`, whose ticks are written in mathtext, which is off."""
    from matplotlib.ticker import FuncFormatter

    axes.set(**{f"{direction}scale": "log"})
    axis = axes.xaxis if direction == "x" else axes.yaxis

    def minor(value: float, _: int) -> str:
        low, high = sorted(axis.get_view_interval())
        text = tick_text(value)
        marked = "" if high > 30 * low else "25" if high > 4 * low else "123456789"
        return text if text.lstrip("0.")[0] in marked else ""

    axis.set_major_formatter(FuncFormatter(lambda value, _: tick_text(value)))
    axis.set_minor_formatter(FuncFormatter(minor))


def decades(low: float, high: float) -> tuple[float, float]:
    """The whole powers of ten that enclose two positive values, with a little room.

    >>> decades(3e-5, 2e-3)
    (1e-05, 0.01)
    """
    first, last = math.floor(math.log10(low) - 0.02), math.ceil(math.log10(high) + 0.02)
    return float(f"1e{max(first, -307)}"), float(f"1e{last}")


def time_unit(longest: float) -> tuple[float, str]:
    """The hours in the unit that suits an axis of so many hours, and the unit's name.

    >>> time_unit(43800)
    (8760.0, 'years')
    """
    unit = next((unit for unit in _UNIT_NAMES if longest >= 3 * HOURS[unit]), "h")
    return HOURS[unit], _UNIT_NAMES[unit]


def sil_bands(axes: Axes, direction: Direction = "y", limits: Sequence[float] = PFD_LIMITS) -> None:
    """Shade and name the bands in view. Call it last, when the axis has its final range."""
    upright = direction == "y"
    view = axes.get_ylim() if upright else axes.get_xlim()
    span, rule = (axes.axhspan, axes.axhline) if upright else (axes.axvspan, axes.axvline)
    scale = (axes.yaxis if upright else axes.xaxis).get_transform()
    first, last = scale.transform(view)
    edges = [math.inf, *limits, -math.inf]  # as in `sil_of`, SIL 4 has no lower end
    for level in range(len(limits) + 1):
        low, high = max(edges[level + 1], min(view)), min(edges[level], max(view))
        if low >= high:
            continue
        if level:
            span(low, high, color=_BAND_COLOURS[level % 2], linewidth=0, zorder=0)
        if high < max(view):
            rule(high, color=RULE, linewidth=0.8, zorder=0.5)
        start, end = (scale.transform([low, high]) - first) / (last - first)
        if abs(end - start) > (0.035 if upright else 0.06):  # room for the name
            middle = (start + end) / 2
            axes.annotate(
                sil(level),
                (1, middle) if upright else (middle, 1),
                (6, 0) if upright else (0, 4),
                xycoords="axes fraction",
                textcoords="offset points",
                ha="left" if upright else "center",
                va="center" if upright else "bottom",
                color=MUTED,
                size=SMALL,
            )
    axes.set(**{f"{direction}lim": view})
