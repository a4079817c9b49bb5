"""Failure rates for a new environment, by Rahimi and Rausand's method, with its working."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rgraph.engine.bayes.draws import Draws, settings
from rgraph.engine.bayes.posterior import Posterior
from rgraph.engine.notes import change_notes
from rgraph.kernel.limits import Budget
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.elements import Influence
from rgraph.model.evaluate import Array
from rgraph.model.influence import cause_name
from rgraph.model.model import Model
from rgraph.result_base import Result


@dataclass(frozen=True, slots=True)
class ModeRate:
    """A failure mode's predicted `rate`: `known_rate` times 1 + `kappa`, unless the mode is new."""

    name: str
    label: str
    known_rate: float | None
    kappa: float | None
    rate: float
    standard_error: float | None


@dataclass(frozen=True, kw_only=True)
class Rates(Result):
    """`causes` has each cause's mean score η̄, from -1 to 1. With uncertain RIFs, all are means."""

    table = "working"

    total: float
    standard_error: float | None
    known_total: float
    mttf: float
    modes: Mapping[str, float]
    causes: Mapping[str, float]
    working: tuple[ModeRate, ...]


def rates(
    model: Model, *, top: str | None = None, seed: int = 0, time_limit: float | None = None
) -> Rates:
    """The predicted rate of each failure mode of an influence diagram, and their total.

    Method: Rahimi and Rausand, as applied by Costeira (2018); see "Influence diagrams" in
    the manual.

    Args:
        model: the model to analyse.
        top: the influence diagram; by default the only one.
        seed: of the random numbers, if the RIFs must be sampled.
        time_limit: in seconds; 60 by default.

    Returns:
        `Rates`, per hour, with the working of each mode.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if data are missing, or the model asks for something unsupported.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> round(rgraph.rates(rgraph.loads(rgraph.example("pump"))).total * 1e6, 4)
    229.4406
    """
    name = model.one_of("influence", top)
    posterior = Posterior(model, Budget(time_limit), seed)
    return rates_over(model, name, posterior.joint(_uncertain(model, name)))


def _parts(model: Model, name: str) -> tuple[Influence, list[str]]:
    influence = model.elements[name]
    assert isinstance(influence, Influence)
    return influence, [name, *(cause_name(name, cause.name) for cause in influence.causes)]


def _uncertain(model: Model, name: str) -> list[str]:
    return uncertain_inputs(model.graph, _parts(model, name)[1])


def rates_over(model: Model, name: str, draws: Draws) -> Rates:
    influence, parts = _parts(model, name)
    new = np.zeros((len(influence.modes), len(draws)))
    known, kappas = np.zeros(len(influence.modes)), np.zeros(len(influence.modes))
    scores = np.zeros(len(influence.causes))
    for rows, setting in settings(draws.states, len(draws)):
        values, weights = model.values_for(parts, setting), draws.weights[rows]
        for index, mode in enumerate(values.modes[f"{name}.{m.name}"] for m in influence.modes):
            new[index, rows] = np.ravel(mode.rate)
            kappas[index] += _part_of_mean(weights, mode.kappa)
            known[index] += (
                0.0 if mode.known_rate is None else _part_of_mean(weights, mode.known_rate)
            )
        scores += [_part_of_mean(weights, values.causes[cause].mean_score) for cause in parts[1:]]

    working = []
    for index, written in enumerate(influence.modes):
        is_known = model.values.modes[f"{name}.{written.name}"].known_rate is not None
        working.append(
            ModeRate(
                written.name,
                written.label,
                known_rate=float(known[index]) if is_known else None,
                kappa=float(kappas[index]) if is_known else None,
                rate=float(draws.weights @ new[index]),
                standard_error=draws.standard_error(new[index]),
            )
        )
    totals = new.sum(axis=0)
    return Rates(
        name=name,
        method="rahimi-rausand",
        exact=not draws.sampled,
        notes=(*change_notes(model), *draws.note()),
        total=float(draws.weights @ totals),
        standard_error=draws.standard_error(totals),
        known_total=float(known.sum()),
        mttf=float(draws.weights @ (1 / totals)) if (totals > 1e-300).all() else math.inf,
        modes={mode.name: mode.rate for mode in working},
        causes=dict(zip((cause.name for cause in influence.causes), scores.tolist(), strict=True)),
        working=tuple(working),
    )


def _part_of_mean(weights: Array, values: Array | float) -> float:
    return float((weights * np.ravel(values)).sum())
