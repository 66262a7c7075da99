"""States that are an interpolating grid, or a product with such axes, and the points between them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import Enum
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from sdp_contracts.base.lookalikes import twins
from sdp_contracts.base.rounding import nearly_equal
from sdp_contracts.base.types import State
from sdp_contracts.base.values import is_float, number
from sdp_contracts.grids.cells import Cells
from sdp_contracts.grids.ends import AN_ENDING, clip_for, clips
from sdp_contracts.grids.grid import Grid
from sdp_contracts.grids.product import Product
from sdp_contracts.text.display import count, figure, show

_SIDES: tuple[Literal["low", "high"], ...] = "low", "high"


class OffTheGrid(Exception):
    """A value is neither a state nor between states. `clause` can follow "which" in a sentence about it."""

    def __init__(self, clause: str, advice: str) -> None:
        super().__init__(clause, advice)
        self.clause, self.advice = clause, advice


class Axis(NamedTuple):
    name: str
    """Empty for a lone grid."""
    values: Sequence[Any]
    stride: int
    """How far apart the numbers of two states are, that are neighbours along it."""
    cells: Cells | None
    """None unless it interpolates."""


class End(NamedTuple):
    """One end of an interpolating axis."""

    axis: str
    side: Literal["low", "high"]

    def __str__(self) -> str:
        return f"the {self.side} end of the {f'axis {self.axis}' if self.axis else 'grid'}"


def interpolates(states: object) -> bool:
    if isinstance(states, Product):
        return any(map(interpolates, states.axes))
    return isinstance(states, Grid) and states._interpolate


def lattice_of(states: Any) -> Lattice | None:
    return Lattice(states) if interpolates(states) else None


class Lattice:
    """A point is held as the number of its lowest neighbour, and where it is on each interpolating axis."""

    def __init__(self, states: Sequence[State]) -> None:
        self.states, self.axes = states, list(_axes(states, "", 1))
        self.between = [(axis, axis.cells) for axis in self.axes if axis.cells]

    @cached_property
    def clipping_ends(self) -> dict[End, Cells]:
        """The ends to which a point beyond them is moved, each with the cells of its axis."""
        ends = ((End(axis.name, side), cells) for axis, cells in self.between for side in _SIDES)
        return {end: cells for end, cells in ends if clips(cells.grid._clip, end.side)}

    def clips(self, fields: Sequence[Any]) -> Any:
        """A bit for each of `clipping_ends` that a point is beyond. Its `fields` may be arrays."""
        by_axis = {axis.name: field for axis, field in zip(self.axes, fields, strict=True)}
        bits = np.zeros((), np.min_scalar_type(1 << len(self.clipping_ends)))
        for bit, ((axis, side), cells) in enumerate(self.clipping_ends.items()):
            beyond = (np.less if side == "low" else np.greater)(by_axis[axis], cells.bounds[side])
            bits = bits | beyond * bits.dtype.type(1 << bit)
        return bits

    def fields(self, point: Any) -> list[Any]:
        """Its value on each axis. It may be many points, as columns."""
        return list(_fields(self.states, point))

    def coordinates(self, fields: Sequence[Any]) -> list[Any]:
        """Those of these that are on the interpolating axes."""
        return [field for axis, field in zip(self.axes, fields, strict=True) if axis.cells]

    def joined(self, fields: Sequence[Any]) -> Any:
        """The point with these."""
        return _joined(self.states, iter(fields))

    def locate(self, point: State) -> tuple[int, list[float]]:
        """Raises `OffTheGrid` for anything that is no point."""
        lowest, coordinates = 0, []
        for axis, places, field in zip(self.axes, self._places, self.fields(point), strict=True):
            if axis.cells:
                place, coordinate = _on_a_grid(axis, axis.cells, field)
                coordinates.append(coordinate)
            else:
                place = _among(axis, places, field)
            lowest += place * axis.stride
        return lowest, coordinates

    @cached_property
    def _places(self) -> list[dict[Any, int]]:
        return [{} if axis.cells else {value: i for i, value in enumerate(axis.values)} for axis in self.axes]

    def point(self, lowest: int, coordinates: Sequence[float]) -> State:
        given = iter(coordinates)
        return self.joined(
            [
                next(given) if cells else values[lowest // stride % len(values)]
                for _, values, stride, cells in self.axes
            ]
        )

    def settled(self, point: State) -> State:
        """The point once rounding and any clipping are done. Anything else stays as it is."""
        with suppress(OffTheGrid):
            return self.point(*self.locate(point))
        return point

    def neighbours(self, point: State) -> list[tuple[int, float]]:
        """The numbers of the states around a point, each with its weight, which is positive."""
        lowest, coordinates = self.locate(point)
        found = [(lowest, 1.0)]
        for (axis, _), coordinate in zip(self.between, coordinates, strict=True):
            place = lowest // axis.stride % len(axis.values)
            if coordinate > (below := axis.values[place]):
                share = (coordinate - below) / (axis.values[place + 1] - below)
                sides = (0, 1 - share), (axis.stride, share)
                found = [(state + step, weight * part) for state, weight in found for step, part in sides]
        return found


def weighted_mean(values: Sequence[Any], weights: Sequence[float]) -> Any:
    """It is exact where all the values are equal."""
    first = values[0]
    return (
        first + sum(w * (v - first) for v, w in zip(values[1:], weights[1:], strict=True))
        if values[1:]
        else first
    )


def _axes(states: Sequence[State], name: str, stride: int) -> Iterator[Axis]:
    if not (isinstance(states, Product) and interpolates(states)):
        yield Axis(
            name, states, stride, Cells(states) if isinstance(states, Grid) and interpolates(states) else None
        )
        return
    names = getattr(states.into, "_fields", range(len(states.axes)))
    for i, (field, axis) in enumerate(zip(names, states.axes, strict=True)):
        yield from _axes(
            axis, f"{name}.{field}".lstrip("."), stride * math.prod(map(len, states.axes[i + 1 :]))
        )


def _fields(states: Sequence[State], point: Any) -> Iterator[Any]:
    if not (isinstance(states, Product) and interpolates(states)):
        yield point
        return
    kind, wanted = states.into or tuple, count(len(states.axes), "field")
    advice = f"Return a {kind.__name__} with a value for each axis of the product, in order."
    if not isinstance(point, tuple):
        raise OffTheGrid(f"is not a tuple, though the states have {wanted}", advice + _if_an_ending(point))
    if len(point) != len(states.axes):
        raise OffTheGrid(f"has {count(len(point), 'field')}, though the states have {wanted}", advice)
    if kind is not tuple and type(point) not in (tuple, kind):
        raise OffTheGrid(f"is not of the class {kind.__name__} that the product is made `into`", advice)
    for axis, field in zip(states.axes, point, strict=True):
        yield from _fields(axis, field)


def _joined(states: Sequence[State], fields: Iterator[Any]) -> Any:
    if not (isinstance(states, Product) and interpolates(states)):
        return next(fields)
    parts = [_joined(axis, fields) for axis in states.axes]
    return states.into._make(parts) if states.into else tuple(parts)


def _on_a_grid(axis: Axis, cells: Cells, field: object) -> tuple[int, float]:
    value = number(field)
    if value is not None and abs(value) < 1e308 and (found := cells.locate(float(value))):
        return found
    if value is None:
        what = f"has {show(field)} on the axis {axis.name}, where there must be" if axis.name else "is not"
        advice = "Look for a division by zero, or a root or logarithm of a negative number. Nothing clips it."
        advice = advice if is_float(field) else f"Return the true point, as a number.{_if_an_ending(field)}"
        raise OffTheGrid(f"{what} a finite number", advice)
    clip = clip_for(cells.grid._clip, value < axis.values[0])
    what = (
        f"leaves the axis {axis.name}: {figure(field)} is outside its grid, which runs"
        if axis.name
        else ("is outside the grid, which runs")
    )
    raise OffTheGrid(
        f"{what} from {figure(axis.values[0])} to {figure(axis.values[-1])}",
        f"Widen the grid, rule the control out, or give the Grid {clip} to move such points to its end.",
    )


def _if_an_ending(value: object) -> str:
    """Advice for a word such as "dead", where a point must be."""
    return f" {AN_ENDING}" if isinstance(value, str | Enum) else ""


def _among(axis: Axis, places: dict[Any, int], field: Any) -> int:
    with suppress(KeyError, TypeError):
        value = axis.values[place := places[field]]
        if type(value) is type(field) or not twins([value, field]):
            return place
    advice = "Return one of its values, or widen it."
    if (is_float(field) and field % 1 > 0) or any(nearly_equal(field, value) for value in axis.values[:1000]):
        advice = "For a continuous quantity, make that axis a Grid with interpolate=True."
    raise OffTheGrid(f"leaves the axis {axis.name}: {show(field)} is not one of its values", advice)
