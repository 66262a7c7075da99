"""An `Interval` of controls: the search, the laws on it, and the queries."""

import math
import pickle
from enum import Enum
from typing import NamedTuple

import numpy as np
import pytest

from instances.growth import Growth
from sdp_contracts import (
    STOP,
    BadControl,
    DeterministicProblem,
    Grid,
    IllPosedProblem,
    Interval,
    MalformedProblem,
    NondeterministicProblem,
    StochasticProblem,
    ValueAlgebra,
    check,
    constraint,
    evaluate,
    measure,
    solve,
    vectorized,
    verify,
    views,
)
from tests.support import ladder, mean

METHODS = pytest.mark.parametrize("method", ["tabulated", "reference"])
UNIT = Interval(0, 1)
LEVELS = Grid(np.linspace(0, 1, 5), interpolate=True)


def once(f, menu=UNIT, /, **members):
    """The class of one choice, which pays f."""
    defaults = {
        "horizon": 1,
        "states": lambda self, t: [0],
        "controls": lambda self, t, x: menu,
        "step": lambda self, t, x, y: 0,
        "reward": lambda self, t, x, y, x_next: f(y),
    }
    return ladder(DeterministicProblem, **defaults | members)


def tank(mark=lambda f: f, /, **members):
    """The class of a tank from which any amount is drawn, and paid for by its root."""
    defaults = {
        "horizon": 2,
        "states": lambda self, t: LEVELS,
        "controls": lambda self, t, x: Interval(0, x),
        "step": mark(lambda self, t, x, y: x - y),
        "reward": mark(lambda self, t, x, y, x_next: y**0.5),
    }
    return ladder(DeterministicProblem, **defaults | members)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((1, 0), "1 is above 0"),
        ((0, math.inf), "high end must be a finite number"),
        ((math.nan, 1), "low end must be a finite number"),
        (("0", 1), "low end must be a finite number"),
        ((-1e308, 1e308), "too wide"),
        ((0, 1, 1), "from 2 up"),
        ((0, 1, 2.5), "from 2 up"),
    ],
)
def test_a_bad_interval(arguments, words):
    with pytest.raises(ValueError, match=words):
        Interval(*arguments)


def test_ends_that_cross_by_rounding_are_one_number():
    assert solve(once(abs, Interval(0.1 + 0.2, 0.3))()).control(0, 0) == 0.1 + 0.2


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"controls": lambda self, t, x: [UNIT]}, "FAILED ctrlSpec.*\n.*not one control"),
        ({"controls": lambda self, t, x: [(1, UNIT)]}, "FAILED ctrlSpec.*\n.*not one control"),
        ({"states": lambda self, t: [0, UNIT]}, "FAILED stateSpec.*\n.*not one state"),
        ({"controls": lambda self, t, x: [y for y in UNIT if y]}, "cannot be listed"),
        ({"states": lambda self, t: UNIT}, "For a state, use a Grid"),
        ({"states": lambda self, t: Grid.product(UNIT, [0])}, "For a state, use a Grid"),
        ({"controls": lambda self, t, x: Grid.product(UNIT, UNIT)}, "Only one axis"),
        ({"values": ValueAlgebra(0, max, lambda a, b: a <= b)}, "values must be numbers"),
        ({"argmax": lambda self, t, x, ys, f: ys[0]}, "max and argmax are ours"),
    ],
)
def test_an_interval_in_the_wrong_place(members, words):
    with pytest.raises((IllPosedProblem, MalformedProblem), match=words):
        once(abs, **members)()


def test_it_is_not_taken_for_its_points_as_outcomes():
    with pytest.raises(IllPosedProblem, match="cannot be listed"):
        ladder(NondeterministicProblem, step=lambda self, t, x, y: UNIT)()


@METHODS
@pytest.mark.parametrize(
    ("f", "best"),
    [
        (lambda y: -((y - 0.3) ** 2), 0.3),
        (lambda y: min(y - 0.123, 5 * (0.123 - y)), 0.123),
        (lambda y: -((y - 0.001) ** 2), 0.001),
        (lambda y: max(1 - 900 * (y - 0.25) ** 2, 1.01 - 900 * (y - 0.7) ** 2), 0.7),
    ],
)
def test_the_best_is_found_to_the_promised_share_of_the_width(f, best, method):
    problem = once(lambda y: f((y + 50) / 200), Interval(-50, 150))()
    assert solve(problem, method).control(0, 0) == pytest.approx(200 * best - 50, abs=200e-8)
    assert check(problem, profile="quick").ok


@METHODS
@pytest.mark.parametrize(("f", "best"), [(abs, 1), (lambda y: -y, 0), (lambda y: 7, 0)])
def test_an_end_is_met_exactly_and_a_tie_goes_to_the_first(f, best, method):
    assert solve(once(f)(), method).control(0, 0) == best


@METHODS
def test_a_constraint_or_a_dead_end_closes_a_number_between_the_points(method):
    capped = once(lambda y: math.sqrt(0.4321 - y) * 0 + y, cap=constraint(lambda self, t, x, y: y <= 0.4321))
    falling = once(
        abs,
        horizon=2,
        states=lambda self, t: [0, 1],
        controls=lambda self, t, x: [] if x else UNIT,
        step=lambda self, t, x, y: int(y > 0.4321),
    )
    for make in capped, falling:
        assert 0.4321 - 1e-8 <= solve(make(), method).control(0, 0) <= 0.4321
        assert check(make, profile="quick").ok


@pytest.mark.parametrize("mark", [lambda f: f, vectorized])
@pytest.mark.parametrize(
    ("member", "faulty", "law"),
    [
        ("reward", lambda x, y, is_hit: np.where(is_hit, np.nan, -((y - 0.3) ** 2)), "rewardSpec"),
        ("step", lambda x, y, is_hit: np.where(is_hit, 2.0, 0.0), "stepSpec"),
    ],
)
def test_what_the_search_tries_is_held_to_the_laws(member, faulty, law, mark):
    members = {
        "controls": lambda self, t, x: UNIT,
        "step": mark(lambda self, t, x, y: 0 * y),
        "reward": mark(lambda self, t, x, y, z: -((y - 0.3) ** 2)),
    }
    members[member] = mark(lambda self, t, x, y, z=None: faulty(x, y, abs(y - 0.3) < 1e-3)[()])
    problem = tank(mark, **members)()
    with pytest.raises(IllPosedProblem, match=law):
        solve(problem)
    assert [verdict.law for verdict in check(problem, profile="quick").failures] == [law]


def test_a_number_that_leaves_the_explored_states_is_told_to_use_a_grid():
    members = {"states": ..., "initial_states": lambda self: [0.0], "step": lambda self, t, x, y: x + y}
    with pytest.raises(IllPosedProblem, match=r"(?s)stepSpec.*interpolate=True"):
        solve(once(lambda y: -((y - 0.3) ** 2), **members)())


def test_a_number_may_lead_to_a_state_that_no_point_reaches():
    problem = once(
        lambda y: -((y - 0.3) ** 2),
        horizon=2,
        states=lambda self, t: [0, 1],
        initial_states=lambda self: [0],
        step=lambda self, t, x, y: int(x or abs(y - 0.3) < 1e-3),
        terminal_value=lambda self, x: x,
    )()
    assert solve(problem).value(0, 0) == pytest.approx(1) == solve(problem, "reference").value(0, 0)


def test_a_missed_peak_breaks_MaxSpec_and_the_advice_mends_it():
    def f(y):
        return -((y - 0.3) ** 2) + max(1 - 80 * abs(y - 0.87), 0)

    verdict = check(problem := once(f, Interval(0, 1, 5))())["MaxSpec"]
    assert verdict.status == "failed" and verdict.location.member == "controls"
    assert f(verdict.witness["y"]) > solve(problem).value(0, 0)
    points = int(verdict.message.partition("as with points=")[2].partition(",")[0])
    assert check(mended := once(f, Interval(0, 1, points))()).ok
    assert solve(mended).control(0, 0) == pytest.approx(0.87)


@pytest.mark.parametrize(
    "f", [lambda y: 1e9 - y * y, lambda y: -1e12 * (y - 0.5001) ** 2, lambda y: (y + 0.1) - y]
)
def test_rounding_and_the_tolerance_of_the_search_break_no_law(f):
    report = check(once(f), profile="quick")
    assert report.ok and report["MaxSpec"].status == "sampled"
    assert "searched for and sampled, not proved" in str(report)


class Gear(Enum):
    LOW, HIGH = 1, 2


class Drive(NamedTuple):
    speed: float
    gear: object


@pytest.mark.parametrize(("low", "high"), [(1, 2), ("low", "high"), tuple(Gear), (None, (1, 2))])
def test_each_value_of_the_other_fields_is_refined(low, high):
    def f(y):
        return 1e-4 - (y.speed - 0.7) ** 2 if y.gear == high else -((y.speed - 0.25) ** 2)

    problem = once(f, Grid.product(UNIT, [low, high], into=Drive))()
    assert (best := solve(problem).control(0, 0)) == (pytest.approx(0.7), high) and type(best) is Drive
    assert evaluate(problem, lambda t, x: (0.5, low)).value(0, 0) == -0.0625


def test_states_may_have_an_interval_a_list_or_an_end():
    menus = [UNIT, [2, 3], STOP]
    problem = once(
        lambda y: -((y - 0.3) ** 2), states=lambda self, t: range(3), controls=lambda self, t, x: menus[x]
    )()
    assert [solve(problem).control(0, x) for x in range(3)] == [pytest.approx(0.3), 2, STOP]
    assert evaluate(problem, lambda t, x: [0.1, 3][x]).value(0, 1) == pytest.approx(-7.29)


@pytest.mark.parametrize("mark", [lambda f: f, vectorized])
def test_the_queries_between_grid_points(mark):
    solution = solve(tank(mark)())
    # From 0.7, what is left lies between 0.25 and 0.5, where the value rises by this much for each unit.
    drawn = (2 * (0.5**0.5 - 0.5) / 0.25) ** -2
    assert solution.control(0, 0.7) == pytest.approx(drawn, abs=1e-7)
    assert solution.lookup(0, [0.7, 1])["control"].tolist() == [solution.control(0, x) for x in (0.7, 1)]
    assert solution.simulate(0.7, 2).totals == pytest.approx([drawn**0.5 + (0.7 - drawn) ** 0.5] * 2)
    for x in 0.7, 0.75:
        worths = solution.control_values(0, x)
        assert len(worths) == 34 and max(worths, key=worths.get) == solution.control(0, x)
    table = solution.to_columns(every_control=True)
    rows = (table["t"] == 0) & (table["state"] == 0.75)
    assert dict(zip(table["control"][rows], table["value"][rows], strict=True)) == pytest.approx(worths)
    assert rows.sum() == 34


def test_a_measure_of_the_users_keeps_the_worths_of_both_steps():
    members = {"step": vectorized(lambda self, t, x, y: [(x - y, 0.5), ((x - y) / 2, 0.5)]), "horizon": 2}
    members |= {name: vars(tank())[name] for name in ("states", "controls", "reward")}
    ours, theirs = (solve(ladder(StochasticProblem, **members, **m)()) for m in ({}, {"meas": measure(mean)}))
    ours, theirs = (sorted(each.control_values(0, 1).values()) for each in (ours, theirs))
    assert theirs == pytest.approx(ours)


@pytest.mark.parametrize(
    ("y", "words"),
    [(1.5, r"not in Interval\(0.0, 1.0\)"), ("a", "not in Interval"), (0.95, r"fails the constraint cap\.$")],
)
def test_a_policy_is_refused_outside_what_is_open(y, words):
    problem = once(abs, cap=constraint(lambda self, t, x, y: y < 0.9))()
    with pytest.raises(BadControl, match=words):
        evaluate(problem, lambda t, x: y)
    assert verify(problem, policy=lambda t, x: y)["policySpec"].witness == {"t": 0, "x": 0}


def test_a_policy_may_miss_an_end_by_rounding():
    assert evaluate(once(abs, Interval(0, 0.3))(), lambda t, x: 0.1 + 0.2).control(0, 0) == 0.3
    assert evaluate(once(abs, Interval(0, 0.3))(), lambda t, x: np.float32(0.3)).control(0, 0) == 0.3


@pytest.mark.parametrize("high", [1, 1e4])
def test_an_exact_solver_passes_at_an_edge_or_a_kink_however_wide_the_interval(high):
    capped = once(abs, Interval(0, high), cap=constraint(lambda self, t, x, y: y <= 0.4321))
    kinked = once(lambda y: 0.4321 - abs(y - 0.4321), Interval(0, high))
    for make in capped, kinked:
        assert verify(make, value=lambda t, x: 0.4321 * (1 - t), policy=lambda t, x: 0.4321).ok


def test_a_band_that_holds_no_point():
    def band(is_open):
        return once(abs, Interval(0, 10), band=constraint(lambda self, t, x, y: is_open(y) or 1 <= y <= 1.2))

    (verdict,) = verify(band(lambda y: y == 0), policy=lambda t, x: 1).failures
    assert verdict.law == "MaxSpec" and "allows the policy's 1.0" in verdict.message
    (verdict,) = check(band(lambda y: False), profile="quick").failures
    assert verdict.law == "wellPosed" and "raising `points` may help" in verdict.message


def test_an_amount_that_leaves_the_listed_states_is_not_taken_for_a_probability():
    with pytest.raises(IllPosedProblem, match="For a continuous quantity"):
        ladder(controls=lambda self, t, x: Interval(0, 2 - x), step=lambda self, t, x, y: {x + y: 1})()


def test_a_pickle_a_picture_and_a_replay(tmp_path):
    solution = solve(Growth(horizon=2))
    again = pickle.loads(pickle.dumps(solution))
    assert again.to_records() == solution.to_records() and again.control(0, 0.5) == solution.control(0, 0.5)
    assert again.control_values(0, 1.2) == solution.control_values(0, 1.2)
    assert pickle.loads(pickle.dumps(UNIT)) == UNIT
    kept = 0.5 - solution.control(0, 0.5)
    assert solution.replay(0.5, [[1.05, 1]]).to_columns()["state"][1] == pytest.approx(1.05 * kept**0.4)
    assert len(views.plot(solution, output=tmp_path / "all.png").axes) == 4


@pytest.mark.parametrize(
    ("f", "menu", "words"),
    [
        (lambda y: -((7 * y - 2.1) ** 2) / 49, Interval(0, 1, 10), None),
        (lambda y: -((y - 0.4) ** 2), UNIT, "lose up to 0.01"),
        (lambda y: -((y - 0.3) ** 2), Interval(0, 0.25), "can no longer be chosen"),
    ],
)
def test_a_baseline_sees_a_control_that_moves_and_not_the_error_of_the_search(f, menu, words, tmp_path):
    assert check(once(lambda y: -((y - 0.3) ** 2)), profile="quick", baseline=tmp_path, accept=True).ok
    verdict = check(once(f, menu), profile="quick", baseline=tmp_path)["baselineSpec"]
    assert verdict.status == ("failed" if words else "sampled") and (words or "") in verdict.message


def test_constructing_a_problem_would_notice_a_search_that_stops_short(monkeypatch):
    monkeypatch.setattr("sdp_contracts.solving.choosing.interval.PRECISION", 1e-4)
    monkeypatch.setattr("sdp_contracts.solving.choosing.interval.MORE", 0)
    with pytest.raises(IllPosedProblem, match=r"(?s)MaxSpec.*the package's own search"):
        once(abs)()


def test_code_that_goes_wrong_on_several_axes_is_not_scanned():
    def step(self, t, x, y):
        return x - y if np.ndim(y) < 2 or np.shape(x) == np.shape(y) else x + 0 * y

    ours, plain = (solve(tank(vectorized, horizon=3, **more)()) for more in ({"step": vectorized(step)}, {}))
    assert ours.to_columns()["value"] == pytest.approx(plain.to_columns()["value"])
