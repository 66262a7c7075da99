"""The shipped measures, against figures worked by hand. `specs/` has their laws."""

import math
import pickle

import numpy as np
import pytest

from sdp_contracts import FuzzySet, MalformedProblem, SimpleProb, audit, measure, monads
from sdp_contracts import measures as m

LOTTERY = SimpleProb({10: 0.5, 0: 0.1, 4: 0.4})


@pytest.mark.parametrize(
    ("meas", "values", "expected"),
    [
        (m.expected_value, LOTTERY, 6.6),
        (m.worst_case, SimpleProb({-9: 0, 1: 1}), 1),
        (m.best_case, LOTTERY, 10),
        (m.cvar(0.25), LOTTERY, 0.15 * 4 / 0.25),
        (m.cvar(1), LOTTERY, 6.6),
        (m.cvar(1e-12), LOTTERY, 0),
        (m.quantile(0), LOTTERY, 0),
        (m.quantile(0.5), LOTTERY, 4),
        (m.quantile(0.51), LOTTERY, 10),
        (m.quantile(0.8), SimpleProb({1: 0.7, 2: 0.1, 3: 0.2}), 2),
        (m.quantile(1), SimpleProb({1: 1 - 1e-15, 2: 1e-15}), 2),
        (m.entropic(0.5), LOTTERY, -2 * math.log(0.1 + 0.4 * math.exp(-2) + 0.5 * math.exp(-5))),
        (m.entropic(1e-15), LOTTERY, 6.6),
        (m.entropic(1), SimpleProb({-1e6: 0.5, 1e6: 0.5}), -1e6 + math.log(2)),
        (m.entropic(1), SimpleProb({0: 1e-30, 1e3: 1.0}), 30 * math.log(10)),
        (m.hurwicz(0.3), LOTTERY, 3),
        (m.mean_semideviation(0.5), LOTTERY, 6.6 - 0.5 * (0.1 * 6.6 + 0.4 * 2.6)),
        (m.distortion(math.sqrt), LOTTERY, 4 * (0.5**0.5 - 0.1**0.5) + 10 * (1 - 0.5**0.5)),
        (m.total_variation(0.2), LOTTERY, 0.4 * 4 + 0.3 * 10),
        (m.total_variation(0.6), LOTTERY, 0.3 * 4),
        (0.7 * m.expected_value + m.best_case * np.float64(0.3), LOTTERY, 0.7 * 6.6 + 3),
        (m.total, (1, 1, 4), 6),
        (m.average, (1, 1, 4), 2),
        (m.optimistic, FuzzySet({0: 0.4, 5: 1, 10: 0.6}), 5 + 0.6 * 5),
        (m.pessimistic, FuzzySet({0: 0.4, 5: 1, 10: 0.6}), 5 - 0.4 * 5),
    ],
    ids=repr,
)
def test_value(meas, values, expected):
    weights = list(values.values()) if hasattr(values, "values") else values
    vectorised = meas._traits.matrix(np.array([list(values)], float), np.array([weights], float))[0]
    copy = pickle.loads(pickle.dumps(meas))
    assert [meas(values), vectorised, copy(values)] == pytest.approx([expected] * 3, rel=1e-12)


@pytest.mark.parametrize(
    ("make", "argument", "words"),
    [
        *((m.cvar, bad, "alpha must be") for bad in (0, 95, math.nan, "0.1", True)),
        (m.quantile, -0.1, "q must be"),
        (m.entropic, 0, "above 0"),
        (m.hurwicz, 2, "at most 1"),
        (m.mean_semideviation, 1.5, "at most 1"),
        (m.total_variation, -1, "radius must be"),
        (m.distortion, lambda u: u / 2, r"g\(1\) = 1"),
        (m.distortion, lambda u: u + math.sin(2 * math.pi * u), "must not fall"),
        (lambda k: k * m.worst_case, -1, "weight must be"),
        (lambda other: m.expected_value + other, m.average, "different kinds of uncertainty"),
        (lambda domain: measure(domain=domain), (1, 0), "low < high"),
    ],
)
def test_bad_parameters(make, argument, words):
    with pytest.raises(ValueError, match=words):
        make(argument)


def test_a_measure_on_a_monad_that_it_does_not_fit():
    with pytest.raises(MalformedProblem, match=r"cvar\(0.5\) measures a SimpleProb"):
        audit(m.cvar(0.5), monads.nondeterministic)
    with pytest.raises(TypeError, match="measures a SimpleProb"):
        m.expected_value((1, 2))


def test_simple_prob():
    d = SimpleProb([("a", 0.25), ("b", 0.5), ("a", 0.25), ("c", 0)])
    assert (d.support, d.probs, list(d.items())) == (("a", "b"), (0.5, 0.5), [("a", 0.5), ("b", 0.5)])
    assert {d} == {SimpleProb({"b": 0.5, "a": 0.5})}
    with pytest.raises(TypeError):
        d["a"] = 1
    with pytest.raises(ValueError, match=r"sum to 0\.5"):
        SimpleProb({"a": 0.5})
