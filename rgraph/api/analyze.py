"""The one-screen answer for whatever a model holds."""

from __future__ import annotations

from rgraph.analysis.infer import infer
from rgraph.analysis.markov import markov
from rgraph.analysis.overview import overview
from rgraph.analysis.rates import rates
from rgraph.analysis.sequences import initiated_trees, sequences
from rgraph.engine.system import system_of
from rgraph.errors import UsageError, listing
from rgraph.model.model import Model
from rgraph.result_base import Result


def subjects(model: Model) -> list[str]:
    """All that has an answer of its own, but for what an Open-PSA export left unreached."""
    unreached = set(model.draft.unreached) - {r.subject.name for r in model.requirements}
    tops = [name for name in model.tops if name not in unreached]
    others = [*initiated_trees(model), *model.names("markov", "influence")]
    return list(dict.fromkeys([*tops, *others]))


def analyze(
    model: Model, *, top: str | None = None, seed: int = 0, time_limit: float | None = None
) -> Result:
    """For a top event: PFD and SIL, the leading cut sets and the leading contributors.

    For a Markov model, an event tree, an influence diagram or a model of RIFs alone, the result
    of `markov`, `sequences`, `rates` or `infer`.
    """
    choices = subjects(model)
    if top is None and len(choices) == 1:
        top = choices[0]
    kind = model.elements[top].kind if top and top in model.elements else None
    if kind == "markov":
        return markov(model, top=top, seed=seed, time_limit=time_limit)
    if kind == "event_tree":
        return sequences(model, top=top, seed=seed, time_limit=time_limit)
    if kind == "influence":
        return rates(model, top=top, seed=seed, time_limit=time_limit)
    if kind == "rif" or (top is None and not choices and model.values.rifs):
        return infer(model, top=top, seed=seed, time_limit=time_limit)
    if top is None and choices and len(model.tops) != 1:
        raise UsageError(f"choose one with --top: {listing(choices, 10)}")
    return overview(system_of(model, top, time_limit, seed))
