"""The average probability of failure on demand, and the frequency of dangerous failure."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rgraph import arguments
from rgraph.engine import bounding
from rgraph.engine.cut_sets.ranking import CutSet, CutSetList, likeliest
from rgraph.engine.cut_sets.summation import total
from rgraph.engine.cut_sets.valuation import Valuation
from rgraph.engine.dan_liu import dan_liu
from rgraph.engine.laws import Constant
from rgraph.engine.model_warnings import NON_COHERENT, logic_warnings
from rgraph.engine.profile import Interval, Profile
from rgraph.engine.quadrature import Rule
from rgraph.engine.scenarios import interval
from rgraph.engine.sil import PFH_LIMITS, sil_of
from rgraph.engine.system import Batch, Measure, System, system_of
from rgraph.kernel.evaluation import gradient, probabilities
from rgraph.model.evaluate import Array
from rgraph.model.model import Model
from rgraph.result_base import Result, record

METHODS = ("exact", "conservative", "product", "dan-liu")

METHOD_NOTES = {
    "conservative": "An upper bound, from the minimal cut sets.",
    "product": "For comparison only: multiplying average PFDs can give too low a result.",
    "dan-liu": "Dan and Liu's approximation, which may lie on either side of the exact value.",
}
_NO_PFH = (
    "There is no PFH: under a negation a repair can cause the top event, and that frequency is "
    "not supported."
)


@dataclass(frozen=True, kw_only=True)
class Pfd(Result):
    """`sil` is by PFDavg and `sil_pfh` by PFH; 0 means that no level is met.

    `period` is the time that was averaged over. The methods that follow PFD(t) give `peak`,
    `intervals` and `sil_time_shares`; those that sum cut sets give `count` and `cut_sets`.
    There are standard errors if the RIFs were sampled. The method "exact" gives way to "bounds"
    when a limit is reached. With these two the true PFDavg lies from `lower` to `upper`.
    """

    pfd_avg: float
    sil: int
    risk_reduction: float
    lower: float | None = None
    upper: float | None = None
    standard_error: float | None = None
    pfh: float | None = None
    pfh_standard_error: float | None = None
    sil_pfh: int | None = None
    period: float | None = None
    common_cause_share: float | None = None
    peak: float | None = None
    peak_time: float | None = None
    sil_time_shares: Mapping[int, float] = field(default_factory=dict)
    intervals: tuple[Interval, ...] = field(default=(), repr=False)
    count: int | None = None
    cut_sets: Sequence[CutSet] = ()

    def rows(self) -> Iterable[dict[str, Any]]:
        """One row of figures; with the cut-set methods, repeated beside each cut set."""
        figures = self.figures()
        return [figures | record(cut) for cut in self.cut_sets] or [figures]


def pfd(
    model: Model,
    *,
    top: str | None = None,
    method: str = "exact",
    limit: int = arguments.DEFAULT_LIMIT,
    seed: int = 0,
    time_limit: float | None = None,
) -> Pfd:
    """PFDavg, PFH and the SIL.

    Args:
        method: "exact" integrates the exact PFD(t). "conservative" is an upper bound from the cut
            sets (Lundteigen and Rausand). "product" multiplies average PFDs, as many tools do.
            "dan-liu" is that paper's approximation for ageing valves.
        limit: with the cut-set methods, list at most so many cut sets, or all if 0.

    >>> import rgraph
    >>> model = rgraph.loads("event V { rate = 1e-6 /h, test = 1 y } \\n gate top = V")
    >>> round(pfd(model).pfd_avg, 8), round(pfd(model, method="conservative").pfd_avg, 8)
    (0.00436724, 0.00438)
    """
    arguments.choice(method, METHODS, "method")
    limit = arguments.at_least(limit, 0, "the limit")
    return system_pfd(system_of(model, top, time_limit, seed), method, limit)


def system_pfd(system: System, method: str, limit: int, listing_note: bool = True) -> Pfd:
    notes = [METHOD_NOTES[method]] if method in METHOD_NOTES else []
    if method in ("conservative", "product"):
        figures = _from_cut_sets(system, method, limit, notes)
    elif method == "exact" and (bounds := bounding.bounds_if_needed(system)):
        lower, upper = bounds.of_top(system)
        method, figures = bounding.METHOD, {"pfd_avg": upper, "lower": lower, "upper": upper}
        notes.append(bounds.note)
    else:
        figures = _from_curve(system, method)
    value = figures.pop("pfd_avg")
    result = Pfd(
        name=system.top,
        method=method,
        exact=method == "exact" and not system.scenarios.sampled,
        warnings=logic_warnings(system),
        pfd_avg=value,
        sil=sil_of(value),
        risk_reduction=1 / value if value > 1e-308 else math.inf,
        period=system.timeline.end if system.timeline else None,
        **figures,
    )
    if listing_note and len(result.cut_sets) < (result.count or 0):
        notes.append(f"All the cut sets count, but only the first {limit:,} are listed.")
    if result.pfh is not None:
        result = replace(result, **_frequency_caveats(system, result.pfh, notes))
    return replace(result, notes=(*notes, *system.notes()))


def has_frequency(system: System) -> bool:
    """Whether only failures, and no repairs, can cause the top event."""
    negated = system.logic.negated()
    return all(isinstance(laws[v - 1], Constant) for laws in system.laws for v in negated)


def _frequency_caveats(system: System, pfh: float, notes: list[str]) -> dict[str, Any]:
    if not system.timeline:
        return {"pfh": None, "pfh_standard_error": None}
    if not has_frequency(system):
        notes.append(_NO_PFH)
        return {"pfh": None, "pfh_standard_error": None}
    if any(isinstance(law, Constant) for law in system.laws[0]):
        notes.append("Events with a fixed probability add no failures of their own to the PFH.")
    return {"sil_pfh": sil_of(pfh, PFH_LIMITS)}


def exact_measure(system: System) -> Measure:
    """The rows Q(t), w(t), and Q(t) if no common event can happen."""
    bdd, budget = system.logic.bdd(system.budget), system.budget

    def measure(batch: Batch) -> Array:
        q = batch.unavailabilities
        slopes = gradient(bdd.diagram, bdd.roots[0], q, budget, batch.complements)
        independent = slopes[0]
        if system.logic.commons:
            q = q.copy()
            q[len(system.logic.events) + 1 :] = 0.0
            independent = probabilities(bdd.diagram, bdd.roots[:1], q, budget)[0]
        frequency = np.einsum("ij,ij->j", np.maximum(slopes[1:], 0.0), batch.intensities[1:])
        return np.array([slopes[0], frequency, independent])

    return measure


def _from_curve(system: System, method: str) -> dict[str, Any]:
    measure = exact_measure(system) if method == "exact" else dan_liu(system)
    figures: dict[str, Any] = {}
    if timeline := system.timeline:
        integral = system.integral(measure)
        means = integral.parts.sum(axis=1) / timeline.end
        rule, profile = integral.panels.rule(), Profile(integral)
        panel, fraction = profile.highest()
        when = integral.panels.select(np.array([panel])).instants(np.array([fraction]))
        figures = {
            "peak": float(system.curve(measure)(when)[0, 0]),
            "peak_time": float(when.times[0]),
            "intervals": profile.intervals(timeline.tests()),
            "sil_time_shares": profile.sil_shares(),
        }
    else:
        rule = Rule.single(0.0)
        means = system.mean(measure, rule)
    if system.scenarios.sampled:
        errors = map(system.scenarios.standard_error, system.means(measure, rule))
        figures |= zip(("standard_error", "pfh_standard_error"), errors, strict=False)
    figures["pfd_avg"] = min(float(means[0]), 1.0)
    if method == "exact":
        ends = interval(figures["pfd_avg"], figures.get("standard_error"))
        figures["lower"], figures["upper"] = ends
        figures["pfh"] = float(means[1])
        figures["common_cause_share"] = float(1 - means[2] / means[0]) if means[0] else None
    return figures


def _from_cut_sets(system: System, method: str, limit: int, notes: list[str]) -> dict[str, Any]:
    valuation = Valuation(system, method)
    family = system.logic.family(system.budget)
    summed = total(valuation)
    weights = system.scenarios.weights
    value = min(float(weights @ summed.pfd), 1.0)
    ranking = likeliest(valuation, family, False, limit)
    if system.logic.negated():
        notes.append(NON_COHERENT)
    notes += [*summed.notes, *ranking.notes]
    return {
        "pfd_avg": value,
        "standard_error": system.scenarios.standard_error(summed.pfd),
        "pfh": float(weights @ summed.frequency),
        "pfh_standard_error": system.scenarios.standard_error(summed.frequency),
        "common_cause_share": float(weights @ summed.common) / value if value else None,
        "count": family.count,
        "cut_sets": CutSetList(system.logic.names, ranking.sets, ranking.values, value),
    }
