"""The events and the fault trees of all the files, each thing once."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rgraph.errors import Location
from rgraph.formats.saphsolve.document import Document, Entry, real_number, whole_number

CONSTANTS = {"<TRUE>": True, "<FALSE>": False}
_STATES = {"T": True, "F": False}
_VOTE = re.compile(r"(\d{1,9})\s*/\s*(\d{1,9})")
_LISTS = ("gateinput", "compgateinput", "eventinput", "compeventinput")
_GATE_KEYS = frozenset(["gateid", "gatetype", "numinputs", *_LISTS])

Input = int | str  # a gate by its index, or an event or a constant by its name


class FileEvent(NamedTuple):
    """`state` is that of a house event. `gate` is the top of a tree that the event stands for."""

    name: str
    value: float | None
    state: bool | None
    is_frequency: bool
    gate: int


class SharedGate(NamedTuple):
    """Gates with the same number and the same inputs are one, in whatever file they are."""

    number: int
    operator: str
    vote: int
    inputs: tuple[tuple[Input, bool], ...]  # each with whether it is negated


class FaultTree(NamedTuple):
    name: str
    top: Input


@dataclass
class SharedLogic:
    """All that the files' fault trees use. Each place is where the thing first appears."""

    gates: list[SharedGate] = field(default_factory=list)
    gate_places: list[Location] = field(default_factory=list)
    gate_trees: list[str] = field(default_factory=list)
    tree_places: dict[FaultTree, Location] = field(default_factory=dict)
    flagged_trees: dict[str, Location] = field(default_factory=dict)  # whose event is T or F
    empty_trees: dict[str, Location] = field(default_factory=dict)  # no gates, but a `corrgate`
    event_places: dict[str, Location] = field(default_factory=dict)
    probabilities: dict[str, FileEvent] = field(default_factory=dict)
    states: dict[str, Counter[bool]] = field(default_factory=lambda: defaultdict(Counter))
    index: dict[SharedGate, int] = field(default_factory=dict)
    # What was read of each fault tree, with the events' names by id, for the next file that has it.
    known: dict[str, list[tuple[Any, dict[int, str], FaultTree]]] = field(default_factory=dict)
    known_events: dict[int, tuple[Entry, FileEvent]] = field(default_factory=dict)  # likewise


class FileLogic:
    """One file's part in the shared logic.

    Attributes:
        events: by id.
        trees: by id; None for one that has an error.
        used: the events that the fault trees use, by name.
    """

    def __init__(self, document: Document, shared: SharedLogic) -> None:
        self._document, self._shared = document, shared
        self.events: dict[int, FileEvent | None] = {}
        self.trees: dict[int, FaultTree | None] = {}
        self._ids: dict[int, str] = {}  # of the events that are used
        self._read_events()
        self._plain = {n: each.name for n, each in self.events.items() if each and not each.gate}
        content = document.content
        self._names = {
            whole_number(entry.get("id")): entry.get("name")
            for entry in document.entries(content, "sysgatelist")
        }
        self._written: dict[int, Entry] = {}
        self._reading: list[int] = []
        for entry in document.entries(content, "faulttreelist"):
            head = entry.get("ftheader")
            number = whole_number(head.get("ftid")) if isinstance(head, dict) else None
            if number is None:
                message = "a fault tree has no 'ftheader' with its 'ftid'"
                document.error("a missing id", message, "faulttreelist")
            elif self._written.setdefault(number, entry) != entry:
                message = f"there are two fault trees with the id {number}"
                document.error("an id that is used twice", message, *_tree_marks(number))
        for number in self._written:
            self._tree(number)
        self.used: dict[str, FileEvent] = {}
        for number, name in self._ids.items():
            event = self.events[number]
            if event and event is shared.probabilities.get(name) and name not in self.used:
                self.used[name] = event  # as an earlier file has it
            else:
                self._share_event(number)

    def _read_events(self) -> None:
        document, known = self._document, self._shared.known_events
        for entry in document.entries(document.content, "eventlist"):
            number, name = whole_number(entry.get("id")), entry.get("name")
            if number is None:
                document.error("a missing id", f"the event {name!r} has no 'id'", "eventlist")
                continue
            before = known.get(number)
            event = before[1] if before and before[0] == entry else self._new_event(number, entry)
            if self.events.setdefault(number, event) != event:
                message = f"there are two events with the id {number}"
                document.error("an id that is used twice", message, *event_marks(number))

    def _new_event(self, number: int, entry: Entry) -> FileEvent | None:
        name, value = entry.get("name"), real_number(entry.get("value"))
        kind = str(entry.get("calctype")).upper()
        gate = whole_number(entry.get("corrgate", 0))
        if not isinstance(name, str) or not name.strip():
            fault = f"event {number} has no 'name'"
        elif gate is None:
            fault = f"the 'corrgate' of '{name}' is not the id of a gate"
        elif value is None and not (gate or kind in _STATES or name in CONSTANTS):
            fault = f"the 'value' of '{name}' is not a number from 0"
        else:
            event = FileEvent(name.strip(), value, _STATES.get(kind), kind == "N", gate)
            self._shared.known_events[number] = entry, event
            return event
        self._document.error("an event of the wrong form", fault, *event_marks(number))
        return None

    def _share_event(self, number: int) -> None:
        event, shared, marks = self.events[number], self._shared, event_marks(number)
        assert event is not None
        name = event.name
        if name in CONSTANTS:
            return
        if name == "<PASS>" or (event.value is None and event.state is None):
            message = f"'{name}' is in a fault tree, but has no probability and is no house event"
            self._document.error("an event of the wrong form", message, *marks)
            return
        if self.used.setdefault(name, event) != event:
            self._document.error("an event with two values", f"'{name}' is given twice", *marks)
        is_first_value = event.state is None and name not in shared.probabilities
        if is_first_value or name not in shared.event_places:
            shared.event_places[name] = self._document.place(*marks)
        if event.state is not None:
            shared.states[name][event.state] += 1
        elif (first := shared.probabilities.setdefault(name, event)).value != event.value:
            message = (
                f"'{name}' has the value {event.value!r} here, "
                f"but {first.value!r} at {shared.event_places[name]}"
            )
            self._document.error("an event with two values", message, *marks)
        elif is_first_value and event.value and event.value > 1:
            message = f"'{name}' is in a fault tree, but its value, {event.value:g}, is over 1"
            self._document.error("a probability over 1", message, *marks)

    def _tree(self, number: int) -> FaultTree | None:
        if number in self.trees:
            return self.trees[number]
        marks, name = _tree_marks(number), self._names.get(number)
        if number in self._reading or len(self._reading) > 50:
            message = f"the fault tree '{name}' is an input of itself, or is over 50 trees deep"
            self._document.error("a cycle", message, *marks)
            return None
        found = None
        if not isinstance(name, str) or not name.strip():
            message = f"fault tree {number} has no name in 'sysgatelist'"
            self._document.error("an unknown id", message, *marks)
        else:
            self._reading.append(number)
            found = self._as_before(name, number) or self._new_tree(name, number)
            self._reading.pop()
        own = self.events.get(whole_number(self._written[number]["ftheader"].get("evid")) or -1)
        if found and own and own.state is not None and isinstance(found.top, int):
            self._shared.flagged_trees.setdefault(found.name, self._document.place(*marks))
        if found and own and own.gate and own.state is None and found.top == own.name:
            self._shared.empty_trees.setdefault(found.name, self._document.place(*marks))
        self.trees[number] = found
        return found

    def _as_before(self, name: str, number: int) -> FaultTree | None:
        """Most trees are word for word those of an earlier file, which is quick to see."""
        for entry, ids, tree in self._shared.known.get(name, ()):
            if ids.items() <= self._plain.items() and entry == self._written[number]:
                self._ids |= ids
                return tree
        return None

    def _new_tree(self, name: str, number: int) -> FaultTree | None:
        entry = self._written[number]
        reader = _TreeReader(self, self._document, self._shared, name.strip(), number, entry)
        top = reader.top()
        self._ids |= reader.ids
        if top is None:
            return None
        tree = FaultTree(name.strip(), top)
        if tree not in self._shared.tree_places:
            self._shared.tree_places[tree] = self._document.place(*_tree_marks(number))
        if not reader.transfers:
            self._shared.known.setdefault(name, []).append((entry, reader.ids, tree))
        return tree

    def trees_of(self, event: int) -> list[int]:
        """The fault trees that an event stands for, those with gates first."""
        written = self._written
        own = (n for n in written if whole_number(written[n]["ftheader"].get("evid")) == event)
        return sorted(own, key=lambda tree: not self.has_gates(tree))

    def has_gates(self, tree: int) -> bool:
        gates = self._written[tree].get("gatelist")
        return isinstance(gates, list) and any(gates)

    def transfer(self, number: int, event: FileEvent, marks: tuple[Any, ...]) -> Input | None:
        """The top of the fault tree that an event stands for."""
        if trees := self.trees_of(number):
            found = self._tree(trees[0])
            return found.top if found else None
        message = f"'{event.name}' stands for a fault tree that is not in this file"
        self._document.error("an unknown id", message, *marks)
        return None


class _TreeReader:
    """Each method gives None once it has reported an error."""

    def __init__(
        self,
        file: FileLogic,
        document: Document,
        shared: SharedLogic,
        name: str,
        number: int,
        entry: Entry,
    ) -> None:
        self._file, self._document, self._shared, self._name = file, document, shared, name
        self._marks, self._head = _tree_marks(number), entry["ftheader"]
        self.ids: dict[int, str] = {}
        self.transfers = False
        self._gates: dict[int, Entry] = {}
        self._done: dict[int, int | None] = {}
        for gate in document.entries(entry, "gatelist", *self._marks):
            own = whole_number(gate.get("gateid"))
            if own is None:
                document.error("a missing id", f"a gate of '{name}' has no 'gateid'", *self._marks)
            elif self._gates.setdefault(own, gate) != gate:
                self._error("an id that is used twice", own, "is given twice")

    def top(self) -> Input | None:
        if not self._gates:
            return self._event(self._head.get("evid"), None)
        top = whole_number(self._head.get("gtid"))
        if top is None or top not in self._gates:
            message = f"the top of '{self._name}' is the unknown gate {self._head.get('gtid')}"
            self._document.error("an unknown id", message, *self._marks)
            return None
        pending, opened = [top], set()
        while pending:
            number = pending[-1]
            if number in opened or number in self._done:
                if pending.pop() not in self._done:
                    self._done[number] = self._gate(number)
                continue
            opened.add(number)
            lists = (self._gates[number].get(key) for key in _LISTS[:2])
            below = (whole_number(x) for each in lists if isinstance(each, list) for x in each)
            pending += [x for x in below if x in self._gates and x not in opened]
        return self._done[top]

    def _error(self, kind: str, gate: int, message: str) -> None:
        message = f"gate {gate} of '{self._name}' {message}"
        self._document.error(kind, message, *self._marks, ("gateid", gate))

    def _gate(self, number: int) -> int | None:
        entry, shared = self._gates[number], self._shared
        if unknown := [key for key in entry if key not in _GATE_KEYS and key.endswith("input")]:
            self._error("a gate of the wrong form", number, f"has the unknown list '{unknown[0]}'")
            return None
        found: list[tuple[Input | None, bool]] = []
        for key in _LISTS:
            listed = entry.get(key) or []
            if not isinstance(listed, list):
                self._error("a gate of the wrong form", number, f"has no list as its '{key}'")
                return None
            read = self._event if "event" in key else self._input_gate
            found += [(read(each, number), key.startswith("comp")) for each in listed]
        operator = self._operator(number, len(found))
        inputs = tuple((each, negated) for each, negated in found if each is not None)
        if operator is None or len(inputs) < len(found):
            return None
        gate = SharedGate(number, *operator, inputs)
        if gate not in shared.index:
            shared.index[gate] = len(shared.gates)
            shared.gates.append(gate)
            shared.gate_places.append(self._document.place(*self._marks, ("gateid", number)))
            shared.gate_trees.append(self._name)
        return shared.index[gate]

    def _operator(self, number: int, count: int) -> tuple[str, int] | None:
        written = self._gates[number].get("gatetype")
        kind = str(written).strip().lower()
        vote = _VOTE.fullmatch(kind)
        if not vote and kind not in ("and", "or"):
            message = f"has the unknown type {written!r}; the types are 'and', 'or' and 'k/n'"
            self._error("an unknown type of gate", number, message)
        elif not count:
            self._error("a gate of the wrong form", number, "has no inputs")
        elif whole_number(stated := self._gates[number].get("numinputs", count)) != count:
            message = f"has {count} inputs, but its 'numinputs' is {stated}"
            self._error("a gate of the wrong form", number, message)
        elif not vote:
            return kind, 0
        elif 1 <= int(vote[1]) <= int(vote[2]) == count:
            return "atleast", int(vote[1])
        else:
            self._error("a wrong vote", number, f"has the vote {kind}, and {count} inputs")
        return None

    def _input_gate(self, written: object, user: int) -> Input | None:
        number = whole_number(written)
        if number is None or number not in self._gates:
            self._error("an unknown id", user, f"has the unknown gate {written} as an input")
        elif number not in self._done:
            self._error("a cycle", user, f"is in a cycle, through gate {number}")
        else:
            return self._done[number]
        return None

    def _event(self, written: object, user: int | None) -> Input | None:
        """With no `user`, the event is the whole tree."""
        number = whole_number(written)
        marks = self._marks if user is None else (*self._marks, ("gateid", user))
        if number is None or number not in self._file.events:
            who = f"'{self._name}'" if user is None else f"gate {user} of '{self._name}'"
            message = f"{who} has the unknown event {written} as an input"
            self._document.error("an unknown id", message, *marks)
            return None
        if (event := self._file.events[number]) is None:
            return None
        file = self._file
        if event.gate and (user is not None or any(map(file.has_gates, file.trees_of(number)))):
            self.transfers = True
            return file.transfer(number, event, marks)
        self.ids[number] = event.name
        return event.name


def event_marks(number: int) -> tuple[Any, ...]:
    return "eventlist", ("id", number)


def _tree_marks(number: int) -> tuple[Any, ...]:
    return "faulttreelist", ("ftid", number)
