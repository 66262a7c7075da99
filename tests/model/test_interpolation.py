"""`Grid(interpolate=True)`."""

import pickle
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdp_contracts import (
    STOP,
    DeterministicProblem,
    Grid,
    MalformedProblem,
    ModelWarning,
    NondeterministicProblem,
    NotReachable,
    NotViable,
    Problem,
    SdpError,
    SimpleProb,
    StochasticProblem,
    ValueAlgebra,
    check,
    constraint,
    evaluate,
    measures,
    options,
    solve,
    vectorized,
    views,
)
from sdp_contracts.grids.cells import Cells
from tests.support import Lists, Sell, ladder, mean, refusal

BOTH = pytest.mark.parametrize("decorate", [lambda f: f, vectorized], ids=["plain", "on arrays"])
LEVEL, CLIPPED = Grid(range(5), interpolate=True), Grid(range(5), interpolate=True, clip=True)


class Lake(NamedTuple):
    storage: float
    wetness: int


def tank(base=DeterministicProblem, grid=LEVEL, **members):
    """It keeps three quarters or half of its level, and ends worth the square of it."""
    defaults = {
        "horizon": 1,
        "states": lambda self, t: grid,
        "controls": lambda self, t, x: [0.75, 0.5],
        "step": lambda self, t, x, y: x * y,
        "reward": lambda self, t, x, y, x_next: 0,
        "terminal_value": lambda self, x: x * x,
    }
    return ladder(base, **defaults | members)


@pytest.mark.parametrize("method", ["tabulated", "reference"])
@pytest.mark.parametrize(
    ("base", "step", "more"),
    [
        (DeterministicProblem, lambda self, t, x, y: x * y, {}),
        (NondeterministicProblem, lambda self, t, x, y: [x * y, 4], {}),
        (StochasticProblem, lambda self, t, x, y: {x * y: 1}, {"meas": measures.worst_case}),
        (Problem, lambda self, t, x, y: (x * y, 4 + 1e-14), {"monad": Lists(), "meas": min}),
    ],
)
def test_it_is_never_taken_for_risk(base, step, more, method):
    problem = tank(base, step=step, **more)()
    assert solve(problem, method).value(0, 3) == 0.75 * 4 + 0.25 * 9 and check(problem, profile="quick").ok


@BOTH
def test_the_reward_sees_the_true_point_once_rounded_and_clipped(decorate):
    points = np.array([0.3, 2 - 1e-15, 1e-15, 7, -1])
    problem = tank(
        grid=CLIPPED,
        controls=lambda self, t, x: range(5),
        step=decorate(lambda self, t, x, y: points[y]),
        reward=decorate(lambda self, t, x, y, x_next: x_next),
        terminal_value=...,
    )()
    assert list(solve(problem).control_values(0, 0).values()) == [0.3, 2, 0, 4, 0] and check(problem).ok


def test_between_points_the_value_interpolates_and_the_control_looks_ahead():
    solution = pickle.loads(pickle.dumps(solve(Leak())))
    assert (solution.value(0, 2), solution.value(0, 3), solution.value(0, 2.5)) == (2.5, 5.25, 3.875)
    assert solution.control_values(0, 2.5) == {0.75: 0.125 + 0.875 * 4, 0.5: 0.75 + 0.25 * 4}
    assert solution.control(0, 2.5) == 0.75 and solution.value(0, 3 + 1e-15) == 5.25
    with pytest.raises(NotReachable, match=r"4.5 is outside the grid"):
        solution.value(0, 4.5)


class Leak(DeterministicProblem[float, float]):
    horizon, price = 1, 0

    def states(self, t):
        return LEVEL

    def controls(self, t, level):
        return [0.75, 0.5]

    def step(self, t, level, kept):
        return level * kept

    def reward(self, t, level, kept, left):
        return -self.price * kept

    def terminal_value(self, level):
        return level**2


def test_looking_ahead_never_answers_from_a_problem_that_has_changed():
    solution = solve(problem := Leak())
    problem.price = 100
    assert solution.control(0, 2) == 0.75
    with pytest.raises(SdpError, match="has changed since it was solved"):
        solution.control(0, 2.5)


def test_a_point_has_its_own_constraints_and_may_stop():
    def controls(self, t, x):
        return STOP if 0.4 < x < 0.6 else [0.75, 0.5]

    def keeps_little(self, t, x, y):
        return x * y < 2.1 and not 1.4 < x < 1.6

    solution = solve(tank(controls=controls, keeps_little=constraint(keeps_little))())
    assert [solution.control(0, x) for x in (2.7, 2.9, 0.5)] == [0.75, 0.5, STOP]
    with pytest.raises(NotViable, match="fail the constraint keeps_little"):
        solution.control(0, 1.5)


def test_an_evaluated_policy_is_asked_about_the_true_point():
    solution = pickle.loads(pickle.dumps(evaluate(Leak(), lambda t, x: 0.5 if x > 2.2 else 0.75, start=2.5)))
    assert [solution.control(0, x) for x in (2.1, 2.5)] == [0.75, 0.5] and solution.value(0, 2.5) == 2.5
    with pytest.raises(NotReachable):
        solution.value(0, 3.5)


def test_it_is_solved_in_every_viable_state_and_may_start_between_points():
    problem = tank(initial_states=lambda self: [0.5])()
    solution = solve(problem)
    assert solution.states(0) == solution.states(1) == tuple(LEVEL) and "value(0, 0.5) = 0.375" in repr(
        solution
    )
    assert [problem.reachable(0, x) for x in (0, 1, 2)] == [True, True, False] and check(problem).ok
    assert "which is outside the grid" in refusal(tank(initial_states=lambda self: [4.5])).message


def test_a_point_is_viable_when_every_neighbour_of_positive_weight_is():
    def controls(self, t, x):
        return [] if (t, x) == (1, 3) else [2, 2.5, 3.5, 4 - 1e-15]

    members = {"horizon": 2, "controls": controls, "step": lambda self, t, x, y: y}
    with pytest.warns(ModelWarning, match="dead end"):
        solution = solve(problem := tank(**members)())
    assert list(solution.control_values(0, 0)) == [2, 4 - 1e-15] and check(problem).ok
    assert [problem.viable(1, 1, x) for x in (1.5, 2.5)] == [True, False]
    with pytest.raises(NotViable, match=r"2.5 lies between grid points, and its neighbour 3.0 is not viable"):
        solution.value(1, 2.5)
    stuck = tank(controls=lambda self, t, x: [1] * (x < 3), initial_states=lambda self: [2.5])
    assert refusal(stuck).message.startswith("2.5 lies between grid points")


def test_mxy_spreads_a_point_and_nothing_lists_trajectories():
    solution = solve(tank(horizon=2)())
    assert solution.mxy(1, 3) == SimpleProb({(2, 0.75): 0.75, (3, 0.75): 0.25})
    assert solution.mxy(0, 2.5) == SimpleProb({(2, 0.75): 0.5, (3, 0.75): 0.5})
    listed = solve(tank(NondeterministicProblem, horizon=2, step=lambda self, t, x, y: [x * y])())
    assert listed.mxy(1, 3) == ((2, 0.75), (3, 0.75))
    for query in (
        "trajectories",
        "count_trajectories",
        "best_trajectory",
        "total_cost_distribution",
        "control_sequence",
    ):
        with pytest.raises(SdpError, match="simulate"):
            getattr(solution, query)(3)


def test_a_report_and_a_picture_claim_no_more_than_there_is(tmp_path):
    report = check(Leak)
    assert "Refine the grid" in str(report) and report["OptCtrlSeqLemma"].status == "skipped"
    assert len(views.plot(Leak(), output=tmp_path / "leak.png").axes) >= 3


def lake(point, grid=LEVEL, decorate=lambda f: f):
    return tank(
        states=lambda self, t: Grid.product(grid, range(2), into=Lake),
        step=decorate(lambda self, t, x, y: point(x)),
        terminal_value=lambda self, x: x.storage + 10 * x.wetness,
    )


@BOTH
@pytest.mark.parametrize(
    ("point", "grid", "words"),
    [
        (lambda x: Lake(x.storage + 0.5, 0), LEVEL, "leaves the axis storage: 4.5 is outside its grid"),
        (lambda x: Lake(x.storage * np.nan, 0), CLIPPED, "has nan on the axis storage"),
        (lambda x: Lake(x.storage + np.inf, 0), CLIPPED, "has inf on the axis storage"),
        (lambda x: Lake(x.storage, x.wetness + 1), CLIPPED, "leaves the axis wetness: 2 is not one of"),
        (lambda x: Lake(x.storage, x.wetness / 2), CLIPPED, "make that axis a Grid with interpolate=True"),
        (lambda x: (x.storage, 0, 0), CLIPPED, "has 3 fields, though the states have 2"),
        (lambda x: x.storage, CLIPPED, "is not a tuple"),
        (lambda x: ("dry", 0), CLIPPED, "has 'dry' on the axis storage"),
        (lambda x: Sell(1), CLIPPED, "has 1 field"),
    ],
)
def test_what_is_no_point_is_refused_with_its_axis(decorate, point, grid, words):
    failure = refusal(lake(point, grid, decorate))
    assert failure.law == "stepSpec" and words in failure.message


def test_a_lone_grid_refuses_nan_even_if_it_clips():
    assert (
        "nan, which is not a finite number"
        in refusal(tank(grid=CLIPPED, step=lambda self, t, x, y: np.nan)).message
    )


def test_an_array_of_one_number_is_told_from_a_point():
    assert "Call .item()" in refusal(tank(step=lambda self, t, x, y: np.where(x > 1, 1.5, 0))).message


def test_every_point_of_the_wrong_type_is_counted():
    assert "5 of 5 states" in check(tank(DeterministicProblem[int, float]))["stateSpec"].message


def test_axes_may_be_text_or_products():
    problem = tank(
        states=lambda self, t: Grid.product(["dry", "wet"], Grid.product(LEVEL, LEVEL)),
        step=lambda self, t, x, y: ("wet", (x[1][0] * y, 0.25)),
        terminal_value=lambda self, x: (x[0] == "wet") + x[1][0] * x[1][1],
    )()
    assert solve(problem).value(0, ("dry", (3, 0))) == 1 + 2.25 * 0.25 and check(problem, profile="quick").ok


def test_a_grid_may_change_from_step_to_step():
    def states(self, t):
        return Grid(range(t + 2), interpolate=True, clip=True) if t else [0]

    problem = tank(
        horizon=3, states=states, step=lambda self, t, x, y: x + 2.5, terminal_value=lambda self, x: x
    )()
    assert solve(problem).value(0, 0) == 4 and solve(problem).value(2, 0) == 2.5 and check(problem).ok


def test_values_must_be_numbers():
    pairs = ValueAlgebra((0, 0), lambda a, b: (a[0] + b[0], a[1] + b[1]), lambda a, b: a <= b)
    with pytest.raises(MalformedProblem, match="must be numbers, and a tuple is not"):
        tank(values=pairs, reward=lambda self, t, x, y, z: (1, 1), terminal_value=...)()
    product = ValueAlgebra(1, lambda a, b: a * b, lambda a, b: a <= b)
    assert solve(tank(values=product, reward=lambda self, t, x, y, z: 2)()).value(0, 3) == 10.5


def test_steps_can_be_dropped_and_built_again():
    make = tank(
        horizon=12,
        step=vectorized(lambda self, t, x, y: x * y + t / 12),
        reward=vectorized(lambda self, t, x, y, z: np.sin(z)),
    )
    with options(max_transitions=40):
        assert solve(small := make()).value(0, 3) == pytest.approx(solve(small, "reference").value(0, 3))


@given(
    st.data(), st.sampled_from([np.linspace(-3, 7, 41), np.geomspace(1e-9, 1e9, 30), [5], [1e12, 1e12 + 1]])
)
def test_one_number_is_placed_as_it_is_in_an_array(data, points):
    cells, near = Cells(Grid(points, clip=True)), st.sampled_from([0, 1e-16, 1e-13, 1e-11, 1e-3, 0.3, 50])
    value = float(
        data.draw(st.sampled_from(points)) * (1 + data.draw(near) * data.draw(st.sampled_from([1, -1])))
    )
    cell, point = cells.locate(value)
    assert [part.item() for part in cells.locate_all(np.array([value]))] == [cell, point]
    assert point == pytest.approx(
        np.clip(value, points[0], points[-1]), rel=1e-10, abs=1e-4 * (points[-1] > 1e8) + 1e-12
    )
    assert points[cell] <= point and (point == points[-1] or point < points[cell + 1])


@pytest.mark.parametrize("points", [np.geomspace(0.2, 30, 80), [-5, -4.99, 0, 7], [1e12, 1e12 + 1, 1e12 + 9]])
def test_many_numbers_are_placed_on_an_uneven_grid_as_each_is_alone(points):
    cells, rng = Cells(Grid(points, clip=True)), np.random.default_rng(0)
    on_or_near = rng.choice(points, 10_000) * (1 + rng.choice([0, 1e-13, -1e-13, 1e-11, -1e-11], 10_000))
    values = np.append(on_or_near, rng.uniform(points[0] - 1, points[-1] + 1, 10_000))
    assert list(zip(*cells.locate_all(values), strict=True)) == list(map(cells.locate, values.tolist()))


def drifting(meas):
    return tank(
        StochasticProblem, grid=Grid(range(5)), step=lambda self, t, x, y: LEVEL.lottery(x * y), meas=meas
    )


def test_a_lottery_under_a_risk_measure_is_warned_of():
    with pytest.warns(ModelWarning, match="turns 0.75 into a lottery between 0.0 and 1.0, which worst_case"):
        drifting(measures.worst_case)()
    assert not any(
        check(drifting(meas), profile="quick").warnings for meas in (measures.expected_value, mean)
    )


def test_a_lottery_in_the_place_of_a_point_is_led_to_interpolation():
    failure = refusal(tank(grid=Grid(range(5)), step=lambda self, t, x, y: LEVEL.lottery(x * y)))
    assert "is a lottery" in failure.message and "interpolate=True" in failure.message


def test_a_matrix_product_of_the_state_is_right_when_looking_ahead_and_when_built_again():
    mix = np.array([[0.5, 0.25], [0, 0.75]])

    def problem(decorate):
        return tank(
            horizon=12,
            states=lambda self, t: Grid.product(*[Grid([0, 4], interpolate=True)] * 2),
            step=decorate(
                lambda self, t, x, y: tuple(mix @ np.array(np.broadcast_arrays(*x)) * y / (1 + t % 2))
            ),
            reward=decorate(lambda self, t, x, y, z: z[0] - z[1] * y),
            terminal_value=...,
        )()

    with options(max_transitions=40):
        quick = solve(problem(vectorized))
    plain = solve(problem(lambda f: f))
    assert quick.control_values(0, (1.5, 3)) == pytest.approx(plain.control_values(0, (1.5, 3)))
