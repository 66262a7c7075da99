"""`verify`, on Bertsekas's inventory with a cost for what is left, against a loop that shares no code."""

import inspect
from fractions import Fraction
from itertools import product

import gymnasium
import numpy as np
import pytest

from instances.lost_sales import LostSales
from instances.scheduling import Scheduling
from sdp_contracts import (
    STOP,
    DeterministicProblem,
    Grid,
    MalformedProblem,
    Status,
    ValueAlgebra,
    constraint,
    measures,
    solve,
    verify,
)
from sdp_contracts.interop import from_gymnasium
from tests.support import ladder


class Shop(LostSales):
    discount = 0.9

    def terminal_cost(self, stock):
        return 2 * stock


def loop(terminal=2, discount=0.9, measure=lambda costs: costs @ [0.1, 0.7, 0.2]):
    values, orders, demand = np.zeros((4, 3)), np.zeros((3, 3)), np.arange(3)
    values[3] = terminal * np.arange(3)
    for t in 2, 1, 0:
        for x in range(3):
            gaps = [x + y - demand for y in range(3 - x)]
            costs = [measure(y + g**2 + discount * values[t + 1, g.clip(0)]) for y, g in enumerate(gaps)]
            values[t, x], orders[t, x] = min(costs), np.argmin(costs)
    return {"value": lambda t, x: values[t, x], "policy": lambda t, x: orders[t, x]}


def off(function, at, answer):
    return lambda t, x: answer() if (t, x) == at else function(t, x)


def test_a_right_solver_passes_in_every_state():
    report = verify(Shop(), **loop())
    assert [(v.law, v.status, v.cases) for v in report] == [
        ("valueSpec", Status.EXHAUSTIVE, 12),
        ("policySpec", Status.EXHAUSTIVE, 9),
    ]
    assert verify(Shop, policy=loop()["policy"])["valueSpec"].status is Status.SKIPPED


def test_a_forgotten_terminal_cost_is_found_at_the_horizon():
    failure = verify(Shop(), **loop(terminal=0))["valueSpec"]
    assert failure.witness == {"t": 3, "x": 1} and failure.location.path == __file__
    assert "value(t=3, x=1) is 0, but the process ends there, where the cost is 2." in failure.message
    assert "2 of 3 states at step 3" in failure.message and "terminal_cost()" in failure.message


def test_a_discount_applied_twice_is_found_at_the_last_decision():
    """From 0, one unit costs 1 + 0.3, and is left with probability 0.1."""
    (failure,) = verify(Shop(), **loop(discount=0.81)).failures
    assert failure.witness == {"t": 2, "x": 0}
    assert "is 1.462, but the optimal cost is 1.48, which the control 1 attains" in failure.message


def test_the_sign_and_the_measure_are_the_problems_own():
    value = loop()["value"]
    assert "The sign is wrong" in str(verify(Shop(), value=lambda t, x: -value(t, x)))
    fearful = type("Fearful", (Shop,), {"meas": measures.worst_case})
    assert verify(fearful, **loop(measure=max)).ok and not verify(fearful, **loop()).ok


def test_a_worse_control_is_shown_beside_a_best_one():
    """Ordering nothing costs 0.7 + 0.2 * 4."""
    (failure,) = verify(Shop(), policy=lambda t, x: 0).failures
    assert failure.witness == {"t": 2, "x": 0}
    assert "is 0, which costs 1.5, but the control 1 costs 1.48" in failure.message


@pytest.mark.parametrize("y", [0, 1])
def test_any_of_a_tie_will_do(y):
    tied = ladder(DeterministicProblem, reward=lambda self, t, x, y, z: 0.1 + 0.2 if y else 0.3)
    assert verify(tied, policy=lambda t, x: y).ok


@pytest.mark.parametrize(
    ("members", "y", "words"),
    [
        ({}, 7, "not one of the controls"),
        ({}, float("nan"), "chose nan"),
        ({}, STOP, "not one of the controls"),
        ({"rests": constraint(lambda self, t, x, y: y == 0)}, 1, "fails the constraint rests"),
        ({"controls": lambda self, t, x: [0, 1] * (x < 2)}, 1, "can lead to a dead end"),
    ],
)
def test_a_control_that_is_not_good_fails(members, y, words):
    make = ladder(reward=lambda self, t, x, y, z: 0, **members)
    assert words in verify(make, policy=lambda t, x: y)["policySpec"].message


@pytest.mark.parametrize("name", ["value", "policy"])
@pytest.mark.parametrize("answer", [np.nan, np.inf, None, "1", np.ones(2), ZeroDivisionError])
def test_an_answer_that_is_none_fails_at_its_case(name, answer):
    given = off(loop()[name], (1, 2), lambda: 1 / 0 if answer is ZeroDivisionError else answer)
    (failure,) = verify(Shop(), **{name: given}).failures
    assert (failure.law, failure.witness) == (f"{name}Spec", {"t": 1, "x": 2})


def test_a_table_with_no_row_for_the_horizon():
    line, report = inspect.currentframe().f_lineno, verify(Shop(), value=np.zeros((3, 3)).item)
    assert "raised IndexError" in str(report) and "from t = 0 to 3" in str(report)
    assert report["valueSpec"].location[:2] == (__file__, line)


def test_it_asks_only_where_the_solution_is_defined():
    make = ladder(
        DeterministicProblem,
        initial_states=lambda self: [1],
        controls=lambda self, t, x: STOP if x == 2 else [1],
        terminal_value=lambda self, x: 10,
    )
    values = {(0, 1): 13, (1, 2): 10}
    assert verify(make, value=lambda *at: values[at], policy=lambda *at: {(0, 1): 1}[at]).ok
    values[1, 2] = 0
    assert "the process ends there" in str(verify(make, value=lambda *at: values[at]))


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12, pytest.param(10**400, id="huge"), Fraction(1, 3)])
def test_the_tolerance_follows_the_scale(scale):
    make = ladder(DeterministicProblem, reward=lambda self, t, x, y, z: scale)

    def passes(error, **given):
        return verify(make, value=lambda t, x: (3 - t) * scale * (1 + Fraction(error)), **given).ok

    assert passes(1e-11) and not passes(1e-7) and passes(1e-7, tolerance=1e-6)
    assert passes(0, tolerance=0) and not passes(1e-11, tolerance=0)


def test_a_huge_penalty_hides_no_error_and_a_huge_sum_that_cancels_raises_no_alarm():
    penalised = ladder(DeterministicProblem, reward=lambda self, t, x, y, z: 1 - 1e30 * y)
    assert verify(penalised, value=lambda t, x: 3 - t).ok
    assert not verify(penalised, value=lambda t, x: 3.000001 - t).ok
    fair = ladder(
        step=lambda self, t, x, y: {0: 0.1, 1: 0.2, 2: 0.7},
        reward=lambda self, t, x, y, z: (t == 2) * [7e10 / 3, 7e10 / 3, -1e10][z],
    )
    assert verify(fair, value=lambda t, x: 2e-6 * (t < 3)).ok
    assert not verify(fair, value=lambda t, x: 0.01 * (t < 3)).ok


def test_errors_that_are_each_within_the_tolerance_do_not_add_up():
    make = ladder(DeterministicProblem, reward=lambda self, t, x, y, z: 0)
    assert verify(make, value=lambda t, x: 0.6e-9 * (3 - t))["valueSpec"].witness["t"] == 1


def test_the_values_of_an_algebra():
    pairs = ValueAlgebra((0, 0.0), lambda a, b: (a[0] + b[0], a[1] + b[1]), lambda a, b: a <= b)
    make = ladder(DeterministicProblem, values=pairs, reward=lambda self, t, x, y, z: (y, 0.1))
    assert verify(make, value=lambda t, x: (3 - t, (3 - t) / 10), policy=lambda t, x: 1).ok
    assert len(verify(make, value=lambda t, x: (3 - t, 0.0), policy=lambda t, x: 0).failures) == 2
    assert not verify(make, value=lambda t, x: None).ok
    solution = solve(problem := Scheduling(), "reference")
    assert verify(problem, value=solution.value, policy=solution.control).ok


def test_on_a_grid_the_report_claims_nothing_between_its_points():
    make = ladder(DeterministicProblem, states=lambda self, t: Grid([0.0, 2.0], interpolate=True))
    assert "not about the continuous one" in str(verify(make, policy=lambda t, x: int(x < 2)))


def test_a_solver_for_an_environment_is_asked_about_observations_only():
    """The cliff's goal is a state that its table lets one leave, so the problem has a state of its own."""
    table = (cliff := gymnasium.make("CliffWalking-v1")).unwrapped.P
    values, moves = np.zeros((6, 48)), np.zeros((5, 48), int)
    for t, x in product(reversed(range(5)), range(48)):
        worths = [r + values[t + 1, z] * (not done) for y in range(4) for _, z, r, done in table[x][y]]
        values[t, x], moves[t, x] = max(worths), np.argmax(worths)
    assert verify(from_gymnasium(cliff, horizon=5), value=values.item, policy=moves.item).ok


def test_an_ill_posed_problem_is_reported_and_nothing_is_verified():
    report = verify(ladder(step=lambda self, t, x, y: {x + y: 1}), value=lambda t, x: 0)
    assert [v.law for v in report.failures] == ["stepSpec"] and report["valueSpec"].status is Status.SKIPPED


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "nothing to verify"),
        ({"value": np.zeros((4, 3))}, r"value=lambda t, x: table\[t, x\]"),
        ({"policy": {}}, "policy must be a function"),
        *(({"value": max, "tolerance": bad}, "tolerance must be") for bad in (-1, np.nan, np.inf, "1")),
    ],
)
def test_bad_arguments(given, words):
    with pytest.raises((TypeError, ValueError), match=words):
        verify(Shop(), **given)


def test_its_laws_cannot_be_postulated():
    with pytest.raises(MalformedProblem, match="checked only by verify"):
        ladder(postulates={"valueSpec": "trust me"})()
