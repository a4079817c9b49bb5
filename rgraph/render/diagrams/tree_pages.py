"""Breaking a fault tree into panels of a page's width, joined by transfer symbols."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from math import ceil

from rgraph.model.operators import DYNAMIC_OPERATORS
from rgraph.render.diagrams.tree_outline import TreeItem, walk

_A4_COLUMNS = 8
_A3_COLUMNS = 11
_A4_BOXES = 90
_PLAIN_COLUMNS = 7  # a tree with no more leaves than this needs no stacks
_MAX_LEVELS = 6
_STACK = 4


@dataclass(frozen=True)
class Pages:
    """`panels` has each panel's root, and the gate that it continues ("" if none).

    `columns` has each gate's inputs from left to right, those in one list stacked.
    `transfers` numbers the gates that a transfer symbol points to.
    """

    panels: list[tuple[TreeItem, str]]
    columns: dict[TreeItem, list[list[TreeItem]]]
    transfers: dict[str, int]
    most_columns: int


def paginate(root: TreeItem, couplings: Sequence[TreeItem] = ()) -> Pages:
    """Takes the tree apart: a gate that moves to another panel leaves a transfer in its place.

    Each of the `couplings` has a panel after those of the tree.
    """
    items = list(walk(root))
    most = _A4_COLUMNS if len(items) <= _A4_BOXES else _A3_COLUMNS
    stack = 1 if sum(not item.inputs for item in items) <= _PLAIN_COLUMNS else _STACK
    widths: dict[TreeItem, int] = {}
    levels: dict[TreeItem, int] = {}
    columns: dict[TreeItem, list[list[TreeItem]]] = {}
    moved: dict[TreeItem, tuple[TreeItem, str]] = {}

    def move(gate: TreeItem, leaving: set[TreeItem]) -> None:
        for index, item in enumerate(gate.inputs):
            if item in leaving:
                gate.inputs[index] = TreeItem(item.name, "transfer")
                moved[gate.inputs[index]] = (item, gate.name)

    for gate in reversed([item for item in items if item.inputs]):
        move(gate, {item for item in gate.inputs if levels.get(item, 0) >= _MAX_LEVELS})
        while True:
            in_order = gate.shape in DYNAMIC_OPERATORS  # which reads from left to right
            columns[gate] = _columns(gate.inputs, 1 if in_order else stack, most)
            widths[gate] = sum(widths.get(column[0], 1) for column in columns[gate])
            if widths[gate] <= most:
                break
            # Equals move together, so that redundant branches are drawn alike.
            widest = max(widths.get(item, 0) for item in gate.inputs)
            move(gate, {item for item in gate.inputs if widths.get(item) == widest})
        levels[gate] = 1 + max(levels.get(item, 0) for item in gate.inputs)

    panels = [(root, "")]
    for panel, _ in panels:  # grows as it is read
        panels += [moved[item] for item in walk(panel) if item in moved]
    for each in couplings:
        first, *others = each.inputs
        columns[each] = [[first], *_columns(others, 1 if each.shape == "seq" else stack, most - 1)]
        panels.append((each, ""))
    shown = [item for panel, _ in panels for item in walk(panel)]
    targets = {item.name for item in shown if item.shape == "transfer"}
    # Numbered where they are developed, so that a number is found by reading on or back.
    homes = (item.name for item in shown if item.inputs and item.name in targets)
    return Pages(panels, columns, {name: n for n, name in enumerate(homes, 1)}, most)


def _columns(inputs: list[TreeItem], stack: int, most: int) -> list[list[TreeItem]]:
    """Only neighbouring leaves share a stack, which keeps the written order."""
    columns: list[list[TreeItem]] = []
    for is_gate, group in groupby(inputs, key=lambda item: bool(item.inputs)):
        run = list(group)
        count = len(run) if is_gate else min(most, ceil(len(run) / stack))
        ends = [ceil(len(run) * n / count) for n in range(count + 1)]
        columns += [run[ends[n] : ends[n + 1]] for n in range(count)]
    return columns
