"""Copies of gates for the paths of an event tree that set house events."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import networkx as nx

from rgraph.errors import ModelError
from rgraph.formats.openpsa.names import NameResolver
from rgraph.model.elements import BlockDiagram, Element, Gate, HouseEvent
from rgraph.model.expressions import Call, Expression, Name, Truth, walk

MAX_COPIES = 200_000


def names_in(formula: Expression) -> list[str]:
    return [part.name for part, _ in walk(formula) if isinstance(part, Name)]


def inputs_of(element: Element) -> list[str]:
    if isinstance(element, BlockDiagram):
        places = [place.block.name for link in element.links for place in link]
        return names_in(element.structure) if element.structure else places
    return names_in(element.formula) if isinstance(element, Gate) else []


class GateCopies:
    """A gate is copied only if one of the house events is under it, and once for each setting."""

    def __init__(self, elements: Iterable[Element], names: NameResolver) -> None:
        self._elements = {element.name: element for element in elements}
        self._names = names
        self._users: nx.DiGraph | None = None
        self._above: dict[str, set[str]] = {}  # by house event, with itself
        self._copies: dict[tuple[str, tuple[tuple[str, bool], ...]], str] = {}
        self.made: list[Element] = []
        self.originals: set[str] = set()

    def under(self, formula: Expression, houses: Mapping[str, bool]) -> Expression:
        """The formula as it is with the house events set so."""
        if not houses:
            return formula
        pending: list[tuple[str, str]] = []
        formula = self._rewrite(formula, houses, pending)
        while pending:
            name, copy = pending.pop()
            original = self._elements[name]
            if isinstance(original, Gate):
                changed = self._rewrite(original.formula, houses, pending)
                self.made.append(replace(original, name=copy, formula=changed))
            elif isinstance(original, HouseEvent):
                self.made.append(replace(original, name=copy, value=Truth(houses[name])))
            else:
                message = f"<set-house-event> is not supported within the block diagram '{name}'"
                raise ModelError.at(formula.location, message)
            if len(self.made) > MAX_COPIES:
                message = f"the limit is {MAX_COPIES:,} copies of gates for <set-house-event>"
                raise ModelError.at(formula.location, message)
        return formula

    def _rewrite(
        self, formula: Expression, houses: Mapping[str, bool], pending: list[tuple[str, str]]
    ) -> Expression:
        if isinstance(formula, Call):
            arguments = [self._rewrite(part, houses, pending) for part in formula.arguments]
            return replace(formula, arguments=tuple(arguments))
        if not isinstance(formula, Name):
            return formula
        name = formula.name
        setting = tuple(sorted(item for item in houses.items() if name in self._over(item[0])))
        if not setting:
            return formula
        if (name, setting) not in self._copies:
            words = ", ".join(house if state else f"not {house}" for house, state in setting)
            words = str(houses[name]).lower() if name in houses else words
            self._copies[name, setting] = self._names.unique(f"{name}[{words}]")
            self.originals.add(name)
            pending.append((name, self._copies[name, setting]))
        return replace(formula, name=self._copies[name, setting])

    def _over(self, house: str) -> set[str]:
        if self._users is None:
            self._users = nx.DiGraph()
            self._users.add_edges_from(
                (source, name) for name, e in self._elements.items() for source in inputs_of(e)
            )
        if house not in self._above:
            users = nx.descendants(self._users, house) if house in self._users else set()
            self._above[house] = {house, *users}
        return self._above[house]
