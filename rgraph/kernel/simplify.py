# cython: annotation_typing=False, boundscheck=True, wraparound=True, cdivision=False
"""Rewriting a circuit into a smaller one of the same functions, with more independent parts."""

from __future__ import annotations

from collections import defaultdict

from rgraph.kernel.circuit import Circuit, Copy
from rgraph.kernel.limits import Budget

_MAX_ROUNDS = 8
_LEAST_GAIN = 0.01  # a round that shrinks the circuit by less is the last


def simplify(circuit: Circuit, roots: list[int], budget: Budget) -> tuple[Circuit, list[int]]:
    circuit, roots = flatten(circuit, roots)
    size = sum(circuit.uses(roots))
    for _ in range(_MAX_ROUNDS):
        for rewrite in (propagate, factor, pair_up):
            budget.check()
            rewritten, new_roots = rewrite(circuit, roots)
            if rewritten is not circuit:
                circuit, roots = flatten(rewritten, new_roots)
        before, size = size, sum(circuit.uses(roots))
        if size >= before * (1 - _LEAST_GAIN):
            break
    return circuit, roots


def flatten(old: Circuit, roots: list[int]) -> tuple[Circuit, list[int]]:
    """`a and (b and c)` becomes `a and b and c`, unless the inner gate is shared."""
    uses = old.uses(roots)
    inputs, votes = old.inputs, old.votes
    gates = old.gates(uses)
    absorbed = {
        literal
        for node in gates
        if not votes[node]
        for literal in inputs[node]
        if not literal & 1
        and uses[literal >> 1] == 1
        and inputs[literal >> 1]
        and not votes[literal >> 1]
    }
    copy = Copy(old)
    for node in gates:
        if 2 * node in absorbed:
            continue
        literals = list(inputs[node])
        if not absorbed.isdisjoint(literals):
            pending, literals = literals[::-1], []
            while pending:
                literal = pending.pop()
                if literal in absorbed:
                    pending += reversed(inputs[literal >> 1])
                else:
                    literals.append(literal)
        copy.image[node] = copy.circuit.like(votes[node], copy.of(literals))
    return copy.circuit, copy.of(roots)


def propagate(old: Circuit, roots: list[int]) -> tuple[Circuit, list[int]]:
    """In `x and f`, x is true wherever it occurs in f, if that part of f serves nothing else."""
    uses = old.uses(roots)
    gates = old.gates(uses)
    first, last = _dominance(old, roots, gates)
    parents: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for node in sorted(gates, key=first.__getitem__):
        for literal in old.inputs[node]:
            if uses[literal >> 1] > 1:
                parents[literal >> 1].append((node, literal))
    known: dict[int, dict[int, int]] = defaultdict(dict)
    for users in parents.values():
        reach = assumed = -1
        for node, literal in users:
            if first[node] <= reach:
                known[node][literal] = int(literal == assumed)
            elif not old.votes[node]:
                reach, assumed = last[node], literal
    if not known:
        return old, roots
    copy = Copy(old)
    for node in gates:
        literals = old.inputs[node]
        if node in known:
            literals = tuple(known[node].get(literal, literal) for literal in literals)
        copy.image[node] = copy.circuit.like(old.votes[node], copy.of(literals))
    return copy.circuit, copy.of(roots)


def _dominance(circuit: Circuit, roots: list[int], gates: list[int]) -> tuple[list[int], list[int]]:
    """Spans such that a gate dominates exactly those whose `first` lies within its own span."""
    above = len(circuit.inputs)  # stands over all the roots
    dominator = [0] * (above + 1)
    for root in roots:
        dominator[root >> 1] = above
    for node in reversed(gates):
        for literal in circuit.inputs[node]:
            child = literal >> 1
            if child > circuit.variables:
                a, b = node, dominator[child] or node
                while a != b:  # a dominator has a higher number than all that it dominates
                    if a < b:
                        a = dominator[a]
                    else:
                        b = dominator[b]
                dominator[child] = a
    size = [1] * (above + 1)
    for node in gates:
        size[dominator[node]] += size[node]
    first, last = [0] * (above + 1), [0] * (above + 1)
    for node in reversed(gates):
        first[node] = last[node] = last[dominator[node]] + 1
        last[dominator[node]] += size[node]
    return first, last


def factor(old: Circuit, roots: list[int]) -> tuple[Circuit, list[int]]:
    """`(c or a) and (c or b)` becomes `c or (a and b)`, and likewise under a vote."""
    uses = old.uses(roots)
    gates = old.gates(uses)
    plans = {node: plan for node in gates if (plan := _factoring(old, node, uses))}
    if not plans:
        return old, roots
    copy = Copy(old)
    new = copy.circuit
    for node in gates:
        vote = old.votes[node]
        literals = dict(zip(old.inputs[node], copy.of(old.inputs[node]), strict=True))
        if node not in plans:
            copy.image[node] = new.like(vote, copy.of(old.inputs[node]))
            continue
        for clauses in plans[node]:
            sign = clauses[0] & 1
            parts = [old.inputs[clause >> 1] for clause in clauses]
            common = set(parts[0]).intersection(*parts)
            rests = [new.all_of(copy.of(x for x in part if x not in common)) for part in parts]
            core = new.like(vote, [rest ^ sign for rest in rests]) ^ sign
            merged = new.all_of([*copy.of(x for x in parts[0] if x in common), core]) ^ sign
            literals.update(dict.fromkeys(clauses, merged))
        copy.image[node] = new.all_of(literals.values())
    return new, copy.of(roots)


def _factoring(circuit: Circuit, node: int, uses: list[int]) -> list[list[int]]:
    """Disjoint sets of the gate's inputs, each with an input of their own in common."""
    inputs, votes = circuit.inputs, circuit.votes
    sign = inputs[node][0] & 1 if votes[node] else 1
    clauses = [
        x
        for x in inputs[node]
        if x & 1 == sign and uses[x >> 1] == 1 and inputs[x >> 1] and not votes[x >> 1]
    ]
    least = len(inputs[node]) if votes[node] else 2
    if len(clauses) < least:
        return []
    holders: dict[int, list[int]] = defaultdict(list)
    for clause in clauses:
        for literal in inputs[clause >> 1]:
            holders[literal].append(clause)
    plan: list[list[int]] = []
    taken: set[int] = set()
    for group in sorted((g for g in holders.values() if len(g) >= least), key=len, reverse=True):
        free = [clause for clause in group if clause not in taken]
        if len(free) >= least:
            plan.append(free)
            taken.update(free)
    return plan


def pair_up(old: Circuit, roots: list[int]) -> tuple[Circuit, list[int]]:
    """Inputs that always occur together become one shared gate."""
    uses = old.uses(roots)
    gates = old.gates(uses)
    users: dict[int, list[int]] = defaultdict(list)
    for node in gates:
        if not old.votes[node]:
            for literal in old.inputs[node]:
                if uses[literal >> 1] > 1:
                    users[literal].append(node)
    together: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for literal, nodes in users.items():
        if len(nodes) == uses[literal >> 1]:
            together[tuple(nodes)].append(literal)
    company = {x: group for group in together.values() if len(group) > 1 for x in group}
    if not company:
        return old, roots
    copy = Copy(old)
    made: dict[int, int] = {}
    for node in gates:
        literals = copy.of(old.inputs[node])
        for index, literal in enumerate(old.inputs[node]):
            if group := company.get(literal):
                if group[0] not in made:
                    made[group[0]] = copy.circuit.all_of(copy.of(group))
                literals[index] = made[group[0]]
        copy.image[node] = copy.circuit.like(old.votes[node], literals)
    return copy.circuit, copy.of(roots)
