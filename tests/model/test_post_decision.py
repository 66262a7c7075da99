"""`PostDecisionProblem`."""

import pickle
from collections import Counter

import numpy as np
import pytest

from sdp_contracts import (
    STOP,
    MalformedProblem,
    ModelWarning,
    PostDecisionProblem,
    ValueAlgebra,
    check,
    measure,
    monads,
    options,
    solve,
    vectorized,
)
from tests.support import Buy, Sell, ladder, refusal


class Shop(PostDecisionProblem[int, int]):
    horizon = 2

    def states(self, t):
        return range(3)

    def controls(self, t, stock):
        return range(3 - stock)

    def post_decision(self, t, stock, order):
        return stock + order

    def cost(self, t, stock, order):
        return order

    def noise(self, t, level):
        return {0: 0.25, 1: 0.75}

    def transition(self, t, level, demand):
        return max(level - demand, 0)

    def outcome_cost(self, t, level, demand, left):
        return 4 * (demand > level)


def shop(**members):
    kept = {name: value for name, value in vars(Shop).items() if not name.startswith("_")} | members
    return type("Shop", (PostDecisionProblem,), {k: v for k, v in kept.items() if v is not ...})


def test_both_halves_count_in_values_and_trajectories():
    solution = pickle.loads(pickle.dumps(solve(Shop())))
    # With one in stock for the last step, it is ordered if it was sold: 1 + 0.75 * 1.
    assert solution.control_values(0, 0) == {0: 3 + 1, 1: 1.75, 2: 2}
    assert dict(solution.total_cost_distribution(0)) == {1: 0.25, 2: 0.75}
    worst = solution.worst_trajectory(0)
    assert (worst.total_cost, worst.controls, worst.noise[0]) == (2, (1, 1), 1)
    assert dict(Shop().step(0, 1, 1)) == {2: 0.25, 1: 0.75} and Shop().preds(0, 2) == [0, 1, 2]


def test_what_is_paid_now_stays_outside_the_measure():
    @measure(domain=(0, None))
    def root_mean_square(values):
        return sum(p * v**2 for v, p in values.items()) ** 0.5

    problem = shop(horizon=1, meas=root_mean_square, cost=lambda self, t, x, y: 10 + y)()
    for method in ("tabulated", "reference"):
        assert solve(problem, method).control_values(0, 0)[0] == pytest.approx(10 + (0.75 * 16) ** 0.5)


def test_chance_is_asked_once_for_each_z():
    calls = Counter()

    def noise(self, t, level):
        calls["noise", t, level] += 1
        return {0: 0.25, 1: 0.75}

    def transition(self, t, level, demand):
        calls["transition", t, level, demand] += 1
        return max(level - demand, 0)

    shop(noise=noise, transition=transition, postulates={"puritySpec": "it counts its calls"})()
    assert len(calls) == 2 * 3 * 3 and set(calls.values()) == {1}


def test_a_cost_on_arrays_is_asked_only_over_what_it_reads():
    sizes = set()

    def cost(self, t, stock, order):
        sizes.add(np.size(order))
        return order * t

    wide = {"states": lambda self, t: range(500), "controls": lambda self, t, x: range(7)}
    shop(**wide, post_decision=lambda self, t, x, y: min(x + y, 499), cost=vectorized(cost))()
    assert max(sizes) == 7


@pytest.mark.parametrize(
    ("members", "value"),
    [
        ({"monad": monads.nondeterministic, "noise": lambda self, t, z: [0, 1]}, 2),
        ({"monad": monads.identity, "noise": lambda self, t, z: 1}, 2),
        ({"outcome_cost": ...}, 0),
        ({"states": ..., "initial_states": lambda self: [0]}, 1.75),
    ],
)
def test_it_takes_other_monads_and_needs_no_cost_of_the_outcome(members, value):
    assert check(shop(**members)).ok and solve(shop(**members)()).value(0, 0) == value


def test_an_algebra_adds_once_for_each_thing_that_is_paid():
    problem = shop(
        monad=monads.identity, noise=lambda self, t, z: 0, cost=..., outcome_cost=...,
        reward=lambda self, t, x, y: 8, values=ValueAlgebra(0, lambda r, v: r + v / 2, lambda a, b: a <= b),
    )()  # fmt: skip
    assert solve(problem).value(0, 0) == solve(problem).best_trajectory(0).total_reward == 12
    assert check(problem).ok


def test_an_algebra_may_not_discount_both_halves_of_a_step():
    def paying_twice(plus):
        members = {"reward": lambda self, t, x, y: 8, "outcome_reward": lambda self, t, z, w, x_next: 2}
        return shop(
            cost=..., outcome_cost=..., values=ValueAlgebra(0, plus, lambda a, b: a <= b), **members
        )()

    assert solve(paying_twice(lambda r, v: r + v)).value(0, 0) == 20
    with pytest.raises(MalformedProblem, match=r"(?s)twice in each step.*set `discount`"):
        paying_twice(lambda r, v: r + v / 2)


@pytest.mark.parametrize(
    ("members", "law", "words"),
    [
        (
            {"post_decision": lambda self, t, x, y: [x + y]},
            "stepSpec",
            "post-decision state [0], which is not hash",
        ),
        (
            {"post_decision": lambda self, t, x, y: 1 // y},
            "totalitySpec",
            "post_decision(t=0, x=0, y=0) raised",
        ),
        ({"cost": lambda self, t, x, y: None}, "rewardSpec", "cost(t=0, x=0, y=0) returned None"),
        ({"cost": lambda self, t, x, y, w, x_next: 0}, "totalitySpec", "cost(self, t, x, y)."),
        ({"noise": lambda self, t, x, y: {0: 1}}, "totalitySpec", "noise(self, t, z)."),
        ({"noise": lambda self, t, z: {0: z / 2}}, "probSpec", "2 of 3 post-decision states"),
        ({"transition": lambda self, t, z, w: z - w}, "stepSpec", "transition(t=0, z=0, w=1) gives -1"),
        (
            {"outcome_cost": lambda self, t, z, w, x: np.inf},
            "rewardSpec",
            "outcome_cost(t=0, z=0, w=0, x_next=0)",
        ),
        (
            {"post_decision": vectorized(lambda self, t, x, y: x + np.min(y))},
            "vectorSpec",
            "post_decision(t=0",
        ),
        ({"cost": vectorized(lambda self, t, x, y: np.sum(y))}, "vectorSpec", "cost(t=0"),
        ({"meas": lambda d: 1 / (max(d) - 4)}, "measSpec", "after noise(t=1, z=0)"),
    ],
)
def test_a_failure_speaks_the_users_words(members, law, words):
    failure = check(shop(**members), profile="quick").failures[0]
    assert failure.law == law and words in failure.message


@pytest.mark.parametrize(
    ("z", "words"),
    [
        (lambda y: float("nan"), "not equal to itself"),
        (lambda y: STOP, "Return STOP itself from controls()"),
        (lambda y: Buy(1) if y else Sell(1), "Python holds equal"),
    ],
)
def test_a_z_must_be_something_that_can_be_told_apart(z, words):
    members = {"transition": lambda self, t, z, w: 0, "outcome_cost": ...}
    assert words in refusal(shop(post_decision=lambda self, t, x, y: z(y), **members)).message


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"post_decision": ...}, r"does not define post_decision\(self, t, x, y\)"),
        ({"noise": ...}, r"does not define noise\(self, t, z\)"),
        ({"cost": ...}, r"reward\(self, t, x, y\)\. If nothing is paid"),
        ({"step": lambda self, t, x, y: {x: 1}}, "defines step"),
        ({"outcome_reward": lambda self, t, z, w, x: 0}, "cost and outcome_reward"),
        ({"outcome_cost": ..., "outcome_costs": Shop.outcome_cost}, "Did you mean `outcome_cost`"),
        ({"monad": monads.fuzzy}, "does not define meas"),
    ],
)
def test_a_member_that_is_missing_or_out_of_place(members, words):
    with pytest.raises(MalformedProblem, match=words):
        shop(**members)()


def test_the_wrong_base_class_is_named():
    members = {name: vars(Shop)[name] for name in ("post_decision", "cost", "noise", "transition")}
    with pytest.raises(MalformedProblem, match="its base class must be PostDecisionProblem"):
        ladder(step=..., reward=..., **members)()


def test_its_members_are_not_ignored_in_silence_elsewhere():
    with pytest.warns(ModelWarning, match="only in a PostDecisionProblem"):
        ladder(outcome_reward=lambda self, t, z, w, x: 1)()


def test_its_steps_can_be_dropped_and_built_again():
    make = shop(
        horizon=20,
        transition=vectorized(lambda self, t, z, w: np.maximum(z - w - t % 2, 0)),
        outcome_cost=vectorized(Shop.outcome_cost),
    )
    with options(max_transitions=40):
        assert solve(small := make()).to_records() == solve(small, "reference").to_records()
