"""Time-dependent results against closed forms and SciPy's own integrators."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from oracle import RandomTree, random_event
from scipy import integrate, linalg, special

import rgraph


def close(value, rel=1e-8):
    return pytest.approx(value, rel=rel, abs=0)


def single(attributes, mission="2 y"):
    head = f"mission {mission}\n" if mission else ""
    return rgraph.loads(f"{head}event A {{ {attributes} }}\ngate top = A")


@pytest.mark.parametrize("seed", range(80))
def test_conservative_is_never_below_exact(seed):
    tree, rng = RandomTree(seed, groups=seed % 3), random.Random(seed)
    data = {name: random_event(rng, rng.choice([1e-6, 1e-4, 1e-3])) for name in tree.probability}
    for members, _ in tree.groups.values():
        for member in members[1:]:
            data[member] = data[members[0]].replace("test = 5 mo", f"test = {rng.randint(2, 6)} mo")
    model = rgraph.loads("mission 3 y\n" + tree.text(data.get))
    exact, bound = (rgraph.pfd(model, top=tree.top, method=m) for m in ("exact", "conservative"))
    assert 0 < exact.pfd_avg <= bound.pfd_avg * (1 + 1e-9)
    assert exact.pfh <= bound.pfh * (1 + 1e-9)


@pytest.mark.parametrize("shape", [0.05, 0.1, 0.47, 0.9, 1, 1.5, 2.2, 3, 8])
def test_wear_integrates_accurately_for_any_shape(shape):
    result = rgraph.pfd(single(f"wear = weibull(shape = {shape}, scale = 3 y)"))
    hazard = (2 / 3) ** shape
    up_time = 3 * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, hazard)
    assert result.pfd_avg == close(1 - up_time / 2)
    assert result.pfh == close(-math.expm1(-hazard) / 17520)


@pytest.mark.parametrize(("rate", "repair"), [(1e-6, 8), (1e-9, 0.01), (1e-2, 500), (50, 1e-3)])
def test_repairable(rate, repair):
    model = single(f"rate = {rate} /h, repair = {repair} h")
    speed = rate + 1 / repair
    mean = rate / speed * (1 + math.expm1(-speed * 17520) / (speed * 17520))
    result = rgraph.pfd(model)
    assert (result.pfd_avg, result.pfh) == close((mean, rate * (1 - mean)))
    assert rgraph.probability(model, at="3 h").probability == close(
        -rate / speed * math.expm1(-3 * speed)
    )


@pytest.mark.parametrize("shape", [0.5, 2.5])
def test_wear_with_repair_solves_its_differential_equation(shape):
    model = single(f"rate = 1e-4 /h, wear = weibull(shape = {shape}, scale = 1 y), repair = 300 h")

    def slope(u, state):  # in u = sqrt(t), where the hazard is finite
        failing = 2 * u * 1e-4 + 2 * shape * u ** (2 * shape - 1) / 8760**shape
        q = state[0]
        return [failing * (1 - q) - 2 * u * q / 300, 2 * u * q]

    end = integrate.solve_ivp(slope, (0, 17520**0.5), [0, 0], rtol=1e-11, atol=1e-14).y[:, -1]
    assert rgraph.probability(model).probability == close(end[0])
    assert rgraph.pfd(model).pfd_avg == close(end[1] / 17520)


def test_a_failure_that_follows_each_test_at_once_is_not_missed():
    result = rgraph.pfd(single("rate = 10 /h, test = 1 y"))
    assert (1 - result.pfd_avg, result.pfh) == close((1 / 87600, 1 / 8760), 1e-6)


def test_the_long_run_is_the_limit_of_a_long_mission():
    data = "rate = 1e-4 /h, test = 1 y, first_test = 7 mo, repair_delay = 7 mo, "
    data += "diagnostic_coverage = 30%, repair = 2 mo, test_coverage = 80%, overhaul = 3 y"
    early, late = (rgraph.pfd(single(data, f"{years} y")).pfd_avg for years in (60, 63))
    assert rgraph.pfd(single(data, None)).pfd_avg == close((63 * late - 60 * early) / 3)


def test_unlike_intervals_are_averaged_over_their_common_period():
    model = rgraph.loads("""
        event A { rate = 1e-6 /h, test = 2 h }
        event B { rate = 1e-6 /h, test = 3 h }
        gate top = A and B""")
    result = rgraph.pfd(model, method="conservative")
    product = integrate.quad(lambda t: (t % 2) * (t % 3), 0, 6, points=[2, 3, 4])[0]
    assert (result.period, result.pfd_avg) == (6, close(1e-12 * product / 6))


def test_peak_intervals_and_time_in_each_band():
    result = rgraph.pfd(single("rate = 2e-6 /h, test = [1 y]", "1.5 y"))
    assert (result.peak, result.peak_time) == close((-math.expm1(-2e-6 * 8760), 8760))
    means = [1 + math.expm1(-2e-6 * span) / (2e-6 * span) for span in (8760, 4380)]
    assert [interval.pfd_avg for interval in result.intervals] == close(means)
    t2, t3, t4 = (-math.log1p(-limit) / 2e-6 for limit in (1e-2, 1e-3, 1e-4))
    spans = [0, 8760 - t2, t2 + 4380 - 2 * t3, 2 * (t3 - t4), 2 * t4]
    assert list(result.sil_time_shares.values()) == pytest.approx(
        [s / 13140 for s in spans], abs=1e-9
    )
    assert result.risk_reduction == close(1 / result.pfd_avg)


def test_a_peak_inside_an_interval():
    model = rgraph.loads("""mission 10 h
        markov m { start = a, down = b, a -> b at 1 /h, b -> c at 2 /h }""")
    result = rgraph.pfd(model)
    assert (result.peak, result.peak_time) == (close(0.25), close(math.log(2), 1e-5))


def test_probability_at_a_test_is_that_just_before_it():
    model = single("rate = 1e-5 /h, test = 0.1 y", "0.3 y")
    before = -math.expm1(-1e-5 * 876)
    assert rgraph.probability(model).probability == close(before)
    assert rgraph.probability(model, at="0.2 y").probability == close(before)
    assert rgraph.probability(model, at="877 h").probability == close(-math.expm1(-1e-5))
    assert rgraph.probability(model, at="0 h").probability == 0


def test_importance_averages_numerator_and_denominator():
    model = rgraph.loads("""
        event A, B { rate = 1e-4 /h, test = 1 y }
        event C { probability = 0.02 }
        gate top = A and B or C""")

    def mean(function):
        return integrate.quad(lambda t: function(-math.expm1(-1e-4 * t)), 0, 8760)[0] / 8760

    top = mean(lambda q: 0.02 + 0.98 * q * q)
    a = next(event for event in rgraph.importance(model).events if event.name == "A")
    assert a.fussell_vesely == close(mean(lambda q: q * q) / top)
    assert a.birnbaum == close(mean(lambda q: 0.98 * q))
    assert a.diagnostic == close(mean(lambda q: q * (0.02 + 0.98 * q)) / top)


def test_a_tiny_frequency_beside_a_large_constant_still_integrates():
    model = rgraph.loads("""
        event K, L { probability = 0.3 }
        event A, B { rate = 1e-10 /h, test = 1 y }
        gate top = K and L or K and A and B or L and B and A or A and B""")
    assert rgraph.pfd(model).pfh == close(0.91 * 1e-20 * 8760, 1e-4)


def test_a_negated_fixed_probability_scales_the_pfh():
    text = "event A { rate = 1e-6 /h, test = 1 y }\nevent K { probability = 0.25 }\ngate top = "
    assert rgraph.pfd(rgraph.loads(text + "A and not K")).pfh == close(0.75 * 9.95633e-7, 1e-5)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ("rate = 1e-6 /h", "no test ever finds"),
        ("wear = weibull(shape = 2, scale = 9 y), test = 1 y", "wears"),
        ("rate = 1e-6 /h, test = [1 y]", "listed times"),
        ("rate = 1e-6 /h, repair = 8 h", "is repaired"),
    ],
)
def test_a_mission_is_asked_for(data, reason):
    with pytest.raises(rgraph.ModelError, match=f"1:7: error: .*needs a mission.*{reason}"):
        rgraph.pfd(single(data, None))


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        ("gate top = A or B", "not the failure of all"),
        ("gate top = A and B and C", "has 3 events"),
        ("gate top = A and D", "differ"),
        ("gate top = A and B\nccf g { members = [A, B], beta = 1% }", "common cause"),
        ("gate top = R", "no 'test'"),
    ],
)
def test_dan_liu_refuses_other_configurations(extra, reason):
    model = rgraph.loads(f"""mission 5 y
        event A, B, C {{ rate = 1e-6 /h, test = 1 y }}
        event D {{ rate = 2e-6 /h, test = 1 y }}
        event R {{ rate = 2e-6 /h, repair = 1 h }}
        {extra}""")
    with pytest.raises(rgraph.ModelError, match=reason):
        rgraph.pfd(model, method="dan-liu")


class TestCommonCause:
    def model(self, group, logic, count=3, data="rate = 1e-9 /h, test = 1 h"):
        members = ", ".join("ABCDEF"[:count])
        return rgraph.loads(f"""event {members} {{ {data} }}
            ccf g {{ members = [{members}], {group} }}
            gate top = {logic.replace("*", members)}""")

    @pytest.mark.parametrize(
        ("count", "factors"),
        [(2, [1]), (3, [0.5, 2]), (4, [0.3, 1.1, 2.8]), (6, [0.15, 0.6, 1.2, 1.9, 4.5])],
    )
    def test_pds_scales_beta_by_the_voting(self, count, factors):
        for m, factor in enumerate(factors, 1):
            model = self.model("pds = 5%", f"atleast({count - m + 1}, *)", count)
            assert rgraph.pfd(model).pfd_avg == close(factor * 0.05 * 1e-9 / 2, 1e-6)

    @pytest.mark.parametrize(
        "group", ["beta = 0.2", "mgl = [0.2, 0.3]", "alpha = [0.8, 0.15, 0.05]"]
    )
    def test_a_member_keeps_its_total_rate(self, group):
        found = rgraph.pfd(self.model(group, "A", data="rate = 1e-6 /h, test = 1 y"))
        assert found.pfd_avg == close(4.36724e-3, 1e-5)

    def test_alpha_factors(self):
        model = self.model("alpha = [0.8, 0.15, 0.05]", "A and B and C")
        assert rgraph.pfd(model).pfd_avg == close(3 * 0.05 / 1.25 * 1e-9 / 2, 1e-6)

    def test_unlike_members_share_the_lesser_rate(self):
        model = rgraph.loads("""
            event A { rate = 1e-5 /h, test = 1000 h }
            event B { rate = 4e-5 /h, test = 1000 h }
            ccf g { members = [A, B], beta = 10% }
            gate top = A and B""")
        common, independent = 1e-6 * 1000 / 2, 9e-6 * 39e-6 * 1000**2 / 3
        result = rgraph.pfd(model, method="conservative")
        assert result.pfd_avg == close(1 - (1 - common) * (1 - independent))
        assert result.common_cause_share == close(common / result.pfd_avg)

    def test_a_common_failure_stays_in_each_member_until_its_own_test(self):
        text = """
            event A { rate = 1e-9 /h, test = 2 h }
            event B { rate = 1e-9 /h, test = 2 h, first_test = 1 h }
            ccf g { members = [A, B], beta = 10% }
            gate both = A and B
            gate one = B"""
        assert rgraph.pfd(rgraph.loads(text), top="both").pfd_avg == close(1e-10 / 2, 1e-6)
        assert rgraph.pfd(rgraph.loads(text), top="one").pfd_avg == close(1e-9, 1e-6)

    @pytest.mark.parametrize("group", ["beta = 10%", "pds = 10%"])
    def test_counting_a_common_event_in_several_cut_sets_is_stated(self, group):
        result = rgraph.pfd(self.model(group, "atleast(2, *)"), method="conservative")
        assert result.pfd_avg == close(3 * 0.1 * 1e-9 / 2, 1e-6)
        assert any("counts once in each" in note for note in result.notes)


class TestMarkov:
    @pytest.mark.parametrize("seed", range(10))
    def test_random_chains_against_linear_algebra(self, seed):
        rng = np.random.default_rng(seed)
        rates = rng.uniform(0.1, 2, (5, 5)) * (rng.random((5, 5)) < 0.4) + np.roll(np.eye(5), 1, 1)
        np.fill_diagonal(rates, 0)
        arcs = [f"s{i} -> s{j} at {rates[i, j]} /h" for i, j in zip(*rates.nonzero(), strict=True)]
        model = rgraph.loads(f"markov m {{ start = s0, down = [s3, s4], {', '.join(arcs)} }}")
        result = rgraph.markov(model, at=["0.7 h"])
        generator = rates - np.diag(rates.sum(axis=1))
        steady = linalg.null_space(generator.T)[:, 0]
        steady /= steady.sum()
        names = [f"s{i}" for i in range(5)]
        assert {s.name: s.steady_state for s in result.states} == close(
            dict(zip(names, steady, strict=True))
        )
        assert [result.over_time[0].states[n] for n in names] == close(
            linalg.expm(0.7 * generator)[0]
        )
        frequency = steady[:3] @ rates[:3, 3:].sum(axis=1)
        assert result.failure_frequency == close(frequency)
        assert result.mean_down_time == close(steady[3:].sum() / frequency)
        assert result.mttf == close(linalg.solve(-generator[:3, :3], np.ones(3))[0])

    def test_stiff_rates_keep_their_digits(self):
        model = rgraph.loads("""mission 20 y
            markov m { start = a, down = d
                a -> b at 1e-9 /h, b -> c at 1e-9 /h, c -> d at 1e-9 /h
                b -> a at 1 /h, c -> b at 1 /h, d -> c at 1 /h }""")
        r = Fraction(1, 10**9)
        down = float(r**3 / (1 + r + r**2 + r**3))
        result = rgraph.markov(model)
        assert result.unavailability == close(down, 1e-12)
        assert result.over_time[0].unavailability == close(down, 1e-12)
        assert result.mttf == close(float(3 / r + 2 / r**2 + 1 / r**3), 1e-12)

    def test_as_an_event_it_equals_the_repairable_item_that_it_describes(self):
        rest = "mission 1 y\nevent B { rate = 1e-5 /h, test = 5 mo }\ngate top = A and B\n"
        chain = "markov A { start = up, down = out, up -> out at 1e-4 /h, out -> up at 0.1 /h }"
        a, b = (
            rgraph.pfd(rgraph.loads(rest + text))
            for text in (chain, "event A { rate = 1e-4 /h, repair = 10 h }")
        )
        assert (a.pfd_avg, a.pfh) == close((b.pfd_avg, b.pfh))

    def test_a_chain_that_may_never_fail(self):
        text = "markov m { start = a, down = b, a -> b at 1 /h, a -> safe at 3 /h }"
        result = rgraph.markov(rgraph.loads(text))
        assert (result.unavailability, result.mttf) == (close(0.25), math.inf)
        assert result.mean_up_time is None


class TestReliability:
    def test_a_vote(self):
        model = rgraph.loads("event A, B, C { rate = 1e-3 /h }\ngate top = atleast(2, A, B, C)")
        result = rgraph.reliability(model, at=["500 h", "50000 h"])
        expected = [3 * math.exp(-2 * x) - 2 * math.exp(-3 * x) for x in (0.5, 50)]
        assert [point.reliability for point in result.over_time] == close(expected)
        assert result.mttf == close(5000 / 6)

    @pytest.mark.parametrize("shape", [0.1, 0.47, 1, 3, 20])
    def test_weibull_mttf(self, shape):
        model = single(f"wear = weibull(shape = {shape}, scale = 1000 h)")
        assert rgraph.reliability(model).mttf == close(1000 * math.gamma(1 + 1 / shape))

    def test_a_system_that_may_last_forever(self):
        text = "event A { rate = 1 /h }\nevent K { probability = 0.5 }\ngate top = A "
        assert rgraph.reliability(rgraph.loads(text + "and K")).mttf == math.inf
        assert rgraph.reliability(rgraph.loads(text + "or K")).mttf == close(0.5)

    def test_repair_is_followed_unless_it_is_left_out(self):
        model = rgraph.loads("event A, B { rate = 1e-3 /h, repair = 10 h }\ngate top = A and B")
        assert rgraph.reliability(model).mttf == close(51_500)
        assert rgraph.reliability(model, ignore_repair=True).mttf == close(1500)


def test_ignoring_repair_keeps_the_chance_of_being_down_from_the_start():
    event = "event A { rate = 1e-3 /h, repair = 8 h, initial_probability = 0.5 }\ngate top = A"
    result = rgraph.reliability(rgraph.loads(event), at="100 h", ignore_repair=True)
    assert result.over_time[0].reliability == pytest.approx(0.5 * math.exp(-0.1))
    assert result.mttf == pytest.approx(500)
