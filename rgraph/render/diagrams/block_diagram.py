"""The reliability block diagram, and the safety function as one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from rgraph.model.model import Model
from rgraph.model.operators import inputs_first
from rgraph.render import svg
from rgraph.render.diagrams import block_structure, subsystems, symbols, tree_legend
from rgraph.render.diagrams.block_dot import block_dot
from rgraph.render.diagrams.block_network import NetworkPlan, links_of, network_plan, network_strips
from rgraph.render.diagrams.block_outline import (
    BlockOutline,
    arrangement,
    block_outline,
    blocks_of,
    is_standby,
    structures_of,
    vote_mark,
)
from rgraph.render.diagrams.block_structure import PAGE_WIDTH, Piece
from rgraph.render.diagrams.legend import LegendEntry, how_to_see
from rgraph.render.diagrams.logic_sheet import LogicSheet
from rgraph.render.diagrams.network import Network, arrange, arrow
from rgraph.render.diagrams.sheet import shelves, warnings_of
from rgraph.render.diagrams.tree_cards import WIDTH, Card
from rgraph.render.diagrams.tree_facts import Annotator, shows_probability
from rgraph.render.palette import ACCENT, INK, PAPER, TINT
from rgraph.render.picture import Picture
from rgraph.render.svg import Fragment

_LEAST_HEIGHT = 40
_MOST_IN_PLACE = 320  # the height of a named diagram that is drawn where it stands
_SUBJECTS = {"rbd": "Block diagram of", "sif": "Safety function", "subsystem": "Subsystem"}
_STANDBY = (
    "Standby: the top branch runs, and the others take over in turn; 'switch' is the chance that a "
    "change-over fails"
)
_OUTLINES = {
    "transfer": (None, "Block diagram, drawn in the panel of that name"),
    "cut": ("4 3", "Fault tree or block diagram that is not drawn here"),
}


def drawn_blocks(model: Model, top: str, depth: int | None = None) -> list[str]:
    """The nodes that `block_diagram` shows a probability for."""
    items = block_outline(model, top, depth).items
    return [name for name, item in items.items() if shows_probability(item)]


def block_diagram(
    model: Model,
    top: str,
    *,
    depth: int | None = None,
    probabilities: Mapping[str, float] | None = None,
    importance: Mapping[str, float] | None = None,
    probability_caption: str = "",
    importance_caption: str = "",
    notes: Iterable[str] = (),
) -> Picture:
    """Draw `depth` levels of named diagrams. The rest is as for `fault_tree`."""
    outline = block_outline(model, top, depth)
    annotate = Annotator(model, outline.flat, probabilities or {}, importance or {})
    meaning = f"{probability_caption or 'probability'}. Each is the chance of being down"
    subject = f"{_SUBJECTS[model.graph.nodes[top]['kind']]} {top}"
    page = LogicSheet(model, outline.flat, annotate, subject, meaning, importance_caption, notes)
    drawing = _Drawing(model, outline, annotate, probabilities or {})
    panels = shelves(drawing.panels(), 0)
    graph = block_dot(
        model.graph, outline, drawing.facts, drawing.headings, drawing.chance, page.caption()
    )
    return page.picture(panels, list(drawing.symbols.values()), graph)


def bare_function(
    model: Model, name: str, pfds: Mapping[str, float]
) -> tuple[Picture, dict[str, str]]:
    """A safety function with no title or legend, and the mark of each common-cause group.

    `pfds` are those of its subsystems.
    """
    outline = block_outline(model, name, None)
    annotate = Annotator(model, outline.flat, {}, {})
    panels = _Drawing(model, outline, annotate, pfds).panels()
    drawing = panels[0][1] if len(panels) == 1 else shelves(panels, 0)
    if annotate.dynamic.marks:  # nothing else on a sheet explains these
        key = tree_legend.coupling_table(annotate.dynamic.meanings(), drawing.width)
        drawing = svg.column([drawing, key], gap=12)
    page = svg.document(drawing, f"{_SUBJECTS['sif']} {name}", 2)
    return Picture(page, (), warnings_of(outline.flat.warning)), annotate.groups


class _Drawing:
    """`symbols` collects what the legend must explain. Each developed subsystem has a heading."""

    def __init__(
        self, model: Model, outline: BlockOutline, annotate: Annotator, pfds: Mapping[str, float]
    ) -> None:
        graph, uses = model.graph, outline.flat.uses
        self._graph, self._outline, self._pfds = graph, outline, pfds
        self.chance = annotate.dynamic.chance
        self.facts = {
            name: replace(annotate(item), repeats=f"×{uses[name]}" if uses[name] > 1 else "")
            for name, item in outline.items.items()
        }
        for name, facts in self.facts.items():
            if graph.nodes[name]["kind"] == "subsystem":
                self.facts[name] = replace(facts, label=subsystems.box_label(graph, name, pfds))
        stages = {name for each in outline.diagrams for name in outline.stages_of(graph, each)}
        self.headings = {
            name: subsystems.heading_of(graph, name, pfds, name not in stages)
            for name in outline.diagrams
            if graph.nodes[name]["kind"] == "subsystem"
        }
        self._cards = {name: Card(item, self.facts[name]) for name, item in outline.items.items()}
        self._apart: dict[str, Piece] = {}
        box = svg.rect(-18, 0, 36, 20, fill=PAPER, stroke=INK)
        meaning = "Block. The system works if a way from in to out has only working blocks"
        self.symbols = {"block": LegendEntry(box, 20, meaning)}

    def panels(self) -> list[tuple[str, Fragment]]:
        graph, diagrams = self._graph, self._outline.diagrams
        places = Counter(name for diagram in diagrams for name in blocks_of(graph, diagram))
        developed = set(diagrams)
        plans = {}
        for name in (n for n in inputs_first(graph, diagrams[:1]) if n in developed):
            if "places" in (data := graph.nodes[name]):
                sizes = dict.fromkeys(data["places"], (WIDTH, self._height(name)))
                plans[name] = network_plan(data["links"], sizes)
            else:
                self._apart[name] = self._structure(name, places)
        placed = arrange([plan.graph for plan in plans.values()], across=True)
        networks = dict(zip(plans, map(self._network, plans, plans.values(), placed), strict=True))
        panels = []
        for name in diagrams:
            if name in self.headings and name in self._apart:  # its frame has its title
                (framed,) = self._frames([name])
                panels.append(("", block_structure.between_terminals(framed)))
                continue
            facts = self.facts[name]
            heading = " = ".join(filter(None, (name, facts.value)))
            heading += f" ({facts.label})" if facts.label else ""
            if name in self._apart:
                panels.append((heading, block_structure.between_terminals(self._apart[name])))
            for index, strip in enumerate(networks.get(name, ())):
                panels.append((f"{name}, continued" if index else heading, strip))
        return panels

    def _heading(self, name: str) -> str:
        label = self.facts[name].label
        return f"{name} ({label})" if label else name

    def _structure(self, diagram: str, places: Counter[str]) -> Piece:
        done: dict[str, Piece] = {}
        if stages := self._outline.stages_of(self._graph, diagram):
            done |= zip(stages, self._frames(stages), strict=True)
        height = self._height(diagram)
        for node in reversed(structures_of(self._graph, diagram)):
            data = self._graph.nodes[node]
            pieces = [done.get(n) or self._piece(n, places[n], height) for n in data["inputs"]]
            mark = vote_mark(self._graph, diagram, node)
            if arrangement(self._graph, node)[0]:
                done[node] = block_structure.series(pieces)
            elif is_standby(self._graph, node):
                done[node] = block_structure.standby(pieces, self.chance(node), data.get("switch"))
                sample = svg.group([block_structure.switch()], 13, 12)
                self.symbols["switch"] = LegendEntry(sample, 24, _STANDBY)
            else:
                done[node] = block_structure.parallel(pieces, mark)
            if mark:
                key, what = (
                    ("koon", "channels") if diagram in self.headings else ("k/n", "branches")
                )
                meaning = f"Vote: at least k of the n {what} must work"
                self.symbols[key] = LegendEntry(block_structure.vote(key), 32, meaning)
        return done[diagram]

    def _frames(self, names: Sequence[str]) -> list[Piece]:
        shares = (subsystems.share_of(self._graph, name, self._pfds) for name in self.headings)
        self.symbols["frame"] = subsystems.frame_entry(any(x is not None for x in shares))
        return subsystems.frames([(self._apart.pop(name), self.headings[name]) for name in names])

    def _piece(self, name: str, places: int, height: float) -> Piece:
        """A small diagram that stands in only one place is drawn there."""
        inner = self._apart.get(name)
        alone = places == 1 and not self.facts[name].repeats
        if inner and alone and _is_small(inner):
            if name in self.headings:
                return self._frames([name])[0]
            del self._apart[name]
            return block_structure.framed(inner, name, self._heading(name), self.facts[name].value)
        return Piece(self._block(name, 0, 0, height), WIDTH, height, height / 2, height / 2)

    def _network(self, diagram: str, plan: NetworkPlan, network: Network) -> list[Fragment]:
        data = self._graph.nodes[diagram]
        places = data["places"]
        strips = network_strips(
            plan, network, lambda key, x, y, height: self._block(places[key], x, y, height)
        )
        for both in sorted({link.two_way for link in links_of(data["links"])}):
            meaning = "Two-way link" if both else "One-way link"
            line = arrow([(-18, 5), (18, 5)], True, heads=(both, True))
            self.symbols[meaning] = LegendEntry(line, 10, meaning)
        if len(strips) > 1:
            mark = svg.path("M-18 5H4") + svg.text("n", 7, 8.2, 9, bold=True, fill=ACCENT)
            self.symbols["strip"] = LegendEntry(mark, 10, "The link goes on at the same number")
        return strips

    def _height(self, diagram: str) -> float:
        """The blocks of one diagram are equally tall."""
        cards = (self._cards[name] for name in blocks_of(self._graph, diagram))
        return max([_LEAST_HEIGHT, *(card.box_height for card in cards)])

    def _block(self, name: str, x: float, y: float, height: float) -> str:
        shape, marks = self._outline.items[name].shape, ""
        if shape in _OUTLINES:
            sample = svg.rect(-15, 3, 30, 16, fill=TINT, stroke=INK)
            sample += svg.group([_outer_line(shape, 30, 16)], -15, 3)
            meaning = _OUTLINES[shape][1] + how_to_see(shape == "cut")
            self.symbols[shape] = LegendEntry(sample, 22, meaning)
            marks = _outer_line(shape, WIDTH, height)
        if self.facts[name].repeats:
            what = "Shared device or block" if self.headings else "Repeated block"
            meaning = f"{what}: one item, which stands in n places in all"
            self.symbols["×"] = LegendEntry(
                symbols.badge("×n", False), symbols.BADGE_HEIGHT, meaning
            )
        return self._cards[name].plain(x, y, height, marks)


def _is_small(piece: Piece) -> bool:
    is_folded = abs(piece.leave - piece.enter) > 1
    return not is_folded and piece.width < 0.8 * PAGE_WIDTH and piece.height < _MOST_IN_PLACE


def _outer_line(shape: str, width: float, height: float) -> str:
    look = {"fill": "none", "stroke": ACCENT, "stroke_dasharray": _OUTLINES[shape][0]}
    return svg.rect(-3, -3, width + 6, height + 6, **look)
