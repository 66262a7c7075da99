"""`@vectorized` on `noise` and on terminal values."""

from enum import Enum
from fractions import Fraction

import numpy as np
import pytest

from sdp_contracts import (
    STOP,
    DeterministicProblem,
    MalformedProblem,
    NondeterministicProblem,
    StochasticProblem,
    check,
    solve,
    vectorized,
)
from tests.support import ladder, refusal

Sky = Enum("Sky", "sun rain")


def climb(noise, decorate, base=StochasticProblem, **more):
    members = {
        "step": ...,
        "noise": decorate(noise),
        "transition": lambda self, t, x, y, w: min(x + y, 2) if w in (1, "up", Sky.sun, (1, 0)) else 0,
        "reward": lambda self, t, x, y, w, x_next: 2 * x_next - y,
    }
    return ladder(base, **members | more)


@pytest.mark.parametrize(
    ("base", "noise"),
    [
        (StochasticProblem, lambda self, t, x, y: [(1, (x + 1) / 4), (0, (3 - x) / 4)]),
        (StochasticProblem, lambda self, t, x, y: {1: x / 2, 0: 1 - x / 2}),  # some have probability 0
        (StochasticProblem, lambda self, t, x, y: [(x, 0.25), (y, 0.75)]),  # some w come twice
        (StochasticProblem, lambda self, t, x, y: [("up", (y + 1) / 4), ("down", (3 - y) / 4)]),
        (StochasticProblem, lambda self, t, x, y: [((x, y), 0.5), ((1, 0 * x), 0.5)]),
        (StochasticProblem, lambda self, t, x, y: [(Sky.sun, (x + 1) / 4), (Sky.rain, (3 - x) / 4)]),
        (StochasticProblem, lambda self, t, x, y: [(x, Fraction(1, 3)), (7, Fraction(2, 3))]),
        (NondeterministicProblem, lambda self, t, x, y: [x, 1 + 0 * y]),
        (DeterministicProblem, lambda self, t, x, y: x + y),
    ],
)
def test_noise_on_arrays_changes_no_answer(base, noise):
    plain, quick = (climb(noise, decorate, base)() for decorate in (lambda f: f, vectorized))
    assert check(quick, profile="quick").ok
    ours, theirs = solve(quick), solve(plain)
    assert ours.to_records() == theirs.to_records() and ours.trajectories(1) == theirs.trajectories(1)
    assert ours.count_trajectories(1) == theirs.count_trajectories(1)


@pytest.mark.parametrize(
    "noise",
    [
        lambda self, t, x, y: [(1, x / 2), (0, 0.5)],
        lambda self, t, x, y: [(np.where(x == 2, np.nan, 0.0) + 0, 0.5), (1.0, 0.5)],
        lambda self, t, x, y: [(1, np.array([1.0, 1.0])[x])],
    ],
)
def test_a_fault_is_named_as_it_is_without_the_decorator(noise):
    stay = {"transition": lambda self, t, x, y, w: x}
    plain, quick = (refusal(climb(noise, decorate, **stay)) for decorate in (lambda f: f, vectorized))
    assert (quick.law, quick.message) == (plain.law, plain.message)


@pytest.mark.parametrize(
    "noise",
    [
        lambda self, t, x, y: [(1, np.max(x) / 2), (0, 1 - np.max(x) / 2)],
        lambda self, t, x, y: {x: 1},
        lambda self, t, x, y: {1: 1} if x else {0: 1},
    ],
)
def test_noise_that_does_not_work_case_by_case_is_refused(noise):
    failure = refusal(climb(noise, vectorized))
    assert failure.law == "vectorSpec" and failure.message.startswith("noise")


def test_terminal_values_are_asked_for_at_once_and_on_stopping_too():
    sizes = []

    def terminal_value(self, x):
        sizes.append(np.size(x))
        return np.where(x > 0, 10 // x, -1)

    def controls(self, t, x):
        return STOP if x == 1 else [0]

    solution = solve(ladder(horizon=1, controls=controls, terminal_value=vectorized(terminal_value))())
    assert [solution.value(1, x) for x in (0, 2)] == [-1, 5] and solution.value(0, 1) == 10
    assert max(sizes) == 3


@pytest.mark.parametrize(
    ("terminal_value", "law"),
    [(lambda self, x: 1 / x, "rewardSpec"), (lambda self, x: np.max(x), "vectorSpec")],
)
def test_a_terminal_value_on_arrays_is_checked(terminal_value, law):
    failure = refusal(ladder(terminal_value=vectorized(terminal_value)))
    assert failure.law == law and failure.message.startswith("terminal_value(x=0)")


def test_controls_on_arrays_are_pointed_to_constraints():
    with pytest.raises(MalformedProblem, match="@constraint"):
        ladder(controls=vectorized(lambda self, t, x: [0]))()
