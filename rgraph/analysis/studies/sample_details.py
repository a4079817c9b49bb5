"""What `uncertainty` keeps of each sample on request: its draws, and its importance measures."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from rgraph.analysis.importance import MEASURES, Importance
from rgraph.analysis.studies.factored_points import FactoredPoints
from rgraph.engine.importance.exact import importance_rule, terms_but_unions, union_terms
from rgraph.engine.importance.terms import Term
from rgraph.engine.measures import instant
from rgraph.engine.system import System
from rgraph.model import evaluate
from rgraph.model.dependencies import uncertain_inputs
from rgraph.model.evaluate import Array, Magnitude
from rgraph.model.expressions import Name
from rgraph.model.values import Values


@dataclass(frozen=True, slots=True)
class ImportanceSpread:
    """One importance `measure` of an event or a group, which is its `kind`, over the samples.

    `nominal` is what `importance` gives. The others are None if no sample defines the measure.
    """

    name: str
    label: str
    kind: str
    measure: str
    nominal: float | None
    mean: float | None
    p5: float | None
    p50: float | None
    p95: float | None


@dataclass(frozen=True)
class Details:
    """Figures beside a study's quantity, which are averaged over the RIFs' states as it is.

    Attributes:
        parameters: those whose values come first.
        ranked: the events and groups whose terms of importance follow, after the top's probability.
        unions: whether the terms of Fussell-Vesely are affordable.
        at: the time of the importance; by default the mean over the mission.
    """

    parameters: tuple[str, ...] = ()
    ranked: tuple[str, ...] = ()
    unions: bool = True
    at: str | None = None

    def __len__(self) -> int:
        return len(self.parameters) + (1 + len(Term) * len(self.ranked) if self.ranked else 0)

    def of(self, system: System) -> Array:
        """A row for each figure, and a column for each variant."""
        rows = np.full((len(self), len(system.variants.weights)), np.nan)
        for row, name in zip(rows, self.parameters, strict=False):
            row[:] = system.variants.column(partial(_value, name))
            if isinstance(system, FactoredPoints):
                row[:] = system.averaged(row, uncertain_inputs(system.model.graph, [name]))
        if self.ranked:
            system.make_room(len(self))
            rule = importance_rule(system) if self.at is None else instant(system, self.at)[0]
            rows[len(self.parameters)], terms = terms_but_unions(system, rule)
            unions = union_terms(system, rule) if self.unions else None
            if not system.dynamic:
                terms[:, Term.UNION] = np.nan if unions is None else unions
            rows[len(self.parameters) + 1 :] = terms.reshape(-1, rows.shape[1])
        return rows

    def spreads(self, nominal: Importance, table: Array) -> Iterator[ImportanceSpread]:
        """In the order of `nominal`. `table` has a row of figures for each sample."""
        top = table[:, len(self.parameters)]
        terms = table[:, len(self.parameters) + 1 :].T.reshape(len(self.ranked), len(Term), -1)
        by_name = dict(zip(self.ranked, terms, strict=True))
        for kind, items in (("event", nominal.events), ("group", nominal.groups)):
            for item in items:
                samples = _measures(top, by_name[item.name])
                for measure in MEASURES:
                    figures = getattr(item, measure), *_summary(samples[measure])
                    yield ImportanceSpread(item.name, item.label, kind, measure, *figures)


def _value(name: str, values: Values) -> Magnitude:
    return evaluate.quantity(Name(name), values.parameters).magnitude


def _measures(top: Array, terms: Array) -> dict[str, Array]:
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "fussell_vesely": np.clip(terms[Term.UNION] / top, 0, 1),
            "birnbaum": terms[Term.BIRNBAUM],
            "criticality": np.minimum(terms[Term.REDUCTION] / top, 1),
            "diagnostic": np.clip(terms[Term.JOINT] / top, 0, 1),
            "raw": terms[Term.CERTAIN] / top,
            "rrw": top / terms[Term.IMPOSSIBLE],
        }


def _summary(samples: Array) -> tuple[float | None, float | None, float | None, float | None]:
    if not len(defined := samples[~np.isnan(samples)]):
        return None, None, None, None
    # An RRW may be infinite, so nothing is interpolated.
    low, median, high = np.percentile(defined, (5, 50, 95), method="inverted_cdf").tolist()
    return float(defined.mean()), low, median, high
