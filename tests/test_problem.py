"""No false alarms: sound problems, written in every way that people write them."""

import copy
import enum
import functools
import pickle
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import icontract
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from instances.inventory import Inventory
from sdp_contracts import (
    DeterministicProblem,
    NondeterministicProblem,
    SimpleProb,
    StochasticProblem,
    check,
    measure,
    solve,
)
from tests.support import ROOT, ladder, mean, on_lists

# From rung 0 with k steps left, trying is always best: the value is a + 3/4 b + 1/4 c, by hand.
VALUE = 0.5 + 0.75 * (2.5 + 0.75 * 4 + 0.25 * 2.5) + 0.25 * (0.5 + 0.75 * 2.5 + 0.25 * 0.5)


def assert_sound(make, start=0, value=VALUE):
    problem = make()
    report = check(problem, profile="quick")
    assert report.ok, str(report)
    for method in ("tabulated", "reference"):
        assert solve(problem, method).value(0, start) == pytest.approx(value, rel=1e-6)


def up(x, y):
    return min(x + y, 2)


def logged(function):
    @functools.wraps(function)
    def wrapper(*arguments):
        return function(*arguments)

    return wrapper


def annotated_step(self, t: int, x: int, y: int) -> Iterator[tuple[int, float]]:
    yield up(x, y), 0.75
    yield x, 0.25


def annotated_reward(self, t: int, x: int, y: int, z: int) -> float:
    return np.int32(2 * z - y)


SPELLINGS = {
    "plain": {},
    "generators": {
        "states": lambda self, t: (x for x in range(3)),
        "controls": lambda self, t, x: iter([0, 1]),
        "step": lambda self, t, x, y: zip((up(x, y), x), (0.75, 0.25), strict=True),
        "initial_states": lambda self: (x for x in [0]),
    },
    "annotations": {"step": annotated_step, "reward": annotated_reward},
    "sets and repeats": {"states": lambda self, t: {2, 0, 1}, "controls": lambda self, t, x: [0, 1, 1]},
    "explored": {"states": ..., "initial_states": lambda self: [0]},
    "SimpleProb": {"step": lambda self, t, x, y: SimpleProb([(up(x, y), 0.75), (x, 0.25)])},
    "NumPy": {
        "horizon": np.int64(3),
        "discount": np.float32(1),
        "states": lambda self, t: np.arange(3),
        "controls": lambda self, t, x: np.array([0, 1], np.int8),
        "step": lambda self, t, x, y: np.array([[up(x, y), 0.75], [x, 0.25]]),
        "reward": lambda self, t, x, y, z: np.array(2.0 * z - y),
        "terminal_value": lambda self, x: np.float32(0),
    },
    "float32": {
        "step": lambda self, t, x, y: zip(
            [up(x, y)] * 3 + [x] * 2, np.float32([0.1, 0.35, 0.3, 0.15, 0.1]), strict=True
        )
    },
    "rounding": {"step": lambda self, t, x, y: [(up(x, y), 0.075)] * 10 + [(x, 0.25), (-1, 1 - 0.9 - 0.1)]},
    "impossible outcomes": {"step": lambda self, t, x, y: [(up(x, y), 0.75), ("no state", 0), (x, 0.25)]},
    "Decimal": {"step": lambda self, t, x, y: [(up(x, y), Decimal("0.75")), (x, Decimal("0.25"))]},
    "mixed numbers": {"step": lambda self, t, x, y: [(up(x, y), Fraction(3, 4)), (x, 0.25)]},
    "cached": {"reward": functools.cache(lambda self, t, x, y, z: 2 * z - y)},
    "decorated": {"reward": logged(lambda self, t, x, y, z: 2 * z - y)},
    "static": {"reward": staticmethod(lambda t, x, y, z: 2 * z - y)},
    "contract": {"reward": icontract.require(lambda z: z >= 0)(lambda self, t, x, y, z: 2 * z - y)},
    "star arguments": {"reward": lambda self, *case: 2 * case[3] - case[2]},
    "horizon property": {"horizon": property(lambda self: 3)},
    "meas function": {"meas": mean},
    "meas method": {"meas": lambda self, values: mean(values)},
    "meas decorated": {"meas": measure(lambda self, values: mean(values))},
    "meas static": {"meas": staticmethod(mean)},
    "meas NumPy": {"meas": lambda d: np.dot(d.support, d.probs)},
    "data called values": {"values": [1, 2, 3]},
    "helper with a near name": {
        "rewards": (0, 2, 4),
        "reward": lambda self, t, x, y, z: self.rewards[z] - y,
    },
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spelling(spelling, brief_advice):
    assert_sound(ladder(StochasticProblem[int, int], **SPELLINGS[spelling]))


class Rung(enum.Enum):
    LOW, MIDDLE, TOP = range(3)


class Named(NamedTuple):
    height: int


@dataclass(frozen=True)
class Frozen:
    height: int


@pytest.mark.parametrize(
    "names",
    [
        [None, "one", 2.5],
        list(Rung),
        [Named(i) for i in range(3)],
        [Frozen(i) for i in range(3)],
        [object() for _ in range(3)],
        [1j, frozenset({1, "a"}), ((), (None,))],
        [int, str, len],
    ],
    ids=["mixed", "enum", "named tuple", "dataclass", "objects", "unsortable", "classes"],
)
@pytest.mark.parametrize("explored", [False, True])
def test_any_hashable_state_or_control(names, explored):
    i = names.index
    make = ladder(
        states=... if explored else lambda self, t: set(names),
        initial_states=lambda self: names[:1],
        controls=lambda self, t, x: set(names[:2]),
        step=lambda self, t, x, y: [(names[up(i(x), i(y))], 0.75), (x, 0.25)],
        reward=lambda self, t, x, y, z: 2 * i(z) - i(y),
    )
    assert_sound(make, names[0])
    assert solve(make()).control(0, names[0]) == names[1]


@pytest.mark.parametrize("options", [{}, {"frozen": True}, {"slots": True}, {"frozen": True, "slots": True}])
def test_dataclasses(options):
    @dataclass(**options)
    class Mine(ladder()):
        horizon: int
        discount: float = 1.0

    assert_sound(lambda: Mine(3))


def test_an_init_without_super():
    assert_sound(
        functools.partial(ladder(horizon=..., __init__=lambda self, n: setattr(self, "horizon", n)), 3)
    )


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))])
def test_copies(clone):
    assert vars(clone(Inventory())) == {"capacity": 3, "horizon": 3}
    assert solve(clone(Inventory())).value(0, 0) == 67 / 16


@pytest.mark.parametrize(("meas", "value"), [(min, 0), (max, 1 + 3 + 4), (..., 0)])
def test_builtins_as_measures(meas, value, brief_advice):
    assert_sound(ladder(NondeterministicProblem, meas=meas), value=value)


def test_probabilities_from_scipy():
    ps = stats.binom.pmf(range(301), 300, 0.3)
    make = ladder(step=lambda self, t, x, y: zip(np.arange(301) % 3, ps, strict=True), horizon=1)
    assert_sound(make, value=2 * ps @ (np.arange(301) % 3))


def test_horizon_0():
    assert_sound(ladder(horizon=0, terminal_value=lambda self, x: 7 - x), value=7)


@pytest.mark.integration
@pytest.mark.parametrize("method", ["tabulated", "reference"])
def test_horizon_10_000(method):
    problem = ladder(
        DeterministicProblem,
        horizon=10_000,
        states=...,
        initial_states=lambda self: [2],
        controls=lambda self, t, x: [0],
    )()
    solution = solve(problem, method)
    assert solution.value(0, 2) == solution.trajectories(2).total_reward == 40_000
    assert method == "reference" or check(problem, profile="quick").ok


def test_a_dead_end_that_can_be_avoided():
    # The top has no controls, so it is entered last: 1 to climb, 2 to wait, 3 to finish.
    assert_sound(ladder(DeterministicProblem, controls=lambda self, t, x: [0, 1] * (x < 2)), value=6)


def test_discount_and_terminal_value():
    make = ladder(DeterministicProblem, discount=0.5, terminal_value=lambda self, x: 8 * x)
    assert_sound(make, value=1 + 3 / 2 + 4 / 4 + 16 / 8)


@settings(max_examples=3)
@given(st.integers(1, 3))
def test_inside_the_users_own_hypothesis_test(weight):
    problem = ladder(meas=lambda d: weight * mean(d), horizon=1)()
    assert solve(problem).value(0, 0) == weight * 0.5


def test_in_the_repl_where_there_is_no_source():
    lines = """\
from sdp_contracts import *
class P(DeterministicProblem):
    horizon = 2
    def initial_states(self): return [0]
    def controls(self, t, x): return [1, 2]
    def step(self, t, x, y): return x + y
    def reward(self, t, x, y, z): return z

print(solve(P(), "reference").value(0, 0), check(P).ok)
"""
    done = subprocess.run([sys.executable, "-i"], input=lines, text=True, capture_output=True)
    assert done.stdout == "6 True\n", done.stderr


def test_controls_may_come_as_a_sequence_with_no_iter():
    class Two:
        def __getitem__(self, i):
            return (0, 1)[i]

    assert solve(ladder(DeterministicProblem, controls=lambda *_: Two())()).value(0, 0) == 8


def test_a_small_problem_imports_nothing_heavy():
    script = (
        "import sys, sdp_contracts as sdp, instances.flood as flood;"
        "sdp.solve(flood.neutral), sdp.solve(flood.cautious);"
        "print({'numba', 'scipy', 'matplotlib', 'joblib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "set()\n"


def test_the_default_succs_on_the_users_monad():
    assert on_lists()().succs(0, 1) == [(1, 1), (2, 1)]


def test_a_users_monad_may_have_attributes_of_any_name():
    make = on_lists(**dict.fromkeys(["read", "build", "compact", "given", "is_flat", "advice"], "its own"))
    assert solve(make()).value(0, 2) == 12  # three steps on the top rung pay 4 each
