"""Steps share their tables only when they are truly alike. Each case differs in one small way."""

import pytest

from sdp_contracts import DeterministicProblem, NondeterministicProblem, solve
from tests.support import ladder, on_lists, refusal


@pytest.mark.parametrize(
    ("first", "second"),
    [([0, 3], [1, 2]), ([-1], [-2]), ([1], [True]), ([0, 1], [1.0, 0.0])],
    ids=["same sum", "same hash", "equal", "equal and reordered"],
)
def test_states(first, second):
    make = ladder(
        DeterministicProblem,
        horizon=1,
        states=lambda self, t: (first, second)[t],
        step=lambda self, t, x, y: second[0],
    )
    solution = solve(make())
    assert [sorted(map(repr, solution.states(t))) for t in (0, 1)] == [
        sorted(map(repr, first)),
        [repr(second[0])],
    ]


@pytest.mark.parametrize(
    ("first", "second"),
    [([[1], [2]], [[2], [1]]), ([[1, 2], [3]], [[1], [2, 3]]), ([[1], [1]], [[True], [1.0]])],
    ids=["swapped", "dealt differently", "equal"],
)
def test_controls(first, second):
    make = ladder(
        DeterministicProblem,
        horizon=2,
        states=lambda self, t: [0, 1],
        controls=lambda self, t, x: (first, second)[t][x],
        step=lambda self, t, x, y: x,
    )
    solution = solve(make())
    assert repr([[list(solution.control_values(t, x)) for x in (0, 1)] for t in (0, 1)]) == repr(
        [first, second]
    )


def test_the_same_outcomes_dealt_differently():
    make = ladder(
        NondeterministicProblem,
        horizon=2,
        states=lambda self, t: [0, 1, 2],
        controls=lambda self, t, x: [0],
        step=lambda self, t, x, y: ([[2, 1], [0], [2]], [[2], [1, 0], [2]])[t][x],
        reward=lambda self, t, x, y, z: z,
    )
    solution = solve(make())
    assert [[solution.value(t, x) for x in range(3)] for t in (0, 1)] == [[1 + 0, 0 + 2, 2 + 2], [2, 0, 2]]


def test_equal_controls_of_different_types_are_each_held_to_the_declared_type():
    make = ladder(DeterministicProblem[int, int], controls=lambda self, t, x: [1.0 if x == 2 else 1])
    failure = refusal(make)
    assert (failure.law, failure.witness["x"]) == ("ctrlSpec", 2)


def test_a_remembered_answer_keeps_its_structure_in_the_users_monad():
    make = type("Explored", (on_lists(),), {"states": lambda self, t: range(3 + t)})
    # The worst outcome is to stay, which pays 2x at each of three steps.
    assert solve(make()).value(0, 2) == 12
