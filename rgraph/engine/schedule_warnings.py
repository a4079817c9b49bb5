"""Warnings about the times of tests, beside the mission, the demands and one another."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rgraph.engine.event_laws import detection_shares
from rgraph.engine.hazards import Hazard
from rgraph.engine.mechanisms import Hidden
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.quadrature import integrate
from rgraph.engine.sil import sil_of
from rgraph.engine.system import System
from rgraph.engine.trials import Finding, figure, figure_name, finding, with_diagram
from rgraph.errors import listing
from rgraph.model.attributes import Schedule
from rgraph.model.event_trees import paths_of
from rgraph.model.events import EventData
from rgraph.model.operators import inputs_first
from rgraph.model.units import HOURS, format_time

_APART = 1.1  # the ratio of two means from which their difference is worth a warning
_LIFETIME = 10 * HOURS["y"]
_TELLING_DEMANDS = 0.01  # the share of all demands that the busiest variants must have


def _timed_events(system: System) -> Iterator[tuple[str, EventData]]:
    """Each event that varies with time, in each case: its coverage may differ between them."""
    for case in system.variants.cases if system.timeline else ():
        for name in system.events:
            data = case.values.events.get(name)
            if data and data.probability is None:
                yield name, data


def hidden_shares(data: EventData) -> list[tuple[float, Schedule]]:
    """Each share of its failures that stays hidden, and the tests that find it."""
    ways = () if Hazard.of(data).is_zero else detection_shares(data)
    found = [(float(np.max(x)), way.schedule) for x, way in ways if isinstance(way, Hidden)]
    return [(share, tests) for share, tests in found if share]


def _last_gap(tests: Schedule, mission: float) -> float:
    """The time between the tests that the end of the mission lies between, or 0 if none follows."""
    end = mission * (1 + 1e-9)
    if tests.interval:
        return tests.times[0] if tests.times[0] > end else tests.interval
    earlier = [0.0, *(time for time in tests.times if time <= end)]
    return next((time - earlier[-1] for time in tests.times if time > end), 0.0)


def tests_beyond_mission(system: System) -> Iterator[Finding]:
    if (mission := system.model.mission) is None:
        return
    late: dict[str, dict[str, float]] = defaultdict(dict)
    for name, data in _timed_events(system):
        for what, tests in (("test", data.test), ("overhaul", data.overhaul)):
            is_late = tests.times and (gap := _last_gap(tests, mission)) > mission * (1 + 1e-9)
            if is_late and any(tests is each for _, each in hidden_shares(data)):
                late[what][name] = gap
    for what, gaps in late.items():
        name, gap = next(iter(gaps.items()))
        message = (
            f"no whole {what} interval of {listing(gaps)} falls within the mission of "
            f"{format_time(mission)}, which is {100 * mission / gap:.3g}% of one for '{name}'. So "
            "the mean is lower than that over one interval"
        )
        yield finding(system, f"late {what}", name, message)


def frequent_overhauls(system: System) -> Iterator[Finding]:
    end = system.model.mission or math.inf
    names = [
        name
        for name, data in _timed_events(system)
        if data.overhaul.times
        and data.partial_coverage is None
        and data.overhaul.longest_gap(end) < data.test.longest_gap(end)
        and hidden_shares(data)
    ]
    if names:
        message = (
            f"the overhauls of {listing(dict.fromkeys(names))} come more often than the tests, but "
            "find only what the tests miss, so a lower 'test_coverage' can lower the "
            + figure_name(system)
        )
        yield finding(system, "frequent overhauls", names[0], message)


def frequent_demands(system: System) -> Iterator[Finding]:
    for tree in system.trees if system.timeline else ():
        frequency = _demand_frequency(system, tree)
        suspects = [(n, d) for n, d in _timed_events(system) if _demands(system, d, frequency)]
        if not suspects:
            continue
        reached = chance_of_demand(system, tree)
        found: dict[str, float] = defaultdict(float)
        for name, data in suspects:
            found[name] = max(found[name], _demands(system, data, frequency * reached[name]))
        if names := [name for name, count in found.items() if count]:
            most = float(f"{max(found.values()):.3g}")
            message = (
                f"demands outnumber tests: '{tree}' makes up to {most:,g} demands "
                f"between the tests of {listing(names)}. A demand would reveal a hidden failure, "
                "so the frequencies of the failures are too high; judge a barrier in high demand "
                "by its PFH"
            )
            yield finding(system, f"demands of {tree}", tree, message)


def _demand_frequency(system: System, tree: str) -> float:
    """The initiator's highest frequency, but for variants that bring hardly any demands."""
    if (found := system.variants.initiator_distribution(system.model, tree, system.budget)) is None:
        return 0.0
    frequencies, chances = found
    order = np.argsort(-frequencies)
    demands = np.cumsum((chances * frequencies)[order])
    return float(frequencies[order[np.argmax(demands >= _TELLING_DEMANDS * demands[-1])]])


def _demands(system: System, data: EventData, frequency: float) -> float:
    """The most demands between two tests; 0 unless they matter as one in each interval would."""
    assert system.timeline
    counts = [(s, frequency * x.longest_gap(system.timeline.end)) for s, x in hidden_shares(data)]
    if max((count for _, count in counts), default=0.0) <= 1 + 1e-9:
        return 0.0
    # With x demands in an interval, a failure is hidden for 2(x - 1 + exp(-x))/x² of the time.
    left = sum(2 * share * (1 + math.expm1(-x) / x) for share, x in counts if x)
    matters = left < 2 / math.e * sum(share * x for share, x in counts)
    return max(count for _, count in counts) if matters else 0.0


def chance_of_demand(system: System, tree: str) -> dict[str, float]:
    """For each event, the chance that the initiator gets as far as a barrier that holds it."""
    model = system.model
    paths = paths_of(model.elements, tree)
    whole = System(model, [p.name for p in paths], system.budget, seed=system.seed, tree=tree)
    whole = exact_over_rifs(whole)
    if whole.obstacle():
        return defaultdict(lambda: 1.0)
    whole = with_diagram(whole)
    probabilities = whole.mean(whole.probabilities, whole.probability_rule).tolist()
    reached: dict[str, float] = defaultdict(float)
    for path, chance in zip(paths, probabilities, strict=True):
        for condition in path.conditions:
            reached[condition.node] += chance
    # In a tree with paths left out, the first barrier is met all the same.
    reached |= {path.conditions[0].node: 1.0 for path in paths if path.conditions}
    chances: dict[str, float] = defaultdict(float)
    for barrier, chance in reached.items():
        for name in inputs_first(model.graph, [barrier]):
            chances[name] = max(chances[name], min(chance, 1.0))
    return chances


def drifting_tests(system: System) -> Iterator[Finding]:
    timeline = system.timeline
    if not timeline or not timeline.long_run:
        return
    longest = max(tests.interval or 0.0 for tests, _ in timeline.timings)
    early = replace(timeline, end=longest * max(round(_LIFETIME / longest), 1))
    if timeline.end < 2.5 * early.end:
        return
    system = with_diagram(system)
    whole = system.mean(system.probabilities, system.probability_rule)
    first = integrate(system.curve(system.probabilities), system.panels(early)).parts.sum(axis=1)
    for long_run, lifetime in zip(whole.tolist(), (first / early.end).tolist(), strict=True):
        apart = max(long_run, lifetime) > _APART * min(long_run, lifetime)
        if apart or (sil_of(lifetime) != sil_of(long_run) and not system.trees):
            message = (
                f"the mean of {figure(system, long_run)} is over {timeline.end / HOURS['y']:,.0f} "
                f"years, in which the tests drift against one another; over the first "
                f"{format_time(early.end)} it is {figure(system, lifetime)}. Give a mission"
            )
            yield finding(system, "drift", system.trees[0] if system.trees else system.top, message)
            return


def favourable_end(system: System) -> Iterator[Finding]:
    """A tested barrier that is taken at the end of the mission may just have been renewed."""
    if system.demand_time is None or not any(
        x.times for each in system.features for x, _ in each.timings
    ):
        return
    system = with_diagram(system)
    means = system.over_mission
    at_end = system.mean(system.probabilities, system.probability_rule)
    average = means.mean(means.probabilities, means.probability_rule)
    top = int(np.argmax(average / (at_end + average + 1e-300)))
    if average[top] > _APART * at_end[top]:
        message = (
            f"'{system.tops[top]}' is {at_end[top]:.6g} at the end of the mission, soon after a "
            f"test, where it is taken; its mean over the mission is {average[top]:.6g}"
        )
        yield finding(system, "favourable end", system.trees[0], message)
