"""A problem may inherit from `icontract.DBC`, and its contracts then bind its subclasses."""

import pickle
from dataclasses import dataclass
from functools import partial

import icontract
import numpy as np
import pytest

from sdp_contracts import DeterministicProblem, check, check_all, claim, options, solve, vectorized
from tests.support import refusal

pytestmark = pytest.mark.filterwarnings("error::sdp_contracts.ModelWarning")


@icontract.invariant(lambda self: self.size > 0)
@dataclass(frozen=True)
class Shop(DeterministicProblem[int, int], icontract.DBC):
    size: int = 3
    horizon = 2

    def states(self, t):
        return range(self.size)

    @icontract.require(lambda self, x: 0 <= x < self.size)
    def controls(self, t, x):
        return range(self.size)

    @icontract.require(lambda y: y >= 0)
    def step(self, t, x, y):
        return y

    @icontract.ensure(lambda result: np.all(result >= 0))
    def reward(self, t, x, y, x_next):
        return y

    @claim
    def takes_the_most(self, solution, t, x):
        return solution.control(t, x) == self.size - 1


def test_it_is_checked_solved_and_pickled_as_any_other():
    assert check(Shop, profile="quick").ok
    assert solve(pickle.loads(pickle.dumps(Shop(4)))).value(0, 0) == 6
    with pytest.raises(icontract.ViolationError):
        Shop().step(0, 0, -1)
    with pytest.raises(icontract.ViolationError):
        Shop(0)


@pytest.mark.parametrize("decorate", [lambda f: f, vectorized], ids=["plain", "vectorized"])
def test_a_postcondition_binds_an_override(decorate):
    def with_offset(offset):
        return type("Sale", (Shop,), {"reward": decorate(lambda self, t, x, y, x_next: y + offset)})

    assert solve(with_offset(1)()).value(0, 0) == 6
    failure = refusal(with_offset(-1))
    assert failure.law == "totalitySpec" and "result >= 0" in failure.message


def test_a_precondition_may_only_be_weakened():
    class Returns(Shop):
        @icontract.require(lambda y: y >= -1)
        def step(self, t, x, y):
            return y

    assert Returns().step(0, 0, -1) == -1
    with pytest.raises(TypeError, match="can not weaken"):

        class Picky(Shop):
            @icontract.require(lambda t: t > 0)
            def states(self, t):
                return range(3)


def test_without_dbc_no_contract_is_passed_on():
    members = {"horizon": 2}
    members |= {"states": lambda self, t: range(3), "controls": lambda self, t, x: range(3)}
    members["step"] = lambda self, t, x, y: y
    members["reward"] = icontract.ensure(lambda result: result >= 0)(lambda self, t, x, y, x_next: y)
    base = type("Base", (DeterministicProblem,), members)
    assert solve(type("Sale", (base,), {"reward": lambda self, t, x, y, x_next: y - 5})()).value(0, 0) == -6


@pytest.mark.integration
def test_it_travels_to_workers():
    with options(jobs=2):
        assert all(check_all([partial(Shop, size) for size in (2, 3)], profile="quick"))
