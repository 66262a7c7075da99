"""Where a number lies on an interpolating grid: for one number, and for arrays."""

from __future__ import annotations

from bisect import bisect_right
from functools import cached_property

import numpy as np

from sdp_contracts.base.types import Array, Indices
from sdp_contracts.grids.ends import clips
from sdp_contracts.grids.grid import Grid

MANY = 2_000
"""Values that repay finding cells by arithmetic."""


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
        is_many = values.size > MANY and 1e-200 < self.points[-1] / 2 - self.points[0] / 2 < 1e200
        cells = self._by_buckets(values) if is_many else self.starts.searchsorted(values, side="right") - 1
        on_point = values <= self.on_point.take(cells, mode="clip")
        if is_many and 8 * np.count_nonzero(on_point) < values.size:
            values, few = values.copy(), np.flatnonzero(on_point)
            values.reshape(-1)[few] = self.points[cells.take(few)]
            return cells, values
        return cells, np.where(on_point, self.points.take(cells, mode="clip"), values)

    def _by_buckets(self, values: Array) -> Indices:
        """The cells, by arithmetic. Only a value in a bucket in which several cells start is searched for."""
        first, ends = self._buckets
        cells: Indices = first.take(buckets := self._bucket(values), mode="clip")
        cells += values >= ends.take(buckets, mode="clip")
        if cells.min() < 0:
            hard = cells < 0
            cells[hard] = self.starts.searchsorted(values[hard], side="right") - 1
        return cells

    def _bucket(self, values: Array) -> Indices:
        """One of many equal parts of the grid. However it rounds, it never falls as the value rises."""
        low, high = self.points[0], self.points[-1]
        scaled = np.clip(values, low, high)
        scaled -= low
        scaled *= self._parts / (high - low)
        return np.asarray(scaled.astype(np.intp))

    @cached_property
    def _parts(self) -> int:
        """How many buckets there are: two for the narrowest cell, if that is not too many."""
        with np.errstate(over="ignore"):
            wanted = 2 * (self.points[-1] - self.points[0]) / self.gaps.min()
        return int(min(wanted, max(8 * len(self.points), 1 << 13)))

    @cached_property
    def _buckets(self) -> tuple[Indices, Array]:
        """For each: the lowest cell in it, or -2 if more than two are, and where that cell ends."""
        starting = np.bincount(self._bucket(self.starts[1:]), minlength=self._parts + 1)
        first = starting.cumsum() - starting
        return np.where(starting > 1, -2, first), np.append(self.starts[1:], np.inf)[first]


_HUGE = float(np.finfo(float).max)
