"""Influence diagrams: Rahimi and Rausand's rates for a new environment, from those in a known one.

Each cause, each mode and the total is an element of its own, so that other values can use it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from rgraph.errors import ModelError, listing
from rgraph.model import evaluate, units
from rgraph.model.elements import Cause, Element, Influence, Mode, TotalRate
from rgraph.model.evaluate import Magnitude, Quantity, Scope
from rgraph.model.expressions import Attribute, Call, Expression, Name, Number, Table
from rgraph.model.problems import Problems

MAX_SCORE = 3
TABLES = ("scores", "weights", "modes")  # the loader puts causes and modes in their place
ATTRIBUTES = ("bounds", "new", *TABLES)
_SUM_TOLERANCE = 1e-3  # published weights are rounded to four digits, and are taken as they are


@dataclass(frozen=True)
class CauseData:
    """Scores and weights by RIF. `mean_score` is η̄, from -1 to 1."""

    scores: Mapping[str, Magnitude]
    weights: Mapping[str, Magnitude]
    mean_score: Magnitude


@dataclass(frozen=True)
class ModeData:
    """A failure mode, with its weights by cause. A mode with none is new, and has no known rate."""

    weights: Mapping[str, Magnitude]
    bounds: tuple[Magnitude, Magnitude] | None
    known_rate: Magnitude | None
    kappa: Magnitude
    rate: Magnitude


def cause_name(influence: str, cause: str) -> str:
    """A cause's full name. It differs from a mode's, as "vibration" may be both."""
    return f"{influence}.cause.{cause}"


def parts_of(influence: Influence, problems: Problems) -> list[Element]:
    """The causes, the modes and the total, under their full names."""
    owner = influence.name
    given = problems.attributes(influence.attributes, ATTRIBUTES)
    if not influence.modes:
        problems.add(influence.location, f"influence diagram '{owner}' needs a 'mode'")

    def inherit(own: tuple[Attribute, ...], name: str) -> tuple[Attribute, ...]:
        return (*own, given[name]) if name in given and all(a.name != name for a in own) else own

    causes = [
        replace(
            c, name=cause_name(owner, c.name), attributes=inherit(c.attributes, "new"), owner=owner
        )
        for c in influence.causes
    ]
    modes = [
        replace(
            m, name=f"{owner}.{m.name}", attributes=inherit(m.attributes, "bounds"), owner=owner
        )
        for m in influence.modes
    ]
    rates = tuple(Name(mode.name, location=mode.location) for mode in modes)
    value = Call("+", rates) if rates else Number(0.0, "/h")
    total = TotalRate(f"{owner}.total", value, label=influence.label, location=influence.location)
    return [*causes, *modes, total]


def keys_of(element: Cause | Mode, attribute: str) -> list[Name]:
    """The names that a table's keys or a list's items give, leaving out what will be rejected."""
    for value in (a.value for a in element.attributes if a.name == attribute):
        if isinstance(value, Table):
            return [Name(entry.name, location=entry.location) for entry in value.entries]
        return [item for item in value.parts() if isinstance(item, Name)]
    return []


def read_cause(cause: Cause, scope: Scope, problems: Problems) -> CauseData | None:
    given = problems.attributes(cause.attributes, ("scores", "weights", "new"))
    if len(given) < len(cause.attributes):
        return None
    if "scores" not in given:
        problems.add(cause.location, "a cause needs 'scores', like { maintenance: 1 }")
        return None
    new = {name.name for name in keys_of(cause, "new")}
    if "new" in given and (not new or isinstance(given["new"].value, Table | Call)):
        problems.add(given["new"].value.location, "'new' is a list of RIFs, like [sand]")
    entries = problems.attempt(_entries, given["scores"]) or {}
    found = {rif: problems.attempt(_score, x, scope, rif, rif in new) for rif, x in entries.items()}
    scores = {rif: score for rif, score in found.items() if score is not None}
    weights: Mapping[str, Magnitude] | None = {rif: 1 / len(entries) for rif in entries}
    if "weights" in given and entries:
        weights = problems.attempt(_weights, given["weights"], scope, entries)
    if not weights or len(scores) < len(entries):
        return None
    mean = sum((weights[rif] * score for rif, score in scores.items()), 0.0) / MAX_SCORE
    return CauseData(scores, weights, mean)


def read_mode(mode: Mode, scope: Scope, problems: Problems) -> ModeData | None:
    given = problems.attributes(mode.attributes, ("rate", "causes", "bounds"))
    if len(given) < len(mode.attributes):
        return None
    if "rate" not in given:
        problems.add(mode.location, "a mode needs a 'rate'")
        return None
    rate = problems.attempt(evaluate.rate, given["rate"].value, scope, "'rate'")
    bounds = problems.attempt(_bounds, given["bounds"].value, scope) if "bounds" in given else None
    if "causes" not in given:
        return None if rate is None else ModeData({}, None, None, 0.0, rate)
    if "bounds" not in given:
        problems.add(
            mode.location,
            "a mode with causes needs 'bounds', like [0.3, 1.1], here or in its diagram",
        )
    weights = problems.attempt(_weights, given["causes"], scope)
    if rate is None or bounds is None or weights is None:
        return None
    effect: Magnitude = 0.0
    for cause, weight in weights.items():
        mean_score = scope.get(cause_name(mode.owner, cause))
        if not isinstance(mean_score, Quantity):
            return None
        effect = effect + weight * mean_score.magnitude
    kappa = np.maximum(effect, 0.0) * (bounds[1] - 1) + np.minimum(effect, 0.0) * (1 - bounds[0])
    factor = np.maximum(1 + kappa, 0.0)  # rounded weights may take the effect a little past -1
    return ModeData(weights, bounds, rate, kappa, rate * factor)


def _entries(attribute: Attribute) -> dict[str, Expression]:
    table = attribute.value
    if not isinstance(table, Table) or not table.entries:
        raise ModelError.at(table.location, f"write '{attribute.name}' as {{ name: value, ... }}")
    return evaluate.distinct(table.entries)


def _score(expression: Expression, scope: Scope, rif: str, new: bool) -> Magnitude:
    score = evaluate.magnitude(expression, scope, units.NUMBER, "a score")
    evaluate.demand(np.abs(score) <= MAX_SCORE, score, "a score must be from -3 to 3", expression)
    if new:
        rule = f"'{rif}' had no effect in the known environment, so its score must be 0 or more"
        evaluate.demand(score >= 0, score, rule, expression)
    return score


def _weights(
    attribute: Attribute, scope: Scope, scored: Iterable[str] | None = None
) -> dict[str, Magnitude]:
    entries = _entries(attribute)
    if scored is not None and (odd := set(entries).symmetric_difference(scored)):
        raise ModelError.at(
            attribute.value.location,
            f"'weights' and 'scores' must name the same RIFs; only one has {listing(sorted(odd))}",
        )
    weights = {name: evaluate.fraction(x, scope, "a weight") for name, x in entries.items()}
    total = sum(weights.values(), 0.0)
    within = np.abs(total - 1) <= _SUM_TOLERANCE * (1 + 1e-9)
    evaluate.demand(within, total, "the weights must sum to 1", attribute.value)
    return weights


def _bounds(expression: Expression, scope: Scope) -> tuple[Magnitude, Magnitude]:
    value = evaluate.evaluate(expression, scope)
    if not isinstance(value, tuple) or len(value) != 2:
        raise ModelError.at(expression.location, "'bounds' is a pair of factors, like [0.3, 1.1]")
    low, high = (evaluate.expect(x, units.NUMBER, "each bound", expression) for x in value)
    rule = "the lower bound must be from 0 to the upper one"
    evaluate.demand((low >= 0) & (low <= high), low, rule, expression)
    return low, high
