"""`repeats_every`, and the law that holds a problem to it."""

import numpy as np
import pytest

from sdp_contracts import Grid, MalformedProblem, check, constraint, solve, vectorized
from tests.support import ladder, refusal

BOTH = pytest.mark.parametrize("decorate", [lambda f: f, vectorized], ids=["plain", "on arrays"])


def seasons(size=3, **members):
    defaults = {
        "horizon": 7,
        "repeats_every": 2,
        "states": lambda self, t: range(size + t % 2),
        "step": lambda self, t, x, y: [(min(x + y, 2), 0.75), (min(x, 2), 0.25)],
        "reward": lambda self, t, x, y, x_next: x_next - y * (t % 2),
    }
    return ladder(**defaults | members)


@pytest.mark.parametrize("explored", [{}, {"states": ..., "initial_states": lambda self: [0]}])
def test_it_changes_no_answer_and_leaves_the_discount_free(explored):
    members = explored | {"discount": lambda self, t: 1 / (t + 1)}
    assert (
        solve(seasons(**members)()).to_records()
        == solve(seasons(**members, repeats_every=...)()).to_records()
    )
    report = check(seasons(**members))
    assert (
        report.ok
        and report["repeatSpec"].status == "exhaustive"
        and "every case" in report["repeatSpec"].message
    )


def test_only_the_first_period_is_built():
    asked = set()

    def reward(self, t, x, y, x_next):
        asked.add(t)
        return t % 2

    solve(seasons(reward=reward, postulates={"repeatSpec": "to see what else is asked"})())
    assert asked == {0, 1}


@BOTH
@pytest.mark.parametrize("size", [3, 5000])
@pytest.mark.parametrize(
    ("member", "make"),
    [
        ("reward", lambda d: d(lambda self, t, x, y, z: z + (t == 5))),
        (
            "step",
            lambda d: d(lambda self, t, x, y: [(0 * x, 0.5 + 0.25 * (t == 5)), (1, 0.5 - 0.25 * (t == 5))]),
        ),
        ("controls", lambda d: lambda self, t, x: [0, 1 + (t == 5)]),
        ("states", lambda d: lambda self, t: range(5000 + (t == 5))),
        ("opens_late", lambda d: constraint(d(lambda self, t, x, y: (y == 0) | (t == 5)))),
    ],
)
def test_one_step_that_differs_is_found(decorate, size, member, make):
    failure = refusal(seasons(size, **{member: make(decorate)}))
    assert (failure.law, failure.witness["t"]) == ("repeatSpec", 5) and failure.message.startswith(
        f"{member}(t=5"
    )
    assert "at t=1" in failure.message


@BOTH
def test_in_a_small_problem_one_case_that_differs_is_found(decorate):
    failure = refusal(seasons(reward=decorate(lambda self, t, x, y, z: 1 * ((t == 6) & (x == 1) & (z == 2)))))
    assert failure.witness == {"t": 6, "x": 1, "y": 1, "x_next": 2}


@pytest.mark.integration
@BOTH
def test_a_large_problem_is_sampled_and_says_so(decorate):
    verdict = check(seasons(50_000, reward=decorate(lambda self, t, x, y, z: t % 2)), profile="quick")[
        "repeatSpec"
    ]
    assert verdict.status == "sampled" and "sample from each of the 5 later steps" in verdict.message


def test_a_table_for_one_period_is_told_how_to_be_read():
    failure = refusal(seasons(reward=lambda self, t, x, y, z: np.array([1, 2])[t]))
    assert failure.law == "repeatSpec" and "IndexError" in failure.message and "t % 2" in failure.message


@pytest.mark.parametrize("period", [0, -1, 2.0, True, "12"])
def test_it_must_be_a_positive_whole_number(period):
    with pytest.raises(MalformedProblem, match="repeats_every must be a whole number from 1 up"):
        seasons(repeats_every=period)()


@BOTH
@pytest.mark.parametrize("when", [0, 35])
def test_in_a_large_problem_one_case_at_either_edge_is_found(decorate, when):
    reward = decorate(
        lambda self, t, x, y, z: t % 12 + 1e-9 * ((t == when) & (x == 7777) & (y == 1) & (z == 2))
    )
    members = {"horizon": 36, "repeats_every": 12, "states": lambda self, t: range(10_000), "reward": reward}
    assert refusal(seasons(**members)).witness == {"t": when or 12, "x": 7777, "y": 1, "x_next": 2}


def test_on_arrays_every_case_of_every_step_is_cheap():
    reward = vectorized(lambda self, t, x, y, z: 1 * ((t == 9) & (x == 7777)))
    members = {"horizon": 14, "states": lambda self, t: range(10_000), "reward": reward}
    assert refusal(seasons(**members)).witness["t"] == 9


def wave(t):
    return np.sin(2 * np.pi * t / 12)


def lake(decorate, **members):
    defaults = {
        "horizon": 60,
        "states": lambda self, t: Grid(np.linspace(0, 3 + wave(t), 4), interpolate=True, clip=True),
        "controls": lambda self, t, x: [-1, wave(t)],
        "step": ...,
        "noise": decorate(lambda self, t, x, y: [(k * wave(t), 0.5 + k * wave(t) / 2) for k in (-1, 1)]),
        "transition": decorate(lambda self, t, x, y, w: x + w - y * wave(t)),
        "reward": decorate(lambda self, t, x, y, w, z: 1e5 * wave(t) * (x - y)),
    }
    return ladder(**defaults | members)


@BOTH
@pytest.mark.parametrize(
    "states", [{}, {"states": lambda self, t: Grid(range(4), interpolate=True, clip=True)}]
)
def test_seasons_that_repeat_but_for_rounding(decorate, states):
    values = (solve(lake(decorate, repeats_every=n, **states)()).value(0, 1) for n in (12, None))
    assert next(values) == pytest.approx(next(values))


@BOTH
@pytest.mark.parametrize("reward", [lambda t, y: 1e-20 * (t + y), lambda t, y: 1e-3 * t - 1e18 * y])
def test_a_real_difference_is_not_lost_for_being_small_or_beside_a_penalty(decorate, reward):
    assert refusal(seasons(reward=decorate(lambda self, t, x, y, z: reward(t, y)))).law == "repeatSpec"


def test_vectorised_callbacks_are_compared_on_arrays():
    alone = []

    @vectorized
    def transition(self, t, x, y, w):
        alone.extend([t] if np.ndim(x) == 0 else [])
        return (x + w + t % 2) % 5000

    members = {
        "step": ...,
        "noise": lambda *_: {0: 0.5, 1: 0.5},
        "reward": vectorized(lambda *case: case[-1]),
    }
    ladder(horizon=6, repeats_every=2, states=lambda self, t: range(5000), transition=transition, **members)()
    assert 0 < len(alone) < 500
