"""A continuous quantity on finitely many points."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdp_contracts import Grid

GRID = Grid([4, 0, 1, 2.5])


@given(st.floats(0, 4))
def test_snap_is_nearest_and_a_lottery_keeps_the_mean(value):
    assert abs(GRID.snap(value) - value) == pytest.approx(min(abs(point - value) for point in GRID))
    assert sum(point * p for point, p in GRID.lottery(value)) == pytest.approx(value, abs=1e-11)
    assert np.array(GRID.lottery(np.array([value])))[..., 0].tolist() == list(map(list, GRID.lottery(value)))


def test_beyond_an_end_is_an_error_unless_by_rounding_or_clipped():
    assert (GRID.snap(4 + 1e-15), GRID.snap(9, clip=True), Grid([0, 1], clip=True).snap(-3)) == (4, 4, 0)
    for value in (4.001, np.array([1, -1]), np.nan):
        with pytest.raises(ValueError, match="outside the grid"):
            GRID.lottery(value)


@pytest.mark.parametrize("points", [[], [0, np.nan], [0, np.inf], 5, ["a"]])
def test_points_must_be_some_finite_numbers(points):
    with pytest.raises(ValueError, match="Grid"):
        Grid(points)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_a_difference_of_points_lands_on_a_point_whatever_their_precision(kind):
    grid = Grid(np.linspace(0, 1, 11, dtype=kind))
    for i in range(11):
        for j in range(i + 1):
            assert [point for point, p in grid.lottery(grid[i] - grid[j]) if p] == [grid[i - j]]
    assert grid.snap(grid[3] + grid[7]) == 1 and dict(grid.lottery(0.5001))[0.5] == pytest.approx(0.999)


def test_a_float32_value_lands_on_a_point_of_a_finer_grid():
    assert dict(Grid([0, 0.1, 0.2]).lottery(np.float32(0.1)))[0.1] == 1


@pytest.mark.parametrize("grid", [GRID, Grid(np.geomspace(0.01, 30, 9, dtype=np.float32)), Grid([3])])
def test_one_number_gets_the_answer_that_it_gets_in_an_array(grid):
    points = np.array(grid)
    near = [points + miss for miss in (0, 1e-15, -1e-15, 1e-9, -1e-9, 1e-6, -1e-3, 0.5, 40, -40)]
    values = np.concatenate([*near, (points[1:] + points[:-1]) / 2])
    assert [grid.snap(v, clip=True) for v in values.tolist()] == grid.snap(values, clip=True).tolist()
    together = np.array(grid.lottery(values, clip=True)).transpose(2, 0, 1).tolist()
    assert np.array([grid.lottery(v, clip=True) for v in values.tolist()]).tolist() == together
    with pytest.raises(ValueError, match="nan is outside"):
        grid.snap(float("nan"), clip=True)
