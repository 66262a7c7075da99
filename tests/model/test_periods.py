"""`repeats_every`, and the law that holds a problem to it."""

import numpy as np
import pytest

from sdp_contracts import MalformedProblem, check, constraint, solve, vectorized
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
