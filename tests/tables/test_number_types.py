"""The type that a number is listed in, or that arrays compute in, does not change a model's value."""

from typing import NamedTuple

import numpy as np
import pytest

from sdp_contracts import DeterministicProblem, Grid, StochasticProblem, check, solve, vectorized
from tests.support import ladder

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
