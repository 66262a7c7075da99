"""What arrays can hide, and what a large problem does about a fault or about its size."""

import gc
import weakref

import numpy as np
import pytest

from sdp_contracts import (
    DeterministicProblem,
    Grid,
    IllPosedProblem,
    LimitExceeded,
    MalformedProblem,
    SdpError,
    check,
    options,
    solve,
    vectorized,
)
from sdp_contracts.checking.gate import require_valid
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


@pytest.mark.parametrize(
    ("reward", "law", "words"),
    [
        (lambda self, t, x, y, z: z[:], "vectorSpec", "but answers for arrays"),
        (lambda self, t, x, y, z: z + np.random.random(), "puritySpec", "answers differently each time"),
    ],
)
def test_a_callback_that_has_no_one_answer_for_a_single_case(reward, law, words):
    with pytest.raises(IllPosedProblem) as caught:
        ladder(reward=vectorized(reward))()
    assert words in caught.value.report[law].message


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


def test_states_controls_and_noise_each_have_an_axis():
    sizes = set()

    def reward(self, t, x, y, w, x_next):
        sizes.add((np.size(x), np.size(y), np.size(w)))
        return x + y + w

    noise = {"noise": lambda self, t, x, y: dict.fromkeys(range(4), 0.25), "step": ...}
    ladder(transition=vectorized(lambda self, t, x, y, w: x), reward=vectorized(reward), **noise)()
    assert (3, 2, 4) in sizes


@pytest.mark.parametrize(
    "step",
    [
        lambda self, t, x, y: tuple(np.stack([x[1], y])),
        lambda self, t, x, y: tuple(np.array([[0, 1], [1, 0]]) @ np.array([y, x[1]])),
    ],
)
def test_code_that_needs_arrays_of_one_shape_gets_them(step):
    members = {
        "states": lambda self, t: [(0, 0), (0, 1), (1, 0), (1, 1)],
        "reward": lambda self, t, x, y, z: z[0],
    }
    plain, quick = (
        solve(ladder(DeterministicProblem, step=s, **members)()) for s in (step, vectorized(step))
    )
    assert quick.to_records() == plain.to_records()


def test_many_explored_states_are_those_that_plain_callbacks_find():
    def step(self, t, x, y):
        return x[0] + y // 90, x[1] - y % 90

    def walk(step):
        members = {"states": ..., "initial_states": lambda self: [(0, 0), (5, -3)], "horizon": 1}
        controls, reward = (
            lambda self, t, x: range(8100),
            vectorized(lambda self, t, x, y, z: z[0] * z[1] % 7),
        )
        return solve(ladder(DeterministicProblem, step=step, controls=controls, reward=reward, **members)())

    plain, quick = walk(step), walk(vectorized(step))
    assert sorted(quick.states(1)) == sorted(plain.states(1)) and quick.to_records() == plain.to_records()


def test_a_problems_tables_are_freed_with_it():
    gc.disable()
    try:
        problem = ladder(reward=vectorized(lambda self, t, x, y, z: z - y))()
        tables = weakref.ref(require_valid(problem).tables)
        del problem
        assert tables() is None
    finally:
        gc.enable()


def test_so_has_each_field_of_states_that_are_every_combination():
    sizes = set()

    def reward(self, t, x, y, x_next):
        sizes.add((*map(np.size, x), np.size(y)))
        return x[0] - x[1] * y

    def states(self, t):
        return Grid.product(range(5), [7, 3, 4])

    problem = ladder(
        DeterministicProblem, states=states, step=lambda self, t, x, y: x, reward=vectorized(reward)
    )()
    assert (5, 3, 2) in sizes and [solve(problem).value(2, (a, 7)) for a in range(5)] == list(range(5))


@pytest.mark.parametrize("horizon", [3, 8, 25])
@pytest.mark.parametrize("at_the_end", [0, 24])
def test_a_slip_in_the_last_states_of_an_exploration_is_never_called_ours(horizon, at_the_end, monkeypatch):
    def reward(self, t, x, y, after):
        return np.where(x[0] > 4 * horizon - 5, y - np.mean(y), y)

    monkeypatch.setattr("sdp_contracts.evaluating.agreement.AT_THE_END", at_the_end)
    step = vectorized(lambda self, t, x, y: [((x[0] + y, x[1] + w), 0.2) for w in range(5)])
    members = {
        "states": ...,
        "initial_states": lambda self: [(0, 0)],
        "controls": lambda self, t, x: range(6),
    }
    make = ladder(horizon=horizon, step=step, reward=vectorized(reward), **members)
    failure = refusal(make) if at_the_end else check(make).failures[0]
    assert failure.law == "vectorSpec" and "No case may depend on another" in failure.message
