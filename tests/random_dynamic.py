"""Seeded random dynamic fault trees, as plain data and as .rg text. Times are in hours."""

import copy
import random
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple

TIMES = ("repair", "test", "first_test", "repair_delay", "overhaul")
UNITS = {"rate": " /h", **dict.fromkeys(TIMES, " h")}


class Gate(NamedTuple):
    kind: str
    inputs: tuple
    number: float = 0  # k of atleast, or a spare gate's switch_failure


class Dependency(NamedTuple):
    trigger: str
    fails: tuple
    probability: float = 1


@dataclass
class Dynamic:
    """Each gate comes after its inputs. `top` is what is analysed, and need not be a root."""

    events: dict = field(default_factory=dict)  # name: {attribute: number}
    gates: dict = field(default_factory=dict)
    top: str = "T"
    houses: dict = field(default_factory=dict)
    dependencies: list = field(default_factory=list)
    restrictions: list = field(default_factory=list)  # ("sequence" or "exclusive", members)
    crews: list = field(default_factory=list)  # (members, size)
    groups: list = field(default_factory=list)  # (members, beta)
    mission: float = 1
    inline: bool = False  # whether a gate that is used once is written in its place

    def coupled(self):
        """The triggers, and the members of restrictions."""
        triggers = {each.trigger for each in self.dependencies}
        return triggers.union(*(members for _, members in self.restrictions))

    def roots(self):
        used = self.coupled().union(*(gate.inputs for gate in self.gates.values()))
        return [name for name in self.gates if name not in used]

    def text(self):
        uses = Counter(name for gate in self.gates.values() for name in gate.inputs)
        inlined = {name for name in self.gates if self.inline and uses[name] == 1}
        inlined -= {self.top, *self.coupled()}

        def formula(name):
            kind, inputs, number = self.gates[name]
            parts = [f"({formula(each)})" if each in inlined else each for each in inputs]
            if kind in ("and", "or", "xor"):
                return f" {kind} ".join(parts)
            if kind == "not":
                return f"not {parts[0]}"
            if number:
                parts = (
                    [*parts, f"switch_failure = {number}"] if kind == "spare" else [number, *parts]
                )
            return f"{kind}({', '.join(map(str, parts))})"

        def listed(names):
            return f"[{', '.join(names)}]"

        lines = [f"mission {self.mission} h"]
        for name, data in self.events.items():
            entries = (f"{key} = {value}{UNITS.get(key, '')}" for key, value in data.items())
            lines.append(f"event {name} {{ {', '.join(entries)} }}")
        lines += [f"house {name} = {str(value).lower()}" for name, value in self.houses.items()]
        for index, (name, gate) in enumerate(self.gates.items()):
            if gate.kind == "spare" and index % 2 and not self.inline:
                lines.append(f"rbd {name} = standby{formula(name).removeprefix('spare')}")
            elif name not in inlined:
                lines.append(f"gate {name} = {formula(name)}")
        for i, (trigger, fails, p) in enumerate(self.dependencies):
            draw = f", probability = {p}" if p != 1 else ""
            lines.append(
                f"dependency d{i} {{ trigger = {trigger}, fails = {listed(fails)}{draw} }}"
            )
        for i, (kind, members) in enumerate(self.restrictions):
            lines.append(f"restriction r{i} {{ {kind} = {listed(members)} }}")
        for i, (members, size) in enumerate(self.crews):
            lines.append(f"crew c{i} {{ members = {listed(members)}, size = {size} }}")
        for i, (members, beta) in enumerate(self.groups):
            lines.append(f"ccf b{i} {{ members = {listed(members)}, beta = {beta} }}")
        return "\n".join(lines) + "\n"


class Maker:
    """Grows one model. The events draw on a few sets of data, so that many are alike."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.model = Dynamic(mission=rng.choice([1, 2, 2.6, 4]), inline=rng.random() < 0.3)
        self.upkeep = rng.choice(["none", "none", "none", "repair", "repair", "test", "mixed"])
        self.room = rng.randint(4, 8) if self.upkeep == "none" else rng.randint(3, 6)
        self.palette = [self.data() for _ in range(rng.choice([1, 2, 3, 6]))]
        self.count, self.spares = 0, []

    def chance(self, p):
        return self.random.random() < p

    def some(self, names, least, most):
        names = list(names)
        return tuple(self.random.sample(names, min(len(names), self.random.randint(least, most))))

    def data(self):
        pick = self.random.choice
        data = {"rate": pick([0.1, 0.3, 0.5, 1, 2])}
        if self.chance(0.7):
            data["dormancy"] = pick([0, 0, 0, 0.25, 0.5, 0.5, 3])
        kind = pick(["none", "repair", "test", "both"]) if self.upkeep == "mixed" else self.upkeep
        if kind == "none" or self.chance(0.1):
            return data | ({"stages": pick([2, 3])} if self.chance(0.12) else {})
        if kind != "test":
            data["repair"] = pick([0.02, 0.25, 0.5, 1, 2])
        if kind != "repair":
            data["test"] = pick([1, 1, 1.5])
            if self.chance(0.4):
                data["first_test"] = pick([0.25, 0.5])
            if self.chance(0.25):
                data["repair_delay"] = 0.25
            if self.chance(0.2):
                data["test_coverage"] = 0.7
                if "repair_delay" not in data and self.chance(0.5):
                    data["overhaul"] = 3
        return data | ({"diagnostic_coverage": 0.6} if kind == "both" else {})

    def name(self, letter):
        self.count += 1
        return f"{letter}{self.count}"

    def event(self, data=None):
        if data is None and self.chance(0.12):
            data = self.random.choice([{"probability": 0.25}, {"probability": 0.25}, {"rate": 0}])
        name = self.name("E")
        self.model.events[name] = dict(data or self.random.choice(self.palette))
        return name

    def gate(self, kind, inputs):
        inputs, number = tuple(dict.fromkeys(inputs)), 0
        if len(inputs) == 1 and kind != "not":
            return inputs[0]
        if kind == "atleast":
            number = self.random.randint(1, len(inputs)) if len(inputs) < 3 else 2
        elif kind == "spare" and self.chance(0.25):
            number = self.random.choice([0.2, 0.2, 0.5])
        name = self.name("G")
        self.model.gates[name] = Gate(kind, inputs, number)
        return name

    def tree(self, size, near):
        """A subtree of about `size` new events. It may reuse the nodes `near`, of its module."""
        if size > 1:
            kinds = ["and", "or", "or", "atleast", "spare", "spare", "spare", "pand", "pand", "por"]
            kind = self.random.choice(kinds)
            sizes = [1] * min(size, self.random.choice([2, 2, 2, 3, 3, 4]))
            for _ in range(size - len(sizes)):
                sizes[self.random.randrange(len(sizes))] += 1
            if kind == "spare":
                node = self.spare(sizes)
            else:
                old = list(self.some(near, 1, 1)) if self.chance(0.3) else []
                inputs = [self.tree(each, near) for each in sizes] + old
                self.random.shuffle(inputs)
                node = self.gate(kind, inputs)
        elif self.chance(0.03):
            node = self.name("H")
            self.model.houses[node] = self.chance(0.5)
        else:
            node = self.event()
        near.append(node)
        return node

    def spare(self, sizes):
        primary = self.tree(sizes[0], [])
        shared = self.some(self.spares, 1, 2) if self.chance(0.6) else ()
        own = [self.tree(size, []) for size in sizes[1 + bool(shared) :]]
        self.spares += own
        return self.gate("spare", [primary, *self.some([*own, *shared], 9, 9)])

    def couple(self, nodes, often):
        """Lay dependencies, restrictions, crews and groups over `nodes`."""
        model, pick = self.model, self.random.choice
        events = [name for name in nodes if name in model.events]
        if not events:
            return
        while self.chance(0.45 * often):
            trigger = pick([*nodes, *nodes, None, None]) or self.event()
            if self.chance(0.15):
                trigger = self.gate(pick(["and", "or", "pand", "por"]), [trigger, pick(nodes)])
            if fails := self.some([e for e in events if e != trigger], 1, pick([1, 2, 3])):
                model.dependencies.append(Dependency(trigger, fails, pick([1, 1, 0.3])))
                if self.chance(0.15) and trigger in model.events:
                    model.dependencies.append(Dependency(fails[0], (trigger,), pick([1, 1, 0.6])))
        while self.chance(0.2 * often):
            timed = [name for name in events if "rate" in model.events[name]]
            members = self.some(nodes if self.chance(0.3) else timed, 2, 3)
            if members and self.chance(0.2):
                members = self.some([*members[1:], self.event()], 3, 3)
            if len(members) > 1:
                model.restrictions.append((pick(["sequence", "exclusive"]), members))
        if self.chance(0.25 * often):
            self.group(events)
        while self.chance(0.6 * often):
            busy = {name for members, _ in model.crews for name in members}
            idle = [e for e in events if "repair" in model.events[e] and e not in busy]
            if len(members := self.some(idle, 2, 4)) > 1:
                model.crews.append((members, pick([1, 1, 2])))

    def group(self, events):
        taken = {name for members, _ in self.model.groups for name in members}
        events = [name for name in events if name not in taken]
        if len(members := self.some(events, 2, 3)) > 1:
            data = self.model.events[members[0]]
            data.pop("stages", None)
            for name in members[1:]:
                self.model.events[name] = other = dict(data)
                if "rate" in data and self.chance(0.2):
                    other["rate"] = 0.7
                if "test" in data and self.chance(0.4):
                    other["first_test"] = 0.75
            self.model.groups.append((members, self.random.choice([0.1, 0.4])))

    def nodes(self):
        return [*self.model.events, *self.model.houses, *self.model.gates]

    def copies(self, build, count):
        """Build a block, and copy it with its couplings. The copies share what was there before."""
        model, before = self.model, set(self.nodes())
        roots = [build()]
        new = [name for name in self.nodes() if name not in before]
        self.couple(new, 0.6)
        new = [name for name in self.nodes() if name not in before]
        if outer := [name for name in model.events if name in before]:
            inner = [name for name in new if name in model.events]
            if inner and self.chance(0.25):
                ends = self.some([self.random.choice(outer), self.random.choice(inner)], 2, 2)
                model.dependencies.append(
                    Dependency(ends[0], ends[1:], self.random.choice([1, 0.3]))
                )
        first = copy.deepcopy(model)
        for _ in range(count - 1):
            names = {name: self.name(name[0]) for name in new}

            def moved(members, names=names):
                return tuple(names.get(name, name) for name in members)

            for old, name in names.items():
                if old in model.gates:
                    gate = model.gates[old]
                    model.gates[name] = gate._replace(inputs=moved(gate.inputs))
                else:
                    table = model.events if old in model.events else model.houses
                    table[name] = copy.copy(table[old])
            model.dependencies += [
                Dependency(*moved([trigger]), moved(fails), p)
                for trigger, fails, p in first.dependencies
                if names.keys() & {trigger, *fails}
            ]
            model.restrictions += [(k, moved(m)) for k, m in first.restrictions if m[0] in names]
            model.crews += [(moved(m), size) for m, size in first.crews if m[0] in names]
            model.groups += [(moved(m), beta) for m, beta in first.groups if m[0] in names]
            roots += moved(roots[:1])
        return roots

    def symmetric(self):
        """Like blocks, perhaps in like blocks, over shared events and a pool of like spares."""
        pick = self.random.choice
        kinds = ["and", "and", "or", "atleast", "atleast", "pand", "por", "spare"]
        shared = [self.event() for _ in range(pick([0, 0, 1]))]
        pool = [self.event(self.palette[0]) for _ in range(pick([0, 0, 1, 2, 2]))]
        shapes = [(2,), (2,), (3,), (3,), (4,), (2, 2), (2, 2)]
        shape = pick(shapes if self.upkeep == "none" else shapes[:4] + shapes[-1:])
        blocks = shape[0] * (2 if len(shape) > 1 else 1)
        size = min(3, max(1, (self.room + 2 - len(shared) - len(pool)) // blocks))

        def block():
            node = self.tree(size, [])
            if pool:
                node = self.gate("spare", [node, *pool])
            if shared and self.chance(0.7):
                node = self.gate(
                    pick(["or", "and", "pand", "por"]), self.some([node, *shared], 2, 2)
                )
            return node

        def level(shape):
            roots = self.copies((lambda: level(shape[1:])) if shape[1:] else block, shape[0])
            firsts = [self.first_event(root) for root in roots]
            if len(set(firsts)) == len(roots) and set(firsts) <= self.model.events.keys():
                self.couple_alike(firsts)
            return self.gate(pick(kinds[:-1] if shared else kinds), roots)

        top = level(shape)
        if self.chance(0.4):
            self.spoil()
        if self.chance(0.25):
            top = self.gate(pick(kinds[:-1]), self.some([top, pick(self.nodes())], 2, 2))
        return top

    def first_event(self, name):
        while name in self.model.gates:
            name = self.model.gates[name].inputs[0]
        return name

    def couple_alike(self, events):
        """Tie one event of each copy together, in a way that keeps all or some symmetries."""
        model, events, roll = self.model, tuple(events), self.random.random()
        p = self.random.choice([1, 0.3])
        if roll < 0.12:
            model.dependencies.append(Dependency(self.event(), events, p))
        elif roll < 0.2:
            model.dependencies += [Dependency(events[i - 1], (e,), p) for i, e in enumerate(events)]
        elif roll < 0.3:
            model.restrictions.append((self.random.choice(["sequence", "exclusive"]), events))
        elif roll < 0.45:
            self.group(events)
        busy = {name for members, _ in model.crews for name in members}
        if all("repair" in model.events[e] and e not in busy for e in events) and self.chance(0.6):
            model.crews.append((events, self.random.choice([1, 1, 2])))

    def spoil(self):
        """Break a symmetry by one small difference."""
        model, pick, roll = self.model, self.random.choice, self.random.random()
        if roll < 0.4 and model.events:
            data = model.events[pick(list(model.events))]
            key = pick(list(data))
            key = "first_test" if key == "test" else key
            changes = {"rate": 0.7, "dormancy": 0.1, "repair": 0.7, "stages": 4, "first_test": 0.75}
            data[key] = changes.get(key, 0.5 if key != "overhaul" else 1.5)
        elif roll < 0.65 and model.gates:
            name = pick(list(model.gates))
            kind, inputs, number = model.gates[name]
            if kind != "spare":
                model.gates[name] = Gate(kind, inputs[::-1], number)
            elif len(inputs) > 2 and self.chance(0.6):
                model.gates[name] = Gate(kind, (inputs[0], *inputs[:0:-1]), number)
            else:
                model.gates[name] = Gate(kind, inputs, 0.1)
        else:
            self.couple(self.nodes(), 1)

    def tangled(self):
        """Few events under many gates, which reach into one another's modules."""
        pick, units = self.random.choice, []
        roots = [self.event() for _ in range(self.random.randint(3, 5))]
        while len(roots) > 1:
            kind = pick(["and", "or", "atleast", "pand", "por", "spare", "spare", "spare"])
            inputs = list(self.some(roots, 1, 2))
            roots = [name for name in roots if name not in inputs]
            if len(inputs) == 1 or self.chance(0.3):
                old = units if kind == "spare" else self.nodes()
                inputs.insert(self.random.randint(kind == "spare", 2), pick(old or inputs))
            units += inputs[1:] if kind == "spare" else []
            roots.append(self.gate(kind, inputs))
        self.couple(self.nodes(), 0.8)
        return roots[0]

    def make(self, tangled):
        model, pick = self.model, self.random.choice
        if tangled:
            top = self.tangled()
        elif self.chance(0.45):
            top = self.symmetric()
        else:
            near = []
            if self.chance(0.3):  # several chains, or several outputs of one, under static gates
                parts = [self.tree(max(2, self.room // 3), near) for _ in range(pick([2, 3]))]
                top = self.gate(pick(["and", "or", "atleast"]), parts)
            else:
                top = self.tree(self.room, near)
            self.couple(self.nodes(), 1)
        if self.chance(0.1):
            top = self.gate(pick(["and", "or"]), [top, pick(self.nodes())])
        if self.chance(0.12):
            other = pick(self.nodes()) if self.chance(0.7) else self.event()
            first, second = self.some([top, other], 2, 2)
            if self.chance(0.3):
                top = self.gate("xor", [first, second])
            else:
                top = self.gate(pick(["and", "or"]), [first, self.gate("not", [second])])
        model.gates["T"] = Gate("or", (top,))
        if self.chance(0.08):
            model.top = pick(list(model.gates))
        if self.chance(0.05):  # another top event, which may keep a spare running
            model.gates["U"] = Gate("or", (pick(self.nodes()),))
        if self.upkeep == "repair" and self.chance(0.25):  # stiff
            model.mission *= 200
            for data in model.events.values():
                data.update({"rate": data["rate"] / 100} if "rate" in data else {})
        return tidied(model)


def tidied(model):
    """Without what nothing uses, and without groups that the oracle does not cover."""
    needed = {model.top, *model.coupled()} | ({"T", "U"} & model.gates.keys())
    needed.update(*(each.fails for each in model.dependencies))
    for name in reversed(model.gates):
        if name in needed:
            needed.update(model.gates[name].inputs)

    def within(records):
        kept = [(tuple(m for m in members if m in needed), number) for members, number in records]
        return [(members, number) for members, number in kept if len(members) > 1]

    def covered(members):
        data = [model.events[name] for name in members]
        loose = {"rate", "dormancy", "probability"}
        if not {"repair_delay", "repair"} & data[0].keys():
            loose.add("first_test")
        alike = len({frozenset(i for i in d.items() if i[0] not in loose) for d in data}) == 1
        crews = {next((i for i, (m, _) in enumerate(crewed) if e in m), None) for e in members}
        kinds = {"rate" in each for each in data}
        return alike and len(crews) == len(kinds) == 1 and "stages" not in data[0]

    crewed = [
        (tuple(e for e in m if "repair" in model.events[e]), n) for m, n in within(model.crews)
    ]
    crewed = within(crewed)
    return replace(
        model,
        events={name: data for name, data in model.events.items() if name in needed},
        houses={name: value for name, value in model.houses.items() if name in needed},
        gates={name: gate for name, gate in model.gates.items() if name in needed},
        crews=crewed,
        groups=[group for group in within(model.groups) if covered(group[0])],
    )


def random_dynamic(seed, tangled=False):
    """A model that is mostly valid; a few have overlapping modules, or the like."""
    return Maker(seed).make(tangled)


def simpler(model):
    """Each model that is one step simpler, for shrinking one that shows a fault."""

    def changed(**changes):
        return tidied(replace(model, **changes))

    def without(items, i):
        return items[:i] + items[i + 1 :]

    if model.inline:
        yield changed(inline=False)
    for table in ("dependencies", "restrictions", "crews", "groups"):
        records = getattr(model, table)
        for i, record in enumerate(records):
            yield changed(**{table: without(records, i)})
            place = 1 if table in ("dependencies", "restrictions") else 0
            if len(record[place]) > (1 if table == "dependencies" else 2):
                for j in range(len(record[place])):
                    new = (*record[:place], without(record[place], j), *record[place + 1 :])
                    new = Dependency(*new) if table == "dependencies" else new
                    yield changed(**{table: [*without(records, i), new]})
            if table == "dependencies" and record.probability != 1:
                yield changed(dependencies=[*without(records, i), record._replace(probability=1)])
    for name, (kind, inputs, number) in reversed(model.gates.items()):
        if len(inputs) > 1 or kind == "not":
            for each in inputs:
                yield changed(gates=model.gates | {name: Gate("or", (each,))})
        elif name not in (model.top, "T", "U", *model.coupled()):
            gates = {
                other: gate._replace(
                    inputs=tuple(inputs[0] if n == name else n for n in gate.inputs)
                )
                for other, gate in model.gates.items()
            }
            yield changed(gates=gates)
        if len(inputs) > 2:
            for i in range(len(inputs)):
                yield changed(gates=model.gates | {name: Gate(kind, without(inputs, i), number)})
        if kind == "spare" and number:
            yield changed(gates=model.gates | {name: Gate(kind, inputs)})
    for name, data in model.events.items():
        options = [{key: value for key, value in data.items() if key != k} for k in data]
        plain = {key: value for key, value in data.items() if key == "dormancy"}
        for new in [{"rate": 1}, {"rate": 1} | plain, *options]:
            if new != data and new.keys() & {"rate", "probability"} and len(new) <= len(data):
                yield changed(events=model.events | {name: new})
