"""What a path collects, as conditions on barriers. A barrier that the model lacks is made."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from rgraph.errors import Location
from rgraph.formats.openpsa.laws import call
from rgraph.formats.openpsa.names import NameResolver
from rgraph.model.elements import Condition, Element, Event, EventTree, Gate
from rgraph.model.expressions import Attribute, Call, Expression, Name, Number, Truth, walk

Data = tuple[Attribute, ...]
Conditions = tuple[Condition, ...]

_FAILURES = ("failure", "fails", "fail", "failed", "f", "down", "no")
_ONE = Number(1.0)
_MOST_CASES = 100  # the conditions that keep paths apart grow with the square of their number
SMALL = 1e-6  # below this, a probability would lose digits as the complement of its complement


class ForkState(NamedTuple):
    """Where on a path something is collected: after which fork, and in which of its states."""

    name: str  # "tree.functional-event"
    label: str
    state: str = ""

    @property
    def is_failure(self) -> bool:
        return self.state.lower() in _FAILURES


class Barriers:
    """A formula or probability is one barrier for each fork, unless a path collects it twice."""

    def __init__(self, names: NameResolver) -> None:
        self._names = names
        self._known: dict[tuple[str, Expression | Data], list[str]] = {}
        self._collected: dict[tuple[str, str], None] = {}  # a name, and the label of its column
        self._made: dict[str, Gate | Event] = {}

    def in_use(self, elements: Iterable[Element]) -> list[Element]:
        """The gates and events that were made, and that a path of these trees has."""
        paths = (path for tree in elements if isinstance(tree, EventTree) for path in tree.paths)
        used = {condition.barrier.name for path in paths for condition in path.conditions}
        return [element for name, element in self._made.items() if name in used]

    def are_expressions(self, conditions: Conditions) -> bool:
        return all(isinstance(self._made.get(c.barrier.name), Event) for c in conditions)

    def exclusive(
        self, paths: Mapping[str, Conditions], value: Callable[[Expression], float | None]
    ) -> list[Conditions]:
        """Conditions that give the paths the same probabilities, but exclude one another.

        Each path gets one event, named by its key: that it is taken, given that no earlier one is.
        The list is empty if the probabilities change with time, or sum to over 1.
        """
        chances = [x for conditions in paths.values() if (x := self._probability(conditions))]
        total = value(call("+", *chances)) if len(paths) == len(chances) <= _MOST_CASES else None
        if total is None or total > 1 + 1e-9:
            return []
        found: list[Conditions] = []
        passed: Conditions = ()
        for index, (name, share) in enumerate(zip(paths, chances, strict=True)):
            if index:
                left = call("max", call("-", _ONE, *chances[:index]), Number(1e-300))
                share = call("min", call("/", share, left), _ONE)
            if not any(isinstance(part, Name) for part, _ in walk(share)):
                share = Number(value(share) or 0.0, location=share.location)
            data = (Attribute("probability", share, share.location),)
            (taken,) = self.event(data, ForkState(name, ""), passed)
            found.append((*passed, taken))
            passed += (Condition(taken.barrier, False),)
        return found

    def _probability(self, conditions: Conditions) -> Expression | None:
        factors = []
        for condition in conditions:
            event = self._made[condition.barrier.name]
            if not isinstance(event, Event) or event.attributes[0].name != "probability":
                return None
            failure = event.attributes[0].value
            factors.append(failure if condition.fails else call("-", _ONE, failure))
        return call("*", *factors) if factors[1:] else next(iter(factors), _ONE)

    def labels(self) -> dict[str, str]:
        """For each barrier that is all of one column, and in no other, that column's label."""
        names = Counter(name for name, _ in self._collected)
        labels = Counter(label for _, label in self._collected)
        return {name: label for name, label in self._collected if names[name] == labels[label] == 1}

    def formula(self, formula: Expression, column: ForkState, before: Conditions) -> Conditions:
        at, fails = formula.location, True
        while isinstance(formula, Call) and formula.function == "not":
            formula, fails = formula.arguments[0], not fails
        if formula == Truth(fails):
            return ()
        if isinstance(formula, Name) and all(c.barrier != formula for c in before):
            self._collected[formula.name, column.label] = None
            return (Condition(formula, fails),)
        return (Condition(self._barrier(column.name, column.label, formula, at, before), fails),)

    def fork(
        self, chances: Sequence[Number], columns: Sequence[ForkState], before: Conditions
    ) -> list[Conditions]:
        """Conditions that make a fork's paths exclusive; none if their sum is over 1."""
        numbers = [Decimal(repr(chance.value)) for chance in chances]
        if min(numbers) < 0 or sum(numbers) > 1:
            return []
        # The likeliest case is what is left over, so that the small ones keep their digits.
        order = sorted(range(len(numbers)), key=numbers.__getitem__)
        if len(order) == 2 and numbers[order[0]] > SMALL:
            order.sort(key=lambda index: not columns[index].is_failure)
        found: dict[int, Conditions] = {}
        left, passed = Decimal(1), before
        for index in order:
            own: Conditions = ()
            if index != order[-1] or numbers[index] != left or not left:
                share = float(numbers[index] / left) if left else 0.0
                at = chances[index].location
                data = (Attribute("probability", Number(share, location=at), at),)
                own = self.event(data, columns[index], passed)
            found[index] = passed[len(before) :] + own
            passed += tuple(Condition(condition.barrier, False) for condition in own)
            left -= numbers[index]
        return [found[index] for index in range(len(found))]

    def event(self, data: Data, column: ForkState, before: Conditions) -> Conditions:
        """An event of its own, which happens on this path."""
        name, label = column.name, column.label
        if column.state and not column.is_failure:
            name, label = f"{name}.{column.state}", label and f"{label}: {column.state}"
        return (Condition(self._barrier(name, label, data, data[0].location, before), True),)

    def _barrier(
        self,
        name: str,
        label: str,
        what: Expression | Data,
        at: Location | None,
        before: Conditions,
    ) -> Name:
        known = self._known.setdefault((name, what), [])
        used = {condition.barrier.name for condition in before}
        found = next((other for other in known if other not in used), None)
        if found is None:
            found = self._names.unique(name)
            known.append(found)
            if isinstance(what, Expression):
                self._made[found] = Gate(found, what, label=label, location=at)
            else:
                self._made[found] = Event(found, what, label=label, location=at)
        return Name(found, location=at)
