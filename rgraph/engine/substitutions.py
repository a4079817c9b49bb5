"""Substitutions with a source, which have no meaning in logic and act on the minimal cut sets.

Method: Open-PSA Model Exchange Format, "Delete Terms, Recovery Rules and Exchange Events". Each
rule whose hypothesis a set satisfies takes its source out of the set, and puts its target in.
"""

from __future__ import annotations

from dataclasses import replace

from rgraph.engine.cut_sets.ranking import by_order
from rgraph.engine.system import System
from rgraph.errors import LimitError
from rgraph.kernel.limits import Budget
from rgraph.model.dynamics import is_dynamic
from rgraph.model.elements import Gate
from rgraph.model.expressions import Call, Expression, Name, Truth
from rgraph.model.model import Model
from rgraph.model.substitutions import holds, refusal

MAX_CUT_SETS = 20_000


def with_rewritten_cut_sets(model: Model, top: str, budget: Budget) -> Model:
    """A copy in which `top` is the union of its rewritten cut sets. It serves for no other top."""
    rules, gate = model.rules_on_cut_sets([top]), model.elements[top]
    if not isinstance(gate, Gate):
        raise refusal(rules[0], top)
    system = System(model.with_rewritten(gate), [top], budget)
    if system.apart or any(is_dynamic(model.graph.nodes[x]) for x in system.order):
        raise refusal(rules[0], top)
    family, names = system.logic.family(budget), system.logic.names
    if family.count > MAX_CUT_SETS:
        raise LimitError(
            f"the substitution '{rules[0].element.name}' must go through each of the "
            f"{family.count:,} cut sets of '{top}', and the limit is {MAX_CUT_SETS:,}",
            "write it with no 'source', or as gates",
        )
    rewritten = set()
    for row in by_order(system, family, 0).sets.tolist():
        budget.check()
        cut = frozenset(names[variable] for variable in row if variable)
        applying = [rule for rule in rules if holds(rule.hypothesis, cut)]
        gone = {event.name for rule in applying for event in rule.source}
        rewritten.add(cut - gone | {event.name for rule in applying for event in rule.added})
    terms: list[Expression] = [
        Call("and", tuple(map(Name, cut))) if cut else Truth(True)
        for cut in sorted(map(sorted, rewritten))
    ]
    # The old inputs stay beside a constant, so that an end state keeps its tree and its time.
    old = model.graph.nodes[top]["inputs"]
    kept = (x for name in old for x in _named(model, name))
    terms.append(Call("and", (Truth(False), *map(Name, dict.fromkeys(kept)))))
    return model.with_rewritten(replace(gate, formula=Call("or", tuple(terms))))


def _named(model: Model, node: str) -> list[str]:
    """The node, or for a nested formula the named nodes in it."""
    data = model.graph.nodes[node]
    return (
        [x for name in data["inputs"] for x in _named(model, name)] if "owner" in data else [node]
    )
