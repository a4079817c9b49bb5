"""The `view` function, with which each topic's module registers its kinds of result."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator
from functools import singledispatch
from importlib import import_module
from itertools import chain
from pathlib import Path

from rgraph.render.blocks import Block
from rgraph.result_base import Result

# From a part of the name of a result's module to its topic. For any other, each topic is tried.
_TOPICS = {
    "check": "checks",
    "cutsets": "cut_sets",
    "difference": "differences",
    "field_data": "field_data",
    "fmeca": "fmeca",
    "importance": "cut_sets",
    "infer": "influences",
    "markov": "over_time",
    "overview": "overview",
    "pathsets": "cut_sets",
    "pfd": "over_time",
    "phases": "phases",
    "probability": "probability",
    "rates": "influences",
    "reliability": "over_time",
    "rif_ranking": "influences",
    "sequences": "event_trees",
    "simulation": "simulation",
    "studies": "studies",
    "totals": "totals",
}


@singledispatch
def view(result: Result) -> Iterator[Block]:
    """The facts and tables that show a result. Its name and notes are not among them."""
    likely = [_TOPICS[part] for part in type(result).__module__.split(".") if part in _TOPICS]
    for topic in chain(likely, _every_topic()):
        import_module(f"{__package__}.{topic}")
        if (found := view.dispatch(type(result))) is not view.dispatch(object):
            return found(result)
    raise TypeError(f"no view for {type(result).__name__}")


def _every_topic() -> Iterator[str]:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        yield module.name
