"""Following an event tree from its start along each path, and doing what the instructions say."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from rgraph.errors import ModelError
from rgraph.formats.openpsa.barriers import SMALL, Barriers, Conditions, ForkState
from rgraph.formats.openpsa.gate_copies import GateCopies
from rgraph.formats.openpsa.reduction import Context, Reducer
from rgraph.formats.openpsa.tree_syntax import Instruction, TreePart, TreeSyntax, WrittenTree
from rgraph.model.elements import Condition
from rgraph.model.event_trees import MAX_PATHS
from rgraph.model.expressions import Call, Expression, Number, Truth

MAX_STEPS = 500_000  # instructions in one walk; a few rules that call one another can make billions


@dataclass(frozen=True, slots=True)
class WalkedPath:
    """A whole path. It ends in a sequence, or links to a tree that does not depend on it."""

    conditions: Conditions
    end: TreePart | WrittenTree
    last: Instruction


@dataclass(slots=True)
class _Walker:
    tree: WrittenTree
    column: ForkState
    todo: list[
        tuple[Instruction, tuple[str, ...]]
    ]  # last first, each with the named parts it is within
    conditions: Conditions = ()
    houses: dict[str, bool] = field(default_factory=dict)
    states: dict[str, str] = field(default_factory=dict)
    end: WalkedPath | None = None

    def then(self, steps: tuple[Instruction, ...], within: tuple[str, ...]) -> None:
        self.todo += [(step, within) for step in reversed(steps)]


class TreeWalk:
    def __init__(
        self, syntax: TreeSyntax, reducer: Reducer, barriers: Barriers, gate_copies: GateCopies
    ) -> None:
        self._syntax, self._reducer = syntax, reducer
        self._barriers, self._gate_copies = barriers, gate_copies
        self._initiator = ""
        self._asks = {tree: self._asks_for_initiator(tree) for tree in syntax.trees.values()}

    def asks_for_initiator(self, tree: WrittenTree) -> bool:
        return self._asks[tree]

    def _asks_for_initiator(self, tree: WrittenTree) -> bool:
        """Whether any instruction that the tree can reach tests the initiating event."""
        seen: set[Instruction] = set()
        pending = [(tree, step) for step in tree.start]
        while pending:
            tree, step = pending.pop()
            if step in seen:
                continue
            seen.add(step)
            if step.expression and self._reducer.tests_initiator(step.expression):
                return True
            steps = step.steps
            if step.tag == "event-tree":
                tree = self._syntax.trees[step.name]
                steps = tree.start
            elif step.tag in ("rule", "branch", "sequence"):
                steps = self._syntax.part(tree, step.tag, step.name).steps
            pending += [(tree, inner) for inner in steps]
        return False

    def paths(self, tree: WrittenTree, initiator: str) -> list[WalkedPath]:
        self._initiator = initiator
        definition = tree.definition
        walkers = [_Walker(tree, _start_of(tree), [])]
        walkers[0].then(tree.start, (f"event-tree {definition.written}",))
        found: list[WalkedPath] = []
        for _ in range(MAX_STEPS):
            if len(found) > MAX_PATHS:
                break
            if not walkers:
                return found
            walker = walkers.pop()
            if walker.todo:
                walkers += reversed(self._take(walker, *walker.todo.pop()))
            elif walker.end:
                found.append(replace(walker.end, conditions=walker.conditions))
        raise ModelError.at(
            definition.node.location,
            f"'{definition.written}' is over the limit of {MAX_PATHS:,} paths or "
            f"{MAX_STEPS:,} instructions",
        )

    def _take(self, walker: _Walker, step: Instruction, within: tuple[str, ...]) -> list[_Walker]:
        """Do one step. A fork gives a walker for each of its paths."""
        context, expression = Context(self._initiator, walker.states), step.expression
        match step.tag:
            case "fork":
                return self._fork(walker, step, within)
            case "block":
                walker.then(step.steps, within)
            case "if" if expression:
                holds = self._reducer.holds(expression, context)
                walker.then(step.steps[:1] if holds else step.steps[1:], within)
            case "set-house-event":
                walker.houses = {**walker.houses, step.name: expression == Truth(True)}
            case "collect-formula" if expression:
                formula = self._gate_copies.under(expression, walker.houses)
                walker.conditions += self._barriers.formula(
                    formula, walker.column, walker.conditions
                )
            case "collect-expression" if expression:
                data = tuple(self._reducer.event_data(expression, context))
                if data[0].value != Number(1.0):
                    walker.conditions += self._barriers.event(
                        data, walker.column, walker.conditions
                    )
            case "event-tree":
                self._link(walker, step, _enter(step, within))
            case _:
                part = self._syntax.part(walker.tree, step.tag, step.name)
                if step.tag == "sequence":
                    walker.end = WalkedPath((), part, step)
                walker.then(part.steps, _enter(step, within, walker.tree))
        return [walker]

    def _link(self, walker: _Walker, step: Instruction, within: tuple[str, ...]) -> None:
        if walker.end is None or walker.todo:
            message = "a link to an event tree is supported only as the last step of a sequence"
            raise ModelError.at(step.location, message)
        target = self._syntax.trees[step.name]
        if walker.houses or self._asks[target]:
            walker.tree, walker.column = target, _start_of(target)
            walker.states, walker.end = {}, None
            walker.then(target.start, within)
        else:
            walker.end = WalkedPath((), target, step)

    def _fork(self, walker: _Walker, fork: Instruction, within: tuple[str, ...]) -> list[_Walker]:
        if fork.name in walker.states:
            raise ModelError.at(fork.location, f"a path forks on '{fork.name}' for a second time")
        label = self._syntax.part(walker.tree, "functional-event", fork.name).label
        name = f"{walker.tree.definition.name}.{fork.name}"
        walkers = []
        for path in fork.steps:
            states = {**walker.states, fork.name: path.name}
            walkers.append(replace(walker, column=ForkState(name, label, path.name), states=states))
            walkers[-1].todo = []
            walkers[-1].then(path.steps, within)
        for each, conditions in zip(walkers, self._exclusive(walkers), strict=False):
            each.conditions += conditions
            each.todo.pop()
        return walkers

    def _exclusive(self, walkers: list[_Walker]) -> list[Conditions]:
        """For a fork whose paths begin with the probabilities of exclusive cases, their events."""
        firsts = [walker.todo[-1][0] for walker in walkers]
        if len(firsts) < 2 or any(step.tag != "collect-expression" for step in firsts):
            return []
        reducer, before = self._reducer, walkers[0].conditions
        given = [
            reducer.reduced(step.expression, Context(self._initiator, walker.states))
            for step, walker in zip(firsts, walkers, strict=True)
            if step.expression
        ]
        for index in (0, 1) if len(given) == 2 else ():
            if _is_complement(given[1 - index], given[index]):
                if (
                    walkers[1 - index].column.is_failure
                    and (reducer.value(given[index]) or 0) > SMALL
                ):
                    index = 1 - index
                data = tuple(reducer.event_data(given[index]))
                (happens,) = self._barriers.event(data, walkers[index].column, before)
                return [(Condition(happens.barrier, side == index),) for side in (0, 1)]
        numbers = [value for value in given if isinstance(value, Number)]
        columns = [walker.column for walker in walkers]
        return self._barriers.fork(numbers, columns, before) if numbers == given else []


def _is_complement(expression: Expression, other: Expression) -> bool:
    return expression == Call("-", (Number(1.0), other))


def _start_of(tree: WrittenTree) -> ForkState:
    return ForkState(f"{tree.definition.name}.start", "")


def _enter(
    step: Instruction, within: tuple[str, ...], tree: WrittenTree | None = None
) -> tuple[str, ...]:
    """The named parts that a walker is within, once it has followed this reference."""
    owner = f"{tree.definition.written}." if tree and step.tag != "rule" else ""
    name = f"{step.tag} {owner}{step.name}"
    if name in within:
        cycle = (part.partition(" ")[2] for part in (*within[within.index(name) :], name))
        raise ModelError.at(step.location, f"cycle: {' -> '.join(cycle)}")
    return (*within, name)
