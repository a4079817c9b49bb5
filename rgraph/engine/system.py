"""One or more top events with all that an analysis needs: logic, laws, variants and time."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from rgraph.engine.common_cause import GroupLaws, ccf_combinations, split_group
from rgraph.engine.event_laws import detected_name, event_laws
from rgraph.engine.failure_law import Constant, Law, TimeFeatures
from rgraph.engine.instants import Instants, times_of
from rgraph.engine.law_table import LawTable
from rgraph.engine.logic import CommonEvent, Conjunction, Logic
from rgraph.engine.notes import Note, chain_notes, change_notes, group_notes, orderless_note
from rgraph.engine.quadrature import Integral, Integrand, Panels, Rule, integrate
from rgraph.engine.timeline import Timeline, long_run_timeline
from rgraph.engine.variants import Case, Variants, variants_of
from rgraph.errors import Diagnostic, Location, ModelError, listing, option
from rgraph.kernel.bdd import Bdd
from rgraph.kernel.evaluation import gradient, probabilities
from rgraph.kernel.limits import Budget
from rgraph.model.adjacency import node_data
from rgraph.model.alignments import refuse_alignments
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.dynamics import dynamic_text, is_dynamic, needing_chains
from rgraph.model.elements import Constraint, EventTree, PathSequence
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.event_trees import linked_trees
from rgraph.model.events import EventData
from rgraph.model.findings import refuse_findings
from rgraph.model.graph import LEAF_KINDS
from rgraph.model.groups import GroupData
from rgraph.model.model import LogicIdentity, Model
from rgraph.model.operators import ruled_devices
from rgraph.model.safety_functions import RULES
from rgraph.model.substitutions import refusal
from rgraph.model.units import format_time

if TYPE_CHECKING:
    from rgraph.engine.bayes.draws import Draws
    from rgraph.engine.dynamic.network import Question
    from rgraph.engine.dynamic.solution import AtBatch, Solution
    from rgraph.engine.factored_system import FactoredSystem

_T = TypeVar("_T")
_System = TypeVar("_System", bound="System")

_BATCH_VALUES, _NARROW_VALUES = 2**21, 2**19  # in one matrix of inputs
# Each batch calls every law, so batches that narrow as a model grows would take quadratic time.
_LEAST_COLUMNS, _MOST_VALUES = 160, 2**24

# What a copy of a system must work out again, if its times change, and if its numbers do.
_OF_TIME = ("demand_time", "timeline", "damage_rule")
_OF_LOGIC = ("logic", "summation", "_solutions")
_OF_LAWS = ("splits", "_commons", "_group_notes", "laws", "varying_laws", "features")
OF_VALUES = ("variants", *_OF_LAWS, *_OF_LOGIC, *_OF_TIME)

# Diagrams are built once for a model and its copies with other values, whatever analyses use them.
_logics: WeakKeyDictionary[LogicIdentity, dict[Any, Logic]] = WeakKeyDictionary()
_alike: WeakKeyDictionary[LogicIdentity, dict[object, Any]] = WeakKeyDictionary()


def diagrams_of(model: Model) -> dict[Any, Logic]:
    return _logics.setdefault(model.logic_identity, {})


@dataclass(frozen=True, eq=False)
class Batch:
    """Some instants in one case. A matrix has a row for each variable, after an unused row 0,
    and a column for each instant of each variant."""

    case: Case
    laws: LawTable
    when: Instants
    span: slice  # of the instants that were asked for
    budget: Budget

    @property
    def parts(self) -> Sequence[Batch]:
        """A batch for each case, whose columns stand side by side in this one."""
        return [self]

    def matrix(self, value: Callable[[Law], Magnitude]) -> Array:
        matrix = self._filled(enumerate(self.laws, 1), lambda _, law: value(law))
        return matrix.reshape(len(matrix), -1)

    def _filled(
        self, laws: Iterable[tuple[int, Law]], value: Callable[[int, Law], Magnitude]
    ) -> Array:
        matrix = np.zeros((len(self.laws) + 1, len(self.case.weights), len(self.when)))
        with self.budget.enclosing():  # one law of a large group may take seconds
            for row, law in laws:
                matrix[row] = value(row, law)
        return matrix

    def _by_exposure(
        self, value: Callable[[Law], Magnitude], of_plain: Callable[[Array, Array], Array]
    ) -> Array:
        """As `matrix`. `of_plain` gives the same from plain laws' rates and times since a test."""
        if self.parts[0] is not self:
            return np.hstack([part._by_exposure(value, of_plain) for part in self.parts])
        when, (plain, others) = self.when, self.laws.split
        matrix = self._filled(others, lambda _, law: value(law))
        for tests, rows, rates in plain:
            matrix[rows] = of_plain(rates, np.maximum(when.times - when.last_test(tests)[1], 0.0))
        return matrix.reshape(len(matrix), -1)

    @cached_property
    def unavailabilities(self) -> Array:
        if self.parts[0] is not self:
            return np.hstack([part.unavailabilities for part in self.parts])
        return self._by_exposure(
            lambda law: law.unavailability(self.when), lambda rate, t: -np.expm1(-rate * t)
        )

    @cached_property
    def complements(self) -> Array | None:
        """1 - q, or None where a subtraction gives it well enough."""
        if self.unavailabilities.max() < 0.999:
            return None
        return self._by_exposure(
            lambda law: law.availability(self.when), lambda rate, t: np.exp(-rate * t)
        )

    @cached_property
    def intensities(self) -> Array:
        if self.parts[0] is not self:
            return np.hstack([part.intensities for part in self.parts])
        up = 1 - self.unavailabilities if self.complements is None else self.complements
        up, (plain, others) = self.by_variant(up), self.laws.split
        matrix = self._filled(others, lambda row, law: law.intensity_given(self.when, up[row]))
        for _, rows, rates in plain:
            matrix[rows] = rates * up[rows]
        return matrix.reshape(len(matrix), -1)

    @cached_property
    def bounds(self) -> Array:
        return self._by_exposure(lambda law: law.bound(self.when), np.multiply)

    @cached_property
    def intensity_bounds(self) -> Array:
        return self._by_exposure(lambda law: law.intensity_bound(self.when), lambda rate, _: rate)

    @cached_property
    def damages(self) -> Array:
        return self.matrix(lambda law: law.damage(self.when))

    @cached_property
    def off_line(self) -> Array:
        return self.matrix(lambda law: law.off_line(self.when))

    def by_variant(self, rows: Array) -> Array:
        return rows.reshape(len(rows), len(self.case.weights), len(self.when))


Measure = Callable[[Batch], Array]  # a row for each quantity, and columns as in the matrices


class Average(NamedTuple):
    """A row for each quantity. `columns` has one for each variant, or one for their mean."""

    columns: Array
    integral: Integral | None = None


class FailureModes(NamedTuple):
    """Which failures of the devices a system follows, and the logic that joins them."""

    event_laws: Callable[[str, EventData, bool], dict[str, Law]]
    group_laws: Callable[[GroupData, Mapping[str, EventData], Container[str]], GroupLaws]
    logic: type[Logic]


def _firsts(marks: Any) -> tuple[int, int]:
    """The first place that is marked, and the first that is not; 0 for either that is lacking."""
    return marks.argmax(), marks.argmin()


def trees_among(model: Model, nodes: Sequence[str]) -> list[str]:
    """The event trees that have a path among these nodes."""
    paths = map(model.elements.get, nodes if model.values.trees else ())
    return list(dict.fromkeys(path.tree for path in paths if isinstance(path, PathSequence)))


def _varying_initiator(model: Model, trees: Sequence[str]) -> str | None:
    """The only one of these trees, if its frequency depends on a RIF."""
    tree = model.elements[trees[0]] if len(trees) == 1 else None
    if not isinstance(tree, EventTree):
        return None
    frequency = [a.value for a in tree.attributes if a.name == "frequency"]
    return tree.name if uncertain_inputs(model.graph, expressions=frequency) else None


def _mission_advice() -> str:
    return f"add a line such as 'mission 10 y', or use {option('mission')}"


class System:
    """The tops may also be rates, which have variants but no logic.

    Args:
        variants: by default the posterior of the RIFs that the tops depend on.
        tree: the event tree whose initiator makes the demand; by default that of any paths.
        by_variant: whether each variant's own value is wanted beside their mean.

    Attributes:
        roots: the Boolean functions whose probabilities it gives; by default the tops.
        aims: those to which a sample of the RIFs is fitted. A copy with other roots keeps them, as
            a ratio needs one and the same sample.
        order: all the nodes that the tops rest on, each after its inputs.
        dynamic: those for which it needs Markov chains. `logic` and `laws` then leave order out,
            and only `probabilities` and `diagram_at` give its numbers.
        to_first_failure: whether its root is "the top has occurred by now", despite repairs.
    """

    to_first_failure = False
    _settled_chances: Mapping[str, bool] = {}
    bounds_share = 0.85  # of the time that is left, for bounds where there is no exact diagram
    _modes = FailureModes(event_laws, split_group, Logic)  # the dangerous failures

    def __init__(
        self,
        model: Model,
        tops: Sequence[str],
        budget: Budget,
        variants: Variants | None = None,
        seed: int = 0,
        *,
        tree: str | None = None,
        by_variant: bool = False,
    ) -> None:
        refuse_findings(model.findings)
        refuse_alignments(model.alignments, model.graph, [*tops, *filter(None, [tree])])
        for rule in model.rules_on_cut_sets(tops):
            raise refusal(rule, tree or tops[0])
        self.model, self.tops, self.budget, self.seed = model, tuple(tops), budget, seed
        self.roots: tuple[Conjunction, ...] = tuple(((top, True),) for top in tops)
        self.given_variants = variants
        self.aims = self.roots
        self._posteriors: dict[FailureModes, Variants] = {}  # shared with its copies
        self._adjust: Callable[[Variants], Variants] | None = None
        nodes = node_data(model.graph)
        self.order = model.logic_under(tops)
        self.dynamic = (
            needing_chains(model.graph, model.elements, self.order) if model.dynamics else []
        )
        self._left_out: list[str] = []
        self.trees = [tree] if tree else trees_among(model, self.order)
        self.varying_initiator = _varying_initiator(model, self.trees)
        self._also_evaluated = self.trees if tree or self.varying_initiator else []
        self._by_variant = by_variant or bool(self._also_evaluated)
        self.events = [name for name in self.order if nodes[name]["kind"] in LEAF_KINDS]
        present = {nodes[name].get("group") for name in self.events if model.values.groups}
        self.groups = {n: group for n, group in model.values.groups.items() if n in present}
        self._tree_given, self._follows_trees = tree is not None, True
        self._keeps_demand_time = False
        self.solved: dict[object, Any] = {}

    @property
    def top(self) -> str:
        return self.tops[0]

    @property
    def location(self) -> Location | None:
        location: Location | None = self.model.graph.nodes[self.top]["location"]
        return location

    def is_exact(self, averaged: bool = True) -> bool:
        """Whether a mean over the variants, and if `averaged` over time, is no approximation."""
        truncated = averaged and self.timeline and self.timeline.truncated
        return not (truncated or self.variants.sampled or self.model.is_rewritten or self._left_out)

    def once(self, key: object, solve: Callable[[], _T]) -> _T:
        """What several measures share is solved only for the first."""
        if key not in self.solved:
            self.solved[key] = solve()
        found: _T = self.solved[key]
        return found

    @property
    def evaluated(self) -> list[str]:
        """The nodes whose values the variants must hold."""
        return [*self.tops, *self._also_evaluated]

    def _copy(self, kind: type[_System], stale: Sequence[str], **changes: Any) -> _System:
        twin = object.__new__(kind)
        twin.__dict__ = {name: x for name, x in self.__dict__.items() if name not in stale}
        twin.__dict__ |= {"solved": {}, **changes}
        return twin

    def with_variants(self, kind: type[_System], variants: Variants) -> _System:
        """The same tops at the same times, in other variants, of which only the mean is wanted."""
        return self._copy(kind, OF_VALUES, given_variants=variants, _by_variant=False)

    def with_nodes(self, names: Sequence[str]) -> System:
        """The same roots at the same times, with the events under these further nodes too."""
        tops = list(dict.fromkeys([*self.tops, *names]))
        tree = self.trees[0] if self._tree_given else None
        wider = System(self.model, tops, self.budget, seed=self.seed, tree=tree)
        wider.roots, wider._follows_trees = self.roots, self._follows_trees
        found = tuple((name, True) for name in names)
        each = [found, *((one,) for one in found)]
        joined = (root + some for root in [*self.roots, ()] for some in each)
        wider.aims = tuple(dict.fromkeys([*self.roots, *joined]))
        return wider

    def as_factored(self) -> FactoredSystem | None:
        """Itself if it is one. Unlike `isinstance`, this imports nothing for a plain system."""
        return None

    def unfactored(self) -> System:
        """One whose variants are a distribution, as those of a `FactoredSystem` are not."""
        return self

    def part(self, name: str) -> Logic:
        """The logic of one node under the tops, over the same variables."""
        _ = self.logic  # the groups are then split only once
        return self.once(("part", name), lambda: self.with_roots([((name, True),)]).logic)

    def with_modes(self, modes: FailureModes) -> Self:
        """The same roots, for other failures of the same devices."""
        return self._copy(type(self), OF_VALUES, _modes=modes, dynamic=[])

    def orderless(self) -> Self:
        """For cut sets: with order, standby and crews left out, which its notes then say."""
        return (
            self._copy(type(self), (), dynamic=[], _left_out=self.dynamic) if self.dynamic else self
        )

    def counting_failures(self) -> Self:
        """For the order of cut sets. A dependency's draw is no failure, so it is taken to act if it
        can. Nor is that of a switch which always fails."""
        nodes, settled = self.model.graph.nodes, {}
        for name in filter(
            self.model.values.chances.__contains__, self.order if self.model.dynamics else ()
        ):
            most = max(np.max(case.values.chances[name]) for case in self.variants.cases)
            if nodes[name]["kind"] == "dependency" or most == 1:
                settled[name] = bool(most)
        return self._copy(type(self), _OF_LOGIC, _settled_chances=settled) if settled else self

    def until_first_failure(self) -> Self:
        dynamic = self.dynamic or [self.top]
        return self._copy(type(self), ("_solutions",), dynamic=dynamic, to_first_failure=True)

    def with_logic(self, logic: Logic) -> Self:
        """Another function of the same variables, and of copies of them."""
        return self._copy(type(self), _OF_LOGIC, logic=logic, laws=self.laws)

    def with_budget(self, budget: Budget) -> Self:
        """For a trial: what this copy fails to solve, the system itself may still."""
        return self._copy(type(self), (), budget=budget)

    def with_roots(self, roots: Sequence[Conjunction]) -> Self:
        """Other functions of the nodes that lie under the tops."""
        return self._copy(type(self), _OF_LOGIC, roots=tuple(roots))

    def adjusted(self, adjust: Callable[[Variants], Variants]) -> Self:
        """With other data in whichever variants it will have."""
        return self._copy(type(self), OF_VALUES, _adjust=adjust)

    @cached_property
    def variants(self) -> Variants:
        if not (found := self.given_variants):
            if self._modes not in self._posteriors:
                self._posteriors[self._modes] = variants_of(
                    self.model, self.evaluated, self.budget, self.seed, bool(self.events), self.aim
                )
            found = self._posteriors[self._modes]
            if self.varying_initiator:
                found = found.given_initiator(self.model, self.varying_initiator, self.budget)
        return self._adjust(found) if self._adjust else found

    def aim(self, draws: Draws) -> Array | None:
        """What a sample of the RIFs is for, roughly: see `pilot_figures`."""
        from rgraph.engine.pilot import pilot_figures

        return pilot_figures(self._copy(System, OF_VALUES, roots=self.aims, _adjust=None), draws)

    @cached_property
    def without_data(self) -> list[str]:
        values = self.model.values
        needed = self.events + [m for group in self.groups.values() for m in group.members]
        lacking = (n for n in needed if n not in values.events and n not in values.chains)
        return list(dict.fromkeys(lacking))

    @cached_property
    def rules(self) -> dict[str, str]:
        """The subsystems that treat detected faults apart, each with its `on_detected`."""
        nodes = self.model.graph.nodes
        names = self.order if self.model.names("subsystem") else ()
        return {name: nodes[name]["on_detected"] for name in names if "channels" in nodes[name]}

    @cached_property
    def apart(self) -> tuple[str, ...]:
        """The devices whose detected faults have a variable of their own."""
        data = self.model.values.events
        devices = ruled_devices(self.model.graph, self.rules)
        return tuple(name for name in devices if name in data and data[name].repair is not None)

    @cached_property
    def splits(self) -> list[dict[str, GroupLaws]]:
        apart = self.apart
        return [
            {
                name: self._modes.group_laws(case.values.groups[name], case.values.events, apart)
                for name in self.groups
            }
            for case in self.variants.cases
        ]

    @cached_property
    def _commons(self) -> list[CommonEvent]:
        events = {*self.events, *map(detected_name, self.apart)}
        commons: dict[CommonEvent, None] = {}
        for name, group in self.groups.items():
            struck = [members for members, _ in ccf_combinations(group)]
            if not self.without_data:
                struck += [members for split in self.splits for members in split[name].common]
            whole = {group.members: name}
            if self.apart:
                whole[tuple(map(detected_name, group.members))] = detected_name(name)
            for members in struck:
                if not events.isdisjoint(members):
                    label = whole.get(members) or f"{name}[{', '.join(members)}]"
                    commons[CommonEvent(label, name, members)] = None
        return list(commons)

    @property
    def houses(self) -> Mapping[str, bool]:
        houses = self.variants.cases[0].values.houses if self.given_variants else None
        houses = houses or self.model.values.houses
        return {**houses, **self._settled_chances} if self._settled_chances else houses

    @cached_property
    def logic(self) -> Logic:
        commons, known = self._commons, diagrams_of(self.model)
        votes = tuple(self.rules.items()), self.apart, self._modes.logic
        key = self.tops, frozenset(self.houses.items()), tuple(commons), self.roots, votes
        if key not in known:
            for name in filter(self.model.elements.get, map(detected_name, self.apart)):
                message = f"'{name}' is also the name of a device's detected faults; rename it"
                raise ModelError.at(self.model.elements[name].location, message)
            graph, dynamics = self.model.graph, self.model.dynamics
            dynamic = dynamics and any(is_dynamic(graph.nodes[name]) for name in self.order)
            chances = [x for x in self.order if x in self.model.values.chances] if dynamic else []
            chances = [name for name in chances if name not in self._settled_chances]
            known[key] = self._modes.logic(
                graph,
                self.roots,
                self.order,
                self.houses,
                commons,
                self.apart,
                dynamics if dynamic else None,
                chances,
            )
            known[key].alike = _alike.setdefault(self.model.logic_identity, {})
        return known[key]

    @cached_property
    def laws(self) -> list[LawTable]:
        """For each case, the law of each variable from 1."""
        if lacking := self.without_data:
            raise ModelError.at(
                self.model.elements[lacking[0]].location,
                f"'{self.top}' cannot be quantified: no 'probability' or 'rate' for "
                f"{listing(lacking)}",
            )
        all_laws, apart = [], set(self.apart)
        for case, splits in zip(self.variants.cases, self.splits, strict=True):
            own = {member: law for split in splits.values() for member, law in split.own.items()}
            if case.values.chains:
                from rgraph.engine.markov_law import MarkovLaw

                own |= {name: MarkovLaw(chain) for name, chain in case.values.chains.items()}
            own |= {name: Constant(chance) for name, chance in case.values.chances.items()}
            for name in self.events:
                if name not in own:
                    own |= self._modes.event_laws(name, case.values.events[name], name in apart)
            laws = [own[name] for name in self.logic.events]
            absent = Constant(0.0)
            laws += [splits[c.group].common.get(c.members, absent) for c in self.logic.commons]
            all_laws.append(LawTable(laws))
        return all_laws

    @cached_property
    def varying_laws(self) -> list[Law]:
        return [law for laws in self.laws for law in laws if not isinstance(law, Constant)]

    @cached_property
    def features(self) -> dict[TimeFeatures, str]:
        """Those of the laws that vary with time, each with the first event or group to have it."""
        logic = self.logic
        names = [*map(logic.node_of, logic.events), *(common.group for common in logic.commons)]
        found: dict[TimeFeatures, str] = {}
        for laws in self.laws:
            plain, others = laws.split
            # Plain laws with the same tests differ only in whether their rate is 0.
            rows = {int(x.rows[pick]) for x in plain for pick in _firsts(x.rates.ravel() > 0)}
            for row in sorted(rows.union(row for row, _ in others)):
                if not isinstance(law := laws[row - 1], Constant):
                    self.budget.check()
                    found.setdefault(law.features(), names[row - 1])
        return found

    @cached_property
    def demand_time(self) -> float | None:
        """The end of the mission, if the tops belong to event trees that are taken then."""
        trees = self.model.values.trees
        if not (self.trees and self._follows_trees and self.varying_laws):
            return None
        if not any(data.at_mission_end for data in trees.values()):
            return None
        # Only what varies with time has a say. A gate may add such things of its own.
        nodes, elements = self.model.graph.nodes, self.model.elements
        varying = set(self.model.values.chains).union(
            name for name, data in self.model.values.events.items() if data.probability is None
        )
        at_end: dict[bool, str] = {}
        for tree in (x for name in self.trees for x in linked_trees(elements[name], elements)):
            flag = trees[tree.name].at_mission_end
            paths = (p for x in (linked_trees(tree, elements) if flag else [tree]) for p in x.paths)
            barriers = [condition.barrier.name for path in paths for condition in path.conditions]
            if not varying.isdisjoint(self.model.logic_under(barriers)):
                at_end.setdefault(flag, tree.name)
        outside = set() if self._tree_given else {self.top}
        for name in reversed(self.order):
            if name in outside and nodes[name]["kind"] != PathSequence.kind:
                outside.update(nodes[name].get("inputs", ()))
        outside.update(self.model.logic_under([x for x in outside if "coupled" in nodes[x]]))
        if True not in at_end or not varying.isdisjoint(outside):
            return None
        if False in at_end:
            cause = f"is joined with '{at_end[False]}', which is not; give both the same flag"
        elif self.model.mission is None:
            cause = f"the model has no mission; {_mission_advice()}"
        else:
            return self.model.mission
        message = f"'{at_end[True]}' has 'at_mission_end', but {cause}"
        raise ModelError.at(elements[at_end[True]].location, message)

    @property
    def over_mission(self) -> Self:
        """For a PFDavg or a PFH, which are means over time whenever the trees are taken."""
        trees = self.model.values.trees.values()
        follows = self.trees and self._follows_trees and not self._keeps_demand_time
        if not (follows and any(data.at_mission_end for data in trees)):
            return self
        twin = self.once(
            "over mission", lambda: self._copy(type(self), _OF_TIME, _follows_trees=False)
        )
        twin.budget = self.budget
        return twin

    def at_demand_time(self) -> System:
        """A copy whose PFD is the probability at the `demand_time`, if there is one."""
        if self.over_mission is self or self.demand_time is None:
            return self
        return self._copy(type(self), (), _keeps_demand_time=True)

    @cached_property
    def timeline(self) -> Timeline | None:
        """None if nothing varies with time, or if the demand comes at one `demand_time`."""
        if not self.varying_laws or self.demand_time is not None:
            return None
        timings = frozenset(timing for each in self.features for timing in each.timings)
        if self.model.mission is not None:
            return Timeline(self.model.mission, False, timings)
        for each, name in self.features.items():
            if each.aperiodic:
                raise ModelError.at(
                    self.model.elements[name].location,
                    f"the model needs a mission, because '{name}' {each.aperiodic}; "
                    f"{_mission_advice()}",
                )
        timeline = long_run_timeline(timings)
        if timeline is None and any(tests.interval for tests, _ in timings):
            raise ModelError.at(
                self.location,
                "the model needs a mission, as its test intervals are too far apart for a "
                f"long-run mean; {_mission_advice()}",
            )
        return timeline  # None if every hazard is 0

    def panels(self, timeline: Timeline) -> Panels:
        features = list(self.features)
        if (
            self.dynamic and timeline.timings
        ):  # a test changes who runs, and so the repairs' balance
            features = [each._replace(settles_again=True) for each in features]
        return timeline.panels(self.varying_laws, features)

    @cached_property
    def damage_rule(self) -> Rule | None:
        """The instants just after each test that can cause a failure, weighted to give a rate."""
        schedules = {each.damaging_tests for each in self.features if each.damaging_tests}
        if not schedules or not (timeline := self.timeline):
            return None
        edges = timeline.breaks()
        tests = np.concatenate([times_of(schedule, timeline.end) for schedule in schedules])
        index = np.unique(np.searchsorted(edges, tests * (1 + 2e-12), "right") - 1)
        index = index[index < len(edges) - 1]
        when = Instants(edges[index], (edges[index] + edges[index + 1]) / 2)
        return Rule(when, np.full(len(index), 1 / timeline.end)) if len(index) else None

    def obstacle(self) -> Diagnostic | None:
        """Why there can be no numbers, if there cannot."""
        if not self.without_data:
            _ = self.variants  # what is wrong with the evidence is an error, not an obstacle
        try:
            _ = self.timeline
        except ModelError as error:
            return error.diagnostics[0]
        return None

    def batches(
        self, when: Instants, case: Case | None = None, narrow: bool = False
    ) -> Iterator[Batch]:
        """`narrow` saves memory, for a measure that does no work of its own for each variable."""
        for each, laws in zip(self.variants.cases, self.laws, strict=True):
            if case in (None, each):
                plain, others = laws.split
                calls = len(plain) + len(others) if narrow else None
                for span in self.spans(len(when), len(each.weights), calls):
                    yield Batch(each, laws, when[span], span, self.budget)

    def spans(self, instants: int, variants: int, calls: int | None = None) -> Iterator[slice]:
        """The instants, in runs that fit in one matrix with so many variants.

        `calls` is the number of laws that each run takes one by one; by default all.
        """
        rows = len(self.logic.names)
        least = _BATCH_VALUES if calls is None else _NARROW_VALUES
        values = min(max(least, _LEAST_COLUMNS * (calls or rows)), _MOST_VALUES)
        size = max(1, values // (rows * variants))
        for start in range(0, instants, size):
            self.budget.check()
            yield slice(start, start + size)

    def curve(self, measure: Measure) -> Integrand:
        """The measure as a function of time, averaged over the variants."""

        def at(when: Instants) -> Array:
            total = None
            for batch in self.batches(when, narrow=True):
                rows = batch.case.weights @ batch.by_variant(measure(batch))
                total = np.zeros((len(rows), len(when))) if total is None else total
                total[:, batch.span] += rows
            assert total is not None
            return total

        return at

    def means(self, measure: Measure, rule: Rule) -> Array:
        """The mean over time of each quantity (rows) in each variant (columns)."""
        return np.hstack([self.case_means(measure, rule, case) for case in self.variants.cases])

    def case_means(self, measure: Measure, rule: Rule, case: Case) -> Array:
        parts = (
            batch.by_variant(measure(batch)) @ rule.weights[batch.span]
            for batch in self.batches(rule.when, case)
        )
        return sum(parts, np.zeros((1, 1)))

    def mean(self, measure: Measure, rule: Rule) -> Array:
        """The mean of each quantity over time and variants."""
        parts = (self.case_means(measure, rule, c) @ c.weights for c in self.variants.cases)
        return sum(parts, np.zeros(1))

    def integral(self, measure: Measure) -> Integral:
        assert self.timeline
        return integrate(self.curve(measure), self.panels(self.timeline))

    def rule(self, measure: Measure) -> Rule:
        """A rule for means over the timeline, fitted to the measure."""
        if self.timeline:
            return self.integral(measure).panels.rule()
        return Rule.single(self.demand_time or 0.0)

    @property
    def probability_rule(self) -> Rule:
        """The rule that is fitted to the tops' probabilities."""
        solved = self.solved.get("pfd and pfh") or self.solved.get("pfd")
        if solved and solved.integral:
            rule: Rule = solved.integral.panels.rule()
            return rule
        return self.once("rule", lambda: self.rule(self.probabilities))

    def points(self, measure: Measure, rule: Rule) -> Array:
        """A column for each result that the user will see: here one, and in a study many."""
        return self.mean(measure, rule)[:, None]

    def columns(self, measure: Measure, rule: Rule) -> Array:
        """`means` where each variant's own value is needed, and else one column of `mean`."""
        if self._by_variant or self.variants.sampled:
            return self.means(measure, rule)
        return self.mean(measure, rule)[:, None]

    def average(self, measure: Measure) -> Average:
        """The measure's mean over the timeline, or its value at the time of the demand."""
        if not self.timeline:
            return Average(self.columns(measure, self.rule(measure)))
        integral = self.integral(measure)
        if self._by_variant or self.variants.sampled:
            return Average(self.means(measure, integral.panels.rule()), integral)
        return Average(integral.parts.sum(axis=1, keepdims=True) / self.timeline.end, integral)

    def make_room(self, rows: int) -> None:
        """A study narrows its batch here, before so many values are held for each variant."""

    def probabilities(self, batch: Batch) -> Array:
        """The measure "probability of each top"."""
        return self.diagram_at(batch).chances(batch.unavailabilities, batch.complements)

    def diagram_at(self, batch: Batch, flows: bool = False) -> System | AtBatch:
        """What gives `chances`, `survivals` and `slopes` for the matrices of this batch."""
        return self.solution(batch.case).at(batch, self, flows) if self.dynamic else self

    def answer(self, question: Question, batch: Batch, q: Array | None = None) -> Array:
        """The roots' probabilities in a changed dynamic system. `q` has any other plain laws."""
        found = self.solution(batch.case, question).at(batch, self)
        return (
            found.chances(batch.unavailabilities, batch.complements)
            if q is None
            else found.chances(q)
        )

    @cached_property
    def _solutions(self) -> dict[tuple[Case, bool], tuple[Question | None, Solution]]:
        """For each case: that of the system itself, and that of the latest question."""
        return {}

    def solution(self, case: Case, question: Question | None = None) -> Solution:
        from rgraph.engine.dynamic.solution import Solution

        key = case, question is None
        if key not in self._solutions or self._solutions[key][0] is not question:
            self._solutions[key] = (
                question,
                Solution(self, self.variants.cases.index(case), question),
            )
        return self._solutions[key][1]

    def refuse_if_dynamic(self, who: str, advice: str = "use the method 'exact'") -> None:
        if self.dynamic:
            graph, first = self.model.graph, self.dynamic[0]
            message = f"{who} cannot follow {dynamic_text(graph, first)}; {advice}"
            raise ModelError.at(graph.nodes[first]["location"], message)

    def build_diagram(self, budget: Budget | None = None) -> None:
        """Meet any limit now. The diagram above Markov chains is built with them."""
        if not self.dynamic:
            self.logic.bdd(budget or self.budget)

    def _bdd(self) -> Bdd:
        assert not self.dynamic, "the diagram of `logic` leaves order out"
        return self.logic.bdd(self.budget)

    def chances(self, q: Array, up: Array | None = None) -> Array:
        """The probability of each top, from a matrix of a batch and perhaps its complement."""
        bdd = self._bdd()
        rows: Array = probabilities(bdd.diagram, bdd.roots, q, self.budget, up)
        return rows

    def survivals(self, q: Array, up: Array | None = None) -> Array:
        """The probability that the first top has not occurred, and then that it has."""
        bdd = self._bdd()
        roots = [bdd.roots[0] ^ 1, bdd.roots[0]]
        rows: Array = probabilities(bdd.diagram, roots, q, self.budget, up)
        return rows

    def chance_beside(self, q: Array, variable: int) -> Array:
        """The first top's probability, fit to be multiplied by a figure of one variable's law."""
        top: Array = self.chances(q)[0]
        return top

    def slopes(self, q: Array, up: Array | None = None) -> Array:
        """The first top's probability in row 0, and then its derivative by each variable."""
        bdd = self._bdd()
        rows: Array = gradient(bdd.diagram, bdd.roots[0], q, self.budget, up)
        return rows

    def variables_in_written_order(self) -> list[int]:
        """Each common event stands before the first of its members."""
        logic = self.logic
        names = (x for name in self.events for x in (name, detected_name(name)))
        members = (logic.variable[name] for name in names if name in logic.variable)
        order = dict.fromkeys(v for m in members for v in (*logic.causes.get(m, ()), m))
        return [x for v in order for x in (v, logic.copies.get(v)) if x]

    def negations_text(self) -> str:
        """For a refusal. The negations of a substitution are not in the written gate."""
        under = map(self.model.elements.get, self.order)
        names = [each.owner for each in under if isinstance(each, Constraint)]
        return f"'{self.top}' has negations" + f" (by substitution {listing(names)})" * bool(names)

    def naming_notes(self) -> list[str]:
        """For a result that lists events."""
        return [
            f"'{name}' stands for the hidden faults of that device, and '{detected_name(name)}' "
            "for its detected ones; likewise for the other devices under a rule 'on_detected'."
            for name in self.apart[:1]
        ]

    def notes(self, averaged: bool = True) -> list[str]:
        """What any number for this system rests on."""
        notes = [*change_notes(self.model), *self.variants.notes]
        if averaged and self.timeline:
            notes.append(self.timeline.note())
        elif averaged and self.demand_time is not None:
            end = format_time(self.demand_time)
            notes.append(Note.timed("Taken at the end of the mission of {}.", end))
        notes += [f"In '{name}', a detected fault {RULES[x]}." for name, x in self.rules.items()]
        notes += [
            f"The initiator of '{tree}' is '{top}', at its mean frequency of failure. It stands as "
            "one event in cut sets and importance."
            for tree in self.trees
            if (top := self.model.values.trees[tree].initiator)
        ]
        return notes + self._group_notes + self.order_notes()

    def order_notes(self) -> list[str]:
        if self._left_out:
            return [orderless_note(self.model.graph, self._left_out)]
        if not self.dynamic:
            return []
        solved = [solution for question, solution in self._solutions.values() if not question]
        chains = next(
            filter(None, ([(x.name, x.states) for x in each.chains()] for each in solved)), []
        )
        if solved and not chains:  # with these values, order does not matter after all
            return []
        return list(chain_notes(self.model, self.dynamic, chains, self.groups))

    @cached_property
    def _group_notes(self) -> list[str]:
        events = self.variants.cases[0].values.events
        return [note for each in self.groups.items() for note in group_notes(*each, events)]


def system_of(model: Model, top: str | None, time_limit: float | None, seed: int = 0) -> System:
    return substituted_system(model, model.top(top), Budget(time_limit), seed)


def substituted_system(model: Model, name: str, budget: Budget, seed: int = 0) -> System:
    """For an analysis of this one top, whose cut sets substitutions may then rewrite."""
    if model.rules_on_cut_sets([name]):
        from rgraph.engine.substitutions import with_rewritten_cut_sets

        model = with_rewritten_cut_sets(model, name, budget)
    return System(model, [name], budget, seed=seed)
