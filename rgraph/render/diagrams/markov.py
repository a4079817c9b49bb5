"""The state diagram of a Markov model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from graphviz import Digraph

from rgraph.errors import LimitError
from rgraph.model.attributes import Schedule
from rgraph.model.chains import ChainData
from rgraph.model.evaluate import Magnitude
from rgraph.model.model import Model
from rgraph.model.units import format_time
from rgraph.render import svg
from rgraph.render.blocks import first_few
from rgraph.render.diagrams import dot, legend
from rgraph.render.diagrams.network import Arc, ArcGraph, Pair, arrange, arrow, beside
from rgraph.render.diagrams.sheet import sheet, shelves, titles
from rgraph.render.fonts import text_width
from rgraph.render.palette import ACCENT, ALERT, INK, MUTED, PAPER, TINT
from rgraph.render.picture import Picture
from rgraph.render.svg import Fragment
from rgraph.render.text import probability_text, short_number, wrap

MOST_STATES = 200
_DASHES = "5 3"
_SIZE, _RATE_SIZE = 12, 11
_LINE = 15
_PORT = 19  # the width that one arc, or a pair of them, takes on a state
_APART = 4  # of each arc of a pair, from their common route
_DOWN_FILL = "#fbe3d9"


class _State(NamedTuple):
    name: str
    down: bool
    start: bool
    value: str

    def lines(self) -> list[str]:
        return wrap(self.name, 150, _SIZE, bold=True, most=4)


class _Transition(NamedTuple):
    origin: str
    target: str
    text: str
    timed: bool = False


def check_size(model: Model, name: str) -> None:
    if (count := len(model.values.chains[name].states)) > MOST_STATES:
        raise LimitError(
            f"the Markov model '{name}' has {count:,} states, and a diagram at most {MOST_STATES}"
        )


def state_diagram(
    model: Model, name: str, steady: Mapping[str, float] | None, *, notes: Iterable[str] = ()
) -> Picture:
    """The states, with their `steady` probabilities if given, and the rates between them."""
    chain = model.values.chains[name]
    states = [
        _State(state, state in chain.down, state == chain.start, _value(state, steady))
        for state in chain.states
    ]
    title, subtitle = titles(model.title, f"State diagram of {name}", model.elements[name].label)
    numbers = "Arcs: transition rates" + ", or set times where dashed" * bool(chain.timed)
    if steady is not None:
        numbers = (
            f"States: {'long-run' if chain.timed else 'steady-state'} probabilities. {numbers}"
        )
    notes = list(notes)

    drawing = shelves([("", _drawing(chain, states))], 0)
    entries = [
        legend.LegendEntry(svg.group([_frame(36, 20, False)], 0, 10), 20, "Up state"),
        legend.LegendEntry(svg.group([_frame(36, 20, True)], 0, 10), 20, "Down state"),
        legend.LegendEntry(_start_mark(-4, 10), 20, "State at time 0"),
    ]
    if chain.timed:
        sample = arrow([(-18, 5), (18, 5)], True, dashes=_DASHES)
        entries.append(legend.LegendEntry(sample, 10, "Transition at set times, such as a test"))
    key = [
        legend.table("Symbols", entries, drawing.width, 170),
        legend.heading(numbers, drawing.width),
        legend.notes(notes, drawing.width),
    ]
    caption = [title, subtitle, f"{numbers}. A double outline marks a down state.", *notes]
    return Picture(sheet(title, subtitle, (), drawing, key), (_dot(name, chain, states, caption),))


def _value(state: str, steady: Mapping[str, float] | None) -> str:
    if steady is None:
        return ""
    rest = sum(value for other, value in steady.items() if other != state)
    if steady[state] < 0.99:
        return probability_text(steady[state])
    # Near 1, the complement is the figure of interest.
    if rest < 1e-5:
        return f"1 − {probability_text(rest)}" if rest else "1"
    return f"{steady[state]:.6f}"


def _rate(rate: Magnitude) -> str:
    ends = dict.fromkeys(short_number(float(end)) for end in (np.min(rate), np.max(rate)))
    return f"{' to '.join(ends)} /h"


def _times(schedule: Schedule) -> str:
    if schedule.interval:
        return f"every {format_time(schedule.interval)}"
    return f"at {first_few(list(map(format_time, schedule.times)), 3)}"


def _transitions(chain: ChainData) -> list[_Transition]:
    found = [_Transition(*pair, _rate(rate)) for pair, rate in chain.rates.items()]
    return found + [_Transition(a, b, _times(times), True) for a, b, times in chain.timed]


def _connections(chain: ChainData) -> list[list[_Transition]]:
    """Each transition with its reverse, if any, in an order that makes failures run down.

    Failures are slower than repairs, and the layout turns back the arcs that come last.
    """

    def speed(each: _Transition) -> tuple[bool, float]:
        rate = np.inf if each.timed else np.max(chain.rates[each.origin, each.target])
        return each.target == chain.start, float(rate)

    found: list[list[_Transition]] = []
    single: dict[tuple[str, str], list[_Transition]] = {}
    for each in sorted(_transitions(chain), key=speed):
        if reverse := single.pop((each.target, each.origin), None):
            reverse.append(each)
        else:
            found.append([each])
            single.setdefault((each.origin, each.target), found[-1])
    return found


def _drawing(chain: ChainData, states: Sequence[_State]) -> Fragment:
    index = {state.name: position for position, state in enumerate(states)}
    connections = _connections(chain)
    arcs = []
    for pairs in connections:
        width = max(text_width(f"↓ {pair.text}", _RATE_SIZE) for pair in pairs)
        tail, head, *_ = pairs[0]
        arcs.append(Arc(index[tail], index[head], (width + 8, 14 * len(pairs) + 4)))
    sizes = [
        _size(state, sum(position in arc[:2] for arc in arcs))
        for position, state in enumerate(states)
    ]
    (network,) = arrange([ArcGraph(sizes, arcs)])

    parts = []
    for pairs, arc, route, place in zip(connections, arcs, *network[1:3], strict=True):
        assert arc.label
        assert place
        parts.append(_connection(pairs, route, place, arc.label))
    parts += map(_state, states, network.boxes, sizes)
    return Fragment("".join(parts), network.width, network.height)


def _connection(pairs: Sequence[_Transition], route: list[Pair], place: Pair, size: Pair) -> str:
    """One label lies over both arcs of a pair, with an arrow before each rate."""
    left, top = place[0] - size[0] / 2, place[1] - size[1] / 2
    lines, texts = [], []
    for row, pair in enumerate(pairs):
        way = route[::-1] if row else route
        downward = way[0][1] < way[-1][1]
        colour = INK if downward else ACCENT
        shift = (-_APART if downward else _APART) * (len(pairs) - 1)
        rate = pair.text
        line = arrow(beside(way, shift), colour=colour, dashes=_DASHES if pair.timed else None)
        tip = svg.tooltip(f"{pair[0]} → {pair[1]}: {rate}")
        lines.append(
            svg.group([tip, line], class_="transition", data_from=pair[0], data_to=pair[1])
        )
        words = f"{'↓' if downward else '↑'} {rate}"
        texts.append(svg.text(words, left + 4, top + 13 + 14 * row, _RATE_SIZE, fill=colour))
    return "".join([*lines, svg.rect(left, top, *size, fill=PAPER), *texts])


def _size(state: _State, arcs: int) -> Pair:
    lines = state.lines()
    widths = [text_width(line, _SIZE, bold=True) for line in [*lines, state.value]]
    width = max(max(widths) + (52 if state.start else 28), 76, 16 + _PORT * arcs)
    return width, _LINE * (len(lines) + bool(state.value)) + 16


def _state(state: _State, centre: Pair, size: Pair) -> str:
    width, height = size
    lines = [
        *((line, True) for line in state.lines()),
        *([(state.value, False)] * bool(state.value)),
    ]
    marks = ["down" if state.down else "up", *["start"] * state.start]
    parts = [svg.tooltip(state.name, ", ".join(marks)), _frame(width, height, state.down)]
    for row, (line, bold) in enumerate(lines):
        y = 19.5 - height / 2 + _LINE * row
        parts.append(svg.text(line, 0, y, _SIZE, anchor="middle", bold=bold))
    if state.start:
        parts.append(_start_mark(10 - width / 2, 0))
    return svg.group(parts, *centre, class_=" ".join(["state", *marks]), data_name=state.name)


def _frame(width: float, height: float, down: bool) -> str:
    """Around (0, 0). A down state has a double outline, which needs no colour to be seen."""
    left, top = -width / 2, -height / 2
    if not down:
        return svg.rect(left, top, width, height, rx=9, fill=TINT, stroke=MUTED)
    outer = svg.rect(left, top, width, height, rx=9, fill=PAPER, stroke=ALERT)
    inner = svg.rect(left + 3, top + 3, width - 6, height - 6, rx=6, fill=_DOWN_FILL, stroke=ALERT)
    return outer + inner


def _start_mark(x: float, y: float) -> str:
    return svg.path(f"M{svg.number(x)} {svg.number(y - 6)}l9 6l-9 6z", fill=INK, stroke="none")


def _dot(name: str, chain: ChainData, states: Sequence[_State], caption: Iterable[str]) -> Digraph:
    builder = dot.DotBuilder("states", name, caption)
    builder.graph.node_attr.update(style="rounded,filled", fillcolor=TINT)
    start, nodes = builder.node(shape="point", fillcolor=INK), {}
    for state in states:
        look = {"peripheries": "2", "color": ALERT, "fillcolor": _DOWN_FILL} if state.down else {}
        nodes[state.name] = builder.node([*state.lines(), *filter(None, [state.value])], **look)
    builder.edge(start, nodes[chain.start])
    for origin, target, text, timed in _transitions(chain):
        look = {"style": "dashed"} if timed else {}
        builder.edge(nodes[origin], nodes[target], f" {text} ", **look)
    return builder.graph
