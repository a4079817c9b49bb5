"""The boxes and edges of an influence diagram, for both SVG and DOT."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import networkx as nx
import numpy as np

from rgraph.analysis.infer import Inference
from rgraph.analysis.rates import Rates
from rgraph.model import units
from rgraph.model.dependencies import uncertain_inputs, with_inputs
from rgraph.model.elements import Cause, Influence, Mode
from rgraph.model.evaluate import Magnitude, Quantity
from rgraph.model.evidence import Finding
from rgraph.model.expressions import Table
from rgraph.model.graph import BLOCK_KINDS, value_expressions
from rgraph.model.influence import cause_name
from rgraph.model.model import Model
from rgraph.model.values import Setting
from rgraph.render.text import short_number

MAX_DEPENDENTS = 60  # of the RIFs, in the picture of their network

# Whether a node of each kind has data of its own, which may depend on a RIF.
_HAS_DATA = {
    **dict.fromkeys(("param", "event", "house", "markov", "ccf", "event_tree", "total"), True),
    **dict.fromkeys(("switch", "dependency"), True),
    **dict.fromkeys(
        (
            "gate",
            *BLOCK_KINDS,
            "sequence",
            "end_state",
            "frequency_total",
            "influence",
            "scenario",
            "alignment",
            "substitution",
            "restriction",
            "crew",
        ),
        False,
    ),
}
_MOST_IN_A_BOX = 4  # events
_MOST_STATES = 8  # whose values a box lists


class Bar(NamedTuple):
    state: str
    prior: float
    posterior: float


@dataclass(frozen=True)
class InfluenceNode:
    """`values` are short enough for one row; `lines` take a row each."""

    name: str
    kind: str
    short: str
    label: str
    values: tuple[str, ...] = ()
    lines: tuple[str, ...] = ()
    bars: tuple[Bar, ...] = ()
    evidence: tuple[str, ...] = ()


@dataclass(frozen=True)
class InfluenceEdge:
    """`varies` is whether the score or the weight depends on a RIF's state."""

    tail: str
    head: str
    score: str = ""
    weight: str = ""
    varies: bool = False

    @property
    def text(self) -> str:
        return " × ".join(filter(None, (self.score, self.weight)))


@dataclass(frozen=True)
class Working:
    """The rates, and the mean score and weight of each edge, by its tail and head."""

    rates: Rates
    scores: Mapping[tuple[str, str], float] = field(default_factory=dict)
    weights: Mapping[tuple[str, str], float] = field(default_factory=dict)


def has_posterior(model: Model) -> bool:
    """An event or a gate that was found failed or working is evidence too."""
    return bool(model.evidence or model.findings)


def influence_graph(
    model: Model, name: str, working: Working | None, beliefs: Inference | None
) -> tuple[list[InfluenceNode], list[InfluenceEdge]]:
    influence = model.elements[name]
    assert isinstance(influence, Influence)
    causes = {cause_name(name, cause.name): cause.name for cause in influence.causes}
    modes = {f"{name}.{mode.name}": mode.name for mode in influence.modes}
    total = f"{name}.total"
    needed = with_inputs(model.graph, [*causes, *modes])
    rifs = [rif for rif in model.names("rif") if rif in needed]
    edges = [
        InfluenceEdge(parent, rif)
        for rif in rifs
        for parent in model.graph.pred[rif]
        if parent in rifs
    ]
    for part in (*causes, *modes):
        edges += _edges_into(model, part, working)
    edges += [InfluenceEdge(mode, total) for mode in modes]

    values: dict[str, tuple[str, ...]] = {}
    if working:
        rates = working.rates
        for full, own in causes.items():
            values[full] = (f"mean {_signed(rates.causes[own])}",)
        for full, mode in zip(modes, rates.working, strict=True):
            kappa = "new" if mode.kappa is None else f"κ {_signed(mode.kappa)}"
            values[full] = _change(mode.known_rate, mode.rate), kappa
        values[total] = (f"{_change(rates.known_total, rates.total)} /1e6h",)
    nodes = [_node(model, rif, beliefs) for rif in rifs]
    for full, own in (causes | modes | {total: "total"}).items():
        nodes.append(replace(_node(model, full, None), short=own, values=values.get(full, ())))
    return nodes, edges


def _edges_into(model: Model, name: str, working: Working | None) -> Iterator[InfluenceEdge]:
    part = model.elements[name]
    assert isinstance(part, Cause | Mode)
    is_cause = isinstance(part, Cause)
    varying = {
        (attribute.name == "scores", entry.name)
        for attribute in part.attributes
        if isinstance(attribute.value, Table)
        for entry in attribute.value.entries
        if uncertain_inputs(model.graph, expressions=[entry.value])
    }

    def shown(is_score: bool, key: str, tail: str, written: Magnitude) -> str:
        """`written` holds only for each RIF's first state, so it is not shown if it varies."""
        if working:
            value = (working.scores if is_score else working.weights)[tail, name]
        elif (is_score, key) in varying:
            return "?"
        else:
            value = float(np.mean(written))
        return _signed(value) if is_score else short_number(round(value, 6), 4, plain_from=1e-4)

    data = model.values.causes[name] if is_cause else model.values.modes[name]
    tails = set()
    for key, weight in data.weights.items():
        tail = key if is_cause else cause_name(part.owner, key)
        tails.add(tail)
        score = shown(True, key, tail, model.values.causes[name].scores[key]) if is_cause else ""
        varies = (True, key) in varying or (False, key) in varying
        yield InfluenceEdge(tail, name, score, shown(False, key, tail, weight), varies)
    for rif in uncertain_inputs(model.graph, expressions=value_expressions(part)):
        if rif not in tails:
            yield InfluenceEdge(rif, name, varies=True)


def rif_graph(
    model: Model, beliefs: Inference | None
) -> tuple[list[InfluenceNode], list[InfluenceEdge], int]:
    """The RIFs with states, the values that depend on them, and how many of those are left out.

    An influence diagram is represented by its total. Events with the same inputs share a box.
    """
    graph = model.graph

    def box(name: str) -> str:
        part = model.elements.get(name)
        return f"{part.owner}.total" if isinstance(part, Cause | Mode) else name

    rifs = [name for name in model.names("rif") if name in model.values.rifs]
    found = dict.fromkeys(rifs)
    pairs: dict[tuple[str, str], None] = {}
    queue = list(rifs)
    for name in queue:  # grows as it is read
        for user in graph.succ[name]:
            if graph.nodes[user]["kind"] == "rif" or (
                model.for_kind(box(user), _HAS_DATA, "'draw'") and uncertain_inputs(graph, [user])
            ):
                if box(name) != box(user):
                    pairs[box(name), box(user)] = None
                if user not in found:
                    found[user] = None
                    queue.append(user)
    inputs: dict[str, set[str]] = {name: set() for name in map(box, found)}
    for tail, head in pairs:
        inputs[head].add(tail)
    used = {tail for tail, _ in pairs}
    used.update(seen.subject for seen in model.evidence if not isinstance(seen, Finding))
    used.update(name for name, _ in model.findings)
    groups: dict[object, list[str]] = {}
    for name, tails in inputs.items():
        is_plain = graph.nodes[name]["kind"] == "event" and name not in used
        groups.setdefault(frozenset(tails) if is_plain else name, []).append(name)
    size = _MOST_IN_A_BOX
    boxes = [
        names[at : at + size] for names in groups.values() for at in range(0, len(names), size)
    ]
    kept = {names[0]: names for names in boxes[: len(rifs) + MAX_DEPENDENTS]}
    edges = [InfluenceEdge(tail, head) for tail, head in pairs if tail in kept and head in kept]
    nodes = [_together([_node(model, name, beliefs) for name in names]) for names in kept.values()]
    return nodes, edges, len(inputs) - sum(map(len, kept.values()))


def _together(nodes: Sequence[InfluenceNode]) -> InfluenceNode:
    """One box for several, which says once what holds for all."""
    first, names = nodes[0], ", ".join(node.short for node in nodes)
    label = first.label if all(node.label == first.label for node in nodes) else ""
    lines = first.lines if all(node.lines == first.lines for node in nodes) else ()
    own = (
        f"{node.short}: {text}"
        for node in nodes
        for text in (*(() if label else (node.label,)), *(() if lines else node.lines))
        if text
    )
    return replace(first, short=names, label=label, lines=(*lines, *own))


def layers_of(nodes: Iterable[InfluenceNode], edges: Sequence[InfluenceEdge]) -> list[int]:
    """RIFs stand after their parents; then come the causes, the modes and the total."""
    kinds = {node.name: node.kind for node in nodes}
    rifs = nx.DiGraph((e.tail, e.head) for e in edges if kinds[e.head] == "rif")
    layer = {rif: n for n, some in enumerate(nx.topological_generations(rifs)) for rif in some}
    rest = [kind for kind in ("rif", "cause", "mode", "total") if kind in kinds.values()]
    last = max(layer.values(), default=0)
    # The layout needs each connected part to start in the first layer.
    lone = last if nx.is_connected(nx.Graph((e.tail, e.head) for e in edges)) else 0
    return [
        layer.get(name, lone) if kind == "rif" else last + rest.index(kind)
        for name, kind in kinds.items()
    ]


def _node(model: Model, name: str, beliefs: Inference | None) -> InfluenceNode:
    element = model.elements[name]
    label = "" if element.label.lower() == name.replace("_", " ").lower() else element.label
    node = InfluenceNode(name, element.kind, name, label, evidence=tuple(_evidence(model, name)))
    if beliefs and name in beliefs.rifs:
        belief = beliefs.rifs[name]
        bars = (
            Bar(state, chance, belief.posterior[state]) for state, chance in belief.prior.items()
        )
        return replace(node, bars=tuple(bars))
    if name in model.values.rifs:
        return replace(node, lines=(" | ".join(model.values.rifs[name].states),))
    lines = list(_by_state(model, name)) if element.kind == "param" else []
    if beliefs and (rate := beliefs.rates.get(name)):
        means = (rate.prior, rate.posterior) if has_posterior(model) else (rate.prior,)
        lines.append(f"mean {' → '.join(map(short_number, means))} /h")
    return replace(node, lines=tuple(lines))


def _by_state(model: Model, name: str) -> Iterator[str]:
    """The value of a parameter that depends on just one RIF."""
    rifs = uncertain_inputs(model.graph, [name])
    if len(rifs) != 1 or len(states := model.values.rifs[rifs[0]].states) > _MOST_STATES:
        return
    for index, state in enumerate(states):
        value = model.values_for([name], Setting({rifs[0]: index})).parameters.get(name)
        if isinstance(value, Quantity):
            power = value.dimension
            unit = "" if power == units.NUMBER else " /h" if power == units.RATE else " h"
            unit += f"^{power:g}" if power and abs(power) != 1 else ""
            yield f"{state}: {short_number(float(np.mean(value.magnitude)))}{unit}"


def _evidence(model: Model, name: str) -> Iterator[str]:
    for seen in model.evidence:
        if isinstance(seen, Finding):
            if seen.rif == name:
                yield f"Observed: {'soft evidence' if seen.state is None else seen.state}"
        elif seen.subject == name:
            yield f"Observed: {seen}"
    for found, has_failed in model.findings:
        if found == name:
            yield f"Observed: {'failed' if has_failed else 'working'}"


def _signed(value: float) -> str:
    return f"{value:+.3g}".replace("-", "−") if abs(value) > 1e-12 else "0"


def _change(known: float | None, predicted: float) -> str:
    rates = (rate for rate in (known, predicted) if rate is not None)
    return " → ".join(short_number(rate * 1e6, 5) for rate in rates)
