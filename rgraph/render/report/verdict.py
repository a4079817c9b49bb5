"""The first page: whether the requirements are met, the main figures, and what is lacking."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from rgraph.analysis.markov import MarkovResult
from rgraph.analysis.pfd import OutcomePfd
from rgraph.analysis.rates import Rates
from rgraph.analysis.sequences import Sequences
from rgraph.analysis.verify import Verification
from rgraph.errors import Diagnostic, command
from rgraph.render.blocks import (
    TextTable,
    count,
    first_few,
    hours,
    per_hour,
    per_year,
    scientific,
    sil_band,
)
from rgraph.render.picture import Picture
from rgraph.render.report.analyses import leading_event
from rgraph.render.report.contents import Contents, Missing, ReportSubject, TopEvent, Total
from rgraph.render.report.functions import Standing, claim_line, standing
from rgraph.render.report.markup import bullets, facts, say, sentence, table, tag
from rgraph.render.report.totals import total_card
from rgraph.render.text import escaped
from rgraph.render.views import view
from rgraph.result_base import Result

_MOST_END_STATES = 8
_MOST_LISTED = 10
_MOST_DOUBTS = 2  # functions that the headline names
_MOST_FUNCTION_CARDS = 6  # more would push the gaps out of sight, and the register has them all


def outcome(contents: Contents) -> tuple[str, str]:
    """A word for the verdict, and a sentence. What could not be evaluated never passes.

    Nor do requirements that are met, if a safety function that they rest on does not stand.
    """
    word, text = _on_requirements(contents)
    doubts = sorted(_doubts(contents), key=lambda doubt: doubt[1].word != "fail")
    if not doubts:
        return word, text
    said = "; ".join(f"{name} {each.reason}" for name, each in doubts)
    if len(doubts) > _MOST_DOUBTS:
        said = f"{len(doubts):,} safety functions do not pass: see the register"
    worst = "fail" if word == "fail" else doubts[0][1].word
    return worst, f"{text} {'But' if word == 'pass' else 'And'} {said}."


def _doubts(contents: Contents) -> Iterator[tuple[str, Standing]]:
    """The functions that a requirement rests on, and that do not pass."""
    required = {each.subject.name for each in contents.model.requirements}
    for name, result in contents.functions.items():
        named = not required.isdisjoint([name, *contents.model.graph.nodes[name]["inputs"]])
        judged = named or (isinstance(result, Verification) and result.targets)
        if judged and (found := standing(result)).word != "pass":
            yield name, found


def _on_requirements(contents: Contents) -> tuple[str, str]:
    verdicts, open_ = contents.check.requirements, len(contents.undecided)
    total, failed = len(verdicts) + open_, sum(not verdict.passed for verdict in verdicts)
    of = f"of {total:,} requirement{'s' * (total > 1)}"
    if failed:
        more = f", and {open_:,} could not be evaluated" if open_ else ""
        return "fail", f"{failed:,} {of} {'is' if failed == 1 else 'are'} not met{more}."
    if open_:
        return "undecided", f"{open_:,} {of} could not be evaluated."
    if not total:
        return "none", "The model states no requirement to judge it by."
    return (
        "pass",
        f"All {total:,} requirements are met." if total > 1 else "The requirement is met.",
    )


def banner(contents: Contents) -> Iterator[str]:
    """The verdict, with all that must be read before any figure."""
    word, text = outcome(contents)
    title = "No verdict" if word == "none" else word.capitalize()
    yield tag("p", f"{say('strong', title)} {escaped(text)}", class_=f"banner {word}")
    if changes := contents.model.changes:
        yield say("p", f"Not the model as written: {'; '.join(changes)}.", class_="gap")
    if found := warnings(contents):
        yield _warning_box(contents, found)


def verdict(contents: Contents, anchors: Mapping[str, str]) -> Iterator[str]:
    yield from banner(contents)
    sections: list[TopEvent | ReportSubject] = [*contents.tops, *contents.subjects]
    cards = [
        _card(
            sheet.name, contents.label(sheet.name), sheet_anchor(n), _function(contents, sheet.name)
        )
        for n, sheet in enumerate(contents.sheets)
        if len(contents.sheets) <= _MOST_FUNCTION_CARDS
    ]
    cards += [_card(x.name, "", anchors[x.name], list(total_card(x))) for x in contents.totals]
    cards += [
        _card(each.name, contents.label(each.name), anchors[each.name], lines)
        for each in sections
        if each.name not in contents.functions  # whose card has the claim, and not the band
        and (lines := list(_top(each) if isinstance(each, TopEvent) else _subject(each)))
    ]
    yield tag("div", cards, class_="cards")
    yield from reservations(contents)


def reservations(contents: Contents, cut_lists: bool = True) -> Iterator[str]:
    """`cut_lists` is whether a list of only the first cut sets counts as one."""
    if found := list(dict.fromkeys(_reservations(contents, cut_lists))):
        yield say("h3", "Gaps and approximations")
        yield bullets(found, "reservations")


def main_figures(contents: Contents) -> dict[str, list[tuple[str, str]]]:
    """What each subject's card says, the leading figure first."""
    found = {each.name: list(_subject(each)) for each in contents.subjects}
    found |= {total.name: list(total_card(total)) for total in contents.totals}
    found |= {top.name: list(_top(top)) for top in contents.tops}
    return found | {name: _function(contents, name) for name in contents.functions}


def requirements(contents: Contents) -> Iterator[str]:
    rows = [["OPEN", text, "-", "-"] for text, *_ in contents.undecided]
    if contents.check.requirements:
        (judged,) = view(contents.check)
        assert isinstance(judged, TextTable)
        rows += map(list, judged.rows)
    if not rows:
        yield say("p", "The model has no 'require' statement.", class_="aside")
        return
    rows.sort(key=lambda row: row[0] == "pass")
    yield table(TextTable("", ["Result", "Requirement", "Value", "Margin"], "<<>>", rows), tone=0)
    reasons = (f"{text} could not be evaluated: {why}." for text, why, _ in contents.undecided)
    yield bullets([*reasons, *contents.check.notes])


def warnings(contents: Contents) -> list[Diagnostic]:
    """The warnings of the model and of every result. Those of pictures count as gaps."""
    results = (part for _, _, part in contents.parts() if isinstance(part, Result))
    found = (warning for result in (contents.check, *results) for warning in result.warnings)
    return list(dict.fromkeys([*contents.model.warnings, *found]))


def _warning_box(contents: Contents, found: Sequence[Diagnostic]) -> str:
    """It stands before the figures, since a warning can undo a pass."""
    rows = [[_place(contents, each), sentence(each.message)] for each in found]
    if len(rows) > _MOST_LISTED:
        listed = table(TextTable("", ["Place", "Warning"], "<<", rows))
    else:
        listed = bullets((": ".join(filter(None, row)) for row in rows), "reservations")
    return tag("div", [say("h3", "Warnings"), listed], class_="gap warnings")


def _place(contents: Contents, warning: Diagnostic) -> str:
    at = warning.location
    return f"{contents.inputs.place_of.get(at.file, at.file)}:{at.line}" if at else ""


def _card(name: str, label: str, anchor: str, lines: list[tuple[str, str]]) -> str:
    head = say("a", name, href=f"#{anchor}") + (f" {say('span', label)}" if label else "")
    return tag("div", [tag("h3", head), facts(lines)], class_="card")


def sheet_anchor(index: int) -> str:
    return f"sheet-{index + 1}"


def _function(contents: Contents, name: str) -> list[tuple[str, str]]:
    result = contents.functions[name]
    lines = [("May be claimed", claim_line(result))]
    if isinstance(result, Verification):
        method = "" if result.exact else f", not exact ({result.method})"
        lines += [("PFDavg", scientific(result.pfd_avg) + method), ("PFH", per_hour(result.pfh))]
        trips = result.spurious_rate
        lines.append(("Spurious trips", "not assessed" if trips is None else per_year(trips)))
    return [*lines, ("Verification", sentence(f"it {standing(result).reason}"))]


def _top(top: TopEvent) -> Iterator[tuple[str, str]]:
    pfd = top.pfd
    caption = "Per initiator" if top.outcome else "PFDavg"
    if isinstance(pfd, Missing):
        yield caption, "not computed"
    else:
        if isinstance(pfd, OutcomePfd) and pfd.frequency is not None:
            yield "Frequency", per_year(pfd.frequency) + ", not exact" * (not pfd.exact)
        value = scientific(pfd.pfd_avg)
        if pfd.standard_error is not None:
            value += f", standard error {scientific(pfd.standard_error, 2)}"
        elif pfd.method == "bounds":
            value += f", an upper bound; the lower is {scientific(pfd.lower)}"
        elif not pfd.exact:
            value += ", approximate"
        yield caption, value if top.outcome else f"{value}, {sil_band(pfd.sil)}"
        if pfd.pfh is not None and not top.outcome:
            yield "PFH", f"{scientific(pfd.pfh)} /h"
    if not isinstance(top.cut_sets, Missing):
        yield (
            "Minimal cut sets",
            count(top.cut_sets.count) + " (truncated)" * top.cut_sets.truncated,
        )
    if not isinstance(top.cut_sets, Missing) and 0 in top.cut_sets.count_by_order:
        yield "Single failures", "it happens with nothing failed"
    elif top.single_failures is not None:
        singles = first_few(sorted(top.single_failures), _MOST_LISTED) or "none"
        yield "Single failures", singles + " (common causes apart)" * bool(top.groups)
    yield from leading_event(top.importance)


def _subject(subject: ReportSubject) -> Iterator[tuple[str, str]]:
    result = subject.result
    if isinstance(result, Missing):
        yield subject.noun, "not computed"
    elif isinstance(result, Sequences):
        for name, state in list(result.end_states.items())[:_MOST_END_STATES]:
            if state.frequency is None:
                yield name, f"{scientific(state.probability)} per initiator"
            else:
                yield name, per_year(state.frequency)
        if (more := len(result.end_states) - _MOST_END_STATES) > 0:
            yield "Other end states", f"{more:,}, in the tree's own section"
    elif isinstance(result, MarkovResult):
        yield "Steady unavailability", scientific(result.unavailability)
        yield "MTTF", hours(result.mttf)
    elif isinstance(result, Rates):
        yield "Predicted rate", per_hour(result.total)
        yield "MTTF", hours(result.mttf)


def gaps(contents: Contents) -> Iterator[str]:
    """What could not be computed, and why."""
    for text, reason, _ in contents.undecided:
        yield f"Not evaluated: {text}. {sentence(reason)}"
    lacking: dict[tuple[str, str], list[str]] = {}
    for name, caption, part in contents.parts():
        if isinstance(part, Missing) and part.gap:
            lacking.setdefault((name, part.reason), []).append(caption)
    for (name, reason), captions in lacking.items():
        yield f"Not computed for {name}: {', '.join(captions)}. {sentence(reason)}"
    yield from contents.left_out


def _reservations(contents: Contents, cut_lists: bool) -> Iterator[str]:
    yield from gaps(contents)
    inexact: dict[str, list[str]] = {}
    for name, caption, part in contents.parts():
        if isinstance(part, Result) and not part.exact and part.method != "conservative":
            inexact.setdefault(name, []).append(caption)
    for name, captions in inexact.items():
        yield f"Not exact for {name}, as the notes there explain: {', '.join(captions)}."
    listing: list[Total | TopEvent] = [*contents.totals, *contents.tops]
    for top in listing if cut_lists else ():
        if not isinstance(found := top.cut_sets, Missing) and len(found.cut_sets) < found.count:
            yield (
                f"Of the {count(found.count)} minimal cut sets of {top.name}"
                f"{' that truncation keeps' * found.truncated}, "
                f"the first {len(found.cut_sets):,} are listed."
            )
    shown = set(warnings(contents))
    for _, caption, part in contents.parts():
        if isinstance(part, Picture):
            own = (warning for warning in part.warnings if warning not in shown)
            yield from (f"{caption}, from {command('draw')}: {warning.message}." for warning in own)
