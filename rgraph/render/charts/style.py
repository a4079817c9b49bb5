"""The look of every chart."""

from __future__ import annotations

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from rgraph.render import fonts
from rgraph.render.palette import ACCENT, ALERT, INK, MUTED, PAPER, RULE

SMALL = 11.0  # the size of remarks inside a chart

# Told apart under colour blindness, and dark enough to stand on the SIL bands.
COLOURS = (ACCENT, "#d55e00", "#00876c", "#a3478b", "#3b9bd4", ALERT, "#8a7400", INK)
_DASHES = ((), (5.0, 1.5), (6.0, 1.5, 1.0, 1.5))
MOST_PENS = len(COLOURS) * len(_DASHES)

_SETTINGS: dict[str, Any] = {
    "font.family": fonts.NAME,
    "font.size": 12,
    "text.color": INK,
    "text.parse_math": False,  # a dollar sign in a label is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "rgraph",
    "figure.facecolor": "none",
    "axes.facecolor": PAPER,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.titlesize": 13,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.6,
    "patch.facecolor": ACCENT,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelsize": 11.5,
    "ytick.labelsize": 11.5,
    "legend.frameon": False,
    "legend.fontsize": 11.5,
}
_turn = threading.RLock()


class Pen(NamedTuple):
    """How a series is drawn. `dashes` are lengths on and off, in line widths."""

    colour: str
    dashes: tuple[float, ...] = ()

    def line(self) -> dict[str, Any]:
        """The keywords for matplotlib's `plot`, `step` or `axhline`."""
        return {"color": self.colour, "linestyle": (0, self.dashes) if self.dashes else "-"}


def pen(index: int) -> Pen:
    """The pen of a chart's series. The first `MOST_PENS` all differ."""
    lap, colour = divmod(index, len(COLOURS))
    return Pen(COLOURS[colour], _DASHES[lap % len(_DASHES)])


@contextmanager
def house_style() -> Iterator[None]:
    """matplotlib reads its settings from globals, so we borrow them and put them back."""
    log = logging.getLogger("matplotlib")
    with _turn, warnings.catch_warnings():
        # The viewer finds another font for such a character.
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        level = log.level
        log.setLevel(logging.ERROR)  # it chats about its font cache and its folders
        try:
            from matplotlib import rcsetup, style

            colours = {"axes.prop_cycle": rcsetup.cycler(color=COLOURS)}
            with style.context(["default", _SETTINGS, colours]):
                yield
        finally:
            log.setLevel(level)
