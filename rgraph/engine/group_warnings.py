"""Warnings about common-cause groups that make a result look better than it is."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TypeVar

import numpy as np

from rgraph.engine.common_cause import GroupLaws, overdrawn_members, split_group
from rgraph.engine.event_laws import event_laws
from rgraph.engine.hazards import Hazard
from rgraph.engine.instants import Instants, times_of
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.quadrature import Rule
from rgraph.engine.sil import sil_of
from rgraph.engine.system import Batch, System
from rgraph.engine.trials import Finding, figure, figure_name, finding, with_diagram
from rgraph.errors import LimitError, listing
from rgraph.model.elements import Event
from rgraph.model.evaluate import Array
from rgraph.model.event_trees import barriers_of
from rgraph.model.events import EventData
from rgraph.model.expressions import Call, Number
from rgraph.model.groups import same_data
from rgraph.model.values import Values

_T = TypeVar("_T")

_UNLIKE = 3.0  # the ratio of a group's worst member to its best, from which its effect is tried
_RAISED = 1.5  # the factor on the result that is worth a warning, if the SIL stays the same
_NEGLIGIBLE = 0.01  # a first-order effect, relative, below which a group is not tried
_LOWERED = 1e-6  # relative; well above the error of the integrals
_MOST_TRIED = 20  # groups of one top, or barriers of one tree: each takes a pass over the diagram
_MOST_WARNINGS = 5  # of one kind
_OVERHAULS_SEEN = 10  # the first so many show whether they keep in step with the tests
_GLANCES = (np.arange(1, 25) * (math.sqrt(5) - 1) / 2) % 1  # never in step with any tests


def _tried(names: Iterable[_T]) -> Iterator[_T]:
    for count, name in enumerate(names):
        if count == _MOST_TRIED:
            raise LimitError(f"only {_MOST_TRIED} groups, members or barriers are tried")
        yield name


def _compared(
    system: System, group: str, other: Callable[[Values], GroupLaws]
) -> tuple[Array, Array]:
    """Each top's mean probability at each point, as it is and with other laws for one group."""
    logic, question = system.logic, None
    if system.dynamic:
        from rgraph.engine.dynamic.network import Question

        question = Question(groups={group: other})

    def changed(batch: Batch) -> Array:
        laws, q = other(batch.case.values), batch.unavailabilities.copy()
        rows = batch.by_variant(q)
        for member in logic.members(group):
            rows[member] = laws.own[logic.names[member]].unavailability(batch.when)
        for variable in logic.groups[group]:
            law = laws.common.get(logic.commons[variable - len(logic.events) - 1].members)
            rows[variable] = law.unavailability(batch.when) if law else 0.0
        return q

    def measure(batch: Batch) -> Array:
        q = np.hstack([changed(part) for part in batch.parts])
        then = system.answer(question, batch, q) if question else system.chances(q)
        return np.vstack([system.probabilities(batch), then])

    now, then = np.split(system.points(measure, system.probability_rule), 2)
    return now, then


def _first_order(system: System, effect: Callable[[Array, Array, str], list[Array]]) -> Array:
    """Q and then each group's rows of `effect`, from the first top's gradient at a few times.

    It only picks the groups to try, and so may leave order out.
    """
    system = system.orderless()
    logic, timeline = system.logic, system.timeline
    rule = Rule.single(system.demand_time or 0.0)
    if timeline:
        when = Instants.just_before(_GLANCES * timeline.end, timeline.long_run)
        rule = Rule(when, np.full(len(when), 1 / len(when)))

    def measure(batch: Batch) -> Array:
        q = batch.unavailabilities
        slopes = system.slopes(q)
        return np.array([slopes[0], *(x for name in logic.groups for x in effect(q, slopes, name))])

    return system.mean(measure, rule)


def unlike_members(system: System) -> Iterator[Finding]:
    least = (name for name, group in system.groups.items() if group.base == "least")
    unlike = [name for name in least if _spread(system, name)[0] > _UNLIKE]
    if unlike:
        system = with_diagram(system)
    if len(unlike) > _MOST_WARNINGS and len(system.tops) == 1:

        def added(q: Array, slopes: Array, name: str) -> list[Array]:
            worst = q[system.logic.members(name)].max(axis=0)
            return [worst * slopes[list(system.logic.groups[name])].max(axis=0)]

        top, *effects = _first_order(system, added)
        effect = dict(zip(system.logic.groups, effects, strict=True))
        telling = (name for name in unlike if effect[name] > _NEGLIGIBLE * top)
        unlike = sorted(telling, key=lambda name: -effect[name])
    found = (each for name in _tried(unlike) for each in _with_worst_member(system, name))
    return islice(found, _MOST_WARNINGS)


def _sizes(system: System, name: str, values: Values) -> Array:
    """A row for each member: its probability or its mean hazard, in each variant.

    Where hidden and detected failures are shared apart, it is the hazard of the hidden ones.
    """
    end, group = np.array([system.model.mission or 1.0]), values.groups[name]
    by_mode = group.shares_by_mode(values.events)
    sizes = (
        Hazard.of(d).during(end, end) * (1 - by_mode * d.detected_share)
        if d.probability is None
        else d.probability
        for d in (values.events[member] for member in group.members)
    )
    return np.array(np.broadcast_arrays(*map(np.ravel, sizes)))


def _fail_alike(a: EventData, b: EventData) -> bool:
    keys = ("probability", "rate", "wear", "detected_share")
    return all(same_data(getattr(a, key), getattr(b, key)) for key in keys)


def _spread(system: System, name: str) -> tuple[float, str, str]:
    """The widest ratio of the worst member to the best in any variant, and those two."""
    members, widest = system.groups[name].members, (1.0, "", "")
    for case in system.variants.cases:
        first, *others = (case.values.events[member] for member in members)
        if all(_fail_alike(first, other) for other in others):
            continue
        sizes = _sizes(system, name, case.values)
        ratios = sizes.max(axis=0) / (sizes.min(axis=0) + 1e-200)
        column = sizes[:, ratios.argmax()]
        pair = members[column.argmin()], members[column.argmax()]
        widest = max(widest, (float(ratios.max()), *pair))
    return widest


def _with_worst_member(system: System, name: str) -> Iterator[Finding]:
    def of_worst(values: Values) -> GroupLaws:
        group, worst = values.groups[name], _sizes(system, name, values).argmax(axis=0)[:, None]
        marks = {member: 1.0 * (worst == index) for index, member in enumerate(group.members)}
        return split_group(group, values.events, system.apart, marks)

    pairs = zip(*(side.ravel().tolist() for side in _compared(system, name, of_worst)), strict=True)
    raised = [(a, b) for a, b in pairs if b > _RAISED * a or sil_of(b) < sil_of(a)]
    if raised:
        now, then = min(raised, key=lambda pair: pair[0] / pair[1])
        ratio, best, worst = _spread(system, name)
        better = f"is {ratio:.3g} times better than" if ratio < 1e100 else "never fails, unlike"
        message = (
            f"the common-cause share of '{name}' is that of its best member, '{best}', which "
            f"{better} '{worst}'. As a share of the worst it would give {figure(system, then)}, "
            f"and not {figure(system, now)}"
        )
        yield finding(system, f"unlike {name}", name, message)


def overdrawn_groups(system: System) -> Iterator[Finding]:
    for name, group in system.groups.items():
        cases = system.variants.cases if group.base != "least" else ()
        found = (overdrawn_members(c.values.groups[name], c.values.events) for c in cases)
        if members := list(dict.fromkeys(member for each in found for member in each)):
            message = (
                f"""with base = "{group.base}", the common-cause share of '{name}' is more than """
                f"all the failures of {listing(members)}. Such a member fails only by common "
                "cause, and more often than its own data say"
            )
            yield finding(system, f"overdrawn {name}", name, message)


def lowering_groups(system: System) -> Iterator[Finding]:
    if not system.groups:
        return
    tops = {system.top: system}
    if system.trees:  # a path with a success branch is rightly made less likely by common cause
        model, tree = system.model, system.trees[0]
        barriers = dict.fromkeys(b for x in system.trees for b in barriers_of(model.elements, x))
        made = (System(model, [b], system.budget, seed=system.seed, tree=tree) for b in barriers)
        tops = {each.top: exact_over_rifs(each) for each in made}
    for name in _tried(name for name, each in tops.items() if each.groups and not each.obstacle()):
        if not tops[name].logic.negated():
            top = with_diagram(tops[name])
            yield from _lowering_groups_of(top)
            yield from islice(_staggering_overhauls(top), _MOST_WARNINGS)


def _lowering_groups_of(system: System) -> Iterator[Finding]:
    def independent(name: str, values: Values) -> GroupLaws:
        members = values.groups[name].members
        laws = (event_laws(m, values.events[m], m in system.apart) for m in members)
        return GroupLaws({event: law for each in laws for event, law in each.items()}, {})

    suspects = _suspect_groups(system)
    for name in sorted(suspects, key=suspects.__getitem__)[:_MOST_WARNINGS]:
        now, alone = (x[0, 0] for x in _compared(system, name, partial(independent, name)))
        if now < alone * (1 - _LOWERED):
            message = (
                f"the common-cause group '{name}' lowers the {figure_name(system)} of "
                f"'{system.top}' by {100 * (1 - now / alone):.2g}%: where its members are not "
                "redundant, one common failure counts in place of several. So a worse member can "
                "give a better result"
            )
            yield finding(system, f"{name} lowers {system.top}", name, message)


def _staggering_overhauls(system: System) -> Iterator[Finding]:
    """Overhauls between the tests act as staggered tests on the common failures that tests miss."""
    model = system.model
    # Members that split a probability share all their tests, and cannot be changed one by one.
    groups = (group for group in system.groups.values() if not group.splits_probability)
    members = (m for group in groups for m in group.members if m in system.logic.variable)
    suspects = [model.elements[name] for name in members if _overhauls_between_tests(system, name)]
    # Of the copies that a template makes, one is enough.
    unlike = {event.attributes: event for event in suspects if isinstance(event, Event)}
    for event in _tried(unlike.values()):
        halved = tuple(
            replace(a, value=Call("*", (a.value, Number(0.5)))) if a.name == "test_coverage" else a
            for a in event.attributes
        )
        changed = model.with_elements([replace(event, attributes=halved)], {})
        tree = system.trees[0] if system.trees else None
        worse = System(changed, system.tops, system.budget, seed=system.seed, tree=tree)
        rule = system.probability_rule
        now, then = (x.mean(x.probabilities, rule)[0] for x in (system, exact_over_rifs(worse)))
        if then < now * (1 - _LOWERED):
            message = (
                f"the overhauls of '{event.name}' fall between its tests, and act as staggered "
                "tests on the common failures that these miss. So a lower 'test_coverage' can "
                f"lower the {figure_name(system)}: half of it would give {figure(system, then)}, "
                f"and not {figure(system, now)}"
            )
            yield finding(system, f"overhauls of {event.name}", event.name, message)


def _overhauls_between_tests(system: System, name: str) -> bool:
    for case in system.variants.cases:
        data = case.values.events[name]
        if system.timeline and data.overhaul.times and data.partial_coverage is None:
            tests, overhauls = (
                times_of(x, system.timeline.end) for x in (data.test, data.overhaul)
            )
            if not np.isclose(overhauls[:_OVERHAULS_SEEN, None], tests).any(axis=1).all():
                return True
    return False


def _suspect_groups(system: System) -> Mapping[str, float]:
    """Those whose effect may be negative, with that effect to first order."""
    groups = system.logic.groups

    def added_and_removed(q: Array, slopes: Array, name: str) -> list[Array]:
        added = removed = np.zeros(q.shape[1])
        for common, members in groups[name].items():
            added = added + q[common] * slopes[common]
            removed = removed + q[common] * slopes[members].sum(axis=0)
        return [added, removed]

    effects = _first_order(system, added_and_removed)[1:].reshape(-1, 2).tolist()
    pairs = zip(groups, effects, strict=True)
    return {name: added - removed for name, (added, removed) in pairs if added < 1.5 * removed}
