"""Cut sets and importance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rgraph.analysis.cutsets import CutSets
from rgraph.analysis.importance import Importance, ImportanceMeasures
from rgraph.analysis.pathsets import PathSets
from rgraph.engine.cut_sets.ranking import CutSet
from rgraph.render.blocks import Block, Facts, TextTable, count, names, number, percent, scientific
from rgraph.render.views.base import view


def cut_set_table(title: str, cut_sets: Sequence[CutSet], caption: str) -> TextTable:
    """Only the columns that the sets have numbers for."""
    first = cut_sets[0]
    shown = [True, first.probability is not None, first.share is not None, True]

    def keep(cells: Sequence[str]) -> list[str]:
        return [cell for cell, wanted in zip(cells, shown, strict=True) if wanted]

    rows = (
        keep(
            [str(c.order), scientific(c.probability), percent(c.share), names(c.events) or "(none)"]
        )
        for c in cut_sets
    )
    return TextTable(
        title, keep(["Order", caption, "Share", "Events"]), "".join(keep(">>><")), rows
    )


def _left_out(bound: float | None) -> list[tuple[str, str]]:
    return [] if bound is None else [("Probability left out, at most", scientific(bound, 3))]


def cut_set_facts(result: CutSets) -> Facts:
    orders = ", ".join(f"{count(n)} of order {k}" for k, n in result.count_by_order.items())
    kept = " (truncated)" if result.truncated else ""
    return Facts(
        [
            ("Minimal cut sets", count(result.count) + kept),
            *([("By order", orders)] if orders else []),
            ("Algorithm", result.method),
            *_left_out(result.left_out_bound),
        ]
    )


@view.register
def _(result: CutSets) -> Iterator[Block]:
    yield cut_set_facts(result)
    if result.cut_sets:
        yield cut_set_table("", result.cut_sets, "Probability")


@view.register
def _(result: PathSets) -> Iterator[Block]:
    yield Facts([("Minimal path sets", count(result.count))])
    if result.path_sets:
        yield cut_set_table("", result.path_sets, "")


@view.register
def _(result: Importance) -> Iterator[Block]:
    top = f"{scientific(result.probability)} ({result.method})"
    yield Facts([("Top event", top), *_left_out(result.left_out_bound)])
    yield from importance_tables(result)


def importance_tables(result: Importance, birnbaum: str = "Birnbaum") -> Iterator[Block]:
    tables = {"Set": result.sets, "Event": result.events, "Common cause": result.groups}
    for caption, items in tables.items():
        if items:
            heads = ["Fussell-Vesely", birnbaum, "Criticality", "Diagnostic", "RAW", "RRW"]
            yield TextTable("", [caption, "Probability", *heads], "<>>>>>>>", map(_measures, items))


def _measures(m: ImportanceMeasures) -> list[str]:
    return [
        m.name,
        scientific(m.probability, 3),
        *map(number, (m.fussell_vesely, m.birnbaum, m.criticality, m.diagnostic)),
        number(m.raw, 4),
        number(m.rrw, 4),
    ]
