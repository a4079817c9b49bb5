"""Means over time, by adaptive Gauss-Kronrod rules on the stretches between break points.

SciPy's integrators take one time per call. Here one call takes all the open stretches, which is
what lets a decision diagram evaluate them as a batch.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rgraph.engine.instants import Instants
from rgraph.errors import LimitError
from rgraph.model.evaluate import Array

TOLERANCE = 1e-9  # on the 7-point rule, relative; the 15-point result is far closer
_NOISE = 1e-4  # an error below this, which halving does not shrink, is the integrand's rounding
_MAX_HALVINGS = 50
_MAX_PANELS = 2**16  # unless there were many to begin with

# The 15-point Kronrod rule and the 7-point Gauss rule inside it, from the centre out (QUADPACK).
_ABSCISSAE = [
    0.0, 0.207784955007898467600689403773245, 0.405845151377397166906606412076961,
    0.586087235467691130294144838258730, 0.741531185599394439863864773280788,
    0.864864423359769072789712788640926, 0.949107912342758524526189684047851,
    0.991455371120812639206854697526329,
]  # fmt: skip
_KRONROD_HALF = [
    0.209482141084727828012999174891714, 0.204432940075298892414161999234649,
    0.190350578064785409913256402421014, 0.169004726639267902826583426598550,
    0.140653259715525918745189590510238, 0.104790010322250183839876322541518,
    0.063092092629978553290700663189204, 0.022935322010529224963732008058970,
]  # fmt: skip
_GAUSS_HALF = [
    0.417959183673469387755102040816327, 0.0, 0.381830050505118944950369775488975, 0.0,
    0.279705391489276667901467771423780, 0.0, 0.129484966168869693270611432679082, 0.0,
]  # fmt: skip
NODES = (1 + np.array([-x for x in _ABSCISSAE[:0:-1]] + _ABSCISSAE)) / 2
_KRONROD = np.array(_KRONROD_HALF[:0:-1] + _KRONROD_HALF) / 2
_GAUSS = np.array(_GAUSS_HALF[:0:-1] + _GAUSS_HALF) / 2

Integrand = Callable[[Instants], Array]  # one row for each quantity, one column for each instant


@dataclass(frozen=True)
class Rule:
    """A mean over time is the sum of `weights` times the values at `when`."""

    when: Instants
    weights: Array

    @classmethod
    def single(cls, time: float, long_run: bool = False) -> Rule:
        return cls(Instants.just_before(np.array([time]), long_run), np.ones(1))


@dataclass(frozen=True)
class Panels:
    """Stretches of time, in which t = start + length * u^power for u from `low` to `high`.

    A power above 1 crowds the points toward a start at which the integrand is singular.
    """

    start: Array
    length: Array
    power: Array
    low: Array
    high: Array
    long_run: bool

    @classmethod
    def between(cls, edges: Array, long_run: bool = False) -> Panels:
        count = len(edges) - 1
        return cls(
            edges[:-1], np.diff(edges), np.ones(count), np.zeros(count), np.ones(count), long_run
        )

    def __len__(self) -> int:
        return len(self.start)

    def times(self, fractions: Array) -> Array:
        """The times at these fractions of each panel, a row for each panel."""
        times: Array = self.start[:, None] + self.length[:, None] * (
            self._u(fractions) ** self.power[:, None]
        )
        return times

    def instants(self, fractions: Array) -> Instants:
        times = self.times(fractions)
        anchors = np.repeat(self.start + self.length / 2, times.shape[1])
        return Instants(times.ravel(), anchors, self.long_run)

    def _u(self, fractions: Array) -> Array:
        return self.low[:, None] + (self.high - self.low)[:, None] * fractions

    @cached_property
    def stretch(self) -> Array:
        """The derivative of time by the fraction, at each node of each panel."""
        scale = self.length * self.power * (self.high - self.low)
        stretch: Array = scale[:, None] * self._u(NODES) ** (self.power[:, None] - 1)
        return stretch

    def select(self, index: NDArray[np.intp] | NDArray[np.bool_]) -> Panels:
        columns = (self.start, self.length, self.power, self.low, self.high)
        start, length, power, low, high = (column[index] for column in columns)
        return Panels(start, length, power, low, high, self.long_run)

    def halved(self, which: NDArray[np.bool_]) -> tuple[Panels, NDArray[np.intp]]:
        """The panels with some cut in two, and for each the old one that it came from."""
        origin = np.repeat(np.arange(len(self)), 1 + which)
        panels = self.select(origin)
        first = np.flatnonzero(which[origin])[::2]
        panels.high[first] = panels.low[first + 1] = (self.low + self.high)[which] / 2
        return panels, origin

    def rule(self) -> Rule:
        """The 7-point rule, which on adapted panels is within the tolerance."""
        weights = (self.stretch * _GAUSS)[:, 1::2]
        return Rule(self.instants(NODES[1::2]), weights.ravel() / weights.sum())


@dataclass(frozen=True)
class Integral:
    panels: Panels
    values: Array  # by quantity, panel and node

    @cached_property
    def parts(self) -> Array:
        """The integral of each quantity over each panel."""
        parts: Array = (self.values * self.panels.stretch) @ _KRONROD
        return parts


def integrate(integrand: Integrand, panels: Panels) -> Integral:
    """Halve the panels until every quantity is within the tolerance."""

    def sample(some: Panels) -> Array:
        return integrand(some.instants(NODES)).reshape(-1, len(some), len(NODES))

    values, most = sample(panels), max(_MAX_PANELS, 8 * len(panels))
    earlier: Array | float = np.inf  # the error of the panel that each was cut from
    for _ in range(_MAX_HALVINGS):
        weighted = values * panels.stretch
        parts = np.abs(weighted @ _KRONROD)
        if not np.isfinite(parts).all():
            raise LimitError("the model's numbers are too large to be integrated over time")
        scale = parts + parts.mean(axis=1, keepdims=True) + 1e-280
        errors = np.abs(weighted @ (_KRONROD - _GAUSS))
        noise = (errors > earlier / 5) & (errors < _NOISE * scale)
        rough = ((errors > TOLERANCE * scale) & ~noise).any(axis=0)
        if not rough.any():
            return Integral(panels, values)
        panels, origin = panels.halved(rough)
        values = values[:, origin]
        earlier = np.where(rough, errors, 0.0)[:, origin]
        values[:, rough[origin]] = sample(panels.select(rough[origin]))
        if len(panels) > most:
            break
    raise LimitError("the integral over time did not converge")
