"""What the evidence says of each RIF, and of the rates that depend on them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rgraph.analysis.subjects import subjects
from rgraph.analysis.updated_parameters import UpdatedParameter, posterior_means, updated_parameters
from rgraph.engine import variants as variants
from rgraph.engine.bayes.draws import Draws, Likelihood, States, impossible, rate_in
from rgraph.engine.bayes.network import Beliefs
from rgraph.engine.bayes.posterior import Posterior
from rgraph.engine.factored_system import factored
from rgraph.engine.notes import change_notes
from rgraph.engine.system import System, trees_among
from rgraph.errors import UsageError, command, listing, option
from rgraph.kernel.limits import Budget
from rgraph.model import units
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.elements import Event
from rgraph.model.evaluate import Array, Quantity
from rgraph.model.evidence import RATE_KINDS
from rgraph.model.expressions import Call, Expression, Name
from rgraph.model.findings import findings_text
from rgraph.model.initiators import refuse_findings_on_initiators
from rgraph.model.model import Model
from rgraph.model.operators import inputs_first
from rgraph.result_base import Result


@dataclass(frozen=True, slots=True)
class RifDistribution:
    """A RIF's prior and posterior by state. `standard_error` is the largest of any state."""

    prior: Mapping[str, float]
    posterior: Mapping[str, float]
    standard_error: float | None


@dataclass(frozen=True, slots=True)
class MeanRate:
    """The prior and posterior mean of a rate that depends on the states of `rifs`."""

    prior: float
    posterior: float
    standard_error: float | None
    prior_standard_error: float | None
    rifs: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Inference(Result):
    """`states` is the posterior of the RIF `name`. A result for several RIFs has only `rifs`."""

    states: Mapping[str, float] = field(default_factory=dict)
    rifs: Mapping[str, RifDistribution]
    rates: Mapping[str, MeanRate]
    parameters: Mapping[str, UpdatedParameter] = field(default_factory=dict)

    def of(self, rif: str) -> Inference:
        """The part that concerns one RIF, or one updated parameter."""
        parameters = {n: x for n, x in self.parameters.items() if rif in (n, *x.rifs)}
        if rif in parameters:
            return replace(self, name=rif, states={}, rifs={}, rates={}, parameters=parameters)
        rates = {name: rate for name, rate in self.rates.items() if rif in rate.rifs}
        distribution = self.rifs[rif]
        return replace(
            self,
            name=rif,
            states=distribution.posterior,
            rifs={rif: distribution},
            rates=rates,
            parameters=parameters,
        )

    def rows(self) -> Iterable[dict[str, Any]]:
        columns = ("name", "state", "prior", "posterior", "standard_error")
        rows: list[tuple[Any, ...]] = [
            (name, state, distribution.prior[state], chance, distribution.standard_error)
            for name, distribution in self.rifs.items()
            for state, chance in distribution.posterior.items()
        ]
        means: dict[str, MeanRate | UpdatedParameter] = {**self.rates, **self.parameters}
        rows += [(n, None, r.prior, r.posterior, r.standard_error) for n, r in means.items()]
        return [dict(zip(columns, row, strict=True)) for row in rows]


def infer(
    model: Model,
    *,
    top: str | None = None,
    failed: str | Sequence[str] = (),
    working: str | Sequence[str] = (),
    seed: int = 0,
    time_limit: float | None = None,
) -> Inference:
    """The prior and posterior of the RIFs, of the rates on them, and of updated parameters.

    Method: a clique tree (Lauritzen and Spiegelhalter, 1988), or else importance sampling; see
    "Bayesian inference" in the manual.

    Args:
        model: the model to analyse.
        top: one RIF or updated parameter; by default all.
        failed: events or gates that were found failed, on one demand at a random time.
        working: those that were found working on the same demand.
        seed: of the random numbers, if the RIFs must be sampled.
        time_limit: in seconds; 60 by default.

    Returns:
        An `Inference`, with the states of the RIFs, the mean rates and the updated parameters.

    Raises:
        UsageError: if an argument does not fit the model.
        ModelError: if data are missing, or the model asks for something unsupported.
        LimitError: at the limit on time, memory or size.

    >>> import rgraph
    >>> model = rgraph.loads("rif care { prior = { good: 0.5, poor: 0.5 } }")
    >>> rgraph.infer(model).states
    {'good': 0.5, 'poor': 0.5}
    """
    rifs = subjects(model, "rif")
    model.updates.check(model.graph, model.graph)
    if top in model.names("frequency_total"):
        raise UsageError(
            f"'{top}' is a total over the event trees, and no RIF; for its frequency in a given "
            f"state, use {command('analyze')} with {option('given')}"
        )
    if not rifs and not model.updates.made:
        raise UsageError("the model has no RIF with states, and no parameter that a count updates")
    if top not in (None, *model.updates.parameters) and model.one_of("rif", top) not in rifs:
        raise UsageError(f"RIF '{top}' has no states")
    budget = Budget(time_limit)
    model, known = model.split_findings()
    found = [*known, *_found(model, failed, working)]
    under = inputs_first(model.graph, [name for name, _ in found])
    refuse_findings_on_initiators(model, trees_among(model, under), tuple(found))
    more, notes = _diagnosis(model, found, budget)
    rates = _uncertain_rates(model, top)
    shown = [rif for rif in rifs if top in (None, rif)]
    asked = [*((rif,) for rif in shown), *rates, *(each.rif_names for each in model.updates.made)]
    posterior = Posterior(
        model, budget, seed, more=more, samples=variants.SAMPLES if more else None
    )
    beliefs = _diagnosed(model, found, asked, budget) if more else None
    posteriors = [beliefs.joint(names) for names in asked] if beliefs else posterior.joints(asked)
    priors = posterior.prior().joints(asked) if model.evidence or more else posteriors
    joint = dict(zip(asked, zip(priors, posteriors, strict=True), strict=True))

    distributions = {rif: _distribution(model, rif, *joint[rif,]) for rif in shown}
    means = {}
    for parents, group in rates.items():
        before, after = joint[parents]
        for name, rate in group.items():
            old = rate_in(model, rate, before.states, len(before), prior=True)
            if name in model.updates.means:
                new = posterior_means(model, name, after)
            else:
                new = old if after is before else rate_in(model, rate, after.states, len(after))
            means[name] = MeanRate(
                float(before.weights @ old),
                float(after.weights @ new),
                after.standard_error(new),
                before.standard_error(old),
                tuple(uncertain_inputs(model.graph, expressions=[rate])),
            )
    parameters, remarks = updated_parameters(model, lambda names: joint[tuple(names)], budget)
    if parameters and found:
        remarks.append("What was found on that demand moves a parameter only through the RIFs.")
    notes += remarks
    if any(data.has_certificate for data in filter(None, map(model.values.events.get, means))):
        notes.append("The rate of a device with certificate data is its dangerous rate, du + dd.")
    sampled = [draws for draws in (*priors, *posteriors) if draws.sampled]
    if sampled:
        notes += min(sampled, key=lambda draws: draws.effective_size).note()
    result = Inference(
        name="RIFs" if rifs else "Parameters",
        method="importance-sampling"
        if sampled
        else "variable-elimination"
        if rifs
        else "quadrature",
        exact=not sampled,
        notes=(*change_notes(model), *notes),
        rifs=distributions,
        rates=means,
        parameters=parameters,
    )
    if top is None and len(rifs) == 1:
        return replace(result.of(rifs[0]), parameters=parameters)
    return result.of(top) if top else result


def _distribution(model: Model, rif: str, before: Draws, after: Draws) -> RifDistribution:
    states = model.values.rifs[rif].states
    prior, posterior = (
        dict(zip(states, np.bincount(d.states[rif], d.weights, len(states)).tolist(), strict=True))
        for d in (before, after)
    )
    errors = (after.standard_error(1.0 * (after.states[rif] == i)) for i in range(len(states)))
    return RifDistribution(
        prior, posterior, max(e or 0.0 for e in errors) if after.sampled else None
    )


def _uncertain_rates(model: Model, top: str | None) -> dict[tuple[str, ...], dict[str, Expression]]:
    """The rates that depend on `top`, or on any RIF, grouped by the RIFs they are averaged over.

    A diagram's modes are in one group, so that their means sum to that of its total.
    """
    groups: dict[tuple[str, ...], dict[str, Expression]] = defaultdict(dict)
    for name, element in model.elements.items():
        value = model.values.parameters.get(name)
        rate: Expression | None = None
        if element.kind in RATE_KINDS and isinstance(value, Quantity):
            rate = Name(name) if value.dimension == units.RATE else None
        elif isinstance(element, Event):
            given = [a.value for a in element.attributes if a.name in ("rate", "du", "dd")]
            rate = Call("+", tuple(given)) if given[1:] else next(iter(given), None)
            rate = None if isinstance(rate, Name) else rate
        rifs = uncertain_inputs(model.graph, expressions=[rate]) if rate else []
        if rate and (top in rifs if top else rifs):
            if owner := getattr(element, "owner", None):
                rifs = uncertain_inputs(model.graph, [owner])
            groups[tuple(rifs)][name] = rate
    return groups


def _found(
    model: Model, failed: str | Sequence[str], working: str | Sequence[str]
) -> list[tuple[str, bool]]:
    return [
        (model.top(name), has_failed)
        for names, has_failed in ((failed, True), (working, False))
        for name in ([names] if isinstance(names, str) else names)
    ]


def _diagnosed(
    model: Model, found: list[tuple[str, bool]], asked: Sequence[Sequence[str]], budget: Budget
) -> Beliefs | None:
    """All the posteriors from one pass over the diagram, where that is the cheaper way."""
    system = System(model, [name for name, _ in found], budget).with_roots([tuple(found)])
    twin = factored(system, asked)
    beliefs = twin.with_top() if twin else None
    if beliefs and not beliefs.total:
        raise impossible(findings_text(found), None)
    return beliefs


def _diagnosis(
    model: Model, found: list[tuple[str, bool]], budget: Budget
) -> tuple[list[Likelihood], list[str]]:
    """The likelihood of the events found failed or working, given the RIFs' states."""
    if not found:
        return [], []
    names = [name for name, _ in found]
    what = findings_text(found)

    # That there was a demand is evidence too, if the initiator's frequency depends on the RIFs.
    initiators = (System(model, [name], budget).varying_initiator for name in names)
    trees = list(dict.fromkeys(filter(None, initiators)))
    sources = [*names, *trees]

    def logs(states: States, count: int) -> Array:
        drawn = variants.variants_from(model, sources, Draws(states, np.full(count, 1 / count)))
        system = System(model, names, budget, drawn)
        system = system.with_roots([tuple(found)])
        chances = system.means(system.probabilities, system.rule(system.probabilities))[0]
        for tree in trees:
            chances = chances * drawn.initiator_frequencies(model, tree, budget)
        with np.errstate(divide="ignore"):
            return np.log(drawn.in_drawn_order(chances))

    rifs = tuple(uncertain_inputs(model.graph, sources))
    if rifs:
        note = f"Given {what} on one demand, at a random time of the mission."
        return [Likelihood(rifs, logs, None, what)], [note, *map(variants.initiator_note, trees)]
    if not np.isfinite(logs({}, 1)).all():
        raise impossible(what, None)
    return [], [f"No RIF has any bearing on {listing(names)}."]
