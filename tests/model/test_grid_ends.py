"""What happens at the ends of a grid, and where a grid is the reason that a state is not viable."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

from sdp_contracts import (
    STOP,
    DeterministicProblem,
    Grid,
    ModelWarning,
    NondeterministicProblem,
    NotViable,
    PostDecisionProblem,
    check,
    constraint,
    options,
    solve,
    vectorized,
)
from tests.support import ladder, refusal

BOTH = pytest.mark.parametrize("decorate", [lambda f: f, vectorized], ids=["plain", "on arrays"])
WIDE = np.geomspace(0.01, 1e12, 60)


def going_to(point, grid):
    members = {
        "states": lambda self, t: grid,
        "step": lambda self, t, x, y: point,
        "reward": lambda *a: a[-1],
    }
    return ladder(DeterministicProblem, horizon=1, **members)


@pytest.mark.parametrize(
    ("points", "beyond"),
    [
        (WIDE, -0.49),
        (WIDE, 0.01 - 1e-9),
        (WIDE.astype(np.float32), 0.00999),
        (-WIDE, -0.0099),
        ([0, 1e12], -0.5),
        ([0, *WIDE], -1e-9),
        ([0, 1e-20], 1.001e-20),
        ([1e12, 1e12 + 1], 1e12 - 0.5),
    ],
)
def test_nothing_passes_that_is_beyond_an_end(points, beyond):
    grid, end = Grid(points, interpolate=True), "low" if beyond < min(points) else "high"
    failure = refusal(going_to(beyond, grid))
    assert failure.law == "stepSpec" and f'clip="{end}"' in failure.message
    for method in grid.snap, grid.lottery:
        for value in beyond, np.array([beyond]):
            with pytest.raises(ValueError, match=f'clip="{end}"'):
                method(value)
    assert grid.snap(beyond, clip=end) == grid[0 if end == "low" else -1]


@pytest.mark.parametrize(
    ("points", "near", "end"),
    [
        (WIDE, 0.01 * (1 - 1e-15), 0),
        (WIDE, 1e12 + 1e-3, -1),
        (np.linspace(0, 1, 11), 0.3 - 0.1 - 0.2, 0),
        (np.linspace(0, 1e6, 1001), -2e-10, 0),
        (np.geomspace(1e-8, 10, 99), 10 - (10 - 1e-8) - 1e-15, 0),
    ],
)
def test_rounding_at_an_end_does(points, near, end):
    grid = Grid(points, interpolate=True)
    assert solve(going_to(near, grid)()).value(0, grid[0]) == grid.snap(near) == grid[end]
    assert dict(grid.lottery(near))[grid[end]] == 1


@pytest.mark.parametrize(("clip", "clipped", "refused", "end"), [("low", -1, 9, 0), ("high", 9, -1, 4)])
def test_one_end_may_clip(clip, clipped, refused, end):
    grid = pickle.loads(pickle.dumps(Grid(range(5), interpolate=True, clip=clip)))
    assert solve(going_to(clipped, grid)()).value(0, 0) == grid.snap(clipped) == end
    assert "clip=True" in refusal(going_to(refused, grid)).message
    with pytest.raises(ValueError, match="clip=True"):
        grid.lottery(refused)


def test_what_a_grid_cannot_be():
    with pytest.raises(ValueError, match='clip must be True, False, "low" or "high"'):
        Grid([0, 1], clip="lower")
    for points in [2**60, 2**60 + 1], np.arange(2) + 2**60, [1, 1 + Fraction(1, 10**30)]:
        with pytest.raises(ValueError, match="cannot tell"):
            Grid(points)
    with pytest.raises(ValueError, match="finite numbers"):
        Grid([10**400])
    assert len(Grid([2**60, 2**61, 0.1, Fraction(1, 10)])) == 3


def store(decorate=lambda f: f, **members):
    """From 1 it spills a quarter of the time, and otherwise empties exactly. From 0 it is then overdrawn."""
    defaults = {
        "horizon": 2,
        "states": lambda self, t: Grid([0, 1, 2], interpolate=True, clip=True),
        "initial_states": lambda self: [1],
        "controls": lambda self, t, x: [0, 1],
        "step": ...,
        "noise": lambda self, t, x, y: {0: 0.75, 5: 0.25},
        "transition": decorate(lambda self, t, x, y, w: x - y + w),
        "reward": decorate(lambda self, t, x, y, w, z: y * (1 + t)),
    }
    return ladder(**defaults | members)


@BOTH
@pytest.mark.parametrize("limit", [None, 13])
def test_the_report_says_how_often_the_best_policy_is_clipped(decorate, limit):
    with options(max_transitions=limit if decorate is vectorized else None):
        report = check(store(decorate), profile="quick")
    low = 0.75 * 0.75 / 2
    assert f"low end of the grid in {low:.1%} of its steps, and at the high end of the grid in 25%" in str(
        report
    )
    assert report.ok and not report.warnings


def test_in_other_forms_too():
    grid = Grid.product(["a"], Grid([0, 1], interpolate=True, clip="high"))
    both = {"states": lambda self, t: grid, "horizon": 1, "reward": lambda *_: 0}
    unsure = ladder(NondeterministicProblem, **both, step=lambda self, t, x, y: [("a", 1), ("a", x[1] + 1)])
    halves = both | {"controls": lambda *_: [0, 1], "post_decision": lambda self, t, x, y: x[1]}
    halves |= {"noise": lambda *_: {0: 0.5, 1: 0.5}, "transition": lambda self, t, z, w: ("a", z + w)}
    for problem in unsure, type("Halves", (PostDecisionProblem,), halves):
        assert "high end of the axis 1 in 25% of" in check(problem, profile="quick").notes[1]


def test_nothing_is_said_if_only_other_policies_are_clipped():
    thrifty = store(noise=lambda *_: {0: 1}, reward=lambda self, t, x, y, w, z: -y)
    assert "clip" not in str(check(thrifty, profile="quick"))


@BOTH
def test_paths_count_it(decorate):
    solution = solve(store(decorate)())
    replayed = pickle.loads(pickle.dumps(solution.replay(1, [[0, 0], [0.5, 0], [5, 1], [0, 1]])))
    assert "low end of the grid: 2 of 8 steps" in str(replayed) and "high end of the grid: 1 of 8" in str(
        replayed
    )
    rows = (paths := solution.simulate(1, 500)).to_columns()
    unclipped = rows["state"] - rows["control"] + rows["noise"]
    assert f"low end of the grid: {(unclipped < 0).sum()} of 1,000 steps" in str(paths)
    assert f"high end of the grid: {(unclipped > 2).sum()} of 1,000 steps" in str(paths)


def cavern(target, points=21, **members):
    """Twenty steps of 0.04 reach 0.8."""
    defaults = {
        "horizon": 20,
        "states": lambda self, t: Grid(np.linspace(0, 1, points), interpolate=True, clip="high"),
        "initial_states": lambda self: [0.0],
        "controls": lambda self, t, x: [0, 0.04],
        "step": lambda self, t, x, y: x + y,
        "meets": constraint(lambda self, t, x, y: t < 19 or x + y >= target),
    }
    return ladder(DeterministicProblem, **defaults | members)


def test_a_target_that_only_the_grid_misses_is_blamed_on_the_grid():
    failure = refusal(cavern(0.3))
    assert "Interpolation may be the cause" in failure.message and "A target at some date" in failure.message
    assert "STOP" not in failure.message and "constraint meets" in failure.message
    with pytest.warns(ModelWarning, match="dead end"):
        assert solve(cavern(0.3, points=26)()).simulate(0, 1).final_states[0] >= 0.3


def test_one_that_is_out_of_reach_is_not():
    assert "Interpolation" not in refusal(cavern(1.5)).message


def test_the_path_that_is_shown_is_one_that_the_model_takes():
    only = {"controls": lambda self, t, x: [0.04]}
    failure = refusal(cavern(0.3, **only))
    assert (
        failure.witness["path"] == (0, 0.04) and "0.0 -[0.04]-> 0.04, which lies between" in failure.message
    )
    with pytest.raises(NotViable, match="Interpolation may be") as caught:
        solve(cavern(0.3, initial_states=..., **only)()).value(0, 0.1)
    assert caught.value.path == pytest.approx((0.1, 0.14))
    with pytest.warns(
        ModelWarning, match=r"(?s)0.5 -\[0.48\]-> 0.48, which lies between.*Interpolation may be"
    ):
        cavern(
            0.5,
            initial_states=...,
            controls=lambda s, t, x: [0, 0.48] * (x > 0.47),
            step=lambda s, t, x, y: y or x,
        )()


@pytest.mark.parametrize("ending", ["dead", STOP, None])
@pytest.mark.parametrize(
    "grid", [Grid([0, 1], interpolate=True), Grid.product(Grid([0, 1], interpolate=True), "a")]
)
def test_an_ending_beside_a_grid_is_led_to_the_recipe(ending, grid):
    assert "An ending beside a grid" in refusal(going_to(ending, grid)).message


def test_and_so_is_one_among_its_points():
    assert "An ending beside a grid" in refusal(going_to(0.5, [0.0, 1.0, "dead"])).message
    with pytest.raises(ValueError, match="An ending beside a grid"):
        Grid([0, 1, "dead"])
