"""A quick share of the laws. `benchmarks/laws.py` tries them on any number of models."""

from dataclasses import replace
from functools import cache
from itertools import islice

import pytest
from model_laws import LAWS, breach_of, trial_of

import rgraph

shared_trial = cache(trial_of)


def breaches(name, trial=shared_trial):
    """For each model that the law applies to: the seed, and what is wrong."""
    found = ((seed, breach_of(name, trial(seed), seed)) for seed in range(1000))
    return ((seed, breach) for seed, breach in found if breach is not None)


@pytest.mark.parametrize("name", LAWS)
def test_the_law_holds(name):
    count = max(50 // LAWS[name].every, 2)
    found = list(islice(breaches(name), count))
    assert len(found) == count
    assert [(seed, breach) for seed, breach in found if breach] == []


# These compare nothing with the result of `pfd`.
_WITHOUT_PFD = "range: importance", "range: sequences", "agreement: fmeca"


@pytest.mark.parametrize("name", [name for name in LAWS if name not in _WITHOUT_PFD])
def test_the_law_notices_a_wrong_pfd(name, monkeypatch):
    """Each result is wrong by another factor."""
    right, factors = rgraph.pfd, (0.1**count for count in range(1, 100))

    def wrong(*arguments, **options):
        result, factor = right(*arguments, **options), next(factors)
        return replace(
            result, pfd_avg=result.pfd_avg * factor, pfh=result.pfh and result.pfh * factor
        )

    monkeypatch.setattr(rgraph, "pfd", wrong)
    assert any(breach for _, breach in islice(breaches(name, trial_of), 10))
