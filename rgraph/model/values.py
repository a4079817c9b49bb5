"""All the numbers of a model, evaluated and checked."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from rgraph.errors import ModelError
from rgraph.model import evaluate, units
from rgraph.model.chains import ChainData, read_chain
from rgraph.model.couplings import SWITCH_FAILURE, probability_of
from rgraph.model.distributions import Distribution, read_distribution
from rgraph.model.elements import (
    Cause,
    CcfGroup,
    Dependency,
    Element,
    Event,
    EventTree,
    HouseEvent,
    Markov,
    Mode,
    Parameter,
    Rif,
    Switch,
)
from rgraph.model.evaluate import Magnitude, Quantity, RifState, Scope, StateIndex, Value
from rgraph.model.event_trees import TreeData, read_tree
from rgraph.model.events import EventData, read_event
from rgraph.model.expressions import Expression
from rgraph.model.groups import GroupData, check_members_alike, read_group
from rgraph.model.influence import CauseData, ModeData, read_cause, read_mode
from rgraph.model.problems import Problems
from rgraph.model.rifs import RifData, read_rif, states_of

PosteriorMean = Callable[[Mapping[str, StateIndex]], Magnitude]  # given the RIFs' states


@dataclass(frozen=True)
class Values:
    """Times are in hours and rates per hour. An event with no data is not in `events`.

    `parameters` is the scope of all expressions: it also has the house events, RIFs, causes, modes
    and totals. `chances` has the probability of each switch's failure, and of each dependency
    that has one.
    """

    parameters: dict[str, Value] = field(default_factory=dict)
    distributions: dict[str, Distribution] = field(default_factory=dict)
    events: dict[str, EventData] = field(default_factory=dict)
    houses: dict[str, bool] = field(default_factory=dict)
    groups: dict[str, GroupData] = field(default_factory=dict)
    chains: dict[str, ChainData] = field(default_factory=dict)
    rifs: dict[str, RifData] = field(default_factory=dict)
    causes: dict[str, CauseData] = field(default_factory=dict)
    modes: dict[str, ModeData] = field(default_factory=dict)
    trees: dict[str, TreeData] = field(default_factory=dict)
    chances: dict[str, Magnitude] = field(default_factory=dict)


@dataclass(frozen=True)
class Setting:
    """What a batch of variants sets. Each array is a column, with a row for each variant.

    Attributes:
        states: the index of each RIF's state. Any other RIF is in its first.
        parameters: values that take the place of the written ones.
        draw: gives the values of each other parameter that has a distribution.
        rifs: tables that are known already, and so are not read again.
        means: what parameters and events take once counts of failures have updated them. By
            default the model's own, or none where parameters are drawn.
    """

    states: Mapping[str, StateIndex] = field(default_factory=dict)
    parameters: Mapping[str, Value] = field(default_factory=dict)
    draw: Callable[[str, Distribution], Magnitude] | None = None
    rifs: Mapping[str, RifData] = field(default_factory=dict)
    means: Mapping[str, PosteriorMean] | None = None


def read_values(
    ordered: Iterable[Element],
    elements: Mapping[str, Element],
    problems: Problems,
    setting: Setting,
    known: Scope | None = None,
) -> Values:
    """Evaluate the `ordered` elements, each of which comes after the values that it uses."""
    values = Values(dict(known or {}))
    scope, means = values.parameters, setting.means or {}
    groups = []
    for element in ordered:
        name = element.name
        match element:
            case Event() if event := read_event(element, scope, problems):
                if name in means:
                    key = "rate" if event.probability is None else "probability"
                    mean: dict[str, Any] = {key: means[name](setting.states)}
                    mean |= {} if event.du is None else {"du": mean[key]}
                    event = replace(event, **mean)
                values.events[name] = event
            case Parameter():
                problems.attempt(_read_parameter, element, values, setting)
            case HouseEvent():
                scope[name] = values.houses[name] = bool(problems.attempt(_state, element, scope))
            case CcfGroup():
                groups.append(element)
                if group := read_group(element, scope, problems):
                    values.groups[name] = group
            case Markov() if chain := read_chain(element, scope, problems):
                values.chains[name] = chain
            case Rif():
                rif = setting.rifs.get(name) or read_rif(element, scope, problems)
                if rif:
                    values.rifs[name] = rif
                if rif or len(states_of(element)) > 1 or not (element.attributes or element.rows):
                    scope[name] = RifState(states_of(element), setting.states.get(name, 0))
            case Cause() if cause := read_cause(element, scope, problems):
                values.causes[name] = cause
                scope[name] = Quantity(cause.mean_score)
            case Mode() if mode := read_mode(element, scope, problems):
                values.modes[name] = mode
                scope[name] = Quantity(mode.rate, units.RATE)
            case EventTree():
                values.trees[name] = read_tree(element, elements, scope, problems)
            case Switch(value=value):
                problems.attempt(_read_chance, name, value, SWITCH_FAILURE, values)
            case Dependency() if written := probability_of(element):
                problems.attempt(_read_chance, name, written, "probability", values)
    for each in groups:
        check_members_alike(each, values.events, problems)
    return values


def _read_chance(name: str, value: Expression, what: str, values: Values) -> None:
    values.chances[name] = evaluate.fraction(value, values.parameters, f"'{what}'")


def _read_parameter(parameter: Parameter, values: Values, setting: Setting) -> None:
    name, scope = parameter.name, values.parameters
    if name in setting.parameters:
        scope[name] = setting.parameters[name]
        return
    value = scope[name] = evaluate.evaluate(parameter.value, scope)
    if parameter.distribution:
        spread = values.distributions[name] = read_distribution(
            parameter.distribution, value, scope
        )
        if setting.draw and isinstance(value, Quantity):
            scope[name] = Quantity(setting.draw(name, spread), value.dimension)
    if setting.means and name in setting.means and isinstance(value, Quantity):
        scope[name] = Quantity(setting.means[name](setting.states), value.dimension)


def _state(house: HouseEvent, scope: Scope) -> bool:
    value = evaluate.evaluate(house.value, scope)
    if not isinstance(value, bool):
        raise ModelError.at(
            house.value.location, f"a house event is true or false, not {evaluate.describe(value)}"
        )
    return value
