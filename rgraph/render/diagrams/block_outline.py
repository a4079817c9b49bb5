"""What a block diagram shows: which named diagrams are developed, and each block's facts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import networkx as nx

from rgraph.errors import UsageError, option
from rgraph.model.graph import BLOCK_KINDS
from rgraph.model.model import Model
from rgraph.model.operators import inputs_first
from rgraph.render.diagrams.tree_outline import TreeItem, TreeOutline, check_depth, undeveloped

MAX_BLOCKS = 300  # unless a depth is given; the top's own blocks are always drawn


@dataclass(frozen=True)
class BlockOutline:
    """`diagrams` are the developed ones, nearest the top first. `items` has every named thing.

    The root of `flat` is the top, and all the other items are its inputs.
    """

    diagrams: list[str]
    items: dict[str, TreeItem]
    flat: TreeOutline

    def stages_of(self, graph: nx.DiGraph, diagram: str) -> list[str]:
        """The subsystems of a safety function that are drawn in it: those used nowhere else."""
        parts = graph.nodes[diagram]["inputs"] if graph.nodes[diagram]["kind"] == "sif" else ()
        return [name for name in parts if name in self.diagrams and self.flat.uses[name] == 1]


def places_of(graph: nx.DiGraph, node: str) -> list[str]:
    """The blocks and nested structures of one structure or network, with any repeats."""
    data = graph.nodes[node]
    return list(data["places"].values() if "places" in data else data.get("inputs", ()))


def structures_of(graph: nx.DiGraph, diagram: str) -> list[str]:
    """The diagram and the structures nested in it, each before those that it holds."""
    found = [diagram]
    for node in found:  # grows as it is read
        found += [name for name in places_of(graph, node) if "owner" in graph.nodes[name]]
    return found


def arrangement(graph: nx.DiGraph, node: str) -> tuple[bool, int | None]:
    """Whether a structure's blocks stand in series and, if it is a vote, how many must work."""
    data = graph.nodes[node]
    match data["structure"]:
        case "series":
            return True, None
        case "parallel" | "standby":
            return False, None
        case "koon":  # the graph has the number that must fail; under a rule, of the channels
            return False, max(1, len(data["inputs"]) - int(data["k"]) + 1)
    name = data.get("owner", node)
    raise UsageError(f"cannot draw '{name}': {data['structure']} has no symbol in a block diagram")


def is_standby(graph: nx.DiGraph, node: str) -> bool:
    """Whether a switch chooses among a structure's branches."""
    return graph.nodes[node]["structure"] == "standby" and len(graph.nodes[node]["inputs"]) > 1


def vote_mark(graph: nx.DiGraph, diagram: str, node: str) -> str:
    """What stands where a structure's branches meet, if anything. A subsystem always votes."""
    in_series, needed = arrangement(graph, node)
    count = len(graph.nodes[node]["inputs"])
    if graph.nodes[diagram]["kind"] == "subsystem" and not is_standby(graph, node):
        return "" if in_series or count == 1 else f"{needed or 1}oo{count}"
    return "" if needed is None else f"{needed}/{count}"


def blocks_of(graph: nx.DiGraph, diagram: str) -> Iterator[str]:
    for node in structures_of(graph, diagram):
        yield from (name for name in places_of(graph, node) if "owner" not in graph.nodes[name])


def block_outline(model: Model, top: str, depth: int | None) -> BlockOutline:
    check_depth(depth)
    graph = model.graph
    levels, queue = {top: 1}, [top]
    diagrams: list[str] = []
    items = {top: undeveloped(model, top)}
    room = MAX_BLOCKS
    for diagram in queue:  # grows as it is read
        blocks = list(blocks_of(graph, diagram))
        fits = len(blocks) <= room if depth is None else levels[diagram] <= depth
        if diagram == top or (fits and diagram in items):
            room -= len(blocks)
            diagrams.append(diagram)
            items |= {name: undeveloped(model, name) for name in blocks if name not in items}
            items[diagram].shape = "transfer"
        for name in blocks:
            if graph.nodes[name]["kind"] in BLOCK_KINDS and name not in levels:
                levels[name] = levels[diagram] + 1
                queue.append(name)
    warning = ""
    if depth is None and len(diagrams) < len(queue):
        warning = (
            f"'{top}' is too large for one picture, so {len(diagrams):,} of its {len(queue):,} "
            f"diagrams are developed; see one with {option('top', 'NAME')}, or everything with "
            f"{option('depth', max(levels.values()))}"
        )
    uses = Counter(name for node in inputs_first(graph, [top]) for name in places_of(graph, node))
    root = TreeItem(top, "transfer", list(items.values())[1:])
    return BlockOutline(diagrams, items, TreeOutline(root, uses, warning))
