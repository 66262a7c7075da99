"""Where a number lies on an interpolating grid: for one number, and for arrays."""

from __future__ import annotations

from bisect import bisect_right
from functools import cached_property

import numpy as np

from sdp_contracts.base.types import Array, Indices
from sdp_contracts.grids.ends import clips
from sdp_contracts.grids.grid import Grid


class Cells:
    """A cell runs from a point up to the next. A number within rounding of a point is that point."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.points, rounding = grid, (points := grid._array), grid._rounding
        self.gaps = np.append(np.diff(points), np.inf)
        """The width of each cell. The last holds its point alone."""
        self.starts, self.on_point = np.append(-np.inf, (points - rounding)[1:]), points + rounding
        """The lowest number in each cell, and the highest that counts as its point."""
        self.on_point[-1] = np.inf
        self.bounds = {"low": points[0] - rounding[0], "high": points[-1] + rounding[-1]}
        """Beyond these, a number is clipped or refused."""
        self.lowest = -_HUGE if clips(grid._clip, "low") else max(self.bounds["low"], -_HUGE)
        self.highest = _HUGE if clips(grid._clip, "high") else min(self.bounds["high"], _HUGE)

    @cached_property
    def _lists(self) -> tuple[list[float], list[float]]:
        return self.starts.tolist(), self.on_point.tolist()

    def locate(self, value: float) -> tuple[int, float] | None:
        """Its cell, and the number that it counts as. None if it is beyond an end, or is not finite."""
        if not self.lowest <= value <= self.highest:
            return None
        starts, on_point = self._lists
        cell = bisect_right(starts, value) - 1
        return cell, self.grid[cell] if value <= on_point[cell] else value

    def locate_all(self, values: Array) -> tuple[Indices, Array] | None:
        """The same for each value, or None if that is so of any."""
        values = values.astype(np.float64, copy=False)
        if not (self.lowest <= values.min() and values.max() <= self.highest):
            return None
        cells = self.starts.searchsorted(values, side="right") - 1
        on_point = values <= self.on_point.take(cells, mode="wrap")
        return cells, np.where(on_point, self.points.take(cells, mode="wrap"), values)


_HUGE = float(np.finfo(float).max)
