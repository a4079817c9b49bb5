"""Each gate operator, declared once, and the model's logic as a Boolean circuit."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx

from rgraph.kernel.circuit import FALSE, Circuit
from rgraph.model.adjacency import node_data
from rgraph.model.connectivity import network_down


@dataclass(frozen=True)
class Operator:
    """All that validation, the engine, `diff`, the diagrams and the editor know of a gate.

    Attributes:
        meaning: when the gate occurs, for the legend of a diagram.
        build: its literal in a circuit, from those of its inputs and the data of its graph node.
        form: "keyword" if the grammar has a word for it, "call" if it is written `name(A, B)`,
            "links" for a block diagram's network, and "channels" for a subsystem's vote. That is
            built from whether each channel has a hidden fault, and then whether a detected one.
        has_vote: whether its first argument is a whole number, which the node has as `k`.
        associative: whether nested gates of this operator are one gate.
        commutative: whether its inputs may come in any order.
        dynamic: whether it depends on the order of failures. `build` then leaves that out.
    """

    meaning: str
    build: Callable[[Circuit, Sequence[int], Mapping[str, Any]], int]
    form: str = "call"
    has_vote: bool = False
    associative: bool = False
    commutative: bool = False
    dynamic: bool = False


def _vote_down(circuit: Circuit, inputs: Sequence[int], node: Mapping[str, Any]) -> int:
    """A channel with both a hidden and a detected fault counts as hidden."""
    k, count = node["k"], len(inputs) // 2
    hidden, pairs = inputs[:count], list(zip(inputs[:count], inputs[count:], strict=True))
    if node["on_detected"] == "trip":
        return circuit.at_least(k, hidden)
    failed = [circuit.any_of(pair) for pair in pairs]
    if node["on_detected"] == "drop":
        return circuit.any_of([circuit.at_least(k, hidden), circuit.all_of(failed)])
    if k == count:  # the same as below, but plainly coherent
        return circuit.all_of([*failed, circuit.any_of(hidden)])
    detected = [circuit.all_of([found, unseen ^ 1]) for unseen, found in pairs]
    return circuit.all_of([circuit.at_least(k, failed), circuit.at_least(k, detected) ^ 1])


OPERATORS = {
    "and": Operator(
        "All inputs occur",
        lambda circuit, inputs, _: circuit.all_of(inputs),
        "keyword",
        associative=True,
        commutative=True,
    ),
    "or": Operator(
        "Any input occurs",
        lambda circuit, inputs, _: circuit.any_of(inputs),
        "keyword",
        associative=True,
        commutative=True,
    ),
    "not": Operator("The input does not occur", lambda _, inputs, __: inputs[0] ^ 1, "keyword"),
    "xor": Operator(
        "An odd number of inputs occur",
        lambda circuit, inputs, _: circuit.parity(inputs),
        "keyword",
        associative=True,
        commutative=True,
    ),
    "atleast": Operator(
        "At least k of the n inputs occur",
        lambda circuit, inputs, node: circuit.at_least(node["k"], inputs),
        has_vote=True,
        commutative=True,
    ),
    "spare": Operator(
        "The unit in use fails, and no spare takes over",
        lambda circuit, inputs, _: circuit.all_of(inputs),
        dynamic=True,
    ),
    "pand": Operator(
        "All inputs occur, from left to right",
        lambda circuit, inputs, _: circuit.all_of(inputs),
        dynamic=True,
    ),
    "por": Operator(
        "The first input occurs before any other", lambda _, inputs, __: inputs[0], dynamic=True
    ),
    "network": Operator("The inputs cut every way through a network", network_down, "links"),
    "on_detected": Operator(
        "The vote fails, by its rule on detected faults", _vote_down, "channels"
    ),
}
GATE_OPERATORS = tuple(name for name, each in OPERATORS.items() if each.form in ("keyword", "call"))
KEYWORD_OPERATORS = tuple(name for name, each in OPERATORS.items() if each.form == "keyword")
DYNAMIC_OPERATORS = tuple(name for name, each in OPERATORS.items() if each.dynamic)
# Each structure of a block diagram, and the operator of the gate "it is down".
STRUCTURES = {"series": "or", "parallel": "and", "koon": "atleast", "standby": "spare"}


def inputs_first(graph: nx.DiGraph, tops: Sequence[str]) -> list[str]:
    """The tops and all that is under them, each node after its inputs."""
    nodes = node_data(graph)
    order: list[str] = []
    seen = set()
    path = [("", iter(tops))]
    while path:
        for name in path[-1][1]:
            if name not in seen:
                seen.add(name)
                if inputs := dict.get(nodes[name], "inputs"):
                    path.append((name, iter(inputs)))
                    break
                order.append(name)
        else:
            order.append(path.pop()[0])
    return order[:-1]


def add_gates(
    circuit: Circuit,
    graph: nx.DiGraph,
    order: Iterable[str],
    literals: dict[str, int],
    faults: Mapping[str, tuple[int, int]],
) -> None:
    """Add to `literals`, which has the leaves, each other node of the `inputs_first` order.

    `faults` has the literals of a hidden and of a detected fault, for each device that has both.
    """
    nodes = node_data(graph)
    for name in order:
        if name not in literals:
            node = nodes[name]
            if channels := dict.get(node, "channels"):
                inputs = [
                    circuit.any_of(faults.get(x, (literals[x], FALSE))[mode] for x in chain)
                    for mode in (0, 1)
                    for chain in channels
                ]
            else:
                inputs = [literals[source] for source in node["inputs"]]
            literals[name] = OPERATORS[node["operator"]].build(circuit, inputs, node)


def ruled_devices(graph: nx.DiGraph, order: Iterable[str]) -> list[str]:
    """The devices whose detected faults some vote among these nodes treats apart."""
    nodes = node_data(graph)
    channels = (chain for name in order for chain in dict.get(nodes[name], "channels", ()))
    return list(dict.fromkeys(device for chain in channels for device in chain))
