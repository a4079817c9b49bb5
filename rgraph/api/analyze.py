"""The one-screen answer for whatever a model holds."""

from __future__ import annotations

from rgraph.analysis.markov import markov
from rgraph.analysis.overview import overview
from rgraph.analysis.result import Result
from rgraph.analysis.system.system import system_of
from rgraph.model.model import Model


def subjects(model: Model) -> list[str]:
    """All that has an answer of its own: the top events, and the Markov models."""
    return list(dict.fromkeys([*model.tops, *model.names("markov")]))


def analyze(model: Model, *, top: str | None = None, time_limit: float | None = None) -> Result:
    """For a top event: PFD and SIL, the leading cut sets and the leading contributors.

    For a Markov model, the result of `markov`.
    """
    name = model.top(top)
    if model.elements[name].kind == "markov":
        return markov(model, top=name)
    return overview(system_of(model, name, time_limit))
