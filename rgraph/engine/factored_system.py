"""A system whose mean over the RIFs is exact at any size, with no sum over their combinations.

Its variants are no distribution. They are a few combinations of states, chosen so that each event
meets each combination of its own RIFs in one of them. `chances` and `slopes` pick those out, and
put the true mean in every column. So only measures that are built on these two may be taken.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rgraph.engine.bayes.diagram_pass import DiagramPass, conditionals, spread_beliefs
from rgraph.engine.bayes.diagram_plan import DiagramPlan, Rows, plan_for
from rgraph.engine.bayes.draws import Draws, Likelihood, States, every_combination, rate_in
from rgraph.engine.bayes.factors import Factor, Scope, union
from rgraph.engine.bayes.network import Beliefs, Network, covering_states
from rgraph.engine.bayes.posterior import MAX_COMBINATIONS
from rgraph.engine.bayes.variable_order import order_by_rifs
from rgraph.engine.bounding import EXACT_SHARE
from rgraph.engine.failure_law import Law
from rgraph.engine.frequency import off_line_commons
from rgraph.engine.instants import Instants
from rgraph.engine.quadrature import Rule
from rgraph.engine.system import Batch, Measure, System
from rgraph.engine.variants import Case, Variants, initiator_note, variants_from
from rgraph.errors import LimitError, ModelError
from rgraph.kernel.bdd import Bdd, bdd_in_order, build_bdd
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.elements import EventTree
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.model import Model
from rgraph.model.values import Values

FEW_COMBINATIONS = 256  # are summed with no thought of another way
_LARGEST_SCOPE = 3**7  # combinations of the RIFs that one event or group reads
_MOST_WORK = 2**29  # values in all, over the mission; some seconds
_LARGEST_PASS = 2**25  # values for one instant
_BLOCK = 2**22  # values that one pass keeps, unless a single instant needs more
_LAW_COST = 8  # of one value of a law, in values of a diagram
_CHEAP = 2**14  # a plan that is not worth a search for a better order


@dataclass(frozen=True)
class CoveringVariants(Variants):
    """`initiator` is the distribution of a frequency that depends on RIFs."""

    initiator: tuple[Array, Array] | None = None

    def column(self, value: Callable[[Values], Magnitude | None]) -> Array | None:
        found = super().column(value)
        assert found is None or not np.ptp(found), "these weights give no mean"
        return found

    def initiator_frequencies(self, model: Model, tree: str) -> Array | None:
        if self.initiator is None:
            return super().initiator_frequencies(model, tree)
        return np.full(len(self.weights), np.dot(*self.initiator))

    def initiator_distribution(self, model: Model, tree: str) -> tuple[Array, Array] | None:
        return self.initiator or super().initiator_distribution(model, tree)


@dataclass(frozen=True, eq=False)
class _JoinedBatch(Batch):
    """All the cases side by side, as an event may need one and its neighbour another."""

    joined: Sequence[Batch] = ()

    @property
    def parts(self) -> Sequence[Batch]:
        return self.joined

    def matrix(self, value: Callable[[Law], Magnitude]) -> Array:
        return np.hstack([part.matrix(value) for part in self.joined])


class FactoredSystem(System):
    """Made by `exact_over_rifs`.

    Attributes:
        rows: for each variable, the variant that has each combination of the RIFs of its scope.
        given: each RIF's posterior, given those that the plan sums out later.
    """

    plan: DiagramPlan
    rows: Mapping[int, Rows]
    given: Mapping[str, Factor]
    network: Network

    @cached_property
    def _whole(self) -> Case:
        return Case(self.variants.cases[0].values, self.variants.weights)

    def batches(self, when: Instants, case: Case | None = None) -> Iterator[Batch]:
        assert case is None
        for span in self.spans(len(when), len(self._whole.weights)):
            cases = zip(self.variants.cases, self.laws, strict=True)
            parts = [Batch(each, laws, when[span], span, self.budget) for each, laws in cases]
            yield _JoinedBatch(self._whole, self.laws[0], when[span], span, self.budget, parts)

    def mean(self, measure: Measure, rule: Rule) -> Array:
        means: Array = self.curve(measure)(rule.when) @ rule.weights
        return means

    def means(self, measure: Measure, rule: Rule) -> Array:
        return self.mean(measure, rule)[:, None]

    def _passes(self, q: Array, up: Array | None) -> Iterator[tuple[slice, DiagramPass]]:
        both = np.stack([q, 1 - q if up is None else up], axis=1)
        both = both.reshape(len(q), 2, len(self._whole.weights), -1)
        size = max(_BLOCK // (self.plan.cost + 1), 1)
        for start in range(0, both.shape[-1], size):
            span = slice(start, start + size)
            inputs = {v: both[v, :, :, span][:, rows] for v, rows in self.rows.items()}
            yield span, DiagramPass(self.plan, self.given, inputs, self.budget)

    def chances(self, q: Array, up: Array | None = None) -> Array:
        tops = np.hstack([found.tops for _, found in self._passes(q, up)])
        return np.tile(tops, len(self._whole.weights))

    def slopes(self, q: Array, up: Array | None = None) -> Array:
        """Scaled so that their mean, or that of a product with a variable's own law, is exact."""
        count = len(self._whole.weights)
        slopes = np.zeros((len(q), count, q.shape[1] // count))
        for span, found in self._passes(q, up):
            slopes[0, :, span] = found.tops[0]
            for variable, slope in found.slopes().items():
                slopes[variable, self.rows[variable], span] = count * slope
        return slopes.reshape(q.shape)

    def posterior(self) -> Beliefs:
        return Beliefs(self.network, spread_beliefs(self.given, {}), list(self.given), 1.0)

    def with_top(self) -> Beliefs:
        """The mean over time of the probability of the first top and of the RIFs' states."""
        rule, total = self.probability_rule, 0.0
        tables: dict[str, Factor] = {}
        for batch in self.batches(rule.when):
            for span, found in self._passes(batch.unavailabilities, batch.complements):
                weights = rule.weights[batch.span][span]
                total += float(found.tops[0] @ weights)
                for rif, (scope, table) in found.beliefs(weights).items():
                    tables[rif] = Factor(scope, table + (tables[rif].table if rif in tables else 0))
        return Beliefs(self.network, tables, list(self.given), total)


def exact_over_rifs(system: System) -> System:
    """The system, or its factored twin if that is estimated to be the cheaper way to be exact."""
    if not system.model.values.rifs or system.given_variants:
        return system
    twin = system.once("factored", lambda: factored(system))
    if twin is None:
        return system
    twin.budget = system.budget
    return twin


def factored(
    system: System, asked: Sequence[Sequence[str]] = (), found: Sequence[bool] = ()
) -> FactoredSystem | None:
    """None if another way is cheaper, or the only one.

    Args:
        asked: sets of RIFs whose joint beliefs will be wanted.
        found: whether each top has failed. With these, the twin's top is that they all are so.
    """
    try:
        return _factored(system, asked, found)
    except (LimitError, ModelError):  # the other ways meet the same fault, and say where it is
        system.budget.check()
        return None


def _factored(
    system: System, asked: Sequence[Sequence[str]], found: Sequence[bool]
) -> FactoredSystem | None:
    model, names = system.model, system.evaluated
    read = uncertain_inputs(model.graph, names)
    if not system.events or system.without_data or _has_uncertain_consequences(system):
        return None
    network = Network(model, union(read, *asked))
    combinations = network.combinations(read)
    if combinations <= FEW_COMBINATIONS:
        return None
    of_event = {e: network.scope(uncertain_inputs(model.graph, [e])) for e in system.events}
    if max(map(network.combinations, [*of_event.values(), *asked])) > _LARGEST_SCOPE:
        return None
    states = covering_states(network, read, of_event.values())
    count = len(states[read[0]])
    drawn = variants_from(model, names, Draws(states, np.full(count, 1 / count)))
    notes = [f"Averaged over the posterior of {len(read):,} RIFs, by variable elimination."]
    demand, initiator = _initiator(system, network)
    notes += [initiator_note(system.trees[0])] if demand else []
    variants = CoveringVariants(drawn.cases, tuple(notes), initiator=initiator)
    twin = system.with_variants(FactoredSystem, variants)

    if off_line_commons(twin):  # their PFH multiplies two figures that depend on the same RIFs
        return None
    logic, factors = twin.logic, network.factors(demand)
    scopes = {variable: of_event[name] for name, variable in logic.variable.items()}
    scopes |= {c: scopes[ms[0]] for commons in logic.groups.values() for c, ms in commons.items()}
    factors += [Factor.of(rifs, np.zeros([network.sizes[rif] for rif in rifs])) for rifs in asked]
    circuit, roots = logic.circuit(expanded=True)
    if found:
        roots = [circuit.all_of(root ^ (not bad) for root, bad in zip(roots, found, strict=True))]
    share = system.budget.share(EXACT_SHARE)
    bdd = build_bdd(circuit, roots, share) if found else logic.bdd(share)
    most = min(_MOST_WORK // _instants(twin), _LARGEST_PASS)
    if combinations <= MAX_COMBINATIONS:  # a value of a diagram is some 4 times dearer in NumPy
        laws = _LAW_COST * len(scopes) * (combinations - count)
        most = min(most, (combinations * len(bdd.diagram) + laws) // 4)
    plan = _best_plan(twin, bdd, roots, scopes, [factor.scope for factor in factors], network, most)
    if plan is None:
        return None
    place = np.concatenate([case.rows for case in drawn.cases if case.rows is not None])
    placed = {rif: index[place] for rif, index in states.items()}
    rows = {scope: _rows(network, scope, placed, count) for scope in set(scopes.values())}
    twin.plan, twin.given, twin.network = plan, conditionals(plan, factors), network
    twin.solved.clear()  # of copies that were made before it had a plan
    twin.rows = {variable: rows[scope] for variable, scope in scopes.items()}
    return twin


def _instants(system: System) -> int:
    timeline = None if system.over_mission.obstacle() else system.over_mission.timeline
    return len(system.panels(timeline).rule().when) if timeline else 1


def _best_plan(
    system: System,
    bdd: Bdd,
    roots: list[int],
    scopes: Mapping[int, Scope],
    tables: Sequence[Scope],
    network: Network,
    most: int,
) -> DiagramPlan | None:
    """The kernel's order of the events knows nothing of the RIFs, so one that does is tried too."""
    budget = system.budget
    plan = plan_for(bdd, scopes, tables, network.sizes, most, budget)
    if plan and plan.cost <= _CHEAP + 2000 * len(scopes):
        return plan
    most = plan.cost if plan else most
    order = order_by_rifs(system.variables_in_written_order(), scopes, tables, network.sizes)
    other = bdd_in_order(system.logic.circuit(expanded=True)[0], roots, order, most, budget)
    return (other and plan_for(other, scopes, tables, network.sizes, most, budget)) or plan


def _rows(network: Network, scope: Scope, states: States, count: int) -> Rows:
    code = np.zeros(count, dtype=np.intp)
    for rif in scope:
        code = code * network.sizes[rif] + np.searchsorted(network.possible[rif], states[rif])
    return np.unique(code, return_index=True)[1].reshape([network.sizes[rif] for rif in scope])


def _trees(system: System) -> Iterator[EventTree]:
    trees = map(system.model.elements.get, system.trees)
    return (tree for tree in trees if isinstance(tree, EventTree))


def _has_uncertain_consequences(system: System) -> bool:
    """Or several initiators that depend on RIFs: each would need a posterior of its own."""
    attributes = (a for tree in _trees(system) for a in tree.attributes)
    others = [a.value for a in attributes if a.name != "frequency" or not system.varying_initiator]
    return bool(uncertain_inputs(system.model.graph, expressions=others))


def _initiator(
    system: System, network: Network
) -> tuple[list[Likelihood], tuple[Array, Array] | None]:
    """A demand as evidence on the RIFs of its frequency, and that frequency's distribution."""
    if not system.varying_initiator:
        return [], None
    model, (tree,) = system.model, _trees(system)
    (frequency,) = (a.value for a in tree.attributes if a.name == "frequency")
    rifs = union(uncertain_inputs(model.graph, expressions=[frequency]))
    chances = network.joint(rifs).ravel()
    states = every_combination({rif: network.possible[rif].tolist() for rif in rifs})
    distribution = rate_in(model, frequency, states, len(chances)), chances
    if not np.dot(*distribution):
        return [], distribution

    def logs(states: States, count: int) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(rate_in(model, frequency, states, count))

    return [Likelihood(rifs, logs, tree.location, f"the initiator of '{tree.name}'")], distribution
