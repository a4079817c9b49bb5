"""Random fault trees, and their answers by plain enumeration. Nothing here uses rgraph."""

import random
from functools import cached_property
from itertools import combinations, product
from math import comb, prod


def holds(formula, failed):
    if isinstance(formula, str):
        return formula in failed
    operator, *inputs = formula
    if operator == "atleast":
        return sum(holds(x, failed) for x in inputs[1:]) >= inputs[0]
    values = [holds(x, failed) for x in inputs]
    return {
        "and": all(values),
        "or": any(values),
        "xor": sum(values) % 2 == 1,
        "not": not values[0],
    }[operator]


def events_in(formula):
    if isinstance(formula, tuple):
        return set().union(*map(events_in, formula[1:]))
    return {formula} if isinstance(formula, str) else set()


def subsets(items):
    return [frozenset(s) for k in range(len(items) + 1) for s in combinations(items, k)]


def minimal(sets):
    kept = []
    for candidate in sorted(sets, key=len):
        if not any(smaller <= candidate for smaller in kept):
            kept.append(candidate)
    return set(kept)


def tangle(seed, events, gates, data="probability = 0.03", negations=False):
    """A tree with no structure, which no order suits."""
    rng = random.Random(seed)
    lines = [f"event {', '.join(f'E{i}' for i in range(events))} {{ {data} }}"]
    for gate in range(gates):
        inputs = [f"E{i}" for i in rng.sample(range(events), 3)]
        inputs[0] = f"not {inputs[0]}" if negations and rng.random() < 0.3 else inputs[0]
        lines.append(f"gate g{gate} = {' and '.join(inputs)}")
    halves = (" or ".join(f"g{g}" for g in range(side, gates, 2)) for side in (0, 1))
    lines += [f"gate half{side} = {half}" for side, half in enumerate(halves)]
    return "\n".join([*lines, "gate top = half0 or half1", ""])


class RandomTree:
    """Gates share inputs freely. `groups` is how many common-cause groups to try to add."""

    def __init__(self, seed, coherent=True, groups=0, events=7, gates=8):
        rng = random.Random(seed)
        names = [f"E{i}" for i in range(rng.randint(3, events))]
        known = {name: name for name in names}
        self.gates = []
        operators = ["and", "or", "or", "atleast"] + ([] if coherent else ["not", "xor", "and"])
        unused = list(names)
        for index in range(rng.randint(2, gates)):
            operator = rng.choice(operators)
            count = 1 if operator == "not" else rng.randint(2, min(4, len(known)))
            fresh = rng.sample(unused, min(len(unused), rng.randint(1, count)))
            inputs = fresh + rng.sample(
                [n for n in known if n not in fresh],
                min(count - len(fresh), len(known) - len(fresh)),
            )
            vote = [rng.randint(1, len(inputs))] if operator == "atleast" else []
            name = f"G{index}"
            known[name] = (operator, *vote, *(known[x] for x in inputs))
            unused = [n for n in unused if n not in inputs] + [name]
            if vote:
                text = f"atleast({vote[0]}, {', '.join(inputs)})"
            else:
                text = f"not {inputs[0]}" if operator == "not" else f" {operator} ".join(inputs)
            self.gates.append(f"gate {name} = {text}")
        self.top, self.formula, self.formulas = name, known[name], known
        self.events = sorted(events_in(self.formula))
        self.probability = {n: rng.choice([rng.random(), 10 ** rng.uniform(-6, 0)]) for n in names}
        self.groups = {}
        free = list(names)
        for index in range(groups):
            if len(free) >= 2:
                members = rng.sample(free, rng.randint(2, min(3, len(free))))
                free = [n for n in free if n not in members]
                factors = [rng.uniform(0.05, 0.6) for _ in range(rng.choice([1, len(members) - 1]))]
                self.groups[f"C{index}"] = members, factors

    def text(self, data=None):
        """`data` gives an event's attributes, in place of its constant probability."""
        lines = [
            f"event {name} {{ {data(name) if data else f'probability = {p!r}'} }}"
            for name, p in self.probability.items()
        ]
        for name, (members, factors) in self.groups.items():
            model = f"beta = {factors[0]!r}" if len(factors) == 1 else f"mgl = {factors!r}"
            lines.append(f"ccf {name} {{ members = [{', '.join(members)}], {model} }}")
        return "\n".join(lines + self.gates)

    @cached_property
    def causes(self):
        """Independent causes by name: what each strikes, its probability, and its group."""
        own, common = dict(self.probability), {}
        for name, (members, factors) in self.groups.items():
            least, size = min(self.probability[m] for m in members), len(members)
            rho = [1, *factors, *[1] * (size - 1 - len(factors)), 0]
            for struck in subsets(members):
                k = len(struck)
                if k > 1 and (share := prod(rho[:k]) * (1 - rho[k]) / comb(size - 1, k - 1)):
                    listed = ", ".join(m for m in members if m in struck)
                    common[name if k == size else f"{name}[{listed}]"] = struck, share * least, name
            for member in members:
                own[member] -= factors[0] * least
        causes = {name: (frozenset([name]), own[name], None) for name in self.events}
        return causes | {n: cause for n, cause in common.items() if cause[0] & set(self.events)}

    @cached_property
    def states(self):
        """Each state of the causes: those that occurred, the failed events, the probability."""
        found = []
        for bits in product([False, True], repeat=len(self.causes)):
            occurred = frozenset(name for name, bit in zip(self.causes, bits, strict=True) if bit)
            failed = frozenset().union(*(self.causes[name][0] for name in occurred))
            chance = prod(p if n in occurred else 1 - p for n, (_, p, _) in self.causes.items())
            found.append((occurred, failed, chance))
        return found

    def covers(self, formula):
        """Whether the states of this tree say all that the formula needs."""
        return events_in(formula) <= set(self.events)

    def chance(self, condition):
        return sum(p for occurred, failed, p in self.states if condition(occurred, failed))

    @cached_property
    def _fails(self):
        return {failed: holds(self.formula, failed) for failed in subsets(self.events)}

    def fails(self, failed):
        return self._fails[failed.intersection(self.events)]

    @cached_property
    def top_probability(self):
        return self.chance(lambda _, failed: self.fails(failed))

    @cached_property
    def cut_sets(self):
        return minimal(failed for failed, fails in self._fails.items() if fails)

    @cached_property
    def expanded_cut_sets(self):
        return minimal(occurred for occurred, failed, _ in self.states if self.fails(failed))

    def event_terms(self, name):
        """Q1, Q0, P(the event and the top), and P(the top and a cut set that holds it)."""
        cuts = [cut for cut in self.cut_sets if name in cut]
        return (
            self.chance(lambda _, failed: self.fails(failed | {name})),
            self.chance(lambda _, failed: self.fails(failed - {name})),
            self.chance(lambda _, failed: name in failed and self.fails(failed)),
            self.chance(lambda _, failed: self.fails(failed) and any(c <= failed for c in cuts)),
        )

    def group_terms(self, name):
        own = {cause for cause, (_, _, group) in self.causes.items() if group == name}
        cuts = [cut for cut in self.expanded_cut_sets if cut & own]

        def without(occurred):
            return frozenset().union(*(self.causes[cause][0] for cause in occurred - own))

        return (
            self.chance(lambda _, failed: self.fails(failed | set(self.groups[name][0]))),
            self.chance(lambda occurred, _: self.fails(without(occurred))),
            self.chance(lambda occurred, failed: bool(occurred & own) and self.fails(failed)),
            self.chance(lambda seen, failed: self.fails(failed) and any(c <= seen for c in cuts)),
        )


def random_event(rng, scale=1e-4):
    """Attributes of any kind of event that varies with time, for a mission of some years."""
    parts = [f"rate = {scale * 10 ** rng.uniform(-2, 0):.4g} /h"]
    if rng.random() < 0.3:
        parts.append(f"wear = weibull(shape = {rng.choice([0.5, 1.5, 3])}, scale = 20 y)")
    kind = rng.choice(["never", "repair", "test", "test", "test"])
    if kind == "repair":
        parts.append(f"repair = {rng.choice([8, 500])} h")
    elif kind == "test":
        parts.append(
            rng.choice(
                ["test = 1 y", "test = 5 mo", "test = 1 y, first_test = 4 mo", "test = [3 mo, 2 y]"]
            )
        )
        options = [
            "repair_delay = 1 mo",
            "test_coverage = 70%, overhaul = 2 y",
            "diagnostic_coverage = 40%, repair = 100 h",
        ]
        parts += [option for option in options if rng.random() < 0.3]
    return ", ".join(parts)
