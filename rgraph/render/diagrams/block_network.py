"""A network of blocks, from left to right, and in strips if it is longer than the page."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import networkx as nx

from rgraph.model.connectivity import SINK, SOURCE
from rgraph.render import svg
from rgraph.render.diagrams.block_structure import PAGE_WIDTH, TERMINAL, terminal
from rgraph.render.diagrams.network import STUB, Arc, ArcGraph, Network, Pair, arrow
from rgraph.render.palette import ACCENT
from rgraph.render.svg import Fragment

_RUNG = 34  # between the blocks of a stack
_PORT = 11  # the height that a link takes on the side of a block
_DOT = 7
_BADGES = 8  # above a block


class BlockLink(NamedTuple):
    tail: str
    head: str
    two_way: bool


def links_of(pairs: Sequence[tuple[str, str]]) -> list[BlockLink]:
    """Opposite arrows are one link. Those nearest `in` come first, and so point to the right."""
    graph = nx.DiGraph(pairs)
    order = {key: n for n, key in enumerate(nx.single_source_shortest_path_length(graph, SOURCE))}
    links = (BlockLink(a, b, graph.has_edge(b, a)) for a, b in pairs)
    kept = (link for link in links if not link.two_way or order[link.tail] < order[link.head])
    return sorted(kept, key=lambda link: order[link.tail])


def _stacks(keys: Sequence[str], links: Sequence[BlockLink]) -> list[list[str]]:
    """Blocks that two-way links join in a line stand one above another, like a ladder's rung."""
    whole = nx.Graph(link[:2] for link in links)
    distance = nx.single_source_shortest_path_length(whole, SOURCE)
    both = nx.Graph(link[:2] for link in links if link.two_way)
    level = nx.Graph(edge for edge in both.edges if distance[edge[0]] == distance[edge[1]])
    position = {key: index for index, key in enumerate(keys)}
    stacks: dict[str, list[str]] = {}
    for graph in (both, level):
        for part in nx.connected_components(graph):
            ends = sorted((k for k in part if graph.degree[k] == 1), key=position.__getitem__)
            inner = whole.subgraph(part).number_of_edges()
            if len(ends) == 2 and inner == len(part) - 1 and stacks.keys().isdisjoint(part):
                stacks |= dict.fromkeys(part, nx.shortest_path(graph, *ends))
    return [stacks.get(key, [key]) for key in keys if stacks.get(key, [key])[0] == key]


class NetworkPlan(NamedTuple):
    """`graph` is for the layout: a box for each stack, and an arc for each link `across` stacks."""

    sizes: Mapping[str, Pair]
    stacks: list[list[str]]
    across: list[BlockLink]
    graph: ArcGraph


def network_plan(pairs: Sequence[tuple[str, str]], sizes: Mapping[str, Pair]) -> NetworkPlan:
    links = links_of(pairs)
    sizes = _sizes(sizes, links)
    stacks = _stacks(list(sizes), links)
    home = {key: index for index, stack in enumerate(stacks) for key in stack}
    across = [link for link in links if home[link.tail] != home[link.head]]
    outer = [
        (sizes[stack[0]][0], sum(sizes[key][1] + _RUNG for key in stack) - _RUNG + 2 * _BADGES)
        for stack in stacks
    ]
    arcs = [Arc(home[a], home[b]) for a, b, _ in across]
    return NetworkPlan(sizes, stacks, across, ArcGraph(outer, arcs))


def network_strips(
    plan: NetworkPlan, network: Network, block: Callable[[str, float, float, float], str]
) -> list[Fragment]:
    """`block` draws a place, given its left, its top and its height."""
    sizes, stacks, across, _ = plan
    far = (link for link, route in zip(across, network.routes, strict=True) if len(route) > 4)
    pinned = {key for link in far for key in link[:2]}
    centres = _centres(stacks, network.boxes, sizes, across, pinned)
    _plug(network.routes, across, centres, sizes)

    cuts = _cuts(sorted({x - sizes[key][0] / 2 - STUB for key, (x, _) in centres.items()}))
    parts: list[list[str]] = [[] for _ in cuts]
    corners: list[list[Pair]] = [[] for _ in cuts]
    crossings: dict[int, list[float]] = defaultdict(list)
    for link, route in zip(across, network.routes, strict=True):
        pieces = _split(route, cuts)
        for strip, piece in pieces.items():
            heads = (link.two_way and piece[0] == route[0], piece[-1] == route[-1])
            parts[strip].append(_link(link, arrow(piece, True, heads=heads)))
            corners[strip] += piece
            if strip - 1 in pieces:
                crossings[strip].append(min(piece)[1])
    for stack in stacks:
        for above, below in pairwise(stack):
            x, y = centres[above]
            y += sizes[above][1] / 2
            rung = arrow([(x, y), (x, y + _RUNG)], heads=(True, True))
            parts[bisect_right(cuts, x) - 1].append(_link(BlockLink(above, below, True), rung))
    for key, (x, y) in centres.items():
        strip, (width, height) = bisect_right(cuts, x) - 1, sizes[key]
        left, top = x - width / 2, y - height / 2
        is_end = key in (SOURCE, SINK)
        parts[strip].append(terminal(key, x, y) if is_end else block(key, left, top, height))
        corners[strip] += [(left, top - _BADGES), (left + width, top + height)]
    count = 0
    for strip, levels in sorted(crossings.items()):
        for y in sorted(levels):
            count += 1
            for side, shift, anchor in ((strip - 1, 3, None), (strip, -3, "end")):
                x = cuts[strip] + shift
                mark = svg.text(str(count), x, y + 3.2, 9, anchor=anchor, bold=True, fill=ACCENT)
                parts[side].append(mark)
    return list(map(_strip, parts, corners))


def _sizes(blocks: Mapping[str, Pair], links: Sequence[BlockLink]) -> dict[str, Pair]:
    graph = nx.DiGraph(link[:2] for link in links)
    sizes: dict[str, Pair] = {SOURCE: (_DOT, _DOT), SINK: (_DOT, _DOT)}
    for key, (width, height) in blocks.items():
        sizes[key] = width, max(height, _PORT * max(graph.in_degree[key], graph.out_degree[key]))
    return sizes


def _centres(
    stacks: Sequence[list[str]],
    places: Sequence[Pair],
    sizes: Mapping[str, Pair],
    links: Sequence[BlockLink],
    pinned: set[str],
) -> dict[str, Pair]:
    """The layout saw each stack as one box. So here a stack is turned to face the blocks on its
    left, and equal blocks that follow stacks change places, unless they are `pinned`."""
    graph = nx.Graph(link[:2] for link in links)
    stacked = {key for stack in stacks if len(stack) > 1 for key in stack}
    centres: dict[str, Pair] = {}

    def pulls(keys: Sequence[str]) -> list[float]:
        known = ([centres[k][1] for k in graph.adj.get(key, ()) if k in centres] for key in keys)
        return [fmean(levels) for levels in known if levels]

    seats: dict[tuple[float, Pair | str], list[tuple[float, list[str]]]] = defaultdict(list)
    for (x, y), stack in sorted(zip(places, stacks, strict=True)):
        key = stack[0]
        is_free = key not in stacked | pinned and not stacked.isdisjoint(graph.adj[key])
        seats[x, sizes[key] if is_free else key].append((y, stack))
    for (x, _), group in seats.items():
        in_order = sorted(group, key=lambda seat: pulls(seat[1]) or [seat[0]])
        for (middle, _), (_, stack) in zip(group, in_order, strict=True):
            if (levels := pulls(stack)) and levels[0] > levels[-1]:
                stack.reverse()
            y = middle - (sum(sizes[key][1] + _RUNG for key in stack) - _RUNG) / 2
            for key in stack:
                centres[key] = x, y + sizes[key][1] / 2
                y += sizes[key][1] + _RUNG
    return centres


def _plug(
    routes: Sequence[list[Pair]],
    links: Sequence[BlockLink],
    centres: Mapping[str, Pair],
    sizes: Mapping[str, Pair],
) -> None:
    """Move the ends of the routes from the stacks to their own blocks."""
    sides: dict[tuple[str, bool], list[tuple[float, int, int, int]]] = defaultdict(list)
    for index, (link, route) in enumerate(zip(links, routes, strict=True)):
        for key, other, end, step in ((link.tail, link.head, 0, 1), (link.head, link.tail, -1, -1)):
            towards = centres[other][1] if len(route) == 4 else route[end + 2 * step][1]
            sides[key, route[end][0] < centres[key][0]].append((towards, index, end, step))
    for (key, _), users in sides.items():
        pitch = 0 if key in (SOURCE, SINK) else min(16, sizes[key][1] / len(users))
        for seat, (_, index, end, step) in enumerate(sorted(users)):
            y = centres[key][1] + (seat - (len(users) - 1) / 2) * pitch
            for point in (end, end + step):
                routes[index][point] = routes[index][point][0], y


def _cuts(edges: Sequence[float]) -> list[float]:
    """Where each strip starts. No strip has `out` alone."""
    cuts = [edges[0]]
    if edges[-1] - edges[0] > 1.5 * PAGE_WIDTH:
        for edge, following in pairwise(edges[1:]):
            if following - cuts[-1] > 1.2 * PAGE_WIDTH:
                cuts.append(round(edge, 6))
    return cuts


def _split(route: Sequence[Pair], cuts: Sequence[float]) -> dict[int, list[Pair]]:
    """By strip. A route has a point on each edge of each layer, and so on each cut."""
    pieces: dict[int, list[Pair]] = {}
    for start, end in pairwise(route):
        pieces.setdefault(bisect_right(cuts, (start[0] + end[0]) / 2) - 1, [start]).append(end)
    return pieces


def _link(link: BlockLink, line: str) -> str:
    tip = svg.tooltip(f"{link.tail} {'↔' if link.two_way else '→'} {link.head}")
    kind = "link two-way" if link.two_way else "link"
    return svg.group([tip, line], class_=kind, data_from=link.tail, data_to=link.head)


def _strip(parts: Sequence[str], corners: Sequence[Pair]) -> Fragment:
    xs, ys = zip(*corners, strict=True)
    left, top = min(xs) - TERMINAL, min(ys)
    return Fragment(svg.group(parts, -left, -top), max(xs) + TERMINAL - left, max(ys) - top + 4)
