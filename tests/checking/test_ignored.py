"""What a user writes is honoured, refused or warned of. What they keep for their own use is left alone."""

import warnings
from dataclasses import InitVar, asdict, dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from sdp_contracts import (
    STOP,
    DeterministicProblem,
    Grid,
    IllPosedProblem,
    MalformedProblem,
    ModelWarning,
    NondeterministicProblem,
    check,
    constraint,
    measures,
    solve,
)
from tests.cakes import Cake, line_of, warned, worth
from tests.support import ladder

pytestmark = pytest.mark.filterwarnings("error")

POINTS = Grid(range(3), interpolate=True)
ON_POINTS = {"states": lambda self, t: POINTS, "step": lambda self, t, x, y: x, "reward": lambda *_: 0}
EXPLORED = {"states": ..., "initial_states": lambda self: ["ok"], "reward": lambda *_: 0}


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"risk": measures.worst_case}, "call it `meas`"),
        ({"salvage_value": 2.0}, "terminal_value()"),
        ({"budget_constraint": lambda self, t, cake, eaten: cake - 2 * eaten}, "@constraint"),
    ],
)
def test_more_that_nothing_reads(members, words):
    assert words in warned(ladder(**members)).message


@pytest.mark.parametrize(
    "members",
    [
        {"for_reports": measures.worst_case, "meas": measures.expected_value},
        {"salvage_value": 0, "plot_constraint": lambda self, axes: None},
        {"salvage_value": 2.0, "terminal_value": lambda self, x: 0},
        {"reward": ..., "cost": lambda *_: 1, "costs": lambda self, t, x, y, z: {"fixed": 1}},
        {"_old_constraint": lambda self, t, x, y: y < x, "_risk": measures.worst_case},
        {"rises": lambda self, solution, t, x: x > 0},
    ],
)
def test_and_their_innocent_neighbours(members):
    assert not check(ladder(**members), profile="quick").warnings


def describe(self):
    return vars(self)


def power(eaten, gamma, **others):
    return eaten * gamma


@pytest.mark.parametrize(
    "reward",
    [
        lambda self, t, x, y, z: power(y, **vars(self)),
        lambda self, t, x, y, z: power(y, **asdict(self)),
        lambda self, t, x, y, z: power(y, **self.__dict__),
        lambda self, t, x, y, z: y * getattr(self, "GAMMA".lower()),
    ],
)
def test_a_parameter_that_is_read_without_its_name_is_in_use(reward):
    members = {"__annotations__": {"gamma": float}, "gamma": 0.5, "reward": reward}
    assert worth(dataclass(type("Sub", (Cake,), members))()) == 2


@pytest.mark.parametrize(
    "members",
    [{"describe": describe}, {"reward": lambda self, t, x, y, z: getattr(self, "price", 1)}],
)
def test_but_not_one_that_only_a_report_could_read(members):
    with pytest.raises(MalformedProblem, match="Did you mean `discount`"):
        type("Sub", (Cake,), {"gamma": 0.5, **members})()


def overdrawn(self, t, cake, eaten):
    return 2 * eaten <= cake


@pytest.mark.parametrize(
    ("name", "method", "words"),
    [
        ("budget", overdrawn, "budget(t=0, cake=1, eaten=1) is False"),
        ("may", lambda self, period, size, bite: np.bool_(bite == 0 or period < 3), "may(period=3"),
        ("fits", staticmethod(lambda cake, eaten: eaten < cake), "@constraint"),
        ("leaves_some", lambda self, t, cake, eaten, left: left > 0, "@constraint"),
        ("is_gone", lambda self, cake: cake == 0, "is_gone(cake=0) is True"),
        ("leftover_crumbs", lambda self, cake: 0.1 * cake, "call it terminal_value()"),
        ("endValue", lambda self, slices: slices, "call it terminal_value()"),
        ("resale", lambda self, slices: slices, "call it terminal_value()"),
    ],
)
def test_an_unread_method_is_warned_of_by_its_shape(name, method, words):
    warning = warned(type("Sub", (Cake,), {name: method}))
    assert warning.code == "unused-member" and f"`{name}`" in warning.message and words in warning.message
    assert worth(type("Sub", (Cake,), {f"_{name}": method})()) == 4


def test_once_it_is_marked_it_counts():
    assert worth(type("Sub", (Cake,), {"budget": constraint(lambda self, t, x, y: 2 * y <= x)})()) == 3


def test_methods_for_ones_own_use_are_left_alone_and_those_with_effects_are_not_called():
    calls = []

    class Kept(Cake):
        name, seed, verbose = "baseline", 7, True
        downside = measures.worst_case

        def is_sensible(self):
            return self.horizon > 0

        def is_weekend(self, t):
            return t > 2

        def label(self, cake):
            return f"{cake} slices"

        def in_grams(self, cake):
            return 80 * cake

        def book_value(self, cake):
            return 2 * cake

        def storage_cost(self, cake):
            return 0.1 * cake

        def finishes_it(self, cake, eaten, left):
            return eaten > 0 and left == 0

        def utility(self, consumption):
            return consumption**0.5

        def greedy(self, t, cake):
            return min(cake, 1)

        def is_possible(self, t, cake, eaten):
            return eaten <= cake

        def is_half_eaten(self, cake):
            return cake <= 2

        def beats(self, other):
            return worth(self) > worth(other)

        def value_at(self, cake):
            return solve(self).value(0, cake)

        def log_final_value(self, cake):
            calls.append(cake)
            return cake

    problem = Kept()
    assert worth(problem) == 4 and problem.is_half_eaten(1) and not calls
    assert problem.downside((1, 2)) == 1


@pytest.mark.parametrize(
    "members",
    [
        {"is_gone": lambda self, x: x == 0, "controls": lambda self, t, x: [1] if x else STOP},
        {"rule": lambda self, t, x: x > 2, "controls": lambda self, t, x: [False, x > 0]},
        {"resale": lambda self, x: x, "terminal_value": lambda self, x: 0},
    ],
)
def test_a_shape_that_the_model_has_no_need_of(members):
    assert worth(type("Sub", (Cake,), members)()) == 4


@dataclass
class Typed(Cake):
    tariff: Literal["cheap", "dear"] = "cheap"
    size: "int" = 4
    price: float = 1.0
    exact: Fraction = Fraction(1)
    limit: float = None
    prices: list[float] = field(default_factory=list)
    path: Path = Path()
    meas: measures.Measure = measures.worst_case
    scale: InitVar[float] = 1.0

    def __post_init__(self, scale):
        self.path = Path(self.path)


@pytest.mark.parametrize(
    "arguments",
    [{"tariff": "Cheap"}, {"size": 4.5}, {"price": "1"}, {"prices": [1.0, None]}, {"scale": "x"}],
    ids=str,
)
def test_an_argument_that_breaks_its_annotation_is_warned_of(arguments):
    warning, (name,) = warned(lambda: Typed(**arguments)), arguments
    assert warning.code == "argument-type" and line_of(warning).startswith(f"{name}:")


def test_numbers_are_taken_as_python_takes_them():
    Typed(size=np.int64(4), price=1, exact=2, prices=np.arange(3), path="prices.csv", meas=lambda v: v)
    Typed(prices=pd.Series([1.5, 2.5]))
    Typed(prices=pl.Series([1.5, 2.5]))
    assert worth(Typed(price=Fraction(1, 2), prices=[1, np.float32(2)])) == 4


class Consumes(Cake):
    def __init__(self, tariff: Literal["cheap", "dear"] = "cheap"):
        self.is_cheap = tariff == "cheap"


def test_an_argument_that_is_not_kept_stays_in_the_report():
    with warnings.catch_warnings(action="ignore"):
        problem = Consumes("Cheap")
    problem.horizon = 2  # so that it is checked again
    assert "tariff='Cheap'" in check(problem, profile="quick").warnings[0].message


def test_it_is_said_of_a_problem_that_is_refused_too():
    with pytest.warns(ModelWarning, match="price='1'"), pytest.raises(IllPosedProblem):
        type("Sub", (Typed,), {"reward": lambda self, t, x, y, z: self.price})(price="1")


@pytest.mark.parametrize(
    "members",
    [
        {"controls": lambda self, t, x: Grid([0, x], interpolate=True)},
        {"controls": lambda self, t, x: Grid.product(Grid([0, 1], interpolate=True), "ab")},
        {"states": ..., "initial_states": lambda self: POINTS},
    ],
)
def test_only_states_interpolate(members):
    assert warned(ladder(DeterministicProblem, **ON_POINTS | members)).code == "ignored-interpolation"


def test_the_grid_of_the_states_may_serve_as_controls_and_as_starts():
    members = {"controls": lambda self, t, x: POINTS, "initial_states": lambda self: POINTS}
    assert solve(ladder(DeterministicProblem, **ON_POINTS | members)()).control(0, 1) == 0


@pytest.mark.parametrize(
    "members",
    [
        {"step": lambda self, t, x, y: "ok" if y else ["ok", "broken"]},
        {"step": ..., "noise": lambda self, t, x, y: "wet", "transition": lambda self, t, x, y, w: x},
    ],
)
def test_one_outcome_as_a_bare_string(members):
    assert warned(ladder(NondeterministicProblem, **EXPLORED | members)).code == "bare-string"


def test_letters_that_are_meant_as_outcomes():
    members = {"initial_states": lambda self: "A", "step": lambda self, t, x, y: "AB" if y else ["B", "A"]}
    assert set(solve(ladder(NondeterministicProblem, **EXPLORED | members)()).states(1)) == {"A", "B"}
