"""Callbacks are asked as seldom as is sound, and no problem is solved from stale tables."""

import functools
import gc
import inspect
import sys
import weakref
from collections import Counter

import numpy as np
import pytest

from sdp_contracts import DeterministicProblem, IllPosedProblem, check, measures, solve
from sdp_contracts.checking.gate import admit
from sdp_contracts.tables.timeless import ignores_t
from tests.support import ladder, refusal


def asked(**members):
    return admit(ladder(horizon=50, **members)()).tables.faults.asked


def test_a_callback_that_ignores_t_is_asked_about_one_step():
    assert [asked()[member] for member in ("controls", "step", "reward")] == [3, 6, 12]
    timed = asked(reward=lambda self, t, x, y, z: t * z)
    assert [timed[member] for member in ("controls", "step", "reward")] == [3, 6, 12 * 50]


def test_exploring_asks_about_each_pair_once():
    calls = Counter()

    def step(self, t, x, y):
        calls[x, y] += 1
        return x + y

    ladder(
        DeterministicProblem,
        horizon=40,
        states=...,
        initial_states=lambda self: [0],
        step=step,
        postulates={"puritySpec": "it would ask again"},
    )()
    assert calls == {(x, y): 1 for x in range(40) for y in (0, 1)}


def test_solving_asks_nothing():
    calls = []
    problem = ladder(reward=lambda self, t, x, y, z: calls.append(t) or z)()
    before = len(calls)
    solve(problem).trajectories(0)
    assert len(calls) == before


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


PRICE = [1]


class Tariff:
    rate = 1


def test_each_kind_of_change_is_seen():
    captured = {"k": 1}

    def reward(self, t, x, y, z):
        return self.own * self.shared * int(self.array[0]) * self.tariff.rate * PRICE[0] * captured["k"]

    def init(self):
        self.own, self.array, self.tariff = 1, np.ones(5000), Tariff()

    make = ladder(DeterministicProblem, horizon=1, shared=1, reward=reward, __init__=init)
    problem = make()
    first = solve(problem)
    changes = [
        lambda: setattr(problem, "own", 2),
        lambda: setattr(make, "shared", 2),
        lambda: problem.array.put(0, 2),
        lambda: setattr(problem.tariff, "rate", 2),
        lambda: PRICE.insert(0, 2),
        lambda: captured.update(k=2),
        lambda: setattr(problem, "horizon", 2),
        lambda: setattr(make, "reward", lambda *case: 2 * reward(*case)),
    ]
    for n, change in enumerate(changes, 1):
        change()
        assert solve(problem).value(0, 0) == 2**n
    assert first.value(0, 0) == 1


def test_a_change_for_the_worse_is_refused_until_it_is_undone():
    problem = ladder(top=2, step=lambda self, t, x, y: {min(x + y, self.top): 1})()
    problem.top = 3
    with pytest.raises(IllPosedProblem, match="stepSpec"):
        solve(problem)
    assert not check(problem).ok
    problem.top = 2
    assert solve(problem).value(0, 0) == 8


def test_a_changed_measure_is_used():
    problem = ladder()()
    problem.meas = measures.worst_case
    assert solve(problem).value(0, 0) == 0


def test_what_cannot_be_inspected_is_checked_afresh():
    cell = memoryview(bytearray([1]))
    problem = ladder(DeterministicProblem, reward=lambda self, t, x, y, z: cell[0])()
    cell[0] = 2
    assert solve(problem).value(0, 0) == 6


def test_a_dropped_problem_frees_its_tables():
    problem = ladder()()
    tables = weakref.ref(admit(problem).tables)
    del problem
    gc.collect()
    assert tables() is None
