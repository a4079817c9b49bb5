"""The quantity studied: which figure, of which part of a model, by which method."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rgraph import arguments
from rgraph.analysis.importance import METHODS as IMPORTANCE_METHODS
from rgraph.analysis.pfd import METHODS as PFD_METHODS
from rgraph.analysis.sequences import initiated_trees, paths_of
from rgraph.engine.sil import PFD_LIMITS, PFH_LIMITS, sil_of
from rgraph.errors import UsageError, listing, suggestion
from rgraph.model import evaluate, units
from rgraph.model.elements import EndState, PathSequence
from rgraph.model.evidence import RATE_KINDS
from rgraph.model.model import Model


class Kind(NamedTuple):
    """`key` is what results call the figure, and `caption` what people do."""

    key: str
    caption: str
    dimension: int
    methods: tuple[str, ...] = ("exact",)
    sil_limits: tuple[float, ...] = ()

    def sil(self, value: float) -> int | None:
        return sil_of(value, self.sil_limits) if self.sil_limits else None


KINDS = {
    "pfd": Kind("pfd_avg", "PFDavg", units.NUMBER, PFD_METHODS, PFD_LIMITS),
    "pfh": Kind("pfh", "PFH", units.RATE, PFD_METHODS[:3], PFH_LIMITS),
    "probability": Kind("probability", "Probability", units.NUMBER),
    "reliability": Kind("reliability", "Reliability", units.NUMBER),
    "frequency": Kind("frequency", "Frequency", units.RATE),
    "rate": Kind("rate", "Rate", units.RATE),
    "importance": Kind("probability", "Probability", units.NUMBER, IMPORTANCE_METHODS),
}
MEASURES = tuple(measure for measure in KINDS if measure != "importance")

_AT_A_TIME = ("probability", "reliability", "frequency", "importance")
_SIL = re.compile(r"\s*SIL\s*(\d+)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Studied:
    """`tops` are the roots of the diagram, or for a rate its one name. `source` is the element
    whose inputs are all that the quantity rests on."""

    name: str
    measure: str
    method: str
    at: str | None
    ignore_repair: bool
    tops: tuple[str, ...]
    source: str

    @property
    def kind(self) -> Kind:
        return KINDS[self.measure]

    @property
    def sign(self) -> int:
        """1 if more is worse, and -1 if it is better."""
        return -1 if self.measure == "reliability" else 1


@dataclass(frozen=True)
class Target:
    """`aim` is a hair on the good side of `value`, so that rounding cannot undo an answer."""

    value: float
    aim: float
    sign: int
    sil: int | None

    def shortfall(self, achieved: float) -> float:
        """Above 0 if the aim is missed."""
        return self.sign * (achieved - self.aim)

    def met_by(self, achieved: float) -> bool:
        miss = self.sign * (achieved - self.value)
        return bool(miss < -1e-12 * self.value if self.sil else miss <= 0)


def subjects(model: Model, measure: str | None) -> list[str]:
    """What is studied if no top is named."""
    rates = model.names("influence")
    trees = {t for t in initiated_trees(model) if model.values.trees[t].frequency is not None}
    ends = [e.name for e in model.elements.values() if isinstance(e, EndState) and e.tree in trees]
    if measure in ("rate", "frequency"):
        return rates if measure == "rate" else ends
    return list(model.tops) or ([] if measure else ends or rates)


def studied(
    model: Model,
    top: str | None,
    measure: str | None,
    method: str,
    at: str | None,
    ignore_repair: bool,
    measures: tuple[str, ...] = MEASURES,
) -> Studied:
    """The arguments that all studies share, checked against the model."""
    if measure is not None:
        arguments.choice(measure, measures, "measure")
    name = _subject(model, top, measure)
    element = model.elements[name]
    tree = element.tree if isinstance(element, EndState | PathSequence) else None
    initiated = tree is not None and model.values.trees[tree].frequency is not None
    is_rate = element.kind in ("influence", *RATE_KINDS)
    measure = measure or ("rate" if is_rate else "frequency" if initiated else "pfd")
    tops, source = (name,), name
    if is_rate:
        tops = (f"{name}.total" if element.kind == "influence" else name,)
        value = model.values.parameters[tops[0]]
        if not isinstance(value, evaluate.Quantity) or value.dimension != units.RATE:
            raise UsageError(f"'{name}' is {evaluate.describe(value)}; only a rate can be studied")
    if is_rate != (measure == "rate") or (measure == "frequency" and not initiated):
        need = {
            "rate": "an influence diagram, a failure mode or a parameter",
            "frequency": "an end state or a path of an event tree with a 'frequency'",
        }.get(measure, "a gate, a chunk diagram or an event")
        raise UsageError(f"the measure '{measure}' needs {need}, and '{name}' is not that")
    arguments.choice(method, PFD_METHODS, "method")
    if method not in KINDS[measure].methods:
        raise UsageError(f"the method '{method}' does not give the measure '{measure}'")
    if at is not None and measure not in _AT_A_TIME:
        raise UsageError(f"'{measure}' is not taken at one time; use the measure 'probability'")
    if ignore_repair and measure != "reliability":
        raise UsageError("repairs can be ignored only for the measure 'reliability'")
    if tree and measure == "frequency":
        paths = (p.name for p in paths_of(model, tree) if name in (p.name, f"{tree}.{p.end}"))
        return Studied(name, measure, method, at, False, tuple(paths), tree)
    return Studied(name, measure, method, at, ignore_repair, tops, source)


def _subject(model: Model, top: str | None, measure: str | None) -> str:
    if top is None:
        found = subjects(model, measure)
        if len(found) > 1:
            raise UsageError(f"choose what to study with --top: {listing(found, 10)}")
        if not found and measure in ("rate", "frequency"):
            lacking = "influence diagram" if measure == "rate" else "event tree with a 'frequency'"
            raise UsageError(f"the model has no {lacking}; name what to study with --top")
        return found[0] if found else model.top(None)
    rates = model.names("influence", *RATE_KINDS)
    if top in rates:
        return top
    if measure == "rate" and top not in model.elements:
        raise UsageError(f"there is no rate '{top}'{suggestion(top, rates)}")
    return model.top(top)


def read_target(model: Model, quantity: Studied, given: str | float) -> Target:
    """From a number, an expression, or a level such as "SIL 2"."""
    kind, level = quantity.kind, None
    if isinstance(given, str) and (match := _SIL.fullmatch(given)):
        if not kind.sil_limits:
            raise UsageError(f"a SIL is a target for 'pfd' or 'pfh', not for '{quantity.measure}'")
        level = int(arguments.choice(match[1], ("1", "2", "3", "4"), "SIL"))
        value = kind.sil_limits[level - 1]
    else:
        expression, scope = model.expression(given, "target"), model.values.parameters
        value = float(np.max(evaluate.magnitude(expression, scope, kind.dimension, "the target")))
        if value <= 0 or (kind.dimension == units.NUMBER and value >= 1):
            limit = " and below 1" if kind.dimension == units.NUMBER else ""
            raise UsageError(f"the target must be above 0{limit}, not {value:g}")
    room = min(value, 1 - value) if kind.dimension == units.NUMBER else value
    return Target(value, value - quantity.sign * 1e-9 * room, quantity.sign, level)
