"""PFD, reliability and Markov models."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from rgraph.analysis.markov import MarkovResult
from rgraph.analysis.pfd import OutcomePfd, Pfd
from rgraph.analysis.reliability import Reliability
from rgraph.engine.profile import Interval
from rgraph.errors import option
from rgraph.render.blocks import (
    Block,
    Facts,
    TextTable,
    count,
    hours,
    number,
    per_hour,
    percent,
    scientific,
    sil,
    sil_band,
)
from rgraph.render.views.base import view
from rgraph.render.views.outcomes import GIVEN, frequency_facts

_INTERVALS = 12  # of more, only the worst are shown


def interval_table(title: str, intervals: Iterable[Interval]) -> TextTable:
    rows = [
        [f"{i.start:,.6g}", f"{i.end:,.6g}", scientific(i.pfd_avg), sil(i.sil)] for i in intervals
    ]
    return TextTable(title, ["From (h)", "To (h)", "PFDavg", "Band"], ">>><", rows)


@view.register
def _(result: OutcomePfd) -> Iterator[Block]:
    facts = [*frequency_facts(result), (GIVEN, scientific(result.pfd_avg))]
    if result.method == "bounds":
        facts.append(("Its bounds", f"{scientific(result.lower)} to {scientific(result.upper)}"))
    if result.standard_error is not None:
        facts.append(("Its standard error", scientific(result.standard_error, 2)))
    if result.peak is not None:
        facts.append(("Its peak", f"{scientific(result.peak)} at {hours(result.peak_time)}"))
    facts.append(("Method", result.method))
    if result.common_cause_share:
        facts.append(("Due to common cause", percent(result.common_cause_share)))
    if result.count is not None:
        facts.append(("Minimal cut sets", count(result.count)))
    yield Facts(facts)
    if result.cut_sets:
        from rgraph.render.views.cut_sets import cut_set_table

        yield cut_set_table("", result.cut_sets, GIVEN)


@view.register
def _(result: Pfd) -> Iterator[Block]:
    facts = [
        ("PFDavg", f"{scientific(result.pfd_avg)}  {sil_band(result.sil)}"),
        ("Method", result.method),
        ("Risk reduction", number(result.risk_reduction)),
    ]
    if result.method == "bounds":
        facts.insert(1, ("Bounds", f"{scientific(result.lower)} to {scientific(result.upper)}"))
    if result.standard_error is not None:
        facts.insert(1, ("Standard error", scientific(result.standard_error, 2)))
    if result.pfh is not None:
        level = "" if result.sil_pfh is None else f"  {sil_band(result.sil_pfh)} in high demand"
        facts.append(("PFH", per_hour(result.pfh) + level))
    if result.peak is not None:
        facts.append(("Peak", f"{scientific(result.peak)} at {hours(result.peak_time)}"))
    if shares := [f"{sil(k)} {percent(x)}" for k, x in result.sil_time_shares.items() if x]:
        facts.append(("Time in each band", ", ".join(shares)))
    if result.common_cause_share:
        facts.append(("Due to common cause", percent(result.common_cause_share)))
    if result.count is not None:
        facts.append(("Minimal cut sets", count(result.count)))
    yield Facts(facts)
    if len(result.intervals) > 1:
        worst = sorted(result.intervals, key=lambda i: -round(i.pfd_avg / (result.peak or 1), 9))
        title = f"The worst {_INTERVALS} of {len(worst):,} test intervals; {option('json')} has all"
        shown = sorted(worst[:_INTERVALS], key=lambda i: i.start)
        yield interval_table(title if len(worst) > _INTERVALS else "Test intervals", shown)
    if result.cut_sets:
        from rgraph.render.views.cut_sets import cut_set_table

        yield cut_set_table("", result.cut_sets, "PFD")


@view.register
def _(result: Reliability) -> Iterator[Block]:
    error = result.standard_error
    errors = [] if error is None else [("Standard error of R", scientific(error, 2))]
    yield Facts([("MTTF", "not found" if math.isnan(result.mttf) else hours(result.mttf)), *errors])
    if result.over_time:
        rows = [
            [hours(p.time), number(p.reliability, 6), scientific(p.unreliability)]
            for p in result.over_time
        ]
        yield TextTable("", ["Time", "R(t)", "1 - R(t)"], ">>>", rows)


@view.register
def _(result: MarkovResult) -> Iterator[Block]:
    yield Facts(
        [
            ("Steady availability", number(result.availability, 6)),
            ("Steady unavailability", scientific(result.unavailability)),
            ("Failure frequency", per_hour(result.failure_frequency)),
            ("Mean up time", hours(result.mean_up_time)),
            ("Mean down time", hours(result.mean_down_time)),
            ("MTTF", hours(result.mttf)),
        ]
    )
    columns = ["State", "", "Steady state", *(f"At {s.time:,.6g} h" for s in result.over_time)]
    rows = [
        [
            state.name,
            "down" if state.down else "up",
            number(state.steady_state, 6),
            *(number(snapshot.states[state.name], 6) for snapshot in result.over_time),
        ]
        for state in result.states
    ]
    yield TextTable("", columns, "<<" + ">" * (len(columns) - 2), rows)
