"""What arrays can hide, and what a large problem does about a fault or about its size."""

import logging

import numpy as np
import pytest

from sdp_contracts import (
    DeterministicProblem,
    LimitExceeded,
    MalformedProblem,
    SdpError,
    options,
    solve,
    vectorized,
)
from tests.support import ladder, refusal


def stepping(step, **members):
    return ladder(DeterministicProblem, step=vectorized(step), **members)


def writes(self, t, x, y):
    x += y
    return np.minimum(x, 2)


@pytest.mark.parametrize(
    ("step", "law", "words"),
    [
        (lambda self, t, x, y: np.max(x), "vectorSpec", "np.maximum"),
        (lambda self, t, x, y: x * np.any(y), "vectorSpec", "in one batch with"),
        (writes, "vectorSpec", "x = x + y"),
        (lambda self, t, x, y: min(x + y, 2), "vectorSpec", "np.minimum"),
        (lambda self, t, x, y: 0 if y else x, "vectorSpec", "np.where"),
        (lambda self, t, x, y: x - y, "stepSpec", "can yield -1"),
        (lambda self, t, x, y: x / 2, "stepSpec", "can yield 0.5"),
        (lambda self, t, x, y: x * 2**62 * 4, "vectorSpec", "overflows"),
    ],
)
def test_a_mistake_is_named_at_the_users_line(step, law, words):
    failure = refusal(stepping(step))
    assert failure.law == law and words in failure.message and failure.location.path == __file__


def test_an_outcome_of_probability_zero_may_be_anything():
    step = vectorized(lambda self, t, x, y: [(x, 1), (np.log(x - 5.0), 0)])
    assert solve(ladder(step=step)()).value(0, 1) == 6


def test_states_that_cannot_be_arrays_get_a_clear_error():
    with pytest.raises(MalformedProblem, match="'low' cannot be held in an array"):
        stepping(lambda self, t, x, y: x, states=lambda self, t: ["low", "high"])()


def test_a_large_problem_is_refused_soon_after_its_first_fault():
    calls = []
    make = ladder(
        states=lambda self, t: range(100_000), step=lambda self, t, x, y: calls.append(y) or {x: 0.99994}
    )
    assert "tried do this; the rest were not tried" in refusal(make).message and len(calls) < 10_000


def test_slow_scalar_callbacks_are_announced_with_the_cure(monkeypatch, caplog):
    monkeypatch.setattr("sdp_contracts.tables.forecast.LONG", 1e-9)
    with caplog.at_level(logging.INFO, "sdp_contracts"):
        ladder()()
    (message,) = caplog.messages
    assert "Ladder has about" in message and "step and reward on arrays, with @vectorized" in message


def seasonal(reward, horizon=5):
    return stepping(lambda self, t, x, y: (x + y + t) % 3, reward=vectorized(reward), horizon=horizon)


def test_a_dropped_step_that_comes_out_differently_is_refused():
    price = np.ones(3)
    with options(max_transitions=10):
        solution = solve(seasonal(lambda self, t, x, y, z: price[z])())
    price[1] = 2
    with pytest.raises(SdpError, match="came out differently"):
        solution.best_trajectory(0)


def test_work_that_could_never_finish_is_refused_at_the_first_step():
    steps = set()
    with options(max_transitions=10), pytest.raises(LimitExceeded, match="to work through"):
        seasonal(lambda self, t, x, y, z: steps.add(t) or z, horizon=1000)()
    assert steps == {0}
