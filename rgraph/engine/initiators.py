"""The frequency of an initiator that is the top event of a fault tree."""

from __future__ import annotations

import numpy as np

from rgraph.engine.failure_law import Constant
from rgraph.engine.measures import MEASURES, Query
from rgraph.engine.quadrature import Rule
from rgraph.engine.system import Batch, System
from rgraph.engine.variants import Variants
from rgraph.errors import ModelError
from rgraph.kernel.limits import Budget
from rgraph.model.evaluate import Array
from rgraph.model.model import Model


class _Initiator(System):
    def is_exact(self, averaged: bool = True) -> bool:
        """Substitutions may have rewritten the cut sets of an end state, but never these."""
        return not (averaged and self.timeline and self.timeline.truncated)

    def standing(self, batch: Batch) -> Array:
        """The measure "probability of the top while nothing with a rate has failed"."""
        return self.orderless().chances(
            batch.matrix(lambda x: x.unavailability(batch.when) if isinstance(x, Constant) else 0.0)
        )


def failure_frequencies(model: Model, top: str, variants: Variants, budget: Budget) -> Array:
    """The mean over the mission in each variant, in the order of the cases."""
    system = _Initiator(model, [top], budget, Variants(variants.cases), by_variant=True)
    # What is already there cannot come, so the likelier such a cause, the lower the risk would be.
    if system.means(system.standing, Rule.single(0.0)).any():
        raise ModelError.at(
            system.location,
            f"'{top}' cannot be an initiator: house events, forced states or events with a "
            "'probability' cause it on their own, and have no frequency; each cut set needs an "
            "event with a 'rate'",
        )
    if not system.timeline:  # all that could start it is forced to work
        return np.zeros(len(variants.weights))
    found = MEASURES["pfh"].solve(system, Query())
    if not found.exact:  # what it is multiplied into could not show that
        message = f"as an initiator, '{top}' needs an exact frequency. {' '.join(found.notes)}"
        raise ModelError.at(system.location, message.removesuffix("."))
    return found.values
