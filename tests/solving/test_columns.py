"""Tables load into pandas and Polars, with each column in its proper type."""

import datetime
import subprocess
import sys
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import pytest

from instances.scheduling import FewestLateJobs
from sdp_contracts import STOP, DeterministicProblem, StochasticProblem, solve
from tests.support import Buy, Sell, ladder


class House(NamedTuple):
    offer: int
    market: str
    is_sold: bool


class Selling(StochasticProblem[House, str]):
    horizon = 4

    def initial_states(self):
        return [House(1, "slow", False)]

    def controls(self, t, house):
        return STOP if house.is_sold else ["wait", "sell"]

    def noise(self, t, house, choice):
        return {(1, "slow"): 0.5, (3, "brisk"): 0.5}

    def transition(self, t, house, choice, news):
        return house._replace(is_sold=True) if choice == "sell" else House(*news, False)

    def reward(self, t, house, choice, news, after):
        return house.offer if choice == "sell" else -0.25


IN_POLARS = {int: pl.Int64, float: pl.Float64, bool: pl.Boolean, str: pl.String}
IN_PANDAS = {
    int: pd.api.types.is_integer_dtype,
    float: pd.api.types.is_float_dtype,
    bool: pd.api.types.is_bool_dtype,
    str: pd.api.types.is_string_dtype,
}


def loaded(columns, **types):
    """The rows, once both libraries have given the columns these types."""
    ours, theirs = pl.DataFrame(columns), pd.DataFrame(columns)
    assert list(ours.schema.items()) == [(name, IN_POLARS[kind]) for name, kind in types.items()]
    assert all(IN_PANDAS[kind](theirs[name]) for name, kind in types.items())
    assert ours.rows() == list(theirs.itertuples(index=False, name=None))
    return ours.rows()


def house(name):
    return {f"{name}_offer": int, f"{name}_market": str, f"{name}_is_sold": bool}


@pytest.mark.parametrize("method", ["tabulated", "reference"])
def test_the_policy_has_a_row_for_each_decision(method):
    solution = solve(Selling(), method)
    rows = loaded(solution.to_columns(), t=int, **house("state"), control=str, value=float)
    records = [(r["t"], *r["state"], r["control"], r["value"]) for r in solution.to_records()]
    assert rows == [record for record in records if record[4] is not STOP] != records
    assert (3, 3, "brisk", False, "sell", 3) in rows


def test_the_paths_have_a_row_for_each_step_taken():
    calm, boom = (1, "slow"), (3, "brisk")
    solution, start = solve(Selling()), House(1, "slow", False)
    types = {"path": int, "t": int, **house("state"), "control": str, "noise_0": int, "noise_1": str}
    types |= house("next_state") | {"reward": float}
    assert loaded(solution.replay(start, [[boom, calm, None, None]]).to_columns(), **types) == [
        (0, 0, *calm, False, "wait", *boom, *boom, False, -0.25),
        (0, 1, *boom, False, "sell", *calm, *boom, True, 3),
    ]
    rows = loaded(solution.simulate(start, 200).to_columns(), **types)
    assert rows == sorted(rows) and [row[0] for row in rows if row[5] == "sell"] == list(range(200))


class Colour(Enum):
    RED = 1
    BLUE = 2


@dataclass(frozen=True)
class Place:
    at: tuple
    name: str


DAYS = [datetime.date(2030, 1, 1), datetime.date(2030, 1, 2)]


@pytest.mark.parametrize(
    ("states", "expected"),
    [
        ([(1, 0.5), (2, 1)], {"state_0": (pl.Int64, [1, 2]), "state_1": (pl.Float64, [0.5, 1])}),
        ([np.int8(1), np.int8(2)], {"state": (pl.Int64, [1, 2])}),
        ([Fraction(1, 2), 2], {"state": (pl.Float64, [0.5, 2])}),
        ([1, 2**70], {"state": (pl.String, ["1", str(2**70)])}),
        ([0, "out"], {"state": (pl.String, ["0", "out"])}),
        ([None, 1], {"state": (pl.Int64, [None, 1])}),
        (list(Colour), {"state": (pl.String, ["Colour.RED", "Colour.BLUE"])}),
        (DAYS, {"state": (pl.Date, DAYS)}),
        ([Buy(1), Sell(2)], {"state": (pl.String, ["Buy(units=1)", "Sell(units=2)"])}),
        ([(), (1,)], {"state": (pl.String, ["()", "(1,)"])}),
        ([frozenset(), frozenset("a")], {"state": (pl.String, ["frozenset()", "{'a'}"])}),
        ([Buy(1), "out"], {"state": (pl.String, [None, "out"]), "state_units": (pl.Int64, [1, None])}),
        (
            [Place((1, 2), "a"), Place((3, 4), "b")],
            {
                "state_at_0": (pl.Int64, [1, 3]),
                "state_at_1": (pl.Int64, [2, 4]),
                "state_name": (pl.String, ["a", "b"]),
            },
        ),
    ],
    ids=str,
)
def test_any_state_gets_columns_of_one_type(states, expected):
    members = {
        "states": lambda *_: states,
        "step": lambda self, t, x, y: x,
        "reward": lambda *_: Fraction(1, 4),
    }
    columns = solve(ladder(DeterministicProblem, horizon=1, **members)()).to_columns()
    table = pl.DataFrame(columns)
    assert {c.name: (c.dtype, c.to_list()) for c in table.drop("t", "control", "value")} == expected
    assert pd.DataFrame(columns)["value"].tolist() == table["value"].to_list() == [0.25, 0.25]


def test_a_state_in_which_nothing_is_decided_does_not_spoil_the_type():
    controls = lambda self, t, x: STOP if x == "out" else [0]  # noqa: E731
    members = {"states": lambda *_: [1, "out"], "step": lambda *_: "out", "reward": lambda *_: 1}
    solution = solve(ladder(DeterministicProblem, controls=controls, **members)())
    assert loaded(solution.to_columns(), t=int, state=int, control=int, value=int) == [(0, 1, 0, 1)]


def test_values_with_fields_and_tables_with_no_rows():
    assert {"value_0", "value_1"} < set(pl.DataFrame(solve(FewestLateJobs()).to_columns()).columns)
    for problem in ladder(horizon=0)(), ladder(controls=lambda *_: STOP)():
        table = pl.DataFrame(solve(problem).to_columns())
        assert (table.columns, len(table)) == (["t", "state", "control", "value"], 0)


def test_neither_library_is_needed():
    code = "import sys; sys.modules['pandas'] = sys.modules['polars'] = None\n"
    code += "from sdp_contracts import interop, solve\n"
    code += "print(*solve(interop.from_mdptoolbox([[[1]]], [2], 1)).to_columns())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "t state control value\n"
