"""Sweeps, sensitivity, thresholds, uncertainty and allocation."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from rgraph.analysis.studies.allocatable import dimension_of, part_name
from rgraph.analysis.studies.allocate import Allocation
from rgraph.analysis.studies.quantity import STUDIED
from rgraph.analysis.studies.sensitivity import InputSensitivity, Sensitivity
from rgraph.analysis.studies.solve import Solution
from rgraph.analysis.studies.sweep import (
    ClaimedSilPoint,
    FrequencyImportancePoint,
    ImportancePoint,
    PfdPoint,
    PfhPoint,
    SpuriousRatePoint,
    Sweep,
    SweepPoint,
    shown_measure,
)
from rgraph.analysis.studies.uncertainty import Uncertainty
from rgraph.errors import option
from rgraph.model import units
from rgraph.render.blocks import (
    Block,
    Facts,
    TextTable,
    count,
    hours,
    number,
    per_hour,
    per_year,
    percent,
    scientific,
    sil,
    sil_band,
)
from rgraph.render.study_text import caption_of, chance_text, figure_text, input_text
from rgraph.render.views.base import view

_LEADERS = 3  # events that are named at each point of a sweep of importance
_SPREADS = {
    "fussell_vesely": "Fussell-Vesely",
    "birnbaum": "Birnbaum",
    "raw": "Risk achievement worth",
}
_DRIVERS = 15
_BAR = 40


def _figure(value: float, measure: str, digits: int = 6) -> str:
    if measure == "spurious_rate":
        return f"{figure_text(value, measure, digits)}, or {per_year(value)}"
    level = STUDIED[measure].sil(value)
    return figure_text(value, measure, digits) + ("" if level is None else f"  {sil_band(level)}")


def _spread(
    value: float | None,
    measure: str,
    digits: int,
    text: Callable[[float | None, int], str] = scientific,
) -> str:
    """A standard error or deviation, in the unit of the figure beside it."""
    if value is not None and measure == "frequency":
        return figure_text(value, measure, digits)
    return text(value, digits)


def _target(result: Solution | Allocation) -> str:
    caption = caption_of(result.measure, result.name)
    value = input_text(result.target, STUDIED[result.measure].dimension, measure=result.measure)
    if result.measure == "claimed_sil":
        return f"a claim of {sil(result.target_sil)} or better"
    if result.target_sil:
        return f"{sil_band(result.target_sil)}: {caption} below {value}"
    return f"{caption} at {'least' if result.measure == 'reliability' else 'most'} {value}"


@view.register
def _(result: Sweep) -> Iterator[Block]:
    kind, ranks = STUDIED[result.measure], result.measure == "importance"
    sampled = any(point.standard_error is not None for point in result.points)
    bounded = any(point.lower is not None for point in result.points)
    shown = shown_measure(result)
    heads = ["Lower bound", "Upper bound"] if bounded else [caption_of(shown, result.name)]
    heads += ["Standard error"] * sampled + ["SIL band"] * bool(kind.sil_limits)
    claims = [point for point in result.points if isinstance(point, ClaimedSilPoint)]
    pfds, pfhs = (any(getattr(p, key) is not None for p in claims) for key in ("pfd_avg", "pfh"))
    heads += ["PFDavg"] * pfds + ["PFH"] * pfhs + ["Its band", "Devices allow"] * bool(claims)
    heads += ["Per year"] * (result.measure == "spurious_rate")
    leaders = [f"Rank {rank}" for rank in range(1, _LEADERS + 1)] if ranks else []

    def row(point: SweepPoint) -> list[str]:
        cells = [
            input_text(point.params[each.name], each.dimension, measure=shown)
            for each in result.varied
        ]
        value = point.frequency if isinstance(point, FrequencyImportancePoint) else point.value
        lower = value if point.lower is None else point.lower
        cells += [figure_text(x, shown) for x in [lower] * bounded + [value]]
        cells += [_spread(point.standard_error, result.measure, 2)] * sampled
        cells += [sil(point.sil)] if isinstance(point, PfdPoint | PfhPoint) else []
        if isinstance(point, ClaimedSilPoint):
            cells += [scientific(point.pfd_avg)] * pfds + [per_hour(point.pfh)] * pfhs
            cells += [sil(point.sil), sil(point.device_sil)]
        if isinstance(point, SpuriousRatePoint):
            cells.append(per_year(point.spurious_rate, ""))
        if isinstance(point, ImportancePoint):
            named = [f"{e.name} {percent(e.fussell_vesely)}" for e in point.events[:_LEADERS]]
            cells += named + [""] * (_LEADERS - len(named))
        return cells

    yield Facts([("Method", result.method), ("Points", count(len(result.points)))])
    align = "".join(">" if each.numeric else "<" for each in result.varied)
    yield TextTable(
        f"Events by Fussell-Vesely; {option('csv')} has every event and measure" if ranks else "",
        [*(each.name for each in result.varied), *heads, *leaders],
        align + ">" * len(heads) + "<" * len(leaders),
        map(row, result.points),
    )


@view.register
def _(result: Sensitivity) -> Iterator[Block]:
    measure = result.measure
    yield Facts(
        [
            (caption_of(result.measure, result.name), _figure(result.nominal, measure)),
            ("Method", result.method),
        ]
    )

    def swing(each: InputSensitivity) -> str:
        if measure == "claimed_sil":
            steps = each.swing * result.nominal if each.swing else abs(each.at_high - each.at_low)
            return f"{steps:.0f} level{'s' * (round(steps) != 1)}"
        return "-" if each.swing is None else f"{each.swing:.2%}"

    rows = (
        [
            each.name,
            *(input_text(x, each.dimension, 4, measure) for x in (each.value, each.low, each.high)),
            *(figure_text(x, measure).removesuffix(" /h") for x in (each.at_low, each.at_high)),
            swing(each),
        ]
        for each in result.inputs
    )
    heads = ["Input", "Value", "Low", "High", "At low", "At high", "Swing"]
    yield TextTable("", heads, "<>>>>>>", rows)


@view.register
def _(result: Solution) -> Iterator[Block]:
    def shown(value: float) -> str:
        return (
            hours(value)
            if result.dimension == units.TIME
            else input_text(value, result.dimension, measure=result.measure)
        )

    caption, name = caption_of(result.measure, result.name), result.parameter
    achieved = figure_text(result.achieved, result.measure)
    lead = "" if result.measure == "claimed_sil" else f"{caption} "
    if result.standard_error is not None:
        achieved += f", standard error {_spread(result.standard_error, result.measure, 2)}"
    but = ", EXCEPT as follows" * bool(result.exceptions or result.met_only_at)
    exceptions = [("Met only at", shown(value)) for value in result.met_only_at]
    for each in result.exceptions:
        stretch = f"from {shown(each.low)} to {shown(each.high)}; " * (each.low < each.high)
        cause = ", where tests coincide" * each.tests_coincide
        worst = f"{lead}{figure_text(each.achieved, result.measure)}"
        exceptions.append(("Not met", f"{stretch}at {shown(each.at)}{cause}, {worst}"))
    if result.value is None:
        answer = [
            (name, f"no threshold: the target is met {result.met_where} in the range{but}"),
            *exceptions,
            ("Nearest", f"{lead}{achieved}, at {shown(result.nearest)}"),
        ]
    else:
        answer = [
            (name, f"{shown(result.value)}; the target is met {result.met_where} this{but}"),
            *exceptions,
            (caption, achieved),
        ]
    searched = f"{shown(result.low)} to {shown(result.high)}"
    yield Facts(
        [("Target", _target(result)), *answer, ("Searched", searched), ("Method", result.method)]
    )


@view.register
def _(result: Uncertainty) -> Iterator[Block]:
    measure, at = result.measure, result.percentiles
    levels = measure == "claimed_sil"
    facts = [
        (
            "Claimed SIL, point value" if levels else "Point value",
            _figure(result.nominal, measure, 4),
        ),
        ("5th percentile", _figure(at[5], measure, 4)),
        ("Median", _figure(at[50], measure, 4)),
        ("95th percentile", _figure(at[95], measure, 4)),
    ]
    if not levels:
        error = f"standard error {_spread(result.standard_error, measure, 2, number)}"
        mean = (
            f"{caption_of(result.measure, result.name)}, mean",
            f"{_figure(result.mean, measure, 4)}, {error}",
        )
        facts = [
            mean,
            *facts,
            ("Standard deviation", _spread(result.standard_deviation, measure, 3)),
        ]
    if result.sil_chances:
        chances = (f"SIL {level} {chance_text(x)}" for level, x in result.sil_chances.items())
        facts.append(("Chance of meeting", ", ".join(chances) + " (bands only)" * (not levels)))
    samples = f"Latin hypercube of {count(result.samples)} samples, seed {result.seed}"
    yield Facts([*facts, ("Method", f"{result.method}; {samples}")])

    # Every other edge, which keeps the table to half a screen.
    step = 1 if levels else 2
    pairs = [result.histogram[n : n + step] for n in range(0, len(result.histogram), step)]
    totals = [sum(each.count for each in pair) for pair in pairs]
    rows = (
        [
            figure_text(pair[0].low, measure, 4),
            count(total),
            "#" * -(-_BAR * total // max(totals)),
        ]
        for pair, total in zip(pairs, totals, strict=True)
    )
    yield TextTable("Histogram", ["Level" if levels else "From", "Samples", ""], ">><", rows)
    more = f", the first {_DRIVERS} of {len(result.drivers):,}" * (len(result.drivers) > _DRIVERS)
    yield TextTable(
        f"What drives the spread{more}",
        ["Parameter", "Share of variance", "With interactions", "Rank correlation", ""],
        "<>>><",
        (
            [
                each.parameter,
                percent(each.variance_share),
                percent(each.total_variance_share),
                "-" if each.rank_correlation is None else f"{each.rank_correlation:+.2f}",
                each.label,
            ]
            for each in result.drivers[:_DRIVERS]
        ),
    )
    for key, title in _SPREADS.items() if result.importance else ():
        spreads = [each for each in result.importance if each.measure == key]
        more = f", the first {_DRIVERS} of {len(spreads):,}" * (len(spreads) > _DRIVERS)
        text = percent if key == "fussell_vesely" else _ratio
        table = [
            [
                each.name,
                *map(text, (each.nominal, each.mean, each.p5, each.p50, each.p95)),
                each.label,
            ]
            for each in spreads[:_DRIVERS]
        ]
        heads = ["Event or group", "Point value", "Mean", "5%", "Median", "95%", ""]
        yield TextTable(f"{title}{more}", heads, "<>>>>><", table)


def _ratio(value: float | None) -> str:
    return "-" if value is None else number(value, 3)


@view.register
def _(result: Allocation) -> Iterator[Block]:
    measure = result.measure
    verdict = "the target is met" if result.met else "the target is NOT met"
    yield Facts(
        [
            ("Target", _target(result)),
            ("At present", _figure(result.nominal, measure)),
            ("Solved again", f"{_figure(result.achieved, measure)}; {verdict}"),
            ("Method", result.method),
        ]
    )
    rows = (
        [
            part_name(part.name, part.attribute),
            percent(part.importance),
            *(
                input_text(value, dimension_of(part.attribute), measure=measure)
                for value in (part.present, part.allocated)
            ),
            number(part.factor),
            "at its limit" if part.at_limit else "",
        ]
        for part in result.parts
    )
    yield TextTable(
        "", ["Part", "Importance", "Present", "Allocated", "Factor", ""], "<>>>><", rows
    )
