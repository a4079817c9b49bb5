"""A model's inputs as tables, and the checksum of its files."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import PurePath

import networkx as nx

from rgraph.analysis.fmeca.entries import value_text
from rgraph.formats.rg.spelling import Speller
from rgraph.formats.rg.writer import rg_text, statement_body
from rgraph.model.elements import Element, Event, Parameter
from rgraph.model.model import Model
from rgraph.render.blocks import TextTable, filled
from rgraph.render.report.contents import InputFile, Inputs

_BUILDER_TEXT = re.compile(r"<text \d+>")  # only a part of what a ModelBuilder holds
# The table that lists each kind of statement. Parameters and events have tables of their own form.
_TITLES = {
    **dict.fromkeys(("param", "event"), ""),
    "ccf": "Common-cause groups",
    "dependency": "Dependencies",
    "restriction": "Restrictions",
    "crew": "Repair crews",
    "house": "House events",
    **dict.fromkeys(("gate", "rbd"), "Gates and block diagrams"),
    "sif": "Safety functions",
    "markov": "Markov models",
    "event_tree": "Event trees",
    "rif": "Risk-influencing factors",
    "influence": "Influence diagrams",
    "substitution": "Substitutions",
    "alignment": "Alignments",
    "scenario": "Scenarios",
}


def inputs_of(model: Model) -> Inputs:
    sources, texts = model.sources, {source.name: source.text for source in model.draft.sources}
    home = os.path.dirname(os.path.abspath(sources[0].name)) if sources else ""
    place_of = {source.name: _relative(source.name, home) for source in sources}
    files = [InputFile(place_of[s.name], s.sha256, texts.get(s.name)) for s in sources]
    if not files or _BUILDER_TEXT.fullmatch(sources[0].name):
        text, _ = rg_text(model)
        files += [InputFile("(built in Python)", _sha256(text), text)]
    checksum = _sha256("".join(f"{file.sha256}\n" for file in files))
    return Inputs(checksum, files, place_of, [t for t in _tables(model, place_of) if t.rows])


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()


def _relative(path: str, home: str) -> str:
    try:
        return PurePath(os.path.relpath(path, home)).as_posix()
    except ValueError:  # on another drive
        return os.path.basename(path)


def _tables(model: Model, place_of: dict[str, str]) -> Iterator[TextTable]:
    speller, draft = Speller(), model.draft
    spell = speller.expression

    def row(element: Element, *cells: str) -> list[str]:
        at = element.location
        file = f"{place_of.get(at.file, at.file)}:" if at and len(place_of) > 1 else ""
        return [element.name, element.label, *cells, f"{file}{at.line}" if at else ""]

    def table(title: str, columns: list[str], rows: list[list[str]]) -> TextTable:
        columns = ["Name", "Description", *columns, "Line"]
        return filled(title, columns, "<" * len(columns), rows)

    def value(name: str) -> str:
        updated = " (posterior mean)" * (name in model.updates.means)
        return value_text(model.values.parameters[name]) + updated

    by_rifs = [name for name, rifs in model.graph.nodes(data="by") if rifs]
    varying = {name for layer in nx.bfs_layers(model.graph, by_rifs) for name in layer}
    rows = [
        row(
            e,
            spell(e.value),
            "depends on RIFs" if e.name in varying else value(e.name),
            spell(e.distribution) if e.distribution else "",
        )
        for e in draft.elements
        if isinstance(e, Parameter)
    ]
    yield table("Parameters", ["As written", "Value", "Distribution"], rows)

    rows = []
    for event in draft.elements:
        if isinstance(event, Event):
            data = speller.attributes(a for a in event.attributes if a.name != "info")
            rows.append(row(event, ", ".join(data) or "no data"))
    yield table("Basic events", ["Failure data"], rows)

    defined: dict[str, list[list[str]]] = {title: [] for title in _TITLES.values() if title}
    for element in draft.elements:
        if title := model.for_kind(element.name, _TITLES, "the report"):
            lines = _lines(statement_body(element, speller))
            defined[title] += [row(element, line) for line in lines]
    yield from (table(title, ["Definition"], rows) for title, rows in defined.items())
    evidence = [
        [o.subject.name, ", ".join(speller.attributes(o.attributes))] for o in draft.observations
    ]
    yield TextTable("Evidence", ["On", "Observed"], "<<", evidence)


def _lines(body: str) -> list[str]:
    """A block of several lines gives a row for each."""
    if body.startswith("{\n"):
        return [line.strip() for line in body.split("\n")[1:-1]]
    return [body[2:-2] if body.startswith("{") else body.removeprefix("= ")]
