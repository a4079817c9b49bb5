"""The section and the card of a total over the event trees."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from rgraph.analysis.totals.overview import FrequencyOverview
from rgraph.model.totals import LOSS
from rgraph.render.blocks import count, per_year, percent
from rgraph.render.report.analyses import cut_sets_of, importance_of, leading_event
from rgraph.render.report.contents import Contents, Missing, Total
from rgraph.render.report.markup import bullets, chart, facts, missing, say, table, tag
from rgraph.render.views.totals import initiator_table


def total_section(contents: Contents, total: Total) -> Iterator[str]:
    yield from total_figures(total)
    if not isinstance(total.split, Missing):
        yield say("h3", "By initiator")
        yield tag("div", [chart(total.chart), initiators_of(total)], class_="explorer split")
    yield say("h3", "Minimal cut sets")
    yield from cut_sets_of(contents, total.cut_sets)
    yield say("h3", "Importance")
    yield from importance_of(contents, total.importance)


def total_figures(total: Total) -> Iterator[str]:
    if isinstance(total.split, Missing):
        yield missing(total.split, _caption(total))
    else:
        yield facts([(_caption(total), _figure(total.split)), ("Method", total.split.method)])
        yield bullets(total.split.notes)


def initiators_of(total: Total) -> str:
    if isinstance(total.split, Missing):
        return ""
    shown = initiator_table(total.split.initiators)
    shown = replace(shown, columns=[name or "Description" for name in shown.columns])
    return table(shown, class_="initiators")


def total_card(total: Total) -> Iterator[tuple[str, str]]:
    if isinstance(total.split, Missing):
        yield _caption(total), "not computed"
    else:
        yield _caption(total), _figure(total.split)
        if (leading := total.split.initiators[0]).share:
            of = len(total.split.initiators)
            yield "Leading initiator", f"{leading.name} ({percent(leading.share)}), of {of:,}"
    if not isinstance(total.cut_sets, Missing):
        yield (
            "Minimal cut sets",
            count(total.cut_sets.count) + " (truncated)" * total.cut_sets.truncated,
        )
    yield from leading_event(total.importance)


def _caption(total: Total) -> str:
    return "Expected loss" if total.name == LOSS else "Total frequency"


def _figure(split: FrequencyOverview) -> str:
    text = per_year(split.frequency)
    if split.lower != split.upper:
        return f"{text}, not exact: {per_year(split.lower, '')} to {per_year(split.upper)}"
    return text + ", approximate" * (not split.exact)
