"""The parameters of a model: reduced in the order of their use, and then given units."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from rgraph.errors import ModelError
from rgraph.formats.openpsa.checks import XmlChecks
from rgraph.formats.openpsa.deviates import WITH_UNIT, mean_and_distribution
from rgraph.formats.openpsa.dimensions import Dimensions
from rgraph.formats.openpsa.expressions import DEVIATES
from rgraph.formats.openpsa.reduction import Reducer
from rgraph.model import evaluate, units
from rgraph.model.elements import CcfGroup, Element, Event, EventTree, Parameter, Unreadable
from rgraph.model.evaluate import AlreadyReportedError, Quantity
from rgraph.model.expressions import MAX_NESTING, Call, Expression, Name, Number, Truth, walk

_WITH_ATTRIBUTES = Event | CcfGroup | EventTree
_DECLARED = {"hours": units.TIME, "hours-1": units.RATE}  # any other unit makes a plain number


class Parameters:
    """`own` are the file's parameters as written; `others` come from `.rg` text."""

    def __init__(
        self,
        own: Iterable[Parameter],
        declared: Mapping[str, str],
        others: Iterable[Element],
        reducer: Reducer,
        checks: XmlChecks,
    ) -> None:
        self._reducer, self._checks = reducer, checks
        self.dimensions = Dimensions(reducer.value)
        self.dimensions.of |= {n: _DECLARED.get(unit, units.NUMBER) for n, unit in declared.items()}
        written = {parameter.name: parameter for parameter in own}
        foreign = {e.name: e for e in others if isinstance(e, Parameter) and _shallow(e.value)}
        self._reduced: dict[str, Element] = {}  # each after those that it uses
        for parameter in _inputs_first(foreign | written):
            name = parameter.name
            if name not in written:
                self._learn(parameter, written)
                continue
            reduced = checks.attempt(self._reduce, parameter)
            if reduced is None:
                reducer.broken.add(name)
                self._reduced[name] = Unreadable(name)
            elif isinstance(reduced, Parameter):
                self._reduced[name] = reduced
                self._note_value(reduced)

    def _note_value(self, parameter: Parameter) -> None:
        reducer, value = self._reducer, parameter.value
        if isinstance(value, Truth) or getattr(value, "name", None) in reducer.truths:
            reducer.truths.add(parameter.name)
        if (number := reducer.value(value)) is not None:
            reducer.values[parameter.name] = number

    def _learn(self, parameter: Parameter, written: Mapping[str, Parameter]) -> None:
        """The value and the dimension of a parameter that has its units already."""
        self._note_value(parameter)
        known, scope = self.dimensions.of, {}
        for name in _inputs(parameter):
            if name in written:
                known.setdefault(name, units.NUMBER)
            if name in known and name in self._reducer.values:
                scope[name] = Quantity(self._reducer.values[name], known[name])
        with suppress(ModelError, AlreadyReportedError):  # the model reports it
            if isinstance(value := evaluate.evaluate(parameter.value, scope), Quantity):
                known[parameter.name] = value.dimension

    def _reduce(self, parameter: Parameter) -> Parameter | bool:
        """True for one that is written out where it is used."""
        reducer, value = self._reducer, parameter.value
        if isinstance(value, Truth) or getattr(value, "name", None) in reducer.truths:
            return parameter
        if not isinstance(value, Call) or value.function not in DEVIATES:
            return reducer.write_out(parameter.name, value) or replace(
                parameter, value=reducer.number(value)
            )
        deviate = replace(value, arguments=tuple(map(reducer.number, value.arguments)))
        mean, distribution = mean_and_distribution(deviate, reducer.decide)
        if not _names_in(mean) and mean.parts() and (number := reducer.value(mean)) is not None:
            mean = Number(float(f"{number:.15g}"), location=value.location)
        if value.function == "beta-deviate":
            self.dimensions.of[parameter.name] = units.NUMBER
        if value.function == "histogram" and value.location:
            self._checks.warn_once(
                value.location,
                "a <histogram> is read as SCRAM reads it, each <bin> as an upper edge and a "
                "weight; by the specification the second would be the value that is drawn",
            )
        return replace(parameter, value=mean, distribution=distribution)

    def with_units(
        self, elements: list[Element], preferred: Mapping[str, Mapping[float, str]]
    ) -> list[Element]:
        """The elements, with each parameter as it was reduced, and all their numbers with units."""
        dimensions = self.dimensions
        computed = set()
        for element in elements:
            if isinstance(element, _WITH_ATTRIBUTES):
                for attribute in element.attributes:
                    if not isinstance(attribute.value, Number):
                        dimensions.demand(attribute.value)
                        computed.add(element.name)
        for parameter in reversed(self._reduced.values()):
            if isinstance(parameter, Parameter):
                dimension = dimensions.settle(parameter.name, parameter.value)
                dimensions.demand(parameter.value, dimension)
                for keyword in parameter.distribution.keywords if parameter.distribution else ():
                    dimensions.demand(keyword.value, dimension * (keyword.name in WITH_UNIT))
        finished = []
        for element in elements:
            if isinstance(element, Parameter):
                if element.name not in self._reduced:
                    continue
                element = self._reduced[element.name]
            elif element.name not in computed and element.name not in preferred:
                finished.append(element)
                continue
            finished.append(self._with_units(element, preferred.get(element.name, {})))
        return finished

    def _with_units(self, element: Element, preferred: Mapping[float, str]) -> Element:
        give = self.dimensions.with_units
        if isinstance(element, Parameter) and element.name not in self._reducer.truths:
            dimension, spread = self.dimensions.of[element.name], element.distribution
            if spread:
                dimensional = {d: unit for d, unit in preferred.items() if d}
                keywords = (
                    replace(k, value=give(k.value, dimension * (k.name in WITH_UNIT), dimensional))
                    for k in spread.keywords
                )
                spread = replace(spread, keywords=tuple(keywords))
            return replace(
                element, value=give(element.value, dimension, preferred), distribution=spread
            )
        if isinstance(element, _WITH_ATTRIBUTES):
            if not preferred and all(isinstance(a.value, Number) for a in element.attributes):
                return element
            attributes = (
                replace(a, value=give(a.value, None, preferred)) for a in element.attributes
            )
            return replace(element, attributes=tuple(attributes))
        return element


def _shallow(expression: Expression) -> bool:
    return all(depth <= MAX_NESTING for _, depth in walk(expression))


def _names_in(expression: Expression) -> list[str]:
    return [part.name for part, _ in walk(expression) if isinstance(part, Name)]


def _inputs(parameter: Parameter) -> list[str]:
    return _names_in(parameter.value)


def _inputs_first(parameters: Mapping[str, Parameter]) -> list[Parameter]:
    """Those on a cycle, which the model reports, come last."""
    sorter = TopologicalSorter({name: _inputs(p) for name, p in parameters.items()})
    order: dict[str, None] = {}
    with suppress(CycleError):
        sorter.prepare()
    while ready := sorter.get_ready():
        order |= dict.fromkeys(ready)
        sorter.done(*ready)
    return [parameters[name] for name in order | dict.fromkeys(parameters) if name in parameters]
