"""An end state as the sum of its paths, whose diagrams are far smaller than that of their union."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rgraph.engine.bounding import EXACT_SHARE
from rgraph.engine.measures import Estimate, estimate, top_probabilities
from rgraph.engine.system import System
from rgraph.errors import LimitError
from rgraph.kernel.family import Family
from rgraph.model.elements import EndState, PathSequence
from rgraph.model.event_trees import promises

LARGE_DIAGRAM = 50_000  # nodes; below this the union of the paths is cheap too


def by_paths(system: System) -> System | None:
    """With a root for each path, if the top is an end state of several that exclude each other."""
    elements = system.model.elements
    end = elements.get(system.top)
    if not isinstance(end, EndState) or system.roots != (((system.top, True),),):
        return None
    if system.as_factored() or not promises(elements[end.tree], elements, "disjoint"):
        return None
    paths = system.model.graph.nodes[end.name]["inputs"]
    # A substitution may have put other cut sets in the place of the paths.
    if len(paths) < 2 or not all(isinstance(elements.get(x), PathSequence) for x in paths):
        return None
    return system.with_roots([((path, True),) for path in paths])


def by_paths_if_large(system: System, expanded: bool = True) -> System | None:
    if not system.dynamic and (paths := by_paths(system)) and not system.logic.kept:
        with suppress(LimitError):
            bdd = paths.logic.plain_bdd(system.budget.share(EXACT_SHARE), expanded)
            return paths if len(bdd.diagram) > LARGE_DIAGRAM else None
    return None


def cut_set_family(system: System, expanded: bool) -> Family:
    """The minimal cut sets of the top."""
    if paths := by_paths_if_large(system, expanded):
        return paths.logic.family(system.budget, expanded, of_any_root=True)
    return system.logic.family(system.budget, expanded)


def end_state_probability(system: System, at: str | None) -> Estimate:
    if paths := by_paths(system):
        return sum_of_paths(system, top_probabilities(paths, at))
    return top_probabilities(system, at)[0]


def sum_of_paths(system: System, paths: Sequence[Estimate]) -> Estimate:
    """The total probability of mutually exclusive paths."""
    first = paths[0]
    values = np.sum([path.values for path in paths], axis=0)
    lowers = [path.lowers for path in paths if path.lowers is not None]
    least = np.sum(lowers, axis=0) if lowers else None
    return estimate(system.variants, values, first.notes, "exact", first.exact, least, most=1.0)
