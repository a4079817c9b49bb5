"""surpyval, which only the regressions and the repairable systems need."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np

from rgraph.errors import UsageError
from rgraph.field_data.records import no_fit


@contextmanager
def surpyval(purpose: str, module: str = "surpyval") -> Iterator[Any]:
    """The library, kept quiet: callers ask each model whether it has reached a maximum."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            found = import_module(module)
        except ImportError:
            advice = "pip install 'rgraph-reliability[fit]'"
            raise UsageError(f"{purpose} needs surpyval: {advice}") from None
        try:
            yield found
        except (ValueError, ArithmeticError) as error:
            raise no_fit(f"{purpose} does not converge: {error}") from None


def has_converged(model: Any) -> bool:
    covariance = np.atleast_2d(model.covariance())
    finite = np.isfinite(model.params).all() and np.isfinite(covariance).all()
    return bool(model.maximum == "verified" and finite and (np.diag(covariance) > 0).all())
