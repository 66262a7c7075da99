"""Tables are shared, and values merged, only when they are truly alike."""

from dataclasses import dataclass, make_dataclass
from enum import IntEnum

import numpy as np
import pytest

from sdp_contracts import DeterministicProblem, NondeterministicProblem, NotReachable, solve
from tests.support import Buy, Sell, ladder, on_lists, refusal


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


def test_explored_outcomes_with_the_same_numbering():
    make = ladder(
        DeterministicProblem,
        horizon=2,
        states=...,
        initial_states=lambda self: [0],
        controls=lambda self, t, x: [0],
        step=lambda self, t, x, y: 5 * t,
        reward=lambda self, t, x, y, z: z,
    )
    assert solve(make()).value(0, 0) == 0 + 5


def test_equal_controls_of_different_types_are_each_held_to_the_declared_type():
    make = ladder(DeterministicProblem[int, int], controls=lambda self, t, x: [1.0 if x == 2 else 1])
    failure = refusal(make)
    assert (failure.law, failure.witness["x"]) == ("ctrlSpec", 2)


def test_a_remembered_answer_keeps_its_structure_in_the_users_monad():
    make = type("Explored", (on_lists(),), {"states": lambda self, t: range(3 + t)})
    # The worst outcome is to stay, which pays 2x at each of three steps.
    assert solve(make()).value(0, 2) == 12


@dataclass(frozen=True)
class Box:
    inside: object


each_wrapping = pytest.mark.parametrize(
    "wrap",
    [lambda a: a, lambda a: (0, (a, "b")), Box, lambda a: frozenset([a, 7]), lambda a: Box((a,))],
    ids=["bare", "tuples", "dataclass", "frozenset", "both"],
)
TWINS = [(Buy(1), Sell(1)), (IntEnum("Gear", "LOW").LOW, IntEnum("Tide", "EBB").EBB)]


def still(**members):
    defaults = {"horizon": 1, "step": lambda self, t, x, y: x, "reward": lambda *_: 0}
    return ladder(DeterministicProblem, **defaults | members)


@each_wrapping
@pytest.mark.parametrize("pair", TWINS, ids=["named tuples", "enums"])
def test_one_twin_never_stands_for_the_other(pair, wrap, monkeypatch):
    monkeypatch.setattr("sdp_contracts.screening.asker.BATCH", 1)
    a, b = both = list(map(wrap, pair))
    explored = {"states": ..., "initial_states": lambda self: [0]}
    for member, make in [
        ("controls", still(controls=lambda *_: [a, None, b])),
        ("states", still(states=lambda *_: both)),
        ("step", still(**explored, step=lambda self, t, x, y: both[y])),
        ("step", still(states=lambda *_: [a], step=lambda *_: b)),
        ("initial_states", still(states=lambda *_: [a], initial_states=lambda self: [b])),
    ]:
        message = refusal(make).message
        assert message.startswith(member) and "which Python holds equal to" in message


@pytest.mark.parametrize("controls", [[(1,), Buy(1), Sell(1)], [(0,), (0, Buy(1)), (0, Sell(1))]])
def test_a_plain_tuple_does_not_hide_two_twins(controls):
    assert refusal(still(controls=lambda *_: controls)).law == "ctrlSpec"


@each_wrapping
@pytest.mark.parametrize("pair", [*TWINS, (1, True)], ids=["named tuples", "enums", "numbers"])
def test_twins_at_different_steps_are_each_asked_about(pair, wrap):
    both = list(map(wrap, pair))
    as_controls = still(
        horizon=2, controls=lambda self, t, x: [both[t]], reward=lambda self, t, x, y, z: int(y is both[1])
    )
    assert solve(as_controls()).value(0, 0) == 1
    as_states = still(
        horizon=2,
        states=lambda self, t: [*both, None][t : t + 1],
        controls=lambda self, t, x: [5 if x is both[1] else 3],
        step=lambda self, t, x, y: both[1] if x is both[0] else None,
        reward=lambda self, t, x, y, z: y,
    )
    assert solve(as_states()).value(0, both[0]) == 3 + 5


@pytest.mark.parametrize(
    ("listed", "yielded"),
    [
        ((Buy(1), Sell(1)), (Buy(np.int64(1)), (1,))),
        ((Buy(1), (1,)), (Buy(1), Sell(1))),
        (frozenset([Buy(-1), Sell(-2)]), frozenset([Sell(-2), Buy(-1)])),  # the two hash alike
    ],
)
def test_another_spelling_of_a_state_is_no_twin(listed, yielded):
    make = still(states=lambda *_: [listed, Sell(1)], step=lambda *_: yielded, reward=lambda *_: 1)
    assert solve(make()).value(0, listed) == 1


@pytest.mark.integration
def test_a_state_may_link_to_its_whole_history():
    make = ladder(
        DeterministicProblem[tuple, int],
        horizon=600,
        states=...,
        initial_states=lambda self: [()],
        controls=lambda *_: [0],
        step=lambda self, t, x, y: (x, y),
        reward=lambda *_: 1,
    )
    solution = solve(make())
    assert solution.value(0, ()) == 600 and solution.lookup(599, solution.states(599))["value"].tolist() == [
        1
    ]


def test_a_class_that_was_defined_again_is_named_as_the_cause():
    def cell():
        return make_dataclass("Level", ["n"], frozen=True)

    old, new = cell(), cell()
    members = {"states": lambda self, t: [old(0)], "step": lambda self, t, x, y: x, "reward": lambda *_: 0}
    for cls in (
        ladder(DeterministicProblem[new, int], **members),
        ladder(DeterministicProblem, **members | {"step": lambda self, t, x, y: new(0)}),
    ):
        assert "same name, Level" in refusal(cls).message
    with pytest.raises(NotReachable, match="same name, Level"):
        solve(ladder(DeterministicProblem, **members)()).value(0, new(0))
