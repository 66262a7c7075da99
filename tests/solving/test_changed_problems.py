"""A query that asks the problem again never answers from one that has changed, and raises no false alarm."""

import pickle
from functools import cached_property

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sdp_contracts import Grid, SdpError, SimpleProb, StochasticProblem, evaluate, options, solve, vectorized

PRICES = [1, 2, 3]


class Shop(StochasticProblem):
    """`fine` is paid only on a demand that noise does not list, and `rent` only in one state."""

    horizon, fine, rent, scrap = 3, 0, 0, 1

    def states(self, t):
        return Grid(range(40), interpolate=True, clip=True)

    def controls(self, t, stock):
        return [0, 1]

    def noise(self, t, stock, order):
        return {0.25: 0.5, 0.5: 0.5}

    @vectorized
    def transition(self, t, stock, order, demand):
        return stock + order - demand

    @vectorized
    def cost(self, t, stock, order, demand, left):
        return PRICES[t] * order + self.fine * (demand > 1) + self.rent * (stock == 39)

    def terminal_cost(self, stock):
        return -self.scrap * stock

    @cached_property
    def title(self):
        return "A shop"


class Counting(Shop):
    """Its digest changes with every call."""

    calls = 0

    def controls(self, t, stock):
        self.calls += 1
        return [0, 1]


class Opaque(Shop):
    def controls(self, t, stock):
        return eval("[0, 1]")


QUERIES = pytest.mark.parametrize(
    "query",
    [
        lambda solution: solution.simulate(5, 3).totals.tolist(),
        lambda solution: solution.replay(5, [[2, 0.1, 2]]).totals.tolist(),
        lambda solution: solution.control_values(2, 5.5),
    ],
    ids=["simulate", "replay", "control_values"],
)
CHANGED = "has changed since it was solved"


@QUERIES
@pytest.mark.parametrize("name", ["fine", "rent", "scrap"])
def test_a_change_is_seen_wherever_it_matters_and_can_be_undone(query, name):
    before = query(solution := solve(problem := Shop()))
    setattr(problem, name, 7)
    with pytest.raises(SdpError, match=CHANGED):
        query(solution)
    delattr(problem, name)
    assert query(solution) == before


@QUERIES
@pytest.mark.parametrize("kind", [Counting, Opaque])
def test_where_the_digest_cannot_tell_the_tables_do(query, kind):
    before = query(solution := solve(problem := kind()))
    problem.controls(0, 0)
    assert query(solution) == before
    problem.rent = 7
    with pytest.raises(SdpError, match=CHANGED):
        query(solution)


@QUERIES
@pytest.mark.parametrize("most", [None, 200], ids=["kept", "dropped"])
def test_a_solution_from_a_pickle_is_held_to_its_tables(query, most, monkeypatch):
    with options(max_transitions=most):
        stored = pickle.dumps(solution := solve(Shop()))
    assert query(pickle.loads(stored)) == query(solution)
    monkeypatch.setitem(globals(), "PRICES", [1, 2, 4])
    with pytest.raises(SdpError, match=CHANGED):
        query(pickle.loads(stored))


@QUERIES
def test_what_no_callback_reads_is_no_change(query):
    problem = Shop()
    problem.demand, problem.rng = stats.poisson(3), np.random.default_rng(0)
    before = query(solution := solve(problem))
    assert problem.demand.rvs() + problem.rng.random() >= 0 and query(solution) == before
    assert problem.title and query(solution) == before
    problem.solution = solution
    assert query(solution) == query(solution) == before


def test_a_change_in_a_file_is_seen_though_the_digest_is_the_same(tmp_path):
    class Reading(Shop):
        def noise(self, t, stock, order):
            return {float((tmp_path / "demand").read_text()): 1}

    (tmp_path / "demand").write_text("0.5")
    solution = solve(Reading())
    (tmp_path / "demand").write_text("0.25")
    with pytest.raises(SdpError, match=CHANGED):
        solution.simulate(SimpleProb({5.5: 1}), 1)


def test_a_policy_that_has_changed_is_not_followed():
    first, last = [evaluate(Shop(), lambda t, x: order) for order in (0, 1)]  # noqa: B023 (the slip in question)
    assert set(last.simulate(5.5, 9).to_columns()["control"]) == {1}
    for query in lambda: first.simulate(5.5, 9), lambda: first.control(0, 5.5):
        with pytest.raises(SdpError, match="it chose 0, and now chooses 1"):
            query()


class Tabled(Shop):
    """Its prices are in a data frame, and it keeps those that it has looked up."""

    def __init__(self, later=None):
        self.frame, self.known, self.later = pd.DataFrame({"price": [1.0, 2.0, 3.0]}), {}, later

    def price(self, t, demand):
        return self.known.setdefault((t, demand), self.frame["price"].iloc[t] + demand)

    def cost(self, t, stock, order, demand, left):
        return self.price(t, demand) * order + self.frame.at[t, "price"] * (stock < 30)

    def terminal_cost(self, stock):
        return self.later.value(0, stock) if self.later else -stock


@QUERIES
@pytest.mark.parametrize(
    "read",
    [
        lambda problem: (repr(problem.frame), problem.frame.describe(), problem.frame.sort_values("price")),
        lambda problem: problem.price(0, 99.5),
        lambda problem: (problem.later.simulate(7.5, 2), problem.later.mxy(1, 3), repr(problem.later)),
    ],
    ids=["a data frame", "a cache", "an earlier solution"],
)
def test_reading_is_never_a_change(query, read):
    untouched = query(solve(Tabled(solve(Shop()))))
    solution = solve(problem := Tabled(solve(Shop())))
    read(problem)
    assert query(solution) == untouched


@QUERIES
def test_a_new_entry_in_a_data_frame_is_a_change(query):
    solution = solve(problem := Tabled())
    problem.frame.loc[2, "price"] = 9.0
    with pytest.raises(SdpError, match=CHANGED):
        query(solution)


@QUERIES
def test_the_error_names_the_change_and_a_label_that_nothing_reads_is_none(query):
    problem = Shop()
    problem.label = "draft"
    before = query(solution := solve(problem))
    problem.label = "final"
    assert query(solution) == before
    problem.fine = 7
    with pytest.raises(SdpError, match="It had 0 in fine, and now has 7"):
        query(solution)
