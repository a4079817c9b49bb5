"""Random plants, with a sum over all the states of their events as the oracle.

They have initiators from fault trees, `houses` on trees and paths, a tree that the others lead
into, substitutions and an alignment.
"""

import itertools
import random

import numpy as np

import rgraph

EVENTS = tuple(f"E{n}" for n in range(7))
HOUSES = ("H0", "H1")
SETTABLE = (*HOUSES, *EVENTS[:2])  # a substitution cannot take an event that is set
MISSION = 1000.0


def all_states(names):
    """For each name, whether it has failed in each state."""
    table = np.array(list(itertools.product([False, True], repeat=len(names))))
    return dict(zip(names, table.T, strict=True))


def chances(states, probabilities):
    """Of each state, which is the last axis."""
    return np.prod([np.where(states[x], p, 1 - p) for x, p in probabilities.items()], axis=0)


def houses_text(setting):
    entries = ", ".join(f"{name}: {str(state).lower()}" for name, state in setting.items())
    return f"houses = {{ {entries} }}" if setting else ""


STATES = all_states(EVENTS)


class Plant:
    """With `exchange`, its substitution has a source, and its gates have no negations."""

    def __init__(self, seed, exchange=False):
        self.rng = rng = random.Random(seed)
        self.builder = rgraph.ModelBuilder(mission=f"{MISSION} h")
        probabilities = {name: round(rng.uniform(0.05, 0.6), 2) for name in EVENTS}
        for name, probability in probabilities.items():
            self.builder.event(name, probability=probability)
        self.probabilities, self.weights = probabilities, chances(STATES, probabilities)
        self.houses = {name: rng.random() < 0.5 for name in HOUSES}
        for name, state in self.houses.items():
            self.builder.house(name, state)
        self.gates, self.trees, self.frequencies = {}, {}, {}
        self.on_paths = rng.choice([0, 0.1])  # the chance that a path sets a name
        for number in range(5):
            self.add_gate(f"G{number}", 0 if exchange else 0.15)
        self.add_tree("onward", "")
        for name in ("T0", "T1", "T2"):
            self.add_tree(name, self.add_initiator(name))
        self.allowed, self.exchange = np.ones(len(self.weights), dtype=bool), None
        if exchange:
            *hypothesis, target = rng.sample(EVENTS[2:], rng.choice([2, 3]))
            self.exchange = set(hypothesis), hypothesis[0], target
            self.builder.substitution("S", " and ".join(hypothesis), target, source=hypothesis[:1])
        for number in range(0 if exchange else rng.choice([0, 1, 2])):
            self.add_constraint(f"S{number}")
        share = rng.choice([0.125, 0.5])
        self.phases = {"run": (1 - share, self.setting(HOUSES)), "stop": (share, {"H0": True})}
        fractions, houses = ({k: v[at] for k, v in self.phases.items()} for at in (0, 1))
        self.model = self.builder.alignment("year", fractions, houses=houses).build()

    def setting(self, names, chance=0.3):
        return {name: self.rng.random() < 0.5 for name in names if self.rng.random() < chance}

    def add_gate(self, name, negated):
        rng = self.rng
        names = rng.sample([*EVENTS, *HOUSES, *self.gates], 3)
        inputs, vote = [(x, rng.random() < negated) for x in names], rng.choice([1, 1, 2, 2, 3])
        self.gates[name] = vote, inputs
        words = ", ".join("not " * negation + x for x, negation in inputs)
        self.builder.gate(name, f"atleast({vote}, {words})")

    def add_initiator(self, tree):
        """A number, or a vote of three repaired items that one more event must enable."""
        rng = self.rng
        if rng.random() < 0.5:
            self.frequencies[tree] = round(rng.uniform(1e-5, 1e-4), 7)
            return f"frequency = {self.frequencies[tree]} /h"
        items = {f"{tree}_{n}": (rng.randint(1, 9) / 1e3, rng.randint(5, 50)) for n in range(3)}
        for name, (rate, repair) in items.items():
            self.builder.event(name, rate=f"{rate} /h", repair=f"{repair} h")
        vote = rng.choice([1, 2, 3])
        self.builder.event(f"{tree}_on", probability=0.25)
        self.builder.gate(f"{tree}_lost", f"{tree}_on and atleast({vote}, {', '.join(items)})")
        nodes, weights = np.polynomial.legendre.leggauss(100)
        times, states = MISSION * (nodes[:, None] + 1) / 2, all_states(items)
        down = {
            name: -np.expm1(-(rate + 1 / repair) * times) * rate / (rate + 1 / repair)
            for name, (rate, repair) in items.items()
        }
        critical = sum(states.values()) == vote - 1
        flow = critical * sum(rate * ~states[name] for name, (rate, _) in items.items())
        self.frequencies[tree] = 0.25 * weights @ chances(states, down) @ flow / 2
        return f"frequency = {tree}_lost"

    def add_tree(self, name, frequency):
        rng = self.rng
        barriers, paths = rng.sample(list(self.gates), 3), []
        for count in range(1, 5):
            conditions = [(x, at < count - 1) for at, x in enumerate(barriers[:count])]
            ends = ["ok", "CD", "onward"] if frequency else ["ok", "CD"]
            end = "CD" if count == 4 else rng.choice(ends)
            paths.append((conditions, end, self.setting(SETTABLE, self.on_paths)))
        self.trees[name] = own, _ = self.setting(SETTABLE), paths
        lines = [frequency, houses_text(own)]
        if any(setting for *_, setting in paths):
            lines.append("disjoint = false, complete = false")
        for conditions, end, setting in paths:
            words = ", ".join(f"{x} {'fails' if fails else 'works'}" for x, fails in conditions)
            lines.append(f"{words} -> {end}" + f" {{ {houses_text(setting)} }}" * bool(setting))
        self.builder.text("\n".join([f"event_tree {name} {{", *lines, "}"]))

    def add_constraint(self, name):
        first, second, target = self.rng.sample(EVENTS[2:], 3)
        recovers = self.rng.random() < 0.5
        self.builder.substitution(name, f"{first} and {second}", target if recovers else False)
        self.allowed &= ~(STATES[first] & STATES[second]) | (STATES[target] & recovers)

    def failed(self, name, setting):
        if name in setting:
            return np.full(len(self.weights), setting[name])
        if name in STATES:
            return STATES[name]
        vote, inputs = self.gates[name]
        return sum(self.failed(x, setting) ^ negation for x, negation in inputs) >= vote

    def damage(self, tree, outer):
        """The states in which the tree ends in CD. `outer` has the settings that lead into it."""
        own, paths = self.trees[tree]
        found = np.zeros(len(self.weights), dtype=bool)
        for conditions, end, setting in paths:
            setting = outer | own | setting
            holds = np.all([self.failed(x, setting) == fails for x, fails in conditions], axis=0)
            found |= holds & (self.damage(end, setting) if end == "onward" else end == "CD")
        return found & self.allowed

    def outcomes(self, phase):
        setting = self.houses | self.phases[phase][1]
        return {tree: self.damage(tree, setting) for tree in self.frequencies}

    def total(self, phase, **probabilities):
        weights = chances(STATES, self.probabilities | probabilities)
        return sum(self.frequencies[t] * weights @ x for t, x in self.outcomes(phase).items())


def minimal_sets(outcome):
    """Of the events that have failed in the states of an outcome."""
    sets = [frozenset(x for x in EVENTS if STATES[x][row]) for row in np.flatnonzero(outcome)]
    return {each for each in sets if not any(other < each for other in sets)}
