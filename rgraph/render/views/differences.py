"""The comparison of two models: the risk first, and then the edits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from rgraph.analysis.check import Verdict
from rgraph.analysis.difference.comparison import Diff
from rgraph.analysis.difference.cut_sets import CutSetChanges, CutSetTally
from rgraph.analysis.difference.edits import Edit
from rgraph.analysis.difference.figures import LEVELS, FigureChange
from rgraph.analysis.difference.requirement_changes import RequirementChange
from rgraph.errors import option
from rgraph.render import markdown, terminal
from rgraph.render.blocks import (
    Block,
    Facts,
    TextTable,
    count,
    first_few,
    names,
    number,
    per_hour,
    per_year,
    percent,
    scientific,
    sil,
)
from rgraph.render.views.base import view
from rgraph.render.views.checks import limit_text, verdict_row

_CAPTIONS = {"pfd_avg": "PFDavg", "sil": "SIL band", "pfh": "PFH", "expected_loss": "Expected loss"}
_OF_FUNCTIONS = {"claimed_sil": "Claimed SIL", "spurious_rate": "Spurious trip rate"}
_RANKS, _CAUSES, _NAMES = 10, 8, 6  # shown at most; the JSON has the rest
_NO_EDITS = "No edits: the models differ at most in layout, order, comments and units."
STATUS_WORDS = {
    "added": "only in the new model",
    "removed": "only in the old model",
    "changed": "changed",
    "unchanged": "no change",
    "unknown": "edited, with an effect that is not known",
}


def text_lines(results: Sequence[Diff], limit: int) -> Iterator[str]:
    for result in results:
        yield from terminal.result_lines(result, STATUS_WORDS[result.status])
        yield ""
    title, table = edit_table(results[0].edits, limit)
    yield title
    if table:
        yield ""
        yield from terminal.block_lines(table)


def markdown_lines(results: Sequence[Diff], limit: int) -> Iterator[str]:
    for result in results:
        yield markdown.heading(f"{result.name}: {STATUS_WORDS[result.status]}", 3)
        if result.warnings:  # a reviewer sees only this text, and not the terminal
            messages = (warning.message for warning in result.warnings)
            yield from ("", "**Warnings**", "", *markdown.bullets(messages))
        for block in view(result):
            yield ""
            yield from markdown.block_lines(block)
        if result.notes:
            yield from ("", "**Notes**", "", *markdown.bullets(result.notes))
        yield ""
    title, table = edit_table(results[0].edits, limit)
    yield markdown.heading(title, 3) if table else title
    if table:
        yield ""
        yield from markdown.block_lines(table)


@view.register
def _(result: Diff) -> Iterator[Block]:
    result = _in_frequencies(result)
    if alarms := list(_alarms(result)):
        yield Facts(alarms)
    if result.measures:
        yield _figures(result.measures, result.status)
    if result.requirements:
        columns = ["Requirement", "Old", "New", "Value", "Margin", ""]
        yield TextTable("", columns, "<<<>><", map(_requirement, result.requirements))
    yield from _causes(result)
    yield from _cut_sets(result, "")
    for end, changes in result.end_states.items():
        yield from _cut_sets(changes, f" by {names([end])}")
    if result.ranking:
        yield _ranking(result)


def _in_frequencies(result: Diff) -> Diff:
    """A tree's own frequency is that of its initiator. An outcome shows its frequency alone."""
    own = [each for each in result.measures if (each.measure, each.of) == ("frequency", "")]
    if not own:
        return result
    if any(each.of for each in result.measures):
        renamed = (replace(x, measure="initiator") if x in own else x for x in result.measures)
        return replace(result, measures=tuple(renamed))
    causes = (each for each in result.causes if each.measure == "frequency")
    return replace(result, measures=tuple(own), causes=tuple(causes))


def _alarms(result: Diff) -> Iterator[tuple[str, str]]:
    for figure in result.measures if result.status == "changed" else ():
        lost = figure.old is not None and (figure.new is None or figure.new < figure.old)
        if figure.measure == "claimed_sil" and figure.changed and lost:
            old, new = (_cell(figure.measure, x, True) for x in (figure.old, figure.new))
            yield "Claimed SIL lost", f"{old} => {new}"
    if result.new_single_failures and result.status != "added":
        yield "New single failures", names(result.new_single_failures)
    for end, changes in result.end_states.items():
        if changes.new_single_failures and result.status != "added":
            yield f"New single failures to {names([end])}", names(changes.new_single_failures)
    for caption, found in (
        ("Now fails", [r for r in result.requirements if r.new_outcome == "fail" != r.old_outcome]),
        ("Limit loosened", [r for r in result.requirements if r.loosened]),
        ("Requirement removed", [r for r in result.requirements if r.new_outcome is None]),
    ):
        if found:
            yield caption, ", ".join(f"{r.measure}({r.subject})" for r in found)


def _caption(measure: str, of: str) -> str:
    word = (_CAPTIONS | _OF_FUNCTIONS).get(measure, measure.capitalize())
    return f"{word} of {names([of])}" if of else word


def _amount(measure: str, value: float | None) -> str:
    if value is None:
        return "-"
    if measure in ("frequency", "initiator", "expected_loss", "spurious_rate"):
        return per_year(value)
    if measure == "sil":
        return sil(int(value))
    return per_hour(value) if measure in ("pfh", "rate") else scientific(value)


def _cell(measure: str, value: float | None, present: bool) -> str:
    if value is None and present and measure in _OF_FUNCTIONS:
        return "not assessed"
    if value is not None and measure == "claimed_sil":
        return sil(int(value))
    return _amount(measure, value)


def _effect(measure: str, effect: float) -> str:
    if measure in LEVELS:
        return f"{effect:+.2g} level{'s' * (round(abs(effect), 2) != 1)}"
    return ("+" if effect > 0 else "") + _amount(measure, effect)


def _change(figure: FigureChange) -> str:
    least, most = figure.change_lower, figure.change_upper
    if least is not None and most is not None and least < most:
        return f"{_effect(figure.measure, least)} to {_effect(figure.measure, most)}"
    if not figure.changed or figure.old is None or figure.new is None:
        return ""
    if not figure.ratio:
        return "up" if figure.new > figure.old else "down"
    if figure.ratio >= 2:
        return f"x {number(figure.ratio)}"
    return f"{'+' if figure.ratio > 1 else ''}{number(100 * (figure.ratio - 1))}%"


def _figures(figures: Sequence[FigureChange], status: str) -> TextTable:
    frequent = {figure.of for figure in figures if figure.measure == "frequency"}
    width = 5 if any(figure.standard_error for figure in figures) else 4
    rows = [
        [
            _caption(f.measure, f.of),
            _cell(f.measure, f.old, status != "added"),
            _cell(f.measure, f.new, status != "removed"),
            _change(f),
            _amount(f.measure, f.standard_error),
        ][:width]
        for f in figures
        if f.measure != "probability" or f.of not in frequent
    ]
    return TextTable(
        "", ["", "Old", "New", "Change", "Standard error"][:width], "<>>>>"[:width], rows
    )


def _outcome(outcome: str | None, verdict: Verdict | None) -> str:
    if verdict and math.isnan(verdict.value):
        return "FAIL, not assessed"
    return "FAIL" if outcome == "fail" else outcome or "-"


def _requirement(change: RequirementChange) -> list[str]:
    outcomes = [_outcome(change.old_outcome, change.old), _outcome(change.new_outcome, change.new)]
    text, value, margin, remark = f"{change.measure}({change.subject})", "-", "-", ""
    if change.old:
        text = verdict_row(change.old)[1]
    if change.new:
        _, text, value, margin = verdict_row(change.new)
        if change.old and limit_text(change.old) != limit_text(change.new):
            remark = f"was {limit_text(change.old)}"
    return [text, *outcomes, value, margin, remark]


def _causes(result: Diff) -> Iterator[TextTable]:
    for (measure, of), group in groupby(result.causes, lambda c: (c.measure, c.of)):
        found = list(group)
        edits = [cause for cause in found if cause.edits]
        rows = [
            [
                _effect(measure, cause.effect),
                "-" if cause.share is None else percent(cause.share),
                first_few(cause.edits, _NAMES) or "(the edits together)",
            ]
            for cause in (*edits[:_CAUSES], *found[len(edits) :])
        ]
        title = f"Causes of the change: {_caption(measure, of)}{_first(_CAUSES, len(edits))}"
        yield TextTable(title, ["Effect", "Share", "Edit"], ">><", rows)


def _first(shown: int, total: int) -> str:
    return f" (the first {shown:,} of {total:,})" if 0 < shown < total else ""


def _cut_sets(changes: CutSetChanges, whose: str) -> Iterator[TextTable]:
    for word, sets, tally in (
        ("gained", changes.added_cut_sets, changes.added),
        ("lost", changes.removed_cut_sets, changes.removed),
    ):
        if sets and tally:
            head, values = "Probability", map(scientific, tally.probabilities or [None] * len(sets))
            if tally.frequencies:
                head, values = "Frequency", map(per_year, tally.frequencies)
            rows = (
                [str(len(events)), value, names(events) or "(no failure at all)"]
                for events, value in zip(sets, values, strict=True)
            )
            title = f"Cut sets {word}{whose}: {count(tally.count)}{_orders(tally)}"
            yield TextTable(title, ["Order", head, "Events"], ">><", rows)


def _orders(tally: CutSetTally) -> str:
    parts = [f"{count(n)} of order {order}" for order, n in list(tally.count_by_order.items())[:4]]
    more = ", ..." if len(tally.count_by_order) > 4 else ""
    return f" ({', '.join(parts)}{more})" if parts else ""


def _ranking(result: Diff) -> TextTable:
    rows = [
        [
            names([row.name]),
            *(str(rank or "-") for rank in (row.old_rank, row.new_rank)),
            *map(percent, (row.old_fussell_vesely, row.new_fussell_vesely)),
            row.label,
        ]
        for row in result.ranking[:_RANKS]
    ]
    columns = ["Event", "Old rank", "New rank", "Old", "New", "Label"]
    title = f"Largest moves in Fussell-Vesely importance{_first(_RANKS, len(result.ranking))}"
    return TextTable(title, columns, "<>>>><", rows)


def edit_table(edits: Sequence[Edit], limit: int) -> tuple[str, TextTable | None]:
    if not edits:
        return _NO_EDITS, None
    # Changes to what was there come first: they are what a reviewer could overlook.
    ordered = sorted(edits, key=lambda e: (e.wording, e.change != "changed" and not e.part))
    rows = [
        [
            edit.change,
            " ".join(filter(None, [edit.kind, edit.name]))
            + (f": {edit.part}" if edit.part else ""),
            " => ".join(text for text in (edit.old, edit.new) if text),
        ]
        for edit in ordered[: limit or None]
    ]
    more = f"; {option('limit', 0)} lists all" if len(rows) < len(edits) else ""
    table = TextTable("", ["", "Statement", "Definition"], "<<<", rows)
    return f"Edits{_first(limit, len(edits))}{more}", table
