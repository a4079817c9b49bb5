"""A Galileo file as it is written, checked for all that can be said in its own terms."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from rgraph.errors import Location, Source, suggestion
from rgraph.formats.faults import Faults
from rgraph.formats.galileo.events import Keys, checked_value, read_keys
from rgraph.formats.galileo.words import GATE_TYPE, Word, statements
from rgraph.model.expressions import Expression, Name, walk

# The operator or the coupling that each type stands for.
_OPERATORS = {
    **{name: name for name in ("and", "or", "pand", "por")},
    **dict.fromkeys(("wsp", "csp", "hsp", "spare"), "spare"),
    **dict.fromkeys(("fdep", "pdep"), "dependency"),
    "seq": "sequence",
    "mutex": "exclusive",
}
_UNSUPPORTED = {
    r"p(and|or)(-ex(cl)?|<)": "a priority gate that excludes ties",
    r"[0-9]*insp[0-9.]*": "an inspection",
    r"rdep": "a dependency that changes rates",
    r"ru(_\w+)?|repairbox\w*|[0-9]*rep[0-9.]+": "a repair unit",
}
_COUPLINGS = ("dependency", "sequence", "exclusive")


@dataclass(slots=True)
class Node:
    """`kind` is "event", a gate's operator or one of `_COUPLINGS`; "" if it could not be read."""

    name: Word
    kind: str = ""
    type: str = ""
    inputs: Sequence[Word] = ()
    vote: int = 0
    probability: Expression | None = None
    keys: Keys = field(default_factory=dict)

    @property
    def is_coupling(self) -> bool:
        return self.kind in _COUPLINGS

    @property
    def is_gate(self) -> bool:
        return self.kind not in ("", "event", *_COUPLINGS)


class Tree:
    """`nodes` are in written order. `valued` are the parameters that other files define."""

    def __init__(self, source: Source, valued: Collection[str], faults: Faults) -> None:
        self._faults = faults
        self.nodes: dict[str, Node] = {}
        self._tops: list[Word] = []
        self._parameters: dict[str, Word] = {}
        self._undefined: set[str] = set()  # each stands alone in a statement, and has its error
        for words in statements(source, faults):
            self._read(words)
        if not self._tops:
            message = "this file names no top event; it needs a line such as: toplevel System;"
            faults.add("no top event", Location(source, 1, 1), message)
        self._check_tops()
        for node in self.nodes.values():
            self._check_inputs(node)
        self._check_parameters(valued)

    @property
    def top(self) -> str:
        return self._tops[0].text

    def _read(self, words: list[Word]) -> None:
        first, rest = words[0], words[1:]
        if first.keyword == "toplevel" or (first.keyword == "param" and len(rest) == 1):
            if len(rest) != 1:
                self._faults.add("a bad statement", first.location, "'toplevel' takes one name")
            if first.keyword == "param":
                self._parameters.setdefault(rest[0].text, rest[0])
            else:
                self._tops += rest[:1]
            return
        node = Node(first)
        if first.keyword == "param" and any(word.keyword == "=" for word in rest):
            message = "'param' takes only a name; its value comes from an .rg file"
            self._faults.add("a bad statement", first.location, message)
            return
        if not rest or "=" in (first.keyword, rest[0].keyword):
            message = f"'{first.text}' needs a type and inputs, or keys such as lambda=1e-3"
            self._faults.add("a bad statement", first.location, message)
            self._undefined.add(first.text)
            return
        if len(rest) > 1 and rest[1].keyword == "=" and rest[0].keyword not in ("pdep", "rdep"):
            node.kind, node.keys = "event", read_keys(first, rest, self._faults)
        else:
            self._read_gate(node, rest[0], rest[1:])
        if (earlier := self.nodes.setdefault(first.text, node)) is not node:
            message = f"'{first.text}' is already defined, on line {earlier.name.location.line}"
            self._faults.add("a name defined twice", first.location, message)

    def _read_gate(self, node: Node, word: Word, inputs: list[Word]) -> None:
        faults, node.type = self._faults, word.keyword
        if node.type == "pdep":
            if not inputs or inputs[0].keyword != "=":
                faults.add("a bad value", word.location, "'pdep' needs a probability: pdep=0.3")
                return
            node.probability, inputs = checked_value(word, inputs[1:2], (0, 1), faults), inputs[2:]
        elif not GATE_TYPE.fullmatch(node.type):
            self._refuse_type(word)
            return
        if stray := next((each for each in inputs if each.keyword == "="), None):
            message = "a gate has only inputs, and no '='; is a ';' missing?"
            faults.add("a bad statement", stray.location, message)
            return
        node.kind = _OPERATORS.get(re.split("[-<]", node.type)[0], "atleast")
        node.inputs = inputs
        if len(inputs) < 1 + node.is_coupling:
            needed = {"dependency": "a trigger and a dependent"}.get(node.kind, "two members")
            message = f"'{word.text}' needs {needed if node.is_coupling else 'an input'}"
            faults.add("too few inputs", word.location, message)
        elif node.kind == "atleast":
            node.vote, *stated = map(int, re.findall("[0-9]+", node.type))
            count = f"{len(inputs):,} input{'s' * (len(inputs) > 1)}"
            if stated and stated != [len(inputs)]:
                faults.add("a bad vote", word.location, f"this '{word.text}' gate has {count}")
            elif not 1 <= node.vote <= len(inputs):
                message = f"the vote of '{word.text}' must be from 1 to its {count}"
                faults.add("a bad vote", word.location, message)

    def _refuse_type(self, word: Word) -> None:
        for pattern, what in _UNSUPPORTED.items():
            if re.fullmatch(pattern, word.keyword):
                self._faults.add(what, word.location, f"'{word.text}', {what}, is not supported")
                return
        if not self._faults.is_full("an unknown type"):
            hint = suggestion(word.text[:40], [*_OPERATORS, "2of3", "vot2"])
            hint = "; the type comes second, and has no quotes" if word.is_quoted else hint
            message = f"unknown gate type '{word.text}'{hint}"
            self._faults.keep("an unknown type", word.location, message)

    def _find(self, name: Word) -> Node | None:
        node = self.nodes.get(name.text)
        if not (node or name.text in self._undefined or self._faults.is_full("an unknown name")):
            message = f"'{name.text}' is not defined{suggestion(name.text, self.nodes)}"
            self._faults.keep("an unknown name", name.location, message)
        return node

    def _check_tops(self) -> None:
        for other in self._tops[1:]:
            message = f"the top event is already given, on line {self._tops[0].location.line}"
            self._faults.add("a second top event", other.location, message)
        if self._tops and (top := self._find(self._tops[0])) and top.is_coupling:
            message = f"'{self.top}' cannot be the top event, as a '{top.type}' has no output"
            if top.kind == "sequence":
                message += "; put an 'and' gate over its members"
            self._faults.add("a bad top event", self._tops[0].location, message)

    def _check_inputs(self, node: Node) -> None:
        seen = set()
        for index, name in enumerate(node.inputs):
            if not (source := self._find(name)) or not node.is_coupling:
                continue
            if source.is_coupling:
                message = (
                    f"'{name.text}' cannot stand in a '{node.type}', as a '{source.type}' has no "
                    "output"
                )
                self._faults.add("an input with no output", name.location, message)
            elif node.kind == "dependency" and index and source.is_gate:
                message = (
                    f"the gate '{name.text}' as a dependent is not supported; list an event under "
                    "it, or join the trigger to it with 'or'"
                )
                self._faults.add("a gate as a dependent", name.location, message)
            elif node.kind != "dependency" and name.text in seen:
                self._faults.add("a member twice", name.location, f"'{name.text}' is listed twice")
            seen.add(name.text)

    def _check_parameters(self, valued: Collection[str]) -> None:
        values = [key.value for node in self.nodes.values() for key in node.keys.values()]
        values += [node.probability for node in self.nodes.values() if node.probability]
        used = set()
        for term in (term for value in values for term, _ in walk(value)):
            if isinstance(term, Name) and term.name not in self._parameters:
                message = f"'{term.name}' is no number, and no 'param' declares it"
                self._faults.add("an unknown parameter", term.location, message)
            elif isinstance(term, Name):
                used.add(term.name)
        for name, word in self._parameters.items():
            if name in used and name not in valued:
                message = (
                    f"the parameter '{name}' has no value; give it one with no unit, as "
                    f"'param {name} = 0.5', in an .rg file that imports this one"
                )
                self._faults.add("a parameter with no value", word.location, message)
