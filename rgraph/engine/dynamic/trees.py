"""One chain's part of a network, as the kernel's dynamic fault tree."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from rgraph.engine.dynamic.automata import Symbols, automata, obstacle
from rgraph.engine.dynamic.merging import merge_series
from rgraph.engine.dynamic.network import Definition, Network
from rgraph.engine.dynamic.partition import Partition
from rgraph.engine.event_laws import MechanismLaw
from rgraph.engine.markov.calendar import Calendar
from rgraph.errors import ModelError, command, option
from rgraph.kernel import dynamic_tree as kinds
from rgraph.kernel.circuit import TRUE, Circuit
from rgraph.kernel.dynamic_tree import Automaton, DynamicTree, Node
from rgraph.model.dynamics import written_name

_SIMPLE = {
    "link": kinds.LINK,
    "draw": kinds.DRAW,
    "latch": kinds.LATCH,
    "sequence": kinds.SEQUENCE,
    "exclusive": kinds.EXCLUSIVE,
}


def first_failure_advice() -> str:
    return (
        f"use {option('ignore_repair', True)} to leave out tests and repairs, or "
        f"{command('simulate')}, which counts the lives that fail within a mission"
    )


class ChainTree:
    """Attributes:
    name: the gate or statement by which messages call the chain.
    covers: all the nodes of the model that have a part in it.
    names: for each node of the `tree`, the node of the model that it belongs to.
    """

    def __init__(self, network: Network, partition: Partition, chain: int) -> None:
        self._network, members = network, partition.members[chain]
        self.name = _name_of(network, members)
        self.symbols = Symbols()
        self.names: list[str] = []
        self._nodes: list[Node] = []
        self._made: dict[object, int] = {}
        self._crews: dict[str, int] = {}
        self._shocks: dict[int, tuple[int, list[int]]] = {}
        # They may rest on each other in a cycle, so each has its number before any is filled in.
        self._node_of = {x: self._add(Node(kinds.VOTE), self._owner(x)) for x in members}
        for variable in members:
            self._nodes[self._node_of[variable]] = self._defined(variable)
        outputs = [
            self._vote(count, [self._literal(partition.circuit, x) for x in literals])
            for count, literals in partition.outputs[chain]
        ]
        self.covers = set(self.names)
        outputs = self._merged(outputs)
        self._mark_interchangeable(outputs)
        self.calendar = Calendar(list(self.symbols.actions))
        self.tree = DynamicTree(
            tuple(self._nodes),
            tuple(outputs),
            tuple(min(network.graph.nodes[crew]["size"], len(self._nodes)) for crew in self._crews),
            tuple((rate, tuple(atoms)) for rate, atoms in self._shocks.values()),
            self.calendar.combinations(),
        )

    def _merged(self, outputs: list[int]) -> list[int]:
        """The outputs' new numbers."""
        struck = (atom for _, atoms in self._shocks.values() for atom in atoms)
        gone = merge_series(self._nodes, {*outputs, *struck}, self.symbols)
        kept = [index for index in range(len(self._nodes)) if index not in gone]
        new = {old: index for index, old in enumerate(kept)} | {kinds.NO_NODE: kinds.NO_NODE}
        self._nodes = [
            node._replace(inputs=tuple(new[x] for x in node.inputs), module=new[node.module])
            for node in map(self._nodes.__getitem__, kept)
        ]
        self.names = [self.names[index] for index in kept]
        for _, atoms in self._shocks.values():
            atoms[:] = [new[atom] for atom in atoms]
        return [new[output] for output in outputs]

    def _owner(self, variable: int) -> str:
        if each := self._network.definitions.get(variable):
            return each.name
        logic = self._network.system.logic
        if variable <= len(logic.events):
            return logic.node_of(logic.names[variable])
        return logic.commons[variable - len(logic.events) - 1].group

    def _add(self, node: Node, name: str | None = None) -> int:
        self._nodes.append(node)
        self.names.append(name or self.name)
        return len(self._nodes) - 1

    def _once(self, node: Node) -> int:
        if node not in self._made:
            self._made[node] = self._add(node)
        return self._made[node]

    def _vote(self, count: int, inputs: Sequence[int]) -> int:
        if len(inputs) == count == 1:
            return inputs[0]
        return self._once(Node(kinds.VOTE, tuple(sorted(inputs)), count))

    def _literal(self, circuit: Circuit, literal: int) -> int:
        """A constant is an atom, so that a failed primary makes a demand at the start."""
        if literal <= TRUE:
            return self._once(
                Node(kinds.ATOM, automaton=Automaton((False, True), at_start=literal))
            )
        made, pending = self._made, [literal]
        while pending:
            node, sign = divmod(pending[-1], 2)
            inputs = [x ^ sign for x in circuit.inputs[node]]
            if missing := [x for x in inputs if (circuit, x) not in made]:
                pending += missing
                continue
            if not inputs and sign:
                raise self._refusal(self._owner(node), "is under a negation")
            count = circuit.votes[node] or len(inputs)
            count = len(inputs) + 1 - count if sign else count
            below = [made[circuit, x] for x in inputs]
            made[circuit, pending.pop()] = (
                self._vote(count, below) if inputs else self._node_of[node]
            )
        return made[circuit, literal]

    def _refusal(self, name: str, cause: str) -> ModelError:
        graph = self._network.graph
        where, advice = f"in the Markov chain of '{self.name}'", f"use {command('simulate')}"
        if self._network.system.to_first_failure:
            where = "in the Markov chain that R(t) needs where there are tests or repairs"
            advice = first_failure_advice()
        message = f"'{name}' {cause}, for which there is no exact solution {where}; {advice}"
        return ModelError.at(graph.nodes[name]["location"], message)

    def _defined(self, variable: int) -> Node:
        network = self._network
        each = network.definitions.get(variable)
        if each is None or each.kind == "fault":
            return self._fault(
                each or Definition("fault", self._owner(variable), law=network.laws[variable])
            )
        inputs = [self._literal(network.circuit, literal) for literal in each.inputs]
        if each.kind in _SIMPLE:
            return Node(_SIMPLE[each.kind], tuple(inputs), self.symbols.of_chance(each.chance))
        if len(inputs) == 1 and each.kind != "spare":
            return Node(kinds.VOTE, tuple(inputs), 1)
        if each.kind == "por":
            return Node(kinds.POR, (inputs[0], self._vote(1, inputs[1:])))
        if each.kind == "pand":
            if len(inputs) == 2:
                return Node(kinds.PAND, tuple(inputs))
            pairs = tuple(self._once(Node(kinds.PAND, pair)) for pair in pairwise(inputs))
            return Node(kinds.VOTE, pairs, len(pairs))
        slots = []
        for place, name in enumerate(network.graph.nodes[each.name]["inputs"]):
            unit = self._numbered(kinds.UNIT, name)
            self._nodes[unit] = Node(kinds.UNIT, (inputs[place],))
            slots.append(self._add(Node(kinds.SLOT, (unit,), place), each.name))
        switch = self.symbols.of_chance(each.chance)
        return Node(kinds.SPARE, tuple(slots), switch, self._module(each.module))

    def _numbered(self, kind: int, unit: str) -> int:
        if (kind, unit) not in self._made:
            self._made[kind, unit] = self._add(Node(kind), unit)
        return self._made[kind, unit]

    def _module(self, unit: str | None) -> int:
        if unit is None:
            return kinds.NO_NODE
        running = self._numbered(kinds.RUNNING, unit)
        self._nodes[running] = Node(kinds.RUNNING, (self._numbered(kinds.UNIT, unit),))
        return running

    def _fault(self, fault: Definition) -> Node:
        assert fault.law
        if cause := obstacle(fault.law):
            raise self._refusal(fault.name, f"has {self._own_law(fault.name) or cause}")
        atoms = []
        for automaton, is_job in automata(
            fault.law, fault.dormancy, self.symbols, bool(fault.shock)
        ):
            crew = 0
            if is_job and fault.crew:
                crew = self._crews.setdefault(fault.crew, len(self._crews) + 1)
            atoms.append(Node(kinds.ATOM, (), crew, self._module(fault.module), automaton))
        if len(atoms) == 1 and not fault.shock:
            return atoms[0]
        numbers = [self._add(atom, fault.name) for atom in atoms]
        if fault.shock:
            assert isinstance(fault.law, MechanismLaw)
            rate = self.symbols.of_rate(fault.law.mechanisms[0].hazard.rate)
            self._shocks.setdefault(fault.shock, (rate, []))[1].extend(numbers)
        return Node(kinds.VOTE, tuple(numbers), 1)

    def _own_law(self, name: str) -> str | None:
        values, node = self._network.values, self._network.graph.nodes[name]
        group = values.groups.get(node.get("group", name))
        if group and group.splits_probability:
            return 'a common cause with split = "probability"'
        if (data := values.events.get(name)) and (data.bypass or data.own_law):
            return f"'{'bypass' if data.bypass else data.own_law}'"
        return None

    def _mark_interchangeable(self, outputs: Iterable[int]) -> None:
        """Like spares that follow each other in all their gates may be taken in any order, if each
        is one atom that has two states and no other effect. Their slots then get one number."""
        nodes = self._nodes
        uses = Counter([*outputs, *(x for node in nodes for x in node.inputs)])
        places: dict[int, dict[int, int]] = defaultdict(dict)
        for gate, node in enumerate(nodes):
            for place, slot in enumerate(node.inputs if node.kind == kinds.SPARE else ()):
                places[nodes[slot].inputs[0]][gate] = place
        modules = Counter(node.module for node in nodes)

        def likeness(unit: int) -> object:
            atom = nodes[root := nodes[unit].inputs[0]]
            is_plain = atom.automaton and len(atom.automaton.down) == 2 and uses[root] == 1
            if atom.module != kinds.NO_NODE:
                is_plain = is_plain and modules[atom.module] == 1
                is_plain = is_plain and nodes[atom.module].inputs == (unit,)
            elif (kinds.RUNNING, self.names[unit]) in self._made:
                is_plain = False
            return atom._replace(module=min(atom.module, 0)) if is_plain else unit

        for node in [each for each in nodes if each.kind == kinds.SPARE]:
            for earlier, later in pairwise(node.inputs[1:]):
                (one,), (other,) = nodes[earlier].inputs, nodes[later].inputs
                follows = {gate: place + 1 for gate, place in places[one].items()} == places[other]
                if follows and likeness(one) == likeness(other):
                    nodes[later] = nodes[later]._replace(number=nodes[earlier].number)


def _name_of(network: Network, members: Sequence[int]) -> str:
    """Its highest gate, or else a restriction, a dependency or a crew."""
    found = [each for each in map(network.definitions.get, reversed(members)) if each]
    names = [each.name for each in found if each.kind in ("spare", "pand", "por", "latch")]
    names += [each.name for each in found if each.kind != "fault"]
    names += [each.crew or each.name for each in found]
    return written_name(network.graph, names[0])
