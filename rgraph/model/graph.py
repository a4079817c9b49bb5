"""The NetworkX graph of a model, built while its names and formulas are checked.

An edge runs from an input to what it feeds: event to gate, parameter to event, common-cause
group to member. Every node has `kind`, `label` and `location`. A gate also has `operator` (`and`,
`or`, `not`, `xor` or `atleast`), `inputs` in written order, and for `atleast` its vote `k`. A
formula nested in a gate is a gate of its own, which names the written gate as its `owner`.

Block diagrams, sequences and end states have the same attributes, for "it is down" or "it
happens". A block diagram also has its `structure`: `series`, `parallel` or `koon`. Or its
operator is `network`, with `links` between `in`, `out` and the keys of `places`, whose values are
its blocks. A node whose value goes `by` some RIFs has their names as `by`.

A safety function is the series of its subsystems, with its `demand` and `route`. A subsystem is the
block diagram of its vote, with its rule `on_detected`. Unless that is "stay", its operator is
`on_detected`, and `k` of its `channels`, each a tuple of devices in series, defeat the vote.

A dynamic gate has the operator `spare`, `pand` or `por`, and a block diagram the structure
`standby`. A spare gate with a `switch_failure` names the node of its `switch`. A dependency, a
restriction and a crew have edges to their `members`, and also a `trigger`, a `rule` or a `size`. A
node names as `coupled` what else it rests on through these: see `dynamics.py`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from rgraph.errors import suggestion
from rgraph.model import safety_functions
from rgraph.model.adjacency import node_data
from rgraph.model.couplings import SWITCH_FAILURE, CouplingReader, probability_of, switch_name
from rgraph.model.elements import (
    BlockDiagram,
    Cause,
    CcfGroup,
    Coupling,
    Dependency,
    Element,
    EndState,
    Event,
    EventTree,
    FrequencyTotal,
    Gate,
    HouseEvent,
    Influence,
    Markov,
    Mode,
    Parameter,
    Rif,
    Sif,
    Subsystem,
    Switch,
)
from rgraph.model.event_trees import linked_trees
from rgraph.model.events import TIMING
from rgraph.model.expressions import Call, Expression, Name, Number, Truth
from rgraph.model.graph_data import add_edges, graph_of
from rgraph.model.groups import FACTORS, member_names
from rgraph.model.influence import cause_name, keys_of
from rgraph.model.initiators import fault_tree_of
from rgraph.model.names import Names
from rgraph.model.networks import read_network
from rgraph.model.operators import DYNAMIC_OPERATORS, GATE_OPERATORS, OPERATORS, STRUCTURES
from rgraph.model.problems import Problems
from rgraph.model.rifs import parents_of, written_tables

BLOCK_KINDS = ("rbd", "sif", "subsystem")  # each has a `structure`, or is a network
# What a gate may take as an input.
LOGIC_KINDS = ("event", "gate", "house", "markov", *BLOCK_KINDS, "sequence", "end_state")

LEAF_KINDS = ("event", "markov")  # the variables of the logic

_Nest = Callable[[str, str, Expression], None]


def timing_expressions(element: Element) -> Iterator[Expression]:
    """The values of an element that move tests or repairs, or set a number of stages."""
    if isinstance(element, Event):
        yield from (a.value for a in element.attributes if a.name in (*TIMING, "stages"))
    elif isinstance(element, Markov):
        yield from (each.rate for each in element.transitions if each.periodic)


def value_expressions(element: Element) -> Iterator[Expression]:
    """The parts of an element whose names are parameters."""
    match element:
        case Event():
            for attribute in element.attributes:
                yield attribute.value
        case Parameter(value=value, distribution=distribution):
            yield from (value, distribution) if distribution else (value,)
        case HouseEvent(value=value) | Switch(value=value):
            yield value
        case Dependency() if probability := probability_of(element):
            yield probability
        case CcfGroup(attributes=attributes):
            yield from (a.value for a in attributes if a.name in FACTORS)
        case Markov(transitions=transitions):
            yield from (transition.rate for transition in transitions)
        case Rif(attributes=attributes):
            yield from (a.value for a in attributes if a.name in ("prior", "leak"))
            yield from written_tables(element)
        case Cause(attributes=attributes) | Mode(attributes=attributes):
            yield from (a.value for a in attributes if a.name != "new")
        case EventTree(attributes=attributes):
            yield from (a.value for a in attributes if a.name != "houses")


def _is_all_numbers(element: Element) -> bool:
    """Whether it is an event with no inputs, as most are. In `2/d`, `d` may be a parameter."""
    if not isinstance(element, Event):
        return False
    for attribute in element.attributes:
        if not isinstance(attribute.value, Number) or attribute.value.tight:
            return False
    return True


class GraphBuilder:
    """Builds `graph`. `too_deep` has the elements that must not be evaluated.

    `dynamic` has the dynamic gates and the couplings, and `switches` the elements that it derives.
    """

    def __init__(self, names: Names, problems: Problems) -> None:
        elements = names.elements
        self._names = names
        self._problems = problems
        self._nested: Counter[str] = Counter()
        self._group_of: dict[str, str] = {}
        self._edges: list[tuple[str, str]] = []
        self.too_deep: set[str] = set()
        self.dynamic: list[str] = []
        self.switches: list[Switch] = []
        self.graph = graph_of(elements)
        self._nodes = node_data(self.graph)
        for element in elements.values():
            if not _is_all_numbers(element):
                self._link(element)
        add_edges(self.graph, self._edges)

    def _link(self, element: Element) -> None:
        name = element.name
        if isinstance(element, Gate) and not self._names.too_deep(element.formula):
            self._formula(name, name, element.formula)
            if element.kind == "gate":
                return
        for expression in value_expressions(element):
            if self._names.too_deep(expression):
                self.too_deep.add(name)
            for source in self._inputs_of(element, expression):
                self._edges.append((source, name))
                if self._names.elements[source].kind == "rif":
                    self._nodes[name].setdefault("by", set()).add(source)
        match element:
            case CcfGroup():
                for member in member_names(element):
                    self._join(name, member)
            case Coupling():
                data = CouplingReader(self._names, self._problems, LOGIC_KINDS).read(element)
                self._nodes[name].update(data)
                self._edges += [(name, member) for member in data["members"]]
                self.dynamic.append(name)
            case BlockDiagram(structure=None):
                self._network(element)
            case BlockDiagram(structure=Expression() as structure):
                if not self._names.too_deep(structure):
                    self._structure(name, name, structure)
            case Sif() | Subsystem():
                self._safety_function(element)
            case Rif():
                self._feed(name, parents_of(element), "rif")
            case Cause():
                self._feed(name, keys_of(element, "scores"), "rif")
                for new in keys_of(element, "new"):
                    self._names.resolve(new, ("rif",), "RIF")
            case Mode(owner=owner):
                keys = keys_of(element, "causes")
                self._feed(
                    name, (replace(k, name=cause_name(owner, k.name)) for k in keys), "cause"
                )
            case Influence():
                self._edges.append((f"{name}.total", name))
            case EndState(tree=tree):
                self._edges.append((name, tree))
            case FrequencyTotal(parts=parts):
                owners = (getattr(self._names.elements[part], "tree", part) for part in parts)
                self._edges += [(source, name) for source in (*parts, *owners)]
            case EventTree():
                trees = linked_trees(element, self._names.elements)
                self._edges += [
                    (source, name)
                    for tree in trees[1:]
                    for expression in value_expressions(tree)
                    for source in self._inputs_of(tree, expression)
                ]

    def _inputs_of(self, element: Element, value: Expression) -> list[str]:
        initiator = fault_tree_of(element, self._names.elements)
        return (
            [initiator.name] if initiator and value is initiator else self._names.inputs_of(value)
        )

    def _safety_function(self, element: Sif | Subsystem) -> None:
        name = element.name
        options, used = safety_functions.read_options(element, self._names, self._problems)
        self._nodes[name].update(options)
        self._edges += [(parameter, name) for parameter in used]
        structure = safety_functions.structure_of(element)
        if structure and not self._names.too_deep(structure):
            self._structure(name, name, structure)

    def _feed(self, node: str, sources: Iterable[Name], kind: str) -> None:
        noun = "RIF" if kind == "rif" else kind
        self._edges += [(s.name, node) for s in sources if self._names.resolve(s, (kind,), noun)]

    def _network(self, diagram: BlockDiagram) -> None:
        places = read_network(diagram, self._problems)
        blocks = [place.block for place in places.values()]
        self._nodes[diagram.name].update(
            operator="network",
            links=tuple(dict.fromkeys((a.key, b.key) for a, b in diagram.links)),
            places={key: place.block.name for key, place in places.items()},
        )
        self._connect(diagram.name, diagram.name, list(dict.fromkeys(blocks)), self._structure)

    def _structure(self, node: str, owner: str, structure: Expression) -> None:
        """Blocks in series fail if any does, and k out of n if more than n - k do."""
        data = self._nodes[node]
        blocks: tuple[Expression, ...] = ()
        if isinstance(structure, Name):
            data.update(operator="or", structure="series")
            blocks = (structure,)
        elif isinstance(structure, Call) and structure.function in ("standby", "spare"):
            data.update(operator="spare", structure="standby")
            blocks = self._dynamic_gate(node, structure)
        elif (
            isinstance(structure, Call)
            and structure.function in STRUCTURES
            and structure.arguments
            and not structure.keywords
        ):
            data.update(operator=STRUCTURES[structure.function], structure=structure.function)
            blocks = structure.arguments
            if structure.function == "koon":
                data["k"], blocks = len(blocks) - self._vote(structure), blocks[1:]
        else:
            self._problems.add(
                structure.location,
                "a block diagram joins blocks with series(...), parallel(...), standby(...) and "
                "koon(k, ...), which counts what must work",
            )
        self._connect(node, owner, blocks, self._structure)

    def _join(self, group: str, member: Name) -> None:
        if not self._names.resolve(member, ("event",), "event"):
            return
        if member.name in self._group_of:
            self._problems.add(
                member.location,
                f"event '{member.name}' is already in group '{self._group_of[member.name]}'; "
                "an event can be in only one group, once",
            )
            return
        self._group_of[member.name] = group
        self._nodes[member.name]["group"] = group
        self._edges.append((group, member.name))

    def _formula(self, node: str, owner: str, formula: Expression) -> None:
        data = self._nodes[node]
        arguments: tuple[Expression, ...] = ()
        if isinstance(formula, Truth):
            data["operator"] = "and" if formula.value else "or"  # of no inputs
        elif isinstance(formula, Name):
            data["operator"], arguments = "or", (formula,)
        elif isinstance(formula, Call) and formula.function in DYNAMIC_OPERATORS:
            data["operator"], arguments = formula.function, self._dynamic_gate(node, formula)
        elif (
            isinstance(formula, Call)
            and formula.function in GATE_OPERATORS
            and not formula.keywords
        ):
            data["operator"], arguments = formula.function, formula.arguments
            if not arguments and OPERATORS[formula.function].form == "call":
                self._problems.add(formula.location, f"'{formula.function}' needs inputs")
            elif OPERATORS[formula.function].has_vote:
                data["k"], arguments = self._vote(formula), arguments[1:]
        else:
            self._problems.add(formula.location, _not_a_formula(formula))
        self._connect(node, owner, arguments, self._formula)

    def _dynamic_gate(self, node: str, call: Call) -> tuple[Expression, ...]:
        """Its inputs."""
        self.dynamic.append(node)
        if not call.arguments:
            self._problems.add(call.location, f"'{call.function}' needs inputs")
        if call.function in ("pand", "por"):
            for keyword in call.keywords:
                self._problems.add(keyword.location, f"'{call.function}' takes only inputs")
        elif given := self._problems.attributes(call.keywords, (SWITCH_FAILURE,)):
            name, at = switch_name(node), given[SWITCH_FAILURE].location
            if name in self.graph:
                self._problems.add(at, f"'{name}' is also the name of this switch; rename it")
                return call.arguments
            switch = Switch(name, given[SWITCH_FAILURE].value, location=at)
            self.graph.add_node(name, kind=switch.kind, label="", location=at)
            self._nodes[node]["switch"] = name
            self._edges.append((name, node))
            self.switches.append(switch)
            self._link(switch)
        return call.arguments

    def _connect(self, node: str, owner: str, arguments: Iterable[Expression], nest: _Nest) -> None:
        inputs = []
        for argument in arguments:
            if not isinstance(argument, Name):
                inputs.append(self._nested_gate(owner, argument, nest))
            elif self._names.resolve(argument, LOGIC_KINDS, "event"):
                inputs.append(argument.name)
        self._nodes[node]["inputs"] = tuple(inputs)
        self._edges += [(source, node) for source in inputs]

    def _nested_gate(self, owner: str, formula: Expression, nest: _Nest) -> str:
        name = owner
        while name in self.graph:
            self._nested[owner] += 1
            name = f"{owner}#{self._nested[owner]}"
        kind = "rbd" if self._nodes[owner]["kind"] in BLOCK_KINDS else "gate"
        self.graph.add_node(name, kind=kind, label="", location=formula.location, owner=owner)
        nest(name, owner, formula)
        return name

    def _vote(self, call: Call) -> int:
        vote = call.arguments[0] if call.arguments else call
        inputs = call.arguments[1:]
        seen: set[Expression] = set()
        for argument in inputs:
            if argument in seen and not isinstance(argument, Truth):
                what = f"'{argument.name}'" if isinstance(argument, Name) else "this input"
                self._problems.add(argument.location, f"{what} would count twice in the vote")
            seen.add(argument)
        if not isinstance(vote, Number) or vote.unit or vote.value % 1 or vote.value < 1:
            self._problems.add(
                vote.location,
                f"the vote comes first, as a whole number from 1: {call.function}(2, A, B, C)",
            )
            return 1
        if vote.value > len(inputs):
            self._problems.add(
                vote.location,
                f"the vote of {vote.value:g} is larger than the number of inputs, {len(inputs)}",
            )
        return int(vote.value)


def _not_a_formula(formula: Expression) -> str:
    if isinstance(formula, Call) and formula.function == "koon":
        return "'koon' counts what must work; a gate counts failures, with atleast(k, ...)"
    if isinstance(formula, Call) and formula.function == "standby":
        return "'standby' is for block diagrams; the gate is spare(...)"
    if isinstance(formula, Call) and formula.function.isidentifier() and not formula.keywords:
        return (
            f"unknown gate type '{formula.function}'{suggestion(formula.function, GATE_OPERATORS)}"
        )
    return "a gate joins events and gates with 'and', 'or', 'not', 'xor' and atleast(k, ...)"
