"""Distributions from SciPy, and independent draws."""

import math

import pytest
from scipy import stats

from sdp_contracts import LimitExceeded, SimpleProb, options


def test_a_cut_tail_is_added_to_its_end_point():
    found = SimpleProb.from_scipy(stats.poisson(1), tail=0.05)
    assert dict(found) == pytest.approx({0: 1 / math.e, 1: 1 / math.e, 2: 0.5 / math.e, 3: 1 - 2.5 / math.e})
    assert {type(w) for w in found} == {int}


def test_a_heavy_tail_is_cut_or_refused_without_a_long_wait():
    found = SimpleProb.from_scipy(stats.zipf(4), tail=1e-12)
    assert len(found) > 5000 and found[2] == pytest.approx(90 / math.pi**4 / 2**4)
    with options(max_states=10_000), pytest.raises(LimitExceeded, match="larger tail"):
        SimpleProb.from_scipy(stats.zipf(1.5))


def test_each_point_takes_the_mass_nearest_to_it():
    assert dict(SimpleProb.from_scipy(stats.uniform(0, 10), points=[1, 3, 9])) == pytest.approx(
        {1: 0.2, 3: 0.4, 9: 0.4}
    )
    assert dict(SimpleProb.from_scipy(stats.randint(0, 10), points=[0, 9])) == pytest.approx({0: 0.5, 9: 0.5})


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ((stats.norm(),), "needs points"),
        ((stats.poisson,), "parameters"),
        ((stats.poisson(-1),), "valid"),
        (([1],), "SciPy"),
    ],
)
def test_bad_input_names_its_cause(given, words):
    with pytest.raises((TypeError, ValueError), match=words):
        SimpleProb.from_scipy(*given)


def mean(distribution):
    return sum(v * p for v, p in distribution.items())


@pytest.mark.parametrize(
    ("dist", "only"),
    [(stats.geom(1), 1), (stats.poisson(0), 0), (stats.binom(5, 1), 5), (stats.geom(1, 2), 3)],
)
def test_a_certain_outcome_is_the_only_one(dist, only):
    assert dict(SimpleProb.from_scipy(dist)) == {only: 1}


@pytest.mark.parametrize(
    ("dist", "expected"),
    [
        (stats.rv_discrete(values=([-0.1, 0.05, 0.2], [0.2, 0.3, 0.5]))(loc=1), 1.095),
        (stats.rv_discrete(values=([-0.1, 0.05, 0.2], [0.2, 0.3, 0.5])), 0.095),
        (stats.poisson(3, loc=0.1), 3.1),
        (stats.poisson(mu=3, loc=-1e7), 3 - 1e7),
        (stats.poisson(2e7), 2e7),
        (stats.skellam(3, 4), -1),
    ],
)
def test_a_shifted_or_far_off_distribution_keeps_its_mean(dist, expected):
    found = SimpleProb.from_scipy(dist)
    assert mean(found) == pytest.approx(expected, rel=1e-9, abs=1e-6) and len(found) < 60_000


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="this SciPy has no discrete ones of the new style")
def test_distributions_of_the_new_style():
    assert mean(SimpleProb.from_scipy(stats.make_distribution(stats.poisson)(mu=3))) == pytest.approx(3)
    assert mean(SimpleProb.from_scipy(stats.Binomial(n=10, p=0.5), range(0, 11, 2))) == pytest.approx(5)
    cut = stats.truncate(stats.Normal(mu=50, sigma=5), lb=40, ub=60)
    middle = math.erf(0.1 / math.sqrt(2)) / math.erf(2 / math.sqrt(2))
    assert SimpleProb.from_scipy(cut, range(40, 61))[50] == pytest.approx(middle)


@pytest.mark.parametrize("loc", [0, 0.1])
def test_what_lies_halfway_between_two_points_is_shared(loc):
    points = [loc + k for k in range(0, 80, 2)]
    assert mean(SimpleProb.from_scipy(stats.poisson(20, loc), points)) == pytest.approx(20 + loc)
    coin = stats.rv_discrete(values=([0.5, 2], [0.5, 0.5]))
    assert dict(SimpleProb.from_scipy(coin, [0, 1, 2])) == {0: 0.25, 1: 0.25, 2: 0.5}


@pytest.mark.parametrize(("dist", "share"), [(stats.norm(100, 20), "99%"), (stats.randint(-50, 50), "50%")])
def test_points_that_miss_the_probability_are_warned_of(dist, share):
    with pytest.warns(UserWarning, match=f"{share} of the probability") as caught:
        SimpleProb.from_scipy(dist, points=range(50))
    assert caught[0].filename == __file__


def test_a_product_multiplies():
    assert dict(SimpleProb.product({0: 0.25, 1: 0.75}, [("a", 0.5), ("b", 0.5)])) == {
        (0, "a"): 0.125,
        (0, "b"): 0.125,
        (1, "a"): 0.375,
        (1, "b"): 0.375,
    }
