"""No missed faults, and a message that leads straight to each."""

import inspect
import math
import random
import traceback
from fractions import Fraction
from functools import cache

import icontract
import numpy as np
import pytest

from sdp_contracts import (
    DeterministicProblem,
    IllPosedProblem,
    MalformedProblem,
    NondeterministicProblem,
    Problem,
    SimpleProb,
    StochasticProblem,
    ValueAlgebra,
    check,
    measure,
    measures,
    solve,
)
from sdp_contracts.introspection.source import short_path
from tests.support import Buy, Sell, ladder, mean, on_lists, refusal


class Needle(StochasticProblem[int, int]):
    horizon = 10

    def states(self, t):
        return range(1000)

    def controls(self, t, x):
        return range(5)

    def step(self, t, x, y):
        return {x: 0.5, -1 if (t, x, y) == (7, 613, 3) else (x + 1) % 1000: 0.5}

    def reward(self, t, x, y, x_next):
        return y


def test_one_wrong_transition_among_100_000():
    with pytest.raises(IllPosedProblem) as caught:
        Needle()
    assert str(caught.value) == (
        f"FAILED stepSpec  Needle ({short_path(__file__)}:{Needle.step.__code__.co_firstlineno}, step)\n"
        "  step(t=7, x=613, y=3) can yield -1 (probability 0.5), which is not in states(8).\n"
        "  1 of 50,000 state-control pairs does this.\n"
        "  Clamp the result, widen states(), or drop the control."
    )
    assert caught.value.report["stepSpec"].witness == {"t": 7, "x": 613, "y": 3, "x_next": -1}
    assert [frame.filename for frame in traceback.extract_tb(caught.value.__traceback__)] == [__file__]


class Anonymous:
    pass


def whole_reward(self, t, x, y, z) -> int:
    return z / 4


def whole_step(self, t, x, y) -> int:
    return min(x + y, 2.0) if x + y > 2 else x


def listing_step(self, t, x, y) -> list[int]:
    return {x: 1.0}


def failing_generator(self, t, x, y):
    yield x, x / x


@icontract.require(lambda z: z < 2)
def picky_reward(self, t, x, y, z):
    return 0


def stepping(answer, base=StochasticProblem, **members):
    """Sound but for one pair."""
    sound = ladder(base).step
    return ladder(
        base, step=lambda self, *case: answer if case == (1, 2, 0) else sound(self, *case), **members
    )


def paying(answer):
    return ladder(reward=lambda self, *case: answer if case == (2, 1, 1, 2) else 0.5)


FAULTS = [
    ("stateSpec", "not hashable", ladder(states=lambda self, t: [[0]])),
    ("stateSpec", "not equal to itself", ladder(states=lambda self, t: [0, 1, 2, (1, math.nan)])),
    ("stateSpec", "not equal to itself", ladder(states=lambda self, t: [0, 1, 2, ((1, 2.0), (1, math.nan))])),
    ("stateSpec", "declared state type str", ladder(StochasticProblem[str, int])),
    ("stateSpec", "returned 3, which is not iterable", ladder(states=lambda self, t: 3)),
    ("stateSpec", "yields 7, which is not in states(0)", ladder(initial_states=lambda self: [0, 7])),
    (
        "stateSpec",
        "step(t=0, x=0, y=0) yields the state 0.5",
        ladder(
            DeterministicProblem[int, int],
            states=...,
            initial_states=lambda self: [0],
            step=lambda self, t, x, y: 0.5,
        ),
    ),
    (
        "ctrlSpec",
        "declared control type int",
        ladder(StochasticProblem[int, int], controls=lambda self, t, x: [0, 1.0]),
    ),
    ("ctrlSpec", "returned None", ladder(controls=lambda self, t, x: None if x else [0])),
    (
        "ctrlSpec",
        "Sell(units=1), which Python holds equal to Buy(units=1)",
        ladder(
            controls=lambda self, t, x: [Buy(1), Sell(1)],
            step=lambda self, t, x, y: {x: 1},
            reward=lambda *_: 0,
        ),
    ),
    ("stepSpec", "cannot be read", stepping(2)),
    ("stepSpec", "cannot be read", stepping([0, 1])),
    ("stepSpec", "cannot be read", stepping(2, NondeterministicProblem)),
    ("stepSpec", "wrong order", stepping([(0.5, 0), (0.5, 1)])),
    *(
        (
            "stepSpec",
            "Put a single state in a list",
            ladder(NondeterministicProblem, states=lambda self, t, x=x: [x], step=lambda self, t, x, y: x),
        )
        for x in ("ab", (0, 1))
    ),
    ("stepSpec", "Is a `return` missing", stepping(None, DeterministicProblem)),
    ("stepSpec", "change the base class", stepping([1, 2], DeterministicProblem)),
    ("stepSpec", "misses 2 by rounding", stepping(2 + 4e-16, DeterministicProblem)),
    ("stepSpec", "equal only to itself", stepping(Anonymous(), DeterministicProblem)),
    ("stepSpec", "yield 3 (probability 1e-300)", stepping({2: 1, 3: 1e-300})),
    ("stepSpec", "yield 3 (grade 0.5)", stepping({2: 1, 3: 0.5}, Problem, meas=measures.optimistic)),
    ("stepSpec", "annotated -> list[int]", ladder(step=listing_step)),
    ("probSpec", "sum to 0.999999", stepping({0: 0.333333, 1: 0.333333, 2: 0.333333})),
    ("probSpec", "sum to 1.000000001", stepping({0: 0.5, 1: 0.500000001})),
    ("probSpec", "sum to 0.9999", stepping({0: np.float32(0.5), 1: np.float32(0.49995)})),
    ("probSpec", "sum to 1000000000000001/", stepping({0: Fraction(1, 10**15), 1: Fraction(1)})),
    ("probSpec", "sum to 0", stepping({0: 0})),
    ("probSpec", "-0.5 is negative", stepping([(0, 1), (1, 0.5), (1, -0.5)])),
    ("probSpec", "nan is not a finite number", stepping({0: 1, 1: math.nan})),
    ("probSpec", "'1' is not a finite number", stepping({0: "1"})),
    ("probSpec", "sum to 0.5", ladder(step=lambda self, t, x, y: SimpleProb({x: 0.5}))),
    ("probSpec", "grade 1.5", stepping({0: 1.5}, Problem, meas=measures.optimistic)),
    *(
        ("rewardSpec", f"reward(t=2, x=1, y=1, x_next=2) returned {bad!r}", paying(bad))
        for bad in (math.nan, -math.inf, None, "1", 1j, (1, 2), np.array([1, 2]))
    ),
    ("rewardSpec", "terminal_value(x=1)", ladder(terminal_value=lambda self, x: math.inf if x else 0)),
    ("rewardSpec", "annotated -> int", ladder(reward=whole_reward)),
    (
        "rewardSpec",
        "ValueAlgebra's plus and leq",
        ladder(DeterministicProblem, values=ValueAlgebra((0,), lambda a, b: (a[0] + b[0],), tuple.__le__)),
    ),
    (
        "totalitySpec",
        "states(t=3) raised IndexError",
        ladder(states=lambda self, t: [range(3), range(3), range(3)][t]),
    ),
    (
        "totalitySpec",
        "controls(t=0, x=2) raised KeyError",
        ladder(controls=lambda self, t, x: {0: [0], 1: [0]}[x]),
    ),
    (
        "totalitySpec",
        "2 of 6 state-control pairs",
        ladder(DeterministicProblem, step=lambda self, t, x, y: x // x),
    ),
    ("stepSpec", "returned 2.0, but is annotated -> int", ladder(DeterministicProblem, step=whole_step)),
    ("totalitySpec", "step(t=0, x=0, y=0) raised ZeroDivisionError", ladder(step=failing_generator)),
    ("totalitySpec", "terminal_value(x=0) raised", ladder(terminal_value=lambda self, x: 1 / x)),
    ("totalitySpec", "viable(t=0, n=3, x=0) raised", ladder(viable=lambda self, t, n, x: 1 / x)),
    ("totalitySpec", "raised TypeError", ladder(reward=lambda self, t, x, y: 0)),
    (
        "totalitySpec",
        "ViolationError",
        ladder(reward=picky_reward),
    ),
    ("puritySpec", "reward(", ladder(reward=lambda self, t, x, y, z: random.random())),
    ("puritySpec", "terminal_value(", ladder(terminal_value=lambda self, x: random.random())),
    ("puritySpec", "step(", ladder(step=lambda self, t, x, y: {0: (p := random.random()), 1: 1 - p})),
    ("puritySpec", "controls(", ladder(controls=cache(lambda self, t, x: iter([0, 1])))),
    ("puritySpec", "initial_states(", ladder(initial_states=lambda self, once=iter([0]): once)),  # noqa: B008
    (
        "puritySpec",
        "states(",
        ladder(states=lambda self, t: [0, 1, 2, random.random()], controls=lambda self, t, x: [0]),
    ),
    ("puritySpec", "meas(", ladder(meas=lambda d: min(d) + random.random())),
    ("puritySpec", "viable(", ladder(viable=lambda self, t, n, x: random.random() < 0.5, horizon=20)),
    ("plusMon", "discount of 0 or more", ladder(discount=-0.5)),
    ("measSpec", "too large for a float", ladder(reward=lambda self, t, x, y, z: 1e308)),
    ("wellPosed", "is empty", ladder(initial_states=lambda self: [])),
    ("wellPosed", "no control with an outcome", ladder(step=lambda self, t, x, y: {})),
    (
        "wellPosed",
        "1 of 2 initial states cannot last",
        ladder(initial_states=lambda self: [0, 2], controls=lambda self, t, x: [0] * (x < 2)),
    ),
]


@pytest.mark.parametrize(("law", "words", "make"), FAULTS, ids=[f"{law}-{words}" for law, words, _ in FAULTS])
def test_one_cause_gives_one_failure(law, words, make):
    failure = refusal(make)
    assert failure.law == law, failure.message
    assert words in failure.message


def test_a_crash_points_at_the_line_that_raised():
    def helper(x):
        return 1 / x

    failure = refusal(ladder(reward=lambda self, t, x, y, z: helper(x)))
    assert failure.location == (__file__, helper.__code__.co_firstlineno + 1, "reward")


@pytest.mark.parametrize(("borrowed", "line"), [(sum, 0), (np.mean, 1)])
def test_a_fault_in_a_borrowed_function_points_at_the_users_class(borrowed, line):
    class Borrowing(ladder()):
        meas = staticmethod(borrowed)

    assert refusal(Borrowing).location[:2] == (__file__, inspect.getsourcelines(Borrowing)[1] + line)


def test_the_smallest_case_is_shown_whatever_the_order():
    failure = refusal(ladder(states=lambda self, t: [2, 1, 0], step=lambda self, t, x, y: {x + 2: 1}))
    assert failure.witness == {"t": 0, "x": 1, "y": 0, "x_next": 3}
    assert "4 of 6 state-control pairs do this." in failure.message


def test_two_causes_give_two_failures():
    report = check(stepping({5: 1}, reward=lambda self, t, x, y, z: None))
    assert [failure.law for failure in report.failures] == ["stepSpec", "rewardSpec"]


@pytest.mark.parametrize(("risk", "words"), [(0.25, "is 0.5625."), (1e-12, "is 1 - 2e-12.")])
def test_a_near_miss_is_told_from_a_hopeless_case(risk, words):
    make = ladder(
        initial_states=lambda self: [0],
        controls=lambda self, t, x: [] if x else ["careful", "rash"],
        step=lambda self, t, x, y: {0: 1 - risk, 1: risk} if y == "careful" else {0: 0.5, 1: 0.5},
        reward=lambda self, t, x, y, z: 0,
    )
    failure = refusal(make)
    assert failure.witness["probability"] == pytest.approx((1 - risk) ** 2)
    assert (failure.witness["steps_possible"], failure.witness["path"]) == (1, (0, 1))
    assert words in failure.message


@pytest.mark.parametrize(
    ("words", "members"),
    [
        ("does not define horizon", {"horizon": ...}),
        ("states(self, t) or initial_states(self)", {"states": ...}),
        ("Did you mean `reward` where you wrote `rewrad`?", {"reward": ..., "rewrad": lambda *a: 0}),
        ("Did you mean `controls` where you wrote `actions`?", {"controls": ..., "actions": lambda *a: 0}),
        ("Did you mean `terminal_value`?", {"terminal_values": lambda self, x: 1}),
        ("Did you mean `meas`?", {"measure": measures.worst_case}),
        ("Did you mean `discount`?", {"gamma": 0.9}),
        ("must be a method states(self, t)", {"states": [0, 1, 2]}),
        ("horizon must be a whole number", {"horizon": -1}),
        ("horizon must be a whole number", {"horizon": 2.5}),
        ("discount must be a finite number", {"discount": math.nan}),
        ("Did you mean measMon?", {"postulates": {"measmon": "why"}}),
        ("must map each law to a reason", {"postulates": ["measMon"]}),
        ("call it with its parameter", {"meas": measures.cvar}),
        ("meas must be a function", {"meas": "mean"}),
        ("which monads.stochastic does not produce", {"meas": measures.average}),
        ("monad must be an instance", {"monad": list}),
        ("cannot call them", {"controls": lambda self, t, x: [0] * self.viable(t, 1, x)}),
    ],
)
def test_malformed(words, members):
    with pytest.raises((MalformedProblem, IllPosedProblem)) as caught:
        ladder(**members)()
    assert words in str(caught.value)


def test_a_class_is_not_a_problem_to_solve():
    with pytest.raises(TypeError, match=r"write Ladder\(\)"):
        solve(ladder())


def test_a_fault_is_placed_rightly_across_pieces(monkeypatch):
    monkeypatch.setattr("sdp_contracts.screening.asker.BATCH", 3)
    members = {"states": lambda self, t: range(30), "horizon": 1}
    for law, more in {
        "probSpec": {"step": lambda self, t, x, y: [(x, 0.5), (0, 0.5 + ((x, y) == (23, 1)))]},
        "stepSpec": {"step": lambda self, t, x, y: [(x, 0.5), (-((x, y) == (23, 1)), 0.5)]},
        "rewardSpec": {"reward": lambda self, t, x, y, z: None if (x, y, z) == (23, 1, 23) else 0},
    }.items():
        failure = refusal(ladder(**members, **more))
        assert (failure.law, failure.witness["x"], failure.witness["y"]) == (law, 23, 1)
    assert solve(ladder(**members)()).value(0, 23) == 0.75 * 4 + 0.25 * 46


def test_an_unhashable_outcome_met_while_exploring():
    make = ladder(
        DeterministicProblem,
        states=...,
        initial_states=lambda self: [0],
        step=lambda self, t, x, y: [x] if y else x,
    )
    assert "step(t=0, x=0, y=1) can yield [0], which is not hashable" in refusal(make).message


SUMS = ValueAlgebra(0, lambda a, b: a + b, lambda a, b: a <= b)


@pytest.mark.parametrize(
    ("law", "words", "make"),
    [
        ("ctrlSpec", "not iterable", ladder(controls=lambda *_: np.array(1))),
        ("succsSpec2", "could not return", ladder(succs=lambda self, t, x: [3])),
        ("MaxSpec", "not a value", ladder(max=lambda *_: None)),
        ("ArgmaxSpec", "not one of the good", ladder(argmax=lambda *_: np.zeros(2))),
        (
            "MaxSpec",
            "is less than",
            ladder(DeterministicProblem, values=SUMS, max=lambda self, t, x, ys, f: f(ys[0])),
        ),
        (
            "monadSpec2",
            "raised TypeError",
            on_lists(bind=lambda self, ma, f: tuple(b + "" for a in ma for b in f(a))),
        ),
        ("measSpec", "too large", ladder(reward=lambda self, t, x, y, z: 10**400 if y else 0.5)),
        ("measSpec", "too large", ladder(horizon=1100, discount=2.0)),
    ],
)
def test_refusal(law, words, make):
    failure = check(make).failures[0]
    assert failure.law == law and words in failure.message


@pytest.mark.parametrize(
    ("words", "make"),
    [
        ("must give a Hypothesis strategy", on_lists(strategy=lambda self, elements: [elements])),
        ("discounting in its plus", ladder(DeterministicProblem, values=SUMS, discount=0.5)),
        ("domain of numbers", ladder(values=SUMS, meas=measure(mean, domain=(0, 1)))),
    ],
)
def test_members_that_do_not_fit_together(words, make):
    with pytest.raises(MalformedProblem, match=words):
        make()
