"""Sound code that is neither to crash nor to be refused, and rounding that is no fault."""

import collections
import dataclasses
import math
from fractions import Fraction

import icontract
import numpy as np
import pydantic
import pytest

from sdp_contracts import (
    BadControl,
    DeterministicProblem,
    MalformedProblem,
    SimpleProb,
    ValueAlgebra,
    check,
    evaluate,
    measures,
    solve,
)
from sdp_contracts.text.markup import all_digits
from tests.support import Buy, Sell, ladder, refusal

both_solvers = pytest.mark.parametrize("method", ["tabulated", "reference"])


@pytest.mark.parametrize(
    "decorate",
    [
        lambda cls: icontract.invariant(lambda self: self.price > 0)(dataclasses.dataclass(cls)),
        pydantic.dataclasses.dataclass,
    ],
)
def test_decorated_classes(decorate):
    @decorate
    class Priced(ladder(DeterministicProblem)):
        price: int = 1

        def reward(self, t, x, y, x_next):
            return self.price

    assert solve(Priced(price=2)).value(0, 0) == 6


@pytest.mark.parametrize(
    "kind", [collections.OrderedDict, collections.Counter, lambda d: collections.defaultdict(float, d)]
)
def test_any_mapping_with_numpy_values(kind):
    def step(self, t, x, y):
        return kind({np.int64(x): np.float32(1)})

    step.__annotations__["return"] = type(step(None, 0, 0, 0))[int, float]
    assert solve(ladder(step=step)()).value(0, 1) == 6


def test_a_counter_may_hold_probabilities():
    def step(self, t, x, y) -> collections.Counter[int]:
        return collections.Counter({x: 0.5, 1: 0.5} if x != 1 else {1: 1.0})

    assert solve(ladder(step=step)()).value(0, 1) == 6


@both_solvers
def test_numpy_and_tuple_controls_together(method):
    problem = ladder(
        DeterministicProblem,
        controls=lambda self, t, x: [np.int64(0), (1, 1)],
        step=lambda self, t, x, y: x,
        reward=lambda self, t, x, y, z: int(isinstance(y, tuple)),
    )()
    assert (
        solve(problem, method).value(0, 0) == evaluate(problem, lambda t, x: (1, 1), method).value(0, 0) == 3
    )


def test_a_policy_that_changes_its_answer_or_gives_a_lookalike_is_refused():
    answers = iter([0, 1, 1] * 1000)
    with pytest.raises(BadControl, match="asked again"):
        evaluate(ladder(horizon=1, states=lambda self, t: [2])(), lambda t, x: next(answers))
    buying = ladder(
        DeterministicProblem, controls=lambda *_: [Buy(1)], step=lambda *_: 0, reward=lambda *_: 1
    )()
    with pytest.raises(BadControl, match="not one of the controls"):
        evaluate(buying, lambda t, x: Sell(1))


def test_a_very_long_fraction_is_written_in_full():
    assert all_digits(Fraction(1, 10**5000)) == "1/1" + "0" * 5000


def test_a_misspelt_override_is_caught_in_a_subclass():
    class Dearer(ladder()):
        def rewards(self, t, x, y, x_next):
            return 0

    with pytest.raises(MalformedProblem, match="Did you mean `reward`"):
        Dearer()


def test_a_tail_written_as_one_less_the_sum_is_sound():
    assert solve(ladder(step=lambda self, t, x, y: [(x, 0.5), (x, 0.5 + 2e-16), (0, -2e-16)])()).value(
        0, 1
    ) == pytest.approx(6)
    assert refusal(ladder(step=lambda self, t, x, y: [(x, 1 + 1e-6), (0, -1e-6)])).law == "probSpec"


def test_totals_that_differ_by_the_order_of_addition_are_one():
    gains = [0.1, 0.7, 1 / 3]
    problem = ladder(
        horizon=12, step=lambda *_: dict.fromkeys(range(3), 1 / 3), reward=lambda self, t, x, y, z: gains[z]
    )()
    exact = {
        i * Fraction(1, 10) + j * Fraction(7, 10) + (12 - i - j) * Fraction(1, 3)
        for i in range(13)
        for j in range(13 - i)
    }
    assert len(solve(problem).total_reward_distribution(0)) == len(exact)


def test_float32_meets_a_quantile_at_its_boundary():
    assert measures.quantile(0.7)(SimpleProb({1: np.float32(0.7), 2: np.float32(0.3)})) == 1


def test_values_that_compound_raise_no_false_alarm():
    make = ladder(
        horizon=80,
        discount=1.5,
        expected_warnings={"discount-above-one"},
        reward=lambda self, t, x, y, z: math.sin(x + z + y),
    )
    assert check(make, profile="quick").ok


def gamble(leq):
    return ladder(
        horizon=1,
        meas=measures.cvar(0.1),
        values=ValueAlgebra(0, lambda a, b: a + b, leq),
        step=lambda self, t, x, y: {0: 0.5, 2: 0.5} if y else {1: 1},
        reward=lambda self, t, x, y, z: [-3, 10, 1000][z],
    )


def test_a_shipped_measure_follows_a_reversed_order_and_is_refused_under_any_other():
    assert solve(gamble(lambda a, b: a >= b)()).control_values(0, 0) == pytest.approx({0: 10, 1: 1000})
    second_first = ValueAlgebra(
        (0, 0), lambda a, b: (a[0] + b[0], a[1] + b[1]), lambda a, b: a[::-1] <= b[::-1]
    )
    pairs = ladder(meas=measures.quantile(0.1), values=second_first, reward=lambda self, t, x, y, z: (z, -z))
    assert "Python's own <" in check(pairs, profile="quick")["measSpec"].message
