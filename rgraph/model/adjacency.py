"""The dictionaries behind NetworkX's views, on which a pass over a large graph is far quicker."""

from __future__ import annotations

from typing import Any, TypeAlias

import networkx as nx

ByNode: TypeAlias = dict[str, dict[str, Any]]


def node_data(graph: nx.DiGraph) -> ByNode:
    """As `graph.nodes`."""
    found: ByNode = graph._node
    return found


def successors(graph: nx.DiGraph) -> ByNode:
    """As `graph.succ`."""
    found: ByNode = graph._succ
    return found


def predecessors(graph: nx.DiGraph) -> ByNode:
    """As `graph.pred`."""
    found: ByNode = graph._pred
    return found
