"""Warnings of results that are right by the manual, but would mislead."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from rgraph.engine.common_cause import GroupLaws, split_group
from rgraph.engine.event_laws import law_of
from rgraph.engine.hazards import Hazard
from rgraph.engine.instants import Instants
from rgraph.engine.logic_warnings import logic_warnings
from rgraph.engine.quadrature import Rule, integrate
from rgraph.engine.sil import sil_of
from rgraph.engine.system import Batch, System
from rgraph.errors import Diagnostic, LimitError, listing
from rgraph.kernel.evaluation import gradient, probabilities
from rgraph.kernel.limits import Budget
from rgraph.model.evaluate import Array
from rgraph.model.event_trees import paths_of, promises
from rgraph.model.events import EventData
from rgraph.model.units import HOURS, format_time
from rgraph.model.values import Values

CUT_SHORT = "the checks on common cause and on the tests' period were cut short"

_UNLIKE = 3.0  # the ratio of a group's worst member to its best, from which its effect is tried
_LIFTED = 1.5  # the factor on the result that is worth a warning, if the SIL stays the same
_LOWERED = 1e-6  # relative; well above the error of the integrals
_DRIFTED = 1.1
_LIFETIME = 10 * HOURS["y"]
_MOST_TRIED = 5  # groups of one top, each of which takes a pass over the diagram
_MOST_BARRIERS = 20
_DIAGRAM_SECONDS = 2.0  # for a diagram that only the warnings need
_GLANCES = (np.arange(1, 25) * (math.sqrt(5) - 1) / 2) % 1  # never in step with any tests


def model_warnings(system: System, averaged: bool = True) -> tuple[Diagnostic, ...]:
    """For a top event. `averaged` is false if the result is that at one time."""
    return (*logic_warnings(system), *data_warnings(system, averaged))


def data_warnings(system: System, averaged: bool = True) -> tuple[Diagnostic, ...]:
    """Those that rest on numbers. They also serve for all the paths of an event tree."""

    def find() -> Iterator[Diagnostic]:
        if not system.events or system.obstacle():
            return
        yield from schedule_warnings(system).values() if averaged else ()
        try:
            yield from _unlike_members(system)
            yield from _lowering_groups(system)
            yield from _drifting_tests(system) if averaged else ()
        except LimitError as error:
            yield _warning(system, system.top, f"{CUT_SHORT}: {error.cause}")

    return system.once(("warnings", averaged), lambda: tuple(dict.fromkeys(find())))


def schedule_warnings(system: System) -> dict[str, Diagnostic]:
    """Those on the times of tests, which need no diagram; each under a name for its kind."""
    checks = _tests_beyond_mission, _frequent_demands, _frequent_overhauls
    return {kind: found for check in checks if system.timeline for kind, found in check(system)}


def path_sum_warnings(system: System, tree: str, total: float) -> Iterator[Diagnostic]:
    """`total` is the sum of the probabilities of a tree's paths."""
    elements = system.model.elements
    if total > 1 + 1e-6:
        cause = "they overlap, so each end state is the union of its paths, and not their sum"
    elif total < 1 - 1e-6 and promises(elements[tree], elements, "complete", written_only=True):
        cause = "some outcomes of the barriers are on no path, and so in no end state"
    else:
        return
    yield _warning(system, tree, f"the paths of '{tree}' sum to {total:.6g}: {cause}")


def _warning(system: System, name: str, message: str) -> Diagnostic:
    return Diagnostic(message, system.model.graph.nodes[name]["location"], "warning")


def _timed_events(system: System) -> Iterator[tuple[str, EventData]]:
    """Each event with hidden failures, once for each of its schedules."""
    seen = set()
    for case in system.variants.cases:
        for name in system.events:
            data = case.values.events.get(name)
            if data and data.probability is None and (name, data.test, data.overhaul) not in seen:
                seen.add((name, data.test, data.overhaul))
                yield name, data


def _is_hidden(data: EventData) -> bool:
    """Whether some of its failures wait for a test."""
    coverage = data.diagnostic_coverage
    revealed = data.repair is not None and (coverage is None or np.all(coverage == 1))
    return not revealed and not Hazard.of(data).is_zero


def _misses_failures(data: EventData) -> bool:
    return bool(data.overhaul.times) and bool(np.any(data.test_coverage != 1)) and _is_hidden(data)


def _tests_beyond_mission(system: System) -> Iterator[tuple[str, Diagnostic]]:
    if (mission := system.model.mission) is None:
        return
    late: dict[str, dict[str, float]] = {"test": {}, "overhaul": {}}
    for name, data in _timed_events(system):
        for what, times in (("test", data.test.times), ("overhaul", data.overhaul.times)):
            acts = _is_hidden if what == "test" else _misses_failures
            if times and times[0] > mission * (1 + 1e-9) and acts(data):
                late[what][name] = times[0]
    for what, firsts in late.items():
        if firsts:
            name, first = next(iter(firsts.items()))
            yield (
                f"late {what}",
                _warning(
                    system,
                    name,
                    f"no {what} of {listing(firsts)} falls within the mission of "
                    f"{format_time(mission)}, so the mean covers only {mission / first:.0%} "
                    f"of the time to the first {what} of '{name}', and is lower than that over "
                    "one interval",
                ),
            )


def _frequent_overhauls(system: System) -> Iterator[tuple[str, Diagnostic]]:
    end = system.model.mission or math.inf
    names = [
        name
        for name, data in _timed_events(system)
        if data.overhaul.times
        and data.overhaul.longest_gap(end) < data.test.longest_gap(end)
        and _is_hidden(data)
    ]
    if names:
        yield (
            "frequent overhauls",
            _warning(
                system,
                names[0],
                f"the overhauls of {listing(dict.fromkeys(names))} come more often than the "
                "tests, but find only what the tests miss, so a lower 'test_coverage' can lower "
                "the PFD",
            ),
        )


def _frequent_demands(system: System) -> Iterator[tuple[str, Diagnostic]]:
    assert system.timeline
    for tree in system.trees:
        variants, model = system.variants.unconditioned or system.variants, system.model
        frequencies = variants.initiator_frequencies(model, tree)
        if frequencies is None:
            continue
        frequency = float(variants.weights @ frequencies)
        gaps = {
            name: data.test.longest_gap(system.timeline.end)
            for name, data in _timed_events(system)
            if frequency * data.test.longest_gap(system.timeline.end) > 1 + 1e-9
            and _is_hidden(data)
        }
        if gaps:
            yield (
                f"demands on {tree}",
                _warning(
                    system,
                    tree,
                    f"demands outnumber tests: '{tree}' comes up to "
                    f"{frequency * max(gaps.values()):.3g} times between the tests of "
                    f"{listing(gaps)}. A demand would reveal a hidden failure, so the frequencies "
                    "of the failures are too high; judge a barrier in high demand by its PFH",
                ),
            )


def _with_diagram(system: System) -> System:
    """A copy with a share of the time that is left, once its diagram is there."""
    side = copy.copy(system)
    side.budget = system.budget.share(0.8)
    with side.budget.enclosing():
        system.logic.bdd(Budget(_DIAGRAM_SECONDS, side.budget.memory))
    return side


def _compared(
    system: System, group: str, other: Callable[[Values], GroupLaws]
) -> tuple[Array, Array]:
    """The mean probability of each top, as it is and with other laws for one group."""
    logic, budget = system.logic, system.budget
    bdd = logic.bdd(budget)

    def measure(batch: Batch) -> Array:
        laws, q = other(batch.case.values), batch.unavailabilities.copy()
        rows = batch.by_variant(q)
        for member in logic.members(group):
            rows[member] = laws.own[logic.names[member]].unavailability(batch.when)
        for variable in logic.groups[group]:
            law = laws.common.get(logic.commons[variable - len(logic.events) - 1].members)
            rows[variable] = law.unavailability(batch.when) if law else 0.0
        changed = probabilities(bdd.diagram, bdd.roots, q, budget)
        return np.vstack([system.probabilities(batch), changed])

    present, changed = np.split(system.mean(measure, system.probability_rule), 2)
    return present, changed


def _unlike_members(system: System) -> Iterator[Diagnostic]:
    spreads = []
    for name, group in system.groups.items():
        sizes = {member: _failure_size(system, member) for member in group.members}
        best, worst = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
        if sizes[worst] > _UNLIKE * sizes[best] and np.any(group.common_share):
            ratio = sizes[worst] / sizes[best] if sizes[best] else math.inf
            spreads.append((ratio, name, best, worst))
    for ratio, name, best, worst in sorted(spreads, reverse=True)[:_MOST_TRIED]:

        def of_worst(values: Values, name: str = name, worst: str = worst) -> GroupLaws:
            return split_group(values.groups[name], values.events, worst)

        present, changed = _compared(_with_diagram(system), name, of_worst)
        now, then = _most_raised(present, changed)
        if then > _LIFTED * now or sil_of(then) < sil_of(now):
            better = (
                f"is {ratio:.3g} times better than" if ratio < math.inf else "never fails, unlike"
            )
            yield _warning(
                system,
                name,
                f"the common-cause share of '{name}' is that of its best member, '{best}', which "
                f"{better} '{worst}'. As a share of '{worst}' it would give "
                f"{_figure(system, then)}, and not {_figure(system, now)}",
            )


def _most_raised(present: Array, changed: Array) -> tuple[float, float]:
    top = np.argmax(changed / (present + changed + 1e-300))
    return float(present[top]), float(changed[top])


def _figure(system: System, value: float) -> str:
    level = f"SIL {sil_of(value)}" if sil_of(value) else "no SIL"
    return f"{value:.3g}" if system.trees else f"{value:.3g} ({level})"


def _failure_size(system: System, member: str) -> float:
    """Its mean probability, or its mean hazard."""
    end = np.array([system.model.mission or 1.0])
    total = 0.0
    for case in system.variants.cases:
        data = case.values.events[member]
        size = Hazard.of(data).during(end, end) if data.probability is None else data.probability
        total += float((case.weights * np.ravel(size)).sum())
    return total


def _lowering_groups(system: System) -> Iterator[Diagnostic]:
    if not system.groups:
        return
    if system.trees:  # a path with a success branch is rightly made less likely by common cause
        paths = (path for tree in system.trees for path in paths_of(system.model.elements, tree))
        barriers = dict.fromkeys(c.barrier.name for path in paths for c in path.conditions)
        model, tree = system.model, system.trees[0]
        tops = (System(model, [b], system.budget, seed=system.seed, tree=tree) for b in barriers)
        systems = [each for each in tops if each.groups and not each.obstacle()][:_MOST_BARRIERS]
    else:
        systems = [system]
    for each in systems:
        if not each.logic.negated():
            yield from _lowering_groups_of(_with_diagram(each))


def _lowering_groups_of(system: System) -> Iterator[Diagnostic]:
    suspects = _suspect_groups(system)
    for name in sorted(suspects, key=suspects.__getitem__)[:_MOST_TRIED]:

        def independent(values: Values, name: str = name) -> GroupLaws:
            return GroupLaws({m: law_of(values.events[m]) for m in values.groups[name].members}, {})

        (now, *_), (alone, *_) = _compared(system, name, independent)
        if now < alone * (1 - _LOWERED):
            yield _warning(
                system,
                name,
                f"the common-cause group '{name}' lowers the PFD of '{system.top}' by "
                f"{100 * (1 - now / alone):.2g}%: where its members are not redundant, one common "
                "failure counts in place of several. So a worse member can give a better result",
            )


def _suspect_groups(system: System) -> Mapping[str, float]:
    """Those whose effect may be negative, with that effect to first order at a few times."""
    logic, timeline = system.logic, system.timeline
    bdd = logic.bdd(system.budget)
    rule = Rule.single(system.demand_time or 0.0)
    if timeline:
        when = Instants.just_before(_GLANCES * timeline.end, timeline.long_run)
        rule = Rule(when, np.full(len(when), 1 / len(when)))

    def measure(batch: Batch) -> Array:
        q = batch.unavailabilities
        slopes = gradient(bdd.diagram, bdd.roots[0], q, system.budget)
        rows = np.zeros((len(logic.groups), 2, q.shape[1]))
        for row, commons in zip(rows, logic.groups.values(), strict=True):
            for common, members in commons.items():
                row += q[common] * np.array([slopes[common], slopes[members].sum(axis=0)])
        return rows.reshape(-1, q.shape[1])

    effects = system.mean(measure, rule).reshape(-1, 2).tolist()
    return {
        name: added - removed
        for name, (added, removed) in zip(logic.groups, effects, strict=True)
        if added < 1.5 * removed
    }


def _drifting_tests(system: System) -> Iterator[Diagnostic]:
    timeline = system.timeline
    if not timeline or not timeline.long_run:
        return
    longest = max(tests.interval or 0.0 for tests, _ in timeline.timings)
    early = replace(timeline, end=longest * max(round(_LIFETIME / longest), 1))
    if timeline.end < 2.5 * early.end:
        return
    system = _with_diagram(system)
    whole = system.mean(system.probabilities, system.probability_rule)
    first = integrate(system.curve(system.probabilities), system.panels(early)).parts.sum(axis=1)
    for long_run, lifetime in zip(whole.tolist(), (first / early.end).tolist(), strict=True):
        apart = max(long_run, lifetime) > _DRIFTED * min(long_run, lifetime)
        if apart or (sil_of(lifetime) != sil_of(long_run) and not system.trees):
            yield _warning(
                system,
                system.trees[0] if system.trees else system.top,
                f"the mean of {_figure(system, long_run)} is over {timeline.end / HOURS['y']:,.0f} "
                f"years, in which the tests drift against one another; over the first "
                f"{format_time(early.end)} it is {_figure(system, lifetime)}. Give a mission",
            )
            return
