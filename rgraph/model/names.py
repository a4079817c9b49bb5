"""The model's one namespace: doubled names, unknown names, and names of the wrong kind."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping

from rgraph.errors import suggestion
from rgraph.model import units
from rgraph.model.elements import Element, EndState, Parameter
from rgraph.model.evidence import RATE_KINDS
from rgraph.model.expressions import MAX_NESTING, By, Expression, Name, Number, is_deeper, walk
from rgraph.model.problems import Problems

_MAX_SUGGESTIONS = 50  # each one searches all the names
_VALUE_KINDS = (*RATE_KINDS, "house")


def holder_name(name: str, defined: Container[str]) -> str:
    """The name itself, or that of what holds this inline input; "" if neither is defined."""
    while name and name not in defined:
        name = name.rpartition(".")[0]
    return name


def index_elements(elements: Iterable[Element], problems: Problems) -> dict[str, Element]:
    index: dict[str, Element] = {}
    for element in elements:
        first = index.setdefault(element.name, element)
        if first.kind == "unreadable":
            index[element.name] = element
        elif first is not element and element.kind != "unreadable":
            place = f" at {first.location}" if first.location else ""
            problems.add(
                element.location,
                f"'{element.name}' is already defined, as the {first.noun}{place}; "
                "rename or remove one of the two",
            )
    return index


class Names:
    def __init__(self, elements: Mapping[str, Element], problems: Problems) -> None:
        self.elements = elements
        self._problems = problems

    def too_deep(self, expression: Expression) -> bool:
        if not is_deeper(expression, MAX_NESTING):
            return False
        node = next(node for node, depth in walk(expression) if depth > MAX_NESTING)
        self._problems.add(node.location, f"the limit on nesting is {MAX_NESTING} levels")
        return True

    def full_names(self, name: str, kinds: tuple[str, ...]) -> list[str]:
        """What a name may mean. An end state may be named without its tree."""
        if name in self.elements and self.elements[name].kind in kinds:
            return [name]
        states = (e for e in self.elements.values() if isinstance(e, EndState) and e.kind in kinds)
        return [state.name for state in states if state.name == f"{state.tree}.{name}"]

    def inputs_of(self, expression: Expression) -> list[str]:
        """The parameters, rates, house events and RIFs that a value uses."""
        found = []
        for node, _ in walk(expression) if expression.parts() else ((expression, 0),):
            if isinstance(node, Name) and self.resolve(node, _VALUE_KINDS, "parameter"):
                found.append(node.name)
            elif isinstance(node, By) and self.resolve(node.rif, ("rif",), "RIF"):
                found.append(node.rif.name)
            elif isinstance(node, Number) and node.tight:
                name = node.unit[1:]
                if isinstance(self.elements.get(name), Parameter):
                    self._problems.add(
                        node.location,
                        f"'{name}' is both a unit and a parameter; write '{node.value:g} /{name}' "
                        f"for the rate, or '{node.value:g} / {name}' for the division",
                    )
        return found

    def resolve(self, name: Name, kinds: tuple[str, ...], wanted: str) -> bool:
        element = self.elements.get(name.name)
        if element is not None and element.kind in kinds:
            return True
        if element is None and self._within_unreadable(name.name):
            pass
        elif element is None:
            hint = self._hint(name.name, kinds)
            self._problems.add(name.location, f"unknown {wanted} '{name.name}'{hint}")
        elif element.kind != "unreadable":
            self._problems.add(
                name.location,
                f"'{name.name}' is {_a(element.noun)}, but {_a(wanted)} is needed here",
            )
        return False

    def _within_unreadable(self, name: str) -> bool:
        owners = (self.elements.get(name[:at]) for at, c in enumerate(name) if c == ".")
        return any(owner is not None and owner.kind == "unreadable" for owner in owners)

    def _hint(self, name: str, kinds: tuple[str, ...]) -> str:
        if "param" in kinds and (unit := units.intended_unit(name)) and name != "a":
            return f"; a unit follows its number directly, as in '2 {unit}' or '2 /{unit}'"
        if len(self._problems.errors) > _MAX_SUGGESTIONS:
            return ""
        return suggestion(name, (e.name for e in self.elements.values() if e.kind in kinds))


def _a(noun: str) -> str:
    return f"an {noun}" if noun[0] in "aeiou" else f"a {noun}"
