"""Simulating and replaying: what the paths hold, and what is refused."""

import gc
import pickle
import re
import weakref
from collections import Counter
from fractions import Fraction

import numpy as np
import polars as pl
import pytest

from instances.inventory import Inventory
from instances.lost_sales import LostSales
from instances.scheduling import FewestLateJobs
from sdp_contracts import (
    STOP,
    DeterministicProblem,
    Grid,
    LimitExceeded,
    NondeterministicProblem,
    NotReachable,
    NotViable,
    PostDecisionProblem,
    Problem,
    SimpleProb,
    StochasticProblem,
    ValueAlgebra,
    evaluate,
    measures,
    options,
    solve,
    vectorized,
)
from sdp_contracts.solving.paths.paths import course_of
from tests.support import ladder, on_lists, store

BOTH = pytest.mark.parametrize("decorate", [lambda f: f, vectorized], ids=["plain", "vectorised"])


def test_the_same_seed_gives_the_same_paths():
    first, again, other = (solve(Inventory()).simulate(0, 50, seed=seed).to_columns() for seed in (3, 3, 4))
    assert pl.DataFrame(first).equals(pl.DataFrame(again)) and not pl.DataFrame(first).equals(
        pl.DataFrame(other)
    )


def test_two_policies_meet_the_same_noise():
    best, idle = solve(LostSales()), evaluate(LostSales(), lambda t, x: 0)
    assert (best.simulate(0, 99).to_columns()["noise"] == idle.simulate(0, 99).to_columns()["noise"]).all()


def test_a_history_worked_by_hand():
    # The policy orders up to 1. A demand of 4 is not one that noise lists.
    paths = solve(LostSales()).replay(0, [[0, 4, 1], [2, 1, 0]])
    assert pl.DataFrame(paths.to_columns()).rows()[:3] == [
        (0, 0, 0, 1, 0, 1, 2),
        (0, 1, 1, 0, 4, 0, 9),
        (0, 2, 0, 1, 1, 0, 1),
    ]
    assert (len(paths), paths.totals.tolist(), paths.final_states) == (2, [12, 5], [0, 1])
    assert str(paths).split("\n") == [
        "2 paths of LostSales from step 0, replayed",
        "  mean total cost  8.5",
        "  standard error   3.5",
        "  quantiles        5%: 5, 25%: 5, 50%: 5, 75%: 12, 95%: 12",
    ]
    assert re.search("standard error.*>3.5<", paths._repr_html_())


def test_totals_are_discounted_to_the_first_step():
    solution = solve(store(discount=[0.1, 0.5, 0.25], terminal_value=lambda self, x: 16))
    for paths in solution.simulate(2, 1, t=1), solution.replay(2, [[1, 1]], t=1):
        assert paths.totals.tolist() == [1 + 0.5 * (1 + 0.25 * 16)]
        assert paths.to_columns()["t"].tolist() == [1, 2] and paths.to_columns()["reward"].tolist() == [1, 1]
    at_the_end = solution.replay(2, [[], []], t=3)
    assert (at_the_end.totals.tolist(), len(pl.DataFrame(at_the_end.to_columns()))) == ([16, 16], 0)


@pytest.mark.parametrize(
    ("make", "shares", "remark"),
    [
        (ladder(NondeterministicProblem, step=lambda *_: [0, 1, 1, 2]), [0.25, 0.5, 0.25], "drawn evenly"),
        (
            ladder(Problem, meas=measures.pessimistic, step=lambda *_: {0: 1, 1: 0.5, 2: 0.5}),
            [0.5, 0.25, 0.25],
            "drawn by grade",
        ),
        (
            ladder(step=lambda self, t, x, y: {0: Fraction(1, 5), 1 + x % 2: Fraction(4, 5)}),
            [0.2, 0.672, 0.128],
            "",
        ),
    ],
)
def test_outcomes_are_drawn_by_weight_or_evenly(make, shares, remark):
    paths = solve(make()).simulate(0, 20_000)
    assert np.bincount(paths.final_states) / len(paths) == pytest.approx(shares, abs=0.015)
    assert str(paths).split("\n")[0].endswith(remark)


def test_a_monad_of_your_own():
    solution = solve(on_lists()())
    assert [set(states) for states in solution.state_distributions(0)] == [
        {path.states[t] for path in solution.trajectories(0)} for t in range(4)
    ]
    assert set(solution.simulate(1, 99).totals) == {path.total_reward for path in solution.trajectories(1)}
    assert solution.replay(2, [[1, 0, 0]]).final_states == [0]


def test_values_of_an_algebra_are_added_by_it():
    solution = solve(FewestLateJobs())
    paths = solution.simulate(x := solution.states(0)[0], 2)
    assert paths.totals.tolist() == [solution.value(0, x)] * 2 and "2 paths" in str(paths).split("\n")[1]

    class Compounding(PostDecisionProblem):
        horizon, values = 2, ValueAlgebra(1, lambda a, b: a * b, lambda a, b: a <= b)
        states, controls = lambda self, t: [0], lambda self, t, x: [0]
        post_decision, transition, noise = (
            lambda self, t, x, y: 0,
            lambda self, t, z, w: 0,
            lambda self, t, z: {0: 1},
        )
        reward, outcome_reward = lambda self, t, x, y: 8, lambda self, t, z, w, x: 16

    assert solve(Compounding()).simulate(0, 1).totals.tolist() == [8 * 16 * 8 * 16]


def test_listed_states_are_simulated_without_asking_the_problem():
    calls = Counter()
    solution = solve(store(reward=lambda self, t, x, y, w, x_next: calls.update([t]) or w))
    before = calls.total()
    assert solution.simulate(0, 5).totals.tolist() == [3] * 5 and calls.total() == before


def test_paths_are_freed_without_the_garbage_collector():
    gc.disable()
    try:
        paths = solve(store()).simulate(0, 5)
        numbers = weakref.ref(course_of(paths).steps[0].paths)
        del paths
        assert numbers() is None
    finally:
        gc.enable()


def test_paths_are_pickled_without_their_problem():
    paths = solve(store(controls=lambda self, t, x: [1] if t < 2 else STOP)).simulate(
        SimpleProb({0: 0.5, 1: 0.5}), 9
    )
    again = pickle.loads(stored := pickle.dumps(paths))
    assert b"sdp_contracts." not in stored and "stopped early      9" in str(again) == str(paths)
    assert again.final_states == paths.final_states
    assert pl.DataFrame(again.to_columns()).equals(pl.DataFrame(paths.to_columns()))


@pytest.mark.parametrize(
    ("start", "error", "words"),
    [
        (9, NotReachable, "No path can start there. 9 is not one of the problem's states at step 0"),
        ([0], NotReachable, r"\[0\] is not one of"),
        (5, NotViable, "5 is not viable at step 0"),
        (SimpleProb({0: 0.99, 5: 0.01}), NotViable, "5 is not viable"),
        ({0: 0.5}, ValueError, "sum to 0.5"),
    ],
)
def test_a_start_must_be_usable(start, error, words):
    with pytest.raises(error, match=words):
        solve(store()).simulate(start, 1)


@pytest.mark.parametrize("bad", [{"n": 0}, {"n": 2.5}, {"seed": -1}, {"seed": None}, {"t": 4}], ids=str)
def test_the_numbers_must_be_whole_and_in_range(bad):
    with pytest.raises(ValueError, match=f"{next(iter(bad))} must be a whole number"):
        solve(store()).simulate(0, **{"n": 1} | bad)


def test_a_request_that_is_too_large_is_refused_at_once():
    solution = solve(store())
    for n in 10**14, 10**30, np.int64(2**62):
        with pytest.raises(LimitExceeded, match=r"(?s)paths of 3 steps needs about .* GB.*fewer paths"):
            solution.simulate(0, n)
    with options(max_values=39), pytest.raises(LimitExceeded, match="10 paths of 3 steps visit more than 39"):
        solution.replay(0, [[1, 1, 1]] * 10)


class Leak(DeterministicProblem):
    """A tenth leaks at each step, and what is left is worth its square."""

    horizon = 2

    def states(self, t):
        return Grid([0, 10], interpolate=True)

    def controls(self, t, level):
        return [0.9] * (level != 4.5)

    def step(self, t, level, kept):
        return kept * level

    def reward(self, t, level, kept, left):
        return 0

    def terminal_value(self, level):
        return level**2


def test_a_simulation_shows_what_the_grid_costs():
    solution = solve(Leak())
    assert (solution.value(0, 10), *solution.simulate(10, 1).totals) == pytest.approx((81, 8.1**2))
    assert solution.state_distributions(10)[1:] == [pytest.approx({0: 1 - p, 10: p}) for p in (0.9, 0.81)]


def test_a_point_with_no_control_is_named_with_its_path():
    starts = SimpleProb({10: 0.9, 5: 0.1})
    first = solve(Leak()).simulate(starts, 99, t=2).final_states.index(5)
    with pytest.raises(NotViable, match=f"On path {first} at step 1: 4.5 has no feasible control"):
        solve(Leak()).simulate(starts, 99)
    with pytest.raises(NotReachable, match=r"(?s)On path 1 at step 0: .* 11.0 is outside the grid"):
        solve(Leak()).replay(10, [[9, 8], [11, 8]])


@BOTH
def test_looking_ahead_in_several_parts_gives_each_point_its_own_control(decorate, monkeypatch):
    monkeypatch.setattr("sdp_contracts.steps.asking.AT_ONCE", 300)
    problem = ladder(
        StochasticProblem,
        horizon=5,
        states=lambda self, t: Grid(range(5), interpolate=True, clip=True),
        controls=lambda self, t, x: STOP if 1.1 < x < 1.3 else [0, x / 3, x / 2],
        step=decorate(lambda self, t, x, y: [(x - y + w, 1 / 3) for w in (-0.13, 0.29, 0.71)]),
        reward=decorate(lambda self, t, x, y, x_next: y**0.5),
    )()
    paths = (solution := solve(problem)).simulate(3.3, 300)
    steps = set(pl.DataFrame(paths.to_columns()).select("t", "state", "control").rows())
    assert len(steps) > 80 and "stopped early" in str(paths)
    assert all(solution.control(t, x) == y for t, x, y in steps)


def test_a_start_over_several_states_and_exact_probabilities():
    half = Fraction(1, 2)
    solution = solve(
        ladder(
            controls=lambda self, t, x: [1],
            step=lambda self, t, x, y: {x: half, 2: half} if x < 2 else {2: 1},
        )()
    )
    assert solution.state_distributions(SimpleProb({0: Fraction(1, 3), 1: Fraction(2, 3)}))[2] == {
        0: Fraction(1, 12), 1: Fraction(1, 6), 2: Fraction(3, 4)
    }  # fmt: skip
    certain = solve(ladder(DeterministicProblem)())
    assert certain.state_distributions(0) == [0, 1, 2, 2] and certain.mxy(3, 0) == (2, STOP)
    assert certain.state_distributions(SimpleProb({0: 0.25, 1: 0.75}))[1] == {1: 0.25, 2: 0.75}
    last = solve(Inventory()).state_distributions(0)[-1]
    assert type(last) is SimpleProb and pickle.loads(pickle.dumps(last)) == last and sum(last.probs) == 1
