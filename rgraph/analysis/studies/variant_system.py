"""A system that integrates each variant to the accuracy that it would have alone."""

from __future__ import annotations

import numpy as np

from rgraph.engine.instants import Instants
from rgraph.engine.quadrature import NODES, Integrand, Panels, Rule, integrate
from rgraph.engine.system import Average, Measure, System
from rgraph.model.evaluate import Array

_MOST_VALUES = 2**21  # that are held for all the variants of a case, before any refinement

# The 7-point Kronrod rule on (0, 1), and the 3-point Gauss rule inside it.
_OFFSETS = np.array([0.9604912687080203, 0.7745966692414834, 0.4342437493468026])
_NODES = (1 + np.array([*-_OFFSETS, 0.0, *_OFFSETS[::-1]])) / 2
_OUTER = [0.1046562260264673, 0.2684880898683334, 0.4013974147759622]
_KRONROD = np.array([*_OUTER, 0.4509165386584741, *_OUTER[::-1]]) / 2
_GAUSS = np.array([0, 5, 0, 8, 0, 5, 0]) / 18
_QUICK_TOLERANCE = 1e-8  # on the 3-point rule, relative; the 7-point result is far closer


class TooWideError(Exception):
    """The case would not fit in memory. `most` variants at a time would."""

    def __init__(self, most: int) -> None:
        self.most = most


class VariantSystem(System):
    """Its integrals have a row for each variant, where a `System` has their weighted mean.

    So the panels are refined until the most extreme variant is within the tolerance.
    """

    bounds_share = 0.3  # a study has many more points to come

    def curve(self, measure: Measure) -> Integrand:
        def at(when: Instants) -> Array:
            parts = [batch.by_variant(measure(batch)) for batch in self.batches(when)]
            return np.concatenate(parts, axis=2).reshape(-1, len(when))

        return at

    def columns(self, measure: Measure, rule: Rule) -> Array:
        return self.means(measure, rule)

    points = columns

    def average(self, measure: Measure) -> Average:
        if not self.timeline:
            return Average(self.means(measure, self.rule(measure)))
        self.make_room(1)
        integrals = _integrals(self.curve(measure), self._panels) / self.timeline.end
        return Average(integrals.reshape(-1, len(self.variants.weights)))

    def make_room(self, rows: int) -> None:
        nodes = len(self._panels) * len(NODES) if self.timeline else 1
        most = max(1, _MOST_VALUES // max(nodes, rows))
        if len(self.variants.weights) > most:
            raise TooWideError(most)

    @property
    def _panels(self) -> Panels:
        assert self.timeline
        timeline = self.timeline
        return self.once("panels", lambda: self.panels(timeline))


def _integrals(curve: Integrand, panels: Panels) -> Array:
    """Most panels need only half the usual nodes, in every variant. The rest are refined."""
    values = curve(panels.instants(_NODES)).reshape(-1, len(panels), len(_NODES))
    parts = (values @ _KRONROD) * panels.length
    errors = np.abs(values @ (_KRONROD - _GAUSS)) * panels.length
    scale = np.abs(parts) + np.abs(parts).mean(axis=1, keepdims=True)
    smooth = (errors <= _QUICK_TOLERANCE * scale).all(axis=0) & (panels.power == 1)
    sums: Array = parts[:, smooth].sum(axis=1)
    if not smooth.all():
        sums += integrate(curve, panels.select(~smooth)).parts.sum(axis=1)
    return sums
