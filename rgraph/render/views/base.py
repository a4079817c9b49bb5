"""The `view` function, with which each topic's module registers its kinds of result."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator
from functools import singledispatch
from importlib import import_module
from pathlib import Path

from rgraph.render.blocks import Block
from rgraph.result_base import Result


@singledispatch
def view(result: Result) -> Iterator[Block]:
    """The facts and tables that show a result. Its name and notes are not among them."""
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        import_module(f"{__package__}.{module.name}")
    found = view.dispatch(type(result))
    if found is view.dispatch(object):
        raise TypeError(f"no view for {type(result).__name__}")
    return found(result)
