"""From a model to Galileo text, which holds a fault tree that is never repaired."""

from __future__ import annotations

import re
from collections.abc import Iterator

import networkx as nx

from rgraph.errors import Diagnostic, ModelError, listing, printable
from rgraph.formats.rg.spelling import digits
from rgraph.formats.unique_names import UniqueNames
from rgraph.model.dependencies import uncertain_inputs, with_inputs
from rgraph.model.dynamics import with_coupled, written_name
from rgraph.model.graph import BLOCK_KINDS
from rgraph.model.model import Model
from rgraph.model.problems import Problems
from rgraph.model.support import refuse_unhandled

_ATTRIBUTES = ("rate", "probability", "dormancy", "stages", "info")
_TYPES = {
    **{name: name for name in ("and", "or", "pand", "por")},
    "spare": "wsp",  # how cold a spare is, its `dorm` says
    "sequence": "seq",
    "exclusive": "mutex",
}
_OPERATORS = (*_TYPES, "atleast", "dependency", "restriction")
_ILLEGAL = re.compile(r"[^A-Za-z0-9_.'-]")  # Storm takes these for blanks, or for a pattern


def galileo_text(model: Model) -> tuple[str, list[Diagnostic]]:
    """The model's top events as a `.dft` file.

    Args:
        model: its first top event is the file's `toplevel`.

    Returns:
        The text, with rates per hour, and a warning for each kind of thing that it does not hold.

    Raises:
        ModelError: with each kind of thing that Galileo lacks, and that would change a number.
        UsageError: the model has no top event.

    >>> import rgraph
    >>> print(galileo_text(rgraph.loads("event A { rate = 2 /h } \\n gate top = A"))[0], end="")
    // Rates are per hour.
    toplevel "top";
    "top" or "A";
    "A" lambda=2 dorm=1;
    """
    tops = model.tops or (model.top(),)
    # Beside a named top, a gate that nothing uses is there as it joins a spare to that top.
    joining = [x for x in model.names("gate") if model.draft.tops and not model.graph.succ[x]]
    needed = with_inputs(model.graph, [*tops, *joining])
    _refuse(model, [name for name in model.graph if name in needed])
    bearing = set(with_coupled(model.graph, [*tops, *joining]))
    written = [name for name in model.graph if name in bearing]
    if model.dynamics.users:
        _refuse_other_modules(model, written, tops[0])
    writer = _Writer(model, tops, written)
    return "".join(f"{line}\n" for line in writer.lines()), list(writer.warnings(needed))


def _refuse(model: Model, names: list[str]) -> None:
    problems, nodes = Problems(), model.graph.nodes
    problems.attempt(refuse_unhandled, model, names, "Galileo", _ATTRIBUTES, _OPERATORS)
    problems.attempt(model.updates.check, model.graph, names)
    found: dict[str, tuple[str, str]] = {}
    for name in (*names, *model.names("substitution", "alignment")):
        kind = nodes[name]["kind"]
        if kind in ("markov", "ccf", "substitution", "alignment"):
            found.setdefault(kind, (name, f"the {model.elements[name].noun} '{name}'"))
        elif kind == "event" and name not in model.values.events:
            found.setdefault(kind, (name, f"an event with no data, such as '{name}'"))
        elif "switch" in nodes[name]:
            owner = written_name(model.graph, name)
            found.setdefault("switch", (name, f"'switch_failure', which '{owner}' has"))
    for rif in uncertain_inputs(model.graph, names)[:1]:
        found["rif"] = rif, f"values that go by a RIF, such as '{rif}'"
    for name, what in found.values():
        problems.add(nodes[name]["location"], f"Galileo does not support {what}")
    problems.raise_any()


def _refuse_other_modules(model: Model, written: list[str], top: str) -> None:
    """In Galileo only the `toplevel` keeps a spare module running, and in a model any top event."""
    nodes, joined = model.graph.nodes, nx.utils.UnionFind()
    units = []
    for name in written:
        inputs = [x for x in nodes[name].get("inputs", ()) if nodes[x]["kind"] != "house"]
        if nodes[name].get("operator") == "spare":
            units += inputs
        else:
            joined.union(name, *inputs)
    unit_of = {joined[unit]: unit for unit in units if joined[unit] != joined[top]}
    for name in written:
        data = model.values.events.get(name)
        matters = data.waits_differently if data else nodes[name].get("operator") == "spare"
        if matters and unit_of.get(joined[name]) != model.dynamics.module_of.get(name):
            advice = "; remove the other top events, or any" if model.tops[1:] else "; remove the"
            raise ModelError.at(
                nodes[name]["location"],
                f"Galileo does not support that a gate outside '{top}' decides whether "
                f"'{written_name(model.graph, name)}' runs or waits{advice} gate that joins a "
                "spare gate to one of its own units",
            )


class _Writer:
    def __init__(self, model: Model, tops: tuple[str, ...], written: list[str]) -> None:
        self._model, self._tops, self._nodes = model, tops, model.graph.nodes
        self._written = written
        self._names: dict[str, str] = {
            name: name for name in self._written if not _ILLEGAL.search(name)
        }
        self._free = UniqueNames(self._names)
        for name in self._written:
            if name not in self._names:
                self._names[name] = self._free.unique(_ILLEGAL.sub("_", name))
        self._used_houses: set[str] = set()
        self._copies: list[str] = []

    def lines(self) -> Iterator[str]:
        if self._model.title:
            yield f"// {printable(self._model.title)}"
        yield "// Rates are per hour."
        yield f'toplevel "{self._names[self._tops[0]]}";'
        for name in sorted(self._written, key=self._section):
            label = self._nodes[name]["label"]
            comment = f" // {printable(label)}" if label else ""
            yield f'"{self._names[name]}" {self._body(name)};{comment}'
        yield from self._copies

    def warnings(self, needed: set[str]) -> Iterator[Diagnostic]:
        model, written = self._model, [x for x in self._written if x in self._model.elements]
        described = (x for x in written if self._nodes[x]["label"] or "info" in self._keys(x))
        for message, names in (
            ("Galileo has one top event, so these are only roots", self._tops[1:]),
            (
                "Galileo cannot hold these names, so they are respelled",
                [name for name in written if self._names[name] != name],
            ),
            (
                "Galileo has no block diagrams, so these are gates",
                self._kinds(written, *BLOCK_KINDS),
            ),
            ("Galileo has no house events, so these get a 'prob'", self._kinds(written, "house")),
            ("Galileo has no 'info', and labels only as comments", list(described)),
            (
                "Galileo has only the point values of parameters, and not",
                [name for name in model.names("param", "influence") if name in needed],
            ),
            (
                "Galileo holds only what bears on a top event, and not",
                [each.name for each in model.draft.elements if each.name not in needed],
            ),
            (
                "Galileo has no requirements, so there are none for",
                [each.subject.name for each in model.requirements],
            ),
            (
                "Galileo has no evidence, so there is none on",
                [each.subject.name for each in model.draft.observations],
            ),
        ):
            if names:
                at = self._nodes[names[0]]["location"]
                yield Diagnostic(f"{message}: {listing(dict.fromkeys(names))}", at, "warning")
        if model.mission:
            message = f"Galileo has no mission; give other tools the time {digits(model.mission)}"
            yield Diagnostic(message, None, "warning")

    def _kinds(self, names: list[str], *kinds: str) -> list[str]:
        return [name for name in names if self._nodes[name]["kind"] in kinds]

    def _keys(self, name: str) -> list[str]:
        return [each.name for each in getattr(self._model.elements[name], "attributes", ())]

    def _section(self, name: str) -> int:
        node = self._nodes[name]
        return 0 if name == self._tops[0] else 1 if "inputs" in node else 3 - ("members" in node)

    def _body(self, name: str) -> str:
        node, values = self._nodes[name], self._model.values
        if node["kind"] == "event":
            return self._event(name)
        if node["kind"] == "house":
            return f"prob={int(values.houses[name])} dorm=1"
        if node["kind"] == "dependency":
            chance = float(values.chances.get(name, 1.0))
            kind = "fdep" if chance == 1 else f"pdep={digits(chance)}"
            inputs = (node["trigger"], *(x for x in node["members"] if x in self._names))
        elif node["kind"] == "restriction":
            kind, inputs = _TYPES[node["rule"]], node["members"]
        elif inputs := node["inputs"]:
            kind = _TYPES.get(node["operator"]) or f"{node['k']}of{len(inputs)}"
        else:
            return f"prob={int(node['operator'] == 'and')} dorm=1"
        return " ".join([kind, *(f'"{self._input(source)}"' for source in inputs)])

    def _input(self, name: str) -> str:
        """A house event joins no spare modules, but an event would. So each use has its own."""
        if self._nodes[name]["kind"] == "house" and self._model.dynamics.users:
            if name in self._used_houses:
                copy = self._free.unique(self._names[name])
                self._copies.append(f'"{copy}" {self._body(name)};')
                return copy
            self._used_houses.add(name)
        return self._names[name]

    def _event(self, name: str) -> str:
        """Tools differ on the default of `dorm`, so it is always written."""
        data = self._model.values.events[name]
        if data.probability is not None:
            return f"prob={digits(float(data.probability))} dorm=1"
        phases = f" phases={data.stages}" if data.stages and data.stages > 1 else ""
        return f"lambda={digits(float(data.rate))}{phases} dorm={digits(float(data.dormancy))}"
