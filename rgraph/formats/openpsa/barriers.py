"""What a path collects, as conditions on barriers. A barrier that the model lacks is made."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from rgraph.errors import Location
from rgraph.formats.openpsa.names import Names
from rgraph.model.elements import Condition, Element, Event, Gate
from rgraph.model.expressions import Attribute, Call, Expression, Name, Number, Truth

Data = tuple[Attribute, ...]
Conditions = tuple[Condition, ...]

_FAILURES = ("failure", "fails", "fail", "failed", "f", "down", "no")
SMALL = 1e-6  # below this, a probability would lose digits as the complement of its complement


class Column(NamedTuple):
    """Where on a path something is collected: after which fork, and in which of its states."""

    name: str  # "tree.functional-event"
    label: str
    state: str = ""

    @property
    def is_failure(self) -> bool:
        return self.state.lower() in _FAILURES


class Barriers:
    """The same formula or probability at the same column is one barrier, but never twice a path."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._known: dict[tuple[str, Expression | Data], list[str]] = {}
        self._collected: dict[tuple[str, str], None] = {}  # a name, and the label of its column
        self.made: list[Element] = []

    def labels(self) -> dict[str, str]:
        """For each barrier that is all of one column, and in no other, that column's label."""
        names = Counter(name for name, _ in self._collected)
        labels = Counter(label for _, label in self._collected)
        return {name: label for name, label in self._collected if names[name] == labels[label] == 1}

    def formula(self, formula: Expression, column: Column, before: Conditions) -> Conditions:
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
        self, chances: Sequence[Number], columns: Sequence[Column], before: Conditions
    ) -> list[Conditions]:
        """Conditions that keep the paths apart; none if these cannot be exclusive cases."""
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

    def event(self, data: Data, column: Column, before: Conditions) -> Conditions:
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
                self.made.append(Gate(found, what, label=label, location=at))
            else:
                self.made.append(Event(found, what, label=label, location=at))
        return Name(found, location=at)
