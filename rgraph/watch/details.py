"""What a click on a box of a diagram shows: its data, its importance and its place."""

from __future__ import annotations

from collections.abc import Iterator

from rgraph.analysis.fmeca.entries import value_text
from rgraph.engine.event_laws import detected_name
from rgraph.formats.rg.spelling import Speller
from rgraph.formats.rg.writer import statement_body
from rgraph.model.dependencies import uncertain_inputs, with_inputs
from rgraph.model.elements import BlockDiagram, Element, Event, Gate, HouseEvent, Switch
from rgraph.model.model import Model
from rgraph.render.blocks import TextTable, number, per_year, scientific
from rgraph.render.dynamic_text import coupling_text
from rgraph.render.report.contents import Contents, Missing, TopEvent, Total
from rgraph.render.report.markup import bullets, facts, missing, say, table, tag
from rgraph.render.text import escaped
from rgraph.watch.panels import excerpt

_MARKS = {"failed": "Mark failed", "working": "Mark working"}


def details(contents: Contents, name: str) -> str:
    close = say("button", "×", type="button", data_close="", aria_label="Close")
    heading = tag("h2", f"{close}{escaped(name)} {say('span', contents.label(name))}")
    element = contents.model.elements.get(name)
    if element is None:
        return heading + say("p", "This version of the model has no such name.", class_="aside")
    parts, beside = [], []
    if element.kind in ("event", "gate", "house", "rbd", "markov"):
        buttons = (say("button", text, type="button", data_mark=m) for m, text in _MARKS.items())
        parts.append(tag("div", buttons, class_="tools"))
    parts.append(facts(_data(contents.model, element)))
    if at := element.location:
        beside.append(say("p", f"{at} {at.context}".strip(), class_="place"))
        beside.append(excerpt(at.excerpt().partition("\n")[0].strip()))
    if element.kind in ("event", "markov", "switch"):
        beside += _importance(contents, name)
    return heading + tag("div", [tag("div", parts), tag("div", beside)], class_="halves")


def _data(model: Model, element: Element) -> Iterator[tuple[str, str]]:
    speller = Speller()
    if isinstance(element, Event):
        yield from ((a.name, speller.expression(a.value)) for a in element.attributes)
        if not element.attributes:
            yield "Event", "no data"
    elif isinstance(element, Gate | HouseEvent | BlockDiagram):
        body = statement_body(element, speller).removeprefix("= ")
        yield element.noun.capitalize(), " ".join(body.split())
    elif isinstance(element, Switch):
        yield "switch_failure", speller.expression(element.value)
    else:
        yield "Kind", element.noun
    if element.name not in model.graph:
        return
    feeding = list(model.graph.pred[element.name])
    switches = [name for name in feeding if model.graph.nodes[name]["kind"] == "switch"]
    for used in (*feeding, *(name for switch in switches for name in model.graph.pred[switch])):
        if model.graph.nodes[used]["kind"] == "param":
            varies = uncertain_inputs(model.graph, [used])
            value = "depends on RIFs" if varies else value_text(model.values.parameters[used])
            yield f"where {used}", value + " (posterior mean)" * (used in model.updates.means)
    if group := model.graph.nodes[element.name].get("group"):
        yield "Common cause", f"{group}: {', '.join(model.values.groups[group].members)}"
    for name in model.dynamics.couplings:
        node = model.graph.nodes[name]
        if element.name in (name, node.get("trigger"), *node["members"]):
            yield node["kind"].capitalize(), f"{name}: {coupling_text(model, name)}"


def _importance(contents: Contents, name: str) -> Iterator[str]:
    rows, notes, gaps = [], list[str](), []
    ranked: list[Total | TopEvent] = [*contents.totals, *contents.tops]
    for top in ranked:
        found = top.importance
        if isinstance(found, Missing):
            if name in with_inputs(contents.model.graph, [top.name]):
                gaps.append(missing(found, f"Importance in {top.name}"))
            continue
        for event in found.events:
            if event.name in (name, detected_name(name)):
                where = top.name + " (detected faults)" * (event.name != name)
                figures = event.fussell_vesely, event.birnbaum, event.raw, event.rrw
                ratios = list(map(number, figures))
                if isinstance(top, Total):
                    ratios[1] = per_year(event.birnbaum)
                where += " (not exact)" * (not found.exact)
                rows.append([where, scientific(event.probability, 3), *ratios])
                notes += found.notes
    if rows:
        columns = ["Importance in", "Probability", "Fussell-Vesely", "Birnbaum", "RAW", "RRW"]
        yield table(TextTable("", columns, "<>>>>>", rows))
    elif not gaps:
        yield say("p", "It has no importance for any top event on this page.", class_="aside")
    yield from gaps
    yield bullets(notes)
