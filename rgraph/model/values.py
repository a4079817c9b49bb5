"""All the numbers of a model, evaluated and checked."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from rgraph.errors import ModelError
from rgraph.model import evaluate
from rgraph.model.chains import ChainData, read_chain
from rgraph.model.distributions import Distribution, read_distribution
from rgraph.model.elements import CcfGroup, Element, Event, HouseEvent, Markov, Parameter
from rgraph.model.evaluate import Scope, Value
from rgraph.model.events import EventData, read_event
from rgraph.model.groups import GroupData, check_members_alike, read_group
from rgraph.model.problems import Problems


@dataclass(frozen=True)
class Values:
    """Times are in hours and rates per hour. An event with no data is not in `events`."""

    parameters: dict[str, Value] = field(default_factory=dict)
    distributions: dict[str, Distribution] = field(default_factory=dict)
    events: dict[str, EventData] = field(default_factory=dict)
    houses: dict[str, bool] = field(default_factory=dict)
    groups: dict[str, GroupData] = field(default_factory=dict)
    chains: dict[str, ChainData] = field(default_factory=dict)


def read_values(
    parameters: Iterable[Parameter], elements: Mapping[str, Element], problems: Problems
) -> Values:
    """Evaluate the parameters, each given after those that it uses, and then all the rest."""
    values = Values()
    scope = values.parameters
    for parameter in parameters:
        value = problems.attempt(evaluate.evaluate, parameter.value, scope)
        if value is None:
            continue
        scope[parameter.name] = value
        if parameter.distribution and (
            spread := problems.attempt(read_distribution, parameter.distribution, value, scope)
        ):
            values.distributions[parameter.name] = spread
    for name, element in elements.items():
        match element:
            case Event() if event := read_event(element, scope, problems):
                values.events[name] = event
            case HouseEvent():
                values.houses[name] = bool(problems.attempt(_state, element, scope))
            case CcfGroup() if group := read_group(element, scope, problems):
                values.groups[name] = group
            case Markov() if chain := read_chain(element, scope, problems):
                values.chains[name] = chain
    for element in elements.values():
        if isinstance(element, CcfGroup):
            check_members_alike(element, values.events, problems)
    return values


def _state(house: HouseEvent, scope: Scope) -> bool:
    value = evaluate.evaluate(house.value, scope)
    if not isinstance(value, bool):
        raise ModelError.at(
            house.value.location, f"a house event is true or false, not {evaluate.describe(value)}"
        )
    return value
