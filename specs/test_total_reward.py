"""When the nested value is the measure of the total reward.

The example and its figures are from N. Brede and N. Botta, "On the correctness of monadic backward
induction", Journal of Functional Programming 31, 2021, Figure 2 and section 4.2.
"""

import math
import operator

import pytest

from sdp_contracts import NondeterministicProblem, Status, ValueAlgebra, check, evaluate, measures

TOTAL_REWARD_LAWS = ["measPureSpec", "measJoinSpec", "measPlusSpec"]


class Climate(NondeterministicProblem[str, str]):
    horizon, meas = 3, measures.total

    def states(self, t):
        return ["Good", "Bad"]

    def controls(self, t, x):
        return ["High", "Low"]

    def step(self, t, x, y):
        return [x] if (x, y) in (("Good", "Low"), ("Bad", "High")) else ["Good", "Bad"]

    def reward(self, t, x, y, x_next):
        return 2 * (x_next == "Good") + (y == "Low")


class Multiplying(Climate):
    values = ValueAlgebra(1, operator.mul, operator.le)


def high_low_high(t, x):
    return ["High", "Low", "High"][t]


def broken(problem):
    report = check(problem, profile="quick")
    assert report.ok and all(
        report[law].status in (Status.SAMPLED, Status.FAILED) for law in TOTAL_REWARD_LAWS
    )
    return [law for law in TOTAL_REWARD_LAWS if report[law].status is Status.FAILED]


@pytest.mark.parametrize("method", ["tabulated", "reference"])
def test_under_the_sum_the_nested_value_is_not_the_total(method):
    solution = evaluate(Climate(), high_low_high, method)
    totals = sorted(path.total_reward for path in solution.trajectories("Good"))
    assert (solution.value(0, "Good"), totals, sum(totals)) == (13, [1, 3, 5, 5, 7], 21)


def test_the_law_that_it_breaks_is_the_one_of_adding():
    assert broken(Climate) == ["measPlusSpec"]


def test_where_values_multiply_it_keeps_all_three_and_the_two_agree():
    assert broken(Multiplying) == []
    solution = evaluate(problem := Multiplying(), high_low_high)
    products = [
        math.prod(map(problem.reward, range(3), path.states, path.controls, path.states[1:]))
        for path in solution.trajectories("Good")
    ]
    assert solution.value(0, "Good") == sum(products) == 12  # only Good, Good, Good, Good pays at every step
