"""Callbacks are asked as seldom as is sound."""

import functools
import inspect
import sys

import pytest

from sdp_contracts import (
    DeterministicProblem,
    solve,
)
from sdp_contracts.checking.gate import require_valid
from sdp_contracts.introspection.bytecode import unread_arguments
from tests.support import ladder, refusal


def ignores_t(callback, names):
    return 0 in unread_arguments(callback, names)


def asked(**members):
    return require_valid(ladder(horizon=50, **members)()).tables.faults.asked


def test_a_callback_that_ignores_t_is_asked_about_one_step():
    assert [asked()[member] for member in ("controls", "step", "reward")] == [3, 6, 12]
    timed = asked(reward=lambda self, t, x, y, z: t * z)
    assert [timed[member] for member in ("controls", "step", "reward")] == [3, 6, 12 * 50]


def callers_t():
    return sys._getframe(1).f_locals["t"]


def with_t_added(function):
    @functools.wraps(function)
    def wrapper(self, t, *rest):
        return t + function(self, t, *rest)

    return wrapper


def nested(self, t, x, y, z):
    def inner():
        return t

    return inner()


def by_alias(self, t, x, y, z, scope=locals):
    return scope()["t"]


HIDDEN_READS = {
    "renamed": lambda self, now, t, y, z: now,
    "closure": nested,
    "comprehension": lambda self, t, x, y, z: sum(t for _ in [0]),
    "locals": lambda self, t, x, y, z: locals()["t"],
    "alias": by_alias,
    "eval": lambda self, t, x, y, z: eval("t"),
    "frame": lambda self, t, x, y, z: inspect.currentframe().f_locals["t"],
    "helper": lambda self, t, x, y, z: callers_t(),
    "star": lambda self, *case: case[0],
    "static": staticmethod(lambda t, x, y, z: t),
    "class": classmethod(lambda cls, t, x, y, z: t),
    "partial": staticmethod(functools.partial(lambda k, t, x, y, z: k * t, 1)),
    "decorator": with_t_added(lambda self, t, x, y, z: 0),
    "cached": functools.cache(lambda self, t, x, y, z: t),
    "fused load": lambda self, t, x, y, z: x + t - x,
}


@pytest.mark.parametrize("way", HIDDEN_READS)
def test_no_way_of_reading_t_goes_unseen(way):
    make = ladder(reward=HIDDEN_READS[way], postulates={"puritySpec": "it would mask a miss"})
    assert solve(make()).value(0, 0) == 0 + 1 + 2


def test_a_cached_callback_can_still_ignore_t():
    assert ignores_t(functools.cache(lambda t, x: x), frozenset())


def test_a_fault_at_a_late_step_is_found_when_only_the_states_change():
    failure = refusal(ladder(horizon=6, states=lambda self, t: range(3 - (t == 5))))
    assert (failure.law, failure.witness["t"]) == ("stepSpec", 4)


def test_only_the_very_first_pair_recurs():
    make = ladder(
        DeterministicProblem,
        horizon=2,
        states=lambda self, t: [0, t + 1],
        controls=lambda self, t, x: [0],
        step=lambda self, t, x, y: x and x + 1,
        reward=lambda self, t, x, y, z: z + 1,
    )
    solution = solve(make())
    assert (solution.value(0, 0), solution.value(0, 1)) == (1 + 1, 3 + 4)
