"""The paths and end states of an event tree."""

from __future__ import annotations

from collections.abc import Iterator

from rgraph.analysis.sequences import Sequences
from rgraph.model.units import HOURS
from rgraph.render.blocks import Block, Facts, filled, number, per_year, scientific
from rgraph.render.views.base import view


def _yearly(rate: float | None) -> str:
    return per_year(rate, unit="")


@view.register
def _(result: Sequences) -> Iterator[Block]:
    facts = []
    if result.frequency is not None:
        facts.append(("Initiator", per_year(result.frequency)))
    if result.expected_loss is not None:
        facts.append(("Expected loss", f"{number(result.expected_loss * HOURS['y'], 6)} /y"))
    elif result.loss_per_initiator is not None:
        facts.append(("Loss per initiator", number(result.loss_per_initiator, 6)))
    if facts:
        yield Facts(facts)
    rows = [
        [p.path, scientific(p.probability), _yearly(p.frequency), p.name, ", ".join(p.conditions)]
        for p in result.sequences
    ]
    yield filled("", ["Path", "Probability", "Per year", "End state", ""], "<>><<", rows)
    rows = [
        [
            name,
            scientific(s.probability),
            "" if result.exact else f"{scientific(s.lower, 3)} to {scientific(s.upper, 3)}",
            _yearly(s.frequency),
            number(s.weight),
            _yearly(s.loss),
        ]
        for name, s in result.end_states.items()
    ]
    columns = ["End state", "Probability", "Interval", "Per year", "Weight", "Loss per year"]
    yield filled("", columns, "<>>>>>", rows)
