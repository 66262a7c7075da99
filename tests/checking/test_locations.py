"""A failure is located on the user's own line, whatever code raised the error."""

import linecache
from dataclasses import dataclass

import icontract
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.interpolate import interp1d

from sdp_contracts import IllPosedProblem, StochasticProblem, check, claim, solve, vectorized
from tests.support import ladder, refusal

PRICES = pd.Series([20, None, 45], dtype="Int64")


def generated(name):
    """A function such as SymPy's lambdify or attrs makes."""
    exec(compile("def f(x): return 1 / x", name, "exec"), scope := {})
    return scope["f"]


def text_at(location):
    assert location.path == __file__
    return linecache.getline(location.path, location.line).strip()


@pytest.mark.parametrize(
    "fault",
    [
        lambda: max(PRICES[1], 0),
        lambda: PRICES.loc[7],
        lambda: pd.Timestamp("soon"),
        lambda: pl.DataFrame({"a": [1]})["b"],
        lambda: np.random.default_rng(0).choice(3, p=[1, 1, 1]),
        lambda: generated("<lambdifygenerated-1>")(0),
        lambda: generated("<string>")(0),
    ],
)
def test_an_error_inside_other_code_is_on_the_line_that_called_it(fault):
    line = __file__, fault.__code__.co_firstlineno
    assert refusal(ladder(reward=lambda *_: fault())).location[:2] == line
    assert refusal(ladder(reward=vectorized(lambda *_: fault()))).location[:2] == line
    assert check(ladder(mine=claim(lambda self, s: fault())), profile="quick")["mine"].location[:2] == line


def test_code_that_was_typed_at_a_prompt_is_the_users_own():
    exec(compile("def reward(*_):\n    return 1 / 0", "<python-input-3>", "exec"), scope := {})
    assert refusal(ladder(reward=scope["reward"])).location == ("<python-input-3>", 2, "reward")


@dataclass
class Short(StochasticProblem):
    horizon = 1
    states = ladder().states
    controls = ladder().controls
    step = ladder().step
    reward = ladder().reward
    terminal_value = interp1d([0, 1], [0, 5])


def test_a_librarys_own_callable_is_located_where_the_class_takes_it():
    assert text_at(refusal(Short).location).startswith("terminal_value = interp1d")


def test_so_is_a_compiled_one():
    class Drawn(Short):
        terminal_value = np.random.default_rng(0).dirichlet

    assert text_at(refusal(Drawn).location).startswith("terminal_value = np.random")


def test_a_fault_that_a_solver_meets_is_in_the_users_file():
    class Smooth(Short):
        terminal_value = abs
        postulates = {"ArgmaxSpec": "no"}

        def max(self, t, x, ys, f):
            return 99

    with pytest.raises(IllPosedProblem) as caught:
        solve(Smooth(), "reference")
    assert caught.value.report.failures[0].location.path == __file__


def test_a_callbacks_own_check_is_taken_to_have_found_something():
    def asserting(self, t, x, y, x_next):
        assert x < 2, "too high"
        return 0

    @icontract.require(lambda x: x < 2)
    def requiring(self, t, x, y, x_next):
        return 0

    for reward in asserting, requiring:
        failure = refusal(ladder(reward=reward))
        assert "If that check is right" in failure.message and failure.location.path == __file__
