"""The quantity studied: which figure, of which part of a model, by which method."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from rgraph import arguments
from rgraph.analysis.importance import METHODS as IMPORTANCE_METHODS
from rgraph.analysis.subjects import rate_of, subjects
from rgraph.engine.measures import MEASURES, PFD_METHODS, MeasureRecord, Query
from rgraph.engine.system import System
from rgraph.errors import UsageError, listing, option, suggestion
from rgraph.kernel.limits import Budget
from rgraph.model import evaluate, units
from rgraph.model.elements import EndState, PathSequence
from rgraph.model.evidence import RATE_KINDS
from rgraph.model.model import Model

# A sweep of importance also gives the top's mean probability, beside the ranking.
STUDIED = {name: record for name, record in MEASURES.items() if name != "order"} | {
    "importance": replace(MEASURES["probability"], methods=IMPORTANCE_METHODS)
}
SINGLE_FIGURES = tuple(measure for measure in STUDIED if measure != "importance")
RISING = ("reliability", "claimed_sil")  # more of these is better
_OF_FUNCTIONS = {"claimed_sil": ("sif",), "spurious_rate": ("sif", "subsystem")}
_SIL = re.compile(r"\s*SIL\s*(\d+)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Studied:
    """`tops` has the root of the diagram, or the name of a rate. `source` is the element
    whose inputs are all that the quantity rests on."""

    name: str
    measure: str
    method: str
    at: str | None
    ignore_repair: bool
    tops: tuple[str, ...]
    source: str

    @property
    def kind(self) -> MeasureRecord:
        return STUDIED[self.measure]

    @property
    def query(self) -> Query:
        return Query(self.method, self.at, self.ignore_repair)

    @property
    def averaged(self) -> bool:
        return self.at is None and self.measure not in ("probability", "reliability")

    @property
    def sign(self) -> int:
        """1 if more is worse, and -1 if it is better."""
        return -1 if self.measure in RISING else 1

    @property
    def is_level(self) -> bool:
        """Whether it is a whole number, which moves in steps and has no mean."""
        return self.measure == "claimed_sil"


@dataclass(frozen=True)
class Target:
    """`aim` is the target, tightened by 1e-9 relative so that rounding cannot undo an answer."""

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


def study_subjects(model: Model, measure: str | None) -> list[str]:
    """What is studied if no top is named."""
    if measure in _OF_FUNCTIONS:
        return subjects(model, "sif")
    if measure in ("rate", "frequency"):
        return subjects(model, "influence" if measure == "rate" else "end_state")
    others = [] if measure else subjects(model, "end_state") or subjects(model, "influence")
    return subjects(model, "top") or others


def studied(
    model: Model,
    top: str | None,
    measure: str | None,
    method: str,
    at: str | None,
    ignore_repair: bool,
    measures: tuple[str, ...] = SINGLE_FIGURES,
) -> Studied:
    """The arguments that all studies share, checked against the model."""
    if measure is not None:
        arguments.choice(measure, measures, "measure")
    name = _subject(model, top, measure)
    element = model.elements[name]
    tree = element.tree if isinstance(element, EndState | PathSequence) else None
    initiated = tree is not None and model.values.trees[tree].frequency is not None
    if element.kind == "frequency_total":
        initiated = True
        if measure not in (None, "frequency", "importance"):
            raise UsageError(
                f"'{name}' is a total over the event trees, so its measure is 'frequency'"
            )
    rate = rate_of(model, name)
    is_rate = rate is not None
    measure = measure or ("rate" if is_rate else "frequency" if initiated else "pfd")
    tops, source = (rate or name,), name
    if element.kind not in _OF_FUNCTIONS.get(measure, (element.kind,)):
        need = "a safety function" + " or a subsystem" * (measure == "spurious_rate")
        raise UsageError(f"the measure '{measure}' needs {need}, and '{name}' is not that")
    if is_rate:
        value = model.values.parameters[tops[0]]
        if not isinstance(value, evaluate.Quantity) or value.dimension != units.RATE:
            raise UsageError(f"'{name}' is {evaluate.describe(value)}; only a rate can be studied")
    if is_rate != (measure == "rate") or (measure == "frequency" and not initiated):
        need = {
            "rate": "an influence diagram, a failure mode or a parameter",
            "frequency": "an end state or a path of an event tree with a 'frequency'",
        }.get(measure, "a gate, a block diagram or an event")
        raise UsageError(f"the measure '{measure}' needs {need}, and '{name}' is not that")
    arguments.choice(method, PFD_METHODS, "method")
    if method not in STUDIED[measure].methods:
        raise UsageError(f"the method '{method}' does not give the measure '{measure}'")
    if at is not None and not STUDIED[measure].at_a_time:
        raise UsageError(f"'{measure}' is not taken at one time; use the measure 'probability'")
    if ignore_repair and measure != "reliability":
        raise UsageError("repairs can be ignored only for the measure 'reliability'")
    if tree and initiated and measure in ("frequency", "importance"):
        source = tree
    elif not is_rate:
        source = System(model, tops, Budget()).varying_initiator or name
    return Studied(name, measure, method, at, ignore_repair, tops, source)


def _subject(model: Model, top: str | None, measure: str | None) -> str:
    if top is None:
        found = study_subjects(model, measure)
        if len(found) > 1:
            raise UsageError(f"choose what to study with {option('top')}: {listing(found, 10)}")
        if not found and measure in _OF_FUNCTIONS:
            raise UsageError(f"the measure '{measure}' needs a 'sif', and the model has none")
        if not found and measure in ("rate", "frequency"):
            lacking = "influence diagram" if measure == "rate" else "event tree with a 'frequency'"
            raise UsageError(f"the model has no {lacking}; name what to study with {option('top')}")
        return found[0] if found else model.top(None)
    rates = model.names("influence", *RATE_KINDS)
    if top in rates:
        return top
    if measure == "rate" and top not in model.elements:
        raise UsageError(f"there is no rate '{top}'{suggestion(top, rates)}")
    return model.top_or_total(top)


def read_target(model: Model, quantity: Studied, given: str | float) -> Target:
    """From a number, an expression, or a level such as "SIL 2"."""
    kind, level = quantity.kind, None
    if quantity.is_level:
        return _level_target(model, given)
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


def _level_target(model: Model, given: str | float) -> Target:
    """It is compared with the `grade` of a claim."""
    if isinstance(given, str) and (match := _SIL.fullmatch(given)):
        given = match[1]
    expression, scope = model.expression(given, "target"), model.values.parameters
    value = float(np.max(evaluate.magnitude(expression, scope, units.NUMBER, "the target")))
    if value not in (1, 2, 3, 4):
        raise UsageError(f"the target for 'claimed_sil' is a level from 1 to 4, not {value:g}")
    return Target(value, value + 1e-9, -1, int(value))
