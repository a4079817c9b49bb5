"""Frequencies over event trees: the totals, and their cut sets and importance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rgraph.analysis.overview import LEADING
from rgraph.analysis.totals.cut_sets import FrequencyCutSets, InitiatedCutSet
from rgraph.analysis.totals.importance import FrequencyImportance
from rgraph.analysis.totals.overview import FrequencyOverview
from rgraph.analysis.totals.plant import Totals
from rgraph.analysis.totals.shares import InitiatorShare
from rgraph.model.totals import LOSS
from rgraph.model.units import HOURS
from rgraph.render.blocks import (
    Block,
    Facts,
    TextTable,
    count,
    filled,
    names,
    number,
    per_year,
    percent,
    scientific,
)
from rgraph.render.views.base import view
from rgraph.render.views.cut_sets import cut_set_facts, cut_set_table, importance_tables


def _yearly(rate: float | None) -> str:
    return per_year(rate, unit="")


def _caption(name: str) -> str:
    return "Expected loss" if name == LOSS else "Frequency"


def initiator_table(shares: Sequence[InitiatorShare], title: str = "") -> TextTable:
    rows = [
        [
            each.name,
            _yearly(each.initiator_frequency),
            scientific(each.conditional, 3),
            _yearly(each.frequency),
            percent(each.share),
            each.label,
        ]
        for each in shares
    ]
    columns = ["Initiator", "Comes per year", "Given it", "Per year", "Share", ""]
    return filled(title, columns, "<>>>><", rows)


def frequency_table(title: str, cut_sets: Sequence[InitiatedCutSet]) -> TextTable:
    loss = any(cut.end_state for cut in cut_sets[:1])
    rows = (
        [
            str(cut.order),
            _yearly(cut.frequency),
            cut.initiator,
            *[cut.end_state or ""] * loss,
            names(cut.events) or "(none)",
        ]
        for cut in cut_sets
    )
    middle = ["Loss per year", "Initiator", "End state"] if loss else ["Per year", "Initiator"]
    return TextTable(title, ["Order", *middle, "Events"], ">><<" + "<" * loss, rows)


@view.register
def _(result: Totals) -> Iterator[Block]:
    if result.expected_loss is not None:
        yield Facts([("Expected loss", f"{number(result.expected_loss * HOURS['y'], 6)} /y")])
    bounded = not result.exact and result.method != "mcub"
    rows = [
        [
            name,
            _yearly(total.frequency),
            _yearly(total.exact_frequency),
            f"{_yearly(total.lower)} to {_yearly(total.upper)}" if bounded else "",
            _yearly(total.loss),
            f"{total.initiators[0].name}, {percent(total.initiators[0].share)}",
        ]
        for name, total in result.end_states.items()
    ]
    first = "Per year, mcub" if result.method == "mcub" else "Per year"
    columns = ["End state", first, "Exact", "Interval", "Loss per year", "Leading initiator"]
    yield filled("", columns, "<>>>><", rows)
    if len(result.end_states) == 1:
        yield initiator_table(next(iter(result.end_states.values())).initiators)


@view.register
def _(result: FrequencyCutSets) -> Iterator[Block]:
    yield cut_set_facts(result)
    if result.cut_sets:
        yield frequency_table("", result.cut_sets)


@view.register
def _(result: FrequencyImportance) -> Iterator[Block]:
    yield Facts([(_caption(result.name), f"{per_year(result.frequency)} ({result.method})")])
    if not math.isnan(result.probability):
        yield from importance_tables(result)
        return
    yield initiator_table(result.initiators)
    yearly = {
        key: tuple(replace(x, birnbaum=x.birnbaum * HOURS["y"]) for x in getattr(result, key))
        for key in ("events", "groups", "sets")
    }
    yield from importance_tables(replace(result, **yearly), "Birnbaum /y")  # type: ignore[arg-type]


@view.register
def _(result: FrequencyOverview) -> Iterator[Block]:
    facts = [(_caption(result.name), per_year(result.frequency)), ("Method", result.method)]
    if result.lower != result.upper:
        facts.insert(1, ("Interval", f"{_yearly(result.lower)} to {per_year(result.upper)}"))
    yield Facts(facts)
    initiators = len(result.initiators)
    title = f"{initiators:,} initiators; the leading {LEADING}" * (initiators > LEADING)
    yield initiator_table(result.initiators[:LEADING], title)
    if listed := [cut for cut in result.cut_sets if isinstance(cut, InitiatedCutSet)]:
        title = f"{count(result.count or 0)} minimal cut set{'s' * (result.count != 1)}"
        title += f"; the most frequent {LEADING}" * ((result.count or 0) > LEADING)
        if result.count is None:
            title = "The most frequent minimal cut sets; the others are not counted"
        yield frequency_table(title, listed)
    elif result.cut_sets:
        yield cut_set_table(
            "The likeliest minimal cut sets", result.cut_sets, "Given the initiator"
        )
    if result.importance and result.importance.events:
        events = result.importance.events[:LEADING]
        rows = [[number(event.fussell_vesely), event.name, event.label] for event in events]
        title = f"Leading contributors ({result.importance.method})"
        yield TextTable(title, ["Fussell-Vesely", "Event", ""], "><<", rows)
