"""The probability at one time. It stands alone, so that this command imports no other analysis."""

from __future__ import annotations

from collections.abc import Iterator

from rgraph.analysis.probability import OutcomeProbability, Probability
from rgraph.render.blocks import Block, Facts, scientific
from rgraph.render.views.base import view
from rgraph.render.views.outcomes import GIVEN, frequency_facts


@view.register
def _(result: Probability) -> Iterator[Block]:
    quality = (
        "exact" if result.exact else f"{scientific(result.lower)} to {scientific(result.upper)}"
    )
    figure = f"{scientific(result.probability)} ({quality})"
    if isinstance(result, OutcomeProbability):
        caption = "Frequency" if result.time is None else "Frequency at that time"
        yield Facts([*frequency_facts(result, caption), (GIVEN, figure)])
    else:
        yield Facts([("Probability", figure)])
