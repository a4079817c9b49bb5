"""The paths and end states of an event tree."""

from __future__ import annotations

from collections.abc import Iterator

from rgraph.analysis.sequences import EndStateResult, PathResult, Sequences
from rgraph.model.units import HOURS
from rgraph.render.blocks import Block, Facts, filled, number, outward, per_year, scientific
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
        if (least := result.expected_loss_lower) is not None:
            bounds = outward(least * HOURS["y"], result.expected_loss * HOURS["y"])
            facts.append(("Its bounds", f"{bounds} /y"))
    elif result.loss_per_initiator is not None:
        facts.append(("Loss per initiator", number(result.loss_per_initiator, 6)))
    if facts:
        yield Facts(facts)
    rows = [
        [p.path, *_figures(p), str(getattr(p, "cut_sets", "")), p.name, ", ".join(p.conditions)]
        for p in result.sequences
    ]
    bound = ", mcub" * (result.method == "mcub")
    heads = [f"Probability{bound}", f"Per year{bound}", "Exact"]
    yield filled("", ["Path", *heads, "Cut sets", "End state", ""], "<>>>><<", rows)
    rows = [
        [
            name,
            *_figures(s),
            "" if result.exact or bound else outward(s.lower, s.upper, 3),
            number(s.weight),
            _yearly(s.loss),
        ]
        for name, s in result.end_states.items()
    ]
    columns = ["End state", *heads, "Interval", "Weight", "Loss per year"]
    yield filled("", columns, "<>>>>>>", rows)


def _figures(outcome: PathResult | EndStateResult) -> list[str]:
    """By the result's method, and then beside a min-cut upper bound the exact one."""
    frequency, probability = (
        getattr(outcome, f"exact_{x}", None) for x in ("frequency", "probability")
    )
    exact = scientific(probability) if frequency is None else _yearly(frequency)
    return [scientific(outcome.probability), _yearly(outcome.frequency), exact]
