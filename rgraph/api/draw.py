"""Diagrams, with the numbers that belong on them."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from rgraph.analysis.importance.measures import system_importance
from rgraph.analysis.markov import markov
from rgraph.analysis.system.system import System, change_notes
from rgraph.kernel.limits import Budget
from rgraph.model.model import Model

if TYPE_CHECKING:
    from rgraph.render.picture import Picture


def draw(
    model: Model,
    *,
    top: str | None = None,
    depth: int | None = None,
    numbers: bool = True,
    time_limit: float | None = None,
) -> Picture:
    """The diagram of a top event, which shows itself in a notebook and can `save` itself.

    For a Markov model it is the state diagram.

    Args:
        depth: draw so many levels of gates, and end in transfer symbols.
        numbers: false leaves out probabilities and importance, and so needs no analysis.
    """
    from rgraph.render.diagrams.fault_tree import drawn_nodes, fault_tree

    name = model.top(top)
    if model.elements[name].kind == "markov":
        return _states(model, name, numbers)
    if not numbers:
        return fault_tree(model, name, depth=depth)
    system = System(model, [name], Budget(time_limit))
    if obstacle := system.obstacle():
        picture = fault_tree(model, name, depth=depth, notes=[f"No numbers: {obstacle.message}."])
        warning = replace(obstacle, severity="warning")
        return replace(picture, warnings=(*picture.warnings, warning))
    shown = System(model, [name, *drawn_nodes(model, name, depth)], system.budget)
    means = shown.mean(shown.probabilities, shown.rule(shown.probabilities))
    ranking = system_importance(system, "exact")
    return fault_tree(
        model,
        name,
        depth=depth,
        probabilities=dict(zip(shown.tops, means.tolist(), strict=True)),
        importance={
            e.name: e.fussell_vesely for e in ranking.events if e.fussell_vesely is not None
        },
        probability_caption=f"exact {'average PFD' if system.timeline else 'probability'}"
        + (", with common cause" if system.logic.commons else ""),
        importance_caption="Fussell-Vesely importance",
        notes=ranking.notes,
    )


def _states(model: Model, name: str, numbers: bool) -> Picture:
    from rgraph.render.diagrams.markov import state_diagram

    if not numbers:
        return state_diagram(model, name, None, notes=change_notes(model))
    result = markov(model, top=name)
    steady = {state.name: state.steady_state for state in result.states}
    return state_diagram(model, name, steady, notes=result.notes)
