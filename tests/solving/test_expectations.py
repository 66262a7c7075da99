"""`chance` and `expected`, against sums over every trajectory and against figures worked out by hand."""

from fractions import Fraction

import pytest

from sdp_contracts import (
    STOP,
    DeterministicProblem,
    Grid,
    NondeterministicProblem,
    PostDecisionProblem,
    Problem,
    SimpleProb,
    StochasticProblem,
    evaluate,
    solve,
)
from tests.support import ladder, on_lists

DEMAND = {0: Fraction(1, 6), 1: Fraction(1, 2), 3: Fraction(1, 3)}


class Shop(StochasticProblem):
    """It closes once it owes two units."""

    horizon = 4

    def states(self, t):
        return range(-4, 5)

    def controls(self, t, x):
        return STOP if x <= -2 else range(min(2, 5 - x))

    def noise(self, t, x, y):
        return DEMAND

    def transition(self, t, x, y, w):
        return x + y - w

    def reward(self, t, x, y, w, x_next):
        return 5 * min(w, max(x + y, 0)) - y - abs(x_next)


class ShopInHalves(PostDecisionProblem):
    horizon, states, controls = Shop.horizon, Shop.states, Shop.controls

    def post_decision(self, t, x, y):
        return x + y

    def noise(self, t, z):
        return DEMAND

    def transition(self, t, z, w):
        return z - w

    def reward(self, t, x, y):
        return -y

    def outcome_reward(self, t, z, w, x_next):
        return 5 * min(w, max(z, 0)) - abs(x_next)


def paths(solution, t, x):
    """Every way on from here, as its probability, its steps and its last state."""
    if t == solution.horizon or (y := solution.control(t, x)) is STOP:
        yield 1, [], (t, x)
        return
    for w, p in DEMAND.items():
        for q, steps, end in paths(solution, t + 1, x + y - w):
            yield p * q, [(t, x, y, w, x + y - w), *steps], end


@pytest.mark.parametrize("make", [Shop, ShopInHalves])
@pytest.mark.parametrize(("t", "x"), [(0, 2), (0, 0), (2, 1), (1, -2), (4, -1)])
def test_both_are_the_sums_over_all_paths(make, t, x):
    solution = solve(make(), everywhere=True)
    ways = list(paths(solution, t, x))
    for event in (lambda t, x: x < 0, lambda t, x: t == 4, lambda t, x: x == 2 and t > 1):
        by_paths = sum(p for p, steps, end in ways if any(event(*at[:2]) for at in (*steps, end)))
        assert solution.chance(event, x, t=t) == by_paths

    def quantity(step):
        return step.t + 10 * step.state * step.control + step.noise**2 * step.next_state

    by_paths = sum(p * (s + 10 * a * y + w**2 * b) for p, steps, _ in ways for s, a, y, w, b in steps)
    assert solution.expected(quantity, x, t=t) == by_paths


def test_a_start_may_be_a_distribution():
    solution = solve(Shop())
    short, start = (lambda t, x: x < 0), SimpleProb({0: Fraction(1, 4), 2: Fraction(3, 4)})
    assert solution.chance(short, start) == (solution.chance(short, 0) + 3 * solution.chance(short, 2)) / 4


def test_they_follow_a_policy_that_was_evaluated_and_ignore_the_discount():
    problem = ladder(DeterministicProblem, discount=0.5)()
    climbing = evaluate(problem, lambda t, x: 1, start=0)
    assert climbing.expected(lambda step: step.control, 0) == 3
    assert climbing.expected(lambda step: step.noise == step.next_state, 0) == 3
    assert climbing.chance(lambda t, x: x == 2, 0) == 1
    assert evaluate(problem, lambda t, x: 0).chance(lambda t, x: x == 2, 0) == 0


def test_on_a_grid_a_point_is_spread_as_state_distributions_spreads_it():
    drifting = ladder(
        DeterministicProblem,
        horizon=2,
        states=lambda self, t: Grid(range(5), interpolate=True),
        controls=lambda self, t, x: [0],
        step=lambda self, t, x, y: min(x + 0.25, 4),
    )
    solution = solve(drifting())
    assert solution.chance(lambda t, x: x >= 1, 0) == 1 - 0.75**2
    assert solution.chance(lambda t, x: (t, x) == (2, 2), 0.5) == solution.state_distributions(0.5)[2][2]
    assert solution.expected(lambda step: step.next_state - step.state, 0.5) == 0.5


@pytest.mark.parametrize("make", [ladder(NondeterministicProblem), ladder(Problem, meas=min), on_lists()])
@pytest.mark.parametrize("query", ["chance", "expected"])
def test_with_no_probabilities_they_say_what_to_use(make, query):
    with pytest.raises(TypeError, match=f"{query} needs probabilities.*state_distributions.*worst_traj"):
        getattr(solve(make()), query)(lambda *_: True, 0)


def test_a_wrong_function_is_named_with_its_case():
    solution = solve(Shop())
    with pytest.raises(TypeError, match=r"event\(t=0, x=2\) returned 2, not True or False"):
        solution.chance(lambda t, x: x, 2)
    with pytest.raises(TypeError, match=r"state=2, .* returned None, not a finite number"):
        solution.expected(lambda step: None, 2)
    with pytest.raises(TypeError, match="takes a function and then a start, but got 2 first"):
        solution.chance(2, lambda t, x: True)
    with pytest.raises(TypeError, match=r"chance takes a function of \(t, x\)"):
        solution.chance(lambda x: True, 2)
    with pytest.raises(AttributeError, match=r"no demand\. It has t, state, control, noise, next_state"):
        solution.expected(lambda step: step.demand, 2)
