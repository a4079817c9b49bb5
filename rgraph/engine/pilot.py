"""Rough figures of a system in trial draws of the RIFs, at which a sample is then aimed.

They decide only where the draws go. The weights undo that, so roughness here biases no result.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from rgraph.engine.bayes.draws import Draws
from rgraph.engine.bounding import EXACT_SHARE
from rgraph.engine.instants import Instants
from rgraph.engine.quadrature import Rule
from rgraph.engine.system import Batch, System
from rgraph.engine.variants import variants_from
from rgraph.errors import LimitError
from rgraph.model.evaluate import Array, Magnitude, Quantity
from rgraph.model.values import Values

_FRACTIONS = np.array([0.382, 1.0])  # of the mission; the first is out of step with any tests
_NO_MISSION = 8760.0


def pilot_figures(plain: System, draws: Draws) -> Array | None:
    """A row for each root's probability and for the first one's frequency, or for each parameter.

    None if there are no data or no diagram, and so no exact result either.
    """
    if plain.without_data:
        return None
    variants = variants_from(plain.model, plain.evaluated, draws, size=len(draws))
    system = plain.with_variants(System, variants)
    if system.events:
        try:
            system.build_diagram(system.budget.share(EXACT_SHARE))
        except LimitError:
            system.budget.check()
            return None
        fractions = _FRACTIONS if system.varying_laws else np.ones(1)
        when = Instants.just_before(fractions * (system.model.mission or _NO_MISSION))
        rows = system.means(partial(_measure, system), Rule(when, np.ones(len(when))))
    else:
        columns = (variants.column(partial(_parameter, top)) for top in system.tops)
        rows = np.array([column for column in columns if column is not None])
    if not len(rows):
        return None
    tree = system.varying_initiator
    if (
        tree
        and (frequencies := variants.initiator_frequencies(system.model, tree, system.budget))
        is not None
    ):
        rows = rows * frequencies
    return np.array([variants.in_drawn_order(row) for row in np.nan_to_num(abs(rows), posinf=0.0)])


def _parameter(name: str, values: Values) -> Magnitude | None:
    value = values.parameters.get(name)
    return value.magnitude if isinstance(value, Quantity) else None


def _measure(system: System, batch: Batch) -> Array:
    chances = system.probabilities(batch)
    if not system.varying_laws:
        return chances
    now, q, up = system.diagram_at(batch, flows=True), batch.unavailabilities, batch.complements
    flow = np.einsum("ij,ij->j", abs(now.slopes(q, up)[1:]), batch.intensities[1:])
    return np.vstack(
        [chances, flow if isinstance(now, System) else flow + now.flow_by_chains(q, up)]
    )
