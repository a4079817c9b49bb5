"""From Galileo files to the statements of a model."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass

from rgraph.errors import Diagnostic, Location, Source, listing
from rgraph.formats.faults import Faults
from rgraph.formats.galileo import events
from rgraph.formats.galileo.bearing import Bearing, reached
from rgraph.formats.galileo.tree import Node, Tree
from rgraph.formats.galileo.words import Word
from rgraph.formats.registry import ReadOptions
from rgraph.formats.unique_names import UniqueNames
from rgraph.model.elements import Dependency, Draft, Element, Event, Gate, Restriction
from rgraph.model.expressions import Attribute, Call, Expression, Items, Name, Number, Truth
from rgraph.model.operators import DYNAMIC_OPERATORS

_LEFT_OUT = "these do not bear on the top event, and are left out"
_NO_OUTPUT = (
    "a dependency or a restriction has no output, though some tools give it one, and so is "
    "dropped from the inputs of a gate"
)
_NEVER = "these gates never occur, as their dependencies and restrictions are no inputs"
_ONCE = "an input that is listed twice counts once, in"
_TWICE = "an input that is listed twice counts twice, in"
_NOT_COLD = (
    "a 'csp' gate does not make its spares cold, and these have no 'dorm', so they fail at their "
    "full rate while they wait; for a cold spare write dorm=0"
)
_NOT_HOT = "an 'hsp' gate does not make its spares hot, and these wait as their 'dorm' says"
_SELF_STARTING = (
    "gates join these units to the spare gate that would start them, so they are taken to run from "
    "time 0, whereas Storm never starts them"
)
_ON_DEMAND = "an event with 'prob' has failed at time 0 or never fails, so 'dorm' has no effect on"
_SCALE = "the 'rate' of a Weibull life is read as Storm does, as its scale in hours"
_REPAIR = "tools differ on what a repair does to a dynamic tree, and rgraph's own rules hold for"


def read_galileo(sources: Sequence[Source], draft: Draft, options: ReadOptions) -> None:
    """Add the files to the draft. Each is a whole tree, and takes only parameters from outside.

    Args:
        sources: the files' text.
        draft: gets the gates, events, dependencies and restrictions that bear on each top event.
        options: not needed, as rates are read per hour.

    Raises:
        ModelError: with the first few errors of each kind, and the number of the rest.
    """
    faults = Faults()
    valued = {each.name for each in draft.elements if each.kind in ("param", "unreadable")}
    trees = [Tree(source, valued, faults) for source in sources]
    faults.raise_any()
    terms = list(_terms([*draft.elements, *draft.requirements, *draft.observations]))
    wanted = [term.name for term in terms if isinstance(term, Name)]
    has_spares = any(isinstance(x, Call) and x.function in ("spare", "standby") for x in terms)
    has_logic = any(each.kind in ("gate", "rbd", "sif", "event_tree") for each in draft.elements)
    taken = {name for tree in trees for name in tree.nodes} | {x.name for x in draft.elements}
    free, are_plain = UniqueNames(taken), True
    for tree in trees:
        bearing = Bearing(tree.nodes, tree.top, wanted)
        bearing.check(faults)
        statements = _Statements(tree, bearing, has_spares, free)
        draft.elements += statements.elements()
        draft.diagnostics += statements.warnings()
        are_plain &= statements.roots() == [tree.top]
    faults.raise_any()
    # The usual rule, where it will do, lets a gate that is added later be a top event too.
    if not are_plain and not has_logic:
        draft.tops += [tree.top for tree in trees]


def _terms(statements: Iterable[object]) -> Iterator[Expression]:
    """Each expression in the statements, and each of its parts."""
    pending = list(statements)
    while pending:
        part = pending.pop()
        if isinstance(part, Expression):
            yield part
        if is_dataclass(part):
            pending += [getattr(part, each.name) for each in fields(part) if each.compare]
        elif isinstance(part, tuple):
            pending += part


def _name(word: Word) -> Name:
    return Name(word.text, location=word.location)


class _Statements:
    """If other files have spare gates, any event may wait: `all_wait`."""

    def __init__(self, tree: Tree, bearing: Bearing, all_wait: bool, free: UniqueNames) -> None:
        self._all, self._bearing, self._free = tree.nodes, bearing, free
        self._nodes = {name: node for name, node in tree.nodes.items() if name in bearing.kept}
        self._waiting: Collection[str] = self._nodes if all_wait else bearing.waiting()
        self._noted: dict[str, dict[str, Location]] = defaultdict(dict)
        self._copies: list[Gate] = []

    def roots(self) -> list[str]:
        """The gates that nothing uses."""
        used = {source for name in self._nodes for source in self._bearing.inputs[name]}
        return [name for name, node in self._nodes.items() if node.is_gate and name not in used]

    def elements(self) -> Iterator[Element]:
        for name, node in self._nodes.items():
            at = node.name.location
            if node.kind == "event":
                attributes = events.attributes(node.keys, name in self._waiting)
                yield Event(name, tuple(attributes), location=at)
            elif node.kind == "dependency":
                yield Dependency(name, tuple(self._dependency(node)), location=at)
            elif node.is_coupling:
                members = Items(tuple(map(_name, node.inputs)), location=at)
                yield Restriction(name, (Attribute(node.kind, members, at),), location=at)
            else:
                yield Gate(name, self._formula(node), location=at)
        yield from self._copies

    def warnings(self) -> Iterator[Diagnostic]:
        """Once the elements are made."""
        for name, node in self._all.items():
            if name not in self._nodes:
                self._note(_LEFT_OUT, node.name)
        for unit in self._bearing.self_starting():
            self._note(_SELF_STARTING, self._all[unit].name)
        self._note_events()
        for message, places in self._noted.items():
            yield Diagnostic(
                f"{message}: {listing(places)}", next(iter(places.values())), "warning"
            )

    def _note(self, message: str, word: Word) -> None:
        self._noted[message].setdefault(word.text, word.location)

    def _note_events(self) -> None:
        bearing = self._bearing
        cold, hot = (reached(bearing.spares_of(x), self._within_module) for x in ("csp", "hsp"))
        is_dynamic = any(x.is_coupling or x.kind in DYNAMIC_OPERATORS for x in self._nodes.values())
        for name, node in self._nodes.items():
            keys = node.keys
            has_dorm = events.differs(keys, "dorm", 1)
            for message, holds in (
                (_NOT_COLD, name in cold and events.ages(keys) and "dorm" not in keys),
                (_NOT_HOT, name in hot and events.ages(keys) and has_dorm),
                (_ON_DEMAND, has_dorm and "prob" in keys and name in self._waiting),
                (_SCALE, "shape" in keys),
                (_REPAIR, is_dynamic and events.differs(keys, "repair", 0)),
            ):
                if holds:
                    self._note(message, node.name)

    def _within_module(self, name: str) -> list[str]:
        """The spares of a nested gate are that gate's own concern."""
        return self._bearing.inputs[name][: 1 if self._all[name].kind == "spare" else None]

    def _dependency(self, node: Node) -> Iterator[Attribute]:
        at = node.name.location
        yield Attribute("trigger", _name(node.inputs[0]), at)
        yield Attribute("fails", Items(self._distinct(node, node.inputs[1:]), location=at), at)
        if node.probability and node.probability != Number(1.0):
            yield Attribute("probability", node.probability, at)

    def _formula(self, node: Node) -> Expression:
        at, words = node.name.location, []
        for word in node.inputs:
            source = self._all[word.text]
            if not source.is_coupling:
                words.append(word)
            # Under an `or`, a dependency is there only to make the tree connected.
            elif node.kind != "or" or source.kind != "dependency":
                self._note(_NO_OUTPUT, word)
        if len(words) < max(1, node.vote):
            if node.kind != "or":
                self._note(_NEVER, node.name)
            return Truth(False, location=at)
        inputs = self._distinct(node, words)
        if len(inputs) == 1 and node.kind != "spare":
            return inputs[0]
        vote = (Number(float(node.vote), location=at),) if node.vote else ()
        return Call(node.kind, (*vote, *inputs), location=at)

    def _distinct(self, node: Node, words: Sequence[Word]) -> tuple[Name, ...]:
        """Where a second mention counts, it is a gate of its own over the input."""
        counts = node.kind in ("atleast", "pand", "por")
        inputs: dict[str, Name] = {}
        for word in words:
            name = word.text
            if name in inputs:
                self._note(_TWICE if counts else _ONCE, node.name._replace(location=word.location))
                if not counts:
                    continue
                name = self._free.unique(name)
                self._copies.append(Gate(name, _name(word), location=word.location))
            inputs[name] = Name(name, location=word.location)
        return tuple(inputs.values())
