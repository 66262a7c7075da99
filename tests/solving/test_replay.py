"""The forms in which histories come, and those that are refused."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import pytest

from instances.lost_sales import LostSales
from sdp_contracts import (
    STOP,
    NotReachable,
    NotViable,
    SdpError,
    SimpleProb,
    solve,
    vectorized,
)
from tests.support import store

BOTH = pytest.mark.parametrize("decorate", [lambda f: f, vectorized], ids=["plain", "vectorised"])


class Weather(NamedTuple):
    rain: int
    is_hot: bool


@BOTH
@pytest.mark.parametrize(
    "histories", [[[[2, 1], (0, False), Weather(1.0, 0)]], np.array([[[2.0, 1], [0, 0], [1, 0]]])]
)
def test_a_disturbance_takes_the_form_of_those_that_are_listed(decorate, histories):
    prices = np.array([1, 10, 100])
    problem = store(
        noise=lambda self, t, x, y: {Weather(1, False): 1},
        transition=decorate(lambda self, t, x, y, w: x),
        reward=decorate(lambda self, t, x, y, w, x_next: prices[w.rain] * (1 + w.is_hot)),
    )
    assert solve(problem).replay(0, histories).totals.tolist() == [211]


@BOTH
@pytest.mark.parametrize(
    "form", [list, np.array, pd.DataFrame, lambda rows: pl.DataFrame(rows, orient="row")]
)
def test_a_table_of_floats_with_gaps_after_a_stop_is_replayed(decorate, form):
    problem = store(
        decorate,
        controls=lambda self, t, x: [1] if x else STOP,
        reward=decorate(lambda self, t, x, y, w, x_next: np.array([0, 1, 5])[w]),
    )
    paths = solve(problem).replay(1, form([[2.0, np.nan, np.nan], [1.0, 0.0, 2.0]] * 20))
    assert paths.totals.tolist() == [5, 6] * 20 and paths.to_columns()["noise"].dtype == np.int64


def test_none_is_no_gap_where_the_problem_lists_it():
    problem = store(
        noise=lambda self, t, x, y: {None: 0.5, 2: 0.5},
        transition=lambda self, t, x, y, w: x,
        reward=lambda self, t, x, y, w, x_next: w or 0,
    )
    assert solve(problem).replay(0, [[None, 2, 7]]).totals.tolist() == [9]
    with pytest.raises(ValueError, match="On path 0 at step 1: the disturbance is nan"):
        solve(problem).replay(0, [[None, np.nan, 7]])


GOOD = [[1, 1, 1]] * 30


@BOTH
@pytest.mark.parametrize(
    ("histories", "error", "words"),
    [
        ([*GOOD, [1, 1]], ValueError, "Path 30 has 2 disturbances, and so none for step 2"),
        (np.ones((2, 4)), ValueError, "Path 0 has 4 disturbances.*step 3.*it needs 3"),
        ([1, 1, 1], ValueError, r"Path 0 is 1, where.*write \[history\]"),
        (["111"], ValueError, "Path 0 is '111', where"),
        ([], ValueError, "must hold a row"),
        (None, ValueError, "must hold a row"),
        ([*GOOD, [1, None, 1], [1, None, 1]], ValueError, "On path 30 at step 1: the disturbance is None"),
        ([*GOOD, [1, 1, pd.NA]], ValueError, "On path 30 at step 2: the disturbance is <NA>"),
        (
            np.array([*GOOD, [1, np.nan, 1], *GOOD]),
            ValueError,
            "On path 30 at step 1: the disturbance is nan",
        ),
        (np.ma.masked_equal([*GOOD, [1, -99, 1]], -99), ValueError, "On path 30 at step 1: .* missing"),
        (
            [*GOOD, [1, 9, 1], *GOOD],
            NotReachable,
            "On path 30 at step 1: the disturbance 9 leads from 2, .* to -6",
        ),
        (np.array([*GOOD, [1, 1, 0.5]]), NotReachable, "On path 30 at step 2: .*2.5 is not one of the"),
        ([*GOOD, [-2, 1, 1]], NotViable, "On path 30 at step 0: .*5 is not viable at step 1"),
        (
            [*GOOD, [1, "one", 1]],
            SdpError,
            r"On path 30 at step 1: transition\(t=1, x=2, y=1, w='one'\) raised.*py:\d+",
        ),
    ],
)
def test_a_bad_history_is_named_with_its_path_and_step(decorate, histories, error, words):
    with pytest.raises(error, match=f"(?s){words}") as caught:
        solve(store(decorate)).replay(2, histories)
    assert isinstance(caught.value, SdpError)


def test_nothing_is_drawn_in_a_replay_and_so_no_start():
    with pytest.raises(ValueError, match="one state to start from"):
        solve(store()).replay(SimpleProb({0: 0.5, 1: 0.5}), GOOD)


def test_a_history_may_lead_where_the_problem_cannot_and_the_error_names_the_cure():
    problem = store(initial_states=lambda self: [2])
    with pytest.raises(NotReachable, match=r"(?s)On path 0 at step 0: .*everywhere=True"):
        solve(problem).replay(2, [[0, 1, 1]])
    assert solve(problem, everywhere=True).replay(2, [[0, 1, 1]]).final_states == [3]
    assert solve(problem).replay(2, [[1, 1, 0]]).final_states == [3]


def test_a_reward_that_is_not_finite_on_a_new_disturbance_is_refused():
    problem = store(reward=vectorized(lambda self, t, x, y, w, x_next: np.log(w)))
    with pytest.raises(SdpError, match=r"On path 30 at step 1: reward\(.*w=0.*not a finite value"):
        solve(problem).replay(2, [*GOOD, [1, 0, 1]])


def test_a_new_disturbance_need_not_keep_to_an_annotation():
    class Sales(LostSales):
        def transition(self, t, stock, order, demand):
            return 0

    assert solve(Sales()).replay(0, np.full((9000, 3), 0.5)).totals.tolist() == [3 * 1.25] * 9000
