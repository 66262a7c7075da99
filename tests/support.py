"""A small sound problem to break one member at a time, and ways to look at the result."""

from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import pytest
from hypothesis import strategies as st

from sdp_contracts import (
    DeterministicProblem,
    IllPosedProblem,
    Monad,
    NondeterministicProblem,
    Problem,
    StochasticProblem,
    monads,
)
from sdp_contracts.solving import kernels
from sdp_contracts.solving.choosing import Given, Picks

ROOT = Path(__file__).parent.parent

STEPS = {
    DeterministicProblem: lambda self, t, x, y: min(x + y, 2),
    NondeterministicProblem: lambda self, t, x, y: [min(x + y, 2), x],
    StochasticProblem: lambda self, t, x, y: [(min(x + y, 2), 0.75), (x, 0.25)],
    Problem: lambda self, t, x, y: {x: 0.5, min(x + y, 2): 1},
}


class Buy(NamedTuple):
    units: int


class Sell(NamedTuple):
    units: int


def ladder(base=StochasticProblem, /, **members):
    """The class of a climb up rungs 0, 1, 2. A try costs 1, and ending a step on rung x pays 2x.

    A member that is `...` is left out.
    """
    origin = getattr(base, "__origin__", base)
    defaults = {
        "horizon": 3,
        "states": lambda self, t: range(3),
        "controls": lambda self, t, x: [0, 1],
        "step": STEPS.get(origin, ...),
        "reward": lambda self, t, x, y, x_next: 2 * x_next - y,
        "__orig_bases__": (base,),
    } | ({"monad": monads.fuzzy} if origin is Problem else {})
    return type("Ladder", (origin,), {k: v for k, v in (defaults | members).items() if v is not ...})


def store(decorate=lambda f: f, /, **members):
    """One unit comes in at each step and a demand of 1 goes out. Selling w pays w. With 5, it is stuck."""
    defaults = {
        "states": lambda self, t: range(6),
        "controls": lambda self, t, x: [1] * (x < 5),
        "step": ...,
        "noise": lambda self, t, x, y: {1: 1},
        "transition": decorate(lambda self, t, x, y, w: x + y - w),
        "reward": decorate(lambda self, t, x, y, w, x_next: w),
    }
    return ladder(**defaults | members)()


def refusal(make):
    """The one failure with which construction is refused."""
    with pytest.raises(IllPosedProblem) as caught:
        make()
    (failure,) = caught.value.report.failures
    return failure


def mean(d):
    return sum(p * v for v, p in d.items())


def variance(d):
    m = mean(d)
    return sum(p * (v - m) ** 2 for v, p in d.items())


def mean_less_two_sd(d):
    return mean(d) - 2 * variance(d) ** 0.5


class Lists(Monad):
    def ret(self, a):
        return (a,)

    def bind(self, ma, f):
        return tuple(b for a in ma for b in f(a))

    def support(self, ma):
        return ma

    def strategy(self, elements):
        return st.lists(elements, min_size=1, max_size=3).map(tuple)


def on_lists(**methods):
    monad = type("Mine", (Lists,), methods)()
    return ladder(Problem, monad=monad, meas=min, step=lambda self, t, x, y: (min(x + y, 2), x))


@contextmanager
def forcing(kernel):
    """Within the block, this kernel is used wherever it can be, however small the problem."""

    class Forced(kernel):
        @classmethod
        def applies(cls, task):
            return kernel.applies(task._replace(uses=100, work=10**12))

    with patch.object(kernels, "KERNELS", [Forced, kernels.MatrixKernel, kernels.Kernel]):
        yield


def picking(tables, pairs):
    """The rule that picks these pairs of the tables' steps."""
    picks = [Picks(step.choices, some) for step, some in zip(tables.steps, pairs, strict=True)]
    return Given(tables.steps, picks)
