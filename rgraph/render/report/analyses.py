"""The sections on each top event, event tree, Markov model and influence diagram."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rgraph.analysis.cutsets import CutSets
from rgraph.analysis.importance import Importance
from rgraph.analysis.pfd import OutcomePfd
from rgraph.analysis.totals.cut_sets import FrequencyCutSets
from rgraph.analysis.totals.importance import FrequencyImportance
from rgraph.engine.cut_sets.truncated import METHOD as TRUNCATED
from rgraph.engine.event_laws import detected_name
from rgraph.render.blocks import Block, Facts, TextTable, filled, number, percent, scientific
from rgraph.render.report.contents import Contents, Missing, ReportSubject, TopEvent
from rgraph.render.report.functions import claim_line
from rgraph.render.report.markup import (
    block,
    bullets,
    chart,
    missing,
    say,
    table,
    tag,
    viewer,
)
from rgraph.render.views import view
from rgraph.render.views.cut_sets import cut_set_table
from rgraph.render.views.over_time import interval_table
from rgraph.render.views.totals import frequency_table
from rgraph.result_base import Result


def top_event(contents: Contents, top: TopEvent) -> Iterator[str]:
    if top.name in contents.functions:
        claim = claim_line(contents.functions[top.name])
        yield say("p", f"May be claimed: {claim}. See its verification sheet.")
    yield from figures(top)
    diagram = tag("div", [say("h3", "Diagram"), viewer(top.diagram)])
    cut_sets = tag("div", [say("h3", "Minimal cut sets"), *cut_sets_of(contents, top.cut_sets)])
    yield tag("div", [diagram, cut_sets], class_="explorer")
    if not top.outcome:
        yield say("h3", "PFD over time")
        yield tag("div", [chart(top.chart), _intervals(top)], class_="explorer")
    yield say("h3", "Importance")
    yield from importance_of(contents, top.importance)
    yield say("h3", "Common cause")
    yield from _common_cause(contents, top)


def subject(shown: ReportSubject) -> Iterator[str]:
    if shown.name in shown.diagrams:
        yield viewer(shown.diagrams[shown.name])
    yield from in_full(shown.result)
    for name, picture in shown.diagrams.items():
        if name != shown.name:
            yield say("h3", f"Barrier {name}")
            yield viewer(picture)


def in_full(result: Result | Missing) -> Iterator[str]:
    if isinstance(result, Missing):
        yield missing(result)
    else:
        yield from (block(_filled_down(each)) for each in view(result))
        yield bullets(result.notes)


def _filled_down(shown: Block) -> Block:
    """Repeat the first cells that a terminal leaves blank, so that the rows can be sorted."""
    if isinstance(shown, Facts):
        return shown
    rows: list[Sequence[str]] = []
    for first, *rest in shown.rows:
        rows.append([first or (rows[-1][0] if rows else ""), *rest])
    return replace(shown, rows=rows)


def figures(top: TopEvent) -> Iterator[str]:
    if isinstance(top.pfd, Missing):
        yield missing(top.pfd, "Probability" if top.outcome else "PFDavg")
        return
    if isinstance(top.pfd, OutcomePfd):
        yield from in_full(top.pfd)
        return
    if top.outcome:
        yield block(Facts([("Probability, given the initiator", scientific(top.pfd.pfd_avg))]))
        yield bullets(top.pfd.notes)
        return
    facts = next(view(top.pfd))
    assert isinstance(facts, Facts)
    if isinstance(top.conservative, Missing):
        yield block(facts)
        yield missing(top.conservative, "Conservative PFD")
        notes = top.pfd.notes
    else:
        bound = f"{scientific(top.conservative.pfd_avg)}, an upper bound from the cut sets"
        yield block(Facts([*facts.rows, ("Conservative PFD", bound)]))
        notes = (*top.pfd.notes, *top.conservative.notes)
    yield bullets(notes)


def _intervals(top: TopEvent) -> str:
    if isinstance(top.pfd, Missing) or len(top.pfd.intervals) < 2:
        return ""
    return table(interval_table("Test intervals", top.pfd.intervals))


def _boxes(contents: Contents, events: Sequence[str]) -> list[str]:
    """What lights up for them. A device's detected faults have no box of their own."""
    known = contents.model.elements
    return [name if name in known else name.removesuffix(detected_name("")) for name in events]


def _lights(contents: Contents, result: Result, rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """A total has a chart, in which there is nothing to light up."""
    if any(total.name == result.name for total in contents.totals):
        return []
    return [_boxes(contents, events) for events in rows]


def cut_sets_of(contents: Contents, result: CutSets | Missing) -> Iterator[str]:
    if isinstance(result, Missing):
        yield missing(result, "Cut sets")
        return
    yield block(next(view(result)))
    if result.cut_sets:
        if isinstance(result, FrequencyCutSets):
            listed = frequency_table("", result.cut_sets)
        else:
            listed = cut_set_table("", result.cut_sets, "Probability")
        lights = _lights(contents, result, [cut.events for cut in result.cut_sets])
        yield table(listed, lights=lights, class_="cut-sets")
    yield bullets(result.notes)


def importance_of(contents: Contents, result: Importance | Missing) -> Iterator[str]:
    if isinstance(result, Missing):
        yield missing(result)
        return
    # A top event has its groups under a heading of their own.
    summed = isinstance(result, FrequencyImportance)
    for shown in view(result if summed else replace(result, groups=())):
        if isinstance(shown, TextTable) and shown.columns[0] == "Common cause":
            yield table(shown, class_="groups")
        if isinstance(shown, TextTable) and shown.columns[0] == "Event":
            events = result.events
            if any(event.label for event in events):
                rows = ([*row, event.label] for row, event in zip(shown.rows, events, strict=True))
                shown = TextTable("", [*shown.columns, "Description"], f"{shown.align}<", rows)
            lights = _lights(contents, result, [[event.name] for event in events])
            yield table(shown, lights=lights, class_="importance")
    yield bullets(result.notes)


def leading_event(result: Importance | Missing) -> Iterator[tuple[str, str]]:
    """Its line among the main figures, if it has one."""
    if isinstance(result, Missing) or not result.events:
        return
    first, basis = result.events[0], ", truncated" * (result.method == TRUNCATED)
    if first.fussell_vesely:
        yield "Leading event", f"{first.name} (Fussell-Vesely {first.fussell_vesely:.3g}{basis})"


def _common_cause(contents: Contents, top: TopEvent) -> Iterator[str]:
    if not top.groups:
        yield say("p", "No common-cause group has a member here.", class_="aside")
        return
    if not isinstance(top.pfd, Missing) and (share := top.pfd.common_cause_share) is not None:
        yield say(
            "p", f"If no common failure could happen, the result would be {percent(share)} lower."
        )
    found = (
        {} if isinstance(top.importance, Missing) else {g.name: g for g in top.importance.groups}
    )
    names = [*found, *(name for name in top.groups if name not in found)]
    groups = contents.model.values.groups
    rows = [
        [
            name,
            contents.label(name),
            ", ".join(groups[name].members),
            groups[name].model,
            scientific(found[name].probability if name in found else None, 3),
            number(found[name].fussell_vesely if name in found else None),
            number(found[name].rrw if name in found else None, 4),
        ]
        for name in names
    ]
    columns = ["Group", "Description", "Members", "Model", "Probability", "Fussell-Vesely", "RRW"]
    lights = [groups[name].members for name in names]
    yield table(filled("", columns, "<<<<>>>", rows), lights=lights, class_="groups")
    yield bullets(["Each group's factors are under Input data."])
