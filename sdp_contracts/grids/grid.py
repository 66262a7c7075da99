"""A continuous quantity, held on finitely many points."""

from __future__ import annotations

import sys
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from enum import Enum
from functools import cached_property
from typing import Any, cast, overload

import numpy as np

from sdp_contracts.base.columns import IN_ARRAY_CODE
from sdp_contracts.base.pickling import stored
from sdp_contracts.base.rounding import short_float_unit
from sdp_contracts.base.types import Array
from sdp_contracts.base.values import number
from sdp_contracts.grids.ends import AN_ENDING, Clip, checked_clip, clip_for, clips, rounding
from sdp_contracts.grids.interval import Interval, Span
from sdp_contracts.grids.product import Product, checked_axis, require_fit
from sdp_contracts.monads.listing import listed
from sdp_contracts.text.display import figure, show

LOTTERIES: ContextVar[list[tuple[Grid, Any, Clip | None]] | None] = ContextVar("lotteries", default=None)
"""Where each call of `lottery` is noted, while someone is watching."""

_PLAIN = frozenset({float, int, np.float64, np.int64})


@stored
class Grid(Sequence[float]):
    """A sorted sequence of floats, to use as states or controls.

    For a continuous state, pass `interpolate=True` and return the grid from `states`. `step` or `transition`
    then returns the true point, and its value is interpolated linearly, before the measure. The guarantees
    are for the model on its grid, so refine the grid and compare.

    Args:
        points: The points, in any order. Repeats are dropped.
        interpolate: Whether a next state may lie between two points.
        clip: "low" or "high" to have a value beyond that end count as the end, or True for both. By default
            such a value is an error.

    Raises:
        ValueError: If there is no point, if one is not a finite number, or if floats cannot tell two apart.

    Examples:
        >>> from sdp_contracts import DeterministicProblem, solve
        >>> class Leak(DeterministicProblem[float, int]):
        ...     horizon = 2
        ...     def states(self, t): return Grid(range(5), interpolate=True)
        ...     def controls(self, t, level): return [0]
        ...     def step(self, t, level, y): return 0.75 * level
        ...     def reward(self, t, level, y, left): return 0
        ...     def terminal_value(self, level): return level
        >>> solve(Leak()).value(0, 4)
        2.25
    """

    _unit = 0.0
    """The relative rounding of the points, if they were given in single or half precision."""

    _interpolate = False

    def __init__(self, points: Iterable[Any], *, interpolate: bool = False, clip: Clip = False) -> None:
        given = listed(points, "Grid") if isinstance(points, Iterable) else []
        if not given:
            raise ValueError(
                f"A Grid needs one or more points, as in Grid(range(5)), not {show(points, 60)}."
            )
        self._array = _as_floats(given)
        self._points: tuple[float, ...] = tuple(self._array.tolist())
        self._clip, self._interpolate = checked_clip(clip), bool(interpolate)
        self._unit = max(map(short_float_unit, set(map(type, given))))

    @staticmethod
    def product(*axes: Iterable[Any], into: type[tuple[Any, ...]] | None = None) -> Sequence[Any]:
        """Every combination of the axes as tuples, with the last axis fastest, for states or for controls.

        They are never listed, so a large product costs nothing to make. As states, they are interpolated
        along each axis that is a `Grid` with `interpolate=True`.

        Args:
            axes: Each is a `Grid` or any sequence. Its elements keep their type, and repeats are dropped.
                For controls, one may be an `Interval`.
            into: A named tuple class with a field for each axis.

        Raises:
            ValueError: If there is no axis, if one is empty or holds NaN, or if `into` has other fields.
            TypeError: If an axis is no sequence of hashable values, or `into` is not a named tuple class.

        Examples:
            >>> list(Grid.product(Grid([0, 0.5]), ["dry", "wet"]))
            [(0.0, 'dry'), (0.0, 'wet'), (0.5, 'dry'), (0.5, 'wet')]
        """
        require_fit(into, len(axes))
        names = (f"The axis {name} of Grid.product" for name in getattr(into, "_fields", range(len(axes))))
        intervals = [(place, axis) for place, axis in enumerate(axes) if isinstance(axis, Interval)]
        if len(intervals) > 1:
            raise ValueError("Only one axis of Grid.product can be an Interval. List the others, as Grids.")
        pairs = zip(names, ((0.0,) if isinstance(axis, Interval) else axis for axis in axes), strict=True)
        whole = Product(tuple(a if isinstance(a, Grid) else checked_axis(name, a) for name, a in pairs), into)
        return cast(Sequence[Any], Span(intervals[0][1], intervals[0][0], whole)) if intervals else whole

    def snap(self, value: Any, *, clip: Clip | None = None) -> Any:
        """The nearest point. Halfway between two, the lower. It takes arrays too.

        Snapping a next state erases any move smaller than half a cell. Prefer `interpolate=True` for that.

        Raises:
            ValueError: If the value is NaN, or beyond an end by more than rounding and not to be clipped.

        Examples:
            >>> Grid([0, 1, 2, 4]).snap(2.9)
            2.0
        """
        if cell := self._cell(value, clip):
            nearest = cell[1] if cell[2] > 0.5 else cell[0]
            return np.float64(nearest) if IN_ARRAY_CODE.get() else nearest
        below, above, share = self._between(value, clip)
        return _like(value, np.where(share > 0.5, above, below))

    def lottery(self, value: Any, *, clip: Clip | None = None) -> list[tuple[Any, Any]]:
        """The two neighbouring points, as (point, probability) pairs whose mean is the value.

        A stochastic `step` may return this. Under the expected value it is linear interpolation, but any
        other measure takes it for risk. Prefer `interpolate=True`, which has no such limit.

        Raises:
            ValueError: If the value is NaN, or beyond an end by more than rounding and not to be clipped.

        Examples:
            >>> Grid([0, 1, 2, 4]).lottery(2.5)
            [(2.0, 0.75), (4.0, 0.25)]
        """
        if (drawn := LOTTERIES.get()) is not None:
            drawn.append((self, value, clip))
        if (cell := self._cell(value, clip)) and not IN_ARRAY_CODE.get():
            low, high, part = cell
            if part == 0 or part == 1 or self._clear < part < 1 - self._clear:
                return [(low, 1 - part), (high, part)]
        below, above, share = self._between(value, clip)
        # What misses a point by rounding must not make its neighbour possible.
        nearest = np.where(share > 0.5, above, below)
        allowed = self._rounding_of(value)[self._array.searchsorted(nearest)]
        share = np.where(abs(np.asarray(value, float) - nearest) <= allowed, share > 0.5, share)
        return [(_like(value, below), _like(value, 1 - share)), (_like(value, above), _like(value, share))]

    def _cell(self, value: Any, clip: Clip | None) -> tuple[float, float, float] | None:
        """What `_between` gives, without NumPy. None unless the value is one plain number on the grid."""
        points = self._points
        if type(value) not in _PLAIN or len(points) < 2:
            return None
        upper = bisect_left(points, value := float(value))
        if 0 < upper < len(points):
            below, above = points[upper - 1], points[upper]
            return below, above, (value - below) / (above - below)
        if value != points[0] and (
            value != value or not clips(self._clip_or(clip), "high" if upper else "low")
        ):
            return None
        return (points[-2], points[-1], 1.0) if upper else (points[0], points[1], 0.0)

    def _clip_or(self, clip: Clip | None) -> Clip:
        return self._clip if clip is None else checked_clip(clip)

    @cached_property
    def _rounding(self) -> Array:
        """For each point, how far from it a number may lie and still be it."""
        return rounding(self._array, self._unit)

    def _rounding_of(self, value: Any) -> Array:
        """The same for this value, which may be a shorter float than the points were."""
        unit = short_float_unit(np.asarray(value).dtype.type)
        return rounding(self._array, unit) if unit > self._unit else self._rounding

    @cached_property
    def _clear(self) -> float:
        """The share of any cell beyond which a value is surely more than rounding away from its ends."""
        return float(2 * (np.maximum(self._rounding[:-1], self._rounding[1:]) / np.diff(self._array)).max())

    def _between(self, value: Any, clip: Clip | None) -> tuple[Array, Array, Array]:
        """The neighbours of each value, and how far it lies from the lower to the upper."""
        values, points, clip = np.asarray(value, float), self._array, self._clip_or(clip)
        low, high, allowed = self._points[0], self._points[-1], self._rounding_of(value)
        lowest = -np.inf if clips(clip, "low") else low - allowed[0]
        highest = np.inf if clips(clip, "high") else high + allowed[-1]
        if not (inside := (values >= lowest) & (values <= highest)).all():
            stray = values[~inside][0]
            advice = f" Widen the grid, or pass {clip_for(clip, stray < low)} to use the nearest end."
            raise ValueError(
                f"{figure(stray, 15)} is outside the grid, which runs from {figure(low)} to {figure(high)}."
                + (advice if np.isfinite(stray) else "")
            )
        upper = np.minimum(np.maximum(points.searchsorted(values), 1), len(points) - 1)
        below, above = points[upper - 1], points[upper]
        gap = above - below if len(points) > 1 else 1
        return below, above, (np.minimum(np.maximum(values, low), high) - below) / gap

    @overload
    def __getitem__(self, index: int) -> float: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[float]: ...
    def __getitem__(self, index: int | slice) -> Any:
        return self._points[index]

    def __iter__(self) -> Iterator[float]:
        return iter(self._points)

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        """The place of a point.

        Raises:
            ValueError: If it is not one.
        """
        return self._points.index(value, start, len(self) if stop is None else stop)

    def __len__(self) -> int:
        return len(self._points)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._array, dtype)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and all(
            getattr(self, name) == getattr(other, name) for name in ("_points", "_clip", "_interpolate")
        )

    def __getstate__(self) -> dict[str, Any]:
        """Without what it has only cached, which would make a problem seem to have changed."""
        return {name: value for name, value in vars(self).items() if not _is_cached(name)}

    def __hash__(self) -> int:
        return hash(self._points)

    def __repr__(self) -> str:
        kind = "Interpolating Grid" if self._interpolate else "Grid"
        return f"<{kind} of {len(self):,} points from {figure(self[0])} to {figure(self[-1])}>"


def _as_floats(given: list[Any]) -> Array:
    """The distinct points, in order."""
    exact = list(map(number, given))
    for point, value in zip(given, exact, strict=True):
        if value is None or abs(value) > sys.float_info.max:
            advice = f"\n{AN_ENDING}" if isinstance(point, str | Enum) else ""
            raise ValueError(f"A Grid's points must be finite numbers, unlike {show(point, 60)}.{advice}")
    met: dict[float, Any] = {}
    for value in (value for value in exact if type(value) is not float):
        if (other := met.setdefault(float(value), value)) != value:
            raise ValueError(
                f"A Grid holds floats, which cannot tell {show(other, 60)} from {show(value, 60)}.\n"
                "Count from the first point, or use a range or a list in the place of the Grid."
            )
    return np.unique(np.array(given, float) + 0.0)


def _is_cached(name: str) -> bool:
    return isinstance(getattr(Grid, name, None), cached_property)


def _like(value: Any, result: Any) -> Any:
    """An array for an array, and a float for a number: NumPy's own, in code that is written on arrays."""
    return result if np.ndim(value) else np.float64(result) if IN_ARRAY_CODE.get() else float(result)
