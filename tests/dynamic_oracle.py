"""A dynamic fault tree as one Markov chain, written from docs/guides/standby.md.

Nothing is pruned, lumped or split off, and no code is shared with rgraph. The models are those
of random_dynamic.py. All times are in hours.
"""

import itertools
import math
import random
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply, splu

DOWN, FOUND = -1, -2  # the states of a fault; from 0 up, they count the stages that have passed


class TooLarge(Exception):
    """The chain has more states than were allowed."""


class Fault(NamedTuple):
    """One way in which `events` are down, with its own repair or tests."""

    events: tuple
    stages: int = 1
    repair: float | None = None
    test: tuple | None = None  # the first time, the interval and the repair delay


class Cause(NamedTuple):
    """What brings `faults` about. Only an event's own failures have an `owner`."""

    faults: tuple
    rate: float = 0.0
    probability: float = 0.0
    owner: str | None = None


class Logic(NamedTuple):
    """What the gates and dependencies remember. Each frozenset of pairs is a mapping."""

    down: frozenset = frozenset()  # events and gates
    using: frozenset = frozenset()  # spare gate: the unit that it uses, or None
    stuck: frozenset = frozenset()  # the spare gates whose switch has failed
    wanting: tuple = ()  # the spare gates that are down, the longest first
    began: frozenset = frozenset()  # pand: the rank of each input's outage, 0 if it is up
    running: frozenset = frozenset()  # modules
    drawn: frozenset = frozenset()  # dependency whose trigger is down: whether it acts
    held: frozenset = frozenset()  # (dependency, dependent) that have taken effect


def failure_modes(data):
    """The share of the rate, the repair time and the tests of each independent mode."""
    revealed = data.get("diagnostic_coverage", float("repair" in data))
    covered = data.get("test_coverage", float("test" in data))
    delay, test, overhaul = data.get("repair_delay", 0), data.get("test"), data.get("overhaul")
    return [
        (revealed, data.get("repair"), None),
        ((1 - revealed) * covered, None, test and (data.get("first_test", test), test, delay)),
        ((1 - revealed) * (1 - covered), None, overhaul and (overhaul, overhaul, delay)),
    ]


def faults_and_causes(model):
    """The members of a group must have the same coverages, and if tested apart, no delay."""
    faults, causes = [], []

    def add(new, **how):
        if how.get("rate") or how.get("probability"):
            causes.append(Cause(tuple(range(len(faults), len(faults) + len(new))), **how))
            faults.extend(new)

    common = defaultdict(float)
    for members, beta in model.groups:
        data = [model.events[name] for name in members]
        size = beta * min(each.get("rate", each.get("probability")) for each in data)
        common.update(dict.fromkeys(members, size))
        if "probability" in data[0]:
            add([Fault(members)], probability=size)
            continue
        for modes in zip(*map(failure_modes, data), strict=True):
            shares, repairs, tests = zip(*modes, strict=True)
            if len(set(tests)) == 1:
                new = [Fault(members, 1, repairs[0] and max(repairs), tests[0])]
            else:
                new = [Fault((name,), test=t) for name, t in zip(members, tests, strict=True)]
            add(new, rate=size * shares[0])
    for name, data in model.events.items():
        if "probability" in data:
            add([Fault((name,))], probability=data["probability"] - common[name], owner=name)
            continue
        for share, repair, test in failure_modes(data):
            fault = Fault((name,), data.get("stages", 1), repair, test)
            add([fault], rate=share * (data["rate"] - common[name]), owner=name)
    return faults, causes


class Rules:
    """How gates, dependencies and restrictions answer a failure or a repair.

    `resolution` settles races: 0 by the written order, 1 by its reverse, and any other at random,
    anew in each state. `raced` tells whether there was anything to settle.
    """

    def __init__(self, model, resolution):
        self.model, self.resolution = model, resolution
        self.random, self.raced, self.known = random.Random(resolution), False, {}
        self.spares = {g: gate.inputs for g, gate in model.gates.items() if gate.kind == "spare"}
        self.rivals = [
            {g, h}
            for g, h in itertools.combinations(self.spares, 2)
            if set(self.spares[g]) & set(self.spares[h])
        ]
        self.orders = [self.bottom_up() for _ in range(1 if resolution < 2 else 8)]

        self.module = {name: name for name in [*model.events, *model.houses, *model.gates]}
        for name, gate in model.gates.items():
            if gate.kind != "spare":
                joined = {self.module[each] for each in gate.inputs}
                self.module.update({n: name for n, m in self.module.items() if m in joined})
        units = {self.module[unit] for inputs in self.spares.values() for unit in inputs}
        self.always = set(self.module.values()) - units | {self.module[t] for t in model.roots()}
        self.lasting = {u for inputs in self.spares.values() for u in inputs if not self.kept_up(u)}

    def kept_up(self, unit):
        """Whether anything in the unit's module, or any trigger of its events, is ever mended."""
        model = self.model
        found = [name for name, module in self.module.items() if module == self.module[unit]]
        for name in found:  # which grows meanwhile
            more = {each.trigger for each in model.dependencies if name in each.fails}
            more.update(model.gates[name].inputs if name in model.gates else ())
            found += more.difference(found)
        return any({"repair", "test"} & model.events.get(name, {}).keys() for name in found)

    def pick(self, options):
        return options[-self.resolution] if self.resolution < 2 else self.random.choice(options)

    def bottom_up(self):
        """One order in which the gates can be updated."""
        left, order = dict(self.model.gates), []
        while left:
            ready = [g for g, gate in left.items() if not left.keys() & set(gate.inputs)]
            order.append(self.pick([g for g in ready if g not in self.spares][:1] or ready))
            del left[order[-1]]
        return order

    def start(self):
        using = {gate: inputs[0] for gate, inputs in self.spares.items()}
        return self.with_running(Logic(using=frozenset(using.items())))

    def with_running(self, logic):
        """A module runs while a running gate uses it, or once it has failed in use for good."""
        failed = {self.module[unit] for unit in self.lasting & logic.down}
        running = self.always | (logic.running & failed)
        uses = [(self.module[g], self.module[u]) for g, u in logic.using if g not in logic.down]
        while more := {unit for gate, unit in uses if gate in running} - running:
            running |= more
        return logic._replace(running=frozenset(running))

    def update(self, old, events, order, switches, still_stuck=()):
        """The gates, from the bottom up, once just `events` are down.

        `switches` says which would fail on a demand. Returns the gates that were demanded too.
        """
        down, using, began, demanded = set(events), dict(old.using), dict(old.began), []
        stuck, wanting, lost = set(old.stuck), list(old.wanting), set()

        def free(units):
            busy = {unit for gate, unit in using.items() if gate not in wanting}
            return [unit for unit in units if unit not in down and unit not in busy]

        def restart(gate, unit):
            using[gate] = unit
            stuck.discard(gate)
            if gate in wanting:
                wanting.remove(gate)

        def spare(gate, inputs):
            if old.down.intersection(inputs) - down and gate not in still_stuck:
                stuck.discard(gate)
            if inputs[0] not in down:
                restart(gate, inputs[0])
            elif gate not in wanting and using[gate] in down:
                lost.add(gate)
                units = free(inputs)
                demanded.extend([gate] if units else [])
                if units and gate not in switches:
                    using[gate] = units[0]
                else:
                    wanting.append(gate)
                    stuck.update([gate] if units else [])
            return gate in wanting

        def pand(gate, inputs):
            ranks = dict(old.began).get(gate, [0] * len(inputs))
            ranks = [
                (rank or len(inputs) + 1) if name in down else 0
                for name, rank in zip(inputs, ranks, strict=True)
            ]
            began[gate] = tuple(sorted({0, *ranks}).index(rank) for rank in ranks)
            return all(ranks) and ranks == sorted(ranks)

        def occurs(name):
            kind, inputs, number = self.model.gates[name]
            if kind == "spare":
                return spare(name, inputs)
            if kind == "pand":
                return pand(name, inputs)
            if kind == "por":
                return inputs[0] in down and (name in old.down or old.down.isdisjoint(inputs))
            count = sum(each in down for each in inputs)
            if kind in ("not", "xor"):
                return count % 2 == (kind == "xor")
            return count >= {"and": len(inputs), "or": 1, "atleast": number}[kind]

        while True:
            for name in order:
                (down.add if occurs(name) else down.discard)(name)
            offers = [(g, unit) for g in wanting if g not in stuck for unit in free(self.spares[g])]
            if not offers:
                break
            restart(*offers[0])
        self.raced |= any(pair <= lost for pair in self.rivals)
        using.update(dict.fromkeys(wanting))
        return old._replace(
            down=frozenset(down),
            using=frozenset(using.items()),
            stuck=frozenset(stuck),
            wanting=tuple(wanting),
            began=frozenset(began.items()),
        ), demanded

    def allowed(self, old, new):
        for kind, members in self.model.restrictions:
            for place, member in enumerate(members):
                if member in new.down and member not in old.down:
                    if kind == "sequence" and not new.down.issuperset(members[:place]):
                        return False
                    if kind == "exclusive" and len(new.down.intersection(members)) > 1:
                        return False
        return True

    def fail(self, old, events):
        """One step in which `events` fail: the chance of each outcome, None if it is forbidden."""
        events = {name for name in old.down if name not in self.model.gates} | events
        order = self.pick(self.orders)

        def toss(chance, tossed, switches):
            new, demanded = self.update(old, events, order, switches)
            for gate in demanded:
                if gate not in tossed and (p := self.model.gates[gate].number):
                    return toss(chance * p, tossed | {gate}, switches | {gate}) + toss(
                        chance * (1 - p), tossed | {gate}, switches
                    )
            return [(chance, self.with_running(new) if self.allowed(old, new) else None)]

        return [(chance, new) for chance, new in toss(1.0, set(), set()) if chance]

    def mend(self, old, events):
        """One step after which just `events` have faults.

        Dependents are let go, and then taken back for as long as their triggers are down without
        them. So no cycle holds itself down. A mere trial of that kind resets no switch.
        """
        triggers, order = [each.trigger for each in self.model.dependencies], self.orders[0]
        new, _ = self.update(old, events | {e for _, e in old.held}, order, set())
        held = frozenset()
        while held != old.held:
            trial, _ = self.update(old, events | {e for _, e in held}, order, set(), new.stuck)
            more = {(d, e) for d, e in old.held if triggers[d] in trial.down & new.down} - held
            if not more:
                return self.mend(old._replace(held=held), events)
            held |= more
        drawn = frozenset((d, acts) for d, acts in old.drawn if triggers[d] in new.down)
        return self.with_running(new._replace(drawn=drawn))

    def settle(self, logic):
        """The chance of each state in which the dependencies come to rest."""
        if logic not in self.known:
            steps, found = self.next_dependency(logic), defaultdict(float)
            for chance, new in steps:
                for last, p in self.settle(new).items():
                    found[last] += chance * p
            self.known[logic] = found if steps else {logic: 1.0}
        return self.known[logic]

    def next_dependency(self, logic):
        """The outcomes of the next draw, or else of the next dependent's failure."""
        drawn, pending = dict(logic.drawn), []
        for d, (trigger, dependents, p) in enumerate(self.model.dependencies):
            if trigger in logic.down and d not in drawn:
                return [
                    (chance, logic._replace(drawn=logic.drawn | {(d, acts)}))
                    for chance, acts in ((p, True), (1 - p, False))
                    if chance
                ]
            if drawn.get(d):
                pending += [(d, e) for e in dependents]
        pending = [each for each in pending if each not in logic.held]
        if no_news := {(d, e) for d, e in pending if e in logic.down}:
            return [(1.0, logic._replace(held=logic.held | no_news))]
        self.raced |= len(pending) > 1
        while pending:
            choice = self.pick(pending)
            pending.remove(choice)
            outcomes = self.fail(logic._replace(held=logic.held | {choice}), {choice[1]})
            if all(new for _, new in outcomes):
                return outcomes
            if any(new for _, new in outcomes):
                raise Undefined("a switch decides whether a dependent's failure is allowed")
        return []


class Undefined(Exception):
    """The manual does not say what happens."""


def exponential(matrix):
    """SciPy's own squaring goes wrong on a triangular matrix with nearly equal diagonal entries."""
    parts = 2 ** int(np.abs(matrix).sum(axis=0).max()).bit_length()
    return np.linalg.matrix_power(expm(matrix / parts), parts)


class Chain:
    """The whole model's chain. A state is (each fault's state, each crew's queue, the Logic).

    `failed` events are down from time 0 for good, and `spared` ones only by a dependency.
    """

    def __init__(self, model, resolution=0, failed=(), spared=(), most_states=2000):
        self.model, self.rules = model, Rules(model, resolution)
        self.faults, causes = faults_and_causes(model)
        self.causes = [cause for cause in causes if cause.owner not in (*failed, *spared)]
        self.fixed = {*failed, *(name for name, value in model.houses.items() if value)}
        self.spared, self.most_states = set(spared), most_states
        self.states, self.index = [], {}

        tests = {fault.test for fault in self.faults if fault.test}
        self.period = math.lcm(*(round(4 * interval) for _, interval, _ in tests)) / 4
        self.schedule = self.instants() if tests else {}
        start = [(self.number(state), p) for p, state in self.initial()]
        moves = {kind: [] for kind in (None, *self.schedule.values())}
        for i, state in enumerate(self.states):  # which grows meanwhile
            for kind, entries in moves.items():
                found = self.tested(state, *kind) if kind else self.transitions(state)
                entries += [(i, self.number(new), weight) for weight, new in found]

        n = len(self.states)
        self.start = np.zeros(n)
        for i, p in start:
            self.start[i] += p
        self.moves = {}
        for kind, entries in moves.items():
            rows, columns, weights = zip(*entries, (0, 0, 0.0), strict=True)
            self.moves[kind] = sparse.csr_array((weights, (rows, columns)), shape=(n, n))
        rates = self.moves.pop(None)
        self.generator = (rates - sparse.diags_array(rates.sum(axis=1))).tocsr()
        self.down = np.array([float(model.top in logic.down) for *_, logic in self.states])

    def number(self, state):
        if state not in self.index:
            if len(self.states) == self.most_states:
                raise TooLarge
            self.index[state] = len(self.states)
            self.states.append(state)
        return self.index[state]

    def instants(self):
        """For each time in (0, period]: the faults that are looked for, and those that are mended.

        Test times must be multiples of a quarter of an hour, which floats hold exactly.
        """
        found = defaultdict(lambda: ([], []))
        for f, fault in enumerate(self.faults):
            if fault.test:
                first, interval, delay = fault.test
                assert delay < interval >= first > 0
                for time in np.arange(first, first + self.period, interval):
                    found[time % self.period or self.period][0].append(f)
                    found[(time + delay) % self.period or self.period][1].append(f)
        return {time: tuple(map(tuple, found[time])) for time in sorted(found)}

    def events_of(self, faults):
        struck = (self.faults[f].events for f, state in enumerate(faults) if state < 0)
        return self.fixed.union(*struck) - self.spared

    def at_rest(self, weight, faults, queues, logic):
        return [(weight * p, (faults, queues, new)) for new, p in self.rules.settle(logic).items()]

    def initial(self):
        """All that has a probability, and each true house event, fails in one step at time 0."""
        causes = [cause for cause in self.causes if cause.probability]
        for draws in itertools.product((False, True), repeat=len(causes)):
            pairs = list(zip(causes, draws, strict=True))
            weight = math.prod(c.probability if hit else 1 - c.probability for c, hit in pairs)
            struck = {f for cause, hit in pairs if hit for f in cause.faults}
            faults = tuple(DOWN if f in struck else 0 for f in range(len(self.faults)))
            for p, logic in self.rules.fail(self.rules.start(), self.events_of(faults)):
                if weight and logic is None:
                    raise Undefined("a restriction is broken at time 0")
                if weight:
                    yield from self.at_rest(
                        weight * p, faults, ((),) * len(self.model.crews), logic
                    )

    def transitions(self, state):
        faults, queues, logic = state
        for cause in self.causes:
            rate, struck = cause.rate, [f for f in cause.faults if faults[f] >= 0]
            if cause.owner and self.rules.module[cause.owner] not in logic.running:
                rate *= self.model.events[cause.owner].get("dormancy", 1)
            if not rate or not struck:
                continue
            after = list(faults)
            for f in struck:
                after[f] = faults[f] + 1 if faults[f] + 1 < self.faults[f].stages else DOWN
            longer = tuple(
                queue
                + tuple(
                    f
                    for f in struck
                    if self.faults[f].repair and set(self.faults[f].events) & set(members)
                )
                for queue, (members, _) in zip(queues, self.model.crews, strict=True)
            )
            for p, new in self.rules.fail(logic, self.events_of(after)):
                if new:
                    yield from self.at_rest(rate * p, tuple(after), longer, new)
        crews = zip(queues, self.model.crews, strict=True)
        waiting = {f for queue, (_, size) in crews for f in queue[size:]}
        for f, fault in enumerate(self.faults):
            if fault.repair and faults[f] == DOWN and f not in waiting:
                after = (*faults[:f], 0, *faults[f + 1 :])
                shorter = tuple(tuple(g for g in queue if g != f) for queue in queues)
                new = self.rules.mend(logic, self.events_of(after))
                yield from self.at_rest(1 / fault.repair, after, shorter, new)

    def tested(self, state, sought, mended):
        faults, queues, logic = state
        after = [FOUND if f in sought and s == DOWN else s for f, s in enumerate(faults)]
        after = tuple(0 if f in mended and s == FOUND else s for f, s in enumerate(after))
        if self.events_of(after) != self.events_of(faults) or logic.held:
            logic = self.rules.mend(logic, self.events_of(after))
        return self.at_rest(1.0, after, queues, logic)

    def follow(self, p, generator, rewards, end, keep=1.0):
        """Carry the rows `p` to just before `end`, and keep only the states `keep` at tests.

        Returns them, the integrals of the columns `rewards`, and the entries into down at tests.
        """
        n, k = rewards.shape
        grown = sparse.block_array([[generator, rewards], [None, sparse.csr_array((k, k))]])
        dense, now, entries, totals = {}, 0.0, 0.0, np.zeros((len(p), k))
        laps = range(math.ceil(end / self.period) if self.schedule else 0)
        times = [(lap * self.period + t, kind) for lap in laps for t, kind in self.schedule.items()]
        for time, kind in [*(each for each in times if each[0] < end), (end, None)]:
            step, p = time - now, np.hstack([p, totals])
            if n < 150 or len(p) > 1 or step > 100:
                if step not in dense:
                    dense[step] = exponential(grown.toarray() * step)
                p = p @ dense[step]
            else:
                p = expm_multiply(grown.T.tocsr() * step, p.T).T
            now, p, totals = time, p[:, :n], p[:, n:]
            if kind:
                entries += (p * (1 - self.down)) @ self.moves[kind] @ self.down
                p = (p * keep) @ self.moves[kind] * keep
        return p, totals, entries

    def over(self, end):
        """Q just before `end`, and the PFDavg and the PFH up to then."""
        flow = (1 - self.down) * (self.generator @ self.down)
        rewards = sparse.csr_array(np.column_stack([self.down, flow]))
        p, totals, entries = self.follow(self.start[None], self.generator, rewards, end)
        return p[0] @ self.down, totals[0, 0] / end, (totals[0, 1] + np.sum(entries)) / end

    @cached_property
    def until_failure(self):
        """The generator from which all that goes down is lost."""
        up = sparse.diags_array(1 - self.down)
        return (up @ self.generator @ up).tocsr()

    def reliability(self, end):
        up = 1 - self.down
        rewards = sparse.csr_array(up[:, None])
        return self.follow((self.start * up)[None], self.until_failure, rewards, end, up)[0].sum()

    def mttf(self):
        """The mean time to the first failure."""
        up = self.down == 0
        edges = sum(self.moves.values(), abs(self.generator))
        reached, may_fail = (self.start > 0) & up, ~up
        for _ in self.states:
            before = reached.sum() + may_fail.sum()
            reached, may_fail = (
                reached | (reached @ edges > 0) & up,
                may_fail | (edges @ may_fail > 0),
            )
            if reached.sum() + may_fail.sum() == before:
                break
        if (reached & ~may_fail).any():
            return math.inf
        if not reached.any():
            return 0.0
        if not self.schedule:
            lives, rates = np.zeros(len(up)), self.generator.tocoo()
            solve = splu(-self.generator[reached][:, reached].tocsc()).solve
            for _ in range(4):  # refined without the diagonal, whose rounding hides a rare failure
                gains = rates.data * (lives[rates.col] - lives[rates.row])
                lives[reached] += solve(1 + np.bincount(rates.row, gains, len(up))[reached])
            return self.start @ lives
        rows, rewards = np.eye(len(up))[reached], sparse.csr_array(1.0 * up[:, None])
        lap, uptime, _ = self.follow(rows, self.until_failure, rewards, self.period, up)
        if last := self.schedule.get(self.period):
            lap = lap @ self.moves[last]
        lives = np.linalg.solve(np.eye(len(lap)) - lap[:, reached], uptime[:, 0])
        return self.start[reached] @ lives


def resolutions(model, count=4, **options):
    """The model's chain, and if it has races, the chains of other ways to settle them."""
    first = Chain(model, **options)
    others = range(1, count) if first.rules.raced else ()
    return [first, *(Chain(model, resolution, **options) for resolution in others)]
