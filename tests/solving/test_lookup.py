"""Queries on columns agree with the same queries on one state at a time, however the states are given."""

import enum
import pickle
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import pytest

from instances.inventory import Inventory
from sdp_contracts import (
    STOP,
    BadControl,
    DeterministicProblem,
    Grid,
    NotReachable,
    NotViable,
    SdpError,
    StochasticProblem,
    constraint,
    evaluate,
    measure,
    measures,
    solve,
    vectorized,
)
from sdp_contracts.solving.solution import Solution
from tests.support import ladder, mean, store


class Home(NamedTuple):
    cash: float
    employed: int


@dataclass(frozen=True)
class Saver(StochasticProblem):
    wage: float = 1.0
    points: int = 12
    most: float = 1.0
    horizon: int = 3

    def states(self, t):
        cash = Grid(np.linspace(0.5, 6, self.points), interpolate=True, clip=True)
        return Grid.product(cash, range(2), into=Home)

    def controls(self, t, x):
        return [0.0, 0.25, 0.5]

    @constraint
    @vectorized
    def is_allowed(self, t, x, share):
        return share <= self.most

    def noise(self, t, x, share):
        return {0: 0.3, 1: 0.7}

    @vectorized
    def transition(self, t, x, share, employed):
        return Home(share * x.cash + 0.5 + self.wage * employed, employed)

    @vectorized
    def reward(self, t, x, share, employed, after):
        return np.log((1 - share) * x.cash)


HOMES = [Home(1.2, 0), Home(2.5, 1), Home(5.9, 1), Home(1.2, 0), Home(4.1, 0)]
CASH, EMPLOYED = map(list, zip(*HOMES, strict=True))
TABLE = {"id": list("abcde"), "employed": EMPLOYED, "state": ["Ohio"] * 5, "cash": CASH}
FORMS = {
    "named tuples": HOMES,
    "tuples": list(map(tuple, HOMES)),
    "lists": list(map(list, HOMES)),
    "dicts": [home._asdict() for home in HOMES],
    "array": np.array(HOMES),
    "records": pd.DataFrame(HOMES).to_records(),
    "dict": TABLE,
    "pandas": pd.DataFrame(TABLE, index=[9, 3, 5, 1, 0]),
    "pandas' index": pd.DataFrame(TABLE).set_index(["employed", "id"]),
    "pandas' rows": list(pd.DataFrame(TABLE).itertuples()),
    "nullable": pd.DataFrame(TABLE).convert_dtypes(),
    "series": pd.Series(HOMES),
    "polars": pl.DataFrame(TABLE),
    "prefixed": {"state_cash": CASH, "cash": [1.0] * 5, " Employed": np.array(EMPLOYED, float)},
    "text": {"cash": list(map(str, CASH)), "employed": list(map(bool, EMPLOYED))},
}


@pytest.fixture(scope="module")
def saver():
    return solve(Saver())


def assert_as_alone(solution, ts, states, found):
    cases = list(zip(ts, states, strict=True))
    assert list(found["value"]) == pytest.approx([solution.value(t, x) for t, x in cases], rel=1e-14)
    assert list(found["control"]) == [solution.control(t, x) for t, x in cases]


@pytest.mark.parametrize("states", FORMS.values(), ids=FORMS)
def test_every_form_of_states(saver, states):
    assert_as_alone(saver, [1] * 5, HOMES, saver.lookup(1, states))
    assert_as_alone(saver, [2, 0, 1, 0, 2], HOMES, saver.lookup(pd.Series([2.0, 0, 1, 0, 2]), states))
    table = pd.DataFrame(saver.simulate(starts=states).to_columns()).query("t == 0")
    assert list(zip(table.state_cash, table.state_employed, strict=True)) == HOMES


def test_many_points_against_a_look_ahead_by_hand(saver):
    rng, grid, shares = np.random.default_rng(0), np.linspace(0.5, 6, 12), np.array([0, 0.25, 0.5])
    cash = rng.uniform(0.5, 6, (3000, 1))
    later = [[saver.value(1, (x, employed)) for x in grid] for employed in (0, 1)]
    ahead = sum(p * np.interp(shares * cash + 0.5 + e, grid, later[e]) for e, p in enumerate([0.3, 0.7]))
    best = shares[(np.log((1 - shares) * cash) + ahead).argmax(axis=1)]
    found = saver.lookup(0, {"cash": cash[:, 0], "employed": rng.integers(2, size=3000)})
    assert found["control"].tolist() == best.tolist() and len(set(best)) == 3


class Wear(enum.Enum):
    NEW, WORN = "new", "worn"


@dataclass(frozen=True)
class Machine:
    wear: Wear
    T: int
    t: int


class Order(NamedTuple):
    units: int
    is_urgent: bool


def workshop():
    return ladder(
        DeterministicProblem,
        states=lambda self, t: ["sold", *(Machine(w, a, b) for w in Wear for a in (0, 1) for b in (5, 6))],
        controls=lambda self, t, x: [Order(0, False), Order(2, True)],
        step=lambda self, t, x, y: x,
        reward=lambda self, t, x, y, _: 0 if x == "sold" else y.units * (x.T - 0.5) + x.t,
    )()


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("make", [Saver, Inventory, workshop])
def test_what_to_columns_writes_is_read(make, frame):
    solution = solve(make())
    table = solution.to_columns()
    found = solution.lookup(frame(table)["t"], frame(table))
    assert set(found) == {name for name in table if name.startswith(("value", "control"))}
    assert all(list(found[name]) == list(table[name]) for name in found)


def test_fields_that_differ_only_in_case():
    found = solve(workshop()).lookup(0, {"t": [5, 6], "wear": ["new", "WORN"], "T": [1, 0]})
    assert found["value"].tolist() == [18, 18] and found["control_units"].tolist() == [2, 0]


def test_no_control_where_the_process_ends():
    solution = solve(
        ladder(
            controls=lambda self, t, x: STOP if x == 2 else [Order(1, True)],
            step=lambda *_: {2: 1},
            reward=lambda *_: 3,
        )(),
        everywhere=True,
    )
    found = solution.lookup([0, 0, 3], [0, 2, 2])
    assert found["value"].tolist() == [3, 0, 0] and found["control_units"] == [1, None, None]
    assert solution.lookup(0, [2])["control_is_urgent"] == [None]
    assert {name: len(column) for name, column in solution.lookup(0, []).items()} == dict.fromkeys(found, 0)


def test_the_horizon_has_values(saver):
    found = saver.lookup([3, 2], HOMES[:2])
    assert found["value"].tolist() == [0, saver.value(2, HOMES[1])] and found["control"] == [None, 0]


@pytest.mark.parametrize(
    ("t", "states", "words"),
    [
        (0, [(1, 0), (1.5, 2)], r"In row 1 of states: .*1\.5.*2 is not one of its values"),
        (0, {"cash": [1, 2, np.nan], "employed": [0, 0, 1]}, "In row 2 of states: .*nan"),
        (0, pd.DataFrame({"cash": [1, 2], "employed": [0, None]}).convert_dtypes(), "In row 1 of states"),
        (0, {"cash": [1], "job": [0]}, "employed is not among cash, job"),
        (0, {"a": [1], "b": [0]}, "has the columns a, b, and needs cash, employed"),
        (0, {"cash": [1, 2], "employed": [0]}, "of one length"),
        (0, {"cash": [1, 2], "employed": 0}, "must be a column"),
        (0, pd.DataFrame([[1, 2, 0]], columns=["cash", "cash", "employed"]), "two columns named cash"),
        (0, Home(1.2, 0), r"write \[state\]"),
        (0, set(HOMES), "must be a list"),
        (0, np.ones((2, 3)), "In row 0 of states"),
        (4, HOMES, "t must be a whole number from 0 to 3"),
        ([0, 1], HOMES, "t has 2 entries, and states has 5 rows"),
        ([0, 1.5], HOMES[:2], "In row 1 of t: 1.5 is not"),
        (["0", None], HOMES[:2], "In row 1 of t: None is not"),
        (0, {"cash": [1], "employed": np.array([0.7], np.float32)}, "A float32 cannot hold"),
    ],
)
def test_what_cannot_be_looked_up_is_named(saver, t, states, words):
    with pytest.raises((SdpError, ValueError), match=words):
        saver.lookup(t, states)


def test_a_row_that_is_not_usable():
    with pytest.raises(NotViable, match="In row 2 of states: 5 is not viable at step 0"):
        solve(store(initial_states=lambda self: [0, 1])).lookup(0, [0, 1, 5])
    with pytest.raises(NotReachable, match="In row 1 of starts: 2 is not reachable at step 0"):
        solve(store(initial_states=lambda self: [0, 1])).simulate(starts=np.array([0, 2]))


def test_a_callback_that_fails_between_grid_points_names_the_row():
    def reward(self, t, x, y, after):
        return 1 / (x - 0.5)

    grid = Grid([0, 1, 2], interpolate=True)
    with pytest.raises(SdpError, match=r"In row 2 at step 1: reward\(t=1, x=0.5"):
        solve(ladder(states=lambda self, t: grid, reward=reward)()).lookup([1, 0, 1], [0.2, 0.7, 0.5])


def test_the_same_start_for_each_is_that_start_n_times(saver):
    each, once = saver.simulate(starts=[HOMES[0]] * 40, seed=3), saver.simulate(HOMES[0], 40, seed=3)
    assert each.totals.tolist() == once.totals.tolist() and len(set(each.totals)) > 1


def test_each_history_from_its_own_start(saver):
    histories = np.random.default_rng(0).integers(2, size=(5, 3))
    alone = [saver.replay(x, [row]).totals[0] for x, row in zip(HOMES, histories, strict=True)]
    assert saver.replay(starts=pd.DataFrame(TABLE), histories=histories).totals.tolist() == alone


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda s: s.simulate(HOMES, 5), "pass starts="),
        (lambda s: s.simulate(pd.DataFrame(HOMES), 5), "pass starts="),
        (lambda s: s.simulate(starts=HOMES, n=5), "starts= alone"),
        (lambda s: s.simulate(HOMES[0]), "a start and n"),
        (lambda s: s.simulate(starts=[]), "starts is empty"),
        (lambda s: s.replay(HOMES[0], [[0] * 3], starts=HOMES), "or else starts="),
        (lambda s: s.replay(starts=HOMES, histories=[[0] * 3]), "5 rows, and histories has 1 path"),
    ],
)
def test_starts_that_are_given_wrongly(saver, ask, words):
    with pytest.raises(SdpError, match=words):
        ask(saver)


def wide(**members):
    def step(self, t, x, y):
        return [((x + y + w) % 40, Fraction(1, 8) if members.get("exact") else 1 / 8) for w in range(8)]

    more = {name: member for name, member in members.items() if name != "exact"}
    return ladder(states=lambda self, t: range(40), controls=lambda self, t, x: range(5), step=step, **more)


@pytest.mark.parametrize(
    "make",
    [
        Saver, Inventory, wide(), wide(exact=True), wide(meas=measures.cvar(0.3), discount=0.5),
        wide(meas=measures.worst_case, exact=True), wide(meas=measure(mean)),
    ],
)  # fmt: skip
def test_every_control_has_the_literal_solvers_value(make):
    solution, literal = solve(problem := make()), solve(problem, "reference")
    cases = [(t, x) for t in range(solution.horizon) for x in solution.states(t)]
    expected = [(t, y, v) for t, x in cases for y, v in literal.control_values(t, x).items()]
    table = solution.to_columns(every_control=True)
    assert list(zip(table["t"], table["control"], strict=True)) == [row[:2] for row in expected]
    assert table["value"].tolist() == pytest.approx([float(row[2]) for row in expected], rel=1e-12)
    alone = [v for t, x in cases for v in solution.control_values(t, x).values()]
    assert alone == pytest.approx([row[2] for row in expected], rel=1e-12)
    assert type(alone[0]) is type(solution.value(*cases[0]))


@pytest.mark.parametrize("reform", [Saver(wage=0.4), Saver(wage=0.4, points=7, horizon=2)])
def test_a_solution_as_a_policy(saver, reform, monkeypatch):
    slow = evaluate(reform, lambda t, x: saver.control(t, x))
    expected = (
        slow.to_records(),
        slow.simulate(starts=HOMES).totals.tolist(),
        slow.lookup(0, HOMES)["control"],
    )
    copy = pickle.loads(pickle.dumps(evaluate(reform, saver)))
    monkeypatch.setattr(Solution, "_locate", None)  # nothing is asked about one state at a time
    for quick in evaluate(reform, saver), evaluate(reform, saver.control), copy:
        assert (quick.to_records(), quick.simulate(starts=HOMES).totals.tolist()) == expected[:2]
        assert quick.lookup(0, HOMES)["control"].tolist() == expected[2].tolist()


def test_a_solution_that_does_not_fit_the_problem(saver):
    with pytest.raises(BadControl, match=r"chose 0\.5, which fails the constraint is_allowed"):
        evaluate(Saver(most=0.3), saver)
    with pytest.raises(SdpError, match="solution of 3 steps, and is asked at step 3"):
        evaluate(Saver(horizon=4), saver)
    with pytest.raises(NotReachable, match=r"(?s)solution of Ladder, and cannot answer.*everywhere=True"):
        evaluate(ladder()(), solve(ladder(initial_states=lambda self: [0])()))


@pytest.mark.parametrize("ids", [[101, 102], [1, 0], ["b", "a"]])
def test_starts_and_histories_are_matched_by_path(saver, ids):
    starts, draws = pd.DataFrame(HOMES[:2]).assign(path=ids), [[0, 0, 0], [1, 1, 1]]
    expected = saver.replay(starts=HOMES[:2], histories=draws).totals.tolist()
    long = pd.DataFrame({"path": np.repeat(ids, 3), "t": [0, 1, 2] * 2, "noise": np.ravel(draws)})
    wide = pd.DataFrame(draws, columns=list("abc")).assign(path=ids)
    for table in long, long[::-1], wide, wide[::-1]:
        assert saver.replay(starts=starts, histories=table).totals.tolist() == expected
    with pytest.raises(SdpError, match="which the column `path` of starts has not"):
        saver.replay(starts=starts.assign(path=[ids[0], 7]), histories=long)


@pytest.mark.parametrize("starts", [[2, 0, 0], [0, 2, 1], [1, 0, 2]])
def test_a_path_that_stops_where_it_starts_is_read_back(starts):
    solution = solve(ladder(controls=lambda self, t, x: STOP if x == 2 else [1])())
    paths = solution.simulate(starts=starts)
    assert (
        solution.replay(starts=starts, histories=paths.to_columns()).totals.tolist() == paths.totals.tolist()
    )


def test_a_rule_is_matched_to_the_controls_of_many_states_at_once():
    def rule(t, x):
        return np.where(x.cash > 2, 0.1 + 0.2 - 0.05, 0) if x.employed else 0.25

    cash = np.linspace(0.6, 5.9, 200)
    starts = {"cash": cash, "employed": np.arange(200) % 2}
    expected = np.where((cash > 2) | (starts["employed"] == 0), 0.25, 0)
    assert evaluate(Saver(), rule).lookup(0, starts)["control"].tolist() == expected.tolist()
    with pytest.raises(BadControl, match=r"cash=5\.5.* chose 0\.3, which is not one of the controls"):
        evaluate(Saver(), lambda t, x: 0.3 if x.cash > 5 else 0)
