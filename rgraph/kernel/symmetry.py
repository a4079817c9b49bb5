"""Symmetries of a dynamic fault tree: exchanges of nodes that leave it the same tree.

They are searched for by colour refinement, which may miss some. Each that is found is then checked
edge by edge, so none is wrong.
"""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np
from numpy.typing import NDArray

from rgraph.kernel import dynamic_tree as kinds
from rgraph.kernel.dynamic_tree import DynamicTree
from rgraph.kernel.limits import check_enclosing
from rgraph.kernel.lumping import mixed

Colours = NDArray[np.uint64]
Symmetry = list[tuple[int, int]]  # each node that moves and its image, in one order for all

_UNORDERED = (kinds.VOTE, kinds.EXCLUSIVE, kinds.SPARE)  # a slot has its own place as its number
_MODULE = -1  # the label of an edge to one


def symmetries(tree: DynamicTree) -> list[Symmetry]:
    """Those that exchange neighbours among alike blocks, which is what sorting them takes."""
    graph = _Graph(tree)
    order = graph.depth_first(tree.outputs)
    rank = {node: place for place, node in enumerate(order)}
    classes = defaultdict(list)
    for node in order:
        classes[graph.colours[node]].append(node)
    found: list[Symmetry] = []
    moved: set[tuple[int, int]] = set()
    for alike in classes.values():
        for place, node in enumerate(alike[:-1], 1):
            check_enclosing()
            if (node, alike[place]) in moved and len(alike) == 2:
                continue
            # Seen from this node, the others fall into kinds, such as those with the same spare.
            seen = graph.refined(graph.singled_out(graph.colours, [node]))
            nearest = {seen[other]: other for other in reversed(alike[place:])}
            for other in nearest.values():
                if (node, other) not in moved and (image := graph.exchange(node, other, order)):
                    pairs = [(a, b) for a, b in image.items() if a < len(tree.nodes)]
                    found.append(sorted(pairs, key=lambda pair: rank[pair[0]]))
                    moved.update(pairs)
    return found


class _Graph:
    """The tree's nodes, and then one for each common cause."""

    def __init__(self, tree: DynamicTree) -> None:
        edges: list[tuple[int, int, int]] = []
        marks: list[object] = []
        for index, node in enumerate(tree.nodes):
            ordered = node.kind not in _UNORDERED
            edges += [(index, x, place * ordered) for place, x in enumerate(node.inputs)]
            edges += [(index, node.module, _MODULE)] * (node.module != kinds.NO_NODE)
            outputs = tuple(bit for bit, x in enumerate(tree.outputs) if x == index)
            marks.append((node.kind, node.number, node.automaton, outputs))
        for rate, atoms in tree.shocks:
            edges += [(len(marks), atom, 0) for atom in atoms]
            marks.append(rate)
        numbers: dict[object, int] = {}
        self._marks = [numbers.setdefault(mark, len(numbers)) for mark in marks]
        self._edges = Counter(edges)
        self._users, self._inputs, labels = np.array(edges, dtype=np.intp).reshape(-1, 3).T
        self._labels = mixed(labels.astype(np.uint64) + np.uint64(2))
        self.colours = self.refined(mixed(np.array(self._marks, dtype=np.uint64)))

    def refined(self, colours: Colours) -> Colours:
        """Until nodes of one colour have neighbours of the same colours."""
        count = len(set(colours.tolist()))
        while True:
            sums = colours.copy()
            np.add.at(sums, self._users, mixed(colours[self._inputs] + self._labels))
            np.add.at(sums, self._inputs, mixed(colours[self._users] - self._labels))
            colours, before = mixed(sums), count
            if (count := len(set(colours.tolist()))) == before:
                return colours

    def singled_out(self, colours: Colours, nodes: list[int]) -> Colours:
        colours = colours.copy()
        colours[nodes] += mixed(np.arange(1, len(nodes) + 1, dtype=np.uint64))
        return colours

    def depth_first(self, outputs: tuple[int, ...]) -> list[int]:
        """Alike blocks are then laid out alike."""
        below = defaultdict(list)
        for user, source, label in self._edges:
            below[user].append((label, self.colours[source], source))
        order: dict[int, None] = {}
        pending = [*reversed(range(len(self._marks))), *reversed(outputs)]
        while pending:
            if (node := pending.pop()) not in order:
                order[node] = None
                pending += [source for *_, source in sorted(below[node], reverse=True)]
        return list(order)

    def exchange(self, one: int, other: int, order: list[int]) -> dict[int, int] | None:
        """A symmetry that exchanges two nodes, and moves few others: the image of each."""
        left = right = self.colours
        sources, targets = [one, other], [other, one]
        while sources:
            left = self.refined(self.singled_out(left, sources))
            right = self.refined(self.singled_out(right, targets))
            cells: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
            for side, colours in enumerate((left, right)):
                for node, colour in zip(order, colours[order].tolist(), strict=True):
                    cells[colour][side].append(node)
            if any(len(a) != len(b) for a, b in cells.values()):
                return None
            open_cells = [cell for cell in cells.values() if len(cell[0]) > 1]
            sources = targets = [node for a, b in open_cells if a == b for node in a]
            if open_cells and not sources:
                sources, targets = open_cells[0][0][:1], open_cells[0][1][:1]
        image = {a[0]: b[0] for a, b in cells.values() if a != b}
        return image if self._is_symmetry(image) else None

    def _is_symmetry(self, image: dict[int, int]) -> bool:
        if any(self._marks[a] != self._marks[b] for a, b in image.items()):
            return False
        return all(
            self._edges[image.get(a, a), image.get(b, b), label] == count
            for (a, b, label), count in self._edges.items()
            if a in image or b in image
        )
