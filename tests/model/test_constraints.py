"""`@constraint`."""

import pickle
import warnings

import numpy as np
import pytest

from sdp_contracts import (
    BadControl,
    DeterministicProblem,
    MalformedProblem,
    ModelWarning,
    NotViable,
    check,
    constraint,
    evaluate,
    solve,
    vectorized,
)
from tests.support import ladder, refusal

BOTH = pytest.mark.parametrize("decorate", [lambda f: f, vectorized], ids=["plain", "on arrays"])


class Cake(DeterministicProblem[int, int]):
    horizon = 2

    def states(self, t):
        return range(6)

    def controls(self, t, left):
        return range(7)

    @constraint
    def is_there(self, t, left, eaten):
        return eaten <= left

    @constraint
    def feasible(self, t, left, eaten):
        return eaten != 1

    def step(self, t, left, eaten):
        return left - eaten

    def reward(self, t, left, eaten, x_next):
        return eaten


def open_in(problem, x):
    return list(solve(problem).control_values(0, x))


def test_a_control_is_open_if_it_meets_them_all():
    assert open_in(Cake(), 3) == [0, 2, 3] and not check(Cake, profile="quick").warnings


def test_a_subclass_may_add_replace_or_lift_one():
    def sub(**members):
        return type("Sub", (Cake,), members)()

    assert open_in(sub(some=constraint(lambda self, t, x, y: y < 3)), 3) == [0, 2]
    assert open_in(sub(feasible=lambda self, t, x, y: y != 2), 3) == [0, 1, 3]
    assert open_in(sub(feasible=None), 3) == [0, 1, 2, 3]
    assert open_in(sub(some=vectorized(constraint(lambda self, t, x, y: y < 3))), 3) == [0, 2]
    assert open_in(sub(some=constraint(staticmethod(lambda t, x, y: y < 3))), 3) == [0, 2]


@BOTH
@pytest.mark.parametrize("method", ["tabulated", "reference"])
def test_nothing_is_asked_about_a_closed_control(decorate, method):
    seen = set()

    def second(self, t, x, y):
        seen.update(np.ravel(y).tolist())
        return np.log(y) < 1

    def reward(self, t, x, y, x_next):
        assert np.all((y > 0) & (y < 3))
        return np.log(y)

    make = ladder(
        controls=lambda self, t, x: range(-1, 5),
        z_comes_first=constraint(decorate(lambda self, t, x, y: y > 0)),
        a_comes_second=constraint(decorate(second)),
        reward=decorate(reward),
    )
    with warnings.catch_warnings(action="error"):
        assert solve(make(), method).value(0, 0) == pytest.approx(3 * np.log(2)) and check(make).ok
    assert seen == {1, 2, 3, 4}


@BOTH
@pytest.mark.parametrize(
    "answer", [lambda x, y: None, lambda x, y: x - y, lambda x, y: 0.5, lambda x, y: "no"]
)
def test_it_must_give_a_truth_value(decorate, answer):
    failure = refusal(ladder(in_budget=constraint(decorate(lambda self, t, x, y: answer(x, y)))))
    assert failure.law == "ctrlSpec" and failure.location.member == "in_budget"
    assert failure.message.startswith("in_budget(t=0, x=0, y=0) returned") and "6 of 6" in failure.message


@pytest.mark.parametrize(
    ("method", "law", "words"),
    [
        (lambda self, t, x, y: 1 / y > 0, "totalitySpec", "3 of 6 state-control pairs"),
        (lambda self, x, y: True, "totalitySpec", "in_budget(self, t, x, y)"),
        (vectorized(lambda self, t, x, y: y <= np.max(x)), "vectorSpec", "alone"),
        (vectorized(lambda self, t, x, y: y <= x and x < 5), "vectorSpec", "& and |"),
        (
            lambda self, t, x, y: y == 0 or np.random.default_rng().random() < 0.1 + 0 * x,
            "puritySpec",
            "and then",
        ),
    ],
)
def test_it_is_held_to_the_laws_of_any_callback(method, law, words):
    failure = refusal(
        ladder(states=lambda self, t: range(60 if law == "puritySpec" else 3), in_budget=constraint(method))
    )
    assert failure.law == law and failure.message.startswith("in_budget") and words in failure.message


def test_a_policy_is_told_which_one_its_control_fails():
    with pytest.raises(BadControl, match="chose 1, which fails the constraint is_there"):
        evaluate(Cake(), lambda t, x: 1)
    with pytest.raises(BadControl, match="chose 1, which fails the constraint feasible"):
        evaluate(Cake(), lambda t, x: 1, start=4)


class Greedy(Cake):
    @constraint
    def hungry(self, t, left, eaten):
        return eaten > 1


def test_a_dead_end_names_those_that_close_it():
    with pytest.warns(ModelWarning, match="fail the constraint hungry or feasible or is_there"):
        solution = pickle.loads(pickle.dumps(solve(Greedy())))
    with pytest.raises(NotViable, match="all that are listed fail the constraint hungry or is_there"):
        solution.value(0, 0)


def test_it_goes_on_a_method_of_the_users_own():
    with pytest.raises(TypeError, match="goes on a method"):
        constraint(3)
    with pytest.raises(MalformedProblem, match="viable cannot be a @constraint"):
        ladder(viable=constraint(lambda self, t, x, y: True))()
