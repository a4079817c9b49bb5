"""The paths of an event tree begin alike. What they have in common is conjoined only once."""

from __future__ import annotations

from collections import Counter

from rgraph.kernel.circuit import TRUE, Circuit
from rgraph.kernel.modules import Module


def with_forks(circuit: Circuit, module: Module) -> Module:
    """The same outputs from a tree of AND gates, which are added to the circuit.

    The tree depends on the module's shape alone, and not on the numbers of its nodes.
    """
    inner = {x >> 1 for gate in module.gates for x in circuit.inputs[gate]}
    paths = [gate for gate in module.gates if gate not in inner and not circuit.votes[gate]]
    gates = set(module.gates).difference(paths)

    def conjoin(start: int, literals: list[int]) -> int:
        literal = circuit.all_of([start, *literals])
        gates.add(literal >> 1)
        return literal

    image: dict[int, int] = {}
    pending = [(TRUE, {path: dict.fromkeys(circuit.inputs[path]) for path in paths})]
    while pending:
        start, rests = pending.pop()
        counts = Counter(x for rest in rests.values() for x in rest)
        for literal, _ in counts.most_common():
            if counts[literal] < 2:
                continue
            branch = {path: rests.pop(path) for path in list(rests) if literal in rests[path]}
            held = Counter(x for rest in branch.values() for x in rest)
            counts.subtract(held)
            common = [x for x, holders in held.items() if holders == len(branch)]
            for rest in branch.values():
                for x in common:
                    del rest[x]
            pending.append((conjoin(start, common), branch))
        image |= {path: conjoin(start, list(rest)) for path, rest in rests.items()}
    outputs = [image.get(x >> 1, x & ~1) ^ x & 1 for x in module.outputs]
    return Module(outputs, sorted(gates.difference([0], module.leaves)), module.leaves)
