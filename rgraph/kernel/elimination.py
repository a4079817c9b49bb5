"""The probability of a circuit's root by variable elimination, with no decision diagram.

Each gate is a table over its inputs and its output, as in a Bayesian network. The tables are
multiplied two at a time, and each variable is summed out once no other table has it. No entry is
negative, so no digits cancel. Unlike a BDD, the work follows the circuit's width as a tree and not
as a line. But it is all done again for each set of probabilities.
"""

from __future__ import annotations

import heapq
import math
import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from rgraph.errors import LimitError
from rgraph.kernel.circuit import TRUE, Circuit
from rgraph.kernel.contraction_order import WIDEST, ProductTree
from rgraph.kernel.limits import Budget
from rgraph.kernel.modules import Module, split
from rgraph.kernel.ordering import depth_first
from rgraph.kernel.simplify import simplify

_Array = NDArray[np.float64]
_Table = tuple[list[int], _Array]  # its variables, and an axis for each
_Pairs = list[tuple[int, int]]  # each product is numbered on from the tables

_CHEAP = 2.0**24  # multiplications that are not worth a search for a better order
_HOPELESS = 2.0**56  # before annealing
_MOST_WORK = 2.0**40
_STARTS = 2
_SWEEPS = 3000
_MOST_TABLES = 5000  # of one module
_COPIES = 8  # of the widest table, that a product may hold at once
_WIDEST_TABLE = 22  # variables; larger tables are no quicker
_MOST_FIXED = 12
_WIDEST_VOTE = 12
_TOO_WIDE = "a module is too wide for variable elimination"


def eliminated(circuit: Circuit, root: int, q: _Array, not_q: _Array, budget: Budget) -> float:
    """`q` and `not_q` have an unused first entry. Raises `LimitError` if the work is too great."""
    circuit, modules = split(*simplify(circuit, [root], budget), {})
    chances = dict(enumerate(np.column_stack([not_q, q])))  # that a node is false, and true
    chances[0] = np.array([1.0, 0.0])
    for module in modules:
        budget.check()
        if module.gates:
            head = module.outputs[0] >> 1
            chances[head] = _contracted(*_tables(circuit, module, chances), budget)
    root = modules[-1].outputs[0]
    return float(chances[root >> 1][root & 1 ^ TRUE])


def _tables(
    circuit: Circuit, module: Module, chances: dict[int, _Array]
) -> tuple[list[_Table], int]:
    """With the variable of the module's gate. A wide gate becomes a chain of narrow ones."""
    place = {node: index for index, node in enumerate(depth_first(circuit, module, True))}
    tables: list[_Table] = [([place[leaf]], chances[leaf]) for leaf in module.leaves]
    literal = {node: 2 * index for node, index in place.items()}
    fresh = len(place)

    def gate(vote: int, inputs: Sequence[int], output: int | None = None) -> int:
        nonlocal fresh
        if output is None:
            output, fresh = fresh, fresh + 1
        scope = list(dict.fromkeys(x >> 1 for x in inputs))
        table = np.zeros((2,) * (len(scope) + 1))
        for bits in product((0, 1), repeat=len(scope)):
            true = sum(bits[scope.index(x >> 1)] ^ x & 1 for x in inputs)
            table[(*bits, int(true >= vote))] = 1.0
        tables.append(([*scope, output], table))
        return 2 * output

    for node in module.gates:
        inputs = sorted(literal[x >> 1] ^ x & 1 for x in circuit.inputs[node])
        if len(tables) > _MOST_TABLES or (circuit.votes[node] and len(inputs) > _WIDEST_VOTE):
            raise LimitError(_TOO_WIDE)
        while len(inputs) > 2 and not circuit.votes[node]:
            inputs[:2] = [gate(2, inputs[:2])]
        gate(circuit.votes[node] or len(inputs), inputs, place[node])
    return tables, place[module.outputs[0] >> 1]


def _pairs(scopes: list[list[int]], seed: int, budget: Budget) -> _Pairs:
    """The products that sum out the variables, each time that which links the fewest others."""
    rng = random.Random(seed)
    neighbours: dict[int, set[int]] = defaultdict(set)
    holders: dict[int, set[int]] = defaultdict(set)
    for index, scope in enumerate(scopes):
        for variable in scope:
            neighbours[variable].update(x for x in scope if x != variable)
            holders[variable].add(index)

    def fill(variable: int) -> float:
        near = neighbours[variable]
        return sum([len(near - neighbours[x]) - 1 for x in near]) * (1 + 0.1 * rng.random())

    scores = {variable: fill(variable) for variable in neighbours}
    queue = sorted((score, variable) for variable, score in scores.items())
    pairs: _Pairs = []
    while queue:
        score, variable = heapq.heappop(queue)
        if scores.get(variable) != score:
            continue
        budget.check()
        del scores[variable]
        near, tables = neighbours.pop(variable), holders.pop(variable)
        if len(near) >= WIDEST - 2:
            raise LimitError(_TOO_WIDE)
        joined, *others = sorted(tables)
        for other in others:
            pairs.append((joined, other))
            joined = len(scopes) + len(pairs) - 1
        for x in near:
            neighbours[x] = (neighbours[x] | near) - {x, variable}
            holders[x] = holders[x] - tables | {joined}
        for x in near:
            scores[x] = fill(x)
            heapq.heappush(queue, (scores[x], x))
    return pairs


def _tree(scopes: list[list[int]], pairs: _Pairs, kept: int, seed: int) -> ProductTree:
    uses = Counter([kept, *(variable for scope in scopes for variable in scope)])
    return ProductTree(scopes, pairs, [uses[variable] for variable in range(max(uses) + 1)], seed)


def _steps(tree: ProductTree, tables: int) -> tuple[_Pairs, list[set[int]]]:
    """The products, numbered anew so that each follows its factors; and the variables of each."""
    nodes, pending = [], [2 * tables - 2]
    while pending:
        if (node := pending.pop()) >= tables:
            nodes.append(node)
            pending += tree.pair(node)
    nodes.reverse()
    number = {node: index for index, node in enumerate([*range(tables), *nodes])}
    pairs = [(number[a], number[b]) for a, b in map(tree.pair, nodes)]
    return pairs, [set(tree.scope(node)) for node in nodes]


def _plan(scopes: list[list[int]], kept: int, budget: Budget) -> tuple[ProductTree, list[int]]:
    """With the variables to fix at each of their values in turn, so that no table is too large."""
    tree = _tree(scopes, _pairs(scopes, 0, budget), kept, 0)
    if _CHEAP < tree.cost < _HOPELESS:
        trees = [
            tree,
            *(_tree(scopes, _pairs(scopes, x, budget), kept, x) for x in range(1, _STARTS)),
        ]
        for each in trees:
            each.anneal(_SWEEPS, 1.5, 0.03, budget)
        tree = min(trees, key=lambda each: each.cost)
    widest = min(math.log2(budget.memory / (8 * _COPIES)), _WIDEST_TABLE)
    fixed: list[int] = []
    while tree.cost * 2 ** len(fixed) <= _MOST_WORK and len(fixed) <= _MOST_FIXED:
        if tree.width <= widest:
            return tree, fixed
        pairs, legs = _steps(tree, len(scopes))
        weights: Counter[int] = Counter()
        for leg_set in legs:
            weights.update(dict.fromkeys(leg_set - {kept}, 1 << len(leg_set)))
        fixed.append(weights.most_common(1)[0][0])
        scopes = [[x for x in scope if x != fixed[-1]] for scope in scopes]
        tree = _tree(scopes, pairs, kept, len(fixed))
        tree.anneal(_SWEEPS // 6, 0.3, 0.02, budget)
    raise LimitError(_TOO_WIDE)


def _contracted(tables: list[_Table], kept: int, budget: Budget) -> _Array:
    """The sum of the product of all the tables, for each value of the one variable that is kept."""
    tree, fixed = _plan([scope for scope, _ in tables], kept, budget)
    pairs, legs = _steps(tree, len(tables))
    # A table is made again only when the last fixed variable under it may have changed.
    last = [max((fixed.index(x) for x in scope if x in fixed), default=-1) for scope, _ in tables]
    last += [-1] * len(pairs)
    for node, (a, b) in enumerate(pairs, len(tables)):
        last[node] = max(last[a], last[b])
    saved = [
        x for node, pair in enumerate(pairs, len(tables)) for x in pair if last[x] < last[node]
    ]
    entries = sum(1 << len(legs[x - len(tables)]) for x in saved if x >= len(tables))
    budget.claim(8.0 * (entries + (_COPIES << tree.width)), "variable elimination")
    total = np.zeros(2)
    found: dict[int, _Table] = {}
    for values in product((0, 1), repeat=len(fixed)):
        given = dict(zip(fixed, values, strict=True))
        changed = max((index for index, value in enumerate(values) if value), default=-1)
        for node, (scope, table) in enumerate(tables):
            if last[node] >= changed:
                part = table[tuple(given.get(x, slice(None)) for x in scope)]
                found[node] = [x for x in scope if x not in given], part
        for node, (pair, legs_kept) in enumerate(zip(pairs, legs, strict=True), len(tables)):
            if last[node] >= changed:
                budget.check()
                left, right = (found[x] if last[x] < last[node] else found.pop(x) for x in pair)
                found[node] = _product(left, right, legs_kept)
        total += found[len(last) - 1][1]
    return total


def _product(a: _Table, b: _Table, kept: set[int]) -> _Table:
    """As a stack of matrix products. A variable that only one of them has is always kept."""
    if len(a[0]) < len(b[0]):  # the larger keeps its order, and so is the quicker to copy
        a, b = b, a
    shared = [x for x in a[0] if x in b[0]]
    stack, summed = [x for x in shared if x in kept], [x for x in shared if x not in kept]
    rows, columns = ([x for x in scope if x not in shared] for scope, _ in (a, b))

    def matrices(table: _Table, *parts: list[int]) -> _Array:
        axes = [table[0].index(x) for part in parts for x in part]
        return np.transpose(table[1], axes).reshape([1 << len(part) for part in parts])

    left, right = matrices(a, stack, rows, summed), matrices(b, stack, summed, columns)
    scope = [*stack, *rows, *columns]
    return scope, (left @ right if summed else left * right).reshape((2,) * len(scope))
