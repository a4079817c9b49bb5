"""The choice of how to average over the RIFs: state by state, or summed out along the diagram.

The second way is imported only for a model that has RIFs.
"""

from __future__ import annotations

from rgraph.engine.cut_sets.valuation import Valuation
from rgraph.engine.system import System


def exact_over_rifs(system: System) -> System:
    """The system, or its factored twin if that is estimated to be the cheaper way to be exact."""
    if not system.model.values.rifs or system.given_variants:
        return system
    from rgraph.engine.factored_system import factored

    twin = system.once("factored", lambda: factored(system))
    if twin is None:
        return system
    twin.budget = system.budget
    return twin


def valuation_of(
    system: System, method: str, at: float | None = None, expanded: bool = False
) -> Valuation:
    """One that needs no sample of the RIFs, if that would be the other way and this one serves."""
    if system.model.values.rifs and not system.model.dynamics:
        from rgraph.engine.cut_sets.factored import FactoredValuation
        from rgraph.engine.factored_system import FactoredSystem
        from rgraph.engine.rif_cover import needs_sampling

        if needs_sampling(system) and isinstance(twin := exact_over_rifs(system), FactoredSystem):
            valuation = FactoredValuation(twin, method, at)
            if (at is None and twin.obstacle()) or valuation.is_affordable(expanded):
                return valuation
    return Valuation(system.unfactored(), method, at)
