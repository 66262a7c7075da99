"""A difference of rounding alone refuses nothing, and a real one is not taken for rounding."""

import math
import operator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from sdp_contracts import (
    BadControl,
    DeterministicProblem,
    SimpleProb,
    ValueAlgebra,
    check,
    constraint,
    evaluate,
    measures,
    solve,
    vectorized,
    verify,
)
from sdp_contracts.base.rounding import nearly_equal
from tests.support import Buy, Sell, ladder, refusal


@pytest.mark.parametrize(
    ("a", "b", "size", "same"),
    [
        (0.1 + 0.2, 0.3, 0, True),
        (np.float32(0.3), 0.3, 0, True),
        (math.inf, math.inf, 0, True),
        (math.sin(math.pi), 0, 1, True),
        (Buy(0.1 + 0.2), (0.3,), 0, True),
        (math.sin(math.pi), 0, 1e-20, False),
        (1 + 1e-11, 1, 0, False),
        (math.inf, -math.inf, 0, False),
        (math.inf, 1e308, 0, False),
        (math.nan, math.nan, 0, False),
        (1e308, 10**400, 0, False),
        (0.5, "0.5", 0, False),
        (Buy(0.1 + 0.2), Sell(0.3), 0, False),
    ],
)
def test_the_rule(a, b, size, same):
    assert nearly_equal(a, b, size) == nearly_equal(b, a, size) == same


def choosing(controls, **members):
    defaults = {"controls": lambda *_: controls, "step": lambda self, t, x, y: x}
    defaults["reward"] = lambda self, t, x, y, z: controls.index(y)
    return ladder(DeterministicProblem, horizon=1, **defaults | members)()


@pytest.mark.parametrize(
    ("controls", "y", "place"),
    [
        (np.linspace(0, 1, 11).tolist(), 0.3, 3),
        (np.linspace(0, 1, 11).tolist(), np.float32(0.7), 7),
        ([1, 0], 0.3 - 0.1 - 0.2, 1),
        ([2, 3], (0.1 + 0.2) * 10, 1),
        (["wait", Buy(0.3)], (0.1 + 0.2,), 1),
        ([1e-9, 1e-8, 1e9], 1e-8 * (1 + 1e-15), 1),
        ([0.3, 0.1 + 0.2], 0.1 + 0.2, 1),
    ],
)
def test_a_policy_may_miss_a_control_by_rounding(controls, y, place):
    problem = choosing(controls)
    assert evaluate(problem, lambda t, x: y).value(0, 0) == place
    assert verify(problem, policy=lambda t, x: y).ok == (place == len(controls) - 1)


@pytest.mark.parametrize(
    ("controls", "y"),
    [([0.3], 0.3 + 1e-9), ([0, 1e-20], 5e-21), ([0.01, 1e12], 0.02), ([Buy(0.3)], Sell(0.3))],
)
def test_but_not_by_more(controls, y):
    with pytest.raises(BadControl, match="not one of the controls"):
        evaluate(choosing(controls), lambda t, x: y)


def test_a_closed_control_is_named_though_it_is_missed_by_rounding():
    problem = choosing([0.1, 0.3], small=constraint(lambda self, t, x, y: y < 0.2))
    with pytest.raises(BadControl, match="fails the constraint small"):
        evaluate(problem, lambda t, x: 0.1 + 0.2)


@pytest.mark.parametrize(
    "meas",
    [measures.cvar(0.5), measures.expected_value, measures.entropic(0.01), measures.mean_semideviation(1)],
)
def test_an_algebra_of_floats_is_the_problem_with_a_discount(meas):
    problem = ladder(meas=meas, values=ValueAlgebra(0, lambda now, later: now + 0.9 * later, operator.le))()
    assert solve(problem).value(0, 0) == pytest.approx(solve(ladder(meas=meas, discount=0.9)()).value(0, 0))
    assert check(problem, profile="quick").ok


class Pair(NamedTuple):
    health: float
    cost: float


@dataclass(frozen=True)
class Record:
    health: float
    cost: float

    def __iter__(self):
        return iter((self.health, self.cost))


def treatment(make, rank, tilt=0):
    """Treating buys 0.1 of health for 5,000, which at 50,000 a unit is a tie but for rounding."""

    def meas(self, values):
        health, cost = np.array([p * np.array([*value]) for value, p in values.items()]).sum(0).tolist()
        return make(health - tilt * np.ptp([value.health for value in values]), cost)

    return ladder(
        values=ValueAlgebra(
            make(0.0, 0.0),
            lambda a, b: make(*(p + 0.97 * q for p, q in zip(a, b, strict=True))),
            lambda a, b: rank(*a) <= rank(*b),
        ),
        step=lambda self, t, x, y: {0: 0.9, 1: 0.1} if x == 0 else {0: 0.2, 1: 0.8},
        reward=lambda self, t, x, y, z: make(0.85 * (z == 0) + 0.1 * y, 5000.0 * y + 123.4 * x),
        meas=meas,
    )


RANKS = pytest.mark.parametrize(
    "rank", [lambda q, c: 50_000 * q - c, lambda q, c: (q, -c)], ids=["net", "lexical"]
)


@RANKS
@pytest.mark.parametrize("make", [Pair, Record])
def test_values_with_parts_are_forgiven_their_rounding(make, rank):
    assert check(treatment(make, rank), profile="quick").failures == []


@RANKS
def test_and_a_measure_of_them_that_really_falls_is_not(rank):
    assert refusal(treatment(Pair, rank, tilt=3)).law == "measMon"


def test_an_infinite_state_is_a_state():
    """Looking costs 0.25. Look once, and again after an offer of 12: 0.25 + (10 + 0.25 + 11) / 2."""
    problem = ladder(
        horizon=2, states=..., step=..., reward=...,
        initial_states=lambda self: [math.inf],
        noise=lambda self, t, x, y: {10: 0.5, 12: 0.5},
        transition=lambda self, t, x, y, offer: min(x, offer) if y else x,
        cost=lambda self, t, x, y, offer, z: 0.25 * y,
        terminal_cost=lambda self, x: min(x, 20),
    )()  # fmt: skip
    assert solve(problem).value(0, math.inf) == 10.875 and check(problem, profile="quick").ok


def batches(count):
    reward = vectorized(lambda self, t, x, y, z: -count(x, y))
    return ladder(
        DeterministicProblem, states=lambda self, t: range(4), step=lambda s, t, x, y: x, reward=reward
    )


@pytest.mark.parametrize(
    "count",
    [
        lambda x, y: np.ceil((x + 1) / y).astype(int),
        lambda x, y: np.minimum(np.floor((x + 1) / y).astype(np.int32), 9),
        lambda x, y: np.maximum(np.round(0 * x / y).astype(int), 0),
        lambda x, y: (1e30 * y).astype(int) / 2,
        lambda x, y: 0.5 * np.int64(np.ceil((x + 1) / y)),
    ],
)
def test_what_no_integer_can_hold_is_not_cast_to_one(count):
    failure = refusal(batches(count))
    assert failure.law == "vectorSpec" and "cannot hold it" in failure.message


@pytest.mark.parametrize(
    "count",
    [
        lambda x, y: np.where(y > 0, np.ceil(x / y).astype(int), 9),
        lambda x, y: np.where(np.isfinite(x / y), np.int64(x / y), 9),
        lambda x, y: np.fmin(x / y, 9).astype(int),
    ],
)
def test_a_cast_whose_result_is_discarded_is_no_fault(count):
    assert solve(batches(count)()).value(0, 2) == -6


ROW = {0: 0.6667, 1: 0.1667, 2: 0.1667}


def test_a_printed_row_is_told_to_be_normalized_and_then_passes():
    for step in lambda *_: ROW, lambda *_: SimpleProb(ROW):
        assert "SimpleProb.normalized" in refusal(ladder(step=step)).message
    assert "normalized" not in refusal(ladder(step=lambda *_: {0: 0.5, 1: 0.25})).message
    solution = solve(ladder(horizon=1, step=lambda *_: SimpleProb.normalized(ROW))())
    assert solution.value(0, 0) == pytest.approx(2 * 0.5001 / 1.0001)


def test_normalizing():
    assert SimpleProb.normalized(pd.Series({"a": 30, "b": 10, "c": 0})) == {"a": 0.75, "b": 0.25}
    assert SimpleProb.normalized([(0, Fraction(1)), (1, 1), (1, 1)]) == {0: Fraction(1, 3), 1: Fraction(2, 3)}
    with pytest.raises(TypeError, match=r"0.2 is not a pair.*zip"):
        SimpleProb.normalized([0.2, 0.3])
    for weights in {}, {0: 0}, {0: 2, 1: -1}, {0: math.nan}, {0: "1"}:
        with pytest.raises(ValueError, match="weight"):
            SimpleProb.normalized(weights)
