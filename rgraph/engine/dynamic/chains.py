"""The Markov chains of a network: their states, and the joint distribution of their outputs."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple, TypeVar

import numpy as np

from rgraph.engine.dynamic.network import Network
from rgraph.engine.dynamic.partition import Partition, least_chains
from rgraph.engine.dynamic.trees import ChainTree, first_failure_advice
from rgraph.engine.instants import Instants
from rgraph.engine.markov.process import Layout, Process
from rgraph.errors import LimitError, ModelError, command, option
from rgraph.kernel import dynamic_tree as kinds
from rgraph.kernel.dynamic_tree import DynamicTree, Structure, UnsupportedError
from rgraph.kernel.limits import Budget, OutOfStepsError
from rgraph.kernel.lumping import Indices, StateSpace, Steps, state_space
from rgraph.kernel.states import Explorer
from rgraph.kernel.symmetry import Symmetry, symmetries
from rgraph.model.dynamics import written_name
from rgraph.model.evaluate import Array

PLAIN_STATES = 300  # a smaller chain is not worth the search for symmetries
MOST_STATES = 500_000
MOST_PATTERNS = 4096  # of one chain's outputs
_FEW_OUTPUTS = 4
_TRIAL_STATES = 3000, 30_000, 120_000  # where there are two ways, each is tried up to these in turn
_BYTES_PER_STATE, _BYTES_PER_NODE = 1500, 4
_KEPT_STEPS = 2_000_000

_T = TypeVar("_T")


class Generated(NamedTuple):
    """A chain without its numbers. Its figures are the probability of each pattern of outputs, and
    then the flow along each of the `rises`, from one pattern to another with more outputs down."""

    space: StateSpace
    layout: Layout
    rises: tuple[Indices, Indices]


# Trees hold no numbers, so the points of a study and the copies of a subsystem share their chains.
_generated: dict[DynamicTree, Generated] = {}
_lock = threading.Lock()


def generate(tree: DynamicTree, most: int, budget: Budget) -> Generated:
    """Raises OutOfStepsError beyond `most` states."""
    if found := _generated.get(tree):
        return found
    structure = Structure(tree)
    try:
        explored = Explorer(structure, [], min(PLAIN_STATES, most), budget).run()
    except OutOfStepsError:
        with budget.enclosing():
            explored = Explorer(structure, _symmetries(tree), most, budget).run()
    start, outputs, steps, races = explored
    found = _with_layout(tree, state_space(start, outputs, steps, races, budget))
    with _lock:
        kept = sum(len(each.space.moves.origins) + 1000 for each in _generated.values())
        if kept > _KEPT_STEPS:
            _generated.clear()
        _generated[tree] = found
    return found


@lru_cache(maxsize=4)  # a tree may be tried again with a higher limit
def _symmetries(tree: DynamicTree) -> list[Symmetry]:
    return symmetries(tree)


def _with_layout(tree: DynamicTree, space: StateSpace) -> Generated:
    size, count, moves = len(space.pattern_of), len(space.patterns), space.moves
    # The patterns are sorted, and a step only raises outputs or only lowers them.
    before, after = space.pattern_of[moves.origins], space.pattern_of[moves.targets]
    rising = after > before
    pairs, pair = np.unique((before * count + after)[rising], return_inverse=True)
    readout = Steps(
        np.concatenate([np.arange(size), moves.origins[rising]]),
        np.concatenate([space.pattern_of, count + pair]),
        np.concatenate([np.zeros(size, dtype=np.intp), moves.terms[rising]]),
    )
    tests = dict(zip(tree.tests, space.tests, strict=True))
    layout = Layout(size, space.start, moves, tests, readout, count + len(pairs))
    return Generated(space, layout, np.divmod(pairs, count))


class Chain:
    """A generated chain with its numbers. Chains that are alike in these too share a process."""

    def __init__(
        self, tree: ChainTree, generated: Generated, processes: dict[object, Process], flows: bool
    ) -> None:
        self.name, self._calendar = tree.name, tree.calendar
        self.patterns, self.rises = generated.space.patterns, generated.rises
        self.states, self.actions = generated.layout.size, list(tree.symbols.actions)
        symbols = np.stack(np.broadcast_arrays(*map(np.ravel, tree.symbols.values)))
        key = tree.tree, symbols.tobytes(), tuple(self.actions), flows
        if key not in processes:
            values = np.ones((len(generated.space.terms), symbols.shape[1]))
            for row, term in zip(values, generated.space.terms, strict=True):
                for symbol in term:
                    row *= symbols[symbol] if symbol > 0 else 1 - symbols[-symbol]
            layout = generated.layout
            if not flows:  # which may be many more figures than the patterns
                readout = Steps(*(x[: layout.size] for x in layout.readout))
                layout = layout._replace(readout=readout, width=len(self.patterns))
            processes[key] = Process(layout, values.T, tree.calendar)
        self._process = processes[key]

    def read(self, when: Instants, budget: Budget) -> Array:
        """By figure, variant and instant."""
        if when.long_run and self._calendar.drifts:
            raise LimitError(
                f"the tests in the Markov chain of '{self.name}' have no short common period, so "
                "it has no long run",
                f"give a mission, or use {option('mission')}",
            )
        with budget.enclosing():
            figures = _naming(self.name, self.states, lambda: self._process.read(when))
        return figures.transpose(2, 0, 1)


def _naming(name: str, states: int | None, work: Callable[[], _T]) -> _T:
    try:
        return work()
    except LimitError as error:
        size = f", with {states:,} states," if states else ""
        raise LimitError(
            f"the Markov chain of '{name}'{size} is out of reach: {error.cause}",
            ", or ".join(filter(None, [error.advice, f"use {command('simulate')}"])),
        ) from None


class _Attempt:
    """One partition, and as many of its chains as are known."""

    def __init__(self, network: Network, partition: Partition) -> None:
        self._network, self.partition = network, partition
        self.trees = {x: ChainTree(network, partition, x) for x in partition.outputs}
        self.found: dict[int, Generated] = {}
        self.stuck_at = self.most = 0

    def advance(self, most: int, budget: Budget) -> bool:
        """Whether all its chains are within so many states."""
        for chain, each in self.trees.items():
            self.stuck_at = chain
            room = budget.memory // (_BYTES_PER_STATE + _BYTES_PER_NODE * len(each.tree.nodes))
            self.most = min(most, room)
            try:
                found = _naming(each.name, None, partial(generate, each.tree, self.most, budget))
            except OutOfStepsError:
                return False
            self.found[chain] = found
            if len(found.space.patterns) > min(MOST_PATTERNS, most // 16):
                return False
        return True

    def too_large(self) -> LimitError:
        name, advice = self.trees[self.stuck_at].name, f"use {command('simulate')}"
        if self._network.system.to_first_failure:
            advice = first_failure_advice()
        if self.stuck_at in self.found:
            cause = f"acts on the rest of the model in over {MOST_PATTERNS:,} different ways"
        else:
            cause = f"has over {self.most:,} states"
            advice += f", or try a higher {option('memory_limit')}" * (self.most < MOST_STATES)
        return LimitError(f"the Markov chain of '{name}' {cause}", advice)

    def refusal(self, error: UnsupportedError) -> ModelError:
        each, graph = self.trees[self.stuck_at], self._network.graph
        node = each.names[error.node]
        name = written_name(graph, node)
        if error.cause == kinds.REPAIRED_CYCLE:
            message = (
                f"the dependency '{name}' is in a cycle, which has no exact solution with tests or "
                f"repairs in the Markov chain of '{each.name}'; use {command('simulate')}"
            )
        elif error.cause == kinds.REPAIRED_RESTRICTION:
            message = (
                f"the dependency '{name}' acts on a member of a restriction, which has no exact "
                f"solution with tests or repairs; use {command('simulate')}"
            )
        elif error.cause == kinds.REPAIRED_NESTING:
            message = (
                f"the spare gate in '{name}' shares spares with a gate above it, which has no "
                f"exact solution with tests or repairs; use {command('simulate')}"
            )
        elif graph.nodes[node]["kind"] == "dependency":
            message = (
                f"a race changes the result: the dependency '{name}' and another, or two of its "
                f"dependents, act in the same instant, and their order matters to '{each.name}'. "
                "To set an order, let one dependent be the trigger of the next"
            )
        else:
            message = (
                f"a race changes the result: the spare gate in '{name}' and another want a spare "
                "in the same instant, and it matters which gets it. Let a 'dependency' fail one "
                f"of them a step later, or use {command('simulate')}, which draws the order"
            )
        return ModelError.at(graph.nodes[node]["location"], message)


def chains_of(
    network: Network, budget: Budget
) -> tuple[Partition, dict[int, tuple[ChainTree, Generated]]]:
    """The least chains, or wider ones if these are smaller or show that a race does not matter."""
    least = _Attempt(network, Partition(network.circuit, network.roots, least_chains(network)))
    partition, attempts = least.partition, [least]
    many = [chain for chain, outputs in partition.outputs.items() if len(outputs) > _FEW_OUTPUTS]
    if many and (wider := partition.widened(network, many)):
        attempts.insert(0, _Attempt(network, wider))
    limits = [*_TRIAL_STATES * (len(attempts) > 1), MOST_STATES]
    tries = [(attempt, most) for most in limits for attempt in attempts]
    refusal = None
    while tries:
        attempt, most = tries.pop(0)
        try:
            if attempt.advance(most, budget):
                return attempt.partition, {
                    x: (attempt.trees[x], y) for x, y in attempt.found.items()
                }
        except UnsupportedError as error:
            refusal = refusal or attempt.refusal(error)
            tries = [each for each in tries if each[0] is not attempt]
            is_race = error.cause == kinds.RACE and not tries
            if is_race and (wider := attempt.partition.widened(network, [attempt.stuck_at])):
                tries.append((_Attempt(network, wider), _TRIAL_STATES[1]))
    raise refusal or least.too_large()
