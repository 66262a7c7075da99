"""A measure's own matrix form changes the speed alone, and vectorSpec refuses one that changes more."""

import pickle
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from unittest.mock import patch

import numpy as np
import pytest

from sdp_contracts import (
    Grid,
    IllPosedProblem,
    MalformedProblem,
    NondeterministicProblem,
    Problem,
    audit,
    check,
    measure,
    measures,
    solve,
)
from sdp_contracts.model import Objective
from tests.support import Lists, ladder, mean, refusal

pytestmark = pytest.mark.usefixtures("brief_advice")


def power_mean(values, power=0.5):
    return sum(p * v**power for v, p in values.items()) ** (1 / power)


def power_means(values, probs, power=0.5):
    return (probs * values**power).sum(axis=1) ** (1 / power)


PLAIN, QUICK = (
    measure(power_mean, domain=(0, None)),
    measure(power_mean, domain=(0, None), matrix=power_means),
)


def walk(meas, size=12, **members):
    """Rows of one to three outcomes. The last state is a dead end, whose value no measure may see."""

    def step(self, t, x, y):
        width = 1 + (x + y) % 3
        return [((x + y + w) % size, 1 / width) for w in range(width)]

    defaults = {
        "states": lambda self, t: range(size),
        "initial_states": lambda self: [0, 1],
        "controls": lambda self, t, x: range(3 * (x < size - 1)),
        "reward": lambda self, t, x, y, z: -5 if z == size - 1 and t < 2 else 1.5 + z % 5 - y / 2,
    }
    return ladder(step=step, meas=meas, **defaults | members)


def values_of(problem):
    solution = solve(problem)
    return [*solution.to_columns(every_control=True)["value"], *solution.to_columns()["value"]]


@pytest.mark.parametrize(
    "use",
    [
        lambda meas: meas,
        lambda meas: partial(meas, power=-2),
        lambda meas: 0.25 * meas + 0.75 * measures.cvar(0.5),
        lambda meas: [measures.worst_case, meas, measures.expected_value],
    ],
)
@pytest.mark.parametrize("members", [{}, {"reward": ..., "cost": lambda self, t, x, y, z: 1.5 + z % 4 + y}])
def test_it_gives_the_plain_functions_values(use, members):
    problem = walk(use(QUICK), **members)()
    assert values_of(problem) == pytest.approx(values_of(walk(use(PLAIN), **members)()), rel=1e-12)
    assert check(problem, profile="quick")["vectorSpec"].cases > 0


def test_the_solver_asks_the_plain_function_about_a_sample_only():
    problem = walk(QUICK, 2000, initial_states=lambda self: range(1900))()
    with patch.object(Objective, "measure", autospec=True, side_effect=Objective.measure) as plain:
        solve(problem)
    assert 0 < plain.call_count < 100


def test_between_grid_points_and_through_a_pickle():
    def make(meas):
        grid = Grid([0, 1, 2], interpolate=True)
        return solve(ladder(meas=meas, states=lambda self, t: grid, reward=lambda *case: 2.0 * case[4] + 1)())

    quick = make(pickle.loads(pickle.dumps(QUICK)))
    assert quick.control_values(0, 0.3) == pytest.approx(make(PLAIN).control_values(0, 0.3))


def test_with_no_probabilities_the_outcomes_count_alike():
    average = measure(lambda values: sum(values) / len(values), matrix=lambda v, p: (v * p).sum(axis=1))
    problem = ladder(NondeterministicProblem, meas=average, horizon=1, reward=lambda *case: 1.0 * case[4])
    assert solve(problem()).value(0, 1) == 1.5


def test_exact_problems_stay_exact():
    step = {"step": lambda self, t, x, y: {0: Fraction(1, 3), 1: Fraction(2, 3)}, "horizon": 1}
    meas = measure(mean, matrix=lambda v, p: (v * p).sum(axis=1))
    assert solve(ladder(meas=meas, **step)()).value(0, 0) == Fraction(4, 3)


def ignores_probs(values, probs):
    return np.sqrt(values).mean(axis=1) ** 2


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (partial(power_means, power=0.4), "but its matrix form gives"),
        (lambda v, p: (p * v**0.5).sum() ** 2, r"returned an array of shape \(\)"),
        (lambda v, p: (p * v**0.5).sum(axis=0) ** 2, "returned an array of shape"),
        (lambda v, p: np.full(len(v), np.nan), "gives nan"),
        (lambda v: v, "raised TypeError"),
        (lambda v, p: (np.sqrt(v) @ p[0]) ** 2, "but its matrix form gives"),
        (ignores_probs, "but its matrix form gives"),
    ],
)
def test_a_wrong_one_is_refused(matrix, words):
    meas = measure(power_mean, domain=(0, None), matrix=matrix)
    problem = ladder(meas=meas, reward=lambda *case: 1.0 + case[4])
    for failure in refusal(problem), *audit(meas, profile="quick").failures[:1]:
        assert failure.law == "vectorSpec" and failure.location.path == __file__
        assert re.search(words, failure.message)
    assert not audit(meas, profile="quick").ok


def test_one_that_is_wrong_only_on_the_problems_own_values():
    meas = measure(power_mean, matrix=lambda v, p: power_means(np.minimum(v, 5000), p))
    with pytest.raises(IllPosedProblem, match=r"(?s)vectorSpec.*hands it these values after step\(t="):
        solve(ladder(meas=meas, reward=lambda *case: 1000.0 * case[4] + 1)())


@pytest.mark.parametrize(
    "matrix",
    [lambda v, p: (np.minimum(v, 1e4) * p).sum(axis=1), lambda v, p: (v * p * (p > 1e-4)).sum(axis=1)],
)
def test_an_audit_tries_large_values_and_rare_ones(matrix):
    report = audit(measure(mean, matrix=matrix), profile="quick")
    assert [failure.law for failure in report.failures] == ["vectorSpec"]
    assert "Safe for backwards induction: no, its matrix form is another measure." in report.notes


def test_an_audit_tries_padding():
    meas = measure(lambda d: min(d), matrix=lambda v, p: np.where((p > 0).all(axis=1), v.min(axis=1), 0))
    assert [failure.law for failure in audit(meas, profile="quick").failures] == ["vectorSpec"]
    assert audit(QUICK, profile="quick")["vectorSpec"].cases > 0
    assert "vectorSpec" not in audit(PLAIN, profile="quick")


def test_values_outside_the_domain_are_still_meas_specs_concern():
    failure = refusal(ladder(meas=QUICK, reward=lambda *case: case[4] - 0.5))
    assert failure.law == "measSpec" and "outside the measure's domain" in failure.message


@dataclass(frozen=True)
class PowerMean:
    power: float = 0.5

    def rows(self, values, probs):
        return power_means(values, probs, self.power)

    @measure(domain=(0.01, 100), matrix=rows)
    def __call__(self, values):
        return power_mean(values, self.power)


@pytest.mark.parametrize("target", [measure(QUICK, domain=(0.01, 100)), PowerMean(), PowerMean])
def test_parameters_reach_both_forms(target):
    report = audit(target, vary={"power": [-1, 0.3]})
    assert report.ok and report["vectorSpec"].cases > 0


def test_where_it_makes_no_sense():
    with pytest.raises(TypeError, match="matrix must be a function"):
        measure(mean, matrix=np.eye(2))
    with pytest.raises(MalformedProblem, match="fit in no matrix"):
        ladder(Problem, monad=Lists(), meas=measure(min, matrix=power_means), step=lambda *_: (0,))()
