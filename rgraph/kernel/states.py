"""The states of a dynamic fault tree, and the steps between them. Compiled by Cython.

A state has two numbers for each node. The first is its status: bit 0 for down, bit 1 for "will
never change", or BLANK once it can no longer affect an output. The second is its memory: an atom's
state or its place in a crew's queue, whether a slot is in use or a unit taken, whether a draw was
lost, and a spare gate's place among those that wait, with the bit STUCK after a failed switch.

A step leads to *outcomes*: pairs of factors and a state. A factor is the symbol of a probability,
negated for its complement.
"""

from array import array
from itertools import product
from typing import Any

from rgraph.kernel import dynamic_tree as kinds
from rgraph.kernel.dynamic_tree import Structure, UnsupportedError
from rgraph.kernel.limits import Budget, OutOfStepsError

try:
    import cython
except ImportError:
    from rgraph.kernel import cython_stand_in as cython

BLOCKED = -1  # in place of a state, after a step that a restriction forbids

_ATOM = cython.declare(cython.int, kinds.ATOM)
_VOTE = cython.declare(cython.int, kinds.VOTE)
_PAND = cython.declare(cython.int, kinds.PAND)
_POR = cython.declare(cython.int, kinds.POR)
_SPARE = cython.declare(cython.int, kinds.SPARE)
_RUNNING = cython.declare(cython.int, kinds.RUNNING)
_DRAW = cython.declare(cython.int, kinds.DRAW)
_LINK = cython.declare(cython.int, kinds.LINK)
_LATCH = cython.declare(cython.int, kinds.LATCH)
_SEQUENCE = cython.declare(cython.int, kinds.SEQUENCE)
_EXCLUSIVE = cython.declare(cython.int, kinds.EXCLUSIVE)

_EVER_UP = cython.declare(cython.int, 2)
_EVER_DOWN = cython.declare(cython.int, 3)
_BLANK = cython.declare(cython.int, 4)
_STUCK = cython.declare(cython.int, 1 << 14)
_LAST = cython.declare(cython.int, (1 << 14) - 1)  # the place of a gate that has just gone down


def _ints(values: Any) -> Any:
    return array("i", [*values, 0])  # a view must not be empty


@cython.final
@cython.cclass
class _Lists:
    """List i is `items[start[i]:start[i + 1]]`."""

    start: cython.int[::1]
    items: cython.int[::1]

    def __init__(self, lists: Any) -> None:
        start, items = [0], []
        for each in lists:
            items += each
            start.append(len(items))
        self.start, self.items = _ints(start), _ints(items)


@cython.final
@cython.cclass
class Stepper:
    """The rules of one step, from the state `before` to `now`."""

    size: cython.int
    kind: cython.int[::1]
    number: cython.int[::1]
    module: cython.int[::1]
    first: cython.int[::1]  # each node's first input
    recovers: cython.int[::1]
    pool: cython.int[::1]  # the first gate of those that share spares, or -1 if it shares none
    inputs: _Lists
    needs: _Lists
    claims: _Lists  # for a unit, each slot and its gate
    statuses: _Lists  # for an atom, the status in each state
    mates: _Lists  # the atoms of each crew
    queues: _Lists  # the gates of each pool that has repairs
    queue_count: cython.int
    crew_size: cython.int[::1]
    order: cython.int[::1]
    gates: cython.int  # so many of the order are gates, and the rest modules
    ordered: cython.int
    outputs: cython.int[::1]
    has_links: cython.bint
    before: cython.short[::1]
    now: cython.short[::1]
    unsettled: cython.int[::1]
    ready: cython.int[::1]
    marked: cython.int[::1]
    stack: cython.int[::1]
    top: cython.int
    raw_before: Any
    raw_now: Any

    def __init__(self, structure: Structure) -> None:
        nodes, users = structure.nodes, structure.users
        self.size = len(nodes)
        self.kind = _ints([node.kind for node in nodes])
        self.number = _ints([node.number for node in nodes])
        self.module = _ints([node.module for node in nodes])
        self.first = _ints([node.inputs[0] if node.inputs else -1 for node in nodes])
        self.recovers = _ints([x in structure.recovering for x in range(len(nodes))])
        shared = {gate: pool for gate, pool in structure.pools.items() if len(pool) > 1}
        self.pool = _ints([shared[x][0] if x in shared else -1 for x in range(len(nodes))])
        self.inputs, self.needs = _Lists([x.inputs for x in nodes]), _Lists(structure.needs)
        claims: list[list[int]] = [[] for _ in nodes]
        for unit in structure.of_kind[kinds.UNIT]:
            claims[unit] = [x for slot in users[unit] for x in (slot, users[slot][0])]
        statuses: list[list[int]] = [[] for _ in nodes]
        for atom in structure.of_kind[kinds.ATOM]:
            automaton: Any = nodes[atom].automaton
            fates = zip(automaton.down, structure.fates(atom), strict=True)
            statuses[atom] = [down + 2 * settled for down, settled in fates]
        self.claims, self.statuses = _Lists(claims), _Lists(statuses)
        sizes = [0, *structure.tree.crews]
        self.crew_size = _ints(sizes)
        self.mates = _Lists([structure.crews.get(crew, ()) for crew in range(len(sizes))])
        queues = [x for gate, x in shared.items() if gate == x[0] and gate in structure.recovering]
        self.queues, self.queue_count = _Lists(queues), len(queues)
        passive = kinds.ATOM, kinds.SLOT, kinds.UNIT
        order = [x for x in structure.order if nodes[x].kind not in passive]
        self.order, self.ordered = _ints(order), len(order)
        self.gates = len(order) - len(structure.of_kind[kinds.RUNNING])
        self.outputs = array("i", structure.tree.outputs)
        self.has_links = bool(structure.of_kind[kinds.LINK])
        before, now = array("h", [0]) * (2 * len(nodes)), array("h", [0]) * (2 * len(nodes))
        self.before, self.now = before, now
        self.raw_before, self.raw_now = memoryview(before).cast("B"), memoryview(now).cast("B")
        self.unsettled, self.ready = _ints([0] * len(nodes)), _ints([0] * len(nodes))
        self.marked, self.stack = _ints([0] * len(nodes)), _ints([0] * len(nodes))

    @cython.cfunc
    def start(self) -> cython.void:
        """Nothing has failed, and each spare gate is on its primary."""
        n: cython.int
        for n in range(self.size):
            if self.kind[n] == _SPARE:
                self.now[2 * self.first[n] + 1] = 1
                self.now[2 * self.first[self.first[n]] + 1] = 1
        self.activate()

    @cython.cfunc
    @cython.exceptval(check=False)
    def put(self, atom: cython.int, state: cython.int) -> cython.void:
        """Move an atom. In a crew, memory 1 is "in repair", and the higher ones wait in turn."""
        crew: cython.int = self.number[atom]
        busy: cython.int = 0
        last: cython.int = 1
        i: cython.int
        # What settles an atom is applied in `prune`, as the gates must first see it change.
        self.now[2 * atom] = self.statuses.items[self.statuses.start[atom] + state] & 1
        self.now[2 * atom + 1] = 0 if crew else state
        for i in range(self.mates.start[crew], self.mates.start[crew + 1]):
            place: cython.int = self.now[2 * self.mates.items[i] + 1]
            if state:
                busy += place == 1
                last = max(last, place)
            elif place > 1:
                self.now[2 * self.mates.items[i] + 1] = place - 1
        if crew and state:
            self.now[2 * atom + 1] = 1 if busy < self.crew_size[crew] else last + 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def fell(self, node: cython.int) -> cython.bint:
        return self.now[2 * node] & 1 > self.before[2 * node] & 1

    @cython.cfunc
    def evaluate(self) -> cython.int:
        """Update the gates upward. Returns how many are `ready` for a claim or a draw."""
        count: cython.int = 0
        i: cython.int = 0
        j: cython.int
        while i < self.gates:
            n: cython.int = self.order[i]
            i += 1
            self.unsettled[n] = 0
            status: cython.int = self.now[2 * n]
            if status > 1:
                continue
            kind: cython.int = self.kind[n]
            if kind == _SPARE:
                demand: cython.int = self.spare_demand(n)
                if demand < 0:  # a spare was set free, which a gate already passed may want
                    i = count = 0
                elif demand and not self.unsettled[n]:
                    self.ready[count] = n
                    self.unsettled[n] = 1
                    count += 1
                continue
            down: cython.int = 0
            for j in range(self.inputs.start[n], self.inputs.start[n + 1]):
                down += self.now[2 * self.inputs.items[j]] & 1
                if kind != _LINK:
                    self.unsettled[n] |= self.unsettled[self.inputs.items[j]]
            a: cython.int = self.first[n]
            b: cython.int = self.inputs.items[self.inputs.start[n + 1] - 1] if a >= 0 else a
            if kind == _VOTE:
                self.now[2 * n] = down >= self.number[n]
            elif kind == _PAND:
                self.now[2 * n] = down == 2 and (status == 1 or self.fell(b))
            elif kind == _POR:
                first: cython.bint = self.fell(a) and not self.before[2 * b] & 1
                self.now[2 * n] = self.now[2 * a] & 1 == 1 and (status == 1 or first)
            elif kind == _LATCH:
                self.now[2 * n] = status | down
            elif kind < _SEQUENCE and not down:
                self.now[2 * n] = self.now[2 * n + 1] = 0
            elif kind == _DRAW and not status and not self.now[2 * n + 1]:
                self.ready[count] = n
                count += 1
        return count

    @cython.cfunc
    @cython.exceptval(check=False)
    def in_use(self, gate: cython.int) -> cython.int:
        j: cython.int
        for j in range(self.inputs.start[gate], self.inputs.start[gate + 1]):
            if self.now[2 * self.inputs.items[j] + 1]:
                return self.inputs.items[j]
        return -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def candidate(self, gate: cython.int) -> cython.int:
        """The first slot whose unit is free and up. A taken one may be blank."""
        j: cython.int
        for j in range(self.inputs.start[gate], self.inputs.start[gate + 1]):
            unit: cython.int = self.first[self.inputs.items[j]]
            if not self.now[2 * unit + 1] and not self.now[2 * self.first[unit]] & 1:
                return self.inputs.items[j]
        return -1

    @cython.cfunc
    def spare_demand(self, gate: cython.int) -> cython.int:
        """1 if it must claim a unit, and -1 if its primary has just taken over again."""
        j: cython.int
        for j in range(self.inputs.start[gate], self.inputs.start[gate + 1]):
            root: cython.int = self.first[self.first[self.inputs.items[j]]]
            self.unsettled[gate] |= self.unsettled[root]
            if self.before[2 * root] & 1 > self.now[2 * root] & 1:
                self.now[2 * gate + 1] &= _LAST
        slot: cython.int = self.in_use(gate)
        if self.recovers[gate]:
            free: cython.int = self.candidate(gate)
            if free == self.first[gate]:
                self.switch(gate, slot, free)
                return -1
            if slot < 0:
                return free >= 0 and self.now[2 * gate + 1] < _STUCK
        return slot >= 0 and self.now[2 * self.first[self.first[slot]]] & 1 == 1

    @cython.cfunc
    def switch(self, gate: cython.int, old: cython.int, new: cython.int) -> cython.void:
        """Either slot may be -1. With no repair, a unit that has failed stays taken."""
        if old >= 0:
            self.now[2 * old + 1] = 0
            self.now[2 * self.first[old] + 1] = not self.recovers[gate]
        if new >= 0:
            self.now[2 * new + 1] = self.now[2 * self.first[new] + 1] = 1
        self.now[2 * gate] = new < 0
        self.now[2 * gate + 1] = _LAST if new < 0 and self.pool[gate] >= 0 else 0

    @cython.cfunc
    def chance(self, node: cython.int) -> cython.int:
        """The symbol of the probability that a ready node goes down by a draw or by its switch."""
        if self.kind[node] == _SPARE and (self.in_use(node) < 0 or self.candidate(node) < 0):
            return 0
        return self.number[node]

    @cython.cfunc
    def act(self, node: cython.int, fails: cython.bint) -> cython.void:
        if self.kind[node] == _DRAW:
            self.now[2 * node + (not fails)] = 1
            return
        self.switch(node, self.in_use(node), -1 if fails else self.candidate(node))
        self.now[2 * node + 1] |= _STUCK if fails else 0

    @cython.cfunc
    def contenders(self, count: cython.int) -> cython.int:
        """Keep in `ready` one node that has no rival, or else all that may be the next."""
        kept: cython.int = 0
        i: cython.int
        j: cython.int
        for i in range(count):
            n: cython.int = self.ready[i]
            if self.pool[n] < 0 or self.candidate(n) < 0:
                self.ready[0] = n
                return 1
        for i in range(count):
            n = self.ready[i]
            self.stack[kept] = n
            kept += 1
            for j in range(count):
                rival: cython.int = self.ready[j]
                earlier: cython.bint = self.now[2 * rival + 1] < self.now[2 * n + 1]
                if earlier and self.pool[rival] == self.pool[n]:
                    kept -= 1
                    break
        for i in range(kept):
            self.ready[i] = self.stack[i]
        return kept

    @cython.cfunc
    def is_forbidden(self) -> cython.bint:
        i: cython.int
        j: cython.int
        for i in range(self.gates):
            n: cython.int = self.order[i]
            if self.kind[n] < _SEQUENCE or self.now[2 * n] > 1:
                continue
            down: cython.int = 0
            fell: cython.bint = False
            for j in range(self.inputs.start[n], self.inputs.start[n + 1]):
                member: cython.int = self.inputs.items[j]
                if self.fell(member):
                    fell = True
                    if self.kind[n] == _SEQUENCE and down < j - self.inputs.start[n]:
                        return True
                down += self.now[2 * member] & 1
            if self.kind[n] == _EXCLUSIVE and fell and down > 1:
                return True
        return False

    @cython.cfunc
    def activate(self) -> cython.void:
        i: cython.int
        j: cython.int
        for i in range(self.gates, self.ordered):
            n: cython.int = self.order[i]
            if self.now[2 * n] > 1:
                continue
            unit: cython.int = self.first[n]
            root: cython.int = self.first[unit]
            runs: cython.int = self.now[2 * n] & self.now[2 * root] & (not self.recovers[root])
            for j in range(self.claims.start[unit], self.claims.start[unit + 1], 2):
                outer: cython.int = self.module[self.claims.items[j + 1]]
                if self.now[2 * self.claims.items[j] + 1]:
                    runs |= 1 if outer < 0 else self.now[2 * outer] & 1
            self.now[2 * n] = runs

    @cython.cfunc
    def is_settled(self, n: cython.int) -> cython.bint:
        """Whether a node other than an atom will never change again."""
        kind: cython.int = self.kind[n]
        down: cython.int = self.now[2 * n]
        if kind == _RUNNING:
            return self.is_module_settled(n)
        if down and not self.recovers[n]:
            return True
        if kind == _SPARE:
            return self.is_spare_settled(n)
        count: cython.int = self.inputs.start[n + 1] - self.inputs.start[n]
        ever_up: cython.int = 0
        ever_down: cython.int = 0
        last: cython.int = 0
        j: cython.int
        for j in range(self.inputs.start[n], self.inputs.start[n + 1]):
            last = self.now[2 * self.inputs.items[j]]
            ever_up += last == _EVER_UP
            ever_down += last == _EVER_DOWN
        if kind == _VOTE:
            return ever_down >= self.number[n] or count - ever_up < self.number[n]
        if kind == _PAND:
            return ever_down == 2 if down else ever_up > 0 or last == _EVER_DOWN
        if kind == _POR:
            return self.now[2 * self.first[n]] > 1 or (not down and last == _EVER_DOWN)
        if kind == _SEQUENCE:
            return ever_down - (last == _EVER_DOWN) == count - 1
        if kind == _EXCLUSIVE:
            return count - ever_up < 2
        return ever_up > 0 or (ever_down > 0 and (down == 1 or self.now[2 * n + 1] == 1))

    @cython.cfunc
    def is_spare_settled(self, gate: cython.int) -> cython.bint:
        slot: cython.int = self.in_use(gate)
        j: cython.int
        if slot >= 0:
            stays: cython.bint = slot == self.first[gate] or not self.recovers[gate]
            return stays and self.now[2 * self.first[self.first[slot]]] == _EVER_UP
        for j in range(self.inputs.start[gate], self.inputs.start[gate + 1]):
            if self.now[2 * self.first[self.first[self.inputs.items[j]]]] != _EVER_DOWN:
                return False
        return True

    @cython.cfunc
    def is_module_settled(self, n: cython.int) -> cython.bint:
        unit: cython.int = self.first[n]
        root: cython.int = self.first[unit]
        j: cython.int
        if self.now[2 * root] == _EVER_DOWN:
            return True
        for j in range(self.claims.start[unit], self.claims.start[unit + 1], 2):
            slot: cython.int = self.claims.items[j]
            gate: cython.int = self.claims.items[j + 1]
            if self.now[2 * slot + 1] and not self.recovers[root]:
                outer: cython.int = self.module[gate]
                kept: cython.bint = slot == self.first[gate] or not self.recovers[gate]
                return kept and (outer < 0 or self.now[2 * outer] == _EVER_DOWN)
        return False

    @cython.cfunc
    def prune(self) -> cython.void:
        """Mark what is settled, and blank what can no longer affect an output."""
        n: cython.int
        i: cython.int
        for n in range(self.size):
            self.marked[n] = 0
            if self.kind[n] == _ATOM and self.now[2 * n] < 2 and not self.number[n]:
                self.now[2 * n] = self.statuses.items[self.statuses.start[n] + self.now[2 * n + 1]]
        again: cython.bint = True
        while again:
            again = False
            for i in range(self.ordered):
                n = self.order[i]
                if self.now[2 * n] < 2 and self.is_settled(n):
                    self.now[2 * n] += 2
                    again = self.has_links  # in a cycle, a link comes before its input
        self.top = 0
        for i in range(len(self.outputs)):
            self.mark(self.outputs[i])
        while self.top:
            self.top -= 1
            self.mark_needs(self.stack[self.top])
        for n in range(self.size):
            if not self.marked[n]:
                self.now[2 * n] = _BLANK
            if self.now[2 * n] > 1:
                self.now[2 * n + 1] = 0
        for i in range(self.queue_count):
            self.close_ranks(i)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def mark(self, n: cython.int) -> cython.void:
        if not self.marked[n]:
            self.marked[n] = 1
            if self.now[2 * n] < 2:
                self.stack[self.top] = n
                self.top += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def mark_needs(self, n: cython.int) -> cython.void:
        j: cython.int
        unit: cython.int
        root: cython.int
        if self.kind[n] == _RUNNING:
            unit = self.first[n]
            self.mark(self.first[unit])
            self.mark_gates(unit)
            for j in range(self.claims.start[unit], self.claims.start[unit + 1], 2):
                self.marked[self.claims.items[j]] = 1
                if self.module[self.claims.items[j + 1]] >= 0:
                    self.mark(self.module[self.claims.items[j + 1]])
        elif self.kind[n] == _SPARE:
            for j in range(self.inputs.start[n], self.inputs.start[n + 1]):
                slot: cython.int = self.inputs.items[j]
                unit = self.first[slot]
                root = self.first[unit]
                self.marked[slot] = self.marked[unit] = 1
                if not self.recovers[n] and self.now[2 * root] & 1:
                    self.now[2 * unit + 1] = 1  # lost is lost, whether failed or taken
                contested: cython.bint = self.recovers[n] or not self.now[2 * unit + 1]
                if contested or self.now[2 * slot + 1]:
                    self.mark(root)
                if contested and self.now[2 * root] != _EVER_DOWN:
                    self.mark_gates(unit)
        else:
            for j in range(self.needs.start[n], self.needs.start[n + 1]):
                self.mark(self.needs.items[j])

    @cython.cfunc
    @cython.exceptval(check=False)
    def mark_gates(self, unit: cython.int) -> cython.void:
        j: cython.int
        for j in range(self.claims.start[unit] + 1, self.claims.start[unit + 1], 2):
            if self.now[2 * self.claims.items[j]] < 2:
                self.mark(self.claims.items[j])

    @cython.cfunc
    def close_ranks(self, queue: cython.int) -> cython.void:
        """Number the waiting gates from 1, with no gaps. Those that went down together tie."""
        place: cython.int = 0
        j: cython.int
        memory: cython.int
        while True:
            least: cython.int = _STUCK
            for j in range(self.queues.start[queue], self.queues.start[queue + 1]):
                memory = self.now[2 * self.queues.items[j] + 1] & _LAST
                least = memory if place < memory < least else least
            if least == _STUCK:
                return
            place += 1
            for j in range(self.queues.start[queue], self.queues.start[queue + 1]):
                if self.now[2 * self.queues.items[j] + 1] & _LAST == least:
                    self.now[2 * self.queues.items[j] + 1] -= least - place


@cython.final
@cython.cclass
class Explorer:
    """Finds all the states. Each of the `symmetries` is a list of pairs: a node and its image.

    Where the order within an instant is open, the first is taken. Each other that ends differently
    is noted in `races`, as its node and both outcomes, and its states are explored too.
    """

    rules: Stepper
    structure: Any
    budget: Any
    most: cython.Py_ssize_t
    swaps: _Lists
    swap_count: cython.int
    scratch: cython.short[::1]
    twin: cython.int[::1]
    known: dict[Any, Any]
    states: list[Any]
    races: list[Any]
    links: list[Any]
    conflict_of: dict[Any, Any]
    is_restricted: cython.bint
    within_step: dict[Any, Any]

    def __init__(self, structure: Structure, symmetries: Any, most: int, budget: Budget) -> None:
        self.rules, self.structure = Stepper(structure), structure
        self.budget, self.most = budget, most
        self.swaps = _Lists([[x for pair in each for x in pair] for each in symmetries])
        self.swap_count = len(symmetries)
        self.scratch = array("h", [0]) * (2 * len(structure.nodes))
        self.twin = _ints([0] * len(structure.nodes))
        self.known, self.states, self.races, self.within_step = {}, [], [], {}
        self.links = structure.of_kind[kinds.LINK]
        self.conflict_of = {x: n for n, links in enumerate(structure.conflicts) for x in links}
        self.is_restricted = bool(
            structure.of_kind[kinds.SEQUENCE] + structure.of_kind[kinds.EXCLUSIVE]
        )

    def run(self) -> tuple[Any, ...]:
        """The start's outcomes, each state's outputs as bits, the steps, and the races.

        The steps are flat lists of origin, target and factors: first those at a rate, whose symbol
        is among the factors, and then those of each set of tests.
        """
        tree, rules = self.structure.tree, self.rules
        atoms = self.structure.of_kind[kinds.ATOM]
        moves: list[Any] = [{} for _ in tree.nodes]
        for each in atoms:
            for origin, *move in tree.nodes[each].automaton.moves:
                moves[each].setdefault(origin, []).append(move)
        start = self._start(atoms)
        steps: list[list[Any]] = [[] for _ in range(len(tree.tests) + 1)]
        patterns = []
        atom: cython.int
        output: cython.int
        state: cython.Py_ssize_t = 0
        while state < len(self.states):
            key = self.states[state]
            self._load(key, key)
            pattern: Any = 0
            for output in tree.outputs[::-1]:
                pattern = 2 * pattern + (rules.now[2 * output] & 1)
            patterns.append(pattern)
            self._find_twins()
            found: dict[int, list[Any]] = {}
            for atom in atoms:
                if rules.now[2 * atom] < 2:
                    twin: cython.int = self._first_twin(atom)
                    if twin not in found:
                        found[twin] = self._moves(atom, state, moves[atom])
                    steps[0] += found[twin]
            for rate, struck in tree.shocks:
                for atom in struck:
                    if rules.now[2 * atom] == 0:
                        rules.put(atom, 1)
                    elif rules.now[2 * atom + 1] == 2 and not rules.number[atom]:
                        rules.put(atom, 3)
                self._step(steps[0], state, (rate,))
            for index, due in enumerate(tree.tests, 1):
                self._test(atoms, due)
                self._step(steps[index], state, ())
            state += 1
        return start, patterns, steps, self.races

    @cython.cfunc
    def _moves(self, atom: cython.int, state: cython.Py_ssize_t, moves: Any) -> list[Any]:
        rules: Stepper = self.rules
        module: cython.int = rules.module[atom]
        waits: cython.bint = module >= 0 and not rules.now[2 * module] & 1
        steps: list[Any] = []
        for target, running, waiting in moves.get(rules.now[2 * atom + 1], ()):
            if rate := waiting if waits else running:
                rules.put(atom, target)
                self._step(steps, state, (rate,))
        return steps

    @cython.cfunc
    def _find_twins(self) -> cython.void:
        """Join the nodes that a symmetry of the present state exchanges: they move alike."""
        pairs: cython.int[::1] = self.swaps.items
        s: cython.int
        j: cython.int
        for j in range(self.rules.size):
            self.twin[j] = j
        for s in range(self.swap_count):
            if not self._gain(s):
                for j in range(self.swaps.start[s], self.swaps.start[s + 1], 2):
                    self.twin[self._first_twin(pairs[j + 1])] = self._first_twin(pairs[j])

    @cython.cfunc
    @cython.inline
    def _first_twin(self, node: cython.int) -> cython.int:
        while self.twin[node] != node:
            node = self.twin[node]
        return node

    @cython.cfunc
    @cython.inline
    def _gain(self, symmetry: cython.int) -> cython.int:
        """Above 0 if the symmetry makes the state greater, and 0 if it leaves it as it is."""
        j: cython.int
        for j in range(self.swaps.start[symmetry], self.swaps.start[symmetry + 1], 2):
            own: cython.int = 2 * self.swaps.items[j]
            image: cython.int = 2 * self.swaps.items[j + 1]
            gain: cython.int = self.rules.now[image] - self.rules.now[own]
            gain = gain or self.rules.now[image + 1] - self.rules.now[own + 1]
            if gain:
                return gain
        return 0

    def _start(self, atoms: list[int]) -> list[Any]:
        rules: Stepper = self.rules
        rules.start()
        fresh = bytes(rules.raw_now)
        chances = [self.structure.nodes[atom].automaton.at_start for atom in atoms]
        if 2 ** sum([chance > kinds.ONE for chance in chances]) > self.most:
            raise OutOfStepsError
        atom: cython.int
        outcomes = []
        for states in product(*[(0, 1) if x > kinds.ONE else (x,) for x in chances]):
            self._load(fresh, fresh)
            for atom, state in zip(atoms, states, strict=True):
                if not rules.number[atom]:
                    rules.put(atom, state)
            drawn = [x if s else -x for x, s in zip(chances, states, strict=True) if x > kinds.ONE]
            self.within_step = {}
            outcomes += _times(tuple(drawn), self._settle(True))
        return outcomes

    @cython.cfunc
    def _test(self, atoms: Any, due: Any) -> cython.void:
        atom: cython.int
        for atom in atoms:
            if self.rules.now[2 * atom] < 2:
                for action, origin, target in self.structure.nodes[atom].automaton.timed:
                    if origin == self.rules.now[2 * atom + 1] and action in due:
                        self.rules.put(atom, target)
                        break

    @cython.cfunc
    def _load(self, before: bytes, now: bytes) -> cython.void:
        self.rules.raw_before[:] = before
        self.rules.raw_now[:] = now

    @cython.cfunc
    def _step(self, steps: list[Any], state: cython.Py_ssize_t, rate: Any) -> cython.void:
        """Finish a step from a state, and return to that."""
        if self.within_step:
            self.within_step = {}
        for factors, target in self._settle(False):
            if target != BLOCKED and not (rate and target == state):
                steps += (state, target, rate + factors)
        self._load(self.states[state], self.states[state])

    @cython.cfunc
    def _settle(self, at_start: cython.bint) -> list[Any]:
        """The outcomes of the step that has begun."""
        rules: Stepper = self.rules
        while True:
            count: cython.int = rules.evaluate()
            if not count:
                return self._close(at_start)
            count = rules.contenders(count)
            node: cython.int = rules.ready[0]
            if count > 1 or rules.chance(node) > kinds.ONE:
                return self._branch([rules.ready[i] for i in range(count)], at_start)
            rules.act(node, rules.chance(node))

    @cython.cfunc
    def _branch(self, ready: list[Any], at_start: cython.bint) -> list[Any]:
        rules: Stepper = self.rules
        key = bytes(rules.raw_before), bytes(rules.raw_now)
        if key not in self.within_step:
            self._check_size(len(self.within_step))
            options = []
            for node in ready:
                self._load(key[0], key[1])
                chance = rules.chance(node)
                rules.act(node, chance)
                outcomes = self._settle(at_start)
                if chance > kinds.ONE:
                    self._load(key[0], key[1])
                    rules.act(node, False)
                    spared = self._settle(at_start)
                    outcomes = _times((chance,), outcomes) + _times((-chance,), spared)
                options.append((node, outcomes))
            self.within_step[key] = self._first_of(options)
        return self.within_step[key]

    def _first_of(self, options: list[Any]) -> list[Any]:
        first: list[Any] = options[0][1]
        for node, other in options[1:]:
            if other != first:
                self.races.append((node, first, other))
        return first

    @cython.cfunc
    def _close(self, at_start: cython.bint) -> list[Any]:
        """The gates are at rest. Only house events and forced states fail a restriction's members
        at the start, and it cannot forbid these."""
        rules: Stepper = self.rules
        if not at_start and rules.is_forbidden():
            return [((), BLOCKED)]
        rules.activate()
        rules.prune()
        self._sort(-1)
        key = bytes(rules.raw_now)
        outcomes = self.known.get(key)
        if outcomes is None:
            self._check_size(len(self.known))
            outcomes = self._fire(key) if rules.has_links else None
            if outcomes is None:
                outcomes = self._at_rest(self._greatest(key))
            self.known[key] = outcomes
        return outcomes

    @cython.cfunc
    def _at_rest(self, key: bytes) -> list[Any]:
        if key not in self.known:
            self.known[key] = [((), len(self.states))]
            self.states.append(key)
        return self.known[key]

    @cython.cfunc
    def _check_size(self, count: cython.Py_ssize_t) -> cython.void:
        if count >= self.most:
            raise OutOfStepsError
        if not count & 0xFF:
            self.budget.check()

    @cython.cfunc
    def _fire(self, key: bytes) -> object:
        """The outcomes of the pending dependencies, or None if none can fire."""
        rules: Stepper = self.rules
        link: cython.int
        pending: dict[int, list[int]] = {}
        for link in self.links:
            if not rules.now[2 * link] and rules.now[2 * rules.first[link]] & 1:
                pending.setdefault(self.conflict_of[link], []).append(link)
        if not pending:
            return None
        unopposed = [links[0] for links in pending.values() if len(links) == 1]
        if unopposed and not self.is_restricted:  # their order is of no account, so they go at once
            self._load(key, key)
            for link in unopposed:
                rules.now[2 * link] = 1
            return self._settle(False)
        for links in pending.values():
            options = []
            for link in links:
                self._load(key, key)
                rules.now[2 * link] = 1
                outcomes = self._settle(False)
                self._load(key, key)
                blocked = sum([target == BLOCKED for _, target in outcomes])
                if 0 < blocked < len(outcomes):
                    raise UnsupportedError(kinds.RACE, link)
                if not blocked:
                    options.append((link, outcomes))
            if options:
                return self._first_of(options)
        return None

    @cython.cfunc
    def _greatest(self, key: bytes) -> bytes:
        """Where symmetries cross, as those of rows and columns do, one state has several sorted
        images. Most lead to the same if each symmetry is tried in turn, with the others sorting."""
        symmetry: cython.int = 0
        while symmetry < self.swap_count:
            self.rules.raw_now[:] = key
            if self._gain(symmetry):
                self._apply(symmetry)
                self._sort(symmetry)
                self._sort(-1)
                if (image := bytes(self.rules.raw_now)) > key:
                    key, symmetry = image, -1
            symmetry += 1
        return key

    @cython.cfunc
    def _sort(self, but: cython.int) -> cython.void:
        """Apply symmetries while they make the state greater, as a bubble sort would.

        The symmetry `but` is left out, unless that is -1.
        """
        again: cython.bint = True
        s: cython.int
        while again:
            again = False
            for s in range(self.swap_count):
                if s != but and self._gain(s) > 0:
                    again = True
                    self._apply(s)

    @cython.cfunc
    @cython.inline
    def _apply(self, symmetry: cython.int) -> cython.void:
        rules: Stepper = self.rules
        swaps: _Lists = self.swaps
        j: cython.int
        for j in range(swaps.start[symmetry], swaps.start[symmetry + 1], 2):
            self.scratch[2 * swaps.items[j]] = rules.now[2 * swaps.items[j + 1]]
            self.scratch[2 * swaps.items[j] + 1] = rules.now[2 * swaps.items[j + 1] + 1]
        for j in range(swaps.start[symmetry], swaps.start[symmetry + 1], 2):
            rules.now[2 * swaps.items[j]] = self.scratch[2 * swaps.items[j]]
            rules.now[2 * swaps.items[j] + 1] = self.scratch[2 * swaps.items[j] + 1]


def _times(factors: tuple[int, ...], outcomes: list[Any]) -> list[Any]:
    return [(tuple(sorted(factors + more)), target) for more, target in outcomes]
