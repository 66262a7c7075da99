"""The user's annotations are held against their answers, where they still describe them."""

import functools
from fractions import Fraction
from typing import Generic, Literal, NamedTuple, TypeVar

import icontract
import numpy as np
import pytest

from sdp_contracts import (
    DeterministicProblem,
    StochasticProblem,
    solve,
)
from tests.support import ladder, refusal


def halves(self, t, x) -> list[int]:
    return [0, 0.5]


@pytest.mark.parametrize(
    "decorate",
    [lambda f: f, functools.cache, icontract.require(lambda t: t >= 0)],
    ids=["plain", "cache", "contract"],
)
def test_a_wrong_annotation_is_refused(decorate):
    failure = refusal(ladder(controls=decorate(halves), step=lambda self, t, x, y: {x: 1}))
    assert failure.law == "ctrlSpec" and "annotated -> list[int]" in failure.message


def test_a_decorator_may_change_the_annotated_type():
    @functools.wraps(halves)
    def as_tuple(self, t, x):
        return tuple(halves(self, t, x))

    assert solve(ladder(controls=as_tuple, step=lambda self, t, x, y: {x: 1})()).value(0, 1) == 6


class Place(NamedTuple):
    rung: int


def test_numpy_scalars_pass_inside_a_named_tuple_and_a_dict():
    def step(self, t, x, y) -> dict[Place, float]:
        return {Place(np.int64(0)): np.float32(1)}

    make = ladder(
        StochasticProblem[Place, int],
        states=lambda self, t: [Place(np.int64(0))],
        step=step,
        reward=lambda *_: 1,
    )
    assert solve(make()).value(0, Place(0)) == 3


def test_the_declared_type_is_found_past_a_mixin_and_through_a_plain_subclass():
    class Mixin:
        pass

    class Child(Mixin, ladder(DeterministicProblem[int, str])):
        pass

    assert refusal(Child).law == "ctrlSpec"


def test_a_step_that_fails_when_asked_again_for_its_annotation_is_reported():
    answers = {0: {0: 1}}

    def step(self, t, x, y) -> dict[int, int]:
        return answers.pop(x)

    make = ladder(
        horizon=1,
        states=lambda self, t: [0],
        controls=lambda *_: [0],
        step=step,
        postulates={"puritySpec": "it would ask again too"},
    )
    assert refusal(make).law == "totalitySpec"


class Mode(NamedTuple):
    name: Literal["on", "off"]


S = TypeVar("S")


class Listed(DeterministicProblem[tuple[S, ...], int], Generic[S]):
    horizon = 0
    controls = step = reward = lambda *_: 0

    def __init__(self, *states):
        self.all = states

    def states(self, t):
        return self.all


@pytest.mark.parametrize(
    ("hint", "good", "bad"),
    [
        (int, np.int64(1), "a"),
        (float, Fraction(1, 2), None),
        (Literal[1, 2], 2, 3),
        (Mode, Mode("on"), Mode("of")),
        (frozenset[int], frozenset([1]), frozenset(["a"])),
        (tuple[int, int], (np.int8(1), 2), (1, 2.5)),
        (int | None, None, 0.5),
    ],
)
def test_states_are_held_to_a_type_given_through_a_generic_base(hint, good, bad):
    class Typed(Listed[hint]):
        pass

    assert Typed((good,)).horizon == 0
    assert refusal(lambda: Typed((good,), (bad,))).witness == {"t": 0, "x": (bad,)}
