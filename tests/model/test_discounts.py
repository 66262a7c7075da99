"""A discount for each step."""

import itertools
import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest

from sdp_contracts import DeterministicProblem, MalformedProblem, ModelWarning, check, measures, solve
from tests.support import ladder, refusal

SURVIVAL = [0.9, 0.5, 0.2]


class Annuity(DeterministicProblem):
    """Pays 1 at each of three steps, and 10 at the end."""

    horizon = 3

    def __init__(self, discount):
        self.discount = discount

    def states(self, t):
        return [0]

    def controls(self, t, x):
        return [0]

    def step(self, t, x, y):
        return x

    def reward(self, t, x, y, x_next):
        return 1

    def terminal_value(self, x):
        return 10


@pytest.mark.parametrize("method", ["tabulated", "reference"])
@pytest.mark.parametrize("discount", [SURVIVAL, np.array(SURVIVAL), SURVIVAL.__getitem__])
def test_that_at_t_multiplies_the_value_at_the_next_step(discount, method):
    solution = pickle.loads(pickle.dumps(solve(Annuity(discount), method)))
    total = pytest.approx(1 + 0.9 * (1 + 0.5 * (1 + 0.2 * 10)))
    assert solution.value(0, 0) == total and solution.best_trajectory(0).total_reward == total
    assert solution.total_reward_distribution(0) == total


def test_exact_discounts_keep_values_exact():
    assert solve(Annuity([Fraction(1, 3), 1, 0])).value(0, 0) == Fraction(5, 3)


def test_the_mean_of_the_totals_is_the_value():
    solution = solve(ladder(discount=lambda self, t: SURVIVAL[t])())
    totals = solution.total_reward_distribution(0)
    assert measures.expected_value(totals) == pytest.approx(solution.value(0, 0))


@pytest.mark.parametrize(
    ("discount", "words"),
    [
        ([0.9, 0.9], "has 2 entries, but the horizon is 3"),
        ([0.9, float("nan"), 0.9], "at step 1 is nan"),
        (lambda self, t: None, "at step 0 is None"),
        (lambda self, t: SURVIVAL[t + 1], r"discount\(t=2\) raised IndexError"),
        (lambda self: 0.9, r"discount\(self, t\)"),
        ({0: 0.9, 1: 0.9, 2: 0.9}, "a sequence"),
        ("0.9", "a sequence"),
    ],
)
def test_what_is_no_discount_is_refused(discount, words):
    with pytest.raises(MalformedProblem, match=words):
        ladder(discount=discount)()


def test_a_negative_one_is_refused_at_its_step():
    failure = refusal(ladder(discount=[0.9, 0.9, -0.5]))
    assert (failure.law, failure.witness["t"]) == ("plusMon", 2) and "-0.5 at step 2" in failure.message


def test_one_that_changes_is_refused():
    calls = itertools.count(2)
    assert refusal(ladder(discount=lambda self, t: 1 / next(calls))).law == "puritySpec"


def test_one_above_1_is_warned_of_and_scaling_is_tried():
    with pytest.warns(ModelWarning, match="at step 1 is 1.5"):
        report = check(ladder(discount=[1, 1.5, 1], meas=measures.entropic(1)), profile="quick")
    assert report["measScaleSpec"].witness["c"] == 1.5


def codes(horizon=40, **members):
    with warnings.catch_warnings(record=True, action="always") as issued:
        ladder(horizon=horizon, **members)()
    return [warning.message.code for warning in issued]


@pytest.mark.parametrize("discount", [0.035, Fraction(1, 10), 0.2, lambda self, t: 0.02 + 0.001 * t])
def test_a_rate_is_warned_of(discount):
    assert codes(discount=discount) == ["discount-is-a-rate"]


@pytest.mark.parametrize(
    "members",
    [
        {"discount": lambda self, t: 0.97**t},
        {"discount": lambda self, t: 1.05 ** -(t + 1)},
        {"discount": lambda self, t: 1 / (1 + 0.1 * t)},
        {"discount": np.round(0.96 ** np.arange(40), 3)},
        {"discount": np.cumprod(1 / np.linspace(1.02, 1.035, 40))},
        {"discount": np.cumprod(1 / np.linspace(1.015, 1.05, 40))},
        {"discount": lambda self, t: 0.7 * 0.97**t if t else 1},
        {"discount": lambda self, t: 1.035 ** -(t + 0.5)},
        {"discount": np.round(0.996 ** np.arange(40), 4)},
        {"discount": 0.9, "reward": lambda self, t, x, y, z: self.discount ** (t + 1) * z},
        {"discount": [1, Fraction(9, 10), Fraction(81, 100)], "horizon": 3},
        {"discount": 0.9, "reward": lambda self, t, x, y, z: self.discount**t * z},
        {"beta": 0.9, "discount": 0.9, "reward": lambda self, year, x, y, z: z * self.beta**year},
    ],
)
def test_factors_that_are_compounded_already_are_warned_of(members):
    assert codes(**members) == ["discount-compounded"]


@pytest.mark.parametrize(
    "members",
    [
        {"discount": 0},
        {"discount": 0.96**30},
        {"discount": SURVIVAL, "horizon": 3},
        {"discount": [0.99, 0.98, 0.96, 0.93], "horizon": 4},
        {"discount": lambda self, t: 1 - 0.01 * t},
        {"discount": lambda self, t: 0.95 - 0.01 * t},
        {"discount": lambda self, t: np.exp(-0.01 * 1.1**t)},
        {"discount": lambda self, t: np.exp(-0.06 * 1.07**t)},
        {"discount": lambda self, t: np.exp(-0.03 - 0.001 * t)},
        {"discount": [1 / 1.01, 1 / 1.02, 1 / 1.03], "horizon": 3},
        {"discount": lambda self, t: 1 / (1 + 0.0025 * t)},
        {"discount": lambda self, t: np.exp((t / 20) ** 2 - ((t + 1) / 20) ** 2)},
        {"discount": lambda self, t: 0.99 if t else 0.7},
        {"discount": lambda self, t: 0.97 * (1 - (t / 40) ** 4)},
        {"discount": lambda self, t: 1 / (1.03 + 0.001 * t)},
        {"discount": 0.9, "growth": 1.02, "reward": lambda self, t, x, y, z: self.growth**t * z},
        {"discount": 0.9, "terminal_value": lambda self, x: self.discount**x},
    ],
)
def test_survival_and_interest_that_change_are_not(members):
    assert codes(**members) == []
