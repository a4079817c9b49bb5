"""What a fault-tree diagram shows: the graph unfolded into a tree, and cut to size."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf

import networkx as nx

from rgraph.errors import UsageError, option
from rgraph.model.model import Model
from rgraph.render.diagrams.dynamic_marks import coupling_shape, couplings_of
from rgraph.render.diagrams.symbols import gate_symbol

MAX_BOXES = 150  # unless a depth is given; about one A3 page
COUPLING_SHAPES = ("fdep", "pdep", "seq", "mutex")
_MOST_COUPLINGS, _MOST_MEMBERS = 12, 24  # that are drawn; the legend has more
TRUTH_WITH_NO_INPUTS = {"and": True, "or": False}


@dataclass(eq=False, slots=True)
class TreeItem:
    """One place where a node is shown.

    The shape of a developed gate is its operator, or `alias`. Elsewhere a gate is a `transfer` to
    that place, or is `cut`. The others are `basic`, `undeveloped`, `markov`, `house`, `constant`,
    and `more`, which stands for `omitted` inputs of the named gate. A dependency or a restriction
    is drawn as a gate, with one of the `COUPLING_SHAPES`.
    """

    name: str
    shape: str
    inputs: list[TreeItem] = field(default_factory=list, repr=False)
    omitted: int = 0

    @property
    def symbol(self) -> str:
        """A constant is drawn as a house event."""
        return "house" if self.shape == "constant" else self.shape


@dataclass(frozen=True)
class TreeOutline:
    """`uses` counts, in the whole tree, the places where each node is an input.

    `couplings` are the dependencies and restrictions that bear on the tree, each a tree of its own.
    """

    root: TreeItem
    uses: Counter[str]
    warning: str
    couplings: tuple[TreeItem, ...] = ()

    def items(self) -> list[TreeItem]:
        return [item for root in (self.root, *self.couplings) for item in walk(root)]


def walk(root: TreeItem) -> Iterator[TreeItem]:
    """The items in reading order, each before its inputs."""
    stack = [root]
    while stack:
        item = stack.pop()
        yield item
        stack += reversed(item.inputs)


def check_depth(depth: int | None) -> None:
    if depth is not None and depth < 1:
        raise UsageError(f"the depth must be 1 or more, not {depth}")


def outline(model: Model, top: str, depth: int | None) -> TreeOutline:
    """Develop each gate once, where it is nearest the top. Only named gates count as levels."""
    check_depth(depth)
    if top not in model.graph or "owner" not in model.graph.nodes[top]:
        model.top(top)
    levels, uses = _survey(model.graph, top)
    room = MAX_BOXES - 1 if depth is None else inf
    root = undeveloped(model, top)
    developed: set[str] = set()
    seen = {top}
    queue = deque([root] if root.shape == "cut" else [])
    while queue:
        item = queue.popleft()
        if depth is not None and levels[item.name] > depth:
            break
        if item is not root and sum(1 for _ in _written_inputs(model.graph, item.name)) > room:
            continue
        developed.add(item.name)
        for below in _develop(model, item, room):
            room -= 1
            if below.shape == "cut" and below.name not in seen:
                seen.add(below.name)
                queue.append(below)
    partial = False
    for item in walk(root):
        if item.shape == "cut" and item.name in developed:
            item.shape = "transfer"
        partial |= item.shape in ("cut", "more")
    warning = _warning(root, developed, levels) if partial and depth is None else ""
    return TreeOutline(root, uses, warning, _couplings(model, root, developed))


def _couplings(model: Model, root: TreeItem, developed: set[str]) -> tuple[TreeItem, ...]:
    """Those with a member in the picture come first. A crew has no logic, and so only its marks."""
    nodes, shown, found = model.graph.nodes, {item.name for item in walk(root)}, []
    names = [name for name in couplings_of(model, root.name) if nodes[name]["kind"] != "crew"]
    names.sort(key=lambda name: shown.isdisjoint(nodes[name]["members"]))
    for name in names[:_MOST_COUPLINGS]:
        members = [*filter(None, [nodes[name].get("trigger")]), *nodes[name]["members"]]
        inputs = [
            TreeItem(member, "transfer") if member in developed else undeveloped(model, member)
            for member in members[:_MOST_MEMBERS]
        ]
        if omitted := len(members) - len(inputs):
            inputs.append(TreeItem(name, "more", omitted=omitted))
        found.append(TreeItem(name, coupling_shape(model, name), inputs))
    return tuple(found)


def _warning(root: TreeItem, developed: set[str], levels: dict[str, int]) -> str:
    if any(item.shape == "more" for item in walk(root)):
        shown = "only its first inputs are drawn"
    else:
        shown = f"{len(developed):,} of its {len(levels):,} gates are developed"
    return (
        f"the tree of '{root.name}' is too large for one picture, so {shown}; "
        f"see a branch with {option('top', 'NAME')}, "
        f"or everything with {option('depth', max(levels.values()))}"
    )


def _survey(graph: nx.DiGraph, top: str) -> tuple[dict[str, int], Counter[str]]:
    """The level of each named gate that has inputs, and the uses of each node."""
    levels = {top: 1}
    uses: Counter[str] = Counter()
    queue = deque([top])
    while queue:
        gate = queue.popleft()
        for name in _written_inputs(graph, gate):
            uses[name] += 1
            data = graph.nodes[name]
            if data.get("inputs") and "owner" not in data and name not in levels:
                levels[name] = levels[gate] + 1
                queue.append(name)
    return levels, uses


def _written_inputs(graph: nx.DiGraph, gate: str) -> Iterator[str]:
    """The inputs of a gate and of the formulas nested in it."""
    stack = [gate]
    while stack:
        for name in graph.nodes[stack.pop()].get("inputs", ()):
            yield name
            if "owner" in graph.nodes[name]:
                stack.append(name)


def _develop(model: Model, gate: TreeItem, room: float) -> list[TreeItem]:
    """Give the gate and its nested formulas their inputs, at most `room`, and return those."""
    nodes = model.graph.nodes
    added: list[TreeItem] = []
    stack = [gate]
    while stack:
        item = stack[-1]
        data = nodes[item.name]
        names, done = data["inputs"], len(item.inputs)
        passes_on = len(names) == 1 and gate_symbol(data["operator"]).passes_lone_input
        item.shape = "alias" if passes_on else data["operator"]
        if done == len(names):
            stack.pop()
        elif len(added) >= room:
            item.inputs.append(TreeItem(item.name, "more", omitted=len(names) - done))
            stack.pop()
        else:
            below = undeveloped(model, names[done])
            item.inputs.append(below)
            added.append(below)
            if below.shape == "cut" and "owner" in nodes[below.name]:
                stack.append(below)
    return added


def undeveloped(model: Model, name: str) -> TreeItem:
    """Block diagrams, sequences and end states are gates too."""
    data = model.graph.nodes[name]
    if data.get("inputs"):
        return TreeItem(name, "cut")
    if data.get("operator") in TRUTH_WITH_NO_INPUTS:
        return TreeItem(name, "constant")
    if data["kind"] == "event":
        return TreeItem(name, "basic" if name in model.values.events else "undeveloped")
    if data["kind"] in ("house", "markov"):
        return TreeItem(name, data["kind"])
    raise UsageError(f"cannot draw '{name}': {data.get('operator', data['kind'])} has no symbol")
