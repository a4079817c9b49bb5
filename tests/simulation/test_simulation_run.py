"""Seeds, scenarios, error estimates and limits of a simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest

import rgraph
from rgraph.engine.system import System
from rgraph.engine.variants import Case, Variants
from rgraph.kernel.limits import Budget
from rgraph.simulation import lives, run
from rgraph.simulation.running_mean import RunningMean
from rgraph.simulation.simulate import simulate, system_simulation

# Every number that can differ between scenarios depends on x.
VARIED = """
    mission 3000 h
    param x = 1
    param tau = 500 h
    house bypassed = false
    event A, B {
        rate = x * 5e-4 /h, wear = weibull(shape = 1 + x, scale = 3000 h + x * 500 h)
        test = tau, test_coverage = 1 - x / 4, diagnostic_coverage = x / 5, repair = 50 h + x * 90 h
    }
    event P { probability = x / 10 }
    ccf G { members = [A, B], beta = x / 4 }
    markov M { start = a, down = [b], a -> b at x * 1e-4 /h, a -> c at 1e-4 /h, b -> a at x / 1 y }
    gate top = (A and B) or P or M or bypassed
"""


def chance(probability):
    return rgraph.loads(f"event A {{ probability = {probability} }} \n gate top = A")


def stacked(items):
    """The first item, with a column wherever the items' numbers differ."""
    first = items[0]
    if all(item == first for item in items):
        return first
    if isinstance(first, float):
        return np.array(items)[:, None]
    if isinstance(first, dict):
        return {key: stacked([item[key] for item in items]) for key in first}
    names = first.__dataclass_fields__
    return replace(first, **{name: stacked([getattr(i, name) for i in items]) for name in names})


def test_each_life_draws_a_scenario_by_its_weight():
    model = rgraph.loads(VARIED)
    settings = [
        ({}, {0: 0.3, 0.5: 0.0, 1: 0.1, 3: 0.2}),
        ({"tau": "1400 h"}, {0.2: 0.25, 2: 0.1}),
        ({"bypassed": "true"}, {1: 0.05}),
    ]
    cases, pfd_avg, pfh = [], 0.0, 0.0
    for params, weights in settings:
        variants = [model.with_params(params, x=x) for x in weights]
        cases.append(Case(stacked([v.values for v in variants]), np.array([*weights.values()])))
        for variant, weight in zip(variants, weights.values(), strict=True):
            exact = rgraph.pfd(variant)
            pfd_avg, pfh = pfd_avg + weight * exact.pfd_avg, pfh + weight * exact.pfh
    system = System(model, ["top"], Budget(), Variants(tuple(cases), ("By hand.",)))
    result = system_simulation(system, 200_000, 0)
    assert result.pfd_avg == pytest.approx(pfd_avg, abs=4 * result.standard_error)
    assert result.pfh == pytest.approx(pfh, abs=4 * result.pfh_standard_error)
    assert "By hand." in result.notes


def test_the_seed_decides_the_result():
    model = rgraph.loads(VARIED)
    first, again, other = (simulate(model, lives=2000, seed=seed) for seed in (7, 7, 8))
    assert first == again
    assert first.pfd_avg != other.pfd_avg


def test_split_mix_matches_its_reference_sequence():
    reference = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    found = lives.split_mix(1234567, np.arange(1, 4))
    assert found == pytest.approx([term / 2**64 for term in reference], abs=1e-15)


def test_the_standard_error_is_the_spread_between_seeds():
    model = rgraph.loads(VARIED)
    results = [simulate(model, lives=256, seed=seed) for seed in range(150)]
    for value, error in (("pfd_avg", "standard_error"), ("pfh", "pfh_standard_error")):
        spread = np.std([getattr(result, value) for result in results], ddof=1)
        assert np.mean([getattr(r, error) for r in results]) == pytest.approx(spread, rel=0.2)


@pytest.mark.parametrize("probability", [0.002, 0.02, 0.3, 0.995])
def test_the_interval_covers_the_truth(probability):
    model = chance(probability)
    results = [simulate(model, lives=256, seed=seed) for seed in range(300)]
    assert np.mean([result.lower <= probability <= result.upper for result in results]) > 0.92


def test_no_failure_gives_an_upper_limit():
    result = simulate(chance(1e-12), lives=1000)
    assert (result.pfd_avg, result.standard_error, result.failed_lives) == (0, None, 0)
    assert (result.lower, result.upper) == (0, pytest.approx(1 - 0.025 ** (1 / 1000)))
    assert result.sil == 2
    assert "only an upper limit" in result.notes[0]


def test_certain_failure_gives_a_lower_limit():
    result = simulate(chance(1), lives=1000)
    assert (result.pfd_avg, result.standard_error, result.upper) == (1, None, 1)
    assert result.lower == pytest.approx(0.025 ** (1 / 1000))


def test_few_failures_are_noted_and_many_are_not():
    few = simulate(chance(1e-3), lives=5000)
    assert "Too few failures" in few.notes[0]
    many = simulate(chance(0.05), lives=5000)
    assert many.notes == ()
    assert many.failed_lives == round(5000 * many.pfd_avg)
    assert many.standard_error == pytest.approx(math.sqrt(many.pfd_avg * (1 - many.pfd_avg) / 4999))


def test_a_few_long_failures_among_many_short_ones_are_too_few():
    mean = RunningMean()
    mean.add(np.linspace(0, 1e-5, 10_000))
    assert mean.trusted
    mean.add(np.array([0.5, 0.2, 0.4]))
    assert not mean.trusted


def test_the_sil_is_that_of_the_upper_end():
    result = simulate(chance(5e-4), lives=6000, seed=1)
    assert 1e-4 < result.pfd_avg < 1e-3 < result.upper
    assert result.sil == 2
    assert "lies in SIL 3" in result.notes[1]


def test_progress_runs_from_none_to_all():
    calls = []
    simulate(chance(0.5), lives=100_000, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert len(calls) > 2
    assert (calls[0], calls[-1]) == ((0, 100_000), (100_000, 100_000))


def run_out_of_time(after):
    system = System(rgraph.loads(VARIED), ["top"], Budget(60))

    def progress(done, total):
        if done >= after:
            system.budget.deadline = -math.inf

    return system_simulation(system, 10**12, 0, progress)


def test_the_time_limit_keeps_what_was_done():
    result = run_out_of_time(1000)
    assert f"ended the run after {result.lives:,} of 1,000,000,000,000 lives" in result.notes[0]
    assert result.pfd_avg == simulate(rgraph.loads(VARIED), lives=result.lives).pfd_avg


def test_the_time_limit_with_nothing_done_is_an_error():
    with pytest.raises(rgraph.LimitError, match="reached before any life of 'top'"):
        run_out_of_time(0)


def test_little_memory_changes_the_batches_but_not_the_lives(monkeypatch):
    model = rgraph.loads(VARIED)
    roomy = simulate(model, lives=1000)
    for module in (lives, run):
        monkeypatch.setattr(module, "MAX_OUTAGES", 500)
    calls = []
    tight = simulate(model, lives=1000, progress=lambda done, _: calls.append(done))
    assert calls[:2] == [0, 0]  # the first batch was too large
    assert (tight.pfd_avg, tight.pfh) == pytest.approx((roomy.pfd_avg, roomy.pfh), rel=1e-12)


def test_a_life_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(lives, "MAX_OUTAGES", 100)
    model = rgraph.loads("mission 1 y \n event A { rate = 1 /h, repair = 1 h } \n gate top = A")
    with pytest.raises(rgraph.LimitError, match="one life has too many failures"):
        simulate(model)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("event A", "no 'probability' or 'rate' for 'A'"),
        ("event A { wear = weibull(shape = 2, scale = 1 y), test = 1 y }", "needs a mission"),
        ("markov A { start = a, down = [b], a -> b at 1 /y, b -> a at 1 /d }", "needs a mission"),
    ],
)
def test_models_without_an_answer_are_refused(text, message):
    with pytest.raises(rgraph.ModelError, match=message):
        simulate(rgraph.loads(f"{text} \n gate top = A"))


@pytest.mark.parametrize("flags", [{"lives": 0}, {"lives": 2.5}, {"seed": -1}, {"time_limit": 0}])
def test_bad_arguments(flags):
    with pytest.raises(rgraph.UsageError):
        simulate(chance(0.5), **flags)
