"""What the nodes of a model's graph rest on."""

from __future__ import annotations

from collections.abc import Iterable

import networkx as nx

from rgraph.errors import Location
from rgraph.model.adjacency import predecessors, successors
from rgraph.model.expressions import By, Expression, Name, walk
from rgraph.model.problems import Problems


def with_inputs(graph: nx.DiGraph, names: Iterable[str]) -> set[str]:
    """The nodes and all that they rest on, with every member of any group among them."""
    found = set(names)
    pending = list(found)
    while pending:
        node = pending.pop()
        more = graph.succ[node] if graph.nodes[node]["kind"] == "ccf" else ()
        for other in (*graph.pred[node], *more, *graph.nodes[node].get("coupled", ())):
            if other not in found:
                found.add(other)
                pending.append(other)
    return found


def with_users(graph: nx.DiGraph, names: Iterable[str]) -> set[str]:
    """The nodes and all that rests on them, with the whole group of any member among them."""
    found = set(names)
    pending = list(found)
    while pending:
        node = pending.pop()
        for other in (*graph.succ[node], graph.nodes[node].get("group", node)):
            if other not in found:
                found.add(other)
                pending.append(other)
    return found


def uncertain_inputs(
    graph: nx.DiGraph, names: Iterable[str] = (), expressions: Iterable[Expression] = ()
) -> list[str]:
    """The RIFs on whose states some nodes or expressions depend directly, and not as parents."""
    parts = [node for expression in expressions for node, _ in walk(expression)]
    rifs = {part.rif.name for part in parts if isinstance(part, By)}
    used = [part.name for part in parts if isinstance(part, Name) and part.name in graph]
    for node in with_inputs(graph, [*names, *used]):
        rifs.update(graph.nodes[node].get("by", ()))
    return sorted(rifs)


def dependency_order(graph: nx.DiGraph, problems: Problems) -> list[str]:
    """The nodes, each after its inputs. Cycles are reported, and what they feed is left out."""
    feeds = successors(graph)
    waiting = {name: len(inputs) for name, inputs in predecessors(graph).items()}
    order = [name for name, count in waiting.items() if not count]
    for name in order:  # the list grows as it is read
        for user in feeds[name]:
            waiting[user] -= 1
            if not waiting[user]:
                order.append(user)
    if len(order) < len(waiting):
        position = {node: index for index, node in enumerate(graph)}
        for knot in nx.strongly_connected_components(graph):
            first = min(knot, key=position.__getitem__)
            if len(knot) > 1 or graph.has_edge(first, first):
                problems.add(*_cycle_through(graph, first, knot))
    return order


def _cycle_through(graph: nx.DiGraph, first: str, knot: set[str]) -> tuple[Location | None, str]:
    user = next(node for node in graph.successors(first) if node in knot)
    path = [*reversed(nx.shortest_path(graph, user, first)), first]
    names = [node for node in path if "owner" not in graph.nodes[node]]
    if len(names) > 20:
        names[10:-9] = [f"({len(names) - 19:,} more)"]
    return graph.nodes[first]["location"], f"cycle: {' -> '.join(names)}"
