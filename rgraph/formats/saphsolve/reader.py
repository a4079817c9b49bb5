"""From any number of `.JSInp` files to the statements of one model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from rgraph.errors import Diagnostic, Location, ModelError, Source, listing
from rgraph.formats.faults import Faults
from rgraph.formats.registry import ReadOptions
from rgraph.formats.saphsolve.document import Document
from rgraph.formats.saphsolve.logic import CONSTANTS, FaultTree, FileLogic, Input, SharedLogic
from rgraph.formats.saphsolve.sequences import FileSequence, Initiator, read_sequences
from rgraph.model.elements import (
    Condition,
    Draft,
    Element,
    Event,
    EventTree,
    Gate,
    HouseEvent,
    Path,
)
from rgraph.model.expressions import Attribute, Call, Expression, Name, Number, Table, Truth

END_STATE = "CD"


def read_saphsolve(sources: Sequence[Source], draft: Draft, options: ReadOptions) -> None:
    """Add the files to the draft, as one model.

    Args:
        sources: the files' JSON.
        draft: gets an event tree for each initiator, and each fault tree, gate and event once.
        options: not needed, as the format fixes its units.

    Raises:
        ModelError: with the first few errors of each kind, and the number of the rest.
    """
    faults, shared = Faults(), SharedLogic()
    initiators: dict[str, Initiator] = {}
    for source in sources:
        try:
            document = Document(source, faults)
        except ModelError as error:
            (cause,) = error.diagnostics
            faults.add("a file that cannot be read", cause.location, cause.message)
            continue
        logic = FileLogic(document, shared)
        if not logic.trees and not document.content.get("sequencelist"):
            document.error("an empty file", "this file has no fault tree and no sequence")
        read_sequences(document, logic, initiators)
    faults.raise_any()
    statements = _Statements(shared, initiators)
    draft.elements += statements.elements()
    draft.presumed_disjoint += statements.tree_names.values()
    draft.diagnostics += statements.warnings()


class _Statements:
    """SAPHIRE has a namespace for each kind of thing. Here the events keep their names first."""

    def __init__(self, shared: SharedLogic, initiators: Mapping[str, Initiator]) -> None:
        self._shared, self._initiators = shared, initiators
        self._taken = set(shared.event_places)
        self._renamed: dict[str, Location] = {}
        self.tree_names = {
            name: self._own_name(name, each.location, reserved=name == END_STATE)
            for name, each in initiators.items()
        }
        self._fault_trees = {
            tree: tree.name if tree.top == tree.name else self._own_name(tree.name, at)
            for tree, at in shared.tree_places.items()
        }
        self._gate_names: dict[Input, str] = {}
        for tree, name in self._fault_trees.items():
            if isinstance(tree.top, int):
                self._gate_names.setdefault(tree.top, name)
        for index, gate in enumerate(shared.gates):
            if index not in self._gate_names:
                self._gate_names[index] = self._free(f"G{gate.number}")
        # A flag is the exception, so a house event is false unless every file has it true.
        self._houses = {
            name: not states[False]
            for name, states in shared.states.items()
            if name not in shared.probabilities
        }

    def _free(self, name: str, reserved: bool = False) -> str:
        choices = (name if n == 1 else f"{name}_{n}" for n in count(1 + reserved))
        self._taken.add(free := next(each for each in choices if each not in self._taken))
        return free

    def _own_name(self, name: str, at: Location, reserved: bool = False) -> str:
        if (free := self._free(name, reserved)) != name:
            self._renamed[free] = at
        return free

    def warnings(self) -> Iterator[Diagnostic]:
        if self._renamed:
            message = (
                "fault trees that differ between the files, and trees whose name is taken, "
                f"get a number: {listing(self._renamed)}"
            )
            yield Diagnostic(message, next(iter(self._renamed.values())), "warning")
        shared = self._shared
        if flagged := shared.flagged_trees:
            message = (
                "a fault tree is taken by its gates, though the event that stands for it is "
                f"true or false: {listing(flagged)}"
            )
            yield Diagnostic(message, next(iter(flagged.values())), "warning")
        if empty := shared.empty_trees:
            message = (
                "a fault tree has no gates, so it is taken as the value of the event that stands "
                f"for it, which may be only a placeholder: {listing(empty)}"
            )
            yield Diagnostic(message, next(iter(empty.values())), "warning")
        if rates := [name for name, event in shared.probabilities.items() if event.is_frequency]:
            message = (
                "frequencies within a fault tree are taken as probabilities in one year: "
                f"{listing(rates)}"
            )
            yield Diagnostic(message, shared.event_places[rates[0]], "warning")

    def elements(self) -> Iterator[Element]:
        shared = self._shared
        for name, initiator in self._initiators.items():
            yield self._event_tree(self.tree_names[name], initiator)
        tops = set()
        for tree, name in self._fault_trees.items():
            at = shared.tree_places[tree]
            if isinstance(tree.top, int) and self._gate_names[tree.top] == name:
                tops.add(tree.top)
                yield Gate(name, self._formula(tree.top), location=at)
            elif name != tree.top:
                yield Gate(name, self._input(tree.top, False, at), location=at)
        for index in reversed(range(len(shared.gates))):
            if index not in tops:
                label, at = f"Part of {shared.gate_trees[index]}", shared.gate_places[index]
                yield Gate(self._gate_names[index], self._formula(index), label=label, location=at)
        for name, at in sorted(shared.event_places.items(), key=lambda item: item[0]):
            if name in self._houses:
                yield HouseEvent(name, Truth(self._houses[name], location=at), location=at)
            else:
                value = Number(shared.probabilities[name].value or 0.0, location=at)
                yield Event(name, (Attribute("probability", value, at),), location=at)

    def _input(self, source: Input, negated: bool, at: Location) -> Expression:
        if isinstance(source, str) and source in CONSTANTS:
            return Truth(CONSTANTS[source] != negated, location=at)
        name = Name(source if isinstance(source, str) else self._gate_names[source], location=at)
        return Call("not", (name,), location=at) if negated else name

    def _formula(self, index: int) -> Expression:
        gate, at = self._shared.gates[index], self._shared.gate_places[index]
        inputs = tuple(self._input(source, negated, at) for source, negated in gate.inputs)
        if gate.vote:
            return Call("atleast", (Number(gate.vote, location=at), *inputs), location=at)
        return Call(gate.operator, inputs, location=at) if len(inputs) > 1 else inputs[0]

    def _event_tree(self, name: str, initiator: Initiator) -> EventTree:
        at, sequences = initiator.location, sorted(initiator.sequences.values(), key=lambda s: s[0])
        files = {id(sequence.events): sequence.events for sequence in sequences}
        flags = {
            key: {
                event: each.state
                for event, each in events.items()
                if each.state is not None and each.state != self._houses.get(event)
            }
            for key, events in files.items()
        }
        # A flag is the whole tree's if every file that uses the event has it.
        users = Counter(event for events in files.values() for event in events)
        counts = Counter(flag for own in flags.values() for flag in own.items())
        common = {event: state for (event, state), n in counts.items() if n == users[event]}
        paths = (
            self._path(each, {k: v for k, v in flags[id(each.events)].items() if k not in common})
            for each in sequences
        )
        frequency = Number(initiator.event.value or 0.0, "/y", location=initiator.event_location)
        attributes = (
            Attribute("frequency", frequency, initiator.event_location),
            Attribute("complete", Truth(False, location=at), at),
            *_houses(common, at),
        )
        return EventTree(name, attributes, tuple(paths), label=initiator.event.name, location=at)

    def _path(self, sequence: FileSequence, flags: Mapping[str, bool]) -> Path:
        at = sequence.location
        conditions = tuple(self._condition(*each, at) for each in sequence.conditions)
        end, label = Name(END_STATE, location=at), f"Sequence {sequence.number}"
        return Path(conditions, end, label, at, _houses(flags, at))

    def _condition(self, tree: FaultTree, fails: bool, at: Location) -> Condition:
        return Condition(Name(self._fault_trees[tree], location=at), fails)


def _houses(flags: Mapping[str, bool], at: Location) -> tuple[Attribute, ...]:
    entries = (Attribute(name, Truth(flags[name], location=at), at) for name in sorted(flags))
    return (Attribute("houses", Table(tuple(entries), location=at), at),) if flags else ()
