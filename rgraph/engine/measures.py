"""Any measure of any subject, with its bounds and notes. Every command gets its figures here."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rgraph.engine import bounding
from rgraph.engine.cut_sets.summation import Total, total
from rgraph.engine.cut_sets.valuation import Valuation
from rgraph.engine.dan_liu import dan_liu
from rgraph.engine.failure_law import Constant
from rgraph.engine.frequency import is_monotone, off_line_commons, pfd_and_pfh
from rgraph.engine.notes import NON_COHERENT, Note, change_notes
from rgraph.engine.over_rifs import exact_over_rifs, valuation_of
from rgraph.engine.quadrature import Rule
from rgraph.engine.sil import PFD_LIMITS, PFH_LIMITS, sil_of
from rgraph.engine.survival import survival, unrepaired
from rgraph.engine.system import Average, System
from rgraph.engine.variants import SAMPLED, UNTRUSTED, Variants, interval, open_sides
from rgraph.errors import Diagnostic, ModelError, UsageError, option
from rgraph.model import units
from rgraph.model.evaluate import Array, Magnitude, Quantity
from rgraph.model.values import Values

PFD_METHODS = ("exact", "conservative", "product", "dan-liu")
APPROXIMATE = "approximate"  # the exact method, over a time that only stands for the long run
CUT_SET_METHODS = ("conservative", "product")
METHOD_NOTES = {
    "conservative": "An upper bound, from the minimal cut sets.",
    "product": "For comparison only: multiplying average PFDs can give too low a result.",
    "dan-liu": "Dan and Liu's approximation, which may lie on either side of the exact value.",
}


@dataclass(frozen=True)
class Estimate:
    """The true value lies from `lower` to `upper`: proven bounds, or a 95% interval.

    Attributes:
        values: the value in each variant; or only their mean, unless the system keeps them apart.
        lowers: the same for a proven lower bound, if the method is "bounds".
        downtime: for a PFH, the rows that `downtime_penalty` takes, with the columns of `values`.
        penalty: the factor by which a PFH is raised before it is judged; see `downtime_penalty`.
        ceilings: for a claimed SIL, the level that the devices allow in each variant. `values` then
            has the PFDavg or the PFH.

    A `value` of NaN is not assessed, and the notes say what is missing.
    """

    value: float
    lower: float
    upper: float
    standard_error: float | None
    method: str
    exact: bool
    notes: tuple[str, ...]
    values: Array
    lowers: Array | None = None
    downtime: Array | None = None
    penalty: float = 1.0
    ceilings: Array | None = None


@dataclass(frozen=True)
class Query:
    """How a measure is to be taken. `at` is a time as the user wrote it."""

    method: str = "exact"
    at: str | None = None
    ignore_repair: bool = False


@dataclass(frozen=True)
class MeasureRecord:
    """`key` is what results call the figure, and `caption` what people do."""

    key: str
    caption: str
    dimension: int
    solve: Callable[[System, Query], Estimate]
    methods: tuple[str, ...] = ("exact",)
    sil_limits: tuple[float, ...] = ()
    at_a_time: bool = False

    def sil(self, value: float, penalty: float = 1.0) -> int | None:
        return sil_of(penalised(value, penalty), self.sil_limits) if self.sil_limits else None


def evaluate(system: System, measure: str, query: Query | None = None) -> Estimate:
    """A measure of the system's first top. What several measures share is solved once."""
    query = query or Query()
    if measure in ("pfd", "pfh"):
        system = system_for(system, query.method)
    elif measure in ("probability", "frequency", "order"):
        system = exact_over_rifs(system)
    return MEASURES[measure].solve(system, query)


def system_for(system: System, method: str) -> System:
    """The one that gives a PFDavg or a PFH by this method, in the best way over the RIFs."""
    if method != "exact":
        system.refuse_if_dynamic(f"the method '{method}'")
    if method in CUT_SET_METHODS:
        valuation = cut_set_valuation(system.over_mission, method)
        valuation.system.budget = system.budget
        return valuation.system
    return (exact_over_rifs(system) if method == "exact" else system.unfactored()).over_mission


def mean_of(variants: Variants, values: Array) -> float:
    return float(values[0] if len(values) == 1 else variants.weights @ values)


def estimate(
    variants: Variants,
    values: Array,
    notes: Sequence[str],
    method: str = "exact",
    exact: bool = True,
    lowers: Array | None = None,
    most: float = math.inf,
) -> Estimate:
    """The mean over the variants. With `lowers`, the `values` are upper bounds."""
    if method != "exact" or not variants.sampled:  # a sample may hold the terms of a ratio
        values = np.minimum(values, most)
    value, error = min(mean_of(variants, values), most), variants.standard_error(values)
    lower, upper = interval(value, error, most, most == math.inf and bool(np.any(values < 0)))
    notes = [
        *(x for x in notes if x != UNTRUSTED),
        *[UNTRUSTED] * any(open_sides(value, error, most)),
    ]
    if lowers is not None:
        method, lower = bounding.METHOD, min(mean_of(variants, lowers), value)
    elif method == "exact" and (variants.sampled or not exact):
        method = SAMPLED if variants.sampled else APPROXIMATE
    exact = method == "exact"
    return Estimate(value, lower, upper, error, method, exact, tuple(notes), values, lowers)


def not_assessed(notes: Sequence[str]) -> Estimate:
    nan = math.nan
    return Estimate(nan, nan, nan, None, "exact", True, tuple(notes), np.array([nan]))


def instant(system: System, at: str | None) -> tuple[Rule, float | None, list[str]]:
    """The rule for one time or for the end, that time in hours, and a note that names it."""
    long_run, where = False, ", the end of the mission"
    if at is not None:
        time, where = system.model.time(at, "at"), ""
    elif system.demand_time is not None:
        time = system.demand_time
    elif timeline := system.timeline:
        time, long_run = timeline.end, timeline.long_run
        where = ", the end of the tests' period in the long run" if long_run else where
    else:
        return Rule.single(0.0), None, []
    tested = any(tests.times for each in system.features for tests, _ in each.timings)
    text = f"At {{}}{where}{', before any test that is due then' * tested}."
    return Rule.single(time, long_run), time, [Note.timed(text, units.format_time(time))]


def top_probabilities(system: System, at: str | None, averaged: bool = True) -> list[Estimate]:
    """Of each top: at a time, or else `averaged` over time, or else at the end."""
    averaged = averaged and at is None
    rule, _, notes = (None, None, []) if averaged else instant(system, at)
    lowers: Sequence[Array | None] = [None] * len(system.roots)
    if bounds := bounding.bounds_if_needed(system, rule):
        rows, lowers, notes = bounds.upper, list(bounds.lower), [bounds.note, *notes]
    elif rule:
        rows = system.columns(system.probabilities, rule)
    elif "pfd and pfh" in system.solved:
        rows = exact_average(system).columns[:1]
    else:
        rows = system.once("pfd", lambda: system.average(system.probabilities)).columns
    notes += system.notes(averaged)
    exact = system.is_exact(averaged=at is None)
    return [
        estimate(system.variants, row, notes, "exact", exact, low, most=1.0)
        for row, low in zip(rows, lowers, strict=True)
    ]


def exact_average(system: System) -> Average:
    return system.once("pfd and pfh", lambda: pfd_and_pfh(system))


def dan_liu_average(system: System) -> Average:
    return system.once("dan-liu", lambda: system.average(dan_liu(system)))


def cut_set_valuation(system: System, method: str) -> Valuation:
    found = system.once(("valuation", method), lambda: valuation_of(system, method))
    found.system.solved.setdefault(("valuation", method), found)
    return found


def cut_set_total(system: System, method: str) -> Total:
    return system.once(("total", method), lambda: total(cut_set_valuation(system, method)))


def _method_notes(system: System, method: str) -> list[str]:
    notes = [METHOD_NOTES[method]] if method in METHOD_NOTES else []
    if method == "conservative" and system.variants.sampled:
        notes = ["A bound from the minimal cut sets in each sample, so the true PFD may be higher."]
    if method in CUT_SET_METHODS:
        notes += [NON_COHERENT] * bool(system.logic.negated())
        notes += cut_set_total(system, method).notes
    return notes


def _pfd(system: System, query: Query) -> Estimate:
    if (method := query.method) == "exact":
        return top_probabilities(system, None)[0]
    if method in CUT_SET_METHODS:
        values = cut_set_total(system, method).pfd
    else:
        values = dan_liu_average(system).columns[0]
    notes = [*_method_notes(system, method), *system.notes()]
    return estimate(system.variants, values, notes, method, most=1.0)


def why_no_pfh(system: System, method: str = "exact") -> str | None:
    """None if the method gives one."""
    if not system.timeline:
        return "that needs events with rates"
    if is_monotone(system):
        return None
    if system.dynamic:
        return "negations are not followed beside Markov chains; 'simulate' gives an estimate"
    if method != "exact":
        return "a repair can cause the top event, which only the method 'exact' follows"
    from rgraph.engine.noncoherent_flow import solved_flow

    found = solved_flow(system)
    return found if isinstance(found, str) else None


def _pfh(system: System, query: Query) -> Estimate:
    if reason := why_no_pfh(system, method := query.method):
        raise ModelError.at(system.location, f"'{system.top}' has no PFH: {reason}")
    if method in CUT_SET_METHODS:
        summed = cut_set_total(system, method)
        pfd, values = summed.pfd, summed.frequency
    elif is_monotone(system):
        pfd, values = exact_average(system).columns[:2]
    else:
        pfd, values = system.solved["flow"]
    notes = _method_notes(system, method)
    variables = zip(system.logic.names[1:], system.laws[0], strict=True)
    if any(isinstance(x, Constant) and n not in system.model.values.chances for n, x in variables):
        notes.append("Events with a fixed probability add no failures of their own to the PFH.")
    if not is_monotone(system):
        notes.append("The PFH counts each entry into the failed state, also by a repair.")
    if any(each.off_line for each in system.features):
        notes.append("Going off line for a test is no failure, and adds nothing to the PFH.")
    exact = system.is_exact()
    if method == "exact" and system.damage_rule and len(off_line_commons(system)) > 1:
        exact = False
        notes.append(
            "Where one test damages off-line members through several common events at once, "
            "the PFH counts each, and so is slightly high."
        )
    found = estimate(system.variants, values, [*notes, *system.notes()], method, exact)
    downtime = np.zeros((2, len(values)))
    if pfd.max() >= PFD_LIMITS[0]:
        downtime[0] = pfd if method == "exact" else _pfd(system, Query()).values
        downtime[1] = system.columns(system.probabilities, Rule.single(0.0))[0]
    means = np.array([mean_of(system.variants, row) for row in downtime])
    return replace(found, downtime=downtime, penalty=float(downtime_penalty(means)))


def downtime_penalty(downtime: Array) -> Array:
    """From the rows PFDavg and Q(0): the factor on a PFH before it earns a SIL or meets a limit.

    What is down cannot fail again, so the worse such a system is, the lower its PFH. One that is
    often down is judged by its rate of failure while it is up, and one that is mostly down, or
    often down from the start, earns nothing.
    """
    pfd, at_start = downtime
    often = PFD_LIMITS[0] * (1 - 1e-12)
    hopeless = (pfd >= 0.5) | (np.minimum(pfd, at_start) >= often)
    return np.where(hopeless, np.inf, 1 / (1 - np.minimum(pfd, 0.5) * (pfd >= often)))


def penalised(value: float, penalty: float) -> float:
    return math.inf if penalty == math.inf else value * penalty


def downtime_warning(system: System, penalty: float) -> Diagnostic:
    message = (
        f"'{system.top}' is down for {1 - 1 / penalty:.0%} of the time, which lowers its PFH: a "
        f"SIL or a limit is judged by its rate of failure while up, {penalty:.3g} times the PFH"
    )
    if penalty == math.inf:
        message = (
            f"'{system.top}' is too often down from the start, or down for most of the time, for "
            "its PFH to show safety: it earns no SIL by PFH, and meets no upper limit on it"
        )
    return Diagnostic(message, system.location, "warning")


def _probability(system: System, query: Query) -> Estimate:
    return top_probabilities(system, query.at, averaged=False)[0]


def _reliability(system: System, query: Query) -> Estimate:
    times = system.model.times(() if query.at is None else query.at)
    if not times:
        raise UsageError(f"reliability needs a time: give {option('at')}, or a mission")
    system = unrepaired(system, query.ignore_repair)
    values = system.columns(survival(system), Rule.single(times[-1]))[0]
    notes = [Note.timed("At {}.", units.format_time(times[-1])), *system.notes(averaged=False)]
    return estimate(system.variants, values, notes, most=1.0)


def weighted(given: Estimate, weights: Array) -> Estimate:
    """Its columns times the consequences. A gain's upper bound comes from the lower probability."""
    values = given.values * weights
    if given.lowers is None:
        return replace(given, values=values)
    lowers = given.lowers * weights
    return replace(given, values=np.maximum(values, lowers), lowers=np.minimum(values, lowers))


def per_initiator(system: System, given: Estimate) -> Estimate | None:
    """A probability given the initiator, as a frequency; None if the event tree has none."""
    tree = system.trees[0]
    variants = system.variants.unconditioned or system.variants
    frequency = variants.initiator_frequencies(system.model, tree, system.budget)
    if frequency is None:
        return None
    lowers = None if given.lowers is None else given.lowers * frequency
    return estimate(variants, given.values * frequency, given.notes, "exact", given.exact, lowers)


def _frequency(system: System, query: Query) -> Estimate:
    if system.model.elements[system.top].kind == "frequency_total":
        from rgraph.engine.totals import total_frequency

        return total_frequency(system, query)
    found = per_initiator(system, top_probabilities(system, query.at)[0])
    if found is None:
        tree = system.model.elements[system.trees[0]]
        raise ModelError.at(tree.location, f"event tree '{tree.name}' has no 'frequency'")
    return found


def _rate(system: System, query: Query) -> Estimate:
    def rate(values: Values) -> Magnitude:
        value = values.parameters[system.top]
        assert isinstance(value, Quantity)
        return value.magnitude

    values = system.variants.column(rate)
    assert values is not None
    return estimate(system.variants, values, [*change_notes(system.model), *system.variants.notes])


def _order(system: System, query: Query) -> Estimate:
    from rgraph.engine.cut_sets.truncated import least_order

    least = least_order(system.counting_failures())
    order = math.inf if least is None else least
    notes = [*change_notes(system.model), *system.orderless().order_notes()]
    if system.logic.commons:
        notes.append("The order counts components: one common cause can fail several of them.")
    return Estimate(order, order, order, None, "exact", True, tuple(notes), np.array([order]))


def _claimed_sil(system: System, query: Query) -> Estimate:
    from rgraph.engine.sif.claim import claim_of

    return claim_of(system, query).estimate


def _spurious_rate(system: System, query: Query) -> Estimate:
    from rgraph.engine.sif.spurious import spurious_rates

    return spurious_rates(system, [system.top])[0]


MEASURES = {
    "pfd": MeasureRecord("pfd_avg", "PFDavg", units.NUMBER, _pfd, PFD_METHODS, PFD_LIMITS),
    "pfh": MeasureRecord("pfh", "PFH", units.RATE, _pfh, PFD_METHODS[:3], PFH_LIMITS),
    "probability": MeasureRecord(
        "probability", "Probability", units.NUMBER, _probability, at_a_time=True
    ),
    "reliability": MeasureRecord(
        "reliability", "Reliability", units.NUMBER, _reliability, at_a_time=True
    ),
    "frequency": MeasureRecord("frequency", "Frequency", units.RATE, _frequency, at_a_time=True),
    "rate": MeasureRecord("rate", "Rate", units.RATE, _rate),
    "order": MeasureRecord("order", "Order", units.NUMBER, _order),
    "claimed_sil": MeasureRecord("claimed_sil", "Claimed SIL", units.NUMBER, _claimed_sil),
    "spurious_rate": MeasureRecord(
        "spurious_rate", "Spurious trip rate", units.RATE, _spurious_rate
    ),
}
