"""From a model to `.rg` text: one statement for each element, in a fixed order of sections."""

from __future__ import annotations

from collections.abc import Iterator

from rgraph.errors import Diagnostic, display_width
from rgraph.formats.rg.formatter import format_text
from rgraph.formats.rg.line_breaks import WIDTH
from rgraph.formats.rg.spelling import Speller, braces
from rgraph.formats.rg.statements import LANGUAGE_VERSION
from rgraph.model.elements import (
    Alignment,
    BlockDiagram,
    Cause,
    CcfGroup,
    Coupling,
    Element,
    Event,
    EventTree,
    Gate,
    HouseEvent,
    Influence,
    Markov,
    Mode,
    Observation,
    Parameter,
    Path,
    Phase,
    Place,
    Requirement,
    Rif,
    Scenario,
    Sif,
    Substitution,
    Subsystem,
    When,
)
from rgraph.model.model import Model

Statement = Element | Requirement | Observation

# Within a section the order is the written one, so that the top events keep theirs.
_SECTIONS = {
    "param": "Parameters",
    "event_tree": "Event trees",
    **dict.fromkeys(("gate", "rbd", "sif"), "Logic"),
    "house": "House events",
    "event": "Basic events",
    "markov": "Markov models",
    "ccf": "Common cause",
    **dict.fromkeys(("dependency", "restriction", "crew"), "Dependencies, restrictions and crews"),
    **dict.fromkeys(("rif", "influence"), "Risk-influencing factors"),
    "substitution": "Substitutions",
    "alignment": "Alignments",
    "scenario": "Variants",
}


def rg_text(model: Model) -> tuple[str, list[Diagnostic]]:
    """The model as one `.rg` file, and warnings about what that could not hold.

    >>> import rgraph
    >>> text, _ = rg_text(rgraph.loads("event A, B \\n gate top = A or B"))
    >>> "gate top = A or B" in text
    True
    """
    speller = Speller(model.elements)
    return "\n\n".join(_paragraphs(model, speller)) + "\n", speller.warnings


def _laid_out(statement: str) -> str:
    """One line that fits is in the formatter's layout already, and most statements are that."""
    if "\n" not in statement and display_width(statement) <= WIDTH:
        return statement
    return format_text(statement).rstrip("\n")


def _paragraphs(model: Model, speller: Speller) -> Iterator[str]:
    draft = model.draft
    head = [f"rgraph {LANGUAGE_VERSION}"]
    head += [f"title {speller.expression(title)}" for title in draft.titles[:1]]
    missions = draft.missions or draft.default_missions
    head += [f"mission {speller.expression(mission)}" for mission in missions[:1]]
    yield "\n".join(map(_laid_out, head))
    sections: dict[str, list[Statement]] = {heading: [] for heading in _SECTIONS.values()}
    for element in draft.elements:
        sections[model.for_kind(element.name, _SECTIONS, "the .rg writer")].append(element)
    sections |= {"Evidence": [*draft.observations], "Requirements": [*draft.requirements]}
    for heading, statements in sections.items():
        if statements:
            yield f"# ---- {heading} ----"
            yield "\n".join(_laid_out(statement_text(each, speller)) for each in statements)


def statement_text(statement: Statement, speller: Speller) -> str:
    spell = speller.expression
    if isinstance(statement, Requirement):
        measure = f"{statement.measure}({spell(statement.subject)})"
        return f"require {measure} {statement.comparison} {spell(statement.limit)}"
    if isinstance(statement, Observation):
        entries = speller.attributes(statement.attributes)
        return f"observe {spell(statement.subject)} {braces(entries)}"
    words = [statement.kind, speller.name(statement.name, statement.location)]
    if statement.label:
        words.append(speller.string(statement.label, statement.location))
    return " ".join(filter(None, [*words, statement_body(statement, speller)]))


def statement_body(element: Element, speller: Speller) -> str:
    spell = speller.expression
    match element:
        case Parameter(value=value, distribution=distribution):
            return f"= {spell(value)}" + (f" ~ {spell(distribution)}" if distribution else "")
        case HouseEvent(value=value) | Gate(formula=value):
            return f"= {spell(value)}"
        case BlockDiagram(structure=structure, links=links):
            return f"= {spell(structure)}" if structure else _lines(_chains(links, speller))
        case Event(attributes=()) | Rif(attributes=(), rows=()):
            return ""
        case (
            Event()
            | CcfGroup()
            | Coupling()
            | Scenario()
            | Cause()
            | Mode()
            | Subsystem()
            | Phase()
            | Substitution()
        ):
            return braces(speller.attributes(element.attributes))
        case Markov(transitions=transitions):
            rows = [
                f"{spell(t.origin)} -> {spell(t.target)} {t.keyword} {spell(t.rate)}"
                for t in transitions
            ]
        case EventTree(paths=paths):
            rows = [_path(path, speller) for path in paths]
        case Sif(subsystems=subsystems):
            rows = [statement_text(subsystem, speller) for subsystem in subsystems]
        case Alignment(phases=phases):
            rows = [statement_text(phase, speller) for phase in phases]
        case Rif():
            rows = [_when(row, speller) for row in element.rows]
        case _:
            assert isinstance(element, Influence)
            rows = [statement_text(part, speller) for part in (*element.causes, *element.modes)]
    entries = speller.attributes(element.attributes)
    return _lines(entries + rows) if rows else braces(entries)


def _lines(entries: list[str]) -> str:
    return "{\n" + "".join(f"    {entry}\n" for entry in entries) + "}"


def _path(path: Path, speller: Speller) -> str:
    conditions = ", ".join(
        f"{speller.expression(c.barrier)} {'fails' if c.fails else 'works'}"
        for c in path.conditions
    )
    label = f" {speller.string(path.label, path.location)}" if path.label else ""
    block = f" {braces(speller.attributes(path.attributes))}" if path.attributes else ""
    return f"{conditions} -> {speller.expression(path.end)}{label}{block}".lstrip()


def _when(row: When, speller: Speller) -> str:
    spell = speller.expression
    parents = ", ".join(f"{spell(rif)} = {spell(state)}" for rif, state in row.conditions)
    return f"when {parents} {spell(row.table)}"


def _chains(links: tuple[tuple[Place, Place], ...], speller: Speller) -> list[str]:
    """Links that follow on from one another share a line."""

    def place(at: Place) -> str:
        return speller.expression(at.block) + (f"@{at.tag}" if at.tag else "")

    chains: list[str] = []
    index, end = 0, None
    while index < len(links):
        origin, target = links[index]
        both_ways = links[index + 1 : index + 2] == ((target, origin),)
        if origin != end:
            chains.append(place(origin))
        chains[-1] += f" {'<->' if both_ways else '->'} {place(target)}"
        index, end = index + 1 + both_ways, target
    return chains
