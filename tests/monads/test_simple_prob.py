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


def test_a_product_multiplies():
    assert dict(SimpleProb.product({0: 0.25, 1: 0.75}, [("a", 0.5), ("b", 0.5)])) == {
        (0, "a"): 0.125,
        (0, "b"): 0.125,
        (1, "a"): 0.375,
        (1, "b"): 0.375,
    }
