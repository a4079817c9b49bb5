"""Warnings of results that are right by the manual, but would mislead."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from rgraph.engine import device_warnings, group_warnings, schedule_warnings
from rgraph.engine.initiator_warnings import unrestored_initiators
from rgraph.engine.logic_warnings import logic_warnings
from rgraph.engine.over_rifs import exact_over_rifs
from rgraph.engine.system import System
from rgraph.engine.trials import Finding, finding
from rgraph.errors import Diagnostic, LimitError
from rgraph.model.event_trees import promises

_Check = Callable[[System], Iterable[Finding]]
_OF_MEANS: list[_Check] = [
    schedule_warnings.tests_beyond_mission,
    schedule_warnings.frequent_demands,
    schedule_warnings.frequent_overhauls,
]


def model_warnings(system: System, averaged: bool = True) -> tuple[Diagnostic, ...]:
    """For a top event. `averaged` is false if the result is that at one time."""
    return (*logic_warnings(system), *data_warnings(system, averaged))


def data_warnings(system: System, averaged: bool = True) -> tuple[Diagnostic, ...]:
    """Those that rest on numbers. They also serve for all the paths of an event tree."""
    return tuple(warnings_by_kind(system, averaged).values())


def warnings_by_kind(system: System, averaged: bool) -> dict[str, Diagnostic]:
    """The same, each under a key that does not change with its numbers."""
    system = exact_over_rifs(system)
    of_means = [schedule_warnings.drifting_tests, schedule_warnings.favourable_end] * averaged
    return system.once(
        ("warnings", averaged),
        lambda: (
            point_warnings(system, averaged)
            | _found(system, [group_warnings.lowering_groups, *of_means])
            | _found(system, [device_warnings.doubtful_data])
        ),
    )


def point_warnings(system: System, averaged: bool) -> dict[str, Diagnostic]:
    """Those that are cheap enough for each point of a study."""
    of_groups: list[_Check] = [group_warnings.unlike_members, group_warnings.overdrawn_groups]
    of_initiators = {} if system.obstacle() else dict(unrestored_initiators(system))
    return _found(system, [*_OF_MEANS * averaged, *of_groups]) | of_initiators


def _found(system: System, checks: list[_Check]) -> dict[str, Diagnostic]:
    found: dict[str, Diagnostic] = {}
    for check in checks if system.events and not system.obstacle() else ():
        try:
            found.update(check(system))
        except LimitError as error:
            message = f"the checks for misleading results were cut short: {error.cause}"
            found.update([finding(system, "cut short", system.top, message)])
    return found


def path_sum_warnings(system: System, tree: str, total: float) -> Iterator[Diagnostic]:
    """`total` is the sum of the probabilities of a tree's paths."""
    elements = system.model.elements
    # `complete = false` says that there is a gap, but with `disjoint = false` no note shows it.
    expected = not promises(elements[tree], elements, "complete", written_only=True)
    expected &= promises(elements[tree], elements, "disjoint")
    if total > 1 + 1e-6:
        cause = "they overlap, so each end state is the union of its paths, and not their sum"
    elif total < 1 - 1e-6 and not expected:
        cause = "some outcomes of the barriers are on no path, and so in no end state"
        if system.model.substitution_rules:
            cause = "the states that the substitutions rule out, or that no path has, are left out"
    else:
        return
    message = f"the paths of '{tree}' sum to {total:.6g}: {cause}"
    yield Diagnostic(message, elements[tree].location, "warning")
