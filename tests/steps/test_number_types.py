"""The type that a number is listed in, or that arrays compute in, does not change a model's value."""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest

from sdp_contracts import (
    DeterministicProblem,
    Grid,
    SimpleProb,
    StochasticProblem,
    check,
    options,
    solve,
    vectorized,
)
from tests.support import ladder, refusal

SMALL = np.array([0, 50, 100], np.int8)


class Lot(NamedTuple):
    size: int


def one_step(base=DeterministicProblem, /, **members):
    stay = {"horizon": 1, "controls": lambda self, t, x: [0], "step": lambda self, t, x, y: x}
    return ladder(base, **stay | members)


def best(cls, x):
    assert check(cls).ok
    return solve(cls()).value(0, x)


@pytest.mark.parametrize("decorate", [lambda f: f, vectorized], ids=["plain", "vectorized"])
class TestSmallIntegers:
    def test_as_controls(self, decorate):
        reward = decorate(lambda self, t, x, y, x_next: 2 * y)
        assert best(one_step(controls=lambda self, t, x: SMALL, reward=reward), 0) == 200

    def test_as_states_of_a_declared_type(self, decorate):
        reward = decorate(lambda self, t, x, y, x_next: x + x_next)
        cls = one_step(DeterministicProblem[np.int8, int], states=lambda self, t: SMALL, reward=reward)
        assert best(cls, 100) == 200

    def test_unsigned_in_a_named_tuple(self, decorate):
        reward = decorate(lambda self, t, x, y, x_next: x.size - 60)
        lots = list(map(Lot, SMALL.astype(np.uint8)))
        assert best(one_step(states=lambda self, t: lots, reward=reward), Lot(50)) == -10

    def test_as_explored_states(self, decorate):
        cls = one_step(
            states=...,
            initial_states=lambda self: [2],
            step=decorate(lambda self, t, x, y: SMALL[x]),
            reward=decorate(lambda self, t, x, y, x_next: 3 * x_next),
        )
        assert best(cls, 2) == 300

    def test_as_noise(self, decorate):
        cls = one_step(
            StochasticProblem,
            step=...,
            noise=lambda self, t, x, y: zip(SMALL, [0.5, 0.25, 0.25], strict=True),
            transition=decorate(lambda self, t, x, y, w: x),
            reward=decorate(lambda self, t, x, y, w, x_next: 4 * w),
        )
        assert best(cls, 0) == 150


def test_float32_states_are_asked_about_in_double_precision_every_time():
    reward = vectorized(lambda self, t, x, y, x_next: 3.3 * x)
    assert best(one_step(states=lambda self, t: np.float32([0.1, 0.7, 1]), reward=reward), 1.0) == 3.3


def test_whole_numbers_listed_among_floats_take_negative_powers():
    reward = vectorized(lambda self, t, x, y, x_next: x**-1)
    assert best(one_step(states=lambda self, t: [1, 1.5, 2], reward=reward), 2) == 0.5


def test_single_values_stay_numpys_all_through_a_vectorized_callback():
    grid = Grid(range(5))
    cls = one_step(
        states=lambda self, t: range(5),
        step=vectorized(lambda self, t, x, y: grid.snap(0.8 * x).astype(int)),
        is_low=vectorized(lambda self, t, x: x < 2),
        reward=vectorized(lambda self, t, x, y, x_next: x_next * ~self.is_low(t, x)),
    )
    assert best(cls, 4) == 3 and best(cls, 1) == 0
    assert type(grid.snap(np.float64(1))) is float and cls().is_low(0, 1) is True


DEBT = np.arange(80) * 10**9


def squared_debt(x):
    return DEBT[x] ** 2


def paying(reward, states=range(80), **members):
    return one_step(
        states=lambda self, t: states,
        data=SimpleNamespace(tables={"debt": DEBT, "small": np.full(80, 100, np.int8)}),
        reward=vectorized(lambda self, t, x, y, x_next: reward(self, t, x)),
        **members,
    )


@pytest.mark.parametrize(
    ("reward", "x", "words"),
    [
        (lambda self, t, x: 40 * ((x > 3) + (x > 9)), 10, "True + True is True"),
        (lambda self, t, x: 100 // (x - 7), 7, "by zero"),
        (lambda self, t, x: 100 % (x - 7), 7, "by zero"),
        (lambda self, t, x: np.divmod(100, x - 7)[0], 7, "by zero"),
        (lambda self, t, x: np.minimum(2**x, 1024), 63, "overflows"),
        (lambda self, t, x: DEBT[x] ** 2, 4, "gives 1.6e+19"),
        (lambda self, t, x: squared_debt(x), 4, "overflows"),
        (lambda self, t, x: self.data.tables["debt"][x] * 10**9, 10, "overflows"),
        (lambda self, t, x: 2 * self.data.tables["small"][x], 0, "does not fit in int8"),
        (lambda self, t, x: x + DEBT[t + 4] ** 2, 0, "overflows"),
        (lambda self, t, x: np.stack([x] * 11).prod(axis=0), 53, "overflows"),
    ],
)
def test_arithmetic_that_python_does_otherwise_is_refused_at_its_first_case(reward, x, words):
    failure = refusal(paying(reward))
    assert failure.law == "vectorSpec" and failure.witness["x"] == x and failure.location.path == __file__
    assert words in failure.message


def test_a_sum_of_truth_values_is_watched_where_the_states_are_floats():
    cls = paying(lambda self, t, x: 40 * ((x > 0.1) + (x > 0.2)), [0.0, 0.5])
    assert refusal(cls).witness["x"] == 0.5


def test_one_division_by_zero_is_found_among_many_cases_and_steps():
    cls = paying(lambda self, t, x: 100 // (x - 12_345 + 50_000 * (t - 3)), range(40_000), horizon=5)
    assert refusal(cls).witness == {"t": 3, "x": 12_345, "y": 0, "x_next": 12_345}


@pytest.mark.parametrize(
    ("reward", "x", "value"),
    [
        (lambda self, t, x: np.where(x < 10, 2**x, 1024), 79, 1024),
        (lambda self, t, x: np.where(x > 0, 100 // x, -1), 0, -1),
        (lambda self, t, x: np.where(x > 0, DEBT[7 % x], -1), 4, 3 * 10**9),
        (lambda self, t, x: np.where((x > 3) + (x > 9), 5, 0), 10, 5),
        (lambda self, t, x: 1 * (x > 3) + (x > 9), 10, 2),
        (lambda self, t, x: (1.0 * DEBT[x]) ** 2, 4, 1.6e19),
    ],
)
def test_a_slip_that_the_answer_does_not_use_is_no_fault(reward, x, value):
    assert best(paying(reward), x) == value


def test_a_step_that_is_built_again_may_round_differently():
    weights = np.random.default_rng(0).random(12)

    def reward(self, t, x, y, w, x_next):
        return np.stack([np.sqrt(x + j * y + t + w) for j in range(12)], axis=-1) @ weights

    cls = ladder(
        horizon=6,
        states=lambda self, t: range(61),
        controls=lambda self, t, x: range(61 - x),
        step=...,
        noise=lambda self, t, x, y: dict.fromkeys(range(2 + x % 3), 1 / (2 + x % 3)),
        transition=vectorized(lambda self, t, x, y, w: np.maximum(x + y - w, 0)),
        reward=vectorized(reward),
    )
    kept = solve(cls()).value(0, 60)
    with options(max_transitions=9000):
        assert solve(cls()).value(0, 60) == pytest.approx(kept, rel=1e-12)


COARSE = np.float32([0.1, 0.2, 0.7])


@pytest.mark.parametrize(
    ("noise", "mean"),
    [
        (SimpleProb.product(enumerate(COARSE), {0: 0.3, 1: 0.7}), 1.6 + 0.7),
        (SimpleProb(zip([(0,), (1,), (0,)], COARSE, strict=True)), 0.2),
    ],
    ids=["product", "merged"],
)
def test_a_distribution_made_of_valid_ones_is_valid(noise, mean):
    cls = one_step(
        StochasticProblem,
        step=...,
        noise=lambda self, t, x, y: noise,
        transition=lambda self, t, x, y, w: x,
        reward=lambda self, t, x, y, w, x_next: sum(w),
    )
    assert best(cls, 0) == pytest.approx(mean)


@pytest.mark.parametrize(
    "step",
    [
        lambda self, t, x, y: SimpleProb.product(Grid(range(3)).lottery(0.7 * x[0]), [(x[1], 1)]),
        lambda self, t, x, y: {x: 1},
    ],
)
def test_a_mapping_of_arrays_gets_advice_that_can_be_followed(step):
    def lakes(step):
        return one_step(
            StochasticProblem,
            states=lambda self, t: [(a, 0) for a in range(3)],
            step=vectorized(step),
            reward=lambda self, t, x, y, x_next: x_next[0],
        )

    message = refusal(lakes(step)).message
    assert "p * q) for a, p in first for b, q in second" in message and "np.minimum" not in message

    def advised(self, t, x, y):
        return [((a, b), p * q) for a, p in Grid(range(3)).lottery(0.7 * x[0]) for b, q in [(x[1], 1)]]

    assert best(lakes(advised), (2, 0)) == pytest.approx(1.4)
