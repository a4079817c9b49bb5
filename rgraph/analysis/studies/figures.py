"""The quantity in each scenario of one case, each to the accuracy that it would have alone."""

from __future__ import annotations

import numpy as np

from rgraph.analysis.pfd import METHOD_NOTES, exact_measure, has_frequency
from rgraph.analysis.probability import instant
from rgraph.analysis.reliability import survival, unrepaired
from rgraph.analysis.studies.quantity import Studied
from rgraph.engine.cut_sets.summation import MAX_SUMMED, total
from rgraph.engine.cut_sets.valuation import Valuation
from rgraph.engine.dan_liu import dan_liu
from rgraph.engine.instants import Instants
from rgraph.engine.laws import Constant
from rgraph.engine.model_warnings import NON_COHERENT
from rgraph.engine.quadrature import NODES, Integrand, Panels, Rule, integrate
from rgraph.engine.scenarios import Case, Scenarios
from rgraph.engine.system import Batch, Measure, System
from rgraph.errors import ModelError, UsageError
from rgraph.kernel.limits import Budget
from rgraph.model.evaluate import Array, Quantity
from rgraph.model.model import Model
from rgraph.model.units import format_time

_MOST_VALUES = 2**21  # that are held for all the scenarios of a case, before any refinement

# The 7-point Kronrod rule on (0, 1), and the 3-point Gauss rule inside it.
_OFFSETS = np.array([0.9604912687080203, 0.7745966692414834, 0.4342437493468026])
_NODES = (1 + np.array([*-_OFFSETS, 0.0, *_OFFSETS[::-1]])) / 2
_OUTER = [0.1046562260264673, 0.2684880898683334, 0.4013974147759622]
_KRONROD = np.array([*_OUTER, 0.4509165386584741, *_OUTER[::-1]]) / 2
_GAUSS = np.array([0, 5, 0, 8, 0, 5, 0]) / 18
_QUICK_TOLERANCE = 1e-8  # on the 3-point rule, relative; the 7-point result is far closer


class TooWideError(Exception):
    """The case would not fit in memory. `most` scenarios at a time would."""

    def __init__(self, most: int) -> None:
        self.most = most


class _Separate(System):
    """Its integrals have a row for each scenario, where a `System` has their weighted mean.

    So the panels are refined until the most extreme scenario is within the tolerance.
    """

    def curve(self, measure: Measure) -> Integrand:
        def at(when: Instants) -> Array:
            parts = [batch.by_scenario(measure(batch)) for batch in self.batches(when)]
            return np.concatenate(parts, axis=2).reshape(-1, len(when))

        return at

    def averages(self, measure: Measure) -> Array:
        """Of a measure with one row."""
        if not self.timeline:
            return self.at(measure, Rule.single(0.0))
        panels = self.make_room()
        assert panels
        return _integrals(self.curve(measure), panels) / self.timeline.end

    def at(self, measure: Measure, rule: Rule) -> Array:
        values: Array = self.means(measure, rule)[0]
        return values

    def make_room(self, sets: int = 0) -> Panels | None:
        """The first panels, once it is sure that all the scenarios fit in memory on them."""
        panels = self.timeline.panels(self.varying_laws) if self.timeline else None
        most = max(1, _MOST_VALUES // max(len(panels) * len(NODES) if panels else 1, sets))
        if len(self.scenarios.weights) > most:
            raise TooWideError(most)
        return panels


def _integrals(curve: Integrand, panels: Panels) -> Array:
    """Most panels need only half the usual nodes, in every scenario. The rest are refined."""
    values = curve(panels.instants(_NODES)).reshape(-1, len(panels), len(_NODES))
    parts = (values @ _KRONROD) * panels.length
    errors = np.abs(values @ (_KRONROD - _GAUSS)) * panels.length
    scale = np.abs(parts) + np.abs(parts).mean(axis=1, keepdims=True)
    smooth = (errors <= _QUICK_TOLERANCE * scale).all(axis=0) & (panels.power == 1)
    sums: Array = parts[:, smooth].sum(axis=1)
    if not smooth.all():
        sums += integrate(curve, panels.select(~smooth)).parts.sum(axis=1)
    return sums


def figures(model: Model, quantity: Studied, case: Case, budget: Budget) -> tuple[Array, list[str]]:
    """A value for each scenario, and what they rest on."""
    if quantity.measure == "rate":
        rate = case.values.parameters[quantity.tops[0]]
        assert isinstance(rate, Quantity)
        return np.ravel(rate.magnitude) * np.ones(len(case.weights)), []
    if quantity.measure == "reliability":
        return _reliability(model, quantity, case, budget)
    system = _Separate(model, quantity.tops, budget, Scenarios((case,)))
    if quantity.measure in ("pfd", "pfh"):
        return _over_the_mission(system, quantity)

    def chance(batch: Batch) -> Array:
        summed: Array = system.probabilities(batch).sum(axis=0, keepdims=True)
        return summed

    averaged = quantity.measure == "frequency" and quantity.at is None
    if averaged:
        values, notes = system.averages(chance), list[str]()
    else:
        rule, _, notes = instant(system, quantity.at)
        values = system.at(chance, rule)
    if quantity.measure == "frequency":
        initiator = case.values.trees[quantity.source].frequency
        assert initiator is not None
        values = values * np.ravel(initiator)
    return values, [*notes, *system.notes(averaged)]


def _over_the_mission(system: _Separate, quantity: Studied) -> tuple[Array, list[str]]:
    method, frequency = quantity.method, quantity.measure == "pfh"
    notes = [METHOD_NOTES[method]] if method in METHOD_NOTES else []
    if frequency:
        if not system.timeline or not has_frequency(system):
            raise ModelError.at(
                system.model.graph.nodes[system.top]["location"],
                f"'{system.top}' has no PFH: that needs events with rates, and none under a "
                "negation",
            )
        if any(isinstance(law, Constant) for law in system.laws[0]):
            notes.append("Events with a fixed probability add no failures of their own to the PFH.")
    if method in ("conservative", "product"):
        system.make_room(min(system.logic.family(system.budget).count, MAX_SUMMED))
        summed = total(Valuation(system, method))
        values = summed.frequency if frequency else summed.pfd
        notes += [NON_COHERENT] * bool(system.logic.negated()) + list(summed.notes)
    elif frequency:
        rows = exact_measure(system)
        values = system.averages(lambda batch: rows(batch)[1:2])
    else:
        values = system.averages(system.probabilities if method == "exact" else dan_liu(system))
    return values if frequency else np.minimum(values, 1.0), [*notes, *system.notes()]


def _reliability(
    model: Model, quantity: Studied, case: Case, budget: Budget
) -> tuple[Array, list[str]]:
    times = model.times(() if quantity.at is None else quantity.at)
    if not times:
        raise UsageError("reliability needs a time: give --at, or a mission")
    system = unrepaired(model, quantity.name, budget, quantity.ignore_repair, Scenarios((case,)))
    values = system.means(survival(system), Rule.single(times[-1]))[0]
    return values, [f"At {format_time(times[-1])}.", *system.notes(averaged=False)]
