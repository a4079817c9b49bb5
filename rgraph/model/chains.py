"""The data of a Markov model: its states and the rates between them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import networkx as nx

from rgraph.errors import listing, suggestion
from rgraph.model import evaluate
from rgraph.model.attributes import SCHEDULE, Schedule
from rgraph.model.elements import Markov
from rgraph.model.evaluate import Magnitude, Scope
from rgraph.model.expressions import Attribute, Items, Name
from rgraph.model.problems import Problems


@dataclass(frozen=True, slots=True)
class ChainData:
    """`timed` has the transitions that are made at set times, in written order."""

    states: tuple[str, ...]  # in order of first mention
    start: str
    down: frozenset[str]
    rates: Mapping[tuple[str, str], Magnitude]
    timed: tuple[tuple[str, str, Schedule], ...] = ()

    @property
    def timed_failures(self) -> list[tuple[str, str, Schedule]]:
        """Those of the `timed` that lead from an up state to a down state."""
        return [each for each in self.timed if each[0] not in self.down and each[1] in self.down]

    def unrepaired(self) -> ChainData:
        """With no way out of a down state."""
        rates = {pair: rate * (pair[0] not in self.down) for pair, rate in self.rates.items()}
        timed = tuple(each for each in self.timed if each[0] not in self.down)
        return replace(self, rates=rates, timed=timed)


def read_chain(markov: Markov, scope: Scope, problems: Problems) -> ChainData | None:
    before = len(problems.errors)
    mentions: dict[str, Name] = {}
    rates: dict[tuple[str, str], Magnitude | None] = {}
    timed: list[tuple[str, str, Schedule | None]] = []
    for transition in markov.transitions:
        origin, target = transition.origin, transition.target
        mentions.setdefault(origin.name, origin)
        mentions.setdefault(target.name, target)
        pair = (origin.name, target.name)
        if origin.name == target.name:
            problems.add(target.location, f"state '{origin.name}' cannot lead to itself")
        if transition.periodic:
            times = problems.attempt(SCHEDULE.read, transition.rate, scope, "'every'")
            if times and any((origin.name, times) == (x, other) for x, _, other in timed):
                message = f"state '{origin.name}' already has a transition at these times"
                problems.add(origin.location, message)
            timed.append((*pair, times))
            continue
        if pair in rates and origin.name != target.name:
            problems.add(
                origin.location,
                f"the transition from '{pair[0]}' to '{pair[1]}' is given twice; add the rates",
            )
        rates[pair] = problems.attempt(evaluate.rate, transition.rate, scope, "a transition's rate")
    if not mentions:
        problems.add(markov.location, f"Markov model '{markov.name}' needs transitions")
        return None

    given = problems.attributes(markov.attributes, ("start", "down"))
    start, down = (
        _states(markov, name, given.get(name), mentions, problems) for name in ("start", "down")
    )
    if len(start) > 1:
        problems.add(given["start"].value.location, "'start' is one state")
    elif start:
        reached = nx.descendants(nx.DiGraph([*rates, *(each[:2] for each in timed)]), start[0]) | {
            start[0]
        }
        for state, mention in mentions.items():
            if state not in reached:
                problems.add(
                    mention.location, f"state '{state}' cannot be reached from '{start[0]}'"
                )
    known = {pair: rate for pair, rate in rates.items() if rate is not None}
    tests = tuple((origin, target, times) for origin, target, times in timed if times)
    if len(problems.errors) > before or len(known) + len(tests) < len(rates) + len(timed):
        return None
    data = ChainData(tuple(mentions), start[0], frozenset(down), known, tests)
    failing = {origin for origin, _, _ in data.timed_failures}
    if len({times for origin, _, times in tests if origin in failing}) > 1:
        problems.add(
            markov.location,
            f"in '{markov.name}', 'every' leads into a down state from {listing(sorted(failing))}; "
            "all the transitions with 'every' out of such states must have the same times",
        )
    return data


def _states(
    markov: Markov,
    name: str,
    attribute: Attribute | None,
    states: Mapping[str, Name],
    problems: Problems,
) -> list[str]:
    if attribute is None or attribute.value == Items(()):
        problems.add(markov.location, f"Markov model '{markov.name}' needs a '{name}' state")
        return []
    value = attribute.value
    found = []
    for item in value.items if isinstance(value, Items) else (value,):
        if not isinstance(item, Name):
            problems.add(item.location, f"'{name}' takes the names of states")
        elif item.name not in states:
            problems.add(
                item.location, f"unknown state '{item.name}'{suggestion(item.name, states)}"
            )
        else:
            found.append(item.name)
    return found
