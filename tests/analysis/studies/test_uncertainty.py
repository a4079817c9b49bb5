"""Samples, held against closed forms and SciPy's distributions."""

import math
import pickle
import time

import numpy as np
import pytest
from scipy import integrate, stats

import rgraph
from rgraph.analysis.studies.sampling import Hypercube

SIGMA = math.log(3) / stats.norm.ppf(0.95)
LOGNORMAL = stats.lognorm(SIGMA, scale=1e-3 * math.exp(-(SIGMA**2) / 2))
BINS = stats.rv_histogram(([1, 0, 3], [0, 0.1, 0.2, 0.4]), density=False)


def single(spread, probability="p"):
    return rgraph.loads(
        f"param p = {spread}\n event A {{ probability = {probability} }}\n gate t = A"
    )


@pytest.mark.parametrize(
    ("written", "law"),
    [
        ("1e-3 ~ lognormal(error_factor = 3)", LOGNORMAL),
        ("0.01 ~ gamma(shape = 2)", stats.gamma(2, scale=0.005)),
        ("0.2 ~ beta(alpha = 2, beta = 8)", stats.beta(2, 8)),
        ("0.3 ~ uniform(low = 0.1, high = 0.5)", stats.uniform(0.1, 0.4)),
        ("0.3 ~ triangular(low = 0.1, high = 0.6)", stats.triang(0.2, 0.1, 0.5)),
        ("0.5 ~ normal(sd = 0.05)", stats.norm(0.5, 0.05)),
        ("0.2375 ~ histogram(edges = [0, 0.1, 0.2, 0.4], weights = [1, 0, 3])", BINS),
    ],
)
def test_each_family(written, law):
    found = rgraph.uncertainty(single(written), samples=20_000)
    assert found.mean == pytest.approx(law.mean(), rel=5e-4)
    assert found.standard_deviation == pytest.approx(law.std(), rel=0.01)
    # One sample in each stratum pins every quantile.
    assert np.abs(law.cdf(np.sort(found.values)) * 20_000 - np.arange(20_000) - 0.5).max() < 0.501
    assert found.percentiles[95] == pytest.approx(law.ppf(0.95), rel=1e-3)
    assert list(found.sil_chances.values()) == pytest.approx(
        law.cdf([0.1, 0.01, 1e-3, 1e-4]), abs=1e-4
    )
    assert sum(each.count for each in found.histogram) == 20_000
    assert not found.exact


@pytest.mark.parametrize("size", [2, 3, 10, 17, 1000, 4097])
def test_any_rows_of_the_hypercube_can_be_made_alone(size):
    design = Hypercube(5, size)
    whole = design.quantiles("a", 0, size)
    assert sorted((whole * size).astype(int)) == list(range(size))
    assert (
        design.quantiles("a", size // 2, size - size // 2).tolist() == whole[size // 2 :].tolist()
    )


def test_parameters_are_paired_at_random():
    design = Hypercube(0, 10_000)
    columns = np.array([design.strata(f"p{n}", 0, 10_000) for n in range(40)] + [np.arange(10_000)])
    scores = np.corrcoef(columns)[np.triu_indices(41, 1)] * 100
    assert stats.kstest(scores, "norm").pvalue > 0.01
    cells = np.histogram2d(columns[0], columns[1], 20)[0]
    assert stats.chi2_contingency(cells).pvalue > 0.01


def test_a_shared_parameter_is_drawn_once():
    text = """
        param p = 1e-3 ~ lognormal(error_factor = 3)
        param q = {}
        event A {{ probability = p }}
        event B {{ probability = q }}
        gate top = A and B"""
    shared = rgraph.uncertainty(rgraph.loads(text.format("p")), samples=50_000)
    apart = rgraph.loads(text.format("1e-3 ~ lognormal(error_factor = 3)"))
    assert shared.mean == pytest.approx(1e-6 * math.exp(SIGMA**2), rel=5e-3)
    assert rgraph.uncertainty(apart, samples=50_000).mean == pytest.approx(1e-6, rel=1e-2)


def test_the_mean_pfd_of_a_gamma_rate():
    model = rgraph.loads("""
        param r = 1e-4 /h ~ gamma(shape = 2)
        event V { rate = r, test = 1 y }
        gate top = V""")
    x = 1e-4 / 2 * 8760  # the mean of 1 - (1 + θt)^-2 over the interval
    assert rgraph.uncertainty(model).mean == pytest.approx(x / (1 + x), rel=1e-4)


def test_an_uncertain_interval_and_mission_need_a_case_each():
    model = rgraph.loads("""
        param tau = 1 y ~ uniform(low = 0.5 y, high = 1.5 y)
        mission 2 * tau
        param r = 1e-6 /h ~ lognormal(error_factor = 3)
        event V { rate = r, test = tau }
        gate top = V""")
    found = rgraph.uncertainty(model, samples=40, seed=3, method="conservative")
    tau, r = (Hypercube(3, 40).quantiles(name, 0, 40) for name in ("tau", "r"))
    assert found.values == pytest.approx(LOGNORMAL.ppf(r) / 1e3 * (tau + 0.5) * 8760 / 2, rel=1e-9)


def test_each_sample_is_a_mean_over_the_rifs():
    model = rgraph.loads("""
        param w = 0.5 ~ uniform(low = 0, high = 1)
        rif crew { prior = { good: w, poor: 1 - w } }
        param p = by crew { good: 1e-3, poor: 4e-3 } ~ lognormal(error_factor = 3)
        event A, B { probability = p }
        gate top = A and B""")
    found = rgraph.uncertainty(model, samples=20)
    w, p = (Hypercube(0, 20).quantiles(name, 0, 20) for name in ("w", "p"))
    assert found.values == pytest.approx(LOGNORMAL.ppf(p) ** 2 * (w + 16 * (1 - w)))


def test_the_drivers_of_a_sum_have_their_shares_of_its_variance():
    model = rgraph.loads("""
        param a = 10 /h ~ normal(sd = 1 /h)
        param b = 10 /h ~ normal(sd = 2 /h)
        param c = 10 /h ~ normal(sd = 1 /h)
        param total = 20 /h + a - b + 0 * c""")
    found = rgraph.uncertainty(model, top="total", samples=40_000)
    assert [each.parameter for each in found.drivers] == ["b", "a", "c"]
    assert [each.variance_share for each in found.drivers] == pytest.approx([0.8, 0.2, 0], abs=0.01)
    spearman = -6 / math.pi * math.asin(math.sqrt(0.8) / 2)
    assert found.drivers[0].rank_correlation == pytest.approx(spearman, abs=0.005)
    assert found.sil_chances == {}


def test_values_out_of_range_are_held_and_counted_where_they_are_used():
    found = rgraph.uncertainty(
        single("0.2 ~ uniform(low = -0.1, high = 0.5)", "4 * p"), samples=1200
    )
    assert (found.clipped, found.left_out) == (700, 0)
    assert found.mean == pytest.approx((0.25 * 0.5 + 0.25) / 0.6, rel=1e-4)
    assert "In 700 of 1,200 samples" in found.notes[0]
    assert "'A.probability'" in found.notes[0]


def test_samples_that_no_range_can_hold_are_left_out_or_refused():
    text = """
        mission 1 y
        param mend = {} h ~ uniform(low = -{} h, high = 19 h)
        event A {{ rate = 1e-6 /h, repair = mend }}
        gate top = A"""
    found = rgraph.uncertainty(rgraph.loads(text.format(9, 1)), samples=100, measure="probability")
    assert found.left_out == np.isnan(found.values).sum() == 5
    assert found.mean == pytest.approx(9.5e-6, rel=2e-3)
    assert "5 of 100 samples are left out" in found.notes[0]
    with pytest.raises(rgraph.ModelError, match="invalid in 20 of 40 samples"):
        rgraph.uncertainty(rgraph.loads(text.format(0.001, 19)), samples=40)


def test_an_open_psa_deviate(tmp_path):
    path = tmp_path / "tree.xml"
    path.write_text("""<opsa-mef><define-fault-tree name="f">
        <define-gate name="top">
          <or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
        <define-basic-event name="a"><lognormal-deviate>
          <float value="0.5"/><float value="3"/><float value="0.95"/>
        </lognormal-deviate></define-basic-event>
        <define-basic-event name="b"><beta-deviate><float value="1"/><float value="9"/>
        </beta-deviate></define-basic-event>
        </define-fault-tree></opsa-mef>""")
    found = rgraph.uncertainty(rgraph.load(path))
    held = integrate.quad(lambda x: LOGNORMAL.sf(x / 500), 0, 1)[0]
    assert found.mean == pytest.approx(1 - (1 - held) * 0.9, rel=2e-3)
    assert found.clipped == pytest.approx(10_000 * LOGNORMAL.sf(1 / 500), abs=1)


def test_the_seed_decides_and_the_result_can_be_kept():
    model = single("1e-3 ~ lognormal(error_factor = 3)")
    first, again, other = (rgraph.uncertainty(model, samples=50, seed=n) for n in (1, 1, 2))
    assert first == again != other
    assert pickle.loads(pickle.dumps(first)).values.tolist() == first.values.tolist()
    assert first.to_frame().loc[0, "p95"] == first.percentiles[95]


def test_the_time_limit_keeps_the_samples_that_are_done(monkeypatch):
    model = single("1e-3 ~ lognormal(error_factor = 3)")
    whole = rgraph.uncertainty(model)
    late = time.monotonic() + 1e6

    def run_out(done, wanted):
        monkeypatch.setattr(time, "monotonic", lambda: late)

    found = rgraph.uncertainty(model, progress=run_out)
    assert 0 < found.samples < whole.samples
    assert found.values.tolist() == whole.values[: found.samples].tolist()
    assert f"after {found.samples:,} of 10,000 samples" in found.notes[0]


def test_a_result_that_does_not_vary_and_a_model_that_is_certain(bop):
    found = rgraph.uncertainty(single("0.5 ~ normal(sd = 1)", "0.1 + 0 * p"), samples=10)
    assert (len(found.histogram), found.drivers[0].variance_share) == (1, None)
    with pytest.raises(rgraph.UsageError, match="no parameter with a distribution"):
        rgraph.uncertainty(bop)
