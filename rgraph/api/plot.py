"""The chart of PFD over time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from rgraph.analysis.curve import curves, plotted
from rgraph.errors import UsageError
from rgraph.model.model import Model

if TYPE_CHECKING:
    from rgraph.render.picture import Picture


def plot(
    model: Model | Mapping[str, Model],
    *,
    top: str | Sequence[str] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Picture:
    """The exact PFD(t) over the SIL bands, with its mean and the tests marked.

    Args:
        model: a model, or a mapping from the label of each strategy to its model.
        top: one name or several; by default every top event.
        seed: of the random numbers, if the RIFs must be sampled.
        time_limit: in seconds, for the whole chart.

    Returns:
        A `Picture` of the chart.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if data are missing, or the model asks for something unsupported.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> model = rgraph.loads(rgraph.example("bop"))
    >>> picture = rgraph.plot({"weekly": model, "fortnightly": model.with_params(tau="14 d")})
    >>> "no_shear, weekly: mean 7.23e-4, SIL 3" in picture.svg
    True
    """
    from rgraph.render.charts.pfd_curves import pfd_chart
    from rgraph.render.charts.style import MOST_PENS

    shown = plotted(model, top, time_limit, seed)
    if len(shown) > MOST_PENS:
        raise UsageError(
            f"a chart holds {MOST_PENS} curves, and this one would have {len(shown):,}; "
            "choose fewer top events or strategies"
        )
    titles = {system.model.title for _, system in shown}
    return pfd_chart(curves(shown), titles.pop() if len(titles) == 1 else "")
